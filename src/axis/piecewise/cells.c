#include "axis/piecewise/cells.h"

enum {
    LAST = FCCS_CELL_DEGREE,
    POINTS = FCCS_CELL_POINTS,
    PLATEAU_DEGREE = 16,
    MOST_NODES = 13, /* of the piece in one cell; with more, the last functions cannot be resolved */
    MANY_CELLS = 4000
};

/* Filon's rule takes a phase that strays from a line by at most this angle; the rest goes into the amplitude. */
#define MOST_BEND 1.5
/* Coefficients that fall by less than this from PLATEAU_DEGREE to the last are noise. Those of a kink fall by 1/4. */
#define PLATEAU 0.3
/* A cell's error may be this part of all that has been summed, however large a part of its own it is. */
#define NEGLIGIBLE 1e-18
/* Last coefficients above this part of the amplitude say nothing about the error. */
#define ROUGH 1e-3

typedef struct {
    double distances[POINTS];
    double jacobians[POINTS];  /* of the distance by the cell's coordinate */
    double amplitudes[POINTS]; /* the density times the envelope and the Jacobian */
    double s[POINTS];
    double g[POINTS];     /* the phase, or for a linear one its part past the origin */
    double rates[POINTS]; /* of the angle by the cell's coordinate */
    double bends[POINTS]; /* the angle less its chord */
    fccs_twofold angles[2];
    double angle_noise;
    double amplitude_noise;
    bool levin;
} samples;

static double largest_of(const double *values)
{
    double largest = 0;

    for (int q = 0; q < POINTS; q++) {
        largest = fccs_max(largest, fabs(values[q]));
    }
    return largest;
}

/* The factor by which noise may exceed round-off. It grows with the depth once the cells are so many that bisection is
 * evidently of no help. */
static double leniency(const fccs_integration *in, const fccs_cell *cell)
{
    return in->cells < MANY_CELLS + 4 * in->end ? 64 : fccs_min(ldexp(64, 2 * cell->depth), 1e10);
}

static void place_points(const fccs_integration *in, const fccs_cell *cell, samples *at)
{
    const double *ends = cell->distances;
    const double half = cell->logarithmic ? log(ends[1] / ends[0]) / 2 : (ends[1] - ends[0]) / 2;

    for (int q = 0; q < POINTS; q++) {
        const double x = in->axis->tables->rule->nodes[q];
        const double near = x < 0 ? ends[0] : ends[1];
        const double step = half * (x < 0 ? 1 + x : x - 1);
        at->distances[q] = cell->logarithmic ? near * exp(step) : near + step;
        at->jacobians[q] = cell->logarithmic ? half * at->distances[q] : half;
    }
}

static fccs_cell_outcome check_finite(const fccs_integration *in, const samples *at, const double *values,
                                      const char *what, fccs_cell_report *report)
{
    for (int q = 0; q < POINTS; q++) {
        if (!isfinite(values[q])) {
            report->failed_at = in->origin + in->sign * at->distances[q];
            report->culprit = what;
            return FCCS_CELL_NOT_FINITE;
        }
    }
    return FCCS_CELL_TAKEN;
}

/* The angle at one end of the cell. A linear phase is not rounded. */
static fccs_twofold angle_at(const fccs_integration *in, const samples *at, int q)
{
    fccs_twofold g = {at->g[q], 0};

    if (in->axis->measure.phase == NULL) {
        g.low = at->distances[q] == in->joint.high ? in->sign * in->joint.low : 0;
        g = fccs_twofold_sum(fccs_exact_sum(in->origin, -in->axis->axis.centre), g);
    }
    return fccs_twofold_product(in->frequency, g);
}

/* Finds the angles and their rates, and chooses between the rules of Filon and Levin. */
static fccs_cell_outcome sample_phase(fccs_integration *in, const fccs_cell *cell, samples *at,
                                      fccs_cell_report *report)
{
    const fccs_cell_rule *rule = in->axis->tables->rule;
    const double frequency = in->frequency.high;
    const bool given = in->axis->measure.phase != NULL && frequency != 0;
    double y[POINTS];
    double slowest = INFINITY;

    for (int q = 0; q < POINTS; q++) {
        y[q] = in->origin + in->sign * at->distances[q];
        at->g[q] = in->sign * at->distances[q];
        at->rates[q] = in->sign * at->jacobians[q];
    }
    if (given && !fccs_measure_phase(&in->axis->measure, POINTS, y, at->g)) {
        return FCCS_CELL_FAILED;
    }
    if (check_finite(in, at, at->g, "phase", report) != FCCS_CELL_TAKEN) {
        return FCCS_CELL_NOT_FINITE;
    }
    const double size = largest_of(at->g);
    at->angle_noise = cell->logarithmic ? DBL_EPSILON * fabs(frequency) * size : 0;
    if (given) {
        fccs_cell_differentiate(rule, at->g, at->rates);
        const double tail = fccs_cell_coefficients(rule, at->g, LAST);
        const double shift = largest_of(y) * fabs(at->g[LAST] - at->g[0]) / (cell->distances[1] - cell->distances[0]);
        /* A formula may lose more digits than its size shows, and then the coefficients level off. */
        const bool plateau = tail <= DBL_EPSILON * (fccs_max(size, in->phase_size) + shift) * leniency(in, cell) &&
                             tail > PLATEAU * fccs_cell_coefficients(rule, at->g, PLATEAU_DEGREE);
        if (tail > 2 * DBL_EPSILON * (size + shift) && fabs(frequency) * tail > DBL_EPSILON && !plateau &&
            !cell->forced) {
            return FCCS_CELL_UNRESOLVED;
        }
        at->angle_noise = fabs(frequency) * fccs_max(DBL_EPSILON * size, 2 * tail);
    }
    for (int q = 0; q < POINTS; q++) {
        const double chord = (at->g[LAST] - at->g[0]) * (1 + rule->nodes[q]) / 2;
        at->bends[q] = given || cell->logarithmic ? frequency * ((at->g[q] - at->g[0]) - chord) : 0;
        at->rates[q] *= frequency;
        slowest = fccs_min(slowest, at->rates[q] * copysign(1, at->rates[0]));
    }
    at->angles[0] = angle_at(in, at, 0);
    at->angles[1] = angle_at(in, at, LAST);
    const bool bent = cell->unbounded != 0 || largest_of(at->bends) > MOST_BEND + 4 * at->angle_noise;
    at->levin = bent && slowest >= FCCS_LEVIN_RATE;
    if (bent && !at->levin) {
        at->angle_noise = 2;
        return cell->forced ? FCCS_CELL_TAKEN : FCCS_CELL_UNRESOLVED;
    }
    return FCCS_CELL_TAKEN;
}

static fccs_cell_outcome sample_amplitude(fccs_integration *in, samples *at, fccs_cell_report *report)
{
    const fccs_measure *measure = &in->axis->measure;
    const fccs_piece *piece = &in->sequence->piece;
    const double offset = in->origin - fccs_piece_anchor(piece);
    const double middle = piece->ends[0] / 2 + piece->ends[1] / 2;
    const bool linear = !fccs_piece_is_tail(piece) && piece->shape.kind != FCCS_END_GRADED && !piece->logarithmic;

    if (!fccs_measure_density(measure, in->origin, in->sign, in->model, POINTS, at->distances, at->amplitudes)) {
        return FCCS_CELL_FAILED;
    }
    at->amplitude_noise = 0;
    for (int q = 0; q < POINTS; q++) {
        const double along = in->sign * at->distances[q];
        const double distance = fabs(offset + along);
        at->s[q] = linear ? ((in->origin - middle) + along) / (piece->ends[1] / 2 - piece->ends[0] / 2)
                          : fccs_piece_parameter(piece, distance);
        at->amplitudes[q] *= fccs_piece_envelope(piece, distance) * at->jacobians[q];
        if (in->model != NULL && in->model->power != 0 && at->distances[q] >= in->model->reach) {
            at->amplitude_noise =
                fccs_max(at->amplitude_noise, DBL_EPSILON * fabs(at->amplitudes[q] * in->origin) / at->distances[q]);
        }
    }
    return check_finite(in, at, at->amplitudes, "weight", report);
}

/* Returns the last Chebyshev coefficients of what the rule interpolates, relative to its largest value, and sets
 * `level` if they have stopped falling. */
static double relative_tail(const fccs_cell_rule *rule, const samples *at, const fccs_complex *factors,
                            const double *values, bool *level)
{
    double parts[2][POINTS];
    double tail = 0;
    double before = 0;
    double largest = 0;

    for (int q = 0; q < POINTS; q++) {
        const double value = at->levin ? values[q] / at->rates[q] : values[q];
        parts[0][q] = value * creal(factors[q]);
        parts[1][q] = value * cimag(factors[q]);
        largest = fccs_max(largest, fabs(value));
    }
    for (int part = 0; part < 2; part++) {
        tail += fccs_cell_coefficients(rule, parts[part], LAST);
        before += fccs_cell_coefficients(rule, parts[part], PLATEAU_DEGREE);
    }
    *level = tail > PLATEAU * before;
    return largest > 0 ? tail / largest : 0;
}

static void make_weights(const fccs_cell_rule *rule, const fccs_cell *cell, const samples *at,
                         const fccs_complex *factors, fccs_complex turns[2], fccs_complex *weights)
{
    turns[0] = fccs_rotation(at->angles[0]);
    turns[1] = fccs_rotation(at->angles[1]);
    if (at->levin) {
        const fccs_complex ends[2] = {cell->unbounded < 0 ? 0 : turns[0], cell->unbounded > 0 ? 0 : turns[1]};
        fccs_cell_levin(rule, at->rates, ends, weights);
        return;
    }
    const fccs_twofold halves[2] = {{at->angles[0].high / 2, at->angles[0].low / 2},
                                    {at->angles[1].high / 2, at->angles[1].low / 2}};
    const fccs_complex turn = fccs_rotation(fccs_twofold_sum(halves[0], halves[1]));
    fccs_cell_filon(rule, fccs_twofold_sum(halves[1], (fccs_twofold){-halves[0].high, -halves[0].low}), weights);
    for (int q = 0; q < POINTS; q++) {
        weights[q] = fccs_times(fccs_times(weights[q], factors[q]), turn);
    }
}

FCCS_VECTORISED static void accumulate(const fccs_integration *in, const samples *at, const fccs_complex *weights)
{
    const fccs_sequence *sequence = in->sequence;
    const fccs_piece *piece = &sequence->piece;
    const double *nodes = in->axis->tables->rule->nodes;
    double real[POINTS];
    double imaginary[POINTS];
    double moduli[POINTS];
    double slowness[POINTS]; /* the inverse square of the angle's rate in s */

    for (int q = 0; q < POINTS; q++) {
        const int below = q > 0 ? q - 1 : 0;
        const int above = q < LAST ? q + 1 : LAST;
        const double ratio = (at->s[above] - at->s[below]) / (nodes[above] - nodes[below]) / at->rates[q];
        real[q] = creal(weights[q]) * at->amplitudes[q];
        imaginary[q] = cimag(weights[q]) * at->amplitudes[q];
        moduli[q] = in->axis->tables->rule->weights[q] * fabs(at->amplitudes[q]);
        slowness[q] = at->rates[q] == 0 ? 1e200 : fccs_min(ratio * ratio, 1e200);
        /* Far out on a tail, the modulus need not have an integral. */
        if (fccs_piece_is_tail(piece) && at->distances[q] > 16 * piece->shape.scale) {
            moduli[q] /= fccs_max(1, fabs(at->rates[q]) * at->distances[q] / at->jacobians[q]);
        }
    }
    for (size_t n = in->first; n < in->end; n++) {
        const double *values = in->basis + (n - in->first) * POINTS;
        const double rate = (double)(n + 1) / sequence->nodes[fccs_max_size(n, 2)].spread;
        fccs_real4 sums[4] = {{0}};
        for (int q = 0; q < LAST; q += 4) {
            const fccs_real4 value = *(const fccs_real4 *)(values + q);
            const fccs_real4 modulus = *(const fccs_real4 *)(moduli + q) * FCCS_ABS4(value);
            const fccs_real4 damping = *(const fccs_real4 *)(slowness + q) * (rate * rate);
            sums[0] += *(const fccs_real4 *)(real + q) * value;
            sums[1] += *(const fccs_real4 *)(imaginary + q) * value;
            sums[2] += modulus;
            sums[3] += (fccs_real4)(((fccs_bits4)(modulus * damping) & (damping < 1)) |
                                    ((fccs_bits4)modulus & (damping >= 1)));
        }
        double totals[4] = {real[LAST] * values[LAST], imaginary[LAST] * values[LAST], 0, 0};
        for (int part = 0; part < 4; part++) {
            totals[part] += (sums[part][0] + sums[part][2]) + (sums[part][1] + sums[part][3]);
        }
        fccs_moment *moment = &in->moments[n - in->first];
        moment->value += CMPLX(totals[0], totals[1]);
        moment->modulus += totals[2];
        moment->damped += totals[3];
    }
}

static void report_ends(const samples *at, const double *last, fccs_cell_report *report)
{
    for (int end = 0; end < 2; end++) {
        const int q = end * LAST;
        report->amplitudes[end] = at->amplitudes[q] / at->jacobians[q];
        report->rates[end] = fabs(at->rates[q]) * at->distances[q] / at->jacobians[q];
        report->parameters[end] = at->s[q];
        report->masses[end] = report->growths[end] = 0;
        for (int n = end * (LAST - LAST / 4); n <= end * (LAST - LAST / 4) + LAST / 4; n++) {
            const double scale = at->distances[n] / at->jacobians[n];
            report->masses[end] = fccs_max(report->masses[end], fabs(at->amplitudes[n]) * scale);
            report->growths[end] = fccs_max(report->growths[end], fabs(last[n]) * scale);
        }
    }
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

/* The zeros that the last functions have in the cell. */
static size_t count_nodes(const fccs_integration *in, const samples *at)
{
    const double lower = fccs_min(at->s[0], at->s[LAST]);
    const double upper = fccs_max(at->s[0], at->s[LAST]);
    size_t count = 0;

    for (size_t n = 0; n < in->end; n++) {
        count += in->sequence->nodes[n].s > lower && in->sequence->nodes[n].s < upper;
    }
    return count;
}

fccs_cell_outcome fccs_cell_add(fccs_integration *in, const fccs_cell *cell, fccs_cell_report *report)
{
    const fccs_cell_rule *rule = in->axis->tables->rule;
    samples at;

    place_points(in, cell, &at);
    fccs_cell_outcome outcome = sample_phase(in, cell, &at, report);
    outcome = outcome == FCCS_CELL_TAKEN ? sample_amplitude(in, &at, report) : outcome;
    in->cells++;
    if (outcome != FCCS_CELL_TAKEN) {
        return outcome;
    }
    const size_t zeros = count_nodes(in, &at);
    if (zeros > MOST_NODES && in->end > POINTS && !cell->forced) {
        return FCCS_CELL_UNRESOLVED;
    }
    /* The rounding of s moves a function by its slope. */
    const double steepness = fccs_min((double)(zeros + 1) / fabs(at.s[LAST] - at.s[0]), (double)(in->end * in->end));
    fccs_sequence_basis(in->sequence, in->first, in->end, POINTS, at.s, in->basis);

    const double *top = in->basis + (in->end - in->first - 2) * POINTS;
    double last[POINTS];
    fccs_complex factors[POINTS];
    for (int q = 0; q < POINTS; q++) {
        last[q] = at.amplitudes[q] * (top[q] + top[POINTS + q]);
        factors[q] = at.levin || at.bends[q] == 0 ? 1 : CMPLX(cos(at.bends[q]), sin(at.bends[q]));
    }
    const double *tested[2] = {at.amplitudes, last};
    const double slowest = fccs_min(fabs(at.rates[0]), fabs(at.rates[LAST]));
    const double reach = at.levin ? 2 / slowest : 2;
    const double noise = at.amplitude_noise / (largest_of(at.amplitudes) + DBL_MIN) +
                         (at.levin ? 100 * at.angle_noise / slowest : at.angle_noise);
    double tails[2];
    for (int n = 0; n < 2; n++) {
        bool level = false;
        tails[n] = relative_tail(rule, &at, factors, tested[n], &level);
        const double rounding = DBL_EPSILON * (n == 0 ? 8 : 16 + (double)in->end + 4 * steepness);
        const bool plateau = level && tails[n] <= rounding * leniency(in, cell);
        if (tails[n] > rounding + noise && !plateau && !cell->forced &&
            !(tails[n] * reach * largest_of(tested[n]) <= NEGLIGIBLE * in->sizes[n])) {
            return FCCS_CELL_UNRESOLVED;
        }
    }
    fccs_complex weights[POINTS];
    double size = 0;
    make_weights(rule, cell, &at, factors, report->turns, weights);
    accumulate(in, &at, weights);
    for (int q = 0; q < POINTS; q++) {
        const double modulus = fccs_modulus(weights[q]);
        size += modulus * fabs(at.amplitudes[q]);
        in->sizes[1] += modulus * fabs(last[q]);
    }
    in->sizes[0] += size;
    /* Neighbouring cells round the angle at their common end alike, so under a fast phase that rounding cancels. */
    const double turning = fccs_min(1, 8 / fabs(at.angles[1].high - at.angles[0].high));
    in->error +=
        size * (2 * DBL_EPSILON + 2 * tails[0] + at.angle_noise * turning * turning + uncertainty_of(in, cell));
    if (cell->forced && cell->unbounded == 0 && in->axis->measure.weight != NULL && tails[0] > ROUGH) {
        in->error += size * hidden_mass(in, size);
    }
    report_ends(&at, last, report);
    return FCCS_CELL_TAKEN;
}
