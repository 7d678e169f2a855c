/* The Sobol indices for people to read. */
#include "base/numeric.h"
#include "cli/report/format.h"
#include "cli/report/report.h"

enum {
    MOST_VARIABLES = 12, /* of a table that is cut */
    MOST_ENTRIES = 6,
    MOST_DECIMALS = 10
};

/* As many as the error leaves meaningful, and one more. */
static int decimals_for(double error)
{
    int decimals = 2;

    while (decimals < MOST_DECIMALS && error < pow(10, 1 - decimals)) {
        decimals++;
    }
    return decimals;
}

static void print_title(const fccs_report *report, const fccs_sobol *entry, FILE *out)
{
    const fccs_label *label = &report->result->labels[entry->row];

    fputs("Sobol indices", out);
    if (label->quantity != NULL) {
        fprintf(out, " of the %s at k = %g", label->quantity, label->wavenumber);
        if (!isnan(label->x)) {
            fprintf(out, ", x = %g", label->x);
        }
    } else if (report->outputs > 1 && report->names[label->output][0] != '\0') {
        fputs(" of ", out);
        fccs_print_text(out, report->names[label->output]);
    } else if (report->outputs > 1) {
        fprintf(out, " of output %zu", label->output);
    }
}

static bool ranks_before(const double *total, size_t a, size_t b)
{
    return total[a] > total[b] || (total[a] == total[b] && a < b);
}

/* The variable that has the place `count`, from 1, by its total index. */
static size_t last_of_largest(const double *total, size_t dim, size_t count)
{
    size_t last = dim;

    for (size_t place = 0; place < count; place++) {
        size_t best = dim;
        for (size_t j = 0; j < dim; j++) {
            const bool left = last == dim || ranks_before(total, last, j);
            best = left && (best == dim || ranks_before(total, j, best)) ? j : best;
        }
        last = best;
    }
    return last;
}

static void print_entry(const fccs_report *report, const fccs_sobol *entry, bool may_cut, FILE *out)
{
    const size_t dim = report->result->dim;
    const int decimals = decimals_for(entry->error);
    const bool cut = may_cut && dim > MOST_VARIABLES;
    char text[FCCS_FIGURE_SIZE];

    print_title(report, entry, out);
    if (isnan(entry->variance) || entry->error == 0) {
        fputs(entry->error == 0 ? ": none, since it is constant\n" : ": not reached\n", out);
        return;
    }
    const size_t last = cut ? last_of_largest(entry->total, dim, MOST_VARIABLES) : dim;
    fprintf(out, ": variance %.*g, error %s\n", decimals, entry->variance, fccs_format_error_bound(entry->error, text));
    fprintf(out, "  %-8s  %*s  %*s\n", "variable", decimals + 3, "first", decimals + 3, "total");
    for (size_t j = 0; j < dim; j++) {
        if (last == dim || !ranks_before(entry->total, last, j)) {
            fprintf(out, "  y%-7zu  %*.*f  %*.*f\n", j + 1, decimals + 3, decimals, entry->first[j], decimals + 3,
                    decimals, entry->total[j]);
        }
    }
    if (cut) {
        fprintf(out, "  and %zu more with no larger total index; --json lists all\n", dim - MOST_VARIABLES);
    }
}

void fccs_report_sobol(const fccs_report *report, bool may_cut, FILE *out)
{
    const fccs_sobol_table *table = &report->result->sobol;
    const size_t shown = may_cut ? fccs_min_size(table->count, MOST_ENTRIES) : table->count;

    for (size_t n = 0; n < shown && report->result->outcome != FCCS_DRY_RUN; n++) {
        print_entry(report, &table->entries[n], may_cut, out);
    }
    if (shown < table->count && report->result->outcome != FCCS_DRY_RUN) {
        fprintf(out, "and the Sobol indices of %zu more; --json lists all\n", table->count - shown);
    }
}
