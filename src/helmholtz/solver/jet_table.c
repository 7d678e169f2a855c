#include "helmholtz/solver/jet_table.h"

enum {
    CHUNK = 32,
    LONGEST_JET = FCCS_WKB_JETS + 2
};

/* Replaces the jet of the polynomial piece by the formula's own derivatives. Those are exact in theory, but may
 * cancel badly or not exist, like those of sin(x) / x near 0. So they are used only if they agree with the piece to
 * within its known error. */
static void use_exact_derivatives(const fccs_field *field, const fccs_piece *piece, double step, size_t order,
                                  const double *exact, size_t stride, double *jet)
{

    for (size_t n = 0; n <= order; n++) {
        if (!(fabs(exact[n * stride] - jet[n]) <= 16 * field->pieces.error * fccs_piece_jet_bound(piece, step, n))) {
            return;
        }
    }
    for (size_t n = 0; n <= order; n++) {
        jet[n] = exact[n * stride];
    }
}

/* Fills jets[p * stride + n] for up to CHUNK increasing points. */
static void fill_jets(const fccs_field *field, fccs_jet_source from, double step, size_t count, const double *x,
                      size_t stride, double *jets)
{
    double parts[2][CHUNK * LONGEST_JET];
    const bool exact = from.inside < 0 && field->curve != NULL &&
                       fccs_field_taylor(field, count, x, from.order, step, parts[0], parts[1], NULL) == FCCS_OK;

    for (size_t first = 0, end = 1; first < count; first = end++) {
        const fccs_piece *piece = fccs_piecewise_find(&field->pieces, from.inside < 0 ? x[first] : from.inside);
        while (end < count && (from.inside >= 0 || x[end] < piece->right)) {
            end++;
        }
        fccs_piece_jets(piece, end - first, x + first, step, from.order, stride, jets + first * stride);
        for (size_t p = first; p < end && exact; p++) {
            use_exact_derivatives(field, piece, step, from.order, parts[field->imaginary] + p, count,
                                  jets + p * stride);
        }
    }
}

static void fill_weights(fccs_jet_table *table, const fccs_instance *instance, fccs_jet_source from, size_t first,
                         size_t count, const double *x)
{
    const size_t length = table->order + 1;
    const double unit = instance->unit;
    double jets[CHUNK * LONGEST_JET];

    from.order += 2;
    for (size_t part = 0; part < table->weight_parts; part++) {
        const double sign = part == 0 ? 1 : -1;
        fill_jets(&instance->medium->weight.parts[part], from, 1 / unit, count, x, LONGEST_JET, jets);
        for (size_t p = 0; p < count; p++) {
            const double *jet = jets + p * LONGEST_JET;
            table->weight_slopes[first + p] += (part == 0 ? 1 : -I) * jet[1] * unit * instance->medium->slope_weight;
            for (size_t f = 0; f < instance->outputs->functional_count; f++) {
                const double h1_factor =
                    instance->outputs->slopes[f] ? unit * unit * instance->medium->slope_weight : 0;
                double *out = table->weights[f] + (2 * (first + p) + part) * length;
                for (size_t n = 0; n < length; n++) {
                    out[n] = sign * (jet[n] - h1_factor * (double)((n + 1) * (n + 2)) * jet[n + 2]) / unit;
                }
            }
        }
    }
}

bool fccs_jet_table_init(fccs_jet_table *table, const fccs_instance *instance, fccs_jet_source from, size_t count,
                         const double *x, fccs_arena *arena)
{
    const fccs_medium *medium = instance->medium;
    const size_t length = from.order + 1;
    const double step = 1 / instance->unit;

    *table = (fccs_jet_table){.count = count,
                              .order = from.order,
                              .source_parts = medium->source.count,
                              .weight_parts = medium->weight.count};
    if (fccs_instance_claim(instance, (double)(medium->dim + 1) * (double)(count * length * sizeof(double))) !=
        FCCS_OK) {
        return false;
    }
    table->index = fccs_arena_take(arena, medium->dim + 1, count * length * sizeof(double));
    table->absorption = FCCS_NEW(arena, double, count *length);
    table->source = FCCS_NEW(arena, double, 2 * count * length);
    table->weight_slopes = FCCS_NEW(arena, fccs_complex, count);
    for (size_t f = 0; f < instance->outputs->functional_count; f++) {
        table->weights[f] = FCCS_NEW(arena, double, 2 * count * length);
    }
    if (arena->failed) {
        return false;
    }
    for (size_t first = 0; first < count; first += CHUNK) {
        if (fccs_setup_poll(instance->setup) != FCCS_OK) {
            return false;
        }
        const size_t some = fccs_min_size(CHUNK, count - first);
        for (size_t j = 0; j <= medium->dim; j++) {
            fill_jets(&medium->index[j], from, step, some, x + first, length,
                      table->index + (j * count + first) * length);
        }
        if (medium->absorbing) {
            fill_jets(&medium->absorption, from, step, some, x + first, length, table->absorption + first * length);
        }
        for (size_t part = 0; part < table->source_parts; part++) {
            fill_jets(&medium->source.parts[part], from, step, some, x + first, 2 * length,
                      table->source + (2 * first + part) * length);
        }
        fill_weights(table, instance, from, first, some, x + first);
    }
    for (size_t i = 0; i < (medium->dim + 1) * count * length; i++) {
        table->index[i] *= instance->wavenumber * step;
    }
    for (size_t i = 0; i < count * length; i++) {
        table->absorption[i] *= instance->wavenumber * step;
    }
    for (size_t i = 0; i < 2 * count * length; i++) {
        table->source[i] *= step * step;
    }
    return true;
}
