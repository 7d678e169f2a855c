/* A multi-index, as the dimensions in which its level is above 1. Its block is the tensor product of the nodes that
 * are new at its levels. Blocks are disjoint, and each has a power of two of nodes. */
#ifndef FCCS_GRID_INDEX_H
#define FCCS_GRID_INDEX_H

#include "rule/line.h"

enum {
    FCCS_MAX_AXES = 52 /* of a block; one with more could not be counted exactly in a double */
};

typedef struct {
    uint32_t dim;
    int32_t level;
} fccs_index_entry;

typedef struct {
    size_t active;
    const fccs_index_entry *axes; /* by increasing dimension */
} fccs_index;

/* The block has 2 to this power nodes. */
static inline int fccs_block_bits(fccs_first_level first, size_t dim, fccs_index index)
{
    int bits = fccs_level_bits(first, 1) * (int)(dim - index.active);

    for (size_t a = 0; a < index.active; a++) {
        bits += fccs_level_bits(first, index.axes[a].level);
    }
    return bits;
}

#endif
