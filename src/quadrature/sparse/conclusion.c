#include "quadrature/sparse/conclusion.h"

#include <stdio.h>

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
