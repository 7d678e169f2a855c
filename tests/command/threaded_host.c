/* A program whose threads use separate handles at once. Each must get what one thread gets alone.
 * Its arguments are a medium in an HDF5 file and the number of rounds. It writes into the working folder. */
#include <fccs/helmholtz.h>

#include <fftw3.h>
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    THREADS = 3,
    RESULTS = 5
};

typedef struct {
    const char *medium;
    long rounds;
    char output[32];
    fccs_complex values[RESULTS];
} task;

static void require(fccs_status status, const fccs_error *error)
{
    if (status != FCCS_OK) {
        fprintf(stderr, "%s\n", error->message);
        abort();
    }
}

static int integrand(size_t count, const double *y, double *values, void *context)
{
    (void)context;
    for (size_t p = 0; p < count; p++) {
        values[p] = exp(y[2 * p] * y[2 * p + 1]);
    }
    return 0;
}

static fccs_complex take_value(fccs_result *result)
{
    const fccs_complex value = fccs_result_values(result)[0];

    fccs_result_destroy(result);
    return value;
}

/* The run is stored, and then resumed from its file. */
static fccs_complex integrate(const char *output, int level, fccs_rule rule, uint64_t points)
{
    fccs_error error;
    fccs_integral *integral = NULL;
    fccs_options *options = NULL;
    fccs_result *result = NULL;

    require(fccs_integral_create(2, 1, &integral, &error), &error);
    fccs_integral_set_real_integrand(integral, integrand, NULL);
    require(fccs_integral_set_direction(integral, (double[]){1, 2}, &error), &error);
    require(fccs_integral_set_wavenumbers(integral, 1, (double[]){3}, &error), &error);
    require(fccs_options_create(&options, &error), &error);
    require(fccs_options_set_level(options, level, &error), &error);
    require(fccs_options_set_rule(options, rule, points > 0, &points, &error), &error);
    for (fccs_output_mode mode = FCCS_OUTPUT_REPLACE; mode <= FCCS_OUTPUT_RESUME; mode++) {
        fccs_result_destroy(result);
        require(fccs_options_set_output(options, output, mode, &error), &error);
        require(fccs_integrate(integral, options, &result, &error), &error);
    }
    fccs_options_destroy(options);
    fccs_integral_destroy(integral);
    return take_value(result);
}

static fccs_complex solve(const char *medium)
{
    fccs_error error;
    fccs_helmholtz *problem = NULL;
    fccs_result *result = NULL;

    require(fccs_helmholtz_create(1, &problem, &error), &error);
    require(fccs_helmholtz_set_medium_file(problem, medium, &error), &error);
    require(fccs_helmholtz_set_source_formula(problem, "sin(x)", &error), &error);
    require(fccs_helmholtz_set_wavenumbers(problem, 1, (double[]){5}, &error), &error);
    require(fccs_helmholtz_solve(problem, NULL, &result, &error), &error);
    fccs_helmholtz_destroy(problem);
    return take_value(result);
}

static void *work(void *context)
{
    task *t = context;

    for (long round = 0; round < t->rounds; round++) {
        t->values[0] = solve(t->medium);
        t->values[1] = integrate(NULL, 0, FCCS_RULE_SPARSE, 0);
        t->values[2] = integrate(t->output, 8, FCCS_RULE_SPARSE, 0);
        t->values[3] = integrate(NULL, 0, FCCS_RULE_GAUSS, 8);
        t->values[4] = integrate(NULL, 0, FCCS_RULE_LATTICE, 1000);
    }
    return NULL;
}

int main(int argc, char **argv)
{
    pthread_t threads[THREADS];
    task tasks[THREADS];

    if (argc != 3 || !fftw_init_threads()) {
        return 2;
    }
    for (int n = 0; n < THREADS; n++) {
        tasks[n] = (task){.medium = argv[1], .rounds = strtol(argv[2], NULL, 10)};
        snprintf(tasks[n].output, sizeof tasks[n].output, "thread%d.h5", n);
        pthread_create(&threads[n], NULL, work, &tasks[n]);
    }
    for (int n = 0; n < THREADS; n++) {
        pthread_join(threads[n], NULL);
    }
    task alone = {.medium = argv[1], .rounds = 1, .output = "alone.h5"};
    work(&alone);
    for (int n = 0; n < THREADS * RESULTS; n++) {
        if (tasks[n / RESULTS].values[n % RESULTS] != alone.values[n % RESULTS]) {
            fprintf(stderr, "result %d of thread %d differs\n", n % RESULTS, n / RESULTS);
            return 1;
        }
    }
    /* Helgrind objects to the exit handler of p11-kit, which HDF5 loads. */
    _Exit(0);
}
