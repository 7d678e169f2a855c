/* The errors that a train reports, and the status that they earn. */
#include "base/error.h"
#include "quadrature/train/run.h"

static const fccs_error_source *source_at(const fccs_train *train, size_t n)
{
    return n % 2 == 0 ? &train->cores[n / 2].resolution : &train->cores[n / 2].rank;
}

void fccs_train_assess(fccs_train_run *run, double extra, const fccs_complex *before)
{
    fccs_train *train = &run->train;
    fccs_work *work = train->work;
    double open = 0;
    double stuck = 0;
    double noise = 0;

    for (size_t n = 0; n < 2 * train->dim - 1; n++) {
        const fccs_error_source *source = source_at(train, n);
        *(source->noisy ? &noise : source->stuck ? &stuck : &open) += source->indicator;
    }
    run->stuck = stuck > noise;
    run->local = open + stuck + noise;
    for (size_t n = 0; n < work->problem->integral_count; n++) {
        const double change = before == NULL ? 0 : fccs_modulus(work->integrals[n] - before[n]);
        const double fixed = train->roundoff[n] + train->scales[n] * (noise + stuck);
        run->reducible[n] = train->scales[n] * (open + extra) + TRAIN_CHANGE_SAFETY * change;
        work->errors[n] = run->reducible[n] + fixed < DBL_MAX ? run->reducible[n] + fixed : DBL_MAX;
    }
    fccs_work_update_estimate(work);
}

bool fccs_train_is_within(const fccs_train_run *run, double share)
{
    const fccs_work *work = run->train.work;

    for (size_t r = 0; r < work->problem->result_count; r++) {
        const double reducible = fccs_qoi_error(&work->qois[r], run->reducible);
        const double fixed = fccs_max(0, work->estimate->errors[r] - reducible);
        const double allowed = fccs_tolerance(work->method, fccs_modulus(work->estimate->values[r]));
        if (!(reducible <= share * (fixed < 0.9 * allowed ? allowed - fixed : fixed))) {
            return false;
        }
    }
    return true;
}

double fccs_train_worst_indicator(const fccs_train *train)
{
    double worst = 0;

    for (size_t n = 0; n < 2 * train->dim - 1; n++) {
        worst = fccs_source_is_open(source_at(train, n)) ? fccs_max(source_at(train, n)->indicator, worst) : worst;
    }
    return worst;
}

double fccs_train_excess(const fccs_work *work)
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

static fccs_status compare_with_probes(fccs_train_run *run, fccs_error *error)
{
    if (!fccs_train_compare(&run->train, &run->probes, false)) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    run->unseen = fccs_train_probe_indicator(&run->train, &run->probes);
    return FCCS_OK;
}

void fccs_train_assess_unvalidated(fccs_train_run *run)
{
    fccs_train_assess(run, run->unseen, run->history);
}

fccs_status fccs_train_assess_unfinished(fccs_train_run *run, fccs_error *error)
{
    FCCS_TRY(fccs_train_probe(&run->train, run->probe_count, &run->probes, error));
    FCCS_TRY(fccs_train_contract(&run->train, error));
    FCCS_TRY(compare_with_probes(run, error));
    fccs_train_assess_unvalidated(run);
    return FCCS_OK;
}

fccs_status fccs_train_remember(fccs_train_run *run, fccs_error *error)
{
    const fccs_work *work = run->train.work;
    const size_t count = work->problem->integral_count;

    if (2 * run->train.source.samples < 3 * run->remembered) {
        return FCCS_OK;
    }
    memcpy(run->history, run->history + count, count * sizeof *run->history);
    memcpy(run->history + count, work->integrals, count * sizeof *run->history);
    run->remembered = run->train.source.samples;
    return compare_with_probes(run, error);
}

void fccs_train_sharpen(fccs_train_run *run)
{
    for (fccs_core *core = run->train.cores; core < run->train.cores + run->train.dim; core++) {
        const bool resolved = !core->rough && !core->resolution.noisy;
        core->resolution.indicator /= resolved ? fccs_max(1, TRAIN_CANCELLATION * core->cancellation) : 1;
    }
    fccs_train_assess(run, run->unseen, run->validated);
}

const char *fccs_train_conclude(fccs_train_run *run)
{
    const fccs_train *train = &run->train;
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
    if (run->ending == TRAIN_OUT_OF_MEMORY) {
        return "The train filled the memory before the tolerance was met; loosen `tol`.";
    }
    if (run->ending == TRAIN_OUT_OF_SAMPLES) {
        return met ? "The samples ran out before the result was fully checked; raise `max_samples`."
                   : "The samples ran out before the tolerance was met; raise `max_samples` or loosen `tol`.";
    }
    if (!met && run->stuck) {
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

void fccs_train_assess_unknown(fccs_train_run *run)
{
    const fccs_train *train = &run->train;
    fccs_work *work = train->work;
    const fccs_problem *problem = work->problem;

    memset(work->errors, 0, problem->integral_count * sizeof *work->errors);
    for (const fccs_term *term = problem->terms; term < problem->terms + problem->term_count; term++) {
        const double size = fccs_modulus(term->coefficient) * train->frequencies.volume * train->typical[term->channel];
        const double bound = run->ending == TRAIN_SETTLED ? 2 * size : DBL_MAX;
        work->errors[term->integral] = fccs_min(work->errors[term->integral] + bound, DBL_MAX);
    }
    fccs_work_update_estimate(work);
}
