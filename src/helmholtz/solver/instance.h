/* A problem instance: the Helmholtz problem at one wavenumber, as the solvers see it.
 *
 * The solvers measure length by t = unit x, where `unit` is a power of two near k n, or 1 if k n is less. With the
 * local wavenumber v = k n / unit the equation is u_tt + v^2 u = F / unit^2, and every slope is a derivative in t. */
#ifndef FCCS_HELMHOLTZ_SOLVER_INSTANCE_H
#define FCCS_HELMHOLTZ_SOLVER_INSTANCE_H

#include "helmholtz/boundary.h"
#include "helmholtz/medium/medium.h"
#include "helmholtz/solver/vector.h"

#define FCCS_TABLES_PHASE "building the solver's tables"

enum {
    FCCS_FUNCTIONALS = 2,
    FCCS_GAUSS_RULES = 8,
    FCCS_LONGEST_GAUSS_RULE = 40
};

/* The outputs of one solve: the solution's value at each position, and then the functionals. */
typedef struct {
    size_t position_count;
    const double *positions; /* increasing, in [0, 1]; 0 only with an incident wave */
    size_t functional_count;
    bool slopes[FCCS_FUNCTIONALS]; /* true for h1, false for l2 */
} fccs_outputs;

/* Which phases are factored out of u, for the quadrature to integrate exactly. */
typedef enum {
    FCCS_SPLIT_NONE,  /* none: the amplitude is u itself */
    FCCS_SPLIT_PAPER, /* exp(+-i k N(x)) */
    FCCS_SPLIT_FULL   /* also the powers of E = exp(i k N(1)); each only if it varies enough with y to matter */
} fccs_split;

typedef struct {
    const fccs_medium *medium;
    const fccs_outputs *outputs;
    double wavenumber;
    fccs_boundary boundary;
    fccs_split split;
    /* The rule is adaptive, so a solver may keep more phases in the amplitudes than `split` says. */
    bool adaptive;
    bool revised; /* see fccs_revision_agree */

    fccs_setup *setup; /* supervises the solvers while they are created; NULL afterwards */

    /* Set by fccs_instance_init. */
    double unit;
    double highest;            /* a bound on |k n| */
    fccs_condition right;      /* the condition at x = 1, for slopes in t */
    double phase_error;        /* the error of k N, for a solver that rounds k n to a double */
    double phase_range;        /* how far k N(1) can move from its mean as y varies */
    double widest_phase_range; /* the largest such range of k N(x) over x = 1 and all outputs */
    /* The powers of E are factored out, which expands u in a Bremmer series of reflections. */
    bool bremmer_series;
    bool *phase_factored; /* for each output, whether exp(+-i k N(x)) is factored out; a functional has x = 1 */
    bool all_phases_kept; /* no phase at all is factored out */
    /* The index, the source and g are smooth enough for the WKB series everywhere. */
    bool smooth;
    fccs_group trial; /* points y at which set-up tests its choices */
    struct {
        size_t count;
        double nodes[FCCS_LONGEST_GAUSS_RULE];
        double weights[FCCS_LONGEST_GAUSS_RULE];
    } rules[FCCS_GAUSS_RULES]; /* Gauss rules, made when first needed */
    fccs_arena arena;          /* also holds the solvers' tables */
} fccs_instance;

/* Completes an instance whose input fields are set and whose other fields are zero. Returns false when memory runs
 * out. */
bool fccs_instance_init(fccs_instance *instance);

/* The error of the phase k N that an error of N causes. */
double fccs_instance_phase_error(const fccs_instance *instance, double integral_error);

/* Keeps every phase in the amplitude, which then is u itself. */
void fccs_instance_keep_phases(fccs_instance *instance);

static inline size_t fccs_outputs_count(const fccs_outputs *outputs)
{
    return outputs->position_count + outputs->functional_count;
}

/* The x at which an output's phase k N(x) is taken. */
static inline double fccs_outputs_position(const fccs_outputs *outputs, size_t output)
{
    return output < outputs->position_count ? outputs->positions[output] : 1;
}

/* Tabulates k (N(x) - N(from)) / (2 pi) at `count` values of x, as rows for fccs_group_combine. Returns NULL when
 * memory runs out. */
double *fccs_instance_tabulate_phases(fccs_instance *instance, double from, size_t count, const double *x);

/* Moves the trial points to the corners of the box that make the index least at places in [left, right]. The WKB
 * series converges worst there. */
void fccs_instance_set_worst_trials(fccs_instance *instance, double left, double right);
/* Moves the trial points to random points of the box, or to random corners. The same `seed` gives the same points,
 * and the seed 0 puts the first at y = 0. */
void fccs_instance_set_random_trials(fccs_instance *instance, uint64_t seed, bool corners);

/* Fails, as fccs_setup_claim does, unless `more` bytes fit beside the tables so far. */
fccs_status fccs_instance_claim(const fccs_instance *instance, double more);

/* A bound on what the medium's omitted terms change in a statistic, relative to the size of u, where the Green's
 * function is as small as in a constant medium. A term n_j y_j changes u by about 2 k |n_j| y_j. That has the mean
 * zero, so only the second order is left. */
double fccs_instance_omission_error(const fccs_instance *instance);

/* A bound on the modulus of the mean of exp(i frequency y_j), with `variable` counted from 0. */
double fccs_instance_damping(const fccs_instance *instance, size_t variable, double frequency);

/* The effect of the approximation error of g on a functional of a solution of size 1. */
double fccs_instance_weight_error(const fccs_instance *instance, size_t functional);

/* A bound on the size of the particular solution: the largest |F| / (k n)^2, or the largest |F| if k n is below 1. */
double fccs_instance_particular_size(const fccs_instance *instance);

#endif
