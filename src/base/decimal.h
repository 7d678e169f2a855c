/* Writes and reads numbers alike in every locale. */
#ifndef FCCS_BASE_DECIMAL_H
#define FCCS_BASE_DECIMAL_H

enum {
    FCCS_NUMBER_SIZE = 32
};

/* Writes the fewest digits that read back as `value`, in JSON's syntax, or nan, inf or -inf. Returns `text`. */
const char *fccs_number_format(double value, char text[FCCS_NUMBER_SIZE]);

/* Reads one number, other than NaN, that fccs_number_format wrote at the start of `text`. Returns what follows it, or
 * NULL. */
const char *fccs_number_parse(const char *text, double *value);

#endif
