#include "text/preamble.h"

#include "base/error.h"
#include "base/memory.h"
#include "text/unicode.h"

#include <stdlib.h>
#include <string.h>

enum {
    MOST_TITLES = 10000,
    FEWEST_IN_NAMED_ROW = 3
};

typedef struct {
    size_t filled;
    size_t numbers;
    size_t names;     /* cells that look like the names of columns */
    size_t first_bad; /* the first filled cell that is not a number */
    bool starts_with_digit;
    bool counting; /* the numbers go up by one, as in the header "x,0,1,2" */
} cell_counts;

void fccs_describe_bad_cell(const char *name, size_t line, size_t column, const char *cell, fccs_error *error)
{
    const char *advice = "";
    char shown[FCCS_EXCERPT_SIZE];

    if (strstr(cell, u8"\uFFFD") != NULL) {
        advice = "; save the file as UTF-8";
    } else if (strpbrk(cell, "0123456789") != NULL && strpbrk(cell + 1, "+-,") != NULL &&
               strchr("ijIJ)", cell[strlen(cell) - 1]) != NULL) {
        advice = "; write a complex number as 1+2j, or as two columns";
    } else if (strpbrk(cell, ",; \t") != NULL && strspn(cell, "0123456789+-eE.,; \t") == strlen(cell)) {
        advice = "; use one separator throughout, and none between thousands";
    } else if (column == 0 && fccs_is_letter(*cell) && strpbrk(cell, "0123456789") == NULL) {
        advice = "; start a line of text with '#'";
    }
    fccs_error_format(error, "%s:%zu: '%s' in column %zu is not a number%s", name, line, fccs_text_excerpt(cell, shown),
                      column + 1, advice);
}

/* x, n0, y_12, re1, "n2(x)" and the like. */
static bool is_like_name(const char *cell)
{
    static const char *const words[] = {"node", "index", "value", "re", "im", "real", "imag"};
    size_t letters = 0;

    while (fccs_is_letter(cell[letters])) {
        letters++;
    }
    for (size_t w = 0; w < sizeof words / sizeof *words; w++) {
        if (fccs_equal_ignoring_case(cell, words[w])) {
            return true;
        }
    }
    const char *rest = cell + letters + (cell[letters] == '_');
    return letters > 0 && (fccs_is_digit(*rest) || (letters == 1 && strchr(" ([", *rest) != NULL));
}

static cell_counts count_cells(const fccs_cells *cells)
{
    cell_counts found = {.first_bad = cells->count, .counting = true};
    double previous = 0;

    for (size_t c = 0; c < cells->count; c++) {
        const char *cell = cells->items[c];
        fccs_number number;
        if (*cell == '\0') {
            continue;
        }
        if (found.filled++ == 0) {
            found.starts_with_digit = fccs_is_digit(cell[strspn(cell, "+-.(")]) || *cell == '#' || *cell == '*' ||
                                      strncmp(cell, u8"\uFFFD", 3) == 0;
        }
        if (fccs_cell_number(cell, &number)) {
            found.counting &= number.mark == 0 && (found.numbers == 0 || number.value == previous + 1);
            previous = number.value;
            found.numbers++;
        } else if (fccs_cell_is_numeric(cell)) {
            found.counting = false;
            found.numbers++;
        } else {
            found.first_bad = fccs_min_size(found.first_bad, c);
            found.names += is_like_name(cell);
        }
    }
    return found;
}

static fccs_status refuse_row(const fccs_preamble *preamble, size_t number, cell_counts found, fccs_error *error)
{
    fccs_describe_bad_cell(preamble->name, number, found.first_bad, preamble->cells.items[found.first_bad], error);
    return FCCS_BAD_INPUT;
}

static fccs_status check_title(fccs_preamble *preamble, const char *line, size_t number, fccs_error *error)
{
    if (++preamble->titles > MOST_TITLES) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "%s: none of the first %d lines is a row of numbers", preamble->name,
                         MOST_TITLES);
    }
    for (const char *separator = ";, "; *separator != '\0'; separator++) {
        if (!fccs_cells_split(&preamble->cells, line, *separator)) {
            return FCCS_OUT_OF_MEMORY(error);
        }
        const cell_counts found = count_cells(&preamble->cells);
        const bool like_row = found.starts_with_digit || (found.numbers > 2 && !found.counting && *separator != ' ');
        if (like_row && 2 * found.numbers > found.filled && found.numbers < found.filled) {
            return refuse_row(preamble, number, found, error);
        }
        if (found.numbers > 0 && preamble->first_with_number == 0) {
            preamble->first_with_number = number;
        }
    }
    return FCCS_OK;
}

static fccs_status keep(fccs_preamble *preamble, char *line, size_t number, fccs_error *error)
{
    const char *start = fccs_text_trim(line);
    const size_t marker = fccs_comment_marker(start);

    if (marker == 0) {
        FCCS_TRY(check_title(preamble, line, number, error));
    }
    char *text = strdup(marker == 0 ? line : start + strspn(start, "#%!/"));
    if (text == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    if (preamble->count == FCCS_PREAMBLE_LINES) { /* The oldest comment is dropped in preference to a title. */
        size_t dropped = 0;
        while (dropped < FCCS_PREAMBLE_LINES / 2 && !preamble->lines[dropped].comment) {
            dropped++;
        }
        free(preamble->lines[dropped].text);
        preamble->count--;
        memmove(preamble->lines + dropped, preamble->lines + dropped + 1,
                (preamble->count - dropped) * sizeof *preamble->lines);
    }
    preamble->lines[preamble->count++] = (fccs_preamble_line){text, number, marker > 0};
    return FCCS_OK;
}

/* Cuts a line by the rows' separator or, since a header may have its own, by any that gives `count` cells. */
static bool split_like_rows(fccs_cells *cells, const char *text, char separator, size_t count)
{
    const char trials[] = {(char)(separator == ' ' ? '\t' : separator), ',', ';', separator};

    for (size_t t = 0; t < sizeof trials; t++) {
        if (!fccs_cells_split(cells, text, trials[t])) {
            return false;
        }
        if (cells->count == count) {
            break;
        }
    }
    return true;
}

static fccs_status find_header(fccs_preamble *preamble, char separator, size_t count, size_t number, fccs_error *error)
{
    fccs_cells *cells = &preamble->cells;
    size_t best = 0;
    size_t misfit_line = 0;
    size_t misfit_count = 0;

    for (const fccs_preamble_line *line = preamble->lines; line < preamble->lines + preamble->count; line++) {
        if (!split_like_rows(cells, line->text, separator, count)) {
            return FCCS_OUT_OF_MEMORY(error);
        }
        const cell_counts found = count_cells(cells);
        const bool like_row = found.starts_with_digit || (found.numbers > 0 && !found.counting);
        const bool like_header = 2 * found.names >= found.filled && found.names > 0;
        if (cells->count == count && like_row && !line->comment && found.numbers < found.filled &&
            (found.starts_with_digit || found.numbers + 1 == found.filled)) {
            return refuse_row(preamble, line->number, found, error);
        }
        if (cells->count == count && !like_row && (like_header || !line->comment) && found.names >= best) {
            best = found.names;
            preamble->header = line;
        } else if (cells->count != count && !line->comment && like_header && found.names >= 2) {
            misfit_line = line->number;
            misfit_count = cells->count;
        }
    }
    if (misfit_line != 0 && best == 0) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "%s:%zu: the row has %zu cells, but the header on line %zu has %zu",
                         preamble->name, number, count, misfit_line, misfit_count);
    }
    const bool split = preamble->header == NULL || split_like_rows(cells, preamble->header->text, separator, count);
    return split ? FCCS_OK : FCCS_OUT_OF_MEMORY(error);
}

/* Whether the line above is a header in which each word of the row has a column that is not named like one of numbers,
 * such as a status or a file's name. */
static bool explains_words(fccs_preamble *preamble, const fccs_cells *row, char separator)
{
    const fccs_cells *header = &preamble->cells;

    if (preamble->count == 0 ||
        !split_like_rows(&preamble->cells, preamble->lines[preamble->count - 1].text, separator, row->count)) {
        return false;
    }
    const cell_counts found = count_cells(header);
    bool explained = header->count == row->count && found.numbers == 0 && found.names > 0;

    for (size_t c = 0; explained && c < row->count; c++) {
        const char *name = header->items[c];
        explained = *row->items[c] == '\0' || fccs_cell_is_numeric(row->items[c]) ||
                    (fccs_is_letter(*row->items[c]) && *name != '\0' && !is_like_name(name));
    }
    return explained;
}

/* R's write.table, and pandas when it prints, label the rows and give the header no cell for the labels. Such a header
 * has one cell fewer than the row, and is made of names or, like the label, is quoted. */
static bool lacks_label_cell(fccs_preamble *preamble, const char *line, const fccs_cells *row, char separator)
{
    const fccs_preamble_line *above = preamble->count == 0 ? NULL : &preamble->lines[preamble->count - 1];
    const char *label = row->items[0];

    if (above == NULL || above->comment || *label == '\0' || label[strspn(label, "0123456789")] != '\0' ||
        !split_like_rows(&preamble->cells, above->text, separator, row->count) || preamble->cells.count == row->count ||
        !split_like_rows(&preamble->cells, above->text, separator, row->count - 1)) {
        return false;
    }
    const cell_counts found = count_cells(&preamble->cells);
    const bool quoted = *line == '"' && *above->text == '"';

    return preamble->cells.count + 1 == row->count && found.filled + 1 == row->count && found.numbers == 0 &&
           (quoted || (found.names >= 2 && 2 * found.names >= found.filled));
}

/* Whether a line is the name x followed by its values, rather than a header that numbers its columns. */
static bool is_named_row(const fccs_cells *row, cell_counts found)
{
    return found.numbers >= FEWEST_IN_NAMED_ROW && found.numbers + 1 == row->count && !found.counting &&
           fccs_equal_ignoring_case(row->items[0], "x");
}

fccs_status fccs_preamble_take(fccs_preamble *preamble, char *line, size_t number, fccs_cells *row, char *separator,
                               fccs_error *error)
{
    for (const char *trial = strchr(line, ';') != NULL ? ";,| " : ",| "; *trial != '\0'; trial++) {
        if (!fccs_cells_split(row, line, *trial)) {
            return FCCS_OUT_OF_MEMORY(error);
        }
        const cell_counts found = count_cells(row);
        if (found.numbers > 0 && found.numbers == found.filled) {
            *separator = *trial;
            preamble->lacks_label_cell = lacks_label_cell(preamble, line, row, *trial);
            preamble->header = preamble->lacks_label_cell ? &preamble->lines[preamble->count - 1] : NULL;
            return preamble->lacks_label_cell ? FCCS_OK : find_header(preamble, *trial, row->count, number, error);
        }
        if (is_named_row(row, found)) {
            *separator = *trial;
            preamble->named_rows = true;
            return FCCS_OK;
        }
        if (2 * found.numbers > found.filled && explains_words(preamble, row, *trial)) {
            *separator = *trial;
            preamble->header = &preamble->lines[preamble->count - 1];
            return FCCS_OK;
        }
    }
    return *fccs_text_trim(line) == '\0' ? FCCS_OK : keep(preamble, line, number, error);
}

void fccs_preamble_free(fccs_preamble *preamble)
{
    for (size_t l = 0; l < preamble->count; l++) {
        free(preamble->lines[l].text);
    }
    fccs_cells_free(&preamble->cells);
}
