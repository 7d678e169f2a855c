/* Random points at which a train is compared with f. */
#ifndef FCCS_QUADRATURE_TRAIN_PROBES_H
#define FCCS_QUADRATURE_TRAIN_PROBES_H

#include "quadrature/train/train.h"

/* The first `count` are on the grid, and as many more are off it. Of those on it, the first `weighted` follow the
 * moduli of the weights, so that a mean over them estimates an integral. The rest are the centre, the main diagonal,
 * corners, and points on the faces and inside. */
typedef struct {
    size_t count;
    size_t weighted;
    uint32_t *nodes;         /* 2 count x dim; off the grid, the nearest node */
    double *parameters;      /* count x dim, of those off the grid */
    fccs_complex *samples;   /* 2 count x channels; NaN where f overflows */
    fccs_complex *residuals; /* 2 count x the prefixes of the first core */
    fccs_arena arena;
} fccs_train_probes;

/* The number on the grid, before any that f's zeros call for. */
size_t fccs_train_probe_count(const fccs_work *work);

/* Replaces the set, which is zeroed at first, by a new one and samples it. It also sets the channels' typical sizes. */
fccs_status fccs_train_probe(fccs_train *train, size_t count, fccs_train_probes *probes, fccs_error *error);
/* Sets the residuals, either of all the probes or of the weighted ones. False when memory runs out. */
bool fccs_train_compare(fccs_train *train, fccs_train_probes *probes, bool all);
/* The indicator of the residuals at the weighted probes. */
double fccs_train_probe_indicator(const fccs_train *train, const fccs_train_probes *probes);

/* The residual of a whole train that may be noise, where f has this size. */
static inline double fccs_train_point_noise(const fccs_train *train, size_t channel, double size)
{
    return TRAIN_CLEAR_RESIDUAL * (double)train->dim * train->noise * (size + train->typical[channel]);
}

static inline bool fccs_train_is_lenient(const fccs_train *train)
{
    return train->dim >= TRAIN_OVERFLOW_DIM;
}

#endif
