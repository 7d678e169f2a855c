/* Numbered nodes, for a simulator that cannot be linked: all those of a fixed rule, or the next of an adaptive one. */
#ifndef FCCS_CLI_NODES_H
#define FCCS_CLI_NODES_H

#include "cli/report/export.h"
#include "request/variables.h"

#include <stdio.h>

/* The request's rule on its variables. Counting or visiting the nodes sets the extent. */
typedef struct {
    fccs_request *request;
    fccs_extent *extent;
} fccs_grid;

typedef fccs_status (*fccs_node_fn)(void *context, uint64_t node, const double *point, fccs_error *error);

fccs_status fccs_grid_count(const fccs_grid *grid, uint64_t *count, fccs_error *error);
/* Visits each node once, in the order of their numbers, in this process alone. */
fccs_status fccs_grid_visit(const fccs_grid *grid, fccs_node_fn visit, void *context, fccs_error *error);

/* Writes the file that --write-nodes names, and says so on `out`; or writes to `out` itself. */
fccs_status fccs_write_nodes(const fccs_grid *grid, FILE *out, fccs_error *error);
/* Writes the nodes that a waiting run needs to a file that is open, or else to `out`. */
fccs_status fccs_write_wanted_nodes(fccs_request *request, const fccs_result *result, fccs_export *export, FILE *out,
                                    fccs_error *error);

#endif
