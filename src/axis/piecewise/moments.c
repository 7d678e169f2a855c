/* Covers a piece with cells: by bisection inside, and geometrically towards a singular or an infinite end. */
#include "axis/piecewise/cells.h"

enum {
    MOST_DEPTH = 60,
    MOST_CELLS = 200000,
    MOST_TAIL_CELLS = 20000, /* once they are past FAR_OUT */
    POLLED_CELLS = 64
};

/* The cells stop at these distances, and what is left is extrapolated as a power. */
#define NEAREST 1e-290
#define FURTHEST 1e100 /* times the tail's scale */
#define FAR_OUT 1e3    /* likewise */
/* Under a phase or a weight that keeps oscillating, a tail ends at this many times the distance where f vanishes. */
#define PAST_VANISHING 16.0
/* What is left of an end is dropped once it is this part of the sum. */
#define NEGLIGIBLE 1e-18
/* A mass that has grown by this factor, as a steady power, is not followed until it overflows. */
#define MOST_GROWTH 1e60
/* From this rate of the phase in the logarithm of the distance, an end can be closed by Levin's method. */
#define CLOSING_RATE 2e3
/* The cell that closes it spans at least this angle. */
#define CLOSING_ANGLE (8 * FCCS_LEVIN_RATE)
/* The largest ratio of a cell's distances with which its points resolve a power of the distance. */
#define LINEAR_RATIO 3.0

static bool fail(const fccs_integration *in, const char *format, const char *what, double y)
    __attribute__((format(printf, 2, 0)));

/* The format takes `what`, the variable's number and y. */
static bool fail(const fccs_integration *in, const char *format, const char *what, double y)
{
    fccs_axis_failure *failure = in->axis->measure.failure;

    failure->status = FCCS_FAIL(&failure->error, FCCS_FAILED, format, what, in->axis->measure.dim + 1, y);
    return false;
}

static void merge_reports(fccs_cell_report *whole, const fccs_cell_report *part, int end)
{
    whole->amplitudes[end] = part->amplitudes[end];
    whole->rates[end] = part->rates[end];
    whole->masses[end] = part->masses[end];
    whole->growths[end] = part->growths[end];
    whole->parameters[end] = part->parameters[end];
    whole->angles[end] = part->angles[end];
}

/* Takes the cell or else its halves, starting with the far one if `inward`. */
static bool cover(fccs_integration *in, fccs_cell cell, bool inward, fccs_cell_report *report)
{
    const double *ends = cell.distances;
    const bool geometric = ends[0] > 0 && ends[1] > 1.5 * ends[0];
    const double middle = geometric ? sqrt(ends[0]) * sqrt(ends[1]) : ends[0] / 2 + ends[1] / 2;

    if (in->cells % POLLED_CELLS == 0 && fccs_piecewise_interrupted(in->axis->tables)) {
        return false;
    }
    cell.forced = cell.depth >= MOST_DEPTH || ends[1] - ends[0] < 64 * DBL_EPSILON * ends[1];
    const fccs_cell_outcome outcome = fccs_cell_add(in, &cell, report);
    if (outcome == FCCS_CELL_NOT_FINITE) {
        return fail(in, "the %s is not finite at y%zu = %g; if it is singular there, make that point a breakpoint",
                    report->culprit, report->failed_at);
    }
    const fccs_piece *piece = &in->sequence->piece;
    if (outcome == FCCS_CELL_UNRESOLVED && in->cells > MOST_TAIL_CELLS && fccs_piece_is_tail(piece) &&
        middle > fccs_max(FAR_OUT * piece->shape.scale, PAST_VANISHING * piece->shape.vanishes)) {
        return fail(in,
                    "the %s keeps oscillating towards y%zu = %g, and the integrand falls too slowly for that; give a "
                    "finite limit",
                    in->axis->measure.weight != NULL ? "weight or the phase" : "phase", in->sign * INFINITY);
    }
    if (outcome == FCCS_CELL_UNRESOLVED && in->cells > MOST_CELLS) {
        return fail(in, "the %s has too much detail to be integrated near y%zu = %g",
                    in->axis->measure.weight != NULL ? "weight or the phase" : "phase", in->origin + in->sign * middle);
    }
    for (int n = 0; n < 2 && outcome == FCCS_CELL_UNRESOLVED; n++) {
        const int end = inward ? 1 - n : n;
        fccs_cell half = {{ends[0], ends[1]}, cell.logarithmic, .depth = cell.depth + 1};
        fccs_cell_report part;
        half.distances[1 - end] = middle;
        half.logarithmic = half.logarithmic && half.distances[1] > LINEAR_RATIO * half.distances[0];
        if (!cover(in, half, inward, &part)) {
            return false;
        }
        merge_reports(report, &part, end);
    }
    return outcome != FCCS_CELL_FAILED;
}

/* A geometric approach to an end: to the distance 0 if `end` is 0, and to infinity if it is 1. */
typedef struct {
    int end;
    double distance; /* reached */
    double ratio;    /* of the next step */
    double decay;    /* of the mass over the last step, per unit of the logarithm of the distance */
    double drift;    /* its change from the step before */
    double damping;  /* the same decay, of the mass over the rate of the phase */
    fccs_cell_report report;
} approach;

static bool diverges(const fccs_integration *in, const approach *a)
{
    const bool weighted = in->axis->measure.weight != NULL && in->sequence->piece.shape.power == 0;

    if (a->end == 0) {
        return fail(in, "the integral diverges: %s has no integral beside y%zu = %g",
                    weighted ? "the weight" : "the integrand", in->origin);
    }
    return fail(in,
                "the integral diverges: %s falls too slowly towards y%zu = %g; if f itself oscillates there, move "
                "that factor into `k` and `a`, or into `phase`",
                "the integrand", in->sign * INFINITY);
}

/* Adds the rest as a power of the distance. */
static bool extrapolate(fccs_integration *in, const approach *a)
{
    const fccs_piece *piece = &in->sequence->piece;

    if (a->report.masses[a->end] == 0) {
        return true;
    }
    if (!(a->decay > 1e-9)) {
        return diverges(in, a);
    }
    const double mass = a->report.amplitudes[a->end] * a->distance / a->decay;
    const fccs_complex turn = fccs_rotation(a->report.angles[a->end]);
    fccs_cell_values *rows = fccs_integration_spare_rows(in);
    fccs_sequence_basis(in->sequence, in->first, in->end, &(fccs_cell_values){{a->report.parameters[a->end]}}, rows);
    for (size_t n = 0; n < in->end - in->first; n++) {
        const double part = mass * rows[n].at[0];
        in->moments[n].value += part * turn;
        in->moments[n].modulus += fabs(part);
        in->moments[n].damped += fabs(part);
    }
    const bool shaped = a->end == 1 || in->origin == piece->ends[0];
    in->error += fabs(mass) * ((4 * a->drift + 2 * a->report.rates[a->end] + DBL_EPSILON) / a->decay +
                               (shaped ? piece->shape.uncertainty : 0) + (in->model ? in->model->uncertainty : 0));
    return true;
}

/* Adds the rest as the value of the slowly varying antiderivative, which is what an integral that converges only by
 * oscillation comes to. The rate is rounded so that frequencies share the cell. */
static fccs_cell_outcome add_closing_cell(fccs_integration *in, const approach *a, bool forced)
{
    const double rate = fccs_min(ldexp(1, ilogb(a->report.rates[a->end])), CLOSING_RATE * (double)in->end);
    const double ratio = exp(CLOSING_ANGLE / rate);
    fccs_cell cell = {{a->distance, a->distance}, .forced = forced, .unbounded = 2 * a->end - 1};
    fccs_cell_report report;

    cell.distances[a->end] *= a->end == 1 ? ratio : 1 / ratio;
    return fccs_cell_add(in, &cell, &report);
}

static bool close_by_oscillation(fccs_integration *in, const approach *a)
{
    return (a->damping > 1e-6 && add_closing_cell(in, a, true) == FCCS_CELL_TAKEN) || diverges(in, a);
}

/* Steps stop at the cut and at the reach of the weight's model, where the integrand has kinks. */
static double next_distance(const fccs_integration *in, const approach *a, double limit)
{
    const fccs_piece *piece = &in->sequence->piece;
    const bool cut = a->end == 1 || in->origin == piece->ends[0];
    const double stops[3] = {limit, cut ? piece->shape.cut : 0, in->model != NULL ? in->model->reach : 0};
    double next = a->end == 1 ? a->distance * a->ratio : a->distance / a->ratio;

    for (int n = 0; n < 3; n++) {
        next = stops[n] > fccs_min(next, a->distance) && stops[n] < fccs_max(next, a->distance) ? stops[n] : next;
    }
    return next;
}

static bool step(fccs_integration *in, approach *a, double limit)
{
    const int end = a->end;
    const double next = next_distance(in, a, limit);
    const fccs_cell cell = {{fccs_min(next, a->distance), fccs_max(next, a->distance)},
                            .logarithmic = a->ratio > LINEAR_RATIO};
    const fccs_cell_report *report = &a->report;

    if (!cover(in, cell, end == 0, &a->report)) {
        return false;
    }
    const double length = log(cell.distances[1] / cell.distances[0]);
    const double decay =
        log(fabs(report->amplitudes[1 - end] * a->distance / (report->amplitudes[end] * next))) / length;
    a->drift = fabs(decay - a->decay);
    a->decay = decay;
    const bool linear = in->axis->measure.phase == NULL && report->rates[end] > 0;
    a->damping = decay + (linear ? 2 * end - 1 : log(report->rates[end] / report->rates[1 - end]) / length);
    a->distance = next;
    /* Filon's rule needs cells on which the phase is nearly linear, and otherwise the logarithm gives longer ones. */
    a->ratio = report->rates[end] > (end == 1 ? 0 : 1) ? LINEAR_RATIO : fccs_min(a->ratio * a->ratio, 0x1p32);
    return true;
}

static bool is_negligible(const fccs_integration *in, const approach *a)
{
    const int end = a->end;
    const double by_oscillation = a->damping > 0 && a->report.rates[end] > FCCS_LEVIN_RATE ? a->report.rates[end] : 0;
    const double rate = a->report.masses[end] == 0 ? 1 : fccs_max(fccs_min(a->decay, 1), by_oscillation);

    return rate > 0 && in->sizes[0] > 0 && a->report.masses[end] <= NEGLIGIBLE * rate * in->sizes[0] &&
           a->report.growths[end] <= NEGLIGIBLE * rate * in->sizes[1];
}

/* Whether the phase is so fast that the rest follows from the values here. One that is not linear may yet slow down, so
 * it is followed for as long as its angles can be formed. */
static bool is_oscillatory(const fccs_integration *in, const approach *a)
{
    const fccs_piece *piece = &in->sequence->piece;
    const double rate = a->report.rates[a->end];

    if (in->axis->measure.phase != NULL || in->axis->measure.weight != NULL) {
        return rate > 1e30;
    }
    return a->end == 1 && rate > CLOSING_RATE * (double)in->end && a->distance > FAR_OUT * piece->shape.scale;
}

/* With no weight and a linear phase, all that is integrated on a tail is analytic, and varies ever more slowly. So any
 * closing cell that is resolved gives the rest. The moduli need the cells up to FCCS_FAR_MODULI. */
static bool may_close_early(const fccs_integration *in, const approach *a)
{
    const fccs_measure *measure = &in->axis->measure;
    const fccs_end *shape = &in->sequence->piece.shape;

    return a->end == 1 && measure->phase == NULL && measure->weight == NULL && measure->law == NULL &&
           shape->kind != FCCS_END_GRADED && shape->power > 1e-3 && a->distance >= FCCS_FAR_MODULI * shape->scale &&
           a->report.rates[1] >= CLOSING_ANGLE;
}

/* Covers the distances from `start` to an end. If the end may be regular, each step first tries to take all the rest.
 */
static bool approach_end(fccs_integration *in, int end, double start, bool regular)
{
    const double limit = end == 1 ? FURTHEST * in->sequence->piece.shape.scale : NEAREST * fccs_max(1, start);
    approach a = {end, start, .ratio = 2};
    double first = 0; /* mass */

    for (int steps = 0; end == 1 ? a.distance < limit : a.distance > limit; steps++) {
        if (regular) {
            const fccs_cell rest = {{0, a.distance}, .depth = steps < 8 ? steps : 8};
            fccs_cell_report report;
            const fccs_cell_outcome outcome = fccs_cell_add(in, &rest, &report);
            if (outcome == FCCS_CELL_TAKEN || outcome == FCCS_CELL_FAILED) {
                return outcome == FCCS_CELL_TAKEN;
            }
            regular = outcome == FCCS_CELL_UNRESOLVED;
            a.ratio = regular && steps < 6 ? fccs_min(a.ratio, steps < 2 ? 2 : LINEAR_RATIO) : a.ratio;
        }
        if (!step(in, &a, limit)) {
            return false;
        }
        if (is_negligible(in, &a)) {
            return true;
        }
        if (is_oscillatory(in, &a)) {
            return close_by_oscillation(in, &a);
        }
        const fccs_cell_outcome closed =
            may_close_early(in, &a) ? add_closing_cell(in, &a, false) : FCCS_CELL_UNRESOLVED;
        if (closed == FCCS_CELL_TAKEN || closed == FCCS_CELL_FAILED) {
            return closed == FCCS_CELL_TAKEN;
        }
        first = first == 0 ? a.report.masses[end] : first;
        if (a.report.masses[end] > MOST_GROWTH * first && a.decay < 0 && a.drift < 0.1) {
            return diverges(in, &a);
        }
    }
    return a.report.rates[end] > CLOSING_RATE ? close_by_oscillation(in, &a) : extrapolate(in, &a);
}

static bool is_resolved(const fccs_cell_rule *rule, const fccs_cell_values *values)
{
    double largest = 0;

    for (int q = 0; q < FCCS_CELL_POINTS; q++) {
        largest = fccs_max(largest, fabs(values->at[q] - values->at[0]));
    }
    return !(fccs_cell_coefficients(rule, values, FCCS_CELL_DEGREE) > 1e-6 * largest + 1e-12 * fabs(values->at[0]));
}

/* Covers a tail from `start` on. Cells cannot grow where the phase or the weight is periodic, so such a tail is cut off
 * if f vanishes. All functions of the basis must be cut off alike, so the choice does not depend on them. */
static bool cover_tail(fccs_integration *in, double start)
{
    const fccs_measure *measure = &in->axis->measure;
    const fccs_cell_rule *rule = in->axis->tables->rule;
    const double limit = PAST_VANISHING * in->sequence->piece.shape.vanishes;
    double y[FCCS_CELL_POINTS];
    fccs_cell_values g = {{0}};
    fccs_cell_values densities = {{0}};

    if (limit <= start) {
        return approach_end(in, 1, start, false);
    }
    for (int q = 0; q < FCCS_CELL_POINTS; q++) {
        y[q] = in->origin + in->sign * limit * (1.5 + rule->nodes.at[q] / 2);
    }
    if ((measure->phase != NULL && in->frequency.high != 0 &&
         !fccs_measure_phase(measure, FCCS_CELL_POINTS, y, g.at)) ||
        !fccs_measure_density(measure, 0, 1, NULL, FCCS_CELL_POINTS, y, densities.at)) {
        return false;
    }
    if (is_resolved(rule, &g) && is_resolved(rule, &densities)) {
        return approach_end(in, 1, start, false);
    }
    approach a = {1, start, .ratio = 2};
    bool done = true;
    while (done && a.distance < limit) {
        done = step(in, &a, limit);
    }
    return done;
}

/* The rounding of a phase at an end of the piece moves that end by the rounding over the slope. */
static bool add_end_rounding(fccs_integration *in, double length)
{
    const double distances[2] = {0, 0x1p-10 * length};
    const double y[2] = {in->origin, in->origin + in->sign * distances[1]};
    const fccs_piece *piece = &in->sequence->piece;
    double g[2];
    double densities[2];

    if (in->axis->measure.phase == NULL || in->frequency.high == 0) {
        return true;
    }
    if (!fccs_measure_phase(&in->axis->measure, 2, y, g) ||
        !fccs_measure_density(&in->axis->measure, in->origin, in->sign, NULL, 2, distances, densities)) {
        return false;
    }
    const double slope = fabs(g[1] - g[0]) / distances[1];
    const double reach = fccs_min(1 / slope, fabs(in->frequency.high) * distances[1]);
    const double error = DBL_EPSILON * (fabs(g[0]) * reach + fabs(y[0])) * fabs(densities[1]) *
                         fccs_piece_envelope(piece, fabs(y[1] - fccs_piece_anchor(piece)));
    in->error += isfinite(error) && fabs(in->frequency.high) * slope * distances[1] > 1 ? error : 0;
    return true;
}

/* Covers a piece from the point `middle` to its finite end e. */
static bool cover_side(fccs_integration *in, double middle, int e)
{
    const fccs_measure *measure = &in->axis->measure;
    fccs_sequence *q = in->sequence;
    const double y = q->piece.ends[e];
    const double outward = y > middle ? 1 : -1;
    fccs_cell_report report;

    in->model = NULL;
    if (y == measure->ends[y > middle] && measure->truncated[y > middle] && !(q->piece.logarithmic && y < middle)) {
        in->origin = middle;
        in->sign = outward;
        in->joint = (fccs_twofold){0, 0};
        /* The density has its scale near the middle, so the cells grow from there. */
        const double length = fabs(y - middle);
        for (int n = 0; n == 0 || ldexp(measure->spread, n - 1) < length; n++) {
            const fccs_cell cell = {
                {n == 0 ? 0 : ldexp(measure->spread, n - 1), fccs_min(ldexp(measure->spread, n), length)}, .depth = 1};
            if (!cover(in, cell, false, &report)) {
                return false;
            }
        }
        return true;
    }
    in->origin = y;
    in->sign = -outward;
    in->joint = fccs_exact_sum(outward * y, -outward * middle);
    if (!q->modelled[e] && !fccs_measure_model_weight(measure, y, in->sign, in->joint.high, &q->models[e])) {
        return false;
    }
    q->modelled[e] = true;
    const bool smooth = q->models[e].power >= 0 && q->models[e].power == round(q->models[e].power);
    in->model = q->models[e].reach > 0 && (!smooth || q->piece.logarithmic) ? &q->models[e] : NULL;
    const bool shaped = e == 0 && (q->piece.shape.kind == FCCS_END_GRADED || q->piece.shape.power != 0);
    return add_end_rounding(in, in->joint.high) && approach_end(in, 0, in->joint.high, !shaped && in->model == NULL);
}

static bool measure_phase_size(fccs_integration *in)
{
    const fccs_sequence *q = in->sequence;
    double y[3];
    double g[3];

    for (int n = 0; n < 3; n++) {
        y[n] = fccs_piece_coordinate(&q->piece, 0.9 * q->nodes[n].s);
    }
    if (!fccs_measure_phase(&in->axis->measure, 3, y, g)) {
        return false;
    }
    for (int n = 0; n < 3; n++) {
        in->phase_size = isfinite(g[n]) ? fccs_max(in->phase_size, fabs(g[n])) : in->phase_size;
    }
    return true;
}

bool fccs_sequence_moments(fccs_piecewise *axis, fccs_sequence *sequence, fccs_twofold frequency, size_t first,
                           size_t end, fccs_moment *moments, double *error)
{
    const fccs_piece *piece = &sequence->piece;
    const bool tail = fccs_piece_is_tail(piece);
    fccs_integration in = {axis, sequence, frequency, first, end, .moments = moments};

    if (fccs_piecewise_interrupted(axis->tables) || !fccs_integration_open(&in)) {
        return false;
    }
    double middle =
        tail ? piece->ends[1] + fccs_piece_sign(piece) * piece->shape.scale : piece->ends[0] / 2 + piece->ends[1] / 2;
    if (axis->measure.concentrated) {
        const double lower = fccs_min(piece->ends[0], piece->ends[1]);
        const double upper = fccs_max(piece->ends[0], piece->ends[1]);
        const double margin = fccs_min((upper - lower) / 4, axis->measure.spread / 4);
        middle = fccs_min(fccs_max(axis->measure.middle, lower + margin), upper - margin);
    }
    bool done = (axis->measure.phase == NULL || measure_phase_size(&in)) && cover_side(&in, middle, 1);
    if (done && tail) {
        in.model = NULL;
        done = cover_tail(&in, in.joint.high);
    } else if (done) {
        done = cover_side(&in, middle, 0);
    }
    if (done) {
        fccs_cells_finish(&in);
    }
    *error += in.error;
    return done;
}
