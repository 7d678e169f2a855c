/* What the files of the piecewise axis share. */
#ifndef FCCS_AXIS_PIECEWISE_PARTS_H
#define FCCS_AXIS_PIECEWISE_PARTS_H

#include "axis/piecewise/piecewise.h"

enum {
    FCCS_BINS = 128 /* of a piece's mass, between the points of the tables' grid */
};

/* A node of a piece. Newton function 0 is the constant `step` of node 0, and function n > 0 is function n - 1 times
 * (s - the parameter of node n - 1) times the `step` of node n. Each is 1 / emphasis at its own node, so a surplus is
 * a residual times its emphasis. */
typedef struct {
    double s;
    double step;
    double emphasis;
    double spread;  /* half the range of the parameters so far */
    uint32_t place; /* in the axis's sequence */
} fccs_leja_node;

/* A piece with its nodes. */
typedef struct {
    fccs_piece piece;
    /* The nodes after the first come in mirrored pairs, and a pair's basis is an even function and then an odd one. */
    bool mirrored;
    bool holds_centre; /* its node 0 is the centre, and the axis's constant takes the place of its function 0 */
    double share;      /* of the axis's nodes */
    size_t count;      /* nodes so far */
    size_t capacity;
    fccs_leja_node *nodes;
    size_t candidate_count;
    double *candidates; /* their parameters, then their emphases, then their last Newton function times that */
    double masses[FCCS_BINS + 1]; /* the axis's mass before each bin, in the direction of y, as a part of all */
    bool modelled[2];
    fccs_weight_model models[2]; /* at s = -1 and 1, made on first use */
} fccs_sequence;

typedef struct {
    uint32_t sequence;
    uint32_t node;
} fccs_place;

/* The points at which the basis was evaluated last. Zeroed, it is true of the centre. */
typedef struct {
    fccs_real16 t;
    fccs_real16 s;
    fccs_real16 pieces; /* numbered from 1, or 0 at the centre, where the basis vanishes */
} fccs_placed_batch;

typedef struct {
    fccs_axis axis;
    fccs_piecewise_tables *tables;
    fccs_measure measure;
    size_t count;
    fccs_sequence *sequences; /* in the order of y */
    fccs_placed_batch *batch;
    fccs_place *places[FCCS_MAX_LEVEL + 1];
    double origin;          /* the centre's position, where piece n covers [n, n + 1] in the direction of y */
    double centre_envelope; /* by which all envelopes are divided */
    double mass;            /* about the integral of the modulus of the density times the envelope */
    double misplaced;       /* the mass on the wrong side of jumps */
    size_t frequencies;     /* that have been prepared */
    bool symmetric;         /* odd functions have no mean */
} fccs_piecewise;

static inline bool fccs_piecewise_interrupted(const fccs_piecewise_tables *tables)
{
    return tables->is_interrupted != NULL && tables->is_interrupted(tables->context);
}

/* The place of the first node of a level above 1. */
static inline size_t fccs_level_start(int level)
{
    return level == 2 ? 1 : fccs_level_size(level) + 1;
}

/* nodes.c. The first starts a sequence at a parameter, and the second is the axis's `reach`. */
bool fccs_sequence_start(fccs_piecewise *axis, fccs_sequence *q, double s);
bool fccs_piecewise_reach(fccs_axis *axis, int level);
/* Adds nodes until there are `count`, whether the axis has taken them or not. */
bool fccs_sequence_extend(fccs_piecewise *axis, fccs_sequence *q, size_t count);

/* basis.c */
/* Writes a row for each basis function from `first`, which is 0 or odd, up to `end`, which is odd. */
void fccs_sequence_basis(const fccs_sequence *sequence, size_t first, size_t end, const fccs_cell_values *s,
                         fccs_cell_values *rows);
/* Writes the Newton functions before node n at that node. */
void fccs_sequence_row(const fccs_sequence *q, size_t n, double *row);
/* How many of its nodes are among the first `total` of the axis. */
size_t fccs_sequence_taken(const fccs_sequence *q, size_t total);
bool fccs_piecewise_hierarchize(fccs_axis *axis, const fccs_fibres *fibres);

/* moments.c. A moment is added to as one vector of four doubles. */
typedef struct {
    fccs_complex value; /* the integral of a basis function against the measure and the oscillator */
    double modulus;     /* the same with moduli, and no oscillator */
    double damped;      /* and with the damping that two integrations by parts promise */
} fccs_moment;

/* Sets the moments of the functions from `first` up to `end`, which is odd, and adds a bound on the error of the
 * constant's to `error`. A linear phase is taken relative to the axis's centre. */
bool fccs_sequence_moments(fccs_piecewise *axis, fccs_sequence *sequence, fccs_twofold frequency, size_t first,
                           size_t end, fccs_moment *moments, double *error);

/* weights.c */
bool fccs_piecewise_prepare(fccs_axis *axis, fccs_frequency *frequency);
bool fccs_piecewise_hierarchical_weights(fccs_axis *axis, const fccs_frequency *const frequencies[4], int level,
                                         fccs_level_weights *weights);
bool fccs_piecewise_nodal_weights(fccs_axis *axis, const fccs_frequency *frequency, int lowest, int highest,
                                  fccs_complex *weights);

#endif
