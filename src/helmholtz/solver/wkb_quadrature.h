/* The integrals over x that the WKB series needs on an interval, by composite Gauss rules adapted to the medium. */
#ifndef FCCS_HELMHOLTZ_SOLVER_WKB_QUADRATURE_H
#define FCCS_HELMHOLTZ_SOLVER_WKB_QUADRATURE_H

#include "helmholtz/solver/jet_table.h"

typedef struct {
    double inside;           /* as in fccs_jet_source */
    size_t terms;            /* the number of correction terms of the phase; at least 1 */
    size_t particular_terms; /* the number of terms of P; at most terms + 1 */
    /* Integrates the first correction by parts, as -v'^2 / (8 v^3), which needs no second derivative. It requires
     * `terms` to be 1, and the caller adds the boundary terms (1 / v)' / 4. */
    bool by_parts;
    double absolute; /* the error allowed in the phase, for each unit of t */
    double relative;
} fccs_wkb_rule;

typedef struct {
    fccs_wkb_rule rule;
    fccs_jet_table table;
    double *weights;
    double error; /* the error of the phase on subintervals where the Gauss rules did not converge */
} fccs_wkb_quadrature;

typedef struct {
    /* Entry j, from 1, is the term of order k^(1-2j) that is added to k N. */
    fccs_real4 correction[FCCS_WKB_TERMS];
    fccs_complex_vector source_moments[FCCS_FUNCTIONALS]; /* the integrals of P w */
    fccs_real4 correction_size;                           /* the integral of the corrections' moduli */
    fccs_real4 source_moment_sizes[FCCS_FUNCTIONALS];     /* the integrals of |P w| */
    fccs_real4 last_term; /* the integral of v |e_j| for the last j, which estimates the truncation error */
} fccs_wkb_integrals;

/* Chooses the nodes on [left, right], and keeps their tables in `arena`. It moves the instance's trial points.
 * Returns false when memory runs out. */
bool fccs_wkb_quadrature_init(fccs_wkb_quadrature *quadrature, fccs_instance *instance, fccs_wkb_rule rule, double left,
                              double right, fccs_arena *arena);

/* Adds the integrals for a group of samples to `sums`. */
void fccs_wkb_quadrature_add(const fccs_wkb_quadrature *quadrature, size_t functionals, const fccs_group *group,
                             fccs_wkb_integrals *sums);

#endif
