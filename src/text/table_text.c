/* The first row of numbers fixes a text table's separator and columns, and every later row must agree with it. */
#include "base/error.h"
#include "text/lines.h"
#include "text/preamble.h"
#include "text/table_formats.h"
#include "text/unicode.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef enum {
    NUMBERS,
    BLANK, /* a spreadsheet may have such columns */
    NOTES
} role;

typedef struct {
    const char *name;
    const fccs_table_options *options;
    uint64_t max_bytes;
    fccs_table *table;
    size_t value_capacity, line_capacity;
    fccs_lines *lines;
    size_t line;
    fccs_preamble preamble;
    fccs_cells cells;
    fccs_error *error;

    char separator;
    size_t cell_count;
    size_t fewest_cells; /* notes at the end may be left out */
    role *roles;

    size_t point_line; /* the first with a decimal point, or 0 */
    size_t comma_line;
    bool comma_is_decimal; /* one of them cannot separate thousands */
    bool could_be_halves;  /* every row so far could be one number, cut at its decimal comma */
} reader;

#define REFUSE(in, line, format, ...)                                                                                  \
    FCCS_FAIL((in)->error, FCCS_BAD_INPUT, "%s:%zu: " format, (in)->name, (line), __VA_ARGS__)

static fccs_status name_columns(reader *in)
{
    fccs_table *table = in->table;
    const fccs_preamble_line *header = in->preamble.header;

    table->named = header != NULL;
    table->header_line = header == NULL ? 0 : header->number;
    for (size_t c = 0; c < in->cell_count; c++) {
        const char *typed = header == NULL ? "" : in->preamble.cells.items[c];
        const role if_not_number = *in->cells.items[c] == '\0' ? BLANK : NOTES;
        fccs_number number;
        in->roles[c] = fccs_cell_number(in->cells.items[c], &number) ? NUMBERS : if_not_number;
        in->fewest_cells = in->roles[c] == NUMBERS ? c + 1 : in->fewest_cells;
        if (in->roles[c] == BLANK && *typed != '\0') {
            return REFUSE(in, in->line, "column %zu is empty; give every cell a number", c + 1);
        }
        if (in->roles[c] == NUMBERS && !fccs_table_add_column(table, typed, 0, INT_MAX)) {
            return FCCS_OUT_OF_MEMORY(in->error);
        }
    }
    return FCCS_OK;
}

static fccs_status start_rows(reader *in)
{
    fccs_table *table = in->table;

    in->cell_count = in->cells.count;
    if (in->cell_count > FCCS_TABLE_MAX_COLUMNS) {
        return REFUSE(in, in->line, "the row has more cells than the limit of %d", FCCS_TABLE_MAX_COLUMNS);
    }
    in->could_be_halves = in->separator == ',' && in->cell_count == 2 && in->preamble.header == NULL;
    in->roles = FCCS_NEW(&table->arena, role, in->cell_count);
    table->column = FCCS_NEW(&table->arena, fccs_column, in->cell_count);
    return table->arena.failed ? FCCS_OUT_OF_MEMORY(in->error) : name_columns(in);
}

/* Files that were joined end to end repeat their header. */
static bool repeats_header(const reader *in)
{
    const fccs_cells *header = &in->preamble.cells;
    bool same = in->preamble.header != NULL && header->count == in->cells.count;

    for (size_t c = 0; same && c < header->count; c++) {
        same = strcmp(header->items[c], in->cells.items[c]) == 0;
    }
    return same;
}

static fccs_status check_mark(reader *in, const char *cell, const fccs_number *number)
{
    size_t *first = number->mark == '.' ? &in->point_line : &in->comma_line;

    *first = *first == 0 ? in->line : *first;
    if (in->point_line != 0 && in->comma_line != 0) {
        return REFUSE(
            in, in->line,
            "numbers have both points (from line %zu) and commas (from line %zu); use one decimal mark, and no "
            "mark between thousands",
            in->point_line, in->comma_line);
    }
    if (number->mark == ',') {
        const double size = fabs(number->value);
        in->comma_is_decimal |= in->separator == ';' || strlen(strchr(cell, ',')) != 4 || size < 1 || size >= 1000;
    }
    return FCCS_OK;
}

static fccs_status read_cell(reader *in, size_t c, fccs_column *column, double *value)
{
    const char *cell = in->cells.items[c];
    char shown[FCCS_EXCERPT_SIZE];
    fccs_number number;

    if (!fccs_cell_number(cell, &number)) {
        fccs_describe_bad_cell(in->name, in->line, c, cell, in->error);
        return FCCS_BAD_INPUT;
    }
    *value = number.value;
    if (!isfinite(number.value)) {
        return in->options->allow_non_finite ? FCCS_OK
                                             : REFUSE(in, in->line, "'%s' in column %zu is not a finite number",
                                                      fccs_text_excerpt(cell, shown), c + 1);
    }
    column->digits = number.digits > column->digits ? number.digits : column->digits;
    column->place = number.place < column->place ? number.place : column->place;
    in->could_be_halves &= number.mark == 0 && (c == 0 || fccs_is_digit(*cell));
    return number.mark == 0 ? FCCS_OK : check_mark(in, cell, &number);
}

static fccs_status make_room(reader *in)
{
    fccs_table *table = in->table;

    if ((table->rows + 1) * (table->columns + 1) > in->max_bytes / sizeof(double)) {
        return REFUSE(in, in->line, "the table needs more memory than the limit of %llu MiB",
                      (unsigned long long)(in->max_bytes >> 20));
    }
    return FCCS_RESERVE(table->values, in->value_capacity, (table->rows + 1) * table->columns) &&
                   FCCS_RESERVE(table->lines, in->line_capacity, table->rows + 1)
               ? FCCS_OK
               : FCCS_OUT_OF_MEMORY(in->error);
}

static fccs_status refuse_length(const reader *in)
{
    const fccs_cells *cells = &in->cells;
    const bool commas = in->separator == ',' && cells->count > in->cell_count;
    fccs_number number;

    for (size_t c = 0; c < cells->count; c++) {
        const bool notes = c < in->cell_count && in->roles[c] == NOTES;
        if (!notes && *cells->items[c] != '\0' && !fccs_cell_number(cells->items[c], &number)) {
            fccs_describe_bad_cell(in->name, in->line, c, cells->items[c], in->error);
            return FCCS_BAD_INPUT;
        }
    }
    return REFUSE(in, in->line, "the row has %zu cell%s, but line %zu has %zu%s", cells->count,
                  cells->count == 1 ? "" : "s", in->table->lines[0], in->cell_count,
                  commas ? "; decimal commas need semicolons or tabs" : "");
}

/* A number in a column that the first row left blank or filled with text shows that row to be damaged. */
static fccs_status check_role(const reader *in, size_t c)
{
    const char *cell = in->cells.items[c];
    fccs_number number;

    if (in->roles[c] == NOTES && fccs_cell_number(cell, &number) && isfinite(number.value)) {
        return REFUSE(in, in->table->lines[0], "column %zu is not a number, but on line %zu it is", c + 1, in->line);
    }
    if (in->roles[c] == (*cell == '\0' ? NUMBERS : BLANK)) {
        return REFUSE(in, *cell == '\0' ? in->line : in->table->lines[0],
                      "column %zu is empty; give every cell a number", c + 1);
    }
    return FCCS_OK;
}

static fccs_status add_row(reader *in)
{
    fccs_table *table = in->table;

    if (in->cells.count < in->fewest_cells || in->cells.count > in->cell_count) {
        return refuse_length(in);
    }
    FCCS_TRY(make_room(in));
    double *row = table->values + table->rows * table->columns;

    for (size_t c = 0, column = 0; c < in->cells.count; c++) {
        FCCS_TRY(check_role(in, c));
        if (in->roles[c] == NUMBERS) {
            FCCS_TRY(read_cell(in, c, &table->column[column], &row[column]));
            column++;
        }
    }
    table->lines[table->rows++] = in->line;
    return FCCS_OK;
}

static fccs_status read_line(reader *in, char *line)
{
    if (line[strspn(line, ",;|\"` \t")] == '\0') {
        return FCCS_OK;
    }
    if (in->separator == 0) {
        FCCS_TRY(fccs_preamble_take(&in->preamble, line, in->line, &in->cells, &in->separator, in->error));
        if (in->separator == 0) {
            return FCCS_OK;
        }
        FCCS_TRY(start_rows(in));
    } else if (!fccs_cells_split(&in->cells, line, in->separator)) {
        return FCCS_OUT_OF_MEMORY(in->error);
    }
    return in->cells.count == 0 || repeats_header(in) ? FCCS_OK : add_row(in);
}

/* Data frames write their row numbers in a first column with no name. */
static void drop_row_labels(fccs_table *table)
{
    const size_t kept = table->columns - 1;
    bool labels =
        table->named && kept > 0 && *table->column[0].name == '\0' && (table->values[0] == 0 || table->values[0] == 1);

    for (size_t r = 1; labels && r < table->rows; r++) {
        labels = table->values[r * table->columns] == table->values[0] + (double)r;
    }
    for (size_t r = 0; labels && r < table->rows; r++) {
        memmove(table->values + r * kept, table->values + r * table->columns + 1, kept * sizeof *table->values);
    }
    table->column += labels;
    table->columns -= labels;
}

static fccs_status finish(reader *in)
{
    fccs_table *table = in->table;

    if (table->rows == 0 && in->preamble.first_with_number != 0) {
        return REFUSE(in, in->preamble.first_with_number, "%s",
                      "this line has text beside its numbers, and no line is a row of numbers alone");
    }
    if (table->rows == 0) {
        return FCCS_FAIL(in->error, FCCS_BAD_INPUT, "%s: the file has no row of numbers", in->name);
    }
    if (in->comma_line != 0 && !in->comma_is_decimal) {
        return REFUSE(in, in->comma_line, "%s",
                      "the commas in numbers such as 1,234 could mark decimals or thousands; use a decimal point");
    }
    if (in->could_be_halves) {
        return REFUSE(in, table->lines[0], "%s",
                      "each row could be two whole numbers or one with a decimal comma; name both columns in a header, "
                      "or use decimal points");
    }
    for (size_t c = 0; c < table->columns; c++) {
        table->column[c].place = table->column[c].place == INT_MAX ? 0 : table->column[c].place;
    }
    drop_row_labels(table);
    return FCCS_OK;
}

static fccs_status read_all(reader *in)
{
    for (;;) {
        char *line = NULL;
        FCCS_TRY(fccs_lines_next(in->lines, &line, in->error));
        if (line == NULL) {
            return finish(in);
        }
        in->line = fccs_lines_number(in->lines);
        FCCS_TRY(read_line(in, line));
    }
}

fccs_status fccs_table_read_stream(FILE *file, const char *name, const fccs_table_options *options, fccs_table *table,
                                   fccs_error *error)
{
    reader in = {.name = name,
                 .options = options,
                 .max_bytes = fccs_table_max_bytes(options),
                 .table = table,
                 .preamble = {.name = name},
                 .error = error};

    *table = (fccs_table){0};
    FCCS_TRY(
        fccs_lines_create(file, name, options->max_bytes == 0 ? 4 * in.max_bytes : in.max_bytes, &in.lines, error));
    const fccs_status status = read_all(&in);

    fccs_lines_destroy(in.lines);
    fccs_preamble_free(&in.preamble);
    fccs_cells_free(&in.cells);
    if (status != FCCS_OK) {
        fccs_table_free(table);
    }
    return status;
}
