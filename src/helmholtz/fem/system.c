/* Rows run from x = 1 back to x = 0. Every leading block then holds the absorbing boundary and cannot resonate, so
 * PETSc's LU, which does not pivot, is stable. */
#include "helmholtz/fem/system.h"

#include "base/error.h"
#include "base/numeric.h"

#ifdef FCCS_HAVE_PETSC

#include "helmholtz/fem/session.h"

#include <petscksp.h>
#include <stdlib.h>

/* A solve has converged if its true residual is at most this share of the right-hand side. Iterative refinement
 * supplies the other digits. */
#define RESIDUAL_REDUCTION 1e-2
/* No solver can reduce a row's residual below round-off, so a componentwise backward error of this size is allowed. */
#define BACKWARD_ERROR 1e-10

struct fccs_fem_system {
    const fccs_fem_space *space;
    bool fixed;
    size_t last; /* the number of the unknown at x = 1 */
    size_t rows;
    PetscInt *starts;
    PetscInt *columns;
    PetscScalar *entries;
    fccs_arena arena;
    Mat matrix;
    Vec right_side;
    Vec solution;
    KSP solver;
};

static bool make_pattern(fccs_fem_system *system)
{
    const size_t step = system->space->kept - 1;
    const size_t rows = system->space->cells * step + !system->fixed;
    const size_t most = system->space->cells * (step * (step + 2)) + 1;
    size_t used = 0;

    system->last = system->space->cells * step;
    system->rows = rows;
    system->starts = FCCS_NEW(&system->arena, PetscInt, rows + 1);
    system->columns = FCCS_NEW(&system->arena, PetscInt, most);
    system->entries = FCCS_NEW(&system->arena, PetscScalar, most);
    if (system->arena.failed) {
        return false;
    }
    for (size_t row = 0, hat = 0; row < rows; row++) {
        hat += row == hat + step ? step : 0;
        for (size_t column = row == hat && row > 0 ? hat - step : hat; column <= hat + step && column < rows;
             column++) {
            system->columns[used++] = (PetscInt)column;
        }
        system->starts[row + 1] = (PetscInt)used;
    }
    return true;
}

static PetscErrorCode make_objects(fccs_fem_system *system)
{
    const PetscInt rows = (PetscInt)system->rows;
    PC preconditioner = NULL;

    PetscCall(MatCreateSeqAIJWithArrays(PETSC_COMM_SELF, rows, rows, system->starts, system->columns, system->entries,
                                        &system->matrix));
    PetscCall(MatCreateVecs(system->matrix, &system->solution, &system->right_side));
    PetscCall(KSPCreate(PETSC_COMM_SELF, &system->solver));
    PetscCall(KSPSetOperators(system->solver, system->matrix, system->matrix));
    PetscCall(KSPSetType(system->solver, KSPPREONLY));
    PetscCall(KSPGetPC(system->solver, &preconditioner));
    PetscCall(PCSetType(preconditioner, PCLU));
    PetscCall(PCFactorSetMatOrderingType(preconditioner, MATORDERINGNATURAL));
    return KSPSetFromOptions(system->solver);
}

fccs_status fccs_fem_system_create(const fccs_fem_space *space, bool fixed, fccs_fem_system **system, fccs_error *error)
{
    *system = calloc(1, sizeof **system);
    if (*system == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    (*system)->space = space;
    (*system)->fixed = fixed;
    if (!make_pattern(*system)) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    fccs_petsc_enter();
    return fccs_petsc_leave(make_objects(*system), FCCS_BAD_INPUT, error);
}

void fccs_fem_system_destroy(fccs_fem_system *system)
{
    if (system == NULL) {
        return;
    }
    fccs_petsc_enter();
    KSPDestroy(&system->solver);
    VecDestroy(&system->solution);
    VecDestroy(&system->right_side);
    MatDestroy(&system->matrix);
    fccs_petsc_leave(0, FCCS_OK, NULL);
    fccs_arena_free(&system->arena);
    free(system);
}

static void add_cell(const fccs_fem_system *system, size_t cell, const fccs_fem_equations *equations,
                     PetscScalar *entries)
{
    const size_t step = system->space->kept - 1;
    const size_t right = system->last - (cell + 1) * step; /* the row of the cell's right hat */
    const double stiffness = 1 / (system->space->edges[cell + 1] - system->space->edges[cell]);
    const size_t skipped = cell == 0 && system->fixed;

    for (size_t i = skipped; i <= step; i++) {
        const PetscInt start = system->starts[right + step - i];
        PetscScalar *row = entries + start + (right - (size_t)system->columns[start]);
        const bool hat = i == 0 || i == step;
        for (size_t j = skipped; j <= step; j++) {
            const double hat_stiffness = hat && (j == 0 || j == step) ? stiffness : 0;
            const size_t at = (cell * (step + 1) + i) * (step + 1) + j;
            row[step - j] += CMPLX(equations->blocks[at] + (i == j ? hat_stiffness : -hat_stiffness),
                                   equations->imaginary_blocks != NULL ? equations->imaginary_blocks[at] : 0);
        }
    }
}

static PetscErrorCode fill(fccs_fem_system *system, const fccs_fem_equations *equations, const fccs_complex ends[2])
{
    PetscScalar *entries = NULL;

    PetscCall(MatSeqAIJGetArray(system->matrix, &entries));
    memset(entries, 0, (size_t)system->starts[system->rows] * sizeof *entries);
    for (size_t cell = 0; cell < system->space->cells; cell++) {
        add_cell(system, cell, equations, entries);
    }
    entries[0] += ends[1];
    entries[system->starts[system->rows] - 1] += system->fixed ? 0 : ends[0];
    PetscCall(MatSeqAIJRestoreArray(system->matrix, &entries));
    /* Marks the matrix as changed, so that the KSP factors it again. */
    PetscCall(MatAssemblyBegin(system->matrix, MAT_FINAL_ASSEMBLY));
    return MatAssemblyEnd(system->matrix, MAT_FINAL_ASSEMBLY);
}

fccs_status fccs_fem_system_fill(fccs_fem_system *system, const fccs_fem_equations *equations,
                                 const fccs_complex ends[2], fccs_error *error)
{
    fccs_petsc_enter();
    return fccs_petsc_leave(fill(system, equations, ends), FCCS_FAILED, error);
}

static double abs_sum(fccs_complex z)
{
    return fabs(creal(z)) + fabs(cimag(z));
}

/* The largest residual that round-off does not explain, relative to the right-hand side; infinite if one is NaN. */
static double relative_residual(const fccs_fem_system *system, const fccs_complex *right_side, const PetscScalar *x)
{
    double largest = 0;
    double size = DBL_MIN / DBL_EPSILON;

    for (size_t row = 0; row < system->rows; row++) {
        fccs_complex residual = right_side[system->last - row];
        double terms = 0;
        size = fccs_max(size, abs_sum(residual));
        for (PetscInt n = system->starts[row]; n < system->starts[row + 1]; n++) {
            const fccs_complex term = fccs_times(system->entries[n], x[system->columns[n]]);
            residual -= term;
            terms += abs_sum(term);
        }
        const double excess = abs_sum(residual) - BACKWARD_ERROR * terms;
        largest = isnan(excess) ? INFINITY : fccs_max(largest, excess);
    }
    return largest / size;
}

static PetscErrorCode solve(fccs_fem_system *system, fccs_complex *vector, KSPConvergedReason *reason, double *residual)
{
    PetscScalar *given = NULL;
    const PetscScalar *found = NULL;

    PetscCall(VecGetArrayWrite(system->right_side, &given));
    for (size_t row = 0; row < system->rows; row++) {
        given[row] = vector[system->last - row];
    }
    PetscCall(VecRestoreArrayWrite(system->right_side, &given));
    PetscCall(KSPSolve(system->solver, system->right_side, system->solution));
    PetscCall(KSPGetConvergedReason(system->solver, reason));
    PetscCall(VecGetArrayRead(system->solution, &found));
    *residual = relative_residual(system, vector, found);
    for (size_t row = 0; row < system->rows; row++) {
        vector[system->last - row] = found[row];
    }
    vector[0] = system->fixed ? 0 : vector[0];
    return VecRestoreArrayRead(system->solution, &found);
}

fccs_status fccs_fem_system_solve(fccs_fem_system *system, fccs_complex *vector, fccs_error *error)
{
    KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
    double residual = 0;

    fccs_petsc_enter();
    FCCS_TRY(fccs_petsc_leave(solve(system, vector, &reason, &residual), FCCS_FAILED, error));
    /* On a zero pivot KSPSolve still returns success. */
    if (reason <= 0) {
        return FCCS_FAIL(error, FCCS_FAILED, "PETSc's linear solver stopped with %s", KSPConvergedReasons[reason]);
    }
    /* PETSc does not see the true residual of a preconditioned method, and KSPPREONLY looks at none. */
    if (residual > RESIDUAL_REDUCTION) {
        return FCCS_FAIL(error, FCCS_FAILED,
                         "PETSc's linear solver did not converge: it left a relative residual of %.2g; choose a "
                         "stronger solver or a tighter tolerance in its options",
                         residual);
    }
    return FCCS_OK;
}

#else

fccs_status fccs_fem_system_create(const fccs_fem_space *space, bool fixed, fccs_fem_system **system, fccs_error *error)
{
    (void)space, (void)fixed;
    *system = NULL;
    return fccs_fem_available(error);
}

void fccs_fem_system_destroy(fccs_fem_system *system)
{
    (void)system;
}

fccs_status fccs_fem_system_fill(fccs_fem_system *system, const fccs_fem_equations *equations,
                                 const fccs_complex ends[2], fccs_error *error)
{
    (void)system, (void)equations, (void)ends;
    return fccs_fem_available(error);
}

fccs_status fccs_fem_system_solve(fccs_fem_system *system, fccs_complex *vector, fccs_error *error)
{
    (void)system, (void)vector;
    return fccs_fem_available(error);
}

#endif
