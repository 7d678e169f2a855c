#include "quadrature/fixed/gauss_error.h"

#include "base/memory.h"
#include "base/numeric.h"

/* These two make the errors cover singularities up to 1 / sqrt(distance), inside an axis and along a diagonal. */
#define INTERIOR_FACTOR 3
#define DIAGONAL_FACTOR 2

enum {
    FEWEST_FOR_SLOW_DECAY = 16 /* with fewer points, algebraic and geometric decay look alike */
};

void fccs_gauss_degrees(size_t count, size_t degrees[FCCS_GAUSS_DEGREES])
{
    const size_t earlier = count >= FCCS_FEWEST_FOR_DECAY ? count - 2 - fccs_max_size(2, count / 4) : 0;

    /* With one point the first degree is 0, and the error is the size of the integral itself. */
    degrees[0] = count - 1;
    degrees[1] = count > 2 ? count - 2 : 0;
    degrees[2] = earlier + 1;
    degrees[3] = earlier;
}

static double modulus(const double *coefficients, size_t n)
{
    return hypot(coefficients[n], coefficients[FCCS_GAUSS_DEGREES + n]);
}

static double last_pair(const double *coefficients)
{
    return modulus(coefficients, 0) + modulus(coefficients, 1);
}

static double earlier_pair(const double *coefficients)
{
    return modulus(coefficients, 2) + modulus(coefficients, 3);
}

/* No decay is carried on to higher degrees, since the slow tail of a singularity may lie just below the last
 * coefficients. Those cover a singularity at an end. One inside gives an error near earlier / sqrt(count), and
 * aliasing can make the last coefficients up to `count` times smaller than the earlier ones. */
double fccs_gauss_axis_error(size_t count, const double *coefficients)
{
    const double last = last_pair(coefficients);
    const double root = sqrt((double)count);

    return count < FCCS_FEWEST_FOR_DECAY
               ? last
               : last + INTERIOR_FACTOR * fccs_min(root * last, earlier_pair(coefficients) / root);
}

/* The rule first errs at degree 2 count. A fast decay over the last quarter of the degrees is carried on for two more
 * quarters, which is half of the way. */
double fccs_gauss_analytic_error(size_t count, const double *coefficients, double scale)
{
    const double last = last_pair(coefficients);

    if (count >= FCCS_FEWEST_FOR_DECAY) {
        const double decay = 10 * last < earlier_pair(coefficients) ? 10 * last / earlier_pair(coefficients) : 1;
        return last * decay * decay;
    }
    /* With fewer points the only decay to be seen is that from degree 0. */
    if (count >= 3 && 10 * last < scale) {
        const double before = modulus(coefficients, 1);
        return (modulus(coefficients, 0) + before * pow(before / scale, 1 / (double)(count - 2))) * (10 * last / scale);
    }
    return last;
}

/* Under algebraic decay, aliasing leaves the last coefficients about 1 / count of the earlier ones, or more. */
bool fccs_gauss_decays_slowly(size_t count, const double *coefficients, double rounding)
{
    const double last = last_pair(coefficients);

    return count >= FEWEST_FOR_SLOW_DECAY && (double)count * last > earlier_pair(coefficients) &&
           last > 100 * (double)count * rounding;
}

double fccs_gauss_pair_error(size_t count, size_t other_count, const double *coefficients)
{
    const double sum = hypot(coefficients[0], coefficients[1]) + hypot(coefficients[2], coefficients[3]);

    return DIAGONAL_FACTOR * sum / sqrt((double)(2 * count - 1) * (double)(2 * other_count - 1));
}
