/* Gathers the terms of a sum or product, and joins them in the graph. */
#ifndef FCCS_FORMULA_TERMS_H
#define FCCS_FORMULA_TERMS_H

#include "formula/graph.h"

/* Joins values pairwise as they come, so that rounding errors grow with the logarithm of their number. */
typedef struct {
    size_t count;
    size_t depth;
    fccs_value stack[32];
} fccs_cascade;

typedef struct {
    fccs_graph *graph;
    bool product;
    fccs_cascade constants;
    fccs_value *varying;
    size_t count, capacity;
} fccs_terms;

void fccs_terms_start(fccs_terms *terms, fccs_graph *graph, bool product);
void fccs_terms_add(fccs_terms *terms, fccs_value term);
/* Frees the list, and gives the sum or product: as a reduction, if it is long and sparse in `dim` variables. */
fccs_value fccs_terms_finish(fccs_terms *terms, size_t dim);

/* Walks the graph from the one or two parts of a reduction's term, which it writes to `roots`. */
bool fccs_term_walk(fccs_graph *graph, fccs_reduction_kind kind, fccs_value term, uint32_t roots[2]);

static inline size_t fccs_reduction_parts(fccs_reduction_kind kind)
{
    return kind == FCCS_COMPLEX_PRODUCT ? 2 : 1;
}

#endif
