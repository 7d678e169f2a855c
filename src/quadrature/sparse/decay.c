#include "quadrature/sparse/decay.h"

FCCS_KERNEL double largest_of(size_t nodes, size_t width, size_t parts, const double *numbers)
{
    double largest = 0;

#pragma omp simd reduction(max : largest)
    for (size_t n = 0; n < nodes; n++) {
        largest = fccs_max(largest, fccs_channel_size(numbers + n * width, parts, 0));
    }
    return largest;
}

/* The largest value on the scale of the surpluses, where an axis weighs its nodes. */
static double largest_emphasised(const fccs_sparse_grid *grid, const fccs_member *m, const double *values)
{
    const fccs_work *work = grid->work;
    double largest = 0;

    for (size_t n = 0; n < m->nodes; n++) {
        double size = fccs_channel_size(values + n * work->width, work->parts, 0);
        for (size_t a = m->active, rest = n; a-- > 0 && size > largest; rest /= fccs_level_size(m->axes[a].level)) {
            const double *emphasis = work->domain.axes[m->axes[a].dim]->emphasis[m->axes[a].level];
            size *= emphasis != NULL ? emphasis[rest % fccs_level_size(m->axes[a].level)] : 1;
        }
        largest = fccs_max(largest, size);
    }
    return largest;
}

FCCS_VECTORISED static fccs_block_size measure(const fccs_sparse_grid *grid, uint32_t member, size_t channel)
{
    const size_t nodes = grid->set.members[member].nodes;
    const size_t width = grid->work->width;
    const size_t parts = grid->work->parts;
    const double *surpluses = fccs_interpolant_surpluses(&grid->interpolant, member) + channel * parts;
    const double *values = fccs_interpolant_values(&grid->interpolant, member) + channel * parts;

    if (grid->work->domain.has_pieces) {
        return (fccs_block_size){largest_of(nodes, width, parts, surpluses),
                                 largest_emphasised(grid, &grid->set.members[member], values)};
    }
    if (width == 1) {
        return (fccs_block_size){largest_of(nodes, 1, 1, surpluses), largest_of(nodes, 1, 1, values)};
    }
    return (fccs_block_size){largest_of(nodes, width, parts, surpluses), largest_of(nodes, width, parts, values)};
}

/* The sizes of a block's parents lie anywhere in memory, so the cache is asked for them a few blocks ahead. */
static void prefetch_sizes(const fccs_sparse_grid *grid, const fccs_block_size *sizes, uint32_t member)
{
    const fccs_member *later = &grid->set.members[fccs_min_size(member + 4, grid->set.count - 1)];

    for (size_t a = 0; a < later->active; a++) {
        __builtin_prefetch(&sizes[fccs_min_size(later->parents[a], member) * grid->work->problem->channel_count]);
    }
}

fccs_decay fccs_classify_decay(const fccs_sparse_grid *grid, const fccs_screening *screening,
                               const fccs_block_size *sizes, uint32_t member, size_t channel)
{
    const fccs_problem *problem = grid->work->problem;
    const fccs_member *m = &grid->set.members[member];
    fccs_decay decay = {.size = measure(grid, member, channel)};
    double largest_parent = 0;
    double roundoffs = fccs_tuning.surplus_roundoffs;
    bool deep = false;

    prefetch_sizes(grid, sizes, member);
    if (fccs_is_screened(m)) {
        const double *effects = screening->effects + 2 * (size_t)m->axes[0].dim;
        decay.size.surplus = fccs_max(decay.size.surplus, fccs_max(effects[0], effects[1]));
    }
    const double surplus = decay.size.surplus;
    for (size_t a = 0; a < m->active; a++) {
        const fccs_block_size *parent = &sizes[m->parents[a] * problem->channel_count + channel];
        decay.slow_axes |= (uint64_t)(m->axes[a].level > 2 && surplus > fccs_tuning.slow_decay * parent->surplus) << a;
        deep = deep || m->axes[a].level > 3;
        largest_parent = fccs_max(largest_parent, parent->surplus);
        decay.size.value = fccs_max(decay.size.value, parent->value);
        roundoffs *= 1.5;
    }
    decay.noise = fccs_sample_noise(screening, decay.size.value);

    const bool faint =
        surplus <= fccs_tuning.plateau * fccs_max(decay.size.value, problem->analytic ? screening->scale : 0);
    const bool stalled = deep && surplus > 2 * fccs_tuning.slow_decay * largest_parent;
    decay.is_noise = member > 0 && (surplus <= roundoffs * decay.noise || (faint && stalled));
    decay.slow_axes = faint || decay.is_noise || problem->smooth ? 0 : decay.slow_axes;
    return decay;
}
