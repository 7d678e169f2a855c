/* Oscillatory integrals in many dimensions by the Filon-Clenshaw-Curtis-Smolyak rule:
 *
 *     I(k) = integral over a box of f(y) w(y) exp(i k g(y)) dy,
 *
 * where the phase g is a.y or any sum of terms in one variable each, and the weight w a product of such factors.
 *
 * Handles are opaque, and setters copy what they are given. The library never prints or exits, and needs no MPI
 * unless it is handed a communicator (see fccs/mpi.h). Separate handles may be used from separate threads. */
#ifndef FCCS_FCCS_H
#define FCCS_FCCS_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
#include <complex>
typedef std::complex<double> fccs_complex;
extern "C" {
#else
typedef double _Complex fccs_complex;
#endif

#if defined(__GNUC__)
#define FCCS_API __attribute__((visibility("default")))
#else
#define FCCS_API
#endif

#define FCCS_MAX_DIM 100000
#define FCCS_MAX_LEVEL 20

typedef enum {
    FCCS_OK = 0,
    FCCS_BAD_INPUT = 1, /* found before any sampling */
    FCCS_NO_MEMORY = 2,
    FCCS_FAILED = 3 /* a sample, a callback, a solver or the disk */
} fccs_status;

/* Receives the cause when a call does not return FCCS_OK. Every `error` argument may be NULL. */
typedef struct {
    char message[1024];
} fccs_error;

FCCS_API const char *fccs_version(void);

/* ---- What to integrate ---- */

typedef struct fccs_integral fccs_integral;

/* Fills `values` (count x outputs, point by point) with the integrand at `points` (count x dim).
 * A non-zero return stops the run on every rank. */
typedef int (*fccs_integrand_fn)(size_t count, const double *points, fccs_complex *values, void *context);
typedef int (*fccs_real_integrand_fn)(size_t count, const double *points, double *values, void *context);
/* Fills `values` with the term or factor of dimension j (from 0) at `count` values of that variable. A non-zero return
 * stops the run. It is called on any rank, at the limits too, where it may give an infinity or NaN. */
typedef int (*fccs_axis_fn)(size_t j, size_t count, const double *y, double *values, void *context);

/* Starts as the box [-1, 1]^dim with a = 0 and the one wavenumber 0. */
FCCS_API fccs_status fccs_integral_create(size_t dim, size_t outputs, fccs_integral **integral, fccs_error *error);
FCCS_API void fccs_integral_destroy(fccs_integral *integral);
FCCS_API void fccs_integral_set_integrand(fccs_integral *integral, fccs_integrand_fn integrand, void *context);
FCCS_API void fccs_integral_set_real_integrand(fccs_integral *integral, fccs_real_integrand_fn integrand,
                                               void *context);
/* In place of an integrand: its `values` (count x outputs) at `points` (count x dim), computed by the caller in any
 * way. Start with a count of 0. While the rule needs values that it lacks, fccs_integrate ends as FCCS_WAITING; add
 * those at fccs_result_nodes, or some of them, and call it again. A point must be given to the bit. Giving one again
 * with other values is refused, and the points before it are kept. */
FCCS_API fccs_status fccs_integral_add_values(fccs_integral *integral, size_t count, const double *points,
                                              const fccs_complex *values, fccs_error *error);
FCCS_API fccs_status fccs_integral_add_real_values(fccs_integral *integral, size_t count, const double *points,
                                                   const double *values, fccs_error *error);
/* `dim` limits each, which may be -INFINITY or INFINITY. Reversed limits change the sign. */
FCCS_API fccs_status fccs_integral_set_box(fccs_integral *integral, const double *lower, const double *upper,
                                           fccs_error *error);
/* The points between the limits of dimension j (from 0) at which the integrand or the weight is not smooth, in any
 * order. A count of 0 removes them. */
FCCS_API fccs_status fccs_integral_set_breakpoints(fccs_integral *integral, size_t j, size_t count,
                                                   const double *points, fccs_error *error);
/* Makes the oscillator exp(i k (g_1(y_1) + ... + g_dim(y_dim))), which excludes a direction. NULL removes it. */
FCCS_API void fccs_integral_set_phase_callback(fccs_integral *integral, fccs_axis_fn phase, void *context);
/* Multiplies the integrand by w_1(y_1) ... w_dim(y_dim), which costs no samples. A factor may be singular at limits and
 * breakpoints. NULL removes it. */
FCCS_API void fccs_integral_set_weight_callback(fccs_integral *integral, fccs_axis_fn weight, void *context);
/* The same two from formulas in y1, y2, ..., which are split into their terms or factors. */
FCCS_API fccs_status fccs_integral_set_phase_formula(fccs_integral *integral, const char *phase, fccs_error *error);
FCCS_API fccs_status fccs_integral_set_weight_formula(fccs_integral *integral, const char *weight, fccs_error *error);
/* Makes the result an expectation under independent laws, which excludes a box. The text has one law for all variables,
 * as in "normal(0,1/j)", or `dim` of them with commas between. NULL removes them. */
FCCS_API fccs_status fccs_integral_set_distribution(fccs_integral *integral, const char *distribution,
                                                    fccs_error *error);
/* The `dim` components of a. */
FCCS_API fccs_status fccs_integral_set_direction(fccs_integral *integral, const double *direction, fccs_error *error);
/* One set of samples serves all of them. */
FCCS_API fccs_status fccs_integral_set_wavenumbers(fccs_integral *integral, size_t count, const double *wavenumbers,
                                                   fccs_error *error);
/* Non-zero divides the results by the box's signed volume. */
FCCS_API void fccs_integral_set_mean(fccs_integral *integral, int mean);
/* Adds NAME=FORMULA, a named part for the definitions and formulas that are given after it. */
FCCS_API fccs_status fccs_integral_define(fccs_integral *integral, const char *definition, fccs_error *error);
/* Names the integrand in stored files. A run resumes only under the name it was stored with. */
FCCS_API fccs_status fccs_integral_set_name(fccs_integral *integral, const char *name, fccs_error *error);

/* ---- How to integrate it ---- */

typedef struct fccs_options fccs_options;

typedef enum {
    FCCS_RULE_SPARSE = 0,  /* Filon-Clenshaw-Curtis-Smolyak */
    FCCS_RULE_GAUSS = 1,   /* tensor Gauss-Legendre */
    FCCS_RULE_LATTICE = 2, /* randomly shifted rank-1 lattice */
    FCCS_RULE_TRAIN = 3,   /* adaptive tensor-train cross interpolation, with Filon weights */
    FCCS_RULE_AUTO = 4     /* the sparse rule, or the train where that promises to be cheaper */
} fccs_rule;

typedef enum {
    FCCS_FIRST_MIDPOINT = 0,
    FCCS_FIRST_ENDPOINTS = 1
} fccs_first_level;

typedef enum {
    FCCS_OUTPUT_NEW = 0,     /* refuse a file that exists */
    FCCS_OUTPUT_REPLACE = 1, /* start afresh over it */
    FCCS_OUTPUT_RESUME = 2   /* continue or refine the run in it, or start afresh if there is none */
} fccs_output_mode;

typedef enum {
    FCCS_CONTINUE = 0,
    FCCS_CHECKPOINT = 1, /* store the run now and go on */
    FCCS_INTERRUPT = 2   /* store the run and end as FCCS_INTERRUPTED */
} fccs_action;

/* Only the library allocates this, and it may gain fields at its end. */
typedef struct {
    uint64_t samples;
    double seconds;
    double fraction; /* of the work done, or negative while that is unknown */
    double excess;   /* the largest error / tolerance, or negative for a fixed rule */
    /* NULL while the run samples. During a long set-up it says what is being done, such as "constructing the lattice",
     * and `fraction` is of that phase alone. */
    const char *phase;
} fccs_progress;

/* Called on rank 0 between units of work, and during a long set-up. */
typedef fccs_action (*fccs_progress_fn)(const fccs_progress *progress, void *context);

/* Starts as FCCS_RULE_AUTO with a relative tolerance of 1e-8, in the calling process. */
FCCS_API fccs_status fccs_options_create(fccs_options **options, fccs_error *error);
FCCS_API void fccs_options_destroy(fccs_options *options);
/* The standard Smolyak rule of this maximum level; 0 returns to the adaptive rule. */
FCCS_API fccs_status fccs_options_set_level(fccs_options *options, int level, fccs_error *error);
/* The adaptive rule ends when every result has error <= max(relative |value|, absolute). */
FCCS_API fccs_status fccs_options_set_tolerance(fccs_options *options, double relative, double absolute,
                                                fccs_error *error);
FCCS_API fccs_status fccs_options_set_max_samples(fccs_options *options, uint64_t samples, fccs_error *error);
FCCS_API fccs_status fccs_options_set_time_limit(fccs_options *options, double seconds, fccs_error *error);
/* Non-zero computes the results a second way too; see fccs_result_check. */
FCCS_API void fccs_options_set_verify(fccs_options *options, int verify);
/* Non-zero selects the method exactly as published. */
FCCS_API void fccs_options_set_paper(fccs_options *options, int paper);
FCCS_API fccs_status fccs_options_set_first_level(fccs_options *options, fccs_first_level first, fccs_error *error);
/* Gauss takes one count for all dimensions or one for each, a lattice one count in all, the sparse rule none. */
FCCS_API fccs_status fccs_options_set_rule(fccs_options *options, fccs_rule rule, size_t count, const uint64_t *points,
                                           fccs_error *error);
/* Seeds the lattice's shifts and the adaptive rule's check points. */
FCCS_API void fccs_options_set_seed(fccs_options *options, uint64_t seed);
/* The number of random points at which the adaptive rule checks its interpolant; 0 chooses. */
FCCS_API fccs_status fccs_options_set_probes(fccs_options *options, size_t probes, fccs_error *error);
/* The most samples in one unit of work; 0 chooses. Lower it for an integrand that takes seconds. */
FCCS_API fccs_status fccs_options_set_batch(fccs_options *options, size_t samples, fccs_error *error);
/* Non-zero counts nodes and memory, and samples nothing. */
FCCS_API void fccs_options_set_dry_run(fccs_options *options, int dry_run);
FCCS_API void fccs_options_set_progress(fccs_options *options, fccs_progress_fn progress, void *context);
/* Stores results and checkpoints in an HDF5 file; NULL stores nothing. */
FCCS_API fccs_status fccs_options_set_output(fccs_options *options, const char *path, fccs_output_mode mode,
                                             fccs_error *error);
FCCS_API fccs_status fccs_options_set_checkpoint_interval(fccs_options *options, double seconds, fccs_error *error);
/* Starts an adaptive integral from the samples of a stored one, which is only read; NULL starts afresh. That run must
 * be of an integrand of the same name on the same axes. Its wavenumbers, phase and tolerance may differ. */
FCCS_API fccs_status fccs_options_set_samples_from(fccs_options *options, const char *path, fccs_error *error);

/* ---- Results ---- */

typedef struct fccs_result fccs_result;

typedef enum {
    FCCS_CONVERGED = 0,   /* the tolerance is met */
    FCCS_FIXED = 1,       /* the rule asked for was applied */
    FCCS_ROUNDOFF = 2,    /* more samples cannot meet the tolerance */
    FCCS_BUDGET = 3,      /* the samples, memory or levels ran out first */
    FCCS_INTERRUPTED = 4, /* a result with no estimate yet is NaN */
    FCCS_DRY_RUN = 5,
    FCCS_DISAGREE = 6, /* the second computation contradicts the first */
    FCCS_WAITING = 7   /* for the values at fccs_result_nodes; the results are provisional, or NaN */
} fccs_outcome;

/* `options` may be NULL for the defaults. The caller owns `*result`, which is NULL on failure. A tolerance that is
 * not met is no failure: ask fccs_result_outcome. Collective over the options' communicator, if they have one: all
 * ranks pass the same problem and get the same status, message and results. */
FCCS_API fccs_status fccs_integrate(const fccs_integral *integral, const fccs_options *options, fccs_result **result,
                                    fccs_error *error);

FCCS_API void fccs_result_destroy(fccs_result *result);
FCCS_API fccs_outcome fccs_result_outcome(const fccs_result *result);
/* "converged", "fixed", "roundoff", "budget", "interrupted", "dry-run", "disagree" or "waiting". */
FCCS_API const char *fccs_outcome_name(fccs_outcome outcome);
/* The rule that gave the results; FCCS_RULE_AUTO only if each adaptive rule gave some of them. */
FCCS_API fccs_rule fccs_result_rule(const fccs_result *result);
/* "sparse", "gauss", "lattice", "train" or "auto". */
FCCS_API const char *fccs_rule_name(fccs_rule rule);
/* The second computation that fccs_options_set_verify asks for, or NULL. It belongs to `result`. */
FCCS_API const fccs_result *fccs_result_check(const fccs_result *result);
/* Non-zero if that agrees with every result, and is about as accurate. */
FCCS_API int fccs_result_verified(const fccs_result *result);
FCCS_API uint64_t fccs_result_samples(const fccs_result *result);
/* Those of them that were not taken from a stored run. */
FCCS_API uint64_t fccs_result_fresh_samples(const fccs_result *result);
/* The points (count x dim) whose values a run that is FCCS_WAITING needs next. They belong to `result`. */
FCCS_API size_t fccs_result_node_count(const fccs_result *result);
FCCS_API const double *fccs_result_nodes(const fccs_result *result);
FCCS_API double fccs_result_seconds(const fccs_result *result);
/* Results are ordered by wavenumber, then by output. The arrays belong to `result`. */
FCCS_API size_t fccs_result_count(const fccs_result *result);
FCCS_API const fccs_complex *fccs_result_values(const fccs_result *result);
FCCS_API const double *fccs_result_errors(const fccs_result *result);
/* Warnings and explanations, one sentence each; NULL past the last. */
FCCS_API const char *fccs_result_note(const fccs_result *result, size_t index);

#ifdef __cplusplus
}
#endif
#endif
