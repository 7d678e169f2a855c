/* The default adaptive rule's state on rank 0, and the steps that driver.c takes on it. docs/method.md gives the
 * reasoning in full.
 *
 * Every sampled block counts in the value. A block is open until it is expanded, which samples the blocks above it; the
 * indicators of the open blocks stand for all that is not sampled. Points off the grid test that claim. */
#ifndef FCCS_QUADRATURE_ADAPTIVE_STATE_H
#define FCCS_QUADRATURE_ADAPTIVE_STATE_H

#include "interpolant/contract.h"
#include "interpolant/evaluate.h"
#include "quadrature/fetch.h"
#include "quadrature/weights.h"

typedef struct {
    /* For each channel its largest surplus, then for each channel the largest value that went into it, then for each
     * integral its indicator. */
    double *numbers;
    struct fccs_link *children; /* the dimensions in which the block above is expanded */
    uint32_t child_count;
    bool expanded;
    bool stuck;    /* open, but at the highest level */
    bool surprise; /* far larger than all its parents: expanded whatever its indicator */
} fccs_block;

/* What the points off the grid show of one channel. */
typedef struct {
    bool counts;    /* it is in some term */
    double typical; /* the mean modulus */
    double scale;   /* the modulus at which it would match the largest term of its integral, or its own if larger */
    /* [2 j + parity]: the even and the odd surplus of level 2 along dimension j, away from the centre, and the same
     * relative to the values there. */
    double *effects;
    double *shares;
} fccs_survey;

/* A Latin hypercube of probes, and a few bases that are each varied in every dimension in turn: reflected, and moved to
 * the centre. */
typedef struct {
    size_t count;
    size_t bases;
    bool token;          /* the budget is too small for a check: the probes only show how large the integrand is */
    double *points;      /* dim x count */
    double *base_points; /* bases x dim */
    double *values;      /* count x lanes */
    double *base_values; /* bases x lanes */
    double *parts;       /* bases x dim x parity x lanes: the even and odd part of f along the dimension */
    /* The same of the interpolant of the first `fitted` blocks. */
    fccs_real16 *fits;
    double *part_fits;
    size_t fitted;
} fccs_probes;

/* A point at which the interpolant errs by more than the open blocks explain. */
typedef struct {
    size_t point; /* a probe, or a base if there is a `dim` */
    uint32_t dim; /* FCCS_ABSENT, or the dimension whose even or odd part disagrees */
    int parity;
    size_t channel;
    double residual;
    double ratio; /* to the largest residual that is explained; below 1 it is only a suspect */
} fccs_alarm;

enum {
    FCCS_MOST_ALARMS = 64,
    /* In this few dimensions, this many probes can find a narrow peak and sample the residual fairly. */
    FCCS_LOW_DIM = 3,
    FCCS_LOW_DIM_PROBES = 256
};

/* One integral's account. */
typedef struct {
    double doubt; /* what unexplained probes could be worth */
    double seen;  /* a bound from the residuals at the probes */
    double goal;  /* for its open error */
    bool wanted;  /* a result that needs it is not settled */
} fccs_account;

typedef struct {
    fccs_work *work;
    fccs_frequency_table frequencies;
    fccs_weight_table weights;
    fccs_fetcher fetcher;
    fccs_index_set set;
    fccs_interpolant interpolant;
    fccs_evaluator evaluator;
    fccs_probes probes;
    fccs_survey *surveys; /* by channel */

    fccs_block *blocks; /* the members that are sampled */
    size_t block_count;
    size_t block_capacity;
    uint32_t *open;
    size_t open_count;
    size_t open_capacity;
    uint64_t unpolled; /* values handled since the last poll */
    bool exhausted;    /* the set cannot grow */
    bool blinded;      /* since the last round, a block has shown a jump or kink, which explains any residual */
    bool confirmed;    /* settled, and the probes are dense enough to bound the error themselves */

    fccs_account *accounts;
    double *open_errors; /* by integral, as are the next two */
    double *stuck_errors;
    double *fixed_errors;

    struct fccs_ledger *ledgers; /* by quartet of terms */
    fccs_real4
        *growths;  /* [quartet * dim + j]: what dimension j multiplies a block's share by, if f follows the survey */
    double *gains; /* for each term, the product of those and of the level-1 weights */
    /* [j * integrals + n]: the indicators that the surveyed block of dimension j would have without the survey */
    double *bare_indicators;
    double *scratch;
    size_t scratch_capacity;
    double *tensors; /* more scratch */
    size_t tensor_capacity;

    fccs_alarm alarms[FCCS_MOST_ALARMS];
    size_t alarm_count;
    /* Of the explained residuals that could matter, the nearest to an alarm; its ratio is 0 if there is none. */
    fccs_alarm suspect;
    /* The channel whose residuals are largest for its size, and that ratio. */
    size_t crudest;
    double crudeness;
} fccs_adaptive;

static inline double *fccs_block_indicators(const fccs_adaptive *state, const fccs_block *block)
{
    return block->numbers + 2 * state->work->problem->channel_count;
}

/* Whether it is level 2 of one axis, whose surpluses count as at least the survey's effects. */
static inline bool fccs_is_surveyed(const fccs_member *member)
{
    return member->active == 1 && member->axes[0].level == 2;
}

/* The round-off in one sample of a channel, where its values reach `magnitude`. */
static inline double fccs_sample_noise(const fccs_adaptive *state, size_t channel, double magnitude)
{
    const fccs_survey *survey = &state->surveys[channel];

    return DBL_EPSILON * fccs_max(magnitude, survey->typical) + state->work->problem->noise * survey->scale;
}

/* Keeps a long pass over the blocks alive to signals and the clock. Clears `complete` if the run is to end. */
static inline fccs_status fccs_poll_after(fccs_adaptive *state, uint32_t member, bool *complete, fccs_error *error)
{
    bool stop = false;

    state->unpolled += state->set.members[member].nodes * (state->work->width + state->work->problem->term_count);
    if (state->unpolled < 1 << 20) {
        return FCCS_OK;
    }
    state->unpolled = 0;
    const fccs_status status = fccs_work_poll(state->work, &stop, error);
    *complete = !stop;
    return status;
}

/* judge.c */

/* A block's surpluses in one channel, each times i for every odd part, and how they compare with its parents'. */
typedef struct {
    double noise;   /* in one sample */
    uint64_t rough; /* a bit for each axis along which they decay slowly */
    bool quiet;     /* they are down to round-off */
} fccs_verdict;

/* Opens the next member, whose surpluses are ready. Returns a verdict for each channel, which lasts until the scratch
 * is next used; NULL when memory runs out. */
const fccs_verdict *fccs_judge(fccs_adaptive *state);

/* ledger.c. The first two are false when memory runs out. */

/* After the survey. */
bool fccs_open_ledgers(fccs_adaptive *state);
/* Books the last block's share of each term, and sets its indicators. */
bool fccs_book(fccs_adaptive *state, const fccs_verdict *verdicts);
/* Sets the integrals, and their round-off as the fixed errors. */
void fccs_total_ledgers(fccs_adaptive *state);

/* assess.c */

/* Totals the errors, writes the estimate and sets the goals. True if more blocks would help no result. */
bool fccs_assess(fccs_adaptive *state);

/* refine.c */

/* Expands the blocks that keep the wanted integrals from their goals, at most doubling the grid. */
fccs_status fccs_refine(fccs_adaptive *state, fccs_error *error);
/* Expands the blocks with a channel's largest surpluses, whatever their weights, until that has added `nodes`. */
fccs_status fccs_refine_channel(fccs_adaptive *state, size_t channel, uint64_t nodes, fccs_error *error);
/* Whether an open block is zero although a parent is not. That shows the form of f, as in a sum of products, and is no
 * sign that the blocks above are small. */
bool fccs_has_sudden_zeros(const fccs_adaptive *state);
/* Expands such blocks, those with the largest parents first, until that has added `nodes`. */
fccs_status fccs_refine_zeros(fccs_adaptive *state, uint64_t nodes, fccs_error *error);

/* survey.c */

/* Chooses the numbers of probes and bases, and returns the samples they take. */
uint64_t fccs_plan_probes(fccs_adaptive *state);
/* Samples them, and fills the surveys. */
fccs_status fccs_survey_channels(fccs_adaptive *state, bool *complete, fccs_error *error);
/* Whether some channel that could hide a peak has been zero at every sample. */
bool fccs_saw_nothing(const fccs_adaptive *state);

/* check.c */

/* The open blocks' surpluses in one channel, which bound the interpolant's error if nothing is hidden. */
typedef struct {
    double sum;
    double length;
} fccs_cover;

void fccs_cover_add(fccs_cover *cover, double size);
/* The even and odd part along one of its axes of an open block's surpluses. */
void fccs_block_parts(const fccs_adaptive *state, uint32_t member, size_t axis, size_t channel, double parts[2]);
/* The largest residual that raises no alarm, where the channel's value is `magnitude`. `own` is the sum of the open
 * blocks' parts along the alarm's dimension, if it has one. */
double fccs_explained(const fccs_adaptive *state, const fccs_alarm *alarm, fccs_cover cover, double own,
                      double magnitude);
/* Compares the interpolant with every probe, and sets the alarms and what the integrals' accounts take from them. */
fccs_status fccs_check(fccs_adaptive *state, bool *complete, fccs_error *error);

/* Adds one block at the points `coords`, which has an entry for each of its axes, to every component of `values`. */
bool fccs_interpolate(fccs_adaptive *state, uint32_t member, const fccs_real16 *coords, fccs_real16 *values);

/* locate.c */

/* Finds the dimensions behind the alarms, or behind the suspect if there are none, and adds the blocks that would
 * show them. */
fccs_status fccs_chase(fccs_adaptive *state, bool *complete, fccs_error *error);

#endif
