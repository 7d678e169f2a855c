/* A plain integral as a task of one stage. */
#include "base/error.h"
#include "base/numeric.h"
#include "run/callback.h"
#include "run/options.h"
#include "run/run.h"
#include "run/stored_nodes.h"
#include "run/surrogate.h"

#include <inttypes.h>
#include <stdio.h>

typedef struct {
    const fccs_integral *integral;
    fccs_integral adopted; /* takes its place if the run replaces some of its numbers */
    const fccs_options *options;
    fccs_callback callback;
    fccs_round round;
    fccs_problem problem;
    fccs_arena arena;
} integration;

static fccs_status check_phase(const fccs_integral *integral, fccs_error *error)
{
    double reach = 0;
    double steepest = 0;
    double wavenumber = 0;

    for (size_t j = 0; integral->direction != NULL && j < integral->dim; j++) {
        const double extent = integral->lower == NULL ? 2 : fabs(integral->lower[j]) + fabs(integral->upper[j]);
        reach += isinf(extent) ? 0 : fabs(integral->direction[j]) * extent;
        steepest = fccs_max(steepest, fabs(integral->direction[j]));
    }
    for (size_t n = 0; n < integral->wavenumber_count; n++) {
        wavenumber = fccs_max(wavenumber, fabs(integral->wavenumbers[n]));
    }
    if (!isfinite(wavenumber * fccs_max(reach, steepest))) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the phase k a.y overflows at k = %g; rescale k, a or the box",
                         wavenumber);
    }
    return FCCS_OK;
}

static fccs_status check_variables(const fccs_integral *integral, const fccs_problem *problem, fccs_error *error)
{
    if (integral->laws != NULL && integral->lower != NULL) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "`distribution` excludes `box`: each law has its own range");
    }
    if (integral->phase.function.evaluate != NULL && integral->direction != NULL) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "`phase` excludes `a`; add the linear terms to the phase");
    }
    for (size_t j = 0; j < problem->dim; j++) {
        const double lower = problem->lower == NULL ? -1 : fccs_min(problem->lower[j], problem->upper[j]);
        const double upper = problem->lower == NULL ? 1 : fccs_max(problem->lower[j], problem->upper[j]);
        if (problem->mean && isinf(upper - lower)) {
            return FCCS_FAIL(error, FCCS_BAD_INPUT, "`mean` needs a finite box, but dimension %zu is infinite", j + 1);
        }
        for (size_t n = 0; integral->breakpoints != NULL && n < integral->breakpoints[j].count; n++) {
            const double point = integral->breakpoints[j].points[n];
            if (point <= lower || point >= upper) {
                return FCCS_FAIL(error, FCCS_BAD_INPUT,
                                 "the breakpoint %g of dimension %zu is not between its limits %g and %g", point, j + 1,
                                 lower, upper);
            }
        }
    }
    return FCCS_OK;
}

/* Lists `dim` numbers, or one if all are the same. NULL stands for `usual` in every dimension. */
static fccs_status add_vector(fccs_result *result, const char *name, const double *numbers, double usual,
                              fccs_error *error)
{
    size_t same = 1;

    if (numbers == NULL) {
        return fccs_facts_add_inexact(&result->facts, name, 1, &usual, error);
    }
    while (same < result->dim && numbers[same] == numbers[0]) {
        same++;
    }
    return fccs_facts_add_inexact(&result->facts, name, same == result->dim ? 1 : result->dim, numbers, error);
}

/* Lists the breakpoints of each dimension, or one list if all are the same. */
static fccs_status add_breakpoints(const fccs_integral *integral, fccs_result *result, fccs_error *error)
{
    const fccs_breakpoints *lists = integral->breakpoints;
    size_t same = 1;

    while (same < integral->dim && lists[same].count == lists->count &&
           (lists->count == 0 || memcmp(lists[same].points, lists->points, lists->count * sizeof(double)) == 0)) {
        same++;
    }
    for (size_t j = 0; j < (same < integral->dim ? integral->dim : lists->count > 0); j++) {
        FCCS_TRY(lists[j].count == 0
                     ? fccs_result_add_fact(result, "breakpoints", "none", error)
                     : fccs_result_add_numbers(result, "breakpoints", lists[j].count, lists[j].points, error));
    }
    return FCCS_OK;
}

static fccs_status add_separable(fccs_result *result, const char *name, const fccs_owned_separable *owned,
                                 fccs_error *error)
{
    return owned->function.evaluate == NULL
               ? FCCS_OK
               : fccs_result_add_fact(result, name, owned->text != NULL ? owned->text : FCCS_CALLBACK_TEXT, error);
}

/* A plain box adds none of these, so files of the first format keep their identity. */
static fccs_status add_variables(const fccs_integral *integral, fccs_result *result, fccs_error *error)
{
    if (integral->distribution != NULL) {
        FCCS_TRY(fccs_result_add_fact(result, "distribution", integral->distribution, error));
    }
    FCCS_TRY(integral->breakpoints != NULL ? add_breakpoints(integral, result, error) : FCCS_OK);
    FCCS_TRY(add_separable(result, "phase", &integral->phase, error));
    return add_separable(result, "weight", &integral->weight, error);
}

static fccs_status add_facts(const fccs_integral *integral, fccs_result *result, fccs_error *error)
{
    const uint64_t outputs = integral->outputs;

    if (integral->name != NULL) {
        FCCS_TRY(fccs_result_add_fact(result, "integrand", integral->name, error));
    }
    for (size_t n = 0; fccs_definitions_text(integral->definitions, n) != NULL; n++) {
        FCCS_TRY(fccs_result_add_fact(result, "define", fccs_definitions_text(integral->definitions, n), error));
    }
    if (integral->lookup != NULL) {
        char checksum[17];
        snprintf(checksum, sizeof checksum, "%016" PRIx64, integral->lookup->checksum.word[0]);
        FCCS_TRY(fccs_result_add_fact(result, "checksum", checksum, error));
    }
    FCCS_TRY(fccs_facts_add_counts(&result->facts, "outputs", 1, &outputs, error));
    FCCS_TRY(fccs_result_add_fact(result, "values", integral->real ? "real" : "complex", error));
    FCCS_TRY(fccs_facts_add_inexact(&result->facts, "k", integral->wavenumber_count, integral->wavenumbers, error));
    if (integral->phase.function.evaluate == NULL) {
        FCCS_TRY(add_vector(result, "a", integral->direction, 0, error));
    }
    if (integral->laws == NULL) {
        FCCS_TRY(add_vector(result, "box-lower", integral->lower, -1, error));
        FCCS_TRY(add_vector(result, "box-upper", integral->upper, 1, error));
    }
    FCCS_TRY(add_variables(integral, result, error));
    return fccs_result_add_fact(result, "mean", integral->mean ? "yes" : "no", error);
}

/* Laws bring their own limits. A phase has the direction 1 wherever it has a term. */
static bool pose_variables(integration *task, const double **direction)
{
    const fccs_integral *integral = task->integral;
    fccs_problem *problem = &task->problem;
    const size_t dim = integral->dim;

    problem->variables = (fccs_variables){.laws = integral->laws,
                                          .breakpoints = integral->breakpoints,
                                          .phase = integral->phase.function,
                                          .weight = integral->weight.function};
    if (integral->laws != NULL) {
        double *limits = FCCS_NEW(&task->arena, double, 2 * dim);
        if (limits == NULL) {
            return false;
        }
        for (size_t j = 0; j < dim; j++) {
            limits[j] = integral->laws[j].lower;
            limits[dim + j] = integral->laws[j].upper;
        }
        problem->lower = limits;
        problem->upper = limits + dim;
        problem->mean = false;
    }
    *direction = integral->direction;
    if (integral->phase.function.evaluate != NULL) {
        double *ones = FCCS_NEW(&task->arena, double, dim);
        for (size_t j = 0; j < dim && ones != NULL; j++) {
            ones[j] = fccs_separable_has(&integral->phase.function, j);
        }
        *direction = ones;
    }
    return !task->arena.failed;
}

/* One integral for each wavenumber and output. */
static fccs_status pose(integration *task, fccs_result *result, fccs_error *error)
{
    const fccs_integral *integral = task->integral;
    fccs_wave *waves = FCCS_NEW(&task->arena, fccs_wave, integral->wavenumber_count);
    fccs_term *terms = FCCS_NEW(&task->arena, fccs_term, result->count);

    if (waves == NULL || terms == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    task->problem = (fccs_problem){.dim = integral->dim,
                                   .lower = integral->lower,
                                   .upper = integral->upper,
                                   .mean = integral->mean,
                                   .searchable = true,
                                   .sampler = integral->sampler,
                                   .channel_count = integral->outputs,
                                   .real = integral->real,
                                   .wave_count = integral->wavenumber_count,
                                   .waves = waves,
                                   .term_count = result->count,
                                   .terms = terms,
                                   .integral_count = result->count,
                                   .result_count = result->count};
    const double *direction = NULL;
    if (!pose_variables(task, &direction)) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    for (size_t w = 0, n = 0; w < integral->wavenumber_count; w++) {
        waves[w] = (fccs_wave){integral->wavenumbers[w], direction};
        for (size_t output = 0; output < integral->outputs; output++, n++) {
            terms[n] = (fccs_term){.channel = output, .wave = w, .integral = n, .coefficient = 1};
            result->labels[n] = (fccs_label){.wavenumber = integral->wavenumbers[w], .output = output, .x = NAN};
        }
    }
    return check_variables(integral, &task->problem, error);
}

static fccs_status open_sampler(integration *task, const fccs_method *method, fccs_error *error)
{
    const fccs_integral *integral = task->integral;
    const bool reuses = task->options != NULL && task->options->samples_from != NULL;

    if (integral->sampler.evaluate != NULL) {
        return FCCS_OK;
    }
    if (integral->lookup != NULL) {
        task->round = (fccs_round){integral->lookup, integral->dim, integral->outputs, .real = integral->real};
        task->problem.sampler = fccs_round_sampler(&task->round);
        return reuses ? FCCS_FAIL(error, FCCS_BAD_INPUT,
                                  "`samples_from` excludes `values`, which serve any k and phase by themselves")
                      : FCCS_OK;
    }
    if (reuses && integral->name == NULL) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT,
                         "`samples_from` needs the integrand's name, by which the stored run knows it; set it with "
                         "fccs_integral_set_name");
    }
    return fccs_callback_open(&task->callback, integral, method->batch, &task->problem.sampler, error);
}

static fccs_status prepare(void *context, const fccs_method *method, fccs_result **result, fccs_error *error)
{
    integration *task = context;
    const fccs_integral *integral = task->integral;

    if (integral == NULL || (integral->integrand == NULL && integral->real_integrand == NULL &&
                             integral->sampler.evaluate == NULL && integral->lookup == NULL)) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "there is no integrand; set one with fccs_integral_set_integrand");
    }
    FCCS_TRY(check_phase(integral, error));
    FCCS_TRY(
        fccs_result_create("integrate", integral->dim, integral->wavenumber_count * integral->outputs, result, error));
    FCCS_TRY(pose(task, *result, error));
    FCCS_TRY(fccs_integral_prepare_sobol(&task->problem, method, *result, error));
    FCCS_TRY(open_sampler(task, method, error));
    return fccs_run_needs_facts(task->options) ? add_facts(integral, *result, error) : FCCS_OK;
}

static double *read_fact(integration *task, const fccs_result *result, const char *name, size_t count)
{
    double *numbers = FCCS_NEW(&task->arena, double, count);

    if (numbers != NULL) {
        fccs_facts_read_numbers(&result->facts, name, count, numbers);
    }
    return numbers;
}

/* Poses the problem again with the numbers in the result's facts. */
static fccs_status adopt_inputs(integration *task, fccs_result *result, fccs_error *error)
{
    fccs_integral *adopted = &task->adopted;
    const size_t dim = task->integral->dim;

    *adopted = *task->integral;
    adopted->wavenumbers = read_fact(task, result, "k", adopted->wavenumber_count);
    adopted->direction = adopted->direction == NULL ? NULL : read_fact(task, result, "a", dim);
    if (adopted->laws == NULL) {
        adopted->lower = read_fact(task, result, "box-lower", dim);
        adopted->upper = read_fact(task, result, "box-upper", dim);
    }
    adopted->sampler = task->problem.sampler;
    task->integral = adopted;
    return task->arena.failed ? FCCS_OUT_OF_MEMORY(error) : pose(task, result, error);
}

static fccs_status compute(void *context, fccs_engine *engine, const fccs_method *method, fccs_result *result,
                           fccs_error *error)
{
    integration *task = context;
    const bool anonymous = task->callback.points != NULL && task->integral->name == NULL;
    fccs_estimate estimate = {.values = result->values, .errors = result->errors};

    if (result->adopted) {
        FCCS_TRY(fccs_executor_agree(engine->executor, adopt_inputs(task, result, error), error));
    }
    if (result->reuses && fccs_method_is_adaptive(method) && !method->paper) {
        fccs_variables *variables = &task->problem.variables;
        FCCS_TRY(fccs_stored_nodes_adopt(engine->executor, result->stored, &variables->phase, result, &task->arena,
                                         &variables->leja, error));
    }
    if (task->round.lookup != NULL) {
        fccs_round_attach(&task->round, engine);
    }
    FCCS_TRY(fccs_integral_solve(engine, task->integral, &task->problem, method, &estimate, result, error));
    FCCS_TRY(task->round.lookup != NULL ? fccs_round_share(&task->round, error) : FCCS_OK);
    result->outcome = estimate.outcome;
    fccs_status status = fccs_result_add_note(result, estimate.note, error);
    if (status == FCCS_OK && anonymous && result->resumed) {
        status = fccs_result_add_note(result,
                                      "The integrand has no name, so nothing checks that the stored samples are of the "
                                      "same function.",
                                      error);
    }
    return fccs_executor_agree(engine->executor, status, error);
}

fccs_status fccs_integrate(const fccs_integral *integral, const fccs_options *options, fccs_result **result,
                           fccs_error *error)
{
    integration task = {.integral = integral, .options = options};
    const fccs_status status = fccs_run(&(fccs_task){prepare, compute, &task, NULL}, options, result, error);

    if (status == FCCS_OK && task.round.count > 0) {
        (*result)->node_count = task.round.count;
        (*result)->nodes = task.round.points;
        task.round.points = NULL;
    }
    fccs_round_free(&task.round);
    fccs_callback_close(&task.callback);
    fccs_arena_free(&task.arena);
    return status;
}
