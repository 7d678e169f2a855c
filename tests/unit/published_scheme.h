/* The paper's own scheme for the m = 1 expansion (section 5.2), on its model problem: Gauss rules on L cells for the
 * first integrals, and Simpson's rule for the second. It is a cross-check and a baseline, and no part of the product.
 * The medium is tabulated once, so that a sample costs only its arithmetic. */
#ifndef FCCS_TESTS_PUBLISHED_SCHEME_H
#define FCCS_TESTS_PUBLISHED_SCHEME_H

#include "base/numeric.h"
#include "rule/gauss.h"

enum {
    SCHEME_DIM = 4,
    SCHEME_CELLS = 1024, /* L, with M = 1 */
    SCHEME_GAUSS = 10,   /* M_G */
    SCHEME_POINTS = SCHEME_GAUSS + 1
};

typedef struct {
    double weights[SCHEME_GAUSS];
    /* The derivatives 0 to 3 of each n_j, at each cell's left end and then at its Gauss points. */
    double terms[SCHEME_CELLS + 1][SCHEME_POINTS][SCHEME_DIM][4];
    double integrals[SCHEME_DIM];
} published_scheme;

static inline void scheme_init(published_scheme *scheme)
{
    double nodes[SCHEME_GAUSS];

    fccs_gauss_rule(SCHEME_GAUSS, nodes, scheme->weights);
    for (int j = 0; j < SCHEME_DIM; j++) {
        const double size = exp(-(j + 1));
        const double rate = (j + 1) * FCCS_PI;
        scheme->integrals[j] = size * (1 - cos(rate)) / rate;
        for (int p = 0; p < (SCHEME_CELLS + 1) * SCHEME_POINTS; p++) {
            const int cell = p / SCHEME_POINTS;
            const int point = p % SCHEME_POINTS;
            const double x = (cell + (point == 0 ? 0 : (1 + nodes[point - 1]) / 2)) / SCHEME_CELLS;
            for (int order = 0; order < 4; order++) {
                scheme->terms[cell][point][j][order] = size * pow(rate, order) * sin(rate * x + order * FCCS_PI / 2);
            }
        }
    }
}

/* g = n^(-1/2) and its first three derivatives. */
static inline void scheme_root(const published_scheme *scheme, const double *y, int cell, int point, double g[4])
{
    double n[4] = {1, 0, 0, 0};

    for (int j = 0; j < SCHEME_DIM; j++) {
        for (int order = 0; order < 4; order++) {
            n[order] += y[j] * scheme->terms[cell][point][j][order];
        }
    }
    const double inverse = 1 / n[0];
    const double slope = n[1] * inverse;
    g[0] = sqrt(inverse);
    g[1] = -0.5 * g[0] * slope;
    g[2] = g[0] * (0.75 * slope * slope - 0.5 * n[2] * inverse);
    g[3] = g[0] * (-1.875 * slope * slope * slope + 2.25 * slope * n[2] * inverse - 0.5 * n[3] * inverse);
}

/* The particular parts at x = 1 for mu_0 = g: values[s] and slopes[s] are those of T^s g. */
static inline void scheme_transport(const published_scheme *scheme, const double *y, double _Complex values[3],
                                    double _Complex slopes[3])
{
    double first = 0;
    double second = 0;
    double bend = 0;
    double g[4];

    for (int cell = 0; cell <= SCHEME_CELLS; cell++) {
        const double simpson = cell == 0 || cell == SCHEME_CELLS ? 1 : cell % 2 == 1 ? 4 : 2;
        scheme_root(scheme, y, cell, 0, g);
        bend = g[2] * first + 3 * g[1] * g[0] * g[2] + g[0] * g[0] * g[3];
        second += simpson * bend * g[0] / (3 * SCHEME_CELLS);
        for (int point = 1; point < SCHEME_POINTS && cell < SCHEME_CELLS; point++) {
            double inner[4];
            scheme_root(scheme, y, cell, point, inner);
            first += scheme->weights[point - 1] * inner[0] * inner[2] / SCHEME_CELLS;
        }
    }
    values[0] = g[0];
    slopes[0] = g[1];
    values[1] = 0.5 * I * g[0] * first;
    slopes[1] = 0.5 * I * (g[1] * first + g[0] * g[0] * g[2]);
    values[2] = -0.25 * g[0] * second;
    slopes[2] = -0.25 * (g[1] * second + g[0] * g[0] * bend);
}

/* The expansion's u(1) for F = x, u_L = 1 and n_inf = 1. Here n(0) = n(1) = 1. */
static inline double _Complex scheme_solve(const published_scheme *scheme, double k, const double *y)
{
    double _Complex values[3];
    double _Complex slopes[3];
    double _Complex alphas[3];
    double _Complex betas[3];
    double _Complex u = 1 / (k * k);
    double phase = 1;

    scheme_transport(scheme, y, values, slopes);
    for (int j = 0; j < SCHEME_DIM; j++) {
        phase += y[j] * scheme->integrals[j];
    }
    const double _Complex xi = cexp(I * k * phase);
    for (int j = 0; j < 3; j++) {
        const double left = j == 0;
        double _Complex right = j == 2 ? -(1 + 4 * slopes[0] - I * k) : 0;
        for (int s = 1; s <= j; s++) {
            right -=
                alphas[j - s] * slopes[s] * xi + betas[j - s] * (conj(slopes[s]) - 2 * I * k * conj(values[s])) / xi;
        }
        betas[j] = (right - left * slopes[0] * xi) / ((slopes[0] - 2 * I * k) / xi - slopes[0] * xi);
        alphas[j] = left - betas[j];
        for (int s = 0; s <= j; s++) {
            u += (alphas[j - s] * values[s] * xi + betas[j - s] * conj(values[s]) / xi) / pow(k, j);
        }
    }
    return u;
}

#endif
