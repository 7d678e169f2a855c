/* The axis of the paper: a finite interval with Clenshaw-Curtis nodes, a uniform weight and a linear phase. Its
 * parameter runs over [-1, 1].
 *
 * The basis of a level is the even parts of the Lagrange polynomials of its mirrored pairs of nodes, and then the odd
 * parts. They meet only the cosine and only the sine of the oscillator, so what a low frequency cannot see is told
 * apart from what merely cancels. */
#ifndef FCCS_AXIS_CHEBYSHEV_H
#define FCCS_AXIS_CHEBYSHEV_H

#include "axis/axis.h"
#include "base/memory.h"

/* What the axes of one problem share, each part made on first use. Zero it and set `line.first`. */
typedef struct {
    fccs_line line;
    double *interpolation[FCCS_MAX_LEVEL + 1]; /* matrices from the older nodes to those of a low level */
    double *cosines[FCCS_MAX_LEVEL + 1];       /* matrices from the moments to the weights of a low level */
    double *undamped[FCCS_MAX_LEVEL + 1];
    double *scratch;
    size_t scratch_capacity;
    fccs_arena arena;
} fccs_chebyshev_tables;

void fccs_chebyshev_tables_free(fccs_chebyshev_tables *tables);

/* The axis belongs to `tables`. Reversed limits change the sign of its measure. NULL when memory runs out. */
fccs_axis *fccs_chebyshev_axis(fccs_chebyshev_tables *tables, double lower, double upper);

/* The map from [-1, 1]. The ends map to the limits exactly, and nothing maps outside them. */
static inline double fccs_interval_map(double lower, double upper, double t)
{
    if (fabs(t) == 1) {
        return t > 0 ? upper : lower;
    }
    const double y = (upper / 2 + lower / 2) + (upper / 2 - lower / 2) * t;
    return fccs_min(fccs_max(y, fccs_min(lower, upper)), fccs_max(lower, upper));
}

#endif
