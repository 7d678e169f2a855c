#include "base/memory.h"

#include "base/cgroup.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

enum {
    ALIGNMENT = 16,
    SMALLEST_CHUNK = 1 << 14,
    LARGEST_CHUNK = 1 << 23
};

struct fccs_chunk {
    struct fccs_chunk *next;
    _Alignas(ALIGNMENT) char data[];
};

static char *add_chunk(fccs_arena *arena, size_t bytes)
{
    struct fccs_chunk *chunk = malloc(sizeof *chunk + bytes);

    if (chunk == NULL) {
        arena->failed = true;
        return NULL;
    }
    chunk->next = arena->chunks;
    arena->chunks = chunk;
    return chunk->data;
}

void *fccs_arena_take(fccs_arena *arena, size_t count, size_t size)
{
    size_t bytes = 0;

    if (__builtin_mul_overflow(count, size, &bytes) || bytes > SIZE_MAX / 2) {
        arena->failed = true;
        return NULL;
    }
    bytes = (fccs_max_size(bytes, 1) + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
    arena->bytes += bytes;
#ifdef __SANITIZE_ADDRESS__
    /* One allocation each, so that overruns are seen. */
    return add_chunk(arena, count * size);
#else
    if (bytes > arena->left) {
        const size_t chunk = fccs_min_size(fccs_max_size(arena->bytes - bytes, SMALLEST_CHUNK), LARGEST_CHUNK);
        if (bytes > chunk / 4) {
            return add_chunk(arena, bytes);
        }
        arena->next = add_chunk(arena, chunk);
        arena->left = arena->next == NULL ? 0 : chunk;
        if (arena->next == NULL) {
            return NULL;
        }
    }
    arena->left -= bytes;
    arena->next += bytes;
    return arena->next - bytes;
#endif
}

void *fccs_arena_zeros(fccs_arena *arena, size_t count, size_t size)
{
    void *room = fccs_arena_take(arena, count, size);

    return room == NULL ? NULL : memset(room, 0, count * size);
}

void fccs_arena_free(fccs_arena *arena)
{
    while (arena->chunks != NULL) {
        struct fccs_chunk *next = arena->chunks->next;
        free(arena->chunks);
        arena->chunks = next;
    }
    *arena = (fccs_arena){0};
}

bool fccs_reserve(void *array, size_t *capacity, size_t needed, size_t size)
{
    if (needed <= *capacity) {
        return true;
    }
    const size_t wanted = fccs_max_size(needed, *capacity * 2);
    size_t bytes = 0;
    void *items = NULL;

    if (__builtin_mul_overflow(wanted, size, &bytes)) {
        return false;
    }
    memcpy(&items, array, sizeof items);
    items = realloc(items, bytes);
    if (items == NULL) {
        return false;
    }
    memcpy(array, &items, sizeof items);
    *capacity = wanted;
    return true;
}

double fccs_memory_share(int processes)
{
    const double physical = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    const double granted = fmin(physical, fccs_cgroup_memory("/proc/self/cgroup", "/sys/fs/cgroup")) / processes;
    struct rlimit limit;

    return getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY ? fmin(granted, (double)limit.rlim_cur)
                                                                                : granted;
}
