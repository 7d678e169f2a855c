/* Solves samples on one discretisation, and estimates each one's errors. */
#ifndef FCCS_HELMHOLTZ_FEM_SOLVER_H
#define FCCS_HELMHOLTZ_FEM_SOLVER_H

#include "helmholtz/fem/assembly.h"
#include "helmholtz/fem/system.h"

typedef struct {
    fccs_complex value;
    double discretisation; /* error that a finer space would remove */
    double roundoff;       /* error that it would not */
    double scale;          /* the size the output would have without cancellation */
} fccs_fem_output;

/* It starts zeroed, and must not be moved once it is built. */
typedef struct {
    const fccs_fem_problem *problem;
    const fccs_fem_panels *panels;
    fccs_condition left;
    fccs_condition right;
    fccs_fem_space space;
    fccs_fem_assembly assembly;
    fccs_fem_system *system;
    size_t unknowns;
    fccs_complex *solution;
    fccs_complex *correction;  /* the change that the enriched space would make */
    fccs_complex *sensitivity; /* the derivative of the solution with respect to log(k^2) */
    size_t output_count;
    fccs_fem_output *outputs; /* of the last solve */
    struct fccs_fem_sums *sums;
    fccs_arena arena;
} fccs_fem_solver;

/* About the memory that a solver for this choice takes, PETSc's included. */
double fccs_fem_solver_bytes(const fccs_fem_problem *problem, const fccs_fem_panels *panels, fccs_fem_choice choice);

/* Replaces what the solver held. `problem` and `panels` must outlive it. Free it whatever the status. */
fccs_status fccs_fem_solver_build(fccs_fem_solver *solver, const fccs_fem_problem *problem,
                                  const fccs_fem_panels *panels, fccs_fem_choice choice, fccs_error *error);
fccs_status fccs_fem_solver_run(fccs_fem_solver *solver, const double *y, fccs_error *error);
void fccs_fem_solver_free(fccs_fem_solver *solver);

#endif
