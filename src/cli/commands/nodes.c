/* The nodes are found by running the rule on a sampler that looks at them, so they cannot differ from a real run's. */
#include "cli/commands/nodes.h"

#include "request/method.h"
#include "run/integral.h"

enum {
    GRAIN = 1024
};

typedef struct {
    fccs_node_fn visit;
    void *context;
    uint64_t next;
    double *point;
} visitor;

static fccs_status visit_batch(void *context, const fccs_batch *batch, double *values, fccs_error *error)
{
    visitor *walk = context;
    fccs_batch patch = *batch;
    uint64_t node = batch->first;

    memset(values, 0, batch->count * sizeof *values);
    for (size_t n = 0; n < batch->patch_count; n++) {
        patch.patches = &batch->patches[n];
        for (size_t p = 0; p < patch.patches->count; p++, node++) {
            if (node != walk->next++) {
                return FCCS_FAIL(error, FCCS_FAILED, "this rule does not number its nodes in order");
            }
            fccs_batch_point(&patch, p, walk->point);
            FCCS_TRY(walk->visit(walk->context, node, walk->point, error));
        }
    }
    return FCCS_OK;
}

static fccs_status run_rule(const fccs_grid *grid, visitor *walk, fccs_integral **integral, fccs_options **options,
                            fccs_result **result, fccs_error *error)
{
    const fccs_sampler sampler = {.evaluate = visit_batch, .context = walk, .width = 1, .grain = GRAIN};

    FCCS_TRY(fccs_options_create(options, error));
    FCCS_TRY(fccs_read_rule(grid->request, *options, error));
    fccs_options_set_dry_run(*options, walk->visit == NULL);
    FCCS_TRY(fccs_integral_create(grid->request->dim, 1, integral, error));
    FCCS_TRY(fccs_read_variables(grid->request, *integral, grid->extent, error));
    fccs_integral_set_mean(*integral, !grid->extent->infinite);
    fccs_integral_set_sampler(*integral, &sampler, true);
    return fccs_integrate(*integral, *options, result, error);
}

/* If `visit` is NULL, the nodes are only counted. */
static fccs_status traverse(const fccs_grid *grid, fccs_node_fn visit, void *context, uint64_t *count,
                            fccs_error *error)
{
    visitor walk = {visit, context, 0, FCCS_NEW(&grid->request->arena, double, grid->request->dim)};
    fccs_integral *integral = NULL;
    fccs_options *options = NULL;
    fccs_result *result = NULL;

    const fccs_status status =
        walk.point == NULL ? FCCS_OUT_OF_MEMORY(error) : run_rule(grid, &walk, &integral, &options, &result, error);
    *count = result == NULL ? 0 : fccs_result_samples(result);
    fccs_result_destroy(result);
    fccs_integral_destroy(integral);
    fccs_options_destroy(options);
    return status;
}

fccs_status fccs_grid_count(const fccs_grid *grid, uint64_t *count, fccs_error *error)
{
    return traverse(grid, NULL, NULL, count, error);
}

fccs_status fccs_grid_visit(const fccs_grid *grid, fccs_node_fn visit, void *context, fccs_error *error)
{
    uint64_t count = 0;

    return traverse(grid, visit, context, &count, error);
}
