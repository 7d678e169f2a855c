#include "quadrature/fixed/gauss_axis.h"

#include "base/error.h"
#include "quadrature/fixed/gauss_error.h"
#include "quadrature/fixed/pointwise.h"
#include "rule/gauss.h"
#include "rule/law_gauss.h"

enum {
    DEGREES = FCCS_GAUSS_DEGREES,
    SQUARED_POINTS_IN_STEP = 1 << 20 /* an axis of n points costs n^2; this much takes some 30 ms */
};

static fccs_breakpoints breakpoints_of(const fccs_problem *problem, size_t j)
{
    return problem->variables.breakpoints == NULL ? (fccs_breakpoints){0} : problem->variables.breakpoints[j];
}

fccs_status fccs_gauss_axis_measure(const fccs_work *work, size_t j, fccs_gauss_axis *axis, fccs_error *error)
{
    const bool has_law = work->problem->variables.laws != NULL;
    const size_t most = has_law ? FCCS_MAX_LAW_GAUSS_POINTS : FCCS_MAX_GAUSS_POINTS;
    const size_t order = work->method->points[work->method->point_count == 1 ? 0 : j];
    const size_t panels = breakpoints_of(work->problem, j).count + 1;

    if (order < 1 || order > most) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "`rule=\"gauss\"` takes 1 to %zu points in each dimension%s, not %zu",
                         most, has_law ? " under a `distribution`" : "", order);
    }
    if (has_law && panels > 1) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "`rule=\"gauss\"` takes no breakpoints under a `distribution`");
    }
    *axis = (fccs_gauss_axis){.order = order, .count = order * panels};
    return FCCS_OK;
}

/* Past the first, a degree of 0 stands for none. */
static double degree_factor(const size_t degrees[DEGREES], size_t n)
{
    return n > 0 && degrees[n] == 0 ? 0 : (double)(2 * degrees[n] + 1);
}

/* Fills one of `steps` equal parts of the first panel of the axis at `context`: some nodes of its first half, and their
 * mirror images. */
static bool fill_legendre(void *context, size_t number, size_t steps)
{
    const fccs_gauss_axis *a = context;
    size_t degrees[DEGREES];

    fccs_gauss_degrees(a->order, degrees);
    for (size_t i = number; 2 * i < a->order; i += steps) {
        fccs_gauss_pair(a->order, i, a->nodes, a->weights);
        for (size_t n = 0; n < DEGREES; n++) {
            const double value = degree_factor(degrees, n) * fccs_legendre(degrees[n], a->nodes[i]);
            a->polynomials[(a->order - 1 - i) * DEGREES + n] = degrees[n] % 2 == 0 ? value : -value;
            a->polynomials[i * DEGREES + n] = value;
        }
    }
    return true;
}

static void fill_for_law(const fccs_law *law, const fccs_gauss_axis *a)
{
    size_t degrees[DEGREES];

    fccs_gauss_degrees(a->order, degrees);
    /* The rule of one point has no polynomial of degree 1. */
    degrees[2] = fccs_min_size(degrees[2], a->order - 1);
    fccs_law_gauss_rule(law, &(fccs_law_rule){a->order, a->nodes, a->weights, DEGREES, degrees, a->polynomials});
    for (size_t n = 0; n < a->order * DEGREES; n++) {
        a->polynomials[n] *= sqrt(degree_factor(degrees, n % DEGREES));
    }
}

/* Copies the first panel's rule to each panel in turn, from the last. The panels' coefficients go into one sum, so each
 * gets a factor of its own from 1 to 2, which keeps those of mirrored panels from cancelling. */
static void place_panels(const fccs_work *work, size_t j, const fccs_gauss_axis *a)
{
    const fccs_breakpoints inner = breakpoints_of(work->problem, j);
    const double lower = fccs_min(work->box.lower[j], work->box.upper[j]);
    const double upper = fccs_max(work->box.lower[j], work->box.upper[j]);

    for (size_t panel = inner.count + 1; panel-- > 0;) {
        const double from = panel == 0 ? lower : inner.points[panel - 1];
        const double to = panel == inner.count ? upper : inner.points[panel];
        const double factor = 1 + fmod((double)panel * (sqrt(5) - 1) / 2, 1);
        for (size_t i = 0, at = panel * a->order; i < a->order; i++, at++) {
            /* Without breakpoints the nodes come in the same order as on a plain box. */
            a->nodes[at] =
                inner.count == 0 ? fccs_box_map(&work->box, j, a->nodes[i]) : fccs_interval_map(from, to, a->nodes[i]);
            a->weights[at] = a->weights[i] * ((to - from) / (upper - lower));
            for (size_t n = 0; n < DEGREES; n++) {
                a->polynomials[at * DEGREES + n] = a->polynomials[i * DEGREES + n] * factor;
            }
        }
    }
}

static bool same_as_before(const fccs_problem *problem, const fccs_gauss_axis *axes, size_t j)
{
    const fccs_law *laws = problem->variables.laws;

    return j > 0 && axes[j].count == axes[j - 1].count &&
           (laws != NULL ? fccs_law_equal(&laws[j], &laws[j - 1]) : fccs_pointwise_is_plain(problem));
}

static bool allocate(fccs_work *work, fccs_gauss_axis *axes)
{
    for (size_t j = 0; j < work->problem->dim; j++) {
        fccs_gauss_axis *a = &axes[j];
        if (same_as_before(work->problem, axes, j)) {
            *a = a[-1];
        } else {
            a->nodes = FCCS_NEW(&work->arena, double, a->count);
            a->weights = FCCS_NEW(&work->arena, double, a->count);
            a->polynomials = FCCS_NEW(&work->arena, double, a->count *DEGREES);
        }
    }
    return !work->arena.failed;
}

fccs_status fccs_gauss_axes_fill(fccs_work *work, fccs_gauss_axis *axes, bool *finished, fccs_error *error)
{
    const fccs_problem *problem = work->problem;

    FCCS_TRY(
        fccs_executor_agree(work->engine->executor, allocate(work, axes) ? FCCS_OK : FCCS_OUT_OF_MEMORY(error), error));
    for (size_t j = 0; j < problem->dim; j++) {
        fccs_gauss_axis *a = &axes[j];
        if (same_as_before(problem, axes, j)) {
            continue;
        }
        if (problem->variables.laws != NULL) {
            fill_for_law(&problem->variables.laws[j], a);
            continue;
        }
        FCCS_TRY(fccs_stream_set_up(work, "computing the Gauss nodes", 1 + a->order * a->order / SQUARED_POINTS_IN_STEP,
                                    fill_legendre, a, finished, error));
        if (!fccs_pointwise_is_plain(problem)) {
            place_panels(work, j, a);
        }
    }
    return FCCS_OK;
}
