/* WKB boundary data: the values at x = 0 and x = 1 that single out a forward wave phi and a particular solution P.
 * Any values would give the exact u. Those of the optimally truncated WKB series keep phi exp(-i k N) and P from
 * oscillating in y. */
#ifndef FCCS_HELMHOLTZ_SOLVER_WKB_BOUNDARY_H
#define FCCS_HELMHOLTZ_SOLVER_WKB_BOUNDARY_H

#include "helmholtz/solver/jet_table.h"

/* The truncation of each WKB series at one end, as a number of Taylor coefficients. A length of 0 makes P or the
 * adjoint solution Q zero there, and makes phi obey the radiation condition. */
typedef struct {
    fccs_jet_table table;
    size_t wave;
    size_t particular;
    size_t adjoint[FCCS_FUNCTIONALS];
} fccs_wkb_boundary;

typedef struct {
    fccs_complex_vector log_derivative; /* phi' / phi */
    fccs_complex_vector particular;
    fccs_complex_vector particular_slope;
    fccs_boundary_term ends[FCCS_FUNCTIONALS];
} fccs_wkb_boundary_values;

/* Chooses the truncations at x = 0 or x = 1. Returns false when memory runs out. */
bool fccs_wkb_boundary_init(fccs_wkb_boundary *boundary, fccs_instance *instance, double x);
void fccs_wkb_boundary_evaluate(const fccs_wkb_boundary *boundary, const fccs_instance *instance,
                                const fccs_group *group, fccs_wkb_boundary_values *values);

#endif
