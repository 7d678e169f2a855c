#include "helmholtz/statistics/stages.h"

#include "base/error.h"
#include "helmholtz/mixed_nodes.h"

enum {
    /* The adaptive rule keeps every channel at every node, so a long list of x runs as stages of about this many
     * channels. They share their samples. */
    STAGE_CHANNELS = 160,
    ATTEMPTS = 3
};

/* The share of the tolerance that the tail of the Bremmer series may take, as estimated from the trial samples, and
 * the relative size of the tail under a fixed rule, which has no tolerance. */
#define TAIL_SHARE 3e-3
#define FIXED_TAIL 1e-14

typedef struct {
    fccs_stages *all;
    fccs_method method;
    size_t first; /* the stage computes the requests from `first` up to `end` */
    size_t end;
    size_t most_channels;
    double tail_share;
    fccs_decomposition decomposition;
    fccs_estimate estimate;
    bool abandoned; /* the run was interrupted before the stage began, so there is no estimate */
} stage;

static bool is_published(const fccs_method *method)
{
    return method->paper && fccs_method_is_adaptive(method);
}

static double decomposition_bytes(const fccs_decomposition *decomposition)
{
    return (double)(decomposition->arena.bytes +
                    decomposition->problem.term_count * (sizeof(fccs_term) + sizeof(fccs_term_bound)));
}

/* Builds the stage's decomposition from the requests up to `end`, and lowers `end` if the channels run out first. */
static bool decompose(stage *now, fccs_setup *setup)
{
    const fccs_stages *all = now->all;
    const bool adaptive = fccs_method_is_adaptive(&now->method);
    fccs_decomposition *decomposition = &now->decomposition;
    size_t next = now->first;

    if (!fccs_decomposition_init(decomposition, all->sampling,
                                 adaptive ? now->tail_share * now->method.tolerance : FIXED_TAIL,
                                 adaptive ? now->tail_share * now->method.absolute_tolerance : 0)) {
        return false;
    }
    double former_cost = 0;
    decomposition->setup = setup;
    while (next < now->end && decomposition->problem.channel_count < now->most_channels) {
        const double before = decomposition_bytes(decomposition);
        size_t count = 1;
        while (next + count < now->end && all->requests[next + count].output == all->requests[next].output) {
            count++;
        }
        if (fccs_setup_progress(setup, "listing the integrals", (double)next / (double)all->request_count) != FCCS_OK ||
            !fccs_decomposition_add(decomposition, count, all->requests + next)) {
            return false;
        }
        next += count;
        /* The requests still to come are expected to cost as much as the cheaper of the last two outputs. */
        const double bytes = decomposition_bytes(decomposition);
        const double cost = (bytes - before) / (double)count;
        const double rest =
            now->most_channels == SIZE_MAX ? (double)(now->end - next) * fccs_min(cost, former_cost) : 0;
        former_cost = cost;
        if (fccs_setup_claim(setup, bytes + rest, "ask for fewer values of `x`, or lower `dim`") != FCCS_OK) {
            return false;
        }
    }
    decomposition->setup = NULL;
    now->end = next;
    /* The engine takes one noise level for all integrals. A tiny variance raises it, but only as far as the
     * tolerance of the other results allows. */
    if (adaptive && all->sampling->trial_count > 1) {
        decomposition->problem.noise =
            fccs_max(decomposition->problem.noise, fccs_min(decomposition->centred_noise, now->method.tolerance / 50));
    }
    now->estimate =
        (fccs_estimate){.values = FCCS_NEW(&decomposition->arena, fccs_complex, decomposition->problem.result_count),
                        .errors = FCCS_NEW(&decomposition->arena, double, decomposition->problem.result_count),
                        .peaks = FCCS_NEW(&decomposition->arena, double, decomposition->problem.channel_count)};

    /* A checkpoint stores the result's rows as they stand, so the engine writes straight to them where it can. */
    bool in_order = all->sampling->solver_count == 1;
    for (size_t n = now->first; n < now->end; n++) {
        in_order = in_order && all->requests[n].row == all->requests[now->first].row + (n - now->first);
    }
    if (in_order) {
        now->estimate.values = all->result->values + all->first_row + all->requests[now->first].row;
        now->estimate.errors = all->result->errors + all->first_row + all->requests[now->first].row;
    }
    return !decomposition->arena.failed;
}

static fccs_status solve(stage *now, fccs_error *error)
{
    fccs_stages *all = now->all;
    fccs_engine *engine = all->engine;
    const fccs_instance *instance = &all->sampling->instance;
    fccs_setup setup = fccs_setup_begin(engine, (double)(instance->medium->arena.bytes + instance->arena.bytes));
    const double share = (all->share_end - all->share_start) / (double)all->request_count;
    fccs_method method = now->method;

    FCCS_TRY(fccs_setup_end(&setup, decompose(now, &setup) ? FCCS_OK : FCCS_OUT_OF_MEMORY(error), error));
    now->abandoned = engine->interrupted;
    if (now->abandoned) {
        return FCCS_OK;
    }
    FCCS_TRY(fccs_decomposition_agree(&now->decomposition, engine, error));
    engine->share_start = all->share_start + share * (double)now->first;
    engine->share_end = all->share_start + share * (double)now->end;
    if (now->decomposition.problem.term_count == 0) {
        /* The data are zero, and so is u. */
        memset(now->estimate.values, 0, now->decomposition.problem.result_count * sizeof *now->estimate.values);
        memset(now->estimate.errors, 0, now->decomposition.problem.result_count * sizeof *now->estimate.errors);
        return FCCS_OK;
    }
    if (is_published(&method)) {
        return fccs_published_solve(engine, &now->decomposition, &method, &now->estimate, all->result->grid_points,
                                    error);
    }
    /* The expansion's error is the gap between two results, each of which has an error of its own. */
    if (all->sampling->solver_count > 1) {
        method.tolerance /= 2;
        method.absolute_tolerance /= 2;
    }
    return fccs_engine_solve(engine, &now->decomposition.problem, &method, &now->estimate, error);
}

static double allowed_error(const fccs_method *method, fccs_complex value)
{
    return fccs_max(method->tolerance * fccs_modulus(value), method->absolute_tolerance);
}

/* Finds which irreducible errors kept results from their tolerance, as FCCS_LIMIT bits. Raises `worst` to the
 * largest of them, relative to its result. */
static unsigned find_limits(const stage *now, double *worst)
{
    const fccs_estimate *estimate = &now->estimate;
    unsigned limits = 0;

    for (size_t r = 0; r < now->decomposition.problem.result_count && estimate->outcome < FCCS_INTERRUPTED; r++) {
        const double size = fccs_modulus(estimate->values[r]);
        const fccs_irreducible_error irreducible =
            fccs_decomposition_irreducible_error(&now->decomposition, r, estimate->peaks, size);
        const bool missed =
            fccs_method_is_adaptive(&now->method)
                ? estimate->outcome != FCCS_CONVERGED && estimate->errors[r] > allowed_error(&now->method, size) / 2
                : irreducible.total > 1e-10 * size;
        if (missed && irreducible.total > 0.5 * estimate->errors[r]) {
            limits |= irreducible.tail > irreducible.total / 4 ? FCCS_LIMIT_SERIES : FCCS_LIMIT_IRREDUCIBLE;
            limits |= irreducible.phase > irreducible.total / 4 ? FCCS_LIMIT_PHASE : 0;
            *worst = fccs_max(*worst, irreducible.total / fccs_max(size, irreducible.total));
        }
    }
    return limits;
}

static double find_omission_excess(const stage *now)
{
    const fccs_estimate *estimate = &now->estimate;
    const bool stopped = estimate->outcome == FCCS_ROUNDOFF || estimate->outcome == FCCS_BUDGET;
    double excess = 0;

    for (size_t r = 0; r < now->decomposition.problem.result_count && stopped; r++) {
        const double allowed = allowed_error(&now->method, estimate->values[r]);
        const double omitted = fccs_decomposition_omission_error(&now->decomposition, r, estimate->peaks);
        if (estimate->errors[r] > allowed && omitted > estimate->errors[r] / 8) {
            excess = fccs_max(excess, omitted / fccs_max(allowed, DBL_MIN));
        }
    }
    return excess;
}

static void store_results(const stage *now)
{
    fccs_stages *all = now->all;
    const fccs_estimate *estimate = &now->estimate;
    const size_t count = now->end - now->first;
    fccs_outcome outcome = estimate->outcome;

    for (size_t n = 0; n < count; n++) {
        const size_t row = all->first_row + all->requests[now->first + n].row;
        double error = estimate->errors[n];
        if (all->sampling->solver_count > 1) {
            const double gap = fccs_modulus(estimate->values[n] - estimate->values[count + n]);
            error = gap + estimate->errors[count + n];
            if (gap > estimate->errors[count + n] && error > allowed_error(&now->method, estimate->values[n])) {
                all->limits |= FCCS_LIMIT_EXPANSION;
                outcome = outcome == FCCS_CONVERGED ? FCCS_ROUNDOFF : outcome;
            }
        }
        all->result->values[row] = estimate->values[n];
        all->result->errors[row] = error;
    }
    all->result->outcome = fccs_outcome_worse(all->result->outcome, outcome);
}

/* A result can prove smaller, or a reflection stronger, than the trial samples showed. The stage is then repeated
 * with a longer Bremmer series, which reuses the same samples. */
static fccs_status run_stage(stage *now, uint64_t budget, uint64_t start, fccs_error *error)
{
    fccs_stages *all = now->all;

    for (int attempt = 1;; attempt++) {
        fccs_status status = solve(now, error);
        if (now->abandoned) {
            all->result->outcome = FCCS_INTERRUPTED;
            fccs_decomposition_free(&now->decomposition);
            return status;
        }
        double worst = all->worst_irreducible;
        const unsigned limits = status == FCCS_OK && !now->method.paper ? find_limits(now, &worst) : 0;
        const uint64_t used = all->engine->samples - start;
        const bool again = status == FCCS_OK && (limits & FCCS_LIMIT_SERIES) != 0 && attempt < ATTEMPTS &&
                           now->estimate.outcome == FCCS_ROUNDOFF && used < budget / 4;
        if (status == FCCS_OK && !again) {
            all->limits |= limits;
            all->worst_irreducible = worst;
            all->omission_excess = fccs_max(all->omission_excess, find_omission_excess(now));
            store_results(now);
            status = fccs_executor_agree(all->engine->executor,
                                         fccs_result_add_note(all->result, now->estimate.note, error), error);
        }
        fccs_decomposition_free(&now->decomposition);
        if (!again) {
            return status;
        }
        now->tail_share *= 1e-4;
        now->most_channels = SIZE_MAX;
        now->method.max_samples = fccs_min_size(now->method.max_samples, budget - used);
    }
}

fccs_status fccs_stages_run(fccs_stages *stages, fccs_error *error)
{
    const fccs_method *method = &stages->method;
    const uint64_t budget = method->max_samples;
    const uint64_t start = stages->engine->samples;
    /* Fixed rules keep no samples, and a small budget is best spent in one piece. */
    const bool whole = !fccs_method_is_adaptive(method) || (double)budget * (double)stages->request_count < 2e6;

    for (size_t first = 0; first < stages->request_count && !stages->engine->interrupted;) {
        const uint64_t used = stages->engine->samples - start;
        stage now = {.all = stages,
                     .method = *method,
                     .first = first,
                     .end = stages->request_count,
                     .most_channels = is_published(method) ? 1
                                      : whole              ? SIZE_MAX
                                                           : STAGE_CHANNELS,
                     .tail_share = TAIL_SHARE};
        /* A stage cannot know how many samples the later ones will share with it. So each may use what is left of
         * the budget, except that the first of several may use only half. */
        if (fccs_method_is_adaptive(method)) {
            const bool several =
                !whole && stages->requests[0].output != stages->requests[stages->request_count - 1].output;
            now.method.max_samples = first == 0 && several ? budget - budget / 2 : budget > used ? budget - used : 1;
        }
        FCCS_TRY(run_stage(&now, budget, start, error));
        /* In a dry run the stages share their opening samples, which the engine counts for each. */
        first = stages->engine->dry_run ? stages->request_count : now.end;
    }
    return FCCS_OK;
}
