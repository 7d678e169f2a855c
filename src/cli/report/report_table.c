/* The results for people to read. */
#include "base/numeric.h"
#include "cli/report/format.h"
#include "cli/report/report.h"
#include "text/unicode.h"

#include <stdlib.h>

enum {
    FEWEST_DIGITS = 7,
    MOST_DIGITS = 17,
    PART_EXTRAS = 6, /* a sign, a point and an exponent of two digits */
    LABEL_DIGITS = 12,
    MOST_ROWS = 100, /* of a table that may be cut */
    ROWS_AT_EACH_END = 15
};

/* The widths of a column of k or x, which is aligned on the decimal point. */
typedef struct {
    int whole; /* 0 if no row has this label */
    int rest;
} label_widths;

typedef struct {
    size_t cut_start; /* the rows from here up to `cut_end` are left out */
    size_t cut_end;
    label_widths k;
    label_widths x;
    int quantity;
    int digits;
    int part;
} layout;

/* Returns the length of the part before the point or the exponent. */
static int format_label(double label, char text[FCCS_FIGURE_SIZE])
{
    snprintf(text, FCCS_FIGURE_SIZE, isnan(label) ? "" : "%.*g", LABEL_DIGITS, label);
    return (int)strcspn(text, ".e");
}

static void widen(label_widths *widths, double label)
{
    char text[FCCS_FIGURE_SIZE];
    const int whole = format_label(label, text);

    widths->whole = (int)fmax(widths->whole, whole);
    widths->rest = (int)fmax(widths->rest, (int)strlen(text) - whole);
}

static void print_label(double label, label_widths widths, FILE *out)
{
    char text[FCCS_FIGURE_SIZE];
    const int whole = format_label(label, text);

    fprintf(out, "%*.*s%-*s", widths.whole, whole, text, widths.rest, text + whole);
}

static bool is_short(double part)
{
    char text[FCCS_FIGURE_SIZE];

    snprintf(text, sizeof text, "%.*e", FEWEST_DIGITS - 1, part);
    return strtod(text, NULL) == part;
}

/* Enough digits that rounding adds nothing to the error shown, and no more. */
static int digits_of(fccs_complex value, double error)
{
    const double size = cabs(value);
    const double digits = size > 0 ? floor(log10(size)) - floor(log10(error)) + 3 : 0;

    return is_short(creal(value)) && is_short(cimag(value)) ? FEWEST_DIGITS
                                                            : (int)fmin(fmax(FEWEST_DIGITS, digits), MOST_DIGITS);
}

static bool has_long_exponent(double part)
{
    return part != 0 && (fabs(part) < 1e-99 || fabs(part) >= 9.9e99);
}

static bool is_shown(const layout *table, size_t n)
{
    return n < table->cut_start || n >= table->cut_end;
}

/* Every row gets the digits of the one that needs most, so that the points and the exponents line up. */
static layout lay_out(const fccs_result *result, bool may_cut)
{
    layout table = {.k.whole = 1, .quantity = 9, .digits = FEWEST_DIGITS};
    bool long_exponent = false;

    if (may_cut && result->count > MOST_ROWS) {
        table.cut_start = ROWS_AT_EACH_END;
        table.cut_end = result->count - ROWS_AT_EACH_END;
    }
    for (size_t n = 0; n < result->count; n++) {
        const fccs_label *label = &result->labels[n];
        const fccs_complex value = result->values[n];
        if (is_shown(&table, n)) {
            table.digits = (int)fmax(table.digits, digits_of(value, result->errors[n]));
            long_exponent = long_exponent || has_long_exponent(creal(value)) || has_long_exponent(cimag(value));
            table.quantity = (int)fmax(table.quantity, label->quantity != NULL ? (double)strlen(label->quantity) : 0);
            widen(&table.k, label->wavenumber);
            widen(&table.x, label->x);
        }
    }
    table.part = table.digits + PART_EXTRAS + long_exponent;
    return table;
}

static bool shows_outputs(const fccs_report *report)
{
    return report->outputs > 1;
}

static void print_heading(const fccs_report *report, layout table, FILE *out)
{
    fprintf(out, "%*s%*s", table.k.whole, "k", table.k.rest, "");
    if (report->names == NULL) {
        fprintf(out, "  %-*s", table.quantity, "quantity");
    }
    if (table.x.whole > 0) {
        fprintf(out, "  %*s%*s", table.x.whole, "x", table.x.rest, "");
    }
    fprintf(out, "  %-*s  %-*s  error%s\n", table.part, " real", table.part, " imaginary",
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

static void print_row(const fccs_report *report, const fccs_result *result, size_t n, layout table, FILE *out)
{
    const fccs_label *label = &result->labels[n];
    char text[FCCS_EXCERPT_SIZE];

    print_label(label->wavenumber, table.k, out);
    if (label->quantity != NULL) {
        fprintf(out, "  %-*s", table.quantity, label->quantity);
    }
    if (table.x.whole > 0) {
        fputs("  ", out);
        print_label(label->x, table.x, out);
    }
    print_part(creal(result->values[n]), table.digits, table.part, out);
    print_part(cimag(result->values[n]), table.digits, table.part, out);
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

static void print_cut(const fccs_result *result, layout table, FILE *out)
{
    char text[FCCS_FIGURE_SIZE];
    double worst = 0;

    for (size_t n = table.cut_start; n < table.cut_end; n++) {
        worst = isnan(result->errors[n]) ? INFINITY : fmax(worst, result->errors[n]);
    }
    fprintf(out, "... %s more rows, ", fccs_format_count(table.cut_end - table.cut_start, text));
    fprintf(out, "whose largest error is %s; --csv gives them all\n", fccs_format_error_bound(worst, text));
}

static void print_rows(const fccs_report *report, const fccs_result *result, bool may_cut, FILE *out)
{
    const layout table = lay_out(result, may_cut);

    print_heading(report, table, out);
    for (size_t n = 0; n < result->count; n++) {
        if (is_shown(&table, n)) {
            print_row(report, result, n, table, out);
        } else if (n == table.cut_start) {
            print_cut(result, table, out);
        }
    }
    fputc('\n', out);
}

void fccs_report_table(const fccs_report *report, bool may_cut, FILE *out)
{
    const fccs_result *check = report->result->check;
    char text[FCCS_FIGURE_SIZE];

    if (report->result->outcome != FCCS_DRY_RUN) {
        print_rows(report, report->result, may_cut, out);
    }
    if (check != NULL) {
        fprintf(out, "check by --rule %s, %s %s%s:\n", fccs_rule_name(check->rule),
                fccs_format_count(check->samples, text), report->names == NULL ? "solve" : "sample",
                fccs_plural(check->samples));
        print_rows(report, check, may_cut, out);
    }
    fccs_report_sobol(report, may_cut, out);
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
