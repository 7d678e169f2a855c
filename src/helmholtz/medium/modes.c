#include "helmholtz/medium/modes.h"

#include "base/error.h"
#include "base/numeric.h"
#include "helmholtz/medium/covariance/karhunen_loeve.h"

#include <stdio.h>

enum {
    CHECKS = 2048,
    FEWEST_CHECKS = 128,
    CHECKS_IN_ALL = 1000000,
    FEWEST_OMITTED = 16,
    PILOT_MODES = 12, /* that a forecast fits */
    LEAST_DIM_TO_FORECAST = 8 * PILOT_MODES
};

static const char remedy[] = "lower `dim`";

typedef struct {
    fccs_medium *medium;
    fccs_resolver *resolver;
    fccs_setup *setup;
    size_t j;           /* the term being fitted */
    size_t most_pieces; /* of any term so far */
    double largest;     /* the size of the largest random term so far */
    bool by_intervals;  /* the sizes of omitted terms may come from interval arithmetic */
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

/* The size of the last term that is kept so far. Interval arithmetic bounds it at once, but may overstate it, so it is
 * measured if that bound would not let it be omitted. It is infinite if the term is not finite, for its fit to refuse.
 */
static fccs_status find_size(fitter *fit, double limit, double *size, fccs_error *error)
{
    const fccs_medium *medium = fit->medium;
    const fccs_field *term = &medium->index[medium->dim];
    char name[32];
    const fccs_function function = {evaluate, fit, name, CHECKS, 0};

    *size = fit->by_intervals ? term->factor * fccs_curve_bound(term->curve, term->domain.lower, term->domain.upper)
                              : INFINITY;
    if (medium->omitted_squares + *size * *size <= limit) {
        return FCCS_OK;
    }
    snprintf(name, sizeof name, "n%zu", medium->dim);
    fit->j = medium->dim;
    const fccs_status status = fccs_resolver_measure(fit->resolver, &function, size, error);
    return status == FCCS_BAD_INPUT ? FCCS_OK : status;
}

/* Lowers `dim`, but not below `least_dim`, while the squared sizes of the omitted terms add up to at most `limit`. */
static fccs_status omit_modes(fitter *fit, double limit, size_t least_dim, fccs_error *error)
{
    fccs_medium *medium = fit->medium;

    for (; medium->dim > least_dim; medium->dim--) {
        double size = 0;
        FCCS_TRY(fccs_setup_progress(fit->setup, "measuring the last terms of the medium",
                                     1 - (double)medium->dim / (double)medium->inputs->dim));
        FCCS_TRY(find_size(fit, limit, &size, error));
        if (!(medium->omitted_squares + size * size <= limit)) {
            break;
        }
        medium->omitted_sum += size;
        medium->omitted_squares += size * size;
    }
    return FCCS_OK;
}

/* Omits terms only if they are many. A few cost little, and samples that include them serve every tolerance. */
static fccs_status omit_many_modes(fitter *fit, double limit, fccs_error *error)
{
    fccs_medium *medium = fit->medium;
    const size_t dim = medium->dim;

    FCCS_TRY(omit_modes(fit, limit, 1, error));
    if (dim - medium->dim < fccs_max_size(FEWEST_OMITTED, dim / 4)) {
        medium->dim = dim;
        medium->omitted_sum = medium->omitted_squares = 0;
    }
    return FCCS_OK;
}

/* Chooses the terms to keep, and forecasts their memory. */
static fccs_status choose_modes(fitter *fit, fccs_omission omission, double *bytes, fccs_error *error)
{
    fccs_medium *medium = fit->medium;
    size_t pieces = 0;

    /* The solver for absorbing media has no bound on the effect of omitted terms. */
    if (!(omission.preferred > 0) || medium->absorption.pieces.scale > 0 || medium->inputs->nj == NULL) {
        return forecast(*fit, bytes, &pieces, error);
    }
    FCCS_TRY(omission.eager && medium->dim > FEWEST_OMITTED ? omit_many_modes(fit, omission.preferred, error)
                                                            : FCCS_OK);
    for (;;) {
        const size_t dim = medium->dim;
        const fccs_status status = forecast(*fit, bytes, &pieces, error);
        const double excess =
            (status == FCCS_BAD_INPUT ? FCCS_MOST_SERIES : (double)pieces * (double)dim) / omission.affordable;
        if ((status != FCCS_OK && status != FCCS_BAD_INPUT) || excess <= 1) {
            return status;
        }
        fccs_error cause = {0};
        fccs_status omitted = omit_modes(fit, omission.preferred, 1, &cause);
        if (omitted == FCCS_OK && medium->dim == dim) {
            /* The pieces are taken to grow as j does. */
            omitted = omit_modes(fit, omission.most, 1 + (size_t)((double)dim / sqrt(fccs_max(excess, 1.5))), &cause);
        }
        if (omitted != FCCS_OK) {
            return FCCS_FAIL(error, omitted, "%s", cause.message);
        }
        if (medium->dim == dim) {
            return status;
        }
    }
}

fccs_status fccs_medium_fit_modes(fccs_medium *medium, fccs_resolver *resolver, fccs_omission omission,
                                  fccs_setup *setup, fccs_error *error)
{
    fitter fit = {.medium = medium, .resolver = resolver, .setup = setup, .by_intervals = omission.eager};
    double bytes = 0;

    FCCS_TRY(fit_absorption(&fit, error));
    if (fccs_covariance_is_set(&medium->inputs->covariance)) {
        FCCS_TRY(fit_mode(&fit, 0, &medium->arena, &medium->index[0].pieces, error));
        return fccs_medium_expand_covariance(medium, setup, error);
    }
    FCCS_TRY(choose_modes(&fit, omission, &bytes, error));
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
