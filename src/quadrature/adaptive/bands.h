/* The weights that surpluses meet, for each dimension and level, made on first use. They are relative to the weight at
 * level 1, and laid out as the surpluses are: an odd part's weight is to be multiplied by i.
 *
 * Terms are taken in quartets, one in each lane of a vector. The last quartet is filled up with its last term. */
#ifndef FCCS_QUADRATURE_ADAPTIVE_BANDS_H
#define FCCS_QUADRATURE_ADAPTIVE_BANDS_H

#include "quadrature/adaptive/surplus.h"
#include "quadrature/frequencies.h"

enum {
    FCCS_QUICK_LEVELS = 7 /* up to here the cosine transform is a small matrix */
};

/* One quartet's. */
typedef struct {
    fccs_real4 frequency; /* its modulus */
    fccs_real4 undamping; /* 1 over the modulus of the level-1 weight */
    fccs_real4 length;    /* the weights' 2-norm, by which they pass on round-off */
    /* The weights, then bounds: envelopes that have none of the weights' accidental zeros, and so also stand for the
     * levels above. */
    fccs_real4 numbers[];
} fccs_band;

/* Zero it and set the first two. Free `scratch` at the end. */
typedef struct {
    fccs_work *work;
    fccs_frequency_table *frequencies;
    char **levels[FCCS_MAX_LEVEL + 1]; /* by dimension */
    /* The weights' sizes without any oscillation: what unresolved content is measured with. */
    double *flat[FCCS_MAX_LEVEL + 1];
    double *cosines[FCCS_QUICK_LEVELS + 1];
    fccs_complex *scratch;
    size_t scratch_capacity;
} fccs_bands;

static inline size_t fccs_quartets(const fccs_problem *problem)
{
    return (problem->term_count + 3) / 4;
}

static inline const fccs_term *fccs_quartet_term(const fccs_problem *problem, size_t quartet, int lane)
{
    return &problem->terms[fccs_min_size(4 * quartet + (size_t)lane, problem->term_count - 1)];
}

static inline size_t fccs_band_bytes(int level)
{
    return sizeof(fccs_band) + 4 * fccs_level_pairs(level) * sizeof(fccs_real4);
}

bool fccs_make_bands(fccs_bands *bands, fccs_index_entry axis);

/* For a level above 1. False when memory runs out. */
static inline bool fccs_need_bands(fccs_bands *bands, fccs_index_entry axis)
{
    return (bands->levels[axis.level] != NULL && bands->levels[axis.level][axis.dim] != NULL) ||
           fccs_make_bands(bands, axis);
}

static inline const fccs_band *fccs_band_of(const fccs_bands *bands, fccs_index_entry axis, size_t quartet)
{
    return (const fccs_band *)(bands->levels[axis.level][axis.dim] + quartet * fccs_band_bytes(axis.level));
}

#endif
