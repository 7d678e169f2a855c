/* Coarser meshes for the shooting solver. A sparse grid moves few coordinates at a time, and mostly the leading ones.
 * A point whose later y_j are all zero has a medium without their detail, and is solved on a mesh that is made for the
 * leading terms alone. Every mesh is right to round-off, and the choice depends on the point alone. */
#ifndef FCCS_HELMHOLTZ_SOLVER_COARSE_MESHES_H
#define FCCS_HELMHOLTZ_SOLVER_COARSE_MESHES_H

#include "helmholtz/solver/shooting.h"

/* Gives a solver that is otherwise complete its chain of `coarser` ones, as far as they are cheaper. */
fccs_status fccs_coarse_meshes_build(fccs_shooting *shooting, fccs_instance *instance, fccs_error *error);

/* As fccs_shooting_solve, but each point is solved on the coarsest mesh that serves it. */
void fccs_coarse_meshes_solve(fccs_shooting *shooting, const fccs_group *group, const fccs_sample_writer *writer);

#endif
