/* Rules for the integral of a(x) exp(i theta(x)) over [-1, 1], from a at 33 Chebyshev points. */
#ifndef FCCS_RULE_CELL_H
#define FCCS_RULE_CELL_H

#include "rule/twofold.h"

#include <stdbool.h>

enum {
    FCCS_CELL_DEGREE = 32,
    FCCS_CELL_POINTS = FCCS_CELL_DEGREE + 1
};

/* With a slower phase than this, exp(-i theta) is nearly a polynomial of the cell, and Levin's system is singular. */
#define FCCS_LEVIN_RATE 32.0

typedef struct {
    double nodes[FCCS_CELL_POINTS];                        /* increasing */
    double weights[FCCS_CELL_POINTS];                      /* of Clenshaw and Curtis */
    double transform[FCCS_CELL_POINTS][FCCS_CELL_POINTS];  /* row m gives the coefficient of T_m */
    double derivative[FCCS_CELL_POINTS][FCCS_CELL_POINTS]; /* row q gives the slope at node q */
} fccs_cell_rule;

void fccs_cell_rule_init(fccs_cell_rule *rule);

/* The largest of the four Chebyshev coefficients that end with the given degree. */
double fccs_cell_coefficients(const fccs_cell_rule *rule, const double *values, int degree);

void fccs_cell_differentiate(const fccs_cell_rule *rule, const double *values, double *slopes);

/* Filon's weights, for theta = frequency x. */
void fccs_cell_filon(const fccs_cell_rule *rule, fccs_twofold frequency, fccs_complex *weights);

/* Levin's weights. They give ends[1] p(1) - ends[0] p(-1), where p' + i theta' p = a at the nodes, which is the
 * integral if `ends` holds exp(i theta) at -1 and 1. `rates` holds theta', of one sign and at least FCCS_LEVIN_RATE in
 * size. */
void fccs_cell_levin(const fccs_cell_rule *rule, const double *rates, const fccs_complex ends[2],
                     fccs_complex *weights);

#endif
