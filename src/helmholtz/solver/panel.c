/* The ray expansion across a panel, to the order at which its last terms are below round-off. */
#include "helmholtz/solver/segment.h"

/* The solutions at one stop. */
typedef struct {
    fccs_ray ray;
    fccs_trio value;
    fccs_trio slope;
    fccs_four error;
} stop;

FCCS_INLINE void visit(const fccs_panel *panel, const fccs_scene *scene, size_t site, const fccs_group *group,
                       fccs_pair turn, stop *at)
{
    const size_t terms = panel->order / 2;
    fccs_forced forced;
    fccs_pair logarithmic;

    fccs_sites_open(&panel->stops, site, group, panel->order, &at->ray);
    fccs_ray_expand(&at->ray, panel->order);
    fccs_ray_force(&at->ray, fccs_sites_source(&panel->stops, site), panel->order, &forced);
    const fccs_pair wave = pair_scale(turn, four_sqrt(fccs_ray_wave(&at->ray, panel->order, &logarithmic)));
    const fccs_pair slope = pair_times(wave, logarithmic);
    at->value = (fccs_trio){wave.re, wave.im, fccs_ray_sum(forced.terms, terms + 1)};
    at->slope = (fccs_trio){slope.re, slope.im, fccs_ray_sum(forced.slopes, terms + 1)};
    at->error =
        four_abs(at->ray.terms[terms]) + pair_size(forced.terms[terms]) / (fccs_scene_driven_size(scene) + DBL_MIN);
}

FCCS_INLINE void add_end(const fccs_panel *panel, const fccs_scene *scene, size_t site, const stop *at,
                         fccs_crossing *crossing)
{
    const size_t end = site > 0;
    const fccs_four sign = four_of(site > 0 ? 1 : -1);

    crossing->values[end] = at->value;
    crossing->slopes[end] = at->slope;
    for (size_t f = 0; f < scene->outputs->functional_count; f++) {
        const fccs_end_term term = fccs_sites_end_term(&panel->stops, scene, f, site, &at->ray, panel->order + 1);
        const fccs_pair bend = pair_of(scene->outputs->slopes[f] ? panel->stops.weight_slopes[site] : 0);
        const fccs_pair first =
            pair_add(pair_scale(term.on_value, at->value.first), pair_scale(term.on_slope, at->slope.first));
        const fccs_pair second =
            pair_add(pair_scale(term.on_value, at->value.second), pair_scale(term.on_slope, at->slope.second));
        crossing->moments[f].first = pair_add(crossing->moments[f].first, pair_scale(first, sign));
        crossing->moments[f].second = pair_add(crossing->moments[f].second, pair_scale(second, sign));
        crossing->moments[f].driven =
            pair_add(crossing->moments[f].driven, pair_scale(pair_times(bend, at->value.driven), sign));
        crossing->moments[f].size += pair_size(term.on_value) + pair_size(term.on_slope);
    }
}

FCCS_INLINE fccs_trio rotate(fccs_trio slow, fccs_pair turn)
{
    const fccs_pair wave = pair_times((fccs_pair){slow.first, slow.second}, turn);

    return (fccs_trio){wave.re, wave.im, slow.driven};
}

FCCS_INLINE fccs_trio weigh_stops(const double *weights, const fccs_trio *slow)
{
    fccs_trio sum = {four_of(0), four_of(0), pair_of(0)};

    for (size_t n = 0; n <= FCCS_PANEL_DEGREE; n++) {
        sum.first += weights[n] * slow[n].first;
        sum.second += weights[n] * slow[n].second;
        sum.driven = pair_add(sum.driven, pair_scale(slow[n].driven, four_of(weights[n])));
    }
    return sum;
}

/* Returns the relative error, from the two rows after the positions', which give the last terms of the series. */
FCCS_INLINE fccs_four interpolate(const fccs_segment *segment, const fccs_scene *scene, const fccs_trio *slow,
                                  const fccs_pair *turns, fccs_trio *seen)
{
    const double *weights = segment->panel.interpolation;
    const fccs_four size = four_abs(slow[0].first);
    fccs_four error = four_of(2 * DBL_EPSILON);

    for (size_t p = 0; p < segment->position_count + 2; p++, weights += FCCS_PANEL_DEGREE + 1) {
        const fccs_trio sum = weigh_stops(weights, slow);
        if (p < segment->position_count) {
            seen[p] = rotate(sum, turns[p]);
        } else {
            error += (four_abs(sum.first) + four_abs(sum.second)) / size +
                     pair_size(sum.driven) / (fccs_scene_driven_size(scene) + DBL_MIN);
        }
    }
    return error;
}

FCCS_VECTORISED static void cross(const fccs_segment *segment, const fccs_scene *scene, const fccs_group *group,
                                  const fccs_pair *turns, fccs_crossing *crossing, fccs_trio *seen)
{
    const fccs_panel *panel = &segment->panel;
    const size_t functionals = scene->outputs->functional_count;
    fccs_span_sums sums = {0};
    double unsettled = 0;
    fccs_trio slow[FCCS_PANEL_DEGREE + 1]; /* the solutions without the phase k N */
    stop at;

    *crossing = (fccs_crossing){0};
    visit(panel, scene, 0, group, pair_of(1), &at);
    add_end(panel, scene, 0, &at, crossing);
    fccs_four error = at.error;
    slow[0] = at.value;
    for (size_t site = 1; site < panel->stops.count; site++) {
        fccs_four drift = four_of(0);
        fccs_span_add(&panel->spans[site - 1], functionals, group, &sums);
        unsettled += panel->spans[site - 1].error;
        for (size_t j = panel->order / 2; j > 0; j--) {
            drift += sums.drift[j];
        }
        visit(panel, scene, site, group, pair_turn(drift * (0.5 / FCCS_PI)), &at);
        error = four_max(error, at.error);
        if (panel->interpolation != NULL) {
            slow[site] = at.value;
        } else if (site <= segment->position_count) {
            seen[site - 1] = rotate(at.value, turns[site - 1]);
        }
    }
    if (panel->interpolation != NULL) {
        error += interpolate(segment, scene, slow, turns, seen);
    }
    at.value = rotate(at.value, turns[segment->position_count]);
    at.slope = rotate(at.slope, turns[segment->position_count]);
    add_end(panel, scene, panel->stops.count - 1, &at, crossing);
    for (size_t f = 0; f < functionals; f++) {
        crossing->moments[f].driven = pair_add(crossing->moments[f].driven, sums.loads[f]);
        crossing->moments[f].driven_size = sums.load_sizes[f];
    }
    crossing->error = error + 2 * DBL_EPSILON;
    crossing->phase_error = sums.last_term + unsettled + 32 * DBL_EPSILON * sums.drift_size;
}

void fccs_panel_cross(const fccs_segment *segment, const fccs_scene *scene, const fccs_group *group,
                      const fccs_pair *turns, fccs_crossing *crossing, fccs_trio *seen)
{
    cross(segment, scene, group, turns, crossing, seen);
}
