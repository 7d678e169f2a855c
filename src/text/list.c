#include "text/list.h"

#include "text/unicode.h"

#include <string.h>

static size_t item_length(const char *text, char separator)
{
    size_t length = 0;

    for (size_t depth = 0; text[length] != '\0' && (text[length] != separator || depth > 0); length++) {
        depth += text[length] == '(' || text[length] == '[';
        depth -= depth > 0 && (text[length] == ')' || text[length] == ']');
    }
    return length;
}

size_t fccs_list_length(const char *text, char separator)
{
    size_t count = 1;

    for (text += item_length(text, separator); *text != '\0'; text += 1 + item_length(text + 1, separator)) {
        count++;
    }
    return count;
}

bool fccs_list_split(const char *text, char separator, fccs_arena *arena, fccs_list *list)
{
    char *copy = fccs_text_copy(arena, text, strlen(text));

    list->count = fccs_list_length(text, separator);
    list->items = FCCS_NEW(arena, char *, list->count);
    if (copy == NULL || list->items == NULL) {
        return false;
    }
    for (size_t n = 0; n < list->count; n++) {
        char *end = copy + item_length(copy, separator);
        *end = '\0';
        list->items[n] = fccs_text_trim(copy);
        copy = end + 1;
    }
    return true;
}
