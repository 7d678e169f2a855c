/* An integrand from tables of its values at the nodes that an adaptive rule has asked for in earlier rounds.
 *
 * Such a node's number is a hash of its point, and not its place in a list. It therefore means the same point whatever
 * the round, the tolerance or k, and finds a value whose coordinates were left out or rounded. */
#ifndef FCCS_CLI_ROUND_VALUES_H
#define FCCS_CLI_ROUND_VALUES_H

#include "cli/input/value_files.h"
#include "run/lookup.h"

/* Rows under keys. */
typedef struct {
    fccs_map map;
    struct fccs_round_entry *entries;
    size_t capacity;
} fccs_row_index;

/* Zero it to start. */
typedef struct {
    fccs_value_files tables;
    const fccs_extent *extent;
    fccs_lookup lookup;
    size_t width;             /* two doubles for each output */
    fccs_row_index by_point;  /* the rows that have their coordinates to the bit */
    fccs_row_index by_number; /* the others */
} fccs_round_values;

/* An odd number of 15 digits. A spreadsheet holds it exactly, and one that was rounded is even. */
uint64_t fccs_node_number(fccs_key point);

/* Reads what --values names, which may be nothing, and makes an integral of it. `values` must stay in place while that
 * is used, and `extent` must be set by then. Close it whatever the status. */
fccs_status fccs_round_values_open(fccs_round_values *values, fccs_request *request, const fccs_extent *extent,
                                   fccs_options *options, fccs_integral **integral, fccs_error *error);

/* After a run that is waiting, notes the rows that may have been meant for the points that it lacks. */
void fccs_round_values_advise(const fccs_round_values *values);

void fccs_round_values_close(fccs_round_values *values);

#endif
