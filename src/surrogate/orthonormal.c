#include "surrogate/orthonormal.h"

#include "base/error.h"
#include "surrogate/gram.h"

static bool has_envelope(const fccs_polynomials *polynomials)
{
    bool found = false;

    for (size_t p = 0; p < polynomials->piece_count; p++) {
        found = found || polynomials->pieces[p].shape.power != 0;
    }
    return found;
}

/* The last column of the triangle holds the constant 1, whose norm is the root of the mass. */
static void normalise(fccs_orthonormal *basis)
{
    const size_t order = basis->count + 1;
    const double first = basis->triangle[0];
    double root = 0;

    for (size_t n = 0; n < order && basis->means != NULL; n++) {
        root = hypot(root, basis->triangle[n * order + basis->count]);
    }
    for (size_t n = 0; n < order && basis->means != NULL; n++) {
        basis->means[n] = basis->triangle[n * order + basis->count] / root;
    }
    basis->norm = basis->means != NULL ? first / root : 1;
    for (size_t n = 0; n < order * order; n++) {
        basis->triangle[n] /= first;
    }
}

fccs_status fccs_orthonormal_init(fccs_orthonormal *basis, const fccs_surrogate *surrogate,
                                  const fccs_variables *variables, size_t j, fccs_arena *arena, fccs_error *error)
{
    const fccs_polynomials *polynomials = fccs_surrogate_polynomials(surrogate, j);
    const size_t order = polynomials->count + 1;
    fccs_axis_failure failure = {0};
    fccs_measure measure;

    *basis = (fccs_orthonormal){.count = polynomials->count, .norm = 1};
    if (polynomials->piece_count == 0) {
        return FCCS_OK;
    }
    basis->triangle = FCCS_NEW(arena, double, order *order);
    basis->means = has_envelope(polynomials) ? FCCS_NEW(arena, double, order) : NULL;
    if (arena->failed) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    if (!fccs_surrogate_measure(surrogate, variables, j, &failure, &measure)) {
        return FCCS_FAIL(error, failure.status, "%s", failure.error.message);
    }
    FCCS_TRY(fccs_gram_factor(polynomials, &measure, basis->triangle, &basis->defect, error));
    normalise(basis);
    return FCCS_OK;
}

FCCS_KERNEL void add_row(size_t columns, double *restrict row, double factor, const double *restrict other)
{
#pragma omp simd
    for (size_t c = 0; c < columns; c++) {
        row[c] += factor * other[c];
    }
}

/* T_n is the sum of L(m, n) P_m over m = n, n - 2, ..., where L is a ratio of gamma functions (Alpert and Rokhlin). So
 * each L follows from its neighbour by a rational factor. P_m has the norm 1 / sqrt(2 m + 1). */
FCCS_VECTORISED static void convert_to_legendre(size_t count, size_t columns, double *data)
{
    double diagonal = 1;

    for (size_t row = 0; row < count; row++) {
        const double m = (double)row;
        diagonal *= row < 2 ? 1 : 2 * m / (2 * m - 1);
        const double own = diagonal / sqrt(2 * m + 1);
        double factor = row == 0 ? -1.0 / 3 : -own * (m + 2) / (2 * m + 3);
        for (size_t c = 0; c < columns; c++) {
            data[row * columns + c] *= own;
        }
        for (size_t other = row + 2; other < count; other += 2) {
            const double n = (double)other;
            add_row(columns, data + row * columns, factor, data + other * columns);
            factor *= (n + 2) * (n - m - 1) * (n + m) / (n * (n - m + 2) * (n + m + 3));
        }
    }
}

FCCS_VECTORISED static void multiply_by_triangle(const fccs_orthonormal *basis, size_t count, size_t columns,
                                                 double *data)
{
    for (size_t m = 0; m < count; m++) {
        const double *factors = basis->triangle + m * (basis->count + 1);
        for (size_t c = 0; c < columns; c++) {
            data[m * columns + c] *= factors[m];
        }
        for (size_t n = m + 1; n < count; n++) {
            add_row(columns, data + m * columns, factors[n], data + n * columns);
        }
    }
}

void fccs_orthonormal_convert(const fccs_orthonormal *basis, size_t count, size_t columns, double *data)
{
    if (basis->triangle == NULL) {
        convert_to_legendre(count, columns, data);
    } else {
        multiply_by_triangle(basis, count, columns, data);
    }
}

double fccs_orthonormal_mean(const fccs_orthonormal *basis, size_t count, const double *coefficients, size_t stride)
{
    double mean = 0;

    for (size_t n = 0; n < (basis->means != NULL ? count : 1); n++) {
        mean += fccs_orthonormal_mean_of(basis, n) * coefficients[n * stride];
    }
    return mean;
}

double fccs_orthonormal_remainder(const fccs_orthonormal *basis, size_t count)
{
    double squares = 0;

    for (size_t n = count; n <= basis->count && basis->means != NULL; n++) {
        squares += basis->means[n] * basis->means[n];
    }
    return sqrt(squares);
}

double fccs_orthonormal_variance(const fccs_orthonormal *basis, size_t count, const double *coefficients, size_t stride)
{
    const double mean = fccs_orthonormal_mean(basis, count, coefficients, stride);
    const double beyond = mean * fccs_orthonormal_remainder(basis, count);
    double variance = beyond * beyond;

    for (size_t n = 0; n < count; n++) {
        const double centred = coefficients[n * stride] - mean * fccs_orthonormal_mean_of(basis, n);
        variance += centred * centred;
    }
    return variance;
}
