#include "quadrature/surrogate/sobol.h"

#include "base/error.h"
#include "quadrature/fetch.h"
#include "quadrature/surrogate/request.h"
#include "surrogate/anova.h"

/* The norm of the residual is taken to be at most this many times its root mean square at the probes. */
#define PROBE_SAFETY 2.0
/* The first round asks the rule for this part of the tolerance. The error of the indices is twice the rule's. */
#define FIRST_SHARE 0.4
/* A round that finds the size of the channels has this relative tolerance. */
#define PILOT_TOLERANCE 1e-3
/* A channel whose deviation is below this part of its size is a constant. */
#define CONSTANT 1e-13
/* The sum over the dimensions of the squared phases, in radians, of the stages' wave. */
#define SQUARED_PHASES 4.0

enum {
    MOST_ROUNDS = 8
};

typedef struct {
    fccs_sobol_task *task;
    fccs_engine *engine;
    fccs_problem problem;
    fccs_wave wave;
    fccs_term *terms; /* each divides its channel by that channel's deviation */
    fccs_estimate estimate;
    fccs_anova *anovas;
    double residual; /* the largest of the accepted surrogate at the probes, relative to its deviation */
    struct {
        double tolerance; /* of the next round's rule, relative to the deviations; 0 while those are unknown */
        double error;     /* the largest in the table */
        double reducible; /* the part of that which refinement can lower */
        bool has_constant;
        bool is_checked; /* the table's errors include the rule's own */
    } state;             /* rank 0 finds it, and gives it to the others */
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
    r->anovas = FCCS_NEW(&r->arena, fccs_anova, count);
    r->estimate.values = FCCS_NEW(&r->arena, fccs_complex, count);
    r->estimate.errors = FCCS_NEW(&r->arena, double, count);
    for (size_t c = 0; c < count && !r->arena.failed; c++) {
        r->terms[c] = (fccs_term){.channel = c, .integral = c, .coefficient = 1};
        r->anovas[c].first = FCCS_NEW(&r->arena, double, given->dim);
        r->anovas[c].total = FCCS_NEW(&r->arena, double, given->dim);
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

static double deviation_of(const fccs_anova *anova)
{
    return anova->scale * sqrt(anova->variance);
}

static double size_of(const fccs_anova *anova)
{
    return anova->scale * sqrt(anova->mean_square);
}

static bool is_constant(const fccs_anova *anova, double residual)
{
    return deviation_of(anova) + residual <= CONSTANT * size_of(anova);
}

/* Writes one channel's entry. `estimated` is the rule's own estimate of the residual. Returns the part of the error
 * that the residual causes. */
static double write_entry(refinement *r, size_t c, double estimated)
{
    const fccs_sobol_task *task = r->task;
    const fccs_anova *anova = &r->anovas[c];
    const fccs_sample_defect defect = task->defects != NULL ? task->defects[c] : (fccs_sample_defect){0, 0};
    const double probed = task->surrogate->errors[c];
    const double deviation = deviation_of(anova);
    fccs_sobol *entry = &task->table->entries[task->entries[c]];

    fccs_sobol_table_clear(task->table, task->entries[c]);
    if (is_constant(anova, probed)) {
        r->state.has_constant = true;
        return 0;
    }
    for (size_t j = 0; j < r->problem.dim && anova->variance > 0; j++) {
        fccs_sobol_first(task->table, task->entries[c])[j] = fccs_min(anova->first[j] / anova->variance, 1);
        fccs_sobol_total(task->table, task->entries[c])[j] = fccs_min(anova->total[j] / anova->variance, 1);
    }
    const double residual = isnan(probed) ? INFINITY : fccs_max(PROBE_SAFETY * probed, estimated) / deviation;
    const double ratio = residual + defect.error / deviation;
    entry->variance = deviation * deviation;
    entry->error = ratio * (2 + ratio) + anova->rounding / anova->variance + defect.variance / deviation / deviation;
    entry->error = entry->error < DBL_MAX ? entry->error : INFINITY;
    return 2 * residual;
}

/* The size by which a channel's residual is measured. */
static double unit_of(const fccs_anova *anova, double residual)
{
    const double unit = is_constant(anova, residual) ? size_of(anova) : fccs_max(residual, deviation_of(anova));

    return isnormal(unit) ? unit : 1;
}

/* On rank 0. Makes a surrogate the task's own, unless one with smaller residuals is there. `errors` are the rule's, or
 * NULL if it was refined for something else. */
static fccs_status consider(refinement *r, fccs_surrogate **surrogate, const double *errors, fccs_error *error)
{
    fccs_surrogate *offered = *surrogate;
    double residual = 0;

    if (offered == NULL || !fccs_surrogate_can_be_analysed(offered)) {
        return FCCS_OK;
    }
    FCCS_TRY(fccs_surrogate_analyse(offered, &r->problem.variables, r->anovas, error));
    for (size_t c = 0; c < offered->outputs; c++) {
        const double relative = offered->errors[c] / unit_of(&r->anovas[c], offered->errors[c]);
        residual = isnan(relative) ? DBL_MAX : fccs_max(residual, relative);
    }
    if (residual > r->residual && r->estimate.outcome == FCCS_BUDGET) {
        return FCCS_OK;
    }
    *surrogate = r->task->surrogate;
    r->task->surrogate = offered;
    r->residual = residual;
    r->state.error = r->state.reducible = 0;
    r->state.has_constant = false;
    r->state.is_checked = errors != NULL;
    for (size_t c = 0; c < offered->outputs; c++) {
        const double reducible = write_entry(r, c, errors != NULL ? errors[c] / creal(r->terms[c].coefficient) : 0);
        r->state.reducible = fccs_max(r->state.reducible, reducible);
        r->state.error = fccs_max(r->state.error, r->task->table->entries[r->task->entries[c]].error);
        r->terms[c].coefficient = 1 / unit_of(&r->anovas[c], offered->errors[c]);
    }
    return FCCS_OK;
}

/* Collective. Considers a surrogate of rank 0, destroys the one that is not kept, and sets up the next round. */
static fccs_status review(refinement *r, fccs_surrogate *surrogate, const double *errors, fccs_error *error)
{
    fccs_executor *executor = r->engine->executor;
    const double target = fccs_tolerance(&r->task->method, 1);
    const fccs_status status = consider(r, &surrogate, errors, error);

    fccs_surrogate_destroy(surrogate);
    if (r->state.tolerance > 0 && r->state.reducible > 0) {
        r->state.tolerance *= fccs_min(fccs_max(0.5 * target / r->state.reducible, 0.01), 0.8);
    } else if (r->task->surrogate != NULL) {
        r->state.tolerance = FIRST_SHARE * fccs_min(target, 0.1);
    }
    FCCS_TRY(fccs_executor_agree(executor, status, error));
    fccs_executor_broadcast(executor, &r->state, sizeof r->state);
    fccs_executor_broadcast(executor, r->terms, r->problem.term_count * sizeof *r->terms);
    return FCCS_OK;
}

/* Collective. The train goes on where it has taken over, since the sparse rule would only lose again. */
static fccs_status run_round(refinement *r, uint64_t budget, fccs_error *error)
{
    fccs_method method = r->task->method;
    fccs_surrogate *surrogate = NULL;

    method.rule = r->estimate.rule == FCCS_RULE_TRAIN ? FCCS_RULE_TRAIN : method.rule;
    method.max_samples = budget;
    method.tolerance = r->state.tolerance > 0 ? 0 : PILOT_TOLERANCE;
    method.absolute_tolerance = r->state.tolerance > 0 ? r->state.tolerance : DBL_MIN;
    FCCS_TRY(fccs_solve_with_surrogate(r->engine, &r->problem, &method, &r->estimate, &surrogate, error));
    return review(r, surrogate, r->estimate.errors, error);
}

static void conclude(refinement *r, bool met)
{
    fccs_estimate *verdict = &r->task->verdict;
    const bool rounded = r->estimate.outcome == FCCS_ROUNDOFF || r->state.reducible < r->state.error / 2;

    verdict->outcome = met                                                                    ? FCCS_CONVERGED
                       : r->engine->interrupted                                               ? FCCS_INTERRUPTED
                       : rounded && r->estimate.outcome != FCCS_BUDGET && r->state.is_checked ? FCCS_ROUNDOFF
                                                                                              : FCCS_BUDGET;
    if (verdict->outcome == FCCS_ROUNDOFF) {
        fccs_estimate_note(verdict, "The Sobol indices miss the tolerance, since the error of the samples or of the "
                                    "measure is too large a part of the standard deviation; loosen `tol`.");
    } else if (verdict->outcome == FCCS_BUDGET) {
        fccs_estimate_note(verdict, "The samples, the memory or the levels ran out before the Sobol indices met the "
                                    "tolerance; raise `max_samples` or loosen `tol`.");
    }
    if (!met && !r->state.is_checked && r->state.tolerance > 0) {
        fccs_estimate_note(verdict, "The error of the Sobol indices rests on random points alone.");
    }
    if (r->state.has_constant) {
        fccs_estimate_note(verdict, "A function that is constant to within round-off has the variance 0, and its Sobol "
                                    "indices are given as 0.");
    }
}

static fccs_status refine(refinement *r, fccs_error *error)
{
    fccs_sobol_task *task = r->task;
    fccs_engine *engine = r->engine;
    const double target = fccs_tolerance(&task->method, 1);
    const uint64_t limit = engine->samples + task->method.max_samples;
    fccs_surrogate *earlier = task->surrogate;
    bool met = false;

    task->surrogate = NULL;
    FCCS_TRY(review(r, earlier, NULL, error));
    for (int round = 0; round < MOST_ROUNDS && engine->samples < limit && !engine->interrupted; round++) {
        const bool pilot = r->state.tolerance == 0;
        FCCS_TRY(run_round(r, limit - engine->samples, error));
        const bool validated = r->estimate.outcome < FCCS_BUDGET && r->state.is_checked;
        met = validated && r->state.error <= target;
        if (met || !validated ||
            (!pilot && (r->estimate.outcome == FCCS_ROUNDOFF ||
                        (r->state.error - r->state.reducible > target && r->state.reducible < r->state.error / 2)))) {
            break;
        }
    }
    conclude(r, met);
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
