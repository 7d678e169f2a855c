#include "text/cells.h"

#include "base/memory.h"
#include "text/unicode.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    LONGEST_COMPLEX = 256
};

size_t fccs_comment_marker(const char *text)
{
    if (*text != '#') {
        return *text == '%' || *text == '!' ? 1 : 2 * (size_t)(text[0] == '/' && text[1] == '/');
    }
    /* A spreadsheet's #N/A, #DIV/0! or #NAME? is a cell that went wrong, and its row must not vanish. */
    const size_t length = strspn(text + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ/0");
    const bool failed_cell = strncmp(text, "#N/A", 4) == 0 || strncmp(text, "#NV", 3) == 0 ||
                             (length > 0 && (text[length + 1] == '!' || text[length + 1] == '?'));
    return !failed_cell;
}

static bool is_blank(char c, char separator)
{
    return (c == ' ' || c == '\t') && (c != separator || c == ' ');
}

static bool is_ascii(const char *text)
{
    unsigned char all = 0;
    bool control = false;

    for (; *text != '\0'; text++) {
        all |= (unsigned char)*text;
        control |= (unsigned char)*text < ' ' && *text != '\t';
    }
    return all < 0x80 && !control;
}

/* The quote that closes the one at `text`, or NULL. A doubled quote stands for itself. */
static char *find_closing_quote(char *text)
{
    char *closing = strchr(text + 1, *text);

    while (closing != NULL && closing[1] == *text) {
        closing = strchr(closing + 2, *text);
    }
    return closing;
}

/* Where the cell that starts at `text` ends. A separator belongs to the cell if it is between quotes, or between the
 * parentheses of a complex number. */
static char *find_end(char *text, char separator)
{
    char *at = text;

    if (*text == '"' || *text == '\'') {
        char *closing = find_closing_quote(text);
        at = closing == NULL ? text : closing;
    } else if (*text == '(') {
        char *closing = text + 1 + strspn(text + 1, "0123456789+-.eEdD, ");
        at = *closing == ')' ? closing : text;
    }
    for (; *at != '\0' && *at != separator; at++) {
        if (is_blank(*at, separator) && (separator == ' ' || (at[1] == '#' && fccs_comment_marker(at + 1) > 0))) {
            break;
        }
    }
    return at;
}

static void undouble(char *text, char quote)
{
    char *to = text;

    for (const char *from = text; *from != '\0'; from++) {
        *to++ = *from;
        from += from[0] == quote && from[1] == quote;
    }
    *to = '\0';
}

static char *tidy(char *start, char *end)
{
    while (end > start && is_blank(end[-1], 0)) {
        end--;
    }
    *end = '\0';
    if (end - start >= 2 && (*start == '"' || *start == '\'') && end[-1] == *start) {
        end[-1] = '\0';
        undouble(start + 1, *start);
        return fccs_text_trim(start + 1);
    }
    return start;
}

/* Folds the line piece by piece, so that its tabs stay. */
static void fold_between_tabs(char *text)
{
    char *to = text;

    for (char *piece = text; piece != NULL;) {
        char *tab = strchr(piece, '\t');
        if (tab != NULL) {
            *tab = '\0';
        }
        fccs_text_fold(piece);
        const size_t length = strlen(piece);
        memmove(to, piece, length + 1);
        to += length;
        *to++ = tab == NULL ? '\0' : '\t';
        piece = tab == NULL ? NULL : tab + 1;
    }
}

bool fccs_cells_split(fccs_cells *cells, const char *line, char separator)
{
    const size_t bytes = strlen(line) + 1;
    size_t count = 0;

    cells->count = 0;
    if (!FCCS_RESERVE(cells->text, cells->text_capacity, bytes)) {
        return false;
    }
    char *at = memcpy(cells->text, line, bytes);
    if (!is_ascii(at)) {
        fold_between_tabs(at);
    }
    for (bool more = true; more;) {
        while (is_blank(*at, separator)) {
            at++;
        }
        if (*at == '\0' || (fccs_comment_marker(at) > 0 && (at[1] == ' ' || separator == ' ' || count == 0))) {
            break;
        }
        if (!FCCS_RESERVE(cells->items, cells->capacity, count + 1)) {
            return false;
        }
        char *end = find_end(at, separator);
        more = *end == separator || (separator == ' ' && *end != '\0');
        cells->items[count] = tidy(at, end);
        cells->count = *cells->items[count] != '\0' ? count + 1 : cells->count;
        count++;
        at = end + more;
    }
    return true;
}

void fccs_cells_free(fccs_cells *cells)
{
    free((void *)cells->items);
    free(cells->text);
    *cells = (fccs_cells){0};
}

static bool read_non_finite(const char *word, double *value)
{
    static const char *const infinite[] = {"inf", "infinity", u8"\u221E", "1.#inf"};
    static const char *const undefined[] = {"nan", "na", "n/a", "nan(ind)", "1.#qnan", "1.#ind"};

    for (size_t w = 0; w < sizeof infinite / sizeof *infinite; w++) {
        if (fccs_equal_ignoring_case(word, infinite[w])) {
            *value = INFINITY;
            return true;
        }
    }
    *value = NAN;
    for (size_t w = 0; w < sizeof undefined / sizeof *undefined; w++) {
        if (fccs_equal_ignoring_case(word, undefined[w])) {
            return true;
        }
    }
    return false;
}

bool fccs_cell_number(const char *cell, fccs_number *number)
{
    const char *unsigned_part = cell + (*cell == '-' || *cell == '+');
    const size_t length = fccs_number_scan(unsigned_part, FCCS_NUMBER_COMMA | FCCS_NUMBER_BARE_EXPONENT, number);

    if (length == 0 || unsigned_part[length] != '\0') {
        *number = (fccs_number){0};
        if (!read_non_finite(unsigned_part, &number->value)) {
            return false;
        }
    }
    number->value = *cell == '-' ? -number->value : number->value;
    return true;
}

/* The sign between the two parts of a + bj, or NULL if there is only an imaginary part. */
static char *find_joining_sign(char *text)
{
    for (char *at = text + 1; *at != '\0'; at++) {
        if ((*at == '+' || *at == '-') && strchr("eEdD", at[-1]) == NULL) {
            return at;
        }
    }
    return NULL;
}

/* Reads a + bj once its unit is cut off. "1 -2j" is not one number, since it could be two cells. */
static bool read_sum(char *text, fccs_number parts[2])
{
    char *sign = *text == '\0' ? NULL : find_joining_sign(text);

    if (sign == NULL) {
        parts[0] = (fccs_number){0};
        return fccs_cell_number(text, &parts[1]);
    }
    const bool negative = *sign == '-';
    const bool spaced = sign[-1] == ' ' && sign[1] == ' ';

    *(sign - spaced) = '\0';
    if (!fccs_cell_number(text, &parts[0]) || !fccs_cell_number(sign + 1 + spaced, &parts[1])) {
        return false;
    }
    parts[1].value = negative ? -parts[1].value : parts[1].value;
    return true;
}

bool fccs_cell_complex(const char *cell, fccs_number parts[2])
{
    char text[LONGEST_COMPLEX];
    size_t length = strlen(cell);
    const bool bracketed = length > 2 && cell[0] == '(' && cell[length - 1] == ')';

    length -= 2 * (size_t)bracketed;
    if (length < 2 || length >= sizeof text) {
        return false;
    }
    memcpy(text, cell + bracketed, length);
    text[length] = '\0';
    if (strchr("ij", fccs_lower(text[length - 1])) != NULL || strcmp(text + length - 2, "im") == 0) {
        text[length - (text[length - 1] == 'm' ? 2 : 1)] = '\0';
        return read_sum(text, parts);
    }
    char *comma = bracketed ? strchr(text, ',') : NULL;
    if (comma == NULL || strchr(comma + 1, ',') != NULL) {
        return false;
    }
    *comma = '\0';
    return fccs_cell_number(fccs_text_trim(text), &parts[0]) && fccs_cell_number(fccs_text_trim(comma + 1), &parts[1]);
}

bool fccs_cell_is_numeric(const char *cell)
{
    fccs_number parts[2];

    return fccs_cell_number(cell, parts) || fccs_cell_complex(cell, parts);
}
