#include "helmholtz/medium/medium.h"

#include "base/error.h"
#include "base/numeric.h"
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

fccs_status fccs_medium_index(const fccs_medium *medium, size_t j, size_t count, const double *x, double *values,
                              fccs_error *error)
{
    const fccs_inputs *inputs = medium->inputs;

    if (medium->index[j].curve != NULL) {
        return fccs_curve_taylor(medium->index[j].curve, count, x, 0, 1, values, NULL, error);
    }
    if (inputs->callback != NULL) {
        const int code = inputs->callback(j, count, x, values, inputs->context);
        return code == 0 ? FCCS_OK
                         : FCCS_FAIL(error, FCCS_FAILED, "the medium's callback returned %d for n%zu", code, j);
    }
    for (size_t p = 0; p < count; p++) {
        values[p] = fccs_piecewise_value(&medium->index[j].pieces, x[p]);
    }
    return FCCS_OK;
}

static void profile_slopes(const fccs_complex_field *field, size_t count, const double *x, fccs_complex *values)
{
    for (size_t p = 0; p < count; p++) {
        double jets[2][2] = {{0}};
        for (size_t part = 0; part < field->count; part++) {
            fccs_piece_jet(fccs_piecewise_find(&field->parts[part].pieces, x[p]), x[p], 1, 1, jets[part]);
        }
        values[p] = CMPLX(jets[0][1], jets[1][1]);
    }
}

fccs_status fccs_medium_profile(const fccs_medium *medium, const fccs_complex_field *field, int derivative,
                                size_t count, const double *x, fccs_complex *values, fccs_error *error)
{
    const fccs_profile *profile = field == &medium->source ? &medium->inputs->source : &medium->inputs->weight;
    const size_t order = derivative != 0;

    if (profile->callback != NULL && order == 0) {
        const int code = profile->callback(count, x, values, profile->context);
        return code == 0 ? FCCS_OK
                         : FCCS_FAIL(error, FCCS_FAILED, "the callback for %s returned %d",
                                     field == &medium->source ? "the source" : "g", code);
    }
    if (profile->callback != NULL) {
        profile_slopes(field, count, x, values);
        return FCCS_OK;
    }
    for (size_t first = 0; first < count; first += CHUNK) {
        const size_t length = fccs_min_size(CHUNK, count - first);
        double real[2 * CHUNK];
        double imaginary[2 * CHUNK];
        FCCS_TRY(fccs_curve_taylor(field->parts[0].curve, length, x + first, order, 1, real, imaginary, error));
        for (size_t p = 0; p < length; p++) {
            values[first + p] = CMPLX(real[order * length + p], imaginary[order * length + p]);
        }
    }
    return FCCS_OK;
}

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
                                   fccs_complex_field *field, fccs_error *error)
{
    if (profile->formula != NULL) {
        FCCS_TRY(compile(medium, profile->formula, 0, name, &field->parts[0].curve, error));
        field->parts[1] = (fccs_field){.curve = field->parts[0].curve, .imaginary = true};
    }
    return FCCS_OK;
}

fccs_status fccs_medium_compile(fccs_medium *medium, fccs_setup *setup, fccs_error *error)
{
    const fccs_inputs *inputs = medium->inputs;

    medium->index = FCCS_NEW(&medium->arena, fccs_field, medium->dim + 1);
    medium->importance = FCCS_NEW(&medium->arena, double, medium->dim);
    if (medium->arena.failed) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    for (size_t j = 0; j <= medium->dim && inputs->nj != NULL; j++) {
        char name[32];
        snprintf(name, sizeof name, "n%zu", j);
        FCCS_TRY(fccs_setup_progress(setup, "compiling the medium", (double)j / (double)medium->dim));
        FCCS_TRY(compile(medium, j == 0 ? inputs->n0 : inputs->nj, j, name, &medium->index[j].curve, error));
        if (!fccs_curve_is_real(medium->index[j].curve)) {
            return FCCS_FAIL(error, FCCS_BAD_INPUT, "%s is complex; the index must be real", name);
        }
    }
    FCCS_TRY(compile_profile(medium, &inputs->source, "the source", &medium->source, error));
    return medium->weighted ? compile_profile(medium, &inputs->weight, "g", &medium->weight, error) : FCCS_OK;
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

static fccs_status resolve_all(fccs_medium *medium, fccs_resolver *resolver, double negligible, fccs_setup *setup,
                               fccs_error *error)
{
    const fccs_inputs *inputs = medium->inputs;

    if (inputs->table.rows > 0) {
        fccs_piecewise *fitted = FCCS_NEW(&medium->arena, fccs_piecewise, medium->dim + 1);
        if (fitted == NULL) {
            return FCCS_OUT_OF_MEMORY(error);
        }
        FCCS_TRY(fccs_medium_table_fit(&inputs->table, &medium->arena, fitted, setup, error));
        for (size_t j = 0; j <= medium->dim; j++) {
            medium->index[j].pieces = fitted[j];
        }
    } else {
        FCCS_TRY(fccs_medium_fit_modes(medium, resolver, negligible, setup, error));
    }
    FCCS_TRY(resolve_profile(medium, resolver, &inputs->source, "the source", &medium->source, setup, error));
    return medium->weighted ? resolve_profile(medium, resolver, &inputs->weight, "g", &medium->weight, setup, error)
                            : FCCS_OK;
}

/* Function `number` of the index terms, then the source's parts, then the weight's; NULL past the last. */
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
    return number < medium->weight.count ? &medium->weight.parts[number].pieces : NULL;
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

fccs_status fccs_medium_summarise(fccs_medium *medium, fccs_error *error)
{
    summarise_profile(&medium->source);
    summarise_profile(&medium->weight);
    medium->random = medium->omitted_sum > 0;
    for (size_t j = 0; j <= medium->dim; j++) {
        medium->error += medium->index[j].pieces.error;
        medium->integral_error += medium->index[j].pieces.integral_error;
    }
    for (size_t j = 0; j < medium->dim; j++) {
        medium->importance[j] = medium->index[j + 1].pieces.scale;
        medium->random = medium->random || medium->importance[j] > 0;
    }
    return merge_breakpoints(medium, error);
}

fccs_status fccs_medium_fit(fccs_medium *medium, double negligible, fccs_setup *setup, fccs_error *error)
{
    double x = 0;

    FCCS_TRY(fccs_setup_progress(setup, FCCS_FITTING_PHASE, -1));
    fccs_resolver *resolver = fccs_resolver_create();
    if (resolver == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    const fccs_status status = resolve_all(medium, resolver, negligible, setup, error);
    fccs_resolver_destroy(resolver);
    FCCS_TRY(status);
    FCCS_TRY(fccs_medium_summarise(medium, error));
    FCCS_TRY(fccs_medium_find_range(medium, setup, &x));
    if (!(medium->least > 1e-12 * medium->most)) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT,
                         "the index can reach %.3g at x = %.4g; n0(x) must exceed the sum of |nj(x)|",
                         fabs(medium->least) <= 1e-12 * medium->most ? 0 : medium->least, x < 1e-9 ? 0 : x);
    }
    return FCCS_OK;
}

void fccs_medium_free(fccs_medium *medium)
{
    for (size_t j = 0; medium->index != NULL && j <= medium->inputs->dim; j++) {
        fccs_curve_destroy(medium->index[j].curve);
    }
    fccs_curve_destroy(medium->source.parts[0].curve);
    fccs_curve_destroy(medium->weight.parts[0].curve);
    fccs_arena_free(&medium->arena);
    *medium = (fccs_medium){0};
}

double fccs_medium_rough_point(const fccs_medium *medium, const char **name)
{
    const fccs_piecewise *function = NULL;

    for (size_t number = 0; (function = function_at(medium, number)) != NULL; number++) {
        const double x = fccs_piecewise_rough_point(function, number <= medium->dim ? 3 : 1);
        if (x >= 0) {
            *name = number <= medium->dim                          ? "the index"
                    : number <= medium->dim + medium->source.count ? "the source"
                                                                   : "g";
            return x < 1e-7 ? 0 : x;
        }
    }
    return -1;
}
