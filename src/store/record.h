/* What an output file holds. docs/file-format.md has the layout. */
#ifndef FCCS_STORE_RECORD_H
#define FCCS_STORE_RECORD_H

#include "quadrature/engine.h"
#include "store/result.h"

#define FCCS_FORMAT_VERSION 1

/* No text is NULL in a record that was read. */
typedef struct {
    /* The command, dim, labels, values, errors, outcome, grid points, facts, details, notes, samples, fresh samples,
     * seconds and ranks. The outcome of a checkpoint or of a failed run is FCCS_INTERRUPTED. */
    fccs_result *result;
    fccs_facts settings; /* what a resumed run may change: "tol", "abs-tol", "max-samples" and so on */
    const char *command_line;
    const char *problem_text;
    const char *failure; /* the message of a run that failed, else empty */
    const char *version; /* of the fccs that wrote it */
    const char *created; /* UTC, as 2026-01-31T12:00:00Z */
    const char *written;
    uint64_t runs;        /* 1, and 1 more for each resumption */
    double total_seconds; /* of all of them */
    size_t stage_count;
    fccs_stage *stages;
    fccs_arena arena; /* owns the texts and stages of a record that was read */
} fccs_record;

/* Reads a finished or interrupted run, and adds its stored work to `journal` unless that is NULL. FCCS_BAD_INPUT for a
 * file that is missing, damaged, foreign or of a newer format. Free the record whatever the status. */
fccs_status fccs_record_read(const char *path, fccs_record *record, fccs_journal *journal, fccs_error *error);
void fccs_record_free(fccs_record *record);

/* Writes the record and the journal into the empty file `descriptor`. Returns 0, or the errno of what went wrong. */
int fccs_record_write(int descriptor, const fccs_record *record, const fccs_journal *journal);

#endif
