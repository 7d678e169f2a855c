#include "formula/syntax.h"

#include "base/error.h"
#include "text/unicode.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    BYTES_BEFORE = 36 /* of the text that a message shows ahead of the column */
};

void fccs_formula_complain(const char *text, size_t offset, fccs_error *error, const char *format, ...)
{
    const bool fits = strlen(text) + 8 < FCCS_EXCERPT_SIZE;
    const char *shown = text;
    char excerpt[FCCS_EXCERPT_SIZE];
    fccs_error cause;
    size_t column = 1;
    va_list arguments;

    for (const char *at = text; at < text + offset; column++) {
        fccs_utf8_next(&at);
        if (!fits && at + BYTES_BEFORE <= text + offset) {
            shown = at;
        }
    }
    va_start(arguments, format);
    vsnprintf(cause.message, sizeof cause.message, format, arguments);
    va_end(arguments);
    fccs_error_format(error, "column %zu of \"%s%s\": %s", column, shown == text ? "" : "...",
                      fccs_text_excerpt(shown, excerpt), cause.message);
}

void fccs_formula_destroy(fccs_formula *formula)
{
    if (formula != NULL) {
        fccs_arena_free(&formula->arena);
        free(formula);
    }
}

unsigned fccs_formula_uses(const fccs_formula *formula)
{
    return formula->root->uses;
}

/* Stored runs hold this key, so it is made of spellings, not of the order of any enumeration. */
static fccs_key add_to_key(fccs_key key, const fccs_syntax *node)
{
    static const char *const labels[] = {
        [FCCS_SYNTAX_NUMBER] = "number", [FCCS_SYNTAX_I] = "i",      [FCCS_SYNTAX_D] = "d",
        [FCCS_SYNTAX_J] = "j",           [FCCS_SYNTAX_X] = "x",      [FCCS_SYNTAX_Y] = "y",
        [FCCS_SYNTAX_INDEX] = "index",   [FCCS_SYNTAX_NEGATE] = "-", [FCCS_SYNTAX_TERMS] = "+",
        [FCCS_SYNTAX_FACTORS] = "*",     [FCCS_SYNTAX_SUM] = "sum",  [FCCS_SYNTAX_PRODUCT] = "prod"};

    if (node->kind == FCCS_SYNTAX_PART) {
        key = fccs_key_add(fccs_key_add_text(key, "part"), node->inverse);
        return fccs_key_add(fccs_key_add(key, node->part->key.word[0]), node->part->key.word[1]);
    }
    key = fccs_key_add_text(key, node->kind == FCCS_SYNTAX_CALL ? node->function->name : labels[node->kind]);
    key = fccs_key_add(fccs_key_add_double(key, node->value), 2 * node->slot + node->inverse);
    for (const fccs_syntax *child = node->first; child != NULL; child = child->next) {
        key = add_to_key(key, child);
    }
    return fccs_key_add_text(key, ")");
}

fccs_key fccs_syntax_key(const fccs_syntax *node)
{
    return add_to_key((fccs_key){{0}}, node);
}

fccs_key fccs_formula_key(const fccs_formula *formula)
{
    return fccs_syntax_key(formula->root);
}

bool fccs_syntax_has_loop(const fccs_syntax *node)
{
    bool found = node->kind == FCCS_SYNTAX_PART ? node->part->has_loop : fccs_syntax_is_loop(node);

    for (const fccs_syntax *child = node->first; child != NULL && !found; child = child->next) {
        found = fccs_syntax_has_loop(child);
    }
    return found;
}

const char *fccs_syntax_excerpt(const fccs_syntax *node, char *excerpt)
{
    char start[2 * FCCS_EXCERPT_SIZE] = "";

    memcpy(start, node->text + node->begin, fccs_min_size(node->end - node->begin, sizeof start - 1));
    return fccs_text_excerpt(fccs_text_trim(start), excerpt);
}
