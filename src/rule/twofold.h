/* Frequencies and phases in twice the working precision. Rounding k a h to one double would cost a frequency of 1e9
 * nine digits of its phase. */
#ifndef FCCS_RULE_TWOFOLD_H
#define FCCS_RULE_TWOFOLD_H

#include "base/numeric.h"

#include <fccs/fccs.h>

/* The unevaluated sum high + low. */
typedef struct {
    double high;
    double low;
} fccs_twofold;

static inline fccs_twofold fccs_exact_sum(double a, double b)
{
    const double sum = a + b;
    const double part = sum - a;

    return (fccs_twofold){sum, (a - (sum - part)) + (b - part)};
}

static inline fccs_twofold fccs_exact_product(double a, double b)
{
    return (fccs_twofold){a * b, fma(a, b, -(a * b))};
}

static inline fccs_twofold fccs_twofold_sum(fccs_twofold a, fccs_twofold b)
{
    const fccs_twofold sum = fccs_exact_sum(a.high, b.high);

    return fccs_exact_sum(sum.high, sum.low + (a.low + b.low));
}

static inline fccs_twofold fccs_twofold_product(fccs_twofold a, fccs_twofold b)
{
    const fccs_twofold product = fccs_exact_product(a.high, b.high);

    return fccs_exact_sum(product.high, product.low + (a.high * b.low + a.low * b.high));
}

/* exp(i angle). */
static inline fccs_complex fccs_rotation(fccs_twofold angle)
{
    const fccs_complex rest = fabs(angle.low) < 0x1p-27 ? CMPLX(1, angle.low) : CMPLX(cos(angle.low), sin(angle.low));

    return fccs_times(CMPLX(cos(angle.high), sin(angle.high)), rest);
}

#endif
