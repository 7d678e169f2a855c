/* The train rule: add pivots and nodes until the indicators meet the tolerance, then believe them only if a global
 * search, and one more pivot in every bond, leave the results where they were. */
#include "base/error.h"
#include "quadrature/drivers.h"
#include "quadrature/layout/search.h"
#include "quadrature/train/explore.h"

#include <stdio.h>

typedef enum {
    RUNNING,
    SETTLED, /* validated, and refinement can gain no more */
    OUT_OF_SAMPLES,
    OUT_OF_MEMORY
} ending;

typedef struct {
    fccs_train train;
    ending ending;
    double target;
    size_t probe_count;
    bool *bonds; /* those that a round searches */
    bool *axes;
    double *reducible;       /* for each integral, the part of its error that refinement can lower */
    fccs_complex *validated; /* the integrals before the last validation */
    bool surprised;          /* the last validation found what the indicators had not foretold */
    int early_sweeps;
    int sweeps;
    double swept_excess;       /* before the last sweep */
    double local;              /* the sum of all the indicators */
    uint64_t first_validation; /* the samples before it */
    bool stuck;                /* a rank or a level that is at its limit matters */
    /* The integrals at two earlier times, from which to judge a run that is cut short. */
    fccs_complex *history;
    uint64_t remembered; /* the samples at the later time */
} driver;

static const fccs_error_source *source_at(const fccs_train *train, size_t n)
{
    return n % 2 == 0 ? &train->cores[n / 2].resolution : &train->cores[n / 2].rank;
}

static bool is_open(const fccs_error_source *source)
{
    return !source->noisy && !source->stuck;
}

/* Sets the errors from the indicators, with `extra` as one more, and the change since `before` if that is given. */
static void assess(driver *d, double extra, const fccs_complex *before)
{
    fccs_train *train = &d->train;
    fccs_work *work = train->work;
    double open = extra;
    double stuck = 0;
    double noise = 0;

    for (size_t n = 0; n < 2 * train->dim - 1; n++) {
        const fccs_error_source *source = source_at(train, n);
        *(source->noisy ? &noise : source->stuck ? &stuck : &open) += source->indicator;
    }
    d->stuck = stuck > noise;
    d->local = open + stuck + noise;
    for (size_t n = 0; n < work->problem->integral_count; n++) {
        const double change = before == NULL ? 0 : fccs_modulus(work->integrals[n] - before[n]);
        const double fixed = train->roundoff[n] + train->scales[n] * (noise + stuck);
        d->reducible[n] = train->scales[n] * open + TRAIN_CHANGE_SAFETY * change;
        work->errors[n] = d->reducible[n] + fixed < DBL_MAX ? d->reducible[n] + fixed : DBL_MAX;
    }
    fccs_work_update_estimate(work);
}

/* Whether each result's reducible error is within `share` of what the tolerance leaves for it, or of the error that
 * cannot be reduced if that is above the tolerance. */
static bool is_within(const driver *d, double share)
{
    const fccs_work *work = d->train.work;

    for (size_t r = 0; r < work->problem->result_count; r++) {
        const double reducible = fccs_qoi_error(&work->qois[r], d->reducible);
        const double fixed = fccs_max(0, work->estimate->errors[r] - reducible);
        const double allowed = fccs_tolerance(work->method, fccs_modulus(work->estimate->values[r]));
        if (!(reducible <= share * (fixed < 0.9 * allowed ? allowed - fixed : fixed))) {
            return false;
        }
    }
    return true;
}

/* At least the samples that searching a bond and adding its pivot take. */
static double search_cost(const fccs_core *core)
{
    return (double)((3 * core->rows + 8) * core->nodes + (2 * core[1].columns + 1) * core[1].nodes);
}

static double check_cost(const fccs_core *core)
{
    return (double)(fccs_min_size(core->rows + core->columns, core->rows * core->columns) * core->nodes);
}

/* Ends the run unless a step of this cost leaves room for the last probes. */
static bool can_afford(driver *d, double cost)
{
    const fccs_train *train = &d->train;
    fccs_engine *engine = train->work->engine;
    double bytes = (double)(train->work->arena.bytes + engine->journal.arena.bytes + 96 * engine->journal.capacity);

    for (const fccs_core *core = train->cores; core < train->cores + train->dim; core++) {
        bytes += (double)(core->rows * core->columns * (core->nodes + 4) * sizeof *core->values);
    }
    engine->bytes = fccs_max(engine->bytes, bytes);
    bytes += cost * (double)(2 * sizeof(fccs_complex) + train->work->problem->sampler.width * sizeof(double));
    if (cost + 2 * (double)d->probe_count > (double)(train->source.budget - train->source.samples)) {
        d->ending = OUT_OF_SAMPLES;
    } else if (bytes > 1e8 && bytes > TRAIN_MEMORY_SHARE * fccs_executor_memory(engine->executor)) {
        d->ending = OUT_OF_MEMORY;
    }
    return d->ending == RUNNING;
}

static double worst_indicator(const fccs_train *train)
{
    double worst = 0;

    for (size_t n = 0; n < 2 * train->dim - 1; n++) {
        worst = is_open(source_at(train, n)) ? fccs_max(source_at(train, n)->indicator, worst) : worst;
    }
    return worst;
}

static bool is_marked(const fccs_error_source *source, double threshold)
{
    return is_open(source) && source->indicator >= threshold;
}

/* A bond's residual can rise when a neighbour grows, so the search spreads from the marked bonds. */
static double mark(driver *d, double threshold)
{
    const fccs_train *train = &d->train;
    double cost = 0;

    for (size_t k = 0; k < train->dim; k++) {
        const fccs_core *core = &train->cores[k];
        const bool inner = k + 1 < train->dim;
        const bool spreading = (k > 0 && is_marked(&core[-1].rank, threshold)) ||
                               (k + 2 < train->dim && is_marked(&core[1].rank, threshold));
        d->bonds[k] = inner && (!core->searched || is_marked(&core->rank, threshold) || (core->stale && spreading));
        d->axes[k] = is_marked(&core->resolution, threshold);
        cost += d->bonds[k] ? search_cost(core) : 0;
        cost += !d->axes[k]     ? 0
                : core->checked ? (double)((core->rows + 1) * (core->columns + 1) * core->nodes)
                                : check_cost(core);
    }
    return cost;
}

/* One round: a marked axis is first checked on its next level, and raised to it if it is marked again. */
static fccs_status refine(driver *d, fccs_error *error)
{
    fccs_train *train = &d->train;
    const double threshold = fccs_max(TRAIN_MARKED * worst_indicator(train), DBL_MIN);
    bool *raised = FCCS_NEW(&train->scratch, bool, train->dim);

    if (raised == NULL || !can_afford(d, mark(d, threshold))) {
        return raised == NULL ? FCCS_OUT_OF_MEMORY(error) : FCCS_OK;
    }
    for (size_t k = 0; k < train->dim; k++) {
        raised[k] = d->axes[k] && train->cores[k].checked;
        d->axes[k] = d->axes[k] && !raised[k];
    }
    FCCS_TRY(fccs_train_check_levels(train, d->axes, error));
    FCCS_TRY(fccs_train_search(train, d->bonds, threshold, error));
    for (size_t k = 0; k < train->dim; k++) {
        FCCS_TRY(raised[k] && train->cores[k].slow ? fccs_search_defer(train->work, k, train->cores[k].level + 1, error)
                                                   : FCCS_OK);
        if (raised[k] && !fccs_train_set_level(train, k, train->cores[k].level + 1)) {
            return FCCS_OUT_OF_MEMORY(error);
        }
    }
    FCCS_TRY(fccs_train_fill(train, 0, train->dim, error));
    FCCS_TRY(fccs_train_contract(train, error));
    assess(d, 0, NULL);
    return FCCS_OK;
}

/* The largest indicator of a single point's residual that indicators with the sum `local` explain. */
static double expected_residual(const fccs_train *train, double local)
{
    return fccs_max(TRAIN_SURPRISING_RESIDUAL * local, TRAIN_NEGLIGIBLE * train->unit);
}

/* Whether validation has moved an integral by far more than the indicators, which summed to `local`, foretold. */
static bool has_jumped(const driver *d, double local)
{
    const fccs_train *train = &d->train;
    const double expected = TRAIN_SURPRISING_CHANGE * fccs_max(local, TRAIN_NEGLIGIBLE * train->unit);

    for (size_t n = 0; n < train->work->problem->integral_count; n++) {
        if (fccs_modulus(train->work->integrals[n] - d->validated[n]) >
            expected * train->scales[n] + train->roundoff[n]) {
            return true;
        }
    }
    return false;
}

/* Where validation finds one thing that the searches of the bonds were blind to, there may be more. So it is repeated
 * until it finds nothing of the kind, however small the last find was, within a limit on the extra samples. */
static fccs_status validate(driver *d, fccs_error *error)
{
    fccs_train *train = &d->train;
    const fccs_work *work = train->work;
    const uint64_t growth = train->growth;
    const double local = d->local;
    double found = 0;
    double cost = 2 * (double)d->probe_count;
    fccs_train_probes probes;

    for (size_t k = 0; k < train->dim; k++) {
        d->bonds[k] = d->axes[k] = true;
        cost += check_cost(&train->cores[k]) + (k + 1 < train->dim ? search_cost(&train->cores[k]) : 0);
    }
    if (!can_afford(d, cost)) {
        return FCCS_OK;
    }
    d->first_validation = d->first_validation == 0 ? train->source.samples : d->first_validation;
    memcpy(d->validated, work->integrals, work->problem->integral_count * sizeof *d->validated);
    FCCS_TRY(fccs_train_probe(train, d->probe_count, &probes, error));
    FCCS_TRY(fccs_train_contract(train, error));
    FCCS_TRY(fccs_train_explore(train, &probes, expected_residual(train, local), &found, error));
    FCCS_TRY(fccs_train_search(train, d->bonds, 0, error));
    FCCS_TRY(fccs_train_fill(train, 0, train->dim, error));
    FCCS_TRY(fccs_train_contract(train, error));
    FCCS_TRY(fccs_train_check_levels(train, d->axes, error));
    fccs_train_assess_levels(train);
    if (!fccs_train_compare(train, &probes, false)) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    assess(d, 0, NULL);
    d->surprised = found > expected_residual(train, fccs_min(local, d->local)) || has_jumped(d, local);
    const bool exhausted = train->growth == growth && is_within(d, d->target);
    assess(d, fccs_train_probe_indicator(train, &probes), d->validated);
    const uint64_t limit =
        fccs_min_size(TRAIN_REPEAT_SAMPLES + TRAIN_REPEAT_FACTOR * d->first_validation, train->source.budget / 2);
    const bool repeated = d->surprised && train->growth > growth && train->source.samples < limit;
    if (repeated && train->work->method->probes == 0) {
        d->probe_count = fccs_max_size(d->probe_count, TRAIN_SURPRISED_PROBES * fccs_train_probe_count(work));
    }
    d->ending = (is_within(d, 1) || exhausted) && !repeated ? SETTLED : RUNNING;
    d->target = is_within(d, 1) ? d->target : fccs_max(TRAIN_TIGHTENING * d->target, TRAIN_LOWEST_TARGET);
    return FCCS_OK;
}

/* The largest error over its tolerance, among the results that the problem's own errors do not hold back. */
static double excess_of(const fccs_work *work)
{
    double worst = 0;

    for (size_t r = 0; r < work->problem->result_count; r++) {
        const double error = work->estimate->errors[r];
        const double allowed = fccs_tolerance(work->method, fccs_modulus(work->estimate->values[r]));
        if (error > allowed && work->qois[r].irreducible < 0.5 * error) {
            worst = fccs_max(worst, fccs_min(error / allowed, DBL_MAX));
        }
    }
    return worst;
}

static bool is_ill_conditioned(const fccs_train *train)
{
    const double tolerance = train->work->method->tolerance;
    const double size = tolerance > 0 ? 1 : train->noise_exposures[0] * train->typical[0];

    for (size_t k = 0; k < train->dim; k++) {
        if (train->cores[k].mass > TRAIN_ILL_CONDITIONED * size) {
            return true;
        }
    }
    return false;
}

/* After a validation. A train that round-off keeps from its tolerance may only have poor pivots, and so may one that
 * has just found a new peak. They are chosen again for as long as that helps, if the samples allow a new validation. */
static fccs_status reconsider(driver *d, fccs_error *error)
{
    fccs_train *train = &d->train;
    const double excess = d->ending == SETTLED ? excess_of(train->work) : 0;
    const bool held_back = excess > 0 && !d->stuck && d->sweeps < TRAIN_MOST_SWEEPS &&
                           (d->sweeps < 2 || excess < TRAIN_MARKED * d->swept_excess);
    const bool upset =
        d->ending == RUNNING && d->surprised && d->early_sweeps < TRAIN_EARLY_SWEEPS && is_ill_conditioned(train);

    if (!(held_back || upset) || train->dim == 1 || train->source.samples > train->source.budget / 3) {
        return FCCS_OK;
    }
    d->sweeps += held_back;
    d->early_sweeps += upset;
    d->swept_excess = held_back ? excess : d->swept_excess;
    d->ending = RUNNING;
    d->target = TRAIN_TARGET;
    FCCS_TRY(fccs_train_sweep(train, error));
    FCCS_TRY(fccs_train_contract(train, error));
    return refine(d, error);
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

/* Looks for a first pivot, on finer grids if f seems to be zero. */
static fccs_status open_train(driver *d, fccs_error *error)
{
    fccs_train *train = &d->train;
    const size_t usual = d->probe_count;
    const int rounds = train->work->problem->analytic ? 0 : TRAIN_BLIND_ROUNDS;

    for (int round = 0; fccs_train_is_empty(train); round++) {
        fccs_train_probes probes;
        fccs_arena_free(&train->scratch);
        FCCS_TRY(fccs_train_probe(train, d->probe_count, &probes, error));
        FCCS_TRY(fccs_train_start(train, &probes, error));
        if (is_mostly_zero(train, &probes) && train->work->method->probes == 0) {
            d->probe_count = TRAIN_SPARSE_SUPPORT * usual;
        }
        bool seen = false;
        for (size_t row = 0; row < train->cores[0].prefix_count; row++) {
            seen = seen || train->typical[train->cores[0].prefixes[row].channel] >= TRAIN_LEAST_VALUE;
        }
        if (fccs_train_is_empty(train) && round >= (seen ? 3 * TRAIN_BLIND_ROUNDS : rounds)) {
            d->ending = SETTLED;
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

/* The error of a train that was not validated: its indicators, the residual at fresh probes, and how far the results
 * have moved of late. */
static fccs_status assess_unfinished(driver *d, fccs_error *error)
{
    fccs_train *train = &d->train;
    fccs_train_probes probes;

    FCCS_TRY(fccs_train_probe(train, d->probe_count, &probes, error));
    FCCS_TRY(fccs_train_contract(train, error));
    if (!fccs_train_compare(train, &probes, false)) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    assess(d, fccs_train_probe_indicator(train, &probes), d->history);
    return FCCS_OK;
}

/* The older of the two times has at most two thirds of the samples. */
static void remember(driver *d)
{
    const fccs_work *work = d->train.work;
    const size_t count = work->problem->integral_count;

    if (2 * d->train.source.samples >= 3 * d->remembered) {
        memcpy(d->history, d->history + count, count * sizeof *d->history);
        memcpy(d->history + count, work->integrals, count * sizeof *d->history);
        d->remembered = d->train.source.samples;
    }
}

static fccs_status iterate(driver *d, fccs_error *error)
{
    fccs_train *train = &d->train;
    fccs_work *work = train->work;
    const bool interrupted = work->engine->interrupted;
    bool ready = false;

    FCCS_TRY(open_train(d, error));
    while (d->ending == RUNNING) {
        bool stop = false;
        fccs_arena_free(&train->scratch);
        remember(d);
        FCCS_TRY(ready ? validate(d, error) : refine(d, error));
        FCCS_TRY(ready ? reconsider(d, error) : FCCS_OK);
        if (d->ending == RUNNING) {
            assess(d, 0, NULL);
            ready = is_within(d, d->target) || worst_indicator(train) < DBL_MIN;
            /* Until validation, the best guide to what the indicators miss is how far the results have moved. */
            FCCS_TRY(fccs_work_milestone(work, train->source.samples, error));
            assess(d, 0, d->history);
            FCCS_TRY(fccs_work_poll(work, &stop, error));
        }
        if ((stop && !interrupted) || (d->ending == RUNNING && fccs_work_yields(work))) {
            train->source.halted = true;
            return FCCS_FAILED;
        }
    }
    return d->ending == SETTLED ? FCCS_OK : assess_unfinished(d, error);
}

static const char *conclude(driver *d)
{
    const fccs_train *train = &d->train;
    const fccs_work *work = train->work;
    fccs_estimate *estimate = work->estimate;
    bool met = true;
    bool zero = false;
    bool explained = false;
    bool blind = false;

    for (size_t r = 0; r < work->problem->result_count; r++) {
        const double size = fccs_modulus(estimate->values[r]);
        if (!(estimate->errors[r] <= fccs_tolerance(work->method, size))) {
            met = false;
            zero = zero || size <= estimate->errors[r];
            explained = explained || work->qois[r].irreducible > 0.5 * estimate->errors[r];
        }
    }
    for (size_t row = 0; row < train->cores[0].prefix_count && !work->problem->analytic; row++) {
        blind = blind ||
                (train->typical[train->cores[0].prefixes[row].channel] == 0 && work->method->absolute_tolerance == 0);
    }
    estimate->outcome = FCCS_BUDGET;
    if (d->ending == OUT_OF_MEMORY) {
        return "The train filled the memory before the tolerance was met; loosen `tol`.";
    }
    if (d->ending == OUT_OF_SAMPLES) {
        return met ? "The samples ran out before the result was fully checked; raise `max_samples`."
                   : "The samples ran out before the tolerance was met; raise `max_samples` or loosen `tol`.";
    }
    if (!met && d->stuck) {
        return "The train's highest rank or level does not resolve the integrand; split the box at a jump, kink or "
               "singularity, or loosen `tol` if f is noisy.";
    }
    estimate->outcome = met && !blind ? FCCS_CONVERGED : FCCS_ROUNDOFF;
    if (met) {
        return blind ? "An integrand was zero at every probe, which cannot rule out a narrow peak; give `abs_tol` to "
                       "accept it, or raise `probes`."
                     : "";
    }
    if (explained) {
        return ""; /* the problem knows its own irreducible error, and explains it */
    }
    return zero ? "A result is zero to within round-off, so no relative tolerance can be met; give `abs_tol`."
                : "Round-off in the samples is above the tolerance; loosen `tol`.";
}

/* A train that has no pivot, or was halted before its first round, knows only the size of f at the probes. */
static void assess_unknown(driver *d)
{
    const fccs_train *train = &d->train;
    fccs_work *work = train->work;
    const fccs_problem *problem = work->problem;

    memset(work->errors, 0, problem->integral_count * sizeof *work->errors);
    for (const fccs_term *term = problem->terms; term < problem->terms + problem->term_count; term++) {
        const double size = fccs_modulus(term->coefficient) * train->frequencies.volume * train->typical[term->channel];
        const double bound = d->ending == SETTLED ? 2 * size : DBL_MAX;
        work->errors[term->integral] = fccs_min(work->errors[term->integral] + bound, DBL_MAX);
    }
    fccs_work_update_estimate(work);
}

static fccs_status record(const fccs_train *train, fccs_error *error)
{
    fccs_stage *stage = fccs_work_stage(train->work);

    if (!train->work->engine->keep_records) {
        return FCCS_OK;
    }
    FCCS_TRY(fccs_work_open_record(train->work, 0, 0, error));
    for (size_t k = 0; k < train->dim; k++) {
        stage->top_levels[k] = (uint8_t)train->cores[k].level;
    }
    return FCCS_OK;
}

static fccs_status lead(void *context, fccs_error *error)
{
    driver *d = context;
    fccs_train *train = &d->train;
    fccs_work *work = train->work;
    const fccs_problem *problem = work->problem;
    const double dim = (double)problem->dim;

    d->probe_count = fccs_train_probe_count(work);
    FCCS_TRY(fccs_frequency_table_init(&train->frequencies, work, error));
    FCCS_TRY(fccs_work_claim(work,
                             (double)d->probe_count * (112 * dim + 64 * (double)problem->channel_count) +
                                 (2048 + 160 * (double)problem->term_count) * dim,
                             error));
    if (work->engine->dry_run) {
        work->engine->samples += work->estimate->samples = 2 * d->probe_count + 5 * problem->dim;
        return FCCS_OK;
    }
    d->bonds = FCCS_NEW(&work->arena, bool, problem->dim);
    d->axes = FCCS_NEW(&work->arena, bool, problem->dim);
    d->reducible = FCCS_NEW(&work->arena, double, problem->integral_count);
    d->validated = FCCS_NEW(&work->arena, fccs_complex, problem->integral_count);
    d->history = FCCS_NEW(&work->arena, fccs_complex, 2 * problem->integral_count);
    if (work->arena.failed || !fccs_train_init(train)) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    const fccs_status status = iterate(d, error);
    FCCS_TRY(train->source.halted ? FCCS_OK : status);
    const bool assessed = fccs_work_stage(work)->milestone_count > 0;
    if (train->source.halted && (work->engine->interrupted || work->estimate->yielded)) {
        for (size_t r = 0; r < problem->result_count && !assessed; r++) {
            work->estimate->values[r] = CMPLX(NAN, NAN);
            work->estimate->errors[r] = NAN;
        }
    } else {
        d->ending = train->source.halted && d->ending == RUNNING ? OUT_OF_SAMPLES : d->ending;
        if (!assessed) {
            assess_unknown(d);
        } else if (train->source.halted) {
            assess(d, 0, d->history);
        }
        snprintf(work->estimate->note, sizeof work->estimate->note, "%s", conclude(d));
        FCCS_TRY(fccs_work_milestone(work, train->source.samples, error));
    }
    return record(train, error);
}

fccs_status fccs_drive_train(fccs_work *work, fccs_error *error)
{
    driver d = {.train = {.work = work}, .target = TRAIN_TARGET};
    const fccs_status prepared = fccs_fibre_source_init(&d.train.source, work) ? FCCS_OK : FCCS_OUT_OF_MEMORY(error);
    const fccs_worker worker = fccs_fibre_source_worker(&d.train.source);
    const fccs_status status = fccs_work_lead(work, prepared, &worker, lead, &d, error);

    fccs_train_free_cores(&d.train);
    fccs_fibre_source_free(&d.train.source);
    fccs_frequency_table_free(&d.train.frequencies);
    return status;
}
