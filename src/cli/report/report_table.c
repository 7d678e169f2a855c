/* The results for people to read. */
#include "base/numeric.h"
#include "cli/report/format.h"
#include "cli/report/report.h"
#include "text/unicode.h"

enum {
    FEWEST_DIGITS = 7,
    MOST_DIGITS = 17,
    PART_EXTRAS = 6, /* a sign, a point and an exponent */
    LABEL_DIGITS = 12
};

typedef struct {
    int k;
    int quantity;
    int x; /* 0 if no result has a position */
    int part;
} layout;

static int label_width(double label)
{
    return isnan(label) ? 0 : snprintf(NULL, 0, "%.*g", LABEL_DIGITS, label);
}

/* Enough digits that rounding adds nothing to the error shown, and no more. */
static int digits_of(const fccs_result *result, size_t n)
{
    const double size = cabs(result->values[n]);
    const double digits = size > 0 ? floor(log10(size)) - floor(log10(result->errors[n])) + 3 : 0;

    return (int)fmin(fmax(FEWEST_DIGITS, digits), MOST_DIGITS);
}

static layout lay_out(const fccs_result *result)
{
    layout widths = {.k = 1, .quantity = 9, .part = FEWEST_DIGITS + PART_EXTRAS};

    for (size_t n = 0; n < result->count; n++) {
        widths.part = (int)fmax(widths.part, digits_of(result, n) + PART_EXTRAS);
        widths.k = (int)fmax(widths.k, label_width(result->labels[n].wavenumber));
        widths.quantity = (int)fmax(
            widths.quantity, result->labels[n].quantity != NULL ? (double)strlen(result->labels[n].quantity) : 0);
        widths.x = (int)fmax(widths.x, label_width(result->labels[n].x));
    }
    return widths;
}

static bool shows_outputs(const fccs_report *report)
{
    return report->outputs > 1;
}

static void print_heading(const fccs_report *report, layout widths, FILE *out)
{
    fprintf(out, "%*s", widths.k, "k");
    if (report->names == NULL) {
        fprintf(out, "  %-*s", widths.quantity, "quantity");
    }
    if (widths.x > 0) {
        fprintf(out, "  %*s", widths.x, "x");
    }
    fprintf(out, "  %-*s  %-*s  error%s\n", widths.part, " real", widths.part, " imaginary",
            shows_outputs(report) ? "    f" : "");
}

static void print_part(double part, int digits, int width, FILE *out)
{
    if (isnan(part) || part == 0) {
        fprintf(out, "  %-*s", width, isnan(part) ? " none yet" : " 0");
    } else {
        fprintf(out, "  %- *.*e", width, digits - 1, part);
    }
}

static void print_row(const fccs_report *report, const fccs_result *result, size_t n, layout widths, FILE *out)
{
    const fccs_label *label = &result->labels[n];
    char text[FCCS_EXCERPT_SIZE];

    fprintf(out, "%*.*g", widths.k, LABEL_DIGITS, label->wavenumber);
    if (label->quantity != NULL) {
        fprintf(out, "  %-*s", widths.quantity, label->quantity);
    }
    if (!isnan(label->x)) {
        fprintf(out, "  %*.*g", widths.x, LABEL_DIGITS, label->x);
    } else if (widths.x > 0) {
        fprintf(out, "  %*s", widths.x, "");
    }
    print_part(creal(result->values[n]), digits_of(result, n), widths.part, out);
    print_part(cimag(result->values[n]), digits_of(result, n), widths.part, out);
    fprintf(out, "  %7s", fccs_format_error_bound(result->errors[n], text));
    if (shows_outputs(report) && *report->names[label->output] != '\0') {
        fprintf(out, "  %s", fccs_text_excerpt(report->names[label->output], text));
    } else if (shows_outputs(report)) {
        fprintf(out, "  output %zu", label->output);
    }
    if (result != report->result) {
        const int digits = fccs_agreed_digits(report->result->values[n], result->values[n]);
        fprintf(out, "  (%d digit%s)", digits, digits == 1 ? " agrees" : "s agree");
    }
    fputc('\n', out);
}

static const char *describe_outcome(fccs_outcome outcome)
{
    switch (outcome) {
    case FCCS_FIXED:
        return "fixed rule";
    case FCCS_ROUNDOFF:
        return "NOT converged (roundoff)";
    case FCCS_BUDGET:
        return "NOT converged (budget)";
    case FCCS_DISAGREE:
        return "NOT verified (disagree)";
    default:
        return fccs_outcome_name(outcome);
    }
}

static void print_summary(const fccs_report *report, FILE *out)
{
    const fccs_result *result = report->result;
    char text[FCCS_FIGURE_SIZE];

    fprintf(out, "%s: %s %s%s", describe_outcome(result->outcome), fccs_format_count(result->samples, text),
            report->names == NULL ? "solve" : "sample", fccs_plural(result->samples));
    if (result->outcome != FCCS_DRY_RUN && result->fresh_samples < result->samples) {
        fprintf(out, " (%s new)", fccs_format_count(result->fresh_samples, text));
    }
    fprintf(out, " in %zu dimension%s, ", result->dim, fccs_plural(result->dim));
    if (result->outcome == FCCS_DRY_RUN) {
        fprintf(out, "%zu result%s, ", result->count, fccs_plural(result->count));
        fprintf(out, "%s of working memory\n", fccs_format_bytes(result->bytes, text));
        return;
    }
    if (result->rule == FCCS_RULE_TRAIN || result->rule == FCCS_RULE_AUTO) {
        fputs(result->rule == FCCS_RULE_TRAIN ? "by the train rule, " : "by the sparse and train rules, ", out);
    }
    fprintf(out, "%s on %d rank%s\n", fccs_format_duration(result->seconds, text), result->ranks,
            fccs_plural((uint64_t)result->ranks));
    if (result->has_grid_points) {
        fprintf(out, "grid points: N_mu = %s, ", fccs_format_count(result->grid_points[0], text));
        fprintf(out, "N_nu = %s, ", fccs_format_count(result->grid_points[1], text));
        fprintf(out, "N_F = %s\n", fccs_format_count(result->grid_points[2], text));
    }
}

static void print_rows(const fccs_report *report, const fccs_result *result, FILE *out)
{
    const layout widths = lay_out(result);

    print_heading(report, widths, out);
    for (size_t n = 0; n < result->count; n++) {
        print_row(report, result, n, widths, out);
    }
    fputc('\n', out);
}

void fccs_report_table(const fccs_report *report, FILE *out)
{
    const fccs_result *check = report->result->check;
    char text[FCCS_FIGURE_SIZE];

    if (report->result->outcome != FCCS_DRY_RUN) {
        print_rows(report, report->result, out);
    }
    if (check != NULL) {
        fprintf(out, "check by --rule %s, %s %s%s:\n", fccs_rule_name(check->rule),
                fccs_format_count(check->samples, text), report->names == NULL ? "solve" : "sample",
                fccs_plural(check->samples));
        print_rows(report, check, out);
    }
    print_summary(report, out);
}

void fccs_report_notes(const fccs_report *report, bool only_warnings, FILE *out)
{
    static const char mark[] = "Warning: ";

    for (size_t n = 0; n < report->result->note_count; n++) {
        const bool warning = strncmp(report->notes[n], mark, sizeof mark - 1) == 0;
        if (warning || !only_warnings) {
            fputs(warning ? "WARNING: " : "note: ", out);
            fccs_print_text(out, report->notes[n] + (warning ? sizeof mark - 1 : 0));
            fputc('\n', out);
        }
    }
}
