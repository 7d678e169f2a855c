#include "base/map.h"

#include "base/memory.h"

#include <stdlib.h>

/* Open addressing. The tag spares most visits to the keys; a successor of 0 marks a free slot. */
struct fccs_slot {
    uint32_t tag;
    uint32_t successor; /* the key's number + 1 */
};

uint32_t fccs_map_find(const fccs_map *map, fccs_key key)
{
    if (map->slot_count == 0) {
        return FCCS_ABSENT;
    }
    const size_t mask = map->slot_count - 1;
    const uint32_t tag = (uint32_t)key.word[0];

    for (size_t at = tag & mask; map->slots[at].successor != 0; at = (at + 1) & mask) {
        if (map->slots[at].tag == tag && fccs_key_equal(map->keys[map->slots[at].successor - 1], key)) {
            return map->slots[at].successor - 1;
        }
    }
    return FCCS_ABSENT;
}

static void place(struct fccs_slot *slots, size_t count, struct fccs_slot slot)
{
    size_t at = slot.tag & (count - 1);

    while (slots[at].successor != 0) {
        at = (at + 1) & (count - 1);
    }
    slots[at] = slot;
}

static bool grow(fccs_map *map)
{
    const size_t count = fccs_max_size(64, 2 * map->slot_count);
    struct fccs_slot *slots = calloc(count, sizeof *slots);

    if (slots == NULL) {
        return false;
    }
    for (size_t s = 0; s < map->slot_count; s++) {
        if (map->slots[s].successor != 0) {
            place(slots, count, map->slots[s]);
        }
    }
    free(map->slots);
    map->slots = slots;
    map->slot_count = count;
    return true;
}

bool fccs_map_add(fccs_map *map, fccs_key key)
{
    if (map->count >= INT32_MAX || (2 * map->count >= map->slot_count && !grow(map)) ||
        !FCCS_RESERVE(map->keys, map->capacity, map->count + 1)) {
        return false;
    }
    map->keys[map->count++] = key;
    place(map->slots, map->slot_count, (struct fccs_slot){(uint32_t)key.word[0], (uint32_t)map->count});
    return true;
}

void fccs_map_free(fccs_map *map)
{
    free(map->keys);
    free(map->slots);
    *map = (fccs_map){0};
}
