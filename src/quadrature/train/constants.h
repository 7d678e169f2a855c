/* Every constant that steers the train rule. */
#ifndef FCCS_QUADRATURE_TRAIN_CONSTANTS_H
#define FCCS_QUADRATURE_TRAIN_CONSTANTS_H

/* The error estimate. */
#define TRAIN_BOND_SAFETY 1.0      /* times the weighted norm of a bond's residual */
#define TRAIN_SMOOTH_SAFETY 2.0    /* times the surpluses of an axis's next level, if they fall quickly */
#define TRAIN_ROUGH_SAFETY 4.0     /* the same if they do not */
#define TRAIN_CANCELLATION 0.7     /* the part of an axis's cancellation that a converged run's error counts on */
#define TRAIN_CHANGE_SAFETY 2.0    /* times the change of a result during validation */
#define TRAIN_PROBE_SAFETY 2.5     /* times the mean residual at the probes */
#define TRAIN_SLOW_DECAY 0.15      /* surpluses that fall by less from level to level are not those of a resolved f */
#define TRAIN_FAST_DECAY 0.02      /* the same at a high level */
#define TRAIN_ROUNDOFF_SAFETY 12.0 /* times the root of the sum of squares of a core's round-off */
#define TRAIN_MOST_GAIN 100.0      /* times the residual of a term that only validation has found */
#define TRAIN_MOST_GROWTH 10.0     /* the largest ratio of two levels' surpluses that passes to other fibres */

/* Refinement. */
#define TRAIN_MARKED 0.1              /* a round refines what is at least this part of the worst indicator */
#define TRAIN_KEPT 0.3                /* a pivot is kept if its indicator is this part of the round's threshold */
#define TRAIN_ROOK 2.0                /* a larger entry in the pivot's row replaces it if it is this much larger */
#define TRAIN_TARGET 0.3              /* validation starts when the indicators are this part of the tolerance */
#define TRAIN_TIGHTENING 0.25         /* a failed validation lowers the target by this factor, */
#define TRAIN_LOWEST_TARGET 1e-3      /* but not below this */
#define TRAIN_SCALE_DRIFT 1.5         /* the weights are made again if a result's size changes by this factor */
#define TRAIN_DISTINCT_RESIDUAL 1e3   /* further points become pivots if their residual is this many tolerances */
#define TRAIN_ASCENT_GAIN 10.0        /* an ascent goes on while a step gains this factor */
#define TRAIN_FAINT_TAIL 1e-10        /* a larger relative residual may be the tail of a peak that the train lacks; */
#define TRAIN_STRONG_TAIL 0.01        /* from this size on, f itself leads to that peak */
#define TRAIN_ILL_CONDITIONED 1e3     /* the ratio of a core's mass to the integral that calls for new pivots */
#define TRAIN_SURPRISING_CHANGE 10.0  /* validation is repeated if a result moves this many times the indicators, */
#define TRAIN_SURPRISING_RESIDUAL 1e5 /* or if the residual at some point is this many times them, */
#define TRAIN_DOUBTFUL_RESIDUAL 30.0  /* or this many times those of bonds that were blind before, */
#define TRAIN_NEGLIGIBLE 1e-4         /* unless that is below this part of the tolerance */
#define TRAIN_MEMORY_SHARE 0.6

/* Round-off. The first four count in units of the error that a sample is expected to have. */
#define TRAIN_NOISE_PIVOT 4.0         /* smaller residuals and surpluses are noise */
#define TRAIN_CLEAR_PIVOT 64.0        /* the least residual for a pivot that no indicator asks for */
#define TRAIN_CLEAR_RESIDUAL 16.0     /* the least residual of a whole train, for each of its cores, that is no noise */
#define TRAIN_NOISE_SCALE 300.0       /* a result that is lost in round-off is weighted as if this much were allowed */
#define TRAIN_PLATEAU 1e-11           /* relative residuals below this that have stopped falling are f's own noise */
#define TRAIN_RANK_PLATEAU 1e-13      /* the same for a bond, where slow progress is more common */
#define TRAIN_NOISE_CANCELLATION 0.25 /* the part of a noisy residual's norm that reaches an integral */
#define TRAIN_LEAST_VALUE 1e-295      /* the reciprocal of a pivot must not overflow */

enum {
    TRAIN_MOST_RANK = 400,
    TRAIN_MOST_LEVEL = 17,
    TRAIN_MOST_SWEEPS = 4,   /* that choose the pivots again because of round-off */
    TRAIN_EARLY_SWEEPS = 2,  /* that do so after a surprise */
    TRAIN_STALLS = 3,        /* searches without progress that make a plateau, beside a part of the rank */
    TRAIN_SEARCH_FIBRES = 3, /* the random fibres that start a search, beside a part of the rank */
    /* The probes on the grid, and as many off it, number TRAIN_PROBE_WORK / d within these limits. */
    TRAIN_PROBE_WORK = 2048,
    TRAIN_FEWEST_PROBES = 64,
    TRAIN_MOST_PROBES = 512,
    TRAIN_SPARSE_SUPPORT = 8,   /* times as many, if f is zero at most of them */
    TRAIN_SURPRISED_PROBES = 4, /* times as many, once validation has to be repeated */
    TRAIN_BLIND_ROUNDS = 3,     /* further levels and sets of probes to try while f is zero at every one */
    /* The ascents of each kind in one validation number TRAIN_ASCENT_WORK / d within these limits. */
    TRAIN_ASCENT_WORK = 100,
    TRAIN_FEWEST_ASCENTS = 1,
    TRAIN_MOST_ASCENTS = 6,
    TRAIN_ASCENT_STEPS = 4,
    /* Validations that were within the tolerance are repeated up to this many samples, plus this many times those
     * before the first. */
    TRAIN_REPEAT_SAMPLES = 100000,
    TRAIN_REPEAT_FACTOR = 4,
    TRAIN_RESOLVING_LEVEL = 6, /* from here on a smooth f's surpluses fall by TRAIN_FAST_DECAY */
    /* From here on a product of harmless factors can overflow in a corner, so a probe that does is left out. */
    TRAIN_OVERFLOW_DIM = 200
};

#endif
