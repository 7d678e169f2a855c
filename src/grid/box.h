/* The map from [-1, 1]^dim to the box of integration. */
#ifndef FCCS_GRID_BOX_H
#define FCCS_GRID_BOX_H

#include "base/memory.h"
#include "rule/twofold.h"

typedef struct {
    size_t dim;
    bool reference; /* the box is [-1, 1]^dim itself */
    double *lower;
    double *upper;
    double *centre;
} fccs_box;

/* `lower` and `upper` may be NULL for [-1, 1]^dim. False when memory runs out. */
bool fccs_box_init(fccs_box *box, size_t dim, const double *lower, const double *upper, fccs_arena *arena);

static inline fccs_twofold fccs_box_middle(const fccs_box *box, size_t j)
{
    return fccs_exact_sum(box->upper[j] / 2, box->lower[j] / 2);
}

/* Half the signed width. */
static inline fccs_twofold fccs_box_radius(const fccs_box *box, size_t j)
{
    return fccs_exact_sum(box->upper[j] / 2, -box->lower[j] / 2);
}

/* The ends map to the limits exactly, and nothing maps outside them. */
static inline double fccs_box_map(const fccs_box *box, size_t j, double t)
{
    if (box->reference) {
        return t;
    }
    const double lower = box->lower[j];
    const double upper = box->upper[j];
    if (fabs(t) == 1) {
        return t > 0 ? upper : lower;
    }
    const double y = box->centre[j] + (upper / 2 - lower / 2) * t;
    return fccs_min(fccs_max(y, fccs_min(lower, upper)), fccs_max(lower, upper));
}

#endif
