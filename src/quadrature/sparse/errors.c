#include "quadrature/sparse/errors.h"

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
                                   FCCS_NEW(&work->arena, double, count),
                                   FCCS_NEW(&work->arena, fccs_goal, count),
                                   work->domain.has_pieces ? fccs_tuning.caution : 1,
                                   false};
    return !work->arena.failed;
}

/* What a result of this size asks of the part `open` of its error, beside the part `fixed`. */
static inline fccs_goal goal_of(const fccs_method *method, double size, double fixed, double open)
{
    const double tolerance = fccs_tolerance(method, size);
    /* If the tolerance is out of reach, the best value is the one whose error is mostly beyond help. */
    const double limit = fixed < tolerance ? fccs_max(tolerance - fixed, 0.01 * fixed) : 0.5 * fixed;

    if (open <= limit) {
        return (fccs_goal){limit, false};
    }
    /* While the value is uncertain, the tolerance may be as wide as this. */
    return (fccs_goal){fccs_min(fccs_max(limit, fccs_tolerance(method, size + open) - fixed), open), true};
}

/* Shares each result's goal out among its integrals, and returns whether all results are settled. */
static bool share_goals(const fccs_sparse_errors *e, const fccs_work *work)
{
    bool settled = true;

    for (size_t n = 0; n < work->problem->integral_count; n++) {
        e->goals[n] = (fccs_goal){INFINITY, false};
    }
    for (const fccs_qoi *qoi = work->qois; qoi < work->qois + work->problem->result_count; qoi++) {
        const fccs_goal whole =
            goal_of(work->method, fccs_modulus(qoi->value), qoi->irreducible + fccs_qoi_error(qoi, e->fixed),
                    e->caution * fccs_qoi_error(qoi, e->open));
        for (size_t n = 0; n < qoi->inputs; n++) {
            fccs_goal *goal = &e->goals[qoi->integral[n]];
            if (qoi->sensitivity[n] > 0) {
                const double share = whole.limit / (e->caution * (double)qoi->inputs * qoi->sensitivity[n]);
                goal->limit = fccs_min(goal->limit, fccs_min(fccs_max(share, DBL_MIN), DBL_MAX));
                goal->unmet = goal->unmet || whole.unmet;
            }
        }
        settled = settled && !whole.unmet;
    }
    return settled;
}

/* The same where each result is one integral. */
static bool copy_goals(const fccs_sparse_errors *e, const fccs_work *work)
{
    const fccs_method method = *work->method;
    const double caution = e->caution;
    bool unmet = false;

    for (size_t n = 0, count = work->problem->integral_count; n < count; n++) {
        const fccs_goal goal = goal_of(&method, fccs_modulus(work->integrals[n]),
                                       work->qois[n].irreducible + e->fixed[n], caution * e->open[n]);
        e->goals[n] = (fccs_goal){fccs_min(fccs_max(goal.limit / caution, DBL_MIN), DBL_MAX), goal.unmet};
        unmet |= goal.unmet;
    }
    return !unmet;
}

void fccs_sparse_errors_update(fccs_sparse_errors *e)
{
    fccs_work *work = e->marking->grid->work;

    fccs_marking_total(e->marking, e->open, e->at_top);
    fccs_contributions_total(e->marking->contributions, work->integrals, e->fixed);
    for (size_t n = 0; n < work->problem->integral_count; n++) {
        e->fixed[n] += e->at_top[n];
        work->errors[n] = fccs_min(e->caution * e->open[n] + e->fixed[n], DBL_MAX);
    }
    fccs_work_update_estimate(work);
    e->settled = work->problem->finish != NULL ? share_goals(e, work) : copy_goals(e, work);
}

/* Adds to each integral's error the residuals of its channels, times `margin` and the volume. */
static void add_residuals(const fccs_sparse_grid *grid, const double *residuals, double margin, double *errors)
{
    const fccs_problem *problem = grid->work->problem;

    for (size_t t = 0; t < problem->term_count; t++) {
        const double weight = fccs_modulus(problem->terms[t].coefficient) * grid->frequencies.volume;
        const double residual = residuals[problem->terms[t].channel];
        errors[problem->terms[t].integral] += weight > 0 ? weight * margin * residual : 0;
    }
}

/* The indicators measure the open blocks, which are part of the value. The residuals measure what is not, so if every
 * test passes with room to spare, the error is that much smaller. That needs the usual number of probes, and plain
 * axes: on others the probes keep from open ends and from the far tails of a law. */
static void tighten(const fccs_sparse_errors *e, const fccs_probes *probes, const fccs_validation *validation)
{
    const fccs_sparse_grid *grid = e->marking->grid;
    const fccs_problem *problem = grid->work->problem;
    double *errors = grid->work->errors;
    /* So many probes in so few dimensions sample the residual fairly, and its size bounds the error by itself. */
    const bool dense = problem->dim <= fccs_tuning.low_dim && probes->interior >= fccs_tuning.low_dim_probes;

    for (size_t n = 0; n < problem->integral_count; n++) {
        errors[n] = dense ? 0 : INFINITY;
        e->ratios[n] = problem->analytic ? 1 : 0;
    }
    add_residuals(grid, validation->largest, fccs_tuning.residual_bound, errors);
    for (size_t t = 0; t < problem->term_count; t++) {
        double *ratio = &e->ratios[problem->terms[t].integral];
        *ratio = fccs_max(*ratio, fccs_min(1, fccs_tuning.ratio_bound * validation->ratios[problem->terms[t].channel]));
    }
    for (size_t n = 0; n < problem->integral_count; n++) {
        errors[n] = fccs_min(errors[n], e->ratios[n] * e->caution * e->open[n]);
    }
}

void fccs_sparse_errors_validate(const fccs_sparse_errors *e, const fccs_probes *probes,
                                 const fccs_validation *validation)
{
    const fccs_sparse_grid *grid = e->marking->grid;
    fccs_work *work = grid->work;
    const size_t count = work->problem->integral_count;

    for (size_t n = 0; n < count; n++) {
        work->errors[n] = probes->too_few && probes->count < FEWEST_PROBES ? DBL_MAX : e->caution * e->open[n];
    }
    if (probes->too_few) {
        add_residuals(grid, work->peaks, 2, work->errors);
    } else if (validation->failure_count > 0) {
        add_residuals(grid, validation->unexplained, 1, work->errors);
    } else if (e->settled && probes->interior >= fccs_tuning.interior_probes && !work->domain.has_pieces) {
        tighten(e, probes, validation);
    }
    for (size_t n = 0; n < count; n++) {
        work->errors[n] = fccs_min(work->errors[n] + e->fixed[n], DBL_MAX);
    }
    fccs_work_update_estimate(work);
}
