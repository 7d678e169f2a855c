#include "quadrature/adaptive/bands.h"

#include "rule/moments.h"

/* Row p turns moments into the weights of new pair p: the even moments into its even part's, the odd into its odd's. */
static double *make_cosines(fccs_arena *arena, int level)
{
    const size_t n = (size_t)1 << (level - 1);
    double *rows = FCCS_NEW(arena, double, fccs_level_pairs(level) * (n + 1));
    double quarter[FCCS_MOST_QUICK_MOMENTS] = {0};

    for (size_t m = 0; m <= n / 2; m++) {
        quarter[m] = sin(FCCS_PI * (0.5 - (double)m / (double)n)) * (level == 2 ? 2 : 4) / (double)n;
    }
    for (size_t p = 0; p < fccs_level_pairs(level) && rows != NULL; p++) {
        for (size_t m = 0; m <= n; m++) {
            const size_t turn = level == 2 ? 0 : m * (2 * p + 1) & (2 * n - 1);
            const size_t angle = turn > n ? 2 * n - turn : turn;
            rows[p * (n + 1) + m] =
                (2 * angle > n ? -quarter[n - angle] : quarter[angle]) * (m == 0 || m == n ? 0.5 : 1);
        }
    }
    return rows;
}

FCCS_KERNEL void quick_weights(const fccs_bands *bands, const fccs_frequency *const tones[4], int level,
                               fccs_real4 *weights)
{
    const size_t n = (size_t)1 << (level - 1);
    const size_t pairs = fccs_level_pairs(level);
    const double *row = bands->cosines[level];
    fccs_real4 moments[FCCS_MOST_QUICK_MOMENTS];
    const fccs_real4 frequency = {tones[0]->frequency, tones[1]->frequency, tones[2]->frequency, tones[3]->frequency};
    const fccs_real4 cosine = {creal(tones[0]->turn), creal(tones[1]->turn), creal(tones[2]->turn),
                               creal(tones[3]->turn)};
    const fccs_real4 sine = {cimag(tones[0]->turn), cimag(tones[1]->turn), cimag(tones[2]->turn),
                             cimag(tones[3]->turn)};

    fccs_quick_moments(&frequency, &cosine, &sine, n + 1, moments);
    for (size_t p = 0; p < pairs; p++, row += n + 1) {
        fccs_real4 even = moments[n] * row[n];
        fccs_real4 odd = {0};
        for (size_t m = n; m > 0; m -= 2) {
            odd += moments[m - 1] * row[m - 1];
            even += moments[m - 2] * row[m - 2];
        }
        weights[p] = even;
        weights[pairs + p] = odd;
    }
}

static bool slow_weights(fccs_bands *bands, const fccs_frequency *const tones[4], int level, fccs_real4 *weights)
{
    const size_t pairs = fccs_level_pairs(level);

    if (!FCCS_RESERVE(bands->scratch, bands->scratch_capacity, fccs_level_total(FCCS_FIRST_MIDPOINT, level))) {
        return false;
    }
    const fccs_complex *fresh = bands->scratch + fccs_level_total(FCCS_FIRST_MIDPOINT, level - 1);
    for (int i = 0; i < 4; i++) {
        if ((i == 0 || tones[i] != tones[i - 1]) &&
            !fccs_frequency_weights(bands->frequencies, &bands->work->line, tones[i], level, level, bands->scratch)) {
            return false;
        }
        for (size_t p = 0; p < pairs; p++) {
            weights[p][i] = 2 * tones[i]->norm * creal(fresh[p]);
            weights[pairs + p][i] = 2 * tones[i]->norm * cimag(fresh[p]);
        }
    }
    return true;
}

/* Turns the weights into relative ones, and adds the rest of the band. */
FCCS_KERNEL void complete_band(const fccs_bands *bands, const fccs_frequency *const tones[4], int level,
                               fccs_band *band)
{
    const size_t pairs = fccs_level_pairs(level);
    const double *nodes = fccs_line_nodes(&bands->work->line, level);
    fccs_real4 *bounds = band->numbers + 2 * pairs;
    fccs_real4 relative;
    fccs_real4 damping;
    fccs_real4 squares = {0};

    for (int i = 0; i < 4; i++) {
        relative[i] = tones[i]->frequency == 0 ? 1 : tones[i]->frequency / cimag(tones[i]->turn);
        band->frequency[i] = fabs(tones[i]->frequency);
        band->undamping[i] = fabs(relative[i]);
        damping[i] = 1 / fccs_max(1, band->frequency[i]);
    }
    for (size_t p = 0; p < pairs; p++) {
        const fccs_real4 even = band->numbers[p] *= relative;
        const fccs_real4 odd = band->numbers[pairs + p] *= relative;
        /* At high frequency an inner node counts through its polynomial's slope at the ends, about 2 / (1 - x^2). */
        const double slope = level == 2 ? 4 : 8 / (1 - nodes[p] * nodes[p]);
        const double flat = bands->flat[level][p];
        FCCS_EACH_LANE (i, 4) {
            const double envelope = band->undamping[i] * fccs_min(flat, fccs_min(4, slope * damping[i]) * damping[i]);
            bounds[p][i] = fccs_max(fabs(even[i]), envelope);
            bounds[pairs + p][i] = fccs_max(fabs(odd[i]), envelope * fccs_min(1, band->frequency[i]));
        }
        squares += even * even + odd * odd;
    }
    FCCS_EACH_LANE (i, 4) {
        band->length[i] = sqrt(squares[i]);
    }
}

FCCS_VECTORISED static bool fill_band(fccs_bands *bands, const fccs_frequency *const tones[4], int level,
                                      fccs_band *band)
{
    const size_t pairs = fccs_level_pairs(level);

    if (level <= FCCS_QUICK_LEVELS) {
        quick_weights(bands, tones, level, band->numbers);
    } else if (!slow_weights(bands, tones, level, band->numbers)) {
        return false;
    }
    /* A level's first band is that of frequency 0. */
    for (size_t p = 0; p < pairs && bands->levels[level] == NULL; p++) {
        bands->flat[level][p] = bands->flat[level][pairs + p] = band->numbers[p][0];
    }
    complete_band(bands, tones, level, band);
    return true;
}

bool fccs_make_bands(fccs_bands *bands, fccs_index_entry axis)
{
    const fccs_problem *problem = bands->work->problem;
    const fccs_frequency_table *frequencies = bands->frequencies;
    const fccs_frequency still = {.turn = 1, .norm = 1};
    const int level = axis.level;
    fccs_arena *arena = &bands->work->arena;
    char *room = fccs_arena_take(arena, fccs_quartets(problem), fccs_band_bytes(level));

    if (bands->levels[level] == NULL) {
        bands->flat[level] = FCCS_NEW(arena, double, 2 * fccs_level_pairs(level));
        if (level <= FCCS_QUICK_LEVELS) {
            bands->cosines[level] = make_cosines(arena, level);
        }
        if (arena->failed || !fccs_line_reach(&bands->work->line, level) ||
            !fill_band(bands, (const fccs_frequency *[]){&still, &still, &still, &still}, level, (fccs_band *)room)) {
            return false;
        }
        bands->levels[level] = FCCS_NEW(arena, char *, problem->dim);
    }
    for (size_t q = 0; q < fccs_quartets(problem); q++) {
        const fccs_frequency *tones[4];
        for (int i = 0; i < 4; i++) {
            tones[i] =
                &frequencies
                     ->entries[frequencies->entry_of[fccs_quartet_term(problem, q, i)->wave * problem->dim + axis.dim]];
        }
        if (arena->failed || !fill_band(bands, tones, level, (fccs_band *)(room + q * fccs_band_bytes(level)))) {
            return false;
        }
    }
    bands->levels[level][axis.dim] = room;
    return true;
}
