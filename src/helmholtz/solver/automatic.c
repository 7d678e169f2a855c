/* The automatic solver: sets up the shooting method for an instance, and turns its samples into amplitudes. */
#include "base/error.h"
#include "helmholtz/solver/coarse_meshes.h"
#include "helmholtz/solver/solver.h"

#include <stdlib.h>

enum {
    TRIAL_GROUPS = 3
};

static fccs_status solve(void *context, const fccs_group *group, const fccs_sample_writer *writer, fccs_error *error)
{
    (void)error;
    fccs_coarse_meshes_solve(context, group, writer);
    return FCCS_OK;
}

static void add_errors(const fccs_shooting *shooting, const double *sample, size_t output, fccs_amplitudes *u)
{
    const fccs_instance *instance = shooting->instance;
    const fccs_complex_field *source = &instance->medium->source;
    const double *block = sample + fccs_shooting_block(instance, output);
    const double relative = sample[FCCS_HEAD_ERROR];
    const double left = fccs_modulus(fccs_load_complex(sample + FCCS_HEAD_LEFT));
    const double decay = fccs_amplitudes_decay(u);
    const double reflected_size = (fccs_modulus(u->first) + fccs_modulus(u->second)) / decay;
    /* If a phase is kept in the amplitudes, its error shifts the reflected wave against the forward one. */
    const double kept_phases = (instance->phase_factored[output] ? 0 : 2) + (instance->bremmer_series ? 0 : 4 / decay);
    const double source_error =
        source->count > 0 ? (source->error + source->singular_error * instance->unit) / source->scale : 0;

    u->error = block[FCCS_BLOCK_SIZE] *
               (relative * (left + 2 * reflected_size / decay) + kept_phases * reflected_size * shooting->phase_error);
    u->undamped_error = (relative + source_error) * sample[FCCS_HEAD_PARTICULAR] * (1 + 1 / decay);
    if (output >= instance->outputs->position_count) {
        const double size = left + 2 * reflected_size + sample[FCCS_HEAD_PARTICULAR];
        u->undamped_error = (relative + source_error) * block[FCCS_BLOCK_PARTICULAR_SIZE] * (1 + 1 / decay) +
                            fccs_instance_weight_error(instance, output - instance->outputs->position_count) * size +
                            relative * block[FCCS_BLOCK_SIZE] * size;
    }
    if (fccs_medium_is_truncated(instance->medium)) {
        const double gain = fccs_max(1, sample[fccs_shooting_width(instance) - 1]) / decay;
        const double forced_size = sample[FCCS_HEAD_PARTICULAR] + shooting->poisson.size;
        const double size =
            block[FCCS_BLOCK_SIZE] * (left + 2 * reflected_size + forced_size) +
            (output < instance->outputs->position_count ? forced_size : block[FCCS_BLOCK_PARTICULAR_SIZE]);
        u->omission_error = fccs_instance_omission_error(instance) * gain * gain * size;
        u->undamped_error += u->omission_error;
    }
    if (shooting->poisson.outputs != NULL) {
        const double rounding = (relative + source_error) * shooting->poisson.size;
        u->offset = shooting->poisson.outputs[output];
        u->offset_error = output < instance->outputs->position_count
                              ? rounding
                              : rounding * block[FCCS_BLOCK_SIZE] +
                                    fccs_instance_weight_error(instance, output - instance->outputs->position_count) *
                                        shooting->poisson.size;
    }
}

static void read_sample(void *context, const double *sample, size_t output, size_t longest, fccs_amplitudes *u)
{
    const fccs_shooting *shooting = context;
    const fccs_instance *instance = shooting->instance;
    const double *block = sample + fccs_shooting_block(instance, output);
    const bool functional = output >= instance->outputs->position_count;
    const fccs_complex left = fccs_load_complex(sample + FCCS_HEAD_LEFT);
    const fccs_complex forward =
        functional || !instance->all_phases_kept ? fccs_load_complex(block + FCCS_BLOCK_FORWARD) : 0;
    const fccs_complex forward_rest = functional ? fccs_load_complex(block + FCCS_BLOCK_FORWARD_REST) : 0;
    const size_t x_power = instance->phase_factored[output];

    (void)longest;
    u->length = 1;
    u->terms[0] = u->terms[2] = 0;
    u->terms[1] = fccs_load_complex(block + FCCS_BLOCK_PARTICULAR) + fccs_times(left, forward_rest);
    u->terms[1 + x_power] += fccs_times(left, forward);
    if (!shooting->outgoing) {
        u->reflected[1] = functional ? fccs_load_complex(block + FCCS_BLOCK_BACKWARD_REST) - forward_rest : 0;
        u->reflected[1 - x_power] += functional ? fccs_load_complex(block + FCCS_BLOCK_BACKWARD) : conj(forward);
        u->reflected[1 + x_power] -= forward;
        u->first = fccs_load_complex(sample + FCCS_HEAD_FIRST);
        u->ratio = fccs_load_complex(sample + FCCS_HEAD_RATIO);
        u->second = -fccs_times(left, u->ratio);
    }
    add_errors(shooting, sample, output, u);
    if (!shooting->outgoing && !instance->bremmer_series) {
        const fccs_complex sum = (u->first + u->second) / (1 - u->ratio);
        for (size_t s = 0; s < 3; s++) {
            u->terms[s] += fccs_times(sum, u->reflected[s]);
        }
        u->first = u->second = u->ratio = 0;
    }
}

static void destroy(void *context)
{
    for (const fccs_shooting *shooting = context; shooting != NULL; shooting = shooting->coarser) {
        free(shooting->mesh.segments);
    }
}

/* Whether the solver may factor out fewer phases than it was asked to. Factored phases damp the error of a medium that
 * is known only roughly, so they stay factored out then. */
static bool may_factor_less(const fccs_instance *instance)
{
    return instance->adaptive && instance->phase_error <= 1e-12;
}

/* Whether the medium reflects noticeably, and with phases that vary little. */
static bool has_slow_reflections(const fccs_shooting *shooting)
{
    return shooting->instance->widest_phase_range <= 5 && shooting->reflection > 1e-2;
}

/* Whether it is cheaper to keep every phase in the amplitude. The grid must resolve the medium's own reflections
 * anyway. If the phases vary little and few dimensions matter, u itself then needs few more samples and far fewer
 * channels, and the channels dominate the cost of a long list of x. */
static bool should_keep_phases(const fccs_shooting *shooting, double least_decay)
{
    const fccs_instance *instance = shooting->instance;
    size_t strong = 0;

    for (size_t j = 0; j < instance->medium->dim; j++) {
        strong += instance->wavenumber * instance->medium->importance[j] > 0.1;
    }
    if (!may_factor_less(instance) || least_decay < 0.75 || strong > 6) {
        return false;
    }
    return instance->outputs->position_count >= 16 ? instance->widest_phase_range <= 20 && shooting->reflection > 1e-7
                                                   : has_slow_reflections(shooting);
}

/* Whether the series is not worth its channels. If the medium reflects more than the ends do, the grid must resolve
 * larger waves than the series would spare it, and where the phases vary little they are about as fast. */
static bool should_drop_series(const fccs_shooting *shooting, double least_decay)
{
    const fccs_instance *instance = shooting->instance;

    return instance->revised && may_factor_less(instance) && has_slow_reflections(shooting) &&
           shooting->reflection > 1 - least_decay;
}

/* Whether to expand u in the Bremmer series of reflections from the ends. That does not pay if the medium itself
 * reflects most of a wave, or if the series is very long while the phase varies little. On an interval of about one
 * wavelength u itself is smoother in y, unless it resonates. This function may also decide to keep every phase. */
static bool choose_bremmer_series(fccs_shooting *shooting, fccs_instance *instance, double *samples, size_t width)
{
    const fccs_sample_writer writer = {samples, width, FCCS_VECTOR_LENGTH};
    double least_decay = 1;
    const double radians =
        instance->wavenumber * (double)fccs_piecewise_integral(&instance->medium->index[0].pieces, 1);

    if (instance->all_phases_kept || radians < 3) {
        return false;
    }
    for (uint64_t seed = 0; seed < TRIAL_GROUPS; seed++) {
        fccs_instance_set_random_trials(instance, seed, seed > 0);
        fccs_shooting_solve(shooting, &instance->trial, &writer);
        for (const double *sample = samples; sample < samples + FCCS_VECTOR_LENGTH * width; sample += width) {
            const double decay = 1 - fccs_modulus(fccs_load_complex(sample + FCCS_HEAD_RATIO));
            if (!(sample[FCCS_HEAD_TRANSMIT] > 1e-2) || (decay < 0.01 && instance->phase_range < 100 * decay)) {
                return false;
            }
            least_decay = fccs_min(least_decay, decay);
            shooting->reflection = fccs_max(shooting->reflection, fabs(sample[FCCS_HEAD_TRANSMIT] - 1));
        }
    }
    if (should_keep_phases(shooting, least_decay)) {
        fccs_instance_keep_phases(instance);
        return false;
    }
    if (should_drop_series(shooting, least_decay)) {
        instance->bremmer_series = false;
        return false;
    }
    return radians > 8 || least_decay < 0.5;
}

static void make_room(fccs_shooting *shooting, fccs_instance *instance)
{
    const size_t positions = instance->outputs->position_count + 1;

    shooting->segment_records = FCCS_NEW(&instance->arena, fccs_segment_record, shooting->mesh.count);
    shooting->position_records = FCCS_NEW(&instance->arena, fccs_position_record, positions);
    shooting->at_positions = FCCS_NEW(&instance->arena, fccs_solution_basis, positions);
    shooting->phases = FCCS_NEW(&instance->arena, fccs_real4, positions);
    shooting->phase_factors = FCCS_NEW(&instance->arena, fccs_complex_vector, positions);
}

fccs_status fccs_automatic_create(fccs_instance *instance, fccs_sample_solver *solver, fccs_error *error)
{
    const size_t width = fccs_shooting_width(instance);
    fccs_shooting *shooting = FCCS_NEW(&instance->arena, fccs_shooting, 1);
    double *samples = FCCS_NEW(&instance->arena, double, FCCS_VECTOR_LENGTH *width);

    if (instance->arena.failed) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    *solver = (fccs_sample_solver){.context = shooting, .solve = solve, .read = read_sample, .destroy = destroy};
    shooting->instance = instance;
    FCCS_TRY(fccs_mesh_build(&shooting->mesh, instance, error));
    make_room(shooting, instance);
    if (instance->wavenumber * instance->medium->most < 0.45 &&
        !fccs_poisson_init(&shooting->poisson, &shooting->mesh, instance)) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    if (!fccs_wkb_boundary_init(&shooting->boundaries[0], instance, 0) ||
        !fccs_wkb_boundary_init(&shooting->boundaries[1], instance, 1)) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    shooting->outgoing = !choose_bremmer_series(shooting, instance, samples, width);
    if (shooting->outgoing) {
        shooting->boundaries[0].particular = shooting->boundaries[1].particular = shooting->boundaries[1].wave = 0;
    }
    shooting->boundaries[0].wave = 0;
    shooting->reflection_free =
        !shooting->outgoing && instance->smooth && shooting->mesh.panel_count == shooting->mesh.count;
    shooting->phase_roundoff = shooting->reflection_free ? fccs_mesh_phase_roundoff(&shooting->mesh, instance) : 0;
    shooting->phase_error = fccs_instance_phase_error(instance, fccs_mesh_integral_error(&shooting->mesh, instance)) +
                            shooting->phase_roundoff;

    solver->grain = fccs_grain_for(shooting->mesh.cost + 2000 + 100 * (double)instance->outputs->position_count);
    solver->width = fccs_shooting_width(instance);
    solver->reflection_free = shooting->reflection_free;
    solver->most_trips = FCCS_MOST_TRIPS;
    solver->oscillating_share = shooting->reflection_free ? 0 : shooting->outgoing ? 1 : 4 * shooting->reflection;
    solver->phase_error = shooting->phase_error;
    solver->noise = DBL_EPSILON * (2 * sqrt((double)shooting->mesh.count) +
                                   (shooting->reflection_free ? 0 : instance->phase_range / 4));
    solver->meaning = fccs_key_add(solver->meaning, 2 * (uint64_t)instance->all_phases_kept + shooting->outgoing);
    /* Stored files know this solver by the word in this key. */
    solver->key = fccs_key_add(fccs_key_add(fccs_key_add_text(solver->key, "sweep"), shooting->mesh.count),
                               2 * (uint64_t)instance->all_phases_kept + shooting->outgoing);
    return fccs_coarse_meshes_build(shooting, instance, error);
}
