/* Least-squares fits on a table's grid, by one polynomial or by a spline. One factorisation serves every column. */
#ifndef FCCS_HELMHOLTZ_MEDIUM_BASIS_H
#define FCCS_HELMHOLTZ_MEDIUM_BASIS_H

#include "helmholtz/medium/piecewise.h"
#include "helmholtz/setup.h"

typedef struct {
    size_t rows;
    const double *x;
    size_t degree;
    size_t size;    /* the number of functions */
    double *knots;  /* of the B-splines; NULL for Chebyshev polynomials */
    size_t *firsts; /* at each row, the first function that is not zero */
    double *matrix; /* the degree + 1 functions from there on */
    double *factor; /* R of matrix = Q R: size rows of degree + 1, from the diagonal on */
    double *work;
} fccs_basis;

/* A `stride` of 0 gives the polynomials; otherwise there is a knot at every stride-th row, and 1 interpolates. `degree`
 * is below `rows`, and odd if there are knots. Returns false when memory runs out, or the set-up is stopped. */
bool fccs_basis_init(fccs_basis *basis, size_t rows, const double *x, size_t degree, size_t stride, fccs_setup *setup,
                     fccs_arena *arena);

/* Writes the degree + 1 functions that are not zero at x, and returns the number of the first. */
size_t fccs_basis_row(const fccs_basis *basis, double x, double *row);
/* Solves R^T z = row in place, for the first `size` functions. */
void fccs_basis_forward(const fccs_basis *basis, size_t size, double *row);

/* Fits `values` by the first `size` functions, and zeroes the other coefficients. Fills a residual for each row. */
void fccs_basis_fit(const fccs_basis *basis, size_t size, const double *values, double *coefficients,
                    double *residuals);
/* Converts such a fit to a piecewise Chebyshev series on [start, end]. Returns false when memory runs out. */
bool fccs_basis_convert(const fccs_basis *basis, size_t size, const double *coefficients, double start, double end,
                        fccs_arena *arena, fccs_piecewise *function);

#endif
