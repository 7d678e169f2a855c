/* A block's contribution to each term, and its error indicator: the sum over its nodes of |surplus| times a bound on
 * |weight|, multiplied by what the dimensions in which it is inactive may add. Nothing in that sum can cancel. */
#ifndef FCCS_QUADRATURE_SPARSE_INDICATOR_H
#define FCCS_QUADRATURE_SPARSE_INDICATOR_H

#include "quadrature/sparse/decay.h"

/* What the indicator needs to know of four terms. It does not change once the screening is done. */
typedef struct {
    uint32_t channels[4];
    /* For each dimension, 1 + the sum over level 2 of relative effect times bound: by this factor the blocks that are
     * active in it exceed the one that is not, if f is a product. */
    fccs_real4 *growth;
    /* The product of those, of the level-1 weights and of the term's factor, in modulus; 0 in a lane that only fills up
     * the last group. */
    fccs_real4 gain;
} fccs_term_group;

/* One for each group, in the work's arena. NULL when memory runs out. */
fccs_term_group *fccs_term_groups_create(fccs_sparse_grid *grid, const fccs_screening *screenings);

typedef struct {
    /* These four are relative to the term's factor and its level-1 weights. */
    fccs_real4 real;
    fccs_real4 imaginary;
    fccs_real4 noise;     /* a bound on the contribution, where the surpluses are down to round-off */
    fccs_real4 roundoff;  /* the samples' round-off, as the weights pass it on */
    fccs_real4 indicator; /* 0 where `noise` applies */
    fccs_real4 own_share; /* of the indicator, that the block's own surpluses account for without the screening */
} fccs_contribution;

/* The block and the weights of its axes, for one group. */
typedef struct {
    uint32_t member;
    const fccs_decay *decays; /* by channel */
    const fccs_level_weights *weights[FCCS_MAX_AXES];
    fccs_real4 *room; /* for three times the block's nodes */
} fccs_block_view;

/* A pure function: it writes only to `contribution` and the block's room. */
void fccs_block_contribution(const fccs_sparse_grid *grid, const fccs_screening *screenings,
                             const fccs_term_group *group, const fccs_block_view *block,
                             fccs_contribution *contribution);

#endif
