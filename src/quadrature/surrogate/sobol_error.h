/* Turns the analysis of one channel's interpolant into Sobol indices with an error. docs/sensitivity.md derives it. */
#ifndef FCCS_QUADRATURE_SURROGATE_SOBOL_ERROR_H
#define FCCS_QUADRATURE_SURROGATE_SOBOL_ERROR_H

#include "quadrature/surrogate/sobol.h"
#include "surrogate/anova.h"

/* What is known of one channel. */
typedef struct {
    size_t dim; /* the table may have more variables, whose indices are then 0 */
    fccs_anova anova;
    fccs_sample_defect defect;
    double probed;    /* the root mean square of the residual at the probes */
    double estimated; /* the rule's estimate of its mean modulus, or NaN if the rule was refined for something else */

    /* The last interpolant whose residual was clearly below that of the one before it. */
    struct {
        double probed; /* 0 before the first */
        double deviation;
        double *indices; /* the first-order ones, then the total ones */
        double change;   /* from that one before, or infinite */
    } reference;
} fccs_sobol_channel;

/* False when memory runs out. */
bool fccs_sobol_channel_init(fccs_sobol_channel *channel, size_t dim, fccs_arena *arena);

/* Whether the residual at the probes is only round-off. */
bool fccs_sobol_channel_is_exact(const fccs_sobol_channel *channel);
bool fccs_sobol_channel_is_constant(const fccs_sobol_channel *channel);
/* The size against which its residual is measured: the standard deviation, as far as that is known. */
double fccs_sobol_channel_unit(const fccs_sobol_channel *channel);

/* Fills an entry of the table, and returns the part of its error that refinement can lower. It may move the reference.
 */
double fccs_sobol_channel_report(fccs_sobol_channel *channel, const fccs_sobol_table *table, size_t entry);

#endif
