/* Weighted Leja nodes on each piece, and the order in which the axis takes them. */
#include "axis/piecewise/parts.h"

enum {
    CANDIDATES_PER_NODE = 4
};

/* Numbers within this factor count as equal, so that rounding does not break ties. */
#define TIE (1 + 1e-9)

static void copy_chebyshev_points(const fccs_piecewise_tables *tables, size_t intervals, double *s)
{
    for (size_t n = 0; n <= intervals; n++) {
        s[n] = intervals == FCCS_BINS ? tables->grid[n] : sin(FCCS_PI * ((double)n / (double)intervals - 0.5));
    }
}

/* Multiplies the candidates' products by the factor that leads from Newton function n to function n + 1, less its step.
 */
FCCS_VECTORISED static void multiply_candidates(const fccs_sequence *q, size_t n)
{
    const double *restrict s = q->candidates;
    double *restrict products = q->candidates + 2 * q->candidate_count;
    const fccs_leja_node node = q->nodes[n];
    const size_t count = q->candidate_count;

#pragma omp simd
    for (size_t c = 0; c < count; c++) {
        products[c] *= node.step * (s[c] - node.s);
    }
}

/* The last of the candidates with the largest product. */
FCCS_VECTORISED static size_t best_candidate(const fccs_sequence *q)
{
    const double *products = q->candidates + 2 * q->candidate_count;
    const size_t count = q->candidate_count;
    size_t best = count - 1;
    double largest = 0;

#pragma omp simd reduction(max : largest)
    for (size_t c = q->mirrored ? count / 2 : 0; c < count; c++) {
        largest = fccs_max(largest, fabs(products[c]));
    }
    while (TIE * fabs(products[best]) < largest) {
        best--;
    }
    return best;
}

static bool make_candidates(fccs_piecewise *axis, fccs_sequence *q, size_t intervals)
{
    const fccs_piece *piece = &q->piece;
    /* The nodes keep further from a 0/0, which has no mass to offset the digits that it loses. */
    const bool removable = piece->shape.power == 0 && !fccs_piece_is_tail(piece);
    const size_t count = intervals + 1;
    double *s = fccs_arena_take(&axis->tables->arena, 3 * count, sizeof *s);

    if (s == NULL) {
        return false;
    }
    copy_chebyshev_points(axis->tables, intervals, s);
    /* Where doubles are coarser than the candidates, the polynomial needs evenly spread nodes more than exact ones. */
    for (size_t c = 0; c + 1 < count; c++) {
        const double rounded = fccs_piece_round(piece, s[c]);
        s[c] = fabs(rounded - s[c]) < 0.25 * (s[c + 1] - s[c]) ? rounded : s[c];
    }
    if (!fccs_piece_emphasis(piece, &axis->measure, count, s, s + count)) {
        return false;
    }
    for (size_t c = 0; c < count; c++) {
        const double inside = (piece->open[0] ? 1 + s[c] : 1) * (piece->open[1] ? 1 - s[c] : 1);
        s[2 * count + c] = s[count + c] * sqrt(sqrt(inside)) * (removable ? sqrt(inside) : 1);
    }
    q->candidates = s;
    q->candidate_count = count;
    for (size_t n = 0; n < q->count; n++) {
        multiply_candidates(q, n);
    }
    return true;
}

static void append(fccs_sequence *q, double s, double emphasis)
{
    double value = 1;
    double lowest = s;
    double highest = s;

    for (size_t n = 0; n < q->count; n++) {
        value *= q->nodes[n].step * (s - q->nodes[n].s);
        lowest = fccs_min(lowest, q->nodes[n].s);
        highest = fccs_max(highest, q->nodes[n].s);
    }
    q->nodes[q->count++] = (fccs_leja_node){s, 1 / (value * emphasis), emphasis, (highest - lowest) / 2, UINT32_MAX};
}

static bool reserve(fccs_piecewise *axis, fccs_sequence *q, size_t count)
{
    if (count <= q->capacity) {
        return true;
    }
    fccs_leja_node *nodes = FCCS_NEW(&axis->tables->arena, fccs_leja_node, 2 * count);
    if (nodes != NULL && q->count > 0) {
        memcpy(nodes, q->nodes, q->count * sizeof *nodes);
    }
    q->nodes = nodes != NULL ? nodes : q->nodes;
    q->capacity = nodes != NULL ? 2 * count : q->capacity;
    return nodes != NULL;
}

bool fccs_sequence_start(fccs_piecewise *axis, fccs_sequence *q, double s)
{
    const fccs_piece *piece = &q->piece;
    double emphasis = 0;

    s = fccs_piece_round(piece, s);
    if (!reserve(axis, q, 10) || !fccs_piece_emphasis(piece, &axis->measure, 1, &s, &emphasis)) {
        return false;
    }
    append(q, s, emphasis);
    return true;
}

bool fccs_sequence_extend(fccs_piecewise *axis, fccs_sequence *q, size_t count)
{
    /* A law has its mass on a small part of its range. */
    const size_t density = axis->measure.concentrated ? 3 * CANDIDATES_PER_NODE : CANDIDATES_PER_NODE;
    const size_t fewest = axis->measure.concentrated ? 4 * FCCS_BINS : FCCS_BINS;

    if (!reserve(axis, q, count + 1)) {
        return false;
    }
    while (q->count < count) {
        if (q->candidate_count <= density * q->count &&
            !make_candidates(axis, q, q->candidate_count == 0 ? fewest : 2 * (q->candidate_count - 1))) {
            return false;
        }
        const size_t best = best_candidate(q);
        for (int side = 0; side <= q->mirrored; side++) {
            append(q, side == 0 ? q->candidates[best] : -q->candidates[best], q->candidates[q->candidate_count + best]);
            multiply_candidates(q, q->count - 1);
        }
    }
    return true;
}

/* The piece that is furthest behind its share. `taken` counts the nodes that the axis has of each. */
static uint32_t next_sequence(const fccs_piecewise *axis, const size_t *taken)
{
    uint32_t best = 0;
    double least = INFINITY;

    for (uint32_t p = 0; p < axis->count; p++) {
        const fccs_sequence *q = &axis->sequences[p];
        const double due = ((double)taken[p] + (q->holds_centre ? -0.5 : 0.5)) / q->share;
        if (due * TIE < least) {
            best = p;
            least = due;
        }
    }
    return best;
}

static bool add_level(fccs_piecewise *axis, int level, size_t *taken)
{
    const size_t count = fccs_level_size(level);
    double *nodes = FCCS_NEW(&axis->tables->arena, double, 2 * count);
    fccs_place *places = FCCS_NEW(&axis->tables->arena, fccs_place, count);

    if (nodes == NULL || places == NULL) {
        return false;
    }
    for (size_t n = 0; n < count; n++) {
        const uint32_t p = next_sequence(axis, taken);
        fccs_sequence *q = &axis->sequences[p];
        if (!fccs_sequence_extend(axis, q, taken[p] + 1)) {
            return false;
        }
        fccs_leja_node *node = &q->nodes[taken[p]];
        node->place = (uint32_t)(fccs_level_start(level) + n);
        nodes[n] = fccs_piece_coordinate(&q->piece, node->s);
        nodes[count + n] = node->emphasis;
        places[n] = (fccs_place){p, (uint32_t)taken[p]++};
    }
    axis->places[level] = places;
    axis->axis.nodes[level] = nodes;
    axis->axis.emphasis[level] = nodes + count;
    axis->axis.levels = level;
    return true;
}

bool fccs_piecewise_reach(fccs_axis *base, int level)
{
    fccs_piecewise *axis = (fccs_piecewise *)base;
    size_t *taken = FCCS_NEW(&axis->tables->arena, size_t, axis->count);
    bool done = taken != NULL;

    for (size_t p = 0; p < axis->count && done; p++) {
        taken[p] = fccs_sequence_taken(&axis->sequences[p], fccs_level_total(FCCS_FIRST_MIDPOINT, base->levels));
    }
    for (int next = base->levels + 1; next <= level && done; next++) {
        done = add_level(axis, next, taken);
    }
    return done;
}
