/* The LU factors of a pivot matrix, which is small, nearly singular by design, and scaled in any way.
 *
 * LAPACK would do, but its bits depend on the processor and the threads, and here they decide which samples come next:
 * a run could not be resumed on another node. */
#ifndef FCCS_QUADRATURE_TRAIN_LU_H
#define FCCS_QUADRATURE_TRAIN_LU_H

#include "axis/axis.h"
#include "base/numeric.h"

#include <fccs/fccs.h>

#include <stdbool.h>

/* Zero it to start. */
typedef struct {
    size_t order;
    fccs_complex *factors; /* row by row, with the reciprocals of the pivots on the diagonal; then room for a vector */
    double *scales;        /* of the rows, then of the columns */
    uint32_t *places;      /* the row, then the column, that each step took */
} fccs_lu;

/* One entry of each of FCCS_BATCH vectors. Code that is told that they are `real` leaves the imaginary parts alone. */
typedef struct {
    fccs_real16 real;
    fccs_real16 imaginary;
} fccs_complex16;

/* Returns the room for a matrix, row by row; NULL when memory runs out. */
fccs_complex *fccs_lu_resize(fccs_lu *lu, size_t order);
/* Equilibrates the matrix and eliminates with complete pivoting. */
void fccs_lu_factor(fccs_lu *lu);
/* These replace x by P^-1 x and by x P^-1. */
void fccs_lu_solve_column(const fccs_lu *lu, fccs_complex *x);
void fccs_lu_solve_row(const fccs_lu *lu, fccs_complex *x);
/* fccs_lu_solve_column for a batch of vectors, with the same bits. `room` holds as many entries as x. */
void fccs_lu_solve_columns(const fccs_lu *lu, bool real, fccs_complex16 *x, fccs_complex16 *room);
void fccs_lu_free(fccs_lu *lu);

/* 1 / z, or 0 if that would overflow, so that a pivot that has vanished drops its row and column. */
fccs_complex fccs_reciprocal(fccs_complex z);

/* The modulus to within a factor of sqrt 2, from above. */
static inline double fccs_size(fccs_complex z)
{
    return fabs(creal(z)) + fabs(cimag(z));
}

#endif
