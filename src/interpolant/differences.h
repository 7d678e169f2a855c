/* An interpolant's even and odd differences along every dimension through one point, in one pass over its blocks. With
 * g the interpolant along a dimension, t its step and s its opposite, they are (g(t) + g(s)) / 2 - g(centre) and (g(t)
 * - g(s)) / 2. Only the blocks that are active in a dimension add to its differences. */
#ifndef FCCS_INTERPOLANT_DIFFERENCES_H
#define FCCS_INTERPOLANT_DIFFERENCES_H

#include "interpolant/evaluate.h"

typedef struct {
    /* (2 dim + 1) x width: the even and the odd difference of each dimension in turn, and last the value at the point.
     */
    double *sums;
    double *envelopes; /* the same sums of moduli */
    fccs_evaluator evaluator;
    fccs_real16 *block; /* the sums and the envelopes of the block in hand */
    fccs_real16 *bases;
    size_t base_capacity;
} fccs_differences;

/* `point` and `steps` have a parameter for each dimension. False when memory runs out; free it either way. */
bool fccs_differences_init(fccs_differences *differences, const fccs_interpolant *interpolant, const double *point,
                           const double *steps);
/* Adds a block to the sums, and if `enveloped` to the envelopes. False when memory runs out. */
bool fccs_differences_add(fccs_differences *differences, uint32_t member, bool enveloped);
void fccs_differences_free(fccs_differences *differences);

#endif
