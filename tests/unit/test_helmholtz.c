/* The Helmholtz solvers sample by sample, and the C interface. */
#include "published_scheme.h"
#include "single_samples.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#include <cmocka.h>

enum {
    MOST_WIDTH = 256
};

static const fccs_solver_choice automatic = {.solver = FCCS_SOLVER_AUTO};

static fccs_helmholtz *make(size_t dim, const char *n0, const char *nj, const char *source)
{
    fccs_helmholtz *problem = NULL;

    assert_int_equal(fccs_helmholtz_create(dim, &problem, NULL), FCCS_OK);
    assert_int_equal(fccs_helmholtz_set_medium_formulas(problem, n0, nj, NULL), FCCS_OK);
    assert_int_equal(fccs_helmholtz_set_source_formula(problem, source, NULL), FCCS_OK);
    return problem;
}

static void draw(uint64_t seed, size_t count, double *y)
{
    for (size_t j = 0; j < count; j++) {
        y[j] = 2 * fccs_uniform(seed, j) - 1;
    }
}

static fccs_complex solve_at(const fixture *bench, const double *y, size_t output, double *error)
{
    double sample[MOST_WIDTH];

    assert_true(bench->sampling.sampler.width <= MOST_WIDTH);
    assert_int_equal(fixture_sample(bench, 1, y, sample, NULL), FCCS_OK);
    return fixture_value(bench, sample, y, output, error);
}

static void assert_near(fccs_complex value, fccs_complex truth, double tolerance)
{
    if (!(cabs(value - truth) <= tolerance)) {
        fail_msg("%.16g%+.16gi is %.2g from the truth, not within %.2g", creal(value), cimag(value),
                 cabs(value - truth), tolerance);
    }
}

static void first_order_matches_the_published_scheme(void **state)
{
    published_scheme *scheme = malloc(sizeof *scheme);
    fccs_helmholtz *problem = make(SCHEME_DIM, "1", MODEL_TERMS, "x");

    (void)state;
    scheme_init(scheme);
    for (int k = 8; k <= 512; k *= 4) {
        fixture bench;
        assert_int_equal(fixture_open(&bench, problem, k, FCCS_SPLIT_PAPER,
                                      (fccs_solver_choice){.solver = FCCS_SOLVER_ASYMPTOTIC, .order = 1}, NULL),
                         FCCS_OK);
        for (uint64_t seed = 0; seed < 10; seed++) {
            double y[FIXTURE_MOST_DIMS] = {0};
            double error = 0;
            draw(seed, SCHEME_DIM, y);
            assert_near(solve_at(&bench, y, 0, &error), scheme_solve(scheme, k, y), 2e-10);
        }
        fixture_close(&bench);
    }
    fccs_helmholtz_destroy(problem);
    free(scheme);
}

/* n = c / (1 + x)^2 has the solutions (1 + x) exp(+-i k N), with N = c x / (1 + x); F = c^2 / (1 + x)^3 drives
 * (1 + x) / k^2 when y = 0, and in proportion otherwise. */
static fccs_complex rational_solution(double k, long double c, double n_inf, double x)
{
    const long double driven = 4 / (k * c * k * c);
    const long double _Complex end = cexpl(I * k * c / 2);
    const long double _Complex forward = (1 + I * k * c / 2 - 2 * I * k * n_inf) * end;
    const long double _Complex backward = (1 - I * k * c / 2 - 2 * I * k * n_inf) / end;
    const long double _Complex back =
        (-driven * (1 - 2 * I * k * n_inf) - (1 - driven) * forward) / (backward - forward);
    const long double _Complex wave = cexpl(I * k * c * x / (1 + (long double)x));

    return (1 + (long double)x) * (driven + (1 - driven - back) * wave + back / wave);
}

static void every_wavenumber_is_within_its_stated_error(void **state)
{
    const double x[] = {0.001, 0.37, 1};
    const double outer[] = {0.5, 1.7, 0.02};
    fccs_helmholtz *problem = make(2, "2/(1+x)^2", "0.3/j/(1+x)^2", "4/(1+x)^3");

    (void)state;
    assert_int_equal(fccs_helmholtz_set_positions(problem, 3, x, NULL), FCCS_OK);
    for (int n = 0; n < 60; n++) {
        const double k = 0.05 * pow(1.44, n);
        double y[FIXTURE_MOST_DIMS] = {0};
        fixture bench;
        draw((uint64_t)n, 2, y);
        assert_int_equal(fccs_helmholtz_set_outer_index(problem, outer[n % 3], NULL), FCCS_OK);
        assert_int_equal(
            fixture_open(&bench, problem, k, n % 2 == 0 ? FCCS_SPLIT_FULL : FCCS_SPLIT_NONE, automatic, NULL), FCCS_OK);
        for (size_t p = 0; p < 3; p++) {
            const fccs_complex truth = rational_solution(k, 2 + 0.3L * y[0] + 0.15L * y[1], outer[n % 3], x[p]);
            double error = 0;
            const fccs_complex value = solve_at(&bench, y, p, &error);
            error += (4 * DBL_EPSILON + 30 * bench.sampling.instance.phase_error) * fmax(1, cabs(truth));
            assert_near(value, truth, error);
            assert_true(error < 1e-10 + 1e-11 * k);
        }
        fixture_close(&bench);
    }
    fccs_helmholtz_destroy(problem);
}

static void expansions_converge_at_their_orders(void **state)
{
    const double y[FIXTURE_MOST_DIMS] = {0.7, -0.4};
    fccs_helmholtz *problem = make(2, "1+x^2/2", "0.2*cos(j*x)", "(1+i)*exp(x)");

    (void)state;
    for (size_t order = 0; order <= 3; order++) {
        double misses[2];
        for (size_t n = 0; n < 2; n++) {
            const double k = n == 0 ? 12 : 48;
            const fccs_solver_choice choice = {.solver = FCCS_SOLVER_ASYMPTOTIC, .order = order};
            double error = 0;
            fixture benches[2];
            assert_int_equal(fixture_open(&benches[0], problem, k, FCCS_SPLIT_NONE, choice, NULL), FCCS_OK);
            assert_int_equal(fixture_open(&benches[1], problem, k, FCCS_SPLIT_NONE, automatic, NULL), FCCS_OK);
            misses[n] = cabs(solve_at(&benches[0], y, 0, &error) - solve_at(&benches[1], y, 0, &error));
            fixture_close(&benches[0]);
            fixture_close(&benches[1]);
        }
        assert_true(misses[1] < 3 * misses[0] / pow(4, 2 * (double)order + 1));
    }
    fccs_helmholtz_destroy(problem);
}

static void bits_do_not_depend_on_lane_or_batch(void **state)
{
    enum {
        POINTS = 7,
        DIM = 3
    };
    const double wavenumbers[] = {0.01, 40, 700, 1e6};
    fccs_helmholtz *problem = make(DIM, "1", MODEL_TERMS, "x");
    double coords[DIM * POINTS];
    double together[POINTS * MOST_WIDTH];

    (void)state;
    draw(3, DIM * POINTS, coords);
    coords[1] = coords[POINTS + 1] = 0;
    for (size_t n = 0; n < 4; n++) {
        const fccs_solver_choice both = {.solver = FCCS_SOLVER_ASYMPTOTIC, .order = n, .measure_error = true};
        fixture bench;
        assert_int_equal(fixture_open(&bench, problem, wavenumbers[n], FCCS_SPLIT_FULL, both, NULL), FCCS_OK);
        const fccs_sampler *sampler = &bench.sampling.sampler;
        assert_int_equal(fixture_sample(&bench, POINTS, coords, together, NULL), FCCS_OK);
        for (size_t p = 0; p < POINTS; p++) {
            const double y[DIM] = {coords[p], coords[POINTS + p], coords[2 * POINTS + p]};
            const uint32_t dims[DIM] = {0, 1, 2};
            const size_t idle = p == 1 ? 2 : 0;
            const fccs_patch patch = {1, DIM - idle, dims + idle, y + idle};
            double alone[MOST_WIDTH];
            assert_int_equal(
                sampler->evaluate(sampler->context, &(fccs_batch){DIM, NULL, 1, 1, &patch, 0, false}, alone, NULL),
                FCCS_OK);
            assert_memory_equal(alone, together + p * sampler->width, sampler->width * sizeof *alone);
        }
        fixture_close(&bench);
    }
    fccs_helmholtz_destroy(problem);
}

static void kinks_and_jumps_become_ends_of_pieces(void **state)
{
    fccs_helmholtz *problem = make(1, "1+abs(x-0.3)+floor(x+0.2)", "0.1*exp(-((x-0.61)/1e-3)^2)", NULL);
    const char *name = NULL;
    fccs_medium medium;

    (void)state;
    assert_int_equal(fit_medium(&medium, problem, NULL), FCCS_OK);
    assert_true(medium.index[0].pieces.count <= 6);
    assert_near(fccs_medium_rough_point(&medium, &name), 0.3, 1e-9);
    assert_near((double)fccs_piecewise_integral(&medium.index[0].pieces, 1), 1.49, 1e-14);
    assert_near((double)fccs_piecewise_integral(&medium.index[1].pieces, 1), 1e-4 * sqrt(FCCS_PI), 1e-16);
    fccs_medium_free(&medium);
    fccs_helmholtz_destroy(problem);
}

static int model_medium(size_t j, size_t count, const double *x, double *values, void *context)
{
    for (size_t p = 0; p < count; p++) {
        values[p] = j == 0 ? 1 : exp(-(double)j) * sin((double)j * FCCS_PI * x[p]);
    }
    return context != NULL;
}

static int ramp(size_t count, const double *x, fccs_complex *values, void *context)
{
    (void)context;
    for (size_t p = 0; p < count; p++) {
        values[p] = x[p];
    }
    return 0;
}

static void callbacks_give_the_reference_value(void **state)
{
    const double k = 1024;
    fccs_helmholtz *problem = NULL;
    fccs_result *result = NULL;
    fccs_error error;

    (void)state;
    assert_int_equal(fccs_helmholtz_create(4, &problem, NULL), FCCS_OK);
    assert_int_equal(fccs_helmholtz_solve(problem, NULL, &result, &error), FCCS_BAD_INPUT);
    fccs_helmholtz_set_medium_callback(problem, model_medium, NULL);
    fccs_helmholtz_set_source_callback(problem, ramp, NULL);
    assert_int_equal(fccs_helmholtz_set_wavenumbers(problem, 1, &k, NULL), FCCS_OK);
    /* Setters that fail leave the problem alone. */
    assert_int_equal(fccs_helmholtz_set_medium_formulas(problem, "1", "sin(", &error), FCCS_BAD_INPUT);
    assert_int_equal(fccs_helmholtz_set_positions(problem, 1, &k, &error), FCCS_BAD_INPUT);
    assert_int_equal(fccs_helmholtz_set_outer_index(problem, 0, &error), FCCS_BAD_INPUT);
    assert_int_equal(fccs_helmholtz_solve(problem, NULL, &result, &error), FCCS_OK);
    assert_int_equal(fccs_result_outcome(result), FCCS_CONVERGED);
    assert_near(fccs_result_values(result)[0], CMPLX(-0.0003262185697097428, 5.2509521332673064e-05),
                fccs_result_errors(result)[0]);
    assert_string_equal(fccs_result_quantity(result, 0), "mean");
    assert_true(fccs_result_wavenumber(result, 0) == k && fccs_result_position(result, 0) == 1);
    fccs_result_destroy(result);

    fccs_helmholtz_set_medium_callback(problem, model_medium, problem);
    assert_int_equal(fccs_helmholtz_solve(problem, NULL, &result, &error), FCCS_FAILED);
    assert_non_null(strstr(error.message, "callback"));
    fccs_helmholtz_destroy(problem);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(first_order_matches_the_published_scheme),
                                       cmocka_unit_test(every_wavenumber_is_within_its_stated_error),
                                       cmocka_unit_test(expansions_converge_at_their_orders),
                                       cmocka_unit_test(bits_do_not_depend_on_lane_or_batch),
                                       cmocka_unit_test(kinks_and_jumps_become_ends_of_pieces),
                                       cmocka_unit_test(callbacks_give_the_reference_value)};

    return cmocka_run_group_tests(tests, NULL, NULL);
}
