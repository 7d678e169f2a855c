/* docs/method.md has the formulas in which these stand, and bench/ablation.py measures each safeguard by taking it out.
 */
#include "quadrature/sparse/tuning.h"

const fccs_sparse_tuning fccs_tuning = {
    /* Points off the grid */
    .interior_probes = 32,      /* in a Latin hypercube */
    .low_dim = 3,               /* up to this dimension, enough probes to find a narrow peak are affordable */
    .low_dim_probes = 256,      /* and these replace the interior ones */
    .face_probes = 32,          /* with some coordinates inside and the others at an end */
    .corner_probes = 512,       /* all the corners, up to nine dimensions */
    .corner_coordinates = 8192, /* at large d the corners are fewer, and hold this many coordinates in all */
    .analytic_probes = 8,       /* an analytic integrand gets this many inside, as many corners and one base point */
    .base_points = 2,           /* one inside, and one in a corner */
    .support_probes = 16384,    /* random points for a channel that is zero at every probe */
    .concentration = 1e-6,      /* a peak is searched for if half the probes are below this share of the largest */

    /* The indicator */
    .margin = 2,                   /* multiplies it */
    .slow_decay = 0.15,            /* surpluses that fall by less than this from level to level are not resolved */
    .slow_margin = 4,              /* and this replaces their margin */
    .fast_undamping = 1.2,         /* an oscillator that damps more than this, as at w > 1, must not damp them */
    .analytic_cancellation = 0.05, /* the least share of its bound that a block of a broad analytic grid keeps */
    .predicted_share = 1,  /* if the grid is not broad, it has at least this share of what its parents predict */
    .least_effect = 1e-3,  /* a dimension's effect, where its weight of level 1 vanishes */
    .screening = true,     /* the effects at the base points count */
    .undamped_axes = true, /* blocks on one axis get no credit for oscillation */
    .cancellation = true,  /* resolved levels get the axis's credit for cancellation */

    /* What is noise, in round-offs of one sample */
    .surplus_roundoffs = 4,   /* in a surplus; each axis adds half as many again */
    .plateau = 1e-12,         /* so is a surplus below this share of the values that has stopped falling */
    .effect_roundoffs = 16,   /* in a difference at a base point */
    .residual_roundoffs = 64, /* in a residual, before the growth with the blocks and the degree */

    /* Marking */
    .aim = 0.4,              /* a round aims at this share of the goal, since new blocks bring indicators too */
    .ratio_margin = 12,      /* a block follows a parent if it is at most this many times what a product predicts */
    .broad_blocks = 100,     /* a grid is broad if this many open blocks have several active dimensions */
    .unresolved_level = 7,   /* and follows none along an axis that still decays slowly at this level */
    .least_relevance = 0.05, /* a block is expanded only for integrals in which it has this share of its priority */
    .least_round = 256,      /* the nodes that a round may add, however small the grid */

    /* Validation */
    .residual_margin = 1,    /* a residual fails above this many envelopes */
    .aligned_margin = 1000,  /* times this in the lowest and the highest corner, where all that is left adds up */
    .most_corner_weight = 4, /* in other corners, over the ends' weight against level 1's, up to this */
    .difference_margin = 4,  /* the same for a difference along one dimension */
    .negligible = 0.1,       /* a difference that could add only this share of the error is not tested */
    .low_frequency = 0.5,    /* a dimension is balanced if odd parts weigh less than this against even ones */
    .balanced_share = 0.125, /* the samples of the balanced probes, as a share of the grid */
    .least_balanced_samples = 1024, /* or this many */
    .search_kept = 0.02,            /* a step of the interaction search must keep this share of the residual */
    .caution = 3,                   /* multiplies the indicators after a failed validation, or on a piecewise axis */
    .residual_bound = 4,            /* in low dimensions, this times the largest residual and the volume is a bound */
    .ratio_bound = 2, /* so is this times the indicators and the largest ratio of a residual to its limit */

    /* Limits */
    .high_level = 8,            /* from this level on, an axis is reported as rough unless its surpluses fall */
    .high_level_decay = 0x1p-8, /* by this, the eighth power of the nodes */
    .memory_share = 0.6,        /* that the grid may fill */
};
