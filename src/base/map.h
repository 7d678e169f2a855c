/* Numbers keys from 0 in the order they were added. */
#ifndef FCCS_BASE_MAP_H
#define FCCS_BASE_MAP_H

#include "base/hash.h"

#define FCCS_ABSENT UINT32_MAX

/* Zero it to start. */
typedef struct {
    fccs_key *keys;
    size_t count;
    size_t capacity;
    struct fccs_slot *slots;
    size_t slot_count;
} fccs_map;

/* The key's number, or FCCS_ABSENT. */
uint32_t fccs_map_find(const fccs_map *map, fccs_key key);
/* Gives a new key the number `map->count`; false when memory runs out. */
bool fccs_map_add(fccs_map *map, fccs_key key);
void fccs_map_free(fccs_map *map);

#endif
