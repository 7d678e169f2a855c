/* Recursive descent on
 *
 *     terms   = factors {("+" | "-") factors}
 *     factors = signed {("*" | "/") signed}
 *     signed  = ("+" | "-") signed | primary ["^" signed]
 *     primary = number | name | "y[" terms "]" | name "(" terms {"," terms} ")" | "(" terms ")"
 */
#include "base/error.h"
#include "formula/names.h"
#include "text/unicode.h"

#include <stdlib.h>

typedef struct {
    fccs_scanner scanner;
    fccs_scope scope;
    fccs_arena *arena;
    int depth;
    fccs_error *error;
} parser;

#define REFUSE(in, offset, ...) FCCS_REFUSE_AT((in)->scope.text, (offset), (in)->error, __VA_ARGS__)

static fccs_status parse_terms(parser *in, fccs_syntax **node);
static fccs_status parse_signed(parser *in, fccs_syntax **node);

static const fccs_token *peek(const parser *in)
{
    return &in->scanner.token;
}

static fccs_status advance(parser *in)
{
    return fccs_scanner_advance(&in->scanner, in->error);
}

static fccs_status new_node(parser *in, fccs_syntax_kind kind, fccs_syntax **node)
{
    *node = FCCS_NEW(in->arena, fccs_syntax, 1);
    if (*node == NULL) {
        return FCCS_OUT_OF_MEMORY(in->error);
    }
    **node = (fccs_syntax){.kind = kind, .offset = peek(in)->offset};
    return FCCS_OK;
}

/* Puts a new node above `*node`. */
static fccs_status wrap(parser *in, fccs_syntax_kind kind, fccs_syntax **node)
{
    fccs_syntax *child = *node;

    FCCS_TRY(new_node(in, kind, node));
    (*node)->first = child;
    return FCCS_OK;
}

static void inherit(fccs_syntax *node)
{
    for (const fccs_syntax *child = node->first; child != NULL; child = child->next) {
        node->uses |= child->uses;
        node->is_complex |= child->is_complex;
    }
}

/* Takes the token that must follow a complete expression. */
static fccs_status expect(parser *in, int kind)
{
    const fccs_token *token = peek(in);

    if (token->kind == kind) {
        return advance(in);
    }
    if (token->kind == FCCS_TOKEN_SUPERSCRIPT || token->kind == '^') {
        return REFUSE(in, token->offset, "a power of a raised power needs brackets");
    }
    if (token->kind == FCCS_TOKEN_NUMBER || token->kind == FCCS_TOKEN_NAME || token->kind == '(') {
        return REFUSE(in, token->offset, "an operator is missing; write '*' to multiply");
    }
    if (token->kind == FCCS_TOKEN_END) {
        return REFUSE(in, token->offset, "the formula ends where '%c' is expected", kind);
    }
    if (kind != FCCS_TOKEN_END) {
        return REFUSE(in, token->offset, "expected '%c', not '%c'", kind, token->kind);
    }
    return REFUSE(in, token->offset, "unexpected '%c'%s", token->kind,
                  token->kind == ',' ? "; one value is expected here, and the decimal mark is a point" : "");
}

/* A subscript, or a loop's bound. */
static fccs_status parse_whole(parser *in, fccs_syntax **node)
{
    const size_t offset = peek(in)->offset;

    FCCS_TRY(parse_terms(in, node));
    if (fccs_syntax_varies(*node)) {
        return REFUSE(in, offset, "a subscript or a bound cannot depend on x or y");
    }
    if ((*node)->is_complex) {
        return REFUSE(in, offset, "a subscript or a bound must be real, and i here is the imaginary unit");
    }
    return FCCS_OK;
}

static fccs_status parse_subscript(parser *in, fccs_syntax *node)
{
    if (node->value >= 0) {
        FCCS_TRY(new_node(in, FCCS_SYNTAX_NUMBER, &node->first));
        node->first->value = node->value;
        node->first->offset = node->offset;
    } else if (peek(in)->kind == '[') {
        FCCS_TRY(advance(in));
        FCCS_TRY(parse_whole(in, &node->first));
        FCCS_TRY(expect(in, ']'));
    } else {
        return REFUSE(in, node->offset, "y needs a subscript; write y1 or y[j]");
    }
    node->value = 0;
    inherit(node);
    return FCCS_OK;
}

static fccs_status parse_bounds(parser *in, fccs_syntax *node)
{
    FCCS_TRY(advance(in));
    if (peek(in)->kind != ',') {
        return REFUSE(in, peek(in)->offset, "expected ','; write sum(j,LO,HI,BODY) or prod(j,LO,HI,BODY)");
    }
    FCCS_TRY(advance(in));
    FCCS_TRY(parse_whole(in, &node->first));
    FCCS_TRY(expect(in, ','));
    FCCS_TRY(parse_whole(in, &node->first->next));
    return expect(in, ',');
}

static fccs_status parse_loop(parser *in, fccs_syntax *node)
{
    const fccs_token index = *peek(in);

    FCCS_TRY(fccs_scope_check_index(&in->scope, &index, in->error));
    FCCS_TRY(parse_bounds(in, node));
    node->slot = in->scope.loops++;
    memcpy(in->scope.indices[node->slot], index.name, sizeof index.name);
    FCCS_TRY(parse_terms(in, &node->first->next->next));
    in->scope.loops--;
    inherit(node);
    node->uses &= ~FCCS_USES_INDEX(node->slot);
    return expect(in, ')');
}

static fccs_status check_call(parser *in, fccs_syntax *node, size_t count)
{
    const fccs_function *function = node->function;
    const bool more = (function->traits & FCCS_TAKES_MORE) != 0;

    if (count < function->arity || (count > function->arity && !more)) {
        return REFUSE(in, node->offset, "%s takes %u%s argument%s, not %zu", function->name, function->arity,
                      more ? " or more" : "", function->arity == 1 ? "" : "s", count);
    }
    inherit(node);
    if (node->is_complex && function->on_complex == NULL && function->op != FCCS_OP_POW) {
        return REFUSE(in, node->offset, "%s takes real arguments only; apply re, im or abs first", function->name);
    }
    if ((function->traits & FCCS_NO_DERIVATIVES) != 0 && (node->uses & FCCS_FORMULA_X) != 0) {
        return REFUSE(in, node->offset, "the argument of %s cannot depend on x", function->name);
    }
    node->is_complex &= (function->traits & FCCS_GIVES_REAL) == 0;
    return FCCS_OK;
}

static fccs_status parse_arguments(parser *in, fccs_syntax *node)
{
    size_t count = 1;

    FCCS_TRY(parse_terms(in, &node->first));
    for (fccs_syntax *last = node->first; peek(in)->kind == ','; last = last->next, count++) {
        FCCS_TRY(advance(in));
        FCCS_TRY(parse_terms(in, &last->next));
    }
    FCCS_TRY(expect(in, ')'));
    return check_call(in, node, count);
}

static fccs_status parse_name(parser *in, fccs_syntax *node)
{
    FCCS_TRY(fccs_scope_resolve(&in->scope, peek(in), node, in->error));
    FCCS_TRY(advance(in));
    if (node->kind == FCCS_SYNTAX_Y) {
        return parse_subscript(in, node);
    }
    if (node->kind != FCCS_SYNTAX_CALL && !fccs_syntax_is_loop(node)) {
        return FCCS_OK;
    }
    if (peek(in)->kind != '(') {
        return REFUSE(in, peek(in)->offset, "expected '(' after the name of a function");
    }
    FCCS_TRY(advance(in));
    return node->kind == FCCS_SYNTAX_CALL ? parse_arguments(in, node) : parse_loop(in, node);
}

/* A number or a superscript. */
static fccs_status parse_number(parser *in, fccs_syntax **node)
{
    FCCS_TRY(new_node(in, FCCS_SYNTAX_NUMBER, node));
    (*node)->value = peek(in)->value;
    return advance(in);
}

static fccs_status parse_primary(parser *in, fccs_syntax **node)
{
    const fccs_token *token = peek(in);

    switch (token->kind) {
    case FCCS_TOKEN_NUMBER:
        return parse_number(in, node);
    case FCCS_TOKEN_NAME:
        FCCS_TRY(new_node(in, FCCS_SYNTAX_NUMBER, node));
        return parse_name(in, *node);
    case '(':
        FCCS_TRY(advance(in));
        FCCS_TRY(parse_terms(in, node));
        return expect(in, ')');
    case FCCS_TOKEN_END:
        return REFUSE(in, token->offset, "the formula ends where a value is expected");
    case FCCS_TOKEN_SUPERSCRIPT:
        return REFUSE(in, token->offset, "a raised number needs a value before it");
    default:
        return REFUSE(in, token->offset, "expected a number, a name or '(', not '%c'", token->kind);
    }
}

static fccs_status parse_power(parser *in, fccs_syntax **node)
{
    FCCS_TRY(parse_primary(in, node));
    const int kind = peek(in)->kind;
    if (kind != '^' && kind != FCCS_TOKEN_SUPERSCRIPT) {
        return FCCS_OK;
    }
    FCCS_TRY(wrap(in, FCCS_SYNTAX_CALL, node));
    (*node)->function = fccs_function_find("pow");
    if (kind == '^') {
        FCCS_TRY(advance(in));
    }
    FCCS_TRY((kind == '^' ? parse_signed : parse_number)(in, &(*node)->first->next));
    inherit(*node);
    return FCCS_OK;
}

static fccs_status parse_sign(parser *in, fccs_syntax **node)
{
    const bool negative = peek(in)->kind == '-';

    FCCS_TRY(advance(in));
    FCCS_TRY(parse_signed(in, node));
    if (negative) {
        FCCS_TRY(wrap(in, FCCS_SYNTAX_NEGATE, node));
        inherit(*node);
    }
    return FCCS_OK;
}

static fccs_status parse_signed(parser *in, fccs_syntax **node)
{
    if (in->depth > FCCS_FORMULA_MAX_DEPTH) {
        return REFUSE(in, peek(in)->offset, "the formula is nested deeper than the limit of %d",
                      FCCS_FORMULA_MAX_DEPTH);
    }
    in->depth++;
    FCCS_TRY((peek(in)->kind == '+' || peek(in)->kind == '-' ? parse_sign : parse_power)(in, node));
    in->depth--;
    return FCCS_OK;
}

/* 2i and 16pi need no '*', except as divisors: 1/2pi has two readings. */
static bool multiplies_unwritten(const parser *in, const fccs_syntax *last)
{
    const fccs_token *token = peek(in);
    const fccs_syntax *number = last->kind == FCCS_SYNTAX_NEGATE ? last->first : last;

    return token->kind == FCCS_TOKEN_NAME && token->joined && number->kind == FCCS_SYNTAX_NUMBER && !last->inverse &&
           (fccs_equal_ignoring_case(token->name, "i") || fccs_equal_ignoring_case(token->name, "pi"));
}

/* Operands joined by the first of `operators`, or by the second, its inverse. */
static fccs_status parse_chain(parser *in, fccs_syntax_kind kind, const char *operators,
                               fccs_status (*parse_operand)(parser *, fccs_syntax **), fccs_syntax **node)
{
    FCCS_TRY(parse_operand(in, node));
    for (fccs_syntax *last = *node;; last = last->next) {
        const int token = peek(in)->kind;
        const bool written = token == operators[0] || token == operators[1];
        if (!written && !(kind == FCCS_SYNTAX_FACTORS && multiplies_unwritten(in, last))) {
            return FCCS_OK;
        }
        if (last == *node) {
            FCCS_TRY(wrap(in, kind, node));
        }
        FCCS_TRY(written ? advance(in) : FCCS_OK);
        FCCS_TRY(parse_operand(in, &last->next));
        last->next->inverse = token == operators[1];
        (*node)->uses |= last->uses | last->next->uses;
        (*node)->is_complex |= last->is_complex || last->next->is_complex;
    }
}

static fccs_status parse_factors(parser *in, fccs_syntax **node)
{
    return parse_chain(in, FCCS_SYNTAX_FACTORS, "*/", parse_signed, node);
}

static fccs_status parse_terms(parser *in, fccs_syntax **node)
{
    return parse_chain(in, FCCS_SYNTAX_TERMS, "+-", parse_factors, node);
}

static fccs_status parse_all(fccs_formula *formula, const char *text, unsigned allowed, fccs_error *error)
{
    parser in = {.scope = {.text = text, .allowed = allowed}, .arena = &formula->arena, .error = error};
    fccs_syntax *root = NULL;

    if (strnlen(text, FCCS_FORMULA_MAX_BYTES + 1) > FCCS_FORMULA_MAX_BYTES) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the formula is longer than the limit of %d bytes; use sum or prod",
                         FCCS_FORMULA_MAX_BYTES);
    }
    FCCS_TRY(fccs_scanner_start(&in.scanner, text, (allowed & FCCS_FORMULA_D) != 0, in.arena, error));
    if (peek(&in)->kind == FCCS_TOKEN_END) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the formula is empty");
    }
    FCCS_TRY(parse_terms(&in, &root));
    FCCS_TRY(expect(&in, FCCS_TOKEN_END));
    formula->root = root;
    formula->text = fccs_text_copy(in.arena, text, strlen(text));
    return formula->text == NULL ? FCCS_OUT_OF_MEMORY(error) : FCCS_OK;
}

fccs_status fccs_formula_parse(const char *text, unsigned allowed, fccs_formula **formula, fccs_error *error)
{
    *formula = calloc(1, sizeof **formula);
    const fccs_status status = *formula == NULL ? FCCS_OUT_OF_MEMORY(error) : parse_all(*formula, text, allowed, error);

    if (status != FCCS_OK) {
        fccs_formula_destroy(*formula);
        *formula = NULL;
    }
    return status;
}
