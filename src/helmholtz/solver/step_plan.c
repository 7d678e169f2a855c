/* Builds the tables of a Taylor step. Running the step's recurrence on the moduli of the coefficients gives a
 * majorant series, which bounds the truncation error and the round-off for every y at once. */
#include "helmholtz/solver/segment.h"

#include <stdlib.h>

enum {
    JETS = FCCS_PIECE_MAX_DEGREE + 1
};

/* The limit on the sum of the moduli of a solution's Taylor terms. A higher limit allows longer steps, at the price
 * of more round-off. */
#define MOST_GROWTH 40.0

/* Sums of the moduli of jets, over j or over the real and imaginary parts. */
typedef struct {
    double index[JETS];
    double source[JETS]; /* relative to the size of the source */
    double weight[JETS];
    double negligible;
} bounds;

/* Fills `jet` with all JETS Taylor coefficients about the step's middle, and adds `factor` times their moduli to
 * `bound`. */
static void expand(const fccs_segment *segment, const fccs_field *field, double factor, double *jet, double *bound)
{
    const double half = (segment->right - segment->left) / 2;
    const fccs_piece *piece = fccs_piecewise_find(&field->pieces, segment->left);
    /* The step's middle need not be representable, so the piece is translated to put that middle at 0. */
    fccs_piece moved = *piece;

    moved.left = (piece->left - segment->left) - half;
    moved.right = (piece->right - segment->left) - half;
    memset(jet, 0, JETS * sizeof *jet);
    fccs_piece_jet(&moved, 0, half, piece->degree, jet);
    for (size_t n = 0; n <= piece->degree; n++) {
        bound[n] += factor * fabs(jet[n]);
    }
}

static void expand_complex(const fccs_segment *segment, const fccs_complex_field *field, double jets[2][JETS],
                           double *bound)
{
    double size = field->scale;

    for (size_t part = 0; part < field->count; part++) {
        size = fccs_max(size, fabs(fccs_piecewise_find(&field->parts[part].pieces, segment->left)->series[0]));
    }
    for (size_t part = 0; part < field->count; part++) {
        expand(segment, &field->parts[part], 1 / size, jets[part], bound);
    }
}

/* How many leading entries leave a tail of at most `negligible`. */
static size_t significant(const double *bound, size_t count, double negligible)
{
    double tail = 0;

    while (count > 1 && (tail += bound[count - 1]) <= negligible) {
        count--;
    }
    return count;
}

/* Sets the step's series lengths and its error. Returns false if the step is too long. */
static bool choose_lengths(fccs_step *step, const bounds *bound, double half_width)
{
    double square[2 * FCCS_STEP_TERMS] = {0};
    double u[FCCS_STEP_TERMS] = {1, fccs_max(half_width, bound->index[0]) / 2};
    double growth = u[0] + u[1];
    double weight = 0;

    step->length = significant(bound->index, JETS, bound->negligible / (bound->index[0] + DBL_MIN));
    const size_t source_length = significant(bound->source, JETS, DBL_EPSILON / 4);
    if (step->length > FCCS_STEP_TERMS - 8) {
        return false;
    }
    for (size_t a = 0; a < step->length; a++) {
        for (size_t b = 0; b < step->length; b++) {
            square[a + b] += bound->index[a] * bound->index[b];
        }
    }
    step->square_length = significant(square, 2 * step->length - 1, 2 * bound->negligible);
    step->terms = 0;
    for (size_t n = 2; n < FCCS_STEP_TERMS && step->terms == 0; n++) {
        u[n] = half_width * half_width * bound->source[n - 2] / 8;
        for (size_t i = 0; i < step->square_length && i + 2 <= n; i++) {
            u[n] += square[i] * u[n - 2 - i];
        }
        u[n] /= (double)(n * (n - 1));
        growth += u[n];
        const bool past_inputs = n > fccs_max_size(step->square_length, source_length) + 1;
        step->terms = n % 2 == 1 && past_inputs && (u[n - 1] + u[n]) * (double)n <= 16 * bound->negligible ? n + 1 : 0;
    }
    for (size_t n = 0; n < JETS; n++) {
        weight += bound->weight[n] / (double)(n + 1);
    }
    step->error = DBL_EPSILON * (1 + growth / 8);
    return step->terms > 0 && growth <= MOST_GROWTH && weight <= MOST_GROWTH / 4;
}

static void fill_moments(fccs_segment *segment, const fccs_instance *instance, size_t functional, double jets[2][JETS])
{
    const double half = (segment->right - segment->left) / 2;
    const double h1_factor = instance->outputs->slopes[functional] ? instance->medium->slope_weight / half : 0;
    fccs_step *step = &segment->step;

    for (size_t i = JETS; i-- > 0;) {
        const fccs_complex weight = CMPLX(jets[0][i], -jets[1][i]);
        if (weight == 0) {
            continue;
        }
        for (size_t n = i % 2; n < step->terms; n += 2) {
            const double slopes = n * i > 0 ? h1_factor * (double)(n * i) / (double)(n + i - 1) : 0;
            step->moments[functional][n] += 2 * weight * (half / (double)(n + i + 1) + slopes);
        }
        step->moment_sizes[functional] +=
            2 * cabs(weight) * half * (1 / (double)(i + 1) + (i > 0) * h1_factor * instance->unit);
    }
}

static bool tabulate_source_moments(fccs_segment *segment, fccs_instance *instance)
{
    const double half_width = (segment->right - segment->left) / 2 * instance->unit;
    fccs_step *step = &segment->step;

    for (size_t part = 0; part < step->source_parts; part++) {
        const double *source = step->source[part];
        double *moments = step->source_moments[part] = FCCS_NEW(&instance->arena, double, step->terms);
        if (moments == NULL) {
            return false;
        }
        for (size_t i = step->terms; i-- > 0;) {
            for (size_t n = i % 2; n < step->terms && source[i] != 0; n += 2) {
                moments[n] += 2 * source[i] / (half_width * (double)(n + i + 1));
            }
        }
    }
    return true;
}

static bool keep_tables(fccs_segment *segment, fccs_instance *instance, const double *index, const double *absorption,
                        double source[2][JETS], double weight[2][JETS])
{
    const double half = (segment->right - segment->left) / 2;
    const size_t rows = instance->medium->dim + 1;
    fccs_step *step = &segment->step;

    step->source_parts = instance->medium->source.count;
    step->index = fccs_arena_take(&instance->arena, rows, step->length * sizeof(double));
    step->absorption = instance->medium->absorbing ? FCCS_NEW(&instance->arena, double, step->length) : NULL;
    for (size_t part = 0; part < step->source_parts; part++) {
        step->source[part] = FCCS_NEW(&instance->arena, double, step->terms);
    }
    for (size_t f = 0; f < instance->outputs->functional_count; f++) {
        step->moments[f] = FCCS_NEW(&instance->arena, fccs_complex, step->terms);
    }
    if (instance->arena.failed) {
        return false;
    }
    for (size_t j = 0; j < rows; j++) {
        for (size_t n = 0; n < step->length; n++) {
            step->index[j * step->length + n] = instance->wavenumber * half * index[j * JETS + n];
        }
    }
    for (size_t n = 0; n < step->length && step->absorption != NULL; n++) {
        step->absorption[n] = instance->wavenumber * half * absorption[n];
    }
    for (size_t part = 0; part < step->source_parts; part++) {
        for (size_t n = 0; n < step->terms; n++) {
            step->source[part][n] = half * half * source[part][n];
        }
    }
    for (size_t f = 0; f < instance->outputs->functional_count; f++) {
        fill_moments(segment, instance, f, weight);
    }
    segment->cost =
        (double)(step->terms * (step->square_length + 4 + segment->position_count) * (2 + step->source_parts));
    return segment->position_count > 0 || instance->outputs->functional_count > 0 ||
           tabulate_source_moments(segment, instance);
}

fccs_planning fccs_step_plan(fccs_segment *segment, fccs_instance *instance)
{
    const fccs_medium *medium = instance->medium;
    const double half = (segment->right - segment->left) / 2;
    const double half_width = half * instance->unit;
    const double strength = fccs_min(1, instance->wavenumber * medium->most);
    double *index = malloc((medium->dim + 1) * JETS * sizeof *index);
    double source[2][JETS] = {{0}};
    double weight[2][JETS] = {{0}};
    double absorption[JETS] = {0};
    /* The threshold has two factors below 1: slopes in t are divided by `half_width`, and at a low wavenumber all
     * that varies with y is of order (k n)^2. */
    bounds bound = {.negligible = DBL_EPSILON / 4 * fccs_min(1, half_width) * fccs_max(strength * strength, 1e-16)};
    fccs_planning planning = FCCS_TOO_LONG;

    if (index == NULL) {
        return FCCS_PLAN_NO_MEMORY;
    }
    for (size_t j = 0; j <= medium->dim; j++) {
        expand(segment, &medium->index[j], instance->wavenumber * half, index + j * JETS, bound.index);
    }
    if (medium->absorbing) {
        expand(segment, &medium->absorption, instance->wavenumber * half, absorption, bound.index);
    }
    expand_complex(segment, &medium->source, source, bound.source);
    expand_complex(segment, &medium->weight, weight, bound.weight);
    segment->is_panel = false;
    segment->step = (fccs_step){0};
    if (choose_lengths(&segment->step, &bound, half_width)) {
        planning =
            keep_tables(segment, instance, index, absorption, source, weight) ? FCCS_PLANNED : FCCS_PLAN_NO_MEMORY;
    }
    free(index);
    return planning;
}
