#include "quadrature/cloud.h"

bool fccs_patch_builder_start(fccs_patch_builder *b, const fccs_cloud *cloud, bool around_base)
{
    const size_t dim = b->domain->dim;

    if (b->base == NULL) {
        b->base = FCCS_NEW(&b->arena, double, dim);
        b->common = FCCS_NEW(&b->arena, uint32_t, dim);
        b->dims = FCCS_NEW(&b->arena, uint32_t, dim);
    }
    if (b->arena.failed) {
        return false;
    }
    b->cloud = cloud;
    b->common_count = 0;
    for (uint32_t j = 0; j < dim; j++) {
        const fccs_axis *axis = b->domain->axes[j];
        b->base[j] = cloud->base[j] == 0 ? axis->centre : axis->kind->coordinate(axis, cloud->base[j]);
        if (!around_base && cloud->base[j] != 0) {
            b->common[b->common_count++] = j;
        }
    }
    return true;
}

/* The place of the first active dimension that is not below `dim`. */
static size_t place_of(const fccs_patch_builder *b, uint32_t dim)
{
    size_t low = 0;

    for (size_t high = b->active; low < high;) {
        const size_t middle = (low + high) / 2;
        if (b->dims[middle] < dim) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

void fccs_patch_builder_select(fccs_patch_builder *b, size_t first, size_t count)
{
    memcpy(b->dims, b->common, b->common_count * sizeof *b->dims);
    b->active = b->common_count;
    for (size_t point = first; point < first + count && b->active < b->domain->dim; point++) {
        fccs_change changes[FCCS_MOST_CHANGES];
        for (size_t n = b->cloud->vary(b->cloud->context, point, changes); n-- > 0;) {
            const size_t a = place_of(b, changes[n].dim);
            if (a == b->active || b->dims[a] != changes[n].dim) {
                memmove(b->dims + a + 1, b->dims + a, (b->active++ - a) * sizeof *b->dims);
                b->dims[a] = changes[n].dim;
            }
        }
    }
}

void fccs_patch_builder_fill(const fccs_patch_builder *b, size_t first, size_t count, double *coords)
{
    for (size_t a = 0; a < b->active; a++) {
        const double coordinate = b->base[b->dims[a]];
        for (size_t p = 0; p < count; p++) {
            coords[a * count + p] = coordinate;
        }
    }
    for (size_t p = 0; p < count; p++) {
        fccs_change changes[FCCS_MOST_CHANGES];
        for (size_t n = b->cloud->vary(b->cloud->context, first + p, changes); n-- > 0;) {
            const fccs_axis *axis = b->domain->axes[changes[n].dim];
            coords[place_of(b, changes[n].dim) * count + p] = axis->kind->coordinate(axis, changes[n].parameter);
        }
    }
}

void fccs_patch_builder_free(fccs_patch_builder *builder)
{
    fccs_arena_free(&builder->arena);
}
