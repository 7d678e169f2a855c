/* Applies the standard rule's weights to a tile without forming them.
 *
 * Let dw(l, y) be the weight of node y at level l minus that at level l - 1. A node that is new at level l has the
 * polynomial p(t) = sum over s of dw(l + s, y) t^s. A node of the grid has the product of its coordinates'
 * polynomials, and its weight is the sum of that product's coefficients up to the degree `slack` of its index. The top
 * coefficient alone is the change from the rule of the level below. */
#ifndef FCCS_QUADRATURE_FIXED_CONTRACTION_H
#define FCCS_QUADRATURE_FIXED_CONTRACTION_H

#include "grid/tile.h"
#include "quadrature/frequencies.h"

typedef struct {
    fccs_work *work;
    fccs_frequency_table *frequencies;
    size_t level;
    /* For each frequency, level, degree s and part (real, imaginary): dw(level + s, y) at the level's new nodes. */
    double *differences;
    size_t table_size;
    size_t starts[FCCS_MAX_LEVEL + 1];

    /* Products of the midpoint's polynomials over inactive dimensions, `level` coefficients each. Dividing the full
     * product by the active dimensions' would fail wherever sin w / w vanishes. */
    fccs_complex *suffixes; /* [wave][j]: dimensions j and later */
    fccs_complex *prefixes; /* [wave][a]: the inactive ones before the a-th active one, as of the last tile */
    uint32_t prefix_dims[FCCS_MAX_LEVEL];
    size_t prefix_count;

    fccs_complex *rows; /* scratch, as is the next */
    fccs_complex *weights;
} fccs_contraction;

/* The memory that fccs_contraction_init takes. */
double fccs_contraction_bytes(const fccs_work *work, const fccs_frequency_table *frequencies);
/* Makes room for tiles of up to `points`. False when memory runs out. */
bool fccs_contraction_init(fccs_contraction *contraction, fccs_work *work, fccs_frequency_table *frequencies,
                           size_t points);

/* Fills part `number` of `steps` of the tables, to be called for each in order. False when memory runs out. */
bool fccs_contraction_fill(fccs_contraction *contraction, size_t number, size_t steps);

/* For each term, adds the tile's contribution to the rule and to its change from the level below to two entries of
 * `contributions`. Real component n of the tile's values starts at `values + n * stride`. */
void fccs_contract(fccs_contraction *contraction, const fccs_tile *tile, size_t slack, const double *values,
                   size_t stride, fccs_complex *contributions);

/* The rule, and its change from the level below, on the constant 1. */
void fccs_contract_constant(const fccs_contraction *contraction, size_t wave, fccs_complex contributions[2]);

#endif
