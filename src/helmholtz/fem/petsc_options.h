/* The PETSc options that fccs's solver sees. They are kept in a database of their own, because the global one holds
 * options that were meant for other solvers: the host program's, or any from PETSC_OPTIONS and .petscrc. */
#ifndef FCCS_HELMHOLTZ_FEM_PETSC_OPTIONS_H
#define FCCS_HELMHOLTZ_FEM_PETSC_OPTIONS_H

#include <petscsys.h>

/* Creates the database. Each global option -fccs_NAME enters it as -NAME, and then the `count` words are added as a
 * command line. The caller destroys `*options`, even after a failure. */
PetscErrorCode fccs_petsc_options_create(int count, char **words, PetscOptions *options);

/* Prints the global options that were used neither by PETSc as a whole nor through `options`. */
PetscErrorCode fccs_petsc_options_report_unused(PetscOptions options);

#endif
