#include "formula/lower.h"

#include "base/decimal.h"
#include "base/error.h"
#include "formula/algebra.h"
#include "formula/terms.h"

#include <math.h>
#include <stdio.h>

#define REFUSE(in, node, ...) FCCS_REFUSE_AT((node)->text, (node)->offset, (in)->error, __VA_ARGS__)

#define LARGEST_BOUND 1e15
#define FEWEST_RUNNING 16 /* values of an outer index; for no more, the terms are joined as written */
#define RUNNING_SHARE 4   /* the most terms of a running loop for each of those values */

static fccs_status lower(fccs_lowering *in, const fccs_syntax *node, fccs_value *value);

fccs_status fccs_graph_status(const fccs_graph *graph, fccs_error *error)
{
    if (graph->too_large) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT,
                         "in real arithmetic the formula has more than the limit of %d operations; shorten its sums",
                         2 * FCCS_FORMULA_MAX_OPERATIONS);
    }
    return graph->no_memory ? FCCS_OUT_OF_MEMORY(error) : FCCS_OK;
}

fccs_status fccs_refuse_steps(const fccs_lowering *lowering, const fccs_syntax *node)
{
    const bool varying = lowering->operations > FCCS_FORMULA_MAX_OPERATIONS;

    return REFUSE(lowering, node, "written out in full, the formula has more than the limit of %d %s; shorten its sums",
                  varying ? FCCS_FORMULA_MAX_OPERATIONS : FCCS_FORMULA_MAX_STEPS,
                  varying ? "operations on x or y" : "numbers, names and operations");
}

fccs_status fccs_lowering_start(fccs_lowering *lowering)
{
    const size_t count = lowering->formula->part_count;

    lowering->remembered_count = 0;
    lowering->rounds[0] = ++lowering->round_count;
    if (count > lowering->part_capacity) {
        lowering->parts = FCCS_NEW(&lowering->graph->arena, fccs_remembered_part, count);
        lowering->part_capacity = lowering->parts == NULL ? 0 : count;
    }
    return count > lowering->part_capacity ? FCCS_OUT_OF_MEMORY(lowering->error) : FCCS_OK;
}

const char *fccs_describe_place(const fccs_lowering *lowering, const fccs_syntax *node, char text[64])
{
    *text = '\0';
    if ((node->uses & FCCS_FORMULA_J) != 0) {
        snprintf(text, 64, " for j = %zu", lowering->j);
    }
    for (unsigned slot = 0; slot < FCCS_FORMULA_MAX_LOOPS; slot++) {
        if ((node->uses & FCCS_USES_INDEX(slot)) != 0) {
            snprintf(text, 64, " when the index is %.0f", lowering->index[slot]);
        }
    }
    return text;
}

static fccs_status lower_whole(fccs_lowering *in, const fccs_syntax *node, double *whole)
{
    fccs_value value = {0};
    char number[FCCS_NUMBER_SIZE];
    char place[64];

    FCCS_TRY(lower(in, node, &value));
    *whole = value.re.constant;
    if (*whole != floor(*whole) || fabs(*whole) > LARGEST_BOUND) {
        return REFUSE(in, node, "this is %s%s, but a subscript or a bound must be %s",
                      fccs_number_format(*whole, number), fccs_describe_place(in, node, place),
                      *whole == floor(*whole) ? "at most 1e15" : "a whole number; use floor or round");
    }
    return FCCS_OK;
}

fccs_status fccs_lower_range(fccs_lowering *lowering, const fccs_syntax *loop, double *first, size_t *count)
{
    double last = 0;

    FCCS_TRY(lower_whole(lowering, loop->first, first));
    FCCS_TRY(lower_whole(lowering, loop->first->next, &last));
    if (last - *first >= FCCS_FORMULA_MAX_TERMS) {
        return REFUSE(lowering, loop, "this has %.0f terms, more than the limit of %d", last - *first + 1,
                      FCCS_FORMULA_MAX_TERMS);
    }
    *count = last < *first ? 0 : (size_t)(last - *first) + 1;
    return FCCS_OK;
}

fccs_status fccs_lower_subscript(fccs_lowering *lowering, const fccs_syntax *y, size_t *subscript)
{
    double whole = 0;

    FCCS_TRY(lower_whole(lowering, y->first, &whole));
    if (whole < 1) {
        return REFUSE(lowering, y, "there is no y%.0f; subscripts start at 1", whole + 0);
    }
    if (whole > FCCS_MAX_DIM) {
        return REFUSE(lowering, y, "there is no y%.0f; the limit on the dimension is %d", whole, FCCS_MAX_DIM);
    }
    if (lowering->dim > 0 && whole > (double)lowering->dim) {
        return REFUSE(lowering, y, "there is no y%.0f, since the dimension is %zu", whole, lowering->dim);
    }
    *subscript = (size_t)whole;
    return FCCS_OK;
}

fccs_remembered_loop *fccs_remember_loop(fccs_lowering *lowering, const fccs_syntax *loop)
{
    if (loop->slot == 0 || loop->uses >= FCCS_USES_INDEX(0)) {
        return NULL;
    }
    for (size_t r = 0; r < FCCS_REMEMBERED_LOOPS; r++) {
        if (r == lowering->remembered_count) {
            lowering->remembered[lowering->remembered_count++] = (fccs_remembered_loop){.loop = loop};
        }
        if (lowering->remembered[r].loop == loop) {
            return &lowering->remembered[r];
        }
    }
    return NULL;
}

static bool uses_index(const fccs_syntax *node)
{
    return node->uses >= FCCS_USES_INDEX(0);
}

/* Whether an outer index only moves one end of the loop, as in sum(j,1,d,prod(m,j,d,y[m])). If the terms are joined
 * from the other end, the graph shares the partial results, and all values of the outer index cost about as much as
 * one. */
static bool is_running(const fccs_lowering *in, const fccs_syntax *loop)
{
    const fccs_syntax *last = loop->first->next;

    return uses_index(loop->first) != uses_index(last) && in->counts[loop->slot - 1] > FEWEST_RUNNING &&
           (last->next->uses & ~FCCS_USES_INDEX(loop->slot)) < FCCS_USES_INDEX(0);
}

/* A sum directly inside a sum adds to the same list, as does a product inside a product. */
static fccs_status gather_terms(fccs_lowering *in, const fccs_syntax *loop, fccs_terms *terms)
{
    const fccs_syntax *body = loop->first->next->next;
    double first = 0;
    size_t count = 0;
    const bool backward = is_running(in, loop) && uses_index(loop->first);

    FCCS_TRY(fccs_lower_range(in, loop, &first, &count));
    in->counts[loop->slot] = count;
    for (size_t t = 0; t < count; t++) {
        fccs_value term = {0};
        fccs_lowering_set_index(in, loop, first + (double)(backward ? count - 1 - t : t));
        if (body->kind == loop->kind && fccs_remember_loop(in, body) == NULL) {
            FCCS_TRY(gather_terms(in, body, terms));
        } else {
            FCCS_TRY(lower(in, body, &term));
            fccs_terms_add(terms, term);
        }
    }
    return FCCS_OK;
}

/* Not inlined: its list would otherwise sit in every level of the recursion. */
__attribute__((noinline)) static fccs_status lower_loop(fccs_lowering *in, const fccs_syntax *loop, fccs_value *value)
{
    fccs_remembered_loop *known = fccs_remember_loop(in, loop);
    fccs_terms terms;

    if (known != NULL && known->lowered) {
        *value = known->value;
        return FCCS_OK;
    }
    fccs_terms_start(&terms, in->graph, loop->kind == FCCS_SYNTAX_PRODUCT);
    const fccs_status status = gather_terms(in, loop, &terms);
    /* A reduction shares nothing, so it suits a running loop only if that has few values. */
    const bool shared = is_running(in, loop) && terms.count <= RUNNING_SHARE * in->counts[loop->slot - 1];
    *value = fccs_terms_finish(&terms, (loop->uses & FCCS_FORMULA_Y) != 0 && !shared ? in->dim : 0);
    if (known != NULL) {
        known->lowered = true;
        known->value = *value;
    }
    return status;
}

static fccs_value combine(fccs_graph *graph, const fccs_syntax *node, const fccs_syntax *right, fccs_value z,
                          fccs_value w)
{
    switch (node->kind) {
    case FCCS_SYNTAX_TERMS:
        return (right->inverse ? fccs_value_sub : fccs_value_add)(graph, z, w);
    case FCCS_SYNTAX_FACTORS:
        return (right->inverse ? fccs_value_div : fccs_value_mul)(graph, z, w);
    case FCCS_SYNTAX_NEGATE:
        return (fccs_value){fccs_scaled(graph, -1, z.re), fccs_scaled(graph, -1, z.im)};
    default:
        return fccs_function_apply(node->function, graph, z, w, node->first->is_complex || right->is_complex);
    }
}

static fccs_status lower_part(fccs_lowering *in, const fccs_syntax *node, fccs_value *value)
{
    fccs_remembered_part *known = &in->parts[node->part->number];
    const size_t round = fccs_lowering_round(in, node);

    if (known->lowered != round) {
        FCCS_TRY(lower(in, node->part->root, &known->value));
        known->lowered = round;
    }
    *value = known->value;
    return FCCS_OK;
}

/* Operands are joined from the left. */
static fccs_status lower_operation(fccs_lowering *in, const fccs_syntax *node, fccs_value *value)
{
    FCCS_TRY(lower(in, node->first, value));
    if (node->kind == FCCS_SYNTAX_CALL && (node->function->traits & FCCS_HAS_ORDER) != 0 &&
        fabs(value->re.constant) > FCCS_MAX_BESSEL_ORDER) {
        return REFUSE(in, node, "the order of %s is %g, but must be from -%d to %d", node->function->name,
                      value->re.constant, FCCS_MAX_BESSEL_ORDER, FCCS_MAX_BESSEL_ORDER);
    }
    if (node->first->next == NULL) {
        *value = combine(in->graph, node, node->first, *value, *value);
    }
    for (const fccs_syntax *right = node->first->next; right != NULL; right = right->next) {
        fccs_value operand = {0};
        FCCS_TRY(lower(in, right, &operand));
        *value = combine(in->graph, node, right, *value, operand);
    }
    return FCCS_OK;
}

static fccs_status lower_leaf(fccs_lowering *in, const fccs_syntax *node, fccs_value *value)
{
    size_t subscript = 1;

    *value = fccs_from_real(fccs_constant(node->value));
    switch (node->kind) {
    case FCCS_SYNTAX_I:
        value->im.constant = 1;
        break;
    case FCCS_SYNTAX_D:
        value->re.constant = (double)in->dim;
        return in->dim > 0 ? FCCS_OK : REFUSE(in, node, "the dimension d is not known here");
    case FCCS_SYNTAX_J:
        value->re.constant = (double)in->j;
        break;
    case FCCS_SYNTAX_INDEX:
        value->re.constant = in->index[node->slot];
        break;
    case FCCS_SYNTAX_X:
    case FCCS_SYNTAX_Y:
        FCCS_TRY(node->kind == FCCS_SYNTAX_Y ? fccs_lower_subscript(in, node, &subscript) : FCCS_OK);
        value->re = fccs_variable(in->graph, subscript - 1);
        break;
    default:
        break;
    }
    return FCCS_OK;
}

static fccs_status refuse_undefined(const fccs_lowering *in, const fccs_syntax *node)
{
    char place[64];

    fccs_describe_place(in, node, place);
    if (node->kind != FCCS_SYNTAX_CALL) {
        return REFUSE(in, node, "the value is undefined%s, as 0/0 and 0*infinity are", place);
    }
    const bool extends = !node->is_complex && (node->function->on_complex != NULL || node->function->op == FCCS_OP_POW);
    return REFUSE(in, node, "%s has no %svalue here%s%s",
                  node->function->op == FCCS_OP_POW ? "the power" : node->function->name, extends ? "real " : "", place,
                  extends ? "; add 0*i to its argument for the complex one" : "");
}

static fccs_status lower(fccs_lowering *in, const fccs_syntax *node, fccs_value *value)
{
    if (++in->lowered > 2 * (size_t)FCCS_FORMULA_MAX_STEPS) {
        return fccs_refuse_steps(in, node);
    }
    if (node->kind <= FCCS_SYNTAX_INDEX) {
        return lower_leaf(in, node, value);
    }
    if (node->kind == FCCS_SYNTAX_PART) {
        return lower_part(in, node, value);
    }
    FCCS_TRY(fccs_syntax_is_loop(node) ? lower_loop(in, node, value) : lower_operation(in, node, value));
    if (fccs_graph_failed(in->graph)) {
        return fccs_graph_status(in->graph, in->error);
    }
    return isnan(value->re.constant) || isnan(value->im.constant) ? refuse_undefined(in, node) : FCCS_OK;
}

fccs_status fccs_lower_node(fccs_lowering *lowering, const fccs_syntax *node, fccs_value *value)
{
    return lower(lowering, node, value);
}

fccs_status fccs_lower_formula(fccs_lowering *lowering, fccs_value *value)
{
    const fccs_syntax *root = lowering->formula->root;
    char place[64];

    FCCS_TRY(lower(lowering, root, value));
    if (isinf(value->re.constant) || isinf(value->im.constant)) {
        return REFUSE(lowering, root, "the value is infinite%s", fccs_describe_place(lowering, root, place));
    }
    return fccs_graph_status(lowering->graph, lowering->error);
}
