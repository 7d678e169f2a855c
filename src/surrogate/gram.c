/* Each piece is covered with cells, and the cell on which a Gauss rule differs most from the same on its halves is
 * bisected. A cell is given by distances from an end of its piece, so that a singular end can be approached as closely
 * as doubles allow. */
#include "surrogate/gram.h"

#include "base/error.h"
#include "rule/gauss.h"
#include "surrogate/triangle.h"

#include <stdlib.h>

enum {
    POINTS = 24,
    MOST_CELLS = 2500, /* and one more for each function */
};

/* The integrals that steer the bisection are those of the density times these. */
enum {
    ONE,
    ENVELOPE,
    SQUARE,
    TESTS
};

#define ACCURACY 1e-14
/* Two rules that agree to this part of a cell, for every 16 functions, differ by round-off. That part grows
 * with the square of the bisections past MANY_BISECTIONS, since they are then evidently of little help. */
#define ROUNDING 1e-13
#define MANY_BISECTIONS 32.0
/* A cell with less than this part of every test is left out of the inner products. */
#define NEGLIGIBLE 1e-22
#define NEAREST 1e-280
#define FURTHEST 1e100 /* times a tail's scale */
/* What lies beyond the last cell at a singular or an infinite end is taken to be at most this many times that cell. */
#define REMAINDER 100.0
/* A relative error above this shows an integral that diverges. */
#define DIVERGENT 1e-2

/* The points y = origin + sign * distance of one piece. */
typedef struct {
    size_t piece;
    double origin;
    double sign;
    fccs_weight_model model;
} side;

typedef struct {
    const side *side;
    double distances[2];
    double integrals[TESTS];
    double errors[TESTS];
    bool is_open[TESTS]; /* bisection can lower that error */
} cell;

typedef struct {
    const fccs_polynomials *polynomials;
    const fccs_measure *measure;
    double nodes[POINTS];
    double weights[POINTS];
    double *rows; /* for each point of a cell: the functions and then 1, times the root of its weight */
    side *sides;
    size_t side_count;
    cell *cells;
    size_t count;
    size_t capacity;
    size_t bisections;
    double totals[TESTS];
    fccs_error *error;
} covering;

static fccs_status measure_failure(const covering *c)
{
    return FCCS_FAIL(c->error, c->measure->failure->status, "%s", c->measure->failure->error.message);
}

static fccs_status fill_rows(const covering *c, const side *at, double near, double far)
{
    const size_t count = c->polynomials->count;
    const double offset = at->origin - fccs_piece_anchor(&c->polynomials->pieces[at->piece]);
    double distances[POINTS];
    double densities[POINTS];

    for (int q = 0; q < POINTS; q++) {
        distances[q] = near + (far - near) * (1 + c->nodes[q]) / 2;
    }
    if (!fccs_measure_density(c->measure, at->origin, at->sign, &at->model, POINTS, distances, densities)) {
        return measure_failure(c);
    }
    for (int q = 0; q < POINTS; q++) {
        if (densities[q] < 0) {
            return FCCS_FAIL(c->error, FCCS_FAILED,
                             "`sobol` needs a probability measure, but the weight is negative at y%zu = %g",
                             c->measure->dim + 1, at->origin + at->sign * distances[q]);
        }
        const fccs_axis_point point =
            fccs_polynomials_point(c->polynomials, at->piece, fabs(offset + at->sign * distances[q]));
        double *row = c->rows + q * (count + 1);
        row[count] = sqrt(densities[q]) * sqrt(c->weights[q] * (far - near));
        fccs_polynomials_evaluate(c->polynomials, point, count, 1, row);
        for (size_t n = 0; n < count; n++) {
            row[n] *= row[count] * point.envelope;
        }
    }
    return FCCS_OK;
}

/* The square is that of function 0 plus the piece's last two, which are the hardest to integrate. */
static fccs_status add_tests(const covering *c, const side *at, double near, double far, double *integrals)
{
    const size_t count = c->polynomials->count;

    FCCS_TRY(fill_rows(c, at, near, far));
    for (const double *row = c->rows; row < c->rows + POINTS * (count + 1); row += count + 1) {
        double sum = row[0];
        for (size_t n = count - 1, taken = 0; n > 0 && taken < 2; n--) {
            taken += c->polynomials->steps[n].piece == at->piece;
            sum += row[n];
        }
        integrals[ONE] += row[count] * row[count];
        integrals[ENVELOPE] += row[0] * row[count];
        integrals[SQUARE] += sum * sum;
    }
    return FCCS_OK;
}

/* The errors of a cell that `is_last` stand for what lies beyond it. */
static fccs_status add_cell(covering *c, const side *at, double near, double far, bool is_last)
{
    const double crowding = fccs_max((double)c->bisections / MANY_BISECTIONS, 1);
    const double rounding = ROUNDING * (1 + (double)c->polynomials->count / 16) * crowding * crowding;
    cell made = {at, .distances = {near, far}};
    double halves[TESTS] = {0};

    is_last = is_last || far < NEAREST || far - near < 64 * DBL_EPSILON * far;
    FCCS_TRY(add_tests(c, at, near, far, made.integrals));
    FCCS_TRY(add_tests(c, at, near, near / 2 + far / 2, halves));
    FCCS_TRY(add_tests(c, at, near / 2 + far / 2, far, halves));
    for (int t = 0; t < TESTS; t++) {
        const double gap = fabs(made.integrals[t] - halves[t]);
        made.is_open[t] = !is_last && gap > rounding * halves[t];
        /* Beside a singular end, the two rules share most of their error. */
        made.errors[t] = is_last ? REMAINDER * halves[t] : near == 0 && made.is_open[t] ? REMAINDER * gap : gap;
    }
    if (!FCCS_RESERVE(c->cells, c->capacity, c->count + 1)) {
        return FCCS_OUT_OF_MEMORY(c->error);
    }
    c->cells[c->count++] = made;
    return FCCS_OK;
}

/* Covers the distances up to `length` with cells that double in size from `first`. */
static fccs_status add_side(covering *c, side at, double first, double length, bool is_tail)
{
    c->sides[c->side_count] = at;
    const side *own = &c->sides[c->side_count++];
    for (double near = 0; near < length;) {
        const double far = fccs_min(near == 0 ? first : 2 * near, length);
        FCCS_TRY(add_cell(c, own, near, far, is_tail && far == length));
        near = far;
    }
    return FCCS_OK;
}

/* Covers a piece from a point inside it to one end. Where the density has died out, the cells start from that point. */
static fccs_status add_end(covering *c, size_t p, double middle, double end)
{
    const fccs_measure *measure = c->measure;
    const fccs_piece *piece = &c->polynomials->pieces[p];
    const double outward = end > middle ? 1 : -1;
    const double length = fabs(end - middle);
    const bool faded = end == measure->ends[end > middle] && measure->truncated[end > middle];
    side from_end = {p, end, .sign = -outward};

    if (isinf(end)) {
        return add_side(c, (side){p, middle, .sign = outward}, piece->shape.scale, FURTHEST * piece->shape.scale, true);
    }
    if (faded && !(piece->logarithmic && end < middle)) {
        return add_side(c, (side){p, middle, .sign = outward}, measure->spread, length, false);
    }
    const double bulk = measure->concentrated && length > 8 * measure->spread && !piece->logarithmic ? length / 2 : 0;
    FCCS_TRY(add_side(c, (side){p, middle, .sign = outward}, measure->spread, bulk, false));
    if (!fccs_measure_model_weight(measure, end, -outward, length, &from_end.model)) {
        return measure_failure(c);
    }
    return add_side(c, from_end, length, length - bulk, false);
}

static fccs_status add_piece(covering *c, size_t p)
{
    const fccs_piece *piece = &c->polynomials->pieces[p];
    const double lower = fccs_min(piece->ends[0], piece->ends[1]);
    const double upper = fccs_max(piece->ends[0], piece->ends[1]);
    double middle = lower / 2 + upper / 2;

    if (fccs_piece_is_tail(piece)) {
        middle = piece->ends[1] + fccs_piece_sign(piece) * piece->shape.scale;
    } else if (c->measure->concentrated) {
        const double margin = fccs_min(upper - lower, c->measure->spread) / 4;
        middle = fccs_min(fccs_max(c->measure->middle, lower + margin), upper - margin);
    }
    FCCS_TRY(add_end(c, p, middle, lower));
    return add_end(c, p, middle, upper);
}

/* Sets the relative error of each test, and returns the cell that is most worth bisecting, or NULL if none is. */
static cell *assess(covering *c, double *errors)
{
    double *totals = memset(c->totals, 0, sizeof c->totals);
    double open = 0;
    double largest = 0;
    cell *worst = NULL;

    for (size_t n = 0; n < c->count * TESTS; n++) {
        totals[n % TESTS] += c->cells[n / TESTS].integrals[n % TESTS];
    }
    memset(errors, 0, TESTS * sizeof *errors);
    for (size_t n = 0; n < c->count * TESTS; n++) {
        cell *own = &c->cells[n / TESTS];
        const double error = own->errors[n % TESTS] / totals[n % TESTS];
        errors[n % TESTS] += error;
        open += own->is_open[n % TESTS] ? error : 0;
        if (own->is_open[n % TESTS] && error > largest) {
            largest = error;
            worst = own;
        }
    }
    return open > ACCURACY && c->count < MOST_CELLS + c->polynomials->count ? worst : NULL;
}

static fccs_status cover(covering *c, double *defect)
{
    double errors[TESTS];

    for (size_t p = 0; p < c->polynomials->piece_count; p++) {
        FCCS_TRY(add_piece(c, p));
    }
    for (cell *worst = assess(c, errors); worst != NULL; worst = assess(c, errors)) {
        const cell whole = *worst;
        const double middle = whole.distances[0] / 2 + whole.distances[1] / 2;
        *worst = c->cells[--c->count];
        c->bisections++;
        FCCS_TRY(add_cell(c, whole.side, whole.distances[0], middle, false));
        FCCS_TRY(add_cell(c, whole.side, middle, whole.distances[1], false));
    }
    if (!(errors[ONE] < DIVERGENT)) {
        return FCCS_FAIL(c->error, FCCS_FAILED,
                         "`sobol` needs a probability measure, but the weight of y%zu has no finite, positive integral",
                         c->measure->dim + 1);
    }
    if (!(errors[SQUARE] < DIVERGENT)) {
        return FCCS_FAIL(c->error, FCCS_FAILED,
                         "the variance is infinite, since the square of the integrand has no integral along y%zu; "
                         "leave out `sobol`",
                         c->measure->dim + 1);
    }
    *defect = errors[ONE] + errors[ENVELOPE] + errors[SQUARE] +
              (c->measure->weight == NULL && c->measure->law != NULL ? fabs(c->totals[ONE] - 1) : 0);
    return FCCS_OK;
}

static bool is_negligible(const covering *c, const cell *own)
{
    bool negligible = true;

    for (int t = 0; t < TESTS; t++) {
        negligible = negligible && own->integrals[t] < NEGLIGIBLE * c->totals[t];
    }
    return negligible;
}

fccs_status fccs_gram_factor(const fccs_polynomials *polynomials, const fccs_measure *measure, double *triangle,
                             double *defect, fccs_error *error)
{
    const size_t order = polynomials->count + 1;
    covering c = {polynomials, measure, .rows = malloc((POINTS + 1) * order * sizeof *c.rows),
                  .sides = malloc(4 * polynomials->piece_count * sizeof *c.sides), .error = error};

    fccs_gauss_rule(POINTS, c.nodes, c.weights);
    fccs_status status = c.rows != NULL && c.sides != NULL ? cover(&c, defect) : FCCS_OUT_OF_MEMORY(error);
    for (size_t n = 0; n < c.count && status == FCCS_OK; n++) {
        if (is_negligible(&c, &c.cells[n])) {
            continue;
        }
        status = fill_rows(&c, c.cells[n].side, c.cells[n].distances[0], c.cells[n].distances[1]);
        fccs_triangle_add(order, triangle, status == FCCS_OK ? POINTS : 0, c.rows, c.rows + POINTS * order);
    }
    free(c.rows);
    free(c.sides);
    free(c.cells);
    return status;
}
