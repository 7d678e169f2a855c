/* The scattering solver. It takes any left condition and a complex index, and samples the network of network.h. */
#include "base/error.h"
#include "helmholtz/solver/scattering/bremmer.h"
#include "helmholtz/solver/scattering/waves.h"
#include "helmholtz/solver/solver.h"

#include <stdlib.h>

enum {
    TRIAL_GROUPS = 2,
    /* The phases stay in the amplitude if the Bremmer series needs more waves than this for TRIAL_ACCURACY. */
    MOST_TRIAL_WAVES = 60000
};

#define TRIAL_ACCURACY 1e-8
/* They also stay there if a stretch itself reflects more than this share of a wave, as in Bragg resonance. */
#define MOST_REFLECTION 0.5

/* One end of a stretch, for a group of samples. */
typedef struct {
    fccs_state outgoing; /* the WKB wave that leaves the stretch, of value 1 */
    fccs_state incoming;
    fccs_state slow;       /* the WKB particular solution */
    fccs_state launched;   /* the solution in which only a unit wave enters, at this end */
    fccs_state particular; /* the solution with the source in which no wave enters */
    fccs_real4 launched_error;
    fccs_real4 particular_error;
    fccs_inexact_vector transit; /* the wave that leaves here if a unit wave enters at the other end, without E_l */
} stretch_end;

typedef struct {
    const fccs_instance *instance;
    fccs_mesh mesh;
    fccs_network network;
    double integral_error; /* of N, on this mesh */
    double slope_unit;     /* slopes are divided by it, so that they are as large as values at a low k too */
    double reflection;     /* the largest share of a wave that a stretch has reflected so far */

    fccs_link *links; /* for each segment */
    fccs_link_basis *at_positions;
    fccs_complex_vector *segment_factors;  /* the phase factors across the segments */
    fccs_complex_vector *position_factors; /* those from a segment's left end to its positions */
    fccs_waves waves[FCCS_MOST_PORTS];     /* at the ends of the stretches */
    fccs_real4 *phases;
    fccs_complex_vector *phase_factors;
    fccs_solution_basis *step_room;
    fccs_joint *joints;
    fccs_inexact_vector *outputs;
} scattering;

FCCS_INLINE void divide(fccs_complex_vector *a, double unit)
{
    *a = (fccs_complex_vector){a->re / unit, a->im / unit};
}

FCCS_INLINE void rescale_slopes(fccs_link *link, double unit)
{
    for (size_t end = 0; end < 2; end++) {
        divide(&link->slopes[end].first, unit);
        divide(&link->slopes[end].second, unit);
        divide(&link->slopes[end].particular, unit);
    }
    divide(&link->wronskian, unit);
}

/* The errors of the medium itself are shared among the segments by their widths. An error of the index matters by
 * itself where the index jumps, which can only be at a breakpoint. */
FCCS_INLINE void add_medium_errors(const scattering *solver, const fccs_segment *segment, fccs_link *link)
{
    const fccs_instance *instance = solver->instance;
    const fccs_medium *medium = instance->medium;
    const double width = segment->right - segment->left;

    link->error += segment->at_breakpoint ? medium->error * instance->wavenumber / instance->highest : 0;
    link->decay_error += width * instance->wavenumber * medium->absorption.pieces.integral_error;
    link->phase_error +=
        width * instance->wavenumber * (solver->integral_error - medium->absorption.pieces.integral_error);
}

FCCS_VECTORISED static void link_segment(scattering *solver, size_t number, const fccs_group *group)
{
    const fccs_segment *segment = &solver->mesh.segments[number];
    const size_t last = segment->position_count;
    const fccs_link_writer writer = {solver->links + number, solver->at_positions + segment->first_position};

    if (segment->is_panel || solver->network.count > 0) {
        fccs_group_combine(group, segment->phases, last + 1, last + 1, solver->phases);
        for (size_t p = 0; p <= last; p++) {
            solver->phase_factors[p] = cvec_exp_2pi_i(solver->phases[p]);
        }
        memcpy(solver->position_factors + segment->first_position, solver->phase_factors,
               last * sizeof *solver->phase_factors);
        solver->segment_factors[number] = solver->phase_factors[last];
    }
    if (segment->is_panel) {
        fccs_wave_panel_link(segment, solver->instance, group, solver->phase_factors, &writer);
    } else {
        fccs_step_link(segment, solver->instance, group, solver->step_room, &writer);
    }
    add_medium_errors(solver, segment, writer.link);
    if (solver->slope_unit != 1) {
        rescale_slopes(writer.link, solver->slope_unit);
    }
}

static fccs_chain chain_of(const scattering *solver, size_t first, size_t end)
{
    return (fccs_chain){.instance = solver->instance,
                        .count = end - first,
                        .segments = solver->mesh.segments + first,
                        .links = solver->links + first,
                        .at_positions = solver->at_positions,
                        .joints = solver->joints};
}

FCCS_INLINE void store(const fccs_sample_writer *writer, size_t block, size_t coefficient, fccs_inexact_vector number)
{
    fccs_write_complex(writer, block + coefficient * FCCS_COEFFICIENT_WIDTH, number.value);
    fccs_write_real(writer, block + coefficient * FCCS_COEFFICIENT_WIDTH + 2, number.error);
}

/* Stores the values at the chain's positions, times `factor` unless that is NULL. */
FCCS_INLINE void store_positions(const scattering *solver, const fccs_chain *chain, size_t coefficient,
                                 const fccs_inexact_vector *factor, const fccs_sample_writer *writer)
{
    for (size_t i = 0; i < chain->count; i++) {
        for (size_t p = 0; p < chain->segments[i].position_count; p++) {
            const size_t output = chain->segments[i].first_position + p;
            fccs_inexact_vector number = solver->outputs[output];
            if (factor != NULL) {
                number.error = number.error * cvec_abs(factor->value) + factor->error * cvec_abs(number.value);
                number.value = cvec_times(number.value, factor->value);
            }
            store(writer, fccs_output_block(&solver->network, output), coefficient, number);
        }
    }
}

/* Divides the values at the chain's positions by the phase factor from its left end, or from its right if `backward`.
 * These are the very factors that built the panels' waves, so their round-off, which grows with k, cancels. Returns the
 * factor across the chain. */
FCCS_INLINE fccs_complex_vector divide_phases(const scattering *solver, const fccs_stretch *stretch, bool backward)
{
    fccs_complex_vector before = cvec_of(1);

    for (size_t n = 0; n < stretch->end - stretch->first; n++) {
        const size_t number = backward ? stretch->end - 1 - n : stretch->first + n;
        const fccs_segment *segment = &solver->mesh.segments[number];
        const fccs_complex_vector across = solver->segment_factors[number];
        for (size_t p = segment->first_position; p < segment->first_position + segment->position_count; p++) {
            const fccs_complex_vector inside = solver->position_factors[p];
            const fccs_complex_vector factor =
                cvec_times(before, backward ? cvec_times(across, cvec_conjugate(inside)) : inside);
            solver->outputs[p].value = cvec_times(solver->outputs[p].value, cvec_conjugate(factor));
        }
        before = cvec_times(before, across);
    }
    return before;
}

FCCS_INLINE stretch_end open_end(const fccs_waves *waves, size_t end)
{
    const fccs_complex_vector outward = cvec_scale(cvec_times_i(waves->wavenumber), rvec_of(end == 0 ? -1 : 1));

    return (stretch_end){.outgoing = {cvec_of(1), cvec_add(waves->growth, outward)},
                         .incoming = {cvec_of(1), cvec_subtract(waves->growth, outward)},
                         .slow = {waves->particular.value, waves->particular.slope}};
}

FCCS_VECTORISED static void solve_stretch(scattering *solver, size_t number, stretch_end *ends,
                                          const fccs_sample_writer *writer)
{
    const fccs_stretch *stretch = &solver->network.stretches[number];
    fccs_chain chain = chain_of(solver, stretch->first, stretch->end);
    const fccs_joint *joints[2] = {solver->joints, solver->joints + chain.count};
    double reflection = 0;

    chain.exact_phases = stretch->reflection_free;
    ends[0] = open_end(&solver->waves[2 * number], 0);
    ends[1] = open_end(&solver->waves[2 * number + 1], 1);
    fccs_chain_factor(&chain, &ends[0].outgoing, &ends[1].outgoing);
    for (size_t end = 0; end < 2; end++) {
        fccs_complex_vector data[2] = {cvec_of(0), cvec_of(0)};
        data[end] = fccs_wronskian(ends[end].outgoing, ends[end].incoming);
        fccs_chain_solve(&chain, data, false, solver->outputs);
        const fccs_complex_vector across = divide_phases(solver, stretch, end == 1);
        ends[end].launched = joints[end]->u;
        ends[end].launched_error = joints[end]->error;
        ends[1 - end].transit =
            (fccs_inexact_vector){cvec_times(joints[1 - end]->u.value, cvec_conjugate(across)), joints[1 - end]->error};
        store(writer, fccs_port_block(2 * number + end), FCCS_TRANSIT, ends[1 - end].transit);
        store_positions(solver, &chain, FCCS_FROM_LEFT + end, NULL, writer);
        reflection = fccs_max(reflection, rvec_largest(cvec_abs(cvec_subtract(joints[end]->u.value, cvec_of(1)))));
    }
    if (solver->instance->medium->source.count > 0) {
        const fccs_complex_vector data[2] = {fccs_wronskian(ends[0].outgoing, ends[0].slow),
                                             fccs_wronskian(ends[1].outgoing, ends[1].slow)};
        const double scale = fccs_instance_particular_size(solver->instance);
        fccs_chain_solve(&chain, data, true, solver->outputs);
        store_positions(solver, &chain, FCCS_CONSTANT, NULL, writer);
        for (size_t end = 0; end < 2; end++) {
            const fccs_real4 emitted = cvec_abs(cvec_subtract(joints[end]->u.value, ends[end].slow.value));
            ends[end].particular = joints[end]->u;
            ends[end].particular_error = joints[end]->error;
            reflection = fccs_max(reflection, fccs_min(rvec_largest(emitted) / scale, 0.25));
        }
    }
    solver->reflection = fccs_max(solver->reflection, stretch->reflection_free ? 0 : reflection);
}

/* The wave that a junction launches into the stretch with this end, where the solution is that of `joint`. */
FCCS_INLINE fccs_inexact_vector launched_wave(const stretch_end *end, const fccs_joint *joint, bool constant)
{
    const fccs_state waves = constant ? (fccs_state){cvec_subtract(joint->u.value, end->slow.value),
                                                     cvec_subtract(joint->u.slope, end->slow.slope)}
                                      : joint->u;
    const fccs_complex_vector wronskian = fccs_wronskian(end->outgoing, end->incoming);
    const fccs_complex_vector wave = cvec_divide(fccs_wronskian(end->outgoing, waves), wronskian);
    fccs_real4 error = joint->error * (1 + cvec_abs(end->outgoing.slope)) / cvec_abs(wronskian) +
                       end->launched_error * (cvec_abs(wave) + cvec_abs(waves.value));

    if (constant) {
        error += end->particular_error;
    }
    return (fccs_inexact_vector){wave, error};
}

/* `sides` are the ends of the stretches on the junction's left and right, or NULL where a boundary condition holds. */
FCCS_VECTORISED static void solve_junction(scattering *solver, size_t number, const stretch_end *const *sides,
                                           const fccs_sample_writer *writer)
{
    const fccs_instance *instance = solver->instance;
    const fccs_stretch *stretches = solver->network.stretches;
    const double k = instance->wavenumber / (instance->unit * solver->slope_unit);
    const fccs_condition conditions[2] = {fccs_boundary_left(&instance->boundary, k),
                                          fccs_boundary_right(&instance->boundary, k)};
    fccs_chain chain = chain_of(solver, sides[0] != NULL ? stretches[number - 1].end : 0,
                                sides[1] != NULL ? stretches[number].first : solver->mesh.count);
    fccs_state directions[2];
    fccs_complex_vector data[FCCS_OUTPUT_COEFFICIENTS][2];

    memset(data, 0, sizeof data);
    for (size_t side = 0; side < 2; side++) {
        if (sides[side] == NULL) {
            directions[side] = (fccs_state){cvec_of(conditions[side].on_slope), cvec_of(-conditions[side].on_value)};
            data[FCCS_CONSTANT][side] = cvec_of(conditions[side].data);
        } else {
            directions[side] = sides[side]->launched;
            data[FCCS_CONSTANT][side] = fccs_wronskian(directions[side], sides[side]->particular);
            data[FCCS_FROM_LEFT + side][side] = fccs_wronskian(directions[side], sides[side]->outgoing);
        }
    }
    fccs_chain_factor(&chain, &directions[0], &directions[1]);
    for (size_t c = 0; c < FCCS_OUTPUT_COEFFICIENTS; c++) {
        const bool constant = c == FCCS_CONSTANT;
        if (!constant && sides[c - FCCS_FROM_LEFT] == NULL) {
            continue;
        }
        fccs_chain_solve(&chain, data[c], constant && instance->medium->source.count > 0, solver->outputs);
        store_positions(solver, &chain, c, constant ? NULL : &sides[c - FCCS_FROM_LEFT]->transit, writer);
        for (size_t side = 0; side < 2; side++) {
            if (sides[side] != NULL) {
                store(writer, fccs_port_block(2 * number + side - 1), c,
                      launched_wave(sides[side], &solver->joints[side * chain.count], constant));
            }
        }
    }
}

static fccs_status solve(void *context, const fccs_group *group, const fccs_sample_writer *writer, fccs_error *error)
{
    scattering *solver = context;
    const fccs_network *network = &solver->network;
    const fccs_outputs *outputs = solver->instance->outputs;
    stretch_end ends[FCCS_MOST_PORTS];

    (void)error;
    for (size_t lane = 0; lane < writer->count; lane++) {
        memset(writer->values + lane * writer->stride, 0,
               fccs_output_block(network, fccs_outputs_count(outputs)) * sizeof *writer->values);
    }
    for (size_t number = 0; number < solver->mesh.count; number++) {
        link_segment(solver, number, group);
    }
    for (size_t end = 0; end < 2 * network->count; end++) {
        const fccs_stretch *stretch = &network->stretches[end / 2];
        fccs_waves_evaluate(&stretch->ends[end % 2], solver->instance, 0, group, stretch->orders[end % 2],
                            &solver->waves[end]);
    }
    for (size_t l = 0; l < network->count; l++) {
        solve_stretch(solver, l, &ends[2 * l], writer);
    }
    for (size_t j = 0; j <= network->count; j++) {
        const stretch_end *sides[2] = {j > 0 ? &ends[2 * j - 1] : NULL, j < network->count ? &ends[2 * j] : NULL};
        solve_junction(solver, j, sides, writer);
    }
    for (size_t output = outputs->position_count; output < fccs_outputs_count(outputs); output++) {
        store(writer, fccs_output_block(network, output), FCCS_CONSTANT, solver->outputs[output]);
    }
    return FCCS_OK;
}

/* It serves a network with no stretch, whose samples are u itself. */
static void read_sample(void *context, const double *sample, size_t output, size_t longest, fccs_amplitudes *u)
{
    const scattering *solver = context;
    const fccs_inexact value = fccs_load_coefficient(sample + fccs_output_block(&solver->network, output), 0);

    (void)longest;
    u->length = 1;
    u->terms[0] = u->terms[2] = 0;
    u->terms[1] = value.value;
    u->undamped_error = value.error;
}

static void destroy(void *context)
{
    const scattering *solver = context;

    free(solver->mesh.segments);
}

static fccs_status make_room(scattering *solver, fccs_instance *instance, fccs_error *error)
{
    const size_t outputs = fccs_outputs_count(instance->outputs) + 1;
    const size_t segments = solver->mesh.count;
    fccs_arena *arena = &instance->arena;

    FCCS_TRY(fccs_instance_claim(instance, (double)segments * (double)(sizeof(fccs_link) + sizeof(fccs_joint))));
    solver->links = FCCS_NEW(arena, fccs_link, segments);
    solver->at_positions = FCCS_NEW(arena, fccs_link_basis, outputs);
    solver->segment_factors = FCCS_NEW(arena, fccs_complex_vector, segments);
    solver->position_factors = FCCS_NEW(arena, fccs_complex_vector, outputs);
    solver->phases = FCCS_NEW(arena, fccs_real4, outputs);
    solver->phase_factors = FCCS_NEW(arena, fccs_complex_vector, outputs);
    solver->step_room = FCCS_NEW(arena, fccs_solution_basis, outputs);
    solver->joints = FCCS_NEW(arena, fccs_joint, segments + 1);
    solver->outputs = FCCS_NEW(arena, fccs_inexact_vector, outputs);
    return arena->failed ? FCCS_OUT_OF_MEMORY(error) : FCCS_OK;
}

/* About how many samples a grid needs to resolve the phases of the stretches. */
static double resolving_grid(const scattering *solver)
{
    const fccs_medium *medium = solver->instance->medium;
    double samples = 1;

    for (size_t j = 1; j <= medium->dim && samples < 1e18; j++) {
        double range = 0;
        for (size_t l = 0; l < solver->network.count; l++) {
            const fccs_stretch *stretch = &solver->network.stretches[l];
            range += fabs((double)(fccs_piecewise_integral(&medium->index[j].pieces, stretch->right) -
                                   fccs_piecewise_integral(&medium->index[j].pieces, stretch->left)));
        }
        samples *= 1 + 8 * solver->instance->wavenumber * range;
    }
    return samples;
}

/* Gives up the stretches if trial solves show that their Bremmer series is of no use. Returns false when memory runs
 * out. */
static bool review_network(scattering *solver, fccs_instance *instance)
{
    const size_t width = fccs_output_block(&solver->network, fccs_outputs_count(instance->outputs));
    const size_t count = (size_t)TRIAL_GROUPS * FCCS_VECTOR_LENGTH;
    double *samples = calloc(count * width, sizeof *samples);
    fccs_bremmer series = {0};

    if (samples == NULL) {
        return false;
    }
    for (size_t seed = 0; seed < TRIAL_GROUPS; seed++) {
        fccs_instance_set_random_trials(instance, seed, seed > 0);
        solve(solver, &instance->trial,
              &(fccs_sample_writer){samples + seed * FCCS_VECTOR_LENGTH * width, width, FCCS_VECTOR_LENGTH}, NULL);
    }
    const bool made =
        fccs_bremmer_plan(&series, &solver->network, count, samples, width, TRIAL_ACCURACY, MOST_TRIAL_WAVES);
    if (!series.complete || (solver->network.count > 1 && resolving_grid(solver) < (double)series.count) ||
        !(solver->reflection <= MOST_REFLECTION)) {
        solver->network.count = 0;
    }
    free(series.waves);
    free(samples);
    return made;
}

static void describe(scattering *solver, fccs_sample_solver *result)
{
    const fccs_instance *instance = solver->instance;
    const fccs_network *network = &solver->network;
    bool panels = network->count > 0;

    result->meaning = fccs_key_add(fccs_key_add_text(result->meaning, "scattering"), network->count);
    for (size_t l = 0; l < network->count; l++) {
        const fccs_stretch *stretch = &network->stretches[l];
        panels = panels && stretch->reflection_free;
        result->meaning = fccs_key_add_double(fccs_key_add_double(result->meaning, stretch->left), stretch->right);
        result->meaning = fccs_key_add(fccs_key_add(result->meaning, stretch->orders[0]), stretch->orders[1]);
    }
    result->key = fccs_key_add(result->meaning, solver->mesh.count);
    result->network = network->count > 0 ? network : NULL;
    result->width = fccs_output_block(network, fccs_outputs_count(instance->outputs));
    result->grain = fccs_grain_for(solver->mesh.cost + 2000 * (double)(solver->mesh.count + 1) +
                                   400 * (double)instance->outputs->position_count);
    result->most_trips = 1;
    result->resonant = network->count == 0;
    result->reflection_free = panels && network->kept_range < 0.25;
    result->oscillating_share = network->count == 0 || network->kept_range > 1 ? 1 : 4 * solver->reflection;
    result->phase_error = fccs_instance_phase_error(instance, solver->integral_error) +
                          (panels ? fccs_mesh_phase_roundoff(&solver->mesh, instance) : 0);
    result->noise = DBL_EPSILON * (2 + 2 * sqrt((double)solver->mesh.count) +
                                   (panels ? network->kept_range : instance->widest_phase_range) / 4);
}

fccs_status fccs_scattering_create(fccs_instance *instance, fccs_sample_solver *solver, fccs_error *error)
{
    scattering *state = FCCS_NEW(&instance->arena, scattering, 1);

    if (state == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    *solver = (fccs_sample_solver){.context = state, .solve = solve, .read = read_sample, .destroy = destroy};
    state->instance = instance;
    state->slope_unit = instance->boundary.incident > 0 ? fccs_min(1, instance->highest) : 1;
    state->mesh.wave_panels = true;
    FCCS_TRY(fccs_mesh_build(&state->mesh, instance, error));
    state->integral_error = fccs_mesh_integral_error(&state->mesh, instance);
    FCCS_TRY(make_room(state, instance, error));
    if (!fccs_network_divide(&state->network, &state->mesh, instance) ||
        (state->network.count > 0 && !review_network(state, instance))) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    describe(state, solver);
    return FCCS_OK;
}
