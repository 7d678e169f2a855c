/* The array holds a header, the samples of the covariance, and then n_0 to n_dim, both parts of F and of g, and the
 * absorption. Each function has its number of pieces, its scale and its three errors, and then for each piece the right
 * end, the degree and the series.
 */
#include "helmholtz/medium/packed.h"

#include "base/error.h"
#include "base/numeric.h"
#include "helmholtz/medium/covariance/karhunen_loeve.h"

#include <stdlib.h>

enum {
    DIM,
    LEAST,
    MOST,
    OMITTED_SUM,
    OMITTED_SQUARES,
    CAPTURED,
    HEADER_LENGTH
};

enum {
    FUNCTION_HEADER_LENGTH = 5,
    FURTHER_FUNCTIONS = 5,
    CHECKS = 2048,
    CHECKS_IN_ALL = 1000000,
    FEWEST_CHECKS = 128
};

/* A fit can miss its function by a few hundred times its nominal error, which is about one rounding. */
#define MATCH_FACTOR 1000

static const fccs_piecewise *function_at(const fccs_medium *medium, size_t number)
{
    if (number <= medium->dim) {
        return &medium->index[number].pieces;
    }
    number -= medium->dim + 1;
    if (number == FURTHER_FUNCTIONS - 1) {
        return &medium->absorption.pieces;
    }
    return &(number < 2 ? &medium->source : &medium->weight)->parts[number % 2].pieces;
}

static size_t append(double *packed, size_t length, size_t count, const double *numbers)
{
    if (packed != NULL) {
        memcpy(packed + length, numbers, count * sizeof *numbers);
    }
    return length + count;
}

size_t fccs_medium_pack(const fccs_medium *medium, double *packed)
{
    const double header[HEADER_LENGTH] = {(double)medium->dim, medium->least,           medium->most,
                                          medium->omitted_sum, medium->omitted_squares, medium->expansion.captured};
    size_t length = append(packed, 0, HEADER_LENGTH, header);

    length = append(packed, length, FCCS_KERNEL_SAMPLES, medium->expansion.samples);
    for (size_t number = 0; number <= medium->dim + FURTHER_FUNCTIONS; number++) {
        const fccs_piecewise *function = function_at(medium, number);
        const double sizes[FUNCTION_HEADER_LENGTH] = {(double)function->count, function->scale, function->error,
                                                      function->integral_error, function->singular_error};
        length = append(packed, length, FUNCTION_HEADER_LENGTH, sizes);
        for (size_t p = 0; p < function->count; p++) {
            const fccs_piece *piece = &function->pieces[p];
            length = append(packed, length, 2, (const double[]){piece->right, (double)piece->degree});
            length = append(packed, length, piece->degree + 1, piece->series);
        }
    }
    return length;
}

typedef struct {
    const double *next;
    size_t left;
} reader;

/* The next `count` numbers, or NULL if the array ends first. */
static const double *take(reader *in, size_t count)
{
    if (count > in->left) {
        return NULL;
    }
    in->next += count;
    in->left -= count;
    return in->next - count;
}

static bool read_pieces(reader *in, size_t count, fccs_piece *pieces)
{
    double left = 0;

    for (size_t p = 0; p < count; p++) {
        const double *head = take(in, 2);
        if (head == NULL || !(head[0] > left && head[1] >= 0 && head[1] <= FCCS_PIECE_MAX_DEGREE)) {
            return false;
        }
        pieces[p] = (fccs_piece){.left = left, .right = head[0], .degree = (size_t)head[1]};
        pieces[p].series = take(in, pieces[p].degree + 1);
        if (pieces[p].series == NULL) {
            return false;
        }
        left = head[0];
    }
    return count == 0 || left == 1;
}

static fccs_status refuse_damaged(fccs_error *error)
{
    return FCCS_FAIL(error, FCCS_BAD_INPUT, "the checkpoint's copy of the medium is damaged");
}

static fccs_status read_function(reader *in, fccs_arena *arena, fccs_piecewise *function, fccs_error *error)
{
    const double *head = take(in, FUNCTION_HEADER_LENGTH);

    if (head == NULL || !(head[0] >= 0 && head[0] <= (double)in->left)) {
        return refuse_damaged(error);
    }
    const size_t count = (size_t)head[0];
    fccs_piece *pieces = calloc(count + 1, sizeof *pieces);
    fccs_status status = FCCS_OK;

    *function =
        (fccs_piecewise){.scale = head[1], .error = head[2], .integral_error = head[3], .singular_error = head[4]};
    if (pieces != NULL && (!read_pieces(in, count, pieces) || (count == 0 && function->scale != 0))) {
        status = refuse_damaged(error);
    } else if (pieces == NULL || !fccs_piecewise_assemble(function, count, pieces, arena)) {
        status = FCCS_OUT_OF_MEMORY(error);
    }
    free(pieces);
    return status;
}

fccs_status fccs_medium_unpack(fccs_medium *medium, size_t length, const double *packed, fccs_error *error)
{
    reader in = {packed, length};
    const double *header = take(&in, HEADER_LENGTH + FCCS_KERNEL_SAMPLES);

    if (header == NULL || !(header[DIM] >= 1 && header[DIM] <= (double)medium->dim && header[LEAST] > 0)) {
        return refuse_damaged(error);
    }
    medium->dim = (size_t)header[DIM];
    medium->least = header[LEAST];
    medium->most = header[MOST];
    medium->omitted_sum = header[OMITTED_SUM];
    medium->omitted_squares = header[OMITTED_SQUARES];
    medium->expansion.captured = header[CAPTURED];
    memcpy(medium->expansion.samples, header + HEADER_LENGTH, sizeof medium->expansion.samples);
    for (size_t number = 0; number <= medium->dim + FURTHER_FUNCTIONS; number++) {
        fccs_piecewise *function = (fccs_piecewise *)function_at(medium, number);
        FCCS_TRY(read_function(&in, &medium->arena, function, error));
        if (function->count == 0 && number <= medium->dim) {
            return refuse_damaged(error);
        }
    }
    return fccs_medium_summarise(medium, error);
}

/* The values are `stride` doubles apart. The tiny pieces around a singular point are not accurate, and are skipped. */
static bool has_values(const fccs_piecewise *function, size_t count, const double *x, const double *values,
                       size_t stride)
{
    for (size_t p = 0; p < count; p++) {
        const fccs_piece *piece = fccs_piecewise_find(function, x[p]);
        const double miss = fabs(fccs_piecewise_value(function, x[p]) - values[p * stride]);
        if (piece->right - piece->left >= 1e-7 && !(miss <= MATCH_FACTOR * function->error)) {
            return false;
        }
    }
    return true;
}

static void place_checks(size_t count, double *x)
{
    for (size_t p = 0; p < count; p++) {
        x[p] = ((double)p + fccs_uniform(3, p)) / (double)count;
    }
}

static fccs_status check_profile(const fccs_medium *medium, const fccs_complex_field *field, bool *matches,
                                 fccs_error *error)
{
    double x[CHECKS];
    fccs_complex values[CHECKS];

    place_checks(CHECKS, x);
    FCCS_TRY(fccs_medium_profile(medium, field, 0, CHECKS, x, values, error));
    for (size_t part = 0; part < 2 && *matches; part++) {
        const fccs_piecewise *function = &field->parts[part].pieces;
        *matches = function->count > 0 && has_values(function, CHECKS, x, (const double *)values + part, 2);
    }
    return FCCS_OK;
}

fccs_status fccs_medium_check_callbacks(const fccs_medium *medium, fccs_setup *setup, bool *matches, fccs_error *error)
{
    const fccs_inputs *inputs = medium->inputs;
    const size_t count = fccs_max_size(FEWEST_CHECKS, fccs_min_size(CHECKS, CHECKS_IN_ALL / medium->dim));
    const size_t terms = inputs->callback != NULL ? medium->dim + 1 : inputs->n0.callback != NULL;
    double x[CHECKS];
    double values[CHECKS];

    *matches = true;
    place_checks(count, x);
    for (size_t j = 0; j < terms && *matches; j++) {
        FCCS_TRY(fccs_setup_progress(setup, "checking the callbacks", (double)j / (double)medium->dim));
        FCCS_TRY(fccs_medium_index(medium, j, count, x, values, error));
        *matches = has_values(&medium->index[j].pieces, count, x, values, 1);
    }
    if (inputs->n0.callback != NULL && *matches) {
        FCCS_TRY(fccs_medium_absorption(medium, count, x, values, error));
        for (size_t p = 0; p < count && !medium->absorbing; p++) {
            *matches = *matches && values[p] == 0;
        }
        *matches = medium->absorbing ? has_values(&medium->absorption.pieces, count, x, values, 1) : *matches;
    }
    if (inputs->covariance.callback != NULL) {
        FCCS_TRY(fccs_medium_check_covariance(medium, setup, matches, error));
    }
    if (inputs->source.callback != NULL) {
        FCCS_TRY(check_profile(medium, &medium->source, matches, error));
    }
    return inputs->weight.callback != NULL && medium->weighted ? check_profile(medium, &medium->weight, matches, error)
                                                               : FCCS_OK;
}
