/* One sample's equations for the kept unknowns, cell by cell. The weak form is
 *
 *     (u', v') - k^2 (n^2 u, v) - u'(1) v(1) + u'(0) v(0) = -(F, v),
 *
 * and the cells' equations leave out the terms at the ends. */
#ifndef FCCS_HELMHOLTZ_FEM_ASSEMBLY_H
#define FCCS_HELMHOLTZ_FEM_ASSEMBLY_H

#include "helmholtz/fem/space.h"

typedef struct {
    /* cells x kept x kept. The hats' stiffness, [1 -1; -1 1] / h, is left out: on a fine mesh it would swallow the
     * digits of the rest. */
    double *blocks;
    double *imaginary_blocks; /* their imaginary parts; NULL unless the medium absorbs */
    fccs_complex *loads;      /* cells x kept */
    /* Cell functionals x (kept + 1): the weights of the cell's unknowns, then a constant. */
    fccs_complex *functional_weights;
} fccs_fem_equations;

typedef struct {
    fccs_fem_equations base;     /* at the degree asked for */
    fccs_fem_equations enriched; /* at two degrees more, for the error estimate */
    double *masses;              /* for each cell, the integral of |k n|^2 */
    double *index_series;        /* the Chebyshev coefficients of n on each panel, for this sample */
    struct fccs_fem_group *group;
} fccs_fem_assembly;

/* Takes its room from `arena`; false if that fails. */
bool fccs_fem_assembly_reserve(fccs_fem_assembly *assembly, const fccs_fem_space *space, const fccs_fem_panels *panels,
                               fccs_arena *arena);

void fccs_fem_assemble(fccs_fem_assembly *assembly, const fccs_fem_space *space, const fccs_fem_panels *panels,
                       double wavenumber, const double *y);

#endif
