#include "text/unicode.h"

#include <string.h>

uint32_t fccs_utf8_next(const char **text)
{
    static const uint32_t least[] = {0, 0x80, 0x800, 0x10000};
    const unsigned char *bytes = (const unsigned char *)(*text)++;

    if (bytes[0] < 0x80) {
        return bytes[0];
    }
    if (bytes[0] < 0xC2 || bytes[0] > 0xF4) {
        return FCCS_REPLACEMENT;
    }
    const int more = 1 + (bytes[0] >= 0xE0) + (bytes[0] >= 0xF0);
    uint32_t character = bytes[0] & (0x3FU >> more);

    for (int i = 1; i <= more; i++) {
        if ((bytes[i] & 0xC0) != 0x80) {
            return FCCS_REPLACEMENT;
        }
        character = character << 6 | (bytes[i] & 0x3FU);
    }
    if (character < least[more] || character > 0x10FFFF || (character >= 0xD800 && character <= 0xDFFF)) {
        return FCCS_REPLACEMENT;
    }
    *text += more;
    return character;
}

size_t fccs_utf8_put(uint32_t character, char *text)
{
    static const uint32_t lead[] = {0, 0xC0, 0xE0, 0xF0};
    const int more = (character >= 0x80) + (character >= 0x800) + (character >= 0x10000);

    for (int i = more; i > 0; i--, character >>= 6) {
        text[i] = (char)(0x80 | (character & 0x3F));
    }
    text[0] = (char)(lead[more] | character);
    return (size_t)more + 1;
}

static const struct {
    uint32_t first, last, meaning;
} FOLDS[] = {
    {0x09, 0x0D, ' '},
    {0x1A, 0x1A, FCCS_INVISIBLE}, /* DOS's end of file */
    {0xA0, 0xA0, ' '},
    {0xB7, 0xB7, '*'},
    {0xD7, 0xD7, '*'},
    {0xF7, 0xF7, '/'},
    {0x2C6, 0x2C6, '^'},
    {0x2000, 0x200A, ' '},
    {0x200B, 0x200F, FCCS_INVISIBLE},
    {0x2010, 0x2014, '-'},
    {0x2018, 0x201B, '\''},
    {0x201C, 0x201F, '"'},
    {0x202F, 0x202F, ' '},
    {0x2044, 0x2044, '/'},
    {0x205F, 0x205F, ' '},
    {0x2060, 0x2061, FCCS_INVISIBLE},
    {0x2062, 0x2062, '*'}, /* MathML's invisible times */
    {0x2212, 0x2212, '-'},
    {0x2215, 0x2215, '/'},
    {0x2217, 0x2217, '*'},
    {0x2219, 0x2219, '*'},
    {0x22C5, 0x22C5, '*'},
    {0x3000, 0x3000, ' '},
    {0xFEFF, 0xFEFF, FCCS_INVISIBLE},
    {0x1D6D1, 0x1D6D1, FCCS_GREEK_PI},
    {0x1D70B, 0x1D70B, FCCS_GREEK_PI},
    {0x1D745, 0x1D745, FCCS_GREEK_PI},
};

uint32_t fccs_unicode_fold(uint32_t character)
{
    if (character >= ' ' && character < 0x80) {
        return character;
    }
    if (character >= 0xFF01 && character <= 0xFF5E) { /* full-width ASCII */
        return character - 0xFF01 + '!';
    }
    if (character >= 0x2080 && character <= 0x2089) { /* subscript digits */
        return character - 0x2080 + '0';
    }
    if (character >= 0x1D400 && character <= 0x1D6A3) { /* mathematical alphabets, each A to Z and a to z */
        const uint32_t letter = (character - 0x1D400) % 52;
        return letter < 26 ? 'A' + letter : 'a' + letter - 26;
    }
    for (size_t f = 0; f < sizeof FOLDS / sizeof *FOLDS; f++) {
        if (character >= FOLDS[f].first && character <= FOLDS[f].last) {
            return FOLDS[f].meaning;
        }
    }
    return character;
}

void fccs_text_fold(char *text)
{
    char *to = text;

    for (const char *from = text; *from != '\0';) {
        const char *start = from;
        const uint32_t character = fccs_unicode_fold(fccs_utf8_next(&from));
        if (character == FCCS_REPLACEMENT) {
            memmove(to, start, (size_t)(from - start));
            to += from - start;
        } else if (character != FCCS_INVISIBLE) {
            to += fccs_utf8_put(character, to);
        }
    }
    *to = '\0';
}

char *fccs_text_trim(char *text)
{
    char *start = NULL;
    char *end = text;

    for (const char *at = text; *at != '\0';) {
        char *here = text + (at - text);
        const uint32_t character = fccs_unicode_fold(fccs_utf8_next(&at));
        if (character != ' ' && character != FCCS_INVISIBLE) {
            start = start == NULL ? here : start;
            end = text + (at - text);
        }
    }
    *end = '\0';
    return start == NULL ? end : start;
}

char *fccs_text_copy(fccs_arena *arena, const char *text, size_t length)
{
    char *copy = fccs_arena_zeros(arena, length + 1, 1);

    return copy == NULL ? NULL : memcpy(copy, text, length);
}

bool fccs_equal_ignoring_case(const char *a, const char *b)
{
    for (; *a != '\0' && fccs_lower(*a) == fccs_lower(*b); a++) {
        b++;
    }
    return *a == *b;
}

/* Control characters would move a terminal's cursor or reorder its text. */
static bool is_control(uint32_t c)
{
    return c < ' ' || (c >= 0x7F && c < 0xA0) || (c >= 0x2028 && c <= 0x202E) || (c >= 0x2066 && c <= 0x2069);
}

const char *fccs_text_excerpt(const char *text, char excerpt[FCCS_EXCERPT_SIZE])
{
    size_t used = 0;

    while (*text != '\0' && used + sizeof "...." + 3 <= FCCS_EXCERPT_SIZE) {
        const uint32_t character = fccs_utf8_next(&text);
        const uint32_t stand_in = fccs_unicode_fold(character) == ' ' ? ' ' : '?';
        used += fccs_utf8_put(is_control(character) ? stand_in : character, excerpt + used);
    }
    if (*text != '\0') {
        memcpy(excerpt + used, "...", 3);
        used += 3;
    }
    excerpt[used] = '\0';
    return excerpt;
}
