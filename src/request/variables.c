#include "request/variables.h"

#include "request/numbers.h"
#include "run/integral.h"

#include <math.h>

enum {
    DEVIATIONS = 4 /* from a law's mean to the ends of its extent */
};

/* The limits of one variable with the breakpoints between them. */
typedef struct {
    size_t count;
    double *points;
} interval;

static bool uses_variable(const fccs_request *request, const char *text)
{
    const unsigned variables = FCCS_FORMULA_X | FCCS_FORMULA_Y;
    fccs_formula *formula = NULL;

    fccs_formula_parse(text, FCCS_FORMULA_D | variables, request->definitions, &formula, NULL);
    const bool found = formula != NULL && (fccs_formula_uses(formula) & variables) != 0;
    fccs_formula_destroy(formula);
    return found;
}

static fccs_status read_limit(const fccs_request *request, const char *text, double *limit, fccs_error *error)
{
    const fccs_given *given = request->given[FCCS_OPT_BOX];
    char excerpt[FCCS_EXCERPT_SIZE];

    if (fccs_formula_is_infinity(text, limit)) {
        return FCCS_OK;
    }
    const fccs_status status = fccs_read_real(request, given, text, limit, error);
    if (status == FCCS_BAD_INPUT && uses_variable(request, text)) {
        return FCCS_REFUSE(request, given, error,
                           "the limit '%s' depends on a variable, but the domain must be a box; substitute "
                           "t = LO+(HI-LO)*y2 with y2 in 0:1, and multiply f by HI-LO. For t from 0 to y1, that is "
                           "t=y1*y2 in `define`, and y1*(...) as `f`",
                           fccs_text_excerpt(text, excerpt));
    }
    return status;
}

static fccs_status read_interval(fccs_request *request, const char *text, interval *range, fccs_error *error)
{
    const fccs_given *given = request->given[FCCS_OPT_BOX];
    char excerpt[FCCS_EXCERPT_SIZE];
    fccs_list items = {0};

    FCCS_TRY(fccs_read_list(request, given, text, ':', &items, error));
    if (items.count < 2) {
        return FCCS_REFUSE(request, given, error, "'%s' is not an interval LO:HI", fccs_text_excerpt(text, excerpt));
    }
    double *points = FCCS_NEW(&request->arena, double, items.count);
    if (points == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    for (size_t n = 0; n < items.count; n++) {
        FCCS_TRY(read_limit(request, items.items[n], &points[n], error));
    }
    for (size_t n = 1; n < items.count && items.count > 2; n++) {
        if (points[0] < points[items.count - 1] ? points[n - 1] >= points[n] : points[n - 1] <= points[n]) {
            return FCCS_REFUSE(request, given, error,
                               "in '%s' the breakpoints must lie between LO and HI, in order, as in -1:0.3:1",
                               fccs_text_excerpt(text, excerpt));
        }
    }
    *range = (interval){items.count, points};
    return FCCS_OK;
}

static fccs_status read_box(fccs_request *request, fccs_integral *integral, fccs_extent *extent, fccs_error *error)
{
    const fccs_given *given = request->given[FCCS_OPT_BOX];
    fccs_list list = {0};
    interval range = {2, (double[]){-1, 1}};

    FCCS_TRY(fccs_option_list(request, FCCS_OPT_BOX, &list, error));
    for (size_t j = 0; j < request->dim; j++) {
        FCCS_TRY(j < list.count ? read_interval(request, list.items[j], &range, error) : FCCS_OK);
        extent->lower[j] = range.points[0];
        extent->upper[j] = range.points[range.count - 1];
        if (range.count > 2) {
            const fccs_status status =
                fccs_integral_set_breakpoints(integral, j, range.count - 2, range.points + 1, error);
            FCCS_TRY(fccs_request_blame(request, given, status, error));
        }
    }
    return given == NULL
               ? FCCS_OK
               : fccs_request_blame(request, given,
                                    fccs_integral_set_box(integral, extent->lower, extent->upper, error), error);
}

static void make_finite(const fccs_integral *integral, fccs_extent *extent)
{
    for (size_t j = 0; j < integral->dim; j++) {
        const double lower = extent->lower[j];
        const double upper = extent->upper[j];
        if (integral->laws != NULL) {
            const fccs_law *law = &integral->laws[j];
            extent->lower[j] = fmax(law->lower, law->mean - DEVIATIONS * law->deviation);
            extent->upper[j] = fmin(law->upper, law->mean + DEVIATIONS * law->deviation);
        } else if (isinf(lower) || isinf(upper)) {
            extent->lower[j] = isinf(lower) ? (isinf(upper) ? 0 : upper) + copysign(1, lower) : lower;
            extent->upper[j] = isinf(upper) ? (isinf(lower) ? 0 : lower) + copysign(1, upper) : upper;
            extent->infinite = true;
        }
    }
}

static fccs_status read_text(const fccs_request *request, fccs_option option, fccs_integral *integral,
                             fccs_status (*set)(fccs_integral *, const char *, fccs_error *), fccs_error *error)
{
    const fccs_given *given = request->given[option];

    return given == NULL ? FCCS_OK : fccs_request_blame(request, given, set(integral, given->text, error), error);
}

fccs_status fccs_read_variables(fccs_request *request, fccs_integral *integral, fccs_extent *extent, fccs_error *error)
{
    *extent = (fccs_extent){.lower = FCCS_NEW(&request->arena, double, request->dim),
                            .upper = FCCS_NEW(&request->arena, double, request->dim)};
    if (extent->lower == NULL || extent->upper == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    for (size_t n = 0; fccs_definitions_text(request->definitions, n) != NULL; n++) {
        FCCS_TRY(fccs_integral_define(integral, fccs_definitions_text(request->definitions, n), error));
    }
    FCCS_TRY(read_box(request, integral, extent, error));
    FCCS_TRY(read_text(request, FCCS_OPT_DISTRIBUTION, integral, fccs_integral_set_distribution, error));
    FCCS_TRY(read_text(request, FCCS_OPT_PHASE, integral, fccs_integral_set_phase_formula, error));
    FCCS_TRY(read_text(request, FCCS_OPT_WEIGHT, integral, fccs_integral_set_weight_formula, error));
    make_finite(integral, extent);
    return FCCS_OK;
}
