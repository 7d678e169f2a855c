/* Decimal numbers, read alike in every locale. */
#ifndef FCCS_TEXT_NUMBER_H
#define FCCS_TEXT_NUMBER_H

#include <stdbool.h>
#include <stddef.h>

/* A number and how it was written. */
typedef struct {
    double value; /* correctly rounded; infinite if it is too large */
    int digits;   /* significant ones, trailing zeros included; 0 for zero */
    int place;    /* the power of ten of the last digit */
    char mark;    /* '.', ',' or 0 */
} fccs_number;

enum {
    FCCS_NUMBER_COMMA = 1,        /* a comma between digits may be the decimal mark */
    FCCS_NUMBER_BARE_EXPONENT = 2 /* Fortran's 1.5-100, which has no room for the letter */
};

/* Reads an unsigned number such as 12, .5, 1e-3 or 1.0D-3 from the start of an ASCII string. Returns its length, or 0
 * if there is none. */
size_t fccs_number_scan(const char *text, unsigned flags, fccs_number *number);

#endif
