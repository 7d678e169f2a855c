/* The interpolant and the Sobol indices through the public interface. */
#include "base/numeric.h"
#include "scratch.h"

#include <fccs/surrogate.h>

/* sqrt(y1) exp(i y2) on [0, 1] x [-1, 1], which has a piecewise axis with an envelope and a plain one. */
static int integrand(size_t count, const double *points, fccs_complex *values, void *context)
{
    (void)context;
    for (size_t p = 0; p < count; p++) {
        values[p] = sqrt(points[2 * p]) * cexp(I * points[2 * p + 1]);
    }
    return 0;
}

static fccs_result *integrate(fccs_rule rule, const char *path)
{
    fccs_integral *integral = NULL;
    fccs_options *options = NULL;
    fccs_result *result = NULL;

    assert_int_equal(fccs_integral_create(2, 1, &integral, NULL), FCCS_OK);
    assert_int_equal(fccs_integral_set_box(integral, (double[]){0, -1}, (double[]){1, 1}, NULL), FCCS_OK);
    fccs_integral_set_integrand(integral, integrand, NULL);
    assert_int_equal(fccs_options_create(&options, NULL), FCCS_OK);
    assert_int_equal(fccs_options_set_rule(options, rule, 0, NULL, NULL), FCCS_OK);
    assert_int_equal(fccs_options_set_output(options, path, FCCS_OUTPUT_REPLACE, NULL), FCCS_OK);
    fccs_options_set_sobol(options, 1);
    fccs_options_set_interpolant(options, 1);
    assert_int_equal(fccs_integrate(integral, options, &result, NULL), FCCS_OK);
    fccs_options_destroy(options);
    fccs_integral_destroy(integral);
    return result;
}

static void check_and_destroy(fccs_surrogate *surrogate)
{
    enum {
        COUNT = 11
    };
    double points[2 * COUNT];
    double wavenumbers[COUNT];
    fccs_complex values[COUNT];
    fccs_complex truths[COUNT];

    for (size_t p = 0; p < COUNT; p++) {
        points[2 * p] = (double)p / (COUNT - 1);
        points[2 * p + 1] = cos((double)p);
        wavenumbers[p] = (double)(p * p * p);
    }
    integrand(COUNT, points, truths, NULL);
    assert_int_equal(fccs_surrogate_evaluate(surrogate, COUNT, points, values, NULL), FCCS_OK);
    for (size_t p = 0; p < COUNT; p++) {
        assert_true(cabs(values[p] - truths[p]) < 1e-6);
    }
    assert_int_equal(fccs_surrogate_integrate(surrogate, COUNT, wavenumbers, (double[]){0, 1}, values, NULL), FCCS_OK);
    for (size_t p = 0; p < COUNT; p++) {
        const double truth = 4 * sin(wavenumbers[p] + 1) / (3 * (wavenumbers[p] + 1));
        assert_true(cabs(values[p] - truth) < 2 * fccs_surrogate_errors(surrogate)[0] + 1e-12);
    }
    assert_int_equal(fccs_surrogate_evaluate(surrogate, 1, (double[]){-0.1, 0}, values, NULL), FCCS_BAD_INPUT);
    assert_false(fccs_surrogate_is_real(surrogate));
    fccs_surrogate_destroy(surrogate);
}

static void both_rules_give_indices_and_an_interpolant(void **state)
{
    const double variance = 0.5 - 4 * sin(1) * sin(1) / 9;

    (void)state;
    for (int n = 0; n < 2; n++) {
        fccs_result *result = integrate(n == 0 ? FCCS_RULE_SPARSE : FCCS_RULE_TRAIN, "run.h5");
        const fccs_sobol *sobol = fccs_result_sobol(result, 0);
        fccs_surrogate *surrogate = NULL;
        fccs_surrogate *none = NULL;

        assert_null(fccs_result_sobol(result, 1));
        assert_true(sobol->error < 1e-8 && fabs(sobol->variance / variance - 1) <= sobol->error);
        assert_true(fabs(sobol->first[0] - sin(1) * sin(1) / 18 / variance) <= sobol->error);
        assert_true(fabs(sobol->total[0] - 1.0 / 18 / variance) <= sobol->error);
        assert_int_equal(fccs_result_take_surrogate(result, &surrogate, NULL), FCCS_OK);
        assert_int_equal(fccs_result_take_surrogate(result, &none, NULL), FCCS_BAD_INPUT);
        fccs_result_destroy(result);
        check_and_destroy(surrogate);
        assert_int_equal(fccs_surrogate_load("run.h5", &surrogate, NULL), FCCS_OK);
        check_and_destroy(surrogate);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {SCRATCH_TEST(both_rules_give_indices_and_an_interpolant)};

    return cmocka_run_group_tests(tests, NULL, NULL);
}
