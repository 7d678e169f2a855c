#include "helmholtz/medium/table.h"

#include "base/error.h"
#include "base/numeric.h"
#include "text/table.h"

#include <stdlib.h>

enum {
    MOST_ROWS = 1000000,
    OUTSIDE_ROWS = 4 /* kept beyond each end of [0, 1] */
};

/* How far short of 0 or 1 a grid may stop, as one made by adding up its step does. */
#define SLACK 1e-7

typedef struct {
    double x;
    size_t row;
} entry;

/* Where the numbers come from. Column order[0] is x, and order[j + 1] is n_j. */
typedef struct {
    const fccs_table *cells;
    const size_t *order;
    const char *name;
} origin;

static int compare_entries(const void *first, const void *second)
{
    const entry *a = first;
    const entry *b = second;

    return a->x != b->x ? (a->x > b->x) - (a->x < b->x) : (a->row > b->row) - (a->row < b->row);
}

static double cell(const origin *from, size_t row, size_t column)
{
    return from->cells->values[row * from->cells->columns + (from->order != NULL ? from->order[column] : column)];
}

static size_t line_of(const origin *from, size_t row)
{
    return from->cells->lines != NULL ? from->cells->lines[row] : row + 1;
}

/* Sorts the rows, and drops those that repeat one exactly. */
static fccs_status sort_rows(const origin *from, size_t dim, entry *entries, size_t *count, fccs_error *error)
{
    const char *unit = from->cells->lines != NULL ? "line" : "row";

    for (size_t row = 0; row < from->cells->rows; row++) {
        for (size_t column = 0; column < dim + 2; column++) {
            if (!(fabs(cell(from, row, column)) < 1e100)) {
                return FCCS_FAIL(error, FCCS_BAD_INPUT, "%s: %s %zu, column %zu is not a finite number below 1e100",
                                 from->name, unit, line_of(from, row), column + 1);
            }
        }
        entries[row] = (entry){cell(from, row, 0), row};
    }
    qsort(entries, from->cells->rows, sizeof *entries, compare_entries);
    *count = 1;
    for (size_t p = 1; p < from->cells->rows; p++) {
        const entry *last = &entries[*count - 1];
        if (entries[p].x - last->x > 1e-12) {
            entries[(*count)++] = entries[p];
            continue;
        }
        for (size_t column = 1; column < dim + 2; column++) {
            const double kept = cell(from, last->row, column);
            if (fabs(cell(from, entries[p].row, column) - kept) > 1e-12 * (1 + fabs(kept))) {
                return FCCS_FAIL(error, FCCS_BAD_INPUT,
                                 "%s: %ss %zu and %zu give different values of n%zu at x = %g; give x more digits, "
                                 "or write a medium that jumps as a formula",
                                 from->name, unit, line_of(from, last->row), line_of(from, entries[p].row), column - 1,
                                 last->x);
            }
        }
    }
    return FCCS_OK;
}

static void fill_column(fccs_medium_table *table, const origin *from, const entry *entries, size_t j)
{
    double *values = table->values + j * table->rows;
    double squares = 0;

    for (size_t p = 0; p < table->rows; p++) {
        values[p] = cell(from, entries[p].row, j + 1);
        const double written =
            from->cells->column != NULL ? fccs_table_rounding(from->cells, from->order[j + 1], values[p]) : 0;
        squares += written * written / 3;
        table->key = fccs_key_add_double(fccs_key_add_double(table->key, table->x[p]), values[p]);
    }
    table->rounding[j] = sqrt(squares / (double)table->rows);
}

static fccs_status take_rows(fccs_medium_table *table, const origin *from, entry *entries, fccs_error *error)
{
    size_t count = 0;
    size_t first = 0;

    FCCS_TRY(sort_rows(from, table->dim, entries, &count, error));
    if (entries[0].x > SLACK || entries[count - 1].x < 1 - SLACK) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT,
                         "%s: x runs from %.10g to %.10g, but must cover [0, 1]; the columns are x, n0, n1, ...",
                         from->name, entries[0].x, entries[count - 1].x);
    }
    while (first + OUTSIDE_ROWS < count && entries[first + OUTSIDE_ROWS].x <= 0) {
        first++;
    }
    while (count > first + OUTSIDE_ROWS + 1 && entries[count - 1 - OUTSIDE_ROWS].x >= 1) {
        count--;
    }
    table->rows = count - first;
    table->x = FCCS_NEW(&table->arena, double, table->rows);
    table->values = FCCS_NEW(&table->arena, double, table->rows *(table->dim + 1));
    table->rounding = FCCS_NEW(&table->arena, double, table->dim + 1);
    if (table->arena.failed) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    for (size_t p = 0; p < table->rows; p++) {
        table->x[p] = entries[first + p].x;
    }
    for (size_t j = 0; j <= table->dim; j++) {
        fill_column(table, from, entries + first, j);
    }
    return FCCS_OK;
}

static fccs_status take(fccs_medium_table *table, const origin *from, size_t columns, size_t dim, fccs_error *error)
{
    if (columns < 3 || from->cells->rows < 2) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT,
                         "%s: has %zu rows of %zu columns; a medium needs two rows or more of x, n0, n1, ...",
                         from->name, from->cells->rows, columns);
    }
    if (dim > columns - 2) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "%s: has the terms n0 to n%zu, but the dimension is %zu", from->name,
                         columns - 2, dim);
    }
    table->terms = columns - 2;
    table->dim = dim > 0 ? dim : columns - 2;
    if (from->cells->rows > MOST_ROWS || table->dim > FCCS_MAX_DIM) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "%s: has %zu rows and %zu random terms; the limits are %d and %d",
                         from->name, from->cells->rows, table->dim, MOST_ROWS, FCCS_MAX_DIM);
    }
    entry *entries = calloc(from->cells->rows, sizeof *entries);
    const fccs_status status = entries != NULL ? take_rows(table, from, entries, error) : FCCS_OUT_OF_MEMORY(error);
    free(entries);
    if (status != FCCS_OK) {
        fccs_medium_table_free(table);
    }
    return status;
}

fccs_status fccs_medium_table_copy(fccs_medium_table *table, size_t rows, size_t columns, const double *cells,
                                   size_t dim, fccs_error *error)
{
    const fccs_table plain = {.rows = cells != NULL ? rows : 0, .columns = columns, .values = (double *)cells};
    const origin from = {&plain, NULL, "the medium's table"};

    *table = (fccs_medium_table){0};
    return take(table, &from, columns, dim, error);
}

/* 0 for the name x, j + 1 for nj or n_j, and SIZE_MAX for any other. */
static size_t named_place(const char *name)
{
    if (strcmp(name, "x") == 0) {
        return 0;
    }
    const char *digits = name[0] != 'n' ? "" : name + 1 + (name[1] == '_');
    const size_t length = strspn(digits, "0123456789");
    const bool numbered = length > 0 && length < 8 && (digits[length] == '\0' || strcmp(digits + length, "(x)") == 0);
    return numbered ? (size_t)strtoul(digits, NULL, 10) + 1 : SIZE_MAX;
}

/* Names decide the order if they are those of a medium. A header in other words leaves the columns as they stand, and
 * one that is half of each is refused. */
static fccs_status order_columns(const fccs_table *cells, const char *path, size_t *order, size_t *columns,
                                 fccs_error *error)
{
    /* pandas writes its row numbers under an empty name. */
    const size_t first =
        cells->columns > 1 && cells->column[0].name[0] == '\0' && named_place(cells->column[1].name) != SIZE_MAX;
    size_t misplaced = cells->columns;

    *columns = cells->columns - first;
    for (size_t column = cells->columns; column-- > first;) {
        const size_t place = named_place(cells->column[column].name);
        order[column - first] = column;
        misplaced = place != SIZE_MAX && place != column - first ? column : misplaced;
    }
    if (misplaced == cells->columns) {
        return FCCS_OK;
    }
    memset(order, 0xff, *columns * sizeof *order);
    for (size_t column = first; column < cells->columns; column++) {
        const size_t place = named_place(cells->column[column].name);
        if (place >= *columns || order[place] != SIZE_MAX) {
            return FCCS_FAIL(error, FCCS_BAD_INPUT,
                             "%s: column %zu is named %s; the columns must be x, n0, n1, ..., each once and no others",
                             path, misplaced + 1, cells->column[misplaced].name);
        }
        order[place] = column;
    }
    return FCCS_OK;
}

fccs_status fccs_medium_table_read(fccs_medium_table *table, const char *path, size_t dim, fccs_error *error)
{
    const fccs_table_options options = {0};
    fccs_table cells;
    size_t columns = 0;

    *table = (fccs_medium_table){0};
    FCCS_TRY(fccs_table_read(path, &options, &cells, error));
    size_t *order = FCCS_NEW(&cells.arena, size_t, cells.columns);
    const origin from = {&cells, order, path};
    fccs_status status =
        order != NULL ? order_columns(&cells, path, order, &columns, error) : FCCS_OUT_OF_MEMORY(error);
    if (status == FCCS_OK) {
        status = take(table, &from, columns, dim, error);
    }
    fccs_table_free(&cells);
    return status;
}

void fccs_medium_table_free(fccs_medium_table *table)
{
    fccs_arena_free(&table->arena);
    *table = (fccs_medium_table){0};
}
