/* Runs the library on an integrand given point by point. */
#ifndef FCCS_TESTS_TRIAL_H
#define FCCS_TESTS_TRIAL_H

#include "base/hash.h"
#include "base/numeric.h"

#include <fccs/fccs.h>

#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#include <cmocka.h>

typedef struct trial {
    fccs_complex (*f)(const double *y, const struct trial *t);
    size_t dim;
    double k;
    const double *a;     /* NULL for all ones */
    const double *lower; /* NULL, with `upper`, for [-1, 1]^dim */
    const double *upper;
    const double *c; /* the integrand's parameters */
    double p;

    int level;
    bool paper;
    fccs_first_level first;
    fccs_rule rule;
    uint64_t points;
    double tolerance; /* 0 for the default */
    double absolute;
    uint64_t budget;
    uint64_t seed;
    size_t batch;
    void (*adjust)(fccs_options *options);

    /* What came back. The last two are counted by the integrand, on this rank. */
    fccs_status status;
    fccs_error message;
    fccs_outcome outcome;
    fccs_complex value; /* the mean over the box */
    double error;
    uint64_t samples;
    bool noted; /* the result has a note */
    uint64_t calls;
    uint64_t checksum; /* of the points, in any order */
} trial;

static inline int trial_integrand(size_t count, const double *points, fccs_complex *values, void *context)
{
    trial *t = context;

    for (size_t p = 0; p < count; p++, points += t->dim) {
        fccs_key key = {{0, 0}};
        for (size_t j = 0; j < t->dim && t->dim <= 8; j++) {
            key = fccs_key_add_double(key, points[j]);
        }
        values[p] = t->f(points, t);
        t->checksum += key.word[0];
    }
    t->calls += count;
    return 0;
}

static inline trial run_trial(trial t)
{
    double *ones = malloc(t.dim * sizeof *ones);
    fccs_integral *integral = NULL;
    fccs_options *options = NULL;
    fccs_result *result = NULL;

    for (size_t j = 0; j < t.dim && ones != NULL; j++) {
        ones[j] = 1;
    }
    t.calls = t.checksum = 0;
    assert_int_equal(fccs_integral_create(t.dim, 1, &integral, NULL) | fccs_options_create(&options, NULL), FCCS_OK);
    fccs_integral_set_integrand(integral, trial_integrand, &t);
    fccs_integral_set_mean(integral, 1);
    fccs_options_set_paper(options, t.paper);
    fccs_options_set_seed(options, t.seed);
    assert_false(fccs_integral_set_direction(integral, t.a != NULL ? t.a : ones, NULL) ||
                 fccs_integral_set_wavenumbers(integral, 1, &t.k, NULL) ||
                 (t.lower != NULL && fccs_integral_set_box(integral, t.lower, t.upper, NULL)) ||
                 fccs_options_set_level(options, t.level, NULL) || fccs_options_set_batch(options, t.batch, NULL) ||
                 fccs_options_set_first_level(options, t.first, NULL) ||
                 fccs_options_set_rule(options, t.rule, t.points != 0, &t.points, NULL) ||
                 (t.budget != 0 && fccs_options_set_max_samples(options, t.budget, NULL)) ||
                 fccs_options_set_tolerance(options, t.tolerance != 0 ? t.tolerance : 1e-8, t.absolute, NULL));
    if (t.adjust != NULL) {
        t.adjust(options);
    }
    t.status = fccs_integrate(integral, options, &result, &t.message);
    if (result != NULL) {
        t.outcome = fccs_result_outcome(result);
        t.value = fccs_result_values(result)[0];
        t.error = fccs_result_errors(result)[0];
        t.samples = fccs_result_samples(result);
        t.noted = fccs_result_note(result, 0) != NULL;
    }
    fccs_result_destroy(result);
    fccs_options_destroy(options);
    fccs_integral_destroy(integral);
    free(ones);
    return t;
}

static inline bool is_within(fccs_complex value, fccs_complex truth, double bound)
{
    if (!(cabs(value - truth) <= bound)) {
        print_error("%.17g%+.17gi is %.3g from the truth, past %.3g\n", creal(value), cimag(value), cabs(value - truth),
                    bound);
    }
    return cabs(value - truth) <= bound;
}

#define ASSERT_WITHIN(value, truth, bound) assert_true(is_within((value), (truth), (bound)))

/* exp(c.y) */
static inline fccs_complex exponential(const double *y, const trial *t)
{
    double sum = 0;

    for (size_t j = 0; j < t->dim; j++) {
        sum += t->c[j] * y[j];
    }
    return exp(sum);
}

/* The mean of exp((c + i w) y) over [-1, 1]. */
static inline fccs_complex line_mean(fccs_complex c, long double w)
{
    const long double _Complex z = c + I * w;

    return cabsl(z) < 1 ? (z == 0 ? 1 : csinhl(z) / z)
                        : (cexpl(c) * cexpl(I * w) - cexpl(-c) * cexpl(-I * w)) / (2 * z);
}

static inline fccs_complex exponential_mean(const trial *t)
{
    fccs_complex product = 1;

    for (size_t j = 0; j < t->dim; j++) {
        product *= line_mean(t->c[j], (long double)t->k * (t->a != NULL ? t->a[j] : 1));
    }
    return product;
}

#endif
