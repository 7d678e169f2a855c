/* The WKB series at one point, computed from Taylor coefficients ("jets") in the scaled length t.
 *
 * The homogeneous solutions are sqrt(m) exp(+-i integral of dt / m), where 2 m m'' - m'^2 + 4 v^2 m^2 = 4 (the
 * Ermakov-Milne equation). The m that does not oscillate is (1 + e_1 + e_2 + ...) / v, with e_j of order k^-2j. The
 * non-oscillatory particular solution of u'' + v^2 u = f is P_0 + P_1 + ..., with P_0 = f / v^2 and P_(j+1) = -P_j''
 * / v^2. Term j needs jets of order 2j, and its slope one order more; a slope that the given order does not reach is
 * set to zero. */
#ifndef FCCS_HELMHOLTZ_SOLVER_WKB_SERIES_H
#define FCCS_HELMHOLTZ_SOLVER_WKB_SERIES_H

#include "helmholtz/solver/vector.h"

#include <fccs/helmholtz.h>

enum {
    FCCS_WKB_TERMS = FCCS_MAX_ORDER + 1,
    FCCS_WKB_JETS = 2 * FCCS_WKB_TERMS
};

typedef struct {
    fccs_real4 index[FCCS_WKB_JETS];   /* the Taylor coefficients of v */
    fccs_real4 inverse[FCCS_WKB_JETS]; /* the Taylor coefficients of 1 / v */
    fccs_real4 terms[FCCS_WKB_TERMS];  /* e_j */
    fccs_real4 slopes[FCCS_WKB_TERMS]; /* the derivatives of e_j / v */
} fccs_wkb_series;

/* The terms P_j of the particular solution, and their derivatives. */
typedef struct {
    fccs_complex_vector terms[FCCS_WKB_TERMS];
    fccs_complex_vector slopes[FCCS_WKB_TERMS];
} fccs_wkb_particular;

/* The jets of a complex function that does not depend on y. */
typedef struct {
    size_t parts; /* 0 if it is zero, 1 if it is real */
    const double *jets[2];
} fccs_forcing;

/* Fills `inverse` from `index`. The two functions below need `inverse` to at least their own order. */
void fccs_wkb_invert_index(fccs_wkb_series *wkb, size_t order);
void fccs_wkb_expand(fccs_wkb_series *wkb, size_t order);
void fccs_wkb_expand_particular(const fccs_wkb_series *wkb, fccs_forcing forcing, size_t order,
                                fccs_wkb_particular *series);

/* The sum of the first `count` terms, smallest first. */
FCCS_INLINE fccs_complex_vector fccs_wkb_sum(const fccs_complex_vector *terms, size_t count)
{
    fccs_complex_vector sum = cvec_of(0);

    for (size_t j = count; j-- > 0;) {
        sum = cvec_add(sum, terms[j]);
    }
    return sum;
}

/* Returns m, and sets `log_derivative` to phi' / phi for the forward solution. The series is clamped so that m stays
 * positive even when it is far from converged. */
FCCS_INLINE fccs_real4 fccs_wkb_forward_wave(const fccs_wkb_series *wkb, size_t order,
                                             fccs_complex_vector *log_derivative)
{
    fccs_real4 excess = rvec_of(0);
    fccs_real4 slope = rvec_of(0);

    for (size_t j = order / 2; j > 0; j--) {
        excess += wkb->terms[j];
        slope += wkb->slopes[j];
    }
    const fccs_real4 sum = rvec_max(rvec_of(0.1), 1 + excess);
    const fccs_real4 frequency = wkb->index[0] / sum;
    *log_derivative = (fccs_complex_vector){0.5 * (slope + wkb->slopes[0]) * frequency, frequency};
    return sum * wkb->inverse[0];
}

#endif
