/* Collects points into a batch, and samples it. */
#ifndef FCCS_QUADRATURE_LOADER_H
#define FCCS_QUADRATURE_LOADER_H

#include "grid/tile.h"
#include "quadrature/work.h"

typedef struct {
    fccs_work *work;
    size_t capacity; /* points */
    fccs_batch batch;
    fccs_patch *patches;
    uint32_t *dims;
    double *coords;
    size_t dims_used;
    size_t coords_used;
    uint32_t *all_dims;
    double *samples;
    double *channels;
    bool lenient; /* samples that are not finite are passed on, and no failure */
    bool raw;     /* the samples are f itself, without the factors of the axes */
} fccs_loader;

/* Makes room for points that leave the centre in up to `active` dimensions. The capacity is at most `points`, and
 * keeps a batch in the cache. False when memory runs out. */
bool fccs_loader_init(fccs_loader *loader, fccs_work *work, size_t points, size_t active);

void fccs_loader_add_tile(fccs_loader *loader, const fccs_tile *tile);
/* Adds points with every dimension active, whose `coords` (dim x count, in the box) stay the caller's. */
void fccs_loader_add_points(fccs_loader *loader, size_t count, const double *coords);
/* Adds a patch whose dimensions and coordinates stay the caller's. */
void fccs_loader_add_given(fccs_loader *loader, fccs_patch patch);
/* Adds points that leave the centre in `dims`, which stay the caller's. Returns the room for their coordinates. */
double *fccs_loader_add_patch(fccs_loader *loader, size_t count, size_t active, const uint32_t *dims);

/* Samples the batch into `samples` (count x width), checks that they are finite, and empties the batch. `first` is the
 * number of its first node. */
fccs_status fccs_loader_sample(fccs_loader *loader, uint64_t first, double *samples, fccs_error *error);

/* The same into the loader's own room. Points `channels` at count x lanes values, and raises `peaks` if not NULL. */
fccs_status fccs_loader_channels(fccs_loader *loader, uint64_t first, const double **channels, double *peaks,
                                 fccs_error *error);

/* One channel of one point. */
static inline fccs_complex fccs_channel_at(const double *point, size_t parts, size_t channel)
{
    return parts == 1 ? point[channel] : CMPLX(point[2 * channel], point[2 * channel + 1]);
}

/* Its modulus to within a factor of sqrt 2, from above. */
static inline double fccs_channel_size(const double *point, size_t parts, size_t channel)
{
    return parts == 1 ? fabs(point[channel]) : fabs(point[2 * channel]) + fabs(point[2 * channel + 1]);
}

/* Raises each channel's peak to its largest modulus among `count` points. */
void fccs_raise_peaks(const fccs_work *work, size_t count, const double *channels, double *peaks);

#endif
