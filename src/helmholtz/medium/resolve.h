/* Turns a function that can be evaluated anywhere into a piecewise series, right to round-off. */
#ifndef FCCS_HELMHOLTZ_MEDIUM_RESOLVE_H
#define FCCS_HELMHOLTZ_MEDIUM_RESOLVE_H

#include "helmholtz/medium/interval.h"
#include "helmholtz/medium/piecewise.h"

#include <fccs/fccs.h>

typedef struct {
    fccs_status (*evaluate)(void *context, size_t count, const double *x, double *values, fccs_error *error);
    void *context;
    const char *name; /* for messages */
    /* The number of points across [0, 1] at which the series is checked, to find narrow features. */
    size_t checks;
    double least_scale; /* round-off is measured against this size, if the function itself is smaller */
} fccs_function;

/* The tables and work space that the fits of many functions share. */
typedef struct fccs_resolver fccs_resolver;

/* Messages give x as a point of `domain`. */
fccs_resolver *fccs_resolver_create(fccs_interval domain);
void fccs_resolver_destroy(fccs_resolver *resolver);

/* The function's largest modulus at the points where a fit first looks: the checks, and the Chebyshev points of [0, 1].
 * It costs the same however much detail the function has. */
fccs_status fccs_resolver_measure(fccs_resolver *resolver, const fccs_function *function, double *size,
                                  fccs_error *error);

/* Kinks, jumps and singular points end up at the ends of pieces. A function that is not finite, or that no number of
 * pieces resolves, is bad input. */
fccs_status fccs_resolve(fccs_resolver *resolver, const fccs_function *function, fccs_arena *arena,
                         fccs_piecewise *result, fccs_error *error);

#endif
