/* Calls into PETSc: one thread at a time, with fccs's own options, and with errors turned into messages. */
#ifndef FCCS_HELMHOLTZ_FEM_SESSION_H
#define FCCS_HELMHOLTZ_FEM_SESSION_H

#include <fccs/fccs.h>

#include <petscsys.h>

void fccs_petsc_enter(void);
/* Takes the code of the calls since entering. An error gives PETSc's message, and the status `failure`. */
fccs_status fccs_petsc_leave(PetscErrorCode code, fccs_status failure, fccs_error *error);

#endif
