/* Rank-1 lattices by the fast component-by-component construction of Nuyens and Cools. */
#ifndef FCCS_RULE_LATTICE_H
#define FCCS_RULE_LATTICE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The largest prime up to `limit`, or 1 if there is none. */
uint32_t fccs_prime_below(uint32_t limit);

/* Fills `generator` for the points i * generator / prime (mod 1). Each component minimises the worst-case error in the
 * Korobov space of smoothness 2 with the given product weights. False when memory runs out. */
bool fccs_lattice_generator(uint32_t prime, size_t dim, const double *weights, uint32_t *generator);

#endif
