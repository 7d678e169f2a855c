/* The first pivot, and the rounds that add pivots and levels where the indicators are largest. */
#include "base/error.h"
#include "quadrature/layout/search.h"
#include "quadrature/train/explore.h"
#include "quadrature/train/run.h"

double fccs_core_search_cost(const fccs_core *core)
{
    return (double)((3 * core->rows + 8) * core->nodes + (2 * core[1].columns + 1) * core[1].nodes);
}

double fccs_core_check_cost(const fccs_core *core)
{
    return (double)(fccs_min_size(core->rows + core->columns, core->rows * core->columns) * core->nodes);
}

bool fccs_train_can_afford(fccs_train_run *run, double cost)
{
    const fccs_train *train = &run->train;
    fccs_engine *engine = train->work->engine;
    double bytes = (double)(train->work->arena.bytes + engine->journal.arena.bytes + 96 * engine->journal.capacity);

    for (const fccs_core *core = train->cores; core < train->cores + train->dim; core++) {
        bytes += (double)(core->rows * core->columns * (core->nodes + 4) * sizeof *core->values);
    }
    engine->bytes = fccs_max(engine->bytes, bytes);
    bytes += cost * (double)(2 * sizeof(fccs_complex) + train->work->problem->sampler.width * sizeof(double));
    if (cost + 2 * (double)run->probe_count > (double)(train->source.budget - train->source.samples)) {
        run->ending = TRAIN_OUT_OF_SAMPLES;
    } else if (bytes > 1e8 && bytes > TRAIN_MEMORY_SHARE * fccs_executor_memory(engine->executor)) {
        run->ending = TRAIN_OUT_OF_MEMORY;
    }
    return run->ending == TRAIN_RUNNING;
}

static bool is_marked(const fccs_error_source *source, double threshold)
{
    return fccs_source_is_open(source) && source->indicator >= threshold;
}

/* A bond's residual can rise when a neighbour grows, so the search spreads from the marked bonds. */
static double mark(fccs_train_run *run, double threshold)
{
    const fccs_train *train = &run->train;
    double cost = 0;

    for (size_t k = 0; k < train->dim; k++) {
        const fccs_core *core = &train->cores[k];
        const bool inner = k + 1 < train->dim;
        const bool spreading = (k > 0 && is_marked(&core[-1].rank, threshold)) ||
                               (k + 2 < train->dim && is_marked(&core[1].rank, threshold));
        run->bonds[k] = inner && (!core->searched || is_marked(&core->rank, threshold) || (core->stale && spreading));
        run->axes[k] = is_marked(&core->resolution, threshold);
        cost += run->bonds[k] ? fccs_core_search_cost(core) : 0;
        cost += !run->axes[k]   ? 0
                : core->checked ? (double)((core->rows + 1) * (core->columns + 1) * core->nodes)
                                : fccs_core_check_cost(core);
    }
    return cost;
}

fccs_status fccs_train_refine(fccs_train_run *run, fccs_error *error)
{
    fccs_train *train = &run->train;
    const double threshold = fccs_max(TRAIN_MARKED * fccs_train_worst_indicator(train), DBL_MIN);
    bool *raised = FCCS_NEW(&train->scratch, bool, train->dim);

    if (raised == NULL || !fccs_train_can_afford(run, mark(run, threshold))) {
        return raised == NULL ? FCCS_OUT_OF_MEMORY(error) : FCCS_OK;
    }
    for (size_t k = 0; k < train->dim; k++) {
        raised[k] = run->axes[k] && train->cores[k].checked;
        run->axes[k] = run->axes[k] && !raised[k];
    }
    FCCS_TRY(fccs_train_check_levels(train, run->axes, error));
    FCCS_TRY(fccs_train_search(train, run->bonds, threshold, error));
    for (size_t k = 0; k < train->dim; k++) {
        FCCS_TRY(raised[k] && train->cores[k].slow ? fccs_search_defer(train->work, k, train->cores[k].level + 1, error)
                                                   : FCCS_OK);
        if (raised[k] && !fccs_train_set_level(train, k, train->cores[k].level + 1)) {
            return FCCS_OUT_OF_MEMORY(error);
        }
    }
    FCCS_TRY(fccs_train_fill(train, 0, train->dim, error));
    FCCS_TRY(fccs_train_contract(train, error));
    fccs_train_assess(run, 0, NULL);
    return FCCS_OK;
}

static bool is_mostly_zero(const fccs_train *train, const fccs_train_probes *probes)
{
    const size_t count = probes->count * train->work->problem->channel_count;
    size_t zeros = 0;

    for (size_t n = count; n < 2 * count; n++) {
        zeros += probes->samples[n] == 0;
    }
    return 2 * zeros > count && !fccs_train_is_lenient(train) && !train->work->problem->analytic;
}

fccs_status fccs_train_open(fccs_train_run *run, fccs_error *error)
{
    fccs_train *train = &run->train;
    const size_t usual = run->probe_count;
    const int rounds = train->work->problem->analytic ? 0 : TRAIN_BLIND_ROUNDS;

    for (int round = 0; fccs_train_is_empty(train); round++) {
        fccs_arena_free(&train->scratch);
        FCCS_TRY(fccs_train_probe(train, run->probe_count, &run->probes, error));
        FCCS_TRY(fccs_train_start(train, &run->probes, error));
        if (is_mostly_zero(train, &run->probes) && train->work->method->probes == 0) {
            run->probe_count = TRAIN_SPARSE_SUPPORT * usual;
        }
        bool seen = false;
        for (size_t row = 0; row < train->cores[0].prefix_count; row++) {
            seen = seen || train->typical[train->cores[0].prefixes[row].channel] >= TRAIN_LEAST_VALUE;
        }
        if (fccs_train_is_empty(train) && round >= (seen ? 3 * TRAIN_BLIND_ROUNDS : rounds)) {
            run->ending = TRAIN_SETTLED;
            return FCCS_OK;
        }
        for (size_t k = 0; k < train->dim && fccs_train_is_empty(train); k++) {
            if (!fccs_train_set_level(
                    train, k, (int)fccs_min_size(train->cores[k].level + 1, fccs_core_top_level(&train->cores[k])))) {
                return FCCS_OUT_OF_MEMORY(error);
            }
        }
    }
    return fccs_train_contract(train, error);
}
