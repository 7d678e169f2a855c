/* The measure of one variable: its range, the density that its law and its weight give it, and its phase. */
#ifndef FCCS_AXIS_PIECEWISE_MEASURE_H
#define FCCS_AXIS_PIECEWISE_MEASURE_H

#include "axis/variables.h"
#include "base/numeric.h"

/* Why an axis's operation returned false, if not for lack of memory. */
typedef struct {
    fccs_status status;
    fccs_error error;
} fccs_axis_failure;

/* Arrays of two are for the lower and the upper end. */
typedef struct {
    size_t dim;
    const fccs_law *law; /* each of these three is NULL if the variable has none */
    const fccs_separable *weight;
    const fccs_separable *phase;
    fccs_axis_failure *failure;

    double ends[2];    /* increasing; where the density dies out faster than any power, the point at which it has */
    bool truncated[2]; /* the end is such a point */
    double growth[2];  /* at an infinite end, the power of |y| with which the weight grows, or 0 */
    /* There is a law, or a weight that dies out, so the nodes follow the density. The next three are set only then. */
    bool concentrated;
    double middle;
    double spread;
    double peak; /* the density's size near the middle */
} fccs_measure;

/* The limits may be in either order. Like the functions below, it returns false after setting the failure. */
bool fccs_measure_init(fccs_measure *measure, const fccs_variables *variables, size_t dim, double from, double to,
                       fccs_axis_failure *failure);

/* Stands in for the weight beside a point other than 0, where doubles are too coarse to follow a singularity. Nearer
 * than `reach`, the weight is (value + slope (distance - reach)) (distance / reach)^power. Zero it for none. */
typedef struct {
    double reach;
    double power;
    double value;
    double slope;
    double uncertainty; /* relative, of the mass nearer than `reach` */
} fccs_weight_model;

/* Fits the model on the side `sign` of `origin`, where the weight has no other singularity within `length`. */
bool fccs_measure_model_weight(const fccs_measure *measure, double origin, double sign, double length,
                               fccs_weight_model *model);

enum {
    FCCS_MOST_DENSITIES = 64 /* in one call */
};

/* The density at the points origin + sign * distances, without rounding them where that matters. It may be infinite or
 * NaN. `model` may be NULL. */
bool fccs_measure_density(const fccs_measure *measure, double origin, double sign, const fccs_weight_model *model,
                          size_t count, const double *distances, double *densities);

bool fccs_measure_phase(const fccs_measure *measure, size_t count, const double *y, double *values);

/* The gap between doubles at y. */
static inline double fccs_spacing(double y)
{
    return nextafter(fabs(y), INFINITY) - fabs(y);
}

#endif
