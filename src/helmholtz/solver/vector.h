/* Real and complex vectors that hold one number for each of four samples. The bits in one SIMD lane never depend on
 * the other lanes, so a sample does not depend on how the points are grouped. */
#ifndef FCCS_HELMHOLTZ_SOLVER_VECTOR_H
#define FCCS_HELMHOLTZ_SOLVER_VECTOR_H

#include "base/numeric.h"

#include <stddef.h>
#include <stdint.h>

/* Vectors pass by value only to functions that are inlined, so no calling convention is at stake. */
#pragma GCC diagnostic ignored "-Wpsabi"

#define FCCS_INLINE static inline __attribute__((always_inline))

enum {
    FCCS_VECTOR_LENGTH = 4
};

typedef int64_t fccs_mask __attribute__((vector_size(32), aligned(8)));

/* Four complex numbers. */
typedef struct {
    fccs_real4 re;
    fccs_real4 im;
} fccs_complex_vector;

FCCS_INLINE fccs_real4 rvec_of(double value)
{
    return (fccs_real4){value, value, value, value};
}

FCCS_INLINE fccs_real4 rvec_abs(fccs_real4 a)
{
    return (fccs_real4)((fccs_mask)a & INT64_MAX);
}

/* The larger entry in each lane. A NaN in `b` is propagated. */
FCCS_INLINE fccs_real4 rvec_max(fccs_real4 a, fccs_real4 b)
{
    const fccs_mask first = (fccs_mask)(a > b);

    return (fccs_real4)(((fccs_mask)a & first) | ((fccs_mask)b & ~first));
}

FCCS_INLINE fccs_real4 rvec_sqrt(fccs_real4 a)
{
    return (fccs_real4){sqrt(a[0]), sqrt(a[1]), sqrt(a[2]), sqrt(a[3])};
}

/* The largest modulus in any lane; infinite if one is NaN. */
FCCS_INLINE double rvec_largest(fccs_real4 a)
{
    const double peak = fccs_max(fccs_max(fabs(a[0]), fabs(a[1])), fccs_max(fabs(a[2]), fabs(a[3])));

    return isnan(a[0] + a[1] + a[2] + a[3]) ? INFINITY : peak;
}

FCCS_INLINE fccs_complex_vector cvec_of(double _Complex value)
{
    return (fccs_complex_vector){rvec_of(creal(value)), rvec_of(cimag(value))};
}

FCCS_INLINE fccs_complex_vector cvec_add(fccs_complex_vector a, fccs_complex_vector b)
{
    return (fccs_complex_vector){a.re + b.re, a.im + b.im};
}

FCCS_INLINE fccs_complex_vector cvec_subtract(fccs_complex_vector a, fccs_complex_vector b)
{
    return (fccs_complex_vector){a.re - b.re, a.im - b.im};
}

FCCS_INLINE fccs_complex_vector cvec_scale(fccs_complex_vector a, fccs_real4 factor)
{
    return (fccs_complex_vector){a.re * factor, a.im * factor};
}

FCCS_INLINE fccs_complex_vector cvec_times(fccs_complex_vector a, fccs_complex_vector b)
{
    return (fccs_complex_vector){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

FCCS_INLINE fccs_complex_vector cvec_conjugate(fccs_complex_vector a)
{
    return (fccs_complex_vector){a.re, -a.im};
}

FCCS_INLINE fccs_real4 cvec_abs_squared(fccs_complex_vector a)
{
    return a.re * a.re + a.im * a.im;
}

/* |re| + |im|, which lies between the modulus and 1.42 times it. */
FCCS_INLINE fccs_real4 cvec_abs_sum(fccs_complex_vector a)
{
    return rvec_abs(a.re) + rvec_abs(a.im);
}

FCCS_INLINE fccs_complex_vector cvec_inverse(fccs_complex_vector a)
{
    return cvec_scale(cvec_conjugate(a), 1 / (cvec_abs_squared(a) + DBL_MIN));
}

/* exp(2 pi i turns), for fewer than 2^51 turns. */
FCCS_INLINE fccs_complex_vector cvec_exp_2pi_i(fccs_real4 turns)
{
    const double rounder = 0x1.8p52;
    const fccs_real4 part = turns - ((turns + rounder) - rounder);
    const fccs_real4 quarters = (4 * part + rounder) - rounder;
    const fccs_real4 angle = (part - 0.25 * quarters) * (2 * FCCS_PI);
    const fccs_real4 square = angle * angle;
    fccs_real4 cosine = rvec_of(1);
    fccs_real4 sine = rvec_of(1);

#pragma GCC unroll 8
    for (int n = 16; n > 0; n -= 2) {
        cosine = 1 - cosine * (square * (1.0 / (n * (n - 1))));
        sine = 1 - sine * (square * (1.0 / (n * (n + 1))));
    }
    const fccs_complex_vector quadrant = {1 - rvec_abs(quarters), quarters * (2 - rvec_abs(quarters))};
    return cvec_times((fccs_complex_vector){cosine, sine * angle}, quadrant);
}

/* Up to four points y that are solved together. Dimensions that are not listed are zero in every lane. */
typedef struct {
    size_t count;
    size_t active;
    uint32_t *dims; /* from 0, increasing */
    fccs_real4 *y;
} fccs_group;

/* Evaluates quantities that are affine in y: out[i] = rows[i] + sum over j of y_j rows[j * stride + i], for i below
 * `width`. Everything that is linear in the refractive index is tabulated in such rows. A lane with y_j = 0 adds an
 * exact zero. */
FCCS_INLINE void fccs_group_combine(const fccs_group *group, const double *rows, size_t stride, size_t width,
                                    fccs_real4 *out)
{
    size_t i = 0;

    for (; i + 4 <= width; i += 4) {
        fccs_real4 sums[4] = {rvec_of(rows[i]), rvec_of(rows[i + 1]), rvec_of(rows[i + 2]), rvec_of(rows[i + 3])};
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
        fccs_real4 sum = rvec_of(rows[i]);
        for (size_t a = 0; a < group->active; a++) {
            sum += group->y[a] * rows[(group->dims[a] + 1) * stride + i];
        }
        out[i] = sum;
    }
}

/* Where the `count` samples of a group are written, `stride` doubles apart. */
typedef struct {
    double *values;
    size_t stride;
    size_t count;
} fccs_sample_writer;

FCCS_INLINE void fccs_write_real(const fccs_sample_writer *writer, size_t offset, fccs_real4 value)
{
    for (size_t lane = 0; lane < writer->count; lane++) {
        writer->values[lane * writer->stride + offset] = value[lane] + 0.0; /* Adding zero turns -0 into +0. */
    }
}

FCCS_INLINE void fccs_write_complex(const fccs_sample_writer *writer, size_t offset, fccs_complex_vector value)
{
    fccs_write_real(writer, offset, value.re);
    fccs_write_real(writer, offset + 1, value.im);
}

#endif
