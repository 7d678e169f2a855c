#include "quadrature/layout/search.h"

#include "base/error.h"
#include "quadrature/layout/knots.h"
#include "quadrature/layout/truncation.h"

enum {
    FIRST_LEVEL = 6,   /* below which a rule's report says little */
    PATIENT_LEVEL = 8, /* from which a look may spend a quarter of the level's nodes; before, it is a quick one */
    PATIENCE = 400,    /* the points for each piece, once some axis is known to be rough */
    MOST_RESTARTS = 16,
    DENSITY_PATIENCE = 64,      /* the same for the look at a law before the rule */
    MOST_DENSITY_AXES = 32,     /* that get that look */
    MOST_TRUNCATED_AXES = 1000, /* that are tested for divergence before the rule */
    MOST_CORNER_AXES = 4        /* that are graded towards one singular point */
};

typedef struct {
    fccs_search *search;
    fccs_fetcher fetcher;
} driver;

static bool allocate(fccs_search *search, size_t dim)
{
    if (search->layouts == NULL) {
        search->layouts = FCCS_NEW(&search->arena, fccs_layout, dim);
        search->looks = FCCS_NEW(&search->arena, struct fccs_look, dim);
    }
    return !search->arena.failed;
}

static bool store(fccs_search *search, size_t j, size_t count, const fccs_knot *knots)
{
    fccs_knot *copy = FCCS_NEW(&search->arena, fccs_knot, count);

    if (copy != NULL && knots != NULL) {
        memcpy(copy, knots, count * sizeof *copy);
    }
    search->layouts[j] = (fccs_layout){copy != NULL ? count : 0, copy};
    return copy != NULL;
}

static void refuse_undefined(const fccs_search *search, fccs_lines *lines, double y)
{
    if (search->at_failure) {
        fccs_lines_refuse(lines, "%s", search->failure.message);
    } else if (isinf(y)) {
        fccs_lines_refuse(lines,
                          "the integrand stops being finite towards y%zu = %g before it has fallen: the integral "
                          "diverges, or a part of the formula overflows",
                          lines->dim + 1, y);
    } else {
        fccs_lines_refuse(lines, "the integrand is not finite on an interval near y%zu = %g", lines->dim + 1, y);
    }
}

/* Keeps what was found, and closes the knots. */
static void conclude(fccs_search *search, fccs_knots *knots)
{
    fccs_lines *lines = knots->lines;

    if (!isnan(knots->undefined) && !lines->halted) {
        refuse_undefined(search, lines, knots->undefined);
    } else if (knots->changed && !store(search, lines->dim, knots->layout.count, knots->layout.knots)) {
        fccs_lines_fail(lines);
    }
    search->changed = search->changed || knots->changed;
    fccs_knots_close(knots);
}

/* A restart loses the rule's samples, so every axis that has not been searched in full is searched now. */
static void search_axes(fccs_search *search, fccs_lines *lines)
{
    for (size_t j = 0; j < lines->fetcher->work->domain.dim && fccs_lines_resume(lines); j++) {
        fccs_knots knots;
        if (search->looks[j].full && !search->at_failure) {
            continue;
        }
        fccs_knots_open(&knots, lines, j, &search->layouts[j]);
        if (!search->tails_known) {
            fccs_knots_add_tails(&knots);
        }
        fccs_knots_avoid_undefined(&knots, search->at_failure ? search->undefined[j] : NAN);
        if (!search->looks[j].full || knots.changed) {
            fccs_knots_add_edges(&knots, (fccs_effort){0, PATIENCE});
        }
        search->looks[j].full = true;
        conclude(search, &knots);
    }
}

/* f is finite on the lines, so the point of the failure is a corner or stands alone. It is searched from lines through
 * itself. One axis is enough to keep the nodes off a point at which f is bounded. */
static void avoid_point(fccs_search *search, fccs_lines *lines)
{
    const size_t dim = lines->fetcher->work->domain.dim;
    const double *point = search->undefined;
    bool bounded = false;
    size_t axes = 0;

    memcpy(lines->bases[FCCS_LINES], lines->bases[0], dim * sizeof *point);
    memcpy(lines->bases[0], point, dim * sizeof *point);
    lines->count = 1;
    for (size_t j = 0; j < dim && axes < MOST_CORNER_AXES && !bounded && !lines->halted; j++) {
        fccs_knots knots;
        fccs_knots_open(&knots, lines, j, &search->layouts[j]);
        if (isfinite(fccs_lines_at(lines, lines->bases[FCCS_LINES][j]))) {
            bounded = fccs_knots_avoid_point(&knots, point[j]);
            axes++;
        }
        conclude(search, &knots);
    }
}

static void centre_lines(fccs_search *search, fccs_lines *lines)
{
    const size_t dim = lines->fetcher->work->domain.dim;

    for (size_t n = 0; n < 2 * dim && dim > 1 && !lines->halted; n++) {
        fccs_knots knots;
        fccs_knots_open(&knots, lines, n % dim, &search->layouts[n % dim]);
        fccs_knots_centre_lines(&knots);
        fccs_knots_close(&knots);
    }
    lines->placed = !lines->halted;
}

static void check_truncations(fccs_lines *lines, size_t first, size_t end)
{
    fccs_domain *domain = &lines->fetcher->work->domain;
    fccs_measure measure;
    double usual = 0;

    if (!domain->has_densities || lines->halted) {
        return;
    }
    lines->dim = first;
    fccs_lines_sample(lines, FCCS_LINES_FIRST, 1, &lines->bases[0][first], &usual);
    lines->measure = &measure;
    for (size_t j = first, tested = 0; j < end && tested < MOST_TRUNCATED_AXES && fccs_lines_resume(lines); j++) {
        lines->dim = j;
        if (!fccs_domain_measure(domain, j, &measure)) {
            fccs_lines_fail(lines);
        }
        fccs_check_truncation(lines, isfinite(usual) ? fabs(usual) : 0);
        tested += measure.truncated[0] || measure.truncated[1];
    }
    lines->measure = NULL;
}

/* The first nodes and the check points of a law keep to its bulk, so an f that is a polynomial there would be accepted
 * whatever kink or jump it has further out. An f that is undefined so far out is left to the rule, which may never need
 * it there. */
static void search_densities(fccs_search *search, fccs_lines *lines)
{
    const fccs_work *work = lines->fetcher->work;
    size_t axes = 0;

    lines->limit = fccs_min_size(lines->limit, lines->fetcher->samples + fccs_sample_budget(work->method) / 8);
    for (size_t j = 0; j < work->domain.dim && axes < MOST_DENSITY_AXES && fccs_lines_resume(lines); j++) {
        fccs_knots knots;
        fccs_knots_open(&knots, lines, j, &search->layouts[j]);
        if (knots.measure.concentrated) {
            fccs_knots_add_edges(&knots, (fccs_effort){0, DENSITY_PATIENCE});
            axes++;
        }
        knots.changed = knots.changed && isnan(knots.undefined) && !lines->halted;
        knots.undefined = NAN;
        conclude(search, &knots);
    }
}

static void look(fccs_search *search, fccs_lines *lines, size_t dim, int level)
{
    const size_t segments = fccs_max_size(search->layouts[dim].count, 2) - 1;
    const uint64_t share = level < PATIENT_LEVEL ? 0 : fccs_level_total(FCCS_FIRST_MIDPOINT, level) / 8 / segments + 1;
    fccs_knots knots;

    check_truncations(lines, dim, dim + 1);
    fccs_knots_open(&knots, lines, dim, &search->layouts[dim]);
    fccs_knots_add_edges(&knots, (fccs_effort){search->looks[dim].full ? 4 * share : share, share});
    search->looks[dim] = (struct fccs_look){level, search->looks[dim].full && !knots.changed};
    conclude(search, &knots);
    if (search->changed && !lines->halted) {
        search_axes(search, lines);
    }
}

static fccs_status lead(void *context, fccs_error *error)
{
    driver *d = context;
    fccs_search *search = d->search;
    fccs_work *work = d->fetcher.work;
    fccs_lines lines;

    if (!allocate(search, work->domain.dim)) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    fccs_lines_open(&lines, &d->fetcher, NULL, error);
    if (search->deferred) {
        for (size_t j = 0; j < work->domain.dim && !search->changed; j++) {
            if (fccs_search_wants(work, j, search->deferred_level)) {
                look(search, &lines, j, search->deferred_level);
            }
        }
        return lines.status;
    }
    /* A fixed rule's limit is on its own nodes. */
    lines.limit = fccs_method_is_adaptive(work->method) ? lines.limit : UINT64_MAX;
    if (!search->tails_known) {
        centre_lines(search, &lines);
    }
    if (!search->densities_checked) {
        check_truncations(&lines, 0, work->domain.dim);
    }
    if (search->tails_known && !search->at_failure) {
        search_densities(search, &lines);
        return lines.status;
    }
    search_axes(search, &lines);
    if (search->at_failure && !search->changed && !work->engine->waiting) {
        avoid_point(search, &lines);
    }
    if (lines.status != FCCS_OK || work->engine->interrupted) {
        return lines.status;
    }
    if (lines.halted && (!search->tails_known || !search->changed)) {
        return FCCS_FAIL(error, FCCS_FAILED, "the samples ran out in the search %s%s; raise `max_samples`",
                         search->at_failure ? "around a singular point: " : "of an infinite range",
                         search->at_failure ? search->failure.message : "");
    }
    return search->changed || !search->at_failure ? FCCS_OK
                                                  : FCCS_FAIL(error, FCCS_FAILED, "%s", search->failure.message);
}

static bool may_search(const fccs_work *work)
{
    return work->problem->searchable && !work->method->paper && fccs_method_is_adaptive(work->method) &&
           work->search->restarts < MOST_RESTARTS;
}

bool fccs_search_is_due(const fccs_work *work)
{
    const fccs_search *search = work->search;
    const bool unseen = (work->domain.has_tails && !search->tails_known) ||
                        (work->domain.has_densities && !search->densities_checked && may_search(work));

    return search->at_failure || search->deferred || (unseen && !work->engine->dry_run);
}

fccs_status fccs_drive_search(fccs_work *work, fccs_error *error)
{
    driver d = {.search = work->search};
    const fccs_status prepared = fccs_fetcher_init(&d.fetcher, work) ? FCCS_OK : FCCS_OUT_OF_MEMORY(error);
    const fccs_worker worker = fccs_fetcher_worker(&d.fetcher);

    d.search->tails_known = d.search->tails_known || !work->domain.has_tails;
    const fccs_status status = fccs_work_lead(work, prepared, &worker, lead, &d, error);
    d.search->tails_known = d.search->densities_checked = true;
    d.search->searched = true;
    fccs_fetcher_free(&d.fetcher);
    return status;
}

bool fccs_search_wants(const fccs_work *work, size_t dim, int level)
{
    const fccs_search *search = work->search;

    /* A restart needs samples of its own. */
    if (level < FIRST_LEVEL || level <= work->domain.axes[dim]->opening_level || !may_search(work) ||
        work->estimate->samples >= fccs_sample_budget(work->method) / 2) {
        return false;
    }
    const struct fccs_look last = search->looks != NULL ? search->looks[dim] : (struct fccs_look){0, false};
    /* An axis that has been searched in full shows more only to more points than that search had. */
    if (last.full) {
        return level > PATIENT_LEVEL + 1 && level > last.level;
    }
    return last.level == 0 || (level >= PATIENT_LEVEL && level > last.level + 1);
}

fccs_status fccs_search_rough_axis(fccs_fetcher *fetcher, size_t dim, int level, const double *point, fccs_error *error)
{
    fccs_search *search = fetcher->work->search;
    fccs_lines lines;

    if (!allocate(search, fetcher->work->domain.dim)) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    search->tails_known = true;
    fccs_lines_open(&lines, fetcher, point, error);
    look(search, &lines, dim, level);
    FCCS_TRY(lines.status);
    search->ended = search->changed && !fetcher->work->engine->interrupted;
    return search->ended ? FCCS_FAIL(error, FCCS_FAILED, "the axes have changed") : FCCS_OK;
}

fccs_status fccs_search_defer(fccs_work *work, size_t dim, int level, fccs_error *error)
{
    if (!fccs_search_wants(work, dim, level)) {
        return FCCS_OK;
    }
    work->search->ended = true;
    work->search->deferred_level = level;
    return FCCS_FAIL(error, FCCS_FAILED, "the axes are to be searched");
}

/* Collective. */
static bool share_layouts(fccs_search *search, fccs_executor *executor, size_t dim)
{
    const bool root = fccs_executor_rank(executor) == 0;
    uint64_t *counts = allocate(search, dim) ? FCCS_NEW(&search->arena, uint64_t, dim) : NULL;
    fccs_error unread;

    if (fccs_executor_agree(executor, counts != NULL ? FCCS_OK : FCCS_NO_MEMORY, &unread) != FCCS_OK ||
        counts == NULL) {
        return false;
    }
    for (size_t j = 0; j < dim; j++) {
        counts[j] = search->layouts[j].count;
    }
    fccs_executor_broadcast(executor, counts, dim * sizeof *counts);
    for (size_t j = 0; j < dim && !root; j++) {
        if (counts[j] > 0) {
            store(search, j, counts[j], NULL);
        }
    }
    if (fccs_executor_agree(executor, search->arena.failed ? FCCS_NO_MEMORY : FCCS_OK, &unread) != FCCS_OK) {
        return false;
    }
    for (size_t j = 0; j < dim; j++) {
        if (counts[j] > 0) {
            fccs_executor_broadcast(executor, search->layouts[j].knots, counts[j] * sizeof(fccs_knot));
        }
    }
    return true;
}

/* Collective. Gives all ranks the point of the failure, if that was a sample that is not finite. A rank that met one in
 * a later unit has another message. */
static bool share_failure(fccs_work *work, const fccs_error *error)
{
    fccs_search *search = work->search;
    const size_t bytes = work->domain.dim * sizeof(double);
    const bool mine = work->undefined != NULL &&
                      fccs_key_equal(work->undefined_message, fccs_key_add_text((fccs_key){{0, 0}}, error->message));
    fccs_error unread;

    search->undefined = fccs_arena_take(&search->arena, 1, bytes);
    if (fccs_executor_agree(work->engine->executor, search->undefined != NULL ? FCCS_OK : FCCS_NO_MEMORY, &unread) !=
            FCCS_OK ||
        search->undefined == NULL) {
        return false;
    }
    if (mine) {
        memcpy(search->undefined, work->undefined, bytes);
    }
    search->failure = *error;
    return fccs_executor_share(work->engine->executor, mine, search->undefined, bytes);
}

bool fccs_search_restarts(fccs_work *work, fccs_status *status, fccs_error *error)
{
    fccs_search *search = work->search;
    const fccs_engine *engine = work->engine;

    if (!work->problem->searchable) {
        return false;
    }
    /* A turn of the automatic rule finds samples of its earlier turns, which the engine does not count again. */
    const uint64_t used = fccs_max_size(engine->samples - search->samples_before,
                                        work->estimate->samples + (search->searched ? search->pending : 0));
    search->pending = search->searched || search->changed ? 0 : work->estimate->samples - search->spent;
    struct {
        bool again;
        bool deferred;
        bool may_search;
        uint64_t spent;
    } root = {search->searched ? *status == FCCS_OK && !engine->interrupted : search->ended && *status == FCCS_FAILED,
              search->ended && !search->changed, !search->searched && may_search(work),
              search->changed    ? used
              : search->searched ? work->estimate->samples
                                 : search->spent};
    fccs_executor_broadcast(engine->executor, &root, sizeof root);
    search->at_failure = !root.again && *status == FCCS_FAILED && root.may_search && share_failure(work, error);
    if (!root.again && !search->at_failure) {
        return false;
    }
    search->restarts += !search->searched;
    search->changed = search->searched = search->ended = false;
    search->deferred = root.deferred;
    search->spent = root.spent;
    *status = share_layouts(search, engine->executor, work->domain.dim) ? FCCS_OK : FCCS_OUT_OF_MEMORY(error);
    return *status == FCCS_OK;
}
