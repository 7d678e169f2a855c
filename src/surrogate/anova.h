/* The analysis of variance of a surrogate, exact but for round-off. In orthonormal functions every partial variance is
 * a sum of squares of coefficients. The variance of a complex output is that of its real part plus that of its
 * imaginary part. */
#ifndef FCCS_SURROGATE_ANOVA_H
#define FCCS_SURROGATE_ANOVA_H

#include "surrogate/orthonormal.h"

/* Of one output. The squares are in units of scale^2, which keeps them in range. */
typedef struct {
    double scale;
    double mean_square;
    double variance;
    double *first;   /* by dimension j: the variance of the mean given y_j */
    double *total;   /* the mean of the variance given all but y_j */
    double rounding; /* a bound on the error of any of these variances */
} fccs_anova;

/* The cost grows as the square of the functions on a plain interval, and as their cube on any other axis, so there is a
 * highest level. The first keeps a rule below it. */
void fccs_anova_limit_levels(fccs_domain *domain);
bool fccs_surrogate_can_be_analysed(const fccs_surrogate *surrogate);

/* Fills an entry for each output, whose `first` and `total` are the caller's room. */
fccs_status fccs_surrogate_analyse(const fccs_surrogate *surrogate, const fccs_variables *variables,
                                   fccs_anova *outputs, fccs_error *error);

/* What the analysis of each rule gets. */
typedef struct {
    const fccs_surrogate *surrogate;
    fccs_orthonormal *bases; /* by axis */
    double *coefficients;    /* the surrogate's, in those bases, and over the product of their norms */
    fccs_anova *outputs;     /* zeroed */
    fccs_arena arena;
} fccs_analysis;

static inline const fccs_orthonormal *fccs_analysis_basis(const fccs_analysis *analysis, size_t j)
{
    return &analysis->bases[analysis->surrogate->axis_of[j]];
}

/* These return false when memory runs out. */
bool fccs_analyse_blocks(fccs_analysis *analysis);
bool fccs_analyse_train(fccs_analysis *analysis);

#endif
