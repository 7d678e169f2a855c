/* Integration by parts ties three neighbouring moments x_n together:
 *
 *     n = 0:     x_0 - w x_1 = cos w
 *     n = 1:     4 x_1 + w x_2 = sin w
 *     n > 1:     s w x_(n-1) / (n - 1) + 2 x_n - s w x_(n+1) / (n + 1) = -2 t / (n^2 - 1)
 *
 * with s = 1 and t = cos w for even n, s = -1 and t = sin w for odd n. An error in an early moment
 * grows in proportion to n, so the recurrences run in long double. */
#include "rule/moments.h"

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
