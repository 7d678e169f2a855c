#include "run/verify.h"

#include "base/error.h"
#include "base/numeric.h"

#include <stdio.h>

/* Without `max_samples`, a second computation may take this many samples, or this many times those of the first. */
#define FEWEST_SAMPLES UINT64_C(300000)
#define SAMPLE_FACTOR 10
/* It confirms a result if its error is at most this many times the result's own, or the tolerance. */
#define SHARP_ENOUGH 10.0
/* A second train has other pivots, and this part of the tolerance so that it has other ranks and nodes too. */
#define SECOND_TRAIN_TOLERANCE 0.1

enum {
    NOTE_SIZE = 400
};

typedef struct {
    bool agrees;
    bool sharp;
    int digits; /* on which every result agrees */
} comparison;

static comparison compare(const fccs_result *result, const fccs_result *check, const fccs_method *method)
{
    comparison found = {true, true, FCCS_MOST_AGREED_DIGITS};

    for (size_t n = 0; n < result->count; n++) {
        const double size = fccs_modulus(result->values[n]);
        const double gap = fccs_modulus(result->values[n] - check->values[n]);
        const double allowed = fccs_max(method->tolerance * size, method->absolute_tolerance);
        const double own = result->errors[n];
        const int digits = fccs_agreed_digits(result->values[n], check->values[n]);
        found.agrees = found.agrees && !(gap > own + check->errors[n] + 4 * DBL_EPSILON * size);
        /* A rule too small to estimate its error is confirmed only to the tolerance. */
        found.sharp = found.sharp && check->errors[n] <= SHARP_ENOUGH * fccs_max(own, allowed) &&
                      (isfinite(own) || gap <= allowed + check->errors[n]);
        found.digits = digits < found.digits ? digits : found.digits;
    }
    return found;
}

static fccs_method second_method(const fccs_method *method, const fccs_result *result, uint64_t samples)
{
    const uint64_t usual = fccs_max_size(FEWEST_SAMPLES, SAMPLE_FACTOR * samples);
    const bool adaptive = fccs_method_is_adaptive(method) && !method->paper;
    fccs_method second = {.rule = FCCS_RULE_AUTO,
                          .tolerance = method->tolerance,
                          .absolute_tolerance = method->absolute_tolerance,
                          .max_samples = method->max_samples,
                          .seed = method->seed + 1,
                          .probes = method->probes,
                          .batch = method->batch};

    if (adaptive) {
        second.rule = result->rule == FCCS_RULE_TRAIN ? FCCS_RULE_SPARSE : FCCS_RULE_TRAIN;
        second.max_samples = method->max_samples != 0 ? method->max_samples : usual;
    }
    return second;
}

/* Runs the task again into a new `check`, with the engine's counts started from zero. */
static fccs_status compute_check(const fccs_task *task, fccs_engine *engine, const fccs_method *method,
                                 fccs_result *result, fccs_error *error)
{
    const fccs_engine first = *engine;

    fccs_result_destroy(result->check);
    const fccs_status made = fccs_result_create(result->command, result->dim, result->count, &result->check, error);
    FCCS_TRY(fccs_executor_agree(engine->executor, made, error));
    fccs_result *check = result->check;
    memcpy(check->labels, result->labels, result->count * sizeof *check->labels);
    engine->fresh_setup = engine->fresh_setup || engine->fresh_samples > 0;
    engine->samples = engine->fresh_samples = engine->rules = 0;
    const fccs_run_fn run = task->compute_otherwise != NULL ? task->compute_otherwise : task->compute;
    const fccs_status status = run(task->context, engine, method, check, error);
    check->samples = engine->samples;
    check->rule = fccs_engine_rule(engine, method);
    engine->fresh_setup = engine->fresh_setup || engine->fresh_samples > 0;
    engine->samples = first.samples;
    engine->fresh_samples = first.fresh_samples;
    engine->rules = first.rules;
    fccs_engine_drop_stages(engine, first.stage_count);
    if (status != FCCS_OK) {
        const fccs_error cause = *error;
        fccs_result_destroy(result->check);
        result->check = NULL;
        return FCCS_FAIL(error, status == FCCS_BAD_INPUT ? FCCS_FAILED : status,
                         "the second computation, for `verify`, failed: %s", cause.message);
    }
    return FCCS_OK;
}

static void describe(const fccs_result *result, comparison found, char *note)
{
    const fccs_result *check = result->check;
    const char *solver = fccs_facts_find(&check->details, FCCS_DETAIL_CHECK_SOLVER);
    char method[NOTE_SIZE / 2];

    snprintf(method, sizeof method, "%s%s%s",
             check->rule == FCCS_RULE_SPARSE && result->rule != FCCS_RULE_SPARSE ? "the sparse rule"
             : check->rule == FCCS_RULE_SPARSE                                   ? "the adaptive sparse rule"
             : check->rule == FCCS_RULE_AUTO                                     ? "the adaptive rules"
             : result->rule == FCCS_RULE_TRAIN
                 ? "a second train with other pivots, since the sparse rule was too costly"
                 : "the train rule",
             solver == NULL ? "" : ", with ", solver == NULL ? "" : solver);
    if (!found.agrees) {
        snprintf(note, NOTE_SIZE,
                 "Warning: The results differ from those of %s by more than both errors. Trust at most %d digit%s.",
                 method, found.digits, found.digits == 1 ? "" : "s");
    } else if (!found.sharp) {
        snprintf(note, NOTE_SIZE,
                 "Not verified: the check by %s contradicts nothing, but confirms only %d digit%s. A larger "
                 "`max_samples` may sharpen it.",
                 method, found.digits, found.digits == 1 ? "" : "s");
    } else {
        snprintf(note, NOTE_SIZE, "Verified by %s: every result agrees to at least %d digit%s.", method, found.digits,
                 found.digits == 1 ? "" : "s");
    }
}

fccs_status fccs_verify(const fccs_task *task, fccs_engine *engine, const fccs_method *method, fccs_result *result,
                        fccs_error *error)
{
    fccs_method second = second_method(method, result, engine->samples);
    char note[NOTE_SIZE];

    FCCS_TRY(compute_check(task, engine, &second, result, error));
    comparison found = compare(result, result->check, method);
    if (!engine->interrupted && found.agrees && !found.sharp && second.rule == FCCS_RULE_SPARSE &&
        result->check->outcome == FCCS_BUDGET) {
        second.rule = FCCS_RULE_TRAIN;
        second.tolerance *= SECOND_TRAIN_TOLERANCE;
        second.absolute_tolerance *= SECOND_TRAIN_TOLERANCE;
        FCCS_TRY(compute_check(task, engine, &second, result, error));
        found = compare(result, result->check, method);
    }
    if (engine->interrupted && !(found.agrees && found.sharp && result->check->outcome != FCCS_INTERRUPTED)) {
        result->outcome = FCCS_INTERRUPTED;
        snprintf(note, sizeof note, "Not verified: the second computation %s.",
                 engine->waiting ? "is waiting for values" : "was interrupted");
    } else {
        result->verified = found.agrees && found.sharp;
        result->outcome = found.agrees ? result->outcome : FCCS_DISAGREE;
        describe(result, found, note);
    }
    return fccs_executor_agree(engine->executor, fccs_result_add_note(result, note, error), error);
}
