/* One run of the train rule, and the steps that its driver takes. All of this lives on rank 0. */
#ifndef FCCS_QUADRATURE_TRAIN_RUN_H
#define FCCS_QUADRATURE_TRAIN_RUN_H

#include "quadrature/train/probes.h"

typedef enum {
    TRAIN_RUNNING,
    TRAIN_SETTLED, /* validated, and refinement can gain no more */
    TRAIN_OUT_OF_SAMPLES,
    TRAIN_OUT_OF_MEMORY
} fccs_train_ending;

typedef struct {
    fccs_train train;
    fccs_train_ending ending;
    double target; /* the part of the tolerance that the indicators must meet before validation */
    size_t probe_count;
    fccs_train_probes probes; /* the last that were drawn */
    bool *bonds;              /* those that a round searches */
    bool *axes;
    double *reducible;       /* for each integral, the part of its error that refinement can lower */
    fccs_complex *validated; /* the integrals before the last validation */
    bool surprised;          /* the last validation found what the indicators had not foretold */
    bool blind;              /* some validation has found a term that the bonds did not see */
    double gain;             /* the largest ratio of the change that such a term made to its residual */
    int early_sweeps;
    int sweeps;
    double swept_excess;       /* before the last sweep */
    double local;              /* the sum of all the indicators */
    double unseen;             /* the indicator of what those miss, by the last comparison with probes */
    uint64_t first_validation; /* the samples before it */
    bool stuck;                /* a rank or a level that is at its limit matters */
    /* The integrals at two earlier times, from which to judge a run that is cut short. */
    fccs_complex *history;
    uint64_t remembered; /* the samples at the later time */
} fccs_train_run;

static inline bool fccs_source_is_open(const fccs_error_source *source)
{
    return !source->noisy && !source->stuck;
}

/* refinement.c */

/* At least the samples that searching the bond after a core and adding its pivot take. */
double fccs_core_search_cost(const fccs_core *core);
/* The samples that checking a core's next level takes. */
double fccs_core_check_cost(const fccs_core *core);
/* Ends the run unless a step of this cost leaves room for the last probes. */
bool fccs_train_can_afford(fccs_train_run *run, double cost);
/* Looks for a first pivot, on finer grids if f seems to be zero. */
fccs_status fccs_train_open(fccs_train_run *run, fccs_error *error);
/* One round: a marked axis is first checked on its next level, and raised to it if it is marked again. */
fccs_status fccs_train_refine(fccs_train_run *run, fccs_error *error);

/* validation.c */

/* Where validation finds one thing that the searches of the bonds were blind to, there may be more. So the run goes on
 * until a validation finds nothing of the kind, however small the last find was, within a limit on the extra samples.
 */
fccs_status fccs_train_validate(fccs_train_run *run, fccs_error *error);
/* After a validation. A train that round-off keeps from its tolerance may only have poor pivots, and so may one that
 * has just found a new peak. They are chosen again for as long as that helps, if the samples allow a new validation. */
fccs_status fccs_train_reconsider(fccs_train_run *run, fccs_error *error);

/* errors.c */

/* Sets the errors from the indicators, with `extra` as one more, and the change since `before` if that is given. */
void fccs_train_assess(fccs_train_run *run, double extra, const fccs_complex *before);
/* Whether each result's reducible error is within `share` of what the tolerance leaves for it, or of the error that
 * cannot be reduced if that is above the tolerance. */
bool fccs_train_is_within(const fccs_train_run *run, double share);
/* The largest indicator that refinement can lower. */
double fccs_train_worst_indicator(const fccs_train *train);
/* The largest error over its tolerance, among the results that the problem's own errors do not hold back. */
double fccs_train_excess(const fccs_work *work);
/* Each time that the samples have grown by half, adds the integrals to `history` and compares with the last probes. */
fccs_status fccs_train_remember(fccs_train_run *run, fccs_error *error);
/* The errors of a train that is not validated: its indicators, its residual at the last probes, and how far the results
 * have moved of late. */
void fccs_train_assess_unvalidated(fccs_train_run *run);
/* The same with fresh probes, for a run that ends in good order. */
fccs_status fccs_train_assess_unfinished(fccs_train_run *run, fccs_error *error);
/* Lowers the errors of a run that has converged. It had to do so without counting on the surpluses of a level to
 * cancel; the errors that it reports do count on that, for the axes along which f is resolved. */
void fccs_train_sharpen(fccs_train_run *run);
/* A train that has no pivot, or was halted before its first round, knows only the size of f at the probes. */
void fccs_train_assess_unknown(fccs_train_run *run);
/* Sets the outcome of a run that has ended, and returns its note. */
const char *fccs_train_conclude(fccs_train_run *run);

#endif
