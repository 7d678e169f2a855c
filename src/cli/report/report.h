/* A run's results as a table, as JSON and as CSV. */
#ifndef FCCS_CLI_REPORT_H
#define FCCS_CLI_REPORT_H

#include "request/request.h"
#include "store/record.h"

#include <stdio.h>

typedef struct {
    const fccs_result *result;
    const char **names;        /* of each output, "" where it has none; NULL for Helmholtz */
    size_t outputs;            /* 0 for Helmholtz */
    const char **notes;        /* the result's, with options named by their flags */
    const fccs_record *record; /* of a stored run, or NULL */
    const char *failure;       /* the record's, likewise with flags */
} fccs_report;

/* The report borrows its arguments. */
fccs_status fccs_report_make(fccs_report *report, const fccs_result *result, const fccs_facts *facts, fccs_arena *arena,
                             fccs_error *error);

/* Prints in the form that the request asks for. Notes go to standard error unless that is the table. */
void fccs_report_print(const fccs_report *report, const fccs_request *request, FILE *out);

/* If `may_cut`, a long table shows only its first and last rows. */
void fccs_report_table(const fccs_report *report, bool may_cut, FILE *out);
/* If `may_cut`, it shows only the first few results, and their most important variables. */
void fccs_report_sobol(const fccs_report *report, bool may_cut, FILE *out);
/* A warning is a note that starts with "Warning: ". */
void fccs_report_notes(const fccs_report *report, bool only_warnings, FILE *out);
void fccs_report_json(const fccs_report *report, FILE *out);
void fccs_report_csv(const fccs_report *report, FILE *out);
/* Whether a file starts as fccs_report_csv starts. */
bool fccs_is_report_csv(const char *path);

#endif
