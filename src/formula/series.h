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

/* ---- The steps that it is made of ---- */

#define FCCS_EACH_POINT for (size_t p = 0; p < FCCS_SERIES_POINTS; p++)

static inline double fccs_series_coefficient(const fccs_series *a, size_t n, size_t p)
{
    return n <= a->degree ? a->row[n][p] : 0;
}

/* The sum of (base + slope k) a_k b_(n-k) over k >= first. */
void fccs_series_convolve(const fccs_series *a, const fccs_series *b, size_t n, size_t first, double base, double slope,
                          double *out);
/* factor a + shift. */
void fccs_series_affine(double factor, const fccs_series *a, double shift, fccs_series *out);
/* a + factor b. */
void fccs_series_add(const fccs_series *a, double factor, const fccs_series *b, fccs_series *out);
void fccs_series_multiply(const fccs_series_frame *frame, const fccs_series *a, const fccs_series *b, fccs_series *out);
void fccs_series_set_constant(double value, fccs_series *out);
/* Any operation but arithmetic and choices. For one input, `b` is `a`. It uses the spare series. */
void fccs_series_function(fccs_series_frame *frame, fccs_op op, const fccs_series *a, const fccs_series *b,
                          fccs_series *out);

#endif
