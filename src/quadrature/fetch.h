/* Gets rank 0 the samples that an adaptive rule asks for: from the journal if they are there, else from the ranks.
 * Large blocks are cut into pieces and small ones bundled into units, by rules that ignore the number of ranks. */
#ifndef FCCS_QUADRATURE_FETCH_H
#define FCCS_QUADRATURE_FETCH_H

#include "grid/index_set.h"
#include "quadrature/cloud.h"
#include "quadrature/loader.h"

typedef struct {
    fccs_work *work;
    fccs_loader loader;
    fccs_key key;       /* of the sampler on this domain */
    fccs_key raw_key;   /* of the sampler alone */
    size_t block_piece; /* the most points in one piece */
    size_t cloud_piece;
    size_t grain;      /* the most points in one unit, if each leaves the centre or a base point in few dimensions */
    uint64_t samples;  /* the distinct ones that this stage has asked for */
    uint64_t expected; /* the caller's guess at the final count, for progress; 0 if it has none */
    /* Optional. Called as samples arrive, so that rank 0 can read and use them while the others go on sampling. */
    fccs_status (*arrived)(void *context, fccs_error *error);
    void *context;
    /* While this is set, all requests are clouds of coordinates, and their samples are f itself, finite or not. They
     * raise no peak, and serve any axes. */
    bool raw;

    /* Where the journal has the samples of each piece of a block, and by member, the first of those. */
    const double **sources;
    size_t source_count;
    size_t source_capacity;
    size_t *first_sources;
    size_t member_count; /* one more than the highest that has been asked for */
    size_t first_source_capacity;

    fccs_patch_builder builder;
    struct fccs_piece *pieces; /* of the requests in hand */
    size_t piece_count;
    size_t piece_capacity;
    uint64_t asked;
    uint64_t taken; /* of those asked for */
    size_t next_read;
    size_t next_described;
    size_t next_absorbed;
    bool failed;
} fccs_fetcher;

/* Every rank makes one, and serves with it. False when memory runs out. */
bool fccs_fetcher_init(fccs_fetcher *fetcher, fccs_work *work);
void fccs_fetcher_free(fccs_fetcher *fetcher);
fccs_worker fccs_fetcher_worker(fccs_fetcher *fetcher);

/* On rank 0: ask, run, then read every request in the order asked. A cloud must last until it is read. */
void fccs_fetch_block(fccs_fetcher *fetcher, const fccs_index_set *set, uint32_t member);
void fccs_fetch_cloud(fccs_fetcher *fetcher, const fccs_cloud *cloud);
/* Whether the journal holds the start of a cloud. */
bool fccs_fetch_is_stored(const fccs_fetcher *fetcher, const fccs_cloud *cloud);
/* Clears `complete`, and drops the requests, if the run is interrupted first. */
fccs_status fccs_fetch_run(fccs_fetcher *fetcher, bool *complete, fccs_error *error);
/* Whether the next request, a block of `count` nodes, can be read yet. All can after a complete run. */
bool fccs_fetch_ready(const fccs_fetcher *fetcher, size_t count);
/* Writes the channels (count x width) of the next request, and raises the work's peaks. */
void fccs_fetch_read(fccs_fetcher *fetcher, size_t count, double *channels);
/* Writes the channels of a block that has been read before. */
void fccs_fetch_reread(const fccs_fetcher *fetcher, const fccs_index_set *set, uint32_t member, double *channels);

/* Records the first `count` members as the stage's index set, if the engine keeps records. */
fccs_status fccs_record_members(fccs_work *work, const fccs_index_set *set, size_t count, fccs_error *error);

static inline uint64_t fccs_sample_budget(const fccs_method *method)
{
    return method->max_samples != 0 ? method->max_samples : FCCS_DEFAULT_MAX_SAMPLES;
}

#endif
