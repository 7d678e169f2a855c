/* Dense eigenproblems, on LAPACK. */
#ifndef FCCS_HELMHOLTZ_MEDIUM_COVARIANCE_EIGEN_H
#define FCCS_HELMHOLTZ_MEDIUM_COVARIANCE_EIGEN_H

#include "base/memory.h"

#include <fccs/fccs.h>

typedef struct {
    size_t size;
    double *values;    /* `size` of them, decreasing */
    double *vectors;   /* size x size; each row is a unit vector */
    double *residuals; /* the norm of A v - lambda v, for the leading pairs */
} fccs_eigenpairs;

/* The `size` eigenvalues of a symmetric matrix, in increasing order. The matrix is overwritten. */
fccs_status fccs_symmetric_eigenvalues(size_t size, double *matrix, double *values, fccs_error *error);

/* Finds the eigenpairs of the symmetric part of a nearly symmetric matrix, which is stored row by row. It then corrects
 * the `leading` ones to be those of the matrix itself. */
fccs_status fccs_eigenpairs_find(size_t size, const double *matrix, size_t leading, fccs_arena *arena,
                                 fccs_eigenpairs *pairs, fccs_error *error);

/* Whether two eigenvalues are equal as far as round-off lets their vectors be told apart. */
bool fccs_eigenvalues_coincide(const fccs_eigenpairs *pairs, size_t first, size_t second);

#endif
