/* Genz's six families on [0, 1]^d, times exp(i k a.x). The true values are closed forms or 1-D quadratures in long
 * double. */
#ifndef FCCS_BENCH_STUDY_GENZ_H
#define FCCS_BENCH_STUDY_GENZ_H

#include "case.h"

enum {
    GENZ_OSCILLATORY,
    GENZ_PRODUCT_PEAK,
    GENZ_CORNER_PEAK,
    GENZ_GAUSSIAN,
    GENZ_CONTINUOUS, /* this and the next are not smooth */
    GENZ_DISCONTINUOUS,
    GENZ_FAMILIES
};

typedef struct {
    int family;
    size_t dim;
    double k;
    double tolerance;
    double a[STUDY_MOST_DIMS];
    double c[STUDY_MOST_DIMS]; /* difficulty */
    double u[STUDY_MOST_DIMS]; /* shift */
} genz_case;

/* Half the cases have dimensions of equal rank, and half a decay of 1 / j^2; likewise, and independently, the
 * direction. The difficulties sum to between a tenth of the usual figures for ten dimensions and all of them. */
static genz_case genz_draw(int family, uint64_t stream)
{
    static const double difficulty[GENZ_FAMILIES] = {9, 7.25, 1.85, 7.03, 20.4, 4.3};
    genz_case g = {.family = family,
                   .dim = (size_t)pow(STUDY_MOST_DIMS + 1, fccs_uniform(stream, 0)),
                   .k = fccs_uniform(stream, 1) < 0.15 ? 0 : study_short(pow(10, 7 * fccs_uniform(stream, 2) - 1)),
                   .tolerance = pow(10, -3 - floor(8 * fccs_uniform(stream, 3)))};
    double sum = 0;

    for (size_t j = 0; j < g.dim; j++) {
        const double decay = 1 / (double)((j + 1) * (j + 1));
        g.a[j] = study_short((2 * fccs_uniform(stream, 10 + 3 * j) - 1) * (fccs_uniform(stream, 4) < 0.5 ? 1 : decay));
        g.c[j] = fccs_uniform(stream, 11 + 3 * j) * (fccs_uniform(stream, 5) < 0.5 ? 1 : decay);
        g.u[j] = study_short(fccs_uniform(stream, 12 + 3 * j));
        sum += g.c[j];
    }
    for (size_t j = 0; j < g.dim; j++) {
        g.c[j] = study_short(g.c[j] / sum * difficulty[g.family] * pow(10, -fccs_uniform(stream, 6)));
    }
    return g;
}

static double genz_at(const genz_case *g, const double *x)
{
    double sum = 0;
    double product = 1;

    for (size_t j = 0; j < g->dim; j++) {
        const double t = g->c[j] * (x[j] - g->u[j]);
        sum += g->family == GENZ_GAUSSIAN ? t * t : g->family == GENZ_CONTINUOUS ? fabs(t) : g->c[j] * x[j];
        product *= 1 + t * t;
    }
    switch (g->family) {
    case GENZ_OSCILLATORY:
        return cos(2 * FCCS_PI * g->u[0] + sum);
    case GENZ_PRODUCT_PEAK:
        return 1 / product;
    case GENZ_CORNER_PEAK:
        return pow(1 + sum, -(double)(g->dim + 1));
    case GENZ_DISCONTINUOUS:
        return x[0] > g->u[0] || (g->dim > 1 && x[1] > g->u[1]) ? 0 : exp(sum);
    default:
        return exp(-sum);
    }
}

static int genz_integrand(size_t count, const double *points, double *values, void *context)
{
    const genz_case *g = context;

    for (size_t p = 0; p < count; p++) {
        values[p] = genz_at(g, points + p * g->dim);
    }
    return 0;
}

/* The integral of exp((rate + i w) x) from 0 to `end`. */
static study_value genz_exponential(study_value rate, long double w, long double end)
{
    const study_value z = (rate + I * w) * end;
    study_value sum = 1;

    if (cabsl(z) > 1) {
        return end * (cexpl(rate * end) * cexpl(I * (w * end)) - 1) / z;
    }
    for (int n = 22; n > 1; n--) {
        sum = 1 + sum * z / n;
    }
    return end * sum;
}

typedef study_value (*genz_line)(const genz_case *g, size_t j, long double x);

/* Five-point Gauss-Legendre on equal panels. */
static study_value genz_quadrature(genz_line f, const genz_case *g, size_t j, long double start, long double end,
                                   int panels)
{
    const long double inner = sqrtl(5 - 2 * sqrtl(10.0L / 7)) / 3;
    const long double outer = sqrtl(5 + 2 * sqrtl(10.0L / 7)) / 3;
    const long double shift = 13 * sqrtl(70) / 900;
    const long double h = (end - start) / (2 * panels);
    study_value sum = 0;

    for (int p = 0; p < panels; p++) {
        const long double x = start + (2 * p + 1) * h;
        sum += 128.0L / 225 * f(g, j, x) + (322.0L / 900 + shift) * (f(g, j, x - inner * h) + f(g, j, x + inner * h)) +
               (322.0L / 900 - shift) * (f(g, j, x - outer * h) + f(g, j, x + outer * h));
    }
    return sum * h;
}

static study_value genz_peak(const genz_case *g, size_t j, study_value x)
{
    const study_value t = g->c[j] * (x - g->u[j]);

    return g->family == GENZ_GAUSSIAN ? cexpl(-t * t) : 1 / (1 + t * t);
}

static study_value genz_peak_on_axis(const genz_case *g, size_t j, long double x)
{
    return genz_peak(g, j, x) * cexpl(I * ((long double)g->k * g->a[j] * x));
}

/* Along the paths of steepest descent from both ends. */
static study_value genz_peak_descending(const genz_case *g, size_t j, long double t)
{
    const long double w = (long double)g->k * g->a[j];

    return I / w * expl(-t) * (genz_peak(g, j, I * t / w) - cexpl(I * w) * genz_peak(g, j, 1 + I * t / w));
}

/* s^-(d+1) is the integral of t^d exp(-s t) / d!, under which the dimensions separate. */
static study_value genz_corner_transform(const genz_case *g, size_t unused, long double t)
{
    study_value product = expl(-t);

    (void)unused;
    for (size_t j = 0; j < g->dim; j++) {
        product *= t / (long double)(j + 1) * genz_exponential(-g->c[j] * t, (long double)g->k * g->a[j], 1);
    }
    return product;
}

static study_value genz_factor(const genz_case *g, size_t j, int sign)
{
    const long double w = (long double)g->k * g->a[j];
    const long double c = g->c[j];

    switch (g->family) {
    case GENZ_OSCILLATORY:
        return genz_exponential(I * (sign * c), w, 1);
    case GENZ_CONTINUOUS:
        return expl(-c * g->u[j]) * genz_exponential(c, w, g->u[j]) +
               cexpl(I * (w * g->u[j])) * genz_exponential(-c, w, 1.0L - g->u[j]);
    case GENZ_DISCONTINUOUS:
        return genz_exponential(c, w, j < 2 ? g->u[j] : 1);
    default:
        /* The poles at u +- i / c then lie beyond exp(-60). */
        return fabsl(w) > 60 * (c + 1)
                   ? genz_quadrature(genz_peak_descending, g, j, 0, 48, 200)
                   : genz_quadrature(genz_peak_on_axis, g, j, 0, 1, (int)(4 * fabsl(w) + 20 * c) + 8);
    }
}

static study_value genz_truth(const genz_case *g)
{
    study_value products[2] = {1, 1};

    if (g->family == GENZ_CORNER_PEAK) {
        return genz_quadrature(genz_corner_transform, g, 0, 0, 16, 200) +
               genz_quadrature(genz_corner_transform, g, 0, 16, 112, 300);
    }
    for (size_t j = 0; j < g->dim; j++) {
        products[0] *= genz_factor(g, j, 1);
        products[1] *= g->family == GENZ_OSCILLATORY ? genz_factor(g, j, -1) : 1;
    }
    const study_value turn = cexpl(I * (long double)(2 * FCCS_PI * g->u[0]));
    return g->family == GENZ_OSCILLATORY ? (turn * products[0] + conjl(turn) * products[1]) / 2 : products[0];
}

static bool genz_run(int family, study_random *random, study_case *c)
{
    genz_case g = genz_draw(family, random->seed);
    const double lower[STUDY_MOST_DIMS] = {0};
    double upper[STUDY_MOST_DIMS];
    fccs_integral *integral = NULL;

    for (size_t j = 0; j < STUDY_MOST_DIMS; j++) {
        upper[j] = 1;
    }
    c->dim = g.dim;
    c->k = g.k;
    c->tolerance = g.tolerance;
    if (fccs_integral_create(g.dim, 1, &integral, &c->failure) != FCCS_OK) {
        return false;
    }
    fccs_integral_set_real_integrand(integral, genz_integrand, &g);
    fccs_integral_set_box(integral, lower, upper, NULL);
    fccs_integral_set_direction(integral, g.a, NULL);
    return study_integrate(c, integral, genz_truth(&g), 0);
}

#endif
