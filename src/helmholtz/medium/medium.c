#include "helmholtz/medium/medium.h"

#include "base/error.h"
#include "base/numeric.h"
#include "helmholtz/medium/covariance/karhunen_loeve.h"
#include "helmholtz/medium/modes.h"
#include "helmholtz/medium/sorted.h"

#include <stdio.h>

enum {
    CHECKS = 2048,
    CHUNK = 256
};

/* The real or the imaginary part of F or g, as the resolver evaluates it. */
typedef struct {
    const fccs_medium *medium;
    const fccs_complex_field *field;
    size_t part;
    fccs_setup *setup;
} function_id;

static fccs_status evaluate(void *context, size_t count, const double *x, double *values, fccs_error *error)
{
    const function_id *id = context;

    FCCS_TRY(fccs_setup_poll(id->setup));
    for (size_t first = 0; first < count; first += CHUNK) {
        const size_t length = fccs_min_size(CHUNK, count - first);
        fccs_complex both[CHUNK];
        FCCS_TRY(fccs_medium_profile(id->medium, id->field, 0, length, x + first, both, error));
        for (size_t p = 0; p < length; p++) {
            values[first + p] = id->part == 0 ? creal(both[p]) : cimag(both[p]);
        }
    }
    return FCCS_OK;
}

static fccs_status compile(const fccs_medium *medium, const fccs_formula *formula, size_t j, const char *name,
                           fccs_curve **curve, fccs_error *error)
{
    fccs_error cause;
    const fccs_status status = fccs_curve_create(formula, medium->inputs->dim, j, curve, &cause);

    return status == FCCS_OK ? FCCS_OK : FCCS_FAIL(error, status, "%s: %s", name, cause.message);
}

static fccs_status compile_profile(const fccs_medium *medium, const fccs_profile *profile, const char *name,
                                   double factor, fccs_complex_field *field, fccs_error *error)
{
    field->parts[0] = (fccs_field){.domain = medium->inputs->domain, .factor = factor};
    if (profile->formula != NULL) {
        FCCS_TRY(compile(medium, profile->formula, 0, name, &field->parts[0].curve, error));
    }
    field->parts[1] = field->parts[0];
    field->parts[1].imaginary = true;
    return FCCS_OK;
}

/* The absorption owns the formula of n_0. The real part shares it unless the laws' centres add other terms to it. */
static fccs_status compile_mean(fccs_medium *medium, fccs_error *error)
{
    const fccs_inputs *inputs = medium->inputs;

    medium->index[0] = (fccs_field){.domain = inputs->domain, .factor = 1};
    medium->absorption = (fccs_field){.imaginary = true, .domain = inputs->domain, .factor = 1};
    if (inputs->n0.formula != NULL && inputs->n0.callback == NULL) {
        FCCS_TRY(compile(medium, inputs->n0.formula, 0, "n0", &medium->absorption.curve, error));
        medium->index[0].curve = medium->laws.centres == NULL ? medium->absorption.curve : NULL;
    }
    return FCCS_OK;
}

fccs_status fccs_medium_compile(fccs_medium *medium, fccs_setup *setup, fccs_error *error)
{
    const fccs_inputs *inputs = medium->inputs;
    const double length = fccs_interval_length(inputs->domain);

    medium->index = FCCS_NEW(&medium->arena, fccs_field, medium->dim + 1);
    medium->importance = FCCS_NEW(&medium->arena, double, medium->dim);
    if (medium->arena.failed) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    FCCS_TRY(compile_mean(medium, error));
    for (size_t j = 1; j <= medium->dim; j++) {
        char name[32];
        medium->index[j] =
            (fccs_field){.domain = inputs->domain, .factor = fccs_medium_laws_radius(&medium->laws, j - 1)};
        if (inputs->nj == NULL) {
            continue;
        }
        snprintf(name, sizeof name, "n%zu", j);
        FCCS_TRY(fccs_setup_progress(setup, "compiling the medium", (double)j / (double)medium->dim));
        FCCS_TRY(compile(medium, inputs->nj, j, name, &medium->index[j].curve, error));
        if (!fccs_curve_is_real(medium->index[j].curve)) {
            return FCCS_FAIL(error, FCCS_BAD_INPUT, "%s is complex; only n0 may have an imaginary part", name);
        }
    }
    FCCS_TRY(compile_profile(medium, &inputs->source, "the source", length * length, &medium->source, error));
    return medium->weighted ? compile_profile(medium, &inputs->weight, "g", length, &medium->weight, error) : FCCS_OK;
}

static fccs_status resolve_profile(fccs_medium *medium, fccs_resolver *resolver, const fccs_profile *profile,
                                   const char *name, fccs_complex_field *field, fccs_setup *setup, fccs_error *error)
{
    const bool real = profile->formula != NULL && fccs_curve_is_real(field->parts[0].curve);
    const size_t parts = !fccs_profile_is_set(profile) ? 0 : real ? 1 : 2;

    for (size_t part = 0; part < parts; part++) {
        function_id id = {medium, field, part, setup};
        const fccs_function function = {evaluate, &id, name, CHECKS, part == 0 ? 0 : field->parts[0].pieces.scale};
        FCCS_TRY(fccs_resolve(resolver, &function, &medium->arena, &field->parts[part].pieces, error));
    }
    return FCCS_OK;
}

static fccs_status fit_table(fccs_medium *medium, fccs_setup *setup, fccs_error *error)
{
    const fccs_medium_table *table = &medium->inputs->table;
    fccs_piecewise *fitted = FCCS_NEW(&medium->arena, fccs_piecewise, medium->dim + 2);

    if (fitted == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    FCCS_TRY(fccs_medium_table_fit(table, &medium->arena, fitted, setup, error));
    medium->absorption.pieces = fitted[medium->dim + 1];
    for (size_t j = 0; j <= medium->dim; j++) {
        fccs_field *field = &medium->index[j];
        field->pieces = fitted[j];
        if (field->factor != 1 &&
            !fccs_piecewise_combine(1, &fitted[j], &field->factor, &medium->arena, &field->pieces)) {
            return FCCS_OUT_OF_MEMORY(error);
        }
    }
    return FCCS_OK;
}

/* Adds to n_0 what the other terms contribute at the centres of their laws. */
static fccs_status shift_mean(fccs_medium *medium, fccs_error *error)
{
    fccs_piecewise *terms = FCCS_NEW(&medium->arena, fccs_piecewise, medium->dim + 1);
    double *factors = FCCS_NEW(&medium->arena, double, medium->dim + 1);

    for (size_t j = 0; j <= medium->dim && !medium->arena.failed; j++) {
        terms[j] = medium->index[j].pieces;
        factors[j] = j == 0 ? 1 : fccs_medium_laws_shift(&medium->laws, j - 1);
    }
    return !medium->arena.failed &&
                   fccs_piecewise_combine(medium->dim + 1, terms, factors, &medium->arena, &medium->index[0].pieces)
               ? FCCS_OK
               : FCCS_OUT_OF_MEMORY(error);
}

/* Mapping the domain to [0, 1] rounds k, the positions, and the x at which the medium is evaluated. */
static void allow_for_mapping(fccs_medium *medium)
{
    const fccs_interval domain = medium->inputs->domain;
    const double offset = fabs(domain.lower) / fccs_interval_length(domain);

    for (size_t j = 0; j <= medium->dim && !fccs_interval_is_unit(domain); j++) {
        fccs_piecewise *term = &medium->index[j].pieces;
        const bool constant = term->count == 1 && term->pieces[0].degree == 0;
        term->integral_error += DBL_EPSILON / 2 * term->scale * (1 + (constant ? 0 : offset));
    }
}

static fccs_status resolve_all(fccs_medium *medium, fccs_resolver *resolver, fccs_omission omission, fccs_setup *setup,
                               fccs_error *error)
{
    const fccs_inputs *inputs = medium->inputs;

    FCCS_TRY(inputs->table.rows > 0 ? fit_table(medium, setup, error)
                                    : fccs_medium_fit_modes(medium, resolver, omission, setup, error));
    FCCS_TRY(medium->laws.centres != NULL ? shift_mean(medium, error) : FCCS_OK);
    allow_for_mapping(medium);
    FCCS_TRY(resolve_profile(medium, resolver, &inputs->source, "the source", &medium->source, setup, error));
    return medium->weighted ? resolve_profile(medium, resolver, &inputs->weight, "g", &medium->weight, setup, error)
                            : FCCS_OK;
}

/* Function `number` of the index terms, then the source's parts, then the weight's, then the absorption;
 * NULL past the last. */
static const fccs_piecewise *function_at(const fccs_medium *medium, size_t number)
{
    if (number <= medium->dim) {
        return &medium->index[number].pieces;
    }
    number -= medium->dim + 1;
    if (number < medium->source.count) {
        return &medium->source.parts[number].pieces;
    }
    number -= medium->source.count;
    if (number < medium->weight.count) {
        return &medium->weight.parts[number].pieces;
    }
    return number == medium->weight.count && medium->absorbing ? &medium->absorption.pieces : NULL;
}

static fccs_status merge_breakpoints(fccs_medium *medium, fccs_error *error)
{
    const fccs_piecewise *function = NULL;
    size_t count = 1;

    for (size_t number = 0; (function = function_at(medium, number)) != NULL; number++) {
        count += function->count;
    }
    medium->breakpoints = FCCS_NEW(&medium->arena, double, count);
    if (medium->breakpoints == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    count = 1;
    for (size_t number = 0; (function = function_at(medium, number)) != NULL; number++) {
        for (size_t p = 0; p < function->count; p++) {
            const fccs_piece *piece = &function->pieces[p];
            medium->breakpoints[count++] = piece->right;
            medium->key = fccs_key_add_double(fccs_key_add(medium->key, number), piece->right);
            for (size_t n = 0; n <= piece->degree; n++) {
                medium->key = fccs_key_add_double(medium->key, piece->series[n]);
            }
        }
        medium->key = fccs_key_add_double(medium->key, function->error);
    }
    medium->key = fccs_key_add(medium->key, medium->source.count);
    medium->intervals = fccs_sort_distinct(count, medium->breakpoints) - 1;
    if ((double)medium->intervals * (double)medium->dim > FCCS_MOST_SERIES) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the medium needs %zu pieces, too many for %zu dimensions; lower `dim`",
                         medium->intervals, medium->dim);
    }
    return FCCS_OK;
}

/* Lowers first_terms[b] to `term` for each of the medium's breakpoints b at which the function has one. */
static void mark_breakpoints(const fccs_medium *medium, const fccs_piecewise *function, double term,
                             double *first_terms)
{
    for (size_t p = 0; p < function->count; p++) {
        double *first =
            &first_terms[fccs_count_below(medium->intervals, medium->breakpoints, function->pieces[p].right)];
        *first = fccs_min(*first, term);
    }
}

bool fccs_medium_keep_leading(fccs_medium *medium, size_t intervals, fccs_arena *arena)
{
    double *first_terms = FCCS_NEW(arena, double, medium->intervals + 1);
    size_t *added = FCCS_NEW(arena, size_t, medium->dim + 1); /* the breakpoints that each term adds */
    const fccs_piecewise *function = NULL;
    size_t dim = 0;

    if (arena->failed) {
        return false;
    }
    for (size_t b = 1; b <= medium->intervals; b++) {
        first_terms[b] = (double)medium->dim;
    }
    for (size_t number = 0; (function = function_at(medium, number)) != NULL; number++) {
        mark_breakpoints(medium, function, number <= medium->dim ? (double)number : 0, first_terms);
    }
    for (size_t b = 1; b <= medium->intervals; b++) {
        added[(size_t)first_terms[b]]++;
    }
    for (size_t count = added[0]; dim < medium->dim && count + added[dim + 1] <= intervals;) {
        count += added[++dim];
    }
    /* The breakpoints that stay take the place of the marks. */
    size_t kept = 0;
    for (size_t b = 1; b <= medium->intervals; b++) {
        if (first_terms[b] <= (double)dim) {
            first_terms[++kept] = medium->breakpoints[b];
        }
    }
    medium->dim = dim;
    medium->intervals = kept;
    medium->breakpoints = first_terms;
    return dim > 0;
}

static void summarise_profile(fccs_complex_field *field)
{
    for (size_t part = 0; part < 2; part++) {
        const fccs_piecewise *pieces = &field->parts[part].pieces;
        field->count = pieces->scale > 0 ? part + 1 : field->count;
        field->scale += pieces->scale;
        field->error += pieces->error;
        field->singular_error += pieces->singular_error;
    }
}

/* Whether a number has at most 24 significant bits. Rounding gives such a number only once in 5e8 times. */
static bool is_short_binary(double number)
{
    int exponent = 0;
    const double scaled = ldexp(frexp(number, &exponent), 24);

    return scaled == floor(scaled);
}

/* Whether no rounding lies between the formula for n_0 and its pieces. A constant with up to eight decimals stands for
 * the nearest double, as k and x do. The values and the edges of layers come from arithmetic and from bisection, so
 * they must be short binary numbers. */
static bool is_mean_exact(const fccs_medium *medium)
{
    const fccs_field *mean = &medium->index[0];
    bool exact = mean->curve != NULL && medium->inputs->table.rows == 0 && fccs_interval_is_unit(mean->domain);

    if (exact && fccs_curve_is_constant(mean->curve)) {
        const double value = mean->pieces.pieces[0].series[0];
        return is_short_binary(value) || round(value * 1e8) / 1e8 == value;
    }
    /* A single constant piece of a real formula in x has lost a variation below round-off. */
    exact = exact && (mean->pieces.count > 1 || medium->absorbing);
    for (size_t p = 0; p < mean->pieces.count && exact; p++) {
        const fccs_piece *piece = &mean->pieces.pieces[p];
        exact = piece->degree == 0 && is_short_binary(piece->series[0]) && is_short_binary(piece->right);
    }
    return exact;
}

fccs_status fccs_medium_summarise(fccs_medium *medium, fccs_error *error)
{
    summarise_profile(&medium->source);
    summarise_profile(&medium->weight);
    medium->absorbing = medium->absorption.pieces.scale > 0;
    if (medium->absorbing) {
        medium->error = medium->absorption.pieces.error;
        medium->integral_error = medium->absorption.pieces.integral_error;
    } else {
        medium->absorption.pieces = (fccs_piecewise){0};
    }
    medium->exact_mean = is_mean_exact(medium);
    medium->random = medium->omitted_sum > 0;
    for (size_t j = 0; j <= medium->dim; j++) {
        medium->error += fccs_medium_error_weight(medium, j) * medium->index[j].pieces.error;
        medium->integral_error += medium->index[j].pieces.integral_error;
    }
    for (size_t j = 0; j < medium->dim; j++) {
        medium->importance[j] = medium->index[j + 1].pieces.scale;
        medium->random = medium->random || medium->importance[j] > 0;
    }
    return merge_breakpoints(medium, error);
}

static fccs_status check_range(fccs_medium *medium, fccs_setup *setup, fccs_error *error)
{
    const fccs_interval domain = medium->inputs->domain;
    const fccs_piecewise *absorption = &medium->absorption.pieces;
    double x = 0;
    const double gain = medium->absorbing ? fccs_medium_least_absorption(medium, &x) : 0;
    const double noise = medium->inputs->table.rows > 0 ? 0 : 10 * absorption->error;

    if (gain < -fccs_max(1e-12 * absorption->scale, noise)) {
        return FCCS_FAIL(
            error, FCCS_BAD_INPUT,
            "n0 has the imaginary part %.3g at x = %.4g, which would amplify the wave; the sign convention "
            "is exp(i k n x - i omega t), so an absorbing index is n + i kappa, not n - i kappa",
            gain, fccs_interval_shown(domain, x, 1e-9));
    }
    FCCS_TRY(fccs_medium_find_range(medium, setup, &x));
    if (medium->least > 1e-12 * medium->most) {
        return FCCS_OK;
    }
    return FCCS_FAIL(error, FCCS_BAD_INPUT, "the %s can reach %.3g at x = %.4g; %s",
                     medium->absorbing ? "real part of the index" : "index",
                     fabs(medium->least) <= 1e-12 * medium->most ? 0 : medium->least,
                     fccs_interval_shown(domain, x, 1e-9),
                     fccs_covariance_is_set(&medium->inputs->covariance)
                         ? "the modes of the covariance can add up to more than n0(x), so lower `dim` or the variance"
                     : medium->inputs->dim > 0 && fccs_medium_laws_are_default(&medium->laws)
                         ? "n0(x) must exceed the sum of |nj(x)|"
                         : "it must be positive for every x and y");
}

fccs_status fccs_medium_fit(fccs_medium *medium, fccs_omission omission, fccs_setup *setup, fccs_error *error)
{
    FCCS_TRY(fccs_setup_progress(setup, FCCS_FITTING_PHASE, -1));
    fccs_resolver *resolver = fccs_resolver_create(medium->inputs->domain);
    if (resolver == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    const fccs_status status = resolve_all(medium, resolver, omission, setup, error);
    fccs_resolver_destroy(resolver);
    FCCS_TRY(status);
    FCCS_TRY(fccs_medium_summarise(medium, error));
    return check_range(medium, setup, error);
}

void fccs_medium_free(fccs_medium *medium)
{
    for (size_t j = 1; medium->index != NULL && j <= medium->inputs->dim; j++) {
        fccs_curve_destroy(medium->index[j].curve);
    }
    fccs_curve_destroy(medium->absorption.curve);
    fccs_curve_destroy(medium->source.parts[0].curve);
    fccs_curve_destroy(medium->weight.parts[0].curve);
    fccs_arena_free(&medium->arena);
    *medium = (fccs_medium){0};
}

double fccs_medium_rough_point(const fccs_medium *medium, const char **name)
{
    const fccs_piecewise *function = NULL;

    for (size_t number = 0; (function = function_at(medium, number)) != NULL; number++) {
        const bool index = number <= medium->dim || function == &medium->absorption.pieces;
        const double x = fccs_piecewise_rough_point(function, index ? 3 : 1);
        if (x >= 0) {
            *name = index ? "the index" : number <= medium->dim + medium->source.count ? "the source" : "g";
            return x < 1e-7 ? 0 : x;
        }
    }
    return -1;
}
