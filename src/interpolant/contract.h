/* Integrates one block of an interpolant, by contracting its surpluses with the hierarchical weights of its axes. Four
 * integrals go at once, one in each lane. */
#ifndef FCCS_INTERPOLANT_CONTRACT_H
#define FCCS_INTERPOLANT_CONTRACT_H

#include "interpolant/interpolant.h"

typedef struct {
    fccs_real4 real;
    fccs_real4 imaginary;
    fccs_real4 bound; /* the sum of (|real part| + |imaginary part|) of each surplus times the bound on its weight */
} fccs_block_integral;

/* Lane i integrates the component `components[i]`, which if `is_complex` is a real part followed by its imaginary part.
 * `weights` has an entry for each of the block's axes, and `room` one for every two of its nodes. */
void fccs_contract_block(const fccs_interpolant *interpolant, uint32_t member, const uint32_t components[4],
                         bool is_complex, const fccs_level_weights *const *weights, fccs_block_integral *room,
                         fccs_block_integral *integral);

#endif
