/* Makes a sampler of a user's callback, which wants every coordinate of every point. */
#ifndef FCCS_RUN_CALLBACK_H
#define FCCS_RUN_CALLBACK_H

#include "run/integral.h"

typedef struct {
    const fccs_integral *integral;
    double *points; /* rows x dim */
    size_t rows;
    size_t centred; /* the leading rows that hold the centre between calls */
} fccs_callback;

/* `batch` is the user's limit on a unit of work, or 0. The sampler lives as long as `callback`, which stays in place.
 */
fccs_status fccs_callback_open(fccs_callback *callback, const fccs_integral *integral, size_t batch,
                               fccs_sampler *sampler, fccs_error *error);
/* Also for a zeroed one. */
void fccs_callback_close(fccs_callback *callback);

#endif
