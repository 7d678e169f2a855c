/* How accurate one sample must be for a run to meet its tolerance. */
#ifndef FCCS_HELMHOLTZ_ACCURACY_H
#define FCCS_HELMHOLTZ_ACCURACY_H

#include "base/numeric.h"

/* The relative accuracy to aim for. A mean can be smaller than its samples by a factor of k. The result is a power of
 * 1000, so that most runs that resume with a tighter tolerance keep their samples. */
static inline double fccs_sample_accuracy(double tolerance, double wavenumber)
{
    const double wanted = 0.01 * tolerance / fmax(1, wavenumber);
    double target = 1e-6;

    while (target > wanted && target > DBL_EPSILON) {
        target /= 1000;
    }
    return target;
}

#endif
