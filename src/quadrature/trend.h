/* The convergence of an adaptive rule so far, fitted to its milestones as excess ~ samples^-rate. The excess is the
 * error over the tolerance. */
#ifndef FCCS_QUADRATURE_TREND_H
#define FCCS_QUADRATURE_TREND_H

#include "quadrature/engine.h"

typedef struct {
    uint64_t samples; /* this and the excess are those of the last milestone */
    double excess;
    double rate; /* 0 if the error has not fallen */
} fccs_trend;

/* Fits the rate since an eighth of the samples. The stage must have a milestone. */
fccs_trend fccs_stage_trend(const fccs_stage *stage);

/* The excess that is predicted for a larger number of samples. */
double fccs_trend_excess(const fccs_trend *trend, double samples);

/* The samples that are predicted to meet the tolerance; infinite if the error has not fallen. */
double fccs_trend_samples(const fccs_trend *trend);

#endif
