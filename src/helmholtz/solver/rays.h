/* The ray expansion at a point, from Taylor coefficients ("jets") in t.
 *
 * The homogeneous solutions are sqrt(m) exp(+-i integral of dt / m), where 2 m m'' - m'^2 + 4 v^2 m^2 = 4. The m that
 * does not oscillate is (1 + e_1 + e_2 + ...) / v, with e_j of order k^-2j. The smooth solution of u'' + v^2 u = f is
 * P_0 + P_1 + ..., with P_0 = f / v^2 and P_(j+1) = -P_j'' / v^2. Term j takes jets of order 2j, and its slope one
 * more; a slope that the order does not reach is zero. */
#ifndef FCCS_HELMHOLTZ_SOLVER_RAYS_H
#define FCCS_HELMHOLTZ_SOLVER_RAYS_H

#include "helmholtz/solver/lanes.h"

#include <fccs/helmholtz.h>

enum {
    FCCS_RAY_TERMS = FCCS_MAX_ORDER + 1,
    FCCS_RAY_JETS = 2 * FCCS_RAY_TERMS
};

typedef struct {
    fccs_four index[FCCS_RAY_JETS];   /* the jets of v */
    fccs_four inverse[FCCS_RAY_JETS]; /* and of 1 / v */
    fccs_four terms[FCCS_RAY_TERMS];  /* e_j */
    fccs_four slopes[FCCS_RAY_TERMS]; /* of e_j / v */
} fccs_ray;

typedef struct {
    fccs_pair terms[FCCS_RAY_TERMS];
    fccs_pair slopes[FCCS_RAY_TERMS];
} fccs_forced;

/* The jets of a complex function that does not depend on y. */
typedef struct {
    size_t parts; /* 0 if it is zero, 1 if it is real */
    const double *jets[2];
} fccs_forcing;

/* Fills `inverse` from `index`. The two below need it, to at least their own order. */
void fccs_ray_invert(fccs_ray *ray, size_t order);
void fccs_ray_expand(fccs_ray *ray, size_t order);
void fccs_ray_force(const fccs_ray *ray, fccs_forcing forcing, size_t order, fccs_forced *forced);

/* The sum of the first `count` terms, smallest first. */
FCCS_INLINE fccs_pair fccs_ray_sum(const fccs_pair *terms, size_t count)
{
    fccs_pair sum = pair_of(0);

    for (size_t j = count; j-- > 0;) {
        sum = pair_add(sum, terms[j]);
    }
    return sum;
}

/* m, and the slope of the logarithm of the forward solution. A truncation far from converged is kept positive. */
FCCS_INLINE fccs_four fccs_ray_wave(const fccs_ray *ray, size_t order, fccs_pair *logarithmic)
{
    fccs_four excess = four_of(0);
    fccs_four slope = four_of(0);

    for (size_t j = order / 2; j > 0; j--) {
        excess += ray->terms[j];
        slope += ray->slopes[j];
    }
    const fccs_four sum = four_max(four_of(0.1), 1 + excess);
    const fccs_four frequency = ray->index[0] / sum;
    *logarithmic = (fccs_pair){0.5 * (slope + ray->slopes[0]) * frequency, frequency};
    return sum * ray->inverse[0];
}

#endif
