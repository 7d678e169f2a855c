#include "run/keeper.h"

#include "base/error.h"
#include "base/numeric.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static void write_time(char text[FCCS_TIME_TEXT])
{
    const time_t now = time(NULL);
    struct tm parts;

    strftime(text, FCCS_TIME_TEXT, "%Y-%m-%dT%H:%M:%SZ", gmtime_r(&now, &parts));
}

/* A resumed run starts with no estimates, and must not put those in place of the better ones that were stored. */
static void keep_better(fccs_result *result, const fccs_result *previous)
{
    for (size_t n = 0; previous != NULL && n < result->count; n++) {
        const bool missing = isnan(creal(result->values[n]));
        if (!isnan(creal(previous->values[n])) && (missing || previous->errors[n] < result->errors[n])) {
            result->values[n] = previous->values[n];
            result->errors[n] = previous->errors[n];
        }
    }
}

static fccs_status store(fccs_keeper *keeper, const fccs_engine *engine, fccs_result *result, const char *failure,
                         fccs_error *error)
{
    char now[FCCS_TIME_TEXT];

    write_time(now);
    result->samples = engine->samples;
    result->fresh_samples = engine->fresh_samples;
    result->seconds = fccs_clock() - engine->started;
    const fccs_record record = {.result = result,
                                .settings = *keeper->settings,
                                .command_line = keeper->options->command_line,
                                .problem_text = keeper->options->problem_text,
                                .failure = failure,
                                .version = fccs_version(),
                                .created = keeper->created,
                                .written = now,
                                .runs = keeper->previous.runs + 1,
                                .total_seconds = keeper->previous.total_seconds + result->seconds,
                                .stage_count = engine->stage_count,
                                .stages = engine->stages};
    const fccs_status status = fccs_output_store(&keeper->output, &record, &engine->journal, error);
    keeper->broken = status != FCCS_OK;
    return status;
}

/* Stores a copy of the results as they stand. */
static fccs_status store_unfinished(fccs_keeper *keeper, const fccs_engine *engine, const char *failure,
                                    fccs_error *error)
{
    fccs_result copy = *keeper->result;
    fccs_arena arena = {0};

    copy.outcome = FCCS_INTERRUPTED;
    copy.values = FCCS_NEW(&arena, fccs_complex, copy.count);
    copy.errors = FCCS_NEW(&arena, double, copy.count);
    fccs_status status = FCCS_OK;
    if (copy.values == NULL || copy.errors == NULL) {
        status = FCCS_OUT_OF_MEMORY(error);
    } else {
        memcpy(copy.values, keeper->result->values, copy.count * sizeof *copy.values);
        memcpy(copy.errors, keeper->result->errors, copy.count * sizeof *copy.errors);
        keep_better(&copy, keeper->previous.result);
        status = store(keeper, engine, &copy, failure, error);
    }
    fccs_arena_free(&arena);
    return status;
}

/* While a resumed run only retraces stored steps, the file is ahead of it. */
static bool retracing(const fccs_keeper *keeper, const fccs_engine *engine)
{
    return keeper->previous.result != NULL && engine->fresh_samples == 0;
}

static fccs_status checkpoint(void *context, const fccs_engine *engine, fccs_error *error)
{
    fccs_keeper *keeper = context;

    return retracing(keeper, engine) ? FCCS_OK : store_unfinished(keeper, engine, "", error);
}

static fccs_status resume(fccs_keeper *keeper, fccs_journal *journal, fccs_error *error)
{
    const char *path = keeper->options->path;
    fccs_error cause = {""};
    const fccs_status status = fccs_record_read(path, &keeper->previous, journal, &cause);

    if (status != FCCS_OK) {
        return FCCS_FAIL(error, status, "%s%s", cause.message,
                         status == FCCS_BAD_INPUT ? "; choose another --output, or replace it with --force" : "");
    }
    const fccs_result *stored = keeper->previous.result;
    if (fccs_facts_differ(&stored->facts, &keeper->result->facts, cause.message, sizeof cause.message) ||
        stored->count != keeper->result->count) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT,
                         "%s holds a different problem: %s; choose another --output, or replace it with --force", path,
                         cause.message[0] == '\0' ? "the number of results differs" : cause.message);
    }
    snprintf(keeper->created, sizeof keeper->created, "%s", keeper->previous.created);
    keeper->result->resumed = true;
    return FCCS_OK;
}

fccs_status fccs_keeper_open(fccs_keeper *keeper, const fccs_options *options, const fccs_facts *settings,
                             fccs_result *result, fccs_engine *engine, fccs_error *error)
{
    *keeper = (fccs_keeper){.options = options, .settings = settings, .result = result};
    write_time(keeper->created);
    FCCS_TRY(fccs_output_open(&keeper->output, options->path, options->mode, error));
    if (keeper->output.exists && options->mode == FCCS_OUTPUT_RESUME) {
        FCCS_TRY(resume(keeper, &engine->journal, error));
    }
    engine->keep_records = true;
    engine->checkpoint = checkpoint;
    engine->checkpoint_context = keeper;
    engine->checkpoint_interval = options->checkpoint_interval;
    return FCCS_OK;
}

fccs_status fccs_keeper_finish(fccs_keeper *keeper, const fccs_engine *engine, fccs_status status, fccs_error *error)
{
    if (status != FCCS_OK) {
        /* The first failure is the one to report, whatever becomes of this store. */
        if (!keeper->broken && engine->fresh_samples > 0) {
            store_unfinished(keeper, engine, error->message, NULL);
        }
        return status;
    }
    if (keeper->result->outcome == FCCS_INTERRUPTED) {
        keep_better(keeper->result, keeper->previous.result);
        if (retracing(keeper, engine)) {
            return FCCS_OK;
        }
    }
    return store(keeper, engine, keeper->result, "", error);
}

void fccs_keeper_close(fccs_keeper *keeper)
{
    if (keeper->options != NULL) {
        fccs_output_close(&keeper->output);
        fccs_record_free(&keeper->previous);
        keeper->options = NULL;
    }
}
