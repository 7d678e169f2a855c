/* The default adaptive rule: refine until the indicators meet the tolerance, then believe them only if the points off
 * the grid agree. */
#include "base/error.h"
#include "quadrature/adaptive/state.h"
#include "quadrature/drivers.h"

#include <stdio.h>
#include <stdlib.h>

#define MEMORY_SHARE 0.6
#define FINEST_SHARPENING 1e-10

enum {
    SCRUTINY_ROUNDS = 8,
    SHARPENING_NODES = 1000,
    AUDIT_NODES = 20000
};

static double bytes_used(const fccs_adaptive *s)
{
    const fccs_journal *journal = &s->work->engine->journal;
    const size_t arenas = s->work->arena.bytes + s->set.arena.bytes + s->interpolant.arena.bytes + journal->arena.bytes;

    /* The tables beside the arenas take about this much for each entry. */
    return (double)(arenas + 96 * (s->set.capacity + journal->capacity));
}

/* Lets the set grow as far as the budget and the memory allow. True if the memory is the nearer limit. */
static bool set_limit(fccs_adaptive *s)
{
    const uint64_t budget = fccs_sample_budget(s->work->method);
    const double used = bytes_used(s);
    const double affordable =
        used < 1e7 ? INFINITY : (double)s->set.nodes * MEMORY_SHARE * fccs_memory_available() / used;
    const uint64_t allowed = s->set.nodes + (budget > s->fetcher.samples ? budget - s->fetcher.samples : 0);

    s->set.node_limit = affordable < (double)allowed ? (uint64_t)affordable : allowed;
    s->work->engine->bytes = fccs_max(s->work->engine->bytes, used);
    return affordable < (double)allowed;
}

static fccs_status use_samples(void *context, fccs_error *error)
{
    fccs_adaptive *s = context;
    bool running = true;

    while (running && s->block_count < s->set.count &&
           fccs_fetch_ready(&s->fetcher, s->set.members[s->block_count].nodes)) {
        const uint32_t member = (uint32_t)s->block_count;
        double *values = fccs_interpolant_reserve(&s->interpolant);
        if (values == NULL) {
            return FCCS_OUT_OF_MEMORY(error);
        }
        fccs_fetch_read(&s->fetcher, s->set.members[member].nodes, values);
        const fccs_verdict *verdicts = fccs_interpolant_append(&s->interpolant) ? fccs_judge(s) : NULL;
        if (verdicts == NULL || !fccs_book(s, verdicts)) {
            return FCCS_OUT_OF_MEMORY(error);
        }
        FCCS_TRY(fccs_poll_after(s, member, &running, error));
    }
    return FCCS_OK;
}

static fccs_status sample_new_members(fccs_adaptive *s, bool *complete, fccs_error *error)
{
    for (size_t member = s->block_count; member < s->set.count; member++) {
        fccs_fetch_block(&s->fetcher, &s->set, (uint32_t)member);
    }
    s->fetcher.arrived = use_samples;
    s->fetcher.context = s;
    FCCS_TRY(fccs_fetch_run(&s->fetcher, complete, error));
    s->fetcher.arrived = NULL;
    FCCS_TRY(*complete ? use_samples(s, error) : FCCS_OK);
    *complete = s->block_count == s->set.count;
    return FCCS_OK;
}

/* The survey, and every axis to level 3. The corners too, if the first level is to be the ends. */
static fccs_status open_grid(fccs_adaptive *s, bool *complete, fccs_error *error)
{
    const size_t dim = s->set.dim;

    FCCS_TRY(fccs_survey_channels(s, complete, error));
    if (!*complete) {
        return FCCS_OK;
    }
    if (!fccs_open_ledgers(s)) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    s->set.node_limit = fccs_sample_budget(s->work->method) - s->fetcher.samples;
    for (uint32_t n = 0; n < 2 * dim && !s->exhausted; n++) {
        s->exhausted = fccs_index_set_grow(&s->set, n < dim ? 0 : 1 + n - dim, n < dim ? n : n - dim) == FCCS_ABSENT;
    }
    for (uint32_t j = 0, corner = 0; j < dim && s->work->method->first_level == FCCS_FIRST_ENDPOINTS && !s->exhausted;
         j++) {
        corner = fccs_index_set_grow(&s->set, corner, j);
        s->exhausted = corner == FCCS_ABSENT;
    }
    FCCS_TRY(sample_new_members(s, complete, error));
    if (*complete) {
        s->blocks[0].expanded = s->set.count > dim;
        s->blocks[0].surprise = false;
    }
    return FCCS_OK;
}

/* Guesses the final count of samples from the rate at which the error has fallen since an eighth of them. */
static void forecast(fccs_adaptive *s)
{
    const fccs_stage *stage = fccs_work_stage(s->work);
    const fccs_milestone *now = &stage->milestones[stage->milestone_count - 1];
    const fccs_milestone *then = now;

    while (then > stage->milestones && then->samples > now->samples / 8) {
        then--;
    }
    if (then->samples < now->samples && now->excess > 0) {
        const double rate = log(then->excess / now->excess) / log((double)now->samples / (double)then->samples);
        const double samples = rate > 0 ? (double)now->samples * pow(now->excess, 1 / rate) : INFINITY;
        s->fetcher.expected = (uint64_t)fccs_min(samples, fccs_min((double)fccs_sample_budget(s->work->method), 1e18));
    }
}

typedef enum {
    STEP_REFINE,
    STEP_CHASE,
    STEP_SHARPEN,
    STEP_AUDIT,
    STEP_END
} step;

/* The bounded extra work by which settled results are put to a harder test. */
typedef struct {
    int suspects_left;
    bool suspicious;
    int sharpenings_left;
    uint64_t sharpened; /* nodes added to that end */
    uint64_t audited;   /* nodes added above sudden zeros */
} scrutiny;

static bool needs_audit(const fccs_adaptive *s, const scrutiny *extra)
{
    return !s->work->problem->analytic && extra->audited < AUDIT_NODES + s->set.nodes / 2 && fccs_has_sudden_zeros(s);
}

static step choose_after_check(const fccs_adaptive *s, scrutiny *extra)
{
    if (s->exhausted || s->alarm_count > 0) {
        return s->exhausted ? STEP_END : STEP_CHASE;
    }
    if (needs_audit(s, extra)) {
        return STEP_AUDIT;
    }
    /* Large surpluses that hardly count in the integrals stay open, and would explain away any residual. */
    if (s->crudeness > fccs_max(s->work->method->tolerance, FINEST_SHARPENING) && extra->sharpenings_left-- > 0 &&
        extra->sharpened < SHARPENING_NODES + s->set.nodes / 16) {
        return STEP_SHARPEN;
    }
    if (s->suspect.ratio > 0 && extra->suspicious && extra->suspects_left-- > 0) {
        extra->suspicious = false;
        return STEP_CHASE;
    }
    return STEP_END;
}

static fccs_status choose(fccs_adaptive *s, scrutiny *extra, bool *complete, bool *settled, step *next,
                          fccs_error *error)
{
    const double last_suspect = s->probes.fitted < s->block_count ? s->suspect.residual : NAN;

    *settled = fccs_assess(s);
    *next = STEP_REFINE;
    /* An audit that has found something starts afresh, and one that the budget cuts short settles nothing. */
    extra->audited = *settled ? extra->audited : 0;
    if (*settled && s->exhausted && needs_audit(s, extra)) {
        *settled = false;
    }
    if (*settled || s->exhausted) {
        FCCS_TRY(fccs_check(s, complete, error));
        *next = STEP_END;
    }
    /* A suspect is chased once, and again only if that unsettled the results, or grew the grid to no effect on it. */
    extra->suspicious = extra->suspicious || !*settled || s->alarm_count > 0 ||
                        fabs(s->suspect.residual - last_suspect) < 0.1 * last_suspect;
    if (*next == STEP_END && *complete) {
        *next = choose_after_check(s, extra);
        s->confirmed = *next == STEP_END && *settled && s->alarm_count == 0 && s->set.dim <= FCCS_LOW_DIM &&
                       s->probes.count >= FCCS_LOW_DIM_PROBES;
        fccs_assess(s);
    }
    return fccs_work_milestone(s->work, s->fetcher.samples, error);
}

static fccs_status iterate(fccs_adaptive *s, bool *complete, bool *settled, fccs_error *error)
{
    const int rounds = s->work->problem->analytic ? 0 : SCRUTINY_ROUNDS;
    scrutiny extra = {rounds, true, rounds, 0, 0};

    for (step next = STEP_REFINE; *complete;) {
        FCCS_TRY(choose(s, &extra, complete, settled, &next, error));
        if (next == STEP_END) {
            break;
        }
        forecast(s);
        set_limit(s);
        const uint64_t nodes = s->set.nodes;
        if (next == STEP_SHARPEN) {
            FCCS_TRY(fccs_refine_channel(s, s->crudest, nodes / 16, error));
            extra.sharpened += s->set.nodes - nodes;
        } else if (next == STEP_AUDIT) {
            FCCS_TRY(fccs_refine_zeros(s, nodes / 2, error));
            extra.audited += s->set.nodes - nodes;
        } else {
            FCCS_TRY(next == STEP_CHASE ? fccs_chase(s, complete, error) : fccs_refine(s, error));
        }
        FCCS_TRY(*complete ? sample_new_members(s, complete, error) : FCCS_OK);
    }
    return FCCS_OK;
}

static const char *conclude(fccs_adaptive *s, bool settled)
{
    const fccs_work *work = s->work;
    fccs_estimate *estimate = work->estimate;
    bool met = true;
    bool stuck = false;
    bool zero = false;
    bool floored = false;

    for (size_t r = 0; r < work->problem->result_count; r++) {
        const double size = fccs_modulus(estimate->values[r]);
        if (!(estimate->errors[r] <= fccs_tolerance(work->method, size))) {
            met = false;
            stuck = stuck || fccs_qoi_error(&work->qois[r], s->stuck_errors) > 0.25 * estimate->errors[r];
            zero = zero || size <= estimate->errors[r];
            floored = floored || work->qois[r].irreducible > 0.5 * estimate->errors[r];
        }
    }
    estimate->outcome = FCCS_BUDGET;
    if (s->probes.token) {
        return "The sample budget is too small to check the result; raise --max-samples.";
    }
    if (s->alarm_count > 0) {
        return "Points off the grid show detail that the grid cannot reach within the budget.";
    }
    if (!settled && met) {
        return "The samples or the memory ran out before the result was fully checked; raise --max-samples.";
    }
    if (!settled) {
        return set_limit(s) ? "The grid filled the memory before the tolerance was met; loosen --tol."
                            : "The samples ran out before the tolerance was met; raise --max-samples or loosen --tol.";
    }
    if (stuck) {
        return "The highest level does not resolve the integrand; split the box at a jump, kink or singularity, or "
               "loosen --tol if f is noisy.";
    }
    /* A relative tolerance says nothing about an integrand that was never seen to differ from zero. */
    const bool blind = fccs_saw_nothing(s) && work->method->absolute_tolerance == 0;
    estimate->outcome = met && !blind ? FCCS_CONVERGED : FCCS_ROUNDOFF;
    if (met) {
        return blind ? "An integrand was zero at every sample, which cannot rule out a narrow peak; give "
                       "--abs-tol to accept it, or raise --probes."
                     : "";
    }
    if (floored) {
        return ""; /* the problem knows its own floor, and explains it */
    }
    return zero ? "A result is zero to within round-off, so no relative tolerance can be met; give --abs-tol."
                : "Round-off in the samples is above the tolerance; loosen --tol.";
}

static fccs_status lead(void *context, fccs_error *error)
{
    fccs_adaptive *s = context;
    fccs_work *work = s->work;
    const fccs_problem *problem = work->problem;
    const uint64_t opening = fccs_plan_probes(s) + 4 * problem->dim + 1;
    const double probe_doubles = (double)s->probes.count * (double)problem->dim;
    bool complete = true;
    bool settled = false;

    FCCS_TRY(fccs_frequency_table_init(&s->frequencies, work, error));
    FCCS_TRY(fccs_work_claim(work,
                             8 * (probe_doubles + 5 * (double)opening * (double)work->width) +
                                 128 * (double)problem->term_count * (double)problem->dim,
                             error));
    if (work->engine->dry_run) {
        work->estimate->samples = opening;
        work->engine->samples += opening;
        return FCCS_OK;
    }
    s->weights = (fccs_weight_table){.work = work, .frequencies = &s->frequencies};
    s->interpolant = (fccs_interpolant){.set = &s->set, .domain = &work->domain, .width = work->width};
    s->evaluator.interpolant = &s->interpolant;
    s->accounts = FCCS_NEW(&work->arena, fccs_account, problem->integral_count);
    s->open_errors = FCCS_NEW(&work->arena, double, problem->integral_count);
    s->stuck_errors = FCCS_NEW(&work->arena, double, problem->integral_count);
    s->fixed_errors = FCCS_NEW(&work->arena, double, problem->integral_count);
    if (work->arena.failed || !fccs_index_set_init(&s->set, problem->dim, FCCS_FIRST_MIDPOINT)) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    FCCS_TRY(open_grid(s, &complete, error));
    FCCS_TRY(iterate(s, &complete, &settled, error));
    if (complete) {
        snprintf(work->estimate->note, sizeof work->estimate->note, "%s", conclude(s, settled));
    }
    return fccs_record_members(work, &s->set, s->block_count, error);
}

fccs_status fccs_drive_adaptive(fccs_work *work, fccs_error *error)
{
    fccs_adaptive s = {.work = work};
    const fccs_status prepared = fccs_fetcher_init(&s.fetcher, work) ? FCCS_OK : FCCS_OUT_OF_MEMORY(error);
    const fccs_worker worker = fccs_fetcher_worker(&s.fetcher);
    const fccs_status status = fccs_work_lead(work, prepared, &worker, lead, &s, error);

    free(s.blocks);
    free(s.open);
    free(s.scratch);
    free(s.tensors);
    fccs_evaluator_free(&s.evaluator);
    fccs_interpolant_free(&s.interpolant);
    fccs_index_set_free(&s.set);
    fccs_fetcher_free(&s.fetcher);
    fccs_frequency_table_free(&s.frequencies);
    return status;
}
