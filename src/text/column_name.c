#include "text/column_name.h"

#include "text/format.h"

#include <string.h>

static bool is_joint(char c)
{
    return c != '\0' && strchr("_-. ", c) != NULL;
}

/* The rest of a name such as re, re_u, re(u) or u_re, given the word "re"; NULL if it is none of them. */
static const char *without_word(const char *name, const char *word, fccs_arena *arena)
{
    const size_t length = strlen(name);
    const size_t size = strlen(word);
    const bool leads = strncmp(name, word, size) == 0;

    if (leads && (name[size] == '\0' || is_joint(name[size]))) {
        return name + size + (name[size] != '\0');
    }
    if (leads && name[size] == '(' && name[length - 1] == ')') {
        return fccs_text_format(arena, "%.*s", (int)(length - size - 2), name + size + 1);
    }
    if (leads && name[size + strspn(name + size, "0123456789")] == '\0') {
        return name + size;
    }
    if (length > size && strcmp(name + length - size, word) == 0 && is_joint(name[length - size - 1])) {
        return fccs_text_format(arena, "%.*s", (int)(length - size - 1), name);
    }
    return NULL;
}

fccs_part fccs_column_part(const fccs_column *column, fccs_arena *arena, const char **stem)
{
    static const char *const words[] = {"re", "im", "real", "imag", "real", "imaginary"};
    const char *name = column->name;
    const size_t length = strlen(name);

    *stem = name;
    if (column->part != FCCS_PART_WHOLE) {
        return column->part;
    }
    if (length >= 2 && name[length - 2] == '.' && (name[length - 1] == 'r' || name[length - 1] == 'i')) {
        *stem = fccs_text_format(arena, "%.*s", (int)length - 2, name);
        return name[length - 1] == 'r' ? FCCS_PART_REAL : FCCS_PART_IMAGINARY;
    }
    for (size_t n = 0; n < sizeof words / sizeof *words; n++) {
        const char *rest = without_word(name, words[n], arena);
        if (rest != NULL) {
            *stem = rest;
            return n % 2 == 0 ? FCCS_PART_REAL : FCCS_PART_IMAGINARY;
        }
    }
    return FCCS_PART_WHOLE;
}
