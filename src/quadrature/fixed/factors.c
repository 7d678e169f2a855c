#include "quadrature/fixed/factors.h"

#include "base/error.h"

enum {
    PROBES = 8,    /* the values of a variable at which the size of its phase is taken */
    DEVIATIONS = 4 /* how far from a law's mean they reach */
};

static fccs_status call(const fccs_separable *function, const char *name, size_t j, size_t count, const double *y,
                        double *values, fccs_error *error)
{
    const int code = function->evaluate(j, count, y, values, function->context);

    return code == 0 ? FCCS_OK : FCCS_FAIL(error, FCCS_FAILED, "the callback of the `%s` returned %d", name, code);
}

static fccs_status call_for_finite(const fccs_separable *function, const char *name, size_t j, size_t count,
                                   const double *y, double *values, fccs_error *error)
{
    FCCS_TRY(call(function, name, j, count, y, values, error));
    for (size_t n = 0; n < count; n++) {
        if (!isfinite(values[n])) {
            return FCCS_FAIL(error, FCCS_FAILED,
                             "the `%s` is not finite at the node y%zu = %.17g; keep the range to where it is defined, "
                             "and make each singular point a breakpoint",
                             name, j + 1, y[n]);
        }
    }
    return FCCS_OK;
}

/* The usual size of the term of dimension j. It is found beforehand, so that it does not depend on the ranks' shares.
 */
static fccs_status size_of_term(const fccs_work *work, size_t j, double *size, fccs_error *error)
{
    const fccs_variables *variables = &work->problem->variables;
    double lower = work->box.lower[j];
    double upper = work->box.upper[j];
    double y[PROBES];
    double terms[PROBES];

    if (variables->laws != NULL) {
        lower = fccs_max(lower, variables->laws[j].mean - DEVIATIONS * variables->laws[j].deviation);
        upper = fccs_min(upper, variables->laws[j].mean + DEVIATIONS * variables->laws[j].deviation);
    }
    for (size_t n = 0; n < PROBES; n++) {
        terms[n] = y[n] = fccs_interval_map(lower, upper, cos(FCCS_PI * ((double)n + 0.5) / PROBES));
    }
    FCCS_TRY(fccs_separable_has(&variables->phase, j) ? call(&variables->phase, "phase", j, PROBES, y, terms, error)
                                                      : FCCS_OK);
    *size = 0;
    for (size_t n = 0; n < PROBES; n++) {
        *size = isfinite(terms[n]) ? fccs_max(*size, fabs(terms[n])) : *size;
    }
    return FCCS_OK;
}

static fccs_status find_rounding(fccs_factors *f, fccs_error *error)
{
    const fccs_problem *problem = f->work->problem;
    double phase = 0;

    for (size_t j = 0; j < problem->dim; j++) {
        double rate = 0;
        double size = 0;
        for (const fccs_wave *wave = problem->waves; wave < problem->waves + problem->wave_count; wave++) {
            rate = wave->direction == NULL ? rate : fccs_max(rate, fabs(wave->wavenumber * wave->direction[j]));
        }
        FCCS_TRY(rate > 0 ? size_of_term(f->work, j, &size, error) : FCCS_OK);
        phase += rate * size;
    }
    f->rounding = DBL_EPSILON * (6 + 2 * (double)problem->dim + 4 * phase);
    return FCCS_OK;
}

static fccs_status find_volume(fccs_factors *f, fccs_error *error)
{
    const fccs_work *work = f->work;
    const bool normalised = work->problem->variables.laws != NULL || work->problem->mean;
    long double volume = 1;

    for (size_t j = 0; j < work->problem->dim && !normalised; j++) {
        const double length = work->box.upper[j] - work->box.lower[j];
        if (isinf(length)) {
            return FCCS_FAIL(error, FCCS_BAD_INPUT,
                             "`rule=\"%s\"` needs a finite `box` or a `distribution`, but dimension %zu is infinite; "
                             "the default rule takes infinite ranges",
                             work->method->rule == FCCS_RULE_GAUSS ? "gauss" : "lattice", j + 1);
        }
        volume *= length;
    }
    f->volume = (double)volume;
    f->work->underflow = work->underflow || fabs(f->volume) < DBL_MIN;
    return isfinite(f->volume)
               ? FCCS_OK
               : FCCS_FAIL(error, FCCS_BAD_INPUT, "the box's volume overflows a double; `mean` divides by it");
}

fccs_status fccs_factors_init(fccs_factors *f, fccs_work *work, size_t capacity, fccs_error *error)
{
    *f = (fccs_factors){.work = work,
                        .room = FCCS_NEW(&work->arena, double, capacity * work->problem->dim),
                        .weights = FCCS_NEW(&work->arena, double, capacity),
                        .scratch = FCCS_NEW(&work->arena, double, capacity)};
    if (work->arena.failed) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    FCCS_TRY(find_volume(f, error));
    return work->engine->dry_run ? FCCS_OK : find_rounding(f, error);
}

fccs_status fccs_factors_evaluate(fccs_factors *f, size_t count, const double *coords, fccs_error *error)
{
    const fccs_variables *variables = &f->work->problem->variables;

    f->count = count;
    f->terms = variables->phase.evaluate == NULL ? coords : f->room;
    for (size_t n = 0; n < count; n++) {
        f->weights[n] = f->volume;
    }
    for (size_t j = 0; j < f->work->problem->dim; j++, coords += count) {
        if (fccs_separable_has(&variables->phase, j)) {
            FCCS_TRY(call_for_finite(&variables->phase, "phase", j, count, coords, f->room + j * count, error));
        }
        if (fccs_separable_has(&variables->weight, j)) {
            FCCS_TRY(call_for_finite(&variables->weight, "weight", j, count, coords, f->scratch, error));
            for (size_t n = 0; n < count; n++) {
                f->weights[n] *= f->scratch[n];
            }
        }
    }
    return FCCS_OK;
}

void fccs_factors_of_wave(const fccs_factors *f, size_t wave, fccs_complex *values)
{
    const fccs_problem *problem = f->work->problem;
    const double *direction = problem->waves[wave].direction;
    double *angles = f->scratch;

    memset(angles, 0, f->count * sizeof *angles);
    for (size_t j = 0; j < problem->dim && direction != NULL; j++) {
        const double rate = problem->waves[wave].wavenumber * direction[j];
        for (size_t n = 0; n < f->count && rate != 0; n++) {
            angles[n] += rate * f->terms[j * f->count + n];
        }
    }
    for (size_t n = 0; n < f->count; n++) {
        values[n] = angles[n] == 0 ? f->weights[n] : f->weights[n] * CMPLX(cos(angles[n]), sin(angles[n]));
    }
}
