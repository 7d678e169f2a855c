/* The boundary conditions, as data that every solver reads. */
#ifndef FCCS_HELMHOLTZ_BOUNDARY_H
#define FCCS_HELMHOLTZ_BOUNDARY_H

#include "base/numeric.h"

#include <fccs/fccs.h>

/* on_value u + on_slope u' = data. A Dirichlet condition has on_slope = 0 and on_value = 1, and a Robin condition has
 * on_slope = 1. */
typedef struct {
    fccs_complex on_value;
    double on_slope;
    fccs_complex data;
} fccs_condition;

/* What lies beyond the two ends. */
typedef struct {
    double incident; /* the index from which a unit wave arrives on the left, or 0 if u(0) = u_left */
    fccs_complex u_left;
    double n_inf;
} fccs_boundary;

/* The condition at x = 0, for slopes in a unit of length in which the wavenumber is k. With an incident wave,
 * u = exp(i k N x) + r exp(-i k N x) on the left, so u' + i k N u = 2 i k N. */
static inline fccs_condition fccs_boundary_left(const fccs_boundary *boundary, double k)
{
    if (boundary->incident > 0) {
        return (fccs_condition){CMPLX(0, k * boundary->incident), 1, CMPLX(0, 2 * k * boundary->incident)};
    }
    return (fccs_condition){1, 0, boundary->u_left};
}

/* The radiation condition u' = i k n_inf u at x = 1. */
static inline fccs_condition fccs_boundary_right(const fccs_boundary *boundary, double k)
{
    return (fccs_condition){CMPLX(0, -k * boundary->n_inf), 1, 0};
}

#endif
