/* Solves the equation on a run of links, for a group of samples, with a linear condition at each end. It is the
 * Godunov-Conte method of shooting.c in complex numbers. The decay across a link enters only as a factor, so a wave
 * keeps its relative accuracy through an opaque layer or a stop band. */
#ifndef FCCS_HELMHOLTZ_SOLVER_SCATTERING_CHAIN_H
#define FCCS_HELMHOLTZ_SOLVER_SCATTERING_CHAIN_H

#include "helmholtz/solver/scattering/link.h"

typedef struct {
    fccs_complex_vector value;
    fccs_complex_vector slope;
} fccs_state;

/* A number with a bound on its error. */
typedef struct {
    fccs_complex value;
    double error;
} fccs_inexact;

typedef struct {
    fccs_complex_vector value;
    fccs_real4 error;
} fccs_inexact_vector;

/* The left end of a link, or the right end of the last. */
typedef struct {
    fccs_state direction; /* the unit vector along the solution that meets the homogeneous right condition */
    fccs_complex_vector multiples[2];  /* of the link's two solutions in that solution */
    fccs_complex_vector transfer;      /* the factor by which that solution changes across the link */
    fccs_complex_vector residuals[2];  /* the link's two solutions in the condition at its right end */
    fccs_real4 attenuation;            /* the modulus of `transfer` */
    fccs_real4 gain;                   /* the size of the Green's function here */
    fccs_complex_vector data;          /* the Wronskian of `direction` and u */
    fccs_complex_vector amplitudes[2]; /* of the link's two solutions in u */
    fccs_state u;
    fccs_real4 injected; /* the error that is made here */
    fccs_real4 error;
} fccs_joint;

typedef struct {
    const fccs_instance *instance;
    size_t count;
    const fccs_segment *segments;
    const fccs_link *links;
    const fccs_link_basis *at_positions; /* indexed like the outputs */
    bool exact_phases;                   /* the errors of the phases are counted elsewhere */
    fccs_joint *joints;                  /* room for `count` + 1 */

    fccs_state left; /* the unit vector of the left condition */
    fccs_real4 scales[2];
} fccs_chain;

FCCS_INLINE fccs_complex_vector fccs_wronskian(fccs_state a, fccs_state b)
{
    return cvec_subtract(cvec_times(a.value, b.slope), cvec_times(a.slope, b.value));
}

/* Prepares for conditions that give the Wronskian of `left` and u at the left end, and of `right` and u at the right.
 */
void fccs_chain_factor(fccs_chain *chain, const fccs_state *left, const fccs_state *right);

/* Solves for those two Wronskians, with the source if `forced`. It sets the joints' `u` and `error`, and the entries of
 * `outputs` for the chain's positions and for the functionals, which it takes over the chain. */
void fccs_chain_solve(const fccs_chain *chain, const fccs_complex_vector data[2], bool forced,
                      fccs_inexact_vector *outputs);

#endif
