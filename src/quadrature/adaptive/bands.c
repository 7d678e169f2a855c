#include "quadrature/adaptive/bands.h"

#include "quadrature/adaptive/surplus.h"

/* The weights of the nodes that are new at the level. */
static const fccs_complex *new_weights(fccs_bands *bands, const fccs_tone *tone, int level)
{
    if (!FCCS_RESERVE(bands->scratch, bands->scratch_capacity, fccs_level_total(FCCS_FIRST_MIDPOINT, level)) ||
        !fccs_tone_weights(bands->spectrum, &bands->work->line, tone, level, level, bands->scratch)) {
        return NULL;
    }
    return bands->scratch + fccs_level_total(FCCS_FIRST_MIDPOINT, level - 1);
}

static bool open_level(fccs_bands *bands, int level)
{
    const size_t pairs = fccs_level_pairs(level);
    const fccs_complex *weights = new_weights(bands, &(fccs_tone){.turn = 1, .norm = 1}, level);
    double *flat = FCCS_NEW(&bands->work->arena, double, 2 * pairs);

    if (weights == NULL || flat == NULL) {
        return false;
    }
    for (size_t p = 0; p < pairs; p++) {
        flat[p] = flat[pairs + p] = 2 * creal(weights[p]);
    }
    bands->flat[level] = flat;
    bands->levels[level] = FCCS_NEW(&bands->work->arena, fccs_band *, bands->spectrum->tone_count);
    return bands->levels[level] != NULL;
}

fccs_band *fccs_make_band(fccs_bands *bands, uint32_t tone_number, int level)
{
    const fccs_tone *tone = &bands->spectrum->tones[tone_number];
    const size_t pairs = fccs_level_pairs(level);

    if (bands->levels[level] == NULL && !open_level(bands, level)) {
        return NULL;
    }
    const fccs_complex *weights = new_weights(bands, tone, level);
    fccs_band *band = fccs_arena_take(&bands->work->arena, 1, sizeof *band + 4 * pairs * sizeof(double));
    if (weights == NULL || band == NULL) {
        return NULL;
    }
    const double *nodes = fccs_line_nodes(&bands->work->line, level);
    const double size = fabs(tone->frequency);
    const double relative = 2 / fccs_tone_mean(tone);
    const double scale = fabs(relative) / (2 * tone->norm);
    double *bounds = band->numbers + 2 * pairs;
    double squares = 0;

    for (size_t p = 0; p < pairs; p++) {
        const double even = band->numbers[p] = relative * creal(weights[p]);
        const double odd = band->numbers[pairs + p] = relative * cimag(weights[p]);
        /* At high frequency an inner node counts through its polynomial's slope at the ends, about 2 / (1 - x^2). */
        const double slope = level == 2 ? 4 : 8 / (1 - nodes[p] * nodes[p]);
        const double envelope =
            size <= 1 ? bands->flat[level][p] : fccs_min(bands->flat[level][p], fccs_min(4, slope / size) / size);
        bounds[p] = fccs_max(fabs(even), scale * envelope);
        bounds[pairs + p] = fccs_max(fabs(odd), scale * envelope * fccs_min(1, size));
        squares += even * even + odd * odd;
    }
    band->length = sqrt(squares);
    bands->levels[level][tone_number] = band;
    return band;
}
