/* The train rule: refine until the indicators meet the tolerance, and then validate. docs/train.md has the loop as
 * pseudocode. */
#include "base/error.h"
#include "quadrature/drivers.h"
#include "quadrature/train/export.h"
#include "quadrature/train/run.h"

#include <stdio.h>

static fccs_status iterate(fccs_train_run *run, fccs_error *error)
{
    fccs_train *train = &run->train;
    fccs_work *work = train->work;
    const bool interrupted = work->engine->interrupted;
    bool ready = false;

    FCCS_TRY(fccs_train_open(run, error));
    while (run->ending == TRAIN_RUNNING) {
        bool stop = false;
        fccs_arena_free(&train->scratch);
        FCCS_TRY(fccs_train_remember(run, error));
        FCCS_TRY(ready ? fccs_train_validate(run, error) : fccs_train_refine(run, error));
        FCCS_TRY(ready ? fccs_train_reconsider(run, error) : FCCS_OK);
        if (run->ending == TRAIN_RUNNING) {
            fccs_train_assess(run, 0, NULL);
            ready = fccs_train_is_within(run, run->target) || fccs_train_worst_indicator(train) < DBL_MIN;
            FCCS_TRY(fccs_work_milestone(work, train->source.samples, error));
            fccs_train_assess_unvalidated(run);
            FCCS_TRY(fccs_work_poll(work, &stop, error));
        }
        if ((stop && !interrupted) || (run->ending == TRAIN_RUNNING && fccs_work_yields(work))) {
            train->source.halted = true;
            return FCCS_FAILED;
        }
    }
    return run->ending == TRAIN_SETTLED ? FCCS_OK : fccs_train_assess_unfinished(run, error);
}

static fccs_status record(const fccs_train *train, fccs_error *error)
{
    fccs_stage *stage = fccs_work_stage(train->work);

    if (!train->work->engine->keep_records) {
        return FCCS_OK;
    }
    FCCS_TRY(fccs_work_open_record(train->work, 0, 0, error));
    for (size_t k = 0; k < train->dim; k++) {
        stage->top_levels[k] = (uint8_t)train->cores[k].level;
    }
    return FCCS_OK;
}

static fccs_status lead(void *context, fccs_error *error)
{
    fccs_train_run *run = context;
    fccs_train *train = &run->train;
    fccs_work *work = train->work;
    const fccs_problem *problem = work->problem;
    const double dim = (double)problem->dim;

    run->probe_count = fccs_train_probe_count(work);
    FCCS_TRY(fccs_frequency_table_init(&train->frequencies, work, error));
    FCCS_TRY(fccs_work_claim(work,
                             (double)run->probe_count * (112 * dim + 64 * (double)problem->channel_count) +
                                 (2048 + 160 * (double)problem->term_count) * dim,
                             error));
    if (work->engine->dry_run) {
        work->engine->samples += work->estimate->samples = 2 * run->probe_count + 5 * problem->dim;
        return FCCS_OK;
    }
    run->bonds = FCCS_NEW(&work->arena, bool, problem->dim);
    run->axes = FCCS_NEW(&work->arena, bool, problem->dim);
    run->reducible = FCCS_NEW(&work->arena, double, problem->integral_count);
    run->validated = FCCS_NEW(&work->arena, fccs_complex, problem->integral_count);
    run->history = FCCS_NEW(&work->arena, fccs_complex, 2 * problem->integral_count);
    if (work->arena.failed || !fccs_train_init(train)) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    const fccs_status status = iterate(run, error);
    FCCS_TRY(train->source.halted ? FCCS_OK : status);
    const bool assessed = fccs_work_stage(work)->milestone_count > 0;
    /* A step that is cut off leaves the estimate without its errors. */
    if (assessed && train->source.halted) {
        fccs_train_assess_unvalidated(run);
    }
    if (train->source.halted && (work->engine->interrupted || work->estimate->yielded)) {
        for (size_t r = 0; r < problem->result_count && !assessed; r++) {
            work->estimate->values[r] = CMPLX(NAN, NAN);
            work->estimate->errors[r] = NAN;
        }
    } else {
        run->ending = train->source.halted && run->ending == TRAIN_RUNNING ? TRAIN_OUT_OF_SAMPLES : run->ending;
        if (!assessed) {
            fccs_train_assess_unknown(run);
        }
        snprintf(work->estimate->note, sizeof work->estimate->note, "%s", fccs_train_conclude(run));
        if (assessed && work->estimate->outcome == FCCS_CONVERGED) {
            fccs_train_sharpen(run);
        }
        FCCS_TRY(fccs_work_milestone(work, train->source.samples, error));
        FCCS_TRY(fccs_train_export(train, error));
    }
    return record(train, error);
}

fccs_status fccs_drive_train(fccs_work *work, fccs_error *error)
{
    fccs_train_run run = {.train = {.work = work}, .target = TRAIN_TARGET};
    const fccs_status prepared = fccs_fibre_source_init(&run.train.source, work) ? FCCS_OK : FCCS_OUT_OF_MEMORY(error);
    const fccs_worker worker = fccs_fibre_source_worker(&run.train.source);
    const fccs_status status = fccs_work_lead(work, prepared, &worker, lead, &run, error);

    fccs_arena_free(&run.probes.arena);
    fccs_train_free_cores(&run.train);
    fccs_fibre_source_free(&run.train.source);
    fccs_frequency_table_free(&run.train.frequencies);
    return status;
}
