#include "run/run.h"

#include "base/error.h"
#include "run/checkpoint.h"
#include "run/identity.h"
#include "run/samples_from.h"
#include "run/verify.h"

typedef struct {
    const fccs_task *task;
    const fccs_options *options;
    fccs_method method; /* that of the options, unless the default rule has adopted the stored run's */
    fccs_engine engine;
    fccs_result *result;
    fccs_facts settings;
    fccs_checkpoint_writer writer;
    fccs_record source; /* on rank 0, the run that `samples_from` names */
} run_state;

const char *fccs_version(void)
{
    return FCCS_VERSION;
}

bool fccs_run_needs_facts(const fccs_options *options)
{
    return options != NULL && (options->path != NULL || options->samples_from != NULL || options->communicator.given);
}

static fccs_status prepare(run_state *run, fccs_error *error)
{
    const fccs_options *options = run->options;

    FCCS_TRY(run->task->prepare(run->task->context, &options->method, &run->result, error));
    FCCS_TRY(fccs_options_check(options, run->result->dim, error));
    for (size_t n = 0; n < options->notes.count; n++) {
        FCCS_TRY(fccs_result_add_note(run->result, options->notes.items[n].value, error));
    }
    run->result->rule = fccs_method_rule(&options->method);
    run->result->ranks = fccs_executor_ranks(run->engine.executor);
    return fccs_run_needs_facts(options) ? fccs_identity_complete(options, run->result, &run->settings, error)
                                         : FCCS_OK;
}

/* Only rank 0's output and time limit count, so the ranks need not agree on them. */
static fccs_status open_output(run_state *run, fccs_error *error)
{
    const fccs_options *options = run->options;

    if (options->path == NULL || fccs_executor_rank(run->engine.executor) != 0) {
        return FCCS_OK;
    }
    if (options->time_limit > 0) {
        FCCS_TRY(fccs_facts_add_numbers(&run->settings, "time-limit", 1, &options->time_limit, error));
    }
    return fccs_checkpoint_writer_open(&run->writer, options, &run->settings, run->result, &run->engine, error);
}

static fccs_status open_files(run_state *run, fccs_error *error)
{
    const fccs_options *options = run->options;

    if (options->samples_from == NULL || fccs_executor_rank(run->engine.executor) != 0) {
        return open_output(run, error);
    }
    FCCS_TRY(fccs_samples_from_check(options, run->result, error));
    FCCS_TRY(open_output(run, error));
    return fccs_samples_from_read(options, run->result, &run->source, &run->engine.journal, &run->writer.adopted,
                                  error);
}

static fccs_status compute(run_state *run, fccs_error *error)
{
    const fccs_engine *engine = &run->engine;

    FCCS_TRY(run->task->compute(run->task->context, &run->engine, &run->method, run->result, error));
    run->result->rule = fccs_engine_rule(engine, &run->method);
    if (run->options->verify && run->result->outcome < FCCS_INTERRUPTED) {
        FCCS_TRY(fccs_verify(run->task, &run->engine, &run->method, run->result, error));
    }
    run->result->outcome = engine->waiting ? FCCS_WAITING : run->result->outcome;
    const bool all_fresh = engine->samples > 0 && engine->fresh_samples == engine->samples;
    if (run->result->reuses && !run->result->resumed && all_fresh) {
        return fccs_result_add_note(run->result,
                                    "The file in `samples_from` had no samples that this run could use: only a run of "
                                    "the same rule is sure to share some.",
                                    error);
    }
    if (run->result->resumed && all_fresh) {
        return fccs_result_add_note(run->result,
                                    "The file had no work that this run could use: another tolerance or release of "
                                    "fccs can change how the samples are computed.",
                                    error);
    }
    return FCCS_OK;
}

static void complete_result(run_state *run)
{
    fccs_executor *executor = run->engine.executor;
    fccs_result *result = run->result;

    result->samples = run->engine.samples;
    result->fresh_samples = run->engine.fresh_samples;
    result->bytes = run->engine.bytes;
    result->traffic = fccs_executor_traffic(executor);
    result->seconds = fccs_clock() - run->engine.started;
    fccs_executor_broadcast(executor, &result->seconds, sizeof result->seconds);
    if (result->resumed) {
        /* Rank 0 may have replaced some estimates by better ones from the file. */
        fccs_executor_broadcast(executor, result->values, result->count * sizeof *result->values);
        fccs_executor_broadcast(executor, result->errors, result->count * sizeof *result->errors);
    }
}

/* Collective. Where the ranks' inputs differ only by rounding, those of rank 0 hold. */
static fccs_status compare_ranks(run_state *run, fccs_error *error)
{
    fccs_executor *executor = run->engine.executor;
    fccs_result *result = run->result;
    fccs_status status = FCCS_OK;

    if (fccs_identity_compare(executor, &result->facts, error) != FCCS_OK) {
        FCCS_TRY(fccs_identity_share(executor, &result->facts, error));
        FCCS_TRY(fccs_identity_compare(executor, &result->facts, error));
        result->adopted = true;
        status = fccs_result_add_note(
            result, "The ranks' inputs differed in their last bits; those of rank 0 were used.", error);
    }
    if (!fccs_ranks_round_alike(executor) && status == FCCS_OK) {
        status = fccs_result_add_note(
            result,
            "The ranks' processors or C libraries round differently, so the last digits can change from run to run.",
            error);
    }
    FCCS_TRY(fccs_executor_agree(executor, status, error));
    return fccs_identity_compare(executor, &run->settings, error);
}

/* Collective. Passes on the inputs that rank 0 has taken from the stored run. */
static fccs_status share_stored_inputs(run_state *run, fccs_error *error)
{
    fccs_executor *executor = run->engine.executor;
    bool adopted = run->writer.adopted;

    fccs_executor_broadcast(executor, &adopted, sizeof adopted);
    if (!adopted) {
        return FCCS_OK;
    }
    run->result->adopted = true;
    FCCS_TRY(fccs_identity_share(executor, &run->result->facts, error));
    FCCS_TRY(fccs_identity_compare(executor, &run->result->facts, error));
    const fccs_status status = fccs_result_add_note(
        run->result, "The inputs differed from the stored ones in their last bits; the stored ones were used.", error);
    return fccs_executor_agree(executor, status, error);
}

static fccs_status run_task(run_state *run, fccs_error *error)
{
    fccs_executor *executor = run->engine.executor;

    FCCS_TRY(fccs_executor_agree(executor, prepare(run, error), error));
    if (fccs_executor_ranks(executor) > 1) {
        FCCS_TRY(compare_ranks(run, error));
    }
    FCCS_TRY(fccs_executor_agree(executor, open_files(run, error), error));
    fccs_executor_broadcast(executor, &run->result->resumed, sizeof run->result->resumed);
    run->result->stored = run->result->resumed ? run->writer.previous.result : run->source.result;
    run->result->reuses = run->result->stored != NULL;
    fccs_executor_broadcast(executor, &run->result->reuses, sizeof run->result->reuses);
    run->method = run->options->method;
    run->method.rule = run->result->rule;
    fccs_executor_broadcast(executor, &run->method.rule, sizeof run->method.rule);
    FCCS_TRY(share_stored_inputs(run, error));

    fccs_status status = compute(run, error);
    run->result->stored = NULL;
    if (run->writer.options != NULL) {
        status = fccs_checkpoint_writer_finish(&run->writer, &run->engine, status, error);
        /* The lock is released before the ranks agree, since a launcher kills all of them once one has failed. */
        fccs_checkpoint_writer_close(&run->writer);
    }
    FCCS_TRY(fccs_executor_agree(executor, status, error));
    complete_result(run);
    return FCCS_OK;
}

fccs_status fccs_run(const fccs_task *task, const fccs_options *options, fccs_result **result, fccs_error *error)
{
    fccs_error unread;

    if (result == NULL) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the place for the result is NULL");
    }
    *result = NULL;
    error = error == NULL ? &unread : error;
    options = options == NULL ? fccs_options_default() : options;
    run_state run = {.task = task,
                     .options = options,
                     .engine = {.dry_run = options->dry_run,
                                .started = fccs_clock(),
                                .time_limit = options->time_limit,
                                .progress = options->progress,
                                .progress_context = options->progress_context}};

    FCCS_TRY(fccs_executor_create(options->communicator, &run.engine.executor, error));
    fccs_executor *executor = run.engine.executor;
    const fccs_status status = run_task(&run, error);
    fccs_checkpoint_writer_close(&run.writer);
    fccs_record_free(&run.source);
    fccs_facts_free(&run.settings);
    fccs_engine_free(&run.engine);
    fccs_executor_destroy(executor);
    if (status == FCCS_OK) {
        *result = run.result;
    } else {
        fccs_result_destroy(run.result);
    }
    return status;
}
