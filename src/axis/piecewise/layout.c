#include "axis/piecewise/layout.h"

#include "base/memory.h"

/* A graded piece has s linear in log(1 + depth / GRADING). A power of r is then a double exponential in s, and one
 * polynomial resolves all of them. */
#define GRADING 2.0

static fccs_knot end_knot(const fccs_measure *measure, int end)
{
    fccs_knot knot = {.y = measure->ends[end]};

    if (isinf(knot.y)) {
        knot.sides[1 - end] = (fccs_end){FCCS_END_OPEN, .power = 2 + measure->growth[end], .scale = 1};
    }
    return knot;
}

size_t fccs_layout_declared(const fccs_measure *measure, const fccs_breakpoints *breakpoints, fccs_knot *knots)
{
    double kink = measure->law != NULL ? measure->law->kink : NAN;
    size_t count = 0;

    knots[count++] = end_knot(measure, 0);
    for (size_t n = 0; breakpoints != NULL && n < breakpoints->count; n++) {
        const double y = breakpoints->points[n];
        if (kink < y) {
            knots[count++] = (fccs_knot){.y = kink};
        }
        kink = kink <= y ? NAN : kink;
        if (y > measure->ends[0] && y < measure->ends[1]) {
            knots[count++] = (fccs_knot){.y = y, .sides = {{.kind = FCCS_END_INSET}, {.kind = FCCS_END_INSET}}};
        }
    }
    if (!isnan(kink) || (count == 1 && isinf(measure->ends[0]) && isinf(measure->ends[1]))) {
        knots[count++] = (fccs_knot){.y = isnan(kink) ? 0 : kink};
    }
    knots[count++] = end_knot(measure, 1);
    return count;
}

double fccs_knot_inset(const fccs_knot *knot, double length)
{
    return fccs_min(fccs_max(4 * fccs_spacing(knot->y) + 2 * knot->width, 0x1p-60 * length), length / 4);
}

static bool needs_own_piece(const fccs_knot *knot, int side)
{
    return isinf(knot->y) || knot->sides[side].kind == FCCS_END_GRADED || knot->sides[side].power != 0;
}

/* From `first`, whose side `side` faces `second`. */
static fccs_piece make_piece(const fccs_measure *measure, const fccs_knot *first, int side, const fccs_knot *second)
{
    const fccs_knot *knots[2] = {first, second};
    const double length = isinf(first->y) ? first->sides[side].scale : fabs(second->y - first->y);
    fccs_piece piece = {.shape = first->sides[side]};

    for (int end = 0; end < 2; end++) {
        const fccs_end_kind kind = knots[end]->sides[end == 0 ? side : 1 - side].kind;
        piece.ends[end] = knots[end]->y;
        piece.open[end] = kind == FCCS_END_OPEN;
        piece.insets[end] = kind == FCCS_END_CLOSED || isinf(knots[end]->y) ? 0 : fccs_knot_inset(knots[end], length);
    }
    piece.insets[0] = piece.shape.kind == FCCS_END_GRADED ? 0 : piece.insets[0];
    if (piece.shape.kind == FCCS_END_GRADED) {
        piece.shape.cut = isinf(first->y) ? piece.shape.cut : fccs_min(piece.shape.cut, length / 4);
        fccs_piece_grade(&piece, isinf(first->y) ? log1p(piece.shape.cut / length) : log(length / piece.shape.cut));
    }
    piece.logarithmic =
        measure->law != NULL && measure->law->kind == FCCS_LAW_LOGNORMAL && !needs_own_piece(first, side);
    return piece;
}

size_t fccs_layout_cut(const fccs_measure *measure, const fccs_knot *knots, fccs_piece pieces[2])
{
    const bool own[2] = {needs_own_piece(&knots[0], 1), needs_own_piece(&knots[1], 0)};
    const double length = knots[1].y - knots[0].y;
    const int special = own[1] && !isinf(knots[0].y) ? 1 : 0;
    double between = knots[0].y / 2 + knots[1].y / 2;
    bool split = own[0] && own[1];

    if (isinf(length)) {
        between = knots[1 - special].y + (2 * special - 1) * knots[special].sides[1 - special].scale;
    } else if (measure->concentrated && own[0] != own[1]) {
        /* The singular piece ends soon after the bulk of the mass. */
        const double sign = 1 - 2 * special;
        const double reach = fccs_max(sign * (measure->middle - knots[special].y), 0) + measure->spread;
        split = reach < length / 2;
        between = knots[special].y + sign * reach;
    }
    if (!split) {
        pieces[0] = make_piece(measure, &knots[special], 1 - special, &knots[1 - special]);
        return 1;
    }
    const fccs_knot joint = {.y = between};
    for (int n = 0; n < 2; n++) {
        pieces[n] = make_piece(measure, &knots[n], 1 - n, &joint);
    }
    return 2;
}

static double length_of(const fccs_piece *piece)
{
    return fabs(piece->ends[1] - piece->ends[0]);
}

void fccs_piece_grade(fccs_piece *piece, double depth)
{
    piece->shape.kind = FCCS_END_GRADED;
    piece->depth = depth;
    piece->grading = log1p(depth / GRADING);
}

static double depth_at(const fccs_piece *piece, double s)
{
    return GRADING * expm1((1 - s) / 2 * piece->grading);
}

static double distance_at(const fccs_piece *piece, double depth)
{
    return fccs_piece_is_tail(piece) ? piece->shape.scale * expm1(depth) : length_of(piece) * exp(-depth);
}

double fccs_piece_coordinate(const fccs_piece *piece, double s)
{
    const double *ends = piece->ends;
    const double inward = ends[1] > ends[0] ? 1 : -1;
    double y = 0;

    if (s >= 1) {
        y = ends[1];
    } else if (piece->shape.kind == FCCS_END_GRADED) {
        y = fccs_piece_anchor(piece) + fccs_piece_sign(piece) * distance_at(piece, depth_at(piece, s));
    } else if (fccs_piece_is_tail(piece)) {
        y = ends[1] - inward * piece->shape.scale * (1 - s) / fccs_max(1 + s, DBL_EPSILON);
    } else if (s <= -1) {
        y = ends[0];
    } else if (piece->logarithmic) {
        y = sqrt(ends[0]) * sqrt(ends[1]) * exp(s * (log(ends[1]) - log(ends[0])) / 2);
    } else {
        y = (ends[0] / 2 + ends[1] / 2) + (ends[1] / 2 - ends[0] / 2) * s;
    }
    return inward *
           fccs_min(fccs_max(inward * y, inward * ends[0] + piece->insets[0]), inward * ends[1] - piece->insets[1]);
}

static double ratio_at(const fccs_piece *piece, double distance)
{
    return fccs_piece_is_tail(piece) ? piece->shape.scale / (piece->shape.scale + distance)
                                     : distance / length_of(piece);
}

double fccs_piece_parameter(const fccs_piece *piece, double distance)
{
    if (piece->logarithmic) {
        const double y = piece->ends[0] + fccs_piece_sign(piece) * distance;
        return 2 * log(y / (sqrt(piece->ends[0]) * sqrt(piece->ends[1]))) / (log(piece->ends[1]) - log(piece->ends[0]));
    }
    if (piece->shape.kind != FCCS_END_GRADED) {
        return 2 * ratio_at(piece, distance) - 1;
    }
    const double depth = fccs_min(-log(ratio_at(piece, distance)), piece->depth);
    return 1 - 2 * log1p(depth / GRADING) / piece->grading;
}

double fccs_piece_round(const fccs_piece *piece, double s)
{
    const bool graded = piece->shape.kind == FCCS_END_GRADED;
    const bool tail = fccs_piece_is_tail(piece);
    const double anchor = fccs_piece_anchor(piece);
    const double length = tail ? piece->shape.scale : length_of(piece);

    /* On a piece of very few doubles, nodes would coincide. */
    if (s >= 1 ||
        (!graded && (s <= -1 || piece->logarithmic || fabs(anchor) < 4 * length || fabs(anchor) > 0x1p30 * length))) {
        return s;
    }
    const double y = fccs_piece_coordinate(piece, s);
    return graded || tail ? fccs_piece_parameter(piece, fabs(y - anchor))
                          : (y - (piece->ends[0] / 2 + piece->ends[1] / 2)) / (piece->ends[1] / 2 - piece->ends[0] / 2);
}

double fccs_piece_envelope(const fccs_piece *piece, double distance)
{
    if (piece->shape.power == 0) {
        return 1;
    }
    const double ratio = ratio_at(piece, distance);
    return piece->shape.power == 1 ? ratio : piece->shape.power == 2 ? ratio * ratio : pow(ratio, piece->shape.power);
}

bool fccs_piece_emphasis(const fccs_piece *piece, const fccs_measure *measure, size_t count, const double *s,
                         double *emphasis)
{
    const bool graded = piece->shape.kind == FCCS_END_GRADED;
    fccs_measure unweighted = *measure;

    unweighted.weight = measure->law != NULL ? NULL : measure->weight;
    for (size_t first = 0; first < count; first += FCCS_MOST_DENSITIES) {
        const size_t batch = fccs_min_size(count - first, FCCS_MOST_DENSITIES);
        double offsets[FCCS_MOST_DENSITIES];
        double densities[FCCS_MOST_DENSITIES];
        for (size_t n = 0; n < batch && measure->concentrated; n++) {
            /* The rate of a graded piece already holds the density's power at its end. */
            const double y = fccs_piece_coordinate(piece, graded ? 0.5 : s[first + n]);
            offsets[n] = y - measure->middle;
            offsets[n] = piece->logarithmic ? y : offsets[n];
        }
        if (measure->concentrated && !fccs_measure_density(&unweighted, piece->logarithmic ? 0 : measure->middle, 1,
                                                           NULL, batch, offsets, densities)) {
            return false;
        }
        for (size_t n = 0; n < batch; n++) {
            double share = 1;
            if (measure->concentrated) {
                share = fabs(densities[n]) / measure->peak * (piece->logarithmic ? offsets[n] / measure->middle : 1);
                share = share < 1 ? share : 1;
            }
            share *= graded ? exp(-piece->shape.rate * depth_at(piece, s[first + n])) : 1;
            emphasis[first + n] = sqrt(fccs_max(share, 1e-140));
        }
    }
    return true;
}
