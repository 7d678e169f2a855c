#include "run/checkpoint.h"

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

static fccs_status store(fccs_checkpoint_writer *writer, const fccs_engine *engine, fccs_result *result,
                         const char *failure, fccs_error *error)
{
    char now[FCCS_TIME_TEXT];

    write_time(now);
    result->samples = engine->samples;
    result->fresh_samples = engine->fresh_samples;
    result->seconds = fccs_clock() - engine->started;
    const fccs_record record = {.result = result,
                                .settings = *writer->settings,
                                .command_line = writer->options->command_line,
                                .problem_text = writer->options->problem_text,
                                .failure = failure,
                                .version = fccs_version(),
                                .created = writer->created,
                                .written = now,
                                .runs = writer->previous.runs + 1,
                                .total_seconds = writer->previous.total_seconds + result->seconds,
                                .stage_count = engine->stage_count,
                                .stages = engine->stages};
    const fccs_status status = fccs_output_store(&writer->output, &record, &engine->journal, error);
    writer->broken = status != FCCS_OK;
    return status;
}

/* Stores a copy of the results as they stand. */
static fccs_status store_unfinished(fccs_checkpoint_writer *writer, const fccs_engine *engine, const char *failure,
                                    fccs_error *error)
{
    fccs_result copy = *writer->result;
    fccs_arena arena = {0};

    copy.outcome = FCCS_INTERRUPTED;
    copy.check = NULL;
    copy.surrogate = NULL;
    copy.values = FCCS_NEW(&arena, fccs_complex, copy.count);
    copy.errors = FCCS_NEW(&arena, double, copy.count);
    fccs_status status = FCCS_OK;
    if (copy.values == NULL || copy.errors == NULL) {
        status = FCCS_OUT_OF_MEMORY(error);
    } else {
        memcpy(copy.values, writer->result->values, copy.count * sizeof *copy.values);
        memcpy(copy.errors, writer->result->errors, copy.count * sizeof *copy.errors);
        keep_better(&copy, writer->previous.result);
        status = store(writer, engine, &copy, failure, error);
    }
    fccs_arena_free(&arena);
    return status;
}

/* Until a resumed run has done new work, the file holds more than the run does and must not be replaced. */
static bool is_replaying(const fccs_checkpoint_writer *writer, const fccs_engine *engine)
{
    return writer->previous.result != NULL && engine->fresh_samples == 0 && !engine->fresh_setup;
}

static fccs_status checkpoint(void *context, const fccs_engine *engine, fccs_error *error)
{
    fccs_checkpoint_writer *writer = context;

    return is_replaying(writer, engine) ? FCCS_OK : store_unfinished(writer, engine, "", error);
}

/* The default rule goes on with the adaptive rule that a file was made with, and either of those may take over a file
 * of the default rule. */
static fccs_status reconcile_rules(fccs_result *stored, fccs_result *result, fccs_error *error)
{
    const size_t at = fccs_facts_seek(&stored->facts, "rule", 0);
    const size_t own = fccs_facts_seek(&result->facts, "rule", 0);
    const fccs_rule asked =
        at < stored->facts.count ? fccs_rule_from_name(stored->facts.items[at].value) : result->rule;

    if (result->rule == FCCS_RULE_AUTO && (asked == FCCS_RULE_SPARSE || asked == FCCS_RULE_TRAIN)) {
        result->rule = asked;
        return fccs_replace_text(&result->facts.items[own].value, fccs_rule_name(asked), error);
    }
    if (asked == FCCS_RULE_AUTO && (result->rule == FCCS_RULE_SPARSE || result->rule == FCCS_RULE_TRAIN)) {
        return fccs_replace_text(&stored->facts.items[at].value, fccs_rule_name(result->rule), error);
    }
    return FCCS_OK;
}

/* Reads the stored run, and refuses one of another problem. `journal` may be NULL. */
/* The late fact is not compared, but handed to the task. */
static fccs_status compare_facts(fccs_result *result, const fccs_result *stored, bool *differ, fccs_error *difference,
                                 fccs_error *error)
{
    fccs_facts wanted = {0};
    fccs_status status = fccs_facts_append(&wanted, &result->facts, error);

    result->stored_late_fact = result->late_fact != NULL ? fccs_facts_find(&stored->facts, result->late_fact) : NULL;
    if (status == FCCS_OK && result->stored_late_fact != NULL) {
        status = fccs_facts_add(&wanted, result->late_fact, result->stored_late_fact, error);
    }
    *differ = fccs_facts_differ(&stored->facts, &wanted, difference->message, sizeof difference->message);
    fccs_facts_free(&wanted);
    return status;
}

static fccs_status read_previous(fccs_checkpoint_writer *writer, fccs_journal *journal, fccs_error *error)
{
    const char *path = writer->options->path;
    fccs_error cause = {""};
    const fccs_status status = fccs_record_read(path, &writer->previous, journal, &cause);

    if (status != FCCS_OK) {
        return FCCS_FAIL(error, status, "%s%s", cause.message,
                         status == FCCS_BAD_INPUT ? "; choose another `output`, or replace it with `force=True`" : "");
    }
    const fccs_result *stored = writer->previous.result;
    FCCS_TRY(reconcile_rules(writer->previous.result, writer->result, error));
    bool differ = false;
    for (size_t n = 0; n < stored->facts.count; n++) {
        const fccs_fact *fact = &stored->facts.items[n];
        FCCS_TRY(fccs_facts_adopt(&writer->result->facts, fact->name, fact->value, &writer->adopted, error));
    }
    FCCS_TRY(compare_facts(writer->result, stored, &differ, &cause, error));
    if (differ || stored->count != writer->result->count) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT,
                         "%s holds a different problem: %s; choose another `output`, or replace it with `force=True`",
                         path, cause.message[0] == '\0' ? "the number of results differs" : cause.message);
    }
    return FCCS_OK;
}

fccs_status fccs_checkpoint_writer_open(fccs_checkpoint_writer *writer, const fccs_options *options,
                                        const fccs_facts *settings, fccs_result *result, fccs_engine *engine,
                                        fccs_error *error)
{
    *writer = (fccs_checkpoint_writer){.options = options, .settings = settings, .result = result};
    write_time(writer->created);
    if (options->dry_run) {
        FCCS_TRY(fccs_output_check(&writer->output, options->path, options->mode, error));
        return writer->output.exists && options->mode == FCCS_OUTPUT_RESUME ? read_previous(writer, NULL, error)
                                                                            : FCCS_OK;
    }
    FCCS_TRY(fccs_output_open(&writer->output, options->path, options->mode, error));
    if (writer->output.exists && options->mode == FCCS_OUTPUT_RESUME) {
        FCCS_TRY(read_previous(writer, &engine->journal, error));
        snprintf(writer->created, sizeof writer->created, "%s", writer->previous.created);
        result->resumed = true;
    }
    engine->keep_records = true;
    engine->checkpoint = checkpoint;
    engine->checkpoint_context = writer;
    engine->checkpoint_interval = options->checkpoint_interval;
    return FCCS_OK;
}

fccs_status fccs_checkpoint_writer_finish(fccs_checkpoint_writer *writer, const fccs_engine *engine, fccs_status status,
                                          fccs_error *error)
{
    /* A run that waits has nothing to store: the next round starts again from the caller's values. */
    if (writer->options->dry_run || engine->waiting) {
        return status;
    }
    if (status != FCCS_OK) {
        /* The first failure is the one to report, whatever becomes of this store. */
        if (!writer->broken && engine->fresh_samples > 0) {
            store_unfinished(writer, engine, error->message, NULL);
        }
        return status;
    }
    if (writer->result->outcome == FCCS_INTERRUPTED) {
        keep_better(writer->result, writer->previous.result);
        if (is_replaying(writer, engine)) {
            return FCCS_OK;
        }
    }
    return store(writer, engine, writer->result, "", error);
}

void fccs_checkpoint_writer_close(fccs_checkpoint_writer *writer)
{
    if (writer->options != NULL) {
        fccs_output_close(&writer->output);
        fccs_record_free(&writer->previous);
        writer->options = NULL;
    }
}
