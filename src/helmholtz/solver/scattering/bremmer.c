#include "helmholtz/solver/scattering/bremmer.h"

#include <stdlib.h>

typedef struct {
    fccs_bremmer *series;
    size_t count; /* of samples */
    fccs_map map;
    fccs_complex *amplitudes; /* `count` for each wave */
    size_t capacity;
    double *fields; /* `count` for each port: the size of the waves so far at the end where its waves arrive */
} planner;

fccs_key fccs_powers_key(const fccs_powers *powers, uint64_t tag)
{
    fccs_key key = fccs_key_add((fccs_key){{0, 0}}, tag);

    for (size_t l = 0; l < FCCS_POWERS; l++) {
        key = fccs_key_add(key, (uint64_t)(int64_t)powers->of[l]);
    }
    return key;
}

/* The port into which a wave of `port` is reflected or transmitted. It is past the last if the wave leaves. */
static size_t next_port(size_t port, size_t transmitted)
{
    return !transmitted ? port ^ 1 : port % 2 == 0 ? port + 2 : port - 2;
}

static fccs_inexact scattering(const double *sample, size_t from, size_t to)
{
    return fccs_load_coefficient(sample + fccs_port_block(to), from % 2 == 0 ? FCCS_FROM_LEFT : FCCS_FROM_RIGHT);
}

static uint32_t find_wave(planner *plan, fccs_partial_wave wave)
{
    fccs_bremmer *series = plan->series;
    const fccs_key key = fccs_powers_key(&wave.powers, wave.port);
    const uint32_t number = fccs_map_find(&plan->map, key);

    if (number != FCCS_ABSENT) {
        return number;
    }
    if (!fccs_map_add(&plan->map, key) || !FCCS_RESERVE(series->waves, series->capacity, series->count + 1) ||
        !FCCS_RESERVE(plan->amplitudes, plan->capacity, (series->count + 1) * plan->count)) {
        return FCCS_ABSENT;
    }
    wave.last = true;
    wave.next[0] = wave.next[1] = FCCS_ABSENT;
    series->waves[series->count] = wave;
    memset(plan->amplitudes + series->count * plan->count, 0, plan->count * sizeof *plan->amplitudes);
    return (uint32_t)series->count++;
}

/* Adds the wave to the fields, and turns its amplitudes into those on arrival. Returns whether they matter. */
static bool arrive(planner *plan, size_t number, const double *samples, size_t width, double accuracy)
{
    const size_t port = plan->series->waves[number].port;
    bool matters = false;

    for (size_t t = 0; t < plan->count; t++) {
        fccs_complex *amplitude = &plan->amplitudes[number * plan->count + t];
        plan->fields[(port ^ 1) * plan->count + t] += fccs_abs_sum(*amplitude);
        *amplitude *= fccs_load_coefficient(samples + t * width + fccs_port_block(port), FCCS_TRANSIT).value;
        plan->fields[port * plan->count + t] += fccs_abs_sum(*amplitude);
        matters = matters || fccs_abs_sum(*amplitude) > accuracy * plan->fields[port * plan->count + t];
    }
    return matters;
}

static bool scatter(planner *plan, size_t number, size_t ports, const double *samples, size_t width)
{
    fccs_partial_wave wave = plan->series->waves[number];
    const size_t port = wave.port;

    plan->series->waves[number].last = false;
    wave.powers.of[port / 2]++;
    wave.crossings++;
    for (size_t transmitted = 0; transmitted < 2 && next_port(port, transmitted) < ports; transmitted++) {
        wave.port = (uint32_t)next_port(port, transmitted);
        const uint32_t next = find_wave(plan, wave);
        if (next == FCCS_ABSENT) {
            return false;
        }
        plan->series->waves[number].next[transmitted] = next;
        for (size_t t = 0; t < plan->count; t++) {
            plan->amplitudes[next * plan->count + t] +=
                plan->amplitudes[number * plan->count + t] * scattering(samples + t * width, port, wave.port).value;
        }
    }
    return true;
}

bool fccs_bremmer_plan(fccs_bremmer *series, const fccs_network *network, size_t count, const double *samples,
                       size_t width, double accuracy, size_t most)
{
    const size_t ports = 2 * network->count;
    planner plan = {.series = series, .count = count, .fields = calloc(FCCS_MOST_PORTS * count, sizeof(double))};
    bool made =
        plan.fields != NULL && fccs_reserve(&plan.amplitudes, &plan.capacity, ports * count, sizeof *plan.amplitudes);

    series->count = 0;
    series->complete = true;
    for (size_t port = 0; port < ports && made; port++) {
        made = find_wave(&plan, (fccs_partial_wave){.port = (uint32_t)port}) != FCCS_ABSENT;
        for (size_t t = 0; t < count && made; t++) {
            plan.amplitudes[port * count + t] =
                fccs_load_coefficient(samples + t * width + fccs_port_block(port), FCCS_CONSTANT).value;
        }
    }
    for (size_t number = 0; number < series->count && made; number++) {
        if (arrive(&plan, number, samples, width, accuracy)) {
            series->complete = series->count < most;
            made = !series->complete || scatter(&plan, number, ports, samples, width);
        }
    }
    fccs_map_free(&plan.map);
    free(plan.amplitudes);
    free(plan.fields);
    return made;
}

/* The errors of different paths add up as squares, like their energies. Along one path they add up linearly, for which
 * the root of its length allows. */
static inline double add_squares(double a, double b)
{
    return a + b > 1e-150 && a + b < 1e150 ? sqrt(a * a + b * b) : a + b;
}

/* The factor by which a wave of one port becomes one of the next, and its modulus. */
typedef struct {
    fccs_inexact factor;
    double modulus;
} passage;

static passage passage_of(const double *sample, size_t from, size_t to)
{
    const fccs_inexact transit = fccs_load_coefficient(sample + fccs_port_block(from), FCCS_TRANSIT);
    const fccs_inexact scattered = scattering(sample, from, to);
    const double error = transit.error * fccs_modulus(scattered.value) + scattered.error * fccs_modulus(transit.value);

    return (passage){{transit.value * scattered.value, error}, fccs_modulus(transit.value * scattered.value)};
}

void fccs_bremmer_sum(const fccs_bremmer *series, const fccs_network *network, const double *sample,
                      fccs_inexact *amplitudes, double *cut)
{
    const size_t ports = 2 * network->count;
    passage passages[FCCS_MOST_PORTS][2];
    double sums[FCCS_MOST_PORTS] = {0};
    double peaks[FCCS_MOST_PORTS] = {0};
    double resonance = 1;

    memset(amplitudes, 0, series->count * sizeof *amplitudes);
    for (size_t port = 0; port < ports; port++) {
        amplitudes[port] = fccs_load_coefficient(sample + fccs_port_block(port), FCCS_CONSTANT);
        for (size_t n = 0; n < 2 && next_port(port, n) < ports; n++) {
            passages[port][n] = passage_of(sample, port, next_port(port, n));
        }
    }
    for (size_t number = 0; number < series->count; number++) {
        const fccs_partial_wave *wave = &series->waves[number];
        const double size = fccs_abs_sum(amplitudes[number].value);
        for (size_t n = 0; n < 2 && wave->next[n] != FCCS_ABSENT; n++) {
            const passage *on = &passages[wave->port][n];
            fccs_inexact *next = &amplitudes[wave->next[n]];
            next->value += fccs_times(amplitudes[number].value, on->factor.value);
            next->error =
                add_squares(next->error, add_squares(amplitudes[number].error * on->modulus, size * on->factor.error));
        }
        amplitudes[number].error *= sqrt(2 * wave->crossings + 1);
        sums[wave->port] += size;
        peaks[wave->port] = fccs_max(peaks[wave->port], size);
    }
    /* What is cut would build up by reflections as much as the waves that are kept do. */
    for (size_t port = 0; port < ports; port++) {
        resonance = fccs_max(resonance, sums[port] / (peaks[port] + DBL_MIN));
    }
    for (size_t port = 0; port < ports; port++) {
        const double transit = fccs_modulus(fccs_load_coefficient(sample + fccs_port_block(port), FCCS_TRANSIT).value);
        cut[port] = 2 * resonance * transit / (transit * sums[port] + sums[port ^ 1] + 1e-290);
    }
}
