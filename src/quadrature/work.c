#include "quadrature/work.h"

#include "base/error.h"
#include "quadrature/layout/search.h"
#include "surrogate/anova.h"

#define AXIS_POLL_SECONDS 0.25

static fccs_status check_rule(const fccs_work *work, fccs_error *error)
{
    const fccs_method *method = work->method;

    if (work->domain.has_pieces && (method->paper || work->domain.first == FCCS_FIRST_ENDPOINTS)) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT,
                         "%s needs a finite box, with no phase, weight, breakpoint or law other than the uniform one",
                         method->paper ? "`paper`" : "`first_level=\"endpoints\"`");
    }
    for (size_t j = 0; j < work->domain.dim && work->domain.has_pieces; j++) {
        if (method->level > work->domain.axes[j]->top_level) {
            return FCCS_FAIL(error, FCCS_BAD_INPUT, "`level` is %d, but the nodes of dimension %zu end at level %d",
                             method->level, j + 1, work->domain.axes[j]->top_level);
        }
    }
    return FCCS_OK;
}

/* A resumed run that is still retracing its steps is not cut off by the clock. */
static bool is_axis_interrupted(void *context)
{
    fccs_work *work = context;
    fccs_engine *engine = work->engine;
    const double now = fccs_clock();

    if (now - work->axis_polled >= AXIS_POLL_SECONDS && !engine->interrupted) {
        const bool retracing = engine->samples > 0 && engine->fresh_samples == 0;
        work->axis_polled = now;
        work->abandoned = (retracing ? fccs_engine_poll_replay
                                     : fccs_engine_poll_setup)(engine, "computing the weights", work->fraction);
    }
    return work->abandoned;
}

static bool init_domain(fccs_work *work, fccs_first_level first)
{
    const fccs_problem *problem = work->problem;
    /* The Gauss and lattice rules place their own nodes, and take from the domain only a plain box. */
    const bool pointwise = fccs_method_is_pointwise(work->method);
    bool finite = true;

    for (size_t j = 0; j < problem->dim && pointwise && problem->lower != NULL; j++) {
        finite = finite && isfinite(problem->upper[j] - problem->lower[j]);
    }
    work->domain = (fccs_domain){problem->dim,
                                 first,
                                 finite ? problem->lower : NULL,
                                 finite ? problem->upper : NULL,
                                 pointwise ? (fccs_variables){0} : problem->variables,
                                 .layouts = work->search->layouts,
                                 .piecewise = {.is_interrupted = is_axis_interrupted, .context = work}};
    work->axis_polled = fccs_clock();
    return fccs_domain_init(&work->domain);
}

fccs_status fccs_work_init(fccs_work *work, fccs_error *error)
{
    const fccs_problem *problem = work->problem;
    const fccs_method *method = work->method;

    work->parts = problem->real && problem->expand == NULL ? 1 : 2;
    work->width = work->parts * problem->channel_count;
    work->grain = fccs_max_size(1, method->batch != 0 ? method->batch : problem->sampler.grain);
    work->fraction = work->excess = -1;
    /* The default adaptive rule always nests from the midpoint. */
    const fccs_first_level first = method->level > 0 || method->paper ? method->first_level : FCCS_FIRST_MIDPOINT;
    work->integrals = FCCS_NEW(&work->arena, fccs_complex, problem->integral_count);
    work->errors = FCCS_NEW(&work->arena, double, problem->integral_count);
    work->peaks = FCCS_NEW(&work->arena, double, problem->channel_count);
    work->qois = FCCS_NEW(&work->arena, fccs_qoi, problem->result_count);
    work->typical = FCCS_NEW(&work->arena, double, problem->channel_count);
    if (!init_domain(work, first) ||
        !fccs_box_init(&work->box, problem->dim, problem->lower, problem->upper, &work->arena)) {
        return fccs_domain_failure(&work->domain, error);
    }
    if (problem->approximates) {
        fccs_anova_limit_levels(&work->domain);
    }
    work->noise = problem->noise;
    for (size_t j = 0; j < problem->dim && work->search->layouts != NULL; j++) {
        const fccs_layout *layout = &work->search->layouts[j];
        for (const fccs_knot *knot = layout->knots; knot != NULL && knot < layout->knots + layout->count; knot++) {
            work->noise = fccs_max(work->noise, fccs_max(knot->sides[0].noise, knot->sides[1].noise));
        }
    }
    if (work->domain.has_pieces) {
        work->defects = FCCS_NEW(&work->arena, struct fccs_defect, problem->term_count);
        work->defect_errors = FCCS_NEW(&work->arena, double, problem->integral_count);
    }
    return work->arena.failed ? FCCS_OUT_OF_MEMORY(error) : check_rule(work, error);
}

void fccs_work_free(fccs_work *work)
{
    fccs_domain_free(&work->domain);
    fccs_arena_free(&work->arena);
}

fccs_status fccs_work_lead(fccs_work *work, fccs_status prepared, const fccs_worker *worker,
                           fccs_status (*lead)(void *context, fccs_error *error), void *context, fccs_error *error)
{
    FCCS_TRY(fccs_executor_agree(work->engine->executor, prepared, error));
    return fccs_executor_lead(work->engine->executor, worker, lead, context, error);
}

fccs_status fccs_work_claim(fccs_work *work, double bytes, fccs_error *error)
{
    work->engine->bytes = fccs_max(work->engine->bytes, bytes);
    if (bytes > 1e7 && bytes > fccs_executor_memory(work->engine->executor)) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT,
                         "the rule needs %.3g GB of memory on each rank, and there are %.3g GB; ask for fewer "
                         "wavenumbers or results at a time, or for a lower level",
                         bytes / 1e9, fccs_executor_memory(work->engine->executor) / 1e9);
    }
    return FCCS_OK;
}

fccs_status fccs_work_poll_setup(fccs_work *work, const char *phase, double fraction, fccs_error *error)
{
    /* A stage that starts after an interruption may still find its result in the journal. */
    work->abandoned = !work->engine->interrupted && fccs_engine_poll_setup(work->engine, phase, fraction);
    return work->abandoned ? FCCS_FAIL(error, FCCS_FAILED, "the set-up was interrupted") : FCCS_OK;
}

static fccs_action report(const fccs_work *work, double now)
{
    const fccs_engine *engine = work->engine;
    fccs_progress progress = {engine->samples, now - engine->started, work->fraction, work->excess, NULL};

    if (work->fraction >= 0 && engine->share_end > engine->share_start) {
        progress.fraction = engine->share_start + work->fraction * (engine->share_end - engine->share_start);
    }
    return engine->progress == NULL ? FCCS_CONTINUE : engine->progress(&progress, engine->progress_context);
}

fccs_status fccs_work_poll(fccs_work *work, bool *stop, fccs_error *error)
{
    fccs_engine *engine = work->engine;
    const double now = fccs_clock();
    const fccs_action action = report(work, now);

    /* A resumed run gets something done even if retracing its steps took all its time. */
    const bool late =
        engine->time_limit > 0 && now - engine->started >= engine->time_limit && engine->fresh_samples > 0;

    if (action == FCCS_INTERRUPT || late) {
        engine->interrupted = true;
    }
    *stop = *stop || engine->interrupted;
    const double since = now - fccs_max(engine->last_checkpoint, engine->started);
    const bool due = engine->checkpoint_interval > 0 && since >= engine->checkpoint_interval;
    if (engine->checkpoint != NULL && !engine->interrupted && (due || action == FCCS_CHECKPOINT)) {
        FCCS_TRY(engine->checkpoint(engine->checkpoint_context, engine, error));
        engine->last_checkpoint = fccs_clock();
    }
    return FCCS_OK;
}

static void update_defect_errors(fccs_work *work)
{
    const fccs_problem *problem = work->problem;

    memset(work->defect_errors, 0, problem->integral_count * sizeof *work->defect_errors);
    for (size_t t = 0; t < problem->term_count; t++) {
        const fccs_term *term = &problem->terms[t];
        work->defect_errors[term->integral] +=
            fccs_max(work->defects[t].relative * fccs_modulus(work->integrals[term->integral]),
                     2 * work->defects[t].absolute * work->typical[term->channel]);
    }
}

/* Below the normal doubles a value has lost digits, or all of them. */
static double underflow_error(const fccs_work *work, fccs_complex value)
{
    const bool small = fabs(creal(value)) < DBL_MIN && fabs(cimag(value)) < DBL_MIN;

    return work->underflow || (small && value != 0 && fccs_modulus(value) < DBL_MIN) ? DBL_MIN : 0;
}

/* Without `finish`, each result is one integral. */
static void copy_integrals(fccs_work *work)
{
    for (size_t r = 0; r < work->problem->result_count; r++) {
        fccs_qoi *qoi = &work->qois[r];
        const double irreducible =
            underflow_error(work, work->integrals[r]) + (work->defects != NULL ? work->defect_errors[r] : 0);
        qoi->value = work->estimate->values[r] = work->integrals[r];
        qoi->irreducible = irreducible;
        qoi->inputs = 1;
        qoi->integral[0] = r;
        qoi->sensitivity[0] = 1;
        work->estimate->errors[r] = irreducible + work->errors[r];
    }
}

void fccs_work_update_estimate(fccs_work *work)
{
    const fccs_problem *problem = work->problem;

    if (work->defects != NULL) {
        update_defect_errors(work);
    }
    if (problem->finish == NULL) {
        copy_integrals(work);
        return;
    }
    memset(work->qois, 0, problem->result_count * sizeof *work->qois);
    problem->finish(problem->context, work->integrals, work->peaks, work->qois);
    for (size_t r = 0; r < problem->result_count; r++) {
        fccs_qoi *qoi = &work->qois[r];
        qoi->irreducible += underflow_error(work, qoi->value);
        qoi->irreducible += work->defects != NULL ? fccs_qoi_error(qoi, work->defect_errors) : 0;
        work->estimate->values[r] = qoi->value;
        work->estimate->errors[r] = qoi->irreducible + fccs_qoi_error(qoi, work->errors);
    }
}

fccs_status fccs_work_milestone(fccs_work *work, uint64_t samples, fccs_error *error)
{
    const fccs_estimate *estimate = work->estimate;
    const bool adaptive = fccs_method_is_adaptive(work->method);
    fccs_stage *stage = fccs_work_stage(work);
    fccs_milestone worst = {.samples = samples, .excess = -1};

    for (size_t r = 0; r < work->problem->result_count; r++) {
        const double size = fccs_modulus(estimate->values[r]);
        const double allowed = adaptive ? fccs_tolerance(work->method, size) : size;
        const double excess = estimate->errors[r] == 0 ? 0 : fccs_min(estimate->errors[r] / allowed, DBL_MAX);
        if (excess > worst.excess) {
            worst = (fccs_milestone){samples, estimate->errors[r], excess, estimate->values[r]};
        }
    }
    work->excess = worst.excess = adaptive ? worst.excess : -1;
    if (!FCCS_RESERVE(stage->milestones, work->milestone_capacity, stage->milestone_count + 1)) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    stage->milestones[stage->milestone_count++] = worst;
    return FCCS_OK;
}

bool fccs_work_yields(fccs_work *work)
{
    const fccs_method *method = work->method;

    return work->estimate->yielded = method->yields != NULL && !work->engine->interrupted &&
                                     method->yields(method->yield_context, fccs_work_stage(work));
}

fccs_status fccs_work_open_record(fccs_work *work, size_t indices, size_t axes, fccs_error *error)
{
    fccs_arena *arena = &work->engine->arena;
    fccs_stage *stage = fccs_work_stage(work);

    stage->top_levels = FCCS_NEW(arena, uint8_t, stage->dim);
    stage->starts = FCCS_NEW(arena, uint64_t, indices + 1);
    stage->dims = FCCS_NEW(arena, uint32_t, axes);
    stage->levels = FCCS_NEW(arena, uint8_t, axes);
    if (arena->failed) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    memset(stage->top_levels, work->method->level > 0 ? work->method->level : 1, stage->dim);
    return FCCS_OK;
}

void fccs_work_record(fccs_work *work, fccs_index index)
{
    fccs_stage *stage = fccs_work_stage(work);
    const uint64_t start = stage->starts[stage->index_count];

    for (size_t a = 0; a < index.active; a++) {
        const uint8_t level = (uint8_t)index.axes[a].level;
        uint8_t *top = &stage->top_levels[index.axes[a].dim];
        stage->dims[start + a] = index.axes[a].dim;
        stage->levels[start + a] = level;
        *top = level > *top ? level : *top;
    }
    stage->starts[++stage->index_count] = start + index.active;
}
