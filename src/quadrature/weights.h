/* The hierarchical weights of a problem's terms, for each dimension and level, made on first use.
 *
 * Terms are taken in groups of four, one in each lane of a vector. The last group is filled up with its last term. */
#ifndef FCCS_QUADRATURE_WEIGHTS_H
#define FCCS_QUADRATURE_WEIGHTS_H

#include "quadrature/frequencies.h"

/* Zero it and set the first two. Its memory is the work's. */
typedef struct {
    fccs_work *work;
    const fccs_frequency_table *frequencies;
    fccs_level_weights **levels[FCCS_MAX_LEVEL + 1]; /* by dimension, then by group */
} fccs_weight_table;

static inline size_t fccs_term_groups(const fccs_problem *problem)
{
    return (problem->term_count + 3) / 4;
}

static inline const fccs_term *fccs_group_term(const fccs_problem *problem, size_t group, int lane)
{
    return &problem->terms[fccs_min_size(4 * group + (size_t)lane, problem->term_count - 1)];
}

/* Computes the weights of one group without keeping them. `room` holds three vectors for each node of the level. */
bool fccs_weight_table_fill(const fccs_weight_table *table, fccs_index_entry entry, size_t group, fccs_real4 *room,
                            fccs_level_weights *weights);

const fccs_level_weights *fccs_weight_table_make(fccs_weight_table *table, fccs_index_entry entry);

/* The weights of a level above 1, for every group. NULL when memory runs out. */
static inline const fccs_level_weights *fccs_weight_table_get(fccs_weight_table *table, fccs_index_entry entry)
{
    fccs_level_weights *const *made = table->levels[entry.level];

    return made != NULL && made[entry.dim] != NULL ? made[entry.dim] : fccs_weight_table_make(table, entry);
}

#endif
