#include "helmholtz/medium/medium.h"

#include "base/error.h"
#include "base/numeric.h"
#include "helmholtz/medium/resolve.h"
#include "helmholtz/medium/sorted.h"

#include <stdio.h>

enum {
    CHECKS = 2048,
    FEWEST_CHECKS = 128,
    CHECKS_IN_ALL = 1000000,
    CHUNK = 256
};

/* The work of a solver's set-up, and its memory, grow as the mesh times the dimension. */
#define MOST_SERIES 2e7

/* The function that the resolver evaluates: n_j if `field` is NULL, and otherwise part j of that field. */
typedef struct {
    const fccs_medium *medium;
    size_t j;
    const fccs_complex_field *field;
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

    if (id->field == NULL) {
        return fccs_medium_index(id->medium, id->j, count, x, values, error);
    }
    for (size_t first = 0; first < count; first += CHUNK) {
        const size_t length = fccs_min_size(CHUNK, count - first);
        fccs_complex both[CHUNK];
        FCCS_TRY(fccs_medium_profile(id->medium, id->field, 0, length, x + first, both, error));
        for (size_t p = 0; p < length; p++) {
            values[first + p] = id->j == 0 ? creal(both[p]) : cimag(both[p]);
        }
    }
    return FCCS_OK;
}

static fccs_status compile(const fccs_medium *medium, const fccs_formula *formula, size_t j, const char *name,
                           fccs_curve **curve, fccs_error *error)
{
    fccs_error cause;
    const fccs_status status = fccs_curve_create(formula, medium->dim, j, curve, &cause);

    return status == FCCS_OK ? FCCS_OK : FCCS_FAIL(error, status, "%s: %s", name, cause.message);
}

static fccs_status resolve_index(fccs_medium *medium, fccs_resolver *resolver, fccs_error *error)
{
    const fccs_inputs *inputs = medium->inputs;
    const size_t checks = fccs_max_size(FEWEST_CHECKS, fccs_min_size(CHECKS, CHECKS_IN_ALL / medium->dim));
    double largest = 0;

    for (size_t j = 0; j <= medium->dim; j++) {
        fccs_field *field = &medium->index[j];
        char name[32];
        function_id id = {medium, j, NULL};
        /* A term far below those before it need not be right to its own last digit. */
        fccs_function function = {evaluate, &id, name, j == 0 ? CHECKS : checks, 1e-3 * largest};
        snprintf(name, sizeof name, "n%zu", j);
        if (inputs->nj != NULL) {
            FCCS_TRY(compile(medium, j == 0 ? inputs->n0 : inputs->nj, j, name, &field->curve, error));
            if (!fccs_curve_is_real(field->curve)) {
                return FCCS_FAIL(error, FCCS_BAD_INPUT, "%s is complex; the index must be real", name);
            }
            function.checks = fccs_curve_is_constant(field->curve) ? 1 : function.checks;
        }
        FCCS_TRY(fccs_resolve(resolver, &function, &medium->arena, &field->pieces, error));
        largest = j > 0 ? fccs_max(largest, field->pieces.scale) : 0;
        if ((double)field->pieces.count * (double)medium->dim > MOST_SERIES) {
            return FCCS_FAIL(error, FCCS_BAD_INPUT, "%s needs %zu pieces, too many for %zu dimensions; lower `dim`",
                             name, field->pieces.count, medium->dim);
        }
    }
    return FCCS_OK;
}

static fccs_status resolve_profile(fccs_medium *medium, fccs_resolver *resolver, const fccs_profile *profile,
                                   const char *name, fccs_complex_field *field, fccs_error *error)
{
    size_t parts = fccs_profile_is_set(profile) ? 2 : 0;

    if (profile->formula != NULL) {
        FCCS_TRY(compile(medium, profile->formula, 0, name, &field->parts[0].curve, error));
        field->parts[1] = (fccs_field){.curve = field->parts[0].curve, .imaginary = true};
        parts = fccs_curve_is_real(field->parts[0].curve) ? 1 : 2;
    }
    for (size_t part = 0; part < parts; part++) {
        fccs_piecewise *pieces = &field->parts[part].pieces;
        function_id id = {medium, part, field};
        const fccs_function function = {evaluate, &id, name, CHECKS, field->scale};
        FCCS_TRY(fccs_resolve(resolver, &function, &medium->arena, pieces, error));
        field->count = pieces->scale > 0 ? part + 1 : field->count;
        field->scale += pieces->scale;
        field->error += pieces->error;
        field->singular_error += pieces->singular_error;
    }
    return FCCS_OK;
}

static fccs_status resolve_all(fccs_medium *medium, fccs_resolver *resolver, fccs_error *error)
{
    const fccs_inputs *inputs = medium->inputs;

    if (inputs->table.rows > 0) {
        fccs_piecewise *fitted = FCCS_NEW(&medium->arena, fccs_piecewise, medium->dim + 1);
        if (fitted == NULL) {
            return FCCS_OUT_OF_MEMORY(error);
        }
        FCCS_TRY(fccs_medium_table_fit(&inputs->table, &medium->arena, fitted, error));
        for (size_t j = 0; j <= medium->dim; j++) {
            medium->index[j].pieces = fitted[j];
        }
    } else {
        FCCS_TRY(resolve_index(medium, resolver, error));
    }
    FCCS_TRY(resolve_profile(medium, resolver, &inputs->source, "the source", &medium->source, error));
    return medium->weighted ? resolve_profile(medium, resolver, &inputs->weight, "g", &medium->weight, error) : FCCS_OK;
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
    if ((double)medium->intervals * (double)medium->dim > MOST_SERIES) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the medium needs %zu pieces, too many for %zu dimensions; lower `dim`",
                         medium->intervals, medium->dim);
    }
    return FCCS_OK;
}

fccs_status fccs_medium_init(fccs_medium *medium, const fccs_inputs *inputs, bool weighted, fccs_error *error)
{
    *medium = (fccs_medium){.inputs = inputs, .dim = inputs->dim, .weighted = weighted};
    medium->index = FCCS_NEW(&medium->arena, fccs_field, medium->dim + 1);
    medium->importance = FCCS_NEW(&medium->arena, double, medium->dim);
    fccs_resolver *resolver = medium->arena.failed ? NULL : fccs_resolver_create();
    if (resolver == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    const fccs_status status = resolve_all(medium, resolver, error);
    fccs_resolver_destroy(resolver);
    FCCS_TRY(status);
    FCCS_TRY(merge_breakpoints(medium, error));

    for (size_t j = 0; j <= medium->dim; j++) {
        medium->error += medium->index[j].pieces.error;
        medium->integral_error += medium->index[j].pieces.integral_error;
    }
    for (size_t j = 0; j < medium->dim; j++) {
        medium->importance[j] = medium->index[j + 1].pieces.scale;
        medium->random = medium->random || medium->importance[j] > 0;
    }
    const double x = fccs_medium_find_range(medium);
    if (!(medium->least > 1e-12 * medium->most)) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT,
                         "the index can reach %.3g at x = %.4g; n0(x) must exceed the sum of |nj(x)|",
                         fabs(medium->least) <= 1e-12 * medium->most ? 0 : medium->least, x < 1e-9 ? 0 : x);
    }
    return FCCS_OK;
}

void fccs_medium_free(fccs_medium *medium)
{
    for (size_t j = 0; j <= medium->dim && medium->index != NULL; j++) {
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
