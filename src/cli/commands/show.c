/* `fccs show`: a stored run in the terminal. */
#include "cli/commands/commands.h"
#include "cli/report/export.h"
#include "cli/report/flags.h"
#include "cli/report/format.h"
#include "cli/report/report.h"
#include "text/unicode.h"

#include <inttypes.h>

enum {
    NAME_WIDTH = 12,
    SHOWN_STAGES = 6,
    SHOWN_LEVELS = 20
};

static void print_field(const char *name, const char *text, FILE *out)
{
    fputs("  ", out);
    fccs_print_text(out, name);
    fprintf(out, "%*s ", (int)(NAME_WIDTH - fccs_min_size(strlen(name), NAME_WIDTH)), "");
    fccs_print_text(out, text);
    fputc('\n', out);
}

static void print_facts(const fccs_facts *facts, FILE *out)
{
    char excerpt[FCCS_EXCERPT_SIZE];

    for (size_t n = 0; n < facts->count; n++) {
        print_field(facts->items[n].name, fccs_text_excerpt(facts->items[n].value, excerpt), out);
    }
}

static void print_origin(fccs_request *request, const fccs_record *record, FILE *out)
{
    char text[FCCS_FIGURE_SIZE];

    fputs("Run\n", out);
    if (*record->command_line != '\0') {
        print_field("typed as", record->command_line, out);
    }
    print_field("started", record->created, out);
    print_field("written", fccs_request_format(request, "%s by fccs %s", record->written, record->version), out);
    if (record->runs > 1) {
        print_field("in all",
                    fccs_request_format(request, "%s in %" PRIu64 " runs",
                                        fccs_format_duration(record->total_seconds, text), record->runs),
                    out);
    }
    if (*record->failure != '\0') {
        print_field("FAILED", fccs_message_with_flags(record->failure, &request->arena), out);
    }
    print_facts(&record->result->details, out);
}

static void print_stage(const fccs_stage *stage, size_t number, FILE *out)
{
    char text[FCCS_FIGURE_SIZE];

    fprintf(out, "  stage %-*zu", NAME_WIDTH - 5, number);
    if (stage->milestone_count > 0) {
        const fccs_milestone *last = &stage->milestones[stage->milestone_count - 1];
        fprintf(out, "%s samples in %zu round%s", fccs_format_count(last->samples, text), stage->milestone_count,
                fccs_plural(stage->milestone_count));
        fprintf(out, ", error %s", fccs_format_error_bound(last->error, text));
    } else {
        fputs("no estimate", out);
    }
    for (size_t j = 0; stage->top_levels != NULL && j < stage->dim && j <= SHOWN_LEVELS; j++) {
        fprintf(out, j == SHOWN_LEVELS ? "%s..." : "%s%d", j == 0 ? "; levels " : " ", stage->top_levels[j]);
    }
    fputc('\n', out);
}

static void print_summary(fccs_request *request, const fccs_record *record, FILE *out)
{
    fputs("Problem\n", out);
    print_facts(&record->result->facts, out);
    print_facts(&record->settings, out);
    print_origin(request, record, out);
    for (size_t n = 0; n < record->stage_count && n < SHOWN_STAGES; n++) {
        print_stage(&record->stages[n], n, out);
    }
    if (record->stage_count > SHOWN_STAGES) {
        fprintf(out, "  and %zu more\n", record->stage_count - SHOWN_STAGES);
    }
    fputc('\n', out);
}

static fccs_status show(fccs_request *request, fccs_record *record, fccs_export *csv, FILE *out, fccs_error *error)
{
    const bool plain = !fccs_request_has(request, FCCS_OPT_JSON) && !fccs_request_is(request, FCCS_OPT_CSV, "-");
    fccs_report report;

    if (request->operand == NULL) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the stored run is missing; give its file: fccs show RUN.h5");
    }
    FCCS_TRY(fccs_record_read(request->operand, record, NULL, error));
    FCCS_TRY(fccs_report_make(&report, record->result, &record->result->facts, &request->arena, error));
    report.record = record;
    report.failure = fccs_message_with_flags(record->failure, &request->arena);
    FCCS_TRY(fccs_export_open(csv, request, FCCS_OPT_CSV, error));
    if (csv->file != NULL) {
        fccs_report_csv(&report, csv->file);
        FCCS_TRY(fccs_export_commit(csv, error));
    }
    if (plain) {
        print_summary(request, record, out);
    }
    fccs_report_print(&report, request, out);
    if (plain && record->result->outcome == FCCS_INTERRUPTED) {
        fputs("The run is unfinished, or still going. Its command with --resume continues it.\n", out);
    }
    return FCCS_OK;
}

fccs_status fccs_command_show(fccs_request *request, FILE *out, fccs_error *error)
{
    fccs_record record = {0};
    fccs_export csv = {0};
    const fccs_status status = show(request, &record, &csv, out, error);

    fccs_export_close(&csv);
    fccs_record_free(&record);
    return status;
}
