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
} fccs_unit;

typedef struct {
    uint64_t nodes;
    size_t sum_count;
    /* Optional. Rank 0 samples node 0 first, and every rank gets its channels here, to be subtracted from the rest. */
    double *origin;
    /* Optional. Adds what a rank needs to find node `first`. False when memory runs out. */
    bool (*describe)(void *context, uint64_t first, fccs_message *order);
    /* With `origin`: points `channels` at those of node 0. */
    fccs_status (*sample_origin)(void *context, const double **channels, fccs_error *error);
    fccs_status (*run)(void *context, const fccs_unit *unit, fccs_error *error);
    /* Rank 0. Sets the integrals and their errors from the totals. */
    fccs_status (*conclude)(void *context, const double *sums, fccs_error *error);
    void *context;
} fccs_stream;

/* Refuses more nodes than can be counted or than the budget allows. `what` names the rule and `remedy` the way out. */
fccs_status fccs_stream_check_size(const fccs_work *work, double nodes, const char *what, const char *remedy,
                                   fccs_error *error);

/* The nodes in one unit. */
size_t fccs_stream_unit(const fccs_work *work, uint64_t nodes);

/* Collective. In a dry run it only counts. `prepared` is this rank's status so far. */
fccs_status fccs_stream_run(fccs_work *work, const fccs_stream *stream, fccs_status prepared, fccs_error *error);

#endif
