/* Figures and users' text, for people to read. */
#ifndef FCCS_CLI_FORMAT_H
#define FCCS_CLI_FORMAT_H

#include <stdint.h>
#include <stdio.h>

enum {
    FCCS_FIGURE_SIZE = 32
};

/* Each returns `text`. */
const char *fccs_format_count(uint64_t count, char text[FCCS_FIGURE_SIZE]);     /* 1,353,801 */
const char *fccs_format_bytes(double bytes, char text[FCCS_FIGURE_SIZE]);       /* 12.3 MB */
const char *fccs_format_clock(double seconds, char text[FCCS_FIGURE_SIZE]);     /* 1:05, 2:01:05 or 3-02:01:05 */
const char *fccs_format_duration(double seconds, char text[FCCS_FIGURE_SIZE]);  /* 0.004 s, or as a clock */
const char *fccs_format_error_bound(double error, char text[FCCS_FIGURE_SIZE]); /* two digits, rounded up */

static inline const char *fccs_plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

/* Writes valid UTF-8 on one line, without the control characters that a terminal would obey. */
void fccs_print_text(FILE *out, const char *text);

#endif
