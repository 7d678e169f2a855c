#include "quadrature/work.h"

#include "base/error.h"

bool fccs_work_init(fccs_work *work, fccs_engine *engine, const fccs_problem *problem, const fccs_method *method,
                    fccs_estimate *estimate)
{
    *work = (fccs_work){.engine = engine, .problem = problem, .method = method, .estimate = estimate};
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
    return fccs_domain_init(&work->domain, problem->dim, problem->lower, problem->upper, first) &&
           fccs_box_init(&work->box, problem->dim, problem->lower, problem->upper, &work->arena) && !work->arena.failed;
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

void fccs_work_update_estimate(fccs_work *work)
{
    const fccs_problem *problem = work->problem;

    if (problem->finish != NULL) {
        memset(work->qois, 0, problem->result_count * sizeof *work->qois);
        problem->finish(problem->context, work->integrals, work->peaks, work->qois);
    }
    for (size_t r = 0; r < problem->result_count; r++) {
        fccs_qoi *qoi = &work->qois[r];
        if (problem->finish == NULL) {
            *qoi = (fccs_qoi){.value = work->integrals[r], .inputs = 1, .integral = {r}, .sensitivity = {1}};
        }
        /* Below the normal doubles a value has lost digits, or all of them. */
        if (work->underflow || (qoi->value != 0 && fccs_modulus(qoi->value) < DBL_MIN)) {
            qoi->irreducible += DBL_MIN;
        }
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
