/* The interpolant of a finished adaptive run, apart from the rule and the axes that made it. In the polynomials p of
 * axis/polynomials.h, and times the product of the envelopes, each real component of it is
 *
 *     sparse:  the sum over blocks, and over their functions n, of c[block][n] p_n1(y_1) ... p_nd(y_d)
 *     train:   an entry of the product over j of the matrices (sum over n of core_j[n] p_n(y_j)).
 *
 * A complex output is two components, and a complex train is a real one of twice the rank. */
#ifndef FCCS_SURROGATE_SURROGATE_H
#define FCCS_SURROGATE_SURROGATE_H

#include "axis/polynomials.h"
#include "grid/domain.h"

#include <fccs/surrogate.h>

typedef struct {
    fccs_polynomials polynomials;
    fccs_layout layout; /* from which the same pieces can be cut again; empty for a plain interval */
} fccs_surrogate_axis;

/* What is needed to pose the run's integral again. A text is NULL if the run had no such thing, or a callback. */
typedef struct {
    bool mean;
    double *direction; /* `dim` components */
    size_t definition_count;
    const char **definitions;
    const char *distribution;
    const char *phase;
    const char *weight;
    bool has_phase;
    bool has_weight;
    fccs_separable phase_callback; /* these two are the caller's, and are not stored */
    fccs_separable weight_callback;
} fccs_surrogate_setting;

struct fccs_surrogate {
    fccs_rule rule; /* sparse or train */
    size_t dim;
    size_t outputs;
    size_t parts; /* components of each output */
    size_t axis_count;
    fccs_surrogate_axis *axes;
    uint32_t *axis_of;   /* by dimension; only neighbours share an axis */
    uint8_t *top_levels; /* by dimension */

    /* Sparse. Block b has the (dimension, level > 1) pairs starts[b] to starts[b + 1], by increasing dimension. Block 0
     * has none. Its coefficients are by function, the last dimension fastest, and then by component. */
    size_t block_count;
    uint64_t *starts;
    uint32_t *dims;
    uint8_t *levels;

    /* Train. Core j is functions x ranks[j] x ranks[j + 1]; the first rank is the components, and the last is 1. */
    uint64_t *ranks;

    size_t *offsets; /* of each block or core among the coefficients, and last their number */
    double *coefficients;
    double *errors; /* by output: the root mean square of f less the interpolant at random points, or NaN */
    fccs_surrogate_setting setting;
    fccs_arena arena;
};

static inline size_t fccs_surrogate_width(const fccs_surrogate *surrogate)
{
    return surrogate->outputs * surrogate->parts;
}

static inline const fccs_polynomials *fccs_surrogate_polynomials(const fccs_surrogate *surrogate, size_t j)
{
    return &surrogate->axes[surrogate->axis_of[j]].polynomials;
}

/* The number of functions that dimension j uses. */
static inline size_t fccs_surrogate_functions(const fccs_surrogate *surrogate, size_t j)
{
    return fccs_level_total(FCCS_FIRST_MIDPOINT, surrogate->top_levels[j]);
}

/* The number of coefficients. */
static inline size_t fccs_surrogate_size(const fccs_surrogate *surrogate)
{
    return surrogate->offsets[surrogate->rule == FCCS_RULE_TRAIN ? surrogate->dim : surrogate->block_count];
}

/* The number of the first function of a level above 1. */
static inline size_t fccs_first_function(int level)
{
    return fccs_level_total(FCCS_FIRST_MIDPOINT, level - 1);
}

/* A rule makes a surrogate in four steps: it creates one with every level at 1, lists the blocks or the ranks and the
 * top levels, makes room, and converts the surpluses that it has put in that room. The first returns NULL, and the
 * others false, when memory runs out. */
fccs_surrogate *fccs_surrogate_create(fccs_rule rule, size_t dim, size_t outputs, size_t parts);
bool fccs_surrogate_make_room(fccs_surrogate *surrogate);
bool fccs_surrogate_convert(fccs_surrogate *surrogate, fccs_domain *domain);

/* Sets `offsets` from the blocks or the ranks. False when memory runs out, or the sizes pass `limit` in all. */
bool fccs_surrogate_set_offsets(fccs_surrogate *surrogate, double limit);

/* The integrals of the outputs against exp(i k a.y), or the variables' phase, for each of `count` wavenumbers. */
fccs_status fccs_surrogate_integrals(const fccs_surrogate *surrogate, const fccs_variables *variables, size_t count,
                                     const double *wavenumbers, const double *direction, fccs_complex *values,
                                     fccs_error *error);

/* The measure of dimension j. */
static inline bool fccs_surrogate_measure(const fccs_surrogate *surrogate, const fccs_variables *variables, size_t j,
                                          fccs_axis_failure *failure, fccs_measure *measure)
{
    const fccs_polynomials *polynomials = fccs_surrogate_polynomials(surrogate, j);

    return fccs_measure_init(measure, variables, j, polynomials->lower, polynomials->upper, failure);
}

#endif
