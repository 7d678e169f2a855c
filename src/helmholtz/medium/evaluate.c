/* Evaluates the user's functions at points of [0, 1]. */
#include "helmholtz/medium/medium.h"

#include "base/error.h"

#include <stdlib.h>

enum {
    CHUNK = 256,
    CALLBACK_CHUNK = 2048
};

static void map_points(fccs_interval domain, size_t count, const double *t, double *x)
{
    for (size_t p = 0; p < count; p++) {
        x[p] = fccs_interval_point(domain, t[p]);
    }
}

fccs_status fccs_field_taylor(const fccs_field *field, size_t count, const double *x, size_t order, double step,
                              double *real, double *imaginary, fccs_error *error)
{
    const bool mapped = !fccs_interval_is_unit(field->domain);
    double *points = mapped ? calloc(count + 1, sizeof *points) : NULL;

    if (mapped) {
        if (points == NULL) {
            return FCCS_OUT_OF_MEMORY(error);
        }
        map_points(field->domain, count, x, points);
    }
    const fccs_status status = fccs_curve_taylor(field->curve, count, mapped ? points : x, order,
                                                 step * fccs_interval_length(field->domain), real, imaginary, error);
    free(points);
    for (size_t n = 0; n < (order + 1) * count && field->factor != 1 && status == FCCS_OK; n++) {
        real[n] *= field->factor;
        imaginary[n] *= field->factor;
    }
    return status;
}

static void evaluate_pieces(const fccs_field *field, size_t count, const double *x, double *values)
{
    for (size_t p = 0; p < count; p++) {
        values[p] = field->pieces.count > 0 ? fccs_piecewise_value(&field->pieces, x[p]) : 0;
    }
}

/* The derivative of order 0 or 1 of the field's formula. */
static fccs_status evaluate_formula(const fccs_field *field, size_t order, size_t count, const double *x,
                                    fccs_complex *values, fccs_error *error)
{
    for (size_t first = 0; first < count; first += CHUNK) {
        const size_t length = fccs_min_size(CHUNK, count - first);
        double real[2 * CHUNK];
        double imaginary[2 * CHUNK];
        FCCS_TRY(fccs_field_taylor(field, length, x + first, order, 1, real, imaginary, error));
        for (size_t p = 0; p < length; p++) {
            values[first + p] = CMPLX(real[order * length + p], imaginary[order * length + p]);
        }
    }
    return FCCS_OK;
}

static fccs_status call_profile(const fccs_profile *profile, const fccs_field *field, const char *name, size_t count,
                                const double *x, fccs_complex *values, fccs_error *error)
{
    for (size_t first = 0; first < count; first += CALLBACK_CHUNK) {
        const size_t length = fccs_min_size(CALLBACK_CHUNK, count - first);
        double points[CALLBACK_CHUNK];
        map_points(field->domain, length, x + first, points);
        const int code = profile->callback(length, points, values + first, profile->context);
        if (code != 0) {
            return FCCS_FAIL(error, FCCS_FAILED, "the callback for %s returned %d", name, code);
        }
    }
    for (size_t p = 0; p < count; p++) {
        values[p] *= field->factor;
    }
    return FCCS_OK;
}

static fccs_status call_medium(const fccs_medium *medium, size_t j, size_t count, const double *x, double *values,
                               fccs_error *error)
{
    const fccs_inputs *inputs = medium->inputs;

    for (size_t first = 0; first < count; first += CALLBACK_CHUNK) {
        const size_t length = fccs_min_size(CALLBACK_CHUNK, count - first);
        double points[CALLBACK_CHUNK];
        map_points(inputs->domain, length, x + first, points);
        const int code = inputs->callback(j, length, points, values + first, inputs->context);
        if (code != 0) {
            return FCCS_FAIL(error, FCCS_FAILED, "the medium's callback returned %d for n%zu", code, j);
        }
    }
    for (size_t p = 0; p < count; p++) {
        values[p] *= medium->index[j].factor;
    }
    return FCCS_OK;
}

/* One part of the field's formula or, if it has none, of the callback for n_0. */
static fccs_status evaluate_part(const fccs_medium *medium, const fccs_field *field, size_t count, const double *x,
                                 double *values, fccs_error *error)
{
    for (size_t first = 0; first < count; first += CHUNK) {
        const size_t length = fccs_min_size(CHUNK, count - first);
        fccs_complex both[CHUNK];
        FCCS_TRY(field->curve != NULL ? evaluate_formula(field, 0, length, x + first, both, error)
                                      : call_profile(&medium->inputs->n0, field, "n0", length, x + first, both, error));
        for (size_t p = 0; p < length; p++) {
            values[first + p] = field->imaginary ? cimag(both[p]) : creal(both[p]);
        }
    }
    return FCCS_OK;
}

fccs_status fccs_medium_term(const fccs_medium *medium, size_t j, size_t count, const double *x, double *values,
                             fccs_error *error)
{
    const fccs_inputs *inputs = medium->inputs;
    fccs_field field = medium->index[j];

    field.curve = j == 0 ? medium->absorption.curve : field.curve;
    if (field.curve != NULL || (j == 0 && inputs->n0.callback != NULL)) {
        return evaluate_part(medium, &field, count, x, values, error);
    }
    if (inputs->callback != NULL && j <= inputs->dim) {
        return call_medium(medium, j, count, x, values, error);
    }
    evaluate_pieces(&field, count, x, values);
    return FCCS_OK;
}

fccs_status fccs_medium_index(const fccs_medium *medium, size_t j, size_t count, const double *x, double *values,
                              fccs_error *error)
{
    const bool shifted = j == 0 && medium->laws.centres != NULL && medium->inputs->table.rows == 0;

    FCCS_TRY(fccs_medium_term(medium, j, count, x, values, error));
    for (size_t first = 0; shifted && first < count; first += CHUNK) {
        const size_t length = fccs_min_size(CHUNK, count - first);
        for (size_t term = 1; term <= medium->dim; term++) {
            double added[CHUNK];
            FCCS_TRY(fccs_medium_term(medium, term, length, x + first, added, error));
            for (size_t p = 0; p < length; p++) {
                values[first + p] += fccs_medium_laws_shift(&medium->laws, term - 1) * added[p];
            }
        }
    }
    return FCCS_OK;
}

fccs_status fccs_medium_absorption(const fccs_medium *medium, size_t count, const double *x, double *values,
                                   fccs_error *error)
{
    if (medium->absorption.curve != NULL || medium->inputs->n0.callback != NULL) {
        return evaluate_part(medium, &medium->absorption, count, x, values, error);
    }
    evaluate_pieces(&medium->absorption, count, x, values);
    return FCCS_OK;
}

fccs_status fccs_medium_profile(const fccs_medium *medium, const fccs_complex_field *field, int derivative,
                                size_t count, const double *x, fccs_complex *values, fccs_error *error)
{
    const bool source = field == &medium->source;
    const fccs_profile *profile = source ? &medium->inputs->source : &medium->inputs->weight;

    if (profile->callback == NULL) {
        return evaluate_formula(&field->parts[0], derivative != 0, count, x, values, error);
    }
    if (derivative == 0) {
        return call_profile(profile, &field->parts[0], source ? "the source" : "g", count, x, values, error);
    }
    for (size_t p = 0; p < count; p++) {
        double jets[2][2] = {{0}};
        for (size_t part = 0; part < field->count; part++) {
            fccs_piece_jet(fccs_piecewise_find(&field->parts[part].pieces, x[p]), x[p], 1, 1, jets[part]);
        }
        values[p] = CMPLX(jets[0][1], jets[1][1]);
    }
    return FCCS_OK;
}
