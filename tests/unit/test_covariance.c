/* Karhunen-Loeve modes, against kernels whose eigenfunctions are known in closed form. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "helmholtz/medium/medium.h"
#include "helmholtz/problem.h"

typedef struct {
    fccs_helmholtz *problem;
    fccs_medium medium;
    fccs_error error;
} expansion;

static fccs_status expand(expansion *e, const char *covariance, size_t dim, double lower, double upper)
{
    assert_int_equal(fccs_helmholtz_create(dim, &e->problem, NULL), FCCS_OK);
    assert_int_equal(fccs_helmholtz_set_domain(e->problem, lower, upper, NULL), FCCS_OK);
    assert_int_equal(fccs_helmholtz_set_medium_formulas(e->problem, "1000", NULL, NULL), FCCS_OK);
    assert_int_equal(fccs_helmholtz_set_covariance_formula(e->problem, covariance, NULL), FCCS_OK);
    e->medium = fccs_medium_describe(&e->problem->inputs, (fccs_medium_laws){0}, false);
    assert_int_equal(fccs_medium_compile(&e->medium, NULL, NULL), FCCS_OK);
    return fccs_medium_fit(&e->medium, (fccs_omission){0}, NULL, &e->error);
}

static void release(expansion *e)
{
    fccs_medium_free(&e->medium);
    fccs_helmholtz_destroy(e->problem);
}

/* `truth` gives sqrt(lambda_j) phi_j(t) on [0, 1]. Each mode must also lie within its own error, plus `mixing` for the
 * share of its neighbours that round-off adds where their eigenvalues are close. */
static void compare(const expansion *e, double (*truth)(size_t, double, double), double parameter, double mixing)
{
    for (size_t j = 1; j <= e->medium.dim; j++) {
        const fccs_piecewise *term = &e->medium.index[j].pieces;
        for (uint64_t p = 0; p < 100; p++) {
            const double t = p < 2 ? (double)p : fccs_uniform(j, p);
            const double miss = fabs(fccs_piecewise_value(term, t) - sqrt(3) * truth(j, t, parameter));
            if (!(miss <= 1e-12 + mixing && miss <= term->error + mixing)) {
                fail_msg("mode %zu is off by %.2e at %g, and claims %.2e", j, miss, t, term->error);
            }
        }
    }
}

/* For exp(-c |s - t|) the frequency solves w = (j - 1) pi + 2 atan(c / w). */
static double exponential_frequency(size_t j, double c)
{
    double low = (double)(j - 1) * FCCS_PI;
    double high = low + FCCS_PI;

    for (int step = 0; step < 60; step++) {
        const double w = (low + high) / 2;
        *(w < (double)(j - 1) * FCCS_PI + 2 * atan(c / w) ? &low : &high) = w;
    }
    return low;
}

static double exponential_mode(size_t j, double t, double c)
{
    const double w = exponential_frequency(j, c);

    return sqrt(2 * c / (w * w + c * c)) * (w * cos(w * t) + c * sin(w * t)) / sqrt((w * w + c * c) / 2 + c);
}

static void matches_the_exponential_kernel(void **state)
{
    static const struct {
        const char *kernel;
        size_t dim;
        double lower, upper, rate;
    } cases[] = {{"exp(-abs(x1-x2)/0.5)", 3, 0, 1, 2},
                 {"exp(-abs(x1-x2)/25)", 30, -50, 200, 10},
                 {"exp(-abs(x1-x2)/10)", 6, 0, 1, 0.1},
                 {"exp(-abs(x1-x2)/0.01)", 5, 0, 1, 100},
                 {"exp(-abs(x1-x2)/0.001)", 2, 0, 1, 1000}};

    (void)state;
    for (size_t n = 0; n < sizeof cases / sizeof *cases; n++) {
        expansion e;
        double captured = 0;
        assert_int_equal(expand(&e, cases[n].kernel, cases[n].dim, cases[n].lower, cases[n].upper), FCCS_OK);
        compare(&e, exponential_mode, cases[n].rate, cases[n].rate > 100 ? 5e-12 : 1e-14);
        for (size_t j = 1; j <= cases[n].dim; j++) {
            captured += 2 * cases[n].rate / (pow(exponential_frequency(j, cases[n].rate), 2) + pow(cases[n].rate, 2));
        }
        assert_true(fabs(e.medium.expansion.captured - captured) < 1e-13);
        release(&e);
    }
}

static double brownian_mode(size_t j, double t, double shift)
{
    const double w = ((double)j - shift) * FCCS_PI;

    return sqrt(2) * sin(w * t) / w;
}

static double periodic_mode(size_t j, double t, double weight)
{
    return j == 1 ? 1 : j == 2 ? weight * cos(2 * FCCS_PI * t) : j == 3 ? weight * sin(2 * FCCS_PI * t) : 0;
}

static double layer_mode(size_t j, double t, double interface)
{
    return (j == 1) == (t > interface);
}

static void matches_other_closed_forms(void **state)
{
    static const struct {
        const char *kernel;
        size_t dim;
        double (*truth)(size_t, double, double);
        double parameter;
    } cases[] = {{"min(x1,x2)", 8, brownian_mode, 0.5},
                 {"min(x1,x2)-x1*x2", 8, brownian_mode, 0},
                 {"1+0.25*cos(2*pi*(x1-x2))", 5, periodic_mode, 0.5},
                 {"1-abs(step(x1-0.3)-step(x2-0.3))", 2, layer_mode, 0.3}};

    (void)state;
    for (size_t n = 0; n < sizeof cases / sizeof *cases; n++) {
        expansion e;
        assert_int_equal(expand(&e, cases[n].kernel, cases[n].dim, 0, 1), FCCS_OK);
        compare(&e, cases[n].truth, cases[n].parameter, 0);
        release(&e);
    }
}

static void refuses_what_is_no_covariance(void **state)
{
    static const char *const cases[][2] = {
        {"exp(-(x1-x2))", "not symmetric"},       {"exp(-abs(x1-x2)^3)", "not positive"},
        {"step(0.2-abs(x1-x2))", "not positive"}, {"-exp(-abs(x1-x2))", "not positive"},
        {"1/abs(x1-x2)", "not finite"},           {"exp(i*(x1-x2))", "complex"}};

    (void)state;
    for (size_t n = 0; n < sizeof cases / sizeof *cases; n++) {
        expansion e;
        assert_int_equal(expand(&e, cases[n][0], 3, 0, 1), FCCS_BAD_INPUT);
        assert_non_null(strstr(e.error.message, cases[n][1]));
        release(&e);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(matches_the_exponential_kernel),
                                       cmocka_unit_test(matches_other_closed_forms),
                                       cmocka_unit_test(refuses_what_is_no_covariance)};

    return cmocka_run_group_tests(tests, NULL, NULL);
}
