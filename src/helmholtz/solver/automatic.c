/* Sets the sweep up for a scene, and reads its samples. */
#include "base/error.h"
#include "helmholtz/solver/solver.h"
#include "helmholtz/solver/sweep.h"

#include <stdlib.h>

enum {
    TRIAL_GROUPS = 3
};

static fccs_status solve(void *context, const fccs_group *group, const fccs_outlet *outlet, fccs_error *error)
{
    (void)error;
    fccs_sweep_solve(context, group, outlet);
    return FCCS_OK;
}

/* What the errors of F and g themselves do to a functional of a solution of size 1. */
static double weight_error(const fccs_scene *scene, size_t functional)
{
    const fccs_complex_field *weight = &scene->medium->weight;
    const double pieces = (double)(weight->parts[0].pieces.count + weight->parts[1].pieces.count);
    const double plain = weight->error * fccs_min(1, 4 * pieces / scene->unit) + weight->spike;
    const double of_slope = weight->error * fccs_min(4 * scene->unit, 500 * pieces) + weight->spike * scene->unit;
    const bool constant = pieces <= 2 && weight->parts[0].pieces.pieces[0].degree == 0 && weight->count < 2;

    return plain + (scene->outputs->slopes[functional] && !constant ? of_slope : 0);
}

static void add_errors(const fccs_sweep *sweep, const double *sample, size_t output, fccs_amplitudes *u)
{
    const fccs_scene *scene = sweep->scene;
    const fccs_complex_field *source = &scene->medium->source;
    const double *block = sample + fccs_sweep_block(scene, output);
    const double relative = sample[FCCS_HEAD_ERROR];
    const double left = fccs_modulus(fccs_load_complex(sample + FCCS_HEAD_LEFT));
    const double decay = fccs_amplitudes_decay(u);
    const double returning = (fccs_modulus(u->first) + fccs_modulus(u->second)) / decay;
    /* A phase that is part of the amplitudes moves the returning wave against the forward one. */
    const double hidden = (scene->carried[output] ? 0 : 2) + (scene->series ? 0 : 4 / decay);
    const double source_error = source->count > 0 ? (source->error + source->spike * scene->unit) / source->scale : 0;

    u->error = block[FCCS_BLOCK_SIZE] * (relative * (left + 2 * returning / decay) +
                                         hidden * returning * (scene->phase_error + sweep->phase_error));
    u->flat_error = (relative + source_error) * sample[FCCS_HEAD_DRIVEN] * (1 + 1 / decay);
    if (output >= scene->outputs->position_count) {
        const double size = left + 2 * returning + sample[FCCS_HEAD_DRIVEN];
        u->flat_error = (relative + source_error) * block[FCCS_BLOCK_DRIVEN_SIZE] * (1 + 1 / decay) +
                        weight_error(scene, output - scene->outputs->position_count) * size +
                        relative * block[FCCS_BLOCK_SIZE] * size;
    }
    if (sweep->reference.outputs != NULL) {
        const double rounding = (relative + source_error) * sweep->reference.size;
        u->offset = sweep->reference.outputs[output];
        u->offset_error =
            output < scene->outputs->position_count
                ? rounding
                : rounding * block[FCCS_BLOCK_SIZE] +
                      weight_error(scene, output - scene->outputs->position_count) * sweep->reference.size;
    }
}

static void read_sample(void *context, const double *sample, size_t output, size_t longest, fccs_amplitudes *u)
{
    const fccs_sweep *sweep = context;
    const fccs_scene *scene = sweep->scene;
    const double *block = sample + fccs_sweep_block(scene, output);
    const bool functional = output >= scene->outputs->position_count;
    const fccs_complex left = fccs_load_complex(sample + FCCS_HEAD_LEFT);
    const fccs_complex forward = functional || !scene->calm ? fccs_load_complex(block + FCCS_BLOCK_FORWARD) : 0;
    const fccs_complex forward_rest = functional ? fccs_load_complex(block + FCCS_BLOCK_FORWARD_REST) : 0;
    const size_t side = scene->carried[output];

    (void)longest;
    u->length = 1;
    u->terms[0] = u->terms[2] = 0;
    u->terms[1] = fccs_load_complex(block + FCCS_BLOCK_DRIVEN) + fccs_times(left, forward_rest);
    u->terms[1 + side] += fccs_times(left, forward);
    if (!sweep->whole) {
        u->echo[1] = functional ? fccs_load_complex(block + FCCS_BLOCK_BACKWARD_REST) - forward_rest : 0;
        u->echo[1 - side] += functional ? fccs_load_complex(block + FCCS_BLOCK_BACKWARD) : conj(forward);
        u->echo[1 + side] -= forward;
        u->first = fccs_load_complex(sample + FCCS_HEAD_FIRST);
        u->ratio = fccs_load_complex(sample + FCCS_HEAD_RATIO);
        u->second = -fccs_times(left, u->ratio);
    }
    add_errors(sweep, sample, output, u);
    if (!sweep->whole && !scene->series) {
        const fccs_complex sum = (u->first + u->second) / (1 - u->ratio);
        for (size_t s = 0; s < 3; s++) {
            u->terms[s] += fccs_times(sum, u->echo[s]);
        }
        u->first = u->second = u->ratio = 0;
    }
}

static void destroy(void *context)
{
    const fccs_sweep *sweep = context;

    free(sweep->route.segments);
}

/* Whether the grid should resolve the phases too. It must resolve the medium's own reflections anyway. If the phases
 * are short, and few dimensions matter, u itself then takes few more samples and far fewer channels, which is what
 * counts for a long list of x. */
static bool is_best_calm(const fccs_sweep *sweep, double least_decay)
{
    const fccs_scene *scene = sweep->scene;
    size_t strong = 0;

    for (size_t j = 0; j < scene->medium->dim; j++) {
        strong += scene->wavenumber * scene->medium->importance[j] > 0.1;
    }
    /* The waves also damp the error of a medium that is known only roughly. */
    if (!scene->adaptive || least_decay < 0.75 || strong > 6 || scene->phase_error > 1e-12) {
        return false;
    }
    return scene->outputs->position_count >= 16 ? scene->widest <= 20 && sweep->reflection > 1e-7
                                                : scene->widest <= 5 && sweep->reflection > 1e-2;
}

/* Whether splitting u into reflections from the ends can pay. It cannot if the medium itself reflects much of a wave,
 * or if the series is very long and the phase is short. Within about a wavelength u itself is the smoother, unless it
 * resonates. */
static bool is_worth_splitting(fccs_sweep *sweep, fccs_scene *scene, double *samples, size_t width)
{
    const fccs_outlet outlet = {samples, width, FCCS_LANES};
    double least_decay = 1;
    const double radians = scene->wavenumber * (double)fccs_piecewise_integral(&scene->medium->index[0].pieces, 1);

    if (scene->calm || radians < 3) {
        return false;
    }
    for (uint64_t seed = 0; seed < TRIAL_GROUPS; seed++) {
        fccs_scene_scatter(scene, seed, seed > 0);
        fccs_sweep_solve(sweep, &scene->trial, &outlet);
        for (const double *sample = samples; sample < samples + FCCS_LANES * width; sample += width) {
            const double decay = 1 - fccs_modulus(fccs_load_complex(sample + FCCS_HEAD_RATIO));
            if (!(sample[FCCS_HEAD_TRANSMIT] > 1e-2) || (decay < 0.01 && scene->spread < 100 * decay)) {
                return false;
            }
            least_decay = fccs_min(least_decay, decay);
            sweep->reflection = fccs_max(sweep->reflection, fabs(sample[FCCS_HEAD_TRANSMIT] - 1));
        }
    }
    if (is_best_calm(sweep, least_decay)) {
        fccs_scene_calm(scene);
        return false;
    }
    return radians > 8 || least_decay < 0.5;
}

static void make_room(fccs_sweep *sweep, fccs_scene *scene)
{
    const size_t positions = scene->outputs->position_count + 1;

    sweep->traces = FCCS_NEW(&scene->arena, fccs_trace, sweep->route.count);
    sweep->sightings = FCCS_NEW(&scene->arena, fccs_sighting, positions);
    sweep->seen = FCCS_NEW(&scene->arena, fccs_trio, positions);
    sweep->phases = FCCS_NEW(&scene->arena, fccs_four, positions);
    sweep->turns = FCCS_NEW(&scene->arena, fccs_pair, positions);
}

fccs_status fccs_sweep_create(fccs_scene *scene, fccs_sample_solver *solver, fccs_error *error)
{
    const size_t width = fccs_sweep_block(scene, fccs_outputs_count(scene->outputs));
    fccs_sweep *sweep = FCCS_NEW(&scene->arena, fccs_sweep, 1);
    double *samples = FCCS_NEW(&scene->arena, double, FCCS_LANES *width);

    if (scene->arena.failed) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    *solver = (fccs_sample_solver){.context = sweep, .solve = solve, .read = read_sample, .destroy = destroy};
    sweep->scene = scene;
    FCCS_TRY(fccs_route_plan(&sweep->route, scene, error));
    make_room(sweep, scene);
    if (scene->wavenumber * scene->medium->most < 0.45 &&
        !fccs_reference_init(&sweep->reference, &sweep->route, scene)) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    if (!fccs_gauge_init(&sweep->gauges[0], scene, 0) || !fccs_gauge_init(&sweep->gauges[1], scene, 1)) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    sweep->whole = !is_worth_splitting(sweep, scene, samples, width);
    if (sweep->whole) {
        sweep->gauges[0].driven = sweep->gauges[1].driven = sweep->gauges[1].wave = 0;
    }
    sweep->gauges[0].wave = 0;
    sweep->clean = !sweep->whole && scene->smooth && sweep->route.panel_count == sweep->route.count;
    sweep->phase_error = sweep->clean ? DBL_EPSILON / 4 * scene->wavenumber * scene->medium->most : 0;

    solver->grain = fccs_grain_for(sweep->route.cost + 2000 + 100 * (double)scene->outputs->position_count);
    solver->width = fccs_sweep_block(scene, fccs_outputs_count(scene->outputs));
    solver->clean = sweep->clean;
    solver->most_trips = FCCS_MOST_TRIPS;
    solver->roughness = sweep->clean ? 0 : sweep->whole ? 1 : 4 * sweep->reflection;
    solver->phase_error = sweep->phase_error;
    solver->noise = DBL_EPSILON * (2 * sqrt((double)sweep->route.count) + (sweep->clean ? 0 : scene->spread / 4));
    solver->key = fccs_key_add(fccs_key_add(fccs_key_add_text(solver->key, "sweep"), sweep->route.count),
                               2 * (uint64_t)scene->calm + sweep->whole);
    return FCCS_OK;
}
