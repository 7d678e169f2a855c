#include "grid/tile.h"

static void list_axes(fccs_tile *tile, fccs_first_level first_level, size_t dim, fccs_index index)
{
    if (first_level == FCCS_FIRST_MIDPOINT) {
        tile->axis_count = index.active;
        for (size_t a = 0; a < index.active; a++) {
            tile->axes[a] = (fccs_tile_axis){.dim = index.axes[a].dim, .level = index.axes[a].level};
        }
        return;
    }
    tile->axis_count = dim;
    for (size_t j = 0; j < dim; j++) {
        tile->axes[j] = (fccs_tile_axis){.dim = (uint32_t)j, .level = 1};
    }
    for (size_t a = 0; a < index.active; a++) {
        tile->axes[index.axes[a].dim].level = index.axes[a].level;
    }
}

/* Gives the axis its digits of the node's number, which start at bit `*shift`. */
static inline void place_axis(fccs_tile_axis *axis, int bits, uint64_t first, size_t count, int *shift)
{
    const uint64_t size = UINT64_C(1) << bits;

    axis->first = (uint32_t)((first >> *shift) & (size - 1));
    axis->count = (uint32_t)fccs_min_size(size, fccs_max_size(count >> *shift, 1));
    axis->stride = (uint32_t)fccs_min_size(UINT64_C(1) << *shift, count);
    *shift += bits;
}

void fccs_tile_cut(fccs_tile *tile, fccs_first_level first_level, size_t dim, fccs_index index, bool longest_fastest,
                   uint64_t first, size_t count)
{
    list_axes(tile, first_level, dim, index);
    tile->count = count;
    tile->fastest = 0;
    if (tile->axis_count == 0) {
        return;
    }
    fccs_tile_axis *axes = tile->axes;
    for (size_t a = 1; a < tile->axis_count; a++) {
        tile->fastest = !longest_fastest || axes[a].level >= axes[tile->fastest].level ? a : tile->fastest;
    }
    int shift = 0;
    place_axis(&axes[tile->fastest], fccs_level_bits(first_level, axes[tile->fastest].level), first, count, &shift);
    for (size_t a = tile->axis_count; a-- > 0;) {
        if (a != tile->fastest) {
            place_axis(&axes[a], fccs_level_bits(first_level, axes[a].level), first, count, &shift);
        }
    }
}

FCCS_VECTORISED static void fill_axes(const fccs_tile *tile, const fccs_domain *domain, double *coords)
{
    const size_t count = tile->count;

    for (size_t a = 0; a < tile->axis_count; a++, coords += count) {
        const fccs_tile_axis axis = tile->axes[a];
        const double *nodes = domain->axes[axis.dim]->nodes[axis.level] + axis.first;
        if (count < 4) {
            coords[0] = nodes[0];
            coords[count - 1] = nodes[axis.count - 1];
            continue;
        }
        /* Four points at a time: one period of the pattern, and its copies. */
        const int shift = __builtin_ctz(axis.stride);
        const size_t last = axis.count - 1;
        const size_t period = fccs_max_size((size_t)axis.count * axis.stride, 4);
        const size_t run = fccs_max_size(axis.stride, 4);
        for (size_t p = 0; p < period; p += run) {
            const fccs_real4 values = {nodes[(p >> shift) & last], nodes[((p + 1) >> shift) & last],
                                       nodes[((p + 2) >> shift) & last], nodes[((p + 3) >> shift) & last]};
            for (size_t copy = p; copy < count; copy += period) {
                for (size_t q = 0; q < run; q += 4) {
                    *(fccs_real4 *)(coords + copy + q) = values;
                }
            }
        }
    }
}

void fccs_tile_fill(const fccs_tile *tile, const fccs_domain *domain, uint32_t *dims, double *coords)
{
    for (size_t a = 0; a < tile->axis_count; a++) {
        dims[a] = tile->axes[a].dim;
    }
    fill_axes(tile, domain, coords);
}
