/* Streams the nodes of a fixed rule through the ranks. The nodes are cut into units by a rule that ignores the ranks,
 * and the units' sums are added in order, so the totals are the same to the bit however the work was shared. */
#ifndef FCCS_QUADRATURE_FIXED_STREAM_H
#define FCCS_QUADRATURE_FIXED_STREAM_H

#include "quadrature/work.h"

typedef struct {
    uint64_t first; /* nodes `first` to `end` */
    uint64_t end;
    const uint64_t *details; /* what `describe` added */
    double *sums;            /* zeroed, to add to */
    double *peaks;           /* to raise, or NULL */
    double *diagnostics;     /* zeroed: the diagnostic sums to add to, then the maxima to raise */
} fccs_unit;

typedef struct {
    uint64_t nodes;
    size_t sum_count;
    /* Further sums and maxima, which only refine the error. The journal holds them apart, as older files lack them. */
    size_t diagnostic_sums;
    size_t diagnostic_maxima;
    /* Not 0 for a pass that computes stored samples again in order to check them. It has sums of its own under this
     * number, counts no samples and leaves the estimate alone. */
    uint64_t check;
    /* Optional. Rank 0 samples node 0 first, and every rank gets its channels here, to be subtracted from the rest. */
    double *origin;
    /* Optional. Adds what a rank needs to find node `first`. False when memory runs out. */
    bool (*describe)(void *context, uint64_t first, fccs_message *order);
    /* With `origin`: points `channels` at those of node 0. */
    fccs_status (*sample_origin)(void *context, const double **channels, fccs_error *error);
    fccs_status (*run)(void *context, const fccs_unit *unit, fccs_error *error);
    /* Rank 0. Sets the integrals and their errors from the totals. `diagnostics` is NULL if they miss some nodes. */
    fccs_status (*conclude)(void *context, const double *sums, const double *diagnostics, fccs_error *error);
    void *context;
} fccs_stream;

/* Refuses more nodes than can be counted or than the budget allows. `what` names the rule and `remedy` the way out. */
fccs_status fccs_stream_check_size(const fccs_work *work, double nodes, const char *what, const char *remedy,
                                   fccs_error *error);

/* The nodes in one unit. */
size_t fccs_stream_unit(const fccs_work *work, uint64_t nodes);

/* Collective. A set-up that every rank does for itself, in a number of `steps` that all agree on, with a poll between
 * them. A step returns false when memory runs out. If the run is interrupted, it clears `*finished`. */
fccs_status fccs_stream_set_up(fccs_work *work, const char *phase, size_t steps,
                               bool (*step)(void *context, size_t number, size_t steps), void *context, bool *finished,
                               fccs_error *error);

/* Rank 0. The key under which the journal holds the stream's sums, and from which a rule may derive others. */
fccs_key fccs_stream_key(const fccs_work *work, const fccs_stream *stream);
/* Rank 0. The number of nodes that the journal holds. Unless that is 0, points `sums` at their sums. */
uint64_t fccs_stream_stored(const fccs_work *work, const fccs_stream *stream, const double **sums);
/* Rank 0. Drops the nodes that the journal holds. */
void fccs_stream_discard(fccs_work *work, const fccs_stream *stream);

/* Collective. In a dry run it only counts. */
fccs_status fccs_stream_run(fccs_work *work, const fccs_stream *stream, fccs_error *error);

#endif
