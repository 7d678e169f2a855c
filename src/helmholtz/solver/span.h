/* The integrals that a ray expansion needs over an interval, by Gauss rules chosen for the medium. */
#ifndef FCCS_HELMHOLTZ_SOLVER_SPAN_H
#define FCCS_HELMHOLTZ_SOLVER_SPAN_H

#include "helmholtz/solver/sites.h"

typedef struct {
    double inside;       /* as in fccs_jet_source */
    size_t terms;        /* of the phase; at least 1 */
    size_t forced_terms; /* of P; at most terms + 1 */
    /* With one term only: integrates -v'^2 / (8 v^3), which needs no second derivative. The caller adds the ends of
     * (1 / v)' / 4. */
    bool by_parts;
    double absolute; /* the error allowed in the phase, for each unit of t */
    double relative;
} fccs_span_rule;

typedef struct {
    fccs_span_rule rule;
    fccs_sites sites;
    double *weights;
    double error; /* in the phase, where the rules did not settle */
} fccs_span;

typedef struct {
    fccs_four drift[FCCS_RAY_TERMS];   /* from 1: the term of order k^(1-2j) of the phase, beyond k N */
    fccs_pair loads[FCCS_FUNCTIONALS]; /* the integrals of P w */
    fccs_four drift_size;              /* these three integrate moduli */
    fccs_four load_sizes[FCCS_FUNCTIONALS];
    fccs_four last_term; /* v |e_terms| */
} fccs_span_sums;

/* Keeps its tables in `arena`, and moves the scene's trial points. False when memory runs out. */
bool fccs_span_init(fccs_span *span, fccs_scene *scene, fccs_span_rule rule, double left, double right,
                    fccs_arena *arena);

/* Adds to `sums`. */
void fccs_span_add(const fccs_span *span, size_t functionals, const fccs_group *group, fccs_span_sums *sums);

#endif
