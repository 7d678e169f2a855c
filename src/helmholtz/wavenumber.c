#include "helmholtz/wavenumber.h"

#include "base/error.h"
#include "helmholtz/mixed_nodes.h"
#include "helmholtz/notes.h"
#include "helmholtz/statistics/position_grid.h"
#include "helmholtz/statistics/sensitivity.h"

/* Interpolation can raise the errors at the nodes by its Lebesgue constant, which is below 4.3. */
#define NODE_TOLERANCE_SHARE 0.2
/* The nodes' share of the samples, and of the progress. The rest is kept for what they leave open. */
#define NODE_SHARE 0.75

static double mapped_wavenumber(const fccs_wavenumber *at)
{
    const fccs_stages *stages = &at->stages;

    return stages->result->labels[stages->first_row].wavenumber * fccs_interval_length(at->problem->inputs.domain);
}

static fccs_sampling describe_sampling(const fccs_wavenumber *at)
{
    const fccs_helmholtz *problem = at->problem;
    const fccs_method *method = &at->stages.method;
    const fccs_split split = fccs_method_is_pointwise(method) ? FCCS_SPLIT_NONE
                             : method->paper                  ? FCCS_SPLIT_PAPER
                                                              : FCCS_SPLIT_FULL;

    return (fccs_sampling){.instance = {.medium = at->medium,
                                        .outputs = at->outputs,
                                        .wavenumber = mapped_wavenumber(at),
                                        .boundary = {problem->incident, problem->u_left, problem->n_inf},
                                        .split = split,
                                        .adaptive = fccs_method_is_adaptive(method),
                                        .revised = at->revised},
                           .choice = {.solver = method->paper ? FCCS_SOLVER_ASYMPTOTIC : problem->solver,
                                      .order = method->paper ? 1 : (size_t)problem->order,
                                      .measure_error = !method->paper,
                                      .any_network = method->rule == FCCS_RULE_AUTO && fccs_method_is_adaptive(method),
                                      .cells = problem->cells,
                                      .degree = problem->degree,
                                      .tolerance = method->tolerance}};
}

/* Collective. */
static fccs_status set_up_sampling(fccs_sampling *sampling, fccs_engine *engine, fccs_error *error)
{
    fccs_setup setup = fccs_setup_begin(engine, (double)sampling->instance.medium->arena.bytes);

    FCCS_TRY(fccs_setup_end(&setup, fccs_sampling_init(sampling, &setup, error), error));
    return engine->interrupted ? FCCS_OK : fccs_sampling_agree(sampling, engine, error);
}

/* Collective. Computes every request at its own output, from one set of samples. */
static fccs_status solve_directly(fccs_wavenumber *at, fccs_error *error)
{
    fccs_stages *stages = &at->stages;
    fccs_engine *engine = stages->engine;
    fccs_sampling sampling = describe_sampling(at);
    fccs_status status = set_up_sampling(&sampling, engine, error);
    const bool ready = status == FCCS_OK && !engine->interrupted;

    stages->sampling = &sampling;
    stages->result->outcome = FCCS_CONVERGED;
    if (ready) {
        status = fccs_stages_run(stages, error);
    }
    if (ready && status == FCCS_OK) {
        status = fccs_executor_agree(
            engine->executor,
            fccs_helmholtz_add_wavenumber_notes(stages, stages->result->outcome, &at->explained, error), error);
    }
    engine->bytes = fccs_max(engine->bytes, (double)(sampling.instance.arena.bytes + at->medium->arena.bytes));
    at->keeps_phases = ready && fccs_sampling_keeps_phases(&sampling);
    stages->sampling = NULL;
    fccs_sampling_free(&sampling);
    if (!(stages->method.sobol && at->keeps_phases)) {
        fccs_engine_forget(engine);
    }
    return status;
}

/* Collective. The indices share the results' samples if those hold u itself, and otherwise need solves of their own.
 * They get what the results have left of the budget. */
static fccs_status add_sobol(fccs_wavenumber *at, uint64_t used, fccs_error *error)
{
    fccs_stages *stages = &at->stages;
    fccs_engine *engine = stages->engine;
    const uint64_t budget = stages->method.max_samples - fccs_min_size(used, stages->method.max_samples);
    fccs_sampling sampling = describe_sampling(at);

    sampling.instance.split = at->keeps_phases ? sampling.instance.split : FCCS_SPLIT_NONE;
    fccs_status status = engine->interrupted ? FCCS_OK : set_up_sampling(&sampling, engine, error);
    if (status == FCCS_OK && !engine->interrupted) {
        status = fccs_stages_add_sobol(stages, &sampling, budget, error);
    }
    stages->result->outcome = engine->interrupted ? FCCS_INTERRUPTED : stages->result->outcome;
    fccs_sampling_free(&sampling);
    fccs_engine_forget(engine);
    return status;
}

/* A wavenumber whose list of x is interpolated. */
typedef struct {
    fccs_position_grid grid;
    size_t quantity_count; /* of the quantities that have a position */
    fccs_quantity quantities[FCCS_QUANTITIES];
    fccs_result *at_nodes; /* a row for each quantity at each node */
    fccs_output_request *node_requests;

    /* What is left open. */
    fccs_outputs outputs;
    double *positions;
    size_t request_count;
    fccs_output_request *requests;
    fccs_arena arena;
} interpolation;

/* Leaves the grid without panels if interpolation does not apply or does not pay. */
static fccs_status plan_interpolation(const fccs_wavenumber *at, interpolation *plan, fccs_error *error)
{
    const fccs_helmholtz *problem = at->problem;
    const fccs_method *method = &at->stages.method;
    const double highest = mapped_wavenumber(at) * (at->medium->most + at->medium->absorption.pieces.scale);
    double rate = highest;

    for (size_t q = 0; q < problem->quantity_count; q++) {
        if (fccs_quantity_has_position(problem->quantities[q])) {
            plan->quantities[plan->quantity_count++] = problem->quantities[q];
            rate = problem->quantities[q] != FCCS_QUANTITY_MEAN ? 2 * highest : rate;
        }
    }
    /* At a tighter tolerance the round-off of the interpolant would leave most positions open. */
    const bool tolerant = fccs_max(method->tolerance, method->absolute_tolerance) > 100 * DBL_EPSILON * (rate + 200);
    if (!at->revised || problem->solver != FCCS_SOLVER_AUTO || method->paper || !fccs_method_is_adaptive(method) ||
        !tolerant) {
        return FCCS_OK;
    }
    if (!fccs_position_grid_init(&plan->grid, at->medium, at->outputs, rate, &plan->arena)) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    if (plan->grid.panel_count == 0) {
        return FCCS_OK;
    }
    const size_t rows = plan->grid.node_count * plan->quantity_count;
    plan->node_requests = FCCS_NEW(&plan->arena, fccs_output_request, rows);
    plan->positions = FCCS_NEW(&plan->arena, double, at->outputs->position_count);
    plan->requests = FCCS_NEW(&plan->arena, fccs_output_request, at->stages.request_count);
    if (plan->arena.failed) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    for (size_t row = 0; row < rows; row++) {
        plan->node_requests[row] =
            (fccs_output_request){row, row / plan->quantity_count, plan->quantities[row % plan->quantity_count]};
    }
    return fccs_result_create("helmholtz", problem->inputs.dim, rows, &plan->at_nodes, error);
}

/* Collective. The notes on the nodes are passed on, unless they are about round-off: a result that it keeps from the
 * tolerance is computed again, with notes of its own. */
static fccs_status solve_at_nodes(fccs_wavenumber *at, const interpolation *plan, fccs_error *error)
{
    const fccs_outputs outputs = {.position_count = plan->grid.node_count, .positions = plan->grid.nodes};
    fccs_wavenumber nodes = *at;
    fccs_stages *stages = &nodes.stages;
    fccs_status noted = FCCS_OK;

    plan->at_nodes->labels[0] = stages->result->labels[stages->first_row];
    nodes.outputs = &outputs;
    stages->method.tolerance *= NODE_TOLERANCE_SHARE;
    stages->method.absolute_tolerance *= NODE_TOLERANCE_SHARE;
    stages->method.max_samples -= (uint64_t)((1 - NODE_SHARE) * (double)stages->method.max_samples);
    stages->share_end = stages->share_start + NODE_SHARE * (stages->share_end - stages->share_start);
    stages->request_count = plan->at_nodes->count;
    stages->requests = plan->node_requests;
    stages->result = plan->at_nodes;
    stages->first_row = 0;
    FCCS_TRY(solve_directly(&nodes, error));
    at->stages.share_start = stages->share_end;
    if (plan->at_nodes->outcome == FCCS_ROUNDOFF) {
        return FCCS_OK;
    }
    at->explained = nodes.explained;
    for (size_t n = 0; n < plan->at_nodes->note_count && noted == FCCS_OK; n++) {
        noted = fccs_result_add_note(at->stages.result, plan->at_nodes->notes[n], error);
    }
    return fccs_executor_agree(stages->engine->executor, noted, error);
}

/* Lists a request as open. The requests arrive in the order of their outputs, so the functionals come last. */
static void leave_open(const fccs_outputs *all, fccs_output_request request, interpolation *plan)
{
    size_t *count = &plan->outputs.position_count;

    if (request.output >= all->position_count) {
        request.output = *count + (request.output - all->position_count);
    } else {
        if (*count == 0 || plan->positions[*count - 1] != all->positions[request.output]) {
            plan->positions[(*count)++] = all->positions[request.output];
        }
        request.output = *count - 1;
    }
    plan->requests[plan->request_count++] = request;
}

/* Fills a request's row from the interpolants of its panel. Returns whether the result is settled: it meets the
 * tolerance, or the nodes were stopped short of it, so that its own solves would be stopped too. */
static bool fill_row(const fccs_wavenumber *at, const interpolation *plan,
                     const fccs_position_interpolant *interpolants, fccs_output_request request)
{
    const fccs_stages *stages = &at->stages;
    double *error = &stages->result->errors[stages->first_row + request.row];
    size_t q = 0;

    while (plan->quantities[q] != request.quantity) {
        q++;
    }
    fccs_complex value =
        fccs_position_interpolant_value(&interpolants[q], at->outputs->positions[request.output], error);
    if (request.quantity == FCCS_QUANTITY_INTENSITY || request.quantity == FCCS_QUANTITY_VARIANCE) {
        value = creal(value) < 0 ? 0 : creal(value);
    }
    stages->result->values[stages->first_row + request.row] = value;
    return plan->at_nodes->outcome > FCCS_ROUNDOFF ||
           *error <= fccs_max(stages->method.tolerance * fccs_modulus(value), stages->method.absolute_tolerance);
}

static void interpolate(const fccs_wavenumber *at, interpolation *plan)
{
    const fccs_position_grid *grid = &plan->grid;
    fccs_position_interpolant interpolants[FCCS_QUANTITIES];
    size_t end = 0; /* of the positions that the interpolants serve */

    plan->outputs = *at->outputs;
    plan->outputs.positions = plan->positions;
    plan->outputs.position_count = 0;
    for (size_t n = 0, panel = 0; n < at->stages.request_count; n++) {
        const fccs_output_request request = at->stages.requests[n];
        if (panel < grid->panel_count && request.output >= grid->panels[panel].first_position) {
            for (size_t q = 0; q < plan->quantity_count; q++) {
                interpolants[q] = fccs_position_interpolant_of(grid, panel, plan->at_nodes->values + q,
                                                               plan->at_nodes->errors + q, plan->quantity_count);
            }
            end = grid->panels[panel++].end_position;
        }
        if (request.output >= end || !fccs_quantity_has_position(request.quantity) ||
            !fill_row(at, plan, interpolants, request)) {
            leave_open(at->outputs, request, plan);
        }
    }
}

/* Collective. */
static fccs_status solve_by_interpolation(fccs_wavenumber *at, interpolation *plan, fccs_error *error)
{
    fccs_stages *stages = &at->stages;
    const uint64_t start = stages->engine->samples;

    FCCS_TRY(solve_at_nodes(at, plan, error));
    interpolate(at, plan);
    const uint64_t used = stages->engine->samples - start;
    fccs_wavenumber rest = *at;
    rest.outputs = &plan->outputs;
    rest.stages.request_count = plan->request_count;
    rest.stages.requests = plan->requests;
    rest.stages.method.max_samples = stages->method.max_samples > used ? stages->method.max_samples - used : 1;
    stages->result->outcome = stages->engine->interrupted ? FCCS_INTERRUPTED : FCCS_CONVERGED;
    if (plan->request_count > 0 && !stages->engine->interrupted) {
        FCCS_TRY(solve_directly(&rest, error));
        at->explained = rest.explained;
        stages->omission_excess = rest.stages.omission_excess;
    }
    if (stages->engine->interrupted) {
        stages->result->outcome = FCCS_INTERRUPTED;
    } else if (plan->at_nodes->outcome > FCCS_ROUNDOFF) {
        stages->result->outcome = fccs_outcome_worse(stages->result->outcome, plan->at_nodes->outcome);
    }
    return FCCS_OK;
}

fccs_status fccs_wavenumber_solve(fccs_wavenumber *wavenumber, fccs_error *error)
{
    const fccs_engine *engine = wavenumber->stages.engine;
    const uint64_t start = engine->samples;
    interpolation plan = {0};
    fccs_status status = fccs_executor_agree(engine->executor, plan_interpolation(wavenumber, &plan, error), error);

    if (status == FCCS_OK) {
        status = plan.at_nodes != NULL ? solve_by_interpolation(wavenumber, &plan, error)
                                       : solve_directly(wavenumber, error);
    }
    fccs_result_destroy(plan.at_nodes);
    fccs_arena_free(&plan.arena);
    if (status == FCCS_OK && wavenumber->stages.method.sobol && !engine->dry_run) {
        return add_sobol(wavenumber, engine->samples - start, error);
    }
    return status;
}
