/* A downward-closed set of indices that grows. Indices are numbered as they join, so parents come first. */
#ifndef FCCS_GRID_INDEX_SET_H
#define FCCS_GRID_INDEX_SET_H

#include "axis/axis.h"
#include "base/map.h"
#include "base/memory.h"
#include "grid/index.h"

typedef struct {
    fccs_index_entry *axes;
    uint32_t *parents; /* for each axis, the index that is one level lower there */
    uint32_t active;
    uint32_t nodes;
} fccs_member;

typedef struct {
    size_t dim;
    fccs_first_level first;
    fccs_member *members;
    size_t count;
    size_t capacity;
    uint64_t nodes;
    uint64_t node_limit; /* the caller's to set */
    int top_level;
    fccs_map map;
    fccs_arena arena;       /* `failed` says that memory ran out */
    fccs_axis *const *axes; /* optional; the set then stops at their top levels */
} fccs_index_set;

/* Starts with the lowest index, number 0. False when memory runs out or its block is too large. */
bool fccs_index_set_init(fccs_index_set *set, size_t dim, fccs_first_level first);
void fccs_index_set_free(fccs_index_set *set);

/* The number of the index that is one level above `member` in `dim`, or FCCS_ABSENT. */
uint32_t fccs_index_set_child(const fccs_index_set *set, uint32_t member, uint32_t dim);
/* The same, adding it and whatever it rests on. FCCS_ABSENT past the node limit, the highest level or the memory; what
 * was added on the way stays. */
uint32_t fccs_index_set_grow(fccs_index_set *set, uint32_t member, uint32_t dim);

static inline fccs_index fccs_member_index(const fccs_member *member)
{
    return (fccs_index){member->active, member->axes};
}

/* Depends on the index alone. */
static inline fccs_key fccs_index_set_key(const fccs_index_set *set, uint32_t member)
{
    return set->map.keys[member];
}

#endif
