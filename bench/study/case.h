/* What the families of the reliability study share. Each draws seeded problems with known values, and runs them through
 * the public interface with callbacks. The true values share no code with the library. */
#ifndef FCCS_BENCH_STUDY_CASE_H
#define FCCS_BENCH_STUDY_CASE_H

#include "base/hash.h"
#include "base/numeric.h"

#include <fccs/helmholtz.h>

enum {
    STUDY_MOST_DIMS = 20
};

typedef long double _Complex study_value;

/* A stream of random numbers. */
typedef struct {
    uint64_t seed;
    uint64_t drawn;
} study_random;

typedef struct {
    uint64_t budget;
    fccs_rule rule;

    /* The family draws these. */
    size_t dim;
    double k;
    double tolerance;

    /* What happened. Of several results, this is the one whose true error is largest against its reported one. */
    fccs_outcome outcome;
    uint64_t samples;
    double size; /* of the true value */
    double reported;
    double actual;
    fccs_error failure;
} study_case;

typedef struct {
    const char *name;
    bool smooth;
    int cases; /* in the whole study */
    /* False if the library fails. */
    bool (*run)(int variant, study_random *random, study_case *c);
    int variant;
} study_family;

static inline double study_uniform(study_random *random, double low, double high)
{
    return low + (high - low) * fccs_uniform(random->seed, random->drawn++);
}

static inline bool study_chance(study_random *random, double probability)
{
    return study_uniform(random, 0, 1) < probability;
}

/* From `low` to `high`, both included. */
static inline int study_integer(study_random *random, int low, int high)
{
    return (int)floor(study_uniform(random, low, high + 1));
}

/* Keeps 20 bits, so that products of three such numbers are exact in a long double. */
static inline double study_short(double x)
{
    int exponent = 0;
    const double mantissa = frexp(x, &exponent);

    return ldexp(round(ldexp(mantissa, 20)), exponent - 20);
}

/* NULL on failure. */
static inline fccs_options *study_options(study_case *c)
{
    fccs_options *options = NULL;

    if (fccs_options_create(&options, &c->failure) == FCCS_OK) {
        fccs_options_set_tolerance(options, c->tolerance, 0, NULL);
        fccs_options_set_max_samples(options, c->budget, NULL);
        fccs_options_set_rule(options, c->rule, 0, NULL, NULL);
    }
    return options;
}

/* Compares the results with `truths`, which are known to within `uncertainty`, and destroys them. */
static inline bool study_compare(study_case *c, fccs_result *result, const study_value *truths, double uncertainty)
{
    for (size_t n = 0; result != NULL && n < fccs_result_count(result); n++) {
        const double actual = fccs_max(0, (double)cabsl(fccs_result_values(result)[n] - truths[n]) - uncertainty);
        const double reported = fccs_result_errors(result)[n];
        if (n == 0 || actual * c->reported > c->actual * reported) {
            c->size = (double)cabsl(truths[n]);
            c->reported = reported;
            c->actual = actual;
        }
        c->outcome = fccs_result_outcome(result);
        c->samples = fccs_result_samples(result);
    }
    const bool done = result != NULL;
    fccs_result_destroy(result);
    return done;
}

/* Runs the case on `integral`, and destroys that. */
static inline bool study_integrate(study_case *c, fccs_integral *integral, study_value truth, double uncertainty)
{
    fccs_options *options = study_options(c);
    fccs_result *result = NULL;

    if (options != NULL && fccs_integral_set_wavenumbers(integral, 1, &c->k, &c->failure) == FCCS_OK) {
        fccs_integrate(integral, options, &result, &c->failure);
    }
    fccs_options_destroy(options);
    fccs_integral_destroy(integral);
    return study_compare(c, result, &truth, uncertainty);
}

/* Runs the case on the mean over [-1, 1]^d of a real integrand times exp(i k a.y). */
static inline bool study_mean(study_case *c, fccs_real_integrand_fn integrand, void *context, const double *a,
                              study_value truth, double uncertainty)
{
    fccs_integral *integral = NULL;

    if (fccs_integral_create(c->dim, 1, &integral, &c->failure) != FCCS_OK) {
        return false;
    }
    fccs_integral_set_real_integrand(integral, integrand, context);
    fccs_integral_set_direction(integral, a, NULL);
    fccs_integral_set_mean(integral, 1);
    return study_integrate(c, integral, truth, uncertainty);
}

/* Runs the case on one quantity of a Helmholtz problem, and destroys that. */
static inline bool study_solve(study_case *c, fccs_helmholtz *problem, fccs_quantity quantity, study_value truth,
                               double uncertainty)
{
    fccs_options *options = study_options(c);
    fccs_result *result = NULL;

    if (options != NULL) {
        fccs_helmholtz_set_wavenumbers(problem, 1, &c->k, NULL);
        fccs_helmholtz_set_quantities(problem, 1, &quantity, NULL);
        fccs_helmholtz_solve(problem, options, &result, &c->failure);
    }
    fccs_helmholtz_destroy(problem);
    fccs_options_destroy(options);
    return study_compare(c, result, &truth, uncertainty);
}

#endif
