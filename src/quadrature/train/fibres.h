/* Gets rank 0 the samples of a train: from the journal if they are there, else from the ranks.
 *
 * A fibre is the nodes of one axis with every other coordinate fixed. The journal holds it as a chain of entries, each
 * named by the fixed coordinates and its first node, so a finer level adds only the new nodes. */
#ifndef FCCS_QUADRATURE_TRAIN_FIBRES_H
#define FCCS_QUADRATURE_TRAIN_FIBRES_H

#include "quadrature/loader.h"

/* Some coordinates of a point, as a list of those that leave the centre. Lists share their tails, and NULL is the
 * centre. The dimensions descend in a prefix and ascend in a suffix. */
typedef struct fccs_link {
    const struct fccs_link *next;
    uint32_t dim;
    uint32_t length;
    double y;
    fccs_key sum; /* of the hashes of the list's coordinates, so that it does not depend on their order */
} fccs_link;

#define FCCS_ALL_CHANNELS SIZE_MAX

typedef struct {
    const fccs_link *prefix;
    const fccs_link *suffix;
    size_t axis;         /* the free dimension, unless this is a single point */
    const double *nodes; /* the axis's nodes from the first on; NULL for a single point */
    size_t count;
    size_t channel;       /* FCCS_ALL_CHANNELS only for a single point */
    fccs_complex *values; /* NULL to sample now what will be read later */
} fccs_fibre_request;

typedef struct {
    fccs_work *work;
    fccs_loader loader;
    fccs_key key;
    uint64_t samples; /* distinct ones that the stage has used */
    uint64_t budget;
    /* Set when a run ends for lack of budget or by an interruption. It then returns FCCS_FAILED with no message, which
     * unwinds the step in hand. */
    bool halted;

    fccs_fibre_request *requests;
    size_t request_count;
    size_t request_capacity;
    struct fccs_fibre_piece *pieces; /* those that the journal lacks */
    size_t piece_count;
    size_t piece_capacity;
    size_t next_described;
    size_t next_absorbed;
    struct fccs_entry_use *uses; /* for each entry of the journal */
    size_t use_count;
    size_t use_capacity;
    fccs_arena channels; /* those that the problem has derived from the samples of late */
    bool lenient;
    bool failed;
} fccs_fibre_source;

static inline size_t fccs_link_length(const fccs_link *list)
{
    return list == NULL ? 0 : list->length;
}

/* `rest` with one more coordinate. If memory runs out, the arena says so. */
const fccs_link *fccs_link_add(fccs_arena *arena, const fccs_domain *domain, const fccs_link *rest, size_t dim,
                               double y);

/* A whole point, as a prefix. */
const fccs_link *fccs_link_point(fccs_arena *arena, const fccs_domain *domain, const double *point);

/* Every rank makes one, and serves with it. False when memory runs out. */
bool fccs_fibre_source_init(fccs_fibre_source *source, fccs_work *work);
void fccs_fibre_source_free(fccs_fibre_source *source);
fccs_worker fccs_fibre_source_worker(fccs_fibre_source *source);

/* On rank 0: ask any number of times, then run once to fill all the requests' values. A `lenient` run gives NaN where
 * the sample is not finite, in place of failing. */
void fccs_fibre_ask(fccs_fibre_source *source, fccs_fibre_request request);
fccs_status fccs_fibre_run(fccs_fibre_source *source, bool lenient, fccs_error *error);

#endif
