/* What a name in a formula means. */
#ifndef FCCS_FORMULA_NAMES_H
#define FCCS_FORMULA_NAMES_H

#include "formula/definitions.h"

typedef struct {
    const char *text;
    unsigned allowed;
    const fccs_definition *definitions;
    size_t definition_count;
    unsigned outer_loops; /* those around the use of the definition being read, which sees only their index j */
    unsigned loops;
    char indices[FCCS_FORMULA_MAX_LOOPS][FCCS_LONGEST_NAME + 1]; /* of the enclosing loops, outermost first */
} fccs_scope;

/* Fills a node with the meaning of a name. For y, `value` is the subscript within the name, or -1 if there is none.
 * For a defined name it is the number of the definition. `next` is the character after the name. */
fccs_status fccs_scope_resolve(const fccs_scope *scope, const fccs_token *name, char next, fccs_syntax *node,
                               fccs_error *error);
/* Checks that a token can name one more definition. */
fccs_status fccs_scope_check_definition(const fccs_scope *scope, const fccs_token *name, fccs_error *error);
/* Checks that a token can name the index of one more loop. */
fccs_status fccs_scope_check_index(const fccs_scope *scope, const fccs_token *name, fccs_error *error);

#endif
