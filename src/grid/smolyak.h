/* The standard index set |l| <= level + dim - 1, never stored: it is counted, and walked from any node's number.
 * The order is depth first: an index, then those that extend it in later dimensions. */
#ifndef FCCS_GRID_SMOLYAK_H
#define FCCS_GRID_SMOLYAK_H

#include "base/memory.h"
#include "grid/index.h"

/* Counts stay exact in a double up to here. */
#define FCCS_MAX_NODES 1e15

typedef struct {
    size_t dim;
    int level;
    fccs_first_level first;
    double *counts; /* [j * level + s]: the nodes of the grid of level s + 1 in dimensions j and later */
} fccs_smolyak;

typedef struct {
    size_t active;
    int64_t slack; /* the levels that the index could still gain */
    fccs_index_entry axes[FCCS_MAX_LEVEL];
} fccs_cursor;

/* False when memory runs out. */
bool fccs_smolyak_init(fccs_smolyak *grid, size_t dim, int level, fccs_first_level first, fccs_arena *arena);

/* May be past FCCS_MAX_NODES, or infinite; the grid cannot then be walked. */
static inline double fccs_smolyak_nodes(const fccs_smolyak *grid)
{
    return grid->counts[grid->level - 1];
}

/* Finds the index whose block holds a node, and returns the node's number within the block. */
uint64_t fccs_smolyak_seek(const fccs_smolyak *grid, uint64_t node, fccs_cursor *cursor);
/* Moves to the next index; false after the last. */
bool fccs_smolyak_next(const fccs_smolyak *grid, fccs_cursor *cursor);

static inline fccs_index fccs_cursor_index(const fccs_cursor *cursor)
{
    return (fccs_index){cursor->active, cursor->axes};
}

#endif
