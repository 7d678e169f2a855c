#include "helmholtz/solver/route.h"

#include "base/error.h"

#include <stdlib.h>

/* The radians of k N that a step covers in a plain medium, and what that costs in multiplications. */
#define STEP_PHASE 6.5
#define STEP_COST 1000.0
/* An interval of fewer steps than this is not worth halving in search of panels. */
#define LEAST_TO_DIVIDE 32.0

typedef struct {
    fccs_route *route;
    fccs_scene *scene;
    size_t positions; /* placed so far */
    double room;      /* in bytes */
    fccs_error *error;
} planner;

static fccs_segment open_segment(const planner *plan, double left, double right)
{
    const fccs_outputs *outputs = plan->scene->outputs;
    size_t end = plan->positions;

    while (end < outputs->position_count && outputs->positions[end] <= right) {
        end++;
    }
    return (fccs_segment){
        .left = left, .right = right, .first_position = plan->positions, .position_count = end - plan->positions};
}

static fccs_status keep(planner *plan, const fccs_segment *segment, fccs_planning planning)
{
    fccs_route *route = plan->route;
    const double bytes = (double)plan->scene->arena.bytes + 3.0 * sizeof *segment * (double)route->count;

    /* Judged from the part so far, so that a hopeless plan ends early. */
    if (bytes > plan->room || (bytes > plan->room / 8 && bytes > 4 * plan->room * segment->right)) {
        return FCCS_FAIL(plan->error, FCCS_BAD_INPUT,
                         "at k = %g the solver's tables for this medium need more than %.1f GB; lower --dim or --k",
                         plan->scene->wavenumber, plan->room / 1e9);
    }
    if (planning != FCCS_PLANNED || !FCCS_RESERVE(route->segments, route->capacity, route->count + 1)) {
        return FCCS_OUT_OF_MEMORY(plan->error);
    }
    route->segments[route->count++] = *segment;
    route->panel_count += segment->is_panel;
    route->cost += segment->cost;
    plan->positions += segment->position_count;
    return FCCS_OK;
}

/* About the most that k N gains over the interval, for any y. */
static double phase_across(const fccs_scene *scene, double left, double right)
{
    double sum = 0;

    for (size_t j = 0; j <= scene->medium->dim; j++) {
        sum += fabs(fccs_piecewise_value(&scene->medium->index[j].pieces, (left + right) / 2));
    }
    return scene->wavenumber * sum * (right - left);
}

/* Equal steps to `right`, made shorter whenever one proves too long, and longer again after a few that do not. */
static fccs_status cover_by_steps(planner *plan, double left, double right)
{
    double caution = 1;

    while (left < right) {
        const double ahead = fccs_min(right, left + STEP_PHASE / (plan->scene->wavenumber * plan->scene->medium->most));
        const double rate = phase_across(plan->scene, left, ahead) / (ahead - left);
        const double steps = ceil(caution * fccs_max(1, (right - left) * rate / STEP_PHASE));
        const double end = steps > 1 ? left + (right - left) / steps : right;
        if (!(end > left) || caution > 1e9) {
            return FCCS_FAIL(plan->error, FCCS_BAD_INPUT, "at k = %g the medium is too abrupt near x = %.6g to solve",
                             plan->scene->wavenumber, left);
        }
        fccs_segment segment = open_segment(plan, left, end);
        const fccs_planning planning = fccs_step_plan(&segment, plan->scene);
        if (planning == FCCS_TOO_LONG) {
            caution *= steps > 4 ? 1.2 : 1.5;
            continue;
        }
        FCCS_TRY(keep(plan, &segment, planning));
        caution = (right - left) * rate > STEP_PHASE * 2 ? fccs_max(1, caution * 0.98)
                                                         : fccs_max(1, caution * (steps - 1) / steps);
        left = end;
    }
    return FCCS_OK;
}

static fccs_status cover(planner *plan, double left, double right)
{
    const double steps = phase_across(plan->scene, left, right) / STEP_PHASE;

    if (steps < 3) {
        return cover_by_steps(plan, left, right);
    }
    const size_t order = fccs_panel_order(plan->scene, left, right);
    if (order == SIZE_MAX) {
        return FCCS_OUT_OF_MEMORY(plan->error);
    }
    /* A panel takes a dozen nodes or more. */
    if (order > 0 && (double)(2 * order * order * (order + 12)) < steps * STEP_COST) {
        fccs_segment segment = open_segment(plan, left, right);
        const fccs_planning planning = fccs_panel_plan(&segment, plan->scene, order, steps >= LEAST_TO_DIVIDE);
        if (planning != FCCS_TOO_LONG) {
            return keep(plan, &segment, planning);
        }
    }
    if (steps < LEAST_TO_DIVIDE) {
        return cover_by_steps(plan, left, right);
    }
    FCCS_TRY(cover(plan, left, (left + right) / 2));
    return cover(plan, (left + right) / 2, right);
}

static bool tabulate_phases(fccs_route *route, fccs_scene *scene)
{
    double *x = calloc(scene->outputs->position_count + 1, sizeof *x);
    double from = 0;

    for (size_t s = 0; s < route->count && x != NULL; s++) {
        fccs_segment *segment = &route->segments[s];
        segment->closes = segment->is_panel || s + 1 == route->count || segment[1].is_panel;
        for (size_t p = 0; p < segment->position_count; p++) {
            x[p] = scene->outputs->positions[segment->first_position + p];
        }
        x[segment->position_count] = segment->right;
        if (segment->closes || segment->position_count > 0) {
            segment->phases = fccs_scene_phases(scene, from, segment->position_count + segment->closes, x);
        }
        from = segment->closes ? segment->right : from;
    }
    free(x);
    return x != NULL && !scene->arena.failed;
}

fccs_status fccs_route_plan(fccs_route *route, fccs_scene *scene, fccs_error *error)
{
    const fccs_medium *medium = scene->medium;
    planner plan = {.route = route, .scene = scene, .room = fccs_memory_available() / 4, .error = error};

    for (size_t interval = 0; interval < medium->intervals; interval++) {
        FCCS_TRY(cover(&plan, medium->mesh[interval], medium->mesh[interval + 1]));
    }
    return tabulate_phases(route, scene) ? FCCS_OK : FCCS_OUT_OF_MEMORY(error);
}
