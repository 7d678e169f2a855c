#include "text/number.h"

#include "text/unicode.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    DECIDING_DIGITS = 768, /* later digits matter to a double's rounding only by being zero or not */
    EXACT_DIGITS = 15,
    EXACT_POWER = 22,
    HUGE_POWER = 100000000
};

/* The integer spelled by `digits`, times a power of ten. Without a decimal mark, strtod reads it in any locale. */
typedef struct {
    char digits[DECIDING_DIGITS + 16];
    int count;
    int dropped;
    bool inexact;
} decimal;

static const char *scan_digits(const char *text, decimal *number)
{
    for (; fccs_is_digit(*text); text++) {
        if (number->count == DECIDING_DIGITS) {
            number->dropped++;
            number->inexact |= *text != '0';
        } else if (number->count > 0 || *text != '0') {
            number->digits[number->count++] = *text;
        }
    }
    return text;
}

static const char *scan_exponent(const char *text, bool bare, int *exponent)
{
    const bool lettered = fccs_lower(*text) == 'e' || fccs_lower(*text) == 'd';
    const char *sign = text + lettered;
    const char *first = sign + (*sign == '+' || *sign == '-');
    const char *at = first;
    int size = 0;

    for (; fccs_is_digit(*at); at++) {
        size = size < HUGE_POWER ? 10 * size + (*at - '0') : size;
    }
    if (lettered ? at == first : !bare || first == sign || at - first != 3 || size < 100) {
        return text;
    }
    *exponent = *sign == '-' ? -size : size;
    return at;
}

static double convert(decimal *number, int power)
{
    static const double powers[EXACT_POWER + 1] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                                   1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                                   1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

    if (number->count == 0) {
        return 0;
    }
    if (number->count <= EXACT_DIGITS && abs(power) <= EXACT_POWER) { /* both exact, so one rounding */
        int64_t whole = 0;
        for (int i = 0; i < number->count; i++) {
            whole = 10 * whole + (number->digits[i] - '0');
        }
        return power < 0 ? (double)whole / powers[-power] : (double)whole * powers[power];
    }
    char *end = number->digits + number->count;
    power += number->dropped;
    if (number->inexact) {
        *end++ = '1';
        power--;
    }
    *end++ = 'e';
    *end++ = power < 0 ? '-' : '+';
    int size = abs(power) < 9999 ? abs(power) : 9999;
    for (int i = 3; i >= 0; i--, size /= 10) {
        end[i] = (char)('0' + size % 10);
    }
    end[4] = '\0';
    return strtod(number->digits, NULL);
}

size_t fccs_number_scan(const char *text, unsigned flags, fccs_number *number)
{
    decimal read;
    int exponent = 0;
    int decimals = 0;

    read.count = read.dropped = 0;
    read.inexact = false;
    const char *at = scan_digits(text, &read);
    const bool whole = at != text;

    number->mark = 0;
    if (*at == '.' || (*at == ',' && (flags & FCCS_NUMBER_COMMA) != 0 && whole && fccs_is_digit(at[1]))) {
        const char *fraction = at + 1;
        number->mark = *at;
        at = scan_digits(fraction, &read);
        decimals = (int)(at - fraction);
    }
    if (!whole && decimals == 0) {
        return 0;
    }
    at = scan_exponent(at, decimals > 0 && (flags & FCCS_NUMBER_BARE_EXPONENT) != 0, &exponent);
    number->digits = read.count + read.dropped;
    number->place = exponent - decimals;
    number->value = convert(&read, number->place);
    return (size_t)(at - text);
}
