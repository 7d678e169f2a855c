#include "grid/index_set.h"

#include <stdlib.h>

enum {
    MOST_BLOCK_BITS = 30
};

/* A step up to one level of one dimension. An index's key is the sum of the keys of its steps from level 1, so a
 * child's key follows from its parent's at once. */
typedef struct {
    fccs_index_entry entry;
    fccs_key key;
} step;

static inline step step_from(const fccs_member *parent, uint32_t dim)
{
    int level = 2;

    for (size_t a = 0; a < parent->active; a++) {
        level = parent->axes[a].dim == dim ? parent->axes[a].level + 1 : level;
    }
    const uint64_t number = (uint64_t)dim << 8 | (uint64_t)level;
    return (step){{dim, level}, {{fccs_mix(number), fccs_mix(~number)}}};
}

static inline fccs_key child_key(const fccs_index_set *set, uint32_t member, const step *up)
{
    const fccs_key key = set->map.keys[member];

    return (fccs_key){{key.word[0] + up->key.word[0], key.word[1] + up->key.word[1]}};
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
    const step up = step_from(&set->members[member], dim);

    return fccs_map_find(&set->map, child_key(set, member, &up));
}

/* Adds a child that is not in the set. Its other parents are the same step above the member's own parents. */
static uint32_t add_child(fccs_index_set *set, uint32_t member, const step *up)
{
    const fccs_member from = set->members[member];
    const uint32_t dim = up->entry.dim;
    fccs_index_entry axes[FCCS_MAX_AXES];
    uint32_t parents[FCCS_MAX_AXES];
    size_t active = 0;
    bool placed = false;

    for (size_t a = 0; a <= from.active; a++) {
        if (!placed && (a == from.active || from.axes[a].dim >= dim)) {
            axes[active] = up->entry;
            parents[active++] = member;
            placed = true;
        }
        if (a < from.active && from.axes[a].dim != dim) {
            const uint32_t found = fccs_map_find(&set->map, child_key(set, from.parents[a], up));
            axes[active] = from.axes[a];
            parents[active] = found != FCCS_ABSENT ? found : add_child(set, from.parents[a], up);
            if (parents[active++] == FCCS_ABSENT) {
                return FCCS_ABSENT;
            }
        }
    }
    return append(set, child_key(set, member, up), (fccs_index){active, axes}, parents);
}

uint32_t fccs_index_set_grow(fccs_index_set *set, uint32_t member, uint32_t dim)
{
    const step up = step_from(&set->members[member], dim);
    const uint32_t found = fccs_map_find(&set->map, child_key(set, member, &up));

    if (found != FCCS_ABSENT || up.entry.level > (set->axes != NULL ? set->axes[dim]->top_level : FCCS_MAX_LEVEL) ||
        set->members[member].active + 1 >= FCCS_MAX_AXES) {
        return found;
    }
    return add_child(set, member, &up);
}
