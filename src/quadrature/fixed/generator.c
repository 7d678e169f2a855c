#include "quadrature/fixed/generator.h"

#include "base/error.h"
#include "rule/lattice.h"

/* The weights follow the square of each dimension's importance, or 1 / j^2, and are small enough to keep the
 * construction's attention on interactions of few dimensions. */
static double product_weight(const fccs_problem *problem, double largest_importance, size_t j)
{
    const double share = largest_importance > 0 ? problem->importance[j] / largest_importance : 1 / (double)(j + 1);

    return 0.3 * share * share + 1e-9;
}

/* Completes `components`, in which those not yet chosen are 0. It stops early if the run is to end. */
static fccs_status construct(fccs_work *work, uint64_t size, fccs_generator_kind kind, double *components,
                             fccs_error *error)
{
    const fccs_problem *problem = work->problem;
    fccs_engine *engine = work->engine;
    fccs_lattice_search *search = fccs_lattice_search_create((uint32_t)size);
    double largest = 0;

    if (search == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    for (size_t j = 0; j < problem->dim && problem->importance != NULL; j++) {
        largest = fccs_max(largest, fabs(problem->importance[j]));
    }
    for (size_t j = 0; j < problem->dim && !engine->interrupted; j++) {
        const bool stored = components[j] != 0;
        if (!stored) {
            const uint32_t best = fccs_lattice_search_best(search);
            components[j] = j == 1 && kind == FCCS_GENERATOR_INVERSE ? fccs_lattice_search_inverse(search, best) : best;
            engine->fresh_setup = true;
        }
        fccs_lattice_search_append(search, (uint32_t)components[j], product_weight(problem, largest, j));
        (stored ? fccs_engine_poll_replay : fccs_engine_poll_setup)(engine, "constructing the lattice",
                                                                    (double)(j + 1) / (double)problem->dim);
    }
    fccs_lattice_search_destroy(search);
    return FCCS_OK;
}

/* The stages of a run have the same dimensions and weights, and so share the entry. */
static fccs_status find_or_construct(fccs_work *work, uint64_t size, fccs_generator_kind kind, uint32_t *generator,
                                     fccs_error *error)
{
    const size_t dim = work->problem->dim;
    const fccs_key key =
        fccs_key_add(fccs_key_add(fccs_key_add(fccs_key_add_text((fccs_key){0}, "generator"), size), dim), kind);
    double *components = NULL;

    FCCS_TRY(fccs_journal_open(&work->engine->journal, key, dim, &components, error));
    for (size_t j = 0; j < dim; j++) {
        if (!(components[j] >= 0 && components[j] <= (double)size)) {
            return FCCS_FAIL(error, FCCS_FAILED, "the checkpoint's lattice does not fit this rule");
        }
    }
    if (components[dim - 1] == 0) {
        FCCS_TRY(construct(work, size, kind, components, error));
    }
    for (size_t j = 0; j < dim; j++) {
        generator[j] = (uint32_t)components[j];
    }
    return FCCS_OK;
}

fccs_status fccs_generator_obtain(fccs_work *work, uint64_t size, fccs_generator_kind kind, uint32_t *generator,
                                  fccs_error *error)
{
    fccs_executor *executor = work->engine->executor;
    const bool root = fccs_executor_rank(executor) == 0;

    FCCS_TRY(
        fccs_executor_agree(executor, root ? find_or_construct(work, size, kind, generator, error) : FCCS_OK, error));
    fccs_executor_broadcast(executor, generator, work->problem->dim * sizeof *generator);
    return FCCS_OK;
}
