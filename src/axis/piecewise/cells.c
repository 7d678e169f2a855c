#include "axis/piecewise/samples.h"
#include "base/lanes.h"

enum {
    LAST = FCCS_CELL_DEGREE,
    POINTS = FCCS_CELL_POINTS,
    VECTORS = FCCS_CELL_VECTORS,
    MOST_NODES = 13, /* of the piece in one cell; with more, the last functions cannot be resolved */
    MANY_CELLS = 4000
};

/* Filon's rule takes a phase that strays from a line by at most this angle; the rest goes into the amplitude. */
#define MOST_BEND 1.5
/* A cell's error may be this part of all that has been summed, however large a part of its own it is. */
#define NEGLIGIBLE 1e-18
/* Last coefficients above this part of the amplitude say nothing about the error. */
#define ROUGH 1e-3

typedef enum {
    STRAIGHT, /* the angle is linear in the cell's coordinate, so Filon's rule is exact for it */
    BENT,     /* Filon's rule for the chord, with the rest in the amplitude */
    SLOW,     /* all of the angle's change is in the amplitude */
    FAST      /* Levin's rule */
} phase_kind;

/* The oscillator on a cell. */
typedef struct {
    phase_kind kind;
    fccs_cell_values rates;      /* of the angle by the cell's coordinate */
    fccs_cell_complex rotations; /* the part that is in the amplitude */
    fccs_twofold angles[2];
    double change; /* a bound on that of a SLOW angle */
    double noise;
} oscillator;

/* The factor by which noise may exceed round-off. It grows with the depth once the cells are so many that bisection is
 * evidently of no help. */
static double leniency(const fccs_integration *in, const fccs_cell *cell)
{
    return in->cells < MANY_CELLS + 4 * in->end ? 64 : fccs_min(ldexp(64, 2 * cell->depth), 1e10);
}

static fccs_cell_outcome report_undefined(const fccs_integration *in, double distance, const char *what,
                                          fccs_cell_report *report)
{
    report->failed_at = in->origin + in->sign * distance;
    report->culprit = what;
    return FCCS_CELL_NOT_FINITE;
}

/* Chooses between the rules of Filon and Levin. `bends` holds the angle less what Filon's rule would take. */
static fccs_cell_outcome choose_rule(const fccs_cell *cell, const fccs_cell_values *bends, oscillator *o)
{
    const bool bent = cell->unbounded != 0 || fccs_cell_largest(bends) > MOST_BEND + 4 * o->noise;
    double slowest = INFINITY;

    for (int q = 0; q < POINTS && bent; q++) {
        slowest = fccs_min(slowest, o->rates.at[q] * copysign(1, o->rates.at[0]));
    }
    if (bent && slowest >= FCCS_LEVIN_RATE) {
        o->kind = FAST;
        return FCCS_CELL_TAKEN;
    }
    if (bent && !cell->forced) {
        return FCCS_CELL_UNRESOLVED;
    }
    o->noise = bent ? 2 : o->noise;
    fccs_cell_rotations(bends, &o->rotations);
    return FCCS_CELL_TAKEN;
}

/* Its angles at the ends are not rounded. */
FCCS_KERNEL fccs_cell_outcome take_linear_phase(const fccs_integration *in, const fccs_cell *cell,
                                                const fccs_cell_samples *at, oscillator *o)
{
    const double rate = in->sign * in->frequency.high;
    const fccs_twofold origin = fccs_exact_sum(in->origin, -in->axis->axis.centre);
    fccs_cell_values bends;

    for (int end = 0; end < 2; end++) {
        const double distance = cell->distances[end];
        const fccs_twofold along = {in->sign * distance, distance == in->joint.high ? in->sign * in->joint.low : 0};
        o->angles[end] = fccs_twofold_product(in->frequency, fccs_twofold_sum(origin, along));
    }
    for (int q = 0; q < 4 * VECTORS; q++) {
        o->rates.at[q] = rate * at->jacobians.at[q];
    }
    const bool curved = cell->logarithmic && rate != 0;
    o->kind = curved ? SLOW : STRAIGHT;
    o->change = curved ? fabs(rate) * cell->distances[1] : 0;
    o->noise = DBL_EPSILON * o->change;
    if (!curved && cell->unbounded == 0) {
        return FCCS_CELL_TAKEN;
    }
    for (int q = 0; q < 4 * VECTORS; q++) {
        bends.at[q] = curved ? rate * (at->distances.at[q] - cell->distances[0]) : 0;
    }
    return choose_rule(cell, &bends, o);
}

static fccs_cell_outcome sample_phase(fccs_integration *in, const fccs_cell *cell, const fccs_cell_samples *at,
                                      oscillator *o, fccs_cell_report *report)
{
    fccs_cell_rule *rule = in->axis->tables->rule;
    const double frequency = in->frequency.high;
    fccs_cell_values y = {{0}};
    fccs_cell_values g = {{0}};
    fccs_cell_values bends = {{0}};

    for (int q = 0; q < POINTS; q++) {
        y.at[q] = in->origin + in->sign * at->distances.at[q];
    }
    if (!fccs_measure_phase(&in->axis->measure, POINTS, y.at, g.at)) {
        return FCCS_CELL_FAILED;
    }
    for (int q = 0; q < POINTS; q++) {
        if (!isfinite(g.at[q])) {
            return report_undefined(in, at->distances.at[q], "phase", report);
        }
    }
    const double size = fccs_cell_largest(&g);
    const double rise = g.at[LAST] - g.at[0];
    const double tail = fccs_cell_coefficients(rule, &g, LAST);
    const double shift = fccs_cell_largest(&y) * fabs(rise) / (cell->distances[1] - cell->distances[0]);
    /* A formula may lose more digits than its size shows, and then the coefficients level off. */
    const bool plateau = tail <= DBL_EPSILON * (fccs_max(size, in->phase_size) + shift) * leniency(in, cell) &&
                         tail > FCCS_PLATEAU * fccs_cell_coefficients(rule, &g, FCCS_PLATEAU_DEGREE);
    if (tail > 2 * DBL_EPSILON * (size + shift) && fabs(frequency) * tail > DBL_EPSILON && !plateau && !cell->forced) {
        return FCCS_CELL_UNRESOLVED;
    }
    o->kind = BENT;
    o->change = 0;
    o->noise = fabs(frequency) * fccs_max(DBL_EPSILON * size, 2 * tail);
    fccs_cell_differentiate(rule, &g, &o->rates);
    for (int q = 0; q < POINTS; q++) {
        bends.at[q] = frequency * ((g.at[q] - g.at[0]) - rise * (1 + rule->nodes.at[q]) / 2);
        o->rates.at[q] *= frequency;
    }
    o->angles[0] = fccs_twofold_product(in->frequency, (fccs_twofold){g.at[0], 0});
    o->angles[1] = fccs_twofold_product(in->frequency, (fccs_twofold){g.at[LAST], 0});
    return choose_rule(cell, &bends, o);
}

/* That of what the rule interpolates. */
static fccs_resolution resolution_of(const fccs_cell_rule *rule, const oscillator *o, const fccs_tested *tested,
                                     double negligible)
{
    /* A slow oscillator cannot matter on a cell that is deep enough. */
    if (o->kind == STRAIGHT || (o->kind == SLOW && o->change * tested->largest <= negligible)) {
        return tested->resolution;
    }
    if (o->kind != FAST) {
        return fccs_resolution_of(rule, &tested->values, &o->rotations);
    }
    fccs_cell_values quotients = {{0}};
    for (int q = 0; q < POINTS; q++) {
        quotients.at[q] = tested->values.at[q] / o->rates.at[q];
    }
    return fccs_resolution_of(rule, &quotients, NULL);
}

/* Tests the amplitude, and then its product with the last functions. Sets the tail of the first. */
static bool is_resolved(const fccs_integration *in, const fccs_cell *cell, const fccs_cell_samples *at,
                        const fccs_cell_functions *functions, const oscillator *o, double *tail)
{
    const fccs_tested *tested[2] = {&at->amplitude, &functions->last};
    const double slowest = fccs_min(fabs(o->rates.at[0]), fabs(o->rates.at[LAST]));
    const double reach = o->kind == FAST ? 2 / slowest : 2;
    const double noise = at->noise + (o->kind == FAST ? 100 * o->noise / slowest : o->noise);

    for (int n = 0; n < 2; n++) {
        const fccs_resolution found = resolution_of(in->axis->tables->rule, o, tested[n], NEGLIGIBLE * in->sizes[n]);
        const double rounding = DBL_EPSILON * (n == 0 ? 8 : 16 + (double)in->end + 4 * functions->steepness);
        const bool plateau = found.plateau && found.tail <= rounding * leniency(in, cell);
        *tail = n == 0 ? found.tail : *tail;
        if (found.tail > rounding + noise && !plateau && !cell->forced &&
            !(found.tail * reach * tested[n]->largest <= NEGLIGIBLE * in->sizes[n])) {
            return false;
        }
    }
    return true;
}

/* The part of a cell's size that is uncertain because the mass near an end is extrapolated. */
static double uncertainty_of(const fccs_integration *in, const fccs_cell *cell)
{
    const fccs_piece *piece = &in->sequence->piece;
    const double cut = piece->shape.cut;
    const bool past = fccs_piece_is_tail(piece) ? cell->distances[1] > 1.01 * cut
                                                : in->origin == piece->ends[0] && cell->distances[0] < 0.99 * cut;

    return (past ? piece->shape.uncertainty : 0) +
           (in->model != NULL && cell->distances[0] < 0.99 * in->model->reach ? in->model->uncertainty : 0);
}

/* The error, relative to its size, of a cell that is too narrow to bisect and whose amplitude is not resolved. It may
 * hold a pole r^(c - 1) of the weight, whose mass between two doubles is about 1 / c times the cell's. The cell then
 * has about the part DBL_EPSILON^c of all the mass. */
static double hidden_mass(const fccs_integration *in, double size)
{
    return 2 * log(DBL_EPSILON) / log(fccs_min(size / in->axis->mass + DBL_MIN, 0.99));
}

/* Adds the integrals of the functions, and sets `sizes` to the moduli of the weights, to within a twelfth. */
FCCS_VECTORISED static void accumulate(const fccs_integration *in, const fccs_accepted_cell *cell,
                                       const fccs_cell_complex *weights, fccs_complex turn, fccs_cell_values *sizes)
{
    const fccs_leja_node *nodes = in->sequence->nodes;
    const fccs_real4 shares = cell->shares;
    const fccs_real4 slowness = cell->slowness;
    fccs_real4 real[VECTORS];
    fccs_real4 imaginary[VECTORS];

    for (int v = 0; v < VECTORS; v++) {
        const fccs_real4 x = weights->real.vectors[v];
        const fccs_real4 y = weights->imaginary.vectors[v];
        real[v] = (x * creal(turn) - y * cimag(turn)) * cell->amplitudes->vectors[v];
        imaginary[v] = (x * cimag(turn) + y * creal(turn)) * cell->amplitudes->vectors[v];
        sizes->vectors[v] =
            FCCS_MAX4(FCCS_ABS4(x), FCCS_ABS4(y)) + (M_SQRT2 - 1) * FCCS_MIN4(FCCS_ABS4(x), FCCS_ABS4(y));
    }
    const fccs_cell_values *row = cell->rows;
    const fccs_real4 *moduli = cell->moduli;
    fccs_moment *moment = in->moments;
    for (size_t n = in->first, end = in->end; n < end; n++, row++, moduli++, moment++) {
        const double rate = (double)(n + 1) / nodes[fccs_max_size(n, 2)].spread;
        fccs_real4 parts[4] = {real[0] * row->vectors[0], imaginary[0] * row->vectors[0], *moduli * shares};
#pragma GCC unroll 8
        for (int v = 1; v < VECTORS; v++) {
            parts[0] += real[v] * row->vectors[v];
            parts[1] += imaginary[v] * row->vectors[v];
        }
        parts[3] = parts[2] * FCCS_MIN4(slowness * (rate * rate), FCCS_SPLAT4(1.0));
        *(fccs_real4 *)moment += FCCS_SUMS4(parts);
    }
}

/* Adds a cell whose weights are `weights` times `turn`. */
static void add_share(fccs_integration *in, const fccs_accepted_cell *cell, const fccs_cell_complex *weights,
                      fccs_complex turn, fccs_cell_values *sizes)
{
    accumulate(in, cell, weights, turn, sizes);
    const double size = fccs_cell_sum_moduli(sizes, cell->amplitudes);
    in->error += size * (cell->uncertainty + (cell->hides_mass ? hidden_mass(in, size) : 0));
}

/* The angle in the middle of the chord, and its rate. */
static fccs_twofold combine_halves(const fccs_twofold angles[2], double sign)
{
    return fccs_twofold_sum((fccs_twofold){angles[1].high / 2, angles[1].low / 2},
                            (fccs_twofold){sign * angles[0].high / 2, sign * angles[0].low / 2});
}

static fccs_complex rotation_of(fccs_twofold angle)
{
    return angle.high == 0 ? 1 : fccs_rotation(angle);
}

void fccs_cells_finish(fccs_integration *in)
{
    fccs_twofold rates[FCCS_MOST_WAITING] = {{0}};
    fccs_cell_complex weights[FCCS_MOST_WAITING];
    fccs_cell_values sizes;

    for (size_t n = 0; n < in->waiting_count; n++) {
        rates[n] = combine_halves(in->waiting[n].angles, -1);
    }
    fccs_cell_filon(in->axis->tables->rule, in->waiting_count, rates, weights);
    for (size_t n = 0; n < in->waiting_count; n++) {
        add_share(in, &in->waiting[n], &weights[n], rotation_of(combine_halves(in->waiting[n].angles, 1)), &sizes);
    }
    in->waiting_count = 0;
}

/* A lower estimate of the sum of the moduli of the terms of Filon's rule, from two integrations by parts. */
static double least_size(const fccs_tested *tested, double rate)
{
    const double ends = fabs(tested->values.at[0]) + fabs(tested->values.at[LAST]);

    return rate > 1 ? fccs_min(tested->mass, (ends + tested->mass / rate) / rate) : tested->mass;
}

FCCS_KERNEL void rotate(const fccs_cell_complex *rotations, fccs_cell_complex *weights)
{
    for (int v = 0; v < VECTORS; v++) {
        const fccs_real4 x = weights->real.vectors[v];
        const fccs_real4 y = weights->imaginary.vectors[v];
        weights->real.vectors[v] = x * rotations->real.vectors[v] - y * rotations->imaginary.vectors[v];
        weights->imaginary.vectors[v] = x * rotations->imaginary.vectors[v] + y * rotations->real.vectors[v];
    }
}

/* Returns a factor that all the weights still lack. */
FCCS_KERNEL fccs_complex make_weights(fccs_cell_rule *rule, const fccs_cell *cell, const oscillator *o,
                                      fccs_cell_complex *weights)
{
    if (o->kind == FAST) {
        const fccs_complex ends[2] = {cell->unbounded < 0 ? 0 : fccs_rotation(o->angles[0]),
                                      cell->unbounded > 0 ? 0 : fccs_rotation(o->angles[1])};
        fccs_cell_levin(rule, &o->rates, ends, weights);
        return 1;
    }
    const fccs_twofold rate = o->kind == SLOW ? (fccs_twofold){0, 0} : combine_halves(o->angles, -1);
    fccs_cell_filon(rule, 1, &rate, weights);
    rotate(&o->rotations, weights);
    return fccs_rotation(o->kind == SLOW ? o->angles[0] : combine_halves(o->angles, 1));
}

FCCS_KERNEL void set_damping(const fccs_piece *piece, const fccs_cell_samples *at, const oscillator *o,
                             fccs_accepted_cell *accepted)
{
    const fccs_real4 one = FCCS_SPLAT4(1.0);
    const fccs_real4 rates = FCCS_ABS4(FCCS_QUARTERS(o->rates));
    const fccs_real4 ratios = at->slopes / FCCS_CHOOSE4(rates == 0, one, rates);

    accepted->slowness = FCCS_CHOOSE4(rates == 0, 1e200 * one, FCCS_MIN4(ratios * ratios, 1e200 * one));
    accepted->shares = one;
    if (fccs_piece_is_tail(piece)) {
        const fccs_real4 distances = FCCS_QUARTERS(at->distances);
        const fccs_real4 turns = FCCS_MAX4(one, rates * distances / FCCS_QUARTERS(at->jacobians));
        accepted->shares = FCCS_CHOOSE4(distances > FCCS_FAR_MODULI * piece->shape.scale, 1 / turns, one);
    }
}

FCCS_KERNEL void take_cell(fccs_integration *in, const fccs_cell *cell, const fccs_cell_samples *at,
                           fccs_cell_functions *functions, const oscillator *o, double tail)
{
    fccs_accepted_cell *accepted = &in->waiting[in->waiting_count];
    /* Neighbouring cells round the angle at their common end alike, so under a fast phase that rounding cancels. */
    const double turning = fccs_min(1, 8 / fabs(o->angles[1].high - o->angles[0].high));

    accepted->amplitudes = &at->amplitude.values;
    accepted->angles[0] = o->angles[0];
    accepted->angles[1] = o->angles[1];
    accepted->uncertainty = 2 * DBL_EPSILON + 2 * tail + o->noise * turning * turning + uncertainty_of(in, cell);
    accepted->hides_mass = cell->forced && cell->unbounded == 0 && in->axis->measure.weight != NULL && tail > ROUGH;
    set_damping(&in->sequence->piece, at, o, accepted);
    fccs_cell_fill_functions(in, at, functions, accepted);
    if (o->kind == STRAIGHT) {
        in->sizes[0] += least_size(&at->amplitude, fabs(o->rates.at[0]));
        in->sizes[1] += least_size(&functions->last, fabs(o->rates.at[0]));
        if (++in->waiting_count == FCCS_MOST_WAITING) {
            fccs_cells_finish(in);
        }
        return;
    }
    fccs_cell_complex weights;
    fccs_cell_values sizes;
    const fccs_complex turn = make_weights(in->axis->tables->rule, cell, o, &weights);
    add_share(in, accepted, &weights, turn, &sizes);
    in->sizes[0] += fccs_cell_sum_moduli(&sizes, &at->amplitude.values);
    in->sizes[1] += fccs_cell_sum_moduli(&sizes, &functions->last.values);
}

static void report_ends(const fccs_cell_samples *at, const fccs_cell_functions *functions, const oscillator *o,
                        fccs_cell_report *report)
{
    for (int end = 0; end < 2; end++) {
        const int q = end * LAST;
        report->amplitudes[end] = at->amplitude.values.at[q] / at->jacobians.at[q];
        report->rates[end] = fabs(o->rates.at[q]) * at->distances.at[q] / at->jacobians.at[q];
        report->masses[end] = at->amplitude.ends[end];
        report->growths[end] = functions->last.ends[end];
        report->parameters[end] = at->s.at[q];
        report->angles[end] = o->angles[end];
    }
}

FCCS_VECTORISED static fccs_cell_outcome add_cell(fccs_integration *in, const fccs_cell *cell, fccs_cell_report *report)
{
    fccs_cell_samples *at = fccs_cell_place(in, cell);
    oscillator o;
    double tail = 0;

    if (at == NULL) {
        return FCCS_CELL_FAILED;
    }
    const fccs_cell_outcome outcome = in->axis->measure.phase != NULL && in->frequency.high != 0
                                          ? sample_phase(in, cell, at, &o, report)
                                          : take_linear_phase(in, cell, at, &o);
    in->cells++;
    if (outcome != FCCS_CELL_TAKEN) {
        return outcome;
    }
    if (!fccs_cell_sample(in, at)) {
        return FCCS_CELL_FAILED;
    }
    if (at->undefined >= 0) {
        return report_undefined(in, at->distances.at[at->undefined], "weight", report);
    }
    fccs_cell_functions *functions =
        fccs_cell_test_functions(in, at, in->end > POINTS && !cell->forced ? MOST_NODES : SIZE_MAX);
    if (functions == NULL || !is_resolved(in, cell, at, functions, &o, &tail)) {
        return FCCS_CELL_UNRESOLVED;
    }
    report_ends(at, functions, &o, report);
    take_cell(in, cell, at, functions, &o, tail);
    return FCCS_CELL_TAKEN;
}

fccs_cell_outcome fccs_cell_add(fccs_integration *in, const fccs_cell *cell, fccs_cell_report *report)
{
    return add_cell(in, cell, report);
}
