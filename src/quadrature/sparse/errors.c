#include "quadrature/sparse/errors.h"

#include <stdio.h>

enum {
    FEWEST_PROBES = 4 /* with fewer, not even the integrand's size is known */
};

bool fccs_sparse_errors_init(fccs_sparse_errors *errors, const fccs_marking *marking)
{
    fccs_work *work = marking->grid->work;
    const size_t count = work->problem->integral_count;

    *errors = (fccs_sparse_errors){marking,
                                   FCCS_NEW(&work->arena, double, count),
                                   FCCS_NEW(&work->arena, double, count),
                                   FCCS_NEW(&work->arena, double, count),
                                   FCCS_NEW(&work->arena, fccs_goal, count),
                                   work->domain.has_pieces ? fccs_tuning.caution : 1,
                                   false};
    return !work->arena.failed;
}

/* Shares a result's tolerance out among its integrals, and returns whether the result is settled. */
static bool set_goals(const fccs_sparse_errors *e, const fccs_method *method, const fccs_qoi *qoi)
{
    const double size = fccs_modulus(qoi->value);
    const double tolerance = fccs_tolerance(method, size);
    const double fixed = qoi->irreducible + fccs_qoi_error(qoi, e->fixed);
    const double open = e->caution * fccs_qoi_error(qoi, e->open);
    /* If the tolerance is out of reach, the best value is the one whose error is mostly beyond help. */
    double limit = fixed < tolerance ? fccs_max(tolerance - fixed, 0.01 * fixed) : 0.5 * fixed;
    const bool settled = open <= limit;

    /* While the value is uncertain, the tolerance may be as wide as this. */
    if (!settled) {
        limit = fccs_min(fccs_max(limit, fccs_tolerance(method, size + open) - fixed), open);
    }
    for (size_t n = 0; n < qoi->inputs; n++) {
        fccs_goal *goal = &e->goals[qoi->integral[n]];
        if (qoi->sensitivity[n] > 0) {
            const double share = limit / (e->caution * (double)qoi->inputs * qoi->sensitivity[n]);
            goal->limit = fccs_min(goal->limit, fccs_min(fccs_max(share, DBL_MIN), DBL_MAX));
            goal->unmet = goal->unmet || !settled;
        }
    }
    return settled;
}

void fccs_sparse_errors_update(fccs_sparse_errors *e)
{
    fccs_work *work = e->marking->grid->work;

    e->settled = true;
    fccs_marking_total(e->marking, e->open, e->at_top);
    fccs_contributions_total(e->marking->contributions, work->integrals, e->fixed);
    for (size_t n = 0; n < work->problem->integral_count; n++) {
        e->fixed[n] += e->at_top[n];
        work->errors[n] = fccs_min(e->caution * e->open[n] + e->fixed[n], DBL_MAX);
        e->goals[n] = (fccs_goal){INFINITY, false};
    }
    fccs_work_update_estimate(work);
    for (size_t r = 0; r < work->problem->result_count; r++) {
        e->settled = set_goals(e, work->method, &work->qois[r]) && e->settled;
    }
}

void fccs_sparse_errors_validate(const fccs_sparse_errors *e, const fccs_probes *probes,
                                 const fccs_validation *validation)
{
    const fccs_sparse_grid *grid = e->marking->grid;
    fccs_work *work = grid->work;
    const fccs_problem *problem = work->problem;
    /* So many probes in so few dimensions sample the residual fairly, and its size bounds the error by itself. On a
     * piecewise axis they do not, since they keep from open ends and from the far tails of a law. */
    const bool dense = e->settled && validation->failure_count == 0 && problem->dim <= fccs_tuning.low_dim &&
                       probes->interior >= fccs_tuning.low_dim_probes && !work->domain.has_pieces;

    memset(work->errors, 0, problem->integral_count * sizeof *work->errors);
    for (size_t t = 0; t < problem->term_count; t++) {
        const size_t c = problem->terms[t].channel;
        const double weight = fccs_modulus(problem->terms[t].coefficient) * grid->frequencies.volume;
        const double unchecked = probes->count >= FEWEST_PROBES ? 2 * work->peaks[c] : INFINITY;
        const double residual = dense             ? fccs_tuning.residual_bound * validation->largest[c]
                                : probes->too_few ? unchecked
                                                  : validation->unexplained[c];
        work->errors[problem->terms[t].integral] += weight > 0 ? weight * residual : 0;
    }
    for (size_t n = 0; n < problem->integral_count; n++) {
        const double open =
            dense ? fccs_min(e->caution * e->open[n], work->errors[n]) : e->caution * e->open[n] + work->errors[n];
        work->errors[n] = fccs_min(open + e->fixed[n], DBL_MAX);
    }
    fccs_work_update_estimate(work);
}

/* Of the results that miss their tolerance. */
typedef struct {
    bool any;
    bool no_digit;
    bool at_top;      /* the highest level holds much of the error */
    bool irreducible; /* the problem's own error is most of it */
} misses;

static misses find_misses(const fccs_sparse_errors *e)
{
    const fccs_work *work = e->marking->grid->work;
    misses found = {0};

    for (size_t r = 0; r < work->problem->result_count; r++) {
        const double size = fccs_modulus(work->estimate->values[r]);
        const double error = work->estimate->errors[r];
        if (!(error <= fccs_tolerance(work->method, size))) {
            found.any = true;
            found.no_digit = found.no_digit || size <= error;
            found.at_top = found.at_top || fccs_qoi_error(&work->qois[r], e->at_top) > 0.25 * error;
            found.irreducible = found.irreducible || work->qois[r].irreducible > 0.5 * error;
        }
    }
    return found;
}

/* Why the run could not go on, or NULL if it did not have to. */
static const char *budget_note(const fccs_sparse_errors *e, const fccs_probes *probes,
                               const fccs_validation *validation, const misses *missed, bool out_of_memory)
{
    if (probes->too_few) {
        return "The sample budget is too small to check the result; raise `max_samples`.";
    }
    if (validation->failure_count > 0) {
        return "Points off the grid show detail that the grid cannot reach within the budget.";
    }
    if (!e->settled && !missed->any) {
        return "The samples or the memory ran out before the result was fully checked; raise `max_samples`.";
    }
    if (!e->settled) {
        return out_of_memory ? "The grid filled the memory before the tolerance was met; loosen `tol`."
                             : "The samples ran out before the tolerance was met; raise `max_samples` or loosen `tol`.";
    }
    return missed->at_top ? "The highest level does not resolve the integrand; split the box at a jump, kink or "
                            "singularity, or loosen `tol` if f is noisy."
                          : NULL;
}

/* Whether the samples of some channel that could hide a peak were all zero, or all negligible beside their largest,
 * with no digit of a result to show for it. */
static const char *blind_note(const fccs_work *work, const fccs_probes *probes)
{
    bool zero = false;
    bool no_digit = false;

    for (size_t c = 0; c < work->problem->channel_count; c++) {
        zero = zero || work->peaks[c] == 0;
    }
    for (size_t r = 0; r < work->problem->result_count; r++) {
        no_digit = no_digit || fccs_modulus(work->estimate->values[r]) <= 10 * work->estimate->errors[r];
    }
    if (zero && !work->problem->analytic) {
        return work->method->absolute_tolerance == 0
                   ? "An integrand was zero at every sample, which cannot rule out a narrow peak; give `abs_tol` to "
                     "accept it, or raise `probes`."
                   : "An integrand was zero at every sample, which cannot rule out a narrow peak; if it has one, "
                     "shrink "
                     "the box around it or raise `probes`.";
    }
    return probes->concentrated && no_digit && work->method->absolute_tolerance > 0
               ? "Most samples were negligible beside the largest, so they may show only the tail of a peak; if there "
                 "is one, shrink the box around it or lower `abs_tol`."
               : NULL;
}

void fccs_sparse_conclude(const fccs_sparse_errors *e, const fccs_probes *probes, const fccs_validation *validation,
                          bool out_of_memory)
{
    const fccs_work *work = e->marking->grid->work;
    fccs_estimate *estimate = work->estimate;
    const misses missed = find_misses(e);
    const char *note = budget_note(e, probes, validation, &missed, out_of_memory);

    if (note != NULL) {
        const bool guess = probes->too_few || validation->failure_count > 0 || missed.no_digit || !missed.any;
        estimate->outcome = FCCS_BUDGET;
        snprintf(estimate->note, sizeof estimate->note, "%s%s", note, guess ? " The error is only a guess." : "");
        return;
    }
    note = missed.any ? NULL : blind_note(work, probes);
    /* A relative tolerance says nothing about an integrand that was never seen to differ from zero. */
    estimate->outcome =
        missed.any || (note != NULL && work->method->absolute_tolerance == 0) ? FCCS_ROUNDOFF : FCCS_CONVERGED;
    /* A problem that has an irreducible error of its own explains it itself. */
    if (missed.any && !missed.irreducible) {
        note = missed.no_digit
                   ? "A result is zero to within round-off, so no relative tolerance can be met; give `abs_tol`."
                   : "Round-off in the samples is above the tolerance; loosen `tol`.";
    }
    snprintf(estimate->note, sizeof estimate->note, "%s", note != NULL ? note : "");
}
