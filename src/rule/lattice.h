/* Rank-1 lattices by the fast component-by-component construction of Nuyens and Cools. */
#ifndef FCCS_RULE_LATTICE_H
#define FCCS_RULE_LATTICE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The largest prime up to `limit`, or 1 if there is none. */
uint32_t fccs_prime_below(uint32_t limit);

/* The search for a generator z of the points i z / prime (mod 1), one component at a time. */
typedef struct fccs_lattice_search fccs_lattice_search;

/* `prime` may also be 1. NULL when memory runs out. */
fccs_lattice_search *fccs_lattice_search_create(uint32_t prime);
void fccs_lattice_search_destroy(fccs_lattice_search *search);

/* The next component: the one that minimises the worst-case error in the Korobov space of smoothness 2, given those
 * appended so far. It is the same on every processor, ties included. */
uint32_t fccs_lattice_search_best(fccs_lattice_search *search);

/* Fixes the next component, with its product weight. */
void fccs_lattice_search_append(fccs_lattice_search *search, uint32_t component, double weight);

/* The candidate 1 / `component` or its negative (mod prime). As second components the two tie exactly. */
uint32_t fccs_lattice_search_inverse(const fccs_lattice_search *search, uint32_t component);

#endif
