/* Totals the errors, and decides whether the results are settled. */
#include "quadrature/adaptive/state.h"

/* Also drops the expanded blocks from the open list. Returns whether a surprise is open. */
static bool total_errors(fccs_adaptive *s)
{
    const size_t integrals = s->work->problem->integral_count;
    bool surprise = false;
    size_t kept = 0;

    memset(s->open_errors, 0, integrals * sizeof *s->open_errors);
    memset(s->stuck_errors, 0, integrals * sizeof *s->stuck_errors);
    for (size_t o = 0; o < s->open_count; o++) {
        const fccs_block *block = &s->blocks[s->open[o]];
        if (!block->expanded) {
            double *errors = block->stuck ? s->stuck_errors : s->open_errors;
            const double *indicators = fccs_block_indicators(s, block);
            for (size_t n = 0; n < integrals; n++) {
                errors[n] += indicators[n];
            }
            surprise = surprise || (block->surprise && !block->stuck);
            s->open[kept++] = s->open[o];
        }
    }
    s->open_count = kept;
    fccs_total_ledgers(s);
    for (size_t n = 0; n < integrals; n++) {
        fccs_account *account = &s->accounts[n];
        s->fixed_errors[n] += s->stuck_errors[n];
        const double open = s->confirmed ? fccs_min(s->open_errors[n], account->seen) : s->open_errors[n];
        s->work->errors[n] = fccs_min(open + s->fixed_errors[n] + account->doubt, DBL_MAX);
        account->goal = INFINITY;
        account->wanted = false;
    }
    return surprise;
}

static bool set_goals(fccs_adaptive *s, const fccs_qoi *qoi)
{
    const double size = fccs_modulus(qoi->value);
    const double tolerance = fccs_tolerance(s->work->method, size);
    const double fixed = qoi->irreducible + fccs_qoi_error(qoi, s->fixed_errors);
    const double open = fccs_qoi_error(qoi, s->open_errors);
    /* If the tolerance is out of reach, the best value is the one whose error is mostly beyond help. */
    double goal = fixed < tolerance ? fccs_max(tolerance - fixed, 0.01 * fixed) : 0.5 * fixed;
    const bool settled = open <= goal;

    /* While the value is uncertain, the tolerance may be as wide as this. */
    if (!settled) {
        goal = fccs_min(fccs_max(goal, fccs_tolerance(s->work->method, size + open) - fixed), open);
    }
    for (size_t n = 0; n < qoi->inputs; n++) {
        fccs_account *account = &s->accounts[qoi->integral[n]];
        if (qoi->sensitivity[n] > 0) {
            const double share = goal / ((double)qoi->inputs * qoi->sensitivity[n]);
            account->goal = fccs_min(account->goal, fccs_min(fccs_max(share, DBL_MIN), DBL_MAX));
            account->wanted = account->wanted || !settled;
        }
    }
    return settled;
}

bool fccs_assess(fccs_adaptive *s)
{
    bool settled = !total_errors(s);

    fccs_work_update_estimate(s->work);
    for (size_t r = 0; r < s->work->problem->result_count; r++) {
        settled = set_goals(s, &s->work->qois[r]) && settled;
    }
    return settled;
}
