/* Named parts of formulas, as the parser sees them. */
#ifndef FCCS_FORMULA_DEFINITIONS_H
#define FCCS_FORMULA_DEFINITIONS_H

#include "formula/scanner.h"
#include "formula/syntax.h"

typedef struct {
    char name[FCCS_LONGEST_NAME + 1];
    char *text; /* NAME=FORMULA, as it was typed */
    /* These describe the formula where every variable is allowed, and let later definitions be checked without it. */
    unsigned uses;
    bool is_complex;
} fccs_definition;

struct fccs_definitions {
    fccs_definition *items;
    size_t count;
    size_t capacity;
    size_t bytes; /* of all the texts */
};

/* Parses `definition->text` in the light of the `earlier` definitions, and sets the other fields. */
fccs_status fccs_definition_parse(fccs_definition *definition, const fccs_definitions *earlier, fccs_error *error);

#endif
