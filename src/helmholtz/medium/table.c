/* Sorts a table's rows, checks that they cover the domain, and divides them into layers where x repeats. */
#include "helmholtz/medium/table.h"

#include "base/error.h"
#include "base/numeric.h"
#include "helmholtz/medium/columns.h"
#include "helmholtz/medium/layout.h"
#include "text/format.h"
#include "text/table_layout.h"

#include <stdlib.h>

enum {
    MOST_ROWS = 1000000,
    OUTSIDE_ROWS = 4, /* kept beyond each end of [0, 1] */
    FEWEST_ROWS_TO_EXTRAPOLATE = 4,
    LISTED_JUMPS = 4
};

/* Two values of x, or of n, that differ by less than this are the same. */
#define SAME 1e-12
/* A fit is extrapolated by one step of the grid at most, and never further than this. */
#define LONGEST_EXTRAPOLATION 0.125

typedef struct {
    double x; /* mapped to [0, 1] */
    size_t row;
    bool after_jump; /* it repeats the x of the entry before it */
} entry;

typedef struct {
    fccs_medium_table *table;
    const fccs_table *cells;
    fccs_interval domain;
    /* Column order[0] is x, and order[j + 1] is n_j. Any absorption follows them. SIZE_MAX stands for zeros. */
    size_t *order;
    size_t functions; /* the columns after x */
    bool has_digits;  /* the cells tell how they were rounded */
    double amplitude; /* the factor on every mode */
    entry *entries;   /* in order of x */
    size_t count;
    fccs_error *error;
} builder;

#define REFUSE(in, format, ...) FCCS_FAIL((in)->error, FCCS_BAD_INPUT, "%s: " format, (in)->cells->name, __VA_ARGS__)

static double cell(const builder *in, size_t row, size_t column)
{
    return in->order[column] != SIZE_MAX ? fccs_table_cell(in->cells, row, in->order[column]) : 0;
}

static double given_x(const builder *in, const entry *at)
{
    return cell(in, at->row, 0);
}

static double rounding_of(const builder *in, size_t column, double value)
{
    return in->has_digits && in->order[column] != SIZE_MAX ? fccs_table_rounding(in->cells, in->order[column], value)
                                                           : 0;
}

static double rounding_of_x(const builder *in, const entry *at)
{
    return rounding_of(in, 0, given_x(in, at)) / fccs_interval_length(in->domain);
}

static const char *line_word(const builder *in)
{
    return in->cells->lines != NULL ? "line" : "row";
}

static size_t line_of(const builder *in, size_t row)
{
    return in->cells->lines != NULL ? in->cells->lines[row] : row + 1;
}

/* Keeps a copy of the note, unless it is NULL. */
static void add_note(fccs_medium_table *table, const char *note)
{
    if (note != NULL) {
        table->notes[table->note_count++] = fccs_text_format(&table->arena, "%s", note);
    }
}

/* ---- Sorting, and repeated x ---- */

static int compare_entries(const void *first, const void *second)
{
    const entry *a = first;
    const entry *b = second;

    return a->x != b->x ? (a->x > b->x) - (a->x < b->x) : (a->row > b->row) - (a->row < b->row);
}

/* The largest difference between two rows in any n_j, relative to 1 + |n_j|. */
static double row_distance(const builder *in, const entry *a, const entry *b)
{
    double largest = 0;

    for (size_t column = 1; column <= in->functions; column++) {
        const double value = cell(in, a->row, column);
        largest = fccs_max(largest, fabs(cell(in, b->row, column) - value) / (1 + fabs(value)));
    }
    return largest;
}

/* Returns through `ordered` whether the file has x in order. The entries then follow the file, so that the two rows of
 * a jump keep their sides. */
static fccs_status sort_rows(builder *in, bool *ordered)
{
    const size_t rows = in->cells->rows;
    const bool falling = cell(in, 0, 0) > cell(in, rows - 1, 0);

    *ordered = true;
    for (size_t p = 0; p < rows; p++) {
        const size_t row = falling ? rows - 1 - p : p;
        for (size_t column = 0; column <= in->functions; column++) {
            if (!(fabs(cell(in, row, column)) < 1e100)) {
                return REFUSE(in, "%s %zu, column %zu is not a finite number below 1e100", line_word(in),
                              line_of(in, row), in->order[column] + 1);
            }
        }
        in->entries[p] = (entry){fccs_interval_fraction(in->domain, cell(in, row, 0)), row, false};
        *ordered = *ordered && (p == 0 || in->entries[p].x >= in->entries[p - 1].x - SAME);
    }
    if (!*ordered) {
        qsort(in->entries, rows, sizeof *in->entries, compare_entries);
    }
    return FCCS_OK;
}

static fccs_status refuse_repeat(const builder *in, const entry *first, const entry *second, const char *advice)
{
    return REFUSE(in, "%ss %zu and %zu give different values at x = %g; %s", line_word(in),
                  line_of(in, fccs_min_size(first->row, second->row)),
                  line_of(in, fccs_max_size(first->row, second->row)), given_x(in, first), advice);
}

/* Drops the rows that repeat one exactly, and marks those that repeat only its x. */
static fccs_status find_jumps(builder *in, bool ordered)
{
    in->count = 1;
    for (size_t p = 1; p < in->cells->rows; p++) {
        const entry *last = &in->entries[in->count - 1];
        entry next = in->entries[p];
        next.after_jump = next.x - last->x <= SAME;
        if (next.after_jump && row_distance(in, last, &next) <= SAME) {
            continue;
        }
        if (next.after_jump && last->after_jump) {
            return refuse_repeat(in, last, &next, "a jump takes two rows, and this is a third; give x more digits");
        }
        if (next.after_jump && !ordered) {
            return refuse_repeat(in, last, &next, "if the medium jumps there, put all the rows in order of x");
        }
        next.x = next.after_jump ? last->x : next.x;
        in->entries[in->count++] = next;
    }
    return FCCS_OK;
}

/* Writing x with too few digits also makes it repeat. The next x is then about one last digit away, and the values
 * change no more across the repeat than between other rows. */
static bool looks_rounded(const builder *in, size_t p)
{
    const entry *at = &in->entries[p];
    const entry *outer = p >= 2 ? at - 2 : at + 1;
    const double step =
        fccs_max(p >= 2 ? row_distance(in, at - 2, at - 1) : 0, p + 1 < in->count ? row_distance(in, at, at + 1) : 0);

    return fabs(outer->x - at->x) <= 5 * rounding_of_x(in, at) && row_distance(in, at - 1, at) <= 2 * step;
}

static fccs_status check_jumps(const builder *in)
{
    const entry *doubtful = NULL;
    size_t doubts = 0;
    size_t jumps = 0;

    for (size_t p = 1; p < in->count && in->count > 2; p++) {
        jumps += in->entries[p].after_jump;
        if (in->entries[p].after_jump && looks_rounded(in, p)) {
            doubtful = doubts++ == 0 ? &in->entries[p] : doubtful;
        }
    }
    return doubts > 1 && 2 * doubts > jumps
               ? refuse_repeat(in, doubtful - 1, doubtful, "x seems to be rounded, so give it more digits")
               : FCCS_OK;
}

/* ---- The range of x ---- */

static fccs_status check_range(const builder *in)
{
    fccs_medium_table *table = in->table;
    const double first = in->entries[0].x;
    const double last = in->entries[in->count - 1].x;
    const double shortfall = fccs_max(first, 1 - last);
    const double *range = table->range;
    const char *solved = fccs_text_format(&table->arena, "[%.10g, %.10g]", in->domain.lower, in->domain.upper);
    double step = 0;

    table->range[0] = given_x(in, &in->entries[0]);
    table->range[1] = given_x(in, &in->entries[in->count - 1]);
    const char *advice = fccs_text_format(&table->arena, "give `domain=(%.10g, %.10g)`", range[0], range[1]);
    for (size_t p = 1; p < in->count && in->count >= FEWEST_ROWS_TO_EXTRAPOLATE; p++) {
        step = fccs_max(step, in->entries[p].x - in->entries[p - 1].x);
    }
    if (last - first <= SAME) {
        return REFUSE(in, "x is %.10g in every row, but must cover %s; the columns are x, n0, n1, ...", range[0],
                      solved);
    }
    if (shortfall > FCCS_MEDIUM_SLACK + fccs_min(1.05 * step, LONGEST_EXTRAPOLATION)) {
        return REFUSE(in,
                      "x runs from %.10g to %.10g, but must cover %s to within one step; the columns are x, n0, "
                      "n1, ... To solve on the table's own interval, %s",
                      range[0], range[1], solved, advice);
    }
    if (fccs_max(-first, last - 1) > 10 * FCCS_MEDIUM_SLACK) {
        add_note(table, fccs_text_format(&table->arena,
                                         "Warning: the table's x runs from %.10g to %.10g, but only %s is solved. "
                                         "To solve on all of it, %s.",
                                         range[0], range[1], solved, advice));
    }
    if (shortfall > FCCS_MEDIUM_SLACK) {
        add_note(table, fccs_text_format(&table->arena,
                                         "The table stops up to %.2g short of the ends of %s, so its fit is "
                                         "extrapolated there; the errors allow for that.",
                                         shortfall * fccs_interval_length(in->domain), solved));
    }
    return FCCS_OK;
}

/* Keeps the layers that meet (0, 1), and of their rows beyond it only the nearest few. */
static void trim_rows(builder *in)
{
    size_t first = 0;
    size_t end = in->count;

    for (size_t p = 0; p < in->count && in->entries[p].x <= SAME; p++) {
        first = in->entries[p].after_jump ? p : first;
    }
    for (size_t p = in->count; p-- > first + 1 && in->entries[p].x >= 1 - SAME;) {
        end = in->entries[p].after_jump ? p : end;
    }
    if ((first > 0 && in->entries[first].x >= -SAME) || (end < in->count && in->entries[end].x <= 1 + SAME)) {
        add_note(in->table,
                 "The table jumps at an end of the domain, and only its value on the inside is used; `n_inf` "
                 "gives the index beyond its right end.");
    }
    while (first + OUTSIDE_ROWS < end && in->entries[first + OUTSIDE_ROWS].x <= 0) {
        first++;
    }
    while (end > first + OUTSIDE_ROWS + 1 && in->entries[end - 1 - OUTSIDE_ROWS].x >= 1) {
        end--;
    }
    in->entries += first;
    in->count = end - first;
    in->entries[0].after_jump = false;
}

/* ---- The layers ---- */

static void fill_column(const builder *in, fccs_medium_layer *layer, const entry *entries, size_t j)
{
    double *values = layer->values + j * layer->rows;
    const double factor = j > 0 && j <= in->table->dim ? in->amplitude : 1;
    double squares = 0;

    for (size_t p = 0; p < layer->rows; p++) {
        const double given = cell(in, entries[p].row, j + 1);
        const double written = factor * rounding_of(in, j + 1, given);
        values[p] = factor * given;
        squares += written * written / 3;
        in->table->key = fccs_key_add_double(fccs_key_add_double(in->table->key, layer->x[p]), values[p]);
    }
    layer->rounding[j] = sqrt(squares / (double)layer->rows);
}

static fccs_status add_layer(const builder *in, size_t first, size_t end)
{
    fccs_medium_table *table = in->table;
    fccs_medium_layer *layer = &table->layers[table->layer_count++];
    const entry *entries = in->entries + first;

    if (end - first < 2) {
        return REFUSE(in, "%s %zu is the only one on its side of x = %g; a medium needs two on each side of a jump",
                      line_word(in), line_of(in, entries->row), given_x(in, entries));
    }
    *layer = (fccs_medium_layer){.left = first == 0 ? 0 : entries->x,
                                 .right = end == in->count ? 1 : in->entries[end].x,
                                 .left_rounding = first == 0 ? 0 : rounding_of_x(in, entries),
                                 .rows = end - first,
                                 .x = FCCS_NEW(&table->arena, double, end - first),
                                 .values = FCCS_NEW(&table->arena, double, (end - first) * in->functions),
                                 .rounding = FCCS_NEW(&table->arena, double, in->functions)};
    if (table->arena.failed) {
        return FCCS_OUT_OF_MEMORY(in->error);
    }
    for (size_t p = 0; p < layer->rows; p++) {
        layer->x[p] = entries[p].x;
    }
    for (size_t j = 0; j < in->functions; j++) {
        fill_column(in, layer, entries, j);
    }
    return FCCS_OK;
}

static void note_jumps(fccs_medium_table *table, fccs_interval domain)
{
    const size_t jumps = table->layer_count - 1;
    const char *list = "";

    for (size_t n = 1; n <= jumps && n <= LISTED_JUMPS; n++) {
        list = fccs_text_format(&table->arena, "%s%s%.10g", list, n > 1 ? ", " : "",
                                fccs_interval_point(domain, table->layers[n].left));
    }
    if (jumps > LISTED_JUMPS) {
        list = fccs_text_format(&table->arena, "%s and %zu more", list, jumps - LISTED_JUMPS);
    }
    if (jumps > 0) {
        add_note(table, fccs_text_format(&table->arena, "The table repeats x = %s, so the medium jumps there.", list));
    }
}

static fccs_status divide_into_layers(builder *in)
{
    fccs_medium_table *table = in->table;
    size_t layers = 1;
    bool ordered = false;

    FCCS_TRY(sort_rows(in, &ordered));
    FCCS_TRY(find_jumps(in, ordered));
    FCCS_TRY(check_jumps(in));
    FCCS_TRY(check_range(in));
    trim_rows(in);
    for (size_t p = 0; p < in->count; p++) {
        layers += in->entries[p].after_jump;
    }
    table->layers = FCCS_NEW(&table->arena, fccs_medium_layer, layers);
    if (table->layers == NULL) {
        return FCCS_OUT_OF_MEMORY(in->error);
    }
    for (size_t first = 0, end = 1; end <= in->count; end++) {
        if (end == in->count || in->entries[end].after_jump) {
            FCCS_TRY(add_layer(in, first, end));
            first = end;
        }
    }
    note_jumps(table, in->domain);
    return FCCS_OK;
}

/* A Karhunen-Loeve expansion is often stored as its modes and a scalar sigma that multiplies them. */
static fccs_status find_amplitude(builder *in, const fccs_medium_columns *columns)
{
    const double sigma = in->cells->scalar;

    in->amplitude = 1;
    if (!in->cells->has_scalar || sigma == 1) {
        return FCCS_OK;
    }
    if (columns->modes_are_terms) {
        add_note(in->table, "The table's 'sigma' is not used, since its columns are n1, n2, ... themselves.");
        return FCCS_OK;
    }
    if (!(fabs(sigma) < 1e50)) {
        return REFUSE(in, "'sigma' is %g, but must be finite and below 1e50, since it multiplies the modes", sigma);
    }
    in->amplitude = sigma;
    add_note(in->table, fccs_text_format(&in->table->arena,
                                         "Warning: the table's modes are multiplied by its 'sigma', %.10g. If they "
                                         "include it already, leave it out with `skip_columns=\"sigma\"`.",
                                         sigma));
    return FCCS_OK;
}

static fccs_status build(builder *in, fccs_table *cells, fccs_names names, size_t dim)
{
    fccs_medium_table *table = in->table;
    fccs_medium_columns columns;
    const char *rearranged = NULL;

    FCCS_TRY(fccs_medium_layout_normalise(cells, names.count > 0, &rearranged, in->error));
    FCCS_TRY(fccs_table_select(cells, &(fccs_table_options){.names = names}, in->error));
    if (cells->columns < 2 || cells->rows < 2) {
        return REFUSE(in, "has %zu rows of %zu columns; a medium needs two rows or more of x, n0, n1, ...", cells->rows,
                      cells->columns);
    }
    FCCS_TRY(fccs_medium_columns_identify(cells, dim, &columns, in->error));
    table->rows = cells->rows;
    table->modes = columns.count - 2;
    table->dim = dim > 0 ? dim : fccs_max_size(table->modes, 1);
    if (dim > table->modes) {
        return REFUSE(in, "has the terms n0 to n%zu, but the dimension is %zu", table->modes, dim);
    }
    if (table->rows > MOST_ROWS || table->dim > FCCS_MAX_DIM) {
        return REFUSE(in, "has %zu rows and %zu random terms; the limits are %d and %d", table->rows, table->dim,
                      MOST_ROWS, FCCS_MAX_DIM);
    }
    table->absorbing = columns.absorption != SIZE_MAX;
    in->functions = table->dim + 1 + table->absorbing;
    in->order = FCCS_NEW(&cells->arena, size_t, table->dim + 3);
    in->entries = FCCS_NEW(&cells->arena, entry, cells->rows);
    if (in->order == NULL || in->entries == NULL) {
        return FCCS_OUT_OF_MEMORY(in->error);
    }
    for (size_t column = 0; column < table->dim + 2; column++) {
        in->order[column] = column < columns.count ? columns.order[column] : SIZE_MAX;
    }
    in->order[table->dim + 2] = columns.absorption;
    FCCS_TRY(find_amplitude(in, &columns));
    FCCS_TRY(divide_into_layers(in));
    add_note(table, rearranged);
    add_note(table, columns.guess);
    add_note(table, columns.unused);
    add_note(table, fccs_table_unread_note(cells));
    return table->arena.failed || cells->arena.failed ? FCCS_OUT_OF_MEMORY(in->error) : FCCS_OK;
}

/* Frees the cells, and after a failure the table too. */
static fccs_status convert(fccs_medium_table *table, fccs_table *cells, bool has_digits, fccs_names names, size_t dim,
                           fccs_interval domain, fccs_error *error)
{
    builder in = {.table = table, .cells = cells, .domain = domain, .has_digits = has_digits, .error = error};
    const fccs_status status = build(&in, cells, names, dim);

    fccs_table_free(cells);
    if (status != FCCS_OK) {
        fccs_medium_table_free(table);
    }
    return status;
}

fccs_status fccs_medium_table_copy(fccs_medium_table *table, size_t rows, size_t columns, const double *cells,
                                   const char *const *header, size_t dim, fccs_interval domain, fccs_error *error)
{
    fccs_table copy;

    *table = (fccs_medium_table){0};
    FCCS_TRY(fccs_table_copy("the medium's table", rows, columns, cells, header, &copy, error));
    return convert(table, &copy, false, (fccs_names){0}, dim, domain, error);
}

fccs_status fccs_medium_table_read(fccs_medium_table *table, const char *path, fccs_names names, fccs_names skipped,
                                   size_t dim, fccs_interval domain, fccs_error *error)
{
    /* The names may leave out a column that is not finite. The columns that are used are checked in any case. */
    const fccs_table_options options = {.skipped = skipped, .allow_non_finite = names.count > 0, .scalar = "sigma"};
    fccs_table cells;

    *table = (fccs_medium_table){0};
    FCCS_TRY(fccs_table_read(path, &options, &cells, error));
    return convert(table, &cells, true, names, dim, domain, error);
}

void fccs_medium_table_free(fccs_medium_table *table)
{
    fccs_arena_free(&table->arena);
    *table = (fccs_medium_table){0};
}
