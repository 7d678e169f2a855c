/* What the probes and base points show before there is a grid: how large each channel is, and how much each dimension
 * matters away from the centre. */
#ifndef FCCS_QUADRATURE_SPARSE_SCREENING_H
#define FCCS_QUADRATURE_SPARSE_SCREENING_H

#include "quadrature/sparse/probes.h"

/* Of one channel. */
typedef struct {
    bool counts;    /* it is in some term */
    double typical; /* its mean modulus */
    double scale;   /* the modulus at which it would match the largest term of its integral, or its own if larger */
    double noise;   /* the irregular error of its samples beyond their own round-off */
    /* [2 j + n]: surplus n of level 2 along dimension j, on the lines through the base points. The first is the largest
     * modulus, and the second the mean modulus relative to the values there. */
    double *effects;
    double *relative_effects;
} fccs_screening;

/* One for each channel, in the work's arena. NULL when memory runs out. */
fccs_screening *fccs_screen(fccs_sparse_grid *grid, const fccs_probes *probes);

/* The round-off in one sample, where the channel's values reach `magnitude`. */
static inline double fccs_sample_noise(const fccs_screening *screening, double magnitude)
{
    return DBL_EPSILON * fccs_max(magnitude, screening->typical) + screening->noise;
}

#endif
