/* One block's part of the interpolant, at several points at once. */
#ifndef FCCS_QUADRATURE_ADAPTIVE_INTERPOLANT_H
#define FCCS_QUADRATURE_ADAPTIVE_INTERPOLANT_H

#include "quadrature/adaptive/surplus.h"

enum {
    FCCS_SPOTS = 16
};

/* One number at each of the points. */
typedef struct {
    double at[FCCS_SPOTS];
} fccs_spots;

/* Adds to `values[n]`, for lanes `first + n` below `first + count`. `coords` has one entry for each of the block's
 * axes, in [-1, 1] and at no node but the centre. False when memory runs out. */
bool fccs_interpolate(fccs_hierarchy *hierarchy, uint32_t member, const fccs_spots *coords, size_t first, size_t count,
                      fccs_spots *values);

#endif
