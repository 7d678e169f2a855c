/* A tensor train of samples, built by cross interpolation (Savostyanov 2014; Dolgov and Savostyanov 2020):
 *
 *     f(y) ~ A_0(y_0) P_0^-1 A_1(y_1) P_1^-1 ... A_last(y_last)
 *
 * Core A_k holds f at each of its prefixes (the coordinates before k), each node of axis k and each of its suffixes.
 * Bond k joins cores k and k + 1; its pivot matrix P_k is f at the prefixes of the second and the suffixes of the
 * first. A prefix also names a channel, and those of the first core are the channels themselves. Every other prefix
 * extends one of the core before, so P_k is part of A_k. Suffixes need not be nested.
 *
 * An indicator estimates an error in units of the integrals' scales: it adds scale * indicator to each integral's
 * error. All of this lives on rank 0. */
#ifndef FCCS_QUADRATURE_TRAIN_TRAIN_H
#define FCCS_QUADRATURE_TRAIN_TRAIN_H

#include "quadrature/train/constants.h"
#include "quadrature/train/fibres.h"
#include "quadrature/train/lu.h"
#include "quadrature/weights.h"

/* The weights say how much a sample counts, for the term in which it counts most: a change of 1 in an entry of a core
 * changes an indicator by at most (prefix weight) (node weight) (suffix weight). */
typedef struct {
    const fccs_link *link;
    size_t channel;
    uint32_t parent; /* with `node`, its row in the core before */
    uint32_t node;
    double weight;
    double bond_weight; /* the same for an entry that also runs over the next core's nodes and suffixes */
} fccs_prefix;

typedef struct {
    const fccs_link *link;
    double weight;
} fccs_suffix;

/* Measures of one fibre of a core, each under the weights of its nodes. */
typedef struct {
    double sum;    /* the 1-norm */
    double length; /* the 2-norm */
    double top;    /* of the surpluses of its highest level */
    double next;   /* of the error that the next level shows; negative until that is sampled */
} fccs_fibre_norms;

/* The state of one source of error: a bond's rank or an axis's level. */
typedef struct {
    double indicator;
    bool noisy; /* the indicator measures round-off, which refinement cannot lower */
    bool stuck; /* the rank or the level is at its limit */
} fccs_error_source;

/* For finding a node of one level by bisection. */
typedef struct {
    int level;
    double *cumulative; /* the running sums of the nodes' weights */
    size_t distinct;
    double *sorted;    /* the distinct coordinates, increasing */
    uint32_t *numbers; /* the first node at each of those */
} fccs_node_tables;

typedef struct {
    fccs_axis *axis;
    int level;
    size_t nodes;
    size_t next_nodes;         /* with the next level */
    double *coordinates;       /* these two go on through the next level */
    double *bounds;            /* on the hierarchical weights, in the units of `node_weights` */
    double undamping;          /* turns the axis's undamped weights into the same units */
    const double *undamped[2]; /* of this level and the next */
    double cancellation;       /* by which the bounds overstate the next level of a resolved f, for any wave */
    double *node_weights;      /* the moduli of the nodal weights, which sum to 1 for any one wave */
    fccs_node_tables tables;   /* made when probes are drawn */

    fccs_prefix *prefixes;
    size_t prefix_count;
    size_t prefix_capacity;
    fccs_suffix *suffixes;
    size_t suffix_count;
    size_t suffix_capacity;

    /* The samples, as rows x columns fibres of `filled_nodes`. They lag behind the counts above until filled. */
    fccs_complex *values;
    fccs_fibre_norms *norms;
    size_t rows;
    size_t columns;
    size_t filled_nodes;
    double mass; /* the weighted 1-norm of the samples */

    fccs_error_source resolution;
    bool slow;             /* the surpluses of the next level fall slowly */
    bool rough;            /* they do so on some fibre or line, or a line has shown more than the next level does */
    bool checked;          /* the next level has been sampled on some fibres */
    double line_indicator; /* what a line through a probe has shown */

    /* The bond after this core. */
    fccs_lu lu;
    fccs_error_source rank;
    bool searched;
    bool stale; /* a neighbour has grown since the last search */
    size_t stalls;
    double lowest_indicator;
    uint64_t searches;
} fccs_core;

typedef struct {
    fccs_complex *values;
    double sum; /* of the moduli */
} fccs_nodal_weights;

typedef struct {
    fccs_work *work;
    size_t dim;
    fccs_core *cores;
    fccs_fibre_source source;
    fccs_frequency_table frequencies;
    fccs_weight_table hierarchical;
    fccs_nodal_weights *nodal[FCCS_MAX_LEVEL + 1]; /* by entry of the frequency table; made on first use */
    fccs_arena scratch;                            /* emptied by the driver after each step */

    double noise;      /* the relative error that a sample is expected to have */
    double roughness;  /* the relative error that it may have, by the problem's own account */
    double unit;       /* the indicator that meets the tolerance */
    uint32_t *row_of;  /* for each channel, its prefix in the first core, or FCCS_ABSENT if it is in no term */
    double *typical;   /* for each channel, its mean modulus at the probes; 0 if it was never seen to differ from 0 */
    double *exposures; /* for each channel, the indicator of a residual that is 1 everywhere */
    double *noise_exposures; /* the same if the oscillator damps that residual as much as it damps f */
    double *scales;          /* for each integral */
    double *roundoff;        /* for each integral */
    size_t *term_share;      /* for each integral, the number of its terms */
    size_t *term_order;      /* the terms, wave by wave */
    uint64_t growth;         /* pivots and levels added so far */
    uint64_t validations;
} fccs_train;

static inline int fccs_core_top_level(const fccs_core *core)
{
    return core->axis->top_level < TRAIN_MOST_LEVEL ? core->axis->top_level : TRAIN_MOST_LEVEL;
}

static inline fccs_complex *fccs_core_fibre(const fccs_core *core, size_t row, size_t column)
{
    return core->values + (row * core->columns + column) * core->filled_nodes;
}

static inline bool fccs_train_is_empty(const fccs_train *train)
{
    return train->cores[0].columns == 0;
}

/* cores.c. Those that return bool give false when memory runs out. */

/* Starts with no pivots and every axis at its opening level. */
bool fccs_train_init(fccs_train *train);
void fccs_train_free_cores(fccs_train *train);
/* Adds a pivot to a bond: a prefix of the core before it, one of that core's nodes, and any suffix. */
bool fccs_train_add_pivot(fccs_train *train, size_t bond, size_t row, size_t node, const fccs_link *suffix);
/* Asks for one fibre of a core's axis. */
void fccs_train_ask(fccs_train *train, size_t core, size_t row, const fccs_link *suffix, size_t nodes,
                    fccs_complex *values);
/* Samples what the cores from `first` to before `end` lack, with whatever else was asked for, and factors their pivot
 * matrices. */
fccs_status fccs_train_fill(fccs_train *train, size_t first, size_t end, fccs_error *error);
/* Divides a vector by the power of two that brings its largest entry near 1, and returns the exponent. */
int fccs_normalise(size_t count, fccs_complex *vector);
/* Subtracts factor * x from y, both fibres of `count` nodes. */
void fccs_subtract_multiple(size_t count, fccs_complex factor, const fccs_complex *x, fccs_complex *y);

/* levels.c */

bool fccs_train_set_level(fccs_train *train, size_t core, int level);
const fccs_nodal_weights *fccs_train_nodal_weights(const fccs_train *train, size_t wave, size_t core);
/* Writes the surpluses of one level of a fibre. */
bool fccs_core_surpluses(const fccs_core *core, const fccs_complex *values, int level, fccs_complex *surpluses);
/* Measures a fibre that has just been sampled. `room` holds a level's surpluses. */
bool fccs_train_measure_fibre(const fccs_train *train, const fccs_core *core, size_t row, size_t column,
                              fccs_complex *room);
/* The error of a core's level on any line along its axis, from the samples through the next level and one more at the
 * parameter t. It is scaled down to where f has its typical size. Negative when memory runs out. */
double fccs_train_line_error(fccs_train *train, fccs_core *core, size_t channel, const fccs_complex *values, double t,
                             fccs_complex sample);
/* Sets each core's mass and the indicator of its level, from the weights as they are. */
void fccs_train_assess_levels(fccs_train *train);
/* Samples the next level on some fibres of each axis that is marked. */
fccs_status fccs_train_check_levels(fccs_train *train, const bool *marked, fccs_error *error);

/* contract.c */

/* Sets the work's integrals, their round-off and scales, and the weights of all prefixes and suffixes. */
fccs_status fccs_train_contract(fccs_train *train, fccs_error *error);

/* pivots.c */

/* Searches each marked bond for its largest weighted residual, and adds that as a pivot if its indicator is at least
 * `threshold`. A threshold of 0 makes a wider search, and adds any pivot that is clear of the noise. The new pivots are
 * left to be filled. */
fccs_status fccs_train_search(fccs_train *train, const bool *marked, double threshold, fccs_error *error);
/* Offers the suffixes of a point (a node of each axis) to all bonds, so that the train becomes exact there. */
fccs_status fccs_train_insert(fccs_train *train, const uint32_t *point, fccs_error *error);

/* sweep.c */

/* Replaces the pivots by better conditioned ones, as many or fewer, and fills the train. It empties the scratch. */
fccs_status fccs_train_sweep(fccs_train *train, fccs_error *error);

#endif
