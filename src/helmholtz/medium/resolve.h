/* Turns a function that can be evaluated anywhere into a piecewise series, right to round-off. */
#ifndef FCCS_HELMHOLTZ_MEDIUM_RESOLVE_H
#define FCCS_HELMHOLTZ_MEDIUM_RESOLVE_H

#include "helmholtz/medium/piecewise.h"

#include <fccs/fccs.h>

typedef struct {
    fccs_status (*evaluate)(void *context, size_t count, const double *x, double *values, fccs_error *error);
    void *context;
    const char *name;   /* for messages */
    size_t checks;      /* the points, across [0, 1], that look for features between a series' own */
    double least_scale; /* round-off counts from this, if the function itself is smaller */
} fccs_function;

/* What many functions can share. */
typedef struct fccs_resolver fccs_resolver;

fccs_resolver *fccs_resolver_create(void);
void fccs_resolver_destroy(fccs_resolver *resolver);

/* Kinks, jumps and singular points end up at the ends of pieces. A function that is not finite, or that no number of
 * pieces resolves, is bad input. */
fccs_status fccs_resolve(fccs_resolver *resolver, const fccs_function *function, fccs_arena *arena,
                         fccs_piecewise *result, fccs_error *error);

#endif
