#include "helmholtz/solver/scattering/waves.h"

typedef fccs_complex_vector jet[FCCS_WAVES_ORDER + 1];

FCCS_INLINE fccs_complex_vector times_real(fccs_complex_vector a, double factor)
{
    return cvec_scale(a, rvec_of(factor));
}

/* The first `length` coefficients of a product of power series. */
FCCS_INLINE void multiply(size_t length, const fccs_complex_vector *a, const fccs_complex_vector *b,
                          fccs_complex_vector *out)
{
    for (size_t n = 0; n < length; n++) {
        fccs_complex_vector sum = cvec_of(0);
        for (size_t i = 0; i <= n; i++) {
            sum = cvec_add(sum, cvec_times(a[i], b[n - i]));
        }
        out[n] = sum;
    }
}

FCCS_INLINE void invert(size_t length, const fccs_complex_vector *index, fccs_complex_vector *inverse)
{
    inverse[0] = cvec_inverse(index[0]);
    for (size_t n = 1; n < length; n++) {
        fccs_complex_vector sum = cvec_of(0);
        for (size_t i = 0; i < n; i++) {
            sum = cvec_subtract(sum, cvec_times(inverse[i], index[n - i]));
        }
        inverse[n] = cvec_times(sum, inverse[0]);
    }
}

/* Finds the terms e_j of m v, and the slopes of m_j = e_j / v, from e_(j+1)' = -m_j''' / (4 v) and the Ermakov-Milne
 * equation. */
FCCS_INLINE void expand(size_t order, const fccs_complex_vector *inverse, fccs_complex_vector *terms,
                        fccs_complex_vector *slopes)
{
    fccs_complex_vector values[FCCS_WAVES_TERMS];
    fccs_complex_vector curvatures[FCCS_WAVES_TERMS];
    jet room;
    jet third;
    jet e;
    const fccs_complex_vector *m = inverse;

    for (size_t j = 0, length = order + 1;; j++, length -= 2) {
        values[j] = m[0];
        slopes[j] = length > 1 ? m[1] : cvec_of(0);
        if (length < 3) {
            return;
        }
        curvatures[j] = times_real(m[2], 4);
        fccs_complex_vector sum = cvec_of(0);
        for (size_t a = 0; a <= j; a++) {
            sum = cvec_add(
                sum, cvec_subtract(cvec_times(values[a], curvatures[j - a]), cvec_times(slopes[a], slopes[j - a])));
        }
        for (size_t a = 1; a <= j; a++) {
            sum = cvec_add(sum, times_real(cvec_times(terms[a], terms[j + 1 - a]), 4));
        }
        e[0] = terms[j + 1] = times_real(sum, -0.125);
        for (size_t n = 0; n + 3 < length; n++) {
            third[n] = times_real(m[n + 3], (double)(int)((n + 1) * (n + 2) * (n + 3)));
        }
        multiply(length - 3, third, inverse, e + 1);
        for (size_t n = 1; n + 2 < length; n++) {
            e[n] = times_real(e[n], -0.25 / (double)(int)n);
        }
        multiply(length - 2, e, inverse, room);
        m = room;
    }
}

/* Sums P_0 = f / v^2 and P_(j+1) = -P_j'' / v^2, and raises `sizes` to the terms' sizes relative to `scale` or P_0. */
FCCS_INLINE fccs_slow_solution sum_slow(size_t order, const fccs_complex_vector *inverse, fccs_forcing forcing,
                                        double scale, fccs_real4 *sizes)
{
    fccs_slow_solution sum = {cvec_of(0), cvec_of(0)};
    fccs_real4 size = rvec_of(scale + DBL_MIN);
    jet weight;
    jet right_side;
    jet term;

    if (forcing.parts == 0) {
        return sum;
    }
    multiply(order + 1, inverse, inverse, weight);
    for (size_t n = 0; n <= order; n++) {
        right_side[n] = cvec_of(CMPLX(forcing.jets[0][n], forcing.jets[1][n]));
    }
    for (size_t j = 0; j <= order / 2; j++) {
        const size_t length = order + 1 - 2 * j;
        multiply(length, right_side, weight, term);
        sum.value = cvec_add(sum.value, term[0]);
        sum.slope = length > 1 ? cvec_add(sum.slope, term[1]) : sum.slope;
        size = j == 0 ? rvec_max(size, cvec_abs_sum(term[0])) : size;
        sizes[j] = rvec_max(sizes[j], cvec_abs_sum(term[0]) / size);
        for (size_t n = 0; n + 2 < length; n++) {
            right_side[n] = times_real(term[n + 2], -(double)(int)((n + 1) * (n + 2)));
        }
    }
    return sum;
}

/* The series of the homogeneous waves at one point. */
typedef struct {
    fccs_complex_vector index; /* v */
    jet inverse;
    fccs_complex_vector terms[FCCS_WAVES_TERMS];
    fccs_complex_vector slopes[FCCS_WAVES_TERMS];
} wave_series;

FCCS_INLINE void expand_complex(const fccs_jet_table *table, size_t point, const fccs_group *group, size_t order,
                                wave_series *series)
{
    const size_t stride = table->order + 1;
    fccs_real4 real[FCCS_WAVES_ORDER + 1] = {{0}};
    jet index;

    fccs_group_combine(group, table->index + point * stride, table->count * stride, order + 1, real);
    for (size_t n = 0; n <= order; n++) {
        index[n] = (fccs_complex_vector){real[n], rvec_of(table->absorption[point * stride + n])};
    }
    series->index = index[0];
    invert(order + 1, index, series->inverse);
    expand(order, series->inverse, series->terms, series->slopes);
}

/* Without absorption the series is real, and costs a quarter as much. */
FCCS_INLINE void expand_real(const fccs_jet_table *table, size_t point, const fccs_group *group, size_t order,
                             wave_series *series)
{
    fccs_wkb_series wkb;

    fccs_jet_table_index(table, point, group, order, &wkb);
    fccs_wkb_expand(&wkb, order);
    series->index = (fccs_complex_vector){wkb.index[0], rvec_of(0)};
    for (size_t n = 0; n <= order; n++) {
        series->inverse[n] = (fccs_complex_vector){wkb.inverse[n], rvec_of(0)};
    }
    for (size_t j = 0; j <= order / 2; j++) {
        series->terms[j] = (fccs_complex_vector){wkb.terms[j], rvec_of(0)};
        series->slopes[j] = (fccs_complex_vector){wkb.slopes[j], rvec_of(0)};
    }
}

FCCS_VECTORISED static void evaluate(const fccs_jet_table *table, const fccs_instance *instance, size_t point,
                                     const fccs_group *group, size_t order, fccs_waves *waves)
{
    const double highest = instance->highest * instance->highest;
    fccs_complex_vector excess = cvec_of(0);
    fccs_complex_vector slope = cvec_of(0);
    wave_series series;

    if (instance->medium->absorbing) {
        expand_complex(table, point, group, order, &series);
    } else {
        expand_real(table, point, group, order, &series);
    }
    waves->sizes[0] = rvec_of(0);
    for (size_t j = order / 2; j > 0; j--) {
        excess = cvec_add(excess, series.terms[j]);
        slope = cvec_add(slope, series.slopes[j]);
        waves->sizes[j] = cvec_abs_sum(series.terms[j]);
    }
    waves->correction =
        times_real(cvec_times(cvec_times(series.index, excess), cvec_inverse(cvec_add(cvec_of(1), excess))), -1);
    waves->wavenumber = cvec_add(series.index, waves->correction);
    waves->growth = times_real(cvec_times(cvec_add(slope, series.slopes[0]), waves->wavenumber), 0.5);
    waves->particular = sum_slow(order, series.inverse, fccs_jet_table_source(table, point),
                                 instance->medium->source.scale / highest, waves->sizes);
    for (size_t f = 0; f < instance->outputs->functional_count; f++) {
        waves->adjoints[f] = sum_slow(order, series.inverse, fccs_jet_table_weight(table, f, point),
                                      instance->medium->weight.scale * instance->unit / highest, waves->sizes);
    }
}

void fccs_waves_evaluate(const fccs_jet_table *table, const fccs_instance *instance, size_t point,
                         const fccs_group *group, size_t order, fccs_waves *waves)
{
    evaluate(table, instance, point, group, order, waves);
}
