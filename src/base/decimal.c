#include "base/decimal.h"

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Replaces the locale's decimal mark, which may have several bytes, by a point. */
static void copy_with_point(const char *from, char *to)
{
    bool marked = false;

    for (; *from != '\0'; from++) {
        if (strchr("0123456789+-e", *from) != NULL) {
            *to++ = *from;
        } else if (!marked) {
            *to++ = '.';
            marked = true;
        }
    }
    *to = '\0';
}

const char *fccs_number_format(double value, char text[FCCS_NUMBER_SIZE])
{
    char local[2 * FCCS_NUMBER_SIZE];

    if (!isfinite(value)) {
        snprintf(text, FCCS_NUMBER_SIZE, "%s%s", value < 0 ? "-" : "", isnan(value) ? "nan" : "inf");
        return text;
    }
    for (int digits = DBL_DIG; digits <= DBL_DECIMAL_DIG; digits++) {
        snprintf(local, sizeof local, "%.*g", digits, value);
        if (strtod(local, NULL) == value) {
            break;
        }
    }
    copy_with_point(local, text);
    return text;
}

/* It moves the point into the exponent, since strtod reads a number without one in any locale. */
const char *fccs_number_parse(const char *text, double *value)
{
    char plain[2 * FCCS_NUMBER_SIZE];
    const size_t whole = strspn(text, "-0123456789");
    const char *fraction = text + whole + (text[whole] == '.');
    const size_t decimals = strspn(fraction, "0123456789");
    const char *rest = fraction + decimals;
    char *end = NULL;
    short exponent = 0;

    if (strncmp(text + (*text == '-'), "inf", 3) == 0) {
        *value = *text == '-' ? -INFINITY : INFINITY;
        return text + (*text == '-') + 3;
    }
    if (whole == 0 || whole + decimals >= FCCS_NUMBER_SIZE) {
        return NULL;
    }
    if (*rest == 'e') {
        exponent = (short)strtol(rest + 1, &end, 10);
        rest = end;
    }
    snprintf(plain, sizeof plain, "%.*s%.*se%d", (int)whole, text, (int)decimals, fraction, exponent - (int)decimals);
    *value = strtod(plain, &end);
    return *end == '\0' && isfinite(*value) ? rest : NULL;
}
