#include "rule/gauss.h"

#include "base/numeric.h"

/* Long double keeps the weights near the ends, which are sensitive to their nodes, right to the last digit. */
typedef struct {
    long double value;
    long double below; /* the polynomial of one degree less */
} legendre_pair;

static legendre_pair recur(size_t degree, long double x)
{
    legendre_pair p = {1, 0};

    for (size_t n = 0; n < degree; n++) {
        const long double ratio = (long double)n / (long double)(n + 1);
        p = (legendre_pair){x * p.value + ratio * (x * p.value - p.below), p.value};
    }
    return p;
}

double fccs_legendre(size_t degree, double x)
{
    return (double)recur(degree, x).value;
}

void fccs_gauss_pair(size_t count, size_t i, double *nodes, double *weights)
{
    const double n = (double)count;
    /* Tricomi's approximation, then Newton's method. */
    long double x = (1 - (n - 1) / (8 * n * n * n)) * cos(FCCS_PI * ((double)i + 0.75) / (n + 0.5));
    long double slope = 1;
    long double step = 1;

    x = 2 * i + 1 == count ? 0 : x;
    for (int round = 0; round < 8 && fabsl(step) > 1e-18L; round++) {
        const legendre_pair p = recur(count, x);
        slope = n * (p.below - x * p.value) / ((1 - x) * (1 + x));
        step = p.value / slope;
        x -= step;
    }
    nodes[i] = (double)-x;
    nodes[count - 1 - i] = (double)x;
    weights[i] = weights[count - 1 - i] = (double)(1 / ((1 - x) * (1 + x) * slope * slope));
}

void fccs_gauss_rule(size_t count, double *nodes, double *weights)
{
    for (size_t i = 0; 2 * i < count; i++) {
        fccs_gauss_pair(count, i, nodes, weights);
    }
}
