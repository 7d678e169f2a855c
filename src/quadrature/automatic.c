/* The two adaptive rules take turns, the sparse rule first. One yields when its own history predicts a high cost and
 * the other promises more. Each turn starts afresh, but finds the samples of the rule's earlier turns in the journal.
 * Only counts of samples and errors enter the choice, so it is the same on any number of ranks and after a resume. */
#include "quadrature/automatic.h"

#include "base/error.h"
#include "base/numeric.h"
#include "quadrature/fetch.h"
#include "quadrature/trend.h"

/* The sparse rule has FIRST_TURN + TURN_PER_DIM d samples before it is judged, which is what a train of rank 2 or 3
 * costs. Many channels raise the ranks, and lengthen it by TURN_PER_CHANNEL times itself for each. Every later turn
 * lasts until the rule has TURN_GROWTH times the samples that the other had. */
#define FIRST_TURN 10000.0
#define TURN_PER_DIM 100.0
#define TURN_PER_CHANNEL 0.25
#define TURN_GROWTH 4.0
/* A rule is costly if it is predicted to need this many times the samples that it has, or more than the budget. */
#define COSTLY 30.0
/* The same for a resonant problem, whose rate falls as the interactions of more and more variables come in. */
#define COSTLY_IF_RESONANT 8.0
/* And for any other analytic problem, whose rate rises again once a weak resonance is resolved. */
#define COSTLY_IF_ANALYTIC 300.0
/* Round-off above this, relative to the result, comes from cancellation that the other rule may not have. */
#define LEAST_ROUNDOFF 1e-13

typedef struct {
    fccs_rule rule;
    fccs_trend trend; /* every rank knows its samples, and rank 0 the rest */
    bool ended;
} contender;

typedef struct {
    contender *own;
    contender *other;
    uint64_t budget; /* of the rule whose turn it is */
    double length;   /* of the turn */
    double costly;
} turn;

static bool yields(void *context, const fccs_stage *stage)
{
    const turn *t = context;

    t->own->trend = fccs_stage_trend(stage);
    const double samples = (double)t->own->trend.samples;
    const double left = (double)t->budget - samples;
    const double reach = fccs_min(t->costly * samples, (double)t->budget);
    if (t->other->ended || samples < t->length || left < samples || fccs_trend_excess(&t->own->trend, reach) <= 1) {
        return false;
    }
    /* Each is judged by where it would be after as many more samples. */
    const double more = fccs_min(TURN_GROWTH * samples, left);
    return t->other->trend.samples == 0 || fccs_trend_excess(&t->other->trend, (double)t->other->trend.samples + more) <
                                               fccs_trend_excess(&t->own->trend, samples + more);
}

static double excess_of(const fccs_estimate *estimate, const fccs_problem *problem, const fccs_method *method)
{
    double worst = 0;

    for (size_t r = 0; r < problem->result_count; r++) {
        const double allowed = fccs_tolerance(method, fccs_modulus(estimate->values[r]));
        const double excess = estimate->errors[r] == 0 ? 0 : estimate->errors[r] / allowed;
        worst = excess <= worst ? worst : isnan(excess) ? INFINITY : fccs_max(worst, excess);
    }
    return worst;
}

/* Whether a rule that has ended short of the tolerance leaves the other anything to gain. */
static bool is_worth_a_turn(const turn *t, const fccs_estimate *estimate, const fccs_problem *problem,
                            const fccs_method *method)
{
    bool cancelled = false;

    if (estimate->outcome == FCCS_CONVERGED || estimate->outcome >= FCCS_INTERRUPTED || t->other->ended ||
        t->budget / 2 < t->own->trend.samples || (double)t->budget < FIRST_TURN) {
        return false;
    }
    for (size_t r = 0; r < problem->result_count; r++) {
        const double size = fccs_modulus(estimate->values[r]);
        const double least = fccs_max(fccs_tolerance(method, size), LEAST_ROUNDOFF * size);
        cancelled = cancelled || (estimate->errors[r] > least && size > 0);
    }
    /* A problem with `finish` has errors of its own, which no rule lowers. */
    return estimate->outcome == FCCS_BUDGET || (cancelled && problem->finish == NULL && t->other->trend.samples == 0);
}

static void copy_estimate(fccs_estimate *to, const fccs_estimate *from, const fccs_problem *problem)
{
    const fccs_estimate room = *to;

    *to = *from;
    to->values = memcpy(room.values, from->values, problem->result_count * sizeof *to->values);
    to->errors = memcpy(room.errors, from->errors, problem->result_count * sizeof *to->errors);
    to->peaks = from->peaks == NULL || room.peaks == NULL
                    ? NULL
                    : memcpy(room.peaks, from->peaks, problem->channel_count * sizeof *to->peaks);
}

/* Of two rules that have both ended short of the tolerance, the one with the smaller error gives the result. An
 * interrupted turn that is still behind gives way to what the other rule had reached. */
static void keep_better(fccs_estimate *estimate, const fccs_estimate *earlier, bool ended, const fccs_problem *problem,
                        const fccs_method *method)
{
    const bool interrupted = estimate->outcome == FCCS_INTERRUPTED;

    if (estimate->outcome != FCCS_CONVERGED && (ended || interrupted) &&
        excess_of(earlier, problem, method) < excess_of(estimate, problem, method)) {
        copy_estimate(estimate, earlier, problem);
        estimate->outcome = interrupted ? FCCS_INTERRUPTED : estimate->outcome;
    }
}

static double first_turn(const fccs_problem *problem, const fccs_method *method)
{
    const double usual = FIRST_TURN + TURN_PER_DIM * (double)problem->dim;
    const double wide = usual * TURN_PER_CHANNEL * (double)problem->channel_count;

    return fccs_max(usual, fccs_min(wide, (double)fccs_sample_budget(method) / TURN_GROWTH));
}

static fccs_status take_turns(fccs_engine *engine, const fccs_problem *problem, const fccs_method *method,
                              fccs_estimate *estimate, fccs_estimate *earlier, fccs_error *error)
{
    contender contenders[2] = {{.rule = FCCS_RULE_SPARSE}, {.rule = FCCS_RULE_TRAIN, .ended = problem->dim == 1}};
    turn t = {contenders, contenders + 1, 0, first_turn(problem, method),
              problem->resonant   ? COSTLY_IF_RESONANT
              : problem->analytic ? COSTLY_IF_ANALYTIC
                                  : COSTLY};
    fccs_method own = *method;

    own.yields = yields;
    own.yield_context = &t;
    for (;;) {
        const size_t stages = engine->stage_count;
        own.rule = t.own->rule;
        own.max_samples = t.budget = fccs_sample_budget(method) - t.other->trend.samples;
        FCCS_TRY(fccs_engine_solve_by_rule(engine, problem, &own, estimate, error));
        t.own->trend.samples = estimate->samples;
        t.own->ended = !estimate->yielded;
        if (t.own->ended && !is_worth_a_turn(&t, estimate, problem, method)) {
            break;
        }
        if (estimate->yielded) {
            fccs_engine_drop_stages(engine, stages); /* a turn that has yielded is no part of the record */
        }
        copy_estimate(earlier, estimate, problem);
        t = (turn){t.other, t.own, 0, TURN_GROWTH * (double)t.own->trend.samples, t.costly};
    }
    if (t.other->trend.samples > 0) {
        keep_better(estimate, earlier, t.other->ended, problem, method);
    }
    estimate->samples = t.own->trend.samples + t.other->trend.samples;
    return FCCS_OK;
}

fccs_status fccs_solve_automatically(fccs_engine *engine, const fccs_problem *problem, const fccs_method *method,
                                     fccs_estimate *estimate, fccs_error *error)
{
    fccs_arena arena = {0};
    fccs_estimate earlier = {.values = FCCS_NEW(&arena, fccs_complex, problem->result_count),
                             .errors = FCCS_NEW(&arena, double, problem->result_count),
                             .peaks = FCCS_NEW(&arena, double, problem->channel_count)};
    fccs_status status =
        fccs_executor_agree(engine->executor, arena.failed ? FCCS_OUT_OF_MEMORY(error) : FCCS_OK, error);

    if (status == FCCS_OK) {
        status = take_turns(engine, problem, method, estimate, &earlier, error);
    }
    fccs_arena_free(&arena);
    return status;
}
