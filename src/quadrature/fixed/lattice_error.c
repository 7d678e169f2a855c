#include "quadrature/fixed/lattice_error.h"

#include "base/numeric.h"

#include <stdbool.h>

/* Student's t with 15 degrees of freedom passes this once in a thousand times. */
#define STANDARD_ERRORS 4.07

/* The groups have heavy tails if their largest values differ by HEAVY_TAIL_RANGE of their excess over the mean size,
 * and the groups' sums follow those values with at least this correlation and slope. The error is then multiplied by
 * HEAVY_TAIL_FACTOR. */
#define HEAVY_TAIL_RANGE 0.1
#define HEAVY_TAIL_CORRELATION 0.7
#define HEAVY_TAIL_SLOPE 0.6
#define HEAVY_TAIL_FACTOR 4

/* The shifts have missed a jump if the null rules exceed the error by JUMP_RATIO + JUMP_RATIO_PER_POINT size: a jump
 * gives null rules of order 1 / size, and shifts that miss it agree to order 1 / size^2. The error is then JUMP_FACTOR
 * times the null rules. */
#define JUMP_RATIO 5
#define JUMP_RATIO_PER_POINT 0.1
#define JUMP_FACTOR 10

/* These lie far from 0 and from simple fractions of the size, where a smooth integrand has its large coefficients. */
uint64_t fccs_null_rule_frequency(uint64_t size, size_t number)
{
    static const double fractions[FCCS_NULL_RULES] = {0.2361, 0.2929, 0.3542, 0.4142, 0.4721};

    return (uint64_t)(fractions[number] * (double)size) + 1;
}

/* Near a singularity, a group's estimate is decided by its point that comes closest. Most groups then fall short on the
 * same side, and their spread understates the error. `spread` is the root of the groups' squared deviations. */
static bool has_heavy_tails(const fccs_lattice_sums *sums, fccs_complex value, double spread)
{
    double lowest = INFINITY;
    double highest = 0;
    double mean = 0;
    double maxima_spread = 0;
    fccs_complex covariance = 0;

    for (size_t g = 0; g < FCCS_SHIFT_GROUPS; g++) {
        lowest = fccs_min(lowest, sums->maxima[g]);
        highest = fccs_max(highest, sums->maxima[g]);
        mean += sums->maxima[g] / FCCS_SHIFT_GROUPS;
    }
    if (spread <= sums->rounding || highest - lowest <= HEAVY_TAIL_RANGE * (highest - sums->mean_size)) {
        return false;
    }
    for (size_t g = 0; g < FCCS_SHIFT_GROUPS; g++) {
        maxima_spread = hypot(maxima_spread, sums->maxima[g] - mean);
        covariance += (sums->maxima[g] - mean) * ((sums->means[g] - value) / spread);
    }
    const double correlation = cabs(covariance) / maxima_spread;
    const double slope = correlation * spread / maxima_spread * (double)sums->group_points;
    return correlation > HEAVY_TAIL_CORRELATION && slope > HEAVY_TAIL_SLOPE;
}

/* The second smallest modulus: several rules may alias a large coefficient, and one may vanish by accident. */
static double typical_null_rule(const double *parts)
{
    double smallest = INFINITY;
    double second = INFINITY;

    for (size_t r = 0; r < FCCS_NULL_RULES; r++) {
        const double modulus = hypot(parts[2 * r], parts[2 * r + 1]);
        second = fccs_min(second, fccs_max(smallest, modulus));
        smallest = fccs_min(smallest, modulus);
    }
    return second;
}

fccs_lattice_estimate fccs_lattice_estimate_of(const fccs_lattice_sums *sums)
{
    fccs_lattice_estimate estimate = {0};
    double spread = 0;

    for (size_t g = 0; g < FCCS_SHIFT_GROUPS; g++) {
        estimate.value += sums->means[g] / FCCS_SHIFT_GROUPS;
    }
    for (size_t g = 0; g < FCCS_SHIFT_GROUPS; g++) {
        spread = hypot(spread, cabs(sums->means[g] - estimate.value));
    }
    estimate.error = STANDARD_ERRORS * spread / sqrt(FCCS_SHIFT_GROUPS * (FCCS_SHIFT_GROUPS - 1)) + sums->rounding;
    if (sums->maxima == NULL) {
        return estimate;
    }
    /* Every shift may put the same number of points on each side of a jump. They then agree on a wrong value. */
    const double null_rule = typical_null_rule(sums->null_rules);
    if (null_rule > (JUMP_RATIO + JUMP_RATIO_PER_POINT * (double)sums->size) * estimate.error) {
        estimate.error = JUMP_FACTOR * null_rule;
        estimate.note = "The lattice's shifts agree better than the integrand's smoothness explains, as they can at a "
                        "jump, so the error was raised.";
    } else if (has_heavy_tails(sums, estimate.value, spread)) {
        estimate.error *= HEAVY_TAIL_FACTOR;
        estimate.note = "A few large samples decide the lattice's result, as at a singularity or a narrow peak. The "
                        "error was raised, but may be too small if the integrand grows faster than 1/sqrt(distance).";
    }
    return estimate;
}
