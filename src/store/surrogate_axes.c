/* The axes are four tables: of axes, and of their pieces, functions and knots, axis after axis. A table is a group with
 * one dataset for each column. */
#include "store/surrogate_axes.h"

#include <stddef.h>

typedef enum {
    REAL,
    COUNT,
    SIZE,
    FLAG,
    END_KIND
} field_type;

typedef struct {
    const char *name; /* NULL ends a list */
    size_t offset;
    field_type type;
} column;

#define AXIS(member) offsetof(fccs_surrogate_axis, member)
#define PIECE(member) offsetof(fccs_piece, member)
#define KNOT(member) offsetof(fccs_knot, member)
#define SIDE(prefix, end)                                                                                              \
    {prefix "kind", KNOT(sides[end].kind), END_KIND}, {prefix "power", KNOT(sides[end].power), REAL},                  \
        {prefix "scale", KNOT(sides[end].scale), REAL}, {prefix "cut", KNOT(sides[end].cut), REAL},                    \
        {prefix "rate", KNOT(sides[end].rate), REAL}, {prefix "uncertainty", KNOT(sides[end].uncertainty), REAL},      \
    {                                                                                                                  \
        prefix "vanishes", KNOT(sides[end].vanishes), REAL                                                             \
    }

static const column axis_columns[] = {{"lower", AXIS(polynomials.lower), REAL},
                                      {"upper", AXIS(polynomials.upper), REAL},
                                      {"centre_envelope", AXIS(polynomials.centre_envelope), REAL},
                                      {"functions", AXIS(polynomials.count), SIZE},
                                      {"pieces", AXIS(polynomials.piece_count), SIZE},
                                      {"knots", AXIS(layout.count), SIZE},
                                      {0}};
static const column piece_columns[] = {{"start", PIECE(ends[0]), REAL},
                                       {"end", PIECE(ends[1]), REAL},
                                       {"power", PIECE(shape.power), REAL},
                                       {"scale", PIECE(shape.scale), REAL},
                                       {"depth", PIECE(depth), REAL},
                                       {"logarithmic", PIECE(logarithmic), FLAG},
                                       {0}};
static const column function_columns[] = {{"piece", offsetof(fccs_newton_step, piece), COUNT},
                                          {"root", offsetof(fccs_newton_step, root), REAL},
                                          {"factor", offsetof(fccs_newton_step, factor), REAL},
                                          {0}};
static const column knot_columns[] = {{"y", KNOT(y), REAL},
                                      {"width", KNOT(width), REAL},
                                      {"degree", KNOT(degree), REAL},
                                      {"size", KNOT(size), REAL},
                                      SIDE("below_", 0),
                                      SIDE("above_", 1),
                                      {0}};

enum {
    PIECES,
    FUNCTIONS,
    KNOTS,
    PARTS
};

static const struct {
    const char *name;
    const column *columns;
    size_t size;
} parts[PARTS] = {{"pieces", piece_columns, sizeof(fccs_piece)},
                  {"functions", function_columns, sizeof(fccs_newton_step)},
                  {"knots", knot_columns, sizeof(fccs_knot)}};

typedef union {
    double real;
    uint64_t count;
} cell;

static cell get(const void *field, field_type type)
{
    return type == REAL    ? (cell){.real = *(const double *)field}
           : type == COUNT ? (cell){.count = *(const uint64_t *)field}
           : type == SIZE  ? (cell){.count = *(const size_t *)field}
           : type == FLAG  ? (cell){.count = *(const bool *)field}
                           : (cell){.count = *(const fccs_end_kind *)field};
}

static void put(void *field, field_type type, cell value)
{
    if (type == SIZE) {
        *(size_t *)field = (size_t)value.count;
    } else if (type == FLAG) {
        *(bool *)field = value.count != 0;
    } else if (type == END_KIND) {
        *(fccs_end_kind *)field = (fccs_end_kind)(value.count % (FCCS_END_GRADED + 1));
    } else {
        memcpy(field, &value, sizeof value);
    }
}

static hid_t type_of(const column *c)
{
    return c->type == REAL ? H5T_NATIVE_DOUBLE : H5T_NATIVE_UINT64;
}

static void write_table(fccs_h5 *h5, hid_t parent, const char *name, const column *columns, size_t count,
                        const void *rows, size_t size, fccs_arena *arena)
{
    const hid_t group = fccs_h5_create_group(h5, parent, name);
    cell *cells = FCCS_NEW(arena, cell, count);

    for (const column *c = columns; c->name != NULL && rows != NULL && cells != NULL; c++) {
        for (size_t n = 0; n < count; n++) {
            cells[n] = get((const char *)rows + n * size + c->offset, c->type);
        }
        fccs_h5_write_array(h5, group, c->name, type_of(c), count, cells, 0);
    }
    fccs_h5_close(group);
}

/* The rows are kept in `owner`. NULL on failure. */
static void *read_table(fccs_h5 *h5, hid_t parent, const char *name, const column *columns, size_t size, size_t *count,
                        fccs_arena *owner, fccs_arena *arena)
{
    const hid_t group = fccs_h5_open_group(h5, parent, name);

    fccs_h5_read_array(h5, group, columns->name, type_of(columns), count, arena);
    char *rows = fccs_arena_zeros(owner, *count, size);
    for (const column *c = columns; c->name != NULL && rows != NULL; c++) {
        const cell *cells = fccs_h5_read_column(h5, group, c->name, type_of(c), *count, arena);
        for (size_t n = 0; n < *count && cells != NULL; n++) {
            put(rows + n * size + c->offset, c->type, cells[n]);
        }
    }
    fccs_h5_close(group);
    return fccs_h5_check(h5, rows != NULL && !h5->failed, name) ? rows : NULL;
}

static size_t rows_of(const fccs_surrogate_axis *axis, int part)
{
    const fccs_polynomials *own = &axis->polynomials;

    return part == PIECES         ? own->piece_count
           : part == KNOTS        ? axis->layout.count
           : own->piece_count > 0 ? own->count
                                  : 0;
}

void fccs_write_surrogate_axes(fccs_h5 *h5, hid_t parent, const fccs_surrogate *s, fccs_arena *arena)
{
    const fccs_surrogate_axis *end = s->axes + s->axis_count;

    write_table(h5, parent, "axes", axis_columns, s->axis_count, s->axes, sizeof *s->axes, arena);
    for (int part = 0; part < PARTS; part++) {
        const size_t size = parts[part].size;
        size_t count = 0;
        for (const fccs_surrogate_axis *axis = s->axes; axis < end; axis++) {
            count += rows_of(axis, part);
        }
        char *rows = fccs_arena_zeros(arena, count, size);
        char *next = rows;
        for (const fccs_surrogate_axis *axis = s->axes; axis < end && rows != NULL; axis++) {
            const void *own[PARTS] = {axis->polynomials.pieces, axis->polynomials.steps, axis->layout.knots};
            if (rows_of(axis, part) > 0) {
                next = (char *)memcpy(next, own[part], rows_of(axis, part) * size) + rows_of(axis, part) * size;
            }
        }
        write_table(h5, parent, parts[part].name, parts[part].columns, count, rows, size, arena);
    }
}

/* Takes an axis's rows from the front of each table. False if the tables do not fit it. */
static bool take_rows(fccs_surrogate_axis *axis, char *rows[PARTS], size_t left[PARTS])
{
    fccs_polynomials *own = &axis->polynomials;

    own->pieces = (fccs_piece *)rows[PIECES];
    own->steps = (fccs_newton_step *)rows[FUNCTIONS];
    axis->layout.knots = (fccs_knot *)rows[KNOTS];
    for (int part = 0; part < PARTS; part++) {
        if (rows[part] == NULL || rows_of(axis, part) > left[part]) {
            return false;
        }
        left[part] -= rows_of(axis, part);
        rows[part] += rows_of(axis, part) * parts[part].size;
    }
    for (size_t p = 0; p < own->piece_count; p++) {
        if (own->pieces[p].depth > 0) {
            fccs_piece_grade(&own->pieces[p], own->pieces[p].depth);
        }
    }
    const bool whole_level = own->count == 1 || (own->count > 2 && ((own->count - 1) & (own->count - 2)) == 0);
    return whole_level && own->count <= fccs_level_total(FCCS_FIRST_MIDPOINT, FCCS_MAX_LEVEL) &&
           (own->piece_count == 0 || axis->layout.count >= 2);
}

void fccs_read_surrogate_axes(fccs_h5 *h5, hid_t parent, fccs_surrogate *s, fccs_arena *arena)
{
    char *rows[PARTS];
    size_t left[PARTS];

    s->axes = read_table(h5, parent, "axes", axis_columns, sizeof *s->axes, &s->axis_count, &s->arena, arena);
    for (int part = 0; part < PARTS; part++) {
        rows[part] = read_table(h5, parent, parts[part].name, parts[part].columns, parts[part].size, &left[part],
                                &s->arena, arena);
    }
    for (size_t n = 0; n < s->axis_count && !h5->failed; n++) {
        fccs_h5_check(h5, take_rows(&s->axes[n], rows, left), "axes");
    }
}
