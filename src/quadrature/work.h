/* What every driver has while it computes one stage, and its way back to the engine. */
#ifndef FCCS_QUADRATURE_WORK_H
#define FCCS_QUADRATURE_WORK_H

#include "grid/box.h"
#include "grid/domain.h"
#include "quadrature/engine.h"

/* The error of a term's weights: from their quadrature, the rounding of a phase, and what is extrapolated at an end. */
struct fccs_defect {
    double relative;
    double absolute; /* for f = 1 */
};

typedef struct {
    fccs_engine *engine;
    const fccs_problem *problem;
    const fccs_method *method;
    fccs_estimate *estimate; /* the driver's to fill, on rank 0 */

    struct fccs_search *search;

    fccs_arena arena;
    fccs_domain domain;
    fccs_box box; /* the same, for the Gauss and lattice rules */
    size_t parts; /* doubles in one channel's value */
    size_t width; /* doubles in all channels at one point */
    size_t grain;
    double noise; /* the problem's, or what the search has seen beside a singular point if that is more */

    fccs_complex *integrals;
    double *errors; /* of the integrals */
    double *peaks;  /* of the channels */
    fccs_qoi *qois;
    /* The rule's to set: each channel's usual modulus where the measure is, which the weights' own errors multiply. */
    double *typical;
    struct fccs_defect *defects; /* for each term, if the domain has pieces */
    double *defect_errors;       /* of the integrals */
    double *undefined;           /* the first point at which this rank failed for a sample that is not finite */
    fccs_key undefined_message;
    double axis_polled; /* when the axes last polled for signals and the clock */
    bool abandoned;     /* the set-up was cut off by a signal or the clock */
    bool underflow;     /* some term's scale is too small for a double */

    /* For the progress callback. */
    double fraction;
    double excess;
    size_t milestone_capacity;
} fccs_work;

/* Zero `work`, and set its first group. Free it either way. */
fccs_status fccs_work_init(fccs_work *work, fccs_error *error);
void fccs_work_free(fccs_work *work);

/* Collective. Rank 0 runs `lead` while the others serve, unless `prepared` is a failure on any rank. */
fccs_status fccs_work_lead(fccs_work *work, fccs_status prepared, const fccs_worker *worker,
                           fccs_status (*lead)(void *context, fccs_error *error), void *context, fccs_error *error);

/* Refuses a stage that would not fit in memory, and notes what it needs. */
fccs_status fccs_work_claim(fccs_work *work, double bytes, fccs_error *error);

/* For a long loop of a driver's set-up, as fccs_engine_poll_setup. If the run is to end it fails, and the engine
 * reports the stage as interrupted. */
fccs_status fccs_work_poll_setup(fccs_work *work, const char *phase, double fraction, fccs_error *error);

/* The rest is for rank 0. */

/* Reports progress, saves a checkpoint if one is due, and sets `stop` if the run is to end. */
fccs_status fccs_work_poll(fccs_work *work, bool *stop, fccs_error *error);

/* Turns the integrals and their errors into the quantities of interest, and those into the estimate's values and
 * errors. */
void fccs_work_update_estimate(fccs_work *work);

/* The error that one quantity of interest takes from these errors of the integrals. */
static inline double fccs_qoi_error(const fccs_qoi *qoi, const double *errors)
{
    double sum = 0;

    for (size_t n = 0; n < qoi->inputs; n++) {
        sum += qoi->sensitivity[n] == 0 ? 0 : qoi->sensitivity[n] * errors[qoi->integral[n]];
    }
    return sum;
}

static inline double fccs_tolerance(const fccs_method *method, double size)
{
    return fccs_max(method->tolerance * size, method->absolute_tolerance);
}

/* Adds the estimate as it stands to the stage's history. */
fccs_status fccs_work_milestone(fccs_work *work, uint64_t samples, fccs_error *error);

/* After a milestone of an adaptive rule: whether it is to stop there, so that another rule can have a turn. */
bool fccs_work_yields(fccs_work *work);

/* Records a sparse rule's index set: makes room for `indices` with `axes` in all, then takes them one by one. */
fccs_status fccs_work_open_record(fccs_work *work, size_t indices, size_t axes, fccs_error *error);
void fccs_work_record(fccs_work *work, fccs_index index);

static inline fccs_stage *fccs_work_stage(const fccs_work *work)
{
    return &work->engine->stages[work->engine->stage_count - 1];
}

#endif
