#include "axis/piecewise/samples.h"

#include "base/lanes.h"

#include <stdlib.h>

enum {
    LAST = FCCS_CELL_DEGREE,
    POINTS = FCCS_CELL_POINTS,
    VECTORS = FCCS_CELL_VECTORS,
    POLE_DOUBLES = 1 << 16,
    /* The limits on the cache. With one frequency only the amplitude serves again, for the next functions. */
    BYTES_FOR_ONE = 1 << 17,
    BYTES_FOR_MANY = 1 << 25
};

/* Holds one cell that is not kept. The rows and then the moduli follow. */
typedef struct {
    fccs_cell_samples samples;
    fccs_cell_functions functions;
    _Alignas(sizeof(fccs_real4)) fccs_cell_values rows[];
} room;

/* Vectors that straddle lines of the cache take twice as long to load. The memory needs room for one vector more. */
static char *align(void *memory)
{
    return (char *)memory + -(uintptr_t)memory % sizeof(fccs_real4);
}

static size_t function_bytes(const fccs_integration *in)
{
    return (in->end - in->first) * (sizeof(fccs_cell_values) + sizeof(fccs_real4));
}

static room *next_room(const fccs_integration *in)
{
    return (room *)(align(in->axis->tables->scratch) + in->waiting_count * (sizeof(room) + function_bytes(in)));
}

fccs_cell_values *fccs_integration_spare_rows(const fccs_integration *in)
{
    return next_room(in)->rows;
}

static bool is_full(const fccs_integration *in)
{
    return in->axis->tables->cache.arena.bytes > (in->axis->frequencies > 1 ? BYTES_FOR_MANY : BYTES_FOR_ONE);
}

/* NULL if what depends on the functions is not to be kept. */
static void *keep(const fccs_integration *in, const fccs_cell_samples *at, size_t bytes)
{
    const bool wanted = at->kept && in->axis->frequencies > 1 && !is_full(in);
    void *memory = wanted ? fccs_arena_take(&in->axis->tables->cache.arena, 1, bytes + sizeof(fccs_real4)) : NULL;

    return memory != NULL ? align(memory) : NULL;
}

void fccs_cell_cache_free(fccs_cell_cache *cache)
{
    fccs_map_free(&cache->map);
    free(cache->cells);
    fccs_arena_free(&cache->arena);
    *cache = (fccs_cell_cache){0};
}

bool fccs_integration_open(fccs_integration *in)
{
    fccs_piecewise_tables *tables = in->axis->tables;
    fccs_cell_cache *cache = &tables->cache;

    if (is_full(in) && (cache->sequence != in->sequence || cache->end != in->end)) {
        fccs_cell_cache_free(cache);
    }
    cache->sequence = in->sequence;
    cache->end = in->end;
    if (tables->rule == NULL) {
        tables->rule = fccs_arena_take(&tables->arena, 1, sizeof *tables->rule);
        if (tables->rule == NULL) {
            return false;
        }
        fccs_cell_rule_init(tables->rule);
    }
    return FCCS_RESERVE(tables->scratch, tables->scratch_capacity,
                        (FCCS_MOST_WAITING * (sizeof(room) + function_bytes(in)) + sizeof(fccs_real4)) /
                            sizeof(double));
}

/* Repeats the last point's value in the places that fill up the last vector. */
static void pad(fccs_cell_values *values)
{
    values->vectors[VECTORS - 1] = FCCS_SPLAT4(values->at[LAST]);
}

static void place_points(const fccs_cell_rule *rule, const fccs_cell *cell, fccs_cell_samples *at)
{
    const double *ends = cell->distances;
    const double half = cell->logarithmic ? log(ends[1] / ends[0]) / 2 : (ends[1] - ends[0]) / 2;

    for (int q = 0; q <= LAST / 2; q++) {
        const double step = half * (1 + rule->nodes.at[q]);
        const double growth = cell->logarithmic ? exp(step) : 0;
        at->distances.at[q] = cell->logarithmic ? ends[0] * growth : ends[0] + step;
        at->distances.at[LAST - q] = cell->logarithmic ? ends[1] / growth : ends[1] - step;
    }
    pad(&at->distances);
    for (int v = 0; v < VECTORS; v++) {
        at->jacobians.vectors[v] = cell->logarithmic ? half * at->distances.vectors[v] : FCCS_SPLAT4(half);
    }
}

fccs_cell_samples *fccs_cell_place(fccs_integration *in, const fccs_cell *cell)
{
    fccs_cell_cache *cache = &in->axis->tables->cache;
    const uint64_t flags =
        (uint64_t)cell->logarithmic + 2 * (uint64_t)(in->sign > 0) + 4 * (uint64_t)(in->model != NULL);
    const fccs_key side = fccs_key_add_double((fccs_key){{(uintptr_t)in->sequence, flags}}, in->origin);
    const fccs_key key = fccs_key_add_double(fccs_key_add_double(side, cell->distances[0]), cell->distances[1]);
    const uint32_t found = fccs_map_find(&cache->map, key);
    if (found != FCCS_ABSENT) {
        return cache->cells[found];
    }
    const bool kept = !is_full(in);
    fccs_cell_samples *at = kept ? fccs_arena_take(&cache->arena, 1, sizeof *at) : &next_room(in)->samples;
    if (kept) {
        if (at == NULL || !fccs_reserve(&cache->cells, &cache->capacity, cache->map.count + 1, sizeof(void *)) ||
            !fccs_map_add(&cache->map, key)) {
            return NULL;
        }
        cache->cells[cache->map.count - 1] = at;
    }
    at->kept = kept;
    at->sampled = false;
    at->functions = NULL;
    place_points(in->axis->tables->rule, cell, at);
    return at;
}

FCCS_VECTORISED static void multiply(const fccs_cell_values *a, const fccs_cell_values *b, fccs_cell_values *product)
{
    for (int v = 0; v < VECTORS; v++) {
        product->vectors[v] = a->vectors[v] * b->vectors[v];
    }
}

fccs_resolution fccs_resolution_of(const fccs_cell_rule *rule, const fccs_cell_values *values,
                                   const fccs_cell_complex *factors)
{
    const double largest = fccs_cell_largest(values);
    fccs_cell_values products[2];
    const fccs_cell_values *parts = factors != NULL ? products : values;
    const int count = factors != NULL ? 2 : 1;
    double tail = 0;
    double before = 0;

    if (factors != NULL) {
        multiply(values, &factors->real, &products[0]);
        multiply(values, &factors->imaginary, &products[1]);
    }
    for (int part = 0; part < count; part++) {
        tail += fccs_cell_coefficients(rule, &parts[part], LAST);
    }
    /* A tail at the level of round-off needs no excuse. */
    for (int part = 0; part < count && tail > DBL_EPSILON * largest; part++) {
        before += fccs_cell_coefficients(rule, &parts[part], FCCS_PLATEAU_DEGREE);
    }
    return (fccs_resolution){largest > 0 ? tail / largest : 0, tail > FCCS_PLATEAU * before};
}

/* Sets all but the values. */
static void describe(const fccs_cell_rule *rule, const fccs_cell_samples *at, fccs_tested *tested)
{
    tested->resolution = fccs_resolution_of(rule, &tested->values, NULL);
    tested->largest = fccs_cell_largest(&tested->values);
    tested->mass = fccs_cell_sum_moduli(&rule->weights, &tested->values);
    for (int end = 0; end < 2; end++) {
        const int first = end * (LAST - LAST / 4);
        double most = 0;
        for (int q = first; q <= first + LAST / 4; q++) {
            most = fccs_max(most, fabs(tested->values.at[q]) * (at->distances.at[q] / at->jacobians.at[q]));
        }
        tested->ends[end] = most;
    }
}

static void set_parameters(const fccs_integration *in, fccs_cell_samples *at)
{
    static const int quarters[4] = {5, 12, 20, 27};
    const double *nodes = in->axis->tables->rule->nodes.at;
    const fccs_piece *piece = &in->sequence->piece;
    const double offset = in->origin - fccs_piece_anchor(piece);
    const double middle = piece->ends[0] / 2 + piece->ends[1] / 2;
    const bool linear = !fccs_piece_is_tail(piece) && piece->shape.kind != FCCS_END_GRADED && !piece->logarithmic;
    double *s = at->s.at;

    for (int q = 0; q < POINTS && linear; q++) {
        s[q] = ((in->origin - middle) + in->sign * at->distances.at[q]) / (piece->ends[1] / 2 - piece->ends[0] / 2);
    }
    for (int q = 0; q < POINTS && !linear; q++) {
        s[q] = fccs_piece_parameter(piece, fabs(offset + in->sign * at->distances.at[q]));
    }
    pad(&at->s);
    for (int i = 0; i < 4; i++) {
        const int q = quarters[i];
        at->slopes[i] = (s[q + 1] - s[q - 1]) / (nodes[q + 1] - nodes[q - 1]);
    }
}

bool fccs_cell_sample(fccs_integration *in, fccs_cell_samples *at)
{
    const fccs_piece *piece = &in->sequence->piece;
    const double offset = in->origin - fccs_piece_anchor(piece);
    const double *distances = at->distances.at;
    double *amplitudes = at->amplitude.values.at;
    double noise = 0;

    if (at->sampled) {
        return true;
    }
    if (!fccs_measure_density(&in->axis->measure, in->origin, in->sign, in->model, POINTS, distances, amplitudes)) {
        return false;
    }
    /* Bisection towards a pole that is no breakpoint may hit it. Its mass is in the error either way. */
    const bool beside_pole =
        distances[LAST] - distances[0] < POLE_DOUBLES * DBL_EPSILON * fabs(in->origin + in->sign * distances[0]) &&
        distances[LAST] < 1.5 * distances[0];
    at->undefined = -1;
    for (int q = LAST; q >= 0; q--) {
        amplitudes[q] *= fccs_piece_envelope(piece, fabs(offset + in->sign * distances[q])) * at->jacobians.at[q];
        amplitudes[q] = beside_pole && isinf(amplitudes[q]) ? 0 : amplitudes[q];
        at->undefined = isfinite(amplitudes[q]) ? at->undefined : q;
    }
    for (int q = 0; q < POINTS && in->model != NULL && in->model->power != 0; q++) {
        if (distances[q] >= in->model->reach) {
            noise = fccs_max(noise, DBL_EPSILON * fabs(amplitudes[q] * in->origin) / distances[q]);
        }
    }
    pad(&at->amplitude.values);
    set_parameters(in, at);
    describe(in->axis->tables->rule, at, &at->amplitude);
    at->noise = noise / (at->amplitude.largest + DBL_MIN);
    return at->sampled = true;
}

static size_t count_zeros(const fccs_integration *in, const fccs_cell_samples *at)
{
    const double lower = fccs_min(at->s.at[0], at->s.at[LAST]);
    const double upper = fccs_max(at->s.at[0], at->s.at[LAST]);
    size_t count = 0;

    for (size_t n = 0; n < in->end; n++) {
        count += (in->sequence->nodes[n].s > lower) & (in->sequence->nodes[n].s < upper);
    }
    return count;
}

/* Markov's inequality bounds it, except on a short cell beside a zero. There the chord gives it. */
static double steepness_of(const fccs_integration *in, const fccs_cell_samples *at,
                           const fccs_cell_functions *functions, const fccs_cell_values top[2])
{
    const double width = fabs(at->s.at[LAST] - at->s.at[0]);
    const double rise = fabs((top[0].at[LAST] + top[1].at[LAST]) - (top[0].at[0] + top[1].at[0]));
    const double usual = fccs_min((double)(functions->zeros + 1) / width, (double)(in->end * in->end));
    const double chord = rise / width * (at->amplitude.largest / functions->last.largest);

    return isfinite(chord) ? fccs_max(usual, chord) : usual;
}

fccs_cell_functions *fccs_cell_test_functions(fccs_integration *in, fccs_cell_samples *at, size_t most_zeros)
{
    fccs_cell_functions *functions = at->functions;

    while (functions != NULL && functions->end != in->end) {
        functions = functions->next;
    }
    if (functions == NULL) {
        functions = keep(in, at, sizeof *functions);
        if (functions != NULL) {
            functions->next = at->functions;
            at->functions = functions;
        } else {
            functions = &next_room(in)->functions;
        }
        functions->end = in->end;
        functions->zeros = count_zeros(in, at);
        functions->tested = false;
        functions->rows = NULL;
    }
    in->evaluated = functions->zeros <= most_zeros && !functions->tested;
    if (in->evaluated) {
        fccs_cell_values *rows = next_room(in)->rows;
        const fccs_cell_values *top = rows + (in->end - in->first - 2);
        fccs_sequence_basis(in->sequence, in->first, in->end, &at->s, rows);
        for (int v = 0; v < VECTORS; v++) {
            functions->last.values.vectors[v] =
                at->amplitude.values.vectors[v] * (top[0].vectors[v] + top[1].vectors[v]);
        }
        describe(in->axis->tables->rule, at, &functions->last);
        functions->steepness = steepness_of(in, at, functions, top);
        functions->tested = true;
    }
    return functions->zeros <= most_zeros ? functions : NULL;
}

FCCS_VECTORISED static void integrate_moduli(const fccs_cell_rule *rule, const fccs_cell_values *amplitudes,
                                             size_t count, const fccs_cell_values *rows, fccs_real4 *moduli)
{
    fccs_real4 masses[VECTORS - 1];

    for (int v = 0; v < VECTORS - 1; v++) {
        masses[v] = rule->weights.vectors[v] * FCCS_ABS4(amplitudes->vectors[v]);
    }
    for (size_t n = 0; n < count; n++) {
        fccs_real4 quarters[4];
        for (size_t i = 0; i < 4; i++) {
            quarters[i] = masses[2 * i] * FCCS_ABS4(rows[n].vectors[2 * i]) +
                          masses[2 * i + 1] * FCCS_ABS4(rows[n].vectors[2 * i + 1]);
        }
        moduli[n] = FCCS_SUMS4(quarters);
    }
}

void fccs_cell_fill_functions(fccs_integration *in, const fccs_cell_samples *at, fccs_cell_functions *functions,
                              fccs_accepted_cell *accepted)
{
    const size_t count = in->end - in->first;

    accepted->rows = functions->rows;
    if (functions->rows == NULL) {
        fccs_cell_values *rows = next_room(in)->rows;
        if (!in->evaluated) {
            fccs_sequence_basis(in->sequence, in->first, in->end, &at->s, rows);
        }
        integrate_moduli(in->axis->tables->rule, &at->amplitude.values, count, rows, (fccs_real4 *)(rows + count));
        fccs_cell_values *kept = functions != &next_room(in)->functions ? keep(in, at, function_bytes(in)) : NULL;
        functions->rows = kept != NULL ? memcpy(kept, rows, function_bytes(in)) : NULL;
        accepted->rows = rows;
    }
    accepted->moduli = (const fccs_real4 *)(accepted->rows + count);
}
