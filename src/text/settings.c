#include "text/settings.h"

#include "base/error.h"
#include "text/lines.h"
#include "text/suggest.h"
#include "text/unicode.h"

#include <stdlib.h>
#include <string.h>

enum {
    LONGEST_KEY = 100
};

typedef struct {
    char *bytes;
    size_t length;
    size_t capacity;
} buffer;

typedef struct {
    fccs_lines *lines;
    const char *name;
    const fccs_setting_keys *keys;
    fccs_settings *settings;
    size_t capacity;
    size_t *first_line; /* for each key, or 0 */
    buffer whole;       /* the file so far */
    buffer joined;      /* the current line, with those that continue it */
    size_t line;
    fccs_error *error;
} reader;

#define REFUSE(reader, format, ...)                                                                                    \
    FCCS_FAIL((reader)->error, FCCS_BAD_INPUT, "%s:%zu: " format, (reader)->name, (reader)->line, __VA_ARGS__)

static bool append(buffer *to, const char *text)
{
    const size_t length = strlen(text);

    if (!FCCS_RESERVE(to->bytes, to->capacity, to->length + length + 1)) {
        return false;
    }
    memcpy(to->bytes + to->length, text, length + 1);
    to->length += length;
    return true;
}

static bool is_quote(uint32_t character)
{
    return character == '"' || character == '\'';
}

/* In "a = 1 ; 2" the semicolon may well separate a list, which must not be cut short in silence. */
static bool looks_like_list(const char *rest)
{
    const size_t length = strcspn(rest, ";#");

    return strspn(rest, "0123456789+-*/^.,:()eEdDpi \t") >= length && strcspn(rest, "0123456789") < length;
}

/* A comment starts with # or ; after a space, outside a quoted value. */
static fccs_status cut_comment(reader *in, char *line)
{
    uint32_t quote = 0;
    uint32_t previous = ' ';
    uint32_t last_mark = 0; /* the last character that is not a space */

    for (const char *at = line; *at != '\0';) {
        const size_t here = (size_t)(at - line);
        const uint32_t character = fccs_unicode_fold(fccs_utf8_next(&at));
        if (quote == 0 && previous == ' ' && (character == '#' || character == ';')) {
            if (character == ';' && last_mark != 0 && looks_like_list(at)) {
                return REFUSE(in, "%s", "';' could start a comment or separate numbers; use '#' or ','");
            }
            line[here] = '\0';
            break;
        }
        if (quote != 0) {
            quote = character == quote ? 0 : quote;
        } else if (is_quote(character) && (last_mark == '=' || last_mark == ':')) {
            quote = character;
        }
        previous = character;
        last_mark = character == ' ' ? last_mark : character;
    }
    return FCCS_OK;
}

/* Reads a line into `joined`, and the next too while it ends in a backslash. */
static fccs_status join_lines(reader *in, bool *found)
{
    in->joined.length = 0;
    in->line = fccs_lines_number(in->lines) + 1;
    *found = false;
    for (bool continued = true; continued;) {
        char *line = NULL;
        FCCS_TRY(fccs_lines_next(in->lines, &line, in->error));
        if (line == NULL) {
            break;
        }
        if (!append(&in->whole, line) || !append(&in->whole, "\n")) {
            return FCCS_OUT_OF_MEMORY(in->error);
        }
        FCCS_TRY(cut_comment(in, line));
        line = fccs_text_trim(line);
        continued = *line != '\0' && line[strlen(line) - 1] == '\\';
        if (continued) {
            line[strlen(line) - 1] = ' ';
        }
        if (!append(&in->joined, line)) {
            return FCCS_OUT_OF_MEMORY(in->error);
        }
        *found = true;
    }
    return FCCS_OK;
}

/* The key as the caller spells it: lower case, with hyphens, and without an option's dashes. */
static const char *normalise_key(const char *typed, char key[LONGEST_KEY + 1])
{
    snprintf(key, LONGEST_KEY + 1, "%s", typed);
    fccs_text_fold(key);
    for (char *at = key; *at != '\0'; at++) {
        *at = (char)(*at == '_' ? '-' : fccs_lower(*at));
    }
    char *start = fccs_text_trim(key);
    const size_t length = strlen(start);
    if (length >= 2 && is_quote((unsigned char)*start) && start[length - 1] == *start) {
        start[length - 1] = '\0';
        start++;
    }
    return start + strspn(start, "-");
}

static fccs_status find_key(const reader *in, const char *typed, size_t *index)
{
    char room[LONGEST_KEY + 1];
    char shown[FCCS_EXCERPT_SIZE];
    const char *key = normalise_key(typed, room);

    for (*index = 0; *index < in->keys->count; ++*index) {
        if (strcmp(key, in->keys->names[*index]) == 0) {
            return FCCS_OK;
        }
    }
    const char *nearest = fccs_suggest(key, in->keys->count, in->keys->names);
    fccs_text_excerpt(typed, shown);
    return nearest != NULL ? REFUSE(in, "unknown key '%s'; did you mean '%s'?", shown, nearest)
                           : REFUSE(in, "unknown key '%s'; a title or comment must start with '#'", shown);
}

/* Removes quotes that enclose the whole value. */
static char *unquote(char *value)
{
    const char *inside = value;
    const uint32_t quote = *value == '\0' ? 0 : fccs_unicode_fold(fccs_utf8_next(&inside));

    for (const char *at = inside; is_quote(quote) && *at != '\0';) {
        const char *here = at;
        if (fccs_unicode_fold(fccs_utf8_next(&at)) == quote) {
            if (*at != '\0') {
                break;
            }
            value[here - value] = '\0';
            return fccs_text_trim(value + (inside - value));
        }
    }
    return value;
}

static fccs_status add_setting(reader *in, const char *typed, char *typed_value)
{
    fccs_settings *settings = in->settings;
    size_t index = 0;

    FCCS_TRY(find_key(in, typed, &index));
    const char *key = in->keys->names[index];
    const char *value = unquote(fccs_text_trim(typed_value));

    if (in->first_line[index] != 0 && (in->keys->repeats == NULL || !in->keys->repeats[index])) {
        return REFUSE(in, "the key '%s' is repeated; it is already set on line %zu", key, in->first_line[index]);
    }
    if (*value == '\0') {
        return REFUSE(in, "'%s' has no value; give one, or remove the line", key);
    }
    if (strstr(value, u8"\uFFFD") != NULL) {
        return REFUSE(in, "the value of '%s' has a character in an unknown encoding; save the file as UTF-8", key);
    }
    value = fccs_text_copy(&settings->arena, value, strlen(value));
    if (value == NULL || !FCCS_RESERVE(settings->items, in->capacity, settings->count + 1)) {
        return FCCS_OUT_OF_MEMORY(in->error);
    }
    settings->items[settings->count++] = (fccs_setting){index, key, value, in->line};
    in->first_line[index] = in->line;
    return FCCS_OK;
}

/* A line that is no setting passes as a title only above all settings, and only if it cannot be a mistyped one. */
static fccs_status accept_title(const reader *in, const char *line)
{
    char word[LONGEST_KEY + 1];
    char room[LONGEST_KEY + 1];
    char shown[FCCS_EXCERPT_SIZE];
    const size_t length = strcspn(line, " \t,;");

    snprintf(word, sizeof word, "%.*s", (int)length, line);
    const char *key = normalise_key(word, room);
    const char *nearest = fccs_suggest(key, in->keys->count, in->keys->names);
    const bool prose = line[length] == ' ' && strchr(line + length + 1, ' ') != NULL && strpbrk(line, "()*^") == NULL;
    const bool sentence = prose && *line != fccs_lower(*line) && strpbrk(line, "0123456789+-/,.") == NULL;
    const bool like_key = nearest != NULL && !sentence && (!prose || strcmp(key, nearest) == 0);

    fccs_text_excerpt(line, shown);
    if (like_key) {
        return REFUSE(in, "'%s' has no '='; write '%s = VALUE', or start a title with '#'", shown, nearest);
    }
    if (in->settings->count > 0 || *line == '[') {
        return REFUSE(in, "'%s' is not KEY = VALUE; start a comment with '#', or end a line with '\\' to continue it",
                      shown);
    }
    return FCCS_OK;
}

/* A line is KEY = VALUE, KEY: VALUE, a [section], whose name is ignored, or a title. */
static fccs_status read_line(reader *in, char *line)
{
    char key[LONGEST_KEY + 1];
    const size_t length = strcspn(line, *line == '[' ? "]" : "=:");

    if (line[length] == '\0') {
        return accept_title(in, line);
    }
    if (*line == '[') {
        return line[length + 1] == '\0'
                   ? FCCS_OK
                   : REFUSE(in, "%s", "there is text after the section's name; put it on a line of its own");
    }
    snprintf(key, sizeof key, "%.*s", (int)fccs_min_size(length, LONGEST_KEY), line);
    return add_setting(in, length == 0 ? "=" : fccs_text_trim(key), line + length + 1);
}

static fccs_status read_all(reader *in)
{
    fccs_arena *arena = &in->settings->arena;

    in->first_line = FCCS_NEW(arena, size_t, in->keys->count);
    if (in->first_line == NULL || !append(&in->whole, "")) {
        return FCCS_OUT_OF_MEMORY(in->error);
    }
    for (bool found = true; found;) {
        FCCS_TRY(join_lines(in, &found));
        char *line = found ? fccs_text_trim(in->joined.bytes) : NULL;
        if (line != NULL && line[strspn(line, "=-*_~")] != '\0') { /* neither blank nor a ruled line */
            FCCS_TRY(read_line(in, line));
        }
    }
    in->settings->text = fccs_text_copy(arena, in->whole.bytes, in->whole.length);
    return in->settings->text == NULL ? FCCS_OUT_OF_MEMORY(in->error) : FCCS_OK;
}

fccs_status fccs_settings_read_stream(FILE *file, const char *name, const fccs_setting_keys *keys,
                                      fccs_settings *settings, fccs_error *error)
{
    reader in = {.name = name, .keys = keys, .settings = settings, .error = error};

    *settings = (fccs_settings){0};
    FCCS_TRY(fccs_lines_create(file, name, FCCS_SETTINGS_MAX_BYTES, &in.lines, error));
    const fccs_status status = read_all(&in);

    fccs_lines_destroy(in.lines);
    free(in.whole.bytes);
    free(in.joined.bytes);
    if (status != FCCS_OK) {
        fccs_settings_free(settings);
    }
    return status;
}

fccs_status fccs_settings_read(const char *path, const fccs_setting_keys *keys, fccs_settings *settings,
                               fccs_error *error)
{
    FILE *file = NULL;

    *settings = (fccs_settings){0};
    FCCS_TRY(fccs_file_open(path, &file, error));
    const fccs_status status = fccs_settings_read_stream(file, path, keys, settings, error);

    fclose(file);
    return status;
}

void fccs_settings_free(fccs_settings *settings)
{
    free(settings->items);
    fccs_arena_free(&settings->arena);
    *settings = (fccs_settings){0};
}
