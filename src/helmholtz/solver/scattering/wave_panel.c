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

FCCS_INLINE fccs_complex_vector integrate(const wave_panel *panel, size_t row, const fccs_complex_vector *values)
{
    fccs_complex_vector sum = cvec_of(0);

    for (size_t n = 0; n < NODES && panel->order > 0; n++) {
        sum = cvec_add(sum, cvec_scale(values[n], rvec_of(panel->weights[row * NODES + n])));
    }
    return sum;
}

FCCS_INLINE fccs_real4 integration_error(const fccs_segment *segment, const fccs_complex_vector *values)
{
    return cvec_abs_sum(integrate(segment->wave_panel, segment->position_count + 1, values)) +
           cvec_abs_sum(integrate(segment->wave_panel, segment->position_count + 2, values));
}

FCCS_INLINE void evaluate_nodes(const wave_panel *panel, const fccs_instance *instance, const fccs_group *group,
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

/* factor exp(i phase), which skips the library where it can. */
FCCS_INLINE fccs_complex_vector times_exp_i(fccs_complex_vector factor, fccs_complex_vector phase)
{
    fccs_complex_vector turn = cvec_of(1);

    if (rvec_largest(cvec_abs_sum(phase)) == 0) {
        return factor;
    }
    for (size_t lane = 0; lane < FCCS_VECTOR_LENGTH; lane++) {
        cvec_set_lane(&turn, lane, cexp(CMPLX(-phase.im[lane], phase.re[lane])));
    }
    return cvec_times(factor, turn);
}

/* factor sqrt(m) at `waves`, with m relative to its value at `origin`. Each wavenumber has a positive real part. */
FCCS_INLINE fccs_complex_vector times_amplitude(fccs_complex_vector factor, const fccs_waves *waves,
                                                const fccs_waves *origin)
{
    fccs_complex_vector root = cvec_of(1);

    if (waves == origin) {
        return factor;
    }
    for (size_t lane = 0; lane < FCCS_VECTOR_LENGTH; lane++) {
        cvec_set_lane(&root, lane, csqrt(cvec_lane(origin->wavenumber, lane) / cvec_lane(waves->wavenumber, lane)));
    }
    return cvec_times(factor, root);
}

/* The phase that the correction and the absorption add between the left end and position p, or the right end. */
FCCS_INLINE fccs_complex_vector added_phase(const wave_panel *panel, size_t p, const integrands *at)
{
    return cvec_add(integrate(panel, p, at->correction), cvec_of(CMPLX(0, panel->decays[p])));
}

FCCS_INLINE void fill_end(const fccs_waves *waves, fccs_complex_vector forward, fccs_complex_vector backward,
                          size_t end, fccs_link *link)
{
    const fccs_complex_vector turn = cvec_times_i(waves->wavenumber);

    link->values[end] = (fccs_link_basis){forward, backward, waves->particular.value};
    link->slopes[end] =
        (fccs_link_basis){cvec_times(forward, cvec_add(waves->growth, turn)),
                          cvec_times(backward, cvec_subtract(waves->growth, turn)), waves->particular.slope};
}

/* See jet_table.h for the boundary terms to which a functional of a wave reduces. */
FCCS_INLINE void fill_moments(const fccs_segment *segment, const fccs_instance *instance, const integrands *at,
                              size_t f, fccs_link *link)
{
    const wave_panel *panel = segment->wave_panel;
    fccs_link_basis *moment = &link->moments[f];

    *moment = (fccs_link_basis){cvec_of(0), cvec_of(0), integrate(panel, segment->position_count, at->forced[f])};
    for (size_t end = 0; end < 2; end++) {
        const fccs_real4 sign = rvec_of(end == 0 ? -1 : 1);
        const fccs_link_basis *values = &link->values[end];
        const fccs_link_basis *slopes = &link->slopes[end];
        const fccs_complex_vector weight_slope =
            cvec_scale(cvec_of(instance->outputs->slopes[f] ? panel->nodes.weight_slopes[end * DEGREE] : 0), sign);
        const fccs_complex_vector on_value = cvec_add(weight_slope, cvec_scale(at->ends[end].adjoints[f].slope, sign));
        const fccs_complex_vector on_slope = cvec_scale(at->ends[end].adjoints[f].value, -sign);
        moment->first =
            cvec_add(moment->first, cvec_add(cvec_times(on_value, values->first), cvec_times(on_slope, slopes->first)));
        moment->second = cvec_add(moment->second,
                                  cvec_add(cvec_times(on_value, values->second), cvec_times(on_slope, slopes->second)));
        moment->particular = cvec_add(moment->particular, cvec_times(weight_slope, values->particular));
        link->moment_sizes[f][end] = cvec_abs_sum(on_value) + cvec_abs_sum(on_slope);
    }
}

FCCS_INLINE void fill_positions(const fccs_segment *segment, const fccs_instance *instance, const fccs_group *group,
                                const integrands *at, const fccs_complex_vector *phase_factors,
                                fccs_link_basis *at_positions)
{
    const wave_panel *panel = segment->wave_panel;
    const size_t last = segment->position_count;
    const fccs_waves *right = &at->ends[panel->order > 0];
    const fccs_complex_vector all = added_phase(panel, last, at);
    fccs_waves inside;

    for (size_t p = 0; p < last; p++) {
        const fccs_waves *waves = panel->order > 0 ? &inside : right;
        if (panel->order > 0) {
            fccs_waves_evaluate(&panel->positions, instance, p, group, panel->order, &inside);
        }
        const fccs_complex_vector before = added_phase(panel, p, at);
        const fccs_complex_vector remaining = cvec_times(phase_factors[last], cvec_conjugate(phase_factors[p]));
        at_positions[p] = (fccs_link_basis){
            times_exp_i(times_amplitude(phase_factors[p], waves, &at->ends[0]), before),
            times_exp_i(times_amplitude(remaining, waves, right), cvec_subtract(all, before)), waves->particular.value};
    }
}

FCCS_VECTORISED static void fill_link(const fccs_segment *segment, const fccs_instance *instance,
                                      const fccs_group *group, const fccs_complex_vector *phase_factors,
                                      const fccs_link_writer *writer)
{
    const wave_panel *panel = segment->wave_panel;
    const size_t last = segment->position_count;
    fccs_link *link = writer->link;
    integrands at;

    evaluate_nodes(panel, instance, group, &at);
    const fccs_waves *right = &at.ends[panel->order > 0];
    const fccs_complex_vector transit = times_exp_i(phase_factors[last], added_phase(panel, last, &at));
    const fccs_complex_vector forward = times_amplitude(transit, right, &at.ends[0]);
    fill_end(&at.ends[0], cvec_of(1), times_amplitude(transit, &at.ends[0], right), 0, link);
    fill_end(right, forward, cvec_of(1), 1, link);
    link->wronskian = cvec_times(cvec_scale(cvec_times_i(forward), rvec_of(-2)), right->wavenumber);
    for (size_t f = 0; f < instance->outputs->functional_count; f++) {
        fill_moments(segment, instance, &at, f, link);
    }
    link->error = at.last_term + DBL_EPSILON;
    link->decay_error = DBL_EPSILON * (panel->decays[last] + 16 * cvec_abs_sum(integrate(panel, last, at.correction))) +
                        integration_error(segment, at.correction);
    link->phase_error = at.last_term * ((segment->right - segment->left) * instance->unit);
    fill_positions(segment, instance, group, &at, phase_factors, writer->at_positions);
}

void fccs_wave_panel_link(const fccs_segment *segment, const fccs_instance *instance, const fccs_group *group,
                          const fccs_complex_vector *phase_factors, const fccs_link_writer *writer)
{
    fill_link(segment, instance, group, phase_factors, writer);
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
        resolved = resolved && integration_error(segment, at.correction)[lane] <= DBL_EPSILON * (1 + width / 64);
        for (size_t f = 0; f < instance->outputs->functional_count; f++) {
            double size = instance->medium->source.scale * instance->medium->weight.scale /
                          (instance->highest * instance->highest * instance->unit);
            for (size_t n = 0; n < NODES; n++) {
                size = fccs_max(size, cvec_abs_sum(at.forced[f][n])[lane]);
            }
            resolved = resolved && integration_error(segment, at.forced[f])[lane] <= DBL_EPSILON * size * width;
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
