/* Real functions on [0, 1] as piecewise Chebyshev series: the one form in which the solvers see any input. */
#ifndef FCCS_HELMHOLTZ_MEDIUM_PIECEWISE_H
#define FCCS_HELMHOLTZ_MEDIUM_PIECEWISE_H

#include "base/memory.h"

enum {
    FCCS_PIECE_MAX_DEGREE = 96
};

typedef struct {
    double left;
    double right;
    size_t degree;
    const double *series;
    const double *primitive; /* the series of the integral of all terms but the constant; zero at `left` */
    long double before;      /* the function's integral up to `left` */
} fccs_piece;

typedef struct {
    size_t count;
    fccs_piece *pieces;
    double scale;          /* about the largest modulus */
    double error;          /* the error of a value, away from singular points */
    double integral_error; /* the error of an integral over any interval */
    double singular_error; /* the part of that which comes from singular points */
} fccs_piecewise;

/* The `degree` + 1 Chebyshev points of [left, right], from left to right, the ends included. */
void fccs_chebyshev_points(double left, double right, size_t degree, double *x);
/* Fills `matrix`, of (degree + 1)^2 entries, for fccs_chebyshev_transform. */
void fccs_chebyshev_matrix(size_t degree, double *matrix);
/* The series that takes `values` at those points. It is exact for a constant. */
void fccs_chebyshev_transform(const double *matrix, size_t degree, const double *values, double *series);

/* Makes `function` of copies of `count` adjoining pieces, of which only the ends, degree and series are set. Leaves its
 * scale and errors alone. False when memory runs out. */
bool fccs_piecewise_assemble(fccs_piecewise *function, size_t count, const fccs_piece *pieces, fccs_arena *arena);

/* Makes `sum` of factors[n] times functions[n], with its scale and errors. False when memory runs out. */
bool fccs_piecewise_combine(size_t count, const fccs_piecewise *functions, const double *factors, fccs_arena *arena,
                            fccs_piecewise *sum);

/* The piece that holds x; at a junction, the one on the right. */
const fccs_piece *fccs_piecewise_find(const fccs_piecewise *function, double x);
double fccs_piecewise_value(const fccs_piecewise *function, double x);
long double fccs_piecewise_integral(const fccs_piecewise *function, double x);

void fccs_piece_values(const fccs_piece *piece, size_t count, const double *x, double *values);
/* jets[p * stride + n] = step^n f^(n)(x[p]) / n!, for n from 0 to `order`. */
void fccs_piece_jets(const fccs_piece *piece, size_t count, const double *x, double step, size_t order, size_t stride,
                     double *jets);

static inline void fccs_piece_jet(const fccs_piece *piece, double x, double step, size_t order, double *jet)
{
    fccs_piece_jets(piece, 1, &x, step, order, 0, jet);
}

/* The most that jet[n] can be if the piece is nowhere larger than 1 (Markov's inequality). */
double fccs_piece_jet_bound(const fccs_piece *piece, double step, size_t n);

/* Whether the function, or a derivative up to `order`, jumps or is unbounded at the left end of a piece but the first.
 */
bool fccs_piecewise_is_rough_before(const fccs_piecewise *function, size_t piece, size_t order);

/* The first x at which the function, or a derivative up to `order`, jumps or is unbounded; negative if there is none.
 */
double fccs_piecewise_rough_point(const fccs_piecewise *function, size_t order);

#endif
