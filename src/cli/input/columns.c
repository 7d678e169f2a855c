#include "cli/input/columns.h"

#include "base/map.h"
#include "cli/options/numbers.h"
#include "text/unicode.h"

#include <stdlib.h>

enum {
    REAL_PART = 0,
    IMAGINARY_PART = 1,
    WHOLE = 2
};

typedef struct {
    fccs_request *request;
    const char *path;
    fccs_columns *columns;
    fccs_map *outputs; /* numbers them by name */
} survey;

static bool is_joint(char c)
{
    return c != '\0' && strchr("_-. ", c) != NULL;
}

/* The rest of a name such as re, re_u, re(u) or u_re, given the word "re"; NULL if it is none of them. */
static const char *without_word(fccs_request *request, const char *name, const char *word)
{
    const size_t length = strlen(name);
    const size_t size = strlen(word);

    if (strncmp(name, word, size) == 0 && (name[size] == '\0' || is_joint(name[size]))) {
        return name + size + (name[size] != '\0');
    }
    if (strncmp(name, word, size) == 0 && name[size] == '(' && name[length - 1] == ')') {
        return fccs_request_format(request, "%.*s", (int)(length - size - 2), name + size + 1);
    }
    if (strncmp(name, word, size) == 0 && name[size + strspn(name + size, "0123456789")] == '\0') {
        return name + size;
    }
    if (length > size && fccs_has_suffix(name, word) && is_joint(name[length - size - 1])) {
        return fccs_request_format(request, "%.*s", (int)(length - size - 1), name);
    }
    return NULL;
}

/* Says which part of an output the column holds, and cuts `name` down to the output's. */
static int find_part(fccs_request *request, const char **name)
{
    static const char *const words[] = {"re", "im", "real", "imag", "real", "imaginary"};

    /* The fields of a complex HDF5 dataset. */
    if (fccs_has_suffix(*name, ".r") || fccs_has_suffix(*name, ".i")) {
        const int part = fccs_has_suffix(*name, ".i");
        *name = fccs_request_format(request, "%.*s", (int)strlen(*name) - 2, *name);
        return part;
    }
    for (size_t n = 0; n < sizeof words / sizeof *words; n++) {
        const char *rest = without_word(request, *name, words[n]);
        if (rest != NULL) {
            *name = rest;
            return (int)(n % 2);
        }
    }
    return WHOLE;
}

/* From 1, for y3 or y_3 in text and y[2] in HDF5; otherwise 0. */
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

static fccs_status take(const survey *scan, size_t *slot, size_t column, const char *name, fccs_error *error)
{
    char excerpt[FCCS_EXCERPT_SIZE];

    if (*slot != FCCS_NO_COLUMN) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "%s: columns %zu and %zu are both '%s'; rename them with --columns",
                         scan->path, *slot + 1, column + 1, fccs_text_excerpt(name, excerpt));
    }
    *slot = column;
    return FCCS_OK;
}

static fccs_status add_output(const survey *scan, size_t column, const char *name, fccs_error *error)
{
    fccs_columns *columns = scan->columns;
    const char *stem = name;
    const int part = find_part(scan->request, &stem);
    const fccs_key key = fccs_key_add_text((fccs_key){{part == WHOLE, 0}}, stem);

    if (fccs_map_find(scan->outputs, key) == FCCS_ABSENT) {
        if (!fccs_map_add(scan->outputs, key)) {
            return FCCS_OUT_OF_MEMORY(error);
        }
        const char *copy = fccs_request_format(scan->request, "%s", stem);
        columns->outputs[columns->output_count++] = (fccs_output_columns){copy, {FCCS_NO_COLUMN, FCCS_NO_COLUMN}};
    }
    size_t *parts = columns->outputs[fccs_map_find(scan->outputs, key)].part;
    return take(scan, &parts[part == IMAGINARY_PART], column, name, error);
}

static fccs_status add_column(const survey *scan, size_t column, const char *name, bool binary, fccs_error *error)
{
    const size_t j = coordinate_number(name, binary);

    if (strcmp(name, "-") == 0) {
        return FCCS_OK;
    }
    if (*name == '\0') {
        return FCCS_FAIL(error, FCCS_BAD_INPUT,
                         "%s: column %zu has no name; add a header or give --columns, such as node,re,im", scan->path,
                         column + 1);
    }
    if (strcmp(name, "node") == 0) {
        return take(scan, &scan->columns->node, column, name, error);
    }
    if (j > scan->request->dim) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT,
                         "%s has a coordinate y%zu, but the dimension is %zu; it is for another grid", scan->path, j,
                         scan->request->dim);
    }
    scan->columns->coordinate_count += j > 0;
    return j > 0 ? take(scan, &scan->columns->coordinate[j - 1], column, name, error)
                 : add_output(scan, column, name, error);
}

/* Without a header, one column can only be values, and of two the first must prove to hold the nodes' numbers. */
static fccs_status list_names(fccs_request *request, const char *path, const fccs_table *table, fccs_list *names,
                              fccs_error *error)
{
    const fccs_given *given = request->given[FCCS_OPT_COLUMNS];

    if (given == NULL && !table->named && table->columns <= 2) {
        return fccs_read_list(request, request->given[FCCS_OPT_VALUES], table->columns == 1 ? "f" : "node,f", ',',
                              names, error);
    }
    FCCS_TRY(fccs_option_list(request, FCCS_OPT_COLUMNS, names, error));
    if (given != NULL && names->count != table->columns) {
        return FCCS_REFUSE(request, given, error, "the list has %zu names, but %s has %zu columns", names->count, path,
                           table->columns);
    }
    for (size_t n = 0; n < names->count; n++) {
        for (char *letter = names->items[n]; *letter != '\0'; letter++) {
            *letter = fccs_lower(*letter);
        }
    }
    return FCCS_OK;
}

static fccs_status check_outputs(const survey *scan, fccs_error *error)
{
    char excerpt[FCCS_EXCERPT_SIZE];

    for (size_t n = 0; n < scan->columns->output_count; n++) {
        const fccs_output_columns *output = &scan->columns->outputs[n];
        if (output->part[REAL_PART] == FCCS_NO_COLUMN) {
            return FCCS_FAIL(error, FCCS_BAD_INPUT,
                             "%s: column %zu is the imaginary part of '%s', which has no real part; name them NAME_re "
                             "and NAME_im",
                             scan->path, output->part[IMAGINARY_PART] + 1, fccs_text_excerpt(output->name, excerpt));
        }
    }
    return scan->columns->output_count > 0
               ? FCCS_OK
               : FCCS_FAIL(error, FCCS_BAD_INPUT, "%s has nodes but no values; add a column for each output",
                           scan->path);
}

static fccs_status add_columns(const survey *scan, const fccs_table *table, fccs_error *error)
{
    fccs_list names = {0};

    FCCS_TRY(list_names(scan->request, scan->path, table, &names, error));
    for (size_t n = 0; n < table->columns; n++) {
        const char *name = names.count > 0 ? names.items[n] : table->column[n].name;
        FCCS_TRY(add_column(scan, n, name, names.count == 0 && table->lines == NULL, error));
    }
    return check_outputs(scan, error);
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
    const fccs_status status = add_columns(&(survey){request, path, columns, &outputs}, table, error);
    fccs_map_free(&outputs);
    return status;
}
