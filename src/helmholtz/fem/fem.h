/* Finite elements on PETSc for
 *
 *     u'' + k^2 n^2 u = F on (0, 1),    n = n_0 + i kappa + sum of n_j y_j,
 *
 * with the conditions of helmholtz/boundary.h. It shares no numerics with the other solvers, so that each checks the
 * other. */
#ifndef FCCS_HELMHOLTZ_FEM_FEM_H
#define FCCS_HELMHOLTZ_FEM_FEM_H

#include "base/hash.h"
#include "helmholtz/boundary.h"
#include "helmholtz/setup.h"

#include <fccs/fccs.h>

#define FCCS_FEM_MAX_DEGREE 16

typedef struct fccs_fem fccs_fem;

/* The callbacks fill `values` at `count` points of [0, 1]. Only fccs_fem_create calls them. */
typedef struct {
    size_t dim;
    /* n_j, for j from 0 to `dim`. It need not be smooth. */
    fccs_status (*index)(void *context, size_t j, size_t count, const double *x, double *values, fccs_error *error);
    /* kappa; NULL for zero. */
    fccs_status (*absorption)(void *context, size_t count, const double *x, double *values, fccs_error *error);
    /* F; NULL for zero. */
    fccs_status (*source)(void *context, size_t count, const double *x, fccs_complex *values, fccs_error *error);
    /* g if `derivative` is 0, g' if it is 1. `l2` needs g, and `h1` both. */
    fccs_status (*weight)(void *context, int derivative, size_t count, const double *x, fccs_complex *values,
                          fccs_error *error);
    void *context;
    fccs_setup *setup; /* optional; supervises fccs_fem_create */

    double wavenumber;
    fccs_boundary boundary;

    /* The outputs, in this order: u at each x (in any order), then those of the two functionals that are asked for. */
    size_t x_count;
    const double *x;
    bool l2; /* integral of u conj(g) */
    bool h1; /* integral of u' conj(g') + u conj(g) */

    int degree;     /* 0 chooses */
    uint64_t cells; /* of a uniform mesh; 0 chooses a mesh that follows the medium */
    /* The run's relative tolerance, or 0 for as accurate as round-off allows. The discretisation aims well below it,
     * because a mean is often far smaller than its samples. It changes only in coarse steps of the tolerance, so
     * that most runs that are resumed with a tighter one keep their samples. */
    double tolerance;
} fccs_fem_problem;

typedef struct {
    int degree;
    uint64_t cells;
    size_t outputs;
    size_t grain; /* solves in a few milliseconds, by operation count: the sampler's grain */
    double bytes;
    fccs_key key;         /* identifies the discretisation; it belongs in the sampler's key */
    fccs_key request_key; /* identifies the degree, cells and accuracy that were asked for */
} fccs_fem_plan;

/* FCCS_BAD_INPUT, with a message that says what is missing, unless complex PETSc is built in and loaded. */
fccs_status fccs_fem_available(fccs_error *error);

/* Makes the solver for one wavenumber; it does a few trial solves. Ranks that round alike make the same
 * choice. FCCS_BAD_INPUT if the mesh would not fit in memory, or a given one cannot resolve the wave. Starts PETSc, and
 * MPI for it, if they are not running. */
fccs_status fccs_fem_create(const fccs_fem_problem *problem, fccs_fem **fem, fccs_error *error);
void fccs_fem_destroy(fccs_fem *fem);
fccs_fem_plan fccs_fem_describe(const fccs_fem *fem);

/* Solves at the `dim` coordinates `y`, and fills `outputs` values and errors. Each error estimates this sample's
 * absolute error, from discretisation and round-off. The bits depend on nothing but the problem and `y`. */
fccs_status fccs_fem_solve(fccs_fem *fem, const double *y, fccs_complex *values, double *errors, fccs_error *error);

/* For a program that passes options such as "-ksp_type" "gmres" to PETSc: starts it with these `count` words, and
 * keeps it running until fccs_fem_stop, which prints what -log_view asks for. PETSc prints to stderr. If MPI is
 * running, both calls are collective over MPI_COMM_WORLD. The solver sees these words, and of PETSc's global options
 * only those with the prefix fccs_. */
fccs_status fccs_fem_start(size_t count, const char *const *words, fccs_error *error);
/* Call it before MPI_Finalize, once for each start that succeeded. */
void fccs_fem_stop(void);

#endif
