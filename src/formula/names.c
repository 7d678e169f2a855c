#include "formula/names.h"

#include "base/error.h"
#include "base/numeric.h"
#include "text/suggest.h"
#include "text/unicode.h"

#include <stdio.h>

typedef struct {
    const char *name;
    fccs_syntax_kind kind;
    unsigned uses;
    double value;
    bool free; /* a loop may take the name for its index */
} word;

static const word WORDS[] = {
    {"x", FCCS_SYNTAX_X, FCCS_FORMULA_X, 0, false},
    {"y", FCCS_SYNTAX_Y, FCCS_FORMULA_Y, -1, false},
    {"j", FCCS_SYNTAX_J, FCCS_FORMULA_J, 0, true},
    {"d", FCCS_SYNTAX_D, FCCS_FORMULA_D, 0, false},
    {"pi", FCCS_SYNTAX_NUMBER, 0, FCCS_PI, false},
    {"e", FCCS_SYNTAX_NUMBER, 0, M_E, false},
    {"i", FCCS_SYNTAX_I, 0, 0, true},
    {"sum", FCCS_SYNTAX_SUM, 0, 0, false},
    {"prod", FCCS_SYNTAX_PRODUCT, 0, 0, false},
};

enum {
    WORD_COUNT = sizeof WORDS / sizeof *WORDS
};

#define REFUSE(scope, token, error, ...) FCCS_REFUSE_AT((scope)->text, (token)->offset, (error), __VA_ARGS__)

/* Also reads y12 and y_12. */
static bool find_word(const char *name, word *found)
{
    for (size_t w = 0; w < WORD_COUNT; w++) {
        if (fccs_equal_ignoring_case(name, WORDS[w].name)) {
            *found = WORDS[w];
            return true;
        }
    }
    const char *digits = name + 1 + (name[1] == '_');
    if (fccs_lower(*name) != 'y' || *digits == '\0' || digits[strspn(digits, "0123456789")] != '\0') {
        return false;
    }
    *found = (word){"y", FCCS_SYNTAX_Y, FCCS_FORMULA_Y, 0, false};
    for (; *digits != '\0'; digits++) {
        found->value = 10 * found->value + (*digits - '0');
    }
    return true;
}

/* The variables of a covariance are compiled as y1 and y2. */
static bool find_pair_variable(const fccs_scope *scope, const char *name, word *found)
{
    const char *digit = name + 1 + (name[1] == '_');

    if ((scope->allowed & FCCS_FORMULA_PAIR) == 0 || fccs_lower(*name) != 'x' ||
        (strcmp(digit, "1") != 0 && strcmp(digit, "2") != 0)) {
        return false;
    }
    *found = (word){"y", FCCS_SYNTAX_Y, FCCS_FORMULA_Y, *digit - '0', false};
    return true;
}

static void describe_variables(unsigned allowed, char *text, size_t size)
{
    const char *lead = allowed == 0 ? "this must be a constant" : "the variables here are";

    snprintf(text, size, "%s%s%s%s%s", lead,
             (allowed & FCCS_FORMULA_X) != 0      ? " x,"
             : (allowed & FCCS_FORMULA_PAIR) != 0 ? " x1, x2,"
                                                  : "",
             (allowed & FCCS_FORMULA_Y) != 0 ? " y1, y2, ..., y[N]," : "", (allowed & FCCS_FORMULA_J) != 0 ? " j," : "",
             (allowed & FCCS_FORMULA_D) != 0 ? " d," : "");
    if (allowed != 0) {
        text[strlen(text) - 1] = '\0';
    }
}

static const char *nearest_name(const fccs_scope *scope, const char *name)
{
    const char *names[WORD_COUNT + FCCS_FORMULA_MAX_LOOPS + FCCS_MAX_FUNCTION_NAMES + FCCS_MAX_DEFINITIONS];
    size_t count = 0;

    for (unsigned slot = scope->outer_loops; slot < scope->loops; slot++) {
        names[count++] = scope->indices[slot];
    }
    for (size_t n = 0; n < scope->definition_count; n++) {
        names[count++] = scope->definitions[n].name;
    }
    for (size_t w = 0; w < WORD_COUNT; w++) {
        if ((WORDS[w].uses & ~scope->allowed) == 0 && WORDS[w].kind != FCCS_SYNTAX_Y) {
            names[count++] = WORDS[w].name;
        }
    }
    count += fccs_function_names(names + count);
    return fccs_suggest(name, count, names);
}

static fccs_status refuse_unknown(const fccs_scope *scope, const fccs_token *token, fccs_error *error)
{
    const char *name = token->name;
    const char *rest = name + 1 + (name[1] == '_');
    const bool has_y = (scope->allowed & FCCS_FORMULA_Y) != 0;
    const bool numbered = *rest != '\0' && rest[strspn(rest, "0123456789")] == '\0';
    const char *nearest = nearest_name(scope, name);
    char variables[100];

    if (has_y && fccs_equal_ignoring_case(name, "k")) {
        return REFUSE(scope, token, error,
                      "a formula cannot use the wavenumber k; the oscillator exp(i k g(y)) is a factor of its own, so "
                      "give g alone as `phase`");
    }
    if (fccs_equal_ignoring_case(name, "inf") || fccs_equal_ignoring_case(name, "infinity")) {
        return REFUSE(scope, token, error, "'%s' can only stand alone, as the end of a range", name);
    }
    if (has_y && numbered) {
        return REFUSE(scope, token, error, "unknown name '%s'; did you mean 'y%s'?", name, rest);
    }
    if (has_y && fccs_lower(*name) == 'y' && strlen(rest) == 1) {
        return REFUSE(scope, token, error, "unknown name '%s'; did you mean 'y[%s]'?", name, rest);
    }
    if (nearest != NULL) {
        return REFUSE(scope, token, error, "unknown name '%s'; did you mean '%s'?", name, nearest);
    }
    describe_variables(scope->allowed, variables, sizeof variables);
    return REFUSE(scope, token, error, "unknown name '%s'; %s", name, variables);
}

static fccs_status refuse_variable(const fccs_scope *scope, const fccs_token *token, unsigned uses, fccs_error *error)
{
    char variables[100];

    describe_variables(scope->allowed, variables, sizeof variables);
    return REFUSE(scope, token, error, "'%s' is unknown%s; %s%s", token->name,
                  uses == FCCS_FORMULA_J ? " outside sum(j,...) and prod(j,...)" : " in this formula", variables,
                  uses == FCCS_FORMULA_J ? "; the imaginary unit is i" : "");
}

/* Refuses the names that C and SciPy give to Bessel functions, such as j0, J_1, jv and yn. */
static fccs_status check_not_bessel(const fccs_scope *scope, const fccs_token *token, fccs_error *error)
{
    const char kind = fccs_lower(*token->name);
    const char *order = token->name + 1 + (token->name[1] == '_');
    const bool numbered = *order != '\0' && order[strspn(order, "0123456789")] == '\0';

    if ((kind != 'j' && kind != 'y') || !(numbered || strcmp(order, "n") == 0 || strcmp(order, "v") == 0)) {
        return FCCS_OK;
    }
    const bool variable = kind == 'y' && numbered && *order != '0' && (scope->allowed & FCCS_FORMULA_Y) != 0;
    return REFUSE(scope, token, error, "%swrite bessel%c(%s,...) for the Bessel function",
                  variable ? "an operator is missing; write '*' to multiply, or " : "there is no such function; ", kind,
                  numbered ? order : "ORDER");
}

/* The definition of this name, or the only one that differs from it just in letter case; -1 if there is none. */
static int find_definition(const fccs_scope *scope, const char *name)
{
    int similar = -1;
    int count = 0;

    for (int n = 0; n < (int)scope->definition_count; n++) {
        if (strcmp(name, scope->definitions[n].name) == 0) {
            return n;
        }
        if (fccs_equal_ignoring_case(name, scope->definitions[n].name)) {
            similar = n;
            count++;
        }
    }
    return count == 1 ? similar : -1;
}

static bool is_defined_exactly(const fccs_scope *scope, const char *name)
{
    const int found = find_definition(scope, name);

    return found >= 0 && strcmp(name, scope->definitions[found].name) == 0;
}

/* The innermost loop with this index, preferring the same letter case; -1 if there is none. */
static int find_index(const fccs_scope *scope, const char *name)
{
    int similar = -1;

    for (int slot = (int)scope->loops - 1; slot >= 0; slot--) {
        if (slot < (int)scope->outer_loops && !fccs_equal_ignoring_case(name, "j")) {
            break;
        }
        if (strcmp(name, scope->indices[slot]) == 0) {
            return slot;
        }
        if (similar < 0 && fccs_equal_ignoring_case(name, scope->indices[slot])) {
            similar = slot;
        }
    }
    return similar >= 0 && is_defined_exactly(scope, name) ? -1 : similar;
}

fccs_status fccs_scope_resolve(const fccs_scope *scope, const fccs_token *name, char next, fccs_syntax *node,
                               fccs_error *error)
{
    const int slot = find_index(scope, name->name);
    word found = {0};
    const bool paired = !is_defined_exactly(scope, name->name) && find_pair_variable(scope, name->name, &found);
    const bool is_word = paired || find_word(name->name, &found);
    const bool usable = paired || (is_word && (found.uses & ~scope->allowed) == 0);

    if (slot >= 0 && usable && strcmp(name->name, scope->indices[slot]) != 0) {
        return REFUSE(scope, name, error, "'%s' may or may not be the index '%s'; give the index another name",
                      name->name, scope->indices[slot]);
    }
    if (slot >= 0) {
        node->kind = FCCS_SYNTAX_INDEX;
        node->slot = (unsigned)slot;
        node->uses = FCCS_USES_INDEX(slot);
        return FCCS_OK;
    }
    const int definition = is_word ? -1 : find_definition(scope, name->name);
    if (definition >= 0) {
        node->kind = FCCS_SYNTAX_PART;
        node->value = definition;
        return FCCS_OK;
    }
    if (next == '.' && !is_word) {
        return REFUSE(scope, name, error, "unknown name '%s'; write functions and constants without a module",
                      name->name);
    }
    FCCS_TRY(next == '(' ? check_not_bessel(scope, name, error) : FCCS_OK);
    if (is_word) {
        node->kind = found.kind;
        node->uses = found.uses;
        node->value = found.value;
        node->is_complex = found.kind == FCCS_SYNTAX_I;
        return usable ? FCCS_OK : refuse_variable(scope, name, found.uses, error);
    }
    node->kind = FCCS_SYNTAX_CALL;
    node->function = fccs_function_find(name->name);
    return node->function != NULL ? FCCS_OK : refuse_unknown(scope, name, error);
}

fccs_status fccs_scope_check_definition(const fccs_scope *scope, const fccs_token *name, fccs_error *error)
{
    word found = {0};

    if (name->kind != FCCS_TOKEN_NAME) {
        return REFUSE(scope, name, error, "a definition is NAME=FORMULA, and a name starts with a letter");
    }
    if (find_word(name->name, &found) || fccs_function_find(name->name) != NULL ||
        fccs_equal_ignoring_case(name->name, "inf") || fccs_equal_ignoring_case(name->name, "infinity")) {
        return REFUSE(scope, name, error, "'%s' already has a meaning in formulas; choose another name", name->name);
    }
    if (is_defined_exactly(scope, name->name)) {
        return REFUSE(scope, name, error, "'%s' is defined twice", name->name);
    }
    return FCCS_OK;
}

fccs_status fccs_scope_check_index(const fccs_scope *scope, const fccs_token *name, fccs_error *error)
{
    word found = {0};

    if (name->kind != FCCS_TOKEN_NAME) {
        return REFUSE(scope, name, error, "expected the name of an index, as in sum(j,1,d,BODY)");
    }
    if ((find_word(name->name, &found) && !found.free) || fccs_function_find(name->name) != NULL) {
        return REFUSE(scope, name, error, "'%s' cannot name an index; write sum(j,LO,HI,BODY) or prod(j,LO,HI,BODY)",
                      name->name);
    }
    if (scope->loops == FCCS_FORMULA_MAX_LOOPS) {
        return REFUSE(scope, name, error, "sums and products are nested deeper than the limit of %d",
                      FCCS_FORMULA_MAX_LOOPS);
    }
    return FCCS_OK;
}
