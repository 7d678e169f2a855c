/* A surrogate's values at points. */
#include "base/error.h"
#include "surrogate/functionals.h"

static fccs_status check_points(const fccs_surrogate *s, size_t count, const double *points, fccs_error *error)
{
    for (size_t n = 0; n < count * s->dim; n++) {
        const fccs_polynomials *polynomials = fccs_surrogate_polynomials(s, n % s->dim);
        const double lower = fccs_min(polynomials->lower, polynomials->upper);
        const double upper = fccs_max(polynomials->lower, polynomials->upper);
        if (!isfinite(points[n]) || points[n] < lower || points[n] > upper) {
            return FCCS_FAIL(
                error, FCCS_BAD_INPUT,
                "point %zu (from 0) has y%zu = %.17g, which is outside the interpolant's range from %g to %g",
                n / s->dim, n % s->dim + 1, points[n], lower, upper);
        }
    }
    return FCCS_OK;
}

static void set_point(fccs_functionals *c, size_t lane, const double *point)
{
    const fccs_surrogate *s = c->surrogate;

    for (size_t j = 0; j < s->dim; j++) {
        const fccs_polynomials *polynomials = fccs_surrogate_polynomials(s, j);
        const fccs_axis_point at = fccs_polynomials_locate(polynomials, point[j]);
        fccs_polynomials_evaluate(polynomials, at, fccs_surrogate_functions(s, j), sizeof(fccs_lanes) / sizeof(double),
                                  (double *)c->weights[j] + lane);
        if (at.envelope != 1) {
            fccs_functionals_scale(c, lane, at.envelope);
        }
    }
}

fccs_status fccs_surrogate_evaluate(const fccs_surrogate *surrogate, size_t count, const double *points,
                                    fccs_complex *values, fccs_error *error)
{
    fccs_functionals functionals;

    if (surrogate == NULL || (count > 0 && (points == NULL || values == NULL))) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the interpolant, the points or the place for the values is NULL");
    }
    FCCS_TRY(check_points(surrogate, count, points, error));
    const bool ready = fccs_functionals_init(&functionals, surrogate, false);
    for (size_t first = 0; first < count && ready; first += FCCS_LANES) {
        const size_t lanes = fccs_min_size(FCCS_LANES, count - first);
        for (size_t lane = 0; lane < lanes; lane++) {
            set_point(&functionals, lane, points + (first + lane) * surrogate->dim);
        }
        fccs_functionals_apply(&functionals, lanes, values + first * surrogate->outputs);
    }
    fccs_arena_free(&functionals.arena);
    return ready ? FCCS_OK : FCCS_OUT_OF_MEMORY(error);
}
