/* The results for scripts to read. Keys may be added, but never changed or removed. */
#include "base/decimal.h"
#include "base/numeric.h"
#include "cli/report/report.h"
#include "text/unicode.h"

#include <inttypes.h>

static void put_number(const char *before, double number, FILE *out)
{
    char text[FCCS_NUMBER_SIZE];

    fprintf(out, "%s%s", before, isfinite(number) ? fccs_number_format(number, text) : "null");
}

static void put_count(const char *before, uint64_t count, FILE *out)
{
    fprintf(out, "%s%" PRIu64, before, count);
}

/* All in ASCII, so that it reads the same in any encoding. */
static void put_text(const char *before, const char *text, FILE *out)
{
    fprintf(out, "%s\"", before);
    while (*text != '\0') {
        const uint32_t character = fccs_utf8_next(&text);
        if (character > 0xFFFF) {
            fprintf(out, "\\u%04x\\u%04x", 0xD7C0 + (character >> 10), 0xDC00 + (character & 0x3FF));
        } else if (character < ' ' || character > '~') {
            fprintf(out, "\\u%04x", character);
        } else {
            fprintf(out, "%s%c", character == '"' || character == '\\' ? "\\" : "", (char)character);
        }
    }
    fputc('"', out);
}

static void put_quantity(const fccs_label *label, FILE *out)
{
    put_text(", \"quantity\": ", label->quantity, out);
    put_number(", \"x\": ", label->x, out);
}

/* A row of a check also has the digits that it shares with `first`. */
static void put_result(const fccs_result *result, const fccs_result *first, size_t n, FILE *out)
{
    const fccs_label *label = &result->labels[n];

    put_number(n == 0 ? "\n  {\"k\": " : ",\n  {\"k\": ", label->wavenumber, out);
    if (label->quantity != NULL) {
        put_quantity(label, out);
    } else {
        put_count(", \"output\": ", label->output, out);
    }
    put_number(", \"value\": [", creal(result->values[n]), out);
    put_number(", ", cimag(result->values[n]), out);
    put_number("], \"error\": ", result->errors[n], out);
    if (first != NULL) {
        put_count(", \"digits\": ", (uint64_t)fccs_agreed_digits(first->values[n], result->values[n]), out);
    }
    fputc('}', out);
}

static void put_check(const fccs_result *result, FILE *out)
{
    fprintf(out, ",\n \"verified\": %s", result->verified ? "true" : "false");
    put_text(", \"check\": {\"rule\": ", fccs_rule_name(result->check->rule), out);
    put_text(", \"status\": ", fccs_outcome_name(result->check->outcome), out);
    put_count(", \"samples\": ", result->check->samples, out);
    fputs(", \"results\": [", out);
    for (size_t n = 0; n < result->count; n++) {
        put_result(result->check, result, n, out);
    }
    fputs("]}", out);
}

static void put_numbers(const char *before, size_t count, const double *numbers, FILE *out)
{
    fprintf(out, "%s[", before);
    for (size_t n = 0; n < count; n++) {
        put_number(n == 0 ? "" : ", ", numbers[n], out);
    }
    fputc(']', out);
}

static void put_sobol(const fccs_result *result, FILE *out)
{
    fputs(",\n \"sobol\": [", out);
    for (size_t n = 0; n < result->sobol.count; n++) {
        const fccs_sobol *entry = &result->sobol.entries[n];
        const fccs_label *label = &result->labels[entry->row];
        put_count(n == 0 ? "\n  {\"row\": " : ",\n  {\"row\": ", entry->row, out);
        if (label->quantity != NULL) {
            put_number(", \"k\": ", label->wavenumber, out);
            put_quantity(label, out);
        } else {
            put_count(", \"output\": ", label->output, out);
        }
        put_number(", \"variance\": ", entry->variance, out);
        put_numbers(", \"first\": ", result->dim, entry->first, out);
        put_numbers(", \"total\": ", result->dim, entry->total, out);
        put_number(", \"error\": ", entry->error, out);
        fputc('}', out);
    }
    fputc(']', out);
}

static void put_texts(const char *before, size_t count, const char *const *texts, FILE *out)
{
    fprintf(out, "%s[", before);
    for (size_t n = 0; n < count; n++) {
        put_text(n == 0 ? "" : ", ", texts[n], out);
    }
    fputc(']', out);
}

/* Pairs rather than an object, since a name may come more than once. */
static void put_facts(const char *before, const fccs_facts *facts, FILE *out)
{
    fprintf(out, "%s[", before);
    for (size_t n = 0; n < facts->count; n++) {
        put_texts(n == 0 ? "" : ", ", 2, (const char *[]){facts->items[n].name, facts->items[n].value}, out);
    }
    fputc(']', out);
}

static void put_costs(const fccs_result *result, FILE *out)
{
    const fccs_traffic *traffic = &result->traffic;

    put_number(",\n \"bytes\": ", result->bytes, out);
    put_count(", \"traffic\": {\"jobs\": ", traffic->jobs, out);
    put_count(", \"units\": ", traffic->units, out);
    put_count(", \"messages\": ", traffic->messages, out);
    put_count(", \"bytes\": ", traffic->bytes, out);
    put_number(", \"working_seconds\": ", traffic->working_seconds, out);
    put_number(", \"waiting_seconds\": ", traffic->waiting_seconds, out);
    fputc('}', out);
}

static void put_record(const fccs_report *report, FILE *out)
{
    const fccs_record *record = report->record;

    put_facts(",\n \"facts\": ", &record->result->facts, out);
    put_facts(",\n \"settings\": ", &record->settings, out);
    put_text(",\n \"command_line\": ", record->command_line, out);
    put_text(",\n \"failure\": ", report->failure, out);
    put_text(", \"created\": ", record->created, out);
    put_text(", \"written\": ", record->written, out);
    put_count(", \"runs\": ", record->runs, out);
    put_number(", \"total_seconds\": ", record->total_seconds, out);
}

void fccs_report_json(const fccs_report *report, FILE *out)
{
    const fccs_result *result = report->result;

    put_text("{\"status\": ", fccs_outcome_name(result->outcome), out);
    put_text(", \"rule\": ", fccs_rule_name(result->rule), out);
    put_count(", \"samples\": ", result->samples, out);
    put_count(", \"ranks\": ", (uint64_t)result->ranks, out);
    put_number(", \"seconds\": ", result->seconds, out);
    if (result->has_grid_points) {
        put_count(", \"grid_points\": [", result->grid_points[0], out);
        put_count(", ", result->grid_points[1], out);
        put_count(", ", result->grid_points[2], out);
        fputc(']', out);
    }
    fputs(",\n \"results\": [", out);
    for (size_t n = 0; n < result->count; n++) {
        put_result(result, NULL, n, out);
    }
    put_texts("],\n \"notes\": ", result->note_count, report->notes, out);
    if (result->check != NULL) {
        put_check(result, out);
    }
    if (result->sobol.count > 0) {
        put_sobol(result, out);
    }
    put_text(",\n \"command\": ", result->command, out);
    put_text(", \"version\": ", report->record == NULL ? fccs_version() : report->record->version, out);
    put_count(", \"dim\": ", result->dim, out);
    put_count(", \"fresh_samples\": ", result->fresh_samples, out);
    if (result->outcome == FCCS_WAITING) {
        put_count(", \"wanted_nodes\": ", result->node_count, out);
    }
    if (report->names != NULL) {
        put_texts(", \"outputs\": ", report->outputs, report->names, out);
    }
    put_facts(", \"details\": ", &result->details, out);
    if (report->record == NULL) {
        put_costs(result, out);
    } else {
        put_record(report, out);
    }
    fputs("}\n", out);
}
