/* The ray expansion across a panel, to the order at which its last terms are below round-off. */
#include "helmholtz/solver/segment.h"

enum {
    HIGHEST_ORDER = 16,
    SCREENS = 5
};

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

FCCS_VECTORISED static void cross(const fccs_segment *segment, const fccs_scene *scene, const fccs_group *group,
                                  const fccs_pair *turns, fccs_crossing *crossing, fccs_trio *seen)
{
    const fccs_panel *panel = &segment->panel;
    const size_t functionals = scene->outputs->functional_count;
    fccs_span_sums sums = {0};
    double unsettled = 0;
    stop at;

    *crossing = (fccs_crossing){0};
    visit(panel, scene, 0, group, pair_of(1), &at);
    add_end(panel, scene, 0, &at, crossing);
    fccs_four error = at.error;
    for (size_t site = 1; site < panel->stops.count; site++) {
        fccs_four drift = four_of(0);
        fccs_span_add(&panel->spans[site - 1], functionals, group, &sums);
        unsettled += panel->spans[site - 1].error;
        for (size_t j = panel->order / 2; j > 0; j--) {
            drift += sums.drift[j];
        }
        visit(panel, scene, site, group, pair_times(turns[site - 1], pair_turn(drift * (0.5 / FCCS_PI))), &at);
        error = four_max(error, at.error);
        if (site <= segment->position_count) {
            seen[site - 1] = at.value;
        }
    }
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

/* Raises `sizes[j]` to term j of a driven solution, relative to `scale` or to its own first term. */
static void weigh_forced(const fccs_ray *ray, fccs_forcing forcing, double scale, double *sizes)
{
    fccs_forced forced;

    fccs_ray_force(ray, forcing, HIGHEST_ORDER, &forced);
    scale = fccs_max(scale, four_peak(pair_size(forced.terms[0]))) + DBL_MIN;
    for (size_t j = 1; j <= HIGHEST_ORDER / 2; j++) {
        sizes[j] = fccs_max(sizes[j], four_peak(pair_size(forced.terms[j])) / scale);
    }
}

size_t fccs_panel_order(fccs_scene *scene, double left, double right)
{
    const double width = right - left;
    const double x[SCREENS] = {left, left + 0.21 * width, left + 0.49 * width, left + 0.83 * width, right};
    const double highest = scene->wavenumber * scene->medium->most / scene->unit;
    double sizes[HIGHEST_ORDER / 2 + 1] = {0};
    fccs_arena scratch = {0};
    fccs_sites sites;
    fccs_ray ray;
    const bool made = fccs_sites_init(&sites, scene, (fccs_jet_source){left, HIGHEST_ORDER}, SCREENS, x, &scratch);

    fccs_scene_aim(scene, left, right);
    for (size_t site = 0; site < SCREENS && made; site++) {
        fccs_sites_open(&sites, site, &scene->trial, HIGHEST_ORDER, &ray);
        fccs_ray_expand(&ray, HIGHEST_ORDER);
        for (size_t j = 1; j <= HIGHEST_ORDER / 2; j++) {
            sizes[j] = fccs_max(sizes[j], four_peak(ray.terms[j]));
        }
        weigh_forced(&ray, fccs_sites_source(&sites, site), scene->medium->source.scale / pow(highest * scene->unit, 2),
                     sizes);
        for (size_t f = 0; f < scene->outputs->functional_count; f++) {
            weigh_forced(&ray, fccs_sites_weight(&sites, f, site),
                         scene->medium->weight.scale / (scene->unit * highest * highest), sizes);
        }
    }
    fccs_arena_free(&scratch);
    for (size_t j = 1; j <= HIGHEST_ORDER / 2 && made; j++) {
        if (sizes[j] <= DBL_EPSILON && (j == HIGHEST_ORDER / 2 || sizes[j + 1] <= DBL_EPSILON)) {
            return 2 * j;
        }
    }
    return made ? 0 : SIZE_MAX;
}

fccs_planning fccs_panel_plan(fccs_segment *segment, fccs_scene *scene, size_t order)
{
    const fccs_span_rule rule = {segment->left, order / 2, order / 2 + 1, false, DBL_EPSILON / 64, 16 * DBL_EPSILON};
    fccs_panel *panel = &segment->panel;
    double *x = FCCS_NEW(&scene->arena, double, segment->position_count + 2);
    size_t count = 1;
    size_t nodes = 0;

    panel->spans = FCCS_NEW(&scene->arena, fccs_span, segment->position_count + 1);
    if (scene->arena.failed) {
        return FCCS_NO_ROOM;
    }
    x[0] = segment->left;
    for (size_t p = 0; p < segment->position_count; p++) {
        x[count++] = scene->outputs->positions[segment->first_position + p];
    }
    if (x[count - 1] < segment->right) {
        x[count++] = segment->right;
    }
    fccs_span_sums sums = {0};
    for (size_t p = 0; p + 1 < count; p++) {
        if (!fccs_span_init(&panel->spans[p], scene, rule, x[p], x[p + 1], &scene->arena)) {
            return FCCS_NO_ROOM;
        }
        fccs_span_add(&panel->spans[p], 0, &scene->trial, &sums);
        nodes += panel->spans[p].sites.count + 2;
    }
    /* The nodes see more of the panel than the points that chose the order. */
    if (four_peak(sums.last_term) >
        4 * DBL_EPSILON * scene->wavenumber * scene->medium->most * (segment->right - x[0])) {
        return FCCS_TOO_LONG;
    }
    segment->is_panel = true;
    segment->cost = (double)nodes * ((double)(order * order * (order + 12)) / 6 + 60);
    panel->order = order;
    return fccs_sites_init(&panel->stops, scene, (fccs_jet_source){segment->left, order}, count, x, &scene->arena)
               ? FCCS_PLANNED
               : FCCS_NO_ROOM;
}
