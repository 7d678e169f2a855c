#include "text/format.h"

#include <stdio.h>

const char *fccs_text_vformat(fccs_arena *arena, const char *format, va_list arguments)
{
    va_list again;

    va_copy(again, arguments);
    const size_t size = (size_t)vsnprintf(NULL, 0, format, again) + 1;
    va_end(again);
    char *text = FCCS_NEW(arena, char, size);
    if (text == NULL) {
        return "";
    }
    vsnprintf(text, size, format, arguments);
    return text;
}

const char *fccs_text_format(fccs_arena *arena, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    const char *text = fccs_text_vformat(arena, format, arguments);
    va_end(arguments);
    return text;
}
