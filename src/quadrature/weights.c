#include "quadrature/weights.h"

const fccs_level_weights *fccs_weight_table_make(fccs_weight_table *table, fccs_index_entry entry)
{
    const fccs_problem *problem = table->work->problem;
    fccs_axis *axis = table->work->domain.axes[entry.dim];
    fccs_arena *arena = &table->work->arena;
    const size_t groups = fccs_term_groups(problem);
    const size_t count = fccs_level_size(entry.level);
    fccs_level_weights *weights = fccs_arena_take(arena, groups, sizeof *weights);
    fccs_real4 *room = fccs_arena_take(arena, groups, 3 * count * sizeof *room);

    if (table->levels[entry.level] == NULL) {
        table->levels[entry.level] = FCCS_NEW(arena, fccs_level_weights *, problem->dim);
    }
    if (arena->failed || !fccs_axis_reach(axis, entry.level)) {
        return NULL;
    }
    for (size_t group = 0; group < groups; group++, room += 3 * count) {
        const fccs_frequency *frequencies[4];
        for (int i = 0; i < 4; i++) {
            frequencies[i] = fccs_frequency_of(table->frequencies, fccs_group_term(problem, group, i)->wave, entry.dim);
        }
        weights[group] = (fccs_level_weights){.real = room, .imaginary = room + count, .bounds = room + 2 * count};
        if (!axis->kind->hierarchical_weights(axis, frequencies, entry.level, &weights[group])) {
            return NULL;
        }
    }
    return table->levels[entry.level][entry.dim] = weights;
}
