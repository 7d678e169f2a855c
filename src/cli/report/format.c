#include "cli/report/format.h"

#include "text/unicode.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

const char *fccs_format_count(uint64_t count, char text[FCCS_FIGURE_SIZE])
{
    char digits[FCCS_FIGURE_SIZE];
    const int length = snprintf(digits, sizeof digits, "%" PRIu64, count);
    char *end = text;

    for (int n = 0; n < length; n++) {
        if (n > 0 && (length - n) % 3 == 0) {
            *end++ = ',';
        }
        *end++ = digits[n];
    }
    *end = '\0';
    return text;
}

const char *fccs_format_bytes(double bytes, char text[FCCS_FIGURE_SIZE])
{
    static const char *const units[] = {"kB", "MB", "GB", "TB"};
    double size = bytes / 1000;
    size_t unit = 0;

    for (; size >= 999.5 && unit + 1 < sizeof units / sizeof *units; unit++) {
        size /= 1000;
    }
    snprintf(text, FCCS_FIGURE_SIZE, "%.3g %s", size, units[unit]);
    return text;
}

const char *fccs_format_clock(double seconds, char text[FCCS_FIGURE_SIZE])
{
    const unsigned whole = (unsigned)fmin(fmax(seconds, 0), UINT32_MAX);
    const unsigned minutes = whole / 60;
    const unsigned hours = minutes / 60;

    if (hours >= 24) {
        snprintf(text, FCCS_FIGURE_SIZE, "%u-%02u:%02u:%02u", hours / 24, hours % 24, minutes % 60, whole % 60);
    } else if (hours > 0) {
        snprintf(text, FCCS_FIGURE_SIZE, "%u:%02u:%02u", hours, minutes % 60, whole % 60);
    } else {
        snprintf(text, FCCS_FIGURE_SIZE, "%u:%02u", minutes, whole % 60);
    }
    return text;
}

const char *fccs_format_duration(double seconds, char text[FCCS_FIGURE_SIZE])
{
    if (seconds >= 60) {
        return fccs_format_clock(seconds, text);
    }
    snprintf(text, FCCS_FIGURE_SIZE, "%.*f s", seconds < 1 ? 3 : 1, seconds);
    return text;
}

const char *fccs_format_error_bound(double error, char text[FCCS_FIGURE_SIZE])
{
    snprintf(text, FCCS_FIGURE_SIZE, isfinite(error) ? "%.1e" : "unknown", error);
    if (isfinite(error) && strtod(text, NULL) < error) {
        snprintf(text, FCCS_FIGURE_SIZE, "%.1e", strtod(text, NULL) + pow(10, floor(log10(error)) - 1));
    }
    return text;
}

void fccs_print_text(FILE *out, const char *text)
{
    while (*text != '\0') {
        uint32_t character = fccs_utf8_next(&text);
        char bytes[4];
        if (character == '\t' || character == '\n' || character == '\r') {
            character = ' ';
        } else if (character < ' ' || (character >= 0x7F && character < 0xA0)) {
            character = FCCS_REPLACEMENT;
        }
        fwrite(bytes, 1, fccs_utf8_put(character, bytes), out);
    }
}
