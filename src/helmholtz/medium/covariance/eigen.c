#include "helmholtz/medium/covariance/eigen.h"

#include "base/error.h"
#include "base/numeric.h"

#include <string.h>

enum {
    MOST_CORRECTIONS = 12
};

/* LAPACK's divide-and-conquer solver. The last two arguments are the lengths of the Fortran strings. */
/* NOLINTNEXTLINE(readability-identifier-naming): Fortran sets the name. */
void dsyevd_(const char *job, const char *triangle, const int *size, double *matrix, const int *stride, double *values,
             double *work, const int *work_size, int *integer_work, const int *integer_work_size, int *info,
             size_t job_length, size_t triangle_length);

static fccs_status solve_symmetric(size_t size, double *matrix, bool vectors, double *values, fccs_error *error)
{
    const int n = (int)size;
    const int work_size = 1 + 70 * n + (vectors ? 2 * n * n : 0);
    const int integer_work_size = 3 + 5 * n;
    fccs_arena scratch = {0};
    double *work = FCCS_NEW(&scratch, double, (size_t)work_size);
    int *integer_work = FCCS_NEW(&scratch, int, (size_t)integer_work_size);
    const bool room = !scratch.failed;
    int info = 0;

    if (room) {
        dsyevd_(vectors ? "V" : "N", "L", &n, matrix, &n, values, work, &work_size, integer_work, &integer_work_size,
                &info, 1, 1);
    }
    fccs_arena_free(&scratch);
    if (!room) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    return info == 0 ? FCCS_OK : FCCS_FAIL(error, FCCS_FAILED, "LAPACK's dsyevd failed with the code %d", info);
}

fccs_status fccs_symmetric_eigenvalues(size_t size, double *matrix, double *values, fccs_error *error)
{
    return solve_symmetric(size, matrix, false, values, error);
}

bool fccs_eigenvalues_coincide(const fccs_eigenpairs *pairs, size_t first, size_t second)
{
    const double *values = pairs->values;

    return fabs(values[first] - values[second]) <= 1e-11 * fabs(values[first]) + 16 * DBL_EPSILON * values[0];
}

static double dot(size_t size, const double *a, const double *b)
{
    double sum = 0;

    for (size_t n = 0; n < size; n++) {
        sum += a[n] * b[n];
    }
    return sum;
}

/* Normalises `vector`, sets `value` to its Rayleigh quotient, and returns the norm of the residual. */
static double find_residual(size_t size, const double *matrix, double *vector, double *value, double *residual)
{
    const double norm = sqrt(dot(size, vector, vector));

    for (size_t n = 0; n < size; n++) {
        vector[n] /= norm;
    }
    for (size_t n = 0; n < size; n++) {
        residual[n] = dot(size, matrix + n * size, vector);
    }
    *value = dot(size, vector, residual);
    for (size_t n = 0; n < size; n++) {
        residual[n] -= *value * vector[n];
    }
    return sqrt(dot(size, residual, residual));
}

/* Newton's method, with the symmetric part in place of the Jacobian. `work` holds two vectors. */
static void correct(fccs_eigenpairs *pairs, const double *matrix, size_t pair, double *work)
{
    const size_t size = pairs->size;
    double *vector = pairs->vectors + pair * size;
    double *trial = work + size;
    double *norm = &pairs->residuals[pair];

    *norm = find_residual(size, matrix, vector, &pairs->values[pair], work);
    for (int step = 0; step<MOST_CORRECTIONS && * norm> 8 * DBL_EPSILON * pairs->values[0]; step++) {
        double value = 0;
        memcpy(trial, vector, size * sizeof *trial);
        for (size_t other = 0; other < size; other++) {
            const double *direction = pairs->vectors + other * size;
            if (fccs_eigenvalues_coincide(pairs, pair, other)) {
                continue;
            }
            const double factor = dot(size, direction, work) / (pairs->values[pair] - pairs->values[other]);
            for (size_t n = 0; n < size; n++) {
                trial[n] += factor * direction[n];
            }
        }
        const double reached = find_residual(size, matrix, trial, &value, work);
        if (!(reached < *norm / 2)) {
            return;
        }
        memcpy(vector, trial, size * sizeof *vector);
        pairs->values[pair] = value;
        *norm = reached;
    }
}

fccs_status fccs_eigenpairs_find(size_t size, const double *matrix, size_t leading, fccs_arena *arena,
                                 fccs_eigenpairs *pairs, fccs_error *error)
{
    double *work = FCCS_NEW(arena, double, 2 * size);

    *pairs = (fccs_eigenpairs){.size = size,
                               .values = FCCS_NEW(arena, double, size),
                               .vectors = FCCS_NEW(arena, double, size *size),
                               .residuals = FCCS_NEW(arena, double, size)};
    if (arena->failed) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    /* LAPACK lists eigenvalues in increasing order, so it is given the negative. */
    for (size_t row = 0; row < size; row++) {
        for (size_t column = 0; column < size; column++) {
            pairs->vectors[row * size + column] = -(matrix[row * size + column] + matrix[column * size + row]) / 2;
        }
    }
    FCCS_TRY(solve_symmetric(size, pairs->vectors, true, pairs->values, error));
    for (size_t n = 0; n < size; n++) {
        pairs->values[n] = -pairs->values[n];
    }
    for (size_t pair = 0; pair < leading; pair++) {
        correct(pairs, matrix, pair, work);
    }
    return FCCS_OK;
}
