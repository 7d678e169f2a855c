/* The functions q_0, q_1, ... that Gram-Schmidt makes of an axis's polynomials times their envelope, under the axis's
 * measure divided by its mass. Without an envelope q_0 is 1, and the others have the mean 0. */
#ifndef FCCS_SURROGATE_ORTHONORMAL_H
#define FCCS_SURROGATE_ORTHONORMAL_H

#include "surrogate/surrogate.h"

typedef struct {
    size_t count;
    /* Polynomial n is `norm` times the sum over m <= n of triangle[m][n] q_m. Its rows have count + 1 numbers. It is
     * NULL for a plain interval, whose q are the Legendre polynomials. */
    double *triangle;
    double norm; /* of the envelope */
    /* NULL without an envelope. The means of the q, and last the norm of the part of 1 that they do not span. */
    double *means;
    double defect; /* the relative error of the inner products */
} fccs_orthonormal;

/* For the axis of dimension j. It fails as fccs_gram_factor does. */
fccs_status fccs_orthonormal_init(fccs_orthonormal *basis, const fccs_surrogate *surrogate,
                                  const fccs_variables *variables, size_t j, fccs_arena *arena, fccs_error *error);

/* Turns `count` rows of coefficients of the polynomials into those of the q, over the norm. */
void fccs_orthonormal_convert(const fccs_orthonormal *basis, size_t count, size_t columns, double *data);

/* The mean of the function whose `count` coefficients are `stride` apart. */
double fccs_orthonormal_mean(const fccs_orthonormal *basis, size_t count, const double *coefficients, size_t stride);
/* Its variance, as a sum of squares. */
double fccs_orthonormal_variance(const fccs_orthonormal *basis, size_t count, const double *coefficients,
                                 size_t stride);
/* The norm of the part of 1 that the first `count` of the q do not span. */
double fccs_orthonormal_remainder(const fccs_orthonormal *basis, size_t count);

static inline double fccs_orthonormal_mean_of(const fccs_orthonormal *basis, size_t n)
{
    return basis->means != NULL ? basis->means[n] : n == 0;
}

#endif
