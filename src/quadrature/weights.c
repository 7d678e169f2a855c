#include "quadrature/weights.h"

static void forgo_cancellation(size_t count, fccs_level_weights *weights)
{
    for (size_t n = 0; n < 4 * count; n++) {
        const double undamped = weights->undamped[n / 4] * weights->undamping[n % 4];
        weights->bounds[n / 4][n % 4] = fccs_max(weights->bounds[n / 4][n % 4], undamped);
    }
    weights->cancellation = (fccs_real4){1, 1, 1, 1};
}

bool fccs_weight_table_fill(const fccs_weight_table *table, fccs_index_entry entry, size_t group, fccs_real4 *room,
                            fccs_level_weights *weights)
{
    const fccs_problem *problem = table->work->problem;
    fccs_axis *axis = table->work->domain.axes[entry.dim];
    const size_t count = fccs_level_size(entry.level);
    const fccs_frequency *frequencies[4];

    for (int i = 0; i < 4; i++) {
        frequencies[i] = fccs_frequency_of(table->frequencies, fccs_group_term(problem, group, i)->wave, entry.dim);
    }
    weights->real = room;
    weights->imaginary = room + count;
    weights->bounds = room + 2 * count;
    if (!fccs_axis_reach(axis, entry.level) ||
        !axis->kind->hierarchical_weights(axis, frequencies, entry.level, weights)) {
        return false;
    }
    if (problem->approximates) {
        forgo_cancellation(count, weights);
    }
    return true;
}

/* Whether dimension j has the axis and the frequencies of the one before it, and so its weights. */
static bool is_repeated(const fccs_weight_table *table, size_t j)
{
    bool same = j > 0 && table->work->domain.axes[j] == table->work->domain.axes[j - 1];

    for (size_t w = 0; w < table->work->problem->wave_count && same; w++) {
        same = fccs_frequency_of(table->frequencies, w, j) == fccs_frequency_of(table->frequencies, w, j - 1);
    }
    return same;
}

const fccs_level_weights *fccs_weight_table_make(fccs_weight_table *table, fccs_index_entry entry)
{
    const fccs_problem *problem = table->work->problem;
    fccs_arena *arena = &table->work->arena;
    const size_t groups = fccs_term_groups(problem);
    const size_t count = fccs_level_size(entry.level);

    if (table->levels[entry.level] == NULL) {
        table->levels[entry.level] = FCCS_NEW(arena, fccs_level_weights *, problem->dim);
    }
    fccs_level_weights **made = table->levels[entry.level];
    if (made == NULL) {
        return NULL;
    }
    if (is_repeated(table, entry.dim) && made[entry.dim - 1] != NULL) {
        return made[entry.dim] = made[entry.dim - 1];
    }
    fccs_level_weights *weights = fccs_arena_take(arena, groups, sizeof *weights);
    fccs_real4 *room = fccs_arena_take(arena, groups, 3 * count * sizeof *room);
    for (size_t group = 0; group < groups; group++) {
        if (arena->failed || !fccs_weight_table_fill(table, entry, group, room + 3 * count * group, &weights[group])) {
            return NULL;
        }
    }
    return made[entry.dim] = weights;
}
