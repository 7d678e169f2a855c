/* Arithmetic on four samples at once. Each lane's bits depend on that lane alone. */
#ifndef FCCS_HELMHOLTZ_SOLVER_LANES_H
#define FCCS_HELMHOLTZ_SOLVER_LANES_H

#include "base/numeric.h"

#include <stddef.h>
#include <stdint.h>

/* Vectors pass by value only to functions that are inlined, so no calling convention is at stake. */
#pragma GCC diagnostic ignored "-Wpsabi"

#define FCCS_INLINE static inline __attribute__((always_inline))

enum {
    FCCS_LANES = 4
};

typedef int64_t fccs_mask __attribute__((vector_size(32), aligned(8)));

/* Four complex numbers. */
typedef struct {
    fccs_four re;
    fccs_four im;
} fccs_pair;

FCCS_INLINE fccs_four four_of(double value)
{
    return (fccs_four){value, value, value, value};
}

FCCS_INLINE fccs_four four_abs(fccs_four a)
{
    return (fccs_four)((fccs_mask)a & INT64_MAX);
}

/* NaN in `b` comes through. */
FCCS_INLINE fccs_four four_max(fccs_four a, fccs_four b)
{
    const fccs_mask first = (fccs_mask)(a > b);

    return (fccs_four)(((fccs_mask)a & first) | ((fccs_mask)b & ~first));
}

FCCS_INLINE fccs_four four_sqrt(fccs_four a)
{
    return (fccs_four){sqrt(a[0]), sqrt(a[1]), sqrt(a[2]), sqrt(a[3])};
}

/* The largest modulus in any lane; infinite if one is NaN. */
FCCS_INLINE double four_peak(fccs_four a)
{
    const double peak = fccs_max(fccs_max(fabs(a[0]), fabs(a[1])), fccs_max(fabs(a[2]), fabs(a[3])));

    return isnan(a[0] + a[1] + a[2] + a[3]) ? INFINITY : peak;
}

FCCS_INLINE fccs_pair pair_of(double _Complex value)
{
    return (fccs_pair){four_of(creal(value)), four_of(cimag(value))};
}

FCCS_INLINE fccs_pair pair_add(fccs_pair a, fccs_pair b)
{
    return (fccs_pair){a.re + b.re, a.im + b.im};
}

FCCS_INLINE fccs_pair pair_subtract(fccs_pair a, fccs_pair b)
{
    return (fccs_pair){a.re - b.re, a.im - b.im};
}

FCCS_INLINE fccs_pair pair_scale(fccs_pair a, fccs_four factor)
{
    return (fccs_pair){a.re * factor, a.im * factor};
}

FCCS_INLINE fccs_pair pair_times(fccs_pair a, fccs_pair b)
{
    return (fccs_pair){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

FCCS_INLINE fccs_pair pair_conjugate(fccs_pair a)
{
    return (fccs_pair){a.re, -a.im};
}

FCCS_INLINE fccs_four pair_norm(fccs_pair a)
{
    return a.re * a.re + a.im * a.im;
}

/* Between the modulus and 1.42 times it. */
FCCS_INLINE fccs_four pair_size(fccs_pair a)
{
    return four_abs(a.re) + four_abs(a.im);
}

FCCS_INLINE fccs_pair pair_inverse(fccs_pair a)
{
    return pair_scale(pair_conjugate(a), 1 / (pair_norm(a) + DBL_MIN));
}

/* exp(2 pi i turns), for fewer than 2^51 turns. */
FCCS_INLINE fccs_pair pair_turn(fccs_four turns)
{
    const double rounder = 0x1.8p52;
    const fccs_four part = turns - ((turns + rounder) - rounder);
    const fccs_four quarters = (4 * part + rounder) - rounder;
    const fccs_four angle = (part - 0.25 * quarters) * (2 * FCCS_PI);
    const fccs_four square = angle * angle;
    fccs_four cosine = four_of(1);
    fccs_four sine = four_of(1);

#pragma GCC unroll 8
    for (int n = 16; n > 0; n -= 2) {
        cosine = 1 - cosine * (square * (1.0 / (n * (n - 1))));
        sine = 1 - sine * (square * (1.0 / (n * (n + 1))));
    }
    const fccs_pair quadrant = {1 - four_abs(quarters), quarters * (2 - four_abs(quarters))};
    return pair_times((fccs_pair){cosine, sine * angle}, quadrant);
}

/* Up to four points y. Dimensions that are not listed are zero in every lane. */
typedef struct {
    size_t count;
    size_t active;
    uint32_t *dims; /* from 0, increasing */
    fccs_four *y;
} fccs_group;

/* out[i] = rows[i] + sum over j of y_j rows[j * stride + i], for i below `width`: all that depends on the index is
 * tabulated in such rows. A lane with y_j = 0 adds an exact zero. */
FCCS_INLINE void fccs_group_combine(const fccs_group *group, const double *rows, size_t stride, size_t width,
                                    fccs_four *out)
{
    size_t i = 0;

    for (; i + 4 <= width; i += 4) {
        fccs_four sums[4] = {four_of(rows[i]), four_of(rows[i + 1]), four_of(rows[i + 2]), four_of(rows[i + 3])};
        for (size_t a = 0; a < group->active; a++) {
            const double *row = rows + (group->dims[a] + 1) * stride + i;
#pragma GCC unroll 4
            for (size_t n = 0; n < 4; n++) {
                sums[n] += group->y[a] * row[n];
            }
        }
#pragma GCC unroll 4
        for (size_t n = 0; n < 4; n++) {
            out[i + n] = sums[n];
        }
    }
    for (; i < width; i++) {
        fccs_four sum = four_of(rows[i]);
        for (size_t a = 0; a < group->active; a++) {
            sum += group->y[a] * rows[(group->dims[a] + 1) * stride + i];
        }
        out[i] = sum;
    }
}

/* The samples of a group, `stride` doubles apart. */
typedef struct {
    double *values;
    size_t stride;
    size_t count;
} fccs_outlet;

FCCS_INLINE void fccs_outlet_real(const fccs_outlet *outlet, size_t offset, fccs_four value)
{
    for (size_t lane = 0; lane < outlet->count; lane++) {
        outlet->values[lane * outlet->stride + offset] = value[lane] + 0.0; /* so that no zero has a sign */
    }
}

FCCS_INLINE void fccs_outlet_pair(const fccs_outlet *outlet, size_t offset, fccs_pair value)
{
    fccs_outlet_real(outlet, offset, value.re);
    fccs_outlet_real(outlet, offset + 1, value.im);
}

#endif
