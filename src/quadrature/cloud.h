/* Sets of points off the grid, and their form as the patches that a sampler takes. */
#ifndef FCCS_QUADRATURE_CLOUD_H
#define FCCS_QUADRATURE_CLOUD_H

#include "grid/domain.h"

enum {
    FCCS_MOST_CHANGES = 8
};

/* One coordinate in which a point differs from its base point, as a parameter of that axis. */
typedef struct {
    uint32_t dim;
    double parameter;
} fccs_change;

/* The points are given either in full by `generate`, or by `base` and `vary`. */
typedef struct {
    fccs_key key; /* of the points, whatever the domain and the sampler */
    size_t count;
    /* Writes points `first` to `first + count`, in the parameters of the axes, as dim x count. */
    void (*generate)(const void *context, size_t first, size_t count, double *points);
    const void *context;
    /* The points may be ones that the integral does not need, such as a singular corner, so a sample that is not finite
     * is read as NaN. */
    bool lenient;
    const double *base; /* a parameter for each dimension */
    /* Writes the changes that turn the base point into one point of the cloud, and returns how many there are. */
    size_t (*vary)(const void *context, size_t point, fccs_change changes[FCCS_MOST_CHANGES]);
} fccs_cloud;

/* Forms patches from clouds that have a base point. Zero it and set the domain. */
typedef struct {
    const fccs_domain *domain;
    const fccs_cloud *cloud;
    double *base; /* in coordinates */
    /* The dimensions that are active in every patch of the cloud, and those of the patch in hand. */
    uint32_t *common;
    size_t common_count;
    uint32_t *dims;
    size_t active;
    fccs_arena arena;
} fccs_patch_builder;

/* Turns to a cloud. Its patches are relative to its base point if `around_base`, and otherwise to the domain's centre.
 * False when memory runs out. */
bool fccs_patch_builder_start(fccs_patch_builder *builder, const fccs_cloud *cloud, bool around_base);
/* The first sets `dims` and `active` for points `first` to `first + count`. The second then writes their coordinates,
 * as active x count. */
void fccs_patch_builder_select(fccs_patch_builder *builder, size_t first, size_t count);
void fccs_patch_builder_fill(const fccs_patch_builder *builder, size_t first, size_t count, double *coords);
void fccs_patch_builder_free(fccs_patch_builder *builder);

#endif
