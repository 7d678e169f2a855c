#include "quadrature/layout/truncation.h"

enum {
    POINTS = 6,
    BISECTIONS = 10,
    MOST_DOUBLINGS = 64
};

/* An end whose mass is below this part of the usual mass needs no closer look. */
#define CLEARLY_NEGLIGIBLE 1e-30
#define NEGLIGIBLE 1e-15
/* f grows faster than any power while its local power rises by this factor each time y doubles. */
#define RISING_POWER 1.1
/* An f that is infinite right after such a value has overflowed as a whole, and not only in a part of its formula. */
#define HUGE_VALUE 1e100

static bool is_lognormal(const fccs_measure *m)
{
    return m->law != NULL && m->law->kind == FCCS_LAW_LOGNORMAL;
}

static double size_at(fccs_lines *lines, double y)
{
    double value = 0;

    fccs_lines_sample(lines, FCCS_LINES_FIRST, 1, &y, &value);
    return fabs(value);
}

/* The point at a part of the way from the middle to an end. */
static double point_at(const fccs_measure *m, int end, double part)
{
    return is_lognormal(m) ? m->middle * pow(m->ends[end] / m->middle, part)
                           : m->middle + part * (m->ends[end] - m->middle);
}

/* |f| times the density, which for a lognormal law is that of log y. */
static double mass_at(fccs_lines *lines, double y)
{
    const fccs_measure *m = lines->measure;
    double density = 0;

    if (!fccs_measure_density(m, 0, 1, NULL, 1, &y, &density)) {
        fccs_lines_fail(lines);
    }
    return size_at(lines, y) * (fabs(density) * (is_lognormal(m) ? y / m->middle : 1));
}

/* The mass just before f overflows, between two parts of the way. */
static double mass_before_overflow(fccs_lines *lines, int end, double inner, double outer)
{
    double last = 0;

    for (int step = 0; step < BISECTIONS; step++) {
        const double between = (inner + outer) / 2;
        const double mass = mass_at(lines, point_at(lines->measure, end, between));
        last = isfinite(mass) ? mass : last;
        *(isfinite(mass) ? &inner : &outer) = between;
    }
    return last;
}

static bool has_mass_at_end(fccs_lines *lines, int end)
{
    double most = 0;
    double mass = 0;
    double inner = 0;

    for (int n = 1; n <= POINTS; n++) {
        const double part = pow((double)n / POINTS, 2);
        mass = mass_at(lines, point_at(lines->measure, end, part));
        if (isinf(mass)) {
            return n > 1 && mass_before_overflow(lines, end, inner, part) > most;
        }
        most = mass > most ? mass : most;
        inner = part;
    }
    return mass > 0 && mass >= NEGLIGIBLE * most;
}

/* Under a lognormal law every power has a mean and exp(y^c) has none, though a narrow law shows that only far past its
 * end. So f is followed outwards for as long as its local power keeps rising. */
static bool outgrows_every_power(fccs_lines *lines, int end)
{
    const double ratio = end == 0 ? 0.5 : 2;
    double y = lines->measure->ends[end] / ratio;
    double size = size_at(lines, y);
    double power = log2(size / size_at(lines, y / ratio));

    for (int n = 0; n < MOST_DOUBLINGS && power > 0; n++) {
        y *= ratio;
        const double next = size_at(lines, y);
        if (isinf(next)) {
            return n > 0 && size > HUGE_VALUE;
        }
        const double next_power = log2(next / size);
        power = next_power > RISING_POWER * power ? next_power : 0;
        size = next;
    }
    return false;
}

void fccs_check_truncation(fccs_lines *lines, double usual)
{
    const fccs_measure *m = lines->measure;

    for (int end = 0; end < 2 && fccs_lines_resume(lines); end++) {
        if (!m->truncated[end]) {
            continue;
        }
        const bool suspect = !(mass_at(lines, m->ends[end]) <= CLEARLY_NEGLIGIBLE * usual * m->peak);
        if (suspect && has_mass_at_end(lines, end)) {
            fccs_lines_refuse(lines,
                              "the integral diverges, or has its mass too far out: f grows as fast as the density "
                              "falls towards y%zu = %g",
                              m->dim + 1, m->ends[end]);
        } else if (is_lognormal(m) && outgrows_every_power(lines, end)) {
            fccs_lines_refuse(lines,
                              "the integral diverges: f grows faster than any power towards y%zu = %s, and so has no "
                              "mean under a lognormal law",
                              m->dim + 1, end == 0 ? "0" : "inf");
        }
    }
}
