/* A WKB panel for a complex index. The correction to the phase k N is integrated on Chebyshev points. On a constant
 * layer there is none, and the two waves are exact. */
#include "helmholtz/solver/scattering/link.h"
#include "helmholtz/solver/scattering/waves.h"

enum {
    DEGREE = 16,
    NODES = DEGREE + 1
};

typedef struct fccs_wave_panel {
    size_t order; /* 0 for a constant layer, whose tables have one point */
    fccs_jet_table nodes;
    fccs_jet_table positions;
    /* For each position and then the right end: the integral of the absorption's part of v from the left end, and a
     * row of weights on the nodes for such an integral. Two more rows estimate the error of the last. */
    double *decays;
    double *weights;
} wave_panel;

/* What is integrated over the panel, at the nodes. */
typedef struct {
    fccs_complex_vector correction[NODES];
    fccs_complex_vector forced[FCCS_FUNCTIONALS][NODES]; /* P w */
    fccs_waves ends[2];
    fccs_real4 last_term;
} integrands;

static fccs_complex integrate(const wave_panel *panel, size_t row, const fccs_complex_vector *values, size_t lane)
{
    fccs_complex sum = 0;

    for (size_t n = 0; n < NODES && panel->order > 0; n++) {
        sum += panel->weights[row * NODES + n] * cvec_lane(values[n], lane);
    }
    return sum;
}

static double integration_error(const fccs_segment *segment, const fccs_complex_vector *values, size_t lane)
{
    return fccs_abs_sum(integrate(segment->wave_panel, segment->position_count + 1, values, lane)) +
           fccs_abs_sum(integrate(segment->wave_panel, segment->position_count + 2, values, lane));
}

static void evaluate_nodes(const wave_panel *panel, const fccs_instance *instance, const fccs_group *group,
                           integrands *at)
{
    at->last_term = rvec_of(0);
    for (size_t n = 0; n < panel->nodes.count; n++) {
        fccs_waves *waves = &at->ends[n > 0];
        fccs_waves_evaluate(&panel->nodes, instance, n, group, panel->order, waves);
        at->correction[n] = waves->correction;
        at->last_term = rvec_max(at->last_term, waves->sizes[panel->order / 2]);
        for (size_t f = 0; f < instance->outputs->functional_count; f++) {
            const fccs_forcing weight = fccs_jet_table_weight(&panel->nodes, f, n);
            at->forced[f][n] =
                cvec_times(waves->particular.value, cvec_of(CMPLX(weight.jets[0][0], weight.jets[1][0])));
        }
    }
}

/* exp(i phase), which skips the library where it can. */
static fccs_complex exp_i(fccs_complex phase)
{
    return phase == 0 ? 1 : cexp(CMPLX(-cimag(phase), creal(phase)));
}

/* sqrt(m) at `waves`, relative to its value at `origin`. Each wavenumber has a positive real part. */
static fccs_complex relative_amplitude(const fccs_waves *waves, const fccs_waves *origin, size_t lane)
{
    return waves == origin ? 1 : csqrt(cvec_lane(origin->wavenumber, lane) / cvec_lane(waves->wavenumber, lane));
}

static void fill_end(const fccs_waves *waves, size_t lane, fccs_complex forward, fccs_complex backward, size_t end,
                     fccs_link *link)
{
    const fccs_complex growth = cvec_lane(waves->growth, lane);
    const fccs_complex turn = CMPLX(-waves->wavenumber.im[lane], waves->wavenumber.re[lane]);

    link->values[end] = (fccs_link_basis){forward, backward, cvec_lane(waves->particular.value, lane)};
    link->slopes[end] = (fccs_link_basis){forward * (growth + turn), backward * (growth - turn),
                                          cvec_lane(waves->particular.slope, lane)};
}

/* See jet_table.h for the boundary terms to which a functional of a wave reduces. */
static void fill_moments(const fccs_segment *segment, const fccs_instance *instance, const integrands *at, size_t f,
                         size_t lane, fccs_link *link)
{
    const wave_panel *panel = segment->wave_panel;
    fccs_link_basis *moment = &link->moments[f];

    *moment = (fccs_link_basis){0, 0, integrate(panel, segment->position_count, at->forced[f], lane)};
    for (size_t end = 0; end < 2; end++) {
        const double sign = end == 0 ? -1 : 1;
        const fccs_complex weight_slope = instance->outputs->slopes[f] ? panel->nodes.weight_slopes[end * DEGREE] : 0;
        const fccs_complex on_value = weight_slope + cvec_lane(at->ends[end].adjoints[f].slope, lane);
        const fccs_complex on_slope = -cvec_lane(at->ends[end].adjoints[f].value, lane);
        moment->first += sign * (on_value * link->values[end].first + on_slope * link->slopes[end].first);
        moment->second += sign * (on_value * link->values[end].second + on_slope * link->slopes[end].second);
        moment->particular += sign * weight_slope * link->values[end].particular;
        link->moment_sizes[f][end] = fccs_abs_sum(on_value) + fccs_abs_sum(on_slope);
    }
}

static void fill_positions(const fccs_segment *segment, const fccs_instance *instance, const fccs_group *group,
                           const integrands *at, const fccs_complex_vector *phase_factors,
                           const fccs_link_writer *writer)
{
    const wave_panel *panel = segment->wave_panel;
    const size_t last = segment->position_count;
    const fccs_waves *right = &at->ends[panel->order > 0];
    fccs_waves inside;

    for (size_t p = 0; p < last; p++) {
        const fccs_waves *waves = panel->order > 0 ? &inside : right;
        if (panel->order > 0) {
            fccs_waves_evaluate(&panel->positions, instance, p, group, panel->order, &inside);
        }
        for (size_t lane = 0; lane < group->count; lane++) {
            const fccs_complex factor = cvec_lane(phase_factors[p], lane);
            const fccs_complex before = integrate(panel, p, at->correction, lane) + CMPLX(0, panel->decays[p]);
            const fccs_complex all = integrate(panel, last, at->correction, lane) + CMPLX(0, panel->decays[last]);
            writer->at_positions[lane][p] =
                (fccs_link_basis){relative_amplitude(waves, &at->ends[0], lane) * factor * exp_i(before),
                                  relative_amplitude(waves, right, lane) *
                                      (cvec_lane(phase_factors[last], lane) * conj(factor)) * exp_i(all - before),
                                  cvec_lane(waves->particular.value, lane)};
        }
    }
}

void fccs_wave_panel_link(const fccs_segment *segment, const fccs_instance *instance, const fccs_group *group,
                          const fccs_complex_vector *phase_factors, const fccs_link_writer *writer)
{
    const wave_panel *panel = segment->wave_panel;
    const size_t last = segment->position_count;
    const double width = (segment->right - segment->left) * instance->unit;
    integrands at;

    evaluate_nodes(panel, instance, group, &at);
    for (size_t lane = 0; lane < group->count; lane++) {
        fccs_link *link = writer->links[lane];
        const fccs_waves *right = &at.ends[panel->order > 0];
        const fccs_complex correction = integrate(panel, last, at.correction, lane);
        const fccs_complex transit =
            cvec_lane(phase_factors[last], lane) * exp_i(correction + CMPLX(0, panel->decays[last]));
        const fccs_complex forward = transit * relative_amplitude(right, &at.ends[0], lane);
        fill_end(&at.ends[0], lane, 1, transit * relative_amplitude(&at.ends[0], right, lane), 0, link);
        fill_end(right, lane, forward, 1, 1, link);
        link->wronskian = CMPLX(0, -2) * forward * cvec_lane(right->wavenumber, lane);
        for (size_t f = 0; f < instance->outputs->functional_count; f++) {
            fill_moments(segment, instance, &at, f, lane, link);
        }
        link->error = at.last_term[lane] + DBL_EPSILON;
        link->decay_error = DBL_EPSILON * (panel->decays[last] + 16 * fccs_abs_sum(correction)) +
                            integration_error(segment, at.correction, lane);
        link->phase_error = at.last_term[lane] * width;
    }
    fill_positions(segment, instance, group, &at, phase_factors, writer);
}

/* The integrals of T_0 to T_DEGREE from -1 to s. */
static void integrate_chebyshev(double s, double *integrals)
{
    double values[NODES + 1] = {1, s};

    for (size_t n = 2; n <= NODES; n++) {
        values[n] = 2 * s * values[n - 1] - values[n - 2];
    }
    integrals[0] = s + 1;
    integrals[1] = (s * s - 1) / 2;
    for (size_t n = 2; n < NODES; n++) {
        const double at_start = n % 2 == 0 ? -1 : 1;
        integrals[n] =
            (values[n + 1] - at_start) / (double)(2 * n + 2) - (values[n - 1] - at_start) / (double)(2 * n - 2);
    }
}

static void fill_weights(const fccs_segment *segment, const fccs_instance *instance, wave_panel *panel)
{
    const size_t last = segment->position_count;
    const double half_width = (segment->right - segment->left) / 2 * instance->unit;
    double matrix[NODES * NODES];

    fccs_chebyshev_matrix(DEGREE, matrix);
    for (size_t row = 0; row < last + 3; row++) {
        double integrals[NODES] = {0};
        if (row < last) {
            integrate_chebyshev(
                fccs_segment_coordinate(segment, instance->outputs->positions[segment->first_position + row]),
                integrals);
        } else if (row == last) {
            integrate_chebyshev(1, integrals);
        } else {
            integrals[NODES - (row - last)] = 1.0 / DEGREE;
        }
        for (size_t n = 0; n < (size_t)NODES * NODES; n++) {
            panel->weights[row * NODES + n / NODES] += half_width * matrix[n] * integrals[n % NODES];
        }
    }
}

static bool tabulate(const fccs_segment *segment, const fccs_instance *instance, size_t order, wave_panel *panel,
                     fccs_arena *arena)
{
    const double *positions = instance->outputs->positions + segment->first_position;
    const fccs_piecewise *absorption = &instance->medium->absorption.pieces;
    const fccs_jet_source from = {segment->left, order};
    const size_t last = segment->position_count;
    double x[NODES];

    *panel = (wave_panel){.order = order,
                          .decays = FCCS_NEW(arena, double, last + 1),
                          .weights = order > 0 ? FCCS_NEW(arena, double, (last + 3) * NODES) : NULL};
    if (arena->failed) {
        return false;
    }
    for (size_t p = 0; p <= last && instance->medium->absorbing; p++) {
        const long double integral = fccs_piecewise_integral(absorption, p < last ? positions[p] : segment->right) -
                                     fccs_piecewise_integral(absorption, segment->left);
        panel->decays[p] = (double)(instance->wavenumber * integral);
    }
    if (order == 0) {
        return fccs_jet_table_init(&panel->nodes, instance, from, 1, &segment->left, arena);
    }
    fccs_chebyshev_points(segment->left, segment->right, DEGREE, x);
    fill_weights(segment, instance, panel);
    return fccs_jet_table_init(&panel->nodes, instance, from, NODES, x, arena) &&
           fccs_jet_table_init(&panel->positions, instance, from, last, positions, arena);
}

/* Whether the waves are plain exponentials, which are far enough from each other to be a good basis. */
static bool is_constant_layer(const fccs_segment *segment, const fccs_instance *instance)
{
    const fccs_medium *medium = instance->medium;
    const fccs_piece *absorption =
        medium->absorbing ? fccs_piecewise_find(&medium->absorption.pieces, segment->left) : NULL;
    bool constant = medium->source.count == 0 && instance->outputs->functional_count == 0 &&
                    (absorption == NULL || absorption->degree == 0);
    double least = absorption != NULL ? absorption->series[0] : 0;

    for (size_t j = 0; j <= medium->dim && constant; j++) {
        const fccs_piece *piece = fccs_piecewise_find(&medium->index[j].pieces, segment->left);
        constant = piece->degree == 0;
        least += j == 0 ? piece->series[0] : -fabs(piece->series[0]);
    }
    return constant && instance->wavenumber * least >= 0.5;
}

/* The least order whose last term is below round-off at every node, or 0 if there is none. */
static size_t find_order(const wave_panel *panel, const fccs_instance *instance)
{
    double sizes[FCCS_WAVES_TERMS + 1] = {0};

    for (size_t n = 0; n < NODES; n++) {
        fccs_waves waves;
        fccs_waves_evaluate(&panel->nodes, instance, n, &instance->trial, FCCS_WAVES_ORDER, &waves);
        for (size_t j = 1; j < FCCS_WAVES_TERMS; j++) {
            sizes[j] = fccs_max(sizes[j], rvec_largest(waves.sizes[j]));
        }
    }
    for (size_t j = 1; j < FCCS_WAVES_TERMS; j++) {
        if (sizes[j] <= DBL_EPSILON && sizes[j + 1] <= DBL_EPSILON) {
            return 2 * j;
        }
    }
    return 0;
}

/* Whether the nodes resolve the integrands. The correction needs to be only well below the round-off in k N. */
static bool is_resolved(const fccs_segment *segment, const fccs_instance *instance)
{
    const double width = (segment->right - segment->left) * instance->unit;
    bool resolved = true;
    integrands at;

    evaluate_nodes(segment->wave_panel, instance, &instance->trial, &at);
    for (size_t lane = 0; lane < FCCS_VECTOR_LENGTH; lane++) {
        resolved = resolved && integration_error(segment, at.correction, lane) <= DBL_EPSILON * (1 + width / 64);
        for (size_t f = 0; f < instance->outputs->functional_count; f++) {
            double size = instance->medium->source.scale * instance->medium->weight.scale /
                          (instance->highest * instance->highest * instance->unit);
            for (size_t n = 0; n < NODES; n++) {
                size = fccs_max(size, cvec_abs_sum(at.forced[f][n])[lane]);
            }
            resolved = resolved && integration_error(segment, at.forced[f], lane) <= DBL_EPSILON * size * width;
        }
    }
    return resolved;
}

static double cost_at(size_t order)
{
    return 4 * NODES * ((double)(order * order * (order + 12)) / 6 + 60);
}

/* Sets `order` to that of the panel, or to 0 if the segment can be none. Returns false when memory runs out. */
static bool try_panel(const fccs_segment *segment, fccs_instance *instance, size_t *order)
{
    fccs_arena scratch = {0};
    wave_panel panel;
    fccs_segment bare = {.left = segment->left, .right = segment->right, .wave_panel = &panel};
    const bool made = tabulate(&bare, instance, FCCS_WAVES_ORDER, &panel, &scratch);

    fccs_instance_set_worst_trials(instance, segment->left, segment->right);
    *order = panel.order = made ? find_order(&panel, instance) : 0;
    *order = *order > 0 && is_resolved(&bare, instance) ? *order : 0;
    fccs_arena_free(&scratch);
    return made;
}

fccs_planning fccs_wave_panel_plan(fccs_segment *segment, fccs_instance *instance, double most_cost)
{
    size_t order = 0;

    if (!is_constant_layer(segment, instance)) {
        if (most_cost >= cost_at(2) && !try_panel(segment, instance, &order)) {
            return FCCS_PLAN_NO_MEMORY;
        }
        if (order == 0 || cost_at(order) > most_cost) {
            return FCCS_TOO_LONG;
        }
    }
    wave_panel *panel = FCCS_NEW(&instance->arena, wave_panel, 1);
    segment->is_panel = true;
    segment->wave_panel = panel;
    segment->cost = cost_at(order) * (double)((order > 0 ? NODES : 1) + segment->position_count) / NODES;
    return panel != NULL && tabulate(segment, instance, order, panel, &instance->arena) ? FCCS_PLANNED
                                                                                        : FCCS_PLAN_NO_MEMORY;
}
