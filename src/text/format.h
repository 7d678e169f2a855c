/* printf into an arena. If memory runs out the text is empty, and the arena is marked as failed. */
#ifndef FCCS_TEXT_FORMAT_H
#define FCCS_TEXT_FORMAT_H

#include "base/memory.h"

#include <stdarg.h>

const char *fccs_text_format(fccs_arena *arena, const char *format, ...) __attribute__((format(printf, 2, 3)));
const char *fccs_text_vformat(fccs_arena *arena, const char *format, va_list arguments)
    __attribute__((format(printf, 2, 0)));

#endif
