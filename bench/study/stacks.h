/* An incident wave on up to four absorbing layers, in each of which the index is linear in x. The truth is brute force:
 * Taylor series in x, and a tensor Gauss rule in y that resolves the oscillation. */
#ifndef FCCS_BENCH_STUDY_STACKS_H
#define FCCS_BENCH_STUDY_STACKS_H

#include "media.h"

enum {
    STACKS_MOST_LAYERS = 4,
    STACKS_MOST_DIMS = 2
};

typedef struct {
    size_t dim;
    size_t layers;
    double k;
    double incident;
    double n_inf;
    double edges[STACKS_MOST_LAYERS + 1];
    fccs_complex starts[STACKS_MOST_LAYERS];
    double slopes[STACKS_MOST_LAYERS];
    double modes[STACKS_MOST_DIMS][STACKS_MOST_LAYERS];
} stacks_problem;

static size_t stacks_layer(const stacks_problem *s, double x)
{
    size_t layer = 0;

    while (layer + 1 < s->layers && x >= s->edges[layer + 1]) {
        layer++;
    }
    return layer;
}

static int stacks_n0(size_t count, const double *x, fccs_complex *values, void *context)
{
    const stacks_problem *s = context;

    for (size_t p = 0; p < count; p++) {
        const size_t layer = stacks_layer(s, x[p]);
        values[p] = s->starts[layer] + s->slopes[layer] * (x[p] - s->edges[layer]);
    }
    return 0;
}

static int stacks_modes(size_t j, size_t count, const double *x, double *values, void *context)
{
    const stacks_problem *s = context;

    for (size_t p = 0; p < count; p++) {
        values[p] = j > 0 ? s->modes[j - 1][stacks_layer(s, x[p])] : 1;
    }
    return 0;
}

/* Carries u and u' / k over `width` to the left, from where the index is n. */
static void stacks_advance(double k, fccs_complex n, double slope, double width, fccs_complex u[2])
{
    if (slope == 0) {
        const fccs_complex cosine = ccos(k * n * width);
        const fccs_complex sine = csin(k * n * width);
        const fccs_complex value = cosine * u[0] - sine * u[1] / n;
        u[1] = n * sine * u[0] + cosine * u[1];
        u[0] = value;
        return;
    }
    const int steps = 2 + (int)(k * width);
    const double h = -width / steps;
    for (int step = 0; step < steps; step++) {
        const fccs_complex root = k * h * (n + slope * step * h);
        const double rise = k * h * h * slope;
        fccs_complex c[MEDIA_ORDER + 2] = {0, 0, u[0], u[1] * k * h};
        u[0] += c[3];
        for (int p = 0; p + 2 < MEDIA_ORDER; p++) {
            c[p + 4] = -(root * (root * c[p + 2] + 2 * rise * c[p + 1]) + rise * rise * c[p]) / ((p + 1) * (p + 2));
            u[0] += c[p + 4];
            u[1] += c[p + 4] * ((p + 2) / (k * h));
        }
    }
}

static fccs_complex stacks_solve(const stacks_problem *s, fccs_quantity quantity, const double *y)
{
    fccs_complex u[2] = {1, CMPLX(0, s->n_inf)};

    for (size_t layer = s->layers; layer-- > 0;) {
        const double width = s->edges[layer + 1] - s->edges[layer];
        const fccs_complex n =
            s->starts[layer] + s->slopes[layer] * width + y[0] * s->modes[0][layer] + y[1] * s->modes[1][layer];
        stacks_advance(s->k, n, s->slopes[layer], width, u);
    }
    const fccs_complex t = 2 / (u[0] + u[1] / CMPLX(0, s->incident));
    const fccs_complex r = u[0] * t - 1;
    return (fccs_complex[]){r, t, r * conj(r),
                            t * conj(t) * s->n_inf / s->incident}[quantity - FCCS_QUANTITY_REFLECTION];
}

static study_value stacks_mean(const stacks_problem *s, fccs_quantity quantity, int points)
{
    double nodes[MEDIA_MOST_POINTS];
    double weights[MEDIA_MOST_POINTS];
    study_value sum = 0;

    media_gauss(points, nodes, weights);
    for (int n = 0; n < (s->dim == 1 ? points : points * points); n++) {
        const double weight = weights[n % points] * (s->dim == 1 ? 1 : weights[n / points]);
        sum += weight * stacks_solve(s, quantity, (double[]){nodes[n % points], nodes[n / points]});
    }
    return sum;
}

/* The modes are scaled so that a Gauss rule of affordable size can resolve their phases. */
static stacks_problem stacks_draw(study_random *random)
{
    stacks_problem s = {.dim = (size_t)study_integer(random, 1, STACKS_MOST_DIMS)};
    const bool graded = study_chance(random, 0.4);
    const bool absorbing = study_chance(random, 0.5);

    s.layers = (size_t)study_integer(random, 1, STACKS_MOST_LAYERS);
    s.k = pow(10, study_uniform(random, -1, !graded ? 6 : s.dim == 1 ? 3 : 2));
    s.incident = study_uniform(random, 1, 1.6);
    s.n_inf = study_uniform(random, 1, 2);
    const double size = fccs_min(0.15, pow(10, study_uniform(random, -0.5, s.dim == 1 ? 1.7 : 1)) / s.k);
    for (size_t layer = 0; layer < s.layers; layer++) {
        const double real = study_uniform(random, 1.3, 2);
        s.edges[layer + 1] = ((double)layer + 1 + study_uniform(random, -0.3, 0.3)) / (double)s.layers;
        s.starts[layer] = CMPLX(real, absorbing ? study_uniform(random, 0, fccs_min(0.5, 3 / s.k)) : 0);
        s.slopes[layer] = graded ? study_uniform(random, -0.3, 0.3) : 0;
        for (size_t j = 0; j < s.dim; j++) {
            s.modes[j][layer] = size * study_uniform(random, -0.5, 1);
        }
    }
    s.edges[s.layers] = 1;
    return s;
}

static bool stacks_run(int variant, study_random *random, study_case *c)
{
    stacks_problem s = stacks_draw(random);
    const fccs_quantity quantity =
        (fccs_quantity)study_integer(random, FCCS_QUANTITY_REFLECTION, FCCS_QUANTITY_TRANSMITTANCE);
    const double rounding = 2e-15 * (10 + s.k);
    fccs_helmholtz *problem = NULL;
    study_value truth = 0;
    double uncertainty = INFINITY;

    (void)variant;
    c->dim = s.dim;
    c->k = s.k;
    c->tolerance = pow(10, -study_integer(random, 2, 8));
    for (int points = 12; points <= (s.dim == 1 ? MEDIA_MOST_POINTS : 210); points += points / 2) {
        const study_value value = stacks_mean(&s, quantity, points);
        uncertainty = (double)cabsl(value - truth) + rounding;
        truth = value;
        if (uncertainty < fccs_max(2 * rounding, 1e-4 * c->tolerance * (double)cabsl(truth))) {
            break;
        }
    }
    if (fccs_helmholtz_create(s.dim, &problem, &c->failure) != FCCS_OK) {
        return false;
    }
    fccs_helmholtz_set_medium_callback(problem, stacks_modes, &s);
    fccs_helmholtz_set_n0_callback(problem, stacks_n0, &s);
    fccs_helmholtz_set_incident(problem, s.incident, NULL);
    fccs_helmholtz_set_outer_index(problem, s.n_inf, NULL);
    return study_solve(c, problem, quantity, truth, uncertainty);
}

#endif
