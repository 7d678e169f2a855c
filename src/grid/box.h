/* The map from [-1, 1]^dim to the box of integration. */
#ifndef FCCS_GRID_BOX_H
#define FCCS_GRID_BOX_H

#include "axis/chebyshev.h"

typedef struct {
    size_t dim;
    bool reference; /* the box is [-1, 1]^dim itself */
    double *lower;
    double *upper;
} fccs_box;

/* `lower` and `upper` may be NULL for [-1, 1]^dim. False when memory runs out. */
bool fccs_box_init(fccs_box *box, size_t dim, const double *lower, const double *upper, fccs_arena *arena);

static inline double fccs_box_map(const fccs_box *box, size_t j, double t)
{
    return box->reference ? t : fccs_interval_map(box->lower[j], box->upper[j], t);
}

#endif
