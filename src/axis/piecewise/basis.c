/* The Newton basis of the pieces: its values, and surpluses from samples. */
#include "axis/piecewise/parts.h"
#include "base/lanes.h"

FCCS_KERNEL void next_newton(const fccs_leja_node *node, const fccs_cell_values *s, fccs_real4 *newton)
{
#pragma GCC unroll 9
    for (int v = 0; v < FCCS_CELL_VECTORS; v++) {
        newton[v] *= node->step * (s->vectors[v] - node[-1].s);
    }
}

FCCS_KERNEL void store_newton(const fccs_real4 *newton, fccs_cell_values *row)
{
#pragma GCC unroll 9
    for (int v = 0; v < FCCS_CELL_VECTORS; v++) {
        row->vectors[v] = newton[v];
    }
}

FCCS_VECTORISED static void fill_basis(const fccs_sequence *q, size_t first, size_t end, const fccs_cell_values *s,
                                       fccs_cell_values *rows)
{
    fccs_real4 newton[FCCS_CELL_VECTORS];

#pragma GCC unroll 9
    for (int v = 0; v < FCCS_CELL_VECTORS; v++) {
        newton[v] = FCCS_SPLAT4(q->nodes[0].step);
    }
    store_newton(newton, rows);
    for (size_t n = 1; n < end; n++) {
        next_newton(&q->nodes[n], s, newton);
        if (n >= first) {
            store_newton(newton, &rows[n - first]);
        }
    }
    /* The first Newton function of a pair is odd. It goes second, after its product with s. */
    for (size_t n = first | 1; n < end && q->mirrored; n += 2) {
        fccs_cell_values *pair = &rows[n - first];
        const double inverse = 1 / q->nodes[n].s;
        for (int v = 0; v < FCCS_CELL_VECTORS; v++) {
            pair[1].vectors[v] = pair[0].vectors[v];
            pair[0].vectors[v] *= s->vectors[v] * inverse;
        }
    }
}

void fccs_sequence_basis(const fccs_sequence *sequence, size_t first, size_t end, const fccs_cell_values *s,
                         fccs_cell_values *rows)
{
    fill_basis(sequence, first, end, s, rows);
}

void fccs_sequence_row(const fccs_sequence *q, size_t n, double *row)
{
    double value = 1;

    for (size_t m = 0; m < n; m++) {
        row[m] = value * q->nodes[m].step;
        value = row[m] * (q->nodes[n].s - q->nodes[m].s);
    }
}

size_t fccs_sequence_taken(const fccs_sequence *q, size_t total)
{
    size_t count = 0;

    while (count < q->count && q->nodes[count].place < total) {
        count++;
    }
    return count;
}

/* Copies the values at a place in the axis's sequence, less those at the centre. */
static void gather(const fccs_fibres *v, uint32_t place, double *out)
{
    int level = 1;

    while (level < v->level && place >= fccs_level_total(FCCS_FIRST_MIDPOINT, level)) {
        level++;
    }
    const size_t size = level == 1 ? 1 : fccs_level_size(level);
    const size_t n = place - fccs_level_total(FCCS_FIRST_MIDPOINT, level - 1);
    for (size_t o = 0; o < v->outer; o++) {
        for (size_t i = 0; i < v->inner; i++) {
            out[o * v->inner + i] = v->values[level][(o * size + n) * v->inner + i] - v->values[1][o * v->inner + i];
        }
    }
}

/* One step of forward substitution: turns the values after `n` rows of coefficients into the next such row. */
FCCS_VECTORISED static void substitute(size_t n, size_t columns, const double *row, double emphasis,
                                       double *coefficients)
{
    double *restrict out = coefficients + n * columns;

    for (size_t m = 0; m < n; m++) {
        const double *restrict earlier = coefficients + m * columns;
        for (size_t c = 0; c < columns; c++) {
            out[c] -= row[m] * earlier[c];
        }
    }
    for (size_t c = 0; c < columns; c++) {
        out[c] *= emphasis;
    }
}

/* Writes the surplus of node n. The second Newton function of a mirrored pair is half of the even one less the odd. */
static void scatter(const fccs_sequence *q, size_t n, const double *coefficients, const fccs_fibres *v)
{
    const size_t columns = v->outer * v->inner;
    const size_t size = fccs_level_size(v->level);
    const size_t at = q->nodes[n].place - fccs_level_start(v->level);
    const double *own = coefficients + n * columns;

    for (size_t o = 0, c = 0; o < v->outer; o++) {
        double *out = v->surpluses + (o * size + at) * v->inner;
        for (size_t i = 0; i < v->inner; i++, c++) {
            out[i] = !q->mirrored ? own[c] : n % 2 == 1 ? own[columns + c] / 2 : (own - columns)[c] - own[c] / 2;
        }
    }
}

bool fccs_piecewise_hierarchize(fccs_axis *base, const fccs_fibres *fibres)
{
    fccs_piecewise *axis = (fccs_piecewise *)base;
    fccs_piecewise_tables *tables = axis->tables;
    const size_t columns = fibres->outer * fibres->inner;

    for (size_t p = 0; p < axis->count; p++) {
        const fccs_sequence *q = &axis->sequences[p];
        const size_t first = fccs_sequence_taken(q, fccs_level_start(fibres->level));
        const size_t end = fccs_sequence_taken(q, fccs_level_start(fibres->level) + fccs_level_size(fibres->level));
        if (!FCCS_RESERVE(tables->scratch, tables->scratch_capacity, end * (columns + 1)) ||
            (end > FCCS_BINS && fccs_piecewise_interrupted(tables))) {
            return false;
        }
        for (size_t n = 0; n < end && first < end; n++) {
            double *row = tables->scratch + end * columns;
            gather(fibres, q->nodes[n].place, tables->scratch + n * columns);
            fccs_sequence_row(q, n, row);
            substitute(n, columns, row, q->nodes[n].emphasis, tables->scratch);
        }
        for (size_t n = first; n < end; n++) {
            scatter(q, n, tables->scratch, fibres);
        }
    }
    return true;
}
