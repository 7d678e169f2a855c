/* Computes problems one after another, as the stages of one run with one clock, journal and set of ranks. */
#ifndef FCCS_QUADRATURE_ENGINE_H
#define FCCS_QUADRATURE_ENGINE_H

#include "parallel/executor.h"
#include "quadrature/journal.h"
#include "quadrature/problem.h"

/* The state of a stage after a round of refinement. */
typedef struct {
    uint64_t samples;
    double error;  /* of the result that is furthest from its tolerance */
    double excess; /* that error / its tolerance; negative for a fixed rule */
    fccs_complex value;
} fccs_milestone;

/* What a stage leaves for the record. */
typedef struct fccs_stage {
    size_t dim;
    uint8_t *top_levels; /* the highest level in each dimension; NULL for the Gauss and lattice rules */
    /* Index n has the (dimension from 0, level > 1) pairs starts[n] to starts[n + 1]. Listed only if the engine keeps
     * records, and for the standard rule only up to FCCS_MAX_LISTED_INDICES in all stages together: its level defines
     * the set. */
    size_t index_count;
    uint64_t *starts;
    uint32_t *dims;
    uint8_t *levels;
    size_t milestone_count;
    fccs_milestone *milestones;
} fccs_stage;

#define FCCS_MAX_LISTED_INDICES 10000

/* Zero it and set the first group. The rest is the engine's to write. */
typedef struct fccs_engine {
    fccs_executor *executor;
    bool dry_run;
    bool keep_records;
    double started;    /* by fccs_clock */
    double time_limit; /* 0 for none */
    fccs_progress_fn progress;
    void *progress_context;
    /* Optional. Saves the journal and the stages; called on rank 0 at each interval and on FCCS_CHECKPOINT. */
    fccs_status (*checkpoint)(void *context, const struct fccs_engine *engine, fccs_error *error);
    void *checkpoint_context;
    double checkpoint_interval;
    /* Optional. The part of the whole run that the next stage is, for the progress callback; both 0 for all of it. */
    double share_start;
    double share_end;

    /* On rank 0. A resumed run fills the journal before its first stage. */
    fccs_journal journal;
    fccs_stage *stages; /* the last is under way during a checkpoint, and may have only its milestones */
    size_t stage_count;
    size_t stage_capacity;
    uint32_t stages_opened; /* with those that were dropped, so that no two stages share this number */
    fccs_arena arena;
    double last_checkpoint;
    bool fresh_setup; /* this run has added work other than samples to the journal */

    /* On every rank, after each stage. */
    uint64_t samples;       /* distinct, whether computed or taken from a saved journal; in a dry run, planned */
    uint64_t fresh_samples; /* computed by this run */
    double bytes;           /* the most memory that a stage needs (dry run) or took, on rank 0 */
    uint64_t rules;         /* a bit for each rule that has given a stage's results */
    bool interrupted;
    bool waiting; /* what interrupted it was a lack of samples that another program is to compute */
} fccs_engine;

typedef struct {
    fccs_complex *values; /* the caller's room for `result_count` of each */
    double *errors;
    double *peaks; /* optional room for `channel_count`; filled if the problem has `finish` */
    fccs_outcome outcome;
    fccs_rule rule;
    bool yielded;     /* the method's `yields` stopped it */
    uint64_t samples; /* that this stage rests on, shared with earlier stages or not */
    char note[512];   /* why the tolerance is not met or the error is in doubt, or empty */
} fccs_estimate;

/* Appends a sentence to the estimate's note, unless it is there already. */
void fccs_estimate_note(fccs_estimate *estimate, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Collective: all ranks pass the same problem and method, and get the same status and estimate. Refuses a rule that is
 * too large before it samples. Once `interrupted` is set, later stages give NaN unless the journal holds them. In a
 * dry run the values are NaN and an adaptive rule counts its opening samples. */
fccs_status fccs_engine_solve(fccs_engine *engine, const fccs_problem *problem, const fccs_method *method,
                              fccs_estimate *estimate, fccs_error *error);

/* The same for any rule but FCCS_RULE_AUTO, without adding to `rules`. */
fccs_status fccs_engine_solve_by_rule(fccs_engine *engine, const fccs_problem *problem, const fccs_method *method,
                                      fccs_estimate *estimate, fccs_error *error);

/* The rule that has given the results so far; FCCS_RULE_AUTO if several have. */
fccs_rule fccs_engine_rule(const fccs_engine *engine, const fccs_method *method);

/* For a long phase that takes no samples. On rank 0 it reports `phase`, a static text, with the `fraction` of it that
 * is done or a negative number, and looks at the time limit. Returns true, and sets `interrupted`, if the run is to
 * end. It is not collective, and on other ranks only returns `interrupted`. */
bool fccs_engine_poll_setup(fccs_engine *engine, const char *phase, double fraction);

/* The same while a resumed run repeats stored steps. It ignores the time limit, so that every run gets further. */
bool fccs_engine_poll_replay(fccs_engine *engine, const char *phase, double fraction);

/* Collective. Polls as fccs_engine_poll_setup does and gives every rank the answer of rank 0, for a phase that all go
 * through in step. */
bool fccs_engine_poll_setup_together(fccs_engine *engine, const char *phase, double fraction);

/* Takes all but the first `kept` stages out of the record. Their samples stay in the journal. */
void fccs_engine_drop_stages(fccs_engine *engine, size_t kept);

/* Says that no later stage shares the samples so far. Frees them, unless checkpoints need them. */
void fccs_engine_forget(fccs_engine *engine);

/* Frees all but the executor. */
void fccs_engine_free(fccs_engine *engine);

/* The outcome of two stages together. */
static inline fccs_outcome fccs_outcome_worse(fccs_outcome a, fccs_outcome b)
{
    return a > b ? a : b;
}

#endif
