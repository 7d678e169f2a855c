/* The hierarchical interpolant on a downward-closed index set. Each block holds its surpluses: the coefficients of f,
 * less the interpolant of the blocks below, in the product of its axes' bases. A block's last axis runs fastest, and
 * each node has `width` real components. */
#ifndef FCCS_INTERPOLANT_INTERPOLANT_H
#define FCCS_INTERPOLANT_INTERPOLANT_H

#include "grid/domain.h"
#include "grid/index_set.h"

typedef struct {
    double *surpluses;
    /* NULL, or one array of nodes x width for each axis: the values, then the same with one more axis hierarchized each
     * time. A block then needs only its ancestors along one axis at a time, so the cost is linear in its axes. */
    double *stages;
} fccs_block;

/* Zero it and set the first group. */
typedef struct {
    const fccs_index_set *set;
    fccs_domain *domain;
    size_t width;
    /* Optional. Writes the values of an earlier block again. Most blocks never become ancestors, so with this their
     * stages are dropped, and made again for those that do. */
    void (*recall)(void *context, uint32_t member, double *values);
    void *context;

    size_t count; /* the blocks so far, which are the first members of the set */
    fccs_block *blocks;
    size_t capacity;
    double *scratch; /* the stages of the last block, if they are to be dropped */
    size_t scratch_capacity;
    fccs_arena arena;
    fccs_arena stage_arena;
    size_t dropped_bytes; /* of stages, in all */
} fccs_interpolant;

/* Makes room for the next member of the set, and returns where its values go; NULL when memory runs out. */
double *fccs_interpolant_reserve(fccs_interpolant *interpolant);
/* Derives the surpluses from those values, and counts the block. False when memory runs out. */
bool fccs_interpolant_append(fccs_interpolant *interpolant);
void fccs_interpolant_free(fccs_interpolant *interpolant);

/* Of the last block, or of any if there is no `recall`. */
static inline const double *fccs_interpolant_values(const fccs_interpolant *interpolant, uint32_t member)
{
    const double *stages = interpolant->blocks[member].stages;

    return stages != NULL ? stages : interpolant->scratch;
}

static inline const double *fccs_interpolant_surpluses(const fccs_interpolant *interpolant, uint32_t member)
{
    return interpolant->blocks[member].surpluses;
}

#endif
