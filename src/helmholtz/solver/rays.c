#include "helmholtz/solver/rays.h"

/* Converting an index to a double in these short loops would stall them. */
static const double counts[FCCS_RAY_JETS] = {0,  1,  2,  3,  4,  5,  6,  7,  8,  9,  10, 11, 12,
                                             13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25};

/* The first `length` coefficients of a product, two at a time to share the loads. */
FCCS_INLINE void multiply(size_t length, const fccs_four *a, const fccs_four *b, fccs_four *out)
{
    size_t n = 0;

    for (; n + 1 < length; n += 2) {
        fccs_four even = four_of(0);
        fccs_four odd = a[n + 1] * b[0];
        for (size_t i = 0; i <= n; i++) {
            even += a[i] * b[n - i];
            odd += a[i] * b[n + 1 - i];
        }
        out[n] = even;
        out[n + 1] = odd;
    }
    if (n < length) {
        fccs_four sum = four_of(0);
        for (size_t i = 0; i <= n; i++) {
            sum += a[i] * b[n - i];
        }
        out[n] = sum;
    }
}

FCCS_VECTORISED static void invert(fccs_ray *ray, size_t order)
{
    ray->inverse[0] = 1 / ray->index[0];
    for (size_t n = 1; n <= order; n++) {
        fccs_four sum = four_of(0);
        for (size_t i = 0; i < n; i++) {
            sum -= ray->inverse[i] * ray->index[n - i];
        }
        ray->inverse[n] = sum * ray->inverse[0];
    }
}

/* Differentiating the equation for m makes it linear: e_(j+1)' = -m_j''' / (4 v), with m_j = e_j / v. The equation
 * itself gives the constant of integration. */
FCCS_VECTORISED static void expand(fccs_ray *ray, size_t order)
{
    fccs_four values[FCCS_RAY_TERMS];
    fccs_four curvatures[FCCS_RAY_TERMS];
    fccs_four room[FCCS_RAY_JETS];
    fccs_four third[FCCS_RAY_JETS];
    fccs_four e[FCCS_RAY_JETS];
    const fccs_four *m = ray->inverse;

    ray->terms[0] = four_of(1);
    for (size_t j = 0, length = order + 1;; j++, length -= 2) {
        values[j] = m[0];
        ray->slopes[j] = length > 1 ? m[1] : four_of(0);
        if (length < 3) {
            return;
        }
        curvatures[j] = 4 * m[2];
        fccs_four sum = four_of(0);
        for (size_t a = 0; a <= j; a++) {
            sum += values[a] * curvatures[j - a] - ray->slopes[a] * ray->slopes[j - a];
        }
        for (size_t a = 1; a <= j; a++) {
            sum += 4 * ray->terms[a] * ray->terms[j + 1 - a];
        }
        e[0] = ray->terms[j + 1] = -0.125 * sum;
        for (size_t n = 0; n + 3 < length; n++) {
            third[n] = m[n + 3] * (counts[n + 1] * counts[n + 2] * counts[n + 3]);
        }
        multiply(length - 3, third, ray->inverse, e + 1);
        for (size_t n = 1; n + 2 < length; n++) {
            e[n] *= -0.25 / counts[n];
        }
        multiply(length - 2, e, ray->inverse, room);
        m = room;
    }
}

FCCS_VECTORISED static void force(const fccs_ray *ray, fccs_forcing forcing, size_t order, fccs_forced *forced)
{
    fccs_four weight[FCCS_RAY_JETS];
    fccs_four load[FCCS_RAY_JETS];
    fccs_four term[FCCS_RAY_JETS];

    for (size_t j = 0; j <= order / 2; j++) {
        forced->terms[j] = forced->slopes[j] = pair_of(0);
    }
    if (forcing.parts > 0) {
        multiply(order + 1, ray->inverse, ray->inverse, weight);
    }
    for (size_t part = 0; part < forcing.parts; part++) {
        for (size_t n = 0; n <= order; n++) {
            load[n] = four_of(forcing.jets[part][n]);
        }
        for (size_t j = 0; j <= order / 2; j++) {
            const size_t length = order + 1 - 2 * j;
            multiply(length, load, weight, term);
            *(part == 0 ? &forced->terms[j].re : &forced->terms[j].im) = term[0];
            *(part == 0 ? &forced->slopes[j].re : &forced->slopes[j].im) = length > 1 ? term[1] : four_of(0);
            for (size_t n = 0; n + 2 < length; n++) {
                load[n] = term[n + 2] * -(counts[n + 1] * counts[n + 2]);
            }
        }
    }
}

void fccs_ray_invert(fccs_ray *ray, size_t order)
{
    invert(ray, order);
}

void fccs_ray_expand(fccs_ray *ray, size_t order)
{
    expand(ray, order);
}

void fccs_ray_force(const fccs_ray *ray, fccs_forcing forcing, size_t order, fccs_forced *forced)
{
    force(ray, forcing, order, forced);
}
