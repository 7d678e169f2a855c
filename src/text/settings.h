/* Problem files: INI as people save it (docs/input-files.md). Messages start with "FILE:LINE: ". */
#ifndef FCCS_TEXT_SETTINGS_H
#define FCCS_TEXT_SETTINGS_H

#include "base/memory.h"

#include <fccs/fccs.h>

#include <stdio.h>

enum {
    FCCS_SETTINGS_MAX_BYTES = 1 << 24
};

/* The keys a file may have, in lower case with hyphens. The file may use any case, and underscores. */
typedef struct {
    size_t count;
    const char *const *names;
    const bool *repeats; /* for each name, whether it may be given more than once; NULL if none may */
} fccs_setting_keys;

typedef struct {
    size_t index;      /* of the key in `names` */
    const char *key;   /* names[index] */
    const char *value; /* UTF-8 as typed, without its quotes, comment and outer spaces; never empty */
    size_t line;
} fccs_setting;

typedef struct {
    size_t count;
    fccs_setting *items; /* in the file's order */
    const char *text;    /* the whole file, as UTF-8 with LF line ends */
    fccs_arena arena;
} fccs_settings;

/* An unknown key is an error that names the nearest known one; a repeated key, one that names both lines. On failure
 * `settings` is left empty. */
fccs_status fccs_settings_read(const char *path, const fccs_setting_keys *keys, fccs_settings *settings,
                               fccs_error *error);
/* The same from an open file, called `name` in messages. */
fccs_status fccs_settings_read_stream(FILE *file, const char *name, const fccs_setting_keys *keys,
                                      fccs_settings *settings, fccs_error *error);
void fccs_settings_free(fccs_settings *settings);

#endif
