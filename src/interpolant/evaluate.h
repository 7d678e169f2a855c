/* Applies linear functionals that are products over the axes, such as the value at a point, to blocks of an
 * interpolant. FCCS_BATCH functionals go at once, one in each lane. */
#ifndef FCCS_INTERPOLANT_EVALUATE_H
#define FCCS_INTERPOLANT_EVALUATE_H

#include "interpolant/interpolant.h"

/* Along one axis, g -> own g(t) + opposite g(the point opposite to t). A block in which the axis is
 * inactive is taken as it is, whatever the sum of the two. */
typedef struct {
    fccs_real16 t;
    fccs_real16 own;
    fccs_real16 opposite;
} fccs_axis_functionals;

/* Zero it, set the first two, and free it at the end. */
typedef struct {
    const fccs_interpolant *interpolant;
    const fccs_axis_functionals *axes; /* one for each dimension */
    /* What the functionals give on the basis of each level and dimension, made on first use. */
    void **bases[FCCS_MAX_LEVEL + 1];
    fccs_arena arena;
    fccs_real16 *scratch;
    size_t scratch_capacity;
} fccs_evaluator;

/* What the functionals give on the basis functions of one level. NULL when memory runs out. */
const fccs_real16 *fccs_evaluator_basis(fccs_evaluator *evaluator, fccs_index_entry entry);

/* Adds one block's share to `values`, which has an entry for each component. Unless `envelopes` is NULL, adds there the
 * same sum with every term replaced by its modulus. False when memory runs out. */
bool fccs_evaluate_block(fccs_evaluator *evaluator, uint32_t member, fccs_real16 *values, fccs_real16 *envelopes);

/* The same for other functionals, given by what they give on the basis of each of the block's axes. */
bool fccs_evaluate_block_with(fccs_evaluator *evaluator, uint32_t member, const fccs_real16 *const *bases,
                              fccs_real16 *values, fccs_real16 *envelopes);

void fccs_evaluator_free(fccs_evaluator *evaluator);

#endif
