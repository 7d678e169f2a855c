/* Means over [-1, 1]^d of 1 + max(0, c.y - u)^p: a jump, a root or a kink along a plane that no axis follows. */
#ifndef FCCS_BENCH_STUDY_RIDGES_H
#define FCCS_BENCH_STUDY_RIDGES_H

#include "case.h"

typedef struct {
    size_t dim;
    double c[3];
    double u;
    double power;
} ridge;

static int ridge_integrand(size_t count, const double *points, double *values, void *context)
{
    const ridge *r = context;

    for (size_t p = 0; p < count; p++) {
        double height = -r->u;
        for (size_t j = 0; j < r->dim; j++) {
            height += r->c[j] * points[p * r->dim + j];
        }
        values[p] = 1 + (height > 0 ? pow(height, r->power) : 0);
    }
    return 0;
}

/* Integrating once in each variable leaves an alternating sum over the corners. */
static long double ridge_truth(const ridge *r)
{
    long double sum = 0;

    for (unsigned corner = 0; corner < 1U << r->dim; corner++) {
        long double height = -r->u;
        long double factor = 1;
        for (size_t j = 0; j < r->dim; j++) {
            const long double end = (corner >> j & 1) != 0 ? r->c[j] : -r->c[j];
            height += end;
            factor /= 2 * end * (r->power + (double)j + 1);
        }
        sum += height > 0 ? factor * powl(height, r->power + (double)r->dim) : 0;
    }
    return 1 + sum;
}

static bool ridge_run(int variant, study_random *random, study_case *c)
{
    ridge r = {.dim = (size_t)study_integer(random, 2, 3)};
    fccs_integral *integral = NULL;

    (void)variant;
    r.u = study_uniform(random, -0.8, 0.8);
    r.power = (double[]){0, 0.5, 1, 2}[study_integer(random, 0, 3)];
    for (size_t j = 0; j < r.dim; j++) {
        r.c[j] = pow(10, study_uniform(random, -1.5, 0));
    }
    c->dim = r.dim;
    c->k = 0;
    c->tolerance = pow(10, -study_integer(random, 1, 5));
    if (fccs_integral_create(r.dim, 1, &integral, &c->failure) != FCCS_OK) {
        return false;
    }
    fccs_integral_set_real_integrand(integral, ridge_integrand, &r);
    fccs_integral_set_mean(integral, 1);
    return study_integrate(c, integral, ridge_truth(&r), 1e-15);
}

#endif
