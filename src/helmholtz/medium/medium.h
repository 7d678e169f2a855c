/* The index, the source and the weight of a problem, resolved and checked, and mapped to x in [0, 1] and y in [-1, 1].
 * With L the length of the user's interval, the source holds L^2 F, the weight holds L g, and the solvers get L k. */
#ifndef FCCS_HELMHOLTZ_MEDIUM_MEDIUM_H
#define FCCS_HELMHOLTZ_MEDIUM_MEDIUM_H

#include "helmholtz/medium/covariance/kernel.h"
#include "helmholtz/medium/inputs.h"
#include "helmholtz/medium/laws.h"
#include "helmholtz/medium/piecewise.h"
#include "helmholtz/setup.h"

#define FCCS_FITTING_PHASE "fitting the medium"

/* One real function of x. */
typedef struct {
    fccs_piecewise pieces;
    fccs_curve *curve; /* its formula, or NULL */
    bool imaginary;    /* the function is the formula's imaginary part */
    /* The function at t is `factor` times the user's formula or callback, at that point of `domain`. */
    fccs_interval domain;
    double factor;
} fccs_field;

/* One complex function of x. */
typedef struct {
    size_t count; /* of the parts that are not zero: 0, 1 if it is real, or 2 */
    fccs_field parts[2];
    double scale;
    double error;
    double singular_error; /* as in fccs_piecewise */
} fccs_complex_field;

typedef struct {
    const fccs_inputs *inputs;
    /* It is less than that of the inputs if the last terms are omitted. A medium that is not random has n_1 = 0. */
    size_t dim;
    fccs_medium_laws laws;
    fccs_field *index;     /* the real part of n_0, and n_1 to n_dim */
    fccs_field absorption; /* the imaginary part of n_0, which is not negative beyond its error; it has no pieces unless
                              `absorbing` */
    bool absorbing;
    double slope_weight; /* h1 is the integral of slope_weight u' conj(g') + u conj(g); it is 1 / L^2 */
    fccs_complex_field source;
    fccs_complex_field weight;
    bool weighted; /* g is needed */
    bool random;   /* some n_j is not zero */

    /* Every function is a single series between breakpoints[i] and breakpoints[i + 1]. */
    size_t intervals;
    double *breakpoints;

    double least; /* the least real part of n, over all x and y */
    double most;
    double error;          /* the error of n, for any y */
    double integral_error; /* the error of N, the integral of n from 0 to x */
    bool exact_mean;       /* the real part of n_0 is piecewise constant, and its pieces hold it without error */
    double *importance;    /* the size of n_1 to n_dim */
    double omitted_sum;    /* the sum of the sizes of the omitted terms, and of their squares */
    double omitted_squares;
    struct {
        double captured; /* the share of the variance that the modes hold */
        double samples[FCCS_KERNEL_SAMPLES];
    } expansion; /* of a covariance */
    fccs_key key;
    fccs_arena arena;
} fccs_medium;

/* Limits on the sum of the squared sizes of the last terms, if those are omitted. Zeros forbid omitting any. */
typedef struct {
    double preferred;
    double most;       /* applies as far as the terms that are kept would still cost too much */
    double affordable; /* the pieces times dimensions past which they do */
    bool eager;        /* terms are omitted whenever they are many, and not only if all together would cost too much */
} fccs_omission;

/* A medium is described, compiled, and then either fitted or unpacked. Free it whichever of these fails. It leaves
 * out g unless `weighted`. */
static inline fccs_medium fccs_medium_describe(const fccs_inputs *inputs, fccs_medium_laws laws, bool weighted)
{
    const double length = fccs_interval_length(inputs->domain);

    return (fccs_medium){.inputs = inputs,
                         .dim = fccs_max_size(inputs->dim, 1),
                         .laws = laws,
                         .slope_weight = 1 / (length * length),
                         .weighted = weighted};
}

fccs_status fccs_medium_compile(fccs_medium *medium, fccs_setup *setup, fccs_error *error);
/* Fits every function that is not omitted, and refuses an index that can reach zero. */
fccs_status fccs_medium_fit(fccs_medium *medium, fccs_omission omission, fccs_setup *setup, fccs_error *error);
/* Derives the breakpoints, the key and the total errors from the functions' pieces. */
fccs_status fccs_medium_summarise(fccs_medium *medium, fccs_error *error);
void fccs_medium_free(fccs_medium *medium);

/* Cuts a shallow copy of a medium down to as many leading terms as need at most `intervals`, with breakpoints in
 * `arena`. Its range and its errors stay those of the whole. False if not even n_1 fits, or memory runs out. */
bool fccs_medium_keep_leading(fccs_medium *medium, size_t intervals, fccs_arena *arena);

static inline bool fccs_medium_has_callbacks(const fccs_medium *medium)
{
    const fccs_inputs *inputs = medium->inputs;

    return inputs->callback != NULL || inputs->n0.callback != NULL || inputs->covariance.callback != NULL ||
           inputs->source.callback != NULL || (inputs->weight.callback != NULL && medium->weighted);
}

static inline bool fccs_medium_is_truncated(const fccs_medium *medium)
{
    return medium->dim < medium->inputs->dim;
}

/* As fccs_curve_taylor, for the field's formula. Both parts are filled. */
fccs_status fccs_field_taylor(const fccs_field *field, size_t count, const double *x, size_t order, double step,
                              double *real, double *imaginary, fccs_error *error);

/* Evaluates index[j] from the inputs or, for a table or a covariance, as it was fitted. */
fccs_status fccs_medium_index(const fccs_medium *medium, size_t j, size_t count, const double *x, double *values,
                              fccs_error *error);
/* The same without the multiples of the other terms that the laws' centres add to n_0. A table's n_0 has them. */
fccs_status fccs_medium_term(const fccs_medium *medium, size_t j, size_t count, const double *x, double *values,
                             fccs_error *error);
/* The same for the absorption. */
fccs_status fccs_medium_absorption(const fccs_medium *medium, size_t count, const double *x, double *values,
                                   fccs_error *error);
/* The same for the source or the weight, or for its slope if `derivative` is 1. */
fccs_status fccs_medium_profile(const fccs_medium *medium, const fccs_complex_field *field, int derivative,
                                size_t count, const double *x, fccs_complex *values, fccs_error *error);

/* Returns a point at which n, F or g is too rough for the WKB series, and sets `name` to that function's name.
 * Returns a negative number if there is none. */
double fccs_medium_rough_point(const fccs_medium *medium, const char **name);

/* The least absorption, and the x at which it is taken. For a table that is among its rows, since a fit may dip below
 * them by its error. */
double fccs_medium_least_absorption(const fccs_medium *medium, double *where);
/* Sets `least` and `most`, and `where` to the x at which n can be least. */
fccs_status fccs_medium_find_range(fccs_medium *medium, fccs_setup *setup, double *where);

#endif
