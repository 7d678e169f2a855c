#include "helmholtz/medium/piecewise.h"

#include "base/numeric.h"

#include <string.h>

enum {
    CHUNK = 32,
    MOST_DERIVATIVES = 3
};

void fccs_chebyshev_points(double left, double right, size_t degree, double *x)
{
    for (size_t p = 0; 2 * p <= degree; p++) {
        const double sine = p == 0 ? 0 : sin(FCCS_PI * (double)p / (double)(2 * degree));
        x[p] = left + (right - left) * sine * sine;
        x[degree - p] = right - (right - left) * sine * sine;
    }
}

void fccs_chebyshev_matrix(size_t degree, double *matrix)
{
    double cosines[2 * FCCS_PIECE_MAX_DEGREE] = {1};

    for (size_t p = 1; p <= degree; p++) {
        cosines[p] = sin(FCCS_PI * ((double)degree - 2 * (double)p) / (double)(2 * degree));
        cosines[2 * degree - p] = cosines[p];
    }
    matrix[0] = 1;
    for (size_t p = 0; p <= degree && degree > 0; p++) {
        const double weight = (p == 0 || p == degree ? 1 : 2) / (double)degree;
        for (size_t n = 0, angle = 0; n <= degree; n++) {
            matrix[p * (degree + 1) + n] = (n == 0 || n == degree ? 0.5 : 1) * weight * cosines[angle];
            angle += degree - p;
            angle -= angle >= 2 * degree ? 2 * degree : 0;
        }
    }
}

/* Sums eight coefficients at a time, each in the order of the points. */
FCCS_VECTORISED static void transform(const double *matrix, size_t degree, const double *values, double *series)
{
    const double middle = values[degree / 2];
    size_t n = 0;

    for (; n + 8 <= degree + 1; n += 8) {
        fccs_real4 sums[2] = {{0}, {0}};
        for (size_t p = 0; p <= degree; p++) {
            const fccs_real4 *row = (const fccs_real4 *)(matrix + p * (degree + 1) + n);
            sums[0] += (values[p] - middle) * row[0];
            sums[1] += (values[p] - middle) * row[1];
        }
        memcpy(series + n, sums, sizeof sums);
    }
    for (; n <= degree; n++) {
        double sum = 0;
        for (size_t p = 0; p <= degree; p++) {
            sum += (values[p] - middle) * matrix[p * (degree + 1) + n];
        }
        series[n] = sum;
    }
    series[0] += middle;
}

void fccs_chebyshev_transform(const double *matrix, size_t degree, const double *values, double *series)
{
    transform(matrix, degree, values, series);
}

static double place(const fccs_piece *piece, double x)
{
    return ((x - piece->left) - (piece->right - x)) / (piece->right - piece->left);
}

static double clenshaw(const double *series, size_t degree, double t)
{
    double next = 0;
    double after = 0;

    for (size_t n = degree; n > 0; n--) {
        const double current = (series[n] - after) + 2 * t * next;
        after = next;
        next = current;
    }
    return series[0] + (t * next - after);
}

static void integrate_series(const fccs_piece *piece, double *primitive)
{
    const double half = (piece->right - piece->left) / 2;

    primitive[0] = 0;
    for (size_t n = piece->degree + 1; n > 0; n--) {
        const double below = n > 1 ? piece->series[n - 1] : 0;
        const double above = n + 1 <= piece->degree ? piece->series[n + 1] : 0;
        primitive[n] = half * (below - above) / (double)(2 * n);
        primitive[0] += n % 2 == 1 ? primitive[n] : -primitive[n];
    }
}

static long double integral_to(const fccs_piece *piece, double x)
{
    const double varying = x == piece->left ? 0 : clenshaw(piece->primitive, piece->degree + 1, place(piece, x));

    return piece->before + piece->series[0] * ((long double)x - piece->left) + varying;
}

bool fccs_piecewise_assemble(fccs_piecewise *function, size_t count, const fccs_piece *pieces, fccs_arena *arena)
{
    long double before = 0;

    function->count = count;
    function->pieces = FCCS_NEW(arena, fccs_piece, count);
    for (size_t p = 0; p < count; p++) {
        const size_t length = pieces[p].degree + 1;
        double *room = FCCS_NEW(arena, double, 2 * length + 1);
        if (room == NULL || function->pieces == NULL) {
            return false;
        }
        memcpy(room, pieces[p].series, length * sizeof *room);
        integrate_series(&pieces[p], room + length);
        function->pieces[p] = (fccs_piece){pieces[p].left, pieces[p].right, length - 1, room, room + length, before};
        before = integral_to(&function->pieces[p], pieces[p].right);
    }
    return true;
}

const fccs_piece *fccs_piecewise_find(const fccs_piecewise *function, double x)
{
    size_t low = 0;

    for (size_t high = function->count; high - low > 1;) {
        const size_t middle = (low + high) / 2;
        *(function->pieces[middle].left <= x ? &low : &high) = middle;
    }
    return &function->pieces[low];
}

double fccs_piecewise_value(const fccs_piecewise *function, double x)
{
    const fccs_piece *piece = fccs_piecewise_find(function, x);

    return clenshaw(piece->series, piece->degree, place(piece, x));
}

long double fccs_piecewise_integral(const fccs_piecewise *function, double x)
{
    return integral_to(fccs_piecewise_find(function, x), x);
}

FCCS_VECTORISED static void chunk_values(const fccs_piece *piece, size_t count, const double *x, double *values)
{
    double t[CHUNK] = {0};
    double next[CHUNK] = {0};
    double after[CHUNK] = {0};

    for (size_t p = 0; p < count; p++) {
        t[p] = place(piece, x[p]);
    }
    for (size_t n = piece->degree; n > 0; n--) {
#pragma omp simd
        for (size_t p = 0; p < CHUNK; p++) {
            const double current = (piece->series[n] - after[p]) + 2 * t[p] * next[p];
            after[p] = next[p];
            next[p] = current;
        }
    }
    for (size_t p = 0; p < count; p++) {
        values[p] = piece->series[0] + (t[p] * next[p] - after[p]);
    }
}

void fccs_piece_values(const fccs_piece *piece, size_t count, const double *x, double *values)
{
    for (size_t first = 0; first < count; first += CHUNK) {
        chunk_values(piece, fccs_min_size(CHUNK, count - first), x + first, values + first);
    }
}

/* Computes Taylor coefficients at up to four points, by Clenshaw's recurrence on polynomials in s with the argument
 * t + radius s. Entry 0 of each row is a zero that pads the constant term. */
FCCS_VECTORISED static void shift_series(const fccs_piece *piece, size_t count, const double *x, double radius,
                                         size_t order, size_t stride, double *jets)
{
    const size_t highest = fccs_min_size(order, piece->degree);
    fccs_real4 rows[2][FCCS_PIECE_MAX_DEGREE + 2];
    fccs_real4 *next = rows[0];
    fccs_real4 *after = rows[1];
    fccs_real4 t = {0};

    for (size_t p = 0; p < count; p++) {
        t[p] = place(piece, x[p]);
    }
    memset(next, 0, (highest + 2) * sizeof *next);
    memset(after, 0, (highest + 2) * sizeof *after);
    for (size_t n = piece->degree + 1; n-- > 0;) {
        const double factor = n > 0 ? 2 : 1;
        const size_t length = fccs_min_size(highest, piece->degree - n) + 1;
        fccs_real4 *current = after;
        for (size_t i = 1; i <= length; i++) {
            current[i] = (factor * t) * next[i] + ((factor * radius) * next[i - 1] - current[i]);
        }
        current[1] += piece->series[n];
        after = next;
        next = current;
    }
    for (size_t p = 0; p < count; p++) {
        for (size_t n = 0; n <= order; n++) {
            jets[p * stride + n] = n <= highest ? next[n + 1][p] : 0;
        }
    }
}

void fccs_piece_jets(const fccs_piece *piece, size_t count, const double *x, double step, size_t order, size_t stride,
                     double *jets)
{
    for (size_t first = 0; first < count; first += 4) {
        shift_series(piece, fccs_min_size(4, count - first), x + first, 2 * step / (piece->right - piece->left), order,
                     stride, jets + first * stride);
    }
}

double fccs_piece_jet_bound(const fccs_piece *piece, double step, size_t n)
{
    /* The bound is applied to a series' truncation error, whose degree is higher than that of the series. */
    const double degree = (double)fccs_max_size(piece->degree, 32) + 8;
    double bound = 1;

    for (size_t i = 1; i <= n; i++) {
        bound *= degree * degree / (double)((2 * i - 1) * i) * 2 * step / (piece->right - piece->left);
    }
    return bound;
}

static bool is_junction_rough(const fccs_piecewise *function, const fccs_piece *left, size_t order)
{
    const fccs_piece *right = left + 1;
    double jets[2][MOST_DERIVATIVES + 1];

    fccs_piece_jet(left, left->right, 1, order, jets[0]);
    fccs_piece_jet(right, left->right, 1, order, jets[1]);
    for (size_t n = 0; n <= order; n++) {
        const double noise = function->error * (fccs_piece_jet_bound(left, 1, n) + fccs_piece_jet_bound(right, 1, n));
        if (fabs(jets[0][n] - jets[1][n]) > 100 * noise) {
            return true;
        }
    }
    return false;
}

bool fccs_piecewise_is_rough_before(const fccs_piecewise *function, size_t piece, size_t order)
{
    const fccs_piece *right = &function->pieces[piece];
    const double width = fccs_min(right->right - right->left, right->left - right[-1].left);

    return width < (order > 0 ? 1e-7 : 1e-13) ||
           is_junction_rough(function, right - 1, fccs_min_size(order, MOST_DERIVATIVES));
}

double fccs_piecewise_rough_point(const fccs_piecewise *function, size_t order)
{
    for (size_t p = 0; p < function->count; p++) {
        const fccs_piece *piece = &function->pieces[p];
        const double width = piece->right - piece->left;
        const bool steps = width < 1e-13 && piece->degree > 0 && fabs(piece->series[1]) > 1e-6 * function->scale;
        if (steps || (order > 0 && width < 1e-7)) {
            return piece->left;
        }
        if (p + 1 < function->count && is_junction_rough(function, piece, fccs_min_size(order, MOST_DERIVATIVES))) {
            return piece->right;
        }
    }
    return -1;
}
