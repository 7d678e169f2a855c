/* A Helmholtz problem as a task: one set of samples for each wavenumber. */
#include "base/error.h"
#include "helmholtz/fem/fem.h"
#include "helmholtz/medium/sorted.h"
#include "helmholtz/mixed_nodes.h"
#include "helmholtz/notes.h"
#include "helmholtz/omission.h"
#include "helmholtz/statistics/sensitivity.h"
#include "helmholtz/wavenumber.h"
#include "run/run.h"

#include <stdlib.h>

#define MOST_RESULTS 1e8
/* Past this many radians a double holds fewer than three digits of a phase. */
#define LONGEST_PHASE 1e13
/* Up to this many radians the finite elements are cheap enough to check another solver. */
#define LONGEST_CHECKED_PHASE 200.0
/* Unless the user sets a budget, each wavenumber gets at least this many samples, however long the list. */
#define FEWEST_DEFAULT_SAMPLES (FCCS_DEFAULT_MAX_SAMPLES / 10)
/* How often a run may start again with more of the medium's terms. */
#define MOST_REFITS 2

typedef struct {
    const fccs_helmholtz *problem;
    const fccs_options *options;
    fccs_medium medium;
    fccs_outputs outputs;
    size_t rows; /* the number of results at each wavenumber */
    size_t request_count;
    fccs_output_request *requests; /* all rows but those where u is given */
    unsigned explained;
    bool revised; /* see fccs_revision_agree */
    fccs_arena arena;
} task_state;

static bool wants(const fccs_helmholtz *problem, fccs_quantity quantity)
{
    bool found = false;

    for (size_t q = 0; q < problem->quantity_count; q++) {
        found = found || problem->quantities[q] == quantity;
    }
    return found;
}

static fccs_status check_inputs(const fccs_helmholtz *problem, fccs_error *error)
{
    const fccs_inputs *inputs = problem != NULL ? &problem->inputs : NULL;
    const bool terms = inputs != NULL && (inputs->nj != NULL || inputs->callback != NULL || inputs->table.rows > 0);

    if (inputs == NULL || (!terms && !fccs_profile_is_set(&inputs->n0))) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "there is no medium; give formulas, a callback or a table");
    }
    const bool covariance = fccs_covariance_is_set(&inputs->covariance);
    if (covariance && terms) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT,
                         "`covariance` gives the random terms, so it excludes `nj` and `medium`");
    }
    if (inputs->table.rows > 0 && inputs->n0.callback != NULL) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the table gives n0, so it excludes a callback for n0");
    }
    if (inputs->dim == 0 && (inputs->nj != NULL || covariance)) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the dimension is 0; give the number of random terms as `dim`");
    }
    if (inputs->dim > 0 && !terms && !covariance) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT,
                         "the dimension is %zu, but there are no random terms; give `nj` or `covariance`", inputs->dim);
    }
    if (inputs->dim == 0 && problem->distribution != NULL) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT,
                         "the medium has no random terms, so there is nothing for `distribution` to describe");
    }
    return FCCS_OK;
}

static fccs_status check_request(const fccs_helmholtz *problem, const fccs_method *method, fccs_error *error)
{
    FCCS_TRY(check_inputs(problem, error));
    const fccs_inputs *inputs = &problem->inputs;

    for (size_t q = 0; q < problem->quantity_count && problem->incident == 0; q++) {
        if (fccs_quantity_is_scattering(problem->quantities[q])) {
            return FCCS_FAIL(error, FCCS_BAD_INPUT,
                             "the %s needs an incident wave; give the index that it comes from as `incident`",
                             fccs_quantity_name(problem->quantities[q]));
        }
    }
    if (problem->wavenumber_count == 0) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "there is no wavenumber; give k");
    }
    if ((wants(problem, FCCS_QUANTITY_L2) || wants(problem, FCCS_QUANTITY_H1)) &&
        !fccs_profile_is_set(&inputs->weight)) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "l2 and h1 need g, the function that u is tested against");
    }
    if (method->paper &&
        (problem->solver == FCCS_SOLVER_FEM || (problem->solver == FCCS_SOLVER_ASYMPTOTIC && problem->order != 1))) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "`paper` is the expansion of order 1; leave out `solver` and `order`");
    }
    if (method->max_samples != 0 && method->max_samples < problem->wavenumber_count) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "each of the %zu wavenumbers needs its own solves; raise `max_samples`",
                         problem->wavenumber_count);
    }
    return problem->solver == FCCS_SOLVER_FEM ? fccs_fem_available(error) : FCCS_OK;
}

static fccs_status check_medium(const task_state *task, const fccs_method *method, fccs_error *error)
{
    const fccs_helmholtz *problem = task->problem;
    const fccs_medium *medium = &task->medium;
    const bool expanded = method->paper || problem->solver == FCCS_SOLVER_ASYMPTOTIC;
    const char *name = NULL;
    const double rough = expanded ? fccs_medium_rough_point(medium, &name) : -1;
    const fccs_interval domain = problem->inputs.domain;
    const double length = fccs_interval_length(domain);
    const char *uncovered = problem->incident > 0           ? "`incident`"
                            : medium->absorbing             ? "a complex n0"
                            : medium->laws.standard != NULL ? "a `distribution` that is not uniform"
                                                            : NULL;

    if (uncovered != NULL && expanded) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the asymptotic expansion does not cover %s; use `solver=\"auto\"`%s",
                         uncovered, method->paper ? ", without `paper`" : "");
    }
    if (rough >= 0) {
        return FCCS_FAIL(
            error, FCCS_BAD_INPUT,
            "%s is not smooth at x = %.6g, so the asymptotic expansion does not hold; use `solver=\"auto\"`%s", name,
            fccs_interval_point(domain, rough), method->paper ? ", without `paper`" : "");
    }
    for (size_t part = 0; part < medium->weight.count && wants(problem, FCCS_QUANTITY_H1); part++) {
        const double jump = fccs_piecewise_rough_point(&medium->weight.parts[part].pieces, 0);
        if (jump >= 0) {
            return FCCS_FAIL(error, FCCS_BAD_INPUT, "g jumps at x = %.6g; h1 needs a continuous g",
                             fccs_interval_shown(domain, jump, 1e-9));
        }
    }
    for (size_t n = 0; n < problem->wavenumber_count; n++) {
        const double k = problem->wavenumbers[n];
        if (k * length * (medium->most + medium->absorption.pieces.scale) > LONGEST_PHASE) {
            return FCCS_FAIL(error, FCCS_BAD_INPUT,
                             "at k = %g round-off leaves nothing of the phase; k n may be up to %g", k,
                             LONGEST_PHASE / length);
        }
        if (expanded && k * length * medium->most < 1e-4) {
            return FCCS_FAIL(error, FCCS_BAD_INPUT,
                             "k = %g is far too low for an expansion in 1 / k; use `solver=\"auto\"`", k);
        }
    }
    return FCCS_OK;
}

static int compare_requests(const void *first, const void *second)
{
    const fccs_output_request *a = first;
    const fccs_output_request *b = second;

    return a->output != b->output ? (a->output > b->output) - (a->output < b->output)
                                  : (a->row > b->row) - (a->row < b->row);
}

/* The point of [0, 1] at which a quantity observes u. `position` counts only for those that have an x. */
static double observed_at(const fccs_helmholtz *problem, fccs_quantity quantity, size_t position)
{
    if (fccs_quantity_has_position(quantity)) {
        return fccs_interval_fraction(problem->inputs.domain, problem->positions[position]) + 0.0;
    }
    return quantity == FCCS_QUANTITY_REFLECTION || quantity == FCCS_QUANTITY_REFLECTANCE ? 0 : 1;
}

static size_t row_count(const fccs_helmholtz *problem, fccs_quantity quantity)
{
    return fccs_quantity_has_position(quantity) ? problem->position_count : 1;
}

static bool is_given(const fccs_helmholtz *problem, double x)
{
    return x == 0 && problem->incident == 0;
}

/* The solvers see each x once, in order, and not one where u is given. `positions` has room for every row. */
static void list_outputs(task_state *task, double *positions)
{
    const fccs_helmholtz *problem = task->problem;
    fccs_outputs *outputs = &task->outputs;
    size_t count = 0;

    for (fccs_quantity quantity = 0; quantity <= FCCS_QUANTITY_TRANSMITTANCE; quantity++) {
        if (!wants(problem, quantity)) {
            continue;
        }
        if (fccs_quantity_is_functional(quantity)) {
            outputs->slopes[outputs->functional_count++] = quantity == FCCS_QUANTITY_H1;
            continue;
        }
        for (size_t p = 0; p < row_count(problem, quantity); p++) {
            positions[count] = observed_at(problem, quantity, p);
            count += !is_given(problem, positions[count]);
        }
    }
    outputs->positions = positions;
    outputs->position_count = count > 0 ? fccs_sort_distinct(count, positions) : 0;
}

static void list_rows(task_state *task, fccs_label *labels)
{
    const fccs_helmholtz *problem = task->problem;
    const fccs_outputs *outputs = &task->outputs;
    size_t row = 0;

    for (size_t q = 0; q < problem->quantity_count; q++) {
        const fccs_quantity quantity = problem->quantities[q];
        const bool functional = fccs_quantity_is_functional(quantity);
        for (size_t p = 0; p < row_count(problem, quantity); p++, row++) {
            const double x = observed_at(problem, quantity, p);
            const double shown = fccs_quantity_has_position(quantity) ? problem->positions[p] + 0.0 : NAN;
            const size_t output = functional
                                      ? outputs->position_count + (quantity == FCCS_QUANTITY_H1 && !outputs->slopes[0])
                                      : fccs_count_below(outputs->position_count, outputs->positions, x);
            if (!is_given(problem, x)) {
                task->requests[task->request_count++] = (fccs_output_request){row, output, quantity};
            }
            for (size_t n = 0; n < problem->wavenumber_count; n++) {
                labels[n * task->rows + row] = (fccs_label){
                    .wavenumber = problem->wavenumbers[n], .quantity = fccs_quantity_name(quantity), .x = shown};
            }
        }
    }
    qsort(task->requests, task->request_count, sizeof *task->requests, compare_requests);
}

static fccs_status prepare(void *context, const fccs_method *method, fccs_result **result, fccs_error *error)
{
    task_state *task = context;
    const fccs_helmholtz *problem = task->problem;

    FCCS_TRY(check_request(problem, method, error));
    for (size_t q = 0; q < problem->quantity_count; q++) {
        task->rows += row_count(problem, problem->quantities[q]);
    }
    if ((double)task->rows * (double)problem->wavenumber_count > MOST_RESULTS) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT,
                         "%zu wavenumbers with %zu results each are too many; the limit is %g in all",
                         problem->wavenumber_count, task->rows, MOST_RESULTS);
    }
    double *positions = FCCS_NEW(&task->arena, double, task->rows);
    task->requests = FCCS_NEW(&task->arena, fccs_output_request, task->rows);
    if (task->arena.failed) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    list_outputs(task, positions);
    fccs_medium_laws laws = {0};
    if (problem->distribution != NULL) {
        FCCS_TRY(fccs_medium_laws_parse(problem->distribution, problem->inputs.dim, problem->definitions, &task->arena,
                                        &laws, error));
    }
    task->medium = fccs_medium_describe(&problem->inputs, laws, task->outputs.functional_count > 0);
    FCCS_TRY(
        fccs_result_create("helmholtz", problem->inputs.dim, task->rows * problem->wavenumber_count, result, error));
    list_rows(task, (*result)->labels);
    FCCS_TRY(fccs_helmholtz_prepare_sobol(problem, method, *result, error));
    (*result)->has_grid_points = method->paper && fccs_method_is_adaptive(method);
    if (method->paper) {
        FCCS_TRY(fccs_result_add_note(*result,
                                      "The errors leave out that of the published expansion itself, which is large at "
                                      "low k; `solver=\"asymptotic\"`, without `paper`, measures it.",
                                      error));
    }
    return fccs_run_needs_facts(task->options) ? fccs_helmholtz_add_facts(problem, &task->medium, *result, error)
                                               : FCCS_OK;
}

static double highest_wavenumber(const task_state *task, const fccs_result *result)
{
    double k = 0;

    for (size_t n = 0; n < task->problem->wavenumber_count; n++) {
        k = fccs_max(k, result->labels[n * task->rows].wavenumber);
    }
    return k * fccs_interval_length(task->problem->inputs.domain);
}

/* Only the automatic solver bounds the effect of omitted terms, and a callback is too costly to scan again when a run
 * resumes. */
static fccs_omission first_omission(const task_state *task, const fccs_method *method, const fccs_result *result)
{
    const fccs_helmholtz *problem = task->problem;

    if (problem->solver != FCCS_SOLVER_AUTO || method->paper || problem->incident > 0 ||
        fccs_medium_has_callbacks(&task->medium) || !fccs_medium_laws_are_default(&task->medium.laws)) {
        return (fccs_omission){0};
    }
    return (task->revised && fccs_method_is_adaptive(method) ? fccs_omission_bold : fccs_omission_usual)(
        method->tolerance, highest_wavenumber(task, result));
}

static fccs_status review_medium(const task_state *task, const fccs_method *method, fccs_result *result,
                                 fccs_error *error)
{
    FCCS_TRY(check_medium(task, method, error));
    FCCS_TRY(fccs_helmholtz_add_table_notes(task->problem, &task->medium, result, error));
    FCCS_TRY(fccs_helmholtz_add_covariance_notes(&task->medium, result, error));
    return fccs_helmholtz_add_truncation_note(&task->medium, result, error);
}

static void fill_boundary(const task_state *task, fccs_result *result, size_t first_row)
{
    const fccs_complex u = task->problem->u_left;
    const fccs_complex values[] = {u, fccs_times(u, u), creal(fccs_times(u, conj(u))), 0};

    for (size_t row = first_row; row < first_row + task->rows; row++) {
        const bool given =
            is_given(task->problem, fccs_interval_fraction(task->problem->inputs.domain, result->labels[row].x));
        for (fccs_quantity quantity = 0; quantity <= FCCS_QUANTITY_VARIANCE && given; quantity++) {
            if (result->labels[row].quantity == fccs_quantity_name(quantity)) {
                result->values[row] = values[quantity];
                result->errors[row] = quantity == FCCS_QUANTITY_MEAN ? 0 : DBL_EPSILON * fccs_modulus(values[quantity]);
            }
        }
    }
}

/* What is left of the budget is shared evenly among the wavenumbers still to come. */
static uint64_t share_budget(const fccs_method *method, uint64_t used, size_t remaining)
{
    const uint64_t budget = method->max_samples != 0 ? method->max_samples : FCCS_DEFAULT_MAX_SAMPLES;
    const uint64_t share = budget > used + remaining ? (budget - used) / remaining : 1;

    if (method->max_samples != 0) {
        return share;
    }
    return !fccs_method_is_adaptive(method) ? 0 : share > FEWEST_DEFAULT_SAMPLES ? share : FEWEST_DEFAULT_SAMPLES;
}

/* Collective. Sets `excess` to the stages' `omission_excess`. */
static fccs_status solve_wavenumber(task_state *task, fccs_engine *engine, const fccs_method *method, size_t number,
                                    fccs_result *result, double *excess, fccs_error *error)
{
    const size_t count = task->problem->wavenumber_count;
    const fccs_outcome before = result->outcome;
    fccs_wavenumber at = {.problem = task->problem,
                          .medium = &task->medium,
                          .outputs = &task->outputs,
                          .revised = task->revised,
                          .stages = {.engine = engine,
                                     .method = *method,
                                     .request_count = task->request_count,
                                     .requests = task->requests,
                                     .share_start = (double)number / (double)count,
                                     .share_end = (double)(number + 1) / (double)count,
                                     .result = result,
                                     .first_row = number * task->rows},
                          .explained = task->explained};

    at.stages.method.max_samples = share_budget(method, engine->samples, count - number);
    /* A Gauss rule may list a count for each dimension, omitted ones included. */
    if (method->point_count == task->problem->inputs.dim) {
        at.stages.method.point_count = task->medium.dim;
    }
    const fccs_status status = fccs_wavenumber_solve(&at, error);
    result->outcome = fccs_outcome_worse(before, result->outcome);
    task->explained = at.explained;
    *excess = at.stages.omission_excess;
    return status;
}

/* The task's medium before it is compiled. */
static fccs_medium unfitted_medium(const task_state *task)
{
    return fccs_medium_describe(task->medium.inputs, task->medium.laws, task->medium.weighted);
}

/* Collective. Replaces the medium by one with more terms, and sets `refitted`, unless they would cost too much. */
static fccs_status refit(task_state *task, fccs_engine *engine, const fccs_method *method, double excess,
                         fccs_result *result, bool *refitted, fccs_error *error)
{
    const fccs_omission omission =
        fccs_omission_tighter(method->tolerance, highest_wavenumber(task, result), &task->medium, excess);
    fccs_medium other = unfitted_medium(task);
    const fccs_status status = fccs_medium_agree(&other, omission, engine, result, error);

    *refitted = status == FCCS_OK && !engine->interrupted && other.dim > task->medium.dim;
    if (*refitted) {
        const fccs_medium former = task->medium;
        task->medium = other;
        other = former;
    }
    result->outcome = engine->interrupted ? FCCS_INTERRUPTED : result->outcome;
    fccs_medium_free(&other);
    return status == FCCS_BAD_INPUT ? FCCS_OK : status;
}

/* Collective. Solves at every wavenumber. If `may_refit`, it stops with `refitted` set as soon as omitted terms keep a
 * result from its tolerance and the medium has been given more. */
static fccs_status solve_all(task_state *task, fccs_engine *engine, const fccs_method *method, bool may_refit,
                             fccs_result *result, bool *refitted, fccs_error *error)
{
    const size_t count = task->problem->wavenumber_count;

    *refitted = false;
    if (!engine->interrupted) {
        FCCS_TRY(fccs_executor_agree(engine->executor, review_medium(task, method, result, error), error));
    }
    result->outcome = engine->dry_run ? FCCS_DRY_RUN : fccs_method_is_adaptive(method) ? FCCS_CONVERGED : FCCS_FIXED;
    for (size_t n = 0; n < count && !engine->dry_run; n++) {
        fill_boundary(task, result, n * task->rows);
    }
    for (size_t n = 0; n < count && task->request_count > 0 && !engine->interrupted && !*refitted; n++) {
        double excess = 0;
        FCCS_TRY(solve_wavenumber(task, engine, method, n, result, &excess, error));
        if (may_refit && excess > 0 && !engine->interrupted) {
            FCCS_TRY(refit(task, engine, method, excess, result, refitted, error));
            may_refit = false;
        }
    }
    return FCCS_OK;
}

/* Collective. An attempt that ends in a refit leaves nothing behind but its count of samples. */
static fccs_status solve_with_enough_terms(task_state *task, fccs_engine *engine, const fccs_method *method,
                                           fccs_result *result, fccs_error *error)
{
    const size_t notes = result->note_count;
    const size_t stages = engine->stage_count;
    const unsigned explained = task->explained;
    const uint64_t rules = engine->rules;

    for (int refits = 0;; refits++) {
        bool refitted = false;
        FCCS_TRY(solve_all(task, engine, method, refits < MOST_REFITS, result, &refitted, error));
        if (!refitted) {
            return FCCS_OK;
        }
        while (result->note_count > notes) {
            free(result->notes[--result->note_count]);
        }
        for (size_t row = 0; row < result->count; row++) {
            result->values[row] = CMPLX(NAN, NAN);
            result->errors[row] = NAN;
        }
        fccs_engine_drop_stages(engine, stages);
        task->explained = explained;
        engine->rules = rules;
    }
}

/* Labels the rows, and so poses the problems, with the wavenumbers in the result's facts. */
static fccs_status adopt_wavenumbers(task_state *task, fccs_result *result, fccs_error *error)
{
    double *wavenumbers = FCCS_NEW(&task->arena, double, task->problem->wavenumber_count);

    if (wavenumbers == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    fccs_facts_read_numbers(&result->facts, "k", task->problem->wavenumber_count, wavenumbers);
    for (size_t row = 0; row < result->count; row++) {
        result->labels[row].wavenumber = wavenumbers[row / task->rows];
    }
    return FCCS_OK;
}

static fccs_status compute(void *context, fccs_engine *engine, const fccs_method *method, fccs_result *result,
                           fccs_error *error)
{
    task_state *task = context;

    if (result->adopted) {
        FCCS_TRY(fccs_executor_agree(engine->executor, adopt_wavenumbers(task, result, error), error));
    }
    FCCS_TRY(fccs_revision_agree(engine, &task->revised, error));
    FCCS_TRY(fccs_medium_agree(&task->medium, first_omission(task, method, result), engine, result, error));
    FCCS_TRY(solve_with_enough_terms(task, engine, method, result, error));
    for (size_t row = 0; row < result->count && engine->interrupted; row++) {
        result->outcome = isnan(result->errors[row]) ? FCCS_INTERRUPTED : result->outcome;
    }
    return FCCS_OK;
}

/* The finite elements check the other solvers up to the wavenumber at which they grow too costly, and the automatic
 * solver checks the finite elements and the expansion. */
static fccs_status compute_otherwise(void *context, fccs_engine *engine, const fccs_method *method, fccs_result *result,
                                     fccs_error *error)
{
    task_state *task = context;
    const fccs_helmholtz *first = task->problem;
    fccs_helmholtz second = *first;
    const fccs_medium unfitted = unfitted_medium(task);
    /* The elements have no bound on the effect of omitted terms, and all of those would cost too much. */
    bool elements = first->solver != FCCS_SOLVER_FEM && !fccs_medium_is_truncated(&task->medium) &&
                    fccs_fem_available(NULL) == FCCS_OK;

    for (size_t n = 0; n < first->wavenumber_count; n++) {
        elements = elements && first->wavenumbers[n] * fccs_interval_length(first->inputs.domain) * task->medium.most <=
                                   LONGEST_CHECKED_PHASE;
    }
    second.solver = elements ? FCCS_SOLVER_FEM : FCCS_SOLVER_AUTO;
    second.cells = second.degree = 0;
    const char *solver = elements ? "finite elements" : "the automatic solver";
    const fccs_status named = second.solver == first->solver
                                  ? FCCS_OK
                                  : fccs_facts_add(&result->details, FCCS_DETAIL_CHECK_SOLVER, solver, error);
    FCCS_TRY(fccs_executor_agree(engine->executor, named, error));
    fccs_medium_free(&task->medium);
    task->medium = unfitted;
    task->problem = &second;
    const fccs_status status = compute(task, engine, method, result, error);
    task->problem = first;
    return status;
}

fccs_status fccs_helmholtz_solve(const fccs_helmholtz *problem, const fccs_options *options, fccs_result **result,
                                 fccs_error *error)
{
    task_state task = {.problem = problem, .options = options};
    const fccs_status status =
        fccs_run(&(fccs_task){prepare, compute, &task, compute_otherwise}, options, result, error);

    fccs_medium_free(&task.medium);
    fccs_arena_free(&task.arena);
    return status;
}
