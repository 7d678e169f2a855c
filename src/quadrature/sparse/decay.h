/* Classifies a block's surpluses in one channel, by comparing them with its parents' and with round-off. */
#ifndef FCCS_QUADRATURE_SPARSE_DECAY_H
#define FCCS_QUADRATURE_SPARSE_DECAY_H

#include "quadrature/sparse/screening.h"

typedef struct {
    double surplus; /* the largest in the block */
    double value;   /* the largest that went into the surpluses */
} fccs_block_size;

typedef struct {
    fccs_block_size size;
    double noise;       /* in one sample */
    uint64_t slow_axes; /* a bit for each of the block's axes along which the surpluses decay slowly */
    bool is_noise;      /* the surpluses are down to round-off */
} fccs_decay;

/* `sizes[m * channels + c]` holds the size of every earlier block m. */
fccs_decay fccs_classify_decay(const fccs_sparse_grid *grid, const fccs_screening *screening,
                               const fccs_block_size *sizes, uint32_t member, size_t channel);

/* Whether the block is level 2 of one axis. The line through the centre may show nothing of a dimension that matters
 * elsewhere, so the surpluses of such a block count as at least the effects that the screening found. */
static inline bool fccs_is_screened(const fccs_member *member)
{
    return member->active == 1 && member->axes[0].level == 2;
}

#endif
