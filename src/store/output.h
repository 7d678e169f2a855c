/* A run's claim on its output file, which it replaces only ever by a complete one. */
#ifndef FCCS_STORE_OUTPUT_H
#define FCCS_STORE_OUTPUT_H

#include "store/record.h"

#include <sys/stat.h>

typedef struct {
    const char *name; /* as the user gave it */
    char *path;       /* absolute, past any symbolic link */
    char *folder;
    char *temporary;
    int descriptor; /* of the temporary file, which is open and empty at first; negative once that is gone */
    char *lock_path;
    int lock;     /* its descriptor, or negative if it is not held */
    bool replace; /* whatever is at `path` */
    bool exists;  /* `known` is a file at `path` that this run may replace */
    struct stat known;
} fccs_output;

/* FCCS_BAD_INPUT if the file cannot be written, another run is writing it, or it exists and `mode` forbids that.
 * `name` must outlive the output. Close it whatever the status. */
fccs_status fccs_output_open(fccs_output *output, const char *name, fccs_output_mode mode, fccs_error *error);
/* For a dry run: refuses as fccs_output_open does, but takes no lock and leaves no file. Close it whatever the status.
 */
fccs_status fccs_output_check(fccs_output *output, const char *name, fccs_output_mode mode, fccs_error *error);
/* Makes what has been written to the temporary file the output. On failure the output is as it was. */
fccs_status fccs_output_publish(fccs_output *output, fccs_error *error);
/* Writes and publishes a run, any number of times. */
fccs_status fccs_output_store(fccs_output *output, const fccs_record *record, const fccs_journal *journal,
                              fccs_error *error);
void fccs_output_close(fccs_output *output);

/* Whether both paths lead to one file that exists. */
bool fccs_is_same_file(const char *a, const char *b);

#endif
