/* The sum or product of any range of a fixed list, from two entries of a table (a disjoint sparse table).
 *
 * At level h the list is cut into blocks of 2^(h+1) items. Each entry holds the total from its item to the middle of
 * its block. The two ends of a range lie on either side of a middle at exactly one level. */
#ifndef FCCS_FORMULA_RANGES_H
#define FCCS_FORMULA_RANGES_H

#include "base/numeric.h"
#include "formula/graph.h"

typedef struct {
    fccs_reduction_kind kind;
    size_t count;
    size_t levels;
    double *re; /* level by level; level 0 is the list itself */
    double *im; /* or NULL */
} fccs_ranges;

/* False when memory runs out. Set every item, then finish. */
bool fccs_ranges_create(fccs_ranges *ranges, fccs_reduction_kind kind, size_t count, fccs_arena *arena);
void fccs_ranges_set(fccs_ranges *ranges, size_t item, double _Complex value);
void fccs_ranges_finish(fccs_ranges *ranges);

static inline double _Complex fccs_ranges_join_entry(const fccs_ranges *ranges, double _Complex total, size_t entry)
{
    if (ranges->kind == FCCS_COMPLEX_PRODUCT) {
        return fccs_times(total, CMPLX(ranges->re[entry], ranges->im[entry]));
    }
    return ranges->kind == FCCS_REAL_SUM ? creal(total) + ranges->re[entry] : creal(total) * ranges->re[entry];
}

/* `total` joined with the items from `first` up to, but not including, `end`. */
static inline double _Complex fccs_ranges_join(const fccs_ranges *ranges, double _Complex total, size_t first,
                                               size_t end)
{
    if (end - first <= 1) {
        return end == first ? total : fccs_ranges_join_entry(ranges, total, first);
    }
    const size_t row = (size_t)(63 - __builtin_clzll(first ^ (end - 1))) * ranges->count;

    return fccs_ranges_join_entry(ranges, fccs_ranges_join_entry(ranges, total, row + first), row + end - 1);
}

#endif
