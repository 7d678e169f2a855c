/* The error of a randomly shifted lattice rule, from what it has summed for one integral. docs/method.md has the
 * formulas. */
#ifndef FCCS_QUADRATURE_FIXED_LATTICE_ERROR_H
#define FCCS_QUADRATURE_FIXED_LATTICE_ERROR_H

#include <fccs/fccs.h>

enum {
    FCCS_SHIFT_GROUPS = 16,
    FCCS_NULL_RULES = 5
};

/* The size of a value is |real part| + |imaginary part|. */
typedef struct {
    uint64_t size; /* of one lattice */
    uint64_t group_points;
    fccs_complex means[FCCS_SHIFT_GROUPS]; /* each group's estimate of the integral */
    double mean_size;                      /* of all values */
    double rounding;                       /* absolute */
    /* These two are NULL if the integrand is known to be smooth, or the sums came from a file without them. */
    const double *null_rules; /* the real and imaginary part of each */
    const double *maxima;     /* the largest size in each group */
} fccs_lattice_sums;

/* The frequency m of null rule `number`, which is the mean of f(point p) exp(2 pi i m p / size). */
uint64_t fccs_null_rule_frequency(uint64_t size, size_t number);

typedef struct {
    fccs_complex value;
    double error;
    const char *note; /* static; NULL if the shifts gave no cause for doubt */
} fccs_lattice_estimate;

fccs_lattice_estimate fccs_lattice_estimate_of(const fccs_lattice_sums *sums);

#endif
