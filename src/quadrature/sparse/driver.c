/* The adaptive sparse rule: refine until the indicators meet the tolerance, and believe them only if the points off the
 * grid agree. docs/method.md has the loop as pseudocode. */
#include "base/error.h"
#include "quadrature/drivers.h"
#include "quadrature/look_ahead.h"
#include "quadrature/sparse/conclusion.h"
#include "quadrature/sparse/export.h"
#include "quadrature/sparse/rough_axes.h"
#include "quadrature/trend.h"

typedef struct {
    fccs_sparse_grid grid;
    fccs_probes probes;
    fccs_contributions contributions;
    fccs_marking marking;
    fccs_sparse_errors errors;
    fccs_validation validation;
    uint32_t reported;  /* the blocks that have been checked for rough axes */
    bool exhausted;     /* the set cannot grow */
    bool out_of_memory; /* its limit was set by the memory, not the budget */
} rule;

/* Lets the set grow as far as the budget and the memory allow. A little of the budget is kept for validation. */
static void set_node_limit(rule *r)
{
    fccs_sparse_grid *grid = &r->grid;
    fccs_engine *engine = grid->work->engine;
    const fccs_problem *problem = grid->work->problem;
    const size_t arenas = grid->work->arena.bytes + grid->set.arena.bytes + grid->interpolant.arena.bytes +
                          grid->interpolant.stage_arena.bytes + engine->journal.arena.bytes;
    /* The tables beside the arenas take about this much for each entry. */
    const size_t block_bytes = 128 + 16 * problem->channel_count + 8 * problem->integral_count;
    const double used = (double)(arenas + block_bytes * grid->set.capacity + 56 * engine->journal.capacity +
                                 40 * engine->journal.map.capacity);
    const double affordable =
        used < 1e7 ? INFINITY
                   : (double)grid->set.nodes * fccs_tuning.memory_share * fccs_executor_memory(engine->executor) / used;
    const uint64_t reserve = problem->analytic ? 0
                                               : fccs_min_size(fccs_tuning.least_balanced_samples,
                                                               fccs_sample_budget(grid->work->method) / 16);
    const uint64_t allowed = grid->set.nodes + fccs_max_size(fccs_sparse_spare(grid), reserve) - reserve;

    r->out_of_memory = affordable < (double)allowed;
    grid->set.node_limit = r->out_of_memory ? (uint64_t)affordable : allowed;
    engine->bytes = fccs_max(engine->bytes, used);
}

/* Called as samples arrive, so that rank 0 works on them while the others go on sampling. */
static fccs_status absorb_blocks(void *context, fccs_error *error)
{
    rule *r = context;
    fccs_sparse_grid *grid = &r->grid;
    const fccs_interpolant *interpolant = &grid->interpolant;

    while (!grid->stopped && interpolant->count < grid->set.count &&
           fccs_fetch_ready(&grid->fetcher, grid->set.members[interpolant->count].nodes)) {
        const uint32_t member = (uint32_t)interpolant->count;
        double *values = fccs_interpolant_reserve(&grid->interpolant);
        if (values == NULL) {
            return FCCS_OUT_OF_MEMORY(error);
        }
        fccs_fetch_read(&grid->fetcher, grid->set.members[member].nodes, values);
        if (!fccs_interpolant_append(&grid->interpolant) || !fccs_contributions_add(&r->contributions) ||
            !fccs_marking_add(&r->marking)) {
            return FCCS_OUT_OF_MEMORY(error);
        }
        FCCS_TRY(fccs_sparse_poll(grid, member, error));
    }
    return FCCS_OK;
}

static fccs_status sample_new_blocks(rule *r, fccs_error *error)
{
    fccs_sparse_grid *grid = &r->grid;
    bool complete = false;

    for (size_t member = grid->interpolant.count; member < grid->set.count; member++) {
        fccs_fetch_block(&grid->fetcher, &grid->set, (uint32_t)member);
    }
    grid->fetcher.arrived = absorb_blocks;
    grid->fetcher.context = r;
    FCCS_TRY(fccs_fetch_run(&grid->fetcher, &complete, error));
    grid->fetcher.arrived = NULL;
    FCCS_TRY(complete ? absorb_blocks(r, error) : FCCS_OK);
    grid->stopped = grid->interpolant.count < grid->set.count;
    return FCCS_OK;
}

static uint64_t opening_nodes(const fccs_domain *domain)
{
    uint64_t nodes = 1;

    for (size_t j = 0; j < domain->dim; j++) {
        nodes += fccs_level_total(FCCS_FIRST_MIDPOINT, domain->axes[j]->opening_level) - 1;
    }
    return nodes;
}

/* Every axis up to its opening level, and the corners too if the first level is to be the ends. Level 2 of dimension j
 * becomes member 1 + j. */
static void open_set(rule *r)
{
    fccs_index_set *set = &r->grid.set;
    const fccs_work *work = r->grid.work;
    uint32_t member = 0;

    set->node_limit = fccs_sparse_spare(&r->grid);
    for (uint32_t j = 0; j < set->dim && member != FCCS_ABSENT; j++) {
        member = fccs_index_set_grow(set, 0, j);
    }
    for (uint32_t j = 0; j < set->dim && member != FCCS_ABSENT; j++) {
        member = 1 + j;
        for (int level = 2; level < work->domain.axes[j]->opening_level && member != FCCS_ABSENT; level++) {
            member = fccs_index_set_grow(set, member, j);
        }
    }
    for (uint32_t j = 0; j < set->dim && member != FCCS_ABSENT && work->method->first_level == FCCS_FIRST_ENDPOINTS;
         j++) {
        member = fccs_index_set_grow(set, j == 0 ? 0 : member, j);
    }
    r->exhausted = member == FCCS_ABSENT;
}

/* The opening blocks do not depend on the probes, so a run that is waiting for those asks for both at once. */
static fccs_status look_ahead(rule *r, fccs_error *error)
{
    fccs_sparse_grid *grid = &r->grid;
    bool complete = false;

    open_set(r);
    for (uint32_t member = 0; member < grid->set.count; member++) {
        fccs_fetch_block(&grid->fetcher, &grid->set, member);
    }
    return fccs_fetch_ahead(&grid->fetcher, &complete, error);
}

static fccs_status open_grid(rule *r, fccs_error *error)
{
    fccs_sparse_grid *grid = &r->grid;
    fccs_work *work = grid->work;

    r->marking = (fccs_marking){grid, .contributions = &r->contributions};
    grid->weights = (fccs_weight_table){.work = work, .frequencies = &grid->frequencies};
    grid->interpolant = (fccs_interpolant){.set = &grid->set,
                                           .domain = &work->domain,
                                           .width = work->width,
                                           .recall = fccs_sparse_recall,
                                           .context = grid};
    if (!fccs_index_set_init(&grid->set, work->problem->dim, FCCS_FIRST_MIDPOINT)) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    grid->set.axes = work->domain.axes;
    FCCS_TRY(fccs_probes_sample(&r->probes, grid, error));
    if (!grid->stopped && !r->probes.too_few && !work->problem->analytic) {
        FCCS_TRY(fccs_probes_find_peaks(&r->probes, grid, opening_nodes(&work->domain), error));
    }
    if (grid->stopped) {
        return work->engine->waiting ? look_ahead(r, error) : FCCS_OK;
    }
    for (uint32_t j = 0; j < work->problem->dim; j++) {
        if (fccs_weight_table_get(&grid->weights, (fccs_index_entry){j, 2}) == NULL) {
            return FCCS_OUT_OF_MEMORY(error);
        }
        if (j % 16 == 15) {
            FCCS_TRY(
                fccs_work_poll_setup(work, "computing the weights", (double)j / (double)work->problem->dim, error));
        }
    }
    const fccs_screening *screenings = fccs_screen(grid, &r->probes);
    if (screenings == NULL || !fccs_contributions_init(&r->contributions, grid, screenings) ||
        !fccs_sparse_errors_init(&r->errors, &r->marking)) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    open_set(r);
    return sample_new_blocks(r, error);
}

/* Guesses the final count of samples, for the progress report. */
static void forecast(fccs_sparse_grid *grid)
{
    const fccs_stage *stage = fccs_work_stage(grid->work);
    const fccs_trend trend = fccs_stage_trend(stage);
    const double budget = fccs_min((double)fccs_sample_budget(grid->work->method), 1e18);

    if (stage->milestones[0].samples < trend.samples && trend.excess > 0) {
        grid->fetcher.expected = (uint64_t)fccs_min(fccs_trend_samples(&trend), budget);
    }
}

/* After a failed validation. If the search adds no block, the goals are tightened instead. */
static fccs_status follow_failures(rule *r, fccs_error *error)
{
    const size_t members = r->grid.set.count;

    /* An analytic integrand has no hidden terms, so its failure casts no doubt on the other blocks. */
    r->errors.caution = r->grid.work->problem->analytic ? r->errors.caution : fccs_tuning.caution;
    FCCS_TRY(fccs_search_interactions(&r->validation, &r->probes, &r->marking, error));
    if (r->grid.stopped || r->grid.set.count > members) {
        return FCCS_OK;
    }
    for (size_t n = 0; n < r->grid.work->problem->integral_count; n++) {
        r->errors.goals[n] = (fccs_goal){fccs_max(r->errors.open[n] / 4, DBL_MIN), true};
    }
    return fccs_marking_refine(&r->marking, r->errors.goals, r->errors.open, &r->exhausted, error);
}

static fccs_status iterate(rule *r, fccs_error *error)
{
    fccs_sparse_grid *grid = &r->grid;

    while (!grid->stopped) {
        fccs_sparse_errors_update(&r->errors);
        const bool validates = r->errors.settled || r->exhausted;
        if (validates) {
            FCCS_TRY(fccs_validate(&r->validation, &r->probes, &r->marking, grid->work->errors, error));
        }
        if (validates && !grid->stopped) {
            fccs_sparse_errors_validate(&r->errors, &r->probes, &r->validation);
        }
        FCCS_TRY(fccs_work_milestone(grid->work, grid->fetcher.samples, error));
        if (grid->stopped || r->exhausted || (validates && r->validation.failure_count == 0)) {
            break;
        }
        FCCS_TRY(fccs_report_rough_axes(&r->contributions, r->reported, error));
        r->reported = (uint32_t)grid->interpolant.count;
        /* A failed test raises the error for one round, which says nothing of an analytic integrand's convergence. */
        if (!(validates && grid->work->problem->analytic) && fccs_work_yields(grid->work)) {
            grid->stopped = true;
            break;
        }
        forecast(grid);
        set_node_limit(r);
        FCCS_TRY(validates ? follow_failures(r, error)
                           : fccs_marking_refine(&r->marking, r->errors.goals, r->errors.open, &r->exhausted, error));
        /* A failure stands if no block could be added. A second validation would have fewer samples left to see it. */
        if (validates && grid->set.count == grid->interpolant.count && r->exhausted) {
            break;
        }
        FCCS_TRY(grid->stopped ? FCCS_OK : sample_new_blocks(r, error));
    }
    return FCCS_OK;
}

static fccs_status lead(void *context, fccs_error *error)
{
    rule *r = context;
    fccs_work *work = r->grid.work;
    const fccs_problem *problem = work->problem;
    const uint64_t nodes = opening_nodes(&work->domain);
    const uint64_t opening = fccs_probes_plan(&r->probes, work, nodes) + nodes;
    const double doubles =
        (double)(r->probes.interior + 6 * FCCS_BATCH + 24 * problem->term_count) * (double)problem->dim +
        5 * (double)opening * (double)work->width;

    FCCS_TRY(fccs_frequency_table_init(&r->grid.frequencies, work, error));
    FCCS_TRY(fccs_work_claim(work, sizeof(double) * doubles, error));
    if (work->engine->dry_run) {
        work->estimate->samples = opening;
        work->engine->samples += opening;
        return FCCS_OK;
    }
    FCCS_TRY(open_grid(r, error));
    FCCS_TRY(iterate(r, error));
    if (!r->grid.stopped) {
        set_node_limit(r);
        fccs_sparse_conclude(&r->errors, &r->probes, &r->validation, r->out_of_memory);
        FCCS_TRY(fccs_sparse_export(&r->grid, error));
    }
    return fccs_record_members(work, &r->grid.set, r->grid.interpolant.count, error);
}

fccs_status fccs_drive_adaptive(fccs_work *work, fccs_error *error)
{
    rule r = {.grid.work = work};
    const fccs_status prepared = fccs_fetcher_init(&r.grid.fetcher, work) ? FCCS_OK : FCCS_OUT_OF_MEMORY(error);
    const fccs_worker worker = fccs_fetcher_worker(&r.grid.fetcher);
    const fccs_status status = fccs_work_lead(work, prepared, &worker, lead, &r, error);

    fccs_marking_free(&r.marking);
    fccs_contributions_free(&r.contributions);
    fccs_interpolant_free(&r.grid.interpolant);
    fccs_index_set_free(&r.grid.set);
    fccs_fetcher_free(&r.grid.fetcher);
    fccs_frequency_table_free(&r.grid.frequencies);
    return status;
}
