#include "surrogate/triangle.h"

#include "base/numeric.h"

FCCS_KERNEL void add_multiple(size_t count, double factor, const double *restrict x, double *restrict y)
{
#pragma omp simd
    for (size_t n = 0; n < count; n++) {
        y[n] += factor * x[n];
    }
}

/* A Householder reflection that clears the first column of `rows` into the first number of `top`. Each has `length`
 * numbers left, and the rows are `stride` apart. */
FCCS_VECTORISED static void reflect(size_t length, double *top, size_t count, double *rows, size_t stride, double *sums)
{
    double largest = 0;
    double squares = 0;

    for (size_t r = 0; r < count; r++) {
        largest = fccs_max(largest, fabs(rows[r * stride]));
    }
    if (largest < DBL_MIN) {
        return;
    }
    for (size_t r = 0; r < count; r++) {
        squares += (rows[r * stride] / largest) * (rows[r * stride] / largest);
    }
    /* The reflection is I - weight v v^T with v = (1, column / head). Its first row is negated, for a positive result.
     */
    const double norm = hypot(top[0], largest * sqrt(squares));
    const double head = top[0] + norm;
    const double weight = head / norm;
    for (size_t n = 1; n < length; n++) {
        sums[n] = top[n];
    }
    for (size_t r = 0; r < count; r++) {
        add_multiple(length - 1, rows[r * stride] / head, rows + r * stride + 1, sums + 1);
    }
    for (size_t r = 0; r < count; r++) {
        add_multiple(length - 1, -weight * (rows[r * stride] / head), sums + 1, rows + r * stride + 1);
    }
    top[0] = norm;
    for (size_t n = 1; n < length; n++) {
        top[n] = weight * sums[n] - top[n];
    }
}

void fccs_triangle_add(size_t order, double *triangle, size_t count, double *rows, double *room)
{
    for (size_t k = 0; k < order; k++) {
        reflect(order - k, triangle + k * order + k, count, rows + k, order, room);
    }
}
