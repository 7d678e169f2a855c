/* The finite elements behind the solver interface. The one amplitude is u, divided by exp(i k N(x)) if that phase is
 * factored out. */
#include "base/error.h"
#include "helmholtz/fem/fem.h"
#include "helmholtz/solver/solver.h"

enum {
    OUTPUT_WIDTH = 3 /* a value and its error */
};

typedef struct {
    const fccs_instance *instance;
    fccs_fem *fem;
    double *phases;
    double *point;
    fccs_complex *values;
    double *errors;
    fccs_complex_vector *phase_factors;
} elements;

static fccs_status index_at(void *context, size_t j, size_t count, const double *x, double *values, fccs_error *error)
{
    return fccs_medium_index(context, j, count, x, values, error);
}

static fccs_status absorption_at(void *context, size_t count, const double *x, double *values, fccs_error *error)
{
    return fccs_medium_absorption(context, count, x, values, error);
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

    FCCS_TRY(fccs_medium_profile(medium, &medium->weight, derivative, count, x, values, error));
    for (size_t p = 0; p < count && derivative != 0; p++) {
        values[p] *= medium->slope_weight;
    }
    return FCCS_OK;
}

/* A functional's leading term comes from x = 0 and has no phase, so nothing is factored out of it. */
static bool is_phase_factored(const fccs_instance *instance, size_t output)
{
    return output < instance->outputs->position_count && instance->phase_factored[output];
}

static fccs_status solve(void *context, const fccs_group *group, const fccs_sample_writer *writer, fccs_error *error)
{
    elements *state = context;
    const fccs_instance *instance = state->instance;
    const size_t positions = instance->outputs->position_count;

    for (size_t p = 0; p < positions; p++) {
        fccs_real4 phase;
        fccs_group_combine(group, state->phases + p, positions, 1, &phase);
        state->phase_factors[p] = cvec_exp_2pi_i(-phase);
    }
    for (size_t lane = 0; lane < writer->count; lane++) {
        double *sample = writer->values + lane * writer->stride;
        memset(state->point, 0, instance->medium->dim * sizeof *state->point);
        for (size_t a = 0; a < group->active; a++) {
            state->point[group->dims[a]] = group->y[a][lane];
        }
        FCCS_TRY(fccs_fem_solve(state->fem, state->point, state->values, state->errors, error));
        for (size_t o = 0; o < fccs_outputs_count(instance->outputs); o++, sample += OUTPUT_WIDTH) {
            const fccs_complex phase_factor = is_phase_factored(instance, o) ? CMPLX(state->phase_factors[o].re[lane],
                                                                                     state->phase_factors[o].im[lane])
                                                                             : 1;
            const fccs_complex amplitude = fccs_times(state->values[o], phase_factor);
            sample[0] = creal(amplitude);
            sample[1] = cimag(amplitude);
            sample[2] = state->errors[o];
        }
    }
    return FCCS_OK;
}

static void read_sample(void *context, const double *sample, size_t output, size_t longest, fccs_amplitudes *u)
{
    const fccs_instance *instance = ((const elements *)context)->instance;
    const fccs_complex value = fccs_load_complex(sample + OUTPUT_WIDTH * output);

    (void)longest;
    u->length = 1;
    u->terms[0] = u->terms[1] = u->terms[2] = 0;
    u->terms[1 + is_phase_factored(instance, output)] = value;
    u->error = 2 * instance->phase_error * fccs_modulus(value);
    u->undamped_error = sample[OUTPUT_WIDTH * output + 2];
}

static void destroy(void *context)
{
    const elements *state = context;

    fccs_fem_destroy(state->fem);
}

static fccs_fem_problem describe(const fccs_instance *instance)
{
    const fccs_outputs *outputs = instance->outputs;

    return (fccs_fem_problem){.dim = instance->medium->dim,
                              .index = index_at,
                              .absorption = instance->medium->absorbing ? absorption_at : NULL,
                              .source = instance->medium->source.count > 0 ? source_at : NULL,
                              .weight = weight_at,
                              .context = (void *)instance->medium,
                              .wavenumber = instance->wavenumber,
                              .boundary = instance->boundary,
                              .x_count = outputs->position_count,
                              .x = outputs->positions,
                              .l2 = outputs->functional_count > 0 && !outputs->slopes[0],
                              .h1 = outputs->functional_count > 0 && outputs->slopes[outputs->functional_count - 1]};
}

fccs_status fccs_elements_create(fccs_instance *instance, double tolerance, uint64_t *cells, int *degree,
                                 fccs_sample_solver *solver, fccs_error *error)
{
    const size_t outputs = fccs_outputs_count(instance->outputs);
    elements *state = FCCS_NEW(&instance->arena, elements, 1);
    fccs_fem_problem problem = describe(instance);

    if (state == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    *state = (elements){.instance = instance,
                        .phases = fccs_instance_tabulate_phases(instance, 0, problem.x_count, problem.x),
                        .point = FCCS_NEW(&instance->arena, double, problem.dim),
                        .values = FCCS_NEW(&instance->arena, fccs_complex, outputs),
                        .errors = FCCS_NEW(&instance->arena, double, outputs),
                        .phase_factors = FCCS_NEW(&instance->arena, fccs_complex_vector, outputs)};
    if (instance->arena.failed || state->phases == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    problem.setup = instance->setup;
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
                                   .meaning = plan.request_key,
                                   .resonant = true,
                                   .oscillating_share = 1,
                                   .most_trips = 1,
                                   .phase_error = instance->phase_error,
                                   .noise = DBL_EPSILON * (4 + instance->unit),
                                   .solve = solve,
                                   .read = read_sample,
                                   .destroy = destroy};
    return FCCS_OK;
}
