#include "quadrature/train/lu.h"

#include <stdlib.h>

fccs_complex *fccs_lu_resize(fccs_lu *lu, size_t order)
{
    fccs_lu_free(lu);
    lu->factors = malloc((order + 1) * (order * sizeof(fccs_complex) + 2 * sizeof(double) + 2 * sizeof(uint32_t)));
    if (lu->factors != NULL) {
        lu->order = order;
        lu->scales = (double *)(lu->factors + (order + 1) * order);
        lu->places = (uint32_t *)(lu->scales + 2 * order);
    }
    return lu->factors;
}

void fccs_lu_free(fccs_lu *lu)
{
    free(lu->factors);
    *lu = (fccs_lu){0};
}

/* Scales `count` entries by the power of two that brings the largest near 1, and returns it. */
static double equilibrate(fccs_complex *entries, size_t count, size_t stride)
{
    double largest = DBL_MIN;

    for (size_t n = 0; n < count; n++) {
        largest = fccs_max(largest, fccs_size(entries[n * stride]));
    }
    const double scale = scalbn(1, -ilogb(largest));
    for (size_t n = 0; n < count; n++) {
        entries[n * stride] *= scale;
    }
    return scale;
}

static void exchange(fccs_complex *a, fccs_complex *b, size_t count, size_t stride, uint32_t *first, uint32_t *second)
{
    const uint32_t place = *first;

    *first = *second;
    *second = place;
    for (size_t n = 0; n < count; n++) {
        const fccs_complex kept = a[n * stride];
        a[n * stride] = b[n * stride];
        b[n * stride] = kept;
    }
}

static void move_largest(fccs_lu *lu, size_t step)
{
    const size_t n = lu->order;
    fccs_complex *a = lu->factors;
    size_t row = step;
    size_t column = step;
    double largest = 0;

    for (size_t i = step; i < n; i++) {
        for (size_t j = step; j < n; j++) {
            if (fccs_size(a[i * n + j]) > largest) {
                largest = fccs_size(a[i * n + j]);
                row = i;
                column = j;
            }
        }
    }
    exchange(a + step * n, a + row * n, n, 1, &lu->places[step], &lu->places[row]);
    exchange(a + step, a + column, n, n, &lu->places[n + step], &lu->places[n + column]);
}

fccs_complex fccs_reciprocal(fccs_complex z)
{
    const double size = fccs_size(z);

    if (size < 1e-290) {
        return 0;
    }
    z /= size;
    return conj(z) / (size * (creal(z) * creal(z) + cimag(z) * cimag(z)));
}

void fccs_lu_factor(fccs_lu *lu)
{
    const size_t n = lu->order;
    fccs_complex *a = lu->factors;

    for (size_t i = 0; i < n; i++) {
        lu->scales[i] = equilibrate(a + i * n, n, 1);
        lu->places[i] = lu->places[n + i] = (uint32_t)i;
    }
    for (size_t j = 0; j < n; j++) {
        lu->scales[n + j] = equilibrate(a + j, n, n);
    }
    for (size_t step = 0; step < n; step++) {
        move_largest(lu, step);
        const fccs_complex *pivot_row = a + step * n;
        const fccs_complex inverse = a[step * n + step] = fccs_reciprocal(pivot_row[step]);
        for (size_t i = step + 1; i < n; i++) {
            const fccs_complex multiplier = a[i * n + step] = fccs_times(a[i * n + step], inverse);
            for (size_t j = step + 1; j < n; j++) {
                a[i * n + j] -= fccs_times(multiplier, pivot_row[j]);
            }
        }
    }
}

void fccs_lu_solve_column(const fccs_lu *lu, fccs_complex *x)
{
    const size_t n = lu->order;
    const fccs_complex *a = lu->factors;
    fccs_complex *y = lu->factors + n * n;

    for (size_t i = 0; i < n; i++) {
        fccs_complex sum = x[lu->places[i]] * lu->scales[lu->places[i]];
        for (size_t j = 0; j < i; j++) {
            sum -= fccs_times(a[i * n + j], y[j]);
        }
        y[i] = sum;
    }
    for (size_t i = n; i-- > 0;) {
        fccs_complex sum = y[i];
        for (size_t j = i + 1; j < n; j++) {
            sum -= fccs_times(a[i * n + j], y[j]);
        }
        y[i] = fccs_times(sum, a[i * n + i]);
        x[lu->places[n + i]] = y[i] * lu->scales[n + lu->places[n + i]];
    }
}

FCCS_KERNEL void scale_lanes(bool real, const fccs_complex16 *x, double scale, fccs_complex16 *restrict result)
{
    FCCS_EACH_LANE (p, FCCS_BATCH) {
        result->real.at[p] = x->real.at[p] * scale;
        result->imaginary.at[p] = real ? 0 : x->imaginary.at[p] * scale;
    }
}

/* Subtracts the sum of row[j] y[j], for j from `first` to before `end`. */
FCCS_KERNEL void eliminate_lanes(bool real, const fccs_complex *row, const fccs_complex16 *y, size_t first, size_t end,
                                 fccs_complex16 *restrict sum)
{
    for (size_t j = first; j < end; j++) {
        const double a = creal(row[j]);
        const double b = cimag(row[j]);
#pragma GCC unroll 16
        for (int p = 0; p < FCCS_BATCH; p += 4) {
            const fccs_real4 u = *(const fccs_real4 *)(y[j].real.at + p);
            const fccs_real4 v = *(const fccs_real4 *)(y[j].imaginary.at + p);
            *(fccs_real4 *)(sum->real.at + p) -= real ? a * u : a * u - b * v;
            if (!real) {
                *(fccs_real4 *)(sum->imaginary.at + p) -= a * v + b * u;
            }
        }
    }
}

FCCS_KERNEL void solve_lanes(const fccs_lu *lu, bool real, fccs_complex16 *restrict x, fccs_complex16 *restrict y)
{
    const size_t n = lu->order;
    const fccs_complex *a = lu->factors;

    for (size_t i = 0; i < n; i++) {
        scale_lanes(real, &x[lu->places[i]], lu->scales[lu->places[i]], &y[i]);
        eliminate_lanes(real, a + i * n, y, 0, i, &y[i]);
    }
    for (size_t i = n; i-- > 0;) {
        eliminate_lanes(real, a + i * n, y, i + 1, n, &y[i]);
        FCCS_EACH_LANE (p, FCCS_BATCH) {
            const double u = y[i].real.at[p];
            const double v = y[i].imaginary.at[p];
            y[i].real.at[p] = real ? u * creal(a[i * n + i]) : u * creal(a[i * n + i]) - v * cimag(a[i * n + i]);
            y[i].imaginary.at[p] = real ? 0 : u * cimag(a[i * n + i]) + v * creal(a[i * n + i]);
        }
        scale_lanes(real, &y[i], lu->scales[n + lu->places[n + i]], &x[lu->places[n + i]]);
    }
}

FCCS_VECTORISED static void solve_columns(const fccs_lu *lu, bool real, fccs_complex16 *x, fccs_complex16 *room)
{
    if (real) {
        solve_lanes(lu, true, x, room);
    } else {
        solve_lanes(lu, false, x, room);
    }
}

void fccs_lu_solve_columns(const fccs_lu *lu, bool real, fccs_complex16 *x, fccs_complex16 *room)
{
    solve_columns(lu, real, x, room);
}

void fccs_lu_solve_row(const fccs_lu *lu, fccs_complex *x)
{
    const size_t n = lu->order;
    const fccs_complex *a = lu->factors;
    fccs_complex *y = lu->factors + n * n;

    for (size_t j = 0; j < n; j++) {
        y[j] = x[lu->places[n + j]] * lu->scales[n + lu->places[n + j]];
    }
    for (size_t i = 0; i < n; i++) {
        const fccs_complex known = y[i] = fccs_times(y[i], a[i * n + i]);
        for (size_t j = i + 1; j < n; j++) {
            y[j] -= fccs_times(known, a[i * n + j]);
        }
    }
    for (size_t i = n; i-- > 0;) {
        const fccs_complex known = y[i];
        for (size_t j = 0; j < i; j++) {
            y[j] -= fccs_times(known, a[i * n + j]);
        }
        x[lu->places[i]] = known * lu->scales[lu->places[i]];
    }
}
