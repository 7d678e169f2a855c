#include "grid/index_set.h"

#include <stdlib.h>

enum {
    MOST_BLOCK_BITS = 30
};

/* An index's key is a sum over its steps up from level 1, so a child's key follows from its parent's at once. */
static fccs_key child_key(const fccs_index_set *set, uint32_t member, uint32_t dim, int *level)
{
    const fccs_member *parent = &set->members[member];

    *level = 2;
    for (size_t a = 0; a < parent->active; a++) {
        *level = parent->axes[a].dim == dim ? parent->axes[a].level + 1 : *level;
    }
    const uint64_t step = (uint64_t)dim << 8 | (uint64_t)*level;
    const fccs_key key = set->map.keys[member];
    return (fccs_key){{key.word[0] + fccs_mix(step), key.word[1] + fccs_mix(~step)}};
}

static uint32_t append(fccs_index_set *set, fccs_key key, fccs_index index, const uint32_t *parents)
{
    const int bits = fccs_block_bits(set->first, set->dim, index);

    if (bits > MOST_BLOCK_BITS || set->nodes + (UINT64_C(1) << bits) > set->node_limit) {
        return FCCS_ABSENT;
    }
    fccs_index_entry *axes = fccs_arena_take(&set->arena, index.active, sizeof *axes + sizeof *parents);
    if (axes == NULL || !FCCS_RESERVE(set->members, set->capacity, set->count + 1) || !fccs_map_add(&set->map, key)) {
        set->arena.failed = true;
        return FCCS_ABSENT;
    }
    const fccs_member member = {axes, (uint32_t *)(axes + index.active), (uint32_t)index.active, UINT32_C(1) << bits};
    for (size_t a = 0; a < index.active; a++) {
        member.axes[a] = index.axes[a];
        member.parents[a] = parents[a];
        set->top_level = axes[a].level > set->top_level ? axes[a].level : set->top_level;
    }
    set->nodes += member.nodes;
    set->members[set->count] = member;
    return (uint32_t)set->count++;
}

bool fccs_index_set_init(fccs_index_set *set, size_t dim, fccs_first_level first)
{
    *set = (fccs_index_set){.dim = dim, .first = first, .node_limit = UINT64_MAX, .top_level = 1};
    return append(set, (fccs_key){{0, 0}}, (fccs_index){0, NULL}, NULL) == 0;
}

void fccs_index_set_free(fccs_index_set *set)
{
    free(set->members);
    fccs_map_free(&set->map);
    fccs_arena_free(&set->arena);
    *set = (fccs_index_set){0};
}

uint32_t fccs_index_set_child(const fccs_index_set *set, uint32_t member, uint32_t dim)
{
    int level = 0;

    return fccs_map_find(&set->map, child_key(set, member, dim, &level));
}

uint32_t fccs_index_set_grow(fccs_index_set *set, uint32_t member, uint32_t dim)
{
    int level = 0;
    const fccs_key key = child_key(set, member, dim, &level);
    const uint32_t found = fccs_map_find(&set->map, key);
    const fccs_member from = set->members[member];

    if (found != FCCS_ABSENT || level > (set->axes != NULL ? set->axes[dim]->top_level : FCCS_MAX_LEVEL) ||
        from.active + 1 >= FCCS_MAX_AXES) {
        return found;
    }
    fccs_index_entry axes[FCCS_MAX_AXES];
    uint32_t parents[FCCS_MAX_AXES];
    size_t active = 0;
    bool placed = false;
    for (size_t a = 0; a <= from.active; a++) {
        if (!placed && (a == from.active || from.axes[a].dim >= dim)) {
            axes[active] = (fccs_index_entry){dim, level};
            parents[active++] = member;
            placed = true;
        }
        if (a < from.active && from.axes[a].dim != dim) {
            axes[active] = from.axes[a];
            parents[active] = fccs_index_set_grow(set, from.parents[a], dim);
            if (parents[active++] == FCCS_ABSENT) {
                return FCCS_ABSENT;
            }
        }
    }
    return append(set, key, (fccs_index){active, axes}, parents);
}
