#include "rule/cell.h"

#include "base/lanes.h"
#include "rule/moments.h"

#include <string.h>

enum {
    N = FCCS_CELL_DEGREE,
    POINTS = FCCS_CELL_POINTS,
    VECTORS = FCCS_CELL_VECTORS,
    MOST_ITERATIONS = 24
};

/* From this rate on, the derivative is a small enough part of Levin's system for a Neumann series to solve it. */
#define ITERATION_RATE 400.0
/* Up to this angle, twelve terms of the series of the cosine and the sine reach round-off. */
#define SERIES_ANGLE 1.6

void fccs_cell_rule_init(fccs_cell_rule *rule)
{
    double *sines = rule->sines;

    for (int n = 0; n <= N; n++) {
        sines[n] = sines[2 * N - n] = sin(FCCS_PI * n / (2 * N));
    }
    for (int n = 1; n < 2 * N; n++) {
        sines[2 * N + n] = -sines[n];
    }
    rule->nodes = rule->weights = (fccs_cell_values){{0}};
    for (unsigned m = 0; m <= N; m++) {
        const double factor = (m % 2 == 0 ? 2.0 : -2.0) / (m % N == 0 ? 2 * N : N);
        double *row = rule->transform[m].at;
        rule->nodes.at[m] = sines[(2 * m + 3 * N) % (4 * N)];
        rule->transform[m].vectors[VECTORS - 1] = (fccs_real4){0};
        for (unsigned q = 0; q <= N; q++) {
            row[q] = factor * sines[(2 * m * q + N) % (4 * N)];
        }
        row[0] /= 2;
        row[N] /= 2;
        for (int v = 0; v < VECTORS && m % 2 == 0; v++) {
            rule->weights.vectors[v] += 2.0 / (1 - (double)(m * m)) * rule->transform[m].vectors[v];
        }
    }
    rule->differentiates = false;
}

static void make_derivative(fccs_cell_rule *rule)
{
    for (int m = 0; m <= N && !rule->differentiates; m++) {
        double *row = rule->derivative[m].at;
        double sum = 0;
        rule->derivative[m].vectors[VECTORS - 1] = (fccs_real4){0};
        for (int q = 0; q <= N; q++) {
            /* The gap between two nodes is formed as a product of sines, which does not cancel. */
            const double gap = 2 * rule->sines[m + q] * rule->sines[(m - q + 4 * N) % (4 * N)];
            const double ratio = ((m + q) % 2 == 0 ? 1 : -1) * (m % N == 0 ? 2 : 1) * (q % N == 0 ? 0.5 : 1);
            row[q] = m == q ? 0 : ratio / gap;
            sum += row[q];
        }
        row[m] = -sum;
    }
    rule->differentiates = true;
}

FCCS_VECTORISED static double largest(const fccs_cell_values *values)
{
    fccs_real4 most = {fabs(values->at[N])};

    for (int v = 0; v < N / 4; v++) {
        most = FCCS_MAX4(most, FCCS_ABS4(values->vectors[v]));
    }
    return fccs_max(fccs_max(most[0], most[1]), fccs_max(most[2], most[3]));
}

double fccs_cell_largest(const fccs_cell_values *values)
{
    return largest(values);
}

FCCS_VECTORISED static double sum_moduli(const fccs_cell_values *weights, const fccs_cell_values *values)
{
    fccs_real4 sums = {0};

    for (int v = 0; v < VECTORS; v++) {
        sums += weights->vectors[v] * FCCS_ABS4(values->vectors[v]);
    }
    return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

double fccs_cell_sum_moduli(const fccs_cell_values *weights, const fccs_cell_values *values)
{
    return sum_moduli(weights, values);
}

/* Applies a row that annihilates constants. Taking a constant out first spares the sum its rounding. */
FCCS_KERNEL double apply_row(const fccs_cell_values *row, const fccs_cell_values *values, double constant)
{
    fccs_real4 sums = {0};

    for (int v = 0; v < N / 4; v++) {
        sums += row->vectors[v] * (values->vectors[v] - constant);
    }
    return (sums[0] + sums[2]) + (sums[1] + sums[3]) + row->at[N] * (values->at[N] - constant);
}

FCCS_VECTORISED static double largest_of_four_rows(const fccs_cell_values *rows, const fccs_cell_values *values)
{
    double most = 0;

    for (int m = 0; m < 4; m++) {
        most = fccs_max(most, fabs(apply_row(&rows[m], values, values->at[N / 2])));
    }
    return most;
}

double fccs_cell_coefficients(const fccs_cell_rule *rule, const fccs_cell_values *values, int degree)
{
    return largest_of_four_rows(&rule->transform[degree - 3], values);
}

FCCS_VECTORISED static void differentiate(const fccs_cell_rule *rule, const fccs_cell_values *values,
                                          fccs_cell_values *slopes)
{
    for (int m = 0; m <= N; m++) {
        slopes->at[m] = apply_row(&rule->derivative[m], values, values->at[m]);
    }
}

void fccs_cell_differentiate(fccs_cell_rule *rule, const fccs_cell_values *values, fccs_cell_values *slopes)
{
    make_derivative(rule);
    differentiate(rule, values, slopes);
}

FCCS_VECTORISED static void rotate_by_series(const fccs_cell_values *angles, int terms, fccs_cell_complex *rotations)
{
    for (int v = 0; v < VECTORS; v++) {
        rotations->real.vectors[v] = rotations->imaginary.vectors[v] = FCCS_SPLAT4(1.0);
    }
    for (int n = 2 * (terms - 1); n > 0; n -= 2) {
        const double even = 1.0 / ((n - 1) * n);
        const double odd = 1.0 / (n * (n + 1));
        for (int v = 0; v < VECTORS; v++) {
            const fccs_real4 square = angles->vectors[v] * angles->vectors[v];
            rotations->real.vectors[v] = 1 - square * even * rotations->real.vectors[v];
            rotations->imaginary.vectors[v] = 1 - square * odd * rotations->imaginary.vectors[v];
        }
    }
    for (int v = 0; v < VECTORS; v++) {
        rotations->imaginary.vectors[v] *= angles->vectors[v];
    }
}

void fccs_cell_rotations(const fccs_cell_values *angles, fccs_cell_complex *rotations)
{
    const double most = largest(angles);

    if (most <= SERIES_ANGLE) {
        rotate_by_series(angles, most < 1e-9 ? 1 : most < 1e-3 ? 3 : most < 0.1 ? 6 : 12, rotations);
        return;
    }
    for (int q = 0; q < 4 * VECTORS; q++) {
        rotations->real.at[q] = cos(angles->at[q]);
        rotations->imaginary.at[q] = sin(angles->at[q]);
    }
}

/* The even moments give the real parts, which are symmetric, and the odd ones the imaginary parts, which are
 * antisymmetric. So only the first half of the points needs the transform. */
FCCS_VECTORISED static void transform_moments(const fccs_cell_rule *rule, const fccs_real4 *moments, size_t lane,
                                              fccs_cell_complex *weights)
{
    fccs_real4 real[N / 8 + 1] = {{0}};
    fccs_real4 imaginary[N / 8] = {{0}};

    for (int m = N; m >= 0; m -= 2) {
        for (int v = 0; v <= N / 8; v++) {
            real[v] += moments[m][lane] * rule->transform[m].vectors[v];
        }
        for (int v = 0; v < N / 8 && m > 0; v++) {
            imaginary[v] += moments[m - 1][lane] * rule->transform[m - 1].vectors[v];
        }
    }
    weights->real.vectors[VECTORS - 1] = weights->imaginary.vectors[VECTORS - 1] = (fccs_real4){0};
    weights->real.at[N / 2] = 2 * real[N / 8][0];
    weights->imaginary.at[N / 2] = 0;
    for (int v = 0; v < N / 8; v++) {
        const fccs_real4 even = weights->real.vectors[v] = 2 * real[v];
        const fccs_real4 odd = weights->imaginary.vectors[v] = 2 * imaginary[v];
        *(fccs_real4 *)&weights->real.at[N - 3 - 4 * v] = (fccs_real4){even[3], even[2], even[1], even[0]};
        *(fccs_real4 *)&weights->imaginary.at[N - 3 - 4 * v] = -(fccs_real4){odd[3], odd[2], odd[1], odd[0]};
    }
}

void fccs_cell_filon(const fccs_cell_rule *rule, size_t count, const fccs_twofold *frequencies,
                     fccs_cell_complex *weights)
{
    /* The spare lanes get a frequency that needs the forward recurrence alone. */
    fccs_real4 frequency = FCCS_SPLAT4((double)POINTS);
    fccs_real4 cosine = {0};
    fccs_real4 sine = {0};
    fccs_real4 moments[POINTS];
    bool oscillates = false;

    for (size_t n = 0; n < count; n++) {
        if (frequencies[n].high != 0) {
            const fccs_complex turn = fccs_rotation(frequencies[n]);
            frequency[n] = frequencies[n].high;
            cosine[n] = creal(turn);
            sine[n] = cimag(turn);
            oscillates = true;
        }
    }
    if (oscillates) {
        fccs_quick_moments(&frequency, &cosine, &sine, POINTS, moments);
    }
    for (size_t n = 0; n < count; n++) {
        if (frequencies[n].high != 0) {
            transform_moments(rule, moments, n, &weights[n]);
        } else {
            weights[n] = (fccs_cell_complex){rule->weights, {{0}}};
        }
    }
}

/* Levin's weights for a constant rate, from the polynomials p_m with p_m' + i rate p_m = T_m. Integration by parts
 * gives a recurrence for their values at the ends, which is stable since the rate is at least the degree. */
FCCS_VECTORISED static void solve_by_recurrence(const fccs_cell_rule *rule, double rate, const fccs_complex ends[2],
                                                fccs_cell_complex *weights)
{
    const fccs_complex inverse = CMPLX(0, -1 / rate);
    const fccs_complex jumps[2] = {ends[1] - ends[0], ends[1] + ends[0]}; /* of the even and the odd T_m */
    fccs_complex p[POINTS];

    p[0] = fccs_times(jumps[0], inverse);
    p[1] = fccs_times(jumps[1] - p[0], inverse);
    p[2] = fccs_times(jumps[0] - 4 * p[1], inverse);
    for (int m = 2; m < N; m++) {
        const double back = 1.0 / (m - 1);
        p[m + 1] = p[m - 1] * ((m + 1) * back) - fccs_times(jumps[(m + 1) % 2] * back + p[m] * (m + 1), 2 * inverse);
    }
    for (int v = 0; v < VECTORS; v++) {
        fccs_real4 real = {0};
        fccs_real4 imaginary = {0};
        for (int m = 0; m <= N; m++) {
            real += creal(p[m]) * rule->transform[m].vectors[v];
            imaginary += cimag(p[m]) * rule->transform[m].vectors[v];
        }
        weights->real.vectors[v] = real;
        weights->imaginary.vectors[v] = imaginary;
    }
}

/* The weights solve the transposed system (D^T + i theta') w = right. False if the series is slow to converge. */
FCCS_VECTORISED static bool solve_by_series(const fccs_cell_rule *rule, const double *rates, fccs_complex *right)
{
    double real[POINTS];
    double imaginary[POINTS];
    fccs_complex sums[POINTS] = {0};
    double first = 0;

    for (int q = 0; q <= N; q++) {
        real[q] = creal(right[q]);
        imaginary[q] = cimag(right[q]);
    }
    for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
        fccs_complex terms[POINTS];
        double size = 0;
        for (int q = 0; q <= N; q++) {
            terms[q] = CMPLX(imaginary[q] / rates[q], -real[q] / rates[q]);
            sums[q] += terms[q];
            size += fabs(creal(terms[q])) + fabs(cimag(terms[q]));
            real[q] = imaginary[q] = 0;
        }
        first = iteration == 0 ? size : first;
        if (size <= DBL_EPSILON * first) {
            memcpy(right, sums, sizeof sums);
            return true;
        }
        for (int m = 0; m <= N; m++) {
            FCCS_EACH_LANE (q, POINTS) {
                real[q] -= rule->derivative[m].at[q] * creal(terms[m]);
                imaginary[q] -= rule->derivative[m].at[q] * cimag(terms[m]);
            }
        }
    }
    return false;
}

/* One equation, with its right-hand side as the last column. */
typedef struct {
    double real[POINTS + 1];
    double imaginary[POINTS + 1];
} equation;

FCCS_KERNEL fccs_complex entry(const equation *row, int column)
{
    return CMPLX(row->real[column], row->imaginary[column]);
}

/* Gaussian elimination with partial pivoting. */
FCCS_VECTORISED static void solve_by_elimination(const fccs_cell_rule *rule, const double *rates, fccs_complex *right)
{
    equation rows[POINTS] = {0};
    fccs_complex inverses[POINTS];

    for (int q = 0; q <= N; q++) {
        for (int m = 0; m <= N; m++) {
            rows[q].real[m] = rule->derivative[m].at[q];
        }
        rows[q].imaginary[q] = rates[q];
        rows[q].real[POINTS] = creal(right[q]);
        rows[q].imaginary[POINTS] = cimag(right[q]);
    }
    for (int c = 0; c <= N; c++) {
        int best = c;
        for (int r = c + 1; r <= N; r++) {
            const double size = fabs(rows[r].real[c]) + fabs(rows[r].imaginary[c]);
            best = size > fabs(rows[best].real[c]) + fabs(rows[best].imaginary[c]) ? r : best;
        }
        const equation pivot = rows[best];
        rows[best] = rows[c];
        rows[c] = pivot;
        inverses[c] = 1 / entry(&pivot, c);
        for (int r = c + 1; r <= N; r++) {
            const fccs_complex factor = fccs_times(entry(&rows[r], c), inverses[c]);
#pragma omp simd
            for (int m = c + 1; m <= POINTS; m++) {
                rows[r].real[m] -= creal(factor) * pivot.real[m] - cimag(factor) * pivot.imaginary[m];
                rows[r].imaginary[m] -= creal(factor) * pivot.imaginary[m] + cimag(factor) * pivot.real[m];
            }
        }
    }
    for (int r = N; r >= 0; r--) {
        fccs_complex sum = entry(&rows[r], POINTS);
        for (int m = r + 1; m <= N; m++) {
            sum -= fccs_times(entry(&rows[r], m), right[m]);
        }
        right[r] = fccs_times(sum, inverses[r]);
    }
}

void fccs_cell_levin(fccs_cell_rule *rule, const fccs_cell_values *rates, const fccs_complex ends[2],
                     fccs_cell_complex *weights)
{
    int same = 1;

    while (same <= N && rates->at[same] == rates->at[0]) {
        same++;
    }
    if (same > N) {
        solve_by_recurrence(rule, rates->at[0], ends, weights);
        return;
    }
    fccs_complex right[4 * VECTORS] = {[0] = -ends[0], [N] = ends[1]};
    make_derivative(rule);
    if (fccs_min(fabs(rates->at[0]), fabs(rates->at[N])) < ITERATION_RATE || !solve_by_series(rule, rates->at, right)) {
        solve_by_elimination(rule, rates->at, right);
    }
    for (int q = 0; q < 4 * VECTORS; q++) {
        weights->real.at[q] = creal(right[q]);
        weights->imaginary.at[q] = cimag(right[q]);
    }
}
