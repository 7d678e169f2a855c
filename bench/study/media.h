/* Helmholtz problems in up to three random variables, with polynomial media and sources. The truth is brute force:
 * Taylor series in x, and a tensor Gauss rule in y that resolves the oscillation. */
#ifndef FCCS_BENCH_STUDY_MEDIA_H
#define FCCS_BENCH_STUDY_MEDIA_H

#include "case.h"

#include <fccs/helmholtz.h>

enum {
    MEDIA_MOST_DIMS = 3,
    MEDIA_TERMS = 4, /* of a polynomial in x - 1/2 */
    MEDIA_ORDER = 26,
    MEDIA_MOST_POINTS = 1024
};

typedef struct {
    size_t dim;
    double k;
    double n_inf;
    double x;
    double index[1 + MEDIA_MOST_DIMS][MEDIA_TERMS];
    double source[MEDIA_TERMS];
} media_problem;

static double media_polynomial(const double coefficients[MEDIA_TERMS], double x)
{
    x -= 0.5;
    return coefficients[0] + x * (coefficients[1] + x * (coefficients[2] + x * coefficients[3]));
}

static int media_index(size_t j, size_t count, const double *x, double *values, void *context)
{
    for (size_t p = 0; p < count; p++) {
        values[p] = media_polynomial(((const media_problem *)context)->index[j], x[p]);
    }
    return 0;
}

static int media_source(size_t count, const double *x, fccs_complex *values, void *context)
{
    for (size_t p = 0; p < count; p++) {
        values[p] = media_polynomial(((const media_problem *)context)->source, x[p]);
    }
    return 0;
}

/* The coefficients in s of `scale` times the polynomial at x + h s. */
static void media_shift(const double c[MEDIA_TERMS], double x, double h, double scale, double shifted[MEDIA_TERMS])
{
    const double t = x - 0.5;

    shifted[0] = scale * media_polynomial(c, x);
    shifted[1] = scale * h * (c[1] + t * (2 * c[2] + 3 * t * c[3]));
    shifted[2] = scale * h * h * (c[2] + 3 * t * c[3]);
    shifted[3] = scale * h * h * h * c[3];
}

/* Carries u and u' from `from` to `to`: two real solutions without the source, and in lane 2 one with it. */
static void media_advance(const media_problem *m, const double n[MEDIA_TERMS], double from, double to, fccs_real4 u[2])
{
    const int steps = 6 + (int)(m->k * (from - to));
    const double h = (to - from) / steps;

    for (int step = 0; step < steps && h != 0; step++) {
        double root[MEDIA_TERMS];
        double source[MEDIA_TERMS];
        double square[2 * MEDIA_TERMS - 1] = {0};
        fccs_real4 c[MEDIA_ORDER] = {u[0], u[1] * h};
        media_shift(n, from + step * h, h, m->k * h, root);
        media_shift(m->source, from + step * h, h, h * h, source);
        for (int p = 0; p < MEDIA_TERMS * MEDIA_TERMS; p++) {
            square[p / MEDIA_TERMS + p % MEDIA_TERMS] += root[p / MEDIA_TERMS] * root[p % MEDIA_TERMS];
        }
        u[0] += c[1];
        for (int p = 0; p + 2 < MEDIA_ORDER; p++) {
            fccs_real4 second = {0, 0, p < MEDIA_TERMS ? source[p] : 0, 0};
            for (int q = 0; q <= p && q < 2 * MEDIA_TERMS - 1; q++) {
                second -= square[q] * c[p - q];
            }
            c[p + 2] = second * (1.0 / ((p + 1) * (p + 2)));
            u[0] += c[p + 2];
            u[1] += c[p + 2] * ((p + 2) / h);
        }
    }
}

/* u(x), by shooting from the right end. */
static fccs_complex media_solve(const media_problem *m, const double *y)
{
    double n[MEDIA_TERMS];
    fccs_real4 u[2] = {{1, 0, 0, 0}, {0, m->k * m->n_inf, 0, 0}};

    for (int p = 0; p < MEDIA_TERMS; p++) {
        n[p] = m->index[0][p];
        for (size_t j = 0; j < m->dim; j++) {
            n[p] += y[j] * m->index[j + 1][p];
        }
    }
    media_advance(m, n, 1, m->x, u);
    const fccs_real4 there = u[0];
    media_advance(m, n, m->x, 0, u);
    return there[2] + CMPLX(there[0], there[1]) * (1 - u[0][2]) / CMPLX(u[0][0], u[0][1]);
}

/* Gauss-Legendre nodes, and weights that sum to 1, by Newton's method. */
static void media_gauss(int count, double *nodes, double *weights)
{
    for (int n = 0; n < count; n++) {
        long double x = cos(FCCS_PI * (n + 0.75) / (count + 0.5));
        long double slope = 1;
        for (int iteration = 0; iteration < 5; iteration++) {
            long double below = 1;
            long double value = x;
            for (int p = 2; p <= count; p++) {
                const long double next = ((2 * p - 1) * x * value - (p - 1) * below) / p;
                below = value;
                value = next;
            }
            slope = count * (x * value - below) / (x * x - 1);
            x -= value / slope;
        }
        nodes[n] = (double)x;
        weights[n] = (double)(1 / ((1 - x * x) * slope * slope));
    }
}

/* E[u], E[u^2] and E[|u|^2]. */
static void media_moments(const media_problem *m, int points, study_value moments[3])
{
    double nodes[MEDIA_MOST_POINTS];
    double weights[MEDIA_MOST_POINTS];

    media_gauss(points, nodes, weights);
    moments[0] = moments[1] = moments[2] = 0;
    for (int n = 0; n < (int)pow(points, (double)m->dim); n++) {
        double y[MEDIA_MOST_DIMS];
        double weight = 1;
        for (int j = 0, rest = n; j < (int)m->dim; j++, rest /= points) {
            y[j] = nodes[rest % points];
            weight *= weights[rest % points];
        }
        const fccs_complex u = media_solve(m, y);
        moments[0] += weight * u;
        moments[1] += weight * u * u;
        moments[2] += weight * u * conj(u);
    }
}

/* The modes are scaled so that a Gauss rule of affordable size can resolve their phases. */
static media_problem media_draw(study_random *random)
{
    media_problem m = {.dim = (size_t)study_integer(random, 1, MEDIA_MOST_DIMS)};
    const bool driven = study_chance(random, 0.5);

    m.k = pow(10, study_uniform(random, 0, (double[]){3.3, 2.3, 1.5}[m.dim - 1]));
    m.x = study_chance(random, 0.5) ? 1 : study_uniform(random, 0.05, 1);
    const double size = fccs_min(0.2 / (double)m.dim, (double[]){40, 6, 1.5}[m.dim - 1] / m.k);
    for (int p = 0; p < MEDIA_TERMS; p++) {
        m.index[0][p] = p == 0 ? study_uniform(random, 1, 1.5) : study_uniform(random, -0.3, 0.3);
        m.source[p] = driven ? m.k * study_uniform(random, -1, 1) : 0;
        for (size_t j = 1; j <= m.dim; j++) {
            m.index[j][p] = size * study_uniform(random, -1, 1) * pow(1.5, p);
        }
    }
    m.n_inf = media_polynomial(m.index[0], 1) * study_uniform(random, 0.7, 1.4);
    return m;
}

static bool media_run(int variant, study_random *random, study_case *c)
{
    media_problem m = media_draw(random);
    const fccs_quantity quantity = (fccs_quantity)study_integer(random, FCCS_QUANTITY_MEAN, FCCS_QUANTITY_VARIANCE);
    fccs_helmholtz *problem = NULL;
    study_value truth = 0;
    double uncertainty = INFINITY;

    (void)variant;
    c->dim = m.dim;
    c->k = m.k;
    c->tolerance = pow(10, -study_integer(random, 2, 9));
    for (int points = 8; points <= (int[]){MEDIA_MOST_POINTS, 130, 40}[m.dim - 1]; points += points / 2) {
        study_value moments[3];
        media_moments(&m, points, moments);
        const study_value value =
            quantity == FCCS_QUANTITY_VARIANCE ? moments[2] - moments[0] * conjl(moments[0]) : moments[quantity];
        const double rounding = 2e-15 * (10 + m.k) * (1 + (double)creall(moments[2]));
        uncertainty = (double)cabsl(value - truth) + rounding;
        truth = value;
        if (uncertainty < fccs_max(2 * rounding, 1e-3 * c->tolerance * (double)cabsl(truth))) {
            break;
        }
    }
    if (fccs_helmholtz_create(m.dim, &problem, &c->failure) != FCCS_OK) {
        return false;
    }
    fccs_helmholtz_set_medium_callback(problem, media_index, &m);
    fccs_helmholtz_set_source_callback(problem, media_source, &m);
    fccs_helmholtz_set_outer_index(problem, m.n_inf, NULL);
    fccs_helmholtz_set_positions(problem, 1, &m.x, NULL);
    return study_solve(c, problem, quantity, truth, uncertainty);
}

#endif
