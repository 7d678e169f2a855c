/* The definition of the public handle fccs_helmholtz. */
#ifndef FCCS_HELMHOLTZ_PROBLEM_H
#define FCCS_HELMHOLTZ_PROBLEM_H

#include "helmholtz/medium/inputs.h"

enum {
    FCCS_QUANTITIES = FCCS_QUANTITY_TRANSMITTANCE + 1
};

struct fccs_helmholtz {
    size_t given_dim; /* 0 if a table is to give it */
    fccs_inputs inputs;
    fccs_definitions *definitions;
    /* The formulas as the user typed them, for the stored file; NULL where there is none. */
    char *n0;
    char *nj;
    char *covariance;
    char *distribution;
    char *source;
    char *weight;
    fccs_complex u_left;
    double incident; /* the index that a wave arrives from, or 0 if u_left holds */
    double n_inf;

    size_t wavenumber_count;
    double *wavenumbers;
    size_t position_count;
    double *positions;
    bool positions_given;
    size_t quantity_count;
    fccs_quantity quantities[FCCS_QUANTITIES];

    fccs_solver solver;
    int order;
    uint64_t cells;
    int degree;
};

static inline bool fccs_quantity_is_functional(fccs_quantity quantity)
{
    return quantity == FCCS_QUANTITY_L2 || quantity == FCCS_QUANTITY_H1;
}

static inline bool fccs_quantity_is_scattering(fccs_quantity quantity)
{
    return quantity >= FCCS_QUANTITY_REFLECTION;
}

static inline bool fccs_quantity_has_position(fccs_quantity quantity)
{
    return quantity <= FCCS_QUANTITY_VARIANCE;
}

#endif
