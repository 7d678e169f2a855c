/* Evaluates a long sum or product at the cost of the coordinates that leave the centre.
 *
 * Only the terms that those coordinates enter are computed. The runs of terms between them come from a table of their
 * totals at the centre. Nothing is subtracted or divided out, so this only changes the order of the terms: it is as
 * accurate as the plain loop, whatever the terms' sizes, zeros and infinities at the centre. */
#ifndef FCCS_FORMULA_SPARSE_H
#define FCCS_FORMULA_SPARSE_H

#include "base/sampler.h"
#include "formula/graph.h"

enum {
    FCCS_TILE = 256 /* the most points evaluated together */
};

typedef struct fccs_sparse fccs_sparse;

/* NULL when memory runs out. */
fccs_sparse *fccs_sparse_create(fccs_graph *graph, const fccs_reduction *reduction, size_t dim);
void fccs_sparse_destroy(fccs_sparse *sparse);

/* Makes the table. Here and below `frame` gives the points, and its registers are ignored. */
void fccs_sparse_set_centre(fccs_sparse *sparse, const fccs_frame *frame);
/* Writes the real parts, and for a complex product the imaginary ones, at up to FCCS_TILE points of the patch. */
void fccs_sparse_evaluate(fccs_sparse *sparse, const fccs_patch *patch, const fccs_frame *frame, double *const out[2]);

#endif
