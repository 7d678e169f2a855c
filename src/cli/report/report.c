#include "cli/report/report.h"

#include "cli/report/flags.h"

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

void fccs_report_print(const fccs_report *report, const fccs_request *request, FILE *out)
{
    const bool json = fccs_request_has(request, FCCS_OPT_JSON);

    if (!json && (!fccs_request_is(request, FCCS_OPT_CSV, "-") || report->result->outcome == FCCS_DRY_RUN)) {
        fccs_report_table(report, out);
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
