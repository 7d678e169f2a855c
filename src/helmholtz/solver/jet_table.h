/* Taylor coefficients ("jets") of the index, the source and the functionals' weights, tabulated at chosen values of
 * x.
 *
 * A functional is the integral of u w, plus for h1 the boundary terms of u conj(g'). Here w is conj(g) for l2, and
 * conj(g - g'') for h1. If the adjoint solution Q solves Q'' + v^2 Q = w / unit, then by Green's identity the
 * integral of f w for a homogeneous solution f equals the boundary terms of f Q' - f' Q. */
#ifndef FCCS_HELMHOLTZ_SOLVER_JET_TABLE_H
#define FCCS_HELMHOLTZ_SOLVER_JET_TABLE_H

#include "helmholtz/solver/instance.h"
#include "helmholtz/solver/wkb_series.h"

/* Where the jets come from. If `inside` is in [0, 1], they come from the polynomial pieces that contain it, which
 * selects one side of a kink. If it is negative, they come from the formulas themselves where possible. */
typedef struct {
    double inside;
    size_t order;
} fccs_jet_source;

typedef struct {
    size_t count;
    size_t order;
    double *index;                     /* rows of count x (order + 1) */
    double *absorption;                /* the imaginary part of v: count x (order + 1) */
    double *source;                    /* count x 2 parts x (order + 1) */
    double *weights[FCCS_FUNCTIONALS]; /* w / unit, laid out like `source` */
    fccs_complex *weight_slopes;       /* conj(g'), with the derivative taken in x */
    size_t source_parts;
    size_t weight_parts;
} fccs_jet_table;

/* Returns false when memory runs out, or the set-up is stopped. */
bool fccs_jet_table_init(fccs_jet_table *table, const fccs_instance *instance, fccs_jet_source from, size_t count,
                         const double *x, fccs_arena *arena);

/* Evaluates the jets of v and 1 / v at one point of the table, up to `order`. */
FCCS_INLINE void fccs_jet_table_index(const fccs_jet_table *table, size_t point, const fccs_group *group, size_t order,
                                      fccs_wkb_series *wkb)
{
    const size_t length = table->order + 1;

    fccs_group_combine(group, table->index + point * length, table->count * length, order + 1, wkb->index);
    fccs_wkb_invert_index(wkb, order);
}

static inline fccs_forcing fccs_jet_table_source(const fccs_jet_table *table, size_t point)
{
    const double *jets = table->source + 2 * point * (table->order + 1);

    return (fccs_forcing){table->source_parts, {jets, jets + table->order + 1}};
}

static inline fccs_forcing fccs_jet_table_weight(const fccs_jet_table *table, size_t functional, size_t point)
{
    const double *jets = table->weights[functional] + 2 * point * (table->order + 1);

    return (fccs_forcing){table->weight_parts, {jets, jets + table->order + 1}};
}

/* The boundary term of a functional, for a homogeneous solution f, is f `on_value` + f' `on_slope`. */
typedef struct {
    fccs_complex_vector on_value;
    fccs_complex_vector on_slope;
} fccs_boundary_term;

/* The boundary term at one point. The series for Q uses `length` Taylor coefficients; with none, Q is zero. */
FCCS_INLINE fccs_boundary_term fccs_jet_table_boundary_term(const fccs_jet_table *table, const fccs_instance *instance,
                                                            size_t functional, size_t point, const fccs_wkb_series *wkb,
                                                            size_t length)
{
    fccs_boundary_term term = {cvec_of(instance->outputs->slopes[functional] ? table->weight_slopes[point] : 0),
                               cvec_of(0)};
    fccs_wkb_particular adjoint;

    if (length > 0) {
        fccs_wkb_expand_particular(wkb, fccs_jet_table_weight(table, functional, point), length - 1, &adjoint);
        term.on_value = cvec_add(term.on_value, fccs_wkb_sum(adjoint.slopes, (length + 1) / 2));
        term.on_slope = cvec_subtract(term.on_slope, fccs_wkb_sum(adjoint.terms, (length + 1) / 2));
    }
    return term;
}

FCCS_INLINE fccs_complex_vector fccs_boundary_term_apply(const fccs_boundary_term *term, fccs_complex_vector value,
                                                         fccs_complex_vector slope)
{
    return cvec_add(cvec_times(term->on_value, value), cvec_times(term->on_slope, slope));
}

#endif
