/* Where an integrand is not smooth along one axis, and how that cuts the axis into pieces on which it is. */
#ifndef FCCS_AXIS_PIECEWISE_LAYOUT_H
#define FCCS_AXIS_PIECEWISE_LAYOUT_H

#include "axis/piecewise/measure.h"

/* How f behaves towards a knot. Beside a finite one, r is the distance as a part of the piece's length; towards
 * infinity it is scale / (scale + distance from the piece's finite end). */
typedef enum {
    FCCS_END_CLOSED, /* smooth up to the knot, which may be a node */
    FCCS_END_INSET,  /* smooth, but the value at the knot may be that of its other side, so the node is just inside */
    FCCS_END_OPEN,   /* r^power times a function that is smooth in r; no node is at or next to the knot */
    FCCS_END_GRADED  /* r^power times a bounded function that is smooth in log r */
} fccs_end_kind;

typedef struct {
    fccs_end_kind kind;
    double power;
    double scale;       /* at infinity */
    double cut;         /* the distance past which a graded piece holds f / r^power constant, or 0 */
    double rate;        /* with which the mass falls in -log r, if graded */
    double uncertainty; /* relative, of the mass past the cut */
    double vanishes;    /* if not 0, the distance from which f is negligible towards infinity, even if it overflows */
    double noise;       /* relative, of f at the nodes nearest to an open end, if it is above round-off */
} fccs_end;

/* A plain value, which is sent between ranks. */
typedef struct {
    double y;
    double width;      /* how far a jump that was searched for may be from y */
    fccs_end sides[2]; /* below and above y; f is continuous if both are closed */
    /* Of the segment above y, as far as a search has seen; 0 if none has. */
    double degree; /* that resolves f */
    double size;   /* of f */
} fccs_knot;

/* The knots of one axis in increasing order, with the measure's ends first and last. */
typedef struct {
    size_t count;
    fccs_knot *knots;
} fccs_layout;

/* An interval that a parameter s in [-1, 1] covers smoothly. If it has a power, a grading or an infinite end, that end
 * is at s = -1. */
typedef struct {
    double ends[2];   /* y at s = -1 and at s = 1 */
    double insets[2]; /* how far inside them a node must stay */
    bool open[2];
    bool logarithmic; /* s is linear in log y */
    fccs_end shape;   /* towards s = -1 */
    double depth;     /* -log r at the cut */
    double grading;   /* the logarithm in which s is linear, at the cut */
} fccs_piece;

/* The knots that are known without sampling: the ends, the breakpoints and a law's kink. Returns how many; there is
 * room for three more than the breakpoints. */
size_t fccs_layout_declared(const fccs_measure *measure, const fccs_breakpoints *breakpoints, fccs_knot *knots);

/* Cuts the segment from knots[0] to knots[1] into one or two pieces, in increasing order, and returns how many. */
size_t fccs_layout_cut(const fccs_measure *measure, const fccs_knot *knots, fccs_piece pieces[2]);

/* Makes a piece graded, down to a cut at this value of -log r. */
void fccs_piece_grade(fccs_piece *piece, double depth);

/* How far from a finite knot its inset node is, on a segment of the given length. */
double fccs_knot_inset(const fccs_knot *knot, double length);

static inline bool fccs_piece_is_tail(const fccs_piece *piece)
{
    return isinf(piece->ends[0]);
}

/* The finite end from which distances are measured, and their direction. */
static inline double fccs_piece_anchor(const fccs_piece *piece)
{
    return piece->ends[fccs_piece_is_tail(piece)];
}

static inline double fccs_piece_sign(const fccs_piece *piece)
{
    return (piece->ends[1] > piece->ends[0]) != fccs_piece_is_tail(piece) ? 1 : -1;
}

/* The point at which f is sampled for a parameter. */
double fccs_piece_coordinate(const fccs_piece *piece, double s);

/* The parameter of that point, which its rounding can move by much more than the rounding of s. */
double fccs_piece_round(const fccs_piece *piece, double s);

/* The parameter, and r^power, at a distance from the anchor. */
double fccs_piece_parameter(const fccs_piece *piece, double distance);
double fccs_piece_envelope(const fccs_piece *piece, double distance);

/* How much an error in f / r^power matters at each parameter, from 0 to 1: about the square root of the relative
 * density of the mass. False if the measure fails. */
bool fccs_piece_emphasis(const fccs_piece *piece, const fccs_measure *measure, size_t count, const double *s,
                         double *emphasis);

#endif
