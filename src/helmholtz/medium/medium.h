/* The index, the source and the weight of a problem, resolved and checked. */
#ifndef FCCS_HELMHOLTZ_MEDIUM_MEDIUM_H
#define FCCS_HELMHOLTZ_MEDIUM_MEDIUM_H

#include "helmholtz/medium/inputs.h"
#include "helmholtz/medium/piecewise.h"
#include "helmholtz/setup.h"

#define FCCS_FITTING_PHASE "fitting the medium"

/* One real function of x. */
typedef struct {
    fccs_piecewise pieces;
    fccs_curve *curve; /* its formula, or NULL */
    bool imaginary;    /* the function is the formula's imaginary part */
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
    size_t dim;        /* less than that of the inputs if the last terms are omitted */
    fccs_field *index; /* n_0 to n_dim */
    fccs_complex_field source;
    fccs_complex_field weight;
    bool weighted; /* g is needed */
    bool random;   /* some n_j is not zero */

    /* Every function is a single series between breakpoints[i] and breakpoints[i + 1]. */
    size_t intervals;
    double *breakpoints;

    double least; /* the least n, over all x and y */
    double most;
    double error;          /* the error of n, for any y */
    double integral_error; /* the error of N, the integral of n from 0 to x */
    double *importance;    /* the size of n_1 to n_dim */
    double omitted_sum;    /* the sum of the sizes of the omitted terms, and of their squares */
    double omitted_squares;
    fccs_key key;
    fccs_arena arena;
} fccs_medium;

/* A medium is described, compiled, and then either fitted or unpacked. Free it whichever of these fails. It leaves
 * out g unless `weighted`. */
static inline fccs_medium fccs_medium_describe(const fccs_inputs *inputs, bool weighted)
{
    return (fccs_medium){.inputs = inputs, .dim = inputs->dim, .weighted = weighted};
}

fccs_status fccs_medium_compile(fccs_medium *medium, fccs_setup *setup, fccs_error *error);
/* Fits every function, and refuses an index that can reach zero. If all the terms would cost too much, it omits the
 * last ones, as far as the squares of their sizes add up to `negligible`; 0 forbids that. */
fccs_status fccs_medium_fit(fccs_medium *medium, double negligible, fccs_setup *setup, fccs_error *error);
/* Derives the breakpoints, the key and the total errors from the functions' pieces. */
fccs_status fccs_medium_summarise(fccs_medium *medium, fccs_error *error);
void fccs_medium_free(fccs_medium *medium);

static inline bool fccs_medium_has_callbacks(const fccs_medium *medium)
{
    const fccs_inputs *inputs = medium->inputs;

    return inputs->callback != NULL || inputs->source.callback != NULL ||
           (inputs->weight.callback != NULL && medium->weighted);
}

static inline bool fccs_medium_is_truncated(const fccs_medium *medium)
{
    return medium->dim < medium->inputs->dim;
}

/* Evaluates n_j as it was given or, for a table, as it was fitted. */
fccs_status fccs_medium_index(const fccs_medium *medium, size_t j, size_t count, const double *x, double *values,
                              fccs_error *error);
/* The same for the source or the weight, or for its slope if `derivative` is 1. */
fccs_status fccs_medium_profile(const fccs_medium *medium, const fccs_complex_field *field, int derivative,
                                size_t count, const double *x, fccs_complex *values, fccs_error *error);

/* Returns a point at which n, F or g is too rough for the WKB series, and sets `name` to that function's name.
 * Returns a negative number if there is none. */
double fccs_medium_rough_point(const fccs_medium *medium, const char **name);

/* Sets `least` and `most`, and `where` to the x at which n can be least. */
fccs_status fccs_medium_find_range(fccs_medium *medium, fccs_setup *setup, double *where);

#endif
