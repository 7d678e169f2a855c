#include "run/surrogate.h"

#include "base/error.h"
#include "quadrature/fetch.h"
#include "quadrature/surrogate/request.h"

#include <stdlib.h>

fccs_status fccs_integral_prepare_sobol(const fccs_problem *problem, const fccs_method *method, fccs_result *result,
                                        fccs_error *error)
{
    if (!method->sobol) {
        return FCCS_OK;
    }
    FCCS_TRY(fccs_sobol_check_measure(problem, error));
    return fccs_sobol_table_init(&result->sobol, problem->channel_count, problem->dim) ? FCCS_OK
                                                                                       : FCCS_OUT_OF_MEMORY(error);
}

static const char *keep_text(fccs_arena *arena, const char *text)
{
    char *copy = text == NULL ? NULL : fccs_arena_take(arena, strlen(text) + 1, 1);

    return copy == NULL ? NULL : memcpy(copy, text, strlen(text) + 1);
}

static fccs_separable callback_of(const fccs_owned_separable *owned)
{
    return owned->text == NULL ? owned->function : (fccs_separable){0};
}

static bool keep_setting(const fccs_integral *integral, const fccs_problem *problem, fccs_surrogate *surrogate)
{
    fccs_surrogate_setting *setting = &surrogate->setting;
    fccs_arena *arena = &surrogate->arena;

    setting->mean = problem->mean;
    if (problem->waves[0].direction != NULL) {
        memcpy(setting->direction, problem->waves[0].direction, problem->dim * sizeof *setting->direction);
    }
    while (fccs_definitions_text(integral->definitions, setting->definition_count) != NULL) {
        setting->definition_count++;
    }
    setting->definitions = FCCS_NEW(arena, const char *, setting->definition_count);
    for (size_t n = 0; n < setting->definition_count && !arena->failed; n++) {
        setting->definitions[n] = keep_text(arena, fccs_definitions_text(integral->definitions, n));
    }
    setting->distribution = keep_text(arena, integral->distribution);
    setting->phase = keep_text(arena, integral->phase.text);
    setting->weight = keep_text(arena, integral->weight.text);
    setting->has_phase = integral->phase.function.evaluate != NULL;
    setting->has_weight = integral->weight.function.evaluate != NULL;
    setting->phase_callback = callback_of(&integral->phase);
    setting->weight_callback = callback_of(&integral->weight);
    return !arena->failed;
}

/* The indices get what the integrals have left of the budget. */
static fccs_status add_sobol(fccs_engine *engine, const fccs_problem *problem, const fccs_method *method,
                             fccs_estimate *estimate, fccs_result *result, fccs_error *error)
{
    const uint64_t budget = fccs_sample_budget(method);
    size_t *entries = calloc(problem->channel_count, sizeof *entries);
    fccs_sobol_task task = {problem, *method, .entries = entries, .table = &result->sobol,
                            .surrogate = result->surrogate};

    for (size_t c = 0; c < problem->channel_count && entries != NULL; c++) {
        entries[c] = c;
    }
    task.method.rule = estimate->rule == FCCS_RULE_TRAIN ? FCCS_RULE_TRAIN : method->rule;
    task.is_validated = estimate->outcome < FCCS_BUDGET;
    task.method.max_samples = budget - fccs_min_size(engine->samples, budget);
    result->surrogate = NULL;
    fccs_status status =
        fccs_executor_agree(engine->executor, entries == NULL ? FCCS_OUT_OF_MEMORY(error) : FCCS_OK, error);
    status = status == FCCS_OK ? fccs_sobol_solve(engine, &task, error) : status;
    result->surrogate = task.surrogate;
    estimate->outcome = fccs_outcome_worse(estimate->outcome, task.verdict.outcome);
    free(entries);
    return status == FCCS_OK
               ? fccs_executor_agree(engine->executor, fccs_result_add_note(result, task.verdict.note, error), error)
               : status;
}

/* Collective. */
static fccs_status keep_interpolant(fccs_engine *engine, const fccs_integral *integral, const fccs_problem *problem,
                                    fccs_estimate *estimate, fccs_result *result, fccs_error *error)
{
    bool missing = result->surrogate == NULL;

    fccs_executor_broadcast(engine->executor, &missing, sizeof missing);
    if (missing && !engine->interrupted) {
        fccs_estimate_note(estimate, "The samples ran out in the middle of a step, which left no interpolant.");
    }
    const bool kept = result->surrogate == NULL || keep_setting(integral, problem, result->surrogate);
    return fccs_executor_agree(engine->executor, kept ? FCCS_OK : FCCS_OUT_OF_MEMORY(error), error);
}

fccs_status fccs_integral_solve(fccs_engine *engine, const fccs_integral *integral, const fccs_problem *problem,
                                const fccs_method *method, fccs_estimate *estimate, fccs_result *result,
                                fccs_error *error)
{
    fccs_surrogate *surrogate = NULL;

    if (engine->dry_run || !(method->sobol || method->interpolant)) {
        return fccs_engine_solve(engine, problem, method, estimate, error);
    }
    FCCS_TRY(fccs_solve_with_surrogate(engine, problem, method, estimate, &surrogate, error));
    result->surrogate = surrogate;
    fccs_status status = method->sobol ? add_sobol(engine, problem, method, estimate, result, error) : FCCS_OK;
    if (status == FCCS_OK && method->interpolant) {
        status = keep_interpolant(engine, integral, problem, estimate, result, error);
    }
    if (status != FCCS_OK || !method->interpolant) {
        fccs_surrogate_destroy(result->surrogate);
        result->surrogate = NULL;
    }
    return status;
}
