/* The one interface to every source of samples: formula, plugin, callback, solver or stored values. */
#ifndef FCCS_BASE_SAMPLER_H
#define FCCS_BASE_SAMPLER_H

#include "base/hash.h"

#include <fccs/fccs.h>

/* Points that leave the box's centre in the same dimensions. A sparse grid at large d gives many patches of 2 to 16
 * points with 1 to 4 active dimensions; check points and the other rules have every dimension active. */
typedef struct {
    size_t count;
    size_t active;
    const uint32_t *dims; /* `active` of them, from 0, increasing */
    const double *coords; /* coords[a * count + p] is coordinate dims[a] of point p */
} fccs_patch;

typedef struct {
    size_t dim;
    const double *centre; /* where the inactive coordinates are; it seldom changes */
    size_t count;         /* points in all patches */
    size_t patch_count;
    const fccs_patch *patches;
    uint64_t first; /* fixed rules number their nodes from 0, whatever the frequencies; this is the batch's first */
    bool rebased;   /* `centre` is a base point off the grid, and not the box's centre */
} fccs_batch;

typedef struct {
    /* Fills `values` (count x width, point by point, patch after patch). A point's bits should not depend on the rest
     * of its batch. The caller checks that the values are finite, and names the point if not. */
    fccs_status (*evaluate)(void *context, const fccs_batch *batch, double *values, fccs_error *error);
    void *context;
    size_t width; /* doubles for each point */
    /* The most points in one unit of work, and so in a batch: a few milliseconds' worth, or 1 for a costly sample. */
    size_t grain;
    /* Equal keys promise equal samples: stages and resumed runs share samples through it. */
    fccs_key key;
    /* Optional. The grain for points that differ from the batch's centre in a few coordinates. A sampler that sets it
     * may be given `rebased` batches, and takes them at no higher cost than others. */
    size_t sparse_grain;
} fccs_sampler;

/* Writes the `dim` coordinates of one point of the batch. */
void fccs_batch_point(const fccs_batch *batch, size_t index, double *point);

/* Writes "y = (0.5, -1)" for messages; at large d it lists only the coordinates that leave the centre. */
void fccs_batch_describe(const fccs_batch *batch, size_t index, char *text, size_t size);

#endif
