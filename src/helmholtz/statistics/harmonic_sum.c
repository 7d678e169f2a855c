/* Chooses and evaluates the terms of u, u^2 or |u|^2. With s_i the size of amplitude c_i in the trials, a pair that
 * gets no term is bounded at every sample by 2 |c_i c_j| <= |c_i|^2 s_j / s_i + |c_j|^2 s_i / s_j. */
#include "helmholtz/statistics/harmonics.h"

#include <stdlib.h>

enum {
    BINS = 200, /* of the contributions' binary exponents, from that of the largest possible one down */
    MOST_PAIRS = 200000,
    MOST_ROW = 2000000 /* harmonic n of the ranking is paired with at most this many over n */
};

/* A harmonic's size counts as at least this share of the largest, so that no weight is infinite. */
#define LEAST_SIZE 1e-40

typedef struct {
    double size; /* relative to the largest */
    uint32_t harmonic;
    double rest; /* the sum of the sizes from this one on */
} ranked;

typedef struct {
    fccs_harmonic_sum *sum;
    const fccs_harmonics *harmonics;
    fccs_setup *setup;
    ranked *ranking;  /* by decreasing size */
    double allowance; /* in the units of the ranking */
    double bins[BINS];
    size_t counts[BINS];
    size_t kept_bins; /* 0 in the first pass, which fills the bins */
    fccs_map map;
} selection;

/* What the cut of the series does to the mean at the latest sample, where the harmonics of u - origin have this `norm`.
 * The factor 2 on the partners allows for amplitudes that are larger than in the trials. */
static double cut_error(const fccs_harmonic_sum *sum, const fccs_harmonics *harmonics, double phase_free, double norm)
{
    if (sum->product == FCCS_MODULUS) {
        return 2 * (phase_free * harmonics->damped_tail + 2 * harmonics->partnered_tail) +
               harmonics->tail * harmonics->tail;
    }
    return harmonics->damped_tail * (sum->product == FCCS_LINEAR ? 1 : 2 * norm + harmonics->tail);
}

static double measure_origin(const fccs_harmonic_sum *sum, fccs_harmonics *harmonics, double *tail, double *norm)
{
    double size = 0;

    *tail = *norm = 0;
    for (size_t t = 0; t < harmonics->sampling->trial_count; t++) {
        fccs_harmonics_read_trial(harmonics, t);
        const double phase_free = fccs_modulus(harmonics->amplitudes[0].value - sum->origin);
        double own = phase_free;
        size = fccs_max(size, own + harmonics->amplitudes[0].error);
        for (size_t i = 1; i < harmonics->count; i++) {
            own += fccs_modulus(harmonics->amplitudes[i].value);
        }
        *tail = fccs_max(*tail, cut_error(sum, harmonics, phase_free, own));
        *norm = fccs_max(*norm, own);
    }
    return size;
}

double fccs_harmonic_sum_measure(fccs_harmonic_sum *sum, fccs_harmonics *harmonics)
{
    double tail = 0;

    harmonics->sizes[0] = measure_origin(sum, harmonics, &tail, &sum->trial_norm);
    sum->size = 0;
    for (size_t i = 0; i < harmonics->count; i++) {
        const double size = harmonics->sizes[i];
        fccs_powers powers = harmonics->powers[i];
        for (size_t n = 0; n < FCCS_POWERS; n++) {
            powers.of[n] *= sum->product == FCCS_LINEAR ? 1 : sum->product == FCCS_SQUARE ? 2 : 0;
        }
        sum->size += (sum->product == FCCS_LINEAR ? size : size * size) * fccs_harmonics_damping(harmonics, &powers);
    }
    return tail;
}

static int compare_sizes(const void *first, const void *second)
{
    const ranked *a = first;
    const ranked *b = second;

    return a->size != b->size ? (a->size < b->size) - (a->size > b->size)
                              : (a->harmonic > b->harmonic) - (a->harmonic < b->harmonic);
}

/* The powers of a pair. The terms of |u|^2 come in conjugate pairs, of which the one whose first power that is not zero
 * is positive stands for both. */
static fccs_powers pair_powers(const selection *from, fccs_harmonic_pair *pair)
{
    const int sign = from->sum->product == FCCS_LINEAR ? 0 : from->sum->product == FCCS_SQUARE ? 1 : -1;
    fccs_powers powers = from->harmonics->powers[pair->first];
    int32_t leading = 0;

    for (size_t n = 0; n < FCCS_POWERS; n++) {
        powers.of[n] += sign * from->harmonics->powers[pair->second].of[n];
        leading = leading != 0 ? leading : powers.of[n];
    }
    if (sign < 0 && leading < 0) {
        *pair = (fccs_harmonic_pair){pair->second, pair->first, 0};
        for (size_t n = 0; n < FCCS_POWERS; n++) {
            powers.of[n] = -powers.of[n];
        }
    }
    return powers;
}

static bool keep(selection *from, fccs_harmonic_pair pair, const fccs_powers *powers)
{
    fccs_harmonic_sum *sum = from->sum;
    const fccs_key key = fccs_powers_key(powers, 0);

    pair.term = fccs_map_find(&from->map, key);
    if (pair.term == FCCS_ABSENT) {
        if (!fccs_map_add(&from->map, key) || !FCCS_RESERVE(sum->terms, sum->capacities[0], sum->term_count + 1)) {
            return false;
        }
        pair.term = (uint32_t)sum->term_count;
        sum->terms[sum->term_count++] = *powers;
    }
    if (!FCCS_RESERVE(sum->pairs, sum->capacities[1], sum->pair_count + 1)) {
        return false;
    }
    sum->pairs[sum->pair_count++] = pair;
    return true;
}

/* Adds to a harmonic's weights for partners whose damped sizes add up to `partners`. */
static void add_partners(const selection *from, const ranked *own, double partners, bool omitted)
{
    const bool linear = from->sum->product == FCCS_LINEAR;

    from->sum->sensitivities[own->harmonic] += linear ? partners : 2 * partners;
    from->sum->omitted[own->harmonic] += !omitted ? 0 : linear ? partners : partners / own->size;
}

static bool examine(selection *from, const ranked *a, const ranked *b)
{
    fccs_harmonic_pair pair = {a->harmonic, b->harmonic, 0};
    const fccs_powers powers = pair_powers(from, &pair);
    const double damping = fccs_harmonics_damping(from->harmonics, &powers);
    const double partner = from->sum->product == FCCS_LINEAR ? 1 : b->size;
    const double contribution = (a == b ? 1 : 2) * a->size * partner * damping;
    const size_t bin = contribution > 0 ? (size_t)fccs_min(BINS - 1, 1 - ilogb(contribution)) : BINS - 1;

    if (from->kept_bins == 0) {
        from->bins[bin] += contribution;
        from->counts[bin]++;
        return true;
    }
    const bool kept = bin < from->kept_bins || from->sum->pair_count == 0;
    add_partners(from, a, partner * damping, !kept);
    if (a != b) {
        add_partners(from, b, a->size * damping, !kept);
    }
    return !kept || keep(from, pair, &powers);
}

/* Examines the pairs, except those that are negligible even without damping. */
static bool examine_all(selection *from, double *from_rank)
{
    const size_t count = from->harmonics->count;
    const ranked *ranking = from->ranking;
    const bool linear = from->sum->product == FCCS_LINEAR;
    double skipped = 0;

    for (size_t a = 0; a < count; a++) {
        const size_t end = linear ? a + 1 : fccs_min_size(count, a + 1 + MOST_ROW / (a + 1));
        size_t b = a;
        if (fccs_setup_poll(from->setup) != FCCS_OK) {
            return false;
        }
        /* The rows' shares of the allowance fall off so that they add up to less than 1. */
        const double share = from->allowance / (32 * (double)(a + 1));
        while (b < end && (b == a || ranking[a].size * ranking[b].rest > share)) {
            if (!examine(from, &ranking[a], &ranking[b++])) {
                return false;
            }
        }
        if (from->kept_bins > 0 && !linear) {
            skipped += from_rank[a];
            from_rank[b] += ranking[a].size;
            add_partners(from, &ranking[a], skipped + ranking[b].rest, true);
        }
    }
    return true;
}

static size_t choose_bins(const selection *from)
{
    double omitted = 0;
    size_t bins = BINS;
    size_t pairs = 0;

    while (bins > 1 && (omitted += from->bins[bins - 1]) <= from->allowance) {
        bins--;
    }
    for (size_t bin = 0; bin < bins; bin++) {
        if ((pairs += from->counts[bin]) > MOST_PAIRS) {
            return fccs_max_size(bin, 1);
        }
    }
    return bins;
}

bool fccs_harmonic_sum_plan(fccs_harmonic_sum *sum, fccs_harmonics *harmonics, double allowance, fccs_setup *setup)
{
    const size_t count = harmonics->count;
    selection from = {.sum = sum, .harmonics = harmonics, .setup = setup, .ranking = calloc(count + 1, sizeof(ranked))};
    double *from_rank = calloc(count + 1, sizeof *from_rank);
    double largest = DBL_MIN;

    sum->omitted = FCCS_NEW(&harmonics->arena, double, count);
    sum->sensitivities = FCCS_NEW(&harmonics->arena, double, count);
    bool made = from.ranking != NULL && from_rank != NULL && !harmonics->arena.failed;
    fccs_harmonic_sum_measure(sum, harmonics);
    for (size_t i = 0; i < count; i++) {
        largest = fccs_max(largest, harmonics->sizes[i]);
    }
    for (size_t i = 0; i < count && made; i++) {
        from.ranking[i] = (ranked){fccs_max(LEAST_SIZE, harmonics->sizes[i] / largest), (uint32_t)i, 0};
    }
    if (made) {
        qsort(from.ranking, count, sizeof *from.ranking, compare_sizes);
        for (size_t i = count; i-- > 0;) {
            from.ranking[i].rest = from.ranking[i + 1].rest + from.ranking[i].size;
        }
        from.allowance = sum->product == FCCS_LINEAR ? allowance / largest : allowance / largest / largest;
        made = examine_all(&from, from_rank);
        from.kept_bins = choose_bins(&from);
        made = made && examine_all(&from, from_rank);
    }
    for (size_t i = 0; i < count && made && sum->product != FCCS_LINEAR; i++) {
        sum->sensitivities[i] *= largest;
    }
    fccs_map_free(&from.map);
    free(from.ranking);
    free(from_rank);
    return made;
}

void fccs_harmonic_sum_expand(const fccs_harmonic_sum *sum, fccs_harmonics *harmonics, fccs_complex *channels,
                              double *error, double *tail)
{
    fccs_inexact *amplitudes = harmonics->amplitudes;
    const fccs_complex phase_free = amplitudes[0].value;
    const bool linear = sum->product == FCCS_LINEAR;
    double norm = 0;

    amplitudes[0].value -= sum->origin;
    for (const fccs_harmonic_pair *pair = sum->pairs; pair < sum->pairs + sum->pair_count; pair++) {
        const fccs_complex first = amplitudes[pair->first].value;
        const fccs_complex second = amplitudes[pair->second].value;
        channels[pair->term] += linear ? first
                                       : (pair->first == pair->second ? 1 : 2) *
                                             fccs_times(first, sum->product == FCCS_SQUARE ? second : conj(second));
    }
    *error = *tail = 0;
    for (size_t i = 0; i < harmonics->count; i++) {
        const double size = fccs_modulus(amplitudes[i].value);
        *error += sum->sensitivities[i] * (amplitudes[i].error + DBL_EPSILON * size);
        *tail += sum->omitted[i] * (linear ? size : size * size);
        norm += size;
    }
    *tail += cut_error(sum, harmonics, fccs_modulus(amplitudes[0].value), norm);
    *error *= linear || !(norm > sum->trial_norm && sum->trial_norm > 0) ? 1 : norm / sum->trial_norm;
    amplitudes[0].value = phase_free;
}

void fccs_harmonic_sum_free(fccs_harmonic_sum *sum)
{
    free(sum->pairs);
    free(sum->terms);
}
