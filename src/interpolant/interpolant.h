/* The hierarchical interpolant on a downward-closed index set. Each block holds its surpluses: the coefficients of f,
 * less the interpolant of the blocks below, in the product of its axes' bases. A block's last axis runs fastest, and
 * each node has `width` real components. */
#ifndef FCCS_INTERPOLANT_INTERPOLANT_H
#define FCCS_INTERPOLANT_INTERPOLANT_H

#include "grid/domain.h"
#include "grid/index_set.h"

/* Zero it and set the first three. */
typedef struct {
    const fccs_index_set *set;
    fccs_domain *domain;
    size_t width;
    size_t count; /* the blocks so far, which are the first members of the set */
    /* For each block, active + 1 arrays of nodes x width: the values, then the same with one more axis hierarchized
     * each time. A block then needs only its ancestors along one axis at a time, so the cost is linear in its axes. */
    double **stages;
    size_t capacity;
    fccs_arena arena;
} fccs_interpolant;

/* Makes room for the next member of the set, and returns where its values go; NULL when memory runs out. */
double *fccs_interpolant_reserve(fccs_interpolant *interpolant);
/* Derives the surpluses from those values, and counts the block. False when memory runs out. */
bool fccs_interpolant_append(fccs_interpolant *interpolant);
void fccs_interpolant_free(fccs_interpolant *interpolant);

static inline const double *fccs_interpolant_values(const fccs_interpolant *interpolant, uint32_t member)
{
    return interpolant->stages[member];
}

static inline const double *fccs_interpolant_surpluses(const fccs_interpolant *interpolant, uint32_t member)
{
    const fccs_member *m = &interpolant->set->members[member];

    return interpolant->stages[member] + (size_t)m->active * m->nodes * interpolant->width;
}

#endif
