#include "quadrature/surrogate/sobol.h"

#include "base/error.h"
#include "quadrature/fetch.h"
#include "quadrature/surrogate/request.h"
#include "quadrature/surrogate/sobol_error.h"

/* The rule's tolerance, relative to the deviations, in the first round of the sparse rule, and the factor by which each
 * further round lowers its error. The cost of a train grows so slowly that it goes to the end at once. */
#define FIRST_TOLERANCE 1e-2
#define STEP 0.1
/* The end is this part of the indices' tolerance, since their error is at most twice the rule's. */
#define LAST_SHARE 0.4
/* The sum over the dimensions of the squared phases, in radians, of the stages' wave. */
#define SQUARED_PHASES 4.0

enum {
    MOST_ROUNDS = 20
};

typedef struct {
    fccs_sobol_task *task;
    fccs_engine *engine;
    fccs_problem problem;
    fccs_wave wave;
    fccs_term *terms; /* each divides its channel by that channel's unit */
    fccs_estimate estimate;
    fccs_sobol_channel *channels;
    fccs_anova *anovas;
    double residual; /* the largest of the task's surrogate at the probes, in those units */
    /* Rank 0 finds this, and gives it to the others. */
    struct {
        bool has_units;
        bool has_constant;
        bool is_out_of_range;
        bool is_checked;  /* the table's errors rest on more than the probes */
        double error;     /* the largest in the table */
        double reducible; /* the part of that which refinement can lower */
    } state;
    double tolerance; /* of the last round that had units, or 0 */
    fccs_arena arena;
} refinement;

/* A train weighs its residuals by partial integrals, and those of an odd factor would vanish without an oscillator.
 * This one is too slow to damp anything. A variable with a phase has no scale to set it by. */
static void choose_direction(const fccs_problem *problem, double *direction)
{
    const double angle = sqrt(fccs_min(SQUARED_PHASES / (double)problem->dim, 0.5));

    for (size_t j = 0; j < problem->dim; j++) {
        const double radius = problem->variables.laws != NULL ? sqrt(3) * problem->variables.laws[j].deviation
                              : problem->lower != NULL        ? problem->upper[j] / 2 - problem->lower[j] / 2
                                                              : 1;
        const bool scaled = isnormal(radius) && !fccs_separable_has(&problem->variables.phase, j);
        direction[j] = scaled ? angle / radius : 0;
    }
}

static bool pose(refinement *r)
{
    const fccs_problem *given = r->task->problem;
    const size_t count = given->channel_count;
    double *direction = FCCS_NEW(&r->arena, double, given->dim);

    r->terms = FCCS_NEW(&r->arena, fccs_term, count);
    r->channels = FCCS_NEW(&r->arena, fccs_sobol_channel, count);
    r->anovas = FCCS_NEW(&r->arena, fccs_anova, count);
    r->estimate.values = FCCS_NEW(&r->arena, fccs_complex, count);
    r->estimate.errors = FCCS_NEW(&r->arena, double, count);
    for (size_t c = 0; c < count && !r->arena.failed; c++) {
        r->terms[c] = (fccs_term){.channel = c, .integral = c, .coefficient = 1};
        fccs_sobol_channel_init(&r->channels[c], given->dim, &r->arena);
        r->channels[c].defect = r->task->defects != NULL ? r->task->defects[c] : (fccs_sample_defect){0, 0};
        r->anovas[c] = r->channels[c].anova;
    }
    if (r->arena.failed) {
        return false;
    }
    choose_direction(given, direction);
    r->wave = (fccs_wave){1, direction};
    r->problem = *given;
    r->problem.waves = &r->wave;
    r->problem.wave_count = 1;
    r->problem.terms = r->terms;
    r->problem.term_count = r->problem.integral_count = r->problem.result_count = count;
    r->problem.finish = NULL;
    r->problem.mean = given->variables.laws == NULL;
    r->problem.approximates = r->problem.resonant = true;
    r->problem.smooth = false;
    return true;
}

/* `errors` are the rule's, or NULL if it was refined for something else. Such an interpolant is final only if it is
 * exact, as that of a polynomial is. */
static void report(refinement *r, const double *errors)
{
    const fccs_sobol_task *task = r->task;
    bool exact = task->is_validated;

    r->state.has_units = true;
    r->state.has_constant = false;
    r->state.is_out_of_range = false;
    r->state.error = r->state.reducible = 0;
    for (size_t c = 0; c < r->problem.channel_count; c++) {
        fccs_sobol_channel *channel = &r->channels[c];
        const fccs_sobol *entry = &task->table->entries[task->entries[c]];
        channel->estimated = errors != NULL ? errors[c] / creal(r->terms[c].coefficient) : NAN;
        const double reducible = fccs_sobol_channel_report(channel, task->table, task->entries[c]);
        r->state.reducible = fccs_max(r->state.reducible, reducible);
        r->state.error = fccs_max(r->state.error, entry->error);
        r->state.has_constant = r->state.has_constant || fccs_sobol_channel_is_constant(channel);
        r->state.is_out_of_range = r->state.is_out_of_range || (entry->error > 0 && !isnormal(entry->variance));
        r->terms[c].coefficient = 1 / fccs_sobol_channel_unit(channel);
        exact = exact && fccs_sobol_channel_is_exact(channel);
    }
    r->state.is_checked = errors != NULL || exact;
}

/* On rank 0. Exchanges a surrogate for the task's own and reports it, unless the budget has left it the worse one. */
static fccs_status consider(refinement *r, fccs_surrogate **surrogate, const double *errors, fccs_error *error)
{
    fccs_surrogate *offered = *surrogate;
    double residual = 0;

    if (offered == NULL || !fccs_surrogate_can_be_analysed(offered)) {
        return FCCS_OK;
    }
    FCCS_TRY(fccs_surrogate_analyse(offered, &r->problem.variables, r->anovas, error));
    for (size_t c = 0; c < offered->outputs; c++) {
        r->channels[c].anova = r->anovas[c];
        r->channels[c].probed = offered->errors[c];
        const double relative = offered->errors[c] / fccs_sobol_channel_unit(&r->channels[c]);
        residual = isnan(relative) ? DBL_MAX : fccs_max(residual, relative);
    }
    if (residual <= r->residual || r->estimate.outcome != FCCS_BUDGET) {
        *surrogate = r->task->surrogate;
        r->task->surrogate = offered;
        r->residual = residual;
        report(r, errors);
    }
    return FCCS_OK;
}

/* Collective. Considers a surrogate of rank 0, and destroys the one that is not kept. */
static fccs_status review(refinement *r, fccs_surrogate *surrogate, const double *errors, fccs_error *error)
{
    fccs_executor *executor = r->engine->executor;
    const fccs_status status = consider(r, &surrogate, errors, error);

    fccs_surrogate_destroy(surrogate);
    FCCS_TRY(fccs_executor_agree(executor, status, error));
    fccs_executor_broadcast(executor, &r->state, sizeof r->state);
    fccs_executor_broadcast(executor, r->terms, r->problem.term_count * sizeof *r->terms);
    return FCCS_OK;
}

static double next_tolerance(const refinement *r, fccs_rule rule)
{
    const double target = fccs_tolerance(&r->task->method, 1);
    const double last = fccs_min(LAST_SHARE * target, FIRST_TOLERANCE);
    double reached = r->tolerance;

    if (r->tolerance == 0) {
        return rule == FCCS_RULE_TRAIN ? last : FIRST_TOLERANCE;
    }
    for (size_t c = 0; c < r->problem.channel_count; c++) {
        reached = c == 0 ? r->estimate.errors[c] : fccs_max(reached, r->estimate.errors[c]);
    }
    reached = fccs_min(fccs_max(reached, last), r->tolerance);
    /* No step need go further than would bring the indices to half their tolerance. */
    const double enough = reached * fccs_min(0.5 * target / r->state.reducible, 0.5);
    const double next = rule == FCCS_RULE_TRAIN ? fccs_max(enough, 0.01 * last) : fccs_max(enough, STEP * reached);
    return rule == FCCS_RULE_TRAIN && r->tolerance > last ? last : next;
}

/* Collective. The train goes on where it has taken over, since the sparse rule would only lose again. Without units, a
 * round has a relative tolerance, and serves to find them. */
static fccs_status run_round(refinement *r, uint64_t budget, fccs_error *error)
{
    fccs_method method = r->task->method;
    fccs_surrogate *surrogate = NULL;

    method.rule = r->estimate.rule == FCCS_RULE_TRAIN ? FCCS_RULE_TRAIN : method.rule;
    r->tolerance = r->state.has_units ? next_tolerance(r, method.rule) : 0;
    method.max_samples = budget;
    method.tolerance = r->state.has_units ? 0 : FIRST_TOLERANCE;
    method.absolute_tolerance = fccs_max(r->tolerance, DBL_MIN);
    FCCS_TRY(fccs_solve_with_surrogate(r->engine, &r->problem, &method, &r->estimate, &surrogate, error));
    return review(r, surrogate, r->estimate.errors, error);
}

/* FCCS_BUDGET unless the last round has met the tolerance, or has shown that none can. */
static fccs_outcome outcome_of(const refinement *r)
{
    const double target = fccs_tolerance(&r->task->method, 1);
    const double fixed = r->state.error - r->state.reducible;

    if (r->engine->interrupted || r->estimate.outcome >= FCCS_BUDGET || !r->state.is_checked) {
        return r->engine->interrupted ? FCCS_INTERRUPTED : FCCS_BUDGET;
    }
    if (r->state.error <= target) {
        return FCCS_CONVERGED;
    }
    const bool rounded = r->estimate.outcome == FCCS_ROUNDOFF && r->tolerance > 0;
    return rounded || (fixed > target && fixed > r->state.reducible) ? FCCS_ROUNDOFF : FCCS_BUDGET;
}

static void add_notes(const refinement *r, fccs_estimate *verdict)
{
    if (verdict->outcome == FCCS_ROUNDOFF) {
        fccs_estimate_note(verdict, "The Sobol indices miss the tolerance, since the error of the samples or of the "
                                    "measure is too large a part of the standard deviation; loosen `tol`.");
    } else if (verdict->outcome == FCCS_BUDGET) {
        fccs_estimate_note(verdict, "The samples, the memory or the levels ran out before the Sobol indices met the "
                                    "tolerance; raise `max_samples` or loosen `tol`.");
    }
    if (r->state.has_units && !r->state.is_checked) {
        fccs_estimate_note(verdict, "The error of the Sobol indices rests on random points alone.");
    }
    if (r->state.is_out_of_range && r->state.error < INFINITY) {
        fccs_estimate_note(verdict, "A variance is beyond the range of a double, though its indices hold.");
    }
    if (r->state.has_constant) {
        fccs_estimate_note(verdict, "A function that is constant to within round-off has the variance 0, and its Sobol "
                                    "indices are given as 0.");
    }
}

static fccs_status refine(refinement *r, fccs_error *error)
{
    fccs_sobol_task *task = r->task;
    const uint64_t limit = r->engine->samples + task->method.max_samples;
    fccs_surrogate *earlier = task->surrogate;

    task->surrogate = NULL;
    FCCS_TRY(review(r, earlier, NULL, error));
    for (int round = 0; round < MOST_ROUNDS && outcome_of(r) == FCCS_BUDGET && r->engine->samples < limit; round++) {
        FCCS_TRY(run_round(r, limit - r->engine->samples, error));
        if (r->estimate.outcome == FCCS_BUDGET || !r->state.is_checked) {
            break;
        }
    }
    task->verdict.outcome = outcome_of(r);
    add_notes(r, &task->verdict);
    return FCCS_OK;
}

static void share_entries(const fccs_sobol_task *task, fccs_executor *executor)
{
    const fccs_sobol_table *table = task->table;

    for (size_t c = 0; c < task->problem->channel_count; c++) {
        const size_t n = task->entries[c];
        fccs_executor_broadcast(executor, &table->entries[n].variance, sizeof(double));
        fccs_executor_broadcast(executor, &table->entries[n].error, sizeof(double));
        fccs_executor_broadcast(executor, fccs_sobol_first(table, n), table->dim * sizeof(double));
        fccs_executor_broadcast(executor, fccs_sobol_total(table, n), table->dim * sizeof(double));
    }
}

fccs_status fccs_sobol_solve(fccs_engine *engine, fccs_sobol_task *task, fccs_error *error)
{
    const size_t stages = engine->stage_count;
    const uint64_t rules = engine->rules;
    refinement r = {task, engine, .residual = INFINITY};
    fccs_status status = fccs_executor_agree(engine->executor, pose(&r) ? FCCS_OK : FCCS_OUT_OF_MEMORY(error), error);

    status = status == FCCS_OK ? refine(&r, error) : status;
    if (status == FCCS_OK) {
        share_entries(task, engine->executor);
    }
    fccs_engine_drop_stages(engine, stages);
    engine->rules = rules;
    fccs_arena_free(&r.arena);
    return status;
}
