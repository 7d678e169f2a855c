/* What the three files of the Chebyshev axis share. The operations are those of fccs_axis_kind. */
#ifndef FCCS_AXIS_CHEBYSHEV_PARTS_H
#define FCCS_AXIS_CHEBYSHEV_PARTS_H

#include "axis/chebyshev.h"

typedef struct {
    fccs_axis axis;
    fccs_chebyshev_tables *tables;
    double lower;
    double upper;
} fccs_interval;

static inline fccs_chebyshev_tables *fccs_chebyshev_tables_of(const fccs_axis *axis)
{
    return ((const fccs_interval *)axis)->tables;
}

/* The mirrored pairs of nodes that are new at a level above 1. */
static inline size_t fccs_level_pairs(int level)
{
    return fccs_level_size(level) / 2;
}

/* chebyshev_basis.c */
bool fccs_chebyshev_hierarchize(fccs_axis *axis, const fccs_fibres *fibres);
void fccs_chebyshev_basis(const fccs_axis *axis, int level, const fccs_real16 *t, fccs_real16 *values);

/* chebyshev_weights.c */
bool fccs_chebyshev_prepare(fccs_axis *axis, fccs_frequency *frequency);
bool fccs_chebyshev_hierarchical_weights(fccs_axis *axis, const fccs_frequency *const frequencies[4], int level,
                                         fccs_level_weights *weights);
bool fccs_chebyshev_nodal_weights(fccs_axis *axis, const fccs_frequency *frequency, int lowest, int highest,
                                  fccs_complex *weights);

#endif
