#include "formula/scanner.h"

#include "base/error.h"
#include "formula/syntax.h"
#include "text/number.h"
#include "text/unicode.h"

#include <math.h>

/* The bytes in `plain` for characters outside ASCII. */
enum {
    STRAY = 1,
    GREEK_PI = 2,
    RAISED_MINUS = 3,
    RAISED_ZERO = 16
};

static char plain_form(uint32_t character)
{
    static const uint32_t raised[10] = {0x2070, 0xB9, 0xB2, 0xB3, 0x2074, 0x2075, 0x2076, 0x2077, 0x2078, 0x2079};

    if (character >= ' ' && character < 0x7F) {
        return (char)character;
    }
    for (int digit = 0; digit < 10; digit++) {
        if (character == raised[digit]) {
            return (char)(RAISED_ZERO + digit);
        }
    }
    if (character == FCCS_GREEK_PI) {
        return GREEK_PI;
    }
    return character == 0x207B ? RAISED_MINUS : STRAY;
}

static bool is_raised_digit(char c)
{
    return c >= RAISED_ZERO && c < RAISED_ZERO + 10;
}

/* A middle dot between digits is a decimal point in British print, unless a power of ten follows. */
static bool could_be_point(const char *text, const char *dot)
{
    const size_t size = sizeof u8"\u00B7" - 1;

    if (dot == text || !fccs_is_digit(dot[-1]) || strncmp(dot, u8"\u00B7", size) != 0 || !fccs_is_digit(dot[size])) {
        return false;
    }
    const char *after = dot + size;
    return strncmp(after, "10", 2) != 0 || !(after[2] == '^' || after[2] == '*' || (unsigned char)after[2] >= 0x80);
}

fccs_status fccs_scanner_start(fccs_scanner *scanner, const char *text, bool has_d, fccs_arena *arena,
                               fccs_error *error)
{
    const size_t bytes = strlen(text);
    size_t length = 0;

    *scanner = (fccs_scanner){.text = text, .has_d = has_d};
    scanner->plain = FCCS_NEW(arena, char, bytes + 1);
    scanner->offsets = FCCS_NEW(arena, uint32_t, bytes + 1);
    if (arena->failed) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    for (const char *at = text; *at != '\0';) {
        scanner->offsets[length] = (uint32_t)(at - text);
        const bool doubtful = could_be_point(text, at);
        const uint32_t character = fccs_unicode_fold(fccs_utf8_next(&at));
        if (character != FCCS_INVISIBLE) {
            scanner->plain[length++] = doubtful ? STRAY : plain_form(character);
        }
    }
    scanner->offsets[length] = (uint32_t)bytes;
    return fccs_scanner_advance(scanner, error);
}

#define REFUSE(scanner, error, ...) FCCS_REFUSE_AT((scanner)->text, (scanner)->token.offset, (error), __VA_ARGS__)

static fccs_status take_number(fccs_scanner *scanner, const fccs_number *number, size_t length, fccs_error *error)
{
    const char *start = scanner->plain + scanner->at;
    const size_t whole = strspn(start, "0123456789");

    if (isinf(number->value)) {
        return REFUSE(scanner, error, "the number is too large; the largest is about 1.8e308");
    }
    if (scanner->has_d && whole < length && start[whole] == 'd' && !fccs_is_digit(start[whole + 1]) &&
        strncmp(start, "1d", 2) != 0) {
        return REFUSE(scanner, error, "this could be a Fortran number or a multiple of d; write 2e-1, or 2*d-1");
    }
    scanner->token.kind = FCCS_TOKEN_NUMBER;
    scanner->token.value = number->value;
    scanner->at += length;
    return FCCS_OK;
}

static fccs_status take_name(fccs_scanner *scanner, fccs_error *error)
{
    const char *start = scanner->plain + scanner->at;
    size_t length = 0;

    while (fccs_is_letter(start[length]) || fccs_is_digit(start[length]) || start[length] == '_') {
        length++;
    }
    if (length > FCCS_LONGEST_NAME) {
        return REFUSE(scanner, error, "the name is longer than the limit of %d characters", FCCS_LONGEST_NAME);
    }
    scanner->token.kind = FCCS_TOKEN_NAME;
    memcpy(scanner->token.name, start, length);
    scanner->at += length;
    return FCCS_OK;
}

static void take_superscript(fccs_scanner *scanner)
{
    const bool negative = scanner->plain[scanner->at] == RAISED_MINUS;
    double size = 0;

    for (scanner->at += negative; is_raised_digit(scanner->plain[scanner->at]); scanner->at++) {
        size = 10 * size + (scanner->plain[scanner->at] - RAISED_ZERO);
    }
    scanner->token.kind = FCCS_TOKEN_SUPERSCRIPT;
    scanner->token.value = negative ? -size : size;
}

static const char *advice_on(uint32_t character)
{
    static const struct {
        uint32_t character;
        const char *advice;
    } known[] = {{'|', "; write abs(...)"},
                 {'!', "; write gamma(n+1) for a factorial"},
                 {'%', "; write mod(a,b) for a remainder"},
                 {'<', "; write step(b-a) for a <= b"},
                 {'>', "; write step(a-b) for a >= b"},
                 {'{', "; group with ( and )"},
                 {';', "; separate with commas"},
                 {'=', "; give the right-hand side alone"},
                 {'.', "; write * / and ^ without a dot"},
                 {0xB7, "; write '.' for a decimal point, or '*' to multiply"},
                 {0x221A, "; write sqrt(...)"},
                 {0x2211, "; write sum(j,LO,HI,BODY)"}};

    for (size_t k = 0; k < sizeof known / sizeof *known; k++) {
        if (known[k].character == character) {
            return known[k].advice;
        }
    }
    return "";
}

static fccs_status refuse_stray(const fccs_scanner *scanner, fccs_error *error)
{
    const char *at = scanner->text + scanner->token.offset;
    const uint32_t character = fccs_utf8_next(&at);
    char typed[5] = "";
    char shown[FCCS_EXCERPT_SIZE];

    if (character == FCCS_REPLACEMENT) {
        return REFUSE(scanner, error, "stray character in an unknown encoding; use UTF-8 or ASCII");
    }
    fccs_utf8_put(character, typed);
    fccs_text_excerpt(typed, shown);
    if (character > ' ' && character < 0x7F) {
        return REFUSE(scanner, error, "stray character '%s'%s", shown, advice_on(character));
    }
    return REFUSE(scanner, error, "stray character '%s' (U+%04X)%s", shown, (unsigned)character, advice_on(character));
}

fccs_status fccs_scanner_advance(fccs_scanner *scanner, fccs_error *error)
{
    const size_t spaces = strspn(scanner->plain + scanner->at, " ");
    fccs_number number;

    scanner->at += spaces;
    scanner->token = (fccs_token){.offset = scanner->offsets[scanner->at], .joined = spaces == 0};

    const char *start = scanner->plain + scanner->at;
    const size_t length = fccs_number_scan(start, 0, &number);

    if (length > 0) {
        return take_number(scanner, &number, length, error);
    }
    if (fccs_is_letter(*start)) {
        return take_name(scanner, error);
    }
    if (is_raised_digit(start[*start == RAISED_MINUS])) {
        take_superscript(scanner);
    } else if (*start == GREEK_PI) {
        scanner->token.kind = FCCS_TOKEN_NAME;
        memcpy(scanner->token.name, "pi", 3);
        scanner->at++;
    } else if (strncmp(start, "**", 2) == 0) {
        scanner->token.kind = '^';
        scanner->at += 2;
    } else if (strchr(scanner->takes_equals ? "+-*/^()[],=" : "+-*/^()[],", *start) != NULL) { /* the end too */
        scanner->token.kind = (unsigned char)*start;
        scanner->at += *start != '\0';
    } else {
        return refuse_stray(scanner, error);
    }
    return FCCS_OK;
}
