#include "quadrature/sparse/rough_axes.h"

#include "base/error.h"
#include "quadrature/layout/search.h"

#include <stdlib.h>

/* The first channel that is rough along the block's axis a, or the number of channels. */
static size_t find_rough_channel(const fccs_contributions *c, uint32_t member, size_t a)
{
    const size_t channels = c->grid->work->problem->channel_count;
    const fccs_member *m = &c->grid->set.members[member];
    const double decay =
        m->axes[a].level < fccs_tuning.high_level ? fccs_tuning.slow_decay : fccs_tuning.high_level_decay;
    size_t channel = 0;

    for (; channel < channels; channel++) {
        const fccs_block_size *size = &c->sizes[member * channels + channel];
        if (size->surplus > decay * c->sizes[m->parents[a] * channels + channel].surplus &&
            size->surplus > fccs_tuning.plateau * size->value) {
            break;
        }
    }
    return channel;
}

/* The node of the block at which a channel is largest. False when memory runs out. */
static bool find_peak(const fccs_sparse_grid *grid, uint32_t member, size_t channel, double *point)
{
    const fccs_work *work = grid->work;
    const fccs_member *m = &grid->set.members[member];
    double *values = malloc(m->nodes * work->width * sizeof *values);
    size_t best = 0;

    if (values == NULL) {
        return false;
    }
    fccs_fetch_reread(&grid->fetcher, &grid->set, member, values);
    for (size_t n = 1; n < m->nodes; n++) {
        const double size = fccs_channel_size(values + n * work->width, work->parts, channel);
        best = size > fccs_channel_size(values + best * work->width, work->parts, channel) ? n : best;
    }
    free(values);
    memcpy(point, work->domain.centre, work->domain.dim * sizeof *point);
    for (size_t a = m->active; a-- > 0; best /= fccs_level_size(m->axes[a].level)) {
        const fccs_index_entry entry = m->axes[a];
        point[entry.dim] = work->domain.axes[entry.dim]->nodes[entry.level][best % fccs_level_size(entry.level)];
    }
    return true;
}

fccs_status fccs_report_rough_axes(const fccs_contributions *contributions, uint32_t first, fccs_error *error)
{
    fccs_sparse_grid *grid = contributions->grid;
    fccs_work *work = grid->work;

    for (uint32_t member = first; member < grid->interpolant.count && work->problem->searchable; member++) {
        const fccs_member *m = &grid->set.members[member];
        for (size_t a = 0; a < m->active; a++) {
            const size_t channel = fccs_search_wants(work, m->axes[a].dim, m->axes[a].level)
                                       ? find_rough_channel(contributions, member, a)
                                       : work->problem->channel_count;
            if (channel == work->problem->channel_count) {
                continue;
            }
            double *point = FCCS_NEW(&work->arena, double, work->domain.dim);
            if (point == NULL || !find_peak(grid, member, channel, point)) {
                return FCCS_OUT_OF_MEMORY(error);
            }
            FCCS_TRY(fccs_search_rough_axis(&grid->fetcher, m->axes[a].dim, m->axes[a].level, point, error));
        }
    }
    return FCCS_OK;
}
