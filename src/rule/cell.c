#include "rule/cell.h"

#include "rule/moments.h"

#include <string.h>

enum {
    N = FCCS_CELL_DEGREE,
    POINTS = FCCS_CELL_POINTS,
    MOST_ITERATIONS = 24
};

/* From this rate on, the derivative is a small enough part of Levin's system for a Neumann series to solve it. */
#define ITERATION_RATE 400.0

void fccs_cell_rule_init(fccs_cell_rule *rule)
{
    double sines[4 * N]; /* of multiples of pi / (2 N) */

    for (int n = 0; n <= N; n++) {
        sines[n] = sines[2 * N - n] = sin(FCCS_PI * n / (2 * N));
    }
    for (int n = 1; n < 2 * N; n++) {
        sines[2 * N + n] = -sines[n];
    }
    memset(rule->weights, 0, sizeof rule->weights);
    for (int m = 0; m <= N; m++) {
        const double factor = (m % 2 == 0 ? 2.0 : -2.0) / (m % N == 0 ? 2 * N : N);
        const double integral = m % 2 == 0 ? 2.0 / (1 - m * m) : 0;
        double sum = 0;
        rule->nodes[m] = sines[(2 * m + 3 * N) % (4 * N)];
        for (int q = 0; q <= N; q++) {
            rule->transform[m][q] = factor * sines[(2 * m * q + N) % (4 * N)] * (q % N == 0 ? 0.5 : 1);
            rule->weights[q] += integral * rule->transform[m][q];
            /* The gap between two nodes is formed as a product of sines, which does not cancel. */
            const double gap = 2 * sines[m + q] * sines[(m - q + 4 * N) % (4 * N)];
            const double ratio = ((m + q) % 2 == 0 ? 1 : -1) * (m % N == 0 ? 2 : 1) * (q % N == 0 ? 0.5 : 1);
            rule->derivative[m][q] = m == q ? 0 : ratio / gap;
            sum += rule->derivative[m][q];
        }
        rule->derivative[m][m] = -sum;
    }
}

/* Applies a row that annihilates constants. Taking a constant out first spares the sum its rounding. */
FCCS_VECTORISED static double apply_row(const double *row, const double *values, double constant)
{
    fccs_real4 sums = {0};

    for (int q = 0; q < N; q += 4) {
        sums += *(const fccs_real4 *)(row + q) * (*(const fccs_real4 *)(values + q) - constant);
    }
    return (sums[0] + sums[2]) + (sums[1] + sums[3]) + row[N] * (values[N] - constant);
}

double fccs_cell_coefficients(const fccs_cell_rule *rule, const double *values, int degree)
{
    double largest = 0;

    for (int m = degree - 3; m <= degree; m++) {
        largest = fccs_max(largest, fabs(apply_row(rule->transform[m], values, values[N / 2])));
    }
    return largest;
}

void fccs_cell_differentiate(const fccs_cell_rule *rule, const double *values, double *slopes)
{
    for (int m = 0; m <= N; m++) {
        slopes[m] = apply_row(rule->derivative[m], values, values[m]);
    }
}

void fccs_cell_filon(const fccs_cell_rule *rule, fccs_twofold frequency, fccs_complex *weights)
{
    double moments[POINTS];
    double scratch[POINTS];
    double parts[2][POINTS] = {{0}};

    if (frequency.high == 0) {
        memcpy(parts[0], rule->weights, sizeof rule->weights);
    } else {
        fccs_moments(frequency.high, fccs_rotation(frequency), POINTS, moments, scratch);
        for (int m = 0; m <= N; m++) {
            for (int q = 0; q <= N; q++) {
                parts[m % 2][q] += 2 * moments[m] * rule->transform[m][q];
            }
        }
    }
    for (int q = 0; q <= N; q++) {
        weights[q] = CMPLX(parts[0][q], parts[1][q]);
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
                real[q] -= rule->derivative[m][q] * creal(terms[m]);
                imaginary[q] -= rule->derivative[m][q] * cimag(terms[m]);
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
            rows[q].real[m] = rule->derivative[m][q];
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

void fccs_cell_levin(const fccs_cell_rule *rule, const double *rates, const fccs_complex ends[2], fccs_complex *weights)
{
    memset(weights, 0, POINTS * sizeof *weights);
    weights[0] = -ends[0];
    weights[N] = ends[1];
    if (fccs_min(fabs(rates[0]), fabs(rates[N])) < ITERATION_RATE || !solve_by_series(rule, rates, weights)) {
        solve_by_elimination(rule, rates, weights);
    }
}
