/* A tile is a run of a block's nodes whose length is a power of two and whose start is a multiple of its length.
 * Such a run is itself a tensor product, so a block can be cut finely and still be contracted axis by axis. */
#ifndef FCCS_GRID_TILE_H
#define FCCS_GRID_TILE_H

#include "grid/domain.h"

typedef struct {
    uint32_t dim;
    int32_t level;
    uint32_t first; /* among the level's new nodes */
    uint32_t count;
    uint32_t stride; /* between the tile's points */
} fccs_tile_axis;

typedef struct {
    size_t count;
    size_t axis_count;    /* the active dimensions, or all if level 1 has two nodes */
    size_t fastest;       /* the axis of stride 1; among the others, later ones run faster */
    fccs_tile_axis *axes; /* the caller's room */
} fccs_tile;

/* The longest tile that starts at node `first` of a block and has at most `limit` > 0 nodes. */
static inline size_t fccs_tile_length(uint64_t first, size_t limit)
{
    const size_t longest = (size_t)1 << (63 - __builtin_clzll(limit));

    return first == 0 ? longest : fccs_min_size(longest, (size_t)(first & (~first + 1)));
}

/* Describes nodes `first` to `first + count` of a block. Its last axis runs fastest, or its longest if
 * `longest_fastest`. */
void fccs_tile_cut(fccs_tile *tile, fccs_first_level first_level, size_t dim, fccs_index index, bool longest_fastest,
                   uint64_t first, size_t count);

/* Writes the tile's dimensions and coordinates as an fccs_patch holds them. Its levels must have been reached. */
void fccs_tile_fill(const fccs_tile *tile, const fccs_domain *domain, uint32_t *dims, double *coords);

#endif
