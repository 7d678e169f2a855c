/* The user's interval [A, B]. Everything behind the inputs works on [0, 1]. */
#ifndef FCCS_HELMHOLTZ_MEDIUM_INTERVAL_H
#define FCCS_HELMHOLTZ_MEDIUM_INTERVAL_H

#include "base/numeric.h"

#include <stdbool.h>

typedef struct {
    double lower;
    double upper;
} fccs_interval;

static inline bool fccs_interval_is_unit(fccs_interval domain)
{
    return domain.lower == 0 && domain.upper == 1;
}

static inline double fccs_interval_length(fccs_interval domain)
{
    return domain.upper - domain.lower;
}

/* The user's x at t in [0, 1]. Rounding never moves an inner point to an end, where a formula may be undefined. */
static inline double fccs_interval_point(fccs_interval domain, double t)
{
    const double x = domain.lower + fccs_interval_length(domain) * t;

    if (t <= 0 || t >= 1) {
        return t == 1 ? domain.upper : x;
    }
    return x <= domain.lower   ? nextafter(domain.lower, domain.upper)
           : x >= domain.upper ? nextafter(domain.upper, domain.lower)
                               : x;
}

/* The same for a message: a t below `least` is shown as the end itself. */
static inline double fccs_interval_shown(fccs_interval domain, double t, double least)
{
    return fccs_interval_point(domain, t < least ? 0 : t);
}

/* The t of the user's x. It is exact at both ends. */
static inline double fccs_interval_fraction(fccs_interval domain, double x)
{
    return (x - domain.lower) / fccs_interval_length(domain);
}

#endif
