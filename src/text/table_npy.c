/* NumPy's .npy format: a signature, a version, the length of the header, a header that is a Python dictionary with the
 * keys descr, fortran_order and shape, and then the elements. */
#include "base/error.h"
#include "text/table_formats.h"
#include "text/unicode.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    SIGNATURE_SIZE = 6,
    LONGEST_HEADER = 1 << 24
};

static const char signature[] = "\x93NUMPY";

/* How one real number is stored. A complex element has two. */
typedef struct {
    char kind; /* 'f', 'i' or 'u' */
    size_t size;
    bool big_endian;
    fccs_column column;
} number_type;

typedef struct {
    const char *start; /* the bytes that were read before the format was known */
    size_t start_size;
    FILE *rest;
    const fccs_table_options *options;
    fccs_table *table;
    fccs_error *error;

    number_type *types; /* of the numbers in one element */
    size_t type_count, type_capacity;
    bool fortran_order;
    size_t rank;
    double shape[2];
} reader;

#define REFUSE(in, text) FCCS_FAIL((in)->error, FCCS_BAD_INPUT, "%s: the NumPy file %s", (in)->table->name, (text))
#define REFUSE_HEADER(in) REFUSE((in), "has a damaged header")

bool fccs_is_npy(const char *start, size_t size)
{
    return size >= SIGNATURE_SIZE && memcmp(start, signature, SIGNATURE_SIZE) == 0;
}

static fccs_status read_bytes(reader *in, void *bytes, size_t size)
{
    const size_t held = fccs_min_size(size, in->start_size);

    memcpy(bytes, in->start, held);
    in->start += held;
    in->start_size -= held;
    return held == size || fread((char *)bytes + held, 1, size - held, in->rest) == size - held
               ? FCCS_OK
               : REFUSE(in, "is cut short");
}

static fccs_status read_bits(reader *in, size_t size, bool big_endian, uint64_t *bits)
{
    unsigned char bytes[sizeof *bits];

    FCCS_TRY(read_bytes(in, bytes, size));
    *bits = 0;
    for (size_t b = 0; b < size; b++) {
        *bits = *bits << 8 | bytes[big_endian ? b : size - 1 - b];
    }
    return FCCS_OK;
}

/* ---- The header ---- */

/* Moves past `symbol` if it comes next. */
static bool accept(const char **at, char symbol)
{
    *at += strspn(*at, " ");
    const bool found = **at == symbol;

    *at += found;
    return found;
}

/* The quoted string that comes next, in the table's arena; NULL if there is none. */
static const char *take_string(const reader *in, const char **at)
{
    const char *closing = accept(at, '\'') || accept(at, '"') ? strchr(*at, (*at)[-1]) : NULL;

    if (closing == NULL) {
        return NULL;
    }
    const char *text = fccs_text_copy(&in->table->arena, *at, (size_t)(closing - *at));
    *at = closing + 1;
    return text;
}

/* `code` is a byte order, a kind and a size, such as <f8. */
static fccs_status add_type(reader *in, const char *name, const char *code)
{
    static const char *const known[] = {"f4", "f8", "c8", "c16", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8"};
    char shown[FCCS_EXCERPT_SIZE];
    bool found = false;

    for (size_t n = 0; n < sizeof known / sizeof *known && *code != '\0' && strchr("<>|", *code) != NULL; n++) {
        found |= strcmp(code + 1, known[n]) == 0;
    }
    if (!found) {
        return FCCS_FAIL(in->error, FCCS_BAD_INPUT,
                         "%s: the NumPy file has the type '%s'; save an array of numbers, as array.astype(float) is",
                         in->table->name, fccs_text_excerpt(code, shown));
    }
    if (!FCCS_RESERVE(in->types, in->type_capacity, in->type_count + 2)) {
        return FCCS_OUT_OF_MEMORY(in->error);
    }
    const bool is_complex = code[1] == 'c';
    number_type type = {.kind = (char)(is_complex ? 'f' : code[1]),
                        .size = strtoul(code + 2, NULL, 10) / (is_complex ? 2 : 1),
                        .big_endian = *code == '>'};

    type.column = (fccs_column){name, is_complex ? FCCS_PART_REAL : FCCS_PART_WHOLE,
                                type.kind == 'f' && type.size == sizeof(float) ? 7 : 17, DBL_MIN_10_EXP};
    in->types[in->type_count++] = type;
    if (is_complex) {
        type.column.part = FCCS_PART_IMAGINARY;
        in->types[in->type_count++] = type;
    }
    return FCCS_OK;
}

/* One type, or the fields of a record as [('x', '<f8'), ...]. */
static fccs_status parse_types(reader *in, const char **at)
{
    if (!accept(at, '[')) {
        const char *code = take_string(in, at);
        return code == NULL ? REFUSE_HEADER(in) : add_type(in, "", code);
    }
    while (accept(at, '(')) {
        const char *name = take_string(in, at);
        const char *code = name != NULL && accept(at, ',') ? take_string(in, at) : NULL;
        if (code == NULL || !accept(at, ')')) {
            return REFUSE(in, "has a field that is not one number; save a plain array, or records of numbers");
        }
        FCCS_TRY(add_type(in, name, code));
        accept(at, ',');
    }
    return accept(at, ']') ? FCCS_OK : REFUSE_HEADER(in);
}

static fccs_status parse_shape(reader *in, const char **at)
{
    if (!accept(at, '(')) {
        return REFUSE_HEADER(in);
    }
    while (!accept(at, ')')) {
        if (!fccs_is_digit(**at)) {
            return REFUSE_HEADER(in);
        }
        if (in->rank == 2) {
            return REFUSE(in, "has more than two dimensions; save a matrix");
        }
        char *end = NULL;
        in->shape[in->rank++] = (double)strtoull(*at, &end, 10);
        *at = end + (*end == 'L');
        accept(at, ',');
    }
    return FCCS_OK;
}

static fccs_status parse_order(reader *in, const char **at)
{
    *at += strspn(*at, " ");
    in->fortran_order = strncmp(*at, "True", 4) == 0;
    if (!in->fortran_order && strncmp(*at, "False", 5) != 0) {
        return REFUSE_HEADER(in);
    }
    *at += in->fortran_order ? 4 : 5;
    return FCCS_OK;
}

static fccs_status parse_header(reader *in, const char *at)
{
    static const char *const keys[] = {"descr", "fortran_order", "shape"};
    static fccs_status (*const parsers[])(reader *, const char **) = {parse_types, parse_order, parse_shape};
    bool seen[3] = {false};

    for (size_t entry = 0; entry < 3; entry++) {
        const char *key = accept(&at, entry == 0 ? '{' : ',') ? take_string(in, &at) : NULL;
        size_t k = 0;
        while (key != NULL && k < 3 && strcmp(key, keys[k]) != 0) {
            k++;
        }
        if (key == NULL || k == 3 || seen[k] || !accept(&at, ':')) {
            return REFUSE_HEADER(in);
        }
        seen[k] = true;
        FCCS_TRY(parsers[k](in, &at));
    }
    return FCCS_OK;
}

static fccs_status read_header(reader *in)
{
    unsigned char opening[SIGNATURE_SIZE + 2];
    uint64_t length = 0;

    FCCS_TRY(read_bytes(in, opening, sizeof opening));
    const unsigned version = opening[SIGNATURE_SIZE];
    if (version < 1 || version > 3) {
        return REFUSE(in, "has an unknown version of the format");
    }
    FCCS_TRY(read_bits(in, version == 1 ? 2 : 4, false, &length));
    if (length > LONGEST_HEADER) {
        return REFUSE_HEADER(in);
    }
    char *header = FCCS_NEW(&in->table->arena, char, length + 1);
    if (header == NULL) {
        return FCCS_OUT_OF_MEMORY(in->error);
    }
    FCCS_TRY(read_bytes(in, header, length));
    return parse_header(in, header);
}

/* ---- The elements ---- */

static double decode(const number_type *type, uint64_t bits)
{
    const uint32_t low_bits = (uint32_t)bits;
    const uint64_t sign = UINT64_C(1) << (8 * type->size - 1);
    float single = 0;
    double value = 0;

    if (type->kind != 'f') {
        return type->kind == 'i' && bits >= sign ? -(double)(sign - (bits - sign)) : (double)bits;
    }
    memcpy(&single, &low_bits, sizeof single);
    memcpy(&value, &bits, sizeof value);
    return type->size == sizeof single ? single : value;
}

static fccs_status read_element(reader *in, size_t row, size_t column)
{
    fccs_table *table = in->table;
    double *values = table->values + row * table->columns + column * in->type_count;

    for (size_t n = 0; n < in->type_count; n++) {
        const number_type *type = &in->types[n];
        uint64_t bits = 0;
        FCCS_TRY(read_bits(in, type->size, type->big_endian, &bits));
        values[n] = decode(type, bits);
        if (!isfinite(values[n]) && !in->options->allow_non_finite &&
            !fccs_table_skips(table, in->options, type->column.name)) {
            return FCCS_FAIL(in->error, FCCS_BAD_INPUT,
                             "%s: row %zu, column %zu (counting from 0) is not a finite number", table->name, row,
                             *type->column.name == '\0' ? column : n);
        }
    }
    return FCCS_OK;
}

static fccs_status read_all(reader *in)
{
    fccs_table *table = in->table;

    FCCS_TRY(read_header(in));
    if (in->rank == 0 || in->type_count == 0 || in->shape[0] == 0 || in->shape[1] == 0) {
        return REFUSE(in, "holds no array of numbers");
    }
    FCCS_TRY(fccs_table_admit(table, in->options, in->shape[0], in->shape[1] * (double)in->type_count, in->error));
    const size_t rows = (size_t)in->shape[0];
    const size_t width = (size_t)in->shape[1];

    table->rows = rows;
    table->binary = true;
    table->values = calloc(rows, width * in->type_count * sizeof *table->values);
    table->column = FCCS_NEW(&table->arena, fccs_column, width * in->type_count);
    if (table->values == NULL || table->column == NULL) {
        return FCCS_OUT_OF_MEMORY(in->error);
    }
    for (size_t c = 0; c < width * in->type_count; c++) {
        fccs_table_add_column(table, in->types[c % in->type_count].column);
    }
    for (size_t n = 0; n < rows * width; n++) {
        FCCS_TRY(in->fortran_order ? read_element(in, n % rows, n / rows) : read_element(in, n / width, n % width));
    }
    return in->start_size == 0 && fgetc(in->rest) == EOF
               ? FCCS_OK
               : REFUSE(in, "has more data after its array; save one matrix, as numpy.column_stack makes");
}

fccs_status fccs_table_read_npy(const char *start, size_t size, FILE *rest, const fccs_table_options *options,
                                fccs_table *table, fccs_error *error)
{
    reader in = {.start = start,
                 .start_size = size,
                 .rest = rest,
                 .options = options,
                 .table = table,
                 .error = error,
                 .shape = {1, 1}};
    const fccs_status status = read_all(&in);

    free(in.types);
    return status;
}
