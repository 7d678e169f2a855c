#include "quadrature/layout/ends.h"

#include "rule/extrapolation.h"

enum {
    FIRST_HALVING = 6,
    LAST_HALVING = FIRST_HALVING + FCCS_HALVINGS - 1,
    NOISE_POINTS = 8,
    MOST_RUNGS = 32
};

/* A graded piece is cut where the mass per unit of log r has fallen to this part of its largest. */
#define NEGLIGIBLE 1e-19
/* f must agree with a power law to this relative error, all the way to the end. */
#define AGREEMENT 1e-9
/* Powers of 2 are often computed exactly where other numbers lose digits, so the deep samples avoid them. */
#define IRRATIONAL 0.7390851332151607

/* The way to an end. At the halving h, the distance from the origin is length 2^-h, or for a tail length 2^h. */
typedef struct {
    fccs_lines *lines;
    double origin;
    double sign;
    double length;
    bool tail;
    double finest; /* the last halving that doubles can follow */
    double values[FCCS_HALVINGS];
    double largest;
} ladder;

static double distance_at(const ladder *l, double halving)
{
    return l->length * exp2(l->tail ? halving : -halving);
}

/* Samples at some halvings, and corrects them for the rounding of y. */
static void sample(const ladder *l, fccs_line_choice choice, size_t count, double *halvings, double *values)
{
    double y[FCCS_MOST_LINE_POINTS] = {0};

    for (size_t n = 0; n < count; n++) {
        y[n] = l->origin + l->sign * distance_at(l, halvings[n]);
        halvings[n] = fabs(log2(fabs(y[n] - l->origin) / l->length));
    }
    fccs_lines_sample(l->lines, choice, count, y, values);
}

static void sample_first_rungs(const ladder *l, fccs_line_choice choice, double *values)
{
    double halvings[FCCS_HALVINGS];

    for (int n = 0; n < FCCS_HALVINGS; n++) {
        halvings[n] = FIRST_HALVING + n;
    }
    sample(l, choice, FCCS_HALVINGS, halvings, values);
}

static bool open_ladder(ladder *l)
{
    bool finite = true;

    sample_first_rungs(l, FCCS_LINES_ALL, l->values);
    for (int n = 0; n < FCCS_HALVINGS; n++) {
        finite = finite && isfinite(l->values[n]);
        l->largest = fccs_max(l->largest, fabs(l->values[n]));
    }
    return finite;
}

/* The halvings past the first ones, ever further apart, that end with `last`. Returns how many. */
static size_t deep_halvings(double last, double *halvings)
{
    size_t count = 0;

    for (int h = LAST_HALVING + 2; h < last - 1; h += h < 80 ? 1 + h * h / 160 : h / 2) {
        halvings[count++] = h;
    }
    halvings[count++] = last;
    return count;
}

/* Whether f is as irregular near a halving as it strays from the power law there, which marks round-off. */
static bool is_noise(const ladder *l, double halving, double power, double deviation)
{
    double halvings[5];
    double g[5];

    for (int n = 0; n < 5; n++) {
        halvings[n] = halving - 0.03 * n;
    }
    sample(l, FCCS_LINES_ALL, 5, halvings, g);
    for (int n = 0; n < 5; n++) {
        g[n] *= exp2(power * halvings[n]);
    }
    return fabs(g[0] - 4 * g[1] + 6 * g[2] - 4 * g[3] + g[4]) > 0.02 * deviation;
}

/* Whether f stays r^power times a smooth function as far as its round-off lets that be seen. */
static bool follows_power(const ladder *l, fccs_limit power)
{
    double smooth[FCCS_HALVINGS];
    double halvings[MOST_RUNGS];
    double values[MOST_RUNGS];
    double size = 0;

    for (int n = 0; n < FCCS_HALVINGS; n++) {
        smooth[n] = l->values[n] * exp2(power.value * (FIRST_HALVING + n));
        size = fccs_max(size, fabs(smooth[n]));
    }
    const fccs_limit limit = fccs_extrapolate(smooth);
    const double last = fabs(smooth[FCCS_HALVINGS - 1] - limit.value);
    const size_t count = deep_halvings(fccs_min(l->finest, 900 / (fabs(power.value) + 1)), halvings);
    for (size_t n = 0; n < count; n++) {
        halvings[n] += log2(IRRATIONAL);
    }
    sample(l, FCCS_LINES_ALL, count, halvings, values);
    for (size_t n = 0; n < count; n++) {
        const double deviation = fabs(values[n] * exp2(power.value * halvings[n]) - limit.value);
        /* The singular point itself may be a rounded one. */
        const double shift = 8 * (1 + fabs(power.value)) * fccs_spacing(l->origin) / distance_at(l, halvings[n]);
        const double allowed = size * (AGREEMENT + 8 * power.error * halvings[n] + (power.value != 0 ? shift : 0)) +
                               8 * limit.error + 4 * last * exp2(LAST_HALVING - halvings[n]);
        if (!(deviation <= allowed)) {
            /* So far down, a formula's parts underflow or overflow. */
            const bool broken = halvings[n] > 100 && (values[n] == 0 || !isfinite(values[n]));
            return broken || is_noise(l, halvings[n], power.value, deviation);
        }
    }
    return true;
}

/* The power above which f needs no help from the envelope. */
static double harmless_power(const ladder *l)
{
    return l->tail ? 2 + l->lines->measure->growth[l->sign > 0] : 0;
}

/* Extrapolates the power past the last halving that can be sampled. Slopes that settle geometrically are those of a sum
 * of powers, and Aitken's formula gives their limit. Others may drift on, as a logarithm makes them. */
static void cut_at_floor(const ladder *l, double halving, fccs_end *end)
{
    double halvings[4] = {halving - 6, halving - 4, halving - 2, halving};
    double f[4];
    double slopes[3];

    sample(l, FCCS_LINES_ALL, 4, halvings, f);
    for (int n = 0; n < 3; n++) {
        slopes[n] = log2(f[n] / f[n + 1]) / (halvings[n + 1] - halvings[n]);
    }
    const double drift = slopes[2] - slopes[1];
    const double ratio = drift / (slopes[1] - slopes[0]);
    const bool settles = ratio > 0.05 && ratio < 0.7;
    const double rest = settles ? drift * ratio / (1 - ratio) : 0;
    const double power = slopes[2] + rest;
    const double rate = fccs_max(l->tail ? power - 1 : power + 1, 1e-3);
    end->cut = distance_at(l, halvings[3]);
    if (isfinite(drift + slopes[0])) {
        end->power = fccs_min(power, harmless_power(l));
        end->uncertainty = settles ? fabs(rest) * (3 * ratio / (1 - ratio) + 0.5 / rate)
                                   : 4 * fccs_max(fabs(drift), fabs(slopes[1] - slopes[0]) / 4) * (1 + 1 / rate) / rate;
        end->uncertainty += fccs_min((power - end->power) / rate, 1) + 4 * DBL_EPSILON / rate;
    }
}

/* The factor by which f over its envelope is larger at the cut than on average. The rules know only the average. */
static double excess_at_cut(const ladder *l, const double *halvings, const double *f, size_t cut, double power)
{
    double sums[2] = {0, 0}; /* of |f| and of the envelope */

    for (size_t n = 0; n <= cut; n++) {
        const double width =
            exp2(l->tail ? halvings[n] : -halvings[n]) * (n == 0 ? 1 << FIRST_HALVING : halvings[n] - halvings[n - 1]);
        sums[0] += fabs(f[n]) * width;
        sums[1] += exp2(-power * halvings[n]) * width;
    }
    const double excess = fabs(f[cut]) * exp2(power * halvings[cut]) * sums[1] / sums[0];
    return excess > 1 && isfinite(excess) ? excess : 1;
}

/* False if f keeps changing its sign where it still has its mass. */
static bool grade(const ladder *l, fccs_end *end)
{
    double halvings[FCCS_HALVINGS + MOST_RUNGS] = {0};
    double distances[FCCS_HALVINGS + MOST_RUNGS] = {0};
    double f[FCCS_HALVINGS + MOST_RUNGS] = {0};
    double masses[FCCS_HALVINGS + MOST_RUNGS];
    size_t count = FCCS_HALVINGS + deep_halvings(l->finest, halvings + FCCS_HALVINGS);
    size_t top = 0;
    size_t last = 0;

    sample(l, FCCS_LINES_ALL, count - FCCS_HALVINGS, halvings + FCCS_HALVINGS, f + FCCS_HALVINGS);
    for (size_t n = 0; n < count; n++) {
        halvings[n] = n < FCCS_HALVINGS ? (double)(FIRST_HALVING + n) : halvings[n];
        f[n] = n < FCCS_HALVINGS ? l->values[n] : f[n];
        distances[n] = distance_at(l, halvings[n]);
        count = isfinite(f[n]) ? count : n;
    }
    if (!fccs_measure_density(l->lines->measure, l->origin, l->sign, NULL, count, distances, masses)) {
        fccs_lines_fail(l->lines);
        return true;
    }
    for (size_t n = 0; n < count; n++) {
        /* A finite end keeps the room that a bounded f would need, since other lines may be larger there. */
        const double size = l->tail ? fabs(f[n]) : fccs_max(fabs(f[n]), l->largest);
        masses[n] = size * distances[n] * (isfinite(masses[n]) ? fabs(masses[n]) : 0);
        top = masses[n] > masses[top] ? n : top;
    }
    for (size_t n = 0; n < count; n++) {
        last = masses[n] > NEGLIGIBLE * masses[top] || masses[top] == 0 ? n : last;
    }
    const size_t cut = fccs_min_size(fccs_max_size(last + 1, FCCS_HALVINGS), count - 1);
    *end = (fccs_end){FCCS_END_GRADED, harmless_power(l), end->scale, distances[cut], .uncertainty = 1};
    if (last == count - 1) {
        cut_at_floor(l, halvings[cut], end);
        end->rate = l->tail ? end->power - (end->power > 1.05) : end->power + 1;
    } else {
        const size_t before = FCCS_HALVINGS / 2 + (cut - FCCS_HALVINGS / 2) / 2;
        const double slope = log2(fabs(f[before] / f[cut])) / (halvings[cut] - halvings[before]);
        const bool bounded = !l->tail && fabs(f[cut]) <= 100 * l->largest;
        end->power = bounded || !isfinite(slope) ? end->power : fccs_min(slope, end->power);
        end->rate = 1;
    }
    /* The nodes must not thin out before the mass does, wherever that is largest. */
    const double fall = -log(NEGLIGIBLE) / (M_LN2 * halvings[cut]);
    end->rate = fccs_max(fccs_min(end->rate, fall), 0) / (top >= FCCS_HALVINGS && last < count - 1 ? 2 : 1);
    end->uncertainty *= excess_at_cut(l, halvings, f, cut, end->power);
    int changes = 0;
    for (size_t n = FCCS_HALVINGS; n < count; n++) {
        changes += (f[n] < 0) != (f[n - 1] < 0);
    }
    return last < count - 1 || changes < 3;
}

/* The irregular part of f at the distance of the nearest nodes, relative to f. */
static double measure_noise(const ladder *l)
{
    double f[NOISE_POINTS];
    double y[NOISE_POINTS];
    double noise = 0;

    for (int n = 0; n < NOISE_POINTS; n++) {
        y[n] = l->origin + l->sign * distance_at(l, 7) * (1 + 0x1p-13 * IRRATIONAL * n);
    }
    fccs_lines_sample(l->lines, FCCS_LINES_ALL, NOISE_POINTS, y, f);
    for (int n = 0; n + 4 < NOISE_POINTS; n++) {
        noise = fccs_max(noise, fabs(f[n] - 4 * f[n + 1] + 6 * f[n + 2] - 4 * f[n + 3] + f[n + 4]) / 4);
    }
    noise /= fccs_max(fabs(f[0]), fabs(l->values[0]));
    return noise > 256 * DBL_EPSILON && noise < 1e-8 ? noise : 0;
}

/* Tries r^power times a smooth function. Whole powers above the harmless one are left to the polynomial. */
static bool is_power(const ladder *l, fccs_limit power, fccs_end *end)
{
    if (!(power.error < 1e-8) || !follows_power(l, power)) {
        return false;
    }
    const double excess = power.value - harmless_power(l);
    const double rate = fccs_max(fabs(l->tail ? power.value - 1 : power.value + 1), 1e-3);
    *end = (fccs_end){FCCS_END_OPEN,
                      power.value - (excess <= 0 ? 0
                                     : l->tail   ? ceil(excess)
                                                 : floor(excess)),
                      end->scale,
                      distance_at(l, 10),
                      .uncertainty = power.error / rate,
                      .noise = measure_noise(l)};
    return true;
}

bool fccs_classify_side(fccs_lines *lines, fccs_knot *knot, int side, double room, bool graded, double *limit)
{
    const fccs_measure *measure = lines->measure;
    const double reach = measure->concentrated ? fccs_min(room, measure->spread) : room;
    ladder l = {lines, knot->y, 2 * side - 1, .length = ldexp(1, ilogb(reach))};
    fccs_end *end = &knot->sides[side];

    l.finest = fccs_min(floor(log2(l.length / (0x1p10 * fccs_spacing(knot->y) + 0x1p-920))), 900);
    *end = (fccs_end){.kind = FCCS_END_INSET};
    *limit = NAN;
    const double edge = fccs_lines_at(lines, knot->y + l.sign * fccs_knot_inset(knot, room));
    if (l.finest < LAST_HALVING + 2) {
        end->kind = isfinite(edge) ? FCCS_END_INSET : FCCS_END_OPEN;
        return true;
    }
    if (!open_ladder(&l)) {
        return false;
    }
    const fccs_limit power = fccs_extrapolate_power(l.values);
    const fccs_limit value = fccs_extrapolate(l.values);
    const bool whole = power.value >= 0 && power.value == round(power.value);
    if (!graded && !whole && is_power(&l, power, end)) {
        return true;
    }
    /* The rounding of y and the width of the knot shift f by its slope. */
    const double shift = fabs(l.values[0] - l.values[1]) * 0x1p9 * fccs_knot_inset(knot, room) / l.length;
    const double allowed = 1e-12 * l.largest + shift;
    if (!graded && value.error <= allowed && fabs(edge - value.value) <= 8 * allowed) {
        *limit = edge;
        return true;
    }
    /* What is left may be a 0/0 that loses digits near the end. */
    if (!graded && value.error <= 1e-8 * l.largest && !(fabs(edge - value.value) <= 1e-6 * l.largest) &&
        follows_power(&l, (fccs_limit){0, 0})) {
        *end = (fccs_end){FCCS_END_OPEN, .noise = measure_noise(&l)};
        return true;
    }
    grade(&l, end);
    return true;
}

/* Whether the lines differ only by a factor that is smooth at infinity. If not, the tail's scale depends on the other
 * variables, and only a graded piece resolves it for all of them. */
static bool is_separable(const ladder *l)
{
    double first[FCCS_HALVINGS];

    if (l->lines->count == 1) {
        return true;
    }
    double near[2];
    const double y = l->origin + l->sign * l->length / 4;
    sample_first_rungs(l, FCCS_LINES_FIRST, first);
    fccs_lines_sample(l->lines, FCCS_LINES_FIRST, 1, &y, &near[0]);
    near[1] = fccs_lines_at(l->lines, y);
    const double ratio = first[FCCS_HALVINGS - 1] / l->values[FCCS_HALVINGS - 1];
    return fabs(near[0] / near[1] - ratio) <= 1e-9 * fabs(ratio);
}

bool fccs_classify_tail(fccs_lines *lines, double origin, double sign, bool graded, fccs_end *end)
{
    ladder l = {lines, origin, sign, end->scale, .tail = true, .finest = 300};

    if (!open_ladder(&l)) {
        return false;
    }
    if ((graded || !is_separable(&l) || !is_power(&l, fccs_extrapolate_power(l.values), end)) && !grade(&l, end)) {
        fccs_lines_refuse(lines,
                          "f itself oscillates towards y%zu = %g and falls too slowly for that; move the "
                          "oscillating factor into `k` and `a`, or into `phase`",
                          lines->dim + 1, sign * INFINITY);
    }
    return true;
}
