/* Decides how much of a medium's last terms may be omitted. Their effect is at most about 4 k (k + 1) times the sum of
 * their squared sizes, relative to u; see fccs_instance_omission_error. `wavenumber` is the run's highest, mapped. */
#ifndef FCCS_HELMHOLTZ_OMISSION_H
#define FCCS_HELMHOLTZ_OMISSION_H

#include "helmholtz/accuracy.h"
#include "helmholtz/medium/medium.h"

/* The pieces times dimensions that a medium may have before every omission that is allowed is made, and the same in a
 * first attempt. They do not follow the memory, so that results do not depend on the machine. */
#define FCCS_AFFORDABLE_SERIES 2.5e5
#define FCCS_CHEAP_SERIES 5e3

/* The limits that do not depend on the results. */
static inline fccs_omission fccs_omission_usual(double tolerance, double wavenumber)
{
    const double squares = fccs_sample_accuracy(tolerance, wavenumber) / (4 * wavenumber * (wavenumber + 1));

    return (fccs_omission){squares, squares, FCCS_AFFORDABLE_SERIES, false};
}

/* The limits of an adaptive run's first attempt. They may be bolder, since it tries again if they prove too bold. */
static inline fccs_omission fccs_omission_bold(double tolerance, double wavenumber)
{
    const double usual = fccs_omission_usual(tolerance, wavenumber).preferred;
    const double most = 0.1 * tolerance / fmax(1, wavenumber) / (4 * wavenumber * (wavenumber + 1));

    return (fccs_omission){usual, fccs_max(usual, fccs_min(most, 1e4 * usual)), FCCS_CHEAP_SERIES, true};
}

/* The limits after an attempt on `medium` whose omitted terms added `excess` times the allowed error to a result. They
 * aim for a thirtieth of that error, rounded down to a power of two so that they can be part of a journal's key. */
static inline fccs_omission fccs_omission_tighter(double tolerance, double wavenumber, const fccs_medium *medium,
                                                  double excess)
{
    const double needed = fccs_max(medium->omitted_squares / (30 * fccs_max(excess, 1)), DBL_MIN);
    const double preferred = ldexp(1, ilogb(needed));

    return (fccs_omission){preferred, fccs_max(preferred, fccs_omission_usual(tolerance, wavenumber).preferred),
                           FCCS_AFFORDABLE_SERIES, true};
}

#endif
