/* Gauss-Legendre rules on [-1, 1]. */
#ifndef FCCS_RULE_GAUSS_H
#define FCCS_RULE_GAUSS_H

#include <stddef.h>

#define FCCS_MAX_GAUSS_POINTS 10000

/* Fills `count` increasing nodes, and weights that sum to 1. */
void fccs_gauss_rule(size_t count, double *nodes, double *weights);

/* Fills only node and weight `i` and their mirror images, for 2 i < count. */
void fccs_gauss_pair(size_t count, size_t i, double *nodes, double *weights);

/* The Legendre polynomial P_degree at x. */
double fccs_legendre(size_t degree, double x);

#endif
