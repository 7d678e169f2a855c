#include "helmholtz/solver/mesh.h"

#include "base/error.h"
#include "helmholtz/solver/scattering/link.h"

#include <stdlib.h>

/* The radians of k N that a Taylor step covers in a constant medium, and the step's cost in multiplications. */
#define STEP_PHASE 6.5
#define STEP_COST 1000.0
/* An interval of fewer steps than this is not worth halving in search of panels. */
#define LEAST_TO_DIVIDE 32.0

typedef struct {
    fccs_mesh *mesh;
    fccs_instance *instance;
    size_t positions; /* placed so far */
    size_t interval;  /* between the medium's breakpoints, that is being covered */
    bool pilot;       /* the segments serve only to forecast the memory */
    fccs_error *error;
} planner;

enum {
    PILOT_INTERVALS = 8, /* from which the memory is forecast */
    LEAST_INTERVALS_TO_FORECAST = 16 * PILOT_INTERVALS
};

/* The array of segments doubles as it grows, and each segment also has a record in the solver. */
static double segment_bytes(const fccs_mesh *mesh)
{
    return 3.0 * sizeof *mesh->segments * (double)mesh->count;
}

static fccs_segment open_segment(const planner *plan, double left, double right)
{
    const fccs_outputs *outputs = plan->instance->outputs;
    size_t end = plan->positions;

    while (end < outputs->position_count && outputs->positions[end] <= right) {
        end++;
    }
    return (fccs_segment){.left = left,
                          .right = right,
                          .at_breakpoint = left == plan->instance->medium->breakpoints[plan->interval],
                          .first_position = plan->positions,
                          .position_count = end - plan->positions};
}

/* Claims the memory of the mesh so far and, once a fair part is done, half of what the rest would take at that rate.
 * The cost may follow the length, the breakpoints or the positions, so the most advanced of them counts. */
static fccs_status claim_memory(const planner *plan, const fccs_segment *last)
{
    const fccs_instance *instance = plan->instance;
    const double positions =
        (double)(plan->positions + last->position_count) / (double)(instance->outputs->position_count + 1);
    const double intervals = (double)(plan->interval + 1) / (double)instance->medium->intervals;
    const double done = fccs_max(last->right, fccs_max(positions, instance->medium->intervals > 1 ? intervals : 0));
    const double bytes = (double)instance->arena.bytes + segment_bytes(plan->mesh);
    const double rest = done >= 1.0 / 16 && !plan->pilot ? bytes * (1 / done - 1) / 2 : 0;

    return fccs_instance_claim(instance, segment_bytes(plan->mesh) + rest);
}

static fccs_status append_segment(planner *plan, const fccs_segment *segment, fccs_planning planning)
{
    fccs_mesh *mesh = plan->mesh;

    FCCS_TRY(claim_memory(plan, segment));
    FCCS_TRY(fccs_setup_progress(plan->instance->setup, FCCS_TABLES_PHASE, plan->pilot ? -1 : segment->right));
    if (planning != FCCS_PLANNED || !FCCS_RESERVE(mesh->segments, mesh->capacity, mesh->count + 1)) {
        return FCCS_OUT_OF_MEMORY(plan->error);
    }
    mesh->segments[mesh->count++] = *segment;
    mesh->panel_count += segment->is_panel;
    mesh->cost += segment->cost;
    plan->positions += segment->position_count;
    return FCCS_OK;
}

/* An estimate of the largest increase of k N over the interval, for any y. */
static double phase_across(const fccs_instance *instance, double left, double right)
{
    const fccs_medium *medium = instance->medium;
    double sum = medium->absorbing ? fabs(fccs_piecewise_value(&medium->absorption.pieces, (left + right) / 2)) : 0;

    for (size_t j = 0; j <= instance->medium->dim; j++) {
        sum += fabs(fccs_piecewise_value(&instance->medium->index[j].pieces, (left + right) / 2));
    }
    return instance->wavenumber * sum * (right - left);
}

/* Covers the interval with equal Taylor steps. They are shortened whenever one proves too long, and slowly
 * lengthened again after those that do not. */
static fccs_status cover_by_steps(planner *plan, double left, double right)
{
    double refinement = 1;

    while (left < right) {
        const double ahead = fccs_min(right, left + STEP_PHASE / plan->instance->highest);
        const double rate = phase_across(plan->instance, left, ahead) / (ahead - left);
        const double steps = ceil(refinement * fccs_max(1, (right - left) * rate / STEP_PHASE));
        const double end = steps > 1 ? left + (right - left) / steps : right;
        if (!(end > left) || refinement > 1e9) {
            return FCCS_FAIL(plan->error, FCCS_BAD_INPUT, "at k = %g the medium is too abrupt near x = %.6g to solve",
                             plan->instance->wavenumber, left);
        }
        fccs_segment segment = open_segment(plan, left, end);
        const fccs_planning planning = fccs_step_plan(&segment, plan->instance);
        if (planning == FCCS_TOO_LONG) {
            refinement *= steps > 4 ? 1.2 : 1.5;
            continue;
        }
        FCCS_TRY(append_segment(plan, &segment, planning));
        refinement = (right - left) * rate > STEP_PHASE * 2 ? fccs_max(1, refinement * 0.98)
                                                            : fccs_max(1, refinement * (steps - 1) / steps);
        left = end;
    }
    return FCCS_OK;
}

/* Such a panel may cost several times as much as the steps, because it shows that nothing is reflected. */
static fccs_status cover_with_wave_panels(planner *plan, double left, double right)
{
    const double steps = phase_across(plan->instance, left, right) / STEP_PHASE;
    fccs_segment segment = open_segment(plan, left, right);
    const fccs_planning planning = fccs_wave_panel_plan(&segment, plan->instance, 4 * steps * STEP_COST);

    if (planning != FCCS_TOO_LONG) {
        return append_segment(plan, &segment, planning);
    }
    if (steps < LEAST_TO_DIVIDE / 2) {
        return cover_by_steps(plan, left, right);
    }
    FCCS_TRY(cover_with_wave_panels(plan, left, (left + right) / 2));
    return cover_with_wave_panels(plan, (left + right) / 2, right);
}

static fccs_status cover(planner *plan, double left, double right)
{
    if (plan->mesh->wave_panels) {
        return cover_with_wave_panels(plan, left, right);
    }
    const double steps = phase_across(plan->instance, left, right) / STEP_PHASE;
    if (steps < 3) {
        return cover_by_steps(plan, left, right);
    }
    const size_t order = fccs_panel_order(plan->instance, left, right);
    if (order == SIZE_MAX) {
        return FCCS_OUT_OF_MEMORY(plan->error);
    }
    /* A panel is used only if it is cheaper than the steps. Its cost is estimated for a dozen Gauss nodes. */
    if (order > 0 && (double)(2 * order * order * (order + 12)) < steps * STEP_COST) {
        fccs_segment segment = open_segment(plan, left, right);
        const fccs_planning planning = fccs_panel_plan(&segment, plan->instance, order, steps >= LEAST_TO_DIVIDE);
        if (planning != FCCS_TOO_LONG) {
            return append_segment(plan, &segment, planning);
        }
    }
    if (steps < LEAST_TO_DIVIDE) {
        return cover_by_steps(plan, left, right);
    }
    FCCS_TRY(cover(plan, left, (left + right) / 2));
    return cover(plan, (left + right) / 2, right);
}

static bool tabulate_phases(fccs_mesh *mesh, fccs_instance *instance)
{
    double *x = calloc(instance->outputs->position_count + 1, sizeof *x);
    double from = 0;
    bool made = x != NULL;

    for (size_t s = 0; s < mesh->count && made; s++) {
        fccs_segment *segment = &mesh->segments[s];
        segment->ends_phase = mesh->wave_panels || segment->is_panel || s + 1 == mesh->count || segment[1].is_panel;
        for (size_t p = 0; p < segment->position_count; p++) {
            x[p] = instance->outputs->positions[segment->first_position + p];
        }
        x[segment->position_count] = segment->right;
        if (segment->ends_phase || segment->position_count > 0) {
            segment->phases =
                fccs_instance_tabulate_phases(instance, from, segment->position_count + segment->ends_phase, x);
            made = segment->phases != NULL;
        }
        from = segment->ends_phase ? segment->right : from;
    }
    free(x);
    return made;
}

/* Estimates the bytes of the whole mesh from those of a few evenly spaced intervals between breakpoints. */
static fccs_status forecast_bytes(const fccs_instance *instance, bool wave_panels, double *bytes, fccs_error *error)
{
    const fccs_medium *medium = instance->medium;
    fccs_instance scratch = *instance;
    fccs_mesh mesh = {.wave_panels = wave_panels};
    planner plan = {.mesh = &mesh,
                    .instance = &scratch,
                    .positions = instance->outputs->position_count,
                    .pilot = true,
                    .error = error};
    fccs_status status = FCCS_OK;

    scratch.arena = (fccs_arena){0};
    for (size_t pilot = 0; pilot < PILOT_INTERVALS && status == FCCS_OK; pilot++) {
        const size_t interval = (2 * pilot + 1) * medium->intervals / (2 * (size_t)PILOT_INTERVALS);
        status = cover(&plan, medium->breakpoints[interval], medium->breakpoints[interval + 1]);
    }
    *bytes = ((double)scratch.arena.bytes + segment_bytes(&mesh)) * (double)medium->intervals / PILOT_INTERVALS;
    free(mesh.segments);
    fccs_arena_free(&scratch.arena);
    return status;
}

fccs_status fccs_mesh_build(fccs_mesh *mesh, fccs_instance *instance, fccs_error *error)
{
    const fccs_medium *medium = instance->medium;
    const double phase_bytes = (double)(medium->dim + 1) * (double)instance->outputs->position_count * sizeof(double);
    planner plan = {.mesh = mesh, .instance = instance, .error = error};
    double bytes = 0;

    if (medium->intervals >= LEAST_INTERVALS_TO_FORECAST) {
        FCCS_TRY(forecast_bytes(instance, mesh->wave_panels, &bytes, error));
    }
    FCCS_TRY(fccs_instance_claim(instance, bytes + phase_bytes));
    for (; plan.interval < medium->intervals; plan.interval++) {
        FCCS_TRY(cover(&plan, medium->breakpoints[plan.interval], medium->breakpoints[plan.interval + 1]));
    }
    return tabulate_phases(mesh, instance) ? FCCS_OK : FCCS_OUT_OF_MEMORY(error);
}

/* A panel takes k N_0 from long doubles, and drops its whole turns before it rounds. A Taylor step rounds k n. */
static bool has_exact_mean_phase(const fccs_mesh *mesh, const fccs_instance *instance)
{
    return instance->medium->exact_mean && mesh->panel_count == mesh->count;
}

double fccs_mesh_integral_error(const fccs_mesh *mesh, const fccs_instance *instance)
{
    const fccs_medium *medium = instance->medium;

    if (!has_exact_mean_phase(mesh, instance)) {
        return medium->integral_error;
    }
    /* The long doubles round in each piece and in the product with k, and each panel rounds a part of one turn. */
    double error = (double)LDBL_EPSILON * medium->most * (2 + (double)medium->index[0].pieces.count / 2) +
                   2 * DBL_EPSILON * (double)mesh->count / instance->wavenumber +
                   medium->absorption.pieces.integral_error;
    /* The phases of the other terms are doubles, and so are the places of their jumps. */
    for (size_t j = 1; j <= medium->dim; j++) {
        const fccs_piecewise *term = &medium->index[j].pieces;
        error += term->integral_error + DBL_EPSILON / 2 * term->scale * (double)term->count;
    }
    return fccs_min(error, medium->integral_error);
}

double fccs_mesh_phase_roundoff(const fccs_mesh *mesh, const fccs_instance *instance)
{
    const fccs_medium *medium = instance->medium;
    double spread = 0;

    for (size_t j = 0; j < medium->dim; j++) {
        spread += 2 * medium->importance[j];
    }
    return DBL_EPSILON / 4 * instance->wavenumber *
           (has_exact_mean_phase(mesh, instance) ? fccs_min(spread, medium->most) : medium->most);
}
