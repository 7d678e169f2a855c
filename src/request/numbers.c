#include "request/numbers.h"

#include "base/decimal.h"
#include "formula/formula.h"
#include "text/number.h"
#include "text/unicode.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

fccs_status fccs_read_list(fccs_request *request, const fccs_given *given, const char *text, char separator,
                           fccs_list *list, fccs_error *error)
{
    char excerpt[FCCS_EXCERPT_SIZE];

    if (fccs_list_length(text, separator) > FCCS_LONGEST_LIST) {
        return FCCS_REFUSE(request, given, error, "a list may have %d items at most", FCCS_LONGEST_LIST);
    }
    if (!fccs_list_split(text, separator, &request->arena, list)) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    for (size_t n = 0; n < list->count; n++) {
        if (*list->items[n] == '\0') {
            return FCCS_REFUSE(request, given, error, "item %zu of '%s' is empty", n + 1,
                               fccs_text_excerpt(text, excerpt));
        }
    }
    return FCCS_OK;
}

fccs_status fccs_read_real(const fccs_request *request, const fccs_given *given, const char *text, double *value,
                           fccs_error *error)
{
    return fccs_request_blame(request, given, fccs_formula_real(text, request->dim, request->definitions, value, error),
                              error);
}

fccs_status fccs_read_whole(const fccs_request *request, const fccs_given *given, const char *text, uint64_t least,
                            uint64_t most, uint64_t *value, fccs_error *error)
{
    char excerpt[FCCS_EXCERPT_SIZE];
    uint64_t whole = 0;
    bool valid = false;

    /* Plain digits are read exactly, also past 2^53. */
    if (text[strspn(text, "0123456789")] == '\0') {
        errno = 0;
        whole = strtoull(text, NULL, 10);
        valid = errno == 0;
    } else {
        double real = 0;
        FCCS_TRY(fccs_read_real(request, given, text, &real, error));
        valid = real >= 0 && real < 0x1p64 && real == floor(real);
        whole = valid ? (uint64_t)real : 0;
    }
    if (!valid || whole < least || whole > most) {
        return FCCS_REFUSE(request, given, error, "'%s' is not a whole number from %" PRIu64 " to %" PRIu64,
                           fccs_text_excerpt(text, excerpt), least, most);
    }
    *value = whole;
    return FCCS_OK;
}

fccs_status fccs_option_real(const fccs_request *request, fccs_option option, double *value, fccs_error *error)
{
    const fccs_given *given = request->given[option];

    return given == NULL ? FCCS_OK : fccs_read_real(request, given, given->text, value, error);
}

fccs_status fccs_option_whole(const fccs_request *request, fccs_option option, uint64_t least, uint64_t most,
                              uint64_t *value, fccs_error *error)
{
    const fccs_given *given = request->given[option];

    return given == NULL ? FCCS_OK : fccs_read_whole(request, given, given->text, least, most, value, error);
}

fccs_status fccs_option_list(fccs_request *request, fccs_option option, fccs_list *list, fccs_error *error)
{
    const fccs_given *given = request->given[option];

    return given == NULL ? FCCS_OK : fccs_read_list(request, given, given->text, ',', list, error);
}

fccs_status fccs_option_names(fccs_request *request, fccs_table_options *options, fccs_error *error)
{
    fccs_list names = {0};
    fccs_list skipped = {0};

    FCCS_TRY(fccs_option_list(request, FCCS_OPT_COLUMNS, &names, error));
    FCCS_TRY(fccs_option_list(request, FCCS_OPT_SKIP_COLUMNS, &skipped, error));
    options->names = (fccs_names){names.count, (const char *const *)names.items};
    options->skipped = (fccs_names){skipped.count, (const char *const *)skipped.items};
    return FCCS_OK;
}

fccs_status fccs_option_interval(fccs_request *request, fccs_option option, double ends[2], fccs_error *error)
{
    const fccs_given *given = request->given[option];
    fccs_list list = {0};

    if (given == NULL) {
        return FCCS_OK;
    }
    FCCS_TRY(fccs_read_list(request, given, given->text, ':', &list, error));
    if (list.count != 2) {
        return FCCS_REFUSE(request, given, error, "write the two ends as A:B, such as 0:250");
    }
    FCCS_TRY(fccs_read_real(request, given, list.items[0], &ends[0], error));
    return fccs_read_real(request, given, list.items[1], &ends[1], error);
}

typedef struct {
    double low;
    double high;
    uint64_t count;
    bool logarithmic;
} range;

static fccs_status read_range(fccs_request *request, const fccs_given *given, const char *text, range *span,
                              fccs_error *error)
{
    char excerpt[FCCS_EXCERPT_SIZE];
    fccs_list parts = {0};

    FCCS_TRY(fccs_read_list(request, given, text, ':', &parts, error));
    span->logarithmic = parts.count == 4 && fccs_equal_ignoring_case(parts.items[3], "log");
    if (parts.count != 1 && parts.count != 3 && !span->logarithmic) {
        return FCCS_REFUSE(request, given, error, "'%s' is neither a number nor LO:HI:COUNT nor LO:HI:COUNT:log",
                           fccs_text_excerpt(text, excerpt));
    }
    span->count = 1;
    FCCS_TRY(fccs_read_real(request, given, parts.items[0], &span->low, error));
    if (parts.count == 1) {
        return FCCS_OK;
    }
    FCCS_TRY(fccs_read_real(request, given, parts.items[1], &span->high, error));
    if (span->logarithmic && !(span->low > 0 && span->high > 0)) {
        return FCCS_REFUSE(request, given, error, "in '%s', LO and HI of a logarithmic list must be positive",
                           fccs_text_excerpt(text, excerpt));
    }
    /* A count of 1 would drop HI, and is more likely a step in MATLAB's LO:STEP:HI. */
    const uint64_t least = span->low == span->high ? 1 : 2;
    if (fccs_read_whole(request, given, parts.items[2], least, FCCS_LONGEST_LIST, &span->count, error) != FCCS_OK) {
        return FCCS_REFUSE(request, given, error,
                           "in '%s', the COUNT of LO:HI:COUNT must be a whole number from 2 to %d",
                           fccs_text_excerpt(text, excerpt), FCCS_LONGEST_LIST);
    }
    return FCCS_OK;
}

/* Dividing last makes 0:1:11 the doubles nearest to 0.1, 0.2, ..., and long doubles make 1:1e6:7:log the powers
 * of ten. */
static double range_item(const range *span, uint64_t n)
{
    if (n == 0 || n + 1 == span->count) {
        return n == 0 ? span->low : span->high;
    }
    if (span->logarithmic) {
        const long double low = log10l(span->low);
        return (double)powl(10, low + (log10l(span->high) - low) * (long double)n / (long double)(span->count - 1));
    }
    return span->low + (span->high - span->low) * (double)n / (double)(span->count - 1);
}

fccs_status fccs_option_reals(fccs_request *request, fccs_option option, size_t *count, double **values,
                              fccs_error *error)
{
    const fccs_given *given = request->given[option];
    fccs_list list = {0};
    size_t total = 0;

    if (given == NULL) {
        return FCCS_OK;
    }
    FCCS_TRY(fccs_option_list(request, option, &list, error));
    range *spans = FCCS_NEW(&request->arena, range, list.count);
    if (spans == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    for (size_t n = 0; n < list.count; n++) {
        FCCS_TRY(read_range(request, given, list.items[n], &spans[n], error));
        total += spans[n].count;
    }
    if (total > FCCS_LONGEST_LIST) {
        return FCCS_REFUSE(request, given, error, "a list may have %d items at most", FCCS_LONGEST_LIST);
    }
    *values = FCCS_NEW(&request->arena, double, total);
    if (*values == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    *count = 0;
    for (size_t n = 0; n < list.count; n++) {
        for (uint64_t step = 0; step < spans[n].count; step++) {
            (*values)[(*count)++] = range_item(&spans[n], step);
        }
    }
    return FCCS_OK;
}

/* Reads a number and moves past it; NaN if there is none. The copy keeps "2d3h" from reading as Fortran's 2D3. */
static double take_number(const char **text)
{
    char digits[FCCS_NUMBER_SIZE] = "";
    const size_t length = strspn(*text, "0123456789.");
    fccs_number number = {0};

    memcpy(digits, *text, fccs_min_size(length, sizeof digits - 1));
    *text += length;
    return length > 0 && fccs_number_scan(digits, 0, &number) == length ? number.value : NAN;
}

/* 90s, 1h30m, 2d; NaN for anything else. */
static double seconds_with_units(const char *text)
{
    static const char units[] = "smhd";
    static const double lengths[] = {1, 60, 3600, 86400};
    double seconds = 0;

    while (*text != '\0') {
        const double number = take_number(&text);
        const char *unit = *text == '\0' ? NULL : strchr(units, fccs_lower(*text));
        if (unit == NULL) {
            return NAN;
        }
        seconds += number * lengths[unit - units];
        text++;
    }
    return seconds;
}

/* As in Slurm, two fields are MM:SS alone and HH:MM after a day. NaN for anything else. */
static double seconds_on_clock(const char *text)
{
    double seconds = take_number(&text);
    const bool has_days = *text == '-';
    int fields = 1;

    if (has_days) {
        text++;
        seconds = 24 * seconds + take_number(&text);
    }
    for (; *text == ':'; fields++) {
        text++;
        seconds = 60 * seconds + take_number(&text);
    }
    if (*text != '\0' || fields > 3) {
        return NAN;
    }
    return has_days && fields == 2 ? 60 * seconds : seconds;
}

fccs_status fccs_option_seconds(const fccs_request *request, fccs_option option, double *seconds, fccs_error *error)
{
    const fccs_given *given = request->given[option];
    char excerpt[FCCS_EXCERPT_SIZE];

    if (given == NULL) {
        return FCCS_OK;
    }
    double value = strchr(given->text, ':') != NULL ? seconds_on_clock(given->text) : seconds_with_units(given->text);
    if ((isnan(value) && fccs_formula_real(given->text, 0, request->definitions, &value, NULL) != FCCS_OK) ||
        !(value >= 0)) {
        return FCCS_REFUSE(request, given, error,
                           "'%s' is not a time; give seconds, or 20m, 1h30m, MM:SS, HH:MM:SS or D-HH:MM:SS",
                           fccs_text_excerpt(given->text, excerpt));
    }
    *seconds = value;
    return FCCS_OK;
}

fccs_status fccs_settle_dim(fccs_request *request, fccs_error *error)
{
    static const fccs_option lists[] = {FCCS_OPT_A, FCCS_OPT_BOX, FCCS_OPT_DISTRIBUTION, FCCS_OPT_POINTS};
    fccs_option decided_by = FCCS_OPT_DIM;
    uint64_t dim = 0;

    FCCS_TRY(fccs_option_whole(request, FCCS_OPT_DIM, 1, FCCS_MAX_DIM, &dim, error));
    for (size_t n = 0; n < sizeof lists / sizeof *lists; n++) {
        fccs_list list = {0};
        FCCS_TRY(fccs_option_list(request, lists[n], &list, error));
        if (list.count < 2 || (lists[n] == FCCS_OPT_POINTS && !fccs_request_is(request, FCCS_OPT_RULE, "gauss"))) {
            continue;
        }
        if (dim == 0) {
            dim = list.count;
            decided_by = lists[n];
        } else if (list.count != dim) {
            return FCCS_REFUSE(request, request->given[lists[n]], error,
                               "the list has %zu items, but `%s` %s %" PRIu64 "; give one for each dimension, or one "
                               "for all",
                               list.count, fccs_option_table[decided_by].name,
                               decided_by == FCCS_OPT_DIM ? "is" : "has", dim);
        }
    }
    request->dim = dim;
    return FCCS_OK;
}
