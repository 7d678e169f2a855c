#include "formula/ranges.h"

/* Totals run in extended precision and are rounded once. Rounding that differs from patch to patch is noise in the
 * samples, and Smolyak's weights amplify it. */
typedef struct {
    long double re, im;
} running_total;

bool fccs_ranges_create(fccs_ranges *ranges, fccs_reduction_kind kind, size_t count, fccs_arena *arena)
{
    *ranges = (fccs_ranges){.kind = kind, .count = count, .levels = 1};
    while (((size_t)1 << ranges->levels) < count) {
        ranges->levels++;
    }
    ranges->re = FCCS_NEW(arena, double, ranges->levels *count);
    ranges->im = kind == FCCS_COMPLEX_PRODUCT ? FCCS_NEW(arena, double, ranges->levels *count) : NULL;
    return !arena->failed;
}

void fccs_ranges_set(fccs_ranges *ranges, size_t item, double _Complex value)
{
    ranges->re[item] = creal(value);
    if (ranges->im != NULL) {
        ranges->im[item] = cimag(value);
    }
}

static running_total extend(fccs_ranges *ranges, running_total total, size_t level, size_t item)
{
    const double re = ranges->re[item];

    if (ranges->im != NULL) {
        const double im = ranges->im[item];
        total = (running_total){total.re * re - total.im * im, total.re * im + total.im * re};
    } else {
        total.re = ranges->kind == FCCS_REAL_SUM ? total.re + re : total.re * re;
    }
    fccs_ranges_set(ranges, level * ranges->count + item, CMPLX((double)total.re, (double)total.im));
    return total;
}

void fccs_ranges_finish(fccs_ranges *ranges)
{
    const running_total none = {ranges->kind != FCCS_REAL_SUM, 0};

    for (size_t level = 1; level < ranges->levels; level++) {
        const size_t half = (size_t)1 << level;
        for (size_t middle = half; middle < ranges->count; middle += 2 * half) {
            running_total below = none;
            running_total above = none;
            for (size_t step = 0; step < half; step++) {
                below = extend(ranges, below, level, middle - 1 - step);
                above = middle + step < ranges->count ? extend(ranges, above, level, middle + step) : above;
            }
        }
    }
}
