/* The first row of numbers fixes a text table's separator and columns, and every later row must agree with it. */
#include "base/error.h"
#include "text/preamble.h"
#include "text/table_formats.h"
#include "text/table_layout.h"
#include "text/unicode.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef enum {
    NUMBERS,
    COMPLEX_NUMBERS,
    BLANK, /* a spreadsheet may have such columns */
    WORDS,
    SKIPPED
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
    size_t fewest_cells; /* a row may end before its last columns of words */
    role *roles;
    const char **row_names; /* in a table with named rows */
    size_t row_name_capacity;
    char label_separator; /* if the first row may be a header such as ",0,1,2", what it starts with; otherwise 0 */
    bool numbered_header; /* it proved to be one */

    size_t point_line; /* the first with a decimal point, or 0 */
    size_t comma_line;
    bool comma_is_decimal; /* one of them cannot separate thousands */
    bool could_be_halves;  /* every row so far could be one number, cut at its decimal comma */
} reader;

#define REFUSE(in, line, format, ...)                                                                                  \
    FCCS_FAIL((in)->error, FCCS_BAD_INPUT, "%s:%zu: " format, (in)->name, (line), __VA_ARGS__)

static bool holds_numbers(role kind)
{
    return kind == NUMBERS || kind == COMPLEX_NUMBERS;
}

/* The header's name for a cell of the rows. pandas calls an index that it has read back "Unnamed: 0". */
static const char *name_of(const reader *in, size_t c)
{
    const size_t shift = in->preamble.lacks_label_cell;
    const char *name = in->preamble.header == NULL || c < shift ? "" : in->preamble.cells.items[c - shift];

    return c == 0 && strcmp(name, "Unnamed: 0") == 0 ? "" : name;
}

static role find_role(reader *in, size_t c)
{
    const char *cell = in->cells.items[c];
    fccs_number parts[2];

    if (fccs_table_skips(in->table, in->options, name_of(in, c))) {
        return SKIPPED;
    }
    if (fccs_cell_number(cell, parts)) {
        return NUMBERS;
    }
    if (fccs_cell_complex(cell, parts)) {
        return COMPLEX_NUMBERS;
    }
    return *cell == '\0' ? BLANK : WORDS;
}

static fccs_status name_columns(reader *in)
{
    fccs_table *table = in->table;

    for (size_t c = 0; c < in->cell_count; c++) {
        const char *name = name_of(in, c);
        in->roles[c] = find_role(in, c);
        if (in->roles[c] == BLANK && *name != '\0') {
            return REFUSE(in, in->line, "column %zu is empty; give every cell a number", c + 1);
        }
        if (in->roles[c] == WORDS && *name != '\0') {
            fccs_table_add_unread(table, name);
        } else if (in->roles[c] == NUMBERS) {
            fccs_table_add_column(table, (fccs_column){name, FCCS_PART_WHOLE, 0, INT_MAX});
            in->fewest_cells = c + 1;
        } else if (in->roles[c] == COMPLEX_NUMBERS) {
            fccs_table_add_column(table, (fccs_column){name, FCCS_PART_REAL, 0, INT_MAX});
            fccs_table_add_column(table, (fccs_column){name, FCCS_PART_IMAGINARY, 0, INT_MAX});
            in->fewest_cells = c + 1;
        }
    }
    if (table->columns == 0) {
        return REFUSE(in, in->line, "%s", "`skip_columns` leaves no column");
    }
    return table->arena.failed ? FCCS_OUT_OF_MEMORY(in->error) : FCCS_OK;
}

static fccs_status start_rows(reader *in)
{
    fccs_table *table = in->table;

    in->cell_count = in->cells.count;
    if (in->cell_count > FCCS_TABLE_MAX_COLUMNS) {
        return REFUSE(in, in->line, "the row has more cells than the limit of %d", FCCS_TABLE_MAX_COLUMNS);
    }
    in->could_be_halves =
        in->separator == ',' && in->cell_count == 2 && in->preamble.header == NULL && !in->numbered_header;
    in->roles = FCCS_NEW(&table->arena, role, in->cell_count);
    table->column = FCCS_NEW(&table->arena, fccs_column, 2 * in->cell_count);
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

static fccs_status store_number(reader *in, size_t c, const fccs_number *number, fccs_column *column, double *value)
{
    const char *cell = in->cells.items[c];
    char shown[FCCS_EXCERPT_SIZE];

    *value = number->value;
    if (!isfinite(number->value)) {
        return in->options->allow_non_finite ? FCCS_OK
                                             : REFUSE(in, in->line, "'%s' in column %zu is not a finite number",
                                                      fccs_text_excerpt(cell, shown), c + 1);
    }
    column->digits = number->digits > column->digits ? number->digits : column->digits;
    column->place = number->place < column->place ? number->place : column->place;
    in->could_be_halves &= in->roles[c] == NUMBERS && number->mark == 0 && (c == 0 || fccs_is_digit(*cell));
    return number->mark == 0 ? FCCS_OK : check_mark(in, cell, number);
}

/* Fills one column, or two if the cell's role is complex. */
static fccs_status read_cell(reader *in, size_t c, fccs_column *columns, double *values)
{
    const char *cell = in->cells.items[c];
    fccs_number parts[2];

    if (fccs_cell_number(cell, parts)) {
        parts[1] = (fccs_number){0};
    } else if (!fccs_cell_complex(cell, parts)) {
        fccs_describe_bad_cell(in->name, in->line, c, cell, in->error);
        return FCCS_BAD_INPUT;
    } else if (in->roles[c] == NUMBERS) {
        return REFUSE(in, in->line,
                      "column %zu is complex here but real on line %zu; write every cell as 1+0j, or use two columns",
                      c + 1, in->table->lines[0]);
    }
    FCCS_TRY(store_number(in, c, &parts[0], &columns[0], &values[0]));
    return in->roles[c] == NUMBERS ? FCCS_OK : store_number(in, c, &parts[1], &columns[1], &values[1]);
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

    for (size_t c = 0; c < cells->count; c++) {
        const bool any_text = c < in->cell_count && (in->roles[c] == WORDS || in->roles[c] == SKIPPED);
        if (!any_text && *cells->items[c] != '\0' && !fccs_cell_is_numeric(cells->items[c])) {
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

    if (in->roles[c] == WORDS && fccs_cell_number(cell, &number) && isfinite(number.value)) {
        return REFUSE(in, in->table->lines[0], "column %zu is not a number, but on line %zu it is", c + 1, in->line);
    }
    if (*cell == '\0' ? holds_numbers(in->roles[c]) : in->roles[c] == BLANK) {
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
        if (holds_numbers(in->roles[c])) {
            FCCS_TRY(read_cell(in, c, &table->column[column], &row[column]));
            column += in->roles[c] == NUMBERS ? 1 : 2;
        }
    }
    if (in->preamble.named_rows) {
        if (!FCCS_RESERVE(in->row_names, in->row_name_capacity, table->rows + 1)) {
            return FCCS_OUT_OF_MEMORY(in->error);
        }
        in->row_names[table->rows] = fccs_table_lower_copy(table, in->cells.items[0]);
    }
    table->lines[table->rows++] = in->line;
    return FCCS_OK;
}

/* Records whether the first row is 0,1,2,..., which a data frame writes as the header of columns without names. */
static void inspect_first_row(reader *in, const char *line)
{
    fccs_table *table = in->table;
    const char *start = line + (strncmp(line, "\"\"", 2) == 0 ? 2 : 0);

    table->first_row_counts = in->preamble.header == NULL && !in->numbered_header && !in->preamble.named_rows &&
                              fccs_is_counting(table->values, table->columns, 1);
    for (size_t c = 0; c < table->columns; c++) {
        table->first_row_counts &= table->column[c].place == 0 && table->column[c].part == FCCS_PART_WHOLE;
    }
    if (table->first_row_counts && *start != '\0' && strchr(",;\t ", *start) != NULL) {
        in->label_separator = (char)(*start == '\t' ? ' ' : *start);
    }
}

/* A first row such as ",0,1,2" is a header if the next line fills the blank with a label. The rows then start anew. */
static fccs_status reconsider_first_row(reader *in, const char *line)
{
    fccs_table *table = in->table;

    if (!fccs_cells_split(&in->cells, line, in->label_separator)) {
        return FCCS_OUT_OF_MEMORY(in->error);
    }
    if (in->cells.count == table->columns + 1 && *in->cells.items[0] != '\0') {
        table->rows = table->columns = 0;
        in->separator = 0;
        in->numbered_header = true;
    }
    in->label_separator = 0;
    return FCCS_OK;
}

static fccs_status read_first_row(reader *in, char *line)
{
    FCCS_TRY(fccs_preamble_take(&in->preamble, line, in->line, &in->cells, &in->separator, in->error));
    if (in->separator == 0 && in->numbered_header) {
        return REFUSE(in, in->line, "%s", "the row below the header is not all numbers");
    }
    if (in->separator == 0) {
        return FCCS_OK;
    }
    FCCS_TRY(start_rows(in));
    FCCS_TRY(add_row(in));
    inspect_first_row(in, line);
    return FCCS_OK;
}

static fccs_status read_line(reader *in, char *line)
{
    if (line[strspn(line, ",;|\"` \t")] == '\0') {
        return FCCS_OK;
    }
    if (in->label_separator != 0) {
        FCCS_TRY(reconsider_first_row(in, line));
    }
    if (in->separator == 0) {
        return read_first_row(in, line);
    }
    if (!fccs_cells_split(&in->cells, line, in->separator)) {
        return FCCS_OUT_OF_MEMORY(in->error);
    }
    return in->cells.count == 0 || repeats_header(in) ? FCCS_OK : add_row(in);
}

/* A data frame writes its index in a first column with no name. One that only counts the rows is dropped. */
static fccs_status settle_index(reader *in)
{
    fccs_table *table = in->table;

    table->indexed = (in->preamble.header != NULL || in->numbered_header) && table->columns > 1 &&
                     *table->column[0].name == '\0' && table->column[0].part == FCCS_PART_WHOLE;
    if (in->preamble.lacks_label_cell && !fccs_table_column_is_whole(table, 0)) {
        return REFUSE(in, table->lines[0], "the row has %zu cells, but the header on line %zu has %zu", in->cell_count,
                      in->preamble.header->number, in->cell_count - 1);
    }
    if (table->indexed && fccs_is_counting(table->values, table->rows, table->columns) &&
        (table->rows > 2 || fccs_table_column_is_whole(table, 0))) {
        fccs_table_drop_first_column(table);
    }
    return FCCS_OK;
}

static fccs_status transpose_named_rows(reader *in)
{
    fccs_table *table = in->table;

    for (size_t c = 0; c < table->columns; c++) {
        if (table->column[c].part != FCCS_PART_WHOLE) {
            return REFUSE(in, table->lines[0], "%s", "complex numbers must be in columns, not in named rows");
        }
    }
    FCCS_TRY(fccs_table_transpose(table, in->error));
    for (size_t c = 0; c < table->columns; c++) {
        table->column[c].name = in->row_names[c];
    }
    table->named = true;
    return FCCS_OK;
}

static fccs_status finish(reader *in)
{
    fccs_table *table = in->table;

    if (table->rows == 0 && in->preamble.first_with_number != 0) {
        return REFUSE(in, in->preamble.first_with_number, "%s",
                      "this line has text beside its numbers, and no line is a row of numbers alone");
    }
    if (table->rows == 0) {
        return in->options->may_be_unfinished
                   ? FCCS_OK
                   : FCCS_FAIL(in->error, FCCS_BAD_INPUT, "%s: the file has no row of numbers", in->name);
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
    if (in->preamble.header == NULL && in->preamble.count > 0) {
        table->title_line = in->preamble.lines[in->preamble.count - 1].number;
    }
    return in->preamble.named_rows ? transpose_named_rows(in) : settle_index(in);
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
        if (in->options->may_be_unfinished && !fccs_lines_ended(in->lines)) {
            in->table->cut_line = line[strspn(line, " \t")] != '\0' ? in->line : 0;
            return finish(in);
        }
        FCCS_TRY(read_line(in, line));
    }
}

fccs_status fccs_table_read_text(fccs_lines *lines, const fccs_table_options *options, fccs_table *table,
                                 fccs_error *error)
{
    reader in = {.name = table->name,
                 .options = options,
                 .max_bytes = fccs_table_max_bytes(options),
                 .table = table,
                 .lines = lines,
                 .preamble = {.name = table->name},
                 .error = error};
    const fccs_status status = read_all(&in);

    fccs_preamble_free(&in.preamble);
    fccs_cells_free(&in.cells);
    free((void *)in.row_names);
    return status;
}
