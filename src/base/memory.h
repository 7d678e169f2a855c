/* Arenas and growing arrays. Every size is checked for overflow. */
#ifndef FCCS_BASE_MEMORY_H
#define FCCS_BASE_MEMORY_H

#include <stdbool.h>
#include <stddef.h>

/* Owns many allocations that end together. Zero it to start. `failed` stays set once any request fails, so a run of
 * requests needs one check. */
typedef struct {
    struct fccs_chunk *chunks;
    char *next;
    size_t left;
    size_t bytes; /* handed out so far */
    bool failed;
} fccs_arena;

/* Room for `count` items, aligned to 16 bytes; NULL on failure. The first leaves it unset, the second zeroes it. */
void *fccs_arena_take(fccs_arena *arena, size_t count, size_t size);
void *fccs_arena_zeros(fccs_arena *arena, size_t count, size_t size);
void fccs_arena_free(fccs_arena *arena);

#define FCCS_NEW(arena, type, count) ((type *)fccs_arena_zeros((arena), (count), sizeof(type)))

/* Grows the malloc'ed array whose pointer is at `array` to hold `needed` items. On failure it is left as it was. */
bool fccs_reserve(void *array, size_t *capacity, size_t needed, size_t size);

#define FCCS_RESERVE(array, capacity, needed)                                                                          \
    ((needed) <= (capacity) || fccs_reserve(&(array), &(capacity), (needed), sizeof *(array)))

/* The bytes that each of `processes` on this node may use: an equal share of the physical memory or of the job's
 * limit, and no more than the process's own limit. It reads several files. */
double fccs_memory_share(int processes);

/* The limit for what only one process on the node holds. For what every rank holds, see fccs_executor_memory. */
static inline double fccs_memory_available(void)
{
    return fccs_memory_share(1);
}

static inline size_t fccs_min_size(size_t a, size_t b)
{
    return a < b ? a : b;
}

static inline size_t fccs_max_size(size_t a, size_t b)
{
    return a > b ? a : b;
}

#endif
