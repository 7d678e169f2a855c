/* The indicators are believed only if a global search, and one more pivot in every bond, leave the results where they
 * were. */
#include "base/error.h"
#include "quadrature/train/explore.h"
#include "quadrature/train/run.h"

/* The state before a validation. */
typedef struct {
    uint64_t growth;
    double local;    /* the sum of the indicators */
    double residual; /* the largest that the bonds foresee at a point */
} expectation;

/* The largest indicator of a single point's residual that indicators with the sum `local` explain. */
static double expected_residual(const fccs_train *train, double local)
{
    return fccs_max(TRAIN_SURPRISING_RESIDUAL * local, TRAIN_NEGLIGIBLE * train->unit);
}

/* The same for the bonds alone. They explain less if they have been blind to a term before, and noise explains nothing.
 */
static double foreseen_residual(const fccs_train_run *run)
{
    double sum = 0;

    for (size_t k = 0; k + 1 < run->train.dim; k++) {
        const fccs_error_source *bond = &run->train.cores[k].rank;
        sum += bond->noisy ? 0 : bond->indicator;
    }
    return (run->blind ? TRAIN_DOUBTFUL_RESIDUAL : TRAIN_SURPRISING_RESIDUAL) * sum;
}

/* The indicator of the change that validation has made in the integrals, beyond their round-off. */
static double change_indicator(const fccs_train_run *run)
{
    const fccs_train *train = &run->train;
    double largest = 0;

    for (size_t n = 0; n < train->work->problem->integral_count; n++) {
        const double change = fccs_modulus(train->work->integrals[n] - run->validated[n]) - train->roundoff[n];
        largest = change > 0 ? fccs_max(largest, change / train->scales[n]) : largest;
    }
    return largest;
}

/* Sets the errors after a validation that has found a point with the residual `found`, and ends the run if it may. */
static void decide(fccs_train_run *run, const expectation *before, double found)
{
    const fccs_train *train = &run->train;
    const fccs_work *work = train->work;
    const bool grown = train->growth > before->growth;
    /* The levels explain no residual on the grid. One that the bonds did not foresee belongs to a term that they cannot
     * see, and there may be another like it. So it counts as an error. */
    const double unforeseen = grown && found > before->residual ? found : 0;
    const double negligible = TRAIN_NEGLIGIBLE * train->unit;
    const double change = change_indicator(run);
    const uint64_t limit =
        fccs_min_size(TRAIN_REPEAT_SAMPLES + TRAIN_REPEAT_FACTOR * run->first_validation, train->source.budget / 2);

    fccs_train_assess(run, 0, NULL);
    const bool exhausted = !grown && fccs_train_is_within(run, run->target);
    run->surprised = found > expected_residual(train, fccs_min(before->local, run->local)) ||
                     change > TRAIN_SURPRISING_CHANGE * fccs_max(before->local, negligible);
    run->unseen = fccs_train_probe_indicator(train, &run->probes);
    fccs_train_assess(run, run->unseen, run->validated);
    if (fccs_train_is_within(run, 1)) {
        run->surprised = run->surprised || unforeseen > negligible;
    } else {
        run->target = fccs_max(TRAIN_TIGHTENING * run->target, TRAIN_LOWEST_TARGET);
    }
    const bool repeated = run->surprised && grown && train->source.samples < limit;
    if (repeated && work->method->probes == 0) {
        run->probe_count = fccs_max_size(run->probe_count, TRAIN_SURPRISED_PROBES * fccs_train_probe_count(work));
    }
    run->blind = run->blind || unforeseen > negligible;
    /* The oscillator may damp such a term far less than it damps f. The earlier ones show by how much. */
    if (unforeseen > 0) {
        run->gain = fccs_max(run->gain, fccs_min(TRAIN_CHANGE_SAFETY * change / unforeseen, TRAIN_MOST_GAIN));
    }
    run->unseen += fccs_max(1, run->gain) * unforeseen;
    fccs_train_assess(run, run->unseen, run->validated);
    run->ending = exhausted || (fccs_train_is_within(run, 1) && !repeated) ? TRAIN_SETTLED : TRAIN_RUNNING;
}

fccs_status fccs_train_validate(fccs_train_run *run, fccs_error *error)
{
    fccs_train *train = &run->train;
    const fccs_work *work = train->work;
    const expectation before = {train->growth, run->local, foreseen_residual(run)};
    double found = 0;
    double cost = 2 * (double)run->probe_count;

    for (size_t k = 0; k < train->dim; k++) {
        run->bonds[k] = run->axes[k] = true;
        cost +=
            fccs_core_check_cost(&train->cores[k]) + (k + 1 < train->dim ? fccs_core_search_cost(&train->cores[k]) : 0);
    }
    if (!fccs_train_can_afford(run, cost)) {
        return FCCS_OK;
    }
    run->first_validation = run->first_validation == 0 ? train->source.samples : run->first_validation;
    memcpy(run->validated, work->integrals, work->problem->integral_count * sizeof *run->validated);
    FCCS_TRY(fccs_train_probe(train, run->probe_count, &run->probes, error));
    FCCS_TRY(fccs_train_contract(train, error));
    FCCS_TRY(fccs_train_explore(train, &run->probes, expected_residual(train, before.local), &found, error));
    FCCS_TRY(fccs_train_search(train, run->bonds, 0, error));
    FCCS_TRY(fccs_train_fill(train, 0, train->dim, error));
    FCCS_TRY(fccs_train_contract(train, error));
    FCCS_TRY(fccs_train_check_levels(train, run->axes, error));
    fccs_train_assess_levels(train);
    if (!fccs_train_compare(train, &run->probes, false)) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    decide(run, &before, found);
    return FCCS_OK;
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

fccs_status fccs_train_reconsider(fccs_train_run *run, fccs_error *error)
{
    fccs_train *train = &run->train;
    const double excess = run->ending == TRAIN_SETTLED ? fccs_train_excess(train->work) : 0;
    const bool held_back = excess > 0 && !run->stuck && run->sweeps < TRAIN_MOST_SWEEPS &&
                           (run->sweeps < 2 || excess < TRAIN_MARKED * run->swept_excess);
    const bool upset = run->ending == TRAIN_RUNNING && run->surprised && run->early_sweeps < TRAIN_EARLY_SWEEPS &&
                       is_ill_conditioned(train);

    if (!(held_back || upset) || train->dim == 1 || train->source.samples > train->source.budget / 3) {
        return FCCS_OK;
    }
    run->sweeps += held_back;
    run->early_sweeps += upset;
    run->swept_excess = held_back ? excess : run->swept_excess;
    run->ending = TRAIN_RUNNING;
    run->target = TRAIN_TARGET;
    FCCS_TRY(fccs_train_sweep(train, error));
    FCCS_TRY(fccs_train_contract(train, error));
    return fccs_train_refine(run, error);
}
