/* Every constant of the adaptive sparse rule. docs/method.md has the formulas in which they stand, and
 * bench/ablation.py measures what happens without each safeguard. */
#ifndef FCCS_QUADRATURE_SPARSE_TUNING_H
#define FCCS_QUADRATURE_SPARSE_TUNING_H

#include <stddef.h>

typedef struct {
    /* Probes */
    size_t interior_probes;
    size_t low_dim; /* up to this dimension, `low_dim_probes` replace them */
    size_t low_dim_probes;
    size_t face_probes;
    size_t corner_probes;
    size_t corner_coordinates; /* at large d the corners are fewer, so as to hold no more coordinates than this */
    size_t analytic_probes;    /* in the interior, and as many in corners, for an integrand known to be analytic */
    size_t base_points;
    double concentration;  /* the peak is searched for if half the probes are below this share of the largest sample */
    size_t support_probes; /* for a channel that is zero at every probe */

    /* The indicator */
    double margin;
    double slow_decay;  /* surpluses that fall by less than this from level to level are not resolved */
    double slow_margin; /* replaces `margin` for them */
    double plateau;     /* surpluses below this share of the values, which have stopped falling, are noise in f */
    double axis_undamped;
    double use_cancellation;
    double analytic_cancellation; /* the least share of its bound that a block of an analytic integrand is given */
    double screening;
    double least_effect;

    /* Marking */
    double aim; /* a round aims at this share of the goal, since new blocks bring indicators of their own */
    double surprise;
    double largest_ratio;
    double ratio_margin;
    size_t least_round; /* nodes that a round may add however small the grid */

    /* Validation */
    double residual_margin;   /* a residual fails above this many envelopes */
    double difference_margin; /* the same for a difference along one dimension */
    size_t balanced_probes;
    size_t least_balanced_samples; /* they take this many samples, or `balanced_share` of the grid */
    double balanced_share;
    double caution;
    double search_kept;    /* a step of the interaction search must keep this share of the residual */
    double residual_bound; /* in low dimensions, the error is at most this many largest residuals times the volume */

    double memory_share; /* that the grid may fill */
} fccs_sparse_tuning;

extern const fccs_sparse_tuning fccs_tuning;

#endif
