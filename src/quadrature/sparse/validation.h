/* Tests the interpolant off the grid, and finds the blocks that a failed test points to.
 *
 * The interpolant's error at a point may be far above the tolerance, since most of it does not survive integration. So
 * a residual is held against the envelope of the open blocks under the same functional. Blocks that are large but have
 * little weight would explain any residual at a point. Differences annihilate all blocks but those of one dimension,
 * and balanced probes weigh the odd parts as little as the integral does. */
#ifndef FCCS_QUADRATURE_SPARSE_VALIDATION_H
#define FCCS_QUADRATURE_SPARSE_VALIDATION_H

#include "quadrature/sparse/residuals.h"

typedef struct {
    fccs_stencil stencil;
    size_t point; /* a base point for a difference, else a probe */
    size_t channel;
    double residual;
    bool marginal; /* the open blocks explain the residual, and it fails only by the weight of the corners */
} fccs_failed_test;

enum {
    FCCS_MOST_FAILURES = 64
};

/* Zero it to start. */
typedef struct {
    fccs_failed_test failures[FCCS_MOST_FAILURES];
    size_t failure_count;
    bool has_failed; /* in an earlier round */
    /* By channel, in the work's arena. */
    double *unexplained; /* the largest residual of a failed test */
    double *largest;     /* the largest residual at a probe */
    double *ratios;      /* the largest ratio of a residual to what its test allows */
} fccs_validation;

/* `errors` are the integrals' errors as the indicators have them. */
fccs_status fccs_validate(fccs_validation *validation, const fccs_probes *probes, const fccs_marking *marking,
                          const double *errors, fccs_error *error);

/* The interaction search. For each failed test it finds the dimensions that the failure needs, and adds the next blocks
 * of those dimensions to the set. */
fccs_status fccs_search_interactions(const fccs_validation *validation, const fccs_probes *probes,
                                     const fccs_marking *marking, fccs_error *error);

#endif
