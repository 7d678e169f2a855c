#include "store/facts.h"

#include "base/decimal.h"
#include "base/error.h"
#include "base/memory.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    ROUNDINGS = 32, /* inexact numbers may differ by this many times the machine epsilon */
    EXCERPT = 120,  /* the most bytes of a value that a message shows */
    LEAD_IN = 30    /* of them before the first difference */
};

/* Takes over `value`, which is NULL if memory ran out. */
static fccs_status take_over(fccs_facts *facts, const char *name, char *value, fccs_error *error)
{
    char *copy = strdup(name);

    if (copy == NULL || value == NULL || !FCCS_RESERVE(facts->items, facts->capacity, facts->count + 1)) {
        free(copy);
        free(value);
        return FCCS_OUT_OF_MEMORY(error);
    }
    facts->items[facts->count++] = (fccs_fact){copy, value, false};
    return FCCS_OK;
}

fccs_status fccs_facts_add(fccs_facts *facts, const char *name, const char *value, fccs_error *error)
{
    return take_over(facts, name, strdup(value), error);
}

fccs_status fccs_facts_add_numbers(fccs_facts *facts, const char *name, size_t count, const double *numbers,
                                   fccs_error *error)
{
    char *text = calloc(count + 1, FCCS_NUMBER_SIZE);

    for (size_t n = 0, used = 0; text != NULL && n < count; n++) {
        if (n > 0) {
            text[used++] = ',';
        }
        /* Adding 0 makes -0 and 0 the same fact. */
        used += strlen(fccs_number_format(numbers[n] + 0.0, text + used));
    }
    return take_over(facts, name, text, error);
}

fccs_status fccs_facts_add_counts(fccs_facts *facts, const char *name, size_t count, const uint64_t *counts,
                                  fccs_error *error)
{
    char *text = calloc(count + 1, FCCS_NUMBER_SIZE);

    for (size_t n = 0, used = 0; text != NULL && n < count; n++) {
        used += (size_t)snprintf(text + used, FCCS_NUMBER_SIZE, "%s%" PRIu64, n > 0 ? "," : "", counts[n]);
    }
    return take_over(facts, name, text, error);
}

size_t fccs_facts_seek(const fccs_facts *facts, const char *name, size_t from)
{
    while (from < facts->count && strcmp(facts->items[from].name, name) != 0) {
        from++;
    }
    return from;
}

static const char *value_at(const fccs_facts *facts, size_t index)
{
    return index < facts->count ? facts->items[index].value : NULL;
}

const char *fccs_facts_find(const fccs_facts *facts, const char *name)
{
    return value_at(facts, fccs_facts_seek(facts, name, 0));
}

fccs_status fccs_facts_add_inexact(fccs_facts *facts, const char *name, size_t count, const double *numbers,
                                   fccs_error *error)
{
    FCCS_TRY(fccs_facts_add_numbers(facts, name, count, numbers, error));
    facts->items[facts->count - 1].inexact = true;
    return FCCS_OK;
}

void fccs_facts_read_numbers(const fccs_facts *facts, const char *name, size_t count, double *numbers)
{
    const char *text = fccs_facts_find(facts, name);

    for (size_t n = 0; n < count && text != NULL; n++) {
        const char *rest = fccs_number_parse(text, &numbers[n]);
        text = rest != NULL && *rest == ',' ? rest + 1 : text;
    }
}

/* Two whole numbers that differ were meant to, however large they are. */
static bool differ_by_rounding(const char *a, const char *b)
{
    for (;; a++, b++) {
        double x = 0;
        double y = 0;
        a = fccs_number_parse(a, &x);
        b = fccs_number_parse(b, &y);
        if (a == NULL || b == NULL || *a != *b || fabs(x - y) > ROUNDINGS * DBL_EPSILON * fmin(fabs(x), fabs(y)) ||
            (x != y && x == floor(x) && y == floor(y))) {
            return false;
        }
        if (*a != ',') {
            return *a == '\0';
        }
    }
}

fccs_status fccs_facts_adopt(fccs_facts *facts, const char *name, const char *value, bool *adopted, fccs_error *error)
{
    const size_t at = fccs_facts_seek(facts, name, 0);

    if (at == facts->count || !facts->items[at].inexact || strcmp(facts->items[at].value, value) == 0 ||
        !differ_by_rounding(facts->items[at].value, value)) {
        return FCCS_OK;
    }
    char *copy = strdup(value);
    if (copy == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    free(facts->items[at].value);
    facts->items[at].value = copy;
    *adopted = true;
    return FCCS_OK;
}

/* Moves back to the start of a UTF-8 character. */
static size_t character_start(const char *text, size_t at)
{
    while (at > 0 && ((unsigned char)text[at] & 0xc0U) == 0x80U) {
        at--;
    }
    return at;
}

/* Quotes the part of `value` around byte `at`. A file may hold anything, so control characters are not passed on. */
static void quote(const char *value, size_t at, char *text, size_t size)
{
    if (value == NULL) {
        snprintf(text, size, "not given");
        return;
    }
    const size_t length = strlen(value);
    const size_t start = length > EXCERPT && at > LEAD_IN ? character_start(value, at - LEAD_IN) : 0;
    const size_t end = character_start(value, fccs_min_size(length, start + EXCERPT));

    snprintf(text, size, "'%s%.*s%s'", start > 0 ? "..." : "", (int)(end - start), value + start,
             end < length ? "..." : "");
    for (; *text != '\0'; text++) {
        if ((unsigned char)*text < ' ' || *text == '\x7f') {
            *text = ' ';
        }
    }
}

static void describe(const char *name, const char *there, const char *here, char *text, size_t size)
{
    char quoted[2][EXCERPT + 16];
    size_t at = 0;

    while (there != NULL && here != NULL && there[at] == here[at]) {
        at++;
    }
    quote(there, at, quoted[0], sizeof quoted[0]);
    quote(here, at, quoted[1], sizeof quoted[1]);
    snprintf(text, size, "%s is %s there and %s here", name, quoted[0], quoted[1]);
}

static bool name_differs(const fccs_facts *stored, const fccs_facts *wanted, const char *name, char *text, size_t size)
{
    for (size_t s = 0, w = 0;; s++, w++) {
        s = fccs_facts_seek(stored, name, s);
        w = fccs_facts_seek(wanted, name, w);
        const char *there = value_at(stored, s);
        const char *here = value_at(wanted, w);
        if (there == NULL && here == NULL) {
            return false;
        }
        if (there == NULL || here == NULL || strcmp(there, here) != 0) {
            describe(name, there, here, text, size);
            return true;
        }
    }
}

bool fccs_facts_differ(const fccs_facts *stored, const fccs_facts *wanted, char *text, size_t size)
{
    const fccs_facts *const lists[] = {wanted, stored};

    for (size_t l = 0; l < 2; l++) {
        for (size_t n = 0; n < lists[l]->count; n++) {
            const char *name = lists[l]->items[n].name;
            if (fccs_facts_seek(lists[l], name, 0) == n && name_differs(stored, wanted, name, text, size)) {
                return true;
            }
        }
    }
    return false;
}

fccs_status fccs_facts_append(fccs_facts *facts, const fccs_facts *more, fccs_error *error)
{
    for (size_t n = 0; n < more->count; n++) {
        FCCS_TRY(fccs_facts_add(facts, more->items[n].name, more->items[n].value, error));
        facts->items[facts->count - 1].inexact = more->items[n].inexact;
    }
    return FCCS_OK;
}

void fccs_facts_free(fccs_facts *facts)
{
    for (size_t n = 0; n < facts->count; n++) {
        free(facts->items[n].name);
        free(facts->items[n].value);
    }
    free(facts->items);
    *facts = (fccs_facts){0};
}
