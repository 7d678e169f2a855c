#include "helmholtz/solver/coarse_meshes.h"

#include "base/error.h"

#include <stdlib.h>

/* A mesh is kept only if it costs at most this share of the next finer one. */
#define MOST_COST_SHARE 0.8

/* Whether the medium's breakpoints, and not the wavelength, decide the number of steps. Panels are left alone: their
 * round-off in the phase differs from mesh to mesh by far more than that of a few steps. */
static bool is_bound_by_detail(const fccs_mesh *mesh, const fccs_medium *medium)
{
    return mesh->panel_count == 0 && medium->intervals > 1 && mesh->count <= 2 * medium->intervals;
}

/* Builds the mesh of `coarse` for the medium of the leading terms, which stands in for the instance's own meanwhile. */
static fccs_status build_mesh(fccs_shooting *coarse, fccs_instance *instance, const fccs_medium *leading,
                              fccs_error *error)
{
    const fccs_medium *whole = instance->medium;
    fccs_poisson poisson = {0};

    instance->medium = leading;
    instance->trial.active = coarse->dim = leading->dim;
    coarse->mesh = (fccs_mesh){0};
    fccs_status status = fccs_mesh_build(&coarse->mesh, instance, error);
    if (status == FCCS_OK && coarse->poisson.outputs != NULL && !fccs_poisson_init(&poisson, &coarse->mesh, instance)) {
        status = FCCS_OUT_OF_MEMORY(error);
    }
    instance->medium = whole;
    instance->trial.active = whole->dim;
    return status;
}

fccs_status fccs_coarse_meshes_build(fccs_shooting *shooting, fccs_instance *instance, fccs_error *error)
{
    fccs_medium leading = *instance->medium;
    bool promising = is_bound_by_detail(&shooting->mesh, &leading);

    shooting->dim = leading.dim;
    shooting->room = FCCS_NEW(&instance->arena, double, FCCS_VECTOR_LENGTH *fccs_shooting_width(instance));
    for (fccs_shooting *finer = shooting; promising;) {
        fccs_shooting *coarse = FCCS_NEW(&instance->arena, fccs_shooting, 1);
        if (coarse == NULL || !fccs_medium_keep_leading(&leading, leading.intervals / 2, &instance->arena)) {
            break;
        }
        *coarse = *finer;
        const fccs_status status = build_mesh(coarse, instance, &leading, error);
        promising = status == FCCS_OK && is_bound_by_detail(&coarse->mesh, &leading);
        /* The solvers share the records of the finest one's segments. */
        if (status == FCCS_OK && coarse->mesh.panel_count == 0 && coarse->mesh.count <= shooting->mesh.count &&
            coarse->mesh.cost <= MOST_COST_SHARE * finer->mesh.cost) {
            finer = finer->coarser = coarse;
        } else {
            free(coarse->mesh.segments);
        }
        FCCS_TRY(status);
    }
    return instance->arena.failed ? FCCS_OUT_OF_MEMORY(error) : FCCS_OK;
}

static fccs_shooting *coarsest_for(fccs_shooting *shooting, const fccs_group *group, size_t lane)
{
    size_t active = group->active;

    while (active > 0 && group->y[active - 1][lane] == 0) {
        active--;
    }
    while (shooting->coarser != NULL && (active == 0 || group->dims[active - 1] < shooting->coarser->dim)) {
        shooting = shooting->coarser;
    }
    return shooting;
}

/* The lanes that need a finer mesh come out wrong. */
static void solve_on(fccs_shooting *shooting, fccs_group group, const fccs_sample_writer *writer)
{
    while (group.active > 0 && group.dims[group.active - 1] >= shooting->dim) {
        group.active--;
    }
    fccs_shooting_solve(shooting, &group, writer);
}

void fccs_coarse_meshes_solve(fccs_shooting *shooting, const fccs_group *group, const fccs_sample_writer *writer)
{
    const size_t width = fccs_shooting_width(shooting->instance);
    const fccs_sample_writer aside = {shooting->room, width, group->count};
    fccs_shooting *chosen[FCCS_VECTOR_LENGTH] = {shooting};

    for (size_t lane = 0; lane < group->count; lane++) {
        chosen[lane] = coarsest_for(shooting, group, lane);
    }
    solve_on(chosen[0], *group, writer);
    for (size_t first = 1; first < group->count; first++) {
        fccs_shooting *other = chosen[first];
        if (other == chosen[0]) {
            continue;
        }
        solve_on(other, *group, &aside);
        for (size_t lane = first; lane < group->count; lane++) {
            if (chosen[lane] == other) {
                memcpy(writer->values + lane * writer->stride, aside.values + lane * width, width * sizeof(double));
                chosen[lane] = chosen[0];
            }
        }
    }
}
