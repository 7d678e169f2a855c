/* Gerstner-Griebel refinement. A new block is open, and its indicators stand for all that is not sampled above it.
 * Expanding it closes it, and samples each child for which no open block can stand any more. */
#ifndef FCCS_QUADRATURE_SPARSE_MARKING_H
#define FCCS_QUADRATURE_SPARSE_MARKING_H

#include "quadrature/sparse/contributions.h"

typedef struct {
    double priority;             /* the largest of its indicators, each over its integral's goal */
    double own_share;            /* as in fccs_contribution */
    struct fccs_child *children; /* the dimensions in which its child is expanded */
    uint32_t child_count;
    bool expanded;
    bool at_top; /* it has an axis at the highest level, and cannot be expanded */
} fccs_mark;

/* What is asked of one integral. */
typedef struct {
    double limit; /* on the sum of the open blocks' indicators */
    bool unmet;   /* some result that needs it is not within its tolerance */
} fccs_goal;

/* Zero it and set the first two. */
typedef struct {
    fccs_sparse_grid *grid;
    const fccs_contributions *contributions;
    fccs_mark *marks; /* by block */
    size_t count;
    size_t capacity;
} fccs_marking;

/* Opens the last block of the contributions. False when memory runs out. */
bool fccs_marking_add(fccs_marking *marking);
void fccs_marking_free(fccs_marking *marking);

/* Sums the open blocks' indicators, for each integral. Those of blocks at the highest level go to `at_top`. */
void fccs_marking_total(const fccs_marking *marking, double *open, double *at_top);

/* Expands blocks, the largest indicator for each node first, until what is left of `open` is well within the goals or
 * the grid has doubled. It uses up `open`, and sets `exhausted` if the set cannot grow or no block is left to expand.
 */
fccs_status fccs_marking_refine(fccs_marking *marking, const fccs_goal *goals, double *open, bool *exhausted,
                                fccs_error *error);

#endif
