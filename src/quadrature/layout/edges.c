#include "quadrature/layout/edges.h"

enum {
    STENCIL = 9,
    PANEL = 33,
    MOST_PANELS = 128, /* unresolved ones */
    /* The stencil halves at each step. */
    FIRST_TEST = 4,   /* at this step or at the next below, the roughness must stand out from its surroundings */
    LAST_TEST = 8,    /* after which the stencil moves from the piece's parameter to y */
    NARROW_STEPS = 7, /* a feature that turns smooth earlier is left to the polynomial */
    LAST_WITNESS = 16
};

/* A panel is resolved if its last Chebyshev coefficients are this part of the largest value. */
#define RESOLUTION 1e-12
/* Over two steps a smooth function's fourth differences fall by 256, and those of |y|^3 by 64. */
#define SMOOTH_FALL 150.0
#define CONTRAST 30.0

typedef struct {
    fccs_lines *lines;
    const fccs_knot *knots;
    fccs_piece piece;
    double range[2]; /* of the parameters that are searched */
    double scale;    /* the largest value times its emphasis */
} segment;

typedef struct {
    double t[STENCIL]; /* the piece's parameter, or y */
    double f[STENCIL];
    double emphasis[STENCIL];
    bool in_y;
    int best; /* the middle of the largest fourth difference */
    double signal;
    double noise;
} stencil;

static void find_emphasis(const segment *g, size_t count, const double *s, double *emphasis)
{
    if (!fccs_piece_emphasis(&g->piece, g->lines->measure, count, s, emphasis)) {
        fccs_lines_fail(g->lines);
        memset(emphasis, 0, count * sizeof *emphasis);
    }
}

/* f over the piece's envelope. */
static void sample_piece(const segment *g, size_t count, const double *s, double *values)
{
    const fccs_piece *piece = &g->piece;
    double y[PANEL] = {0};

    for (size_t n = 0; n < count; n++) {
        y[n] = fccs_piece_coordinate(piece, s[n]);
    }
    fccs_lines_sample(g->lines, FCCS_LINES_ALL, count, y, values);
    for (size_t n = 0; n < count; n++) {
        const double distance = fabs(y[n] - fccs_piece_anchor(piece));
        const bool vanished = piece->shape.vanishes > 0 && distance >= piece->shape.vanishes && !isfinite(values[n]);
        values[n] = vanished ? 0 : values[n] / fccs_piece_envelope(piece, distance);
    }
}

static void sample_stencil(const segment *g, bool in_y, size_t count, const double *t, double *values)
{
    if (in_y) {
        fccs_lines_sample(g->lines, FCCS_LINES_ALL, count, t, values);
    } else {
        sample_piece(g, count, t, values);
    }
}

static double y_of(const segment *g, const stencil *z, int n)
{
    return z->in_y ? z->t[n] : fccs_piece_coordinate(&g->piece, z->t[n]);
}

/* The rounding of y as a part of the distance between two parameters. */
static double rounding_between(const segment *g, double a, double b)
{
    const double y[2] = {fccs_piece_coordinate(&g->piece, a), fccs_piece_coordinate(&g->piece, b)};
    const double spacing = fccs_spacing(fccs_max(fabs(y[0]), fabs(y[1])));

    return spacing / (fabs(y[1] - y[0]) + spacing);
}

static double fourth_difference(const double *f)
{
    return fabs((f[0] + f[4]) - 4 * (f[1] + f[3]) + 6 * f[2]);
}

/* False, with `best` at the point, if a value is not finite. */
static bool measure_stencil(const segment *g, stencil *z)
{
    double largest = 0;
    double weighted = -1;

    for (int n = 0; n < STENCIL; n++) {
        if (!isfinite(z->f[n])) {
            z->best = n;
            return false;
        }
        z->emphasis[n] = 1;
        largest = fccs_max(largest, fabs(z->f[n]));
    }
    if (!z->in_y) {
        find_emphasis(g, STENCIL, z->t, z->emphasis);
    }
    for (int n = 2; n < STENCIL - 2; n++) {
        const double signal = fourth_difference(z->f + n - 2);
        if (signal * z->emphasis[n] > weighted) {
            weighted = signal * z->emphasis[n];
            z->signal = signal;
            z->best = n;
        }
    }
    z->noise = 32 * DBL_EPSILON * largest;
    if (!z->in_y) {
        z->noise += 16 * rounding_between(g, z->t[z->best - 2], z->t[z->best + 2]) *
                    fabs(z->f[z->best + 2] - z->f[z->best - 2]);
    }
    return true;
}

/* If the run is waiting for a step of a bisection, lists the points that the next steps can ask for: the `count` given,
 * whose intervals are a power of 2, halved until they fill one call. */
static void look_ahead(const segment *g, bool in_y, size_t count, const double *t)
{
    double points[FCCS_MOST_LINE_POINTS];
    double unread[FCCS_MOST_LINE_POINTS];

    if (!g->lines->halted || !fccs_lines_resume(g->lines)) {
        return;
    }
    memcpy(points, t, count * sizeof *points);
    for (; 2 * count - 1 <= FCCS_MOST_LINE_POINTS; count = 2 * count - 1) {
        for (size_t n = count - 1; n > 0; n--) {
            points[2 * n] = points[n];
            points[2 * n - 1] = points[n - 1] / 2 + points[2 * n] / 2;
        }
    }
    sample_stencil(g, in_y, count, points, unread);
    g->lines->halted = true;
}

static void halve_stencil(const segment *g, stencil *z)
{
    const stencil old = *z;
    double t[4];
    double f[4];

    for (int n = 0; n < 4; n++) {
        t[n] = old.t[old.best - 2 + n] / 2 + old.t[old.best - 1 + n] / 2;
    }
    sample_stencil(g, z->in_y, 4, t, f);
    look_ahead(g, z->in_y, 5, old.t + old.best - 2);
    for (int n = 0; n < STENCIL; n++) {
        z->t[n] = n % 2 == 0 ? old.t[old.best - 2 + n / 2] : t[n / 2];
        z->f[n] = n % 2 == 0 ? old.f[old.best - 2 + n / 2] : f[n / 2];
    }
}

/* Whether f is much smoother some spacings away, on one side at least. Noise and oscillation are not. */
static bool stands_out(const segment *g, const stencil *z, int spacings)
{
    const double lower = z->in_y ? g->knots[0].y : g->range[0];
    const double upper = z->in_y ? g->knots[1].y : g->range[1];

    for (int side = -1; side <= 1; side += 2) {
        double t[6];
        double f[6];
        for (int n = 0; n < 6; n++) {
            t[n] = z->t[z->best] + side * (spacings + n) * (z->t[1] - z->t[0]);
        }
        if (t[5] > lower && t[5] < upper) {
            sample_stencil(g, z->in_y, 6, t, f);
            if (CONTRAST * fccs_max(fourth_difference(f), fourth_difference(f + 1)) < z->signal) {
                return true;
            }
        }
    }
    return false;
}

/* The knot that is within a few widths of the stencil's best five points, or NULL. */
static const fccs_knot *knot_beside(const segment *g, const stencil *z, double widths)
{
    const double ends[2] = {y_of(g, z, z->best - 2), y_of(g, z, z->best + 2)};
    const double reach = widths * fabs(ends[1] - ends[0]);

    if (fccs_min(ends[0], ends[1]) - reach <= g->knots[0].y) {
        return &g->knots[0];
    }
    return fccs_max(ends[0], ends[1]) + reach >= g->knots[1].y ? &g->knots[1] : NULL;
}

/* The new points are multiples of a power of 2, so that halving them is exact and ends at neighbouring doubles. */
static void move_to_y(const segment *g, stencil *z)
{
    const double ends[2] = {y_of(g, z, z->best - 2), y_of(g, z, z->best + 2)};
    const double spacing = fccs_max(ldexp(2, ilogb(fabs(ends[1] - ends[0]) / 7 + DBL_MIN)),
                                    fccs_spacing(fccs_max(fabs(ends[0]), fabs(ends[1]))));
    const double first = round((ends[0] / 2 + ends[1] / 2) / spacing) - 4;

    for (int n = 0; n < STENCIL; n++) {
        z->t[n] = (first + n) * spacing;
    }
    z->in_y = true;
    sample_stencil(g, true, STENCIL, z->t, z->f);
}

/* Whether a feature is alone. A piece's map or aliasing can make a part of an oscillation or of noise seem
 * so, and one comparison can fall on a zero of it. */
static bool is_isolated(const segment *g, stencil z)
{
    if (!z.in_y && knot_beside(g, &z, 2) == NULL) {
        move_to_y(g, &z);
        measure_stencil(g, &z);
    }
    return z.signal > z.noise && stands_out(g, &z, 64) && stands_out(g, &z, 151);
}

/* The step of the stencil that holds nearly all its variation, or -1. */
static int jump_in(const stencil *z)
{
    double total = 0;
    int largest = 0;

    for (int n = 0; n + 1 < STENCIL; n++) {
        total += fabs(z->f[n + 1] - z->f[n]);
        largest = fabs(z->f[n + 1] - z->f[n]) > fabs(z->f[largest + 1] - z->f[largest]) ? n : largest;
    }
    return fabs(z->f[largest + 1] - z->f[largest]) > 0.99 * total ? largest : -1;
}

/* Bisection needs one sample for each step. A jump that dwindles on the way was a steep slope. */
static fccs_edge bisect_jump(const segment *g, const stencil *z, int n, double finest)
{
    double y[2] = {z->t[n], z->t[n + 1]};
    double f[2] = {z->f[n], z->f[n + 1]};
    const double jump = fabs(f[1] - f[0]);

    while (y[1] - y[0] > finest && !g->lines->halted) {
        const double middle = y[0] / 2 + y[1] / 2;
        if (middle <= y[0] || middle >= y[1]) {
            break;
        }
        const double value = fccs_lines_at(g->lines, middle);
        look_ahead(g, true, 2, y);
        if (!isfinite(value)) {
            return (fccs_edge){FCCS_EDGE_POINT, .y = middle};
        }
        const int side = fabs(value - f[0]) > fabs(value - f[1]);
        y[side] = middle;
        f[side] = value;
        if (fabs(f[1] - f[0]) < 0.2 * jump) {
            return (fccs_edge){FCCS_EDGE_NARROW, .y = middle};
        }
    }
    /* Of the last two doubles, the rounder is the likelier to be where the jump was put. */
    return (fccs_edge){FCCS_EDGE_POINT, y[fmod(y[0], 2 * (y[1] - y[0])) != 0], .width = y[1] - y[0]};
}

/* A stencil that has nothing more to show. */
static fccs_edge point_in(const segment *g, const stencil *z)
{
    const double ends[2] = {y_of(g, z, z->best - 2), y_of(g, z, z->best + 2)};
    const double y = ends[0] * ends[1] <= 0 ? 0 : y_of(g, z, z->best);

    return (fccs_edge){FCCS_EDGE_POINT, y, .width = z->signal > 1e3 * z->noise ? fabs(ends[1] - ends[0]) / 4 : 0};
}

/* Sets `witness` to a spacing in y at which the edge is plain to see. */
static fccs_edge close_in(const segment *g, const double panel[2], double *witness)
{
    const fccs_edge none = {.kind = FCCS_EDGE_NONE};
    stencil z = {.in_y = false};
    double signals[2] = {0, 0}; /* of the last two steps */
    bool localised = false;

    for (int n = 0; n < STENCIL; n++) {
        z.t[n] = panel[0] + (panel[1] - panel[0]) * n / (STENCIL - 1);
    }
    sample_piece(g, STENCIL, z.t, z.f);
    for (int step = 0; !g->lines->halted; step++) {
        if (!measure_stencil(g, &z)) {
            return (fccs_edge){FCCS_EDGE_POINT, .y = y_of(g, &z, z.best)};
        }
        const double spacing = fabs(y_of(g, &z, z.best + 1) - y_of(g, &z, z.best));
        const bool smooth = SMOOTH_FALL * z.signal < signals[step % 2];
        const bool faded = z.signal <= z.noise;
        signals[step % 2] = z.signal;
        if (!smooth && !faded && (step == FIRST_TEST || step == LAST_TEST) && !localised) {
            localised = stands_out(g, &z, 12);
        }
        if ((smooth || faded || step == LAST_TEST) && (!localised || step < NARROW_STEPS)) {
            return none;
        }
        if (((smooth && !faded) || step == LAST_TEST + 1) && !is_isolated(g, z)) {
            return none;
        }
        const fccs_knot *knot = smooth || faded || step == LAST_TEST ? knot_beside(g, &z, smooth ? 8 : 2) : NULL;
        if (knot != NULL) {
            return (fccs_edge){FCCS_EDGE_AT_KNOT, .y = knot->y};
        }
        if (smooth) {
            return (fccs_edge){FCCS_EDGE_NARROW, .y = y_of(g, &z, z.best)};
        }
        *witness = step <= LAST_WITNESS && (z.signal > 1e3 * z.noise || step <= FIRST_TEST) ? spacing : *witness;
        const double finest = z.t[0] * z.t[STENCIL - 1] <= 0 ? 0x1p-56 * *witness : 0;
        if (faded || (z.in_y && spacing <= fccs_max(finest, fccs_spacing(z.t[z.best])))) {
            return point_in(g, &z);
        }
        if (z.in_y && jump_in(&z) >= 0) {
            return bisect_jump(g, &z, jump_in(&z), finest);
        }
        if (step == LAST_TEST) {
            move_to_y(g, &z);
            signals[0] = signals[1] = 0;
        } else {
            halve_stencil(g, &z);
        }
    }
    return none;
}

/* Whether the moved lines are rough at the same place. An edge that runs across the axis is left to the rule. */
static bool is_aligned(const segment *g, double y, double spacing)
{
    double points[5];
    double f[2][5];

    if (g->lines->count == 1) {
        return true;
    }
    spacing = fccs_min(spacing, fccs_min(y - g->knots[0].y, g->knots[1].y - y) / 3);
    for (int n = 0; n < 5; n++) {
        points[n] = y + (n - 2) * spacing;
    }
    fccs_lines_sample(g->lines, FCCS_LINES_ALL, 5, points, f[0]);
    fccs_lines_sample(g->lines, FCCS_LINES_MOVED, 5, points, f[1]);
    const double signals[2] = {fourth_difference(f[0]), fourth_difference(f[1])};
    return isfinite(signals[0]) ? !(signals[1] <= 1e-3 * signals[0]) : !isfinite(signals[1]);
}

static fccs_edge look_at(const segment *g, const double panel[2])
{
    double witness = 0;
    fccs_edge edge = close_in(g, panel, &witness);

    if (edge.kind == FCCS_EDGE_POINT || edge.kind == FCCS_EDGE_NARROW) {
        const bool inside = edge.y > g->knots[0].y && edge.y < g->knots[1].y;
        edge.kind = !inside ? FCCS_EDGE_AT_KNOT : is_aligned(g, edge.y, witness) ? edge.kind : FCCS_EDGE_NONE;
    }
    return edge;
}

/* The largest of the last four Chebyshev coefficients of every `stride`-th value. Sets `degree` to that of the last one
 * above `least`. */
static double chebyshev_tail(const double *x, const double *f, int stride, double least, double *degree)
{
    const int intervals = (PANEL - 1) / stride;
    double sums[PANEL] = {0};
    double tail = 0;

    for (int q = 0; q < PANEL; q += stride) {
        double before = x[q];
        double value = 1;
        for (int m = 0; m <= intervals; m++) {
            const double next = 2 * x[q] * value - before;
            sums[m] += (f[q] - f[PANEL / 2]) * value * (q % (PANEL - 1) == 0 ? 1 : 2) / intervals;
            before = value;
            value = next;
        }
    }
    *degree = 1;
    for (int m = 1; m <= intervals; m++) {
        *degree = fabs(sums[m]) > least ? m + 1 : *degree;
        tail = m > intervals - 4 && !(fabs(sums[m]) <= tail) ? fabs(sums[m]) : tail;
    }
    return tail;
}

typedef struct {
    double ends[2];
    double tail; /* times the emphasis; 0 if it is resolved */
    double degree;
    double undefined; /* a parameter at which f is not finite, or NaN */
} panel;

/* Tries 17 points, and then the 16 between them. */
static panel test_panel(segment *g, double from, double to)
{
    panel p = {{from, to}, .undefined = NAN};
    double x[PANEL];
    double f[PANEL] = {0};

    for (int q = 0; q < PANEL; q++) {
        x[q] = sin(FCCS_PI * ((double)q / (PANEL - 1) - 0.5));
    }
    for (int pass = 0; pass < 2; pass++) {
        const size_t count = PANEL / 2 + 1 - (size_t)pass;
        double s[PANEL];
        double values[PANEL];
        double emphasis[PANEL];
        double most = 0;
        double noise = 0;
        for (size_t n = 0; n < count; n++) {
            s[n] = (from + to) / 2 + (to - from) / 2 * x[2 * n + (size_t)pass];
        }
        sample_piece(g, count, s, values);
        find_emphasis(g, count, s, emphasis);
        for (size_t n = 0; n < count; n++) {
            f[2 * n + (size_t)pass] = values[n];
            p.undefined = isfinite(values[n]) ? p.undefined : s[n];
            g->scale = isfinite(values[n]) ? fccs_max(g->scale, fabs(values[n]) * emphasis[n]) : g->scale;
            most = fccs_max(most, emphasis[n]);
        }
        p.tail = most * chebyshev_tail(x, f, 2 - pass, 100 * RESOLUTION * g->scale / most, &p.degree);
        for (size_t n = 1; n < count; n++) {
            noise = fccs_max(noise, rounding_between(g, s[n - 1], s[n]) * fabs(values[n] - values[n - 1]));
        }
        if (!isnan(p.undefined) || p.tail <= fccs_max(RESOLUTION, 4 * g->piece.shape.noise) * g->scale + most * noise) {
            p.tail = isnan(p.undefined) ? 0 : INFINITY;
            break;
        }
    }
    return p;
}

/* Leaves out open ends, and what a law gives no weight. */
static void choose_range(segment *g)
{
    double s[FCCS_MOST_DENSITIES];
    double emphasis[FCCS_MOST_DENSITIES];
    const int last = FCCS_MOST_DENSITIES - 1;

    for (int end = 0; end < 2; end++) {
        g->range[end] = (2 * end - 1) * (g->piece.open[end] ? 1 - 0x1p-9 : 1);
    }
    if (!g->lines->measure->concentrated || g->piece.shape.kind == FCCS_END_GRADED) {
        return;
    }
    for (int n = 0; n <= last; n++) {
        s[n] = -cos(FCCS_PI * n / last);
    }
    find_emphasis(g, FCCS_MOST_DENSITIES, s, emphasis);
    int bounds[2] = {0, last};
    while (bounds[0] < last - 1 && emphasis[bounds[0] + 1] < 1e-8) {
        bounds[0]++;
    }
    while (bounds[1] > bounds[0] + 1 && emphasis[bounds[1] - 1] < 1e-8) {
        bounds[1]--;
    }
    g->range[0] = fccs_max(g->range[0], s[bounds[0]]);
    g->range[1] = fccs_min(g->range[1], s[bounds[1]]);
}

/* An edge at a knot that is graded already has had all that can be done for it, and so has one that is round-off. */
static bool is_new(const segment *g, const fccs_edge *edge)
{
    const int end = edge->y > g->knots[0].y;
    const fccs_end *side = &g->knots[end].sides[1 - end];

    return edge->kind == FCCS_EDGE_AT_KNOT ? side->kind != FCCS_END_GRADED && side->noise == 0
                                           : edge->kind != FCCS_EDGE_NONE;
}

/* Takes the worst panel first. */
static fccs_edge scan_piece(segment *g, uint64_t patience, uint64_t coverage)
{
    const size_t first = fccs_min_size(fccs_max_size(1, coverage / PANEL), MOST_PANELS / 2);
    panel panels[MOST_PANELS];
    double degree = 0;

    for (size_t n = 0; n < first; n++) {
        /* The panels overlap, so that none ends at an edge which its neighbour starts at. */
        const double width = (g->range[1] - g->range[0]) / (double)first;
        const double from = g->range[0] + (double)n * width;
        panels[n] = test_panel(g, n == 0 ? from : from - 0.0371 * width, n + 1 == first ? g->range[1] : from + width);
        degree = fccs_max(degree, panels[n].degree * sqrt((double)first));
    }
    const uint64_t limit = g->lines->points + patience;
    for (size_t count = first; count < MOST_PANELS && g->lines->points < limit && !g->lines->halted; count++) {
        panel *worst = panels;
        for (size_t n = 1; n < count; n++) {
            worst = panels[n].tail > worst->tail ? &panels[n] : worst;
        }
        if (worst->tail <= RESOLUTION * g->scale) {
            break;
        }
        const double undefined[2] = {worst->undefined, worst->undefined};
        const fccs_edge edge = look_at(g, isnan(worst->undefined) ? worst->ends : undefined);
        if (is_new(g, &edge)) {
            return edge;
        }
        /* An edge at the very middle would be smooth on both halves. */
        const double cut = worst->ends[0] + 0.4871 * (worst->ends[1] - worst->ends[0]);
        panels[count] = test_panel(g, cut, worst->ends[1]);
        *worst = test_panel(g, worst->ends[0], cut);
        degree += (double)(PANEL - 1) / 2;
    }
    return (fccs_edge){FCCS_EDGE_NONE, .degree = degree, .size = g->scale};
}

fccs_edge fccs_find_edge(fccs_lines *lines, const fccs_knot *knots, fccs_effort effort)
{
    fccs_piece pieces[2];
    const size_t count = fccs_layout_cut(lines->measure, knots, pieces);
    fccs_edge none = {.kind = FCCS_EDGE_NONE};

    for (size_t n = 0; n < count; n++) {
        segment g = {lines, knots, .piece = pieces[n]};
        choose_range(&g);
        const fccs_edge edge =
            effort.patience > 0 ? scan_piece(&g, effort.patience, effort.coverage) : look_at(&g, g.range);
        if (is_new(&g, &edge)) {
            return edge;
        }
        none.degree = fccs_max(none.degree, edge.degree);
        none.size = fccs_max(none.size, edge.size);
    }
    return none;
}
