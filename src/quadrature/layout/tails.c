#include "quadrature/layout/tails.h"

enum {
    LOWEST = -96, /* the rungs are at 2 to the powers from here */
    HIGHEST = 96,
    STRIDE = 8,
    DENSE = 32, /* points in each of the octaves between the next two, if the rungs show nothing */
    FIRST_DENSE = -2,
    LAST_DENSE = 14,
    CLIMBS = 40
};

/* The part of the largest mass per octave below which a tail has ended. */
#define NEGLIGIBLE 1e-25
/* A tail that falls faster than any power gets as its scale the distance at which the mass has fallen to this part. */
#define SCALE_MASS 3e-3
/* A rung that is this much above the one before it is on a peak of its own. */
#define APART 1e3

typedef struct {
    fccs_lines *lines;
    double origin;
    double sign;
    int first; /* the rungs sampled so far */
    int end;
    double room[HIGHEST - LOWEST];
    double *sizes; /* |f| by the rung's power */
    int heaviest;
} rungs;

static double mass_at(const rungs *r, int n)
{
    return isfinite(r->sizes[n]) ? ldexp(r->sizes[n], n) : 0;
}

static void add_rungs(rungs *r, int first)
{
    double y[STRIDE];

    for (int n = 0; n < STRIDE; n++) {
        y[n] = r->origin + r->sign * ldexp(1, first + n);
    }
    fccs_lines_sample(r->lines, FCCS_LINES_ALL, STRIDE, y, r->sizes + first);
    for (int n = first; n < first + STRIDE; n++) {
        r->sizes[n] = fabs(r->sizes[n]);
        r->heaviest = mass_at(r, n) > mass_at(r, r->heaviest) ? n : r->heaviest;
    }
    r->first = first < r->first ? first : r->first;
    r->end = first + STRIDE > r->end ? first + STRIDE : r->end;
}

/* The power with which f falls from rung n - 1 to rung n. */
static double slope_at(const rungs *r, int n)
{
    return log2(r->sizes[n - 1] / r->sizes[n]);
}

/* The first rung from which on f is negligible, or is not finite after it was falling steeply. */
static int vanishing_rung(const rungs *r)
{
    int last = r->heaviest;

    for (int n = r->heaviest; n < r->end; n++) {
        last = mass_at(r, n) > NEGLIGIBLE * mass_at(r, r->heaviest) ? n : last;
    }
    if (last + 1 == r->end) {
        return r->end;
    }
    const bool steep = isfinite(r->sizes[last + 1]) ? !(slope_at(r, last + 1) < 12)
                                                    : mass_at(r, last) < 1e-17 * mass_at(r, r->heaviest);
    return steep ? last + 1 : r->end;
}

static bool has_settled(const rungs *r)
{
    const int last = r->end - 1;
    bool steady = true;

    for (int n = last - 4; n < last; n++) {
        steady = steady && fabs(slope_at(r, n) - slope_at(r, last)) < 0.02;
    }
    /* A constant may only be the start of a function with a long scale. */
    return (steady && (slope_at(r, last) > 0.05 || last > 48)) || !isfinite(r->sizes[last]) ||
           (mass_at(r, r->heaviest) > 0 && (vanishing_rung(r) <= last || (last > 40 && r->heaviest < last - 24)));
}

/* The distance at which f turns into its power law. */
static double knee_of(const rungs *r)
{
    const double slope = slope_at(r, r->end - 1);
    int knee = r->end - 1;

    if (r->heaviest > r->first && r->heaviest < r->end - 12) {
        return ldexp(1, r->heaviest);
    }
    while (knee > r->first && fabs(slope_at(r, knee) - slope) < 0.3 * fccs_max(fabs(slope), 0.5)) {
        knee--;
    }
    return knee > r->first && knee < r->end - 8 ? ldexp(1, knee - 1) : fccs_max(1, fabs(r->origin));
}

static fccs_end describe_end(const rungs *r)
{
    const int vanishing = vanishing_rung(r);
    const double most = mass_at(r, r->heaviest);
    fccs_end end = {FCCS_END_OPEN, 2 + r->lines->measure->growth[r->sign > 0], .scale = 1};
    int last = r->heaviest;

    if (most == 0 || vanishing == r->end) {
        end.scale = most == 0 ? 1 : knee_of(r);
        end.vanishes = most == 0 && isfinite(r->sizes[r->end - 1]) ? ldexp(1, r->end - 1) : 0;
        return end;
    }
    for (int n = r->heaviest; n < vanishing; n++) {
        last = mass_at(r, n) > SCALE_MASS * most ? n : last;
    }
    const double part = log(mass_at(r, last) / (SCALE_MASS * most)) / log(mass_at(r, last) / mass_at(r, last + 1));
    end.scale = ldexp(1 + (isfinite(part) ? part : 0), last);
    end.vanishes = ldexp(1, isfinite(r->sizes[vanishing]) ? vanishing : vanishing - 1);
    return end;
}

/* Where every rung gave 0, looks between them for the foot of a peak. */
static void search_between_rungs(const rungs *r, fccs_tail_profile *profile)
{
    for (int octave = FIRST_DENSE; octave < LAST_DENSE && profile->summit == 0; octave++) {
        double y[DENSE];
        double f[DENSE];
        for (int n = 0; n < DENSE; n++) {
            y[n] = r->origin + r->sign * ldexp(1 + (n + 0.5) / DENSE, octave);
        }
        fccs_lines_sample(r->lines, FCCS_LINES_ALL, DENSE, y, f);
        for (int n = 0; n < DENSE; n++) {
            if (fabs(f[n]) > profile->height && isfinite(f[n])) {
                profile->height = fabs(f[n]);
                profile->summit = profile->top = fabs(y[n] - r->origin);
            }
        }
    }
}

fccs_tail_profile fccs_profile_tail(fccs_lines *lines, double origin, double sign)
{
    const int finest = origin == 0 ? LOWEST : ilogb(fccs_spacing(origin)) + 8;
    const int start = finest < -10 ? -10 : finest < HIGHEST - 3 * STRIDE ? finest : HIGHEST - 3 * STRIDE;
    rungs r = {lines, origin, sign, start, start, .heaviest = start};
    fccs_tail_profile profile = {0};

    r.sizes = r.room - LOWEST;
    while (r.end < start + 3 * STRIDE || (r.end + STRIDE <= HIGHEST && !has_settled(&r) && !lines->halted)) {
        add_rungs(&r, r.end);
    }
    while (r.heaviest <= r.first + 2 && r.first - STRIDE >= finest && r.first - STRIDE >= LOWEST &&
           vanishing_rung(&r) < r.first + 2 * STRIDE) {
        add_rungs(&r, r.first - STRIDE);
    }
    int highest = r.first;
    for (int n = r.first + 1; n + 1 < r.end; n++) {
        const bool peak = r.sizes[n] >= r.sizes[n + 1] && isfinite(r.sizes[n]) && r.sizes[n] > 0;
        const bool steep = r.sizes[n] > APART * r.sizes[n - 1] ||
                           (n > r.first + 1 && r.sizes[n] > r.sizes[n - 1] && r.sizes[n - 1] > APART * r.sizes[n - 2]);
        /* A peak that falls towards the origin like a power, as a gamma density does, is part of the tail. */
        profile.summit = peak && steep && r.sizes[n] > APART * r.sizes[n + 1] ? ldexp(1, n) : profile.summit;
        highest = peak && r.sizes[n] > r.sizes[highest] ? n : highest;
    }
    profile.end = describe_end(&r);
    profile.top = r.sizes[highest] > 1.5 * r.sizes[r.first] ? ldexp(1, highest) : 0;
    profile.height = r.sizes[highest];
    profile.overflows = !isfinite(r.sizes[r.end - 1]) && profile.end.vanishes == 0;
    if (mass_at(&r, r.heaviest) == 0 && fccs_lines_at(lines, origin) == 0) {
        search_between_rungs(&r, &profile);
    }
    return profile;
}

/* A golden-section search. */
double fccs_climb(fccs_lines *lines, double origin, double sign, double distance)
{
    double ends[2] = {distance / 2, 2 * distance};
    double heights[2] = {0, 0};
    double best = fabs(fccs_lines_at(lines, origin + sign * distance));

    for (int step = 0; step < CLIMBS && fccs_min(heights[0], heights[1]) < 0.9 * best; step++) {
        const int side = ends[1] - distance > distance - ends[0];
        const double next = distance + 0.3819660112501051 * (ends[side] - distance);
        const double height = fabs(fccs_lines_at(lines, origin + sign * next));
        if (height > best) {
            ends[1 - side] = distance;
            heights[1 - side] = best;
            distance = next;
            best = height;
        } else {
            ends[side] = next;
            heights[side] = height;
        }
    }
    return origin + sign * distance;
}
