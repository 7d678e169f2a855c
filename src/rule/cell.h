/* Rules for the integral of a(x) exp(i theta(x)) over [-1, 1], from a at 33 Chebyshev points. */
#ifndef FCCS_RULE_CELL_H
#define FCCS_RULE_CELL_H

#include "rule/twofold.h"

#include <stdbool.h>

enum {
    FCCS_CELL_DEGREE = 32,
    FCCS_CELL_POINTS = FCCS_CELL_DEGREE + 1,
    FCCS_CELL_VECTORS = FCCS_CELL_DEGREE / 4 + 1
};

/* With a slower phase than this, exp(-i theta) is nearly a polynomial of the cell, and Levin's system is singular. */
#define FCCS_LEVIN_RATE 32.0

/* A number for each point. Those that fill up the last vector must be finite, and are 0 in a rule's weights. */
typedef union {
    double at[4 * FCCS_CELL_VECTORS];
    fccs_real4 vectors[FCCS_CELL_VECTORS];
} fccs_cell_values;

typedef struct {
    fccs_cell_values real;
    fccs_cell_values imaginary;
} fccs_cell_complex;

typedef struct {
    fccs_cell_values nodes;                       /* increasing */
    fccs_cell_values weights;                     /* of Clenshaw and Curtis */
    fccs_cell_values transform[FCCS_CELL_POINTS]; /* row m gives the coefficient of T_m */
    double sines[4 * FCCS_CELL_DEGREE];           /* of the multiples of pi / (2 degree) */
    bool differentiates;
    fccs_cell_values derivative[FCCS_CELL_POINTS]; /* row q gives the slope at node q; made on first use */
} fccs_cell_rule;

void fccs_cell_rule_init(fccs_cell_rule *rule);

/* The largest modulus at a point, and the sum of the moduli times the weights. */
double fccs_cell_largest(const fccs_cell_values *values);
double fccs_cell_sum_moduli(const fccs_cell_values *weights, const fccs_cell_values *values);

/* The largest of the four Chebyshev coefficients that end with the given degree. */
double fccs_cell_coefficients(const fccs_cell_rule *rule, const fccs_cell_values *values, int degree);

void fccs_cell_differentiate(fccs_cell_rule *rule, const fccs_cell_values *values, fccs_cell_values *slopes);

/* exp(i angle) at each point. */
void fccs_cell_rotations(const fccs_cell_values *angles, fccs_cell_complex *rotations);

/* Filon's weights for theta = frequency x, for up to four frequencies at the cost of about one. */
void fccs_cell_filon(const fccs_cell_rule *rule, size_t count, const fccs_twofold *frequencies,
                     fccs_cell_complex *weights);

/* Levin's weights. They give ends[1] p(1) - ends[0] p(-1), where p' + i theta' p = a at the nodes, which is the
 * integral if `ends` holds exp(i theta) at -1 and 1. `rates` holds theta', of one sign and at least FCCS_LEVIN_RATE in
 * size. */
void fccs_cell_levin(fccs_cell_rule *rule, const fccs_cell_values *rates, const fccs_complex ends[2],
                     fccs_cell_complex *weights);

#endif
