/* The inner products of a piecewise axis's functions under its measure, by adaptive Gauss quadrature. */
#ifndef FCCS_SURROGATE_GRAM_H
#define FCCS_SURROGATE_GRAM_H

#include "axis/polynomials.h"

/* Adds to `triangle`, of order count + 1 and zero at first, the factor R whose R^T R holds the inner products of the
 * polynomials times their envelope and, last, of the constant 1. Sets `defect` to their relative error. Fails if the
 * weight is negative somewhere, or if it or the square of a function has no integral. */
fccs_status fccs_gram_factor(const fccs_polynomials *polynomials, const fccs_measure *measure, double *triangle,
                             double *defect, fccs_error *error);

#endif
