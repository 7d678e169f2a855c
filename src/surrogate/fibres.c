#include "surrogate/fibres.h"

#include "base/map.h"

#include <stdlib.h>

/* The blocks that differ only in the level of one dimension form a chain. Each chain is listed by its level 2. */
typedef struct {
    uint32_t block;
    uint32_t next; /* 1 + the number of the dimension's next chain, or 0 */
} chain_link;

typedef struct {
    const fccs_surrogate *surrogate;
    double *coefficients;
    fccs_map blocks;
    uint32_t *first_chains; /* by dimension, like `next` */
    chain_link *chains;
    double *fibres;
    size_t capacity;
    fccs_arena arena;
} walk;

/* A block's key is the exclusive or of those of its pairs, so that a neighbour's follows from it. */
static fccs_key toggle(fccs_key key, size_t j, int level)
{
    const fccs_key pair = fccs_key_add(fccs_key_add((fccs_key){{1, 2}}, j), (uint64_t)level);

    return level == 1 ? key : (fccs_key){{key.word[0] ^ pair.word[0], key.word[1] ^ pair.word[1]}};
}

static bool list_chains(walk *w)
{
    const fccs_surrogate *s = w->surrogate;
    uint32_t count = 0;

    w->first_chains = FCCS_NEW(&w->arena, uint32_t, s->dim);
    w->chains = FCCS_NEW(&w->arena, chain_link, s->starts[s->block_count]);
    for (uint32_t b = 0; b < s->block_count; b++) {
        fccs_key key = {{0, 0}};
        for (size_t a = s->starts[b]; a < s->starts[b + 1] && !w->arena.failed; a++) {
            key = toggle(key, s->dims[a], s->levels[a]);
            if (s->levels[a] == 2) {
                w->chains[count] = (chain_link){b, w->first_chains[s->dims[a]]};
                w->first_chains[s->dims[a]] = ++count;
            }
        }
        if (w->arena.failed || !fccs_map_add(&w->blocks, key)) {
            return false;
        }
    }
    return true;
}

/* Copies between the blocks of a chain, each outer x functions x inner, and the fibres, functions x outer x inner. */
static void exchange(const walk *w, const uint32_t *blocks, int top, size_t outer, size_t inner, bool gather)
{
    double *fibres = w->fibres;

    for (int level = 1; level <= top; level++) {
        const size_t count = level == 1 ? 1 : fccs_level_size(level);
        double *block = w->coefficients + w->surrogate->offsets[blocks[level]];
        for (size_t n = 0; n < count; n++) {
            for (size_t o = 0; o < outer; o++, fibres += inner) {
                double *own = block + (o * count + n) * inner;
                memcpy(gather ? fibres : own, gather ? own : fibres, inner * sizeof *own);
            }
        }
    }
}

static bool map_chain(walk *w, size_t j, uint32_t second, fccs_fibre_fn apply, void *context)
{
    const fccs_surrogate *s = w->surrogate;
    const fccs_key root = toggle(w->blocks.keys[second], j, 2);
    const size_t columns = (s->offsets[second + 1] - s->offsets[second]) / 2;
    uint32_t blocks[FCCS_MAX_LEVEL + 1];
    size_t outer = 1;
    int top = 0;

    while (top < s->top_levels[j] &&
           (blocks[top + 1] = fccs_map_find(&w->blocks, toggle(root, j, top + 1))) != FCCS_ABSENT) {
        top++;
    }
    for (size_t a = s->starts[second]; s->dims[a] != j; a++) {
        outer *= fccs_level_size(s->levels[a]);
    }
    if (!FCCS_RESERVE(w->fibres, w->capacity, fccs_level_total(FCCS_FIRST_MIDPOINT, top) * columns)) {
        return false;
    }
    exchange(w, blocks, top, outer, columns / outer, true);
    const bool done = apply(context, j, top, columns, w->fibres);
    exchange(w, blocks, top, outer, columns / outer, false);
    return done;
}

static bool map_blocks(walk *w, fccs_fibre_fn apply, void *context)
{
    bool done = list_chains(w);

    for (size_t j = 0; j < w->surrogate->dim && done; j++) {
        for (uint32_t next = w->first_chains[j]; next > 0 && done; next = w->chains[next - 1].next) {
            done = map_chain(w, j, w->chains[next - 1].block, apply, context);
        }
    }
    free(w->fibres);
    fccs_map_free(&w->blocks);
    fccs_arena_free(&w->arena);
    return done;
}

bool fccs_surrogate_map_fibres(const fccs_surrogate *s, double *coefficients, fccs_fibre_fn apply, void *context)
{
    bool done = true;

    if (s->rule != FCCS_RULE_TRAIN) {
        return map_blocks(&(walk){s, .coefficients = coefficients}, apply, context);
    }
    for (size_t j = 0; j < s->dim && done; j++) {
        done = s->top_levels[j] == 1 ||
               apply(context, j, s->top_levels[j], s->ranks[j] * s->ranks[j + 1], coefficients + s->offsets[j]);
    }
    return done;
}
