#include "axis/polynomials.h"

#include "axis/chebyshev_parts.h"
#include "axis/piecewise/parts.h"

#include <stdlib.h>

bool fccs_axis_is_interval(const fccs_axis *axis)
{
    return axis->kind->basis == fccs_chebyshev_basis;
}

static void describe_steps(const fccs_sequence *q, size_t piece, size_t count, fccs_newton_step *steps)
{
    for (size_t n = q->holds_centre; n < fccs_sequence_taken(q, count); n++) {
        /* The constant 1 stands in for function 0 of a piece that holds the centre, so function 1 takes its step. */
        const double skipped = q->holds_centre && n == 1 ? q->nodes[0].step : 1;
        steps[q->nodes[n].place] =
            (fccs_newton_step){piece, n == 0 ? NAN : q->nodes[n - 1].s, skipped * q->nodes[n].step};
    }
}

bool fccs_polynomials_describe(const fccs_axis *axis, int level, fccs_arena *arena, fccs_polynomials *polynomials)
{
    polynomials->count = fccs_level_total(FCCS_FIRST_MIDPOINT, level);
    polynomials->centre_envelope = 1;
    if (fccs_axis_is_interval(axis)) {
        return true;
    }
    const fccs_piecewise *piecewise = (const fccs_piecewise *)axis;
    polynomials->piece_count = piecewise->count;
    polynomials->centre_envelope = piecewise->centre_envelope;
    polynomials->pieces = FCCS_NEW(arena, fccs_piece, piecewise->count);
    polynomials->steps = FCCS_NEW(arena, fccs_newton_step, polynomials->count);
    for (size_t p = 0; p < piecewise->count && !arena->failed; p++) {
        polynomials->pieces[p] = piecewise->sequences[p].piece;
        describe_steps(&piecewise->sequences[p], p, polynomials->count, polynomials->steps);
    }
    return !arena->failed;
}

/* Adds the Chebyshev coefficients of one level's part of a line to `sums`. That part is 0 at the older nodes. */
static bool add_chebyshev_level(fccs_cosines *cosines, int level, const double *surpluses, size_t stride,
                                double *values, double *sums)
{
    const size_t pairs = fccs_level_pairs(level);
    const size_t degree = 4 * pairs;

    memset(values, 0, (degree + 1) * sizeof *values);
    for (size_t p = 0; p < pairs; p++) {
        values[2 * p + 1] = surpluses[p * stride] + surpluses[(pairs + p) * stride];
        values[degree - 2 * p - 1] = surpluses[p * stride] - surpluses[(pairs + p) * stride];
    }
    if (!fccs_cosine_transform(cosines, FCCS_DCT_I, level - 1, values)) {
        return false;
    }
    for (size_t n = 0; n <= degree; n++) {
        sums[n] += values[n] / (double)(n == 0 || n == degree ? 2 * degree : degree);
    }
    return true;
}

static bool convert_to_chebyshev(fccs_axis *axis, int level, size_t columns, double *data)
{
    fccs_cosines *cosines = &fccs_chebyshev_tables_of(axis)->line.cosines;
    const size_t count = fccs_level_total(FCCS_FIRST_MIDPOINT, level);
    double *sums = malloc(2 * fccs_max_size(count, 1) * sizeof *sums);
    bool done = sums != NULL;

    for (double *line = data; line < data + columns && done; line++) {
        /* The basis of level 2 is t^2 and t. */
        memset(sums, 0, count * sizeof *sums);
        sums[2] = line[columns] / 2;
        sums[1] = line[2 * columns];
        sums[0] = line[0] + sums[2];
        for (int l = 3; l <= level && done; l++) {
            done = add_chebyshev_level(cosines, l, line + fccs_level_start(l) * columns, columns, sums + count, sums);
        }
        for (size_t n = 0; n < count; n++) {
            line[n * columns] = sums[n];
        }
    }
    free(sums);
    return done;
}

/* Of a mirrored pair, the odd function is the first Newton function, and the even one is that plus twice the second. */
static void convert_pairs_to_newton(size_t count, size_t columns, double *data)
{
    for (double *pair = data + columns; pair < data + count * columns; pair += 2 * columns) {
        for (size_t c = 0; c < columns; c++) {
            const double even = pair[c];
            pair[c] += pair[columns + c];
            pair[columns + c] = 2 * even;
        }
    }
}

bool fccs_polynomials_convert(fccs_axis *axis, int level, size_t columns, double *data)
{
    if (fccs_axis_is_interval(axis)) {
        return level == 1 || convert_to_chebyshev(axis, level, columns, data);
    }
    if (((const fccs_piecewise *)axis)->sequences[0].mirrored) {
        convert_pairs_to_newton(fccs_level_total(FCCS_FIRST_MIDPOINT, level), columns, data);
    }
    return true;
}

fccs_axis_point fccs_polynomials_point(const fccs_polynomials *polynomials, size_t piece, double distance)
{
    const fccs_piece *own = &polynomials->pieces[piece];

    return (fccs_axis_point){piece, fccs_piece_parameter(own, distance),
                             fccs_piece_envelope(own, distance) / polynomials->centre_envelope};
}

/* A knot belongs to the piece below it, unless that has a power there. */
static bool ends_below(const fccs_piece *piece, double y)
{
    return y > fccs_max(piece->ends[0], piece->ends[1]) ||
           (y == piece->ends[0] && y > piece->ends[1] && piece->shape.power != 0);
}

fccs_axis_point fccs_polynomials_locate(const fccs_polynomials *polynomials, double y)
{
    const double lower = polynomials->lower;
    const double upper = polynomials->upper;
    size_t p = 0;

    if (polynomials->piece_count == 0) {
        return (fccs_axis_point){0, upper == lower ? 0 : (y - (upper / 2 + lower / 2)) / (upper / 2 - lower / 2), 1};
    }
    while (p + 1 < polynomials->piece_count && ends_below(&polynomials->pieces[p], y)) {
        p++;
    }
    const fccs_piece *piece = &polynomials->pieces[p];
    return fccs_polynomials_point(polynomials, p, fccs_piece_sign(piece) * (y - fccs_piece_anchor(piece)) + 0.0);
}

void fccs_polynomials_evaluate(const fccs_polynomials *polynomials, fccs_axis_point point, size_t count, size_t stride,
                               double *values)
{
    double before = point.s; /* T_-1 */
    double last = values[0] = 1;

    for (size_t n = 1; n < count && polynomials->piece_count == 0; n++) {
        values[n * stride] = 2 * point.s * last - before;
        before = last;
        last = values[n * stride];
    }
    for (size_t n = 1; n < count && polynomials->piece_count > 0; n++) {
        const fccs_newton_step *step = &polynomials->steps[n];
        if (step->piece == point.piece) {
            last *= isnan(step->root) ? step->factor : step->factor * (point.s - step->root);
        }
        values[n * stride] = step->piece == point.piece ? last : 0;
    }
}
