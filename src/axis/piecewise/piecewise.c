/* The piecewise axis's pieces, centre, points and key. */
#include "axis/piecewise/samples.h"

#include <stdlib.h>

enum {
    MOST_NODES = 4200,  /* of one piece, whose basis costs their square */
    PLAIN_DEGREE = 16,  /* is assumed for a piece that no search has seen */
    MAPPED_DEGREE = 48, /* the same for a tail or a graded piece */
    OUTER_NODES = 5     /* an extreme point is the outermost of this many nodes of a piece */
};

#define MARGIN 0x1p-6

static double direction_of(const fccs_sequence *q)
{
    return q->piece.ends[1] > q->piece.ends[0] ? 1 : -1;
}

static bool is_mapped(const fccs_piece *piece)
{
    return fccs_piece_is_tail(piece) || piece->shape.kind == FCCS_END_GRADED;
}

static double position_of(const fccs_piecewise *axis, size_t p, double s)
{
    return (double)p + (1 + direction_of(&axis->sequences[p]) * s) / 2;
}

/* The range of the positions on one side of the centre. Random points would mislead a branch. */
static double side_length(const fccs_piecewise *axis, bool below)
{
    const double lengths[2] = {(double)axis->count - axis->origin, axis->origin};

    return lengths[below];
}

/* The axis's parameter runs over [-1, 1], linearly in the position on each side of the centre. */
static double parameter_of(const fccs_piecewise *axis, double position)
{
    return (position - axis->origin) / side_length(axis, position < axis->origin);
}

/* Returns the piece, and sets its parameter. */
static inline size_t locate(const fccs_piecewise *axis, double t, double *s)
{
    const double position = axis->origin + t * side_length(axis, t < 0);
    const size_t p = axis->count == 1 ? 0 : fccs_min_size((size_t)fccs_max(position, 0), axis->count - 1);

    *s = direction_of(&axis->sequences[p]) * fccs_min(fccs_max(2 * (position - (double)p) - 1, -1), 1);
    return p;
}

static double coordinate(const fccs_axis *base, double t)
{
    const fccs_piecewise *axis = (const fccs_piecewise *)base;
    double s = 0;
    const size_t p = locate(axis, t, &s);

    return t == 0 ? base->centre : fccs_piece_coordinate(&axis->sequences[p].piece, s);
}

/* Adds one piece's functions of a level. `newton` comes as 1 in the lanes that are on the piece, and 0 in the others.
 */
FCCS_VECTORISED static void add_basis(const fccs_sequence *q, int level, fccs_real16 s, fccs_real16 newton,
                                      fccs_real16 *values)
{
    const size_t start = fccs_level_start(level);
    const size_t end = fccs_sequence_taken(q, start + fccs_level_size(level));

    for (size_t n = 0; n < end; n++) {
        const fccs_leja_node *node = &q->nodes[n];
        const fccs_real16 before = newton;
        FCCS_EACH_LANE (i, FCCS_BATCH) {
            newton.at[i] *= node->step * (n == 0 ? 1 : s.at[i] - node[-1].s);
        }
        if (node->place < start) {
            continue;
        }
        values[node->place - start] = q->mirrored && n % 2 == 0 ? before : newton;
        for (int i = 0; i < FCCS_BATCH && q->mirrored && n % 2 == 1; i++) {
            values[node->place - start].at[i] *= s.at[i] / node->s;
        }
    }
}

/* Placing the points costs more than their basis, and they come once for each level. */
static const fccs_placed_batch *place_batch(const fccs_piecewise *axis, const fccs_real16 *t)
{
    fccs_placed_batch *batch = axis->batch;
    bool same = true;

    for (int i = 0; i < FCCS_BATCH; i++) {
        same &= t->at[i] == batch->t.at[i];
    }
    if (same) {
        return batch;
    }
    batch->t = *t;
    for (int i = 0; i < FCCS_BATCH; i++) {
        double s = 0;
        const size_t p = locate(axis, t->at[i], &s);
        batch->s.at[i] = fccs_piece_round(&axis->sequences[p].piece, s);
        batch->pieces.at[i] = t->at[i] == 0 ? 0 : (double)(p + 1);
    }
    return batch;
}

static void basis(const fccs_axis *base, int level, const fccs_real16 *t, fccs_real16 *values)
{
    const fccs_piecewise *axis = (const fccs_piecewise *)base;
    const fccs_placed_batch *batch = place_batch(axis, t);
    fccs_real16 left = batch->pieces;

    memset(values, 0, fccs_level_size(level) * sizeof *values);
    for (int first = 0; first < FCCS_BATCH; first++) {
        const double piece = left.at[first];
        fccs_real16 present;
        if (piece == 0) {
            continue;
        }
        FCCS_EACH_LANE (i, FCCS_BATCH) {
            present.at[i] = left.at[i] == piece ? 1 : 0;
            left.at[i] -= present.at[i] * piece;
        }
        add_basis(&axis->sequences[(size_t)piece - 1], level, batch->s, present, values);
    }
}

/* The parameter of the piece below which the axis has the part u of its mass. */
static double quantile_in(const fccs_piecewise *axis, const fccs_sequence *q, double u)
{
    const double *grid = axis->tables->grid;
    size_t bin = 0;

    for (size_t step = FCCS_BINS / 2; step > 0; step /= 2) {
        bin += step * (size_t)(q->masses[bin + step] < u);
    }
    const double mass = q->masses[bin + 1] - q->masses[bin];
    const double part = mass > 0 ? fccs_min(fccs_max((u - q->masses[bin]) / mass, 0x1p-4), 1 - 0x1p-4) : 0.5;
    return direction_of(q) * (grid[bin] + part * (grid[bin + 1] - grid[bin]));
}

/* Beside a singular point or a 0/0, a formula loses digits that the nodes never need. */
static double keep_from_ends(const fccs_piece *piece, double s)
{
    double least = piece->open[0] ? -1 + MARGIN : -1;

    if (piece->shape.kind == FCCS_END_GRADED && piece->shape.power < -0.01 && !fccs_piece_is_tail(piece)) {
        least = fccs_min(fccs_piece_parameter(piece, MARGIN * fabs(piece->ends[0]) + DBL_MIN), 0.5);
    }
    return fccs_min(fccs_max(s, least), piece->open[1] ? 1 - MARGIN : 1);
}

/* The weight of a piece among the drawn points. A piece with little mass may still hold all of the integral, as beyond
 * a jump in a law's tail, so it is not left without points. */
static double share_of(const fccs_piecewise *axis, const fccs_sequence *q)
{
    const double mass = q->masses[FCCS_BINS] - q->masses[0];

    return mass > 0 ? fccs_max(mass, 0.25 / (double)axis->count) : 0;
}

/* Turns u, uniform in (0, 1), into the mass below a point that is drawn by those weights. */
static double spread_over_pieces(const fccs_piecewise *axis, double u)
{
    const fccs_sequence *q = axis->sequences;
    double total = 0;

    for (size_t p = 0; p < axis->count; p++) {
        total += share_of(axis, &q[p]);
    }
    double rest = u * total;
    for (; q + 1 < axis->sequences + axis->count && rest > share_of(axis, q); q++) {
        rest -= share_of(axis, q);
    }
    const double share = share_of(axis, q);
    return share > 0 ? q->masses[0] + (q->masses[FCCS_BINS] - q->masses[0]) * fccs_min(rest / share, 1) : u;
}

static double draw(const fccs_axis *base, double u, bool extreme)
{
    const fccs_piecewise *axis = (const fccs_piecewise *)base;
    size_t p = 0;

    u = axis->count > 1 ? spread_over_pieces(axis, u) : u;
    while (p + 1 < axis->count && axis->sequences[p].masses[FCCS_BINS] < u) {
        p++;
    }
    const fccs_sequence *q = &axis->sequences[p];
    double s = quantile_in(axis, q, u);
    if (extreme) {
        const double outward = direction_of(q) * (2 * u < q->masses[0] + q->masses[FCCS_BINS] ? -1 : 1);
        const size_t nodes = axis->measure.concentrated ? 3 : OUTER_NODES;
        for (size_t n = 0; n < nodes; n++) {
            s = n == 0 || outward * q->nodes[n].s > outward * s ? q->nodes[n].s : s;
        }
        /* A position at a knot could be taken for the next piece's. */
        s *= axis->count > 1 ? 1 - 0x1p-30 : 1;
    }
    return parameter_of(axis, position_of(axis, p, keep_from_ends(&q->piece, s)));
}

static double mass_below(const fccs_piecewise *axis, double t)
{
    const double *grid = axis->tables->grid;
    double s = 0;
    const fccs_sequence *q = &axis->sequences[locate(axis, t, &s)];
    size_t bin = 0;

    s *= direction_of(q);
    for (size_t step = FCCS_BINS / 2; step > 0; step /= 2) {
        bin += grid[bin + step] < s ? step : 0;
    }
    return q->masses[bin] + (q->masses[bin + 1] - q->masses[bin]) * (s - grid[bin]) / (grid[bin + 1] - grid[bin]);
}

/* Leaves the same part of the mass on its side between itself and the centre. */
static double opposite(const fccs_axis *base, double t)
{
    const fccs_piecewise *axis = (const fccs_piecewise *)base;

    if (t == 0 || axis->sequences[0].mirrored) {
        return -t;
    }
    const double middle = fccs_min(fccs_max(mass_below(axis, 0), 0.01), 0.99);
    const double u = mass_below(axis, t);
    return draw(base, u < middle ? 1 - u / middle * (1 - middle) : (1 - u) / (1 - middle) * middle, false);
}

/* A node at a knot belongs to the side that has no power there. */
static bool is_past(const fccs_piece *piece, double y)
{
    const double upper = fccs_max(piece->ends[0], piece->ends[1]);

    return y > upper || (y == upper && y == piece->ends[0] && piece->shape.power != 0);
}

static double sample_factor(const fccs_axis *base, double y, bool *negligible)
{
    const fccs_piecewise *axis = (const fccs_piecewise *)base;
    size_t p = 0;

    while (p + 1 < axis->count && is_past(&axis->sequences[p].piece, y)) {
        p++;
    }
    const fccs_piece *piece = &axis->sequences[p].piece;
    const double distance = fabs(y - fccs_piece_anchor(piece));
    *negligible = *negligible || (piece->shape.vanishes > 0 && distance >= piece->shape.vanishes);
    return axis->centre_envelope / fccs_piece_envelope(piece, distance);
}

static fccs_twofold reduce(const fccs_axis *base, fccs_twofold rate, fccs_twofold *phase)
{
    if (((const fccs_piecewise *)base)->measure.phase == NULL) {
        *phase = fccs_twofold_sum(*phase, fccs_twofold_product(rate, (fccs_twofold){base->centre, 0}));
    }
    return rate;
}

/* The nodes and the drawn points follow from the pieces, their shares and their masses. */
static fccs_key add_to_key(const fccs_axis *base, fccs_key key)
{
    const fccs_piecewise *axis = (const fccs_piecewise *)base;

    key = fccs_key_add_double(fccs_key_add_text(key, "piecewise, version 2"), base->centre);
    key = axis->measure.law != NULL ? fccs_law_add_to_key(axis->measure.law, key) : key;
    for (size_t p = 0; p < axis->count; p++) {
        const fccs_sequence *q = &axis->sequences[p];
        const fccs_end *shape = &q->piece.shape;
        const double numbers[] = {q->piece.ends[0], q->piece.ends[1], q->piece.insets[0], q->piece.insets[1],
                                  q->piece.open[0], q->piece.open[1], shape->kind,        shape->power,
                                  shape->scale,     shape->cut,       shape->rate,        shape->vanishes,
                                  q->share,         q->nodes[0].s,    q->nodes[1].s,      q->masses[FCCS_BINS / 3]};
        for (size_t n = 0; n < sizeof numbers / sizeof *numbers; n++) {
            key = fccs_key_add_double(key, numbers[n]);
        }
    }
    return key;
}

static const fccs_axis_kind kind = {.reach = fccs_piecewise_reach,
                                    .hierarchize = fccs_piecewise_hierarchize,
                                    .basis = basis,
                                    .draw = draw,
                                    .opposite = opposite,
                                    .coordinate = coordinate,
                                    .sample_factor = sample_factor,
                                    .reduce = reduce,
                                    .prepare = fccs_piecewise_prepare,
                                    .hierarchical_weights = fccs_piecewise_hierarchical_weights,
                                    .nodal_weights = fccs_piecewise_nodal_weights,
                                    .add_to_key = add_to_key};

/* Adds the piece's bins to the axis's mass, by the midpoint rule. A tail whose envelope has no integral counts as if it
 * had. */
static bool weigh(fccs_piecewise *axis, fccs_sequence *q)
{
    const fccs_piece *piece = &q->piece;
    const double *grid = axis->tables->grid;
    const double direction = direction_of(q);
    const bool tail = fccs_piece_is_tail(piece);
    double edge = fccs_piece_coordinate(piece, -direction);

    q->masses[0] = axis->mass;
    for (size_t first = 0; first < FCCS_BINS; first += FCCS_MOST_DENSITIES) {
        double y[FCCS_MOST_DENSITIES];
        double densities[FCCS_MOST_DENSITIES];
        for (size_t n = 0; n < FCCS_MOST_DENSITIES; n++) {
            y[n] = fccs_piece_coordinate(piece, direction * (grid[first + n] + grid[first + n + 1]) / 2);
        }
        if (!fccs_measure_density(&axis->measure, 0, 1, NULL, FCCS_MOST_DENSITIES, y, densities)) {
            return false;
        }
        for (size_t n = 0; n < FCCS_MOST_DENSITIES; n++) {
            const double distance = fabs(y[n] - fccs_piece_anchor(piece));
            const double next = fccs_piece_coordinate(piece, direction * grid[first + n + 1]);
            double mass = fabs(densities[n]) * fccs_piece_envelope(piece, distance);
            mass *= tail ? fccs_min(next - edge, distance + piece->shape.scale) : next - edge;
            if (tail && piece->shape.power < 1.25 && axis->measure.weight == NULL) {
                mass *= pow(1 + distance / piece->shape.scale, piece->shape.power - 1.25);
            }
            axis->mass += isfinite(mass) ? mass : 0;
            q->masses[first + n + 1] = axis->mass;
            edge = next;
        }
    }
    return true;
}

/* Sets each piece's share and `sizes`, which says how large f is on it. */
static bool add_pieces(fccs_piecewise *axis, const fccs_layout *layout, double *sizes)
{
    double most = 0;

    for (size_t k = 0; k + 1 < layout->count; k++) {
        const fccs_knot *knot = &layout->knots[k];
        fccs_piece pieces[2];
        const size_t count = fccs_layout_cut(&axis->measure, knot, pieces);
        for (size_t n = 0; n < count; n++) {
            fccs_sequence *q = &axis->sequences[axis->count];
            q->piece = pieces[n];
            q->share = knot->degree > 0 ? knot->degree : PLAIN_DEGREE;
            q->share = is_mapped(&q->piece) ? fccs_max(q->share, MAPPED_DEGREE) : q->share;
            most = fccs_max(most, q->share);
            sizes[axis->count++] = knot->degree > 0 ? knot->size : 1;
            if (!weigh(axis, q)) {
                return false;
            }
        }
    }
    for (size_t p = 0; p < axis->count; p++) {
        fccs_sequence *q = &axis->sequences[p];
        q->share = fccs_max(q->share / most, 0.25);
        for (size_t bin = 0; bin <= FCCS_BINS; bin++) {
            q->masses[bin] = axis->mass > 0 ? q->masses[bin] / axis->mass
                                            : ((double)p + (double)bin / FCCS_BINS) / (double)axis->count;
        }
        sizes[p] = fccs_max(sizes[p], DBL_MIN) * (q->masses[FCCS_BINS] - q->masses[0]);
    }
    axis->mass = axis->mass > 0 ? axis->mass : 1;
    return true;
}

/* Whether f is continuous where piece p ends and the next begins, so that they can share a node there. */
static bool is_joint(const fccs_piecewise *axis, size_t p)
{
    for (size_t n = 0; n < 2; n++) {
        const fccs_piece *piece = &axis->sequences[p + n].piece;
        const int end = (direction_of(&axis->sequences[p + n]) > 0) == (n == 0);
        if (piece->open[end] || piece->insets[end] > 0 || (end == 0 && piece->shape.kind != FCCS_END_CLOSED)) {
            return false;
        }
    }
    const double mass = axis->sequences[p].masses[FCCS_BINS];
    return !axis->measure.concentrated || (mass > 0.05 && mass < 0.95);
}

static bool is_symmetric(const fccs_piecewise *axis)
{
    const fccs_law *law = axis->measure.law;
    const fccs_piece *piece = &axis->sequences[0].piece;

    if (axis->count > 1 || is_mapped(piece) || piece->shape.power != 0 || piece->open[0] != piece->open[1]) {
        return false;
    }
    return law == NULL
               ? !axis->measure.concentrated
               : law->kind == FCCS_LAW_NORMAL || law->kind == FCCS_LAW_LOGNORMAL || law->kind == FCCS_LAW_UNIFORM ||
                     (law->kind == FCCS_LAW_BETA && law->shape[0] == law->shape[1]) ||
                     (law->kind == FCCS_LAW_TRUNCATED_NORMAL && law->shape[0] == -law->shape[1]);
}

/* The centre is on the piece that holds most of the integral: at an end that it shares with a neighbour if it has one,
 * and otherwise in its middle. */
static bool start_sequences(fccs_piecewise *axis, const double *sizes)
{
    size_t chief = 0;

    for (size_t p = 1; p < axis->count; p++) {
        chief = sizes[p] > 1.001 * sizes[chief] ? p : chief;
    }
    const size_t joint = chief + 1 < axis->count && is_joint(axis, chief) ? chief + 1
                         : chief > 0 && is_joint(axis, chief - 1)         ? chief
                                                                          : 0;
    axis->sequences[0].mirrored = is_symmetric(axis);
    for (size_t p = 0; p < axis->count; p++) {
        fccs_sequence *q = &axis->sequences[p];
        double s = 0;
        q->holds_centre = joint > 0 ? p + 1 == joint || p == joint : p == chief;
        if (joint > 0 && q->holds_centre) {
            s = direction_of(q) * (p == joint ? -1 : 1);
        } else if (!q->mirrored && (axis->measure.concentrated || q->piece.shape.kind == FCCS_END_GRADED)) {
            s = quantile_in(axis, q, (q->masses[0] + q->masses[FCCS_BINS]) / 2);
        } else if (fccs_piece_is_tail(&q->piece)) {
            s = 0.75;
        }
        if (!fccs_sequence_start(axis, q, s) || !fccs_sequence_extend(axis, q, OUTER_NODES)) {
            return false;
        }
        q->nodes[0].place = q->holds_centre ? 0 : UINT32_MAX;
    }
    const fccs_sequence *q = &axis->sequences[chief];
    axis->axis.centre = fccs_piece_coordinate(&q->piece, q->nodes[0].s);
    axis->origin = position_of(axis, chief, q->nodes[0].s);
    axis->centre_envelope = fccs_piece_envelope(&q->piece, fabs(axis->axis.centre - fccs_piece_anchor(&q->piece)));
    return true;
}

/* The opening level gives each piece a few nodes, and the top level gives none too many. */
static void set_levels(fccs_piecewise *axis)
{
    double shares = 0;
    double needed = 0;

    for (size_t p = 0; p < axis->count; p++) {
        const fccs_sequence *q = &axis->sequences[p];
        shares += q->share;
        needed = fccs_max(needed, (is_mapped(&q->piece) ? 8 : q->holds_centre ? 1.6 : 2.6) / q->share);
    }
    axis->axis.opening_level = 3;
    while ((double)fccs_level_total(FCCS_FIRST_MIDPOINT, axis->axis.opening_level) - 1 < needed * shares) {
        axis->axis.opening_level++;
    }
    axis->axis.top_level = FCCS_MAX_LEVEL;
    while ((double)fccs_level_total(FCCS_FIRST_MIDPOINT, axis->axis.top_level) > MOST_NODES * shares) {
        axis->axis.top_level--;
    }
}

/* The rules know only the average size of f, which `sizes` sum to. */
static bool measure_jumps(fccs_piecewise *axis, const fccs_layout *layout, const double *sizes)
{
    double average = DBL_MIN;

    for (size_t p = 0; p < axis->count; p++) {
        average += sizes[p];
    }
    for (size_t k = 1; k + 1 < layout->count; k++) {
        const fccs_knot *knot = &layout->knots[k];
        double density = 0;
        if (knot->width > 0 && !fccs_measure_density(&axis->measure, knot->y, 1, NULL, 1, &knot->width, &density)) {
            return false;
        }
        const double mass = knot->width * fabs(density) * 4 * fccs_max((knot[-1].size + knot->size) / average, 1);
        axis->misplaced += isfinite(mass) ? mass : 0;
    }
    return true;
}

static bool prepare_tables(fccs_piecewise_tables *tables)
{
    if (tables->grid != NULL) {
        return true;
    }
    tables->grid = FCCS_NEW(&tables->arena, double, FCCS_BINS + 1);
    if (tables->grid == NULL) {
        return false;
    }
    for (size_t n = 1; n <= FCCS_BINS / 2; n++) {
        tables->grid[FCCS_BINS / 2 + n] = sin(FCCS_PI * (double)n / FCCS_BINS);
        tables->grid[FCCS_BINS / 2 - n] = -tables->grid[FCCS_BINS / 2 + n];
    }
    return true;
}

fccs_axis *fccs_piecewise_axis(fccs_piecewise_tables *tables, const fccs_measure *measure, const fccs_layout *layout,
                               double width)
{
    fccs_piecewise *axis = FCCS_NEW(&tables->arena, fccs_piecewise, 1);
    fccs_sequence *sequences = FCCS_NEW(&tables->arena, fccs_sequence, 2 * (layout->count - 1));
    fccs_placed_batch *batch = FCCS_NEW(&tables->arena, fccs_placed_batch, 1);
    double *sizes = FCCS_NEW(&tables->arena, double, 2 * layout->count);

    if (tables->arena.failed || !prepare_tables(tables) || fccs_piecewise_interrupted(tables)) {
        return NULL;
    }
    *axis = (fccs_piecewise){{.kind = &kind, .levels = 1}, tables, *measure, .sequences = sequences, .batch = batch};
    if (!add_pieces(axis, layout, sizes) || !start_sequences(axis, sizes) || !measure_jumps(axis, layout, sizes)) {
        return NULL;
    }
    set_levels(axis);
    axis->symmetric = sequences[0].mirrored && measure->concentrated && !sequences[0].piece.logarithmic &&
                      measure->weight == NULL && measure->phase == NULL;
    axis->axis.nodes[1] = &axis->axis.centre;
    axis->axis.half_measure = copysign(axis->mass / axis->centre_envelope / 2, width);
    axis->axis.half_width = width / 2;
    for (size_t k = 0; k < layout->count; k++) {
        const double y = layout->knots[k].y;
        axis->axis.phase_bound = fccs_max(axis->axis.phase_bound, isinf(y) || measure->concentrated ? 0 : fabs(y));
    }
    axis->axis.phase_bound = fccs_max(axis->axis.phase_bound, fabs(axis->axis.centre));
    for (size_t p = 0; p < axis->count; p++) {
        axis->axis.scaled = axis->axis.scaled || sequences[p].piece.shape.power != 0;
    }
    return &axis->axis;
}

void fccs_piecewise_tables_free(fccs_piecewise_tables *tables)
{
    free(tables->scratch);
    fccs_cell_cache_free(&tables->cache);
    fccs_arena_free(&tables->arena);
    *tables = (fccs_piecewise_tables){0};
}
