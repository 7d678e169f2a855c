/* The Newton basis of the pieces: its values, and surpluses from samples. */
#include "axis/piecewise/parts.h"

FCCS_VECTORISED static void fill_basis(const fccs_sequence *q, size_t first, size_t end, size_t points,
                                       const double *restrict s, double *restrict values)
{
    double newton[FCCS_CELL_POINTS];

    for (size_t p = 0; p < points; p++) {
        newton[p] = q->nodes[0].step;
    }
    for (size_t n = 0; n < end; n++) {
        const double step = q->nodes[n].step;
        const double before = n == 0 ? 0 : q->nodes[n - 1].s;
        const bool paired = q->mirrored && n > 0;
        /* The first Newton function of a pair is odd. It goes second, after its product with s. */
        if (paired && n % 2 == 0 && n >= first) {
            memcpy(values + (n - first) * points, newton, points * sizeof *values);
        }
        if (n > 0) {
#pragma omp simd
            for (size_t p = 0; p < points; p++) {
                newton[p] *= step * (s[p] - before);
            }
        }
        if (n >= first && !paired) {
            memcpy(values + (n - first) * points, newton, points * sizeof *values);
        }
        for (size_t p = 0; p < points && n >= first && paired && n % 2 == 1; p++) {
            values[(n - first) * points + p] = newton[p] * s[p] / q->nodes[n].s;
        }
    }
}

void fccs_sequence_basis(const fccs_sequence *sequence, size_t first, size_t end, size_t points, const double *s,
                         double *values)
{
    fill_basis(sequence, first, end, points, s, values);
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
