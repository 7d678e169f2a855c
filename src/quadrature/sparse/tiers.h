/* Orders the blocks so that a test off the grid can stop early.
 *
 * An open block adds at most as much to a residual as to the envelope that the residual is held against. So a test that
 * passes on the expanded blocks and any of the open ones also passes on all. The first tier holds the expanded blocks
 * and the largest open ones, and each later tier the next largest. Most tests end with the first. */
#ifndef FCCS_QUADRATURE_SPARSE_TIERS_H
#define FCCS_QUADRATURE_SPARSE_TIERS_H

#include "quadrature/sparse/marking.h"

enum {
    FCCS_MOST_TIERS = 8
};

typedef struct {
    uint32_t member;
    bool open;
    bool of_level_two; /* in all its active dimensions */
} fccs_tier_entry;

typedef struct {
    size_t count;
    size_t starts[FCCS_MOST_TIERS + 1]; /* in `entries` */
    fccs_tier_entry *entries;
    /* count x channels: the most that all later tiers add up to in a corner of a plain box. Only blocks of level 2 are
     * not zero there, and their basis functions are 1 or -1. */
    double *corner_rests;
} fccs_tiers;

/* With `whole`, one tier holds all blocks. False when memory runs out. */
bool fccs_tiers_init(fccs_tiers *tiers, const fccs_marking *marking, bool whole, fccs_arena *arena);

/* Entry n, in a pass that takes them in turn. It asks the cache for the blocks that come next. */
static inline fccs_tier_entry fccs_tiers_entry(const fccs_tiers *tiers, const fccs_interpolant *interpolant, size_t n)
{
    if (n + 8 < tiers->starts[tiers->count]) {
        const double *surpluses = fccs_interpolant_surpluses(interpolant, tiers->entries[n + 4].member);
        __builtin_prefetch(&interpolant->set->members[tiers->entries[n + 8].member]);
        __builtin_prefetch(&interpolant->blocks[tiers->entries[n + 8].member]);
        __builtin_prefetch(interpolant->set->members[tiers->entries[n + 4].member].axes);
        __builtin_prefetch(surpluses);
    }
    return tiers->entries[n];
}

#endif
