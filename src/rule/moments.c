/* Integration by parts ties three neighbouring moments x_n together:
 *
 *     n = 0:     x_0 - w x_1 = cos w
 *     n = 1:     4 x_1 + w x_2 = sin w
 *     n > 1:     s w x_(n-1) / (n - 1) + 2 x_n - s w x_(n+1) / (n + 1) = -2 t / (n^2 - 1)
 *
 * with s = 1 and t = cos w for even n, s = -1 and t = sin w for odd n. An error in an early moment
 * grows in proportion to n, so the recurrences run in long double. */
#include "rule/moments.h"

#include "base/lanes.h"

/* below x_(n-1) + 2 x_n + above x_(n+1) = right */
typedef struct {
    long double below;
    long double above;
    long double right;
} row;

static inline row row_at(double frequency, fccs_complex turn, size_t index)
{
    if (index == 1) {
        return (row){0, frequency / 2, cimag(turn) / 2};
    }
    const long double n = (long double)index;
    const long double inverse = 1 / (n * n - 1);
    const double signed_frequency = index % 2 == 0 ? frequency : -frequency;

    return (row){signed_frequency * (n + 1) * inverse, -signed_frequency * (n - 1) * inverse,
                 -2 * (index % 2 == 0 ? creal(turn) : cimag(turn)) * inverse};
}

static void recur_forward(double frequency, fccs_complex turn, size_t count, double *moments)
{
    long double below = (long double)cimag(turn) / frequency;
    long double current = (below - creal(turn)) / frequency;

    for (size_t n = 1; n + 1 < count; n++) {
        const row r = row_at(frequency, turn, n);
        const long double above = (r.right - r.below * below - 2 * current) / r.above;
        moments[n] = (double)current;
        below = current;
        current = above;
    }
    moments[count - 1] = (double)current;
}

/* The rows past |frequency| are diagonally dominant. Elimination leaves x_n = offset_n + slope_n x_(n+1), and runs on
 * past the last moment until the rest of the sequence cannot change it. */
static void solve_tail(double frequency, fccs_complex turn, size_t known, size_t count, double *moments, double *slopes)
{
    long double offset = moments[known - 1];
    long double slope = 0;
    long double reach = 1; /* of x_n on the last moment */

    for (size_t n = known; n <= count || fabsl(reach) > 0x1p-56; n++) {
        const row r = row_at(frequency, turn, n);
        const long double inverse = 1 / (2 + r.below * slope);

        offset = (r.right - r.below * offset) * inverse;
        slope = -r.above * inverse;
        if (n < count) {
            moments[n] = (double)offset;
            slopes[n] = (double)slope;
        } else {
            moments[count - 1] += (double)(reach * offset);
        }
        reach = n + 1 < count ? 1 : reach * slope;
    }
    for (size_t n = count - 1; n > known; n--) {
        moments[n - 1] += slopes[n - 1] * moments[n];
    }
}

/* The forward recurrence loses all accuracy once n passes |frequency|, so the tail is a boundary-value problem. */
void fccs_moments(double frequency, fccs_complex turn, size_t count, double *moments, double *scratch)
{
    const double size = fabs(frequency);
    size_t stable = 1;

    if (size >= 2) {
        stable = size >= (double)count ? count : (size_t)size + 1;
    }
    moments[0] = frequency == 0 ? 1 : cimag(turn) / frequency;
    if (stable > 1) {
        recur_forward(frequency, turn, stable, moments);
    }
    if (stable < count) {
        solve_tail(frequency, turn, stable, count, moments, scratch);
    }
}

/* The rows of `row_at`, in double: so few steps lose no more than a digit. */
FCCS_KERNEL void quick_row(const fccs_real4 *frequency, const fccs_real4 *driver, size_t index, fccs_real4 parts[3])
{
    const double n = (double)index;
    const double inverse = index == 1 ? -0.25 : 1 / (n * n - 1);
    const double sign = index % 2 == 0 ? inverse : -inverse;

    parts[0] = *frequency * (index == 1 ? 0 : sign * (n + 1));
    parts[1] = *frequency * (index == 1 ? 0.5 : -sign * (n - 1));
    parts[2] = *driver * (-2 * inverse);
}

FCCS_KERNEL void quick_tail(const fccs_real4 *frequency, const fccs_real4 *drivers[2], size_t count,
                            fccs_real4 *moments)
{
    fccs_real4 slopes[FCCS_MOST_QUICK_MOMENTS];
    const fccs_real4 zero = {0};
    const fccs_real4 size = FCCS_ABS4(*frequency);
    /* Up to here the moments of the forward recurrence stand. */
    const fccs_real4 stable =
        FCCS_CHOOSE4(size < 2, zero, FCCS_CHOOSE4(size < (double)count - 1, size, zero + DBL_MAX));
    fccs_real4 offset = moments[0];
    fccs_real4 slope = {0};
    fccs_real4 reach = {1, 1, 1, 1};
    double farthest = 1;

    for (size_t n = 1; n <= count || farthest > 0x1p-56; n++) {
        fccs_real4 r[3];
        quick_row(frequency, drivers[n % 2], n, r);
        const fccs_real4 inverse = 1 / (2 + r[0] * slope);
        const fccs_real4 known = moments[n < count ? n : 0];
        offset = FCCS_CHOOSE4((double)n <= stable, known, (r[2] - r[0] * offset) * inverse);
        slope = FCCS_CHOOSE4((double)n <= stable, zero, -r[1] * inverse);
        if (n < count) {
            moments[n] = offset;
            slopes[n] = slope;
        } else {
            moments[count - 1] += reach * offset;
        }
        if (n + 1 >= count) {
            reach *= slope;
        }
        farthest = (fabs(reach[0]) + fabs(reach[1])) + (fabs(reach[2]) + fabs(reach[3]));
    }
    for (size_t n = count - 1; n > 1; n--) {
        moments[n - 1] += slopes[n - 1] * moments[n];
    }
}

/* The coefficients of the forward recurrence, from n = 2 on. */
#define STEP(n)                                                                                                        \
    {                                                                                                                  \
        ((n) + 1) * (1.0 / ((n)-1)), 1.0 / ((n)-1), (n) + 1                                                            \
    }
#define STEPS_4(n) STEP(n), STEP((n) + 1), STEP((n) + 2), STEP((n) + 3)
#define STEPS_16(n) STEPS_4(n), STEPS_4((n) + 4), STEPS_4((n) + 8), STEPS_4((n) + 12)
static const double forward_steps[FCCS_MOST_QUICK_MOMENTS - 1][3] = {STEPS_16(2), STEPS_16(18), STEPS_16(34),
                                                                     STEPS_16(50)};

FCCS_VECTORISED static void quick_moments(const fccs_real4 *frequency, const fccs_real4 *drivers[2], size_t count,
                                          fccs_real4 *moments)
{
    const fccs_real4 one = FCCS_SPLAT4(1.0);
    const fccs_real4 size = FCCS_ABS4(*frequency);
    const fccs_real4 divisor = FCCS_CHOOSE4(size == 0, one, *frequency);
    const fccs_real4 inverse = FCCS_CHOOSE4(size < 2, 0 * one, 1 / divisor);
    const fccs_real4 scale = 2 * inverse;
    const fccs_real4 cosine = *drivers[0];
    const fccs_real4 sine = *drivers[1];

    /* Forward for all. The lanes that outrun their frequency stay finite, and are then replaced. */
    moments[0] = FCCS_CHOOSE4(size == 0, one, sine / divisor);
    fccs_real4 odd = moments[1] = (moments[0] - cosine) * inverse;
    fccs_real4 even = moments[2] = (sine - 4 * odd) * inverse;
    for (size_t index = 2; index + 1 < count; index += 2) {
        const double *step = forward_steps[index - 2];
        moments[index + 1] = odd = (odd * step[0] + cosine * step[1] * scale) + even * (scale * step[2]);
        step = forward_steps[index - 1];
        moments[index + 2] = even = (even * step[0] - sine * step[1] * scale) - odd * (scale * step[2]);
    }
    if (fccs_min(fccs_min(size[0], size[1]), fccs_min(size[2], size[3])) < (double)count - 1) {
        quick_tail(frequency, drivers, count, moments);
    }
}

void fccs_quick_moments(const fccs_real4 *frequency, const fccs_real4 *cosine, const fccs_real4 *sine, size_t count,
                        fccs_real4 *moments)
{
    quick_moments(frequency, (const fccs_real4 *[]){cosine, sine}, count, moments);
}
