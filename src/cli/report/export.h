/* The file that --csv or --write-nodes names. It is claimed before any work, and appears only when it is complete. */
#ifndef FCCS_CLI_EXPORT_H
#define FCCS_CLI_EXPORT_H

#include "request/request.h"
#include "store/output.h"

#include <stdio.h>

/* Zero it to start. */
typedef struct {
    const char *name;
    FILE *file;   /* NULL if the option is not given, or means standard output */
    bool claimed; /* `file` is the temporary file of `output`, and not a pipe or a device */
    fccs_output output;
} fccs_export;

/* Close it whatever the status. */
fccs_status fccs_export_open(fccs_export *export, const fccs_request *request, fccs_option option, fccs_error *error);
fccs_status fccs_export_commit(fccs_export *export, fccs_error *error);
void fccs_export_close(fccs_export *export);

bool fccs_is_hdf5_name(const char *name);

#endif
