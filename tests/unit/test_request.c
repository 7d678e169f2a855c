/* fccs/request.h: options as text give the integral that they describe, and misuse is refused. */
#include <fccs/request.h>

#include <complex.h>
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>

typedef struct {
    fccs_request *request;
    fccs_options *options;
    fccs_integral *integral;
    fccs_helmholtz *problem;
    fccs_result *result;
} handles;

/* `words` alternates names and texts, and ends with NULL. A NULL text reserves the option. */
static handles load(const char *command, const char *const *words)
{
    handles all = {0};

    assert_int_equal(fccs_request_create(command, &all.request, NULL), FCCS_OK);
    assert_int_equal(fccs_options_create(&all.options, NULL), FCCS_OK);
    for (; *words != NULL; words += 2) {
        assert_int_equal(words[1] == NULL ? fccs_request_reserve(all.request, words[0], NULL)
                                          : fccs_request_set(all.request, words[0], words[1], NULL),
                         FCCS_OK);
    }
    assert_int_equal(fccs_request_load(all.request, NULL, NULL), FCCS_OK);
    return all;
}

static void release(const handles *all)
{
    fccs_result_destroy(all->result);
    fccs_helmholtz_destroy(all->problem);
    fccs_integral_destroy(all->integral);
    fccs_options_destroy(all->options);
    fccs_request_destroy(all->request);
}

static void test_formulas_and_lists(void **state)
{
    (void)state;
    handles all = load("integrate", (const char *[]){"f", "exp(y2)", "box", "0:1", "a", "j-1", "k", "1:100:3:log",
                                                     "abs_tol", "1e-12", NULL});
    const double *k = NULL;
    size_t count = 0;

    assert_int_equal(fccs_request_integral(all.request, 0, all.options, &all.integral, NULL), FCCS_OK);
    assert_int_equal(fccs_request_dim(all.request), 2);
    assert_int_equal(fccs_request_numbers(all.request, "k", &count, &k, NULL), FCCS_OK);
    assert_true(count == 3 && k[1] == 10);
    assert_int_equal(fccs_integrate(all.integral, all.options, &all.result, NULL), FCCS_OK);
    assert_int_equal(fccs_request_annotate(all.request, all.options, all.result, NULL), FCCS_OK);
    for (size_t n = 0; n < count; n++) {
        const fccs_complex rate = 1 + k[n] * I;
        assert_true(cabs(fccs_result_values(all.result)[n] - (cexp(rate) - 1) / rate) < 1e-10);
    }
    release(&all);
}

static void test_a_reserved_option_is_left_to_the_caller(void **state)
{
    (void)state;
    handles all = load("helmholtz", (const char *[]){"n0", "3/2", "n-inf", "1.5", "k", NULL, NULL});

    assert_null(fccs_request_value(all.request, "k", 0));
    assert_int_equal(fccs_request_helmholtz(all.request, all.options, &all.problem, NULL), FCCS_OK);
    assert_int_equal(fccs_helmholtz_set_wavenumbers(all.problem, 1, &(double){2}, NULL), FCCS_OK);
    assert_int_equal(fccs_helmholtz_solve(all.problem, all.options, &all.result, NULL), FCCS_OK);
    assert_true(cabs(fccs_result_values(all.result)[0] - cexp(3 * I)) < 1e-8);
    release(&all);
}

static void test_misuse_is_refused(void **state)
{
    (void)state;
    handles all = load("integrate", (const char *[]){"f", "y1", "box", "0:1+", NULL});
    fccs_request *other = NULL;
    fccs_error error;

    assert_int_equal(fccs_request_create("show", &other, NULL), FCCS_BAD_INPUT);
    assert_int_equal(fccs_request_set(all.request, "k", "1", NULL), FCCS_BAD_INPUT);
    assert_int_equal(fccs_request_helmholtz(all.request, all.options, &all.problem, NULL), FCCS_BAD_INPUT);
    assert_int_equal(fccs_request_integral(all.request, 0, all.options, &all.integral, NULL), FCCS_BAD_INPUT);
    assert_null(all.integral);
    release(&all);

    assert_int_equal(fccs_request_create("integrate", &other, NULL), FCCS_OK);
    assert_int_equal(fccs_request_reserve(other, "tol", NULL), FCCS_BAD_INPUT);
    assert_int_equal(fccs_request_set(other, "nj", "x", &error), FCCS_BAD_INPUT);
    assert_non_null(strstr(error.message, "no option 'nj'"));
    fccs_request_destroy(other);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(test_formulas_and_lists),
                                       cmocka_unit_test(test_a_reserved_option_is_left_to_the_caller),
                                       cmocka_unit_test(test_misuse_is_refused)};

    return cmocka_run_group_tests(tests, NULL, NULL);
}
