#include "helmholtz/medium/modes.h"

#include "base/error.h"
#include "base/numeric.h"
#include "helmholtz/medium/covariance/karhunen_loeve.h"

#include <stdio.h>

enum {
    CHECKS = 2048,
    FEWEST_CHECKS = 128,
    CHECKS_IN_ALL = 1000000,
    PILOT_MODES = 12, /* that a forecast fits */
    LEAST_DIM_TO_FORECAST = 8 * PILOT_MODES
};

/* A medium is fitted in full up to this many pieces times dimensions. The limit does not follow the memory, so that
 * results do not depend on the machine. */
#define AFFORDABLE_SERIES 2.5e5

static const char remedy[] = "lower `dim`";

typedef struct {
    fccs_medium *medium;
    fccs_resolver *resolver;
    fccs_setup *setup;
    size_t j;           /* the term being fitted */
    size_t most_pieces; /* of any term so far */
    double largest;     /* the size of the largest random term so far */
} fitter;

static fccs_status evaluate(void *context, size_t count, const double *x, double *values, fccs_error *error)
{
    const fitter *fit = context;

    FCCS_TRY(fccs_setup_poll(fit->setup));
    return fccs_medium_term(fit->medium, fit->j, count, x, values, error);
}

static fccs_status evaluate_absorption(void *context, size_t count, const double *x, double *values, fccs_error *error)
{
    const fitter *fit = context;

    FCCS_TRY(fccs_setup_poll(fit->setup));
    return fccs_medium_absorption(fit->medium, count, x, values, error);
}

static fccs_status fit_absorption(fitter *fit, fccs_error *error)
{
    fccs_medium *medium = fit->medium;
    const fccs_curve *curve = medium->absorption.curve;
    const fccs_function function = {evaluate_absorption, fit, "the imaginary part of n0", CHECKS, 0};

    if (curve != NULL ? fccs_curve_is_real(curve) : medium->inputs->n0.callback == NULL) {
        return FCCS_OK;
    }
    return fccs_resolve(fit->resolver, &function, &medium->arena, &medium->absorption.pieces, error);
}

static fccs_status fit_mode(fitter *fit, size_t j, fccs_arena *arena, fccs_piecewise *pieces, fccs_error *error)
{
    const fccs_medium *medium = fit->medium;
    const fccs_curve *curve = medium->index[j].curve;
    const size_t checks = fccs_max_size(FEWEST_CHECKS, fccs_min_size(CHECKS, CHECKS_IN_ALL / medium->dim));
    char name[32];
    /* A term far below those before it need not be right to its own last digit. */
    fccs_function function = {evaluate, fit, name, j == 0 ? CHECKS : checks, j == 0 ? 0 : 1e-3 * fit->largest};

    snprintf(name, sizeof name, "n%zu", j);
    if (curve != NULL && fccs_curve_is_constant(curve)) {
        function.checks = 1;
    }
    fit->j = j;
    FCCS_TRY(fccs_resolve(fit->resolver, &function, arena, pieces, error));
    fit->largest = j > 0 ? fccs_max(fit->largest, pieces->scale) : 0;
    fit->most_pieces = fccs_max_size(fit->most_pieces, pieces->count);
    if ((double)pieces->count * (double)medium->dim > FCCS_MOST_SERIES) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT,
                         "%s needs %zu polynomial pieces, too many for %zu dimensions: the product may be up to %g; %s",
                         name, pieces->count, medium->dim, FCCS_MOST_SERIES, remedy);
    }
    return FCCS_OK;
}

/* Fits a few terms, and estimates the memory of all by the trapezoidal rule. Also gives the most pieces that one of
 * them needs. They lie closer together at small j, where a series that decays fast has its costliest terms. */
static fccs_status forecast(fitter fit, double *bytes, size_t *most_pieces, fccs_error *error)
{
    const size_t dim = fit.medium->dim;
    const size_t last = PILOT_MODES - 1;
    size_t former_j = 0;
    size_t former_bytes = 0;

    *bytes = 0;
    FCCS_TRY(fccs_setup_progress(fit.setup, FCCS_FITTING_PHASE, -1));
    for (size_t pilot = 0; pilot <= last && dim >= LEAST_DIM_TO_FORECAST; pilot++) {
        const size_t j = 1 + (dim - 1) * pilot * pilot * pilot / (last * last * last);
        fccs_arena scratch = {0};
        fccs_piecewise pieces;
        const fccs_status status = fit_mode(&fit, j, &scratch, &pieces, error);
        *bytes += (double)(j - former_j) * (double)(former_bytes + scratch.bytes) / 2;
        former_j = j;
        former_bytes = scratch.bytes;
        fccs_arena_free(&scratch);
        FCCS_TRY(status);
    }
    *most_pieces = fit.most_pieces;
    return FCCS_OK;
}

/* Lowers `dim` past the last terms whose squared sizes add up to at most `negligible`. Sizes are measured at as many
 * points as a fit ever checks. */
static fccs_status omit_negligible_modes(fitter *fit, double negligible, fccs_error *error)
{
    fccs_medium *medium = fit->medium;
    double x[CHECKS];
    double values[CHECKS];

    for (size_t p = 0; p < CHECKS; p++) {
        x[p] = ((double)p + fccs_uniform(2, p)) / CHECKS;
    }
    for (; medium->dim > 1; medium->dim--) {
        double size = 0;
        fit->j = medium->dim;
        FCCS_TRY(fccs_setup_progress(fit->setup, "measuring the last terms of the medium",
                                     1 - (double)medium->dim / (double)medium->inputs->dim));
        FCCS_TRY(evaluate(fit, CHECKS, x, values, error));
        for (size_t p = 0; p < CHECKS; p++) {
            size = isnan(values[p]) ? INFINITY : fccs_max(size, fabs(values[p]));
        }
        if (medium->omitted_squares + size * size > negligible) {
            break;
        }
        medium->omitted_sum += size;
        medium->omitted_squares += size * size;
    }
    return FCCS_OK;
}

fccs_status fccs_medium_fit_modes(fccs_medium *medium, fccs_resolver *resolver, double negligible, fccs_setup *setup,
                                  fccs_error *error)
{
    fitter fit = {.medium = medium, .resolver = resolver, .setup = setup};
    double bytes = 0;
    size_t pieces = 0;

    FCCS_TRY(fit_absorption(&fit, error));
    if (fccs_covariance_is_set(&medium->inputs->covariance)) {
        FCCS_TRY(fit_mode(&fit, 0, &medium->arena, &medium->index[0].pieces, error));
        return fccs_medium_expand_covariance(medium, setup, error);
    }
    fccs_status status = forecast(fit, &bytes, &pieces, error);
    /* The solver for absorbing media has no bound on the effect of omitted terms. */
    if (negligible > 0 && medium->absorption.pieces.scale == 0 &&
        (status == FCCS_BAD_INPUT || (double)pieces * (double)medium->dim > AFFORDABLE_SERIES)) {
        FCCS_TRY(omit_negligible_modes(&fit, negligible, error));
        status = forecast(fit, &bytes, &pieces, error);
    }
    FCCS_TRY(status);
    FCCS_TRY(fccs_setup_claim(setup, bytes, remedy));
    for (size_t j = 0; j <= medium->dim; j++) {
        const double used = (double)medium->arena.bytes;
        FCCS_TRY(
            fccs_setup_progress(setup, FCCS_FITTING_PHASE, bytes > 0 ? used / bytes : (double)j / (double)medium->dim));
        FCCS_TRY(fccs_setup_claim(setup, used, remedy));
        FCCS_TRY(fit_mode(&fit, j, &medium->arena, &medium->index[j].pieces, error));
    }
    return FCCS_OK;
}
