/* What the steps of the adaptive sparse rule work on: the index set, its samples and its interpolant. It decides
 * nothing, and lives on rank 0. */
#ifndef FCCS_QUADRATURE_SPARSE_GRID_H
#define FCCS_QUADRATURE_SPARSE_GRID_H

#include "interpolant/interpolant.h"
#include "quadrature/fetch.h"
#include "quadrature/sparse/tuning.h"
#include "quadrature/weights.h"

typedef struct {
    fccs_work *work;
    fccs_frequency_table frequencies;
    fccs_weight_table weights;
    fccs_fetcher fetcher;
    fccs_index_set set;           /* its members past the interpolant's are still to be sampled */
    fccs_interpolant interpolant; /* of the channels */
    /* Many open blocks of several dimensions have shared the error in some round. Their indicators' own errors then
     * average out, while among a few, one that is small by accident makes the sum too small. */
    bool broad;
    uint64_t unpolled; /* values handled since the last poll */
    bool stopped;      /* by a signal or the clock; every step then returns at once */
} fccs_sparse_grid;

/* The interpolant's `recall`, with the grid as its context. */
static inline void fccs_sparse_recall(void *context, uint32_t member, double *values)
{
    const fccs_sparse_grid *grid = context;

    fccs_fetch_reread(&grid->fetcher, &grid->set, member, values);
}

/* The samples that the budget still allows, beyond the members of the set. */
static inline uint64_t fccs_sparse_spare(const fccs_sparse_grid *grid)
{
    const uint64_t budget = fccs_sample_budget(grid->work->method);

    return budget > grid->fetcher.samples ? budget - grid->fetcher.samples : 0;
}

/* Samples a cloud of points, and unless the run stops, writes their channels. */
static inline fccs_status fccs_sparse_sample(fccs_sparse_grid *grid, const fccs_cloud *cloud, double *channels,
                                             fccs_error *error)
{
    bool complete = false;

    fccs_fetch_cloud(&grid->fetcher, cloud);
    const fccs_status status = fccs_fetch_run(&grid->fetcher, &complete, error);
    grid->stopped = grid->stopped || !complete;
    if (status == FCCS_OK && complete) {
        fccs_fetch_read(&grid->fetcher, cloud->count, channels);
    }
    return status;
}

/* Keeps a long pass over the blocks responsive to signals and the clock. */
static inline fccs_status fccs_sparse_poll(fccs_sparse_grid *grid, uint32_t member, fccs_error *error)
{
    grid->unpolled += grid->set.members[member].nodes * (grid->work->width + grid->work->problem->term_count);
    if (grid->unpolled < 1 << 20) {
        return FCCS_OK;
    }
    grid->unpolled = 0;
    return fccs_work_poll(grid->work, &grid->stopped, error);
}

#endif
