/* Accumulates the blocks' contributions into the integrals and their round-off, and keeps each block's indicators. */
#ifndef FCCS_QUADRATURE_SPARSE_CONTRIBUTIONS_H
#define FCCS_QUADRATURE_SPARSE_CONTRIBUTIONS_H

#include "quadrature/sparse/indicator.h"

typedef struct {
    fccs_sparse_grid *grid;
    const fccs_screening *screenings;
    const fccs_term_group *groups;
    struct fccs_group_sums *sums;
    fccs_decay *decays; /* of the last block, by channel */
    double own_share;   /* the last block's, the least over the terms */
    fccs_block_size *sizes;
    size_t size_capacity;
    double *indicators; /* blocks x integrals */
    size_t indicator_capacity;
    /* The same without the floor from a block's parents, for an analytic grid that is not yet broad. */
    double *unraised;
    size_t unraised_capacity;
    fccs_real4 *room;
    size_t room_capacity;
} fccs_contributions;

/* The first two are false when memory runs out. */
bool fccs_contributions_init(fccs_contributions *contributions, fccs_sparse_grid *grid,
                             const fccs_screening *screenings);
/* Takes the interpolant's last block. */
bool fccs_contributions_add(fccs_contributions *contributions);
void fccs_contributions_total(const fccs_contributions *contributions, fccs_complex *integrals, double *roundoffs);
void fccs_contributions_free(fccs_contributions *contributions);

static inline const double *fccs_block_indicators(const fccs_contributions *contributions, uint32_t member)
{
    return contributions->indicators + member * contributions->grid->work->problem->integral_count;
}

#endif
