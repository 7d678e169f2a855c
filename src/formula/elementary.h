/* exp, log, sin and cos on vectors of LANES doubles, to within one unit in the last place.
 *
 * The C library's vector versions round differently for each instruction set. These use only correctly rounded
 * additions, multiplications and divisions, in one order, so that every processor gives the same bits. The
 * polynomials are Taylor's. The file that includes this one defines LANES and TARGET. */
#ifndef FCCS_FORMULA_ELEMENTARY_H
#define FCCS_FORMULA_ELEMENTARY_H

#include "base/numeric.h"

#include <stddef.h>
#include <stdint.h>

typedef double vector __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
typedef uint64_t bits __attribute__((vector_size(8 * LANES)));

#define INLINE TARGET static inline __attribute__((always_inline))

#define SIGN_BIT 0x8000000000000000U
#define EXPONENT_BITS 0x7FF0000000000000U
#define ONE_BITS 0x3FF0000000000000U

/* Adding this rounds to a whole number, and leaves that number in the low bits. */
#define ROUNDER 0x1.8p52

/* The leading parts are short, so that their multiples are exact. */
#define LN2_HIGH 0x1.62e42fefa2p-1
#define LN2_LOW 0x1.9ef35793c7673p-41
#define HALF_PI_HIGH 0x1.921fb544p+0
#define HALF_PI_MIDDLE 0x1.0b4611a6p-34
#define HALF_PI_LOW 0x1.3198a2e037073p-69
#define LARGEST_ANGLE 1e6

INLINE vector splat(double value)
{
    return value - (vector){0};
}

INLINE vector choose(bits mask, vector yes, vector no)
{
    return (vector)((mask & (bits)yes) | (~mask & (bits)no));
}

INLINE vector magnitude(vector x)
{
    return (vector)((bits)x & ~SIGN_BIT);
}

/* An even number of coefficients, lowest first. Taking them in pairs halves the chain of dependent steps. */
INLINE vector polynomial(vector x, const double *coefficients, int count)
{
    const vector square = x * x;
    vector sum = coefficients[count - 2] + coefficients[count - 1] * x;

#pragma GCC unroll 8
    for (int c = count - 4; c >= 0; c -= 2) {
        sum = sum * square + (coefficients[c] + coefficients[c + 1] * x);
    }
    return sum;
}

/* 2^n, from n + ROUNDER. */
INLINE vector power_of_two(vector shifted)
{
    return (vector)(((bits)shifted << 52) + ONE_BITS);
}

/* x = n log(2) + r. The factor 2^n is applied in halves, so that it overflows and underflows as it should. */
INLINE vector vector_exp(vector x)
{
    static const double series[] = {1.0 / 2,       1.0 / 6,        1.0 / 24,        1.0 / 120,
                                    1.0 / 720,     1.0 / 5040,     1.0 / 40320,     1.0 / 362880,
                                    1.0 / 3628800, 1.0 / 39916800, 1.0 / 479001600, 1.0 / 6227020800};

    x = choose((bits)(magnitude(x) > 800), (vector)(((bits)x & SIGN_BIT) | (bits)splat(800)), x);
    const vector n = (x * M_LOG2E + ROUNDER) - ROUNDER;
    const vector high = x - n * LN2_HIGH;
    const vector low = n * LN2_LOW;
    const vector r = high - low;
    const vector result = 1 + (high + (r * r * polynomial(r, series, 12) - low));
    const vector half = n * 0.5 + ROUNDER;

    return result * power_of_two(half) * power_of_two((n - (half - ROUNDER)) + ROUNDER);
}

/* For normal x > 0. With x = 2^n (1 + f) and s = f / (2 + f), log(1 + f) = 2 atanh(s), and 2 s = f - s f. */
INLINE vector vector_log(vector x)
{
    static const double series[] = {2.0 / 3,  2.0 / 5,  2.0 / 7,  2.0 / 9,  2.0 / 11,
                                    2.0 / 13, 2.0 / 15, 2.0 / 17, 2.0 / 19, 2.0 / 21};
    const bits exponent = ((bits)x + (ONE_BITS - (bits)splat(M_SQRT1_2))) & EXPONENT_BITS;
    const vector n = (vector)((exponent >> 52) | (bits)splat(ROUNDER)) - (ROUNDER + 1023);
    const vector f = (vector)((bits)x - exponent + ONE_BITS) - 1;
    const vector s = f / (2 + f);
    const vector half_square = 0.5 * f * f;
    const vector rest = s * (half_square + s * s * polynomial(s * s, series, 10));

    return n * LN2_HIGH + (f - (half_square - (rest + n * LN2_LOW)));
}

/* sin(x + quarters pi/2) for |x| <= LARGEST_ANGLE, from x = n pi/2 + r + tail. */
INLINE vector vector_sin(vector x, uint64_t quarters)
{
    static const double odd[] = {-1.0 / 6,        1.0 / 120,        -1.0 / 5040,          1.0 / 362880,
                                 -1.0 / 39916800, 1.0 / 6227020800, -1.0 / 1307674368000, 1.0 / 355687428096000};
    static const double even[] = {1.0 / 24,        -1.0 / 720,         1.0 / 40320,          -1.0 / 3628800,
                                  1.0 / 479001600, -1.0 / 87178291200, 1.0 / 20922789888000, -1.0 / 6402373705728000};
    const vector shifted = x * M_2_PI + ROUNDER;
    const vector n = shifted - ROUNDER;
    const vector first = x - n * HALF_PI_HIGH;
    const vector high = first - n * HALF_PI_MIDDLE;
    const vector low = ((first - high) - n * HALF_PI_MIDDLE) - n * HALF_PI_LOW;
    const vector r = high + low;
    const vector tail = (high - r) + low;

    const vector z = r * r;
    const vector lead = 1 - 0.5 * z;
    const vector sine = r + (r * z * polynomial(z, odd, 8) + tail * lead);
    const vector cosine = lead + (((1 - lead) - 0.5 * z) + (z * z * polynomial(z, even, 8) - r * tail));
    const bits quadrant = (bits)shifted + quarters;

    return (vector)((bits)choose(-(quadrant & 1), cosine, sine) ^ (quadrant & 2) << 62);
}

#endif
