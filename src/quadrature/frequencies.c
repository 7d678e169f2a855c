#include "quadrature/frequencies.h"

#include "base/error.h"
#include "rule/moments.h"

#include <stdlib.h>

#define LARGEST_PHASE 1e100

/* mantissa * 2^exponent */
typedef struct {
    double mantissa;
    int64_t exponent;
} wide;

static void multiply(wide *product, double factor)
{
    int exponent = 0;

    if (fabs(factor) < 1e-120 || fabs(factor) > 1e120) {
        factor = frexp(factor, &exponent);
        product->exponent += exponent;
    }
    product->mantissa *= factor;
    if (fabs(product->mantissa) < 1e-120 || fabs(product->mantissa) > 1e120) {
        product->mantissa = frexp(product->mantissa, &exponent);
        product->exponent += exponent;
    }
}

static double narrow(wide number)
{
    return scalbln(number.mantissa, number.exponent);
}

static fccs_frequency make_tone(const fccs_work *work, fccs_twofold frequency)
{
    const double size = fabs(frequency.high);
    fccs_frequency tone = {frequency.high, fccs_rotation(frequency), 1, work->method->paper && size < 1};

    if (work->method->rule == FCCS_RULE_SPARSE && size > 0 && !tone.plain) {
        /* sin w / w vanishes at multiples of pi; the weights of higher levels do not. */
        const double sine = fabs(cimag(tone.turn));
        tone.norm = (size < 1 ? sine : fccs_max(sine, 0x1p-10)) / size;
    }
    return tone;
}

typedef struct {
    fccs_map map;
    size_t capacity;
    fccs_twofold last;
    uint32_t last_tone;
} tone_finder;

static uint32_t find_tone(fccs_frequency_table *frequencies, const fccs_work *work, tone_finder *finder,
                          fccs_twofold frequency)
{
    if (frequencies->count > 0 && frequency.high == finder->last.high && frequency.low == finder->last.low) {
        return finder->last_tone;
    }
    const fccs_key key = fccs_key_add_double(fccs_key_add_double((fccs_key){{0, 0}}, frequency.high), frequency.low);
    uint32_t tone = fccs_map_find(&finder->map, key);

    if (tone == FCCS_ABSENT && FCCS_RESERVE(frequencies->entries, finder->capacity, frequencies->count + 1) &&
        fccs_map_add(&finder->map, key)) {
        tone = (uint32_t)frequencies->count++;
        frequencies->entries[tone] = make_tone(work, frequency);
    }
    finder->last = frequency;
    finder->last_tone = tone;
    return tone;
}

static fccs_status add_wave(fccs_frequency_table *frequencies, fccs_work *work, tone_finder *finder, size_t w,
                            wide scale, fccs_complex *factor, fccs_error *error)
{
    const fccs_wave *wave = &work->problem->waves[w];
    const size_t dim = work->problem->dim;
    fccs_twofold phase = {0, 0};
    double reach = 0;

    frequencies->rounding[w] = 2 * DBL_EPSILON;
    for (size_t j = 0; j < dim; j++) {
        fccs_twofold frequency = fccs_exact_product(wave->wavenumber, wave->direction == NULL ? 0 : wave->direction[j]);
        reach += fabs(frequency.high) * fccs_max(fabs(work->box.lower[j]), fabs(work->box.upper[j]));
        if (!(reach <= LARGEST_PHASE)) {
            return FCCS_FAIL(error, FCCS_BAD_INPUT, "with k = %g the phase k a.y passes the limit of %g on the box",
                             wave->wavenumber, LARGEST_PHASE);
        }
        if (!work->box.reference) {
            phase = fccs_twofold_sum(phase, fccs_twofold_product(frequency, fccs_box_middle(&work->box, j)));
            frequency = fccs_twofold_product(frequency, fccs_box_radius(&work->box, j));
        }
        const uint32_t tone = find_tone(frequencies, work, finder, frequency);
        if (tone == FCCS_ABSENT) {
            return FCCS_OUT_OF_MEMORY(error);
        }
        frequencies->entry_of[w * dim + j] = tone;
        multiply(&scale, frequencies->entries[tone].norm);
        frequencies->rounding[w] += frequency.high != 0 || !work->box.reference ? DBL_EPSILON : 0;
    }
    frequencies->rounding[w] += work->box.reference ? 0 : 4 * DBL_EPSILON * DBL_EPSILON * reach;
    const double size = narrow(scale);
    if (!isfinite(size)) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the box's volume overflows a double; --mean divides by it");
    }
    work->underflow = work->underflow || fabs(size) < DBL_MIN;
    *factor = phase.high == 0 ? size : size * fccs_rotation(phase);
    return FCCS_OK;
}

fccs_status fccs_frequency_table_init(fccs_frequency_table *frequencies, fccs_work *work, fccs_error *error)
{
    const fccs_problem *problem = work->problem;
    wide volume = {1, 0};

    FCCS_TRY(fccs_work_claim(work, (double)problem->wave_count * (double)problem->dim * sizeof(uint32_t), error));
    frequencies->entry_of = fccs_arena_take(&work->arena, problem->wave_count, problem->dim * sizeof(uint32_t));
    frequencies->rounding = FCCS_NEW(&work->arena, double, problem->wave_count);
    frequencies->factors = FCCS_NEW(&work->arena, fccs_complex, problem->term_count);
    fccs_complex *wave_factors = FCCS_NEW(&work->arena, fccs_complex, problem->wave_count);
    if (work->arena.failed) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    for (size_t j = 0; j < problem->dim && !problem->mean; j++) {
        multiply(&volume, fccs_box_radius(&work->box, j).high);
        volume.exponent++;
    }
    frequencies->volume = fccs_min(fabs(narrow(volume)), DBL_MAX);

    tone_finder finder = {0};
    fccs_status status = FCCS_OK;
    for (size_t w = 0; w < problem->wave_count && status == FCCS_OK; w++) {
        status = add_wave(frequencies, work, &finder, w, volume, &wave_factors[w], error);
    }
    fccs_map_free(&finder.map);
    for (size_t t = 0; t < problem->term_count; t++) {
        frequencies->factors[t] = fccs_times(problem->terms[t].coefficient, wave_factors[problem->terms[t].wave]);
    }
    return status;
}

void fccs_frequency_table_free(fccs_frequency_table *frequencies)
{
    free(frequencies->entries);
    free(frequencies->moments);
    *frequencies = (fccs_frequency_table){0};
}

bool fccs_frequency_weights(fccs_frequency_table *frequencies, fccs_line *line, const fccs_frequency *tone, int lowest,
                            int highest, fccs_complex *weights)
{
    const size_t most = fccs_level_total(line->first, highest);
    const double frequency = tone->plain ? 0 : tone->frequency;

    if (!fccs_line_reach(line, highest) ||
        !FCCS_RESERVE(frequencies->moments, frequencies->moment_capacity, 2 * most)) {
        return false;
    }
    fccs_moments(frequency, tone->plain ? 1 : tone->turn, most, frequencies->moments, frequencies->moments + most);
    for (size_t n = 0; n < most && tone->norm != 1; n++) {
        frequencies->moments[n] /= tone->norm;
    }
    for (int level = lowest; level <= highest; level++) {
        const size_t count = fccs_level_total(line->first, level);
        if (!fccs_line_weights(line, level, frequency, frequencies->moments, weights)) {
            return false;
        }
        for (size_t n = 0; n < count && frequency != tone->frequency; n++) {
            weights[n] = creal(weights[n]) * fccs_rotation((fccs_twofold){tone->frequency * line->nodes[n], 0});
        }
        weights += count;
    }
    return true;
}
