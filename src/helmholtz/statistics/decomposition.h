/* The decomposition of some of a wavenumber's results into oscillatory integrals, which form one quadrature problem. */
#ifndef FCCS_HELMHOLTZ_STATISTICS_DECOMPOSITION_H
#define FCCS_HELMHOLTZ_STATISTICS_DECOMPOSITION_H

#include "base/map.h"
#include "helmholtz/statistics/harmonics.h"
#include "quadrature/problem.h"

/* A request for one result. */
typedef struct {
    size_t row; /* among those of its wavenumber */
    size_t output;
    fccs_quantity quantity;
} fccs_output_request;

/* What the irreducible error needs to know about one term. */
typedef struct {
    double envelope; /* a bound on the factor by which its phase damps a smooth amplitude */
    /* The sensitivity of its mean to an error in the phase, for a constant amplitude. */
    double phase_sensitivity;
    double variation; /* how far the amplitude was from constant in the trials */
    double phases;    /* how many times k N is in its phase */
    double angle;     /* the argument of its coefficient */
    int x_power;      /* the power of X */
} fccs_term_bound;

/* The integrand of one integral: u, u^2 or |u|^2, where u is taken relative to its value at y = 0 if `centred`. Each
 * term that matters has a channel of its own. */
typedef struct {
    size_t solver_output;
    fccs_product product;
    bool centred;
    bool reflected;        /* the incident wave, which is 1 at x = 0, is subtracted from u */
    fccs_harmonic_sum sum; /* for an output of a network, it replaces `length`, `slots`, `weights` and the last two */
    size_t length;         /* the number of powers of E that are expanded; the last two estimate the tail */
    int *slots;            /* for each entry of the product, its channel from `first_channel`, or -1 */
    double *weights;       /* how much an entry without a channel can add to the integral */
    size_t first_channel;
    size_t first_term;
    size_t term_count;
    double far_envelope;
    double allowance; /* the error allowed for all terms that are left out */
} fccs_statistic_integrand;

/* Monitor channels belong to no term. Their peaks over the samples bound the errors of every sample. Each holds the
 * largest ratio of an error to its size in the trials, or to its allowance, so that many outputs can share them. */
enum {
    FCCS_MONITOR_ERROR,
    FCCS_MONITOR_UNDAMPED_ERROR,
    FCCS_MONITOR_TAIL,
    FCCS_MONITOR_CHANNELS
};

/* One output as one solver computes it, with its integrands. */
typedef struct {
    size_t solver;
    size_t output;
    size_t monitor; /* the first of its monitor channels */
    size_t first_integrand;
    size_t integrand_count;
    size_t longest;
    fccs_harmonics *harmonics; /* set for an output of a network, of which only `centre` is measured below */

    /* These are measured on the trial samples. */
    fccs_complex centre;
    double error;
    double undamped_error;
    double omission_error;
    double norm;
    fccs_complex offset;
    double offset_error;
    double mean_size; /* an estimate of the size of the mean */
} fccs_solver_output;

typedef struct {
    fccs_output_request request;
    size_t integrands[2]; /* the second is the mean, whose square a variance subtracts */
} fccs_entry_plan;

typedef struct {
    const fccs_sampling *sampling;
    fccs_setup *setup; /* supervises fccs_decomposition_add; NULL afterwards */
    double tolerance;  /* the limit on each series' tail, relative to its integral */
    double absolute_tolerance;

    /* Result n is entry n of the first solver; the second solver's follow. */
    fccs_entry_plan *entries[2];
    size_t entry_count;
    fccs_solver_output *outputs;
    size_t output_count;
    fccs_statistic_integrand *integrands;
    fccs_term *terms;
    fccs_term_bound *bounds;
    fccs_wave *waves;
    fccs_map wave_map;
    size_t capacities[7];

    fccs_complex *amplitudes; /* room for reading one sample */
    fccs_complex *expanded;
    fccs_complex *firsts; /* room for measuring an integrand on the trial samples */
    double *sizes;
    double *variations;
    double centred_noise; /* the round-off of u, relative to the smallest centred u */
    fccs_problem problem;
    fccs_arena arena;
} fccs_decomposition;

/* The decomposition must not be moved after this call, and must be freed even if it fails. Returns false when memory
 * runs out. */
bool fccs_decomposition_init(fccs_decomposition *decomposition, const fccs_sampling *sampling, double tolerance,
                             double absolute_tolerance);
/* Adds `count` requests that all concern one output. Returns false when memory runs out or the run is to stop. */
bool fccs_decomposition_add(fccs_decomposition *decomposition, size_t count, const fccs_output_request *requests);
void fccs_decomposition_free(fccs_decomposition *decomposition);

/* The number of the wave with this key, or FCCS_ABSENT when memory runs out. If the wave is new and not `constant`,
 * `direction` is set to its components, for the caller to fill. */
size_t fccs_decomposition_find_wave(fccs_decomposition *decomposition, fccs_key key, bool constant, double **direction);
/* Gives an integrand its next term, whose coefficient is exp(i angle). Returns false when memory runs out. */
bool fccs_decomposition_add_term(fccs_decomposition *decomposition, fccs_statistic_integrand *integrand,
                                 size_t integral, size_t wave, long double angle, fccs_term_bound bound);

/* The callbacks of the quadrature problem (evaluation.c). */
void fccs_decomposition_expand(void *context, size_t count, const double *samples, fccs_complex *channels);
void fccs_decomposition_finish(void *context, const fccs_complex *integrals, const double *peaks, fccs_qoi *results);

/* Fills the decomposition's `expanded` with the entries of an integrand, from one sample's amplitudes. */
void fccs_statistic_expand(const fccs_decomposition *decomposition, const fccs_statistic_integrand *integrand,
                           fccs_amplitudes *u);
/* A bound on the tail of the series in `expanded`, beyond the powers that can get a term. */
double fccs_statistic_tail(const fccs_decomposition *decomposition, const fccs_statistic_integrand *integrand,
                           const fccs_amplitudes *u);

/* The irreducible error of a result, with the parts of it that come from the series' tail and from the phases. */
typedef struct {
    double total;
    double tail;
    double phase;
} fccs_irreducible_error;

fccs_irreducible_error fccs_decomposition_irreducible_error(const fccs_decomposition *decomposition, size_t result,
                                                            const double *peaks, double size);

/* An estimate of the part of that error which comes from the medium's omitted terms. */
double fccs_decomposition_omission_error(const fccs_decomposition *decomposition, size_t result, const double *peaks);

/* The same steps for an output of a network (network_terms.c). The first takes an output whose integrands are listed,
 * and returns false when memory runs out. */
bool fccs_network_add_terms(fccs_decomposition *decomposition, fccs_solver_output *output);
void fccs_network_expand(const fccs_decomposition *decomposition, const fccs_solver_output *output,
                         const double *sample, fccs_complex *channels);
fccs_irreducible_error fccs_network_irreducible_error(const fccs_decomposition *decomposition,
                                                      const fccs_entry_plan *entry, const double *peaks);

#endif
