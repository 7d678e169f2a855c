#include "rule/extrapolation.h"

#include "base/numeric.h"

enum {
    MOST_ORDER = 7,
    LAST_ROWS = 5 /* only estimates that rest on one of these nearest values count */
};

static fccs_limit extrapolate(int count, const double *values)
{
    double previous[MOST_ORDER + 1] = {0};
    fccs_limit best = {values[count - 1], INFINITY};

    for (int n = 0; n < count; n++) {
        double row[MOST_ORDER + 1] = {values[n]};
        for (int m = 1; m <= n && m <= MOST_ORDER; m++) {
            row[m] = row[m - 1] + (row[m - 1] - previous[m - 1]) / (ldexp(1, m) - 1);
            const double error = fccs_max(fabs(row[m] - row[m - 1]), fabs(row[m] - previous[m]));
            if (m < n && n >= count - LAST_ROWS && error < best.error) {
                best = (fccs_limit){row[m], error};
            }
        }
        for (int m = 0; m <= MOST_ORDER; m++) {
            previous[m] = row[m];
        }
    }
    return best;
}

fccs_limit fccs_extrapolate(const double *values)
{
    return extrapolate(FCCS_HALVINGS, values);
}

fccs_limit fccs_extrapolate_power(const double *values)
{
    static const double denominators[] = {1, 12, 1000, 2520};
    double slopes[FCCS_HALVINGS - 1];

    for (int n = 0; n + 1 < FCCS_HALVINGS; n++) {
        slopes[n] = log2(values[n] / values[n + 1]);
    }
    const fccs_limit power = extrapolate(FCCS_HALVINGS - 1, slopes);
    for (int n = 0; n < 4 && power.error < 1e-6; n++) {
        const double simple = round(power.value * denominators[n]) / denominators[n];
        if (fabs(simple - power.value) <= 8 * power.error + 1e-14) {
            return (fccs_limit){simple, power.error};
        }
    }
    return power;
}
