/* u, u^2 and |u|^2 as sums of amplitudes times X^s E^m. */
#ifndef FCCS_HELMHOLTZ_STATISTICS_PRODUCTS_H
#define FCCS_HELMHOLTZ_STATISTICS_PRODUCTS_H

#include "helmholtz/solver/solver.h"

typedef enum {
    FCCS_LINEAR,
    FCCS_SQUARE,
    FCCS_MODULUS /* |u|^2 is the real part of its sum, which has no negative powers of E */
} fccs_product;

enum {
    FCCS_X_POWERS = 5 /* s runs from -2 to 2 */
};

/* Fills out[(s + 2) * length + m], for m below `length`. */
void fccs_product_expand(const fccs_amplitudes *u, fccs_product product, size_t length, fccs_complex *out);

/* The sum of the moduli of all of u's amplitudes. */
double fccs_amplitudes_norm(const fccs_amplitudes *u);

#endif
