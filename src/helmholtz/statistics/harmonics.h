/* The statistics of an output of a network (solver/scattering/network.h). Its Bremmer series makes u a sum of
 * harmonics c_i(y) exp(i k a_i.y), with slow amplitudes c_i. Then u^2 and |u|^2 are sums over pairs of harmonics. Each
 * phase that matters is one term of the quadrature problem, and the rest are bounded at every sample. */
#ifndef FCCS_HELMHOLTZ_STATISTICS_HARMONICS_H
#define FCCS_HELMHOLTZ_STATISTICS_HARMONICS_H

#include "helmholtz/solver/sampling.h"
#include "helmholtz/solver/scattering/bremmer.h"
#include "helmholtz/statistics/products.h"

enum {
    FCCS_STRONG_DIMS = 32
};

/* The harmonics of one output, planned on the trial samples. Harmonic 0 has no phase. Zero it to start. */
typedef struct {
    const fccs_sampling *sampling;
    const fccs_network *network;
    size_t output;
    /* The integrals of n_0 to n_dim over each stretch and then over the span of X: FCCS_POWERS rows. */
    long double *integrals;
    /* The output is fed by these two ports, and has these powers more than their waves. */
    size_t ports[2];
    fccs_powers shifts[2];
    /* The dimensions in which the phases vary most, which are all that the bounds on the damping use. */
    size_t strong_count;
    uint32_t strong[FCCS_STRONG_DIMS];
    double rates[FCCS_STRONG_DIMS][FCCS_POWERS]; /* k times their `integrals` */

    bool has_modulus; /* set by the caller if |u|^2 is wanted, which needs `far_partners` */

    fccs_bremmer series;
    size_t count;
    fccs_powers *powers;
    uint32_t *harmonic_of; /* for each wave of the series, or FCCS_ABSENT */
    double *far_damping;   /* for each last wave, a bound on the damping of all that follows from it */
    double *far_partners;  /* the same in |u|^2, times the sizes of the harmonics with a phase that it meets there */
    double *sizes;         /* the largest modulus of each amplitude in the trials; for harmonic 0, see `centre` */
    fccs_complex centre;   /* the amplitude of harmonic 0 at y = 0 */

    /* Of the latest sample. */
    fccs_inexact *waves;
    fccs_inexact *amplitudes;
    double norm;           /* the sum of the amplitudes' moduli */
    double tail;           /* a bound on what the cut of the series leaves out of u */
    double damped_tail;    /* the same, weighted by `far_damping` */
    double partnered_tail; /* the same, weighted by `far_partners` */
    fccs_arena arena;
} fccs_harmonics;

/* Returns false when memory runs out. The harmonics must be freed in any case. */
bool fccs_harmonics_init(fccs_harmonics *harmonics, const fccs_sampling *sampling, size_t output);
/* Plans the series anew, to an `accuracy` as in fccs_bremmer_plan. Returns false when memory runs out or the run is to
 * stop. */
bool fccs_harmonics_plan(fccs_harmonics *harmonics, double accuracy, fccs_setup *setup);
void fccs_harmonics_free(fccs_harmonics *harmonics);

void fccs_harmonics_read(fccs_harmonics *harmonics, const double *sample);

static inline void fccs_harmonics_read_trial(fccs_harmonics *harmonics, size_t trial)
{
    fccs_harmonics_read(harmonics, harmonics->sampling->trials + trial * harmonics->sampling->sampler.width);
}

/* The integral of n_j in the phase with these powers. */
long double fccs_harmonics_phase(const fccs_harmonics *harmonics, const fccs_powers *powers, size_t j);
/* A bound on the share of an amplitude with these powers that reaches the mean. */
double fccs_harmonics_damping(const fccs_harmonics *harmonics, const fccs_powers *powers);

/* The product of two amplitudes, which goes to a term. A linear integrand uses only `first`. */
typedef struct {
    uint32_t first;
    uint32_t second;
    uint32_t term;
} fccs_harmonic_pair;

/* u - origin, its square or its squared modulus, as a sum of terms. Zero it, and set the first two fields. */
typedef struct {
    fccs_product product;
    fccs_complex origin;

    double size; /* an estimate of the size of its mean */
    size_t pair_count;
    fccs_harmonic_pair *pairs; /* from malloc */
    size_t term_count;
    fccs_powers *terms; /* from malloc */
    size_t capacities[2];
    /* For each harmonic: the weight of its modulus, or for a product of the square of that, in the bound on what gets
     * no term; and the weight of its error in the integrand's. */
    double *omitted;
    double *sensitivities;
    double trial_norm;
} fccs_harmonic_sum;

/* Sets the sum's `size`, and returns the largest error that the cut of the series causes in a trial. */
double fccs_harmonic_sum_measure(fccs_harmonic_sum *sum, fccs_harmonics *harmonics);
/* Chooses the terms, so that the others add up to about `allowance`. Returns false when memory runs out or the run is
 * to stop. */
bool fccs_harmonic_sum_plan(fccs_harmonic_sum *sum, fccs_harmonics *harmonics, double allowance, fccs_setup *setup);
/* Adds the terms' amplitudes at the latest sample to `channels`. Gives bounds on what their errors, and all that they
 * leave out, do to the mean. */
void fccs_harmonic_sum_expand(const fccs_harmonic_sum *sum, fccs_harmonics *harmonics, fccs_complex *channels,
                              double *error, double *tail);
void fccs_harmonic_sum_free(fccs_harmonic_sum *sum);

#endif
