/* One variable of an integral, as the sparse rules see it: nested nodes, a hierarchical basis, the integrals of that
 * basis against an oscillator, and a law from which to draw check points. A new kind of variable is one more table of
 * operations; nothing above this folder knows which kind it has.
 *
 * Every kind has 1, 3, 5, 9, 17, ... nodes up to levels 1, 2, 3, 4, 5, ..., and the constant 1 as the basis of level 1.
 * A level above 1 has as many basis functions as new nodes, and they vanish at the nodes of the levels below. They need
 * not be polynomials or Lagrange functions. The coefficients in this basis are the hierarchical surpluses.
 *
 * What an axis interpolates is f times its `sample_factor`, whose inverse is part of its measure. That takes a singular
 * or decaying factor out of f, and gives the constant an integral on an infinite range.
 *
 * A point off the grid is given by a parameter t, whose meaning is the axis's own, except that 0 is the node of
 * level 1, called the centre. */
#ifndef FCCS_AXIS_AXIS_H
#define FCCS_AXIS_AXIS_H

#include "base/hash.h"
#include "rule/line.h"

typedef struct fccs_axis fccs_axis;

enum {
    FCCS_BATCH = 16 /* the points at which a basis is evaluated at once */
};

typedef struct {
    double at[FCCS_BATCH];
} fccs_real16;

/* The oscillator along one axis, at one frequency. */
typedef struct {
    fccs_axis *axis;   /* any one of the axes that share it */
    double frequency;  /* as `reduce` gave it */
    double low;        /* what rounding that to one double lost */
    bool plain;        /* the paper's Clenshaw-Curtis rule on f exp(i w y), in place of Filon's */
    fccs_complex turn; /* exp(i frequency), unrounded; this and the rest are set by `prepare` */
    /* About the size of the weights' sum. They are divided by it, since a product over a thousand dimensions would
     * otherwise underflow where the integral does not. */
    double norm;
    fccs_complex mean; /* the weight of level 1, over the norm; never exactly 0 */
    double rounding;   /* the relative error of the weights, beyond that of one double */
    double defect;     /* the error of `mean`, which does not shrink where the mean happens to be small */
    void *moments;     /* for the axis to keep its own work in; the axis owns what it points to */
    bool vanishes;     /* the density is 0 wherever it was sampled */
} fccs_frequency;

/* The hierarchical weights of one level for four frequencies, one in each lane: the integrals of the level's basis
 * functions against the oscillator, relative to the weight of level 1. */
typedef struct {
    fccs_real4 *real; /* these three have an entry for each basis function */
    fccs_real4 *imaginary;
    /* At least the modulus, and without its accidental zeros, so that it also stands for the levels above. It may be
     * zero only where a symmetry makes the weights of all those levels vanish too. */
    fccs_real4 *bounds;
    /* What the oscillator cannot damp, such as a jump or a resonance, has the bound undamped[n] * undamping. */
    const double *undamped;
    fccs_real4 undamping;
    /* The factor, at least 1, by which the sum of |surplus| * bound overstates the integral of the level's share of a
     * function that the levels below resolve. */
    fccs_real4 cancellation;
    fccs_real4 length; /* the 2-norm of the weights, by which they pass on the samples' round-off */
} fccs_level_weights;

/* Lines of values along one axis. Each array is `outer` slabs of (the nodes new at its level) x `inner` doubles. */
typedef struct {
    int level;
    size_t outer;
    size_t inner;
    const double *values[FCCS_MAX_LEVEL + 1]; /* at the nodes of levels 1 to `level` */
    double *surpluses;                        /* those of `level` */
} fccs_fibres;

/* Those that return bool give false when memory runs out, or a phase or weight fails. All but `reach` need the level to
 * have been reached. */
typedef struct {
    /* Sets `nodes` up to `level`. */
    bool (*reach)(fccs_axis *axis, int level);
    bool (*hierarchize)(fccs_axis *axis, const fccs_fibres *fibres);
    /* Evaluates the basis functions of a level above 1. */
    void (*basis)(const fccs_axis *axis, int level, const fccs_real16 *t, fccs_real16 *values);

    /* Turns u, uniform in (0, 1), into a parameter that follows the modulus of the integral's weight. An `extreme` one
     * is instead where terms of high degree are largest, which is also where a fast oscillator takes its value from. */
    double (*draw)(const fccs_axis *axis, double u, bool extreme);
    /* The point on the other side of the centre. For a symmetric axis it is the mirror image. */
    double (*opposite)(const fccs_axis *axis, double t);
    /* The value of the variable. */
    double (*coordinate)(const fccs_axis *axis, double t);

    /* For an axis that is `scaled`: the factor of the samples at y, which is 1 at the centre. Sets `negligible` if f is
     * known to have died out there, so that a sample that has overflowed stands for 0. */
    double (*sample_factor)(const fccs_axis *axis, double y, bool *negligible);

    /* Splits exp(i rate g(y)) into a constant phase, which it adds to `phase`, and a frequency, which it returns. */
    fccs_twofold (*reduce)(const fccs_axis *axis, fccs_twofold rate, fccs_twofold *phase);
    bool (*prepare)(fccs_axis *axis, fccs_frequency *frequency);
    /* Fills the weights of a level above 1 into the arrays that `weights` points to, and sets its other fields. */
    bool (*hierarchical_weights)(fccs_axis *axis, const fccs_frequency *const frequencies[4], int level,
                                 fccs_level_weights *weights);
    /* The weights of the values themselves, over the norm: for each level from `lowest` to `highest` in turn, one for
     * every node up to that level. */
    bool (*nodal_weights)(fccs_axis *axis, const fccs_frequency *frequency, int lowest, int highest,
                          fccs_complex *weights);

    /* Adds all that the nodes and the drawn points depend on. Stored samples are found through it, so a kind adds its
     * name and a version, and raises the version whenever its nodes or its law change. */
    fccs_key (*add_to_key)(const fccs_axis *axis, fccs_key key);
} fccs_axis_kind;

/* A kind's own struct starts with this one. Dimensions that are alike may share one axis. */
struct fccs_axis {
    const fccs_axis_kind *kind;
    /* Axes with the same non-null family have the same weights at the same reduced frequency. */
    const void *family;
    double centre;
    double half_measure; /* about half the integral of the measure's modulus, signed; the weights are relative to it */
    double half_width;   /* half the signed range, by which a mean is divided */
    double phase_bound;  /* on the part of |g(y)| that `reduce` takes out */
    bool scaled;
    bool exact;        /* the nodes are free of rounding by a map */
    int opening_level; /* at least 3: the level from which on its surpluses can be expected to fall */
    int top_level;     /* a rule should stop here, and may look one level further */
    int levels;        /* reached so far */
    const double *nodes[FCCS_MAX_LEVEL + 1]; /* the coordinates that are new at each level */
    /* NULL, or how much a sample at each of those matters, up to 1. A surplus is then a residual times this. */
    const double *emphasis[FCCS_MAX_LEVEL + 1];
};

static inline bool fccs_axis_reach(fccs_axis *axis, int level)
{
    return level <= axis->levels || axis->kind->reach(axis, level);
}

/* The nodes that are new at a level above 1. */
static inline size_t fccs_level_size(int level)
{
    return (size_t)1 << fccs_level_bits(FCCS_FIRST_MIDPOINT, level);
}

#endif
