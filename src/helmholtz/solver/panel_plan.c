/* Chooses a ray panel's order and tabulates it. */
#include "helmholtz/solver/segment.h"

enum {
    HIGHEST_ORDER = 16,
    SCREENS = 5,
    STOPS = FCCS_PANEL_DEGREE + 1,
    MANY_POSITIONS = 48
};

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

/* Barycentric weights for each position, and then the rows that give the last two Chebyshev coefficients. */
static void fill_interpolation(const fccs_segment *segment, const fccs_scene *scene, const double *stops, double *rows)
{
    double matrix[STOPS * STOPS];

    for (size_t p = 0; p < segment->position_count; p++, rows += STOPS) {
        const double x = scene->outputs->positions[segment->first_position + p];
        double sum = 0;
        for (size_t n = 0; n < STOPS; n++) {
            const double gap = x == stops[n] ? 1e-200 : x - stops[n];
            rows[n] = (n % 2 == 0 ? 1 : -1) * (n == 0 || n + 1 == STOPS ? 0.5 : 1) / gap;
            sum += rows[n];
        }
        for (size_t n = 0; n < STOPS; n++) {
            rows[n] = fabs(rows[n] / sum) < 1e-100 ? 0 : rows[n] / sum;
        }
    }
    fccs_chebyshev_matrix(FCCS_PANEL_DEGREE, matrix);
    for (size_t n = 0; n < STOPS; n++) {
        rows[n] = matrix[n * STOPS + STOPS - 2];
        rows[STOPS + n] = matrix[n * STOPS + STOPS - 1];
    }
}

static fccs_planning tabulate(fccs_segment *segment, fccs_scene *scene, size_t order, bool interpolated)
{
    const fccs_span_rule rule = {segment->left, order / 2, order / 2 + 1, false, DBL_EPSILON / 64, 16 * DBL_EPSILON};
    fccs_panel *panel = &segment->panel;
    double *x = FCCS_NEW(&scene->arena, double, segment->position_count + 2);
    size_t count = 1;
    size_t nodes = 0;

    panel->interpolation = interpolated ? FCCS_NEW(&scene->arena, double, (segment->position_count + 2) * STOPS) : NULL;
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
    if (interpolated) {
        count = STOPS;
        fccs_chebyshev_points(segment->left, segment->right, FCCS_PANEL_DEGREE, x);
        fill_interpolation(segment, scene, x, panel->interpolation);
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

static fccs_planning try_interpolation(fccs_segment *segment, fccs_scene *scene, size_t order)
{
    fccs_planning planning = tabulate(segment, scene, order, true);
    fccs_arena scratch = {0};
    const fccs_pair *turns = FCCS_NEW(&scratch, fccs_pair, segment->position_count + 1);
    fccs_trio *seen = FCCS_NEW(&scratch, fccs_trio, segment->position_count);
    fccs_crossing crossing;

    planning = scratch.failed ? FCCS_NO_ROOM : planning;
    if (planning == FCCS_PLANNED) {
        fccs_scene_aim(scene, segment->left, segment->right);
        fccs_panel_cross(segment, scene, &scene->trial, turns, &crossing, seen);
        planning = four_peak(crossing.error) <= 12 * DBL_EPSILON ? FCCS_PLANNED : FCCS_TOO_LONG;
    }
    fccs_arena_free(&scratch);
    return planning;
}

fccs_planning fccs_panel_plan(fccs_segment *segment, fccs_scene *scene, size_t order, bool divisible)
{
    if (segment->position_count >= MANY_POSITIONS) {
        const fccs_planning planning = try_interpolation(segment, scene, order);
        if (planning != FCCS_TOO_LONG || divisible) {
            return planning;
        }
    }
    return tabulate(segment, scene, order, false);
}
