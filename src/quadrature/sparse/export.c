#include "quadrature/sparse/export.h"

#include "quadrature/surrogate/request.h"

static bool copy_blocks(const fccs_sparse_grid *grid, fccs_surrogate *s)
{
    const fccs_member *members = grid->set.members;
    size_t pairs = 0;

    s->block_count = grid->interpolant.count;
    for (size_t b = 0; b < s->block_count; b++) {
        pairs += members[b].active;
    }
    s->starts = FCCS_NEW(&s->arena, uint64_t, s->block_count + 1);
    s->dims = FCCS_NEW(&s->arena, uint32_t, pairs);
    s->levels = FCCS_NEW(&s->arena, uint8_t, pairs);
    for (size_t b = 0, pair = 0; b < s->block_count && !s->arena.failed; s->starts[++b] = pair) {
        for (const fccs_index_entry *axis = members[b].axes; pair < s->starts[b] + members[b].active; axis++, pair++) {
            s->dims[pair] = axis->dim;
            s->levels[pair] = (uint8_t)axis->level;
            s->top_levels[axis->dim] = (uint8_t)fccs_max_size(s->top_levels[axis->dim], s->levels[pair]);
        }
    }
    if (s->arena.failed || !fccs_surrogate_make_room(s)) {
        return false;
    }
    for (uint32_t b = 0; b < s->block_count; b++) {
        memcpy(s->coefficients + s->offsets[b], fccs_interpolant_surpluses(&grid->interpolant, b),
               (s->offsets[b + 1] - s->offsets[b]) * sizeof *s->coefficients);
    }
    return true;
}

fccs_status fccs_sparse_export(const fccs_sparse_grid *grid, fccs_error *error)
{
    fccs_work *work = grid->work;

    if (work->method->surrogates == NULL || grid->interpolant.count == 0) {
        return FCCS_OK;
    }
    fccs_surrogate *surrogate =
        fccs_surrogate_create(FCCS_RULE_SPARSE, work->problem->dim, work->problem->channel_count, work->parts);
    if (surrogate != NULL && !copy_blocks(grid, surrogate)) {
        fccs_surrogate_destroy(surrogate);
        surrogate = NULL;
    }
    return fccs_work_leave_surrogate(work, surrogate, error);
}
