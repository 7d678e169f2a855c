/* The constants of the adaptive sparse rule. tuning.c gives each its value and its meaning. */
#ifndef FCCS_QUADRATURE_SPARSE_TUNING_H
#define FCCS_QUADRATURE_SPARSE_TUNING_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    size_t interior_probes, low_dim, low_dim_probes, face_probes, corner_probes, corner_coordinates, analytic_probes;
    size_t base_points, support_probes;
    double concentration;

    double margin, slow_decay, slow_margin, fast_undamping, analytic_cancellation, predicted_share, least_effect;
    bool screening, undamped_axes, cancellation;

    double surplus_roundoffs, plateau, effect_roundoffs, residual_roundoffs;

    double aim, ratio_margin, least_relevance;
    int unresolved_level;
    size_t least_round, broad_blocks;

    double residual_margin, aligned_margin, most_corner_weight, difference_margin, negligible, low_frequency,
        balanced_share;
    size_t least_balanced_samples;
    double search_kept, caution, residual_bound, ratio_bound;

    int high_level;
    double high_level_decay, memory_share;
} fccs_sparse_tuning;

extern const fccs_sparse_tuning fccs_tuning;

#endif
