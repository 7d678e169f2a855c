#include "helmholtz/solver/mesh.h"

#include "base/error.h"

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
    double room;      /* in bytes */
    fccs_error *error;
} planner;

static fccs_segment open_segment(const planner *plan, double left, double right)
{
    const fccs_outputs *outputs = plan->instance->outputs;
    size_t end = plan->positions;

    while (end < outputs->position_count && outputs->positions[end] <= right) {
        end++;
    }
    return (fccs_segment){
        .left = left, .right = right, .first_position = plan->positions, .position_count = end - plan->positions};
}

static fccs_status append_segment(planner *plan, const fccs_segment *segment, fccs_planning planning)
{
    fccs_mesh *mesh = plan->mesh;
    const double bytes = (double)plan->instance->arena.bytes + 3.0 * sizeof *segment * (double)mesh->count;

    /* The total is also extrapolated from the part so far, so that a mesh that cannot fit fails early. */
    if (bytes > plan->room || (bytes > plan->room / 8 && bytes > 4 * plan->room * segment->right)) {
        return FCCS_FAIL(plan->error, FCCS_BAD_INPUT,
                         "at k = %g the solver's tables for this medium need more than %.1f GB; lower `dim` or `k`",
                         plan->instance->wavenumber, plan->room / 1e9);
    }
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
    double sum = 0;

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
        const double ahead =
            fccs_min(right, left + STEP_PHASE / (plan->instance->wavenumber * plan->instance->medium->most));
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

static fccs_status cover(planner *plan, double left, double right)
{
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

    for (size_t s = 0; s < mesh->count && x != NULL; s++) {
        fccs_segment *segment = &mesh->segments[s];
        segment->ends_phase = segment->is_panel || s + 1 == mesh->count || segment[1].is_panel;
        for (size_t p = 0; p < segment->position_count; p++) {
            x[p] = instance->outputs->positions[segment->first_position + p];
        }
        x[segment->position_count] = segment->right;
        if (segment->ends_phase || segment->position_count > 0) {
            segment->phases =
                fccs_instance_tabulate_phases(instance, from, segment->position_count + segment->ends_phase, x);
        }
        from = segment->ends_phase ? segment->right : from;
    }
    free(x);
    return x != NULL && !instance->arena.failed;
}

fccs_status fccs_mesh_build(fccs_mesh *mesh, fccs_instance *instance, fccs_error *error)
{
    const fccs_medium *medium = instance->medium;
    planner plan = {.mesh = mesh, .instance = instance, .room = fccs_memory_available() / 4, .error = error};

    for (size_t interval = 0; interval < medium->intervals; interval++) {
        FCCS_TRY(cover(&plan, medium->breakpoints[interval], medium->breakpoints[interval + 1]));
    }
    return tabulate_phases(mesh, instance) ? FCCS_OK : FCCS_OUT_OF_MEMORY(error);
}
