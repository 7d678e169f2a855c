/* The banded system of the kept unknowns, in PETSc. Its matrix, pattern and KSP serve every sample. */
#ifndef FCCS_HELMHOLTZ_FEM_SYSTEM_H
#define FCCS_HELMHOLTZ_FEM_SYSTEM_H

#include "helmholtz/fem/assembly.h"

typedef struct fccs_fem_system fccs_fem_system;

/* Starts PETSc, and MPI for it, unless they are running. Each success needs one fccs_fem_stop. */
fccs_status fccs_fem_acquire(fccs_error *error);

/* The unknown at x = 0 has no row if it is `fixed`. `space` must outlive the system. FCCS_BAD_INPUT if PETSc refuses an
 * option. Destroy it whatever the status. */
fccs_status fccs_fem_system_create(const fccs_fem_space *space, bool fixed, fccs_fem_system **system,
                                   fccs_error *error);
void fccs_fem_system_destroy(fccs_fem_system *system);

/* Sets the matrix from the cells' blocks, the hats' stiffness, and the two `ends` on the first and last unknown. */
fccs_status fccs_fem_system_fill(fccs_fem_system *system, const fccs_fem_equations *equations,
                                 const fccs_complex ends[2], fccs_error *error);
/* Replaces the right-hand side in `vector` by the solution, whose first entry, at x = 0, is zero if fixed. Fails if
 * PETSc reports no convergence, or if the true residual shows none. */
fccs_status fccs_fem_system_solve(fccs_fem_system *system, fccs_complex *vector, fccs_error *error);

#endif
