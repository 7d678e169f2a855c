/* UTF-8, and the ASCII meaning of characters pasted from documents. */
#ifndef FCCS_TEXT_UNICODE_H
#define FCCS_TEXT_UNICODE_H

#include "base/memory.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    FCCS_REPLACEMENT = 0xFFFD, /* stands for bytes that are not text */
    FCCS_INVISIBLE = 0x200B,
    FCCS_GREEK_PI = 0x3C0,
    FCCS_EXCERPT_SIZE = 72
};

/* Reads one character of a string and moves past it. A byte that is not UTF-8 gives FCCS_REPLACEMENT. */
uint32_t fccs_utf8_next(const char **text);
/* Writes one character, and returns its length: at most 4. */
size_t fccs_utf8_put(uint32_t character, char *text);

/* The ASCII form of a minus, space, quote, operator or mathematical letter; FCCS_GREEK_PI for every pi;
 * FCCS_INVISIBLE for what has no width; otherwise the character itself. */
uint32_t fccs_unicode_fold(uint32_t character);
/* Folds a string in place and drops what is invisible. It never grows. */
void fccs_text_fold(char *text);
/* Cuts spaces of every kind from both ends, in place, and returns the new start. */
char *fccs_text_trim(char *text);

/* Unlike <ctype.h> and strcasecmp, these ignore the locale. */
static inline bool fccs_is_digit(int c)
{
    return c >= '0' && c <= '9';
}

static inline char fccs_lower(char c)
{
    return (char)(c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c);
}

static inline bool fccs_is_letter(char c)
{
    return fccs_lower(c) >= 'a' && fccs_lower(c) <= 'z';
}

/* A string with the first `length` bytes of `text`; NULL when memory runs out. */
char *fccs_text_copy(fccs_arena *arena, const char *text, size_t length);

bool fccs_equal_ignoring_case(const char *a, const char *b);

/* The start of a user's text, fit for a message: valid UTF-8, no control characters, "..." if cut. Returns `excerpt`.
 */
const char *fccs_text_excerpt(const char *text, char excerpt[FCCS_EXCERPT_SIZE]);

#endif
