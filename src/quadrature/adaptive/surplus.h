/* Hierarchical surpluses: at each node, f minus the interpolant of the blocks below.
 *
 * Along every axis a mirrored pair of nodes is held as its even and its odd part, the even parts first. The two meet
 * only the even and the odd part of the oscillator, so what a low frequency cannot see is told apart from what merely
 * cancels. A block's last axis runs fastest. */
#ifndef FCCS_QUADRATURE_ADAPTIVE_SURPLUS_H
#define FCCS_QUADRATURE_ADAPTIVE_SURPLUS_H

#include "grid/index_set.h"

enum {
    FCCS_MATRIX_LEVELS = 8 /* above these a cosine transform interpolates */
};

typedef struct {
    const fccs_index_set *set;
    fccs_line *line;
    size_t lanes;
    /* For each member, active + 1 arrays of nodes x lanes: the values, then the same with one more axis done each time.
     * A block needs only its ancestors along one axis at a time, so the cost is linear in its axes. */
    double **stages;
    size_t capacity;
    double *matrices[FCCS_MATRIX_LEVELS + 1];
    double *scratch;
    size_t scratch_capacity;
    fccs_arena arena;
} fccs_hierarchy;

/* Makes room for the next member, and returns where its values go; NULL when memory runs out. */
double *fccs_hierarchy_open(fccs_hierarchy *hierarchy, uint32_t member);
/* Derives its surpluses. False when memory runs out. */
bool fccs_hierarchy_close(fccs_hierarchy *hierarchy, uint32_t member);
void fccs_hierarchy_free(fccs_hierarchy *hierarchy);

static inline const double *fccs_surpluses(const fccs_hierarchy *hierarchy, uint32_t member)
{
    const fccs_member *m = &hierarchy->set->members[member];

    return hierarchy->stages[member] + (size_t)m->active * m->nodes * hierarchy->lanes;
}

/* The mirrored pairs that are new at a level above 1. */
static inline size_t fccs_level_pairs(int level)
{
    return level <= 3 ? 1 : (size_t)1 << (level - 3);
}

#endif
