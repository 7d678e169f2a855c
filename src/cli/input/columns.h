/* What the columns of a table of values mean, going by their names. */
#ifndef FCCS_CLI_COLUMNS_H
#define FCCS_CLI_COLUMNS_H

#include "request/request.h"
#include "text/table.h"

#define FCCS_NO_COLUMN SIZE_MAX

typedef struct {
    const char *name;
    size_t part[2];     /* the real part's column, and the imaginary part's or FCCS_NO_COLUMN */
    bool named_as_part; /* as u_re is */
} fccs_output_columns;

typedef struct {
    size_t node;        /* or FCCS_NO_COLUMN */
    size_t *coordinate; /* for each dimension, likewise */
    size_t coordinate_count;
    size_t output_count;
    fccs_output_columns *outputs;
} fccs_columns;

/* The arrays live in the request's arena. */
fccs_status fccs_columns_identify(fccs_request *request, const char *path, const fccs_table *table,
                                  fccs_columns *columns, fccs_error *error);

#endif
