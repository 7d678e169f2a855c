/* Computes one wavenumber's results, in as many stages of the engine as they need. */
#ifndef FCCS_HELMHOLTZ_STATISTICS_STAGES_H
#define FCCS_HELMHOLTZ_STATISTICS_STAGES_H

#include "helmholtz/statistics/decomposition.h"
#include "quadrature/engine.h"
#include "store/result.h"

/* Why a result can miss its tolerance with samples to spare, as bits. */
enum {
    FCCS_LIMIT_IRREDUCIBLE = 1, /* the solver's error, the medium's, or round-off */
    FCCS_LIMIT_SERIES = 2,
    FCCS_LIMIT_EXPANSION = 4,
    FCCS_LIMIT_PHASE = 8 /* the irreducible error is mostly that of k N */
};

typedef struct {
    fccs_engine *engine;
    fccs_method method; /* with this wavenumber's share of the samples */
    const fccs_sampling *sampling;
    size_t request_count;
    const fccs_output_request *requests; /* sorted by output */
    double share_start;                  /* the part of the whole run's progress that this wavenumber covers */
    double share_end;

    fccs_result *result; /* takes the values, the outcome, the engine's notes and the grid points */
    size_t first_row;
    unsigned limits;
    /* The largest relative irreducible error of the results that missed their tolerance. */
    double worst_irreducible;
    /* If the medium's omitted terms kept results from their tolerance, the largest ratio of their part of an error to
     * the error allowed; otherwise 0. */
    double omission_excess;
} fccs_stages;

/* Collective. */
fccs_status fccs_stages_run(fccs_stages *stages, fccs_error *error);

/* The published adaptive method: Algorithm 1 on each term by itself. Collective. Fills the estimate's values, errors,
 * peaks, outcome and note, and adds to `grid_points`. */
fccs_status fccs_published_solve(fccs_engine *engine, fccs_decomposition *decomposition, const fccs_method *method,
                                 fccs_estimate *estimate, uint64_t grid_points[3], fccs_error *error);

#endif
