/* The WKB series of wkb_series.h for a complex index. The two waves are sqrt(m) exp(+-i integral of dt / m). */
#ifndef FCCS_HELMHOLTZ_SOLVER_SCATTERING_WAVES_H
#define FCCS_HELMHOLTZ_SOLVER_SCATTERING_WAVES_H

#include "helmholtz/solver/jet_table.h"

enum {
    FCCS_WAVES_ORDER = 16, /* the highest */
    FCCS_WAVES_TERMS = FCCS_WAVES_ORDER / 2 + 1
};

/* A solution that does not oscillate, for a forcing that does not depend on y. */
typedef struct {
    fccs_complex_vector value;
    fccs_complex_vector slope;
} fccs_slow_solution;

/* The waves at one point. Their logarithmic derivatives are growth +- i wavenumber. */
typedef struct {
    fccs_complex_vector wavenumber; /* 1 / m */
    fccs_complex_vector correction; /* 1 / m - v, without cancellation */
    fccs_complex_vector growth;     /* m' / (2 m) */
    fccs_slow_solution particular;
    fccs_slow_solution adjoints[FCCS_FUNCTIONALS];
    /* The largest relative size of term j of any of the series, for j from 1 to half the order. */
    fccs_real4 sizes[FCCS_WAVES_TERMS];
} fccs_waves;

/* Sums the series at one point of the table, from the jets up to `order`. */
void fccs_waves_evaluate(const fccs_jet_table *table, const fccs_instance *instance, size_t point,
                         const fccs_group *group, size_t order, fccs_waves *waves);

#endif
