#include "helmholtz/solver/sampling.h"

#include "base/error.h"

/* Stored samples are reused only under the same key: raise this whenever their bits or their layout change. */
enum {
    SAMPLE_VERSION = 1
};

typedef struct {
    const fccs_patch *patch;
    size_t point;
} cursor;

/* Lists the dimensions that are active in any lane, in increasing order. */
static void gather(const cursor *lanes, fccs_group *group)
{
    size_t next[FCCS_LANES] = {0};

    for (group->active = 0;; group->active++) {
        uint32_t dim = UINT32_MAX;
        for (size_t lane = 0; lane < group->count; lane++) {
            const fccs_patch *patch = lanes[lane].patch;
            dim = next[lane] < patch->active && patch->dims[next[lane]] < dim ? patch->dims[next[lane]] : dim;
        }
        if (dim == UINT32_MAX) {
            return;
        }
        group->dims[group->active] = dim;
        group->y[group->active] = four_of(0);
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
    fccs_outlet outlet = {values, sampling->sampler.width, group->count};

    for (size_t s = 0; s < sampling->solver_count; s++) {
        FCCS_TRY(sampling->solvers[s].solve(sampling->solvers[s].context, group, &outlet, error));
        outlet.values += sampling->solvers[s].width;
    }
    return FCCS_OK;
}

static fccs_status evaluate(void *context, const fccs_batch *batch, double *values, fccs_error *error)
{
    fccs_sampling *sampling = context;
    fccs_group *group = &sampling->group;
    cursor at = {batch->patches, 0};

    for (size_t first = 0; first < batch->count; first += FCCS_LANES) {
        cursor lanes[FCCS_LANES];
        group->count = fccs_min_size(FCCS_LANES, batch->count - first);
        for (size_t lane = 0; lane < group->count; lane++, at.point++) {
            while (at.point == at.patch->count) {
                at = (cursor){at.patch + 1, 0};
            }
            lanes[lane] = at;
        }
        gather(lanes, group);
        FCCS_TRY(solve_group(sampling, group, values + first * sampling->sampler.width, error));
    }
    return FCCS_OK;
}

static fccs_status create_solvers(fccs_sampling *sampling, fccs_error *error)
{
    fccs_solver_choice *choice = &sampling->choice;
    fccs_scene *scene = &sampling->scene;

    sampling->solver_count = 1;
    if (choice->solver == FCCS_SOLVER_FEM) {
        return fccs_elements_create(scene, choice->tolerance, &choice->cells, &choice->degree, sampling->solvers,
                                    error);
    }
    if (choice->solver == FCCS_SOLVER_ASYMPTOTIC) {
        FCCS_TRY(fccs_expansion_create(scene, choice->order, sampling->solvers, error));
        if (!choice->checked) {
            return FCCS_OK;
        }
        sampling->solver_count = 2;
    }
    return fccs_sweep_create(scene, &sampling->solvers[sampling->solver_count - 1], error);
}

static fccs_key identify(const fccs_sampling *sampling)
{
    const fccs_scene *scene = &sampling->scene;
    const double numbers[] = {scene->wavenumber, scene->n_inf, creal(scene->u_left), cimag(scene->u_left)};
    fccs_key key = fccs_key_add(fccs_key_add(scene->medium->key, SAMPLE_VERSION), scene->split);

    for (size_t n = 0; n < sizeof numbers / sizeof *numbers; n++) {
        key = fccs_key_add_double(key, numbers[n]);
    }
    for (size_t p = 0; p < scene->outputs->position_count; p++) {
        key = fccs_key_add_double(key, scene->outputs->positions[p]);
    }
    for (size_t f = 0; f < scene->outputs->functional_count; f++) {
        key = fccs_key_add(key, 2 + (uint64_t)scene->outputs->slopes[f]);
    }
    for (size_t s = 0; s < sampling->solver_count; s++) {
        key = fccs_key_add(fccs_key_add(key, sampling->solvers[s].key.word[0]), sampling->solvers[s].key.word[1]);
    }
    return key;
}

/* The centre, points inside, and corners. The finite elements are costly, and their one term needs only the centre. */
static fccs_status run_trials(fccs_sampling *sampling, fccs_error *error)
{
    fccs_scene *scene = &sampling->scene;
    fccs_group trial = scene->trial;

    sampling->trial_count = sampling->choice.solver == FCCS_SOLVER_FEM ? 1 : 2 * FCCS_LANES;
    sampling->trials = fccs_arena_zeros(&scene->arena, sampling->trial_count, sampling->sampler.width * sizeof(double));
    if (sampling->trials == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    trial.count = fccs_min_size(FCCS_LANES, sampling->trial_count);
    for (size_t first = 0; first < sampling->trial_count; first += FCCS_LANES) {
        fccs_scene_scatter(scene, first, first > 0);

        FCCS_TRY(solve_group(sampling, &trial, sampling->trials + first * sampling->sampler.width, error));
    }
    return FCCS_OK;
}

fccs_status fccs_sampling_init(fccs_sampling *sampling, fccs_error *error)
{
    fccs_scene *scene = &sampling->scene;

    sampling->group.dims = FCCS_NEW(&scene->arena, uint32_t, scene->medium->dim);
    sampling->group.y = FCCS_NEW(&scene->arena, fccs_four, scene->medium->dim);
    if (!fccs_scene_init(scene)) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    FCCS_TRY(create_solvers(sampling, error));
    sampling->sampler = (fccs_sampler){.evaluate = evaluate,
                                       .context = sampling,
                                       .width = sampling->solvers[0].width + sampling->solvers[1].width,
                                       .grain = sampling->solvers[0].grain,
                                       .key = identify(sampling)};
    if (sampling->solver_count > 1) {
        sampling->sampler.grain = fccs_min_size(sampling->sampler.grain, sampling->solvers[1].grain);
    }
    return run_trials(sampling, error);
}

void fccs_sampling_free(fccs_sampling *sampling)
{
    for (size_t s = 0; s < sampling->solver_count; s++) {
        if (sampling->solvers[s].destroy != NULL) {
            sampling->solvers[s].destroy(sampling->solvers[s].context);
        }
    }
    fccs_arena_free(&sampling->scene.arena);
}
