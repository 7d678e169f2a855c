/* The Chebyshev axis's Filon weights. An even basis function has a real weight, and an odd one an imaginary weight. */
#include "axis/chebyshev_parts.h"
#include "base/lanes.h"
#include "rule/moments.h"

enum {
    MATRIX_LEVELS = 7 /* up to here the cosine transform is a small matrix, applied to four frequencies at once */
};

bool fccs_chebyshev_prepare(fccs_axis *axis, fccs_frequency *frequency)
{
    const double size = fabs(frequency->frequency);

    (void)axis;
    frequency->turn = fccs_rotation((fccs_twofold){frequency->frequency, frequency->low});
    frequency->norm = 1;
    if (size > 0 && !frequency->plain) {
        /* sin w / w vanishes at multiples of pi; the weights of higher levels do not. */
        const double sine = fabs(cimag(frequency->turn));
        frequency->norm = (size < 1 ? sine : fccs_max(sine, 0x1p-10)) / size;
    }
    frequency->mean = (size == 0 ? 1 : cimag(frequency->turn) / frequency->frequency) / frequency->norm;
    return true;
}

/* Takes the first 2 * (the nodes of `highest`) doubles of the scratch, which the caller has reserved. */
static bool fill_nodal(fccs_chebyshev_tables *tables, const fccs_frequency *frequency, int lowest, int highest,
                       fccs_complex *weights)
{
    fccs_line *line = &tables->line;
    const size_t most = fccs_level_total(line->first, highest);
    const double w = frequency->plain ? 0 : frequency->frequency;
    double *moments = tables->scratch;

    fccs_moments(w, frequency->plain ? 1 : frequency->turn, most, moments, moments + most);
    for (size_t n = 0; n < most && frequency->norm != 1; n++) {
        moments[n] /= frequency->norm;
    }
    for (int level = lowest; level <= highest; level++) {
        const size_t count = fccs_level_total(line->first, level);
        if (!fccs_line_weights(line, level, w, moments, weights)) {
            return false;
        }
        for (size_t n = 0; n < count && w != frequency->frequency; n++) {
            weights[n] = creal(weights[n]) * fccs_rotation((fccs_twofold){frequency->frequency * line->nodes[n], 0});
        }
        weights += count;
    }
    return true;
}

bool fccs_chebyshev_nodal_weights(fccs_axis *axis, const fccs_frequency *frequency, int lowest, int highest,
                                  fccs_complex *weights)
{
    fccs_chebyshev_tables *tables = fccs_chebyshev_tables_of(axis);

    return fccs_line_reach(&tables->line, highest) &&
           FCCS_RESERVE(tables->scratch, tables->scratch_capacity, 2 * fccs_level_total(tables->line.first, highest)) &&
           fill_nodal(tables, frequency, lowest, highest, weights);
}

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

/* This and the next fill the weights of the even parts and then, without their factor i, those of the odd parts. */
FCCS_KERNEL void weights_by_matrix(const double *row, const fccs_frequency *const f[4], int level, fccs_real4 *weights)
{
    const size_t n = (size_t)1 << (level - 1);
    const size_t pairs = fccs_level_pairs(level);
    fccs_real4 moments[FCCS_MOST_QUICK_MOMENTS];
    const fccs_real4 frequency = {f[0]->frequency, f[1]->frequency, f[2]->frequency, f[3]->frequency};
    const fccs_real4 cosine = {creal(f[0]->turn), creal(f[1]->turn), creal(f[2]->turn), creal(f[3]->turn)};
    const fccs_real4 sine = {cimag(f[0]->turn), cimag(f[1]->turn), cimag(f[2]->turn), cimag(f[3]->turn)};

    fccs_quick_moments(&frequency, &cosine, &sine, n + 1, moments);
    for (size_t p = 0; p < pairs; p++, row += n + 1) {
        fccs_real4 even = moments[n] * row[n];
        fccs_real4 odd = {0};
#pragma GCC unroll 8
        for (size_t m = n; m > 0; m -= 2) {
            odd += moments[m - 1] * row[m - 1];
            even += moments[m - 2] * row[m - 2];
        }
        weights[p] = even;
        weights[pairs + p] = odd;
    }
}

static bool weights_by_transform(fccs_chebyshev_tables *tables, const fccs_frequency *const f[4], int level,
                                 fccs_real4 *weights)
{
    const size_t pairs = fccs_level_pairs(level);
    const size_t total = fccs_level_total(FCCS_FIRST_MIDPOINT, level);

    if (!FCCS_RESERVE(tables->scratch, tables->scratch_capacity, 4 * total)) {
        return false;
    }
    fccs_complex *nodal = (fccs_complex *)(tables->scratch + 2 * total);
    const fccs_complex *fresh = nodal + fccs_level_total(FCCS_FIRST_MIDPOINT, level - 1);
    for (int i = 0; i < 4; i++) {
        if ((i == 0 || f[i] != f[i - 1]) && !fill_nodal(tables, f[i], level, level, nodal)) {
            return false;
        }
        for (size_t p = 0; p < pairs; p++) {
            weights[p][i] = 2 * f[i]->norm * creal(fresh[p]);
            weights[pairs + p][i] = 2 * f[i]->norm * cimag(fresh[p]);
        }
    }
    return true;
}

FCCS_VECTORISED static bool fill_parts(fccs_chebyshev_tables *tables, const fccs_frequency *const f[4], int level,
                                       fccs_real4 *weights)
{
    if (level > MATRIX_LEVELS) {
        return weights_by_transform(tables, f, level, weights);
    }
    weights_by_matrix(tables->cosines[level], f, level, weights);
    return true;
}

/* Makes the level's matrix, and its weights at frequency 0, through `room` for the weights of one level. */
static bool prepare_level(fccs_chebyshev_tables *tables, int level, fccs_real4 *room)
{
    const fccs_frequency zero = {.turn = 1, .norm = 1};
    const size_t pairs = fccs_level_pairs(level);
    double *undamped = FCCS_NEW(&tables->arena, double, 2 * pairs);

    tables->cosines[level] = level <= MATRIX_LEVELS ? make_cosines(&tables->arena, level) : NULL;
    if (tables->arena.failed ||
        !fill_parts(tables, (const fccs_frequency *[]){&zero, &zero, &zero, &zero}, level, room)) {
        return false;
    }
    for (size_t p = 0; p < pairs; p++) {
        undamped[p] = undamped[pairs + p] = room[p][0];
    }
    tables->undamped[level] = undamped;
    return true;
}

/* Starts from the parts in `weights->real`. */
FCCS_VECTORISED static void complete(const fccs_chebyshev_tables *tables, const fccs_frequency *const f[4], int level,
                                     fccs_level_weights *weights)
{
    const size_t pairs = fccs_level_pairs(level);
    const double *nodes = fccs_line_nodes(&tables->line, level);
    const double *undamped = tables->undamped[level];
    const fccs_real4 one = FCCS_SPLAT4(1.0);
    const fccs_real4 frequency = {f[0]->frequency, f[1]->frequency, f[2]->frequency, f[3]->frequency};
    const fccs_real4 sine = {cimag(f[0]->turn), cimag(f[1]->turn), cimag(f[2]->turn), cimag(f[3]->turn)};
    const fccs_real4 relative = FCCS_CHOOSE4(frequency == 0, one, frequency) / FCCS_CHOOSE4(frequency == 0, one, sine);
    const fccs_real4 size = FCCS_ABS4(frequency);
    const fccs_real4 damping = 1 / FCCS_MAX4(one, size);
    const fccs_real4 odd_share = FCCS_MIN4(one, size);
    fccs_real4 *real = weights->real;
    fccs_real4 *imaginary = weights->imaginary;
    fccs_real4 *bounds = weights->bounds;
    fccs_real4 squares = {0};

    for (size_t p = 0; p < pairs; p++) {
        const fccs_real4 even = real[p] * relative;
        const fccs_real4 odd = real[pairs + p] * relative;
        /* At high frequency an inner node counts through its polynomial's slope at the ends, about 2 / (1 - x^2). */
        const double slope = level == 2 ? 4 : 8 / (1 - nodes[p] * nodes[p]);
        const fccs_real4 damped = FCCS_MIN4(4 * one, slope * damping) * damping;
        const fccs_real4 envelope = FCCS_ABS4(relative) * FCCS_MIN4(FCCS_SPLAT4(undamped[p]), damped);
        bounds[p] = FCCS_MAX4(FCCS_ABS4(even), envelope);
        bounds[pairs + p] = FCCS_MAX4(FCCS_ABS4(odd), envelope * odd_share);
        real[p] = even;
        imaginary[pairs + p] = odd;
        real[pairs + p] = imaginary[p] = (fccs_real4){0};
        squares += even * even + odd * odd;
    }
    weights->undamped = undamped;
    weights->undamping = FCCS_ABS4(relative);
    /* Resolved surpluses alternate in sign from node to node, and a slow oscillator averages them away. */
    weights->cancellation = FCCS_CHOOSE4(size > (double)pairs, one, one * (level <= 3 ? 1.0 : level == 4 ? 3.0 : 10.0));
    weights->length = FCCS_SQRT4(squares);
}

bool fccs_chebyshev_hierarchical_weights(fccs_axis *axis, const fccs_frequency *const frequencies[4], int level,
                                         fccs_level_weights *weights)
{
    fccs_chebyshev_tables *tables = fccs_chebyshev_tables_of(axis);

    if ((tables->undamped[level] == NULL && !prepare_level(tables, level, weights->real)) ||
        !fill_parts(tables, frequencies, level, weights->real)) {
        return false;
    }
    complete(tables, frequencies, level, weights);
    return true;
}
