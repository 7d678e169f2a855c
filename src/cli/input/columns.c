#include "cli/input/columns.h"

#include "base/map.h"
#include "text/column_name.h"
#include "text/table_layout.h"
#include "text/unicode.h"

#include <stdlib.h>

typedef struct {
    fccs_request *request;
    const char *path;
    const fccs_table *table;
    fccs_columns *columns;
    fccs_map *outputs; /* the outputs' numbers, by their names */
} matcher;

/* The j of a coordinate, from 1: it is 3 for y3 or y_3, and for y[2] in a binary file. Other names give 0. */
static size_t coordinate_number(const char *name, bool binary)
{
    if (name[0] != 'y') {
        return 0;
    }
    const bool bracket = name[1] == '[';
    const char *digits = name + 1 + (bracket || name[1] == '_');
    const size_t length = strspn(digits, "0123456789");
    if (length == 0 || strcmp(digits + length, bracket ? "]" : "") != 0) {
        return binary && name[1] == '\0';
    }
    return strtoul(digits, NULL, 10) + (bracket && binary);
}

static fccs_status take(const matcher *match, size_t *slot, size_t column, const char *name, fccs_error *error)
{
    char excerpt[FCCS_EXCERPT_SIZE];

    if (*slot != FCCS_NO_COLUMN) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "%s: columns %zu and %zu are both '%s'; rename them with --columns",
                         match->path, *slot + 1, column + 1, fccs_text_excerpt(name, excerpt));
    }
    *slot = column;
    return FCCS_OK;
}

static fccs_status add_output(const matcher *match, size_t column, const char *name, fccs_error *error)
{
    fccs_columns *columns = match->columns;
    const char *stem = NULL;
    const fccs_column named = {.name = name, .part = match->table->column[column].part};
    const fccs_part part = fccs_column_part(&named, &match->request->arena, &stem);
    const fccs_key key = fccs_key_add_text((fccs_key){{part == FCCS_PART_WHOLE, 0}}, stem);

    if (fccs_map_find(match->outputs, key) == FCCS_ABSENT) {
        if (!fccs_map_add(match->outputs, key)) {
            return FCCS_OUT_OF_MEMORY(error);
        }
        const char *copy = fccs_request_format(match->request, "%s", stem);
        columns->outputs[columns->output_count++] =
            (fccs_output_columns){copy, {FCCS_NO_COLUMN, FCCS_NO_COLUMN}, part != FCCS_PART_WHOLE};
    }
    size_t *parts = columns->outputs[fccs_map_find(match->outputs, key)].part;
    return take(match, &parts[part == FCCS_PART_IMAGINARY], column, name, error);
}

static bool is_lone_complex(const fccs_table *table)
{
    return table->columns == 2 && table->column[1].part == FCCS_PART_IMAGINARY;
}

static fccs_status add_column(const matcher *match, size_t column, const char *name, bool binary, fccs_error *error)
{
    const size_t j = coordinate_number(name, binary);

    if (strcmp(name, "-") == 0) {
        return FCCS_OK;
    }
    /* NumPy makes every column of an array complex if one is. */
    if (match->table->column[column].part == FCCS_PART_IMAGINARY && (j > 0 || strcmp(name, "node") == 0)) {
        return fccs_table_column_is_zero(match->table, column)
                   ? FCCS_OK
                   : FCCS_FAIL(error, FCCS_BAD_INPUT,
                               "%s: the column '%s' must be real; name the columns with --columns", match->path, name);
    }
    if (*name == '\0' && !is_lone_complex(match->table)) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT,
                         "%s: column %zu has no name; add a header or give --columns, such as node,re,im", match->path,
                         column + 1);
    }
    if (strcmp(name, "node") == 0) {
        return take(match, &match->columns->node, column, name, error);
    }
    if (j > match->request->dim) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT,
                         "%s has a coordinate y%zu, but the dimension is %zu; it is for another grid", match->path, j,
                         match->request->dim);
    }
    match->columns->coordinate_count += j > 0;
    return j > 0 ? take(match, &match->columns->coordinate[j - 1], column, name, error)
                 : add_output(match, column, name, error);
}

static bool has_column(const fccs_table *table, const char *name)
{
    bool found = false;

    for (size_t c = 0; c < table->columns; c++) {
        found |= strcmp(table->column[c].name, name) == 0;
    }
    return found;
}

/* Without a header, one column can only be values, and of two the first must prove to hold the nodes' numbers. So must
 * a data frame's index, unless a column is called node. A complex column counts once. */
static const char *name_of(const fccs_table *table, size_t column)
{
    const size_t first_width = table->column[0].part == FCCS_PART_WHOLE ? 1 : 2;
    const size_t last_width = table->column[table->columns - 1].part == FCCS_PART_WHOLE ? 1 : 2;

    if (table->indexed && column == 0) {
        return has_column(table, "node") ? "-" : "node";
    }
    if (table->named || is_lone_complex(table) || table->columns > first_width + last_width) {
        return table->column[column].name;
    }
    return table->columns > 1 && column < first_width ? "node" : "f";
}

static fccs_status check_outputs(const matcher *match, fccs_error *error)
{
    char excerpt[FCCS_EXCERPT_SIZE];

    for (size_t n = 0; n < match->columns->output_count; n++) {
        const fccs_output_columns *output = &match->columns->outputs[n];
        if (output->part[0] == FCCS_NO_COLUMN) {
            return FCCS_FAIL(error, FCCS_BAD_INPUT,
                             "%s: column %zu is the imaginary part of '%s', which has no real part; name them NAME_re "
                             "and NAME_im",
                             match->path, output->part[1] + 1, fccs_text_excerpt(output->name, excerpt));
        }
    }
    return match->columns->output_count > 0
               ? FCCS_OK
               : FCCS_FAIL(error, FCCS_BAD_INPUT, "%s has nodes but no values; add a column for each output",
                           match->path);
}

static fccs_status add_columns(const matcher *match, const fccs_table *table, fccs_error *error)
{
    const bool binary = table->binary && !fccs_request_has(match->request, FCCS_OPT_COLUMNS);

    if (!table->named && table->columns == 1 && table->rows > 3 && fccs_is_counting(table->values, table->rows, 1)) {
        return FCCS_FAIL(
            error, FCCS_BAD_INPUT,
            "%s has one column, which counts its rows; add the values, or give --columns f to integrate it",
            match->path);
    }
    for (size_t n = 0; n < table->columns; n++) {
        FCCS_TRY(add_column(match, n, name_of(table, n), binary, error));
    }
    return check_outputs(match, error);
}

fccs_status fccs_columns_identify(fccs_request *request, const char *path, const fccs_table *table,
                                  fccs_columns *columns, fccs_error *error)
{
    fccs_map outputs = {0};

    *columns = (fccs_columns){.node = FCCS_NO_COLUMN,
                              .coordinate = FCCS_NEW(&request->arena, size_t, request->dim),
                              .outputs = FCCS_NEW(&request->arena, fccs_output_columns, table->columns)};
    if (request->arena.failed) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    for (size_t j = 0; j < request->dim; j++) {
        columns->coordinate[j] = FCCS_NO_COLUMN;
    }
    const fccs_status status = add_columns(&(matcher){request, path, table, columns, &outputs}, table, error);
    fccs_map_free(&outputs);
    return status;
}
