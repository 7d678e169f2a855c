/* The Chebyshev moments of an oscillator. */
#ifndef FCCS_RULE_MOMENTS_H
#define FCCS_RULE_MOMENTS_H

#include "rule/twofold.h"

/* The mean of T_n(y) exp(i w y) over [-1, 1], which is the paper's W_n(w) / 2, is real for even n and imaginary for odd
 * n. Fills `moments` with that one part, for n < count. `turn` is exp(i w), and `scratch` holds `count` doubles. */
void fccs_moments(double frequency, fccs_complex turn, size_t count, double *moments, double *scratch);

enum {
    FCCS_MOST_QUICK_MOMENTS = 65
};

/* The same for four frequencies at once, given with their cosines and sines, for an odd count from 3 up to the above.
 */
void fccs_quick_moments(const fccs_real4 *frequency, const fccs_real4 *cosine, const fccs_real4 *sine, size_t count,
                        fccs_real4 *moments);

#endif
