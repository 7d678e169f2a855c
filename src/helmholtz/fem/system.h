/* The banded system of the kept unknowns, in PETSc. Its matrix, pattern and KSP serve every sample. */
#ifndef FCCS_HELMHOLTZ_FEM_SYSTEM_H
#define FCCS_HELMHOLTZ_FEM_SYSTEM_H

#include "helmholtz/fem/space.h"

typedef struct fccs_fem_system fccs_fem_system;

/* Starts PETSc, and MPI for it, unless they are running. Each success needs one fccs_fem_stop. */
fccs_status fccs_fem_acquire(fccs_error *error);

/* `space` must outlive the system. FCCS_BAD_INPUT if PETSc refuses an option. Destroy it whatever the status. */
fccs_status fccs_fem_system_create(const fccs_fem_space *space, fccs_fem_system **system, fccs_error *error);
void fccs_fem_system_destroy(fccs_fem_system *system);

/* Sets the matrix from the cells' blocks, the hats' stiffness, and `boundary` on the last unknown. */
fccs_status fccs_fem_system_fill(fccs_fem_system *system, const double *blocks, fccs_complex boundary,
                                 fccs_error *error);
/* Replaces the right-hand side in `vector` by the solution, whose first entry, at x = 0, is zero. Fails if PETSc
 * reports no convergence, or if the true residual shows none. */
fccs_status fccs_fem_system_solve(fccs_fem_system *system, fccs_complex *vector, fccs_error *error);

#endif
