/* What the quadrature is asked for. It sees sums of oscillatory integrals that share their samples:
 *
 *     samples --expand--> channels f_c(y)
 *     integral[n] = sum over its terms of coefficient * (integral over the box of f_c(y) exp(i k a.y) dy)
 *     integrals --finish--> results, to which the tolerance applies.
 */
#ifndef FCCS_QUADRATURE_PROBLEM_H
#define FCCS_QUADRATURE_PROBLEM_H

#include "axis/variables.h"
#include "base/sampler.h"

/* exp(i k a.y), or with a phase exp(i k sum of a_j g_j(y_j)). The products k a_j are formed without rounding. */
typedef struct {
    double wavenumber;
    const double *direction; /* `dim` components, or NULL for zero */
} fccs_wave;

typedef struct {
    size_t channel;
    size_t wave;
    size_t integral;
    fccs_complex coefficient;
} fccs_term;

enum {
    FCCS_QOI_INPUTS = 4
};

/* A quantity of interest: a function of the integrals. Its error is irreducible + sum of sensitivity[n] *
 * error(integral[n]). */
typedef struct {
    fccs_complex value;
    double irreducible; /* the error that more samples cannot remove: a solver's, a truncated series', a phase's */
    size_t inputs;
    size_t integral[FCCS_QOI_INPUTS];
    double sensitivity[FCCS_QOI_INPUTS];
} fccs_qoi;

typedef struct {
    size_t dim;
    const double *lower; /* NULL, with `upper`, for [-1, 1]^dim */
    const double *upper;
    fccs_variables variables;
    bool mean; /* divide by the volume */

    fccs_sampler sampler;
    size_t channel_count;
    /* Without `expand` the samples are the channels: one double each if `real`, else two. */
    bool real;
    /* Optional. Derives `channels` (count x channel_count) from `samples` (count x sampler.width). Samples are what
     * is sent between ranks and stored, so whatever depends on the tolerance belongs here. */
    void (*expand)(void *context, size_t count, const double *samples, fccs_complex *channels);

    size_t wave_count;
    const fccs_wave *waves;
    size_t term_count;
    const fccs_term *terms;
    size_t integral_count;

    size_t result_count;
    /* Optional; without it the integrals are the results. Fills `result_count` zeroed qois. `peaks` holds each
     * channel's largest modulus over the samples so far, so a channel in no term can carry a solver's error bound.
     * Rank 0 calls it, many times. */
    void (*finish)(void *context, const fccs_complex *integrals, const double *peaks, fccs_qoi *qois);
    void *context; /* of `expand` and `finish` */

    /* The samples may be searched for singular points, kinks and jumps along the axes. It excludes `expand`. */
    bool searchable;
    /* The channels are known to be analytic: fewer check points will do, and samples that are all zero mean zero. */
    bool analytic;
    /* No channel oscillates or has a feature much smaller than the box, so oscillation damps every surplus. */
    bool smooth;
    /* The channels oscillate across the axes, so no cancellation within a block is believed, analytic as they are. */
    bool resonant;
    /* The channels themselves are to be approximated. No symmetry or oscillation is then credited with cancelling an
     * error, so that of an integral stands for the mean modulus of the residual. A weight is normalised. */
    bool approximates;
    /* The samples' irregular error, relative to the largest channel of their integral; 0 for plain round-off. The
     * adaptive rule does not chase detail below it, and counts it in the error. */
    double noise;
    /* Optional. How much each dimension matters, to any scale; it weights the lattice's construction. */
    const double *importance;
} fccs_problem;

struct fccs_stage;

/* How it is to be computed. The fields of the first group are those of the fccs_options setters. */
typedef struct {
    fccs_rule rule;
    int level; /* 0 for the adaptive rule */
    bool paper;
    fccs_first_level first_level;
    double tolerance;
    double absolute_tolerance;
    uint64_t max_samples; /* 0 for FCCS_DEFAULT_MAX_SAMPLES if adaptive; a fixed rule past it is refused */
    size_t point_count;
    const uint64_t *points;
    uint64_t seed;
    size_t probes; /* 0 chooses */
    size_t batch;  /* 0 for the sampler's grain */
    bool sobol;    /* these two are for the task, not for the rules */
    bool interpolant;

    /* Optional. Where an adaptive rule is to leave its interpolant; see surrogate/request.h. */
    struct fccs_surrogate_request *surrogates;

    /* Optional. Asked on rank 0 after each round of an adaptive rule whether to stop there, for another rule. */
    bool (*yields)(void *context, const struct fccs_stage *stage);
    void *yield_context;
} fccs_method;

#define FCCS_DEFAULT_MAX_SAMPLES UINT64_C(10000000)

/* The settings that only the sparse rule has leave the default rule no choice. */
static inline fccs_rule fccs_method_rule(const fccs_method *method)
{
    const bool sparse = method->level > 0 || method->paper || method->first_level != FCCS_FIRST_MIDPOINT;

    return method->rule == FCCS_RULE_AUTO && sparse ? FCCS_RULE_SPARSE : method->rule;
}

/* Whether the rule samples the oscillator along with f, and so has no Filon weights. */
static inline bool fccs_method_is_pointwise(const fccs_method *method)
{
    return method->rule == FCCS_RULE_GAUSS || method->rule == FCCS_RULE_LATTICE;
}

static inline bool fccs_method_is_adaptive(const fccs_method *method)
{
    return !fccs_method_is_pointwise(method) && method->level == 0;
}

#endif
