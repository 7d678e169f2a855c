#include "helmholtz/solver/wkb_series.h"

/* The integers as doubles. Converting the loop counter instead would stall the short loops below. */
static const double counts[FCCS_WKB_JETS] = {0,  1,  2,  3,  4,  5,  6,  7,  8,  9,  10, 11, 12,
                                             13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25};

/* The first `length` coefficients of a product of power series, two at a time to share the memory reads. */
FCCS_INLINE void multiply(size_t length, const fccs_real4 *a, const fccs_real4 *b, fccs_real4 *out)
{
    size_t n = 0;

    for (; n + 1 < length; n += 2) {
        fccs_real4 even = rvec_of(0);
        fccs_real4 odd = a[n + 1] * b[0];
        for (size_t i = 0; i <= n; i++) {
            even += a[i] * b[n - i];
            odd += a[i] * b[n + 1 - i];
        }
        out[n] = even;
        out[n + 1] = odd;
    }
    if (n < length) {
        fccs_real4 sum = rvec_of(0);
        for (size_t i = 0; i <= n; i++) {
            sum += a[i] * b[n - i];
        }
        out[n] = sum;
    }
}

FCCS_VECTORISED static void invert(fccs_wkb_series *wkb, size_t order)
{
    wkb->inverse[0] = 1 / wkb->index[0];
    for (size_t n = 1; n <= order; n++) {
        fccs_real4 sum = rvec_of(0);
        for (size_t i = 0; i < n; i++) {
            sum -= wkb->inverse[i] * wkb->index[n - i];
        }
        wkb->inverse[n] = sum * wkb->inverse[0];
    }
}

/* Differentiating the equation for m makes it linear: e_(j+1)' = -m_j''' / (4 v), with m_j = e_j / v. The equation
 * itself gives the constant of integration. */
FCCS_VECTORISED static void expand(fccs_wkb_series *wkb, size_t order)
{
    fccs_real4 values[FCCS_WKB_TERMS];
    fccs_real4 curvatures[FCCS_WKB_TERMS];
    fccs_real4 room[FCCS_WKB_JETS];
    fccs_real4 third[FCCS_WKB_JETS];
    fccs_real4 e[FCCS_WKB_JETS];
    const fccs_real4 *m = wkb->inverse;

    wkb->terms[0] = rvec_of(1);
    for (size_t j = 0, length = order + 1;; j++, length -= 2) {
        values[j] = m[0];
        wkb->slopes[j] = length > 1 ? m[1] : rvec_of(0);
        if (length < 3) {
            return;
        }
        curvatures[j] = 4 * m[2];
        fccs_real4 sum = rvec_of(0);
        for (size_t a = 0; a <= j; a++) {
            sum += values[a] * curvatures[j - a] - wkb->slopes[a] * wkb->slopes[j - a];
        }
        for (size_t a = 1; a <= j; a++) {
            sum += 4 * wkb->terms[a] * wkb->terms[j + 1 - a];
        }
        e[0] = wkb->terms[j + 1] = -0.125 * sum;
        for (size_t n = 0; n + 3 < length; n++) {
            third[n] = m[n + 3] * (counts[n + 1] * counts[n + 2] * counts[n + 3]);
        }
        multiply(length - 3, third, wkb->inverse, e + 1);
        for (size_t n = 1; n + 2 < length; n++) {
            e[n] *= -0.25 / counts[n];
        }
        multiply(length - 2, e, wkb->inverse, room);
        m = room;
    }
}

FCCS_VECTORISED static void expand_particular(const fccs_wkb_series *wkb, fccs_forcing forcing, size_t order,
                                              fccs_wkb_particular *series)
{
    fccs_real4 weight[FCCS_WKB_JETS];
    fccs_real4 right_side[FCCS_WKB_JETS];
    fccs_real4 term[FCCS_WKB_JETS];

    for (size_t j = 0; j <= order / 2; j++) {
        series->terms[j] = series->slopes[j] = cvec_of(0);
    }
    if (forcing.parts > 0) {
        multiply(order + 1, wkb->inverse, wkb->inverse, weight);
    }
    for (size_t part = 0; part < forcing.parts; part++) {
        for (size_t n = 0; n <= order; n++) {
            right_side[n] = rvec_of(forcing.jets[part][n]);
        }
        for (size_t j = 0; j <= order / 2; j++) {
            const size_t length = order + 1 - 2 * j;
            multiply(length, right_side, weight, term);
            *(part == 0 ? &series->terms[j].re : &series->terms[j].im) = term[0];
            *(part == 0 ? &series->slopes[j].re : &series->slopes[j].im) = length > 1 ? term[1] : rvec_of(0);
            for (size_t n = 0; n + 2 < length; n++) {
                right_side[n] = term[n + 2] * -(counts[n + 1] * counts[n + 2]);
            }
        }
    }
}

void fccs_wkb_invert_index(fccs_wkb_series *wkb, size_t order)
{
    invert(wkb, order);
}

void fccs_wkb_expand(fccs_wkb_series *wkb, size_t order)
{
    expand(wkb, order);
}

void fccs_wkb_expand_particular(const fccs_wkb_series *wkb, fccs_forcing forcing, size_t order,
                                fccs_wkb_particular *series)
{
    expand_particular(wkb, forcing, order, series);
}
