#include "cli/report/flags.h"

#include "request/catalog.h"
#include "text/unicode.h"

#include <string.h>

static bool is_alphanumeric(char c)
{
    return fccs_is_letter(c) || fccs_is_digit(c);
}

/* The length of the quotation that starts at `text`, or 1 if it is never closed. */
static size_t quotation_length(const char *text)
{
    const char *closing = strchr(text + 1, '\'');

    while (closing != NULL && is_alphanumeric(closing[1])) {
        closing = strchr(closing + 1, '\'');
    }
    return closing == NULL ? 1 : (size_t)(closing - text) + 1;
}

/* Writes the flag for the `keyword` or `keyword=value` at `text`. Returns the bytes read, or 0 if it is no option. The
 * flag is never longer than what it replaces. */
static size_t write_flag(const char *text, char **out)
{
    const char *closing = strchr(text + 1, '`');
    const size_t length = strcspn(text + 1, "=` ");
    const fccs_option option = fccs_option_find_keyword(text + 1, length);

    if (closing == NULL || option == FCCS_OPTIONS) {
        return 0;
    }
    const char *rest = text + 1 + length;
    const bool takes_value = fccs_option_table[option].value != NULL;
    const bool interval = rest < closing && rest[1] == '('; /* Python's (A, B) is A:B. */

    *out = stpcpy(stpcpy(*out, "--"), fccs_option_table[option].name);
    if (rest < closing && takes_value) {
        *(*out)++ = ' ';
        for (rest++; rest < closing; rest++) {
            if (strchr(interval ? "()" : "\"'[]", *rest) == NULL && !(*rest == ' ' && rest[-1] == ',')) {
                *(*out)++ = (char)(interval && *rest == ',' ? ':' : *rest);
            }
        }
    } else if (strncmp(rest, "=False", strlen("=False")) == 0) {
        *out = stpcpy(*out, "=no");
    }
    return (size_t)(closing - text) + 1;
}

const char *fccs_message_with_flags(const char *message, fccs_arena *arena)
{
    char *rewritten = strchr(message, '`') == NULL ? NULL : FCCS_NEW(arena, char, strlen(message) + 1);
    char *out = rewritten;

    if (rewritten == NULL) {
        return message;
    }
    for (const char *at = message; *at != '\0';) {
        const bool starts_word = at == message || at[-1] == ' ' || at[-1] == '(';
        const size_t replaced = starts_word && *at == '`' ? write_flag(at, &out) : 0;
        const size_t kept = replaced > 0 ? 0 : starts_word && *at == '\'' ? quotation_length(at) : 1;
        memcpy(out, at, kept);
        out += kept;
        at += replaced + kept;
    }
    return rewritten;
}
