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
    return number.exponent >= 0 && number.exponent < 64 ? number.mantissa * (double)(UINT64_C(1) << number.exponent)
                                                        : scalbln(number.mantissa, number.exponent);
}

/* Finds the entries that are in the table already, by open addressing. */
typedef struct {
    uint32_t *slots;   /* an entry's number + 1, or 0 */
    size_t slot_count; /* a power of 2, and at least twice the capacity */
    size_t capacity;   /* of the table */
} lookup;

static const void *family_of(const fccs_axis *axis)
{
    return axis->family != NULL ? axis->family : axis;
}

/* The slot that has the frequency's entry, or else the free one for it. */
static inline uint32_t *find_slot(const fccs_frequency_table *table, const lookup *known, const fccs_axis *axis,
                                  fccs_twofold frequency)
{
    uint64_t bits = 0;

    memcpy(&bits, &frequency.high, sizeof bits);
    for (size_t at = fccs_mix(bits + (uintptr_t)family_of(axis));; at++) {
        uint32_t *slot = &known->slots[at & (known->slot_count - 1)];
        const fccs_frequency *entry = *slot == 0 ? NULL : &table->entries[*slot - 1];
        if (entry == NULL || (entry->frequency == frequency.high && entry->low == frequency.low &&
                              family_of(entry->axis) == family_of(axis))) {
            return slot;
        }
    }
}

static bool reserve_entries(fccs_frequency_table *table, lookup *known, size_t count)
{
    if (count >= INT32_MAX || !fccs_reserve(&table->entries, &known->capacity, count, sizeof *table->entries)) {
        return false;
    }
    free(known->slots);
    known->slot_count = 2;
    while (known->slot_count < 2 * known->capacity) {
        known->slot_count *= 2;
    }
    known->slots = calloc(known->slot_count, sizeof *known->slots);
    for (uint32_t n = 0; n < table->count && known->slots != NULL; n++) {
        const fccs_frequency *entry = &table->entries[n];
        *find_slot(table, known, entry->axis, (fccs_twofold){entry->frequency, entry->low}) = n + 1;
    }
    return known->slots != NULL;
}

static uint32_t find_entry(fccs_frequency_table *table, const fccs_work *work, lookup *known, fccs_axis *axis,
                           fccs_twofold frequency)
{
    if ((known->slots == NULL || table->count == known->capacity) &&
        !reserve_entries(table, known, table->count + work->problem->wave_count + 1)) {
        return FCCS_ABSENT;
    }
    uint32_t *slot = find_slot(table, known, axis, frequency);
    if (*slot != 0) {
        return *slot - 1;
    }
    fccs_frequency *entry = &table->entries[table->count];
    *entry = (fccs_frequency){.axis = axis,
                              .frequency = frequency.high,
                              .low = frequency.low,
                              .plain = work->method->paper && fabs(frequency.high) < 1,
                              .norm = 1};
    /* The Gauss and lattice rules sample the oscillator, and need no weights. */
    if (!fccs_method_is_pointwise(work->method) && !axis->kind->prepare(axis, entry)) {
        return FCCS_ABSENT;
    }
    *slot = (uint32_t)++table->count;
    return *slot - 1;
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
    const fccs_complex turn = phase.high == 0 ? 1 : fccs_rotation(phase);
    *factor = size * turn;
    *mantissa = scale.mantissa * turn;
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
        if (problem->approximates && fccs_separable_has(&problem->variables.weight, j)) {
            continue;
        }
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
    free(known.slots);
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
