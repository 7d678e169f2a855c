/* The space that an axis interpolates in, with a basis that a few numbers define. It outlasts the axis, and is the one
 * that stored files use; docs/file-format.md has the formulas.
 *
 * Function 0 is 1, and the functions up to a level span what the axis's own basis spans up to that level. On a plain
 * interval function n is the Chebyshev polynomial T_n. On any other axis it is a Newton polynomial on one piece, and 0
 * on the others. */
#ifndef FCCS_AXIS_POLYNOMIALS_H
#define FCCS_AXIS_POLYNOMIALS_H

#include "axis/axis.h"
#include "axis/piecewise/layout.h"
#include "base/memory.h"

/* A Newton function is the one before it on its piece, or 1 if there is none, times factor (s - root). */
typedef struct {
    uint64_t piece;
    double root; /* NaN if the function is just `factor` */
    double factor;
} fccs_newton_step;

typedef struct {
    double lower; /* the limits as the problem has them, in either order */
    double upper;
    size_t count;
    size_t piece_count;      /* 0 for a plain interval, which has none of the rest */
    fccs_piece *pieces;      /* in the order of y */
    fccs_newton_step *steps; /* for each function; the first is unused */
    double centre_envelope;  /* by which all envelopes are divided */
} fccs_polynomials;

/* A value of the variable, as the basis sees it. */
typedef struct {
    size_t piece;
    double s;
    double envelope; /* multiplies every function */
} fccs_axis_point;

bool fccs_axis_is_interval(const fccs_axis *axis);

/* Sets all but the limits, for a level that has been reached. False when memory runs out. */
bool fccs_polynomials_describe(const fccs_axis *axis, int level, fccs_arena *arena, fccs_polynomials *polynomials);

/* Turns the axis's surpluses into coefficients of the polynomials. `data` has a row of `columns` numbers for each
 * function up to `level`. False when memory runs out. */
bool fccs_polynomials_convert(fccs_axis *axis, int level, size_t columns, double *data);

/* A point beyond the outermost piece counts as part of it. */
fccs_axis_point fccs_polynomials_locate(const fccs_polynomials *polynomials, double y);
/* The point at a distance from a piece's anchor. */
fccs_axis_point fccs_polynomials_point(const fccs_polynomials *polynomials, size_t piece, double distance);

/* Writes the first `count` functions, without the envelope, `stride` apart. */
void fccs_polynomials_evaluate(const fccs_polynomials *polynomials, fccs_axis_point point, size_t count, size_t stride,
                               double *values);

#endif
