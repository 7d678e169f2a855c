/* Cuts a formula into tokens. */
#ifndef FCCS_FORMULA_SCANNER_H
#define FCCS_FORMULA_SCANNER_H

#include "base/memory.h"

#include <fccs/fccs.h>

enum {
    FCCS_LONGEST_NAME = 40
};

/* Any other token is its own character: one of + - * / ^ ( ) [ ] and the comma. */
enum {
    FCCS_TOKEN_END = 0,
    FCCS_TOKEN_NUMBER = 256,
    FCCS_TOKEN_NAME,
    FCCS_TOKEN_SUPERSCRIPT /* a raised whole number */
};

typedef struct {
    int kind;
    size_t offset; /* in the text as typed */
    bool joined;   /* no space comes before it */
    double value;
    char name[FCCS_LONGEST_NAME + 1];
} fccs_token;

typedef struct {
    const char *text;
    char *plain;       /* one byte for each visible character */
    uint32_t *offsets; /* of each in `text` */
    size_t at;
    bool takes_equals; /* the next '=' is a token */
    bool has_d;        /* d is a variable here, so 2d-1 could be mistaken */
    fccs_token token;
} fccs_scanner;

/* Reads the first token. */
fccs_status fccs_scanner_start(fccs_scanner *scanner, const char *text, bool has_d, fccs_arena *arena,
                               fccs_error *error);
fccs_status fccs_scanner_advance(fccs_scanner *scanner, fccs_error *error);

#endif
