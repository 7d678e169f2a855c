/* Gathers the waves of the Bremmer series into the harmonics of one output. */
#include "helmholtz/statistics/harmonics.h"

#include <stdlib.h>

enum {
    MOST_WAVES = 150000,
    MOST_PARTNERS = 512
};

static long double *integrals_of(const fccs_harmonics *harmonics, size_t power)
{
    return harmonics->integrals + power * (harmonics->sampling->instance.medium->dim + 1);
}

static void tabulate(fccs_harmonics *harmonics, size_t power, double left, double right)
{
    const fccs_medium *medium = harmonics->sampling->instance.medium;

    for (size_t j = 0; j <= medium->dim; j++) {
        integrals_of(harmonics, power)[j] = fccs_piecewise_integral(&medium->index[j].pieces, right) -
                                            fccs_piecewise_integral(&medium->index[j].pieces, left);
    }
}

/* In a stretch the forward wave has gained X, and the backward one E_l / X. In a junction both have crossed their
 * stretches. An x on the border belongs to the segment on its left, as in the mesh. */
static void locate(fccs_harmonics *harmonics, double x)
{
    const fccs_network *network = harmonics->network;
    size_t l = 0;

    while (l < network->count && network->stretches[l].right < x) {
        l++;
    }
    const fccs_stretch *stretch = &network->stretches[l];
    if (l == network->count || !(x > stretch->left || stretch->first == 0)) {
        harmonics->ports[0] = l > 0 ? 2 * l - 2 : SIZE_MAX;
        harmonics->ports[1] = 2 * l + 1;
        harmonics->shifts[0].of[l > 0 ? l - 1 : 0] = 1;
        harmonics->shifts[1].of[l] = 1;
        return;
    }
    harmonics->ports[0] = 2 * l;
    harmonics->ports[1] = 2 * l + 1;
    harmonics->shifts[x != stretch->right].of[l] = 1;
    if (x != stretch->left && x != stretch->right) {
        harmonics->shifts[0].of[FCCS_POWER_OF_X] = 1;
        harmonics->shifts[1].of[FCCS_POWER_OF_X] = -1;
        tabulate(harmonics, FCCS_POWER_OF_X, stretch->left, x);
    }
}

static double strength(const fccs_harmonics *harmonics, size_t j)
{
    double sum = 0;

    for (size_t power = 0; power < FCCS_POWERS; power++) {
        sum += fabs((double)integrals_of(harmonics, power)[j]);
    }
    return harmonics->sampling->instance.wavenumber * sum;
}

static void find_strong_dimensions(fccs_harmonics *harmonics)
{
    const size_t most = FCCS_STRONG_DIMS;

    for (size_t j = 1; j <= harmonics->sampling->instance.medium->dim; j++) {
        const double own = strength(harmonics, j);
        size_t place = harmonics->strong_count;
        if (own < 0.01 || (place == most && own <= strength(harmonics, harmonics->strong[most - 1]))) {
            continue;
        }
        harmonics->strong_count += place < most;
        for (place -= place == most; place > 0 && own > strength(harmonics, harmonics->strong[place - 1]); place--) {
            harmonics->strong[place] = harmonics->strong[place - 1];
        }
        harmonics->strong[place] = (uint32_t)j;
    }
    for (size_t n = 0; n < harmonics->strong_count; n++) {
        for (size_t power = 0; power < FCCS_POWERS; power++) {
            harmonics->rates[n][power] = (double)(harmonics->sampling->instance.wavenumber *
                                                  integrals_of(harmonics, power)[harmonics->strong[n]]);
        }
    }
}

bool fccs_harmonics_init(fccs_harmonics *harmonics, const fccs_sampling *sampling, size_t output)
{
    *harmonics = (fccs_harmonics){.sampling = sampling, .network = sampling->solvers[0].network, .output = output};
    harmonics->integrals = calloc(FCCS_POWERS * (sampling->instance.medium->dim + 1), sizeof *harmonics->integrals);
    if (harmonics->integrals == NULL) {
        return false;
    }
    for (size_t l = 0; l < harmonics->network->count; l++) {
        tabulate(harmonics, l, harmonics->network->stretches[l].left, harmonics->network->stretches[l].right);
    }
    locate(harmonics, sampling->instance.outputs->positions[output]);
    find_strong_dimensions(harmonics);
    return true;
}

long double fccs_harmonics_phase(const fccs_harmonics *harmonics, const fccs_powers *powers, size_t j)
{
    long double sum = powers->of[FCCS_POWER_OF_X] * integrals_of(harmonics, FCCS_POWER_OF_X)[j];

    for (size_t l = 0; l < harmonics->network->count; l++) {
        sum += powers->of[l] * integrals_of(harmonics, l)[j];
    }
    return sum;
}

/* The part of an amplitude that oscillates in y may not be damped at all. */
static double undamped_share(const fccs_harmonics *harmonics, double damping)
{
    return fccs_min(1, 2 * damping + harmonics->sampling->solvers[0].oscillating_share);
}

/* The modulus of a phase's frequency in strong dimension `n`. */
static double frequency(const fccs_harmonics *harmonics, const fccs_powers *powers, size_t n)
{
    const double *rates = harmonics->rates[n];
    double sum = powers->of[FCCS_POWER_OF_X] * rates[FCCS_POWER_OF_X];

    for (size_t l = 0; l < harmonics->network->count; l++) {
        sum += powers->of[l] * rates[l];
    }
    return fabs(sum);
}

static double damping_at(const fccs_harmonics *harmonics, const double *frequencies, const double *subtracted)
{
    double product = 1;

    for (size_t n = 0; n < harmonics->strong_count; n++) {
        const double rest = frequencies[n] - (subtracted != NULL ? subtracted[n] : 0);
        product *= rest > 1 ? fccs_instance_damping(&harmonics->sampling->instance, harmonics->strong[n] - 1, rest) : 1;
    }
    return undamped_share(harmonics, product);
}

double fccs_harmonics_damping(const fccs_harmonics *harmonics, const fccs_powers *powers)
{
    double frequencies[FCCS_STRONG_DIMS];

    for (size_t n = 0; n < harmonics->strong_count; n++) {
        frequencies[n] = frequency(harmonics, powers, n);
    }
    return damping_at(harmonics, frequencies, NULL);
}

/* Lower bounds on the frequencies of all that follows from a last wave, in u or u^2. More crossings can only raise the
 * frequency in a dimension whose integrals over the stretches have one sign. */
static void find_least_frequencies(const fccs_harmonics *harmonics, const fccs_partial_wave *wave, double *frequencies)
{
    const fccs_stretch *stretches = harmonics->network->stretches;
    const double arrival = wave->port % 2 == 0 ? stretches[wave->port / 2].right : stretches[wave->port / 2].left;
    const double x = harmonics->sampling->instance.outputs->positions[harmonics->output];
    fccs_powers powers = wave->powers;

    /* The wave crosses its own stretch, and what follows crosses at least those between there and the output. */
    powers.of[wave->port / 2]++;
    for (size_t l = 0; l < harmonics->network->count; l++) {
        powers.of[l] += stretches[l].left >= fccs_min(arrival, x) && stretches[l].right <= fccs_max(arrival, x);
    }
    for (size_t n = 0; n < harmonics->strong_count; n++) {
        double least = 0;
        double most = 0;
        for (size_t l = 0; l < harmonics->network->count; l++) {
            least = fccs_min(least, harmonics->rates[n][l]);
            most = fccs_max(most, harmonics->rates[n][l]);
        }
        frequencies[n] = fccs_min(-least, most) > 1e-9 * (most - least)
                             ? 0
                             : frequency(harmonics, &powers, n) - 2 * fabs(harmonics->rates[n][FCCS_POWER_OF_X]);
    }
}

/* In |u|^2, what follows from a last wave meets every harmonic, at the difference of their frequencies. That is worked
 * out for the largest harmonics, and the others count as undamped. */
static bool bound_far_terms(fccs_harmonics *harmonics, fccs_setup *setup)
{
    double(*partners)[FCCS_STRONG_DIMS] = calloc(MOST_PARTNERS, sizeof *partners);
    double sizes[MOST_PARTNERS];
    double others = 0;
    double threshold = harmonics->norm;
    size_t count = 0;
    bool running = true;

    if (partners == NULL) {
        return false;
    }
    for (int halving = 0; halving < 40 && count < MOST_PARTNERS; halving++) {
        for (size_t i = 1; i < harmonics->count; i++) {
            const double size = harmonics->sizes[i];
            if (size <= threshold || (halving > 0 && size > 2 * threshold)) {
                continue;
            }
            if (count == MOST_PARTNERS) {
                others += size;
                continue;
            }
            for (size_t n = 0; n < harmonics->strong_count; n++) {
                partners[count][n] = frequency(harmonics, &harmonics->powers[i], n);
            }
            sizes[count++] = size;
        }
        threshold /= 2;
    }
    for (size_t i = 1; i < harmonics->count; i++) {
        others += harmonics->sizes[i] <= 2 * threshold ? harmonics->sizes[i] : 0;
    }
    for (size_t number = 0; number < harmonics->series.count && running; number++) {
        double frequencies[FCCS_STRONG_DIMS];
        if (harmonics->series.waves[number].last) {
            running = fccs_setup_poll(setup) == FCCS_OK;
            find_least_frequencies(harmonics, &harmonics->series.waves[number], frequencies);
            harmonics->far_damping[number] = damping_at(harmonics, frequencies, NULL);
            harmonics->far_partners[number] = others;
            for (size_t i = 0; i < count && harmonics->has_modulus; i++) {
                harmonics->far_partners[number] += sizes[i] * damping_at(harmonics, frequencies, partners[i]);
            }
        }
    }
    free(partners);
    return running;
}

static bool assign_harmonics(fccs_harmonics *harmonics, fccs_map *map)
{
    harmonics->count = 1;
    if (!fccs_map_add(map, fccs_powers_key(&harmonics->powers[0], 0))) {
        return false;
    }
    for (size_t number = 0; number < harmonics->series.count; number++) {
        const fccs_partial_wave *wave = &harmonics->series.waves[number];
        fccs_powers powers = wave->powers;
        harmonics->harmonic_of[number] = FCCS_ABSENT;
        if (wave->port != harmonics->ports[wave->port % 2]) {
            continue;
        }
        for (size_t n = 0; n < FCCS_POWERS; n++) {
            powers.of[n] = wave->powers.of[n] + harmonics->shifts[wave->port % 2].of[n];
        }
        const fccs_key key = fccs_powers_key(&powers, 0);
        if (fccs_map_find(map, key) == FCCS_ABSENT) {
            harmonics->powers[harmonics->count++] = powers;
            if (!fccs_map_add(map, key)) {
                return false;
            }
        }
        harmonics->harmonic_of[number] = fccs_map_find(map, key);
    }
    return true;
}

bool fccs_harmonics_plan(fccs_harmonics *harmonics, double accuracy, fccs_setup *setup)
{
    const fccs_sampling *sampling = harmonics->sampling;
    fccs_arena *arena = &harmonics->arena;
    fccs_map map = {0};

    fccs_arena_free(arena);
    *arena = (fccs_arena){0};
    if (!fccs_bremmer_plan(&harmonics->series, harmonics->network, sampling->trial_count, sampling->trials,
                           sampling->sampler.width, accuracy, MOST_WAVES)) {
        return false;
    }
    const size_t room = harmonics->series.count + 1;
    harmonics->powers = FCCS_NEW(arena, fccs_powers, room);
    harmonics->harmonic_of = FCCS_NEW(arena, uint32_t, room);
    harmonics->far_damping = FCCS_NEW(arena, double, room);
    harmonics->far_partners = FCCS_NEW(arena, double, room);
    harmonics->sizes = FCCS_NEW(arena, double, room);
    harmonics->waves = FCCS_NEW(arena, fccs_inexact, room);
    harmonics->amplitudes = FCCS_NEW(arena, fccs_inexact, room);
    const bool made = !arena->failed && assign_harmonics(harmonics, &map);
    fccs_map_free(&map);
    for (size_t t = sampling->trial_count; made && t-- > 0;) {
        fccs_harmonics_read_trial(harmonics, t);
        harmonics->centre = harmonics->amplitudes[0].value;
        for (size_t i = 1; i < harmonics->count; i++) {
            harmonics->sizes[i] = fccs_max(harmonics->sizes[i], fccs_modulus(harmonics->amplitudes[i].value));
        }
    }
    return made && bound_far_terms(harmonics, setup);
}

void fccs_harmonics_read(fccs_harmonics *harmonics, const double *sample)
{
    const double *block = sample + fccs_output_block(harmonics->network, harmonics->output);
    const fccs_inexact factors[2] = {fccs_load_coefficient(block, FCCS_FROM_LEFT),
                                     fccs_load_coefficient(block, FCCS_FROM_RIGHT)};
    const double moduli[2] = {fccs_modulus(factors[0].value), fccs_modulus(factors[1].value)};
    double cut[FCCS_MOST_PORTS];
    double tails[3] = {0, 0, 0};

    fccs_bremmer_sum(&harmonics->series, harmonics->network, sample, harmonics->waves, cut);
    memset(harmonics->amplitudes, 0, harmonics->count * sizeof *harmonics->amplitudes);
    harmonics->amplitudes[0] = fccs_load_coefficient(block, FCCS_CONSTANT);
    harmonics->norm = fccs_modulus(harmonics->amplitudes[0].value);
    for (size_t number = 0; number < harmonics->series.count; number++) {
        const fccs_partial_wave *wave = &harmonics->series.waves[number];
        const fccs_inexact own = harmonics->waves[number];
        const double size = fccs_modulus(own.value);
        if (wave->last) {
            tails[0] += size * cut[wave->port];
            tails[1] += size * cut[wave->port] * harmonics->far_damping[number];
            tails[2] += size * cut[wave->port] * harmonics->far_partners[number];
        }
        if (harmonics->harmonic_of[number] != FCCS_ABSENT) {
            fccs_inexact *amplitude = &harmonics->amplitudes[harmonics->harmonic_of[number]];
            amplitude->value += fccs_times(own.value, factors[wave->port % 2].value);
            amplitude->error += own.error * moduli[wave->port % 2] + size * factors[wave->port % 2].error;
            harmonics->norm += size * moduli[wave->port % 2];
        }
    }
    harmonics->tail = tails[0] * harmonics->norm;
    harmonics->damped_tail = tails[1] * harmonics->norm;
    harmonics->partnered_tail = tails[2] * harmonics->norm;
}

void fccs_harmonics_free(fccs_harmonics *harmonics)
{
    free(harmonics->integrals);
    free(harmonics->series.waves);
    fccs_arena_free(&harmonics->arena);
}
