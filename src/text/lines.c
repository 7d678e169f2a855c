#include "text/lines.h"

#include "base/error.h"
#include "base/memory.h"
#include "text/unicode.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum {
    CHUNK = 1 << 16,
    LONGEST_CHARACTER = 4
};

struct fccs_lines {
    FILE *file;
    const char *name;
    uint64_t max_bytes;
    uint64_t bytes_read;
    size_t unit; /* bytes in a code unit: 1, 2 or 4 */
    bool big_endian;
    bool after_return; /* a line feed now belongs to the last line's end */
    size_t number;
    bool ended;
    char *line;
    size_t capacity;
    size_t at, end;
    char chunk[CHUNK + 1]; /* ends in a zero, which stops fccs_utf8_next */
};

static fccs_status refuse_unreadable(const char *name, int code, fccs_error *error)
{
    char reason[128] = "";

    strerror_r(code, reason, sizeof reason);
    return FCCS_FAIL(error, FCCS_BAD_INPUT, "%s: cannot be read: %s", name, reason);
}

fccs_status fccs_file_open(const char *path, FILE **file, fccs_error *error)
{
    *file = fopen(path, "rb");
    return *file == NULL ? refuse_unreadable(path, errno, error) : FCCS_OK;
}

static fccs_status refuse_size(const fccs_lines *lines, fccs_error *error)
{
    return FCCS_FAIL(error, FCCS_BAD_INPUT, "%s: the file is larger than the limit of %llu MiB", lines->name,
                     (unsigned long long)(lines->max_bytes >> 20));
}

/* Afterwards the chunk holds a whole character, unless the file ends first. */
static fccs_status refill(fccs_lines *lines, fccs_error *error)
{
    const size_t kept = lines->end - lines->at;

    if (kept >= LONGEST_CHARACTER || feof(lines->file)) {
        return FCCS_OK;
    }
    memmove(lines->chunk, lines->chunk + lines->at, kept);
    const size_t added = fread(lines->chunk + kept, 1, CHUNK - kept, lines->file);
    if (ferror(lines->file)) {
        return refuse_unreadable(lines->name, errno, error);
    }
    lines->at = 0;
    lines->end = kept + added;
    lines->chunk[lines->end] = '\0';
    lines->bytes_read += added;
    return lines->bytes_read > lines->max_bytes ? refuse_size(lines, error) : FCCS_OK;
}

static uint32_t unit_at(const fccs_lines *lines, size_t at)
{
    uint32_t unit = 0;

    for (size_t b = 0; b < lines->unit; b++) {
        unit = unit << 8 | (unsigned char)lines->chunk[at + (lines->big_endian ? b : lines->unit - 1 - b)];
    }
    return unit;
}

/* Whether the file starts with a byte-order mark, or mostly with ASCII, in the encoding being tried. */
static bool encoding_fits(const fccs_lines *lines)
{
    const size_t units = fccs_min_size(lines->end, 1024) / lines->unit;
    size_t plain = 0;

    for (size_t u = 0; u < units; u++) {
        const uint32_t unit = unit_at(lines, u * lines->unit);
        plain += unit > 0 && unit < 0x80;
    }
    return units > 0 && (unit_at(lines, 0) == 0xFEFF || 2 * plain > units);
}

static void detect_encoding(fccs_lines *lines)
{
    for (int trial = 0; trial < 4; trial++) {
        lines->unit = trial < 2 ? 4 : 2;
        lines->big_endian = trial % 2 == 1;
        if (encoding_fits(lines)) {
            return;
        }
    }
    lines->unit = 1;
}

static fccs_status start(fccs_lines *lines, fccs_error *error)
{
    struct stat about;

    if (fileno(lines->file) >= 0 && fstat(fileno(lines->file), &about) == 0 && S_ISREG(about.st_mode) &&
        (uint64_t)about.st_size > lines->max_bytes) {
        return refuse_size(lines, error);
    }
    FCCS_TRY(refill(lines, error));
    detect_encoding(lines);
    return FCCS_OK;
}

fccs_status fccs_lines_create(FILE *file, const char *name, uint64_t max_bytes, fccs_lines **lines, fccs_error *error)
{
    *lines = calloc(1, sizeof **lines);
    if (*lines == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    (*lines)->file = file;
    (*lines)->name = name;
    (*lines)->max_bytes = max_bytes;

    const fccs_status status = start(*lines, error);
    if (status != FCCS_OK) {
        fccs_lines_destroy(*lines);
        *lines = NULL;
    }
    return status;
}

void fccs_lines_destroy(fccs_lines *lines)
{
    if (lines != NULL) {
        free(lines->line);
        free(lines);
    }
}

const char *fccs_lines_peek(const fccs_lines *lines, size_t *size)
{
    *size = lines->end;
    return lines->chunk;
}

static uint32_t next_character(fccs_lines *lines)
{
    if (lines->unit == 1) {
        const char *at = lines->chunk + lines->at;
        const uint32_t character = fccs_utf8_next(&at);
        lines->at = (size_t)(at - lines->chunk);
        return character;
    }
    if (lines->end - lines->at < lines->unit) {
        lines->at = lines->end;
        return FCCS_REPLACEMENT;
    }
    const uint32_t unit = unit_at(lines, lines->at);
    lines->at += lines->unit;
    if (lines->unit == 2 && unit >> 10 == 0x36 && lines->end - lines->at >= 2 &&
        unit_at(lines, lines->at) >> 10 == 0x37) {
        lines->at += 2; /* a surrogate pair */
        return 0x10000 + ((unit & 0x3FF) << 10 | (unit_at(lines, lines->at - 2) & 0x3FF));
    }
    return unit > 0x10FFFF || unit >> 11 == 0x1B ? FCCS_REPLACEMENT : unit;
}

/* The bytes ahead that can be copied without decoding. */
static size_t plain_run(const fccs_lines *lines)
{
    size_t at = lines->at;

    while (lines->unit == 1 && (signed char)lines->chunk[at] >= ' ') {
        at++;
    }
    return at - lines->at;
}

/* Moves a run of ASCII, or else one character, to the line. */
static fccs_status advance(fccs_lines *lines, size_t *length, bool *ended, fccs_error *error)
{
    const size_t run = plain_run(lines);
    const bool after_return = lines->after_return;

    if (*length > FCCS_MAX_LINE_BYTES) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "%s:%zu: the line is longer than the limit of %d MiB", lines->name,
                         lines->number + 1, FCCS_MAX_LINE_BYTES >> 20);
    }
    if (!FCCS_RESERVE(lines->line, lines->capacity, *length + run + LONGEST_CHARACTER + 1)) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    lines->after_return = false;
    if (run > 0) {
        memcpy(lines->line + *length, lines->chunk + lines->at, run);
        lines->at += run;
        *length += run;
        return FCCS_OK;
    }
    const uint32_t character = next_character(lines);
    if (character == 0) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT,
                         "%s:%zu: the file has a zero byte, so it is not text; unpack it, or save it as plain text",
                         lines->name, lines->number + 1);
    }
    if (character == '\r' || character == '\n') {
        lines->after_return = character == '\r';
        *ended = character == '\r' || !after_return;
    } else if (character != 0xFEFF) { /* joined files have byte-order marks in the middle too */
        *length += fccs_utf8_put(character, lines->line + *length);
    }
    return FCCS_OK;
}

fccs_status fccs_lines_next(fccs_lines *lines, char **line, fccs_error *error)
{
    size_t length = 0;
    bool ended = false;

    *line = NULL;
    while (!ended) {
        FCCS_TRY(refill(lines, error));
        if (lines->at == lines->end) {
            break;
        }
        FCCS_TRY(advance(lines, &length, &ended, error));
    }
    if (ended || length > 0) {
        lines->line[length] = '\0';
        lines->number++;
        lines->ended = ended;
        *line = lines->line;
    }
    return FCCS_OK;
}

bool fccs_lines_ended(const fccs_lines *lines)
{
    return lines->ended;
}

size_t fccs_lines_number(const fccs_lines *lines)
{
    return lines->number;
}
