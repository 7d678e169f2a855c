/* The jets of the index, the source and the functionals' weights, tabulated at chosen values of x.
 *
 * A functional is the integral of u w, and for h1 also the ends of u conj(g'); w is conj(g), or conj(g - g''). If
 * Q'' + v^2 Q = w / unit, the integral of f w for a homogeneous solution f is the ends of f Q' - f' Q. */
#ifndef FCCS_HELMHOLTZ_SOLVER_SITES_H
#define FCCS_HELMHOLTZ_SOLVER_SITES_H

#include "helmholtz/solver/rays.h"
#include "helmholtz/solver/scene.h"

/* Where jets come from: the pieces that hold `inside`, which settles the side of a kink, or, if that is negative, the
 * formulas themselves. */
typedef struct {
    double inside;
    size_t order;
} fccs_jet_source;

typedef struct {
    size_t count;
    size_t order;
    double *index;                     /* rows of count x (order + 1) */
    double *source;                    /* count x 2 parts x (order + 1) */
    double *weights[FCCS_FUNCTIONALS]; /* likewise, of w / unit */
    fccs_complex *weight_slopes;       /* conj(g'), in x */
    size_t source_parts;
    size_t weight_parts;
} fccs_sites;

/* False when memory runs out. */
bool fccs_sites_init(fccs_sites *sites, const fccs_scene *scene, fccs_jet_source from, size_t count, const double *x,
                     fccs_arena *arena);

/* Fills the ray's index and its inverse, up to `order`. */
FCCS_INLINE void fccs_sites_open(const fccs_sites *sites, size_t site, const fccs_group *group, size_t order,
                                 fccs_ray *ray)
{
    const size_t length = sites->order + 1;

    fccs_group_combine(group, sites->index + site * length, sites->count * length, order + 1, ray->index);
    fccs_ray_invert(ray, order);
}

static inline fccs_forcing fccs_sites_source(const fccs_sites *sites, size_t site)
{
    const double *jets = sites->source + 2 * site * (sites->order + 1);

    return (fccs_forcing){sites->source_parts, {jets, jets + sites->order + 1}};
}

static inline fccs_forcing fccs_sites_weight(const fccs_sites *sites, size_t functional, size_t site)
{
    const double *jets = sites->weights[functional] + 2 * site * (sites->order + 1);

    return (fccs_forcing){sites->weight_parts, {jets, jets + sites->order + 1}};
}

/* An end's share of a functional of a homogeneous solution f is f `on_value` + f' `on_slope`. */
typedef struct {
    fccs_pair on_value;
    fccs_pair on_slope;
} fccs_end_term;

/* With Q from the jets below `length`, which may be 0. */
FCCS_INLINE fccs_end_term fccs_sites_end_term(const fccs_sites *sites, const fccs_scene *scene, size_t functional,
                                              size_t site, const fccs_ray *ray, size_t length)
{
    fccs_end_term term = {pair_of(scene->outputs->slopes[functional] ? sites->weight_slopes[site] : 0), pair_of(0)};
    fccs_forced adjoint;

    if (length > 0) {
        fccs_ray_force(ray, fccs_sites_weight(sites, functional, site), length - 1, &adjoint);
        term.on_value = pair_add(term.on_value, fccs_ray_sum(adjoint.slopes, (length + 1) / 2));
        term.on_slope = pair_subtract(term.on_slope, fccs_ray_sum(adjoint.terms, (length + 1) / 2));
    }
    return term;
}

FCCS_INLINE fccs_pair fccs_end_term_apply(const fccs_end_term *term, fccs_pair value, fccs_pair slope)
{
    return pair_add(pair_times(term->on_value, value), pair_times(term->on_slope, slope));
}

#endif
