#include "quadrature/frequencies.h"

#include "base/error.h"

#include <stdlib.h>

#define LARGEST_PHASE 1e100

enum {
    POLLED_ENTRIES = 1 << 14
};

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

/* Finds the entries that are in the table already. Neighbouring dimensions often have the same one. */
typedef struct {
    fccs_map map;
    size_t capacity;
    uint32_t last;
} lookup;

static const void *family_of(const fccs_axis *axis)
{
    return axis->family != NULL ? axis->family : axis;
}

static uint32_t find_entry(fccs_frequency_table *table, const fccs_work *work, lookup *known, fccs_axis *axis,
                           fccs_twofold frequency)
{
    const fccs_frequency *last = table->count > 0 ? &table->entries[known->last] : NULL;

    if (last != NULL && frequency.high == last->frequency && frequency.low == last->low &&
        family_of(axis) == family_of(last->axis)) {
        return known->last;
    }
    const fccs_key family = {{(uintptr_t)family_of(axis), 0}};
    const fccs_key key = fccs_key_add_double(fccs_key_add_double(family, frequency.high), frequency.low);
    const uint32_t found = fccs_map_find(&known->map, key);
    if (found != FCCS_ABSENT) {
        return known->last = found;
    }
    if (!fccs_reserve(&table->entries, &known->capacity, table->count + 1, sizeof *table->entries) ||
        !fccs_map_add(&known->map, key)) {
        return FCCS_ABSENT;
    }
    fccs_frequency *entry = &table->entries[table->count];
    *entry = (fccs_frequency){.axis = axis,
                              .frequency = frequency.high,
                              .low = frequency.low,
                              .plain = work->method->paper && fabs(frequency.high) < 1,
                              .norm = 1};
    /* The Gauss and lattice rules sample the oscillator, and need no weights. */
    const bool pointwise = work->method->rule == FCCS_RULE_GAUSS || work->method->rule == FCCS_RULE_LATTICE;
    return pointwise || axis->kind->prepare(axis, entry) ? known->last = (uint32_t)table->count++ : FCCS_ABSENT;
}

static fccs_status add_wave(fccs_frequency_table *table, fccs_work *work, lookup *known, size_t w, wide scale,
                            fccs_complex *factor, fccs_complex *mantissa, fccs_error *error)
{
    const fccs_wave *wave = &work->problem->waves[w];
    fccs_twofold phase = {0, 0};
    double reach = 0;

    table->rounding[w] = 2 * DBL_EPSILON;
    for (size_t j = 0; j < table->dim; j++) {
        fccs_axis *axis = work->domain.axes[j];
        const fccs_twofold rate =
            fccs_exact_product(wave->wavenumber, wave->direction == NULL ? 0 : wave->direction[j]);
        reach += fabs(rate.high) * axis->phase_bound;
        if (!(reach <= LARGEST_PHASE)) {
            return FCCS_FAIL(error, FCCS_BAD_INPUT, "with k = %g the phase k a.y passes the limit of %g on the box",
                             wave->wavenumber, LARGEST_PHASE);
        }
        const uint32_t found = find_entry(table, work, known, axis, axis->kind->reduce(axis, rate, &phase));
        if (found == FCCS_ABSENT) {
            return fccs_domain_failure(&work->domain, error);
        }
        const fccs_frequency *entry = &table->entries[found];
        table->entry_of[w * table->dim + j] = found;
        multiply(&scale, entry->vanishes ? 0 : entry->norm);
        table->defects[w] += entry->defect;
        table->rounding[w] += entry->rounding + (entry->frequency != 0 || !axis->exact ? DBL_EPSILON : 0);
        table->rounding[w] += axis->exact ? 0 : 4 * DBL_EPSILON * DBL_EPSILON * reach;
    }
    const double size = narrow(scale);
    if (!isfinite(size)) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the box's volume overflows a double; `mean` divides by it");
    }
    work->underflow = work->underflow || fabs(size) < DBL_MIN;
    *factor = phase.high == 0 ? size : size * fccs_rotation(phase);
    *mantissa = phase.high == 0 ? scale.mantissa : scale.mantissa * fccs_rotation(phase);
    table->exponents[w] = scale.exponent;
    return FCCS_OK;
}

fccs_status fccs_frequency_table_init(fccs_frequency_table *table, fccs_work *work, fccs_error *error)
{
    const fccs_problem *problem = work->problem;
    wide volume = {1, 0};

    FCCS_TRY(fccs_work_claim(work, (double)problem->wave_count * (double)problem->dim * sizeof(uint32_t), error));
    table->dim = problem->dim;
    table->entry_of = fccs_arena_take(&work->arena, problem->wave_count, problem->dim * sizeof(uint32_t));
    table->rounding = FCCS_NEW(&work->arena, double, problem->wave_count);
    table->defects = FCCS_NEW(&work->arena, double, problem->wave_count);
    table->factors = FCCS_NEW(&work->arena, fccs_complex, problem->term_count);
    fccs_complex *wave_factors = FCCS_NEW(&work->arena, fccs_complex, problem->wave_count);
    table->mantissas = FCCS_NEW(&work->arena, fccs_complex, problem->term_count);
    table->exponents = FCCS_NEW(&work->arena, int64_t, problem->wave_count);
    fccs_complex *wave_mantissas = FCCS_NEW(&work->arena, fccs_complex, problem->wave_count);
    if (work->arena.failed) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    for (size_t j = 0; j < problem->dim; j++) {
        const fccs_axis *axis = work->domain.axes[j];
        multiply(&volume, problem->mean ? axis->half_measure / axis->half_width : axis->half_measure);
        volume.exponent += !problem->mean;
    }
    table->volume = fccs_min(fabs(narrow(volume)), DBL_MAX);

    lookup known = {0};
    fccs_status status = FCCS_OK;
    for (size_t w = 0; w < problem->wave_count && status == FCCS_OK; w++) {
        status = add_wave(table, work, &known, w, volume, &wave_factors[w], &wave_mantissas[w], error);
        if (status == FCCS_OK && w > 0 &&
            (w * problem->dim % POLLED_ENTRIES < problem->dim || work->domain.has_pieces)) {
            status =
                fccs_work_poll_setup(work, "preparing the frequencies", (double)w / (double)problem->wave_count, error);
        }
    }
    fccs_map_free(&known.map);
    for (size_t t = 0; t < problem->term_count; t++) {
        table->factors[t] = fccs_times(problem->terms[t].coefficient, wave_factors[problem->terms[t].wave]);
        table->mantissas[t] = fccs_times(problem->terms[t].coefficient, wave_mantissas[problem->terms[t].wave]);
        if (work->defects != NULL) {
            const double defect = table->defects[problem->terms[t].wave];
            work->defects[t] = (struct fccs_defect){fccs_min(defect, 1), defect * fccs_modulus(table->factors[t])};
        }
    }
    return status;
}

void fccs_frequency_table_free(fccs_frequency_table *table)
{
    free(table->entries);
    *table = (fccs_frequency_table){0};
}
