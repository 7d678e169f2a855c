/* The inside of fccs_integral. */
#ifndef FCCS_RUN_INTEGRAL_H
#define FCCS_RUN_INTEGRAL_H

#include "axis/variables.h"
#include "base/sampler.h"
#include "formula/formula.h"
#include "run/known_values.h"
#include "run/lookup.h"

/* The most outputs times wavenumbers. */
#define FCCS_MAX_RESULTS 10000000

/* The most breakpoints of one dimension. */
#define FCCS_MAX_BREAKPOINTS 1000

/* Stands for a phase or a weight that has no text, in stored files. */
#define FCCS_CALLBACK_TEXT "a callback"

/* A phase or a weight, with what its owner must keep. */
typedef struct {
    fccs_separable function;
    const char *text;               /* names it in stored files; NULL for a callback */
    void (*release)(void *context); /* optional; frees the function's context, its classes and the text */
} fccs_owned_separable;

struct fccs_integral {
    size_t dim;
    size_t outputs;
    double *lower; /* NULL, with `upper`, for [-1, 1]^dim */
    double *upper;
    double *direction; /* NULL for zero */
    size_t wavenumber_count;
    double *wavenumbers;
    bool mean;
    char *name; /* or NULL */
    fccs_definitions *definitions;

    fccs_law *laws;                /* NULL, or one for each dimension */
    fccs_breakpoints *breakpoints; /* likewise */
    char *distribution;            /* the text that the laws were read from, or NULL */
    fccs_owned_separable phase;
    fccs_owned_separable weight;

    /* At most one source of samples is set. */
    fccs_integrand_fn integrand;
    fccs_real_integrand_fn real_integrand;
    void *context;
    fccs_sampler sampler;
    const fccs_lookup *lookup;
    bool real;
    fccs_known_values *known; /* or NULL */
};

/* Takes a copy of a ready sampler in place of a callback. Its width is `outputs` if `real`, else twice that. */
void fccs_integral_set_sampler(fccs_integral *integral, const fccs_sampler *sampler, bool real);

/* Borrows a lookup in place of a callback. */
void fccs_integral_set_lookup(fccs_integral *integral, const fccs_lookup *lookup, bool real);

/* Copies one law for all dimensions, or `dim` of them. A count of 0 removes them. Laws exclude a box. */
fccs_status fccs_integral_set_laws(fccs_integral *integral, size_t count, const fccs_law *laws, fccs_error *error);

/* Releases what is in `slot`, the integral's phase or weight, and puts `function` there. */
void fccs_separable_replace(fccs_owned_separable *slot, fccs_owned_separable function);

#endif
