#include "helmholtz/medium/basis.h"

#include "base/numeric.h"

#include <string.h>

enum {
    REFINEMENTS = 3,
    LONGEST_ROW = FCCS_PIECE_MAX_DEGREE + 1
};

/* The Cox-de Boor recurrence, on the interval that starts at knot `span`. */
static void spline_row(const fccs_basis *basis, size_t span, double x, double *row)
{
    row[0] = 1;
    for (size_t degree = 1; degree <= basis->degree; degree++) {
        double carry = 0;
        for (size_t i = 0; i < degree; i++) {
            const double low = basis->knots[span + 1 + i - degree];
            const double high = basis->knots[span + 1 + i];
            const double share = row[i] / (high - low);
            row[i] = carry + (high - x) * share;
            carry = (x - low) * share;
        }
        row[degree] = carry;
    }
}

size_t fccs_basis_row(const fccs_basis *basis, double x, double *row)
{
    if (basis->knots != NULL) {
        size_t span = basis->degree;
        for (size_t high = basis->size; high - span > 1;) {
            const size_t middle = (span + high) / 2;
            *(basis->knots[middle] <= x ? &span : &high) = middle;
        }
        spline_row(basis, span, x, row);
        return span - basis->degree;
    }
    const double left = basis->x[0];
    const double right = basis->x[basis->rows - 1];
    const double t = ((x - left) - (right - x)) / (right - left);
    row[0] = 1;
    for (size_t n = 1; n <= basis->degree; n++) {
        row[n] = n == 1 ? t : 2 * t * row[n - 1] - row[n - 2];
    }
    return 0;
}

/* With a stride of 1 the rows next to each end get no knot, which leaves as many splines as rows. */
static bool place_knots(fccs_basis *basis, size_t stride, fccs_arena *arena)
{
    const size_t margin = fccs_max_size((basis->degree + 1) / 2, (stride + 1) / 2);
    size_t count = 0;

    basis->knots = FCCS_NEW(arena, double, basis->rows + 2 * (basis->degree + 1));
    if (basis->knots == NULL) {
        return false;
    }
    for (size_t i = 0; i <= basis->degree; i++) {
        basis->knots[count++] = basis->x[0];
    }
    for (size_t row = stride; row + margin < basis->rows; row += stride) {
        if (row >= margin) {
            basis->knots[count++] = basis->x[row];
        }
    }
    basis->size = count;
    for (size_t i = 0; i <= basis->degree; i++) {
        basis->knots[count++] = basis->x[basis->rows - 1];
    }
    return true;
}

/* Givens rotations. The rows come from left to right, so nothing fills in beyond the band. */
static void absorb_row(fccs_basis *basis, size_t first, double *row)
{
    const size_t band = basis->degree + 1;

    for (size_t i = 0; i < band; i++) {
        double *upper = basis->factor + (first + i) * band;
        const double length = hypot(upper[0], row[i]);
        if (length == 0) {
            continue;
        }
        const double cosine = upper[0] / length;
        const double sine = row[i] / length;
        for (size_t n = 0; i + n < band; n++) {
            const double above = upper[n];
            upper[n] = cosine * above + sine * row[i + n];
            row[i + n] = cosine * row[i + n] - sine * above;
        }
    }
}

bool fccs_basis_init(fccs_basis *basis, size_t rows, const double *x, size_t degree, size_t stride, fccs_setup *setup,
                     fccs_arena *arena)
{
    const size_t band = degree + 1;

    *basis = (fccs_basis){.rows = rows, .x = x, .degree = degree, .size = band};
    if (stride > 0 && rows > band && !place_knots(basis, stride, arena)) {
        return false;
    }
    basis->firsts = FCCS_NEW(arena, size_t, rows);
    basis->matrix = fccs_arena_zeros(arena, rows, band * sizeof(double));
    basis->factor = fccs_arena_zeros(arena, basis->size, band * sizeof(double));
    basis->work = FCCS_NEW(arena, double, basis->size);
    for (size_t p = 0; p < rows && !arena->failed; p++) {
        double row[LONGEST_ROW];
        if (fccs_setup_poll(setup) != FCCS_OK) {
            return false;
        }
        basis->firsts[p] = fccs_basis_row(basis, x[p], row);
        memcpy(basis->matrix + p * band, row, band * sizeof *row);
        absorb_row(basis, basis->firsts[p], row);
    }
    return !arena->failed;
}

void fccs_basis_forward(const fccs_basis *basis, size_t size, double *row)
{
    const size_t band = basis->degree + 1;

    for (size_t i = 0; i < size; i++) {
        const double *upper = basis->factor + i * band;
        row[i] /= upper[0];
        for (size_t n = 1; n < band && i + n < size; n++) {
            row[i + n] -= upper[n] * row[i];
        }
    }
}

static void backward(const fccs_basis *basis, size_t size, double *row)
{
    const size_t band = basis->degree + 1;

    for (size_t i = size; i-- > 0;) {
        const double *upper = basis->factor + i * band;
        for (size_t n = 1; n < band && i + n < size; n++) {
            row[i] -= upper[n] * row[i + n];
        }
        row[i] /= upper[0];
    }
}

static double dot(size_t count, const double *first, const double *second)
{
    double sum = 0;

    for (size_t n = count; n-- > 0;) {
        sum += first[n] * second[n];
    }
    return sum;
}

/* The semi-normal equations, corrected from the residual until they are as accurate as a full QR solve. */
void fccs_basis_fit(const fccs_basis *basis, size_t size, const double *values, double *coefficients, double *residuals)
{
    const size_t band = basis->degree + 1;
    const size_t length = fccs_min_size(band, size);

    memset(coefficients, 0, basis->size * sizeof *coefficients);
    memcpy(residuals, values, basis->rows * sizeof *residuals);
    for (int pass = 0; pass < REFINEMENTS; pass++) {
        memset(basis->work, 0, size * sizeof *basis->work);
        for (size_t p = 0; p < basis->rows; p++) {
            for (size_t n = 0; n < length; n++) {
                basis->work[basis->firsts[p] + n] += basis->matrix[p * band + n] * residuals[p];
            }
        }
        fccs_basis_forward(basis, size, basis->work);
        backward(basis, size, basis->work);
        for (size_t i = 0; i < size; i++) {
            coefficients[i] += basis->work[i];
        }
        for (size_t p = 0; p < basis->rows; p++) {
            residuals[p] = values[p] - dot(length, basis->matrix + p * band, coefficients + basis->firsts[p]);
        }
    }
}

bool fccs_basis_convert(const fccs_basis *basis, size_t size, const double *coefficients, double start, double end,
                        fccs_arena *arena, fccs_piecewise *function)
{
    const size_t degree = fccs_min_size(basis->degree, size - 1);
    const size_t spans = basis->size - basis->degree;
    fccs_arena scratch = {0};
    fccs_piece *pieces = FCCS_NEW(&scratch, fccs_piece, spans);
    double *series = fccs_arena_zeros(&scratch, spans, (degree + 1) * sizeof(double));
    double *matrix = fccs_arena_zeros(&scratch, degree + 1, (degree + 1) * sizeof(double));
    size_t count = 0;

    if (!scratch.failed) {
        fccs_chebyshev_matrix(degree, matrix);
    }
    for (size_t span = 0; span < spans && !scratch.failed; span++) {
        const double left = count > 0 ? pieces[count - 1].right : start;
        const double right = span + 1 < spans ? fccs_min(basis->knots[basis->degree + span + 1], end) : end;
        double values[LONGEST_ROW];
        double row[LONGEST_ROW];
        if (right <= left) {
            continue;
        }
        fccs_chebyshev_points(left, right, degree, values);
        for (size_t p = 0; p <= degree; p++) {
            const size_t first = fccs_basis_row(basis, values[p], row);
            values[p] = dot(degree + 1, row, coefficients + first);
        }
        fccs_chebyshev_transform(matrix, degree, values, series);
        pieces[count++] = (fccs_piece){.left = left, .right = right, .degree = degree, .series = series};
        series += degree + 1;
    }
    const bool made = !scratch.failed && fccs_piecewise_assemble(function, count, pieces, arena);
    fccs_arena_free(&scratch);
    return made;
}
