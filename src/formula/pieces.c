/* Splits a formula into functions of one variable each.
 *
 * A node in at most one variable is a piece as it stands. Any other is taken apart by an identity, such as
 * c (a + b) = c a + c b or exp(a + b) = exp(a) exp(b), or else refused. */
#include "base/error.h"
#include "formula/algebra.h"
#include "formula/curve.h"
#include "formula/lower.h"
#include "text/unicode.h"

#include <stdlib.h>

/* In place of a variable's number. */
#define NO_VARIABLE FCCS_ABSENT
#define SEVERAL_VARIABLES (FCCS_ABSENT - 1)

struct fccs_pieces {
    uint32_t *classes; /* for each dimension, 0 or else 1 + a place in `curves` */
    fccs_curve **curves;
    fccs_map keys; /* of the curves, which numbers them */
};

typedef struct {
    uint32_t variable;
    fccs_real value;
} piece;

typedef struct {
    fccs_lowering lowering;
    fccs_graph graph;
    fccs_separation whole;
    uint32_t *variables; /* of the first `known` nodes of the graph */
    size_t known, variable_capacity;
    piece *pieces; /* a stack: splitting a node pushes its pieces */
    size_t count, capacity;
    size_t *places; /* for each variable, where `merge` last put its piece */
} splitter;

static fccs_status split(splitter *s, const fccs_syntax *node, fccs_separation kind);

static uint32_t join_variables(uint32_t a, uint32_t b)
{
    return a == NO_VARIABLE || a == b ? b : b == NO_VARIABLE ? a : SEVERAL_VARIABLES;
}

/* A node comes after its inputs, so one pass over the new nodes finds what each depends on. */
static fccs_status find_variable(splitter *s, fccs_real value, uint32_t *variable)
{
    if (!FCCS_RESERVE(s->variables, s->variable_capacity, s->graph.map.count)) {
        return FCCS_OUT_OF_MEMORY(s->lowering.error);
    }
    for (; s->known < s->graph.map.count; s->known++) {
        const fccs_node *node = &s->graph.nodes[s->known];
        uint32_t found = node->op == FCCS_OP_REDUCTION ? SEVERAL_VARIABLES : NO_VARIABLE;
        for (unsigned i = 0; i < fccs_op_inputs(node->op); i++) {
            found = join_variables(found, s->variables[node->in[i]]);
        }
        s->variables[s->known] = node->op == FCCS_OP_VARIABLE ? node->in[0] : found;
    }
    *variable = fccs_is_constant(value) ? NO_VARIABLE : s->variables[value.node];
    return FCCS_OK;
}

static fccs_real join(splitter *s, fccs_separation kind, fccs_real a, fccs_real b)
{
    return fccs_binary(&s->graph, kind == FCCS_INTO_TERMS ? FCCS_OP_ADD : FCCS_OP_MUL, a, b);
}

/* Leaves one piece for each variable among those from `first` on. Constants join the first of them. */
static void merge(splitter *s, size_t first, fccs_separation kind)
{
    const double neutral = kind == FCCS_INTO_TERMS ? 0 : 1;
    fccs_real constant = fccs_constant(neutral);
    size_t end = first;

    for (size_t n = first; n < s->count; n++) {
        const piece each = s->pieces[n];
        if (each.variable == NO_VARIABLE) {
            constant = join(s, kind, constant, each.value);
            continue;
        }
        const size_t place = s->places[each.variable];
        if (place >= first && place < end && s->pieces[place].variable == each.variable) {
            s->pieces[place].value = join(s, kind, s->pieces[place].value, each.value);
        } else {
            s->places[each.variable] = end;
            s->pieces[end++] = each;
        }
    }
    if (!fccs_is_exactly(constant, neutral)) {
        s->pieces[first] = end == first
                               ? (piece){NO_VARIABLE, constant}
                               : (piece){s->pieces[first].variable, join(s, kind, s->pieces[first].value, constant)};
        end = fccs_max_size(end, first + 1);
    }
    s->count = end;
}

static fccs_status refuse(const splitter *s, const fccs_syntax *node)
{
    const bool terms = s->whole == FCCS_INTO_TERMS;
    char excerpt[FCCS_EXCERPT_SIZE];
    char place[64];

    return FCCS_REFUSE_AT(node->text, node->begin, s->lowering.error,
                          "'%s' couples two or more variables%s, but a %s in one variable each; move that %s",
                          fccs_syntax_excerpt(node, excerpt), fccs_describe_place(&s->lowering, node, place),
                          terms ? "phase must be a sum of terms" : "weight must be a product of factors",
                          terms ? "term into f, as a factor exp(i*K*TERM) with K the wavenumber" : "factor into f");
}

/* The operands of a chain whose operator is the one being split at. */
static fccs_status split_chain(splitter *s, const fccs_syntax *node, fccs_separation kind)
{
    for (const fccs_syntax *child = node->first; child != NULL; child = child->next) {
        const size_t first = s->count;
        FCCS_TRY(split(s, child, kind));
        for (size_t n = first; n < s->count && child->inverse; n++) {
            s->pieces[n].value = kind == FCCS_INTO_TERMS
                                     ? fccs_scaled(&s->graph, -1, s->pieces[n].value)
                                     : fccs_binary(&s->graph, FCCS_OP_DIV, fccs_constant(1), s->pieces[n].value);
        }
    }
    return FCCS_OK;
}

static fccs_status split_loop(splitter *s, const fccs_syntax *loop, fccs_separation kind)
{
    double first = 0;
    size_t count = 0;

    FCCS_TRY(fccs_lower_range(&s->lowering, loop, &first, &count));
    for (size_t t = 0; t < count; t++) {
        fccs_lowering_set_index(&s->lowering, loop, first + (double)t);
        FCCS_TRY(split(s, loop->first->next->next, kind));
    }
    return FCCS_OK;
}

/* The one child that depends on y, or NULL if there are more. */
static const fccs_syntax *only_varying_child(const fccs_syntax *node)
{
    const fccs_syntax *found = NULL;

    for (const fccs_syntax *child = node->first; child != NULL; child = child->next) {
        if (fccs_syntax_varies(child) && found != NULL) {
            return NULL;
        }
        found = fccs_syntax_varies(child) ? child : found;
    }
    return found;
}

/* A sum times or over constants. */
static fccs_status split_multiple(splitter *s, const fccs_syntax *node)
{
    const fccs_syntax *sum = only_varying_child(node);
    const size_t first = s->count;
    fccs_real factor = fccs_constant(1);
    fccs_real divisor = fccs_constant(1);

    if (sum == NULL || sum->inverse) {
        return refuse(s, node);
    }
    for (const fccs_syntax *child = node->first; child != NULL; child = child->next) {
        fccs_value constant = fccs_from_real(fccs_constant(1));
        FCCS_TRY(child == sum ? FCCS_OK : fccs_lower_node(&s->lowering, child, &constant));
        fccs_real *side = child->inverse ? &divisor : &factor;
        *side = fccs_binary(&s->graph, FCCS_OP_MUL, *side, constant.re);
    }
    FCCS_TRY(split(s, sum, FCCS_INTO_TERMS));
    for (size_t n = first; n < s->count; n++) {
        s->pieces[n].value =
            fccs_binary(&s->graph, FCCS_OP_DIV, fccs_mul(&s->graph, factor, s->pieces[n].value), divisor);
    }
    return FCCS_OK;
}

/* The exponential of a sum, or a power, root or modulus of a product. */
static fccs_status split_call(splitter *s, const fccs_syntax *node)
{
    const fccs_op op = node->function->op;
    const fccs_syntax *argument = only_varying_child(node);
    const bool is_exponent = op == FCCS_OP_EXP || argument != node->first;
    const fccs_separation kind = is_exponent ? FCCS_INTO_TERMS : FCCS_INTO_FACTORS;
    const size_t first = s->count;
    fccs_value other = {0};

    if (argument == NULL || argument->is_complex ||
        (op != FCCS_OP_EXP && op != FCCS_OP_POW && op != FCCS_OP_SQRT && op != FCCS_OP_CBRT && op != FCCS_OP_ABS)) {
        return refuse(s, node);
    }
    if (op == FCCS_OP_POW) {
        FCCS_TRY(fccs_lower_node(&s->lowering, is_exponent ? node->first : node->first->next, &other));
    }
    FCCS_TRY(split(s, argument, kind));
    merge(s, first, kind);
    for (size_t n = first; n < s->count; n++) {
        const fccs_value each = fccs_from_real(s->pieces[n].value);
        const bool second = argument != node->first;
        s->pieces[n].value =
            fccs_function_apply(node->function, &s->graph, second ? other : each, second ? each : other, false).re;
    }
    return FCCS_OK;
}

static fccs_status push(splitter *s, piece added)
{
    if (!FCCS_RESERVE(s->pieces, s->capacity, s->count + 1)) {
        return FCCS_OUT_OF_MEMORY(s->lowering.error);
    }
    s->pieces[s->count++] = added;
    return FCCS_OK;
}

static fccs_status split_negation(splitter *s, const fccs_syntax *node, fccs_separation kind)
{
    const size_t first = s->count;

    FCCS_TRY(split(s, node->first, kind));
    if (kind == FCCS_INTO_FACTORS) {
        return push(s, (piece){NO_VARIABLE, fccs_constant(-1)});
    }
    for (size_t n = first; n < s->count; n++) {
        s->pieces[n].value = fccs_scaled(&s->graph, -1, s->pieces[n].value);
    }
    return FCCS_OK;
}

static fccs_status split(splitter *s, const fccs_syntax *node, fccs_separation kind)
{
    const bool terms = kind == FCCS_INTO_TERMS;
    fccs_value value;
    uint32_t variable = NO_VARIABLE;

    /* A definition is taken apart at each use, so a chain of them can give more pieces than the formula has terms. */
    if (s->count > FCCS_FORMULA_MAX_OPERATIONS) {
        s->lowering.operations = (double)s->count;
        return fccs_refuse_steps(&s->lowering, node);
    }
    FCCS_TRY(fccs_lower_node(&s->lowering, node, &value));
    FCCS_TRY(find_variable(s, value.re, &variable));
    if (variable != SEVERAL_VARIABLES) {
        return push(s, (piece){variable, value.re});
    }
    if (node->kind == FCCS_SYNTAX_PART) {
        return split(s, node->part->root, kind);
    }
    if (node->kind == FCCS_SYNTAX_NEGATE) {
        return split_negation(s, node, kind);
    }
    if (node->kind == (terms ? FCCS_SYNTAX_TERMS : FCCS_SYNTAX_FACTORS)) {
        return split_chain(s, node, kind);
    }
    if (node->kind == (terms ? FCCS_SYNTAX_SUM : FCCS_SYNTAX_PRODUCT)) {
        return split_loop(s, node, kind);
    }
    if (node->kind == (terms ? FCCS_SYNTAX_FACTORS : FCCS_SYNTAX_CALL)) {
        return terms ? split_multiple(s, node) : split_call(s, node);
    }
    return refuse(s, node);
}

/* Dimensions with the same function share one curve. */
static fccs_status add_curve(fccs_pieces *made, splitter *s, piece each)
{
    const size_t j = each.variable == NO_VARIABLE ? 0 : each.variable;
    fccs_curve *curve = fccs_curve_compile(&s->graph, j, fccs_from_real(each.value));

    if (curve == NULL) {
        return fccs_graph_status(&s->graph, s->lowering.error);
    }
    const uint32_t known = fccs_map_find(&made->keys, fccs_curve_key(curve));
    if (known == FCCS_ABSENT && fccs_map_add(&made->keys, fccs_curve_key(curve))) {
        made->classes[j] = (uint32_t)made->keys.count;
        made->curves[made->keys.count - 1] = curve;
        return FCCS_OK;
    }
    fccs_curve_destroy(curve);
    made->classes[j] = known + 1;
    return known == FCCS_ABSENT ? FCCS_OUT_OF_MEMORY(s->lowering.error) : FCCS_OK;
}

static fccs_status separate(fccs_pieces *made, splitter *s)
{
    const fccs_formula *formula = s->lowering.formula;
    const size_t dim = s->lowering.dim;
    fccs_value whole;

    if (formula->root->is_complex) {
        return FCCS_REFUSE_AT(formula->text, 0, s->lowering.error, "%s",
                              s->whole == FCCS_INTO_TERMS
                                  ? "the phase is the real g of exp(i k g); leave out the i, and put any decay in f"
                                  : "a weight must be real; move the complex factor into f");
    }
    made->classes = calloc(dim, sizeof *made->classes);
    made->curves = calloc(dim, sizeof(fccs_curve *));
    s->places = calloc(dim, sizeof *s->places);
    if (made->classes == NULL || made->curves == NULL || s->places == NULL) {
        return FCCS_OUT_OF_MEMORY(s->lowering.error);
    }
    FCCS_TRY(fccs_lowering_measure(&s->lowering, 1));
    FCCS_TRY(fccs_lower_formula(&s->lowering, &whole));
    FCCS_TRY(split(s, formula->root, s->whole));
    merge(s, 0, s->whole);
    for (size_t n = 0; n < s->count; n++) {
        FCCS_TRY(add_curve(made, s, s->pieces[n]));
    }
    return fccs_graph_status(&s->graph, s->lowering.error);
}

fccs_status fccs_pieces_create(const fccs_formula *formula, size_t dim, fccs_separation kind, fccs_pieces **parts,
                               fccs_error *error)
{
    splitter s = {.lowering = {.graph = &s.graph, .formula = formula, .dim = dim, .error = error}, .whole = kind};

    *parts = calloc(1, sizeof **parts);
    const fccs_status status = *parts == NULL ? FCCS_OUT_OF_MEMORY(error) : separate(*parts, &s);

    fccs_graph_free(&s.graph);
    free(s.variables);
    free(s.pieces);
    free(s.places);
    if (status != FCCS_OK) {
        fccs_pieces_destroy(*parts);
        *parts = NULL;
    }
    return status;
}

void fccs_pieces_destroy(fccs_pieces *parts)
{
    if (parts == NULL) {
        return;
    }
    for (size_t n = 0; n < parts->keys.count; n++) {
        fccs_curve_destroy(parts->curves[n]);
    }
    fccs_map_free(&parts->keys);
    free(parts->curves);
    free(parts->classes);
    free(parts);
}

const fccs_curve *fccs_pieces_curve(const fccs_pieces *parts, size_t j)
{
    return parts->classes[j] == 0 ? NULL : parts->curves[parts->classes[j] - 1];
}

const uint32_t *fccs_pieces_classes(const fccs_pieces *parts)
{
    return parts->classes;
}
