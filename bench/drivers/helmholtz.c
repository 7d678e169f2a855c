/* Times Helmholtz work on the model problem with d = 4, in CPU seconds, and prints JSON.
 *
 *     helmholtz first-order
 *     helmholtz sample K auto|fem TOLERANCE
 *     helmholtz mean auto|fem|paper sparse|gauss|lattice TOLERANCE ABSOLUTE [LEVEL or POINTS...]
 */
#include "../../tests/unit/published_scheme.h"
#include "../../tests/unit/single_samples.h"
#include "helmholtz/fem/fem.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum {
    DIM = SCHEME_DIM,
    POINTS = 64,
    SHOWN = 2,
    MOST_WIDTH = 64
};

#define LEAST_SECONDS 0.15

static fccs_error failure;

static void require(fccs_status status)
{
    if (status != FCCS_OK) {
        fprintf(stderr, "%s\n", failure.message);
        exit(1);
    }
}

static double now(void)
{
    struct timespec time;

    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static fccs_helmholtz *model(const char *source)
{
    fccs_helmholtz *problem = NULL;

    require(fccs_helmholtz_create(DIM, &problem, &failure));
    require(fccs_helmholtz_set_medium_formulas(problem, "1", MODEL_TERMS, &failure));
    require(fccs_helmholtz_set_source_formula(problem, source, &failure));
    return problem;
}

static void point(size_t number, double *y)
{
    for (size_t j = 0; j < DIM; j++) {
        y[j] = 2 * fccs_uniform(number, j) - 1;
    }
}

/* A sample is the solve and the reading of its amplitudes. Prints its time, and u(1) at the first points. */
static void time_samples(const fixture *bench)
{
    const size_t count = fccs_max_size(SHOWN, fccs_min_size(POINTS, bench->sampling.sampler.grain));
    const size_t width = bench->sampling.sampler.width;
    static double samples[POINTS * MOST_WIDTH];
    double coords[DIM * POINTS];
    double y[FIXTURE_MOST_DIMS] = {0};
    double best = INFINITY;

    for (size_t p = 0; p < count; p++) {
        point(p, y);
        for (size_t j = 0; j < DIM; j++) {
            coords[j * count + p] = y[j];
        }
    }
    for (const double first = now(); now() - first < LEAST_SECONDS;) {
        const double start = now();
        require(fixture_sample(bench, count, coords, samples, &failure));
        for (size_t p = 0; p < count; p++) {
            fccs_complex room[3];
            fccs_amplitudes u;
            fccs_sampling_read(&bench->sampling, 0, samples + p * width, 0, 1, room, &u);
        }
        best = fmin(best, (now() - start) / (double)count);
    }
    printf("{\"seconds\": %.6g, \"points\": [", best);
    for (size_t p = 0; p < SHOWN; p++) {
        double error = 0;
        point(p, y);
        const fccs_complex u = fixture_value(bench, samples + p * width, y, 0, &error);
        printf("%s{\"y\": [%.17g, %.17g, %.17g, %.17g], \"u\": [%.17g, %.17g]}", p > 0 ? ", " : "", y[0], y[1], y[2],
               y[3], creal(u), cimag(u));
    }
    printf("]}");
}

static void first_order(void)
{
    static published_scheme scheme;
    const double k = 128;
    fccs_helmholtz *problem = model("x");
    fccs_complex values[SHOWN];
    double best = INFINITY;
    double y[DIM];
    fixture bench;

    require(fixture_open(&bench, problem, k, FCCS_SPLIT_PAPER,
                         (fccs_solver_choice){.solver = FCCS_SOLVER_ASYMPTOTIC, .order = 1}, &failure));
    printf("{\"ours\": ");
    time_samples(&bench);
    scheme_init(&scheme);
    for (const double first = now(); now() - first < LEAST_SECONDS;) {
        const double start = now();
        for (size_t p = 0; p < SHOWN; p++) {
            point(p, y);
            values[p] = scheme_solve(&scheme, k, y);
        }
        best = fmin(best, (now() - start) / SHOWN);
    }
    printf(", \"seconds\": %.6g, \"values\": [[%.17g, %.17g], [%.17g, %.17g]]}", best, creal(values[0]),
           cimag(values[0]), creal(values[1]), cimag(values[1]));
    fixture_close(&bench);
    fccs_helmholtz_destroy(problem);
}

static void sample(double k, fccs_solver solver, double tolerance)
{
    fccs_helmholtz *problem = model(NULL);
    fixture bench;

    require(fixture_open(&bench, problem, k, FCCS_SPLIT_FULL,
                         (fccs_solver_choice){.solver = solver, .tolerance = tolerance}, &failure));
    time_samples(&bench);
    fixture_close(&bench);
    fccs_helmholtz_destroy(problem);
}

/* The whole job, from the formulas to the result. */
static void mean(fccs_solver solver, const fccs_options *options)
{
    const double k = 128;
    fccs_result *result = NULL;
    double best = INFINITY;

    for (const double first = now(); result == NULL || now() - first < LEAST_SECONDS;) {
        fccs_result_destroy(result);
        const double start = now();
        fccs_helmholtz *problem = model("x");
        require(fccs_helmholtz_set_wavenumbers(problem, 1, &k, &failure));
        require(fccs_helmholtz_set_solver(problem, solver, &failure));
        require(fccs_helmholtz_solve(problem, options, &result, &failure));
        fccs_helmholtz_destroy(problem);
        best = fmin(best, now() - start);
    }
    printf("{\"seconds\": %.6g, \"samples\": %llu, \"value\": [%.17g, %.17g]}", best,
           (unsigned long long)fccs_result_samples(result), creal(fccs_result_values(result)[0]),
           cimag(fccs_result_values(result)[0]));
    fccs_result_destroy(result);
}

static fccs_options *read_options(int count, char **words)
{
    const fccs_rule rule = strcmp(words[1], "sparse") == 0  ? FCCS_RULE_SPARSE
                           : strcmp(words[1], "gauss") == 0 ? FCCS_RULE_GAUSS
                                                            : FCCS_RULE_LATTICE;
    const size_t sizes = fccs_min_size((size_t)count - 4, DIM);
    uint64_t points[DIM] = {0};
    fccs_options *options = NULL;

    for (size_t n = 0; n < sizes; n++) {
        points[n] = strtoull(words[4 + n], NULL, 10);
    }
    require(fccs_options_create(&options, &failure));
    fccs_options_set_paper(options, strcmp(words[0], "paper") == 0);
    require(fccs_options_set_tolerance(options, strtod(words[2], NULL), strtod(words[3], NULL), &failure));
    require(rule == FCCS_RULE_SPARSE ? fccs_options_set_level(options, (int)points[0], &failure)
                                     : fccs_options_set_rule(options, rule, sizes, points, &failure));
    return options;
}

int main(int argc, char **argv)
{
    const bool timing_mean = argc >= 6 && strcmp(argv[1], "mean") == 0;
    const bool timing_sample = argc == 5 && strcmp(argv[1], "sample") == 0;
    const bool elements = (timing_mean || timing_sample) && strcmp(argv[timing_mean ? 2 : 3], "fem") == 0;

    /* Starting PETSc and MPI is left out of the time. */
    if (elements) {
        require(fccs_fem_start(0, NULL, &failure));
    }
    if (timing_mean) {
        fccs_options *options = read_options(argc - 2, argv + 2);
        mean(elements ? FCCS_SOLVER_FEM : FCCS_SOLVER_AUTO, options);
        fccs_options_destroy(options);
    } else if (timing_sample) {
        sample(strtod(argv[2], NULL), elements ? FCCS_SOLVER_FEM : FCCS_SOLVER_AUTO, strtod(argv[4], NULL));
    } else {
        first_order();
    }
    printf("\n");
    if (elements) {
        fccs_fem_stop();
    }
    return 0;
}
