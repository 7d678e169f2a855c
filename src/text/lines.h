/* A user's text file as lines of UTF-8, whatever its encoding and line ends. It streams, so pipes work. */
#ifndef FCCS_TEXT_LINES_H
#define FCCS_TEXT_LINES_H

#include <fccs/fccs.h>

#include <stdbool.h>
#include <stdio.h>

enum {
    FCCS_MAX_LINE_BYTES = 1 << 24
};

typedef struct fccs_lines fccs_lines;

/* Opens a file for reading, or says why it cannot be. */
fccs_status fccs_file_open(const char *path, FILE **file, fccs_error *error);

/* Borrows `file`, and `name` for messages. A file of more than `max_bytes` is refused. */
fccs_status fccs_lines_create(FILE *file, const char *name, uint64_t max_bytes, fccs_lines **lines, fccs_error *error);
void fccs_lines_destroy(fccs_lines *lines);
/* The bytes that have been read from the file, at least its first thousand. Call it before the first line. */
const char *fccs_lines_peek(const fccs_lines *lines, size_t *size);
/* Gives the next line without its end, or NULL after the last. The caller may change it until the next call. Bytes of
 * a legacy code page become FCCS_REPLACEMENT, which the caller refuses wherever the text matters. */
fccs_status fccs_lines_next(fccs_lines *lines, char **line, fccs_error *error);
/* The number of the line last given, from 1. */
size_t fccs_lines_number(const fccs_lines *lines);
/* Whether that line had an end, which only the last can lack. */
bool fccs_lines_ended(const fccs_lines *lines);

#endif
