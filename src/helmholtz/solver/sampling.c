#include "helmholtz/solver/sampling.h"

#include "base/error.h"
#include "helmholtz/solver/scattering/network.h"

/* Stored samples are reused only under the same key: raise this whenever their bits or their layout change. */
enum {
    SAMPLE_VERSION = 1
};

/* Where the phases move by fewer radians than this, the grid resolves the waves from a jump at little cost. */
#define LEAST_NETWORK_RANGE 30

typedef struct {
    const fccs_patch *patch;
    size_t point;
} cursor;

/* Lists the dimensions that are active in any lane, in increasing order. The solvers take the others as 0, but a
 * skewed law has its centre elsewhere, so the first `shifted` dimensions are always listed. */
static void gather(const cursor *lanes, const double *centre, size_t shifted, fccs_group *group)
{
    size_t next[FCCS_VECTOR_LENGTH] = {0};

    for (group->active = 0;; group->active++) {
        uint32_t dim = group->active < shifted ? (uint32_t)group->active : UINT32_MAX;
        for (size_t lane = 0; lane < group->count; lane++) {
            const fccs_patch *patch = lanes[lane].patch;
            dim = next[lane] < patch->active && patch->dims[next[lane]] < dim ? patch->dims[next[lane]] : dim;
        }
        if (dim == UINT32_MAX) {
            return;
        }
        group->dims[group->active] = dim;
        group->y[group->active] = rvec_of(dim < shifted ? centre[dim] : 0);
        for (size_t lane = 0; lane < group->count; lane++) {
            const fccs_patch *patch = lanes[lane].patch;
            if (next[lane] < patch->active && patch->dims[next[lane]] == dim) {
                group->y[group->active][lane] = patch->coords[next[lane]++ * patch->count + lanes[lane].point];
            }
        }
    }
}

static fccs_status solve_group(const fccs_sampling *sampling, const fccs_group *group, double *values,
                               fccs_error *error)
{
    fccs_sample_writer writer = {values, sampling->sampler.width, group->count};

    for (size_t s = 0; s < sampling->solver_count; s++) {
        FCCS_TRY(sampling->solvers[s].solve(sampling->solvers[s].context, group, &writer, error));
        writer.values += sampling->solvers[s].width;
    }
    return FCCS_OK;
}

static fccs_status evaluate(void *context, const fccs_batch *batch, double *values, fccs_error *error)
{
    fccs_sampling *sampling = context;
    fccs_group *group = &sampling->group;
    cursor at = {batch->patches, 0};
    size_t shifted = sampling->instance.medium->laws.standard != NULL ? batch->dim : 0;

    while (shifted > 0 && batch->centre[shifted - 1] == 0) {
        shifted--;
    }
    for (size_t first = 0; first < batch->count; first += group->count) {
        cursor lanes[FCCS_VECTOR_LENGTH];
        group->count = fccs_min_size(FCCS_VECTOR_LENGTH, batch->count - first);
        for (size_t lane = 0; lane < group->count; lane++, at.point++) {
            while (at.point == at.patch->count) {
                at = (cursor){at.patch + 1, 0};
            }
            /* A patch that fills whole groups gets groups of its own, since its points can share one mesh. */
            if (lane > 0 && at.point == 0 && at.patch->count % FCCS_VECTOR_LENGTH == 0) {
                group->count = lane;
                break;
            }
            lanes[lane] = at;
        }
        gather(lanes, batch->centre, shifted, group);
        FCCS_TRY(solve_group(sampling, group, values + first * sampling->sampler.width, error));
    }
    return FCCS_OK;
}

/* The real shooting solver is the faster, but it needs a Dirichlet condition and no absorption, and factors out only
 * the reflections from the ends. */
static fccs_status create_exact_solver(fccs_sampling *sampling, fccs_error *error)
{
    fccs_instance *instance = &sampling->instance;
    fccs_sample_solver *solver = sampling->solvers;
    const bool needed = instance->boundary.incident > 0 || instance->medium->absorbing;
    double range = 0;

    for (size_t j = 0; j < instance->medium->dim; j++) {
        range += instance->wavenumber * instance->medium->importance[j];
    }
    if (needed || (sampling->choice.any_network && !instance->smooth && range >= LEAST_NETWORK_RANGE &&
                   instance->outputs->functional_count == 0 && !fccs_medium_is_truncated(instance->medium))) {
        FCCS_TRY(fccs_scattering_create(instance, solver, error));
        if (needed || (solver->network != NULL && solver->network->range >= LEAST_NETWORK_RANGE)) {
            fccs_instance_keep_phases(instance);
            return FCCS_OK;
        }
        solver->destroy(solver->context);
        *solver = (fccs_sample_solver){0};
    }
    return fccs_automatic_create(instance, solver, error);
}

static fccs_status create_solvers(fccs_sampling *sampling, fccs_error *error)
{
    fccs_solver_choice *choice = &sampling->choice;
    fccs_instance *instance = &sampling->instance;

    sampling->solver_count = 1;
    if (choice->solver == FCCS_SOLVER_FEM) {
        return fccs_elements_create(instance, choice->tolerance, &choice->cells, &choice->degree, sampling->solvers,
                                    error);
    }
    if (choice->solver == FCCS_SOLVER_ASYMPTOTIC) {
        FCCS_TRY(fccs_expansion_create(instance, choice->order, sampling->solvers, error));
        if (!choice->measure_error) {
            return FCCS_OK;
        }
        sampling->solver_count = 2;
    }
    return sampling->solver_count > 1 ? fccs_automatic_create(instance, &sampling->solvers[1], error)
                                      : create_exact_solver(sampling, error);
}

static fccs_key identify(const fccs_sampling *sampling, bool meaning)
{
    const fccs_instance *instance = &sampling->instance;
    const double numbers[] = {instance->wavenumber, instance->boundary.n_inf, creal(instance->boundary.u_left),
                              cimag(instance->boundary.u_left)};
    fccs_key key = fccs_key_add(fccs_key_add(instance->medium->key, SAMPLE_VERSION), instance->split);

    for (size_t n = 0; n < sizeof numbers / sizeof *numbers; n++) {
        key = fccs_key_add_double(key, numbers[n]);
    }
    if (instance->boundary.incident > 0) {
        key = fccs_key_add_double(fccs_key_add_text(key, "incident"), instance->boundary.incident);
    }
    for (size_t p = 0; p < instance->outputs->position_count; p++) {
        key = fccs_key_add_double(key, instance->outputs->positions[p]);
    }
    for (size_t f = 0; f < instance->outputs->functional_count; f++) {
        key = fccs_key_add(key, 2 + (uint64_t)instance->outputs->slopes[f]);
    }
    for (size_t s = 0; s < sampling->solver_count; s++) {
        const fccs_key own = meaning ? sampling->solvers[s].meaning : sampling->solvers[s].key;
        key = fccs_key_add(fccs_key_add(key, own.word[0]), own.word[1]);
    }
    return key;
}

/* Solves at the centre, at interior points and at corners. Finite elements are costly and have only one term, so the
 * centre alone serves for them. */
static fccs_status run_trials(fccs_sampling *sampling, fccs_error *error)
{
    fccs_instance *instance = &sampling->instance;
    fccs_group trial = instance->trial;

    sampling->trial_count = sampling->choice.solver == FCCS_SOLVER_FEM ? 1 : 2 * FCCS_VECTOR_LENGTH;
    sampling->trials =
        fccs_arena_zeros(&instance->arena, sampling->trial_count, sampling->sampler.width * sizeof(double));
    if (sampling->trials == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    trial.count = fccs_min_size(FCCS_VECTOR_LENGTH, sampling->trial_count);
    for (size_t first = 0; first < sampling->trial_count; first += FCCS_VECTOR_LENGTH) {
        fccs_instance_set_random_trials(instance, first, first > 0);
        FCCS_TRY(fccs_setup_poll(instance->setup));
        FCCS_TRY(solve_group(sampling, &trial, sampling->trials + first * sampling->sampler.width, error));
    }
    return FCCS_OK;
}

static fccs_status set_up(fccs_sampling *sampling, fccs_error *error)
{
    fccs_instance *instance = &sampling->instance;

    FCCS_TRY(fccs_setup_progress(instance->setup, FCCS_TABLES_PHASE, -1));
    /* Every solver tabulates the phase of each term at each position. */
    FCCS_TRY(fccs_instance_claim(instance, (double)(instance->medium->dim + 1) *
                                               (double)instance->outputs->position_count * sizeof(double)));
    sampling->group.dims = FCCS_NEW(&instance->arena, uint32_t, instance->medium->dim);
    sampling->group.y = FCCS_NEW(&instance->arena, fccs_real4, instance->medium->dim);
    if (!fccs_instance_init(instance)) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    FCCS_TRY(create_solvers(sampling, error));
    sampling->sampler = (fccs_sampler){.evaluate = evaluate,
                                       .context = sampling,
                                       .width = sampling->solvers[0].width + sampling->solvers[1].width,
                                       .grain = sampling->solvers[0].grain,
                                       .key = identify(sampling, false)};
    sampling->meaning = identify(sampling, true);
    if (sampling->solver_count > 1) {
        sampling->sampler.grain = fccs_min_size(sampling->sampler.grain, sampling->solvers[1].grain);
    }
    return run_trials(sampling, error);
}

fccs_status fccs_sampling_init(fccs_sampling *sampling, fccs_setup *setup, fccs_error *error)
{
    sampling->instance.setup = setup;
    const fccs_status status = set_up(sampling, error);
    sampling->instance.setup = NULL;
    return status;
}

void fccs_sampling_free(fccs_sampling *sampling)
{
    for (size_t s = 0; s < sampling->solver_count; s++) {
        if (sampling->solvers[s].destroy != NULL) {
            sampling->solvers[s].destroy(sampling->solvers[s].context);
        }
    }
    fccs_arena_free(&sampling->instance.arena);
}
