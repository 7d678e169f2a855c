/* The weights that surpluses meet, for each tone and level, made on first use. They are relative to the tone's weight
 * at level 1, and laid out as the surpluses are: an odd part's weight is to be multiplied by i. */
#ifndef FCCS_QUADRATURE_ADAPTIVE_BANDS_H
#define FCCS_QUADRATURE_ADAPTIVE_BANDS_H

#include "quadrature/spectrum.h"

typedef struct {
    double length; /* the weights' 2-norm, by which they pass on round-off */
    /* The weights, then bounds: envelopes that have none of the weights' accidental zeros, and so also stand for the
     * levels above. */
    double numbers[];
} fccs_band;

typedef struct {
    fccs_work *work;
    fccs_spectrum *spectrum;
    fccs_band **levels[FCCS_MAX_LEVEL + 1]; /* by tone */
    /* The weights' sizes without any oscillation: what unresolved content is measured with. */
    double *flat[FCCS_MAX_LEVEL + 1];
    fccs_complex *scratch;
    size_t scratch_capacity;
} fccs_bands;

fccs_band *fccs_make_band(fccs_bands *bands, uint32_t tone, int level);

/* For a level above 1. NULL when memory runs out. */
static inline const fccs_band *fccs_band_of(fccs_bands *bands, uint32_t tone, int level)
{
    const fccs_band *band = bands->levels[level] == NULL ? NULL : bands->levels[level][tone];

    return band != NULL ? band : fccs_make_band(bands, tone, level);
}

#endif
