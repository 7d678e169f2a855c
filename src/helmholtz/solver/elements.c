/* The finite elements as a source of amplitudes: u itself, divided by its leading phase where that is a wave. */
#include "base/error.h"
#include "helmholtz/fem/fem.h"
#include "helmholtz/solver/solver.h"

enum {
    OUTPUT_WIDTH = 3 /* a value and its error */
};

typedef struct {
    const fccs_scene *scene;
    fccs_fem *fem;
    double *phases;
    double *point;
    fccs_complex *values;
    double *errors;
    fccs_pair *turns;
} elements;

static fccs_status index_at(void *context, size_t j, size_t count, const double *x, double *values, fccs_error *error)
{
    return fccs_medium_index(context, j, count, x, values, error);
}

static fccs_status source_at(void *context, size_t count, const double *x, fccs_complex *values, fccs_error *error)
{
    const fccs_medium *medium = context;

    return fccs_medium_profile(medium, &medium->source, 0, count, x, values, error);
}

static fccs_status weight_at(void *context, int derivative, size_t count, const double *x, fccs_complex *values,
                             fccs_error *error)
{
    const fccs_medium *medium = context;

    return fccs_medium_profile(medium, &medium->weight, derivative, count, x, values, error);
}

/* A functional's leading part comes from x = 0, and has no phase. */
static bool has_wave(const fccs_scene *scene, size_t output)
{
    return output < scene->outputs->position_count && scene->carried[output];
}

static fccs_status solve(void *context, const fccs_group *group, const fccs_outlet *outlet, fccs_error *error)
{
    elements *state = context;
    const fccs_scene *scene = state->scene;
    const size_t positions = scene->outputs->position_count;

    for (size_t p = 0; p < positions; p++) {
        fccs_four phase;
        fccs_group_combine(group, state->phases + p, positions, 1, &phase);
        state->turns[p] = pair_turn(-phase);
    }
    for (size_t lane = 0; lane < outlet->count; lane++) {
        double *sample = outlet->values + lane * outlet->stride;
        memset(state->point, 0, scene->medium->dim * sizeof *state->point);
        for (size_t a = 0; a < group->active; a++) {
            state->point[group->dims[a]] = group->y[a][lane];
        }
        FCCS_TRY(fccs_fem_solve(state->fem, state->point, state->values, state->errors, error));
        for (size_t o = 0; o < fccs_outputs_count(scene->outputs); o++, sample += OUTPUT_WIDTH) {
            const fccs_complex turn =
                has_wave(scene, o) ? CMPLX(state->turns[o].re[lane], state->turns[o].im[lane]) : 1;
            const fccs_complex amplitude = fccs_times(state->values[o], turn);
            sample[0] = creal(amplitude);
            sample[1] = cimag(amplitude);
            sample[2] = state->errors[o];
        }
    }
    return FCCS_OK;
}

static void read_sample(void *context, const double *sample, size_t output, size_t longest, fccs_amplitudes *u)
{
    const fccs_scene *scene = ((const elements *)context)->scene;
    const fccs_complex value = fccs_load_complex(sample + OUTPUT_WIDTH * output);

    (void)longest;
    u->length = 1;
    u->terms[0] = u->terms[1] = u->terms[2] = 0;
    u->terms[1 + has_wave(scene, output)] = value;
    u->error = 2 * scene->phase_error * fccs_modulus(value);
    u->flat_error = sample[OUTPUT_WIDTH * output + 2];
}

static void destroy(void *context)
{
    const elements *state = context;

    fccs_fem_destroy(state->fem);
}

static fccs_fem_problem describe(const fccs_scene *scene)
{
    const fccs_outputs *outputs = scene->outputs;

    return (fccs_fem_problem){.dim = scene->medium->dim,
                              .index = index_at,
                              .source = scene->medium->source.count > 0 ? source_at : NULL,
                              .weight = weight_at,
                              .context = (void *)scene->medium,
                              .wavenumber = scene->wavenumber,
                              .n_inf = scene->n_inf,
                              .u_left = scene->u_left,
                              .x_count = outputs->position_count,
                              .x = outputs->positions,
                              .l2 = outputs->functional_count > 0 && !outputs->slopes[0],
                              .h1 = outputs->functional_count > 0 && outputs->slopes[outputs->functional_count - 1]};
}

fccs_status fccs_elements_create(fccs_scene *scene, double tolerance, uint64_t *cells, int *degree,
                                 fccs_sample_solver *solver, fccs_error *error)
{
    const size_t outputs = fccs_outputs_count(scene->outputs);
    elements *state = FCCS_NEW(&scene->arena, elements, 1);
    fccs_fem_problem problem = describe(scene);

    if (state == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    *state = (elements){.scene = scene,
                        .phases = fccs_scene_phases(scene, 0, problem.x_count, problem.x),
                        .point = FCCS_NEW(&scene->arena, double, problem.dim),
                        .values = FCCS_NEW(&scene->arena, fccs_complex, outputs),
                        .errors = FCCS_NEW(&scene->arena, double, outputs),
                        .turns = FCCS_NEW(&scene->arena, fccs_pair, outputs)};
    if (scene->arena.failed) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    problem.degree = *degree;
    problem.cells = *cells;
    problem.tolerance = tolerance;
    FCCS_TRY(fccs_fem_create(&problem, &state->fem, error));

    const fccs_fem_plan plan = fccs_fem_describe(state->fem);
    *cells = plan.cells;
    *degree = plan.degree;
    *solver = (fccs_sample_solver){.context = state,
                                   .width = OUTPUT_WIDTH * outputs,
                                   .grain = plan.grain,
                                   .key = plan.key,
                                   .roughness = 1,
                                   .most_trips = 1,
                                   .noise = DBL_EPSILON * (4 + scene->unit),
                                   .solve = solve,
                                   .read = read_sample,
                                   .destroy = destroy};
    return FCCS_OK;
}
