/* An integrand from tables of its values at the numbered nodes of a fixed rule. */
#ifndef FCCS_CLI_VALUES_H
#define FCCS_CLI_VALUES_H

#include "cli/commands/nodes.h"

typedef struct {
    uint64_t count;
    size_t width;
    double *numbers; /* count x width, in the request's arena */
} fccs_values;

/* Reads what --values names, checks it against the grid, and makes an integral of it. The values must stay in place
 * while that is used. */
fccs_status fccs_values_open(fccs_values *values, const fccs_grid *grid, fccs_options *options,
                             fccs_integral **integral, fccs_error *error);

#endif
