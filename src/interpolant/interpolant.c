#include "interpolant/interpolant.h"

#include <stdlib.h>

enum {
    /* The stages may take half as much as the surpluses, and this much for each block, but at least the second. */
    STAGE_BYTES_PER_BLOCK = 256,
    LEAST_STAGE_BYTES = 1 << 25,
    /* They grow beyond that once this many times the surpluses have been dropped, which bounds the repeated work. */
    MOST_DROPPED = 6,
    LOOKAHEAD = 4 /* blocks */
};

/* Drops the stages of all blocks if they have outgrown their limit. */
static void limit_stages(fccs_interpolant *interpolant)
{
    const size_t bytes = interpolant->stage_arena.bytes;
    const size_t surpluses = interpolant->arena.bytes;

    if (bytes <= fccs_max_size(LEAST_STAGE_BYTES, surpluses / 2 + STAGE_BYTES_PER_BLOCK * interpolant->count) ||
        interpolant->dropped_bytes > MOST_DROPPED * surpluses) {
        return;
    }
    for (size_t member = 0; member < interpolant->count; member++) {
        interpolant->blocks[member].stages = NULL;
    }
    interpolant->dropped_bytes += bytes;
    fccs_arena_free(&interpolant->stage_arena);
}

static size_t stage_doubles(const fccs_interpolant *interpolant, const fccs_member *m)
{
    return fccs_max_size(m->active, 1) * m->nodes * interpolant->width;
}

double *fccs_interpolant_reserve(fccs_interpolant *interpolant)
{
    const fccs_member *m = &interpolant->set->members[interpolant->count];
    const size_t doubles = stage_doubles(interpolant, m);

    if (!FCCS_RESERVE(interpolant->blocks, interpolant->capacity, interpolant->count + 1)) {
        return NULL;
    }
    fccs_block *block = &interpolant->blocks[interpolant->count];
    *block = (fccs_block){fccs_arena_take(&interpolant->arena, m->nodes, interpolant->width * sizeof(double)), NULL};
    if (block->surpluses == NULL) {
        return NULL;
    }
    if (interpolant->recall == NULL) {
        return block->stages = fccs_arena_take(&interpolant->stage_arena, doubles, sizeof(double));
    }
    limit_stages(interpolant);
    return FCCS_RESERVE(interpolant->scratch, interpolant->scratch_capacity, doubles) ? interpolant->scratch : NULL;
}

static bool hierarchize(fccs_interpolant *interpolant, uint32_t member, size_t axes, double *stages);

/* Makes the stages of an earlier block again. False when memory runs out. */
static bool restore_stages(fccs_interpolant *interpolant, uint32_t member)
{
    const fccs_member *m = &interpolant->set->members[member];
    double *stages = fccs_arena_take(&interpolant->stage_arena, stage_doubles(interpolant, m), sizeof *stages);

    if (stages == NULL) {
        return false;
    }
    interpolant->recall(interpolant->context, member, stages);
    interpolant->blocks[member].stages = stages;
    return hierarchize(interpolant, member, m->active - 1, stages);
}

/* Points the fibres at the values of the block's ancestors along axis a, with the axes before it hierarchized. */
static bool find_ancestors(fccs_interpolant *interpolant, const fccs_member *m, size_t a, fccs_fibres *fibres)
{
    const fccs_member *members = interpolant->set->members;
    uint32_t ancestor = m->parents[a];

    for (int level = fibres->level - 1; level >= 1; level--) {
        const fccs_block *block = &interpolant->blocks[ancestor];
        if (level == 1 && a + 1 == m->active) {
            fibres->values[level] = block->surpluses;
            break;
        }
        if (block->stages == NULL && !restore_stages(interpolant, ancestor)) {
            return false;
        }
        fibres->values[level] = block->stages + a * members[ancestor].nodes * interpolant->width;
        ancestor = level > 1 ? members[ancestor].parents[a] : ancestor;
    }
    return true;
}

/* Hierarchizes the first `axes` of a block, whose values start `stages`. Its last axis gives its surpluses. */
static bool hierarchize(fccs_interpolant *interpolant, uint32_t member, size_t axes, double *stages)
{
    const fccs_member *m = &interpolant->set->members[member];
    const size_t size = m->nodes * interpolant->width;
    fccs_fibres fibres;

    fibres.outer = 1;
    fibres.inner = size;
    for (size_t a = 0; a < axes; a++) {
        fccs_axis *axis = interpolant->domain->axes[m->axes[a].dim];
        fibres.level = m->axes[a].level;
        fibres.inner >>= fccs_level_bits(FCCS_FIRST_MIDPOINT, fibres.level);
        fibres.values[fibres.level] = stages + a * size;
        fibres.surpluses = a + 1 < m->active ? stages + (a + 1) * size : interpolant->blocks[member].surpluses;
        if (!find_ancestors(interpolant, m, a, &fibres) || !fccs_axis_reach(axis, fibres.level) ||
            !axis->kind->hierarchize(axis, &fibres)) {
            return false;
        }
        fibres.outer *= fccs_level_size(fibres.level);
    }
    return true;
}

/* A block's parents lie anywhere in memory. This asks the cache for the records of those of a later block, and for
 * the data of those of a nearer one, whose records have come by now. */
static void prefetch_parents(const fccs_interpolant *interpolant)
{
    const fccs_member *members = interpolant->set->members;

    if (interpolant->count + 2 * (size_t)LOOKAHEAD >= interpolant->set->count) {
        return;
    }
    const fccs_member *m = &members[interpolant->count + 2 * (size_t)LOOKAHEAD];
    for (size_t a = 0; a < m->active; a++) {
        __builtin_prefetch(&members[m->parents[a]]);
        __builtin_prefetch(&interpolant->blocks[fccs_min_size(m->parents[a], interpolant->count)]);
    }
    m = &members[interpolant->count + LOOKAHEAD];
    for (size_t a = 0; a < m->active; a++) {
        const fccs_member *parent = &members[m->parents[a]];
        const fccs_block *block = &interpolant->blocks[fccs_min_size(m->parents[a], interpolant->count)];
        const bool staged = a < parent->active && block->stages != NULL && m->parents[a] < interpolant->count;
        __builtin_prefetch(staged ? block->stages + a * parent->nodes * interpolant->width : block->surpluses);
        __builtin_prefetch(parent->parents);
    }
}

bool fccs_interpolant_append(fccs_interpolant *interpolant)
{
    const uint32_t member = (uint32_t)interpolant->count;
    const fccs_block *block = &interpolant->blocks[member];
    const size_t active = interpolant->set->members[member].active;
    double *stages = block->stages != NULL ? block->stages : interpolant->scratch;

    prefetch_parents(interpolant);
    if (active == 0) {
        memcpy(block->surpluses, stages, interpolant->width * sizeof *stages);
    }
    if (!hierarchize(interpolant, member, active, stages)) {
        return false;
    }
    interpolant->count++;
    return true;
}

void fccs_interpolant_free(fccs_interpolant *interpolant)
{
    free(interpolant->blocks);
    free(interpolant->scratch);
    fccs_arena_free(&interpolant->arena);
    fccs_arena_free(&interpolant->stage_arena);
    *interpolant = (fccs_interpolant){0};
}
