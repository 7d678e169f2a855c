/* Truncated Taylor series at several points at once. */
#ifndef FCCS_FORMULA_SERIES_H
#define FCCS_FORMULA_SERIES_H

#include "formula/operation.h"

enum {
    FCCS_SERIES_POINTS = 16,
    FCCS_SERIES_SPARES = 4
};

typedef double fccs_row[FCCS_SERIES_POINTS];

/* Coefficients above `degree` are zero and are not stored, so that sin(j pi x) costs its order and not the square. */
typedef struct {
    fccs_row *row;
    size_t degree;
    bool uniform; /* a constant, the same at every point */
} fccs_series;

typedef struct {
    size_t order;
    size_t count; /* of points that matter */
    fccs_series *registers;
    fccs_series spare[FCCS_SERIES_SPARES];
    fccs_kernel *kernel;
} fccs_series_frame;

/* Applies an instruction that is not fused, and whose result has a register of its own. */
void fccs_series_execute(const fccs_instruction *instruction, fccs_series_frame *frame);

#endif
