#include "quadrature/layout/knots.h"

#include "quadrature/layout/ends.h"
#include "quadrature/layout/tails.h"

#include <stdlib.h>

enum {
    MOST_EDGES = 200, /* that one search adds to an axis */
    MOST_NARROW = 12, /* of them; more are the crests of an oscillation */
    MOST_SUMMITS = 8  /* on one side */
};

void fccs_knots_open(fccs_knots *k, fccs_lines *lines, size_t dim, const fccs_layout *known)
{
    fccs_work *work = lines->fetcher->work;
    const fccs_breakpoints *all = work->problem->variables.breakpoints;

    *k = (fccs_knots){lines, .undefined = NAN};
    lines->dim = dim;
    lines->measure = &k->measure;
    if (!fccs_domain_measure(&work->domain, dim, &k->measure) ||
        !FCCS_RESERVE(k->layout.knots, k->capacity, known->count + (all != NULL ? all[dim].count : 0) + 3)) {
        fccs_lines_fail(lines);
    } else if (known->count > 0) {
        memcpy(k->layout.knots, known->knots, known->count * sizeof *known->knots);
        k->layout.count = known->count;
    } else {
        k->layout.count = fccs_layout_declared(&k->measure, all != NULL ? &all[dim] : NULL, k->layout.knots);
    }
}

void fccs_knots_close(fccs_knots *knots)
{
    free(knots->layout.knots);
    *knots = (fccs_knots){0};
}

static bool is_usable(const fccs_knots *k)
{
    return !k->lines->halted && isnan(k->undefined);
}

/* The number of the knot at y, which is added if it is new. */
static size_t knot_at(fccs_knots *k, double y)
{
    size_t n = 0;

    while (k->layout.knots[n].y < y) {
        n++;
    }
    if (k->layout.knots[n].y == y) {
        return n;
    }
    if (!FCCS_RESERVE(k->layout.knots, k->capacity, k->layout.count + 1)) {
        fccs_lines_fail(k->lines);
        return n;
    }
    memmove(k->layout.knots + n + 1, k->layout.knots + n, (k->layout.count++ - n) * sizeof(fccs_knot));
    k->layout.knots[n] = (fccs_knot){.y = y};
    return n;
}

/* Classifies one side of a finite knot, and returns the limit of f if it is smooth there. */
static double classify(fccs_knots *k, size_t n, int side, bool graded)
{
    fccs_knot *knot = &k->layout.knots[n];
    double limit = NAN;

    if (side == 0 ? n == 0 : n + 1 == k->layout.count) {
        return limit;
    }
    const fccs_knot *next = side == 0 ? knot - 1 : knot + 1;
    const double room = isinf(next->y) ? next->sides[1 - side].scale : fabs(next->y - knot->y);
    fccs_knot trial = *knot;
    if (!fccs_classify_side(k->lines, &trial, side, room, graded, &limit)) {
        k->undefined = knot->y;
    } else if (is_usable(k)) {
        *knot = trial;
        k->changed = true;
    }
    return limit;
}

static void classify_knot(fccs_knots *k, size_t n, bool graded)
{
    const double limits[2] = {classify(k, n, 0, graded), classify(k, n, 1, graded)};
    fccs_knot *knot = &k->layout.knots[n];

    if (isnan(limits[0] + limits[1])) {
        return;
    }
    /* At a kink, f differs across the insets by no more than a little further out. */
    const double inset = 64 * fccs_knot_inset(knot, fccs_min(knot[1].y - knot->y, knot->y - knot[-1].y));
    const double value = fccs_lines_at(k->lines, knot->y);
    const double change = fabs(fccs_lines_at(k->lines, knot->y + inset) - limits[1]) +
                          fabs(fccs_lines_at(k->lines, knot->y - inset) - limits[0]);
    if (fabs(value - limits[0]) + fabs(value - limits[1]) <= change + 64 * DBL_EPSILON * fabs(value) && is_usable(k)) {
        *knot = (fccs_knot){knot->y, .degree = knot->degree, .size = knot->size};
    }
}

static void classify_tail(fccs_knots *k, int end, const fccs_tail_profile *profile, bool graded)
{
    fccs_knot *knot = &k->layout.knots[end == 0 ? 0 : k->layout.count - 1];
    const double origin = knot[end == 0 ? 1 : -1].y;
    fccs_end shape = profile->end;

    if (profile->overflows ||
        (shape.vanishes == 0 && !fccs_classify_tail(k->lines, origin, 2 * end - 1, graded, &shape))) {
        k->undefined = knot->y;
    } else if (is_usable(k)) {
        knot->sides[1 - end] = shape;
        k->changed = true;
    }
}

static fccs_tail_profile profile_end(fccs_knots *k, int end)
{
    return fccs_profile_tail(k->lines, k->layout.knots[end == 0 ? 1 : k->layout.count - 2].y, 2 * end - 1);
}

/* The tail starts at the outermost peak that is not negligible. */
static void add_tail(fccs_knots *k, int end)
{
    fccs_tail_profile profile = profile_end(k, end);

    for (int n = 0; n < MOST_SUMMITS && profile.summit > 0 && is_usable(k); n++) {
        const double origin = k->layout.knots[end == 0 ? 1 : k->layout.count - 2].y;
        const double y = fccs_climb(k->lines, origin, 2 * end - 1, profile.summit);
        if (!(fabs(fccs_lines_at(k->lines, y)) > 1e-20 * profile.height)) {
            break;
        }
        knot_at(k, y);
        profile = profile_end(k, end);
    }
    classify_tail(k, end, &profile, false);
}

static bool is_whole_line(const fccs_knots *k)
{
    const fccs_breakpoints *declared = k->lines->fetcher->work->problem->variables.breakpoints;

    return isinf(k->measure.ends[0]) && isinf(k->measure.ends[1]) &&
           (declared == NULL || declared[k->lines->dim].count == 0);
}

/* The highest peak that the tails' rungs show, or else the knot at which a tail starts. Sets the scale of f there. */
static double find_top(fccs_knots *k, double *scale)
{
    fccs_tail_profile best = {.height = -1};
    int side = 0;

    for (int end = 0; end < 2; end++) {
        const fccs_tail_profile profile = isinf(k->measure.ends[end]) ? profile_end(k, end) : best;
        if (profile.height > best.height) {
            best = profile;
            side = end;
        }
    }
    const double origin = k->layout.knots[side == 0 ? 1 : k->layout.count - 2].y;
    *scale = (2 * side - 1) * best.end.scale;
    if (best.top == 0) {
        return origin;
    }
    const double top = fccs_climb(k->lines, origin, 2 * side - 1, best.top);
    *scale = (2 * side - 1) * fccs_profile_tail(k->lines, top, 2 * side - 1).end.scale;
    return top;
}

void fccs_knots_centre_lines(fccs_knots *k)
{
    static const double offsets[2 * FCCS_LINES] = {0.0731, 0.1913, 0.1017, 0.1571};
    double scale = 0;

    if (is_usable(k) && isinf(k->measure.ends[1] - k->measure.ends[0])) {
        const double top = find_top(k, &scale);
        for (int b = 0; b < 2 * FCCS_LINES; b++) {
            k->lines->bases[b][k->lines->dim] = top + offsets[b] * scale * (1 + 0.5 * fccs_uniform(1, k->lines->dim));
        }
    }
}

void fccs_knots_add_tails(fccs_knots *k)
{
    double scale = 0;

    if (is_usable(k) && is_whole_line(k)) {
        k->layout.knots[1].y = find_top(k, &scale);
    }
    for (int end = 0; end < 2 && is_usable(k); end++) {
        if (isinf(k->measure.ends[end])) {
            add_tail(k, end);
        }
    }
}

/* A new knot changes the room of its neighbours, and may have been what made them look singular. */
static void review_neighbours(fccs_knots *k, size_t n)
{
    for (int side = 0; side < 2 && is_usable(k); side++) {
        const size_t other = side == 0 ? n - 1 : n + 1;
        const fccs_knot *knot = &k->layout.knots[other];
        if (isinf(knot->y)) {
            const fccs_tail_profile profile = profile_end(k, side);
            classify_tail(k, side, &profile, false);
        } else if (knot->sides[1 - side].kind >= FCCS_END_OPEN) {
            /* So close to its knot, f may have lost all its digits. The side then stays as it was. */
            classify(k, other, 1 - side, false);
            k->undefined = NAN;
        }
    }
}

static void add_knot(fccs_knots *k, double y, double width, bool graded)
{
    const size_t count = k->layout.count;
    const size_t n = knot_at(k, y);

    if (k->layout.count > count) {
        k->layout.knots[n].width = width;
        review_neighbours(k, n);
    }
    classify_knot(k, n, graded);
}

void fccs_knots_avoid_undefined(fccs_knots *k, double suspect)
{
    for (size_t n = 0; n < k->layout.count && is_usable(k); n++) {
        const fccs_knot *knot = &k->layout.knots[n];
        const bool truncated =
            (n == 0 && k->measure.truncated[0]) || (n + 1 == k->layout.count && k->measure.truncated[1]);
        const bool closed = (n > 0 && knot->sides[0].kind == FCCS_END_CLOSED) ||
                            (n + 1 < k->layout.count && knot->sides[1].kind == FCCS_END_CLOSED);
        if (closed && !truncated && !isfinite(fccs_lines_at(k->lines, knot->y))) {
            classify_knot(k, n, false);
        }
        suspect = suspect == knot->y ? NAN : suspect;
    }
    if (is_usable(k) && !isnan(suspect) && !isfinite(fccs_lines_at(k->lines, suspect))) {
        add_knot(k, suspect, 0, false);
    }
}

bool fccs_knots_avoid_point(fccs_knots *k, double y)
{
    bool bounded = true;

    if (!is_usable(k)) {
        return false;
    }
    const size_t n = knot_at(k, y);
    for (int side = 0; side < 2; side++) {
        fccs_end *end = &k->layout.knots[n].sides[side];
        classify(k, n, side, false);
        bounded = bounded && end->kind != FCCS_END_GRADED && end->power == 0;
        end->kind = end->kind == FCCS_END_INSET ? FCCS_END_OPEN : end->kind;
    }
    /* The power is that of this line alone, and would be wrong for all others. */
    for (int side = 0; side < 2 && !bounded; side++) {
        fccs_end *end = &k->layout.knots[n].sides[side];
        classify(k, n, side, true);
        if (end->kind == FCCS_END_GRADED) {
            const double room = k->layout.knots[side == 0 ? n - 1 : n + 1].y - y;
            const double cut = 0x1p-64 * fccs_min(fabs(room), fccs_max(fabs(y), 1));
            *end = (fccs_end){FCCS_END_GRADED, .cut = fccs_max(cut, 0x1p10 * fccs_spacing(y)), .rate = 1,
                              .uncertainty = 1};
        }
    }
    return bounded;
}

/* If the knot seems as it did before, it is graded, which resolves anything that is near it. */
static void refine_side(fccs_knots *k, size_t n, int side)
{
    const fccs_end before = k->layout.knots[n].sides[side];

    if (isinf(k->layout.knots[n].y)) {
        classify_tail(k, 1 - side, &(fccs_tail_profile){.end.scale = before.scale}, true);
        return;
    }
    const double limit = classify(k, n, side, before.kind == FCCS_END_OPEN);
    const bool moved =
        before.kind == FCCS_END_CLOSED && !(fabs(fccs_lines_at(k->lines, k->layout.knots[n].y) - limit) <=
                                            1e-12 * fabs(limit) + 1e-14 * k->layout.knots[n].size);
    if (k->layout.knots[n].sides[side].kind == FCCS_END_INSET && !moved) {
        classify(k, n, side, true);
    }
}

void fccs_knots_add_edges(fccs_knots *k, fccs_effort effort)
{
    int narrow = 0;
    int edges = 0;
    int retries = 0; /* at the knots of one segment */

    for (size_t n = 0; n + 1 < k->layout.count && is_usable(k);) {
        const fccs_edge edge = fccs_find_edge(k->lines, &k->layout.knots[n], effort);
        if (!is_usable(k)) {
            break;
        }
        if (edge.kind == FCCS_EDGE_AT_KNOT && retries++ < 4) {
            const int end = edge.y > k->layout.knots[n].y;
            refine_side(k, n + (size_t)end, 1 - end);
        } else if ((edge.kind == FCCS_EDGE_POINT || (edge.kind == FCCS_EDGE_NARROW && narrow++ < MOST_NARROW)) &&
                   edges++ < MOST_EDGES) {
            add_knot(k, edge.y, edge.width, edge.kind == FCCS_EDGE_NARROW);
            effort.coverage /= 2;
            retries = 0;
        } else {
            k->layout.knots[n].degree = edge.degree;
            k->layout.knots[n++].size = edge.size;
            retries = 0;
        }
    }
}
