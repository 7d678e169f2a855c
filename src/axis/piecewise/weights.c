/* The piecewise axis's weights, from the moments of its pieces. */
#include "axis/piecewise/parts.h"

enum {
    FIRST_STAGE = 17 /* moments are made for this many functions, then up to 33, 65, ..., whatever is asked for */
};

/* Of one piece at one frequency. */
typedef struct {
    size_t count;
    fccs_moment *moments;
} moment_list;

static bool extend(fccs_piecewise *axis, const fccs_frequency *frequency, size_t p, size_t count, double *error)
{
    moment_list *list = (moment_list *)frequency->moments + p;

    while (list->count < count) {
        const size_t end = list->count == 0 ? FIRST_STAGE : 2 * list->count - 1;
        fccs_moment *moments = FCCS_NEW(&axis->tables->arena, fccs_moment, end);
        if (moments == NULL || !fccs_sequence_extend(axis, &axis->sequences[p], end) ||
            !fccs_sequence_moments(axis, &axis->sequences[p], (fccs_twofold){frequency->frequency, frequency->low},
                                   list->count, end, moments + list->count, error)) {
            return false;
        }
        if (list->count > 0) {
            memcpy(moments, list->moments, list->count * sizeof *moments);
        }
        *list = (moment_list){end, moments};
    }
    return true;
}

/* NULL on failure. */
static const fccs_moment *moments_of(const fccs_frequency *frequency, size_t p, size_t count)
{
    double error = 0;

    return extend((fccs_piecewise *)frequency->axis, frequency, p, count, &error)
               ? ((const moment_list *)frequency->moments)[p].moments
               : NULL;
}

/* A Newton function of degree n changes sign n times, so at a low frequency it keeps about 1 / n of its modulus. */
static double bound_of(const fccs_piecewise *axis, const fccs_frequency *frequency, const fccs_moment *moments,
                       size_t n)
{
    double envelope = moments[n].damped * fccs_min(0.25, 2 / (double)(n + 1));

    if (axis->symmetric && n > 0 && n % 2 == 0) {
        envelope *= fccs_min(1, fabs(frequency->frequency) * axis->measure.spread);
    }
    return fccs_max(fccs_modulus(moments[n].value), envelope);
}

bool fccs_piecewise_prepare(fccs_axis *base, fccs_frequency *frequency)
{
    fccs_piecewise *axis = (fccs_piecewise *)base;
    fccs_complex mean = 0;
    double others = 0;
    double modulus = 0;
    double error = axis->misplaced;

    axis->frequencies++;
    frequency->moments = FCCS_NEW(&axis->tables->arena, moment_list, axis->count);
    for (size_t p = 0; p < axis->count; p++) {
        if (frequency->moments == NULL || !extend(axis, frequency, p, 1, &error)) {
            return false;
        }
        const fccs_moment *moments = moments_of(frequency, p, 1);
        mean += moments[0].value * axis->sequences[p].nodes[0].emphasis;
        modulus += moments[0].modulus + fccs_modulus(moments[0].value);
        for (size_t n = 1; n < 3; n++) {
            others = fccs_max(others, bound_of(axis, frequency, moments, n));
        }
    }
    /* A mean that is lost in its error is only kept from being 0. */
    const double least = fccs_max(fccs_max(error, DBL_EPSILON * others) / 16, 1e-100 * axis->mass);
    mean = fccs_modulus(mean) < least ? least : mean;
    const double norm = fccs_max(fccs_modulus(mean), 0x1p-10 * others);
    frequency->turn = fccs_rotation((fccs_twofold){frequency->frequency, frequency->low});
    frequency->norm = norm / axis->mass;
    frequency->mean = mean / norm;
    frequency->vanishes = modulus == 0;
    frequency->rounding = (axis->measure.concentrated ? 32 : 8) * DBL_EPSILON;
    frequency->defect = (error + 2 * least) / norm;
    return true;
}

bool fccs_piecewise_hierarchical_weights(fccs_axis *base, const fccs_frequency *const frequencies[4], int level,
                                         fccs_level_weights *weights)
{
    fccs_piecewise *axis = (fccs_piecewise *)base;
    const size_t count = fccs_level_size(level);
    double *undamped = FCCS_NEW(&axis->tables->arena, double, count);

    for (int i = 0; i < 4 && undamped != NULL; i++) {
        const fccs_frequency *frequency = frequencies[i];
        const fccs_complex inverse = 1 / (frequency->mean * frequency->norm * axis->mass);
        const double scale = fccs_modulus(inverse);
        double squares = 0;
        for (size_t n = 0; n < count; n++) {
            const fccs_place place = axis->places[level][n];
            const fccs_moment *moments = moments_of(frequency, place.sequence, place.node + 1);
            if (moments == NULL) {
                return false;
            }
            const fccs_complex weight = fccs_times(moments[place.node].value, inverse);
            const double passed = fccs_modulus(weight);
            weights->real[n][i] = creal(weight);
            weights->imaginary[n][i] = cimag(weight);
            weights->bounds[n][i] = bound_of(axis, frequency, moments, place.node) * scale;
            undamped[n] = fccs_max(undamped[n],
                                   moments[place.node].modulus * fccs_min(0.25, 2.0 / (place.node + 1)) / axis->mass);
            squares += passed * passed;
        }
        weights->undamping[i] = axis->mass * scale;
        weights->cancellation[i] = 1;
        weights->length[i] = 2 * sqrt(squares);
    }
    weights->undamped = undamped;
    return undamped != NULL;
}

/* Solves the transposed triangular system of one piece, for its nodes among the first `total` of the axis. */
static bool add_nodal(fccs_piecewise *axis, const fccs_frequency *frequency, size_t p, size_t total,
                      fccs_complex *weights)
{
    const fccs_sequence *q = &axis->sequences[p];
    const size_t count = fccs_sequence_taken(q, total);
    const fccs_moment *moments = moments_of(frequency, p, count);
    fccs_piecewise_tables *tables = axis->tables;

    if (moments == NULL || !FCCS_RESERVE(tables->scratch, tables->scratch_capacity, 3 * count + 1)) {
        return false;
    }
    fccs_complex *rest = (fccs_complex *)tables->scratch;
    double *row = tables->scratch + 2 * count;
    for (size_t n = 0; n < count; n++) {
        rest[n] = !q->mirrored || n == 0 ? moments[n].value
                  : n % 2 == 1           ? moments[n + 1].value
                                         : (moments[n - 1].value - moments[n].value) / 2;
    }
    for (size_t n = count; n-- > (q->holds_centre ? 1 : 0);) {
        const fccs_complex weight = rest[n] * q->nodes[n].emphasis;
        fccs_sequence_row(q, n, row);
        for (size_t m = 0; m < n; m++) {
            rest[m] -= weight * row[m];
        }
        weights[q->nodes[n].place] = weight / (frequency->norm * axis->mass);
        weights[0] -= weights[q->nodes[n].place];
    }
    return true;
}

bool fccs_piecewise_nodal_weights(fccs_axis *base, const fccs_frequency *frequency, int lowest, int highest,
                                  fccs_complex *weights)
{
    fccs_piecewise *axis = (fccs_piecewise *)base;
    bool done = fccs_axis_reach(base, highest);

    for (int level = lowest; level <= highest; weights += fccs_level_total(FCCS_FIRST_MIDPOINT, level++)) {
        weights[0] = frequency->mean;
        for (size_t p = 0; p < axis->count && done; p++) {
            done = add_nodal(axis, frequency, p, fccs_level_total(FCCS_FIRST_MIDPOINT, level), weights);
        }
    }
    return done;
}
