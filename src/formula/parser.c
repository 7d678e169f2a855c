/* Recursive descent on
 *
 *     terms   = factors {("+" | "-") factors}
 *     factors = signed {("*" | "/") signed}
 *     signed  = ("+" | "-") signed | primary ["^" signed]
 *     primary = number | name | "y[" terms "]" | name "(" terms {"," terms} ")" | "(" terms ")"
 *
 * A definition is name "=" terms. It is parsed again for each loop that it is used in, since j may mean that loop's
 * index.
 */
#include "base/error.h"
#include "formula/names.h"
#include "text/unicode.h"

#include <stdlib.h>

/* What the parsers of a formula and of the definitions in it share. */
typedef struct {
    fccs_formula *formula; /* NULL while a definition is only being checked */
    size_t definition_count;
    size_t bytes; /* of the definitions parsed so far */
    int deepest;
    /* The parts made so far, by definition: outside all loops, and directly inside each open one. NULL for none. */
    const fccs_part **parts[FCCS_FORMULA_MAX_LOOPS + 1];
} expansion;

typedef struct {
    fccs_scanner scanner;
    fccs_scope scope;
    fccs_arena *arena;
    expansion *expansion;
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
    **node = (fccs_syntax){.kind = kind, .text = in->scope.text, .offset = peek(in)->offset};
    return FCCS_OK;
}

/* Notes that the node's text runs from `begin` to the next token. */
static fccs_status delimit(const parser *in, size_t begin, fccs_syntax *node)
{
    node->begin = begin;
    node->end = peek(in)->offset;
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
    if (token->kind == FCCS_TOKEN_NAME && token->joined && fccs_equal_ignoring_case(token->name, "j")) {
        return REFUSE(in, token->offset,
                      "an operator is missing; the imaginary unit is i, as in 1i, and '*' multiplies by the index j");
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
    in->expansion->parts[in->scope.loops] = NULL;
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
    if ((function->traits & FCCS_HAS_ORDER) != 0 && fccs_syntax_varies(node->first)) {
        return REFUSE(in, node->offset, "the order of %s, its first argument, cannot depend on x or y", function->name);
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

/* Reads NAME=FORMULA from the start of the scope's text. */
static fccs_status parse_definition(parser *in, fccs_token *name, fccs_syntax **root)
{
    FCCS_TRY(fccs_scanner_start(&in->scanner, in->scope.text, true, in->arena, in->error));
    *name = *peek(in);
    FCCS_TRY(fccs_scope_check_definition(&in->scope, name, in->error));
    in->scanner.takes_equals = true;
    FCCS_TRY(advance(in));
    in->scanner.takes_equals = false;
    if (peek(in)->kind != '=') {
        return REFUSE(in, peek(in)->offset, "expected '='; a definition is NAME=FORMULA%s",
                      peek(in)->kind == '(' ? ", and takes no arguments" : "");
    }
    FCCS_TRY(advance(in));
    FCCS_TRY(parse_terms(in, root));
    return expect(in, FCCS_TOKEN_END);
}

/* Not inlined: its parser would otherwise sit in every level of the recursion. */
__attribute__((noinline)) static fccs_status make_part(parser *in, const fccs_syntax *use, const fccs_part **made)
{
    const char *text = in->scope.definitions[(size_t)use->value].text;
    expansion *shared = in->expansion;
    const int deepest = shared->deepest;
    parser inner = *in;
    fccs_token name;
    fccs_syntax *root = NULL;

    shared->bytes += strlen(text);
    if (shared->bytes > FCCS_FORMULA_MAX_BYTES) {
        return REFUSE(in, use->offset,
                      "written out for each sum and product, the definitions pass the limit of %d bytes",
                      FCCS_FORMULA_MAX_BYTES);
    }
    fccs_part *part = FCCS_NEW(in->arena, fccs_part, 1);
    inner.scope.text = fccs_text_copy(in->arena, text, strlen(text));
    if (in->arena->failed) {
        return FCCS_OUT_OF_MEMORY(in->error);
    }
    inner.scope.definition_count = (size_t)use->value;
    inner.scope.outer_loops = in->scope.loops;
    shared->deepest = in->depth;
    FCCS_TRY(parse_definition(&inner, &name, &root));
    *part = (fccs_part){root, shared->formula->part_count++, shared->deepest - in->depth, fccs_syntax_has_loop(root),
                        fccs_syntax_key(root)};
    shared->deepest = deepest;
    *made = part;
    return FCCS_OK;
}

static fccs_status reach_depth(parser *in, int depth, size_t offset)
{
    if (depth > FCCS_FORMULA_MAX_DEPTH + 1) {
        return REFUSE(in, offset, "the formula is nested deeper than the limit of %d", FCCS_FORMULA_MAX_DEPTH);
    }
    in->expansion->deepest = depth > in->expansion->deepest ? depth : in->expansion->deepest;
    return FCCS_OK;
}

static fccs_status parse_part(parser *in, fccs_syntax *node)
{
    const size_t number = (size_t)node->value;
    const fccs_part ***parts = &in->expansion->parts[in->scope.loops];

    if (in->expansion->formula == NULL) {
        node->uses = in->scope.definitions[number].uses;
        node->is_complex = in->scope.definitions[number].is_complex;
        return FCCS_OK;
    }
    /* A definition being read sees only the earlier ones, but the list outlives it, so it has room for all. */
    if (*parts == NULL) {
        *parts = FCCS_NEW(in->arena, const fccs_part *, in->expansion->definition_count);
    }
    if (*parts == NULL) {
        return FCCS_OUT_OF_MEMORY(in->error);
    }
    FCCS_TRY((*parts)[number] == NULL ? make_part(in, node, &(*parts)[number]) : FCCS_OK);
    node->part = (*parts)[number];
    node->uses = node->part->root->uses;
    node->is_complex = node->part->root->is_complex;
    return reach_depth(in, in->depth + node->part->height, node->offset);
}

static fccs_status parse_name(parser *in, fccs_syntax *node)
{
    FCCS_TRY(fccs_scope_resolve(&in->scope, peek(in), in->scanner.plain[in->scanner.at], node, in->error));
    FCCS_TRY(advance(in));
    if (node->kind == FCCS_SYNTAX_PART) {
        return parse_part(in, node);
    }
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
    const size_t begin = peek(in)->offset;

    FCCS_TRY(parse_primary(in, node));
    delimit(in, begin, *node);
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
    const size_t begin = peek(in)->offset;

    FCCS_TRY(reach_depth(in, ++in->depth, begin));
    FCCS_TRY((peek(in)->kind == '+' || peek(in)->kind == '-' ? parse_sign : parse_power)(in, node));
    in->depth--;
    return delimit(in, begin, *node);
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
    const size_t begin = peek(in)->offset;

    FCCS_TRY(parse_operand(in, node));
    for (fccs_syntax *last = *node;; last = last->next) {
        const int token = peek(in)->kind;
        const bool written = token == operators[0] || token == operators[1];
        if (!written && !(kind == FCCS_SYNTAX_FACTORS && multiplies_unwritten(in, last))) {
            return delimit(in, begin, *node);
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

static fccs_scope open_scope(const char *text, unsigned allowed, const fccs_definitions *definitions)
{
    return (fccs_scope){.text = text,
                        .allowed = allowed,
                        .definitions = definitions == NULL ? NULL : definitions->items,
                        .definition_count = definitions == NULL ? 0 : definitions->count};
}

fccs_status fccs_definition_parse(fccs_definition *definition, const fccs_definitions *earlier, fccs_error *error)
{
    const unsigned all = FCCS_FORMULA_D | FCCS_FORMULA_J | FCCS_FORMULA_X | FCCS_FORMULA_Y | FCCS_FORMULA_PAIR;
    fccs_arena arena = {0};
    parser in = {.scope = open_scope(definition->text, all, earlier),
                 .arena = &arena,
                 .expansion = &(expansion){0},
                 .error = error};
    fccs_token name;
    fccs_syntax *root = NULL;

    const fccs_status status = parse_definition(&in, &name, &root);
    if (status == FCCS_OK) {
        memcpy(definition->name, name.name, sizeof name.name);
        definition->uses = root->uses;
        definition->is_complex = root->is_complex;
    }
    fccs_arena_free(&arena);
    return status;
}

static fccs_status parse_all(fccs_formula *formula, fccs_scope scope, fccs_error *error)
{
    expansion shared = {.formula = formula, .definition_count = scope.definition_count};
    parser in = {.scope = scope, .arena = &formula->arena, .expansion = &shared, .error = error};
    const char *text = scope.text;
    fccs_syntax *root = NULL;

    if (strnlen(text, FCCS_FORMULA_MAX_BYTES + 1) > FCCS_FORMULA_MAX_BYTES) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the formula is longer than the limit of %d bytes; use sum or prod",
                         FCCS_FORMULA_MAX_BYTES);
    }
    formula->text = in.scope.text = fccs_text_copy(in.arena, text, strlen(text));
    if (formula->text == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    FCCS_TRY(fccs_scanner_start(&in.scanner, formula->text, (scope.allowed & FCCS_FORMULA_D) != 0, in.arena, error));
    if (peek(&in)->kind == FCCS_TOKEN_END) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the formula is empty");
    }
    FCCS_TRY(parse_terms(&in, &root));
    FCCS_TRY(expect(&in, FCCS_TOKEN_END));
    formula->root = root;
    return FCCS_OK;
}

fccs_status fccs_formula_parse(const char *text, unsigned allowed, const fccs_definitions *definitions,
                               fccs_formula **formula, fccs_error *error)
{
    *formula = calloc(1, sizeof **formula);
    const fccs_status status = *formula == NULL ? FCCS_OUT_OF_MEMORY(error)
                                                : parse_all(*formula, open_scope(text, allowed, definitions), error);

    if (status != FCCS_OK) {
        fccs_formula_destroy(*formula);
        *formula = NULL;
    }
    return status;
}
