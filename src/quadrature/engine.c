#include "base/error.h"
#include "quadrature/automatic.h"
#include "quadrature/drivers.h"
#include "quadrature/layout/search.h"
#include "quadrature/surrogate/request.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

/* A set-up shorter than this is neither reported nor cut off by the time limit, so that a run with a tiny limit still
 * gets some samples done. */
#define SHORT_SETUP_SECONDS 0.5

void fccs_estimate_note(fccs_estimate *estimate, const char *format, ...)
{
    char sentence[sizeof estimate->note];
    const size_t used = strlen(estimate->note);
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(sentence, sizeof sentence, format, arguments);
    va_end(arguments);
    if (strstr(estimate->note, sentence) == NULL && used + 1 + strlen(sentence) < sizeof estimate->note) {
        stpcpy(stpcpy(estimate->note + used, used > 0 ? " " : ""), sentence);
    }
}

static fccs_status drive(fccs_work *work, fccs_error *error)
{
    const fccs_method *method = work->method;

    if (fccs_search_is_due(work)) {
        return fccs_drive_search(work, error);
    }
    if (method->rule == FCCS_RULE_TRAIN) {
        return fccs_drive_train(work, error);
    }
    if (fccs_method_is_pointwise(method)) {
        return method->rule == FCCS_RULE_GAUSS ? fccs_drive_gauss(work, error) : fccs_drive_lattice(work, error);
    }
    if (method->level > 0) {
        return fccs_drive_standard(work, error);
    }
    return method->paper ? fccs_drive_greedy(work, error) : fccs_drive_adaptive(work, error);
}

static bool open_stage(fccs_engine *engine, size_t dim)
{
    if (!FCCS_RESERVE(engine->stages, engine->stage_capacity, engine->stage_count + 1)) {
        return false;
    }
    engine->stages[engine->stage_count++] = (fccs_stage){.dim = dim};
    engine->stages_opened++;
    return true;
}

/* Gives every rank what rank 0 knows. */
static void publish(fccs_work *work)
{
    fccs_engine *engine = work->engine;
    fccs_estimate *estimate = work->estimate;
    const fccs_problem *problem = work->problem;
    struct {
        fccs_estimate estimate;
        fccs_engine engine;
    } root = {*estimate, *engine};

    fccs_executor_broadcast(engine->executor, &root, sizeof root);
    estimate->outcome = root.estimate.outcome;
    estimate->yielded = root.estimate.yielded;
    estimate->samples = root.estimate.samples;
    memcpy(estimate->note, root.estimate.note, sizeof estimate->note);
    engine->samples = root.engine.samples;
    engine->fresh_samples = root.engine.fresh_samples;
    engine->bytes = root.engine.bytes;
    engine->interrupted = root.engine.interrupted;
    fccs_executor_broadcast(engine->executor, estimate->values, problem->result_count * sizeof *estimate->values);
    fccs_executor_broadcast(engine->executor, estimate->errors, problem->result_count * sizeof *estimate->errors);
    if (estimate->peaks != NULL) {
        memcpy(estimate->peaks, work->peaks, problem->channel_count * sizeof *estimate->peaks);
        fccs_executor_broadcast(engine->executor, estimate->peaks, problem->channel_count * sizeof *estimate->peaks);
    }
}

/* Collective. Each rank sets its problem up for itself, and on unlike nodes rounding could tip a choice. Replies of
 * another size or cut must never be added up. */
static fccs_status compare_shapes(fccs_executor *executor, const fccs_problem *problem, fccs_error *error)
{
    const size_t mine[] = {problem->sampler.width, problem->sampler.grain,  problem->channel_count, problem->wave_count,
                           problem->term_count,    problem->integral_count, problem->result_count};
    size_t first[sizeof mine / sizeof *mine];

    memcpy(first, mine, sizeof first);
    fccs_executor_broadcast(executor, first, sizeof first);
    if (memcmp(first, mine, sizeof first) != 0) {
        return FCCS_FAIL(error, FCCS_FAILED,
                         "ranks 0 and %d set the problem up differently, because their processors or libraries round "
                         "differently; run on nodes of one kind",
                         fccs_executor_rank(executor));
    }
    return FCCS_OK;
}

static fccs_status check_range(const fccs_estimate *estimate, size_t count, fccs_error *error)
{
    for (size_t r = 0; r < count && estimate->outcome < FCCS_INTERRUPTED; r++) {
        if (!isfinite(creal(estimate->values[r])) || !isfinite(cimag(estimate->values[r]))) {
            return FCCS_FAIL(error, FCCS_FAILED,
                             "the integral overflows a double; scale the integrand down, or use `mean=True`");
        }
    }
    return FCCS_OK;
}

static void add_notes(const fccs_work *work)
{
    fccs_estimate *estimate = work->estimate;

    if (work->underflow && estimate->outcome < FCCS_BUDGET && estimate->outcome != FCCS_CONVERGED) {
        fccs_estimate_note(estimate, "The integral is at the edge of what a double holds (1e-308), or below it.");
    }
    for (size_t r = 0; r < work->problem->result_count && work->defects != NULL && estimate->outcome == FCCS_ROUNDOFF;
         r++) {
        if (fccs_qoi_error(&work->qois[r], work->defect_errors) <= 0.4 * estimate->errors[r] ||
            estimate->errors[r] <= fccs_tolerance(work->method, fccs_modulus(estimate->values[r]))) {
            continue;
        }
        fccs_estimate_note(estimate, "The weights are less accurate than the tolerance: the result is near zero, the "
                                     "phase is rounded, mass lies closer to an end than doubles reach, or a pole of "
                                     "the weight is no breakpoint; loosen `tol` or give `abs_tol`.");
    }
}

/* One attempt at a stage: its rule, or the search that the rule needs first. */
static fccs_status attempt(fccs_work *work, fccs_error *error)
{
    fccs_engine *engine = work->engine;
    fccs_estimate *estimate = work->estimate;

    for (size_t r = 0; r < work->problem->result_count; r++) {
        estimate->values[r] = CMPLX(NAN, NAN);
        estimate->errors[r] = NAN;
    }
    estimate->outcome = engine->dry_run ? FCCS_DRY_RUN : FCCS_INTERRUPTED;
    estimate->samples = work->search->spent;
    estimate->rule = fccs_method_rule(work->method);
    estimate->yielded = false;
    memset(estimate->note, 0, sizeof estimate->note);
    if (engine->stage_count > 0) {
        free(fccs_work_stage(work)->milestones);
        *fccs_work_stage(work) = (fccs_stage){.dim = work->problem->dim};
    }
    fccs_status status = fccs_executor_agree(engine->executor, fccs_work_init(work, error), error);
    status = status == FCCS_OK ? drive(work, error) : status;
    if (status != FCCS_OK) {
        fccs_executor_broadcast(engine->executor, &work->abandoned, sizeof work->abandoned);
    }
    if (work->abandoned) {
        return FCCS_OK;
    }
    if (status != FCCS_NO_MEMORY) {
        return status;
    }
    /* The rules take any failure of an axis for a lack of memory. */
    const bool known = work->domain.piecewise.failure.status != FCCS_OK;
    FCCS_TRY(fccs_executor_agree(engine->executor, known ? fccs_domain_failure(&work->domain, error) : FCCS_OK, error));
    return status;
}

fccs_status fccs_engine_solve_by_rule(fccs_engine *engine, const fccs_problem *problem, const fccs_method *method,
                                      fccs_estimate *estimate, fccs_error *error)
{
    const bool opened = fccs_executor_rank(engine->executor) != 0 || open_stage(engine, problem->dim);
    fccs_search search = {.samples_before = engine->samples};
    fccs_error unread;

    error = error != NULL ? error : &unread;
    fccs_status status = compare_shapes(engine->executor, problem, error);
    status = fccs_executor_agree(engine->executor, opened ? status : FCCS_OUT_OF_MEMORY(error), error);
    for (bool again = status == FCCS_OK; again;) {
        fccs_work work = {engine, problem, method, estimate, .search = &search};
        status = attempt(&work, error);
        again = fccs_search_restarts(&work, &status, error);
        if (status == FCCS_OK && !again && method->surrogates != NULL && !work.abandoned) {
            status = fccs_work_probe_surrogate(&work, error);
        }
        if (status == FCCS_OK && !again) {
            add_notes(&work);
            publish(&work);
            status = check_range(estimate, problem->result_count, error);
        }
        fccs_work_free(&work);
    }
    fccs_arena_free(&search.arena);
    return status;
}

fccs_status fccs_engine_solve(fccs_engine *engine, const fccs_problem *problem, const fccs_method *method,
                              fccs_estimate *estimate, fccs_error *error)
{
    FCCS_TRY(fccs_method_rule(method) == FCCS_RULE_AUTO
                 ? fccs_solve_automatically(engine, problem, method, estimate, error)
                 : fccs_engine_solve_by_rule(engine, problem, method, estimate, error));
    engine->rules |= 1U << estimate->rule;
    return FCCS_OK;
}

fccs_rule fccs_engine_rule(const fccs_engine *engine, const fccs_method *method)
{
    const fccs_rule asked = fccs_method_rule(method);

    if (asked != FCCS_RULE_AUTO || engine->rules == (1U << FCCS_RULE_SPARSE | 1U << FCCS_RULE_TRAIN)) {
        return asked;
    }
    return engine->rules == 1U << FCCS_RULE_TRAIN ? FCCS_RULE_TRAIN : FCCS_RULE_SPARSE;
}

static bool poll_phase(fccs_engine *engine, const char *phase, double fraction, double time_limit)
{
    const fccs_progress progress = {engine->samples, fccs_clock() - engine->started, fraction, -1, phase};

    if (fccs_executor_rank(engine->executor) != 0 || engine->interrupted || progress.seconds < SHORT_SETUP_SECONDS) {
        return engine->interrupted;
    }
    engine->interrupted =
        (engine->progress != NULL && engine->progress(&progress, engine->progress_context) == FCCS_INTERRUPT) ||
        (time_limit > 0 && progress.seconds >= time_limit);
    return engine->interrupted;
}

bool fccs_engine_poll_setup(fccs_engine *engine, const char *phase, double fraction)
{
    return poll_phase(engine, phase, fraction, engine->time_limit);
}

bool fccs_engine_poll_replay(fccs_engine *engine, const char *phase, double fraction)
{
    return poll_phase(engine, phase, fraction, 0);
}

bool fccs_engine_poll_setup_together(fccs_engine *engine, const char *phase, double fraction)
{
    fccs_engine_poll_setup(engine, phase, fraction);
    fccs_executor_broadcast(engine->executor, &engine->interrupted, sizeof engine->interrupted);
    return engine->interrupted;
}

void fccs_engine_drop_stages(fccs_engine *engine, size_t kept)
{
    while (engine->stage_count > kept) {
        free(engine->stages[--engine->stage_count].milestones);
    }
}

void fccs_engine_forget(fccs_engine *engine)
{
    if (engine->checkpoint == NULL) {
        fccs_journal_free(&engine->journal);
    }
}

void fccs_engine_free(fccs_engine *engine)
{
    fccs_engine_drop_stages(engine, 0);
    free(engine->stages);
    engine->stages = NULL;
    engine->stage_capacity = 0;
    fccs_journal_free(&engine->journal);
    fccs_arena_free(&engine->arena);
}
