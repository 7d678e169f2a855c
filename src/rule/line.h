/* The nested 1-D Filon-Clenshaw-Curtis rules on [-1, 1].
 *
 * Nodes are listed level by level. Each level lists the nodes that are new to it: the positive ones from the right,
 * then their mirror images. Level l > 1 has 2^(l-1) + 1 nodes in all; level 1 has the midpoint or the two ends. */
#ifndef FCCS_RULE_LINE_H
#define FCCS_RULE_LINE_H

#include "rule/cosine.h"
#include "rule/twofold.h"

/* The nodes of levels 1 to `level`, which may be 0. */
static inline size_t fccs_level_total(fccs_first_level first, int level)
{
    if (level <= 1) {
        return level <= 0 ? 0 : 1 + (first == FCCS_FIRST_ENDPOINTS);
    }
    return ((size_t)1 << (level - 1)) + 1;
}

/* A level has 2 to this power new nodes. */
static inline int fccs_level_bits(fccs_first_level first, int level)
{
    return level > 2 ? level - 2 : (level == 2) != (first == FCCS_FIRST_ENDPOINTS);
}

/* Zero it and set `first`. */
typedef struct {
    fccs_first_level first;
    int levels; /* that `nodes` covers */
    double *nodes;
    double *scratch;
    fccs_cosines cosines;
} fccs_line;

/* Extends the nodes to `level`; false when memory runs out. */
bool fccs_line_reach(fccs_line *line, int level);
void fccs_line_free(fccs_line *line);

/* The nodes that are new at `level`. */
static inline const double *fccs_line_nodes(const fccs_line *line, int level)
{
    return line->nodes + (level > 1 ? fccs_level_total(line->first, level - 1) : 0);
}

/* Fills the weights that give the mean of f(y) exp(i w y) from f at all nodes of `level`, in their order. `moments`
 * holds at least as many as there are nodes. False when memory runs out. */
bool fccs_line_weights(fccs_line *line, int level, double frequency, const double *moments, fccs_complex *weights);

#endif
