/* Chooses a WKB panel's order and builds its tables. */
#include "helmholtz/solver/segment.h"

enum {
    HIGHEST_ORDER = 16,
    TEST_POINTS = 5,
    POINTS = FCCS_PANEL_DEGREE + 1,
    MANY_POSITIONS = 48
};

/* Raises `sizes[j]` to the size of term j of a particular solution, relative to `scale` or to its first term. */
static void measure_particular(const fccs_wkb_series *wkb, fccs_forcing forcing, double scale, double *sizes)
{
    fccs_wkb_particular series;

    fccs_wkb_expand_particular(wkb, forcing, HIGHEST_ORDER, &series);
    scale = fccs_max(scale, rvec_largest(cvec_abs_sum(series.terms[0]))) + DBL_MIN;
    for (size_t j = 1; j <= HIGHEST_ORDER / 2; j++) {
        sizes[j] = fccs_max(sizes[j], rvec_largest(cvec_abs_sum(series.terms[j])) / scale);
    }
}

size_t fccs_panel_order(fccs_instance *instance, double left, double right)
{
    const double width = right - left;
    const double x[TEST_POINTS] = {left, left + 0.21 * width, left + 0.49 * width, left + 0.83 * width, right};
    const double highest = instance->wavenumber * instance->medium->most / instance->unit;
    double sizes[HIGHEST_ORDER / 2 + 1] = {0};
    fccs_arena scratch = {0};
    fccs_jet_table table;
    fccs_wkb_series wkb;
    const bool made =
        fccs_jet_table_init(&table, instance, (fccs_jet_source){left, HIGHEST_ORDER}, TEST_POINTS, x, &scratch);

    fccs_instance_set_worst_trials(instance, left, right);
    for (size_t point = 0; point < TEST_POINTS && made; point++) {
        fccs_jet_table_index(&table, point, &instance->trial, HIGHEST_ORDER, &wkb);
        fccs_wkb_expand(&wkb, HIGHEST_ORDER);
        for (size_t j = 1; j <= HIGHEST_ORDER / 2; j++) {
            sizes[j] = fccs_max(sizes[j], rvec_largest(wkb.terms[j]));
        }
        measure_particular(&wkb, fccs_jet_table_source(&table, point),
                           instance->medium->source.scale / pow(highest * instance->unit, 2), sizes);
        for (size_t f = 0; f < instance->outputs->functional_count; f++) {
            measure_particular(&wkb, fccs_jet_table_weight(&table, f, point),
                               instance->medium->weight.scale / (instance->unit * highest * highest), sizes);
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
static void fill_interpolation(const fccs_segment *segment, const fccs_instance *instance, const double *points,
                               double *rows)
{
    double matrix[POINTS * POINTS];

    for (size_t p = 0; p < segment->position_count; p++, rows += POINTS) {
        const double x = instance->outputs->positions[segment->first_position + p];
        double sum = 0;
        for (size_t n = 0; n < POINTS; n++) {
            const double gap = x == points[n] ? 1e-200 : x - points[n];
            rows[n] = (n % 2 == 0 ? 1 : -1) * (n == 0 || n + 1 == POINTS ? 0.5 : 1) / gap;
            sum += rows[n];
        }
        for (size_t n = 0; n < POINTS; n++) {
            rows[n] = fabs(rows[n] / sum) < 1e-100 ? 0 : rows[n] / sum;
        }
    }
    fccs_chebyshev_matrix(FCCS_PANEL_DEGREE, matrix);
    for (size_t n = 0; n < POINTS; n++) {
        rows[n] = matrix[n * POINTS + POINTS - 2];
        rows[POINTS + n] = matrix[n * POINTS + POINTS - 1];
    }
}

static fccs_planning tabulate(fccs_segment *segment, fccs_instance *instance, size_t order, bool interpolated)
{
    const fccs_wkb_rule rule = {segment->left, order / 2, order / 2 + 1, false, DBL_EPSILON / 64, 16 * DBL_EPSILON};
    fccs_panel *panel = &segment->panel;
    double *x = FCCS_NEW(&instance->arena, double, segment->position_count + 2);
    size_t count = 1;
    size_t nodes = 0;

    panel->interpolation =
        interpolated ? FCCS_NEW(&instance->arena, double, (segment->position_count + 2) * POINTS) : NULL;
    panel->quadratures = FCCS_NEW(&instance->arena, fccs_wkb_quadrature, segment->position_count + 1);
    if (instance->arena.failed) {
        return FCCS_PLAN_NO_MEMORY;
    }
    x[0] = segment->left;
    for (size_t p = 0; p < segment->position_count; p++) {
        x[count++] = instance->outputs->positions[segment->first_position + p];
    }
    if (x[count - 1] < segment->right) {
        x[count++] = segment->right;
    }
    if (interpolated) {
        count = POINTS;
        fccs_chebyshev_points(segment->left, segment->right, FCCS_PANEL_DEGREE, x);
        fill_interpolation(segment, instance, x, panel->interpolation);
    }
    fccs_wkb_integrals sums = {0};
    for (size_t p = 0; p + 1 < count; p++) {
        if (!fccs_wkb_quadrature_init(&panel->quadratures[p], instance, rule, x[p], x[p + 1], &instance->arena)) {
            return FCCS_PLAN_NO_MEMORY;
        }
        fccs_wkb_quadrature_add(&panel->quadratures[p], 0, &instance->trial, &sums);
        nodes += panel->quadratures[p].table.count + 2;
    }
    /* The Gauss nodes may show a truncation error that the few points which chose the order missed. */
    if (rvec_largest(sums.last_term) >
        4 * DBL_EPSILON * instance->wavenumber * instance->medium->most * (segment->right - x[0])) {
        return FCCS_TOO_LONG;
    }
    segment->is_panel = true;
    segment->cost = (double)nodes * ((double)(order * order * (order + 12)) / 6 + 60);
    panel->order = order;
    return fccs_jet_table_init(&panel->points, instance, (fccs_jet_source){segment->left, order}, count, x,
                               &instance->arena)
               ? FCCS_PLANNED
               : FCCS_PLAN_NO_MEMORY;
}

static fccs_planning try_interpolation(fccs_segment *segment, fccs_instance *instance, size_t order)
{
    fccs_planning planning = tabulate(segment, instance, order, true);
    fccs_arena scratch = {0};
    const fccs_complex_vector *phase_factors = FCCS_NEW(&scratch, fccs_complex_vector, segment->position_count + 1);
    fccs_solution_basis *at_positions = FCCS_NEW(&scratch, fccs_solution_basis, segment->position_count);
    fccs_segment_solution local;

    planning = scratch.failed ? FCCS_PLAN_NO_MEMORY : planning;
    if (planning == FCCS_PLANNED) {
        fccs_instance_set_worst_trials(instance, segment->left, segment->right);
        fccs_panel_solve(segment, instance, &instance->trial, phase_factors, &local, at_positions);
        planning = rvec_largest(local.error) <= 12 * DBL_EPSILON ? FCCS_PLANNED : FCCS_TOO_LONG;
    }
    fccs_arena_free(&scratch);
    return planning;
}

fccs_planning fccs_panel_plan(fccs_segment *segment, fccs_instance *instance, size_t order, bool divisible)
{
    if (segment->position_count >= MANY_POSITIONS) {
        const fccs_planning planning = try_interpolation(segment, instance, order);
        if (planning != FCCS_TOO_LONG || divisible) {
            return planning;
        }
    }
    return tabulate(segment, instance, order, false);
}
