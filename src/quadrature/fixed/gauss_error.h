/* The error of a tensor Gauss rule, from discrete Legendre coefficients of the integrand at the rule's own nodes.
 * docs/method.md has the formulas. */
#ifndef FCCS_QUADRATURE_FIXED_GAUSS_ERROR_H
#define FCCS_QUADRATURE_FIXED_GAUSS_ERROR_H

#include <stdbool.h>
#include <stddef.h>

enum {
    FCCS_GAUSS_DEGREES = 4,
    FCCS_FEWEST_FOR_DECAY = 5 /* points on an axis, below which there are no earlier coefficients to compare with */
};

/* The degrees that are needed along an axis of `count` points: count - 1, count - 2, and two near 3 count / 4, so that
 * each pair has both parities. Past the first, a degree of 0 stands for none. */
void fccs_gauss_degrees(size_t count, size_t degrees[FCCS_GAUSS_DEGREES]);

/* In these, `coefficients` holds the real parts at those degrees and then the imaginary parts. */

/* The error along an axis of any integrand, with singularities, kinks and jumps. */
double fccs_gauss_axis_error(size_t count, const double *coefficients);
/* The error along an axis of an integrand that is known to be analytic. `scale` is the integral of its modulus. */
double fccs_gauss_analytic_error(size_t count, const double *coefficients, double scale);
/* Whether the coefficients fall no faster than a power of the degree, and lie well above the `rounding` of the
 * integral. */
bool fccs_gauss_decays_slowly(size_t count, const double *coefficients, double rounding);

/* The error from a kink or jump along a diagonal of two axes, which the coefficients along each axis do not show.
 * `coefficients` holds two complex numbers: that of the last degree in both axes, and that of the degree before. */
double fccs_gauss_pair_error(size_t count, size_t other_count, const double *coefficients);

#endif
