#include "helmholtz/solver/sites.h"

enum {
    CHUNK = 32,
    LONGEST_JET = FCCS_RAY_JETS + 2
};

/* A formula's own derivatives are exact, but may cancel badly or not exist, as those of sin(x) / x near 0. They stand
 * unless the series, whose error is known, contradicts them. */
static void sharpen(const fccs_field *field, const fccs_piece *piece, double step, size_t order, const double *exact,
                    size_t stride, double *jet)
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
                       fccs_curve_taylor(field->curve, count, x, from.order, step, parts[0], parts[1], NULL) == FCCS_OK;

    for (size_t first = 0, end = 1; first < count; first = end++) {
        const fccs_piece *piece = fccs_piecewise_find(&field->pieces, from.inside < 0 ? x[first] : from.inside);
        while (end < count && (from.inside >= 0 || x[end] < piece->right)) {
            end++;
        }
        fccs_piece_jets(piece, end - first, x + first, step, from.order, stride, jets + first * stride);
        for (size_t p = first; p < end && exact; p++) {
            sharpen(field, piece, step, from.order, parts[field->imaginary] + p, count, jets + p * stride);
        }
    }
}

static void fill_weights(fccs_sites *sites, const fccs_scene *scene, fccs_jet_source from, size_t first, size_t count,
                         const double *x)
{
    const size_t length = sites->order + 1;
    const double unit = scene->unit;
    double jets[CHUNK * LONGEST_JET];

    from.order += 2;
    for (size_t part = 0; part < sites->weight_parts; part++) {
        const double sign = part == 0 ? 1 : -1;
        fill_jets(&scene->medium->weight.parts[part], from, 1 / unit, count, x, LONGEST_JET, jets);
        for (size_t p = 0; p < count; p++) {
            const double *jet = jets + p * LONGEST_JET;
            sites->weight_slopes[first + p] += (part == 0 ? 1 : -I) * jet[1] * unit;
            for (size_t f = 0; f < scene->outputs->functional_count; f++) {
                const double bend = scene->outputs->slopes[f] ? unit * unit : 0;
                double *out = sites->weights[f] + (2 * (first + p) + part) * length;
                for (size_t n = 0; n < length; n++) {
                    out[n] = sign * (jet[n] - bend * (double)((n + 1) * (n + 2)) * jet[n + 2]) / unit;
                }
            }
        }
    }
}

bool fccs_sites_init(fccs_sites *sites, const fccs_scene *scene, fccs_jet_source from, size_t count, const double *x,
                     fccs_arena *arena)
{
    const fccs_medium *medium = scene->medium;
    const size_t length = from.order + 1;
    const double step = 1 / scene->unit;

    *sites = (fccs_sites){.count = count,
                          .order = from.order,
                          .source_parts = medium->source.count,
                          .weight_parts = medium->weight.count};
    sites->index = fccs_arena_take(arena, medium->dim + 1, count * length * sizeof(double));
    sites->source = FCCS_NEW(arena, double, 2 * count * length);
    sites->weight_slopes = FCCS_NEW(arena, fccs_complex, count);
    for (size_t f = 0; f < scene->outputs->functional_count; f++) {
        sites->weights[f] = FCCS_NEW(arena, double, 2 * count * length);
    }
    if (arena->failed) {
        return false;
    }
    for (size_t first = 0; first < count; first += CHUNK) {
        const size_t some = fccs_min_size(CHUNK, count - first);
        for (size_t j = 0; j <= medium->dim; j++) {
            fill_jets(&medium->index[j], from, step, some, x + first, length,
                      sites->index + (j * count + first) * length);
        }
        for (size_t part = 0; part < sites->source_parts; part++) {
            fill_jets(&medium->source.parts[part], from, step, some, x + first, 2 * length,
                      sites->source + (2 * first + part) * length);
        }
        fill_weights(sites, scene, from, first, some, x + first);
    }
    for (size_t i = 0; i < (medium->dim + 1) * count * length; i++) {
        sites->index[i] *= scene->wavenumber * step;
    }
    for (size_t i = 0; i < 2 * count * length; i++) {
        sites->source[i] *= step * step;
    }
    return true;
}
