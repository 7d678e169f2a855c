/* A surrogate's integrals against an oscillator. The axes are made again, and give the moments of the polynomials. */
#include "base/error.h"
#include "rule/moments.h"
#include "surrogate/functionals.h"

/* The same limit as a run has. Past it, twice the working precision leaves no digit of a phase. */
#define LARGEST_PHASE 1e100

typedef struct {
    const fccs_surrogate *surrogate;
    const fccs_variables *variables;
    fccs_domain tables; /* only for the axes' memory and their failure */
    fccs_axis **axes;
    fccs_functionals functionals;
    fccs_complex *moments; /* of the last frequency, over its norm */
    fccs_complex *nodal;
    double *room;
    fccs_frequency frequency;
} integration;

static fccs_axis *make_axis(integration *in, size_t j)
{
    const fccs_surrogate_axis *stored = &in->surrogate->axes[in->surrogate->axis_of[j]];
    const fccs_polynomials *polynomials = &stored->polynomials;
    fccs_measure measure;

    if (polynomials->piece_count == 0) {
        fccs_axis *axis = fccs_chebyshev_axis(&in->tables.chebyshev, polynomials->lower, polynomials->upper);
        if (axis != NULL && in->variables->laws != NULL) {
            axis->half_measure = 0.5;
        }
        return axis;
    }
    return fccs_surrogate_measure(in->surrogate, in->variables, j, &in->tables.piecewise.failure, &measure)
               ? fccs_piecewise_axis(&in->tables.piecewise, &measure, &stored->layout,
                                     polynomials->upper - polynomials->lower)
               : NULL;
}

static bool open_integration(integration *in)
{
    const fccs_surrogate *s = in->surrogate;
    fccs_arena *arena = &in->functionals.arena;
    size_t most = 3;

    if (!fccs_functionals_init(&in->functionals, s, true)) {
        return false;
    }
    in->axes = FCCS_NEW(arena, fccs_axis *, s->dim);
    for (size_t j = 0; j < s->dim && in->axes != NULL; j++) {
        in->axes[j] = j > 0 && s->axis_of[j] == s->axis_of[j - 1] ? in->axes[j - 1] : make_axis(in, j);
        most = fccs_max_size(most, fccs_surrogate_polynomials(s, j)->count);
        if (in->axes[j] == NULL) {
            return false;
        }
    }
    in->moments = FCCS_NEW(arena, fccs_complex, most);
    in->nodal = FCCS_NEW(arena, fccs_complex, most);
    in->room = FCCS_NEW(arena, double, 2 * most);
    return !arena->failed;
}

static void set_chebyshev_moments(const integration *in, size_t count)
{
    fccs_moments(in->frequency.frequency, in->frequency.turn, fccs_max_size(count, 3), in->room,
                 in->room + fccs_max_size(count, 3));
    for (size_t n = 1; n < count; n++) {
        in->moments[n] = (n % 2 == 0 ? CMPLX(in->room[n], 0) : CMPLX(0, in->room[n])) / in->frequency.norm;
    }
}

/* Applies the axis's rule to the polynomials. It is exact for them wherever rounding has put the new axis's nodes. */
static bool set_newton_moments(const integration *in, fccs_axis *axis, const fccs_polynomials *polynomials)
{
    const fccs_complex *weight = in->nodal;
    int top = 1;

    while (fccs_level_total(FCCS_FIRST_MIDPOINT, top) < polynomials->count) {
        top++;
    }
    if (!fccs_axis_reach(axis, top) || !axis->kind->nodal_weights(axis, &in->frequency, top, top, in->nodal)) {
        return false;
    }
    memset(in->moments, 0, polynomials->count * sizeof *in->moments);
    for (int level = 1; level <= top; level++) {
        for (size_t node = 0; node < (level == 1 ? 1 : fccs_level_size(level)); node++, weight++) {
            fccs_polynomials_evaluate(polynomials, fccs_polynomials_locate(polynomials, axis->nodes[level][node]),
                                      polynomials->count, 1, in->room);
            for (size_t n = 1; n < polynomials->count; n++) {
                in->moments[n] += *weight * in->room[n];
            }
        }
    }
    return true;
}

/* Neighbouring dimensions often have the same axis and frequency. */
static bool set_moments(integration *in, size_t j, fccs_twofold frequency)
{
    const fccs_polynomials *polynomials = fccs_surrogate_polynomials(in->surrogate, j);
    fccs_axis *axis = in->axes[j];

    if (in->frequency.axis == axis && in->frequency.frequency == frequency.high && in->frequency.low == frequency.low) {
        return true;
    }
    in->frequency = (fccs_frequency){.axis = axis, .frequency = frequency.high, .low = frequency.low, .norm = 1};
    if (!axis->kind->prepare(axis, &in->frequency)) {
        return false;
    }
    if (polynomials->piece_count > 0) {
        return set_newton_moments(in, axis, polynomials);
    }
    set_chebyshev_moments(in, polynomials->count);
    return true;
}

/* The weights of an axis are relative to its measure, and to the envelope at its own centre. */
static double scale_of(const integration *in, size_t j)
{
    const fccs_axis *axis = in->axes[j];
    const double measure = in->surrogate->setting.mean ? axis->half_measure / axis->half_width : 2 * axis->half_measure;
    const fccs_axis_point centre = fccs_polynomials_locate(fccs_surrogate_polynomials(in->surrogate, j), axis->centre);

    return in->frequency.vanishes ? 0 : measure * centre.envelope * in->frequency.norm;
}

static fccs_status set_wave(integration *in, size_t lane, double wavenumber, const double *direction, fccs_error *error)
{
    fccs_functionals *c = &in->functionals;
    fccs_twofold phase = {0, 0};
    double reach = 0;

    for (size_t j = 0; j < in->surrogate->dim; j++) {
        const fccs_axis *axis = in->axes[j];
        const fccs_twofold rate = fccs_exact_product(wavenumber, direction[j]);
        reach += fabs(rate.high) * fccs_max(axis->phase_bound, DBL_MIN);
        if (!(reach <= LARGEST_PHASE)) {
            return FCCS_FAIL(error, FCCS_BAD_INPUT, "with k = %g the phase k a.y is not a number below %g", wavenumber,
                             LARGEST_PHASE);
        }
        if (!set_moments(in, j, axis->kind->reduce(axis, rate, &phase))) {
            return fccs_domain_failure(&in->tables, error);
        }
        const fccs_complex inverse = 1 / in->frequency.mean;
        for (size_t n = 0; n < fccs_surrogate_functions(in->surrogate, j); n++) {
            const fccs_complex weight = n == 0 ? 1 : fccs_times(in->moments[n], inverse);
            c->weights[j][n].real[lane] = creal(weight);
            c->weights[j][n].imaginary[lane] = cimag(weight);
        }
        fccs_functionals_scale(c, lane, in->frequency.mean * scale_of(in, j));
    }
    fccs_functionals_scale(c, lane, fccs_rotation(phase));
    return FCCS_OK;
}

fccs_status fccs_surrogate_integrals(const fccs_surrogate *surrogate, const fccs_variables *variables, size_t count,
                                     const double *wavenumbers, const double *direction, fccs_complex *values,
                                     fccs_error *error)
{
    integration in = {surrogate, .variables = variables};
    const bool opened = open_integration(&in);
    fccs_status status = opened ? FCCS_OK : fccs_domain_failure(&in.tables, error);

    for (size_t n = 0; n < count && opened && status == FCCS_OK; n++) {
        const size_t lane = n % FCCS_LANES;
        status = set_wave(&in, lane, wavenumbers[n], direction, error);
        if (status == FCCS_OK && (lane + 1 == FCCS_LANES || n + 1 == count)) {
            fccs_functionals_apply(&in.functionals, lane + 1, values + (n - lane) * surrogate->outputs);
        }
    }
    fccs_arena_free(&in.functionals.arena);
    fccs_domain_free(&in.tables);
    return status;
}
