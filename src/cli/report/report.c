#include "cli/report/report.h"

#include "cli/report/flags.h"

#include <unistd.h>

enum {
    QUICK_RUN_SECONDS = 60
};

fccs_status fccs_report_make(fccs_report *report, const fccs_result *result, const fccs_facts *facts, fccs_arena *arena,
                             fccs_error *error)
{
    size_t named = 0;

    *report = (fccs_report){.result = result, .notes = FCCS_NEW(arena, const char *, result->note_count + 1)};
    if (report->notes == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    for (size_t n = 0; n < result->note_count; n++) {
        report->notes[n] = fccs_message_with_flags(result->notes[n], arena);
    }
    if (strcmp(result->command, "integrate") != 0) {
        return FCCS_OK;
    }
    for (size_t n = 0; n < result->count; n++) {
        report->outputs = fccs_max_size(report->outputs, result->labels[n].output + 1);
    }
    report->names = FCCS_NEW(arena, const char *, report->outputs);
    if (report->names == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    for (size_t n = 0; n < facts->count && named < report->outputs; n++) {
        const fccs_fact *fact = &facts->items[n];
        if (strcmp(fact->name, FCCS_FACT_FORMULA) == 0 || strcmp(fact->name, FCCS_FACT_COLUMN) == 0) {
            report->names[named++] = fact->value;
        }
    }
    while (named < report->outputs) {
        report->names[named++] = "";
    }
    return FCCS_OK;
}

/* Rows are left out only if a person is reading, and can have them again from a file or a quick run. The test is for
 * the controlling terminal, because mpirun gives a rank a terminal of its own even when the output goes to a file. */
static bool may_cut(const fccs_report *report, const fccs_request *request, FILE *out)
{
    const bool saved =
        report->record != NULL || fccs_request_has(request, FCCS_OPT_OUTPUT) || fccs_request_has(request, FCCS_OPT_CSV);

    return tcgetpgrp(fileno(out)) > 0 && (saved || report->result->seconds < QUICK_RUN_SECONDS);
}

void fccs_report_print(const fccs_report *report, const fccs_request *request, FILE *out)
{
    const bool json = fccs_request_has(request, FCCS_OPT_JSON);

    if (!json && (!fccs_request_is(request, FCCS_OPT_CSV, "-") || report->result->outcome == FCCS_DRY_RUN)) {
        fccs_report_table(report, may_cut(report, request, out), out);
        fccs_report_notes(report, false, out);
        return;
    }
    if (json) {
        fccs_report_json(report, out);
    } else {
        fccs_report_csv(report, out);
    }
    fflush(out);
    fccs_report_notes(report, json && fccs_request_has(request, FCCS_OPT_QUIET), stderr);
}
