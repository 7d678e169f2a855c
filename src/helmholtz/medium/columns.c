#include "helmholtz/medium/columns.h"

#include "base/error.h"
#include "text/column_name.h"
#include "text/format.h"
#include "text/table_layout.h"
#include "text/unicode.h"

#include <stdlib.h>
#include <string.h>

#define DIGITS "0123456789"

typedef enum {
    TAKEN,    /* it has its place, or is left out */
    TERM,     /* n0, n1, n_2 */
    NUMBERED, /* mode1, phi_2, modes[0] */
    WORDED,   /* any other name, or none */
    UNRELATED /* a name that no term of a medium has, such as weight */
} name_kind;

typedef struct {
    size_t column;
    name_kind kind;
    const char *word;   /* the name without its unit */
    const char *family; /* the word without its number */
    size_t number;
    const char *imaginary_part_of; /* for an imaginary part that is not zero, the word of its real part */
} heading;

typedef struct {
    fccs_table *table;
    heading *headings;
    heading *end;
    fccs_medium_columns *columns;
    bool guessed; /* some name does not state the place that its column got */
    fccs_error *error;
} matcher;

/* Each list has a space before and after every word. */
static const char x_words[] = " z s xs pos position grid coord coords coordinate depth distance nodes points ";
static const char mean_words[] = " n nbar n_bar background ";
static const char absorption_words[] = " k kappa absorption extinction ";
static const char unrelated_words[] = " y z t time w wt dx h id row node cell sd std stdev var variance err error "
                                      "lambda eigenvalue eigenvalues ";

static bool is_listed(const char *word, const char *list)
{
    const size_t length = strlen(word);

    for (const char *at = length == 0 ? NULL : strstr(list + 1, word); at != NULL; at = strstr(at + 1, word)) {
        if (at[-1] == ' ' && at[length] == ' ') {
            return true;
        }
    }
    return false;
}

/* A column as messages name it: 'weight', or column 6 if it has no name. */
static const char *label(const matcher *match, size_t column)
{
    const char *name = match->table->column[column].name;
    char shown[FCCS_EXCERPT_SIZE];

    return *name == '\0' ? fccs_text_format(&match->table->arena, "column %zu", column + 1)
                         : fccs_text_format(&match->table->arena, "'%s'", fccs_text_excerpt(name, shown));
}

/* ---- What each name says ---- */

/* Cuts off a last bracket, as in "x [m]" or "n1(x)", unless it is a subscript, as in "modes[0]". */
static const char *without_unit(const char *name, fccs_arena *arena)
{
    size_t length = strlen(name);
    const char *opening = length > 0 && strchr(")]", name[length - 1]) != NULL
                              ? strrchr(name, name[length - 1] == ')' ? '(' : '[')
                              : NULL;

    if (opening == NULL || opening == name ||
        (opening[-1] != ' ' && opening[1 + strspn(opening + 1, DIGITS) + 1] == 0)) {
        return name;
    }
    for (length = (size_t)(opening - name); length > 0 && name[length - 1] == ' ';) {
        length--;
    }
    return fccs_text_format(arena, "%.*s", (int)length, name);
}

static heading read_heading(size_t column, const char *name, fccs_arena *arena)
{
    const char *word = without_unit(name, arena);
    const char *subscript = strrchr(word, '[');
    const char *digits = strpbrk(subscript != NULL ? subscript : word, DIGITS);
    heading made = {.column = column, .kind = WORDED, .word = word, .family = word};

    if (strstr(word, "weight") != NULL || is_listed(word, unrelated_words) || is_listed(word, absorption_words)) {
        made.kind = UNRELATED;
    } else if (digits != NULL) {
        made.number = strtoul(digits, NULL, 10);
        made.family = fccs_text_format(arena, "%.*s%s", (int)(digits - word), word, digits + strspn(digits, DIGITS));
        const bool term = *word == 'n' && digits > word && is_listed(made.family, " n n_ ");
        made.kind = term ? TERM : NUMBERED;
    }
    return made;
}

static void read_headings(matcher *match)
{
    fccs_table *table = match->table;

    for (size_t c = 0; c < table->columns; c++) {
        const char *stem = NULL;
        const bool imaginary = fccs_column_part(&table->column[c], &table->arena, &stem) == FCCS_PART_IMAGINARY;
        const bool left_out = strcmp(stem, "-") == 0;
        match->headings[c] = read_heading(c, stem, &table->arena);
        if (imaginary || left_out) {
            const bool counts = !left_out && !fccs_table_column_is_zero(table, c);
            match->headings[c] = (heading){.column = c,
                                           .kind = TAKEN,
                                           .word = "",
                                           .family = "",
                                           .imaginary_part_of = counts ? match->headings[c].word : NULL};
        }
    }
}

/* ---- Giving each column its place ---- */

static void take(matcher *match, heading *chosen)
{
    const bool stated = chosen->kind == TERM || strcmp(chosen->word, "x") == 0;

    match->guessed |= !stated && (match->table->named && (chosen->kind != NUMBERED || *chosen->family != '\0'));
    chosen->kind = TAKEN;
    match->columns->order[match->columns->count++] = chosen->column;
}

static heading *first_of_kind(const matcher *match, name_kind kind)
{
    for (heading *at = match->headings; at < match->end; at++) {
        if (at->kind == kind) {
            return at;
        }
    }
    return NULL;
}

static heading *first_listed(const matcher *match, const char *list)
{
    for (heading *at = match->headings; at < match->end; at++) {
        if (at->kind != TAKEN && is_listed(at->word, list)) {
            return at;
        }
    }
    return NULL;
}

static fccs_status refuse_missing(const matcher *match, const char *name)
{
    return FCCS_FAIL(match->error, FCCS_BAD_INPUT,
                     "%s: no column is %s; a medium has the columns x, n0, n1, ..., and `columns` can give them these "
                     "names",
                     match->table->name, name);
}

static fccs_status take_x(matcher *match)
{
    heading *x = first_listed(match, " x ");
    heading *first = match->headings;

    x = x != NULL ? x : first_listed(match, x_words);
    /* A data frame's index is x itself only if x is nowhere else. */
    if (match->table->indexed && (x != NULL || (!match->table->named && fccs_table_column_is_whole(match->table, 0)))) {
        first->kind = TAKEN;
    }
    while (first < match->end && first->kind == TAKEN) {
        first++;
    }
    if (x == NULL && (first == match->end || first->kind == TERM || first->kind == UNRELATED)) {
        return refuse_missing(match, "x");
    }
    take(match, x != NULL ? x : first);
    return FCCS_OK;
}

static bool names_the_mean(const heading *at)
{
    return at->kind == WORDED && (strstr(at->word, "mean") != NULL || is_listed(at->word, mean_words));
}

/* Without a name that says so, n0 is the first column after x. If that is numbered, n0 is the lowest of its family. */
static fccs_status take_mean(matcher *match)
{
    heading *named = NULL;
    heading *next = NULL;

    for (heading *at = match->end; at-- > match->headings;) {
        if (at->kind == TERM && at->number == 0) {
            take(match, at);
            return FCCS_OK;
        }
        named = names_the_mean(at) ? at : named;
        const bool follows_x = at->column > match->columns->order[0] || match->table->binary;
        next = follows_x && at->kind != TAKEN && at->kind != UNRELATED ? at : next;
    }
    if (named == NULL && (next == NULL || next->kind == TERM)) {
        return refuse_missing(match, "n0");
    }
    for (heading *at = next; named == NULL && next->kind == NUMBERED && at < match->end; at++) {
        next = at->kind == NUMBERED && at->number < next->number && strcmp(at->family, next->family) == 0 ? at : next;
    }
    take(match, named != NULL ? named : next);
    return FCCS_OK;
}

/* The imaginary part of n0 is the second half of a complex column, or is named after n0. No other column may have one.
 */
static fccs_status take_absorption(matcher *match)
{
    const heading *mean = &match->headings[match->columns->order[1]];

    for (const heading *at = match->headings; at < match->end; at++) {
        if (at->imaginary_part_of == NULL) {
            continue;
        }
        const bool paired = match->table->column[at->column].part == FCCS_PART_IMAGINARY;
        if (match->columns->absorption != SIZE_MAX ||
            (paired ? at != mean + 1 : strcmp(at->imaginary_part_of, mean->word) != 0)) {
            return FCCS_FAIL(match->error, FCCS_BAD_INPUT,
                             "%s: %s %s; only n0 may be complex, with its imaginary part named as in n0_im",
                             match->table->name, label(match, at->column),
                             paired ? "has an imaginary part that is not zero"
                                    : "is an imaginary part, and is not zero");
        }
        match->columns->absorption = at->column;
    }
    return FCCS_OK;
}

static int compare_numbers(const void *first, const void *second)
{
    const heading *a = *(heading *const *)first;
    const heading *b = *(heading *const *)second;

    return a->number != b->number ? (a->number > b->number) - (a->number < b->number) : (a > b) - (a < b);
}

static bool is_trigonometric(const heading *at)
{
    return strstr(at->family, "sin") != NULL || strstr(at->family, "cos") != NULL;
}

static bool mentions_mode(const heading *at)
{
    return strstr(at->word, "mode") != NULL;
}

/* The first of the modes. The names n1, n2, ... are preferred to other numbered names, and those to words. */
static const heading *find_first_mode(const matcher *match)
{
    for (name_kind kind = TERM; kind <= WORDED; kind++) {
        const heading *first = first_of_kind(match, kind);
        for (const heading *at = first; first != NULL && at < match->end; at++) {
            if (at->kind == kind && mentions_mode(at)) {
                return at;
            }
        }
        if (first != NULL) {
            return first;
        }
    }
    return NULL;
}

static bool is_named_alike(const matcher *match, const heading *first, const heading *at)
{
    if (at->kind != first->kind) {
        return false;
    }
    if (at->kind == WORDED) {
        const bool follows_x = at->column > match->columns->order[0] || match->table->binary;
        return mentions_mode(first) ? mentions_mode(at) : follows_x && !names_the_mean(at);
    }
    return at->kind == TERM || strcmp(at->family, first->family) == 0 ||
           (is_trigonometric(at) && is_trigonometric(first));
}

static fccs_status take_modes(matcher *match)
{
    const heading *first = find_first_mode(match);
    heading **modes = FCCS_NEW(&match->table->arena, heading *, match->table->columns);
    bool by_number = first != NULL && first->kind != WORDED;
    size_t count = 0;

    if (modes == NULL) {
        return FCCS_OUT_OF_MEMORY(match->error);
    }
    match->columns->modes_are_terms = first == NULL || first->kind == TERM || !match->table->named;
    for (heading *at = match->headings; first != NULL && at < match->end; at++) {
        if (is_named_alike(match, first, at)) {
            modes[count++] = at;
            by_number &= at->kind == TERM || strcmp(at->family, first->family) == 0;
        }
    }
    if (by_number) {
        qsort((void *)modes, count, sizeof(heading *), compare_numbers);
    }
    for (size_t n = 0; n < count; n++) {
        const bool term = modes[n]->kind == TERM;
        if ((term && modes[n]->number <= n) || (by_number && n > 0 && modes[n]->number == modes[n - 1]->number)) {
            return FCCS_FAIL(match->error, FCCS_BAD_INPUT, "%s: two columns are %s; rename them with `columns`",
                             match->table->name, label(match, modes[n]->column));
        }
        if (term && modes[n]->number > n + 1) {
            return refuse_missing(match, fccs_text_format(&match->table->arena, "n%zu", n + 1));
        }
        take(match, modes[n]);
    }
    return FCCS_OK;
}

/* ---- What the user is told ---- */

static fccs_status report_unused(matcher *match, size_t dim)
{
    fccs_table *table = match->table;
    const heading *first = NULL;
    size_t count = 0;

    for (const heading *at = match->headings; at < match->end; at++) {
        if (at->kind != TAKEN && is_listed(at->word, absorption_words) &&
            !fccs_table_column_is_zero(table, at->column)) {
            return FCCS_FAIL(match->error, FCCS_BAD_INPUT,
                             "%s: %s may be an absorption; if it is the imaginary part of n0, name it n0_im, as "
                             "`columns` can, and if it is something else, leave "
                             "it out with `skip_columns`",
                             table->name, label(match, at->column));
        }
        first = first == NULL && at->kind != TAKEN ? at : first;
        count += at->kind != TAKEN;
    }
    if (first == NULL) {
        return FCCS_OK;
    }
    const char *others = count > 1 ? fccs_text_format(&table->arena, " and %zu more", count - 1) : "";
    if (dim > 0 && dim + 2 <= match->columns->count) {
        match->columns->unused = fccs_text_format(&table->arena, "Of the table's columns, %s%s %s not used.",
                                                  label(match, first->column), others, count > 1 ? "are" : "is");
        return FCCS_OK;
    }
    return FCCS_FAIL(match->error, FCCS_BAD_INPUT,
                     "%s: %s%s %s neither x, n0 nor named like the modes; leave %s out with `skip_columns`, or name "
                     "every column with `columns`, as in x,n0,n1,n2,- where - leaves one out",
                     table->name, label(match, first->column), others, count > 1 ? "are" : "is",
                     count > 1 ? "them" : "it");
}

static const char *describe_places(const matcher *match)
{
    fccs_arena *arena = &match->table->arena;
    const size_t *order = match->columns->order;
    const size_t modes = match->columns->count - 2;

    if (modes == 0) {
        return fccs_text_format(arena, "Of the table's columns, %s is taken as x, and %s as n0.",
                                label(match, order[0]), label(match, order[1]));
    }
    const char *rest = modes == 1 ? fccs_text_format(arena, "%s as n1", label(match, order[2]))
                                  : fccs_text_format(arena, "%s to %s as n1 to n%zu", label(match, order[2]),
                                                     label(match, order[modes + 1]), modes);

    return fccs_text_format(arena, "Of the table's columns, %s is taken as x, %s as n0, and %s.",
                            label(match, order[0]), label(match, order[1]), rest);
}

fccs_status fccs_medium_columns_identify(fccs_table *table, size_t dim, fccs_medium_columns *columns, fccs_error *error)
{
    matcher match = {table, FCCS_NEW(&table->arena, heading, table->columns), NULL, columns, false, error};

    *columns = (fccs_medium_columns){.order = FCCS_NEW(&table->arena, size_t, table->columns), .absorption = SIZE_MAX};
    if (table->arena.failed) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    match.end = match.headings + table->columns;
    read_headings(&match);
    FCCS_TRY(take_x(&match));
    FCCS_TRY(take_mean(&match));
    FCCS_TRY(take_absorption(&match));
    FCCS_TRY(take_modes(&match));
    FCCS_TRY(report_unused(&match, dim));
    columns->guess = match.guessed ? describe_places(&match) : NULL;
    return table->arena.failed ? FCCS_OUT_OF_MEMORY(error) : FCCS_OK;
}
