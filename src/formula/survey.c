/* What can be learnt of a formula without building its graph: its size, and its highest y. */
#include "base/error.h"
#include "formula/lower.h"

/* True if the part has been visited since its value last changed. */
static bool part_surveyed(fccs_lowering *in, const fccs_syntax *node)
{
    fccs_remembered_part *known = &in->parts[node->part->number];
    const size_t before = known->surveyed;

    known->surveyed = fccs_lowering_round(in, node);
    return known->surveyed == before;
}

/* True from the second visit to a loop that is the same every time. */
static bool surveyed(fccs_lowering *in, const fccs_syntax *loop)
{
    fccs_remembered_loop *known = fccs_remember_loop(in, loop);

    return known != NULL && known->visits++ > 0;
}

static fccs_status measure(fccs_lowering *in, const fccs_syntax *node, double copies);

/* A body without loops has the same size for every index, so that it is visited once. */
static fccs_status measure_loop(fccs_lowering *in, const fccs_syntax *loop, double copies)
{
    const fccs_syntax *body = loop->first->next->next;
    double first = 0;
    size_t count = 0;

    if (surveyed(in, loop)) {
        return FCCS_OK;
    }
    FCCS_TRY(measure(in, loop->first, copies));
    FCCS_TRY(measure(in, loop->first->next, copies));
    FCCS_TRY(fccs_lower_range(in, loop, &first, &count));
    if (count == 0) {
        return FCCS_OK;
    }
    in->operations += fccs_syntax_varies(body) ? copies * (double)(count - 1) : 0;
    if (!fccs_syntax_has_loop(body)) {
        fccs_lowering_set_index(in, loop, first);
        return measure(in, body, copies * (double)count);
    }
    for (size_t t = 0; t < count; t++) {
        fccs_lowering_set_index(in, loop, first + (double)t);
        FCCS_TRY(measure(in, body, copies));
    }
    return FCCS_OK;
}

static fccs_status measure(fccs_lowering *in, const fccs_syntax *node, double copies)
{
    in->steps += copies;
    if (fccs_syntax_is_loop(node)) {
        FCCS_TRY(measure_loop(in, node, copies));
    } else if (node->kind == FCCS_SYNTAX_PART) {
        FCCS_TRY(part_surveyed(in, node) ? FCCS_OK : measure(in, node->part->root, copies));
    } else {
        bool varies = false;
        for (const fccs_syntax *child = node->first; child != NULL; child = child->next) {
            FCCS_TRY(measure(in, child, copies));
            varies |= fccs_syntax_varies(child);
            in->operations += varies && (child != node->first || child->next == NULL) ? copies : 0;
        }
    }
    return in->steps > FCCS_FORMULA_MAX_STEPS || in->operations > FCCS_FORMULA_MAX_OPERATIONS
               ? fccs_refuse_steps(in, node)
               : FCCS_OK;
}

fccs_status fccs_lowering_measure(fccs_lowering *lowering, size_t copies)
{
    FCCS_TRY(fccs_lowering_start(lowering));
    return measure(lowering, lowering->formula->root, (double)copies);
}

static fccs_status find_highest(fccs_lowering *in, const fccs_syntax *node, unsigned unknown, size_t *highest);

static fccs_status find_in_loop(fccs_lowering *in, const fccs_syntax *loop, unsigned unknown, size_t *highest)
{
    const fccs_syntax *body = loop->first->next->next;
    double first = 0;
    size_t count = 0;

    if (surveyed(in, loop)) {
        return FCCS_OK;
    }
    if (((loop->first->uses | loop->first->next->uses) & unknown) != 0) {
        fccs_lowering_set_index(in, loop, 0);
        return find_highest(in, body, unknown | FCCS_USES_INDEX(loop->slot), highest);
    }
    FCCS_TRY(fccs_lower_range(in, loop, &first, &count));
    for (size_t t = 0; t < count; t++) {
        fccs_lowering_set_index(in, loop, first + (double)t);
        FCCS_TRY(find_highest(in, body, unknown, highest));
    }
    return FCCS_OK;
}

/* `unknown` has the bits of d, and of the indices whose range depends on it. */
static fccs_status find_highest(fccs_lowering *in, const fccs_syntax *node, unsigned unknown, size_t *highest)
{
    size_t subscript = 0;

    if (++in->steps > FCCS_FORMULA_MAX_STEPS) {
        return fccs_refuse_steps(in, node);
    }
    if ((node->uses & FCCS_FORMULA_Y) == 0) {
        return FCCS_OK;
    }
    if (fccs_syntax_is_loop(node)) {
        return find_in_loop(in, node, unknown, highest);
    }
    if (node->kind == FCCS_SYNTAX_PART) {
        return part_surveyed(in, node) ? FCCS_OK : find_highest(in, node->part->root, unknown, highest);
    }
    if (node->kind == FCCS_SYNTAX_Y) {
        FCCS_TRY((node->uses & unknown) == 0 ? fccs_lower_subscript(in, node, &subscript) : FCCS_OK);
        *highest = fccs_max_size(*highest, subscript);
        return FCCS_OK;
    }
    for (const fccs_syntax *child = node->first; child != NULL; child = child->next) {
        FCCS_TRY(find_highest(in, child, unknown, highest));
    }
    return FCCS_OK;
}

static fccs_status find_in_formula(fccs_lowering *in, size_t *highest)
{
    if ((in->formula->root->uses & (FCCS_FORMULA_D | FCCS_FORMULA_J)) == 0) {
        FCCS_TRY(fccs_lowering_measure(in, 1));
        in->steps = 0;
        in->lowered = 0;
    }
    FCCS_TRY(fccs_lowering_start(in));
    return find_highest(in, in->formula->root, FCCS_FORMULA_D | FCCS_FORMULA_J, highest);
}

fccs_status fccs_formula_highest_y(const fccs_formula *formula, size_t *highest, fccs_error *error)
{
    fccs_graph graph = {0}; /* It gets no nodes, since only constants are lowered. */

    *highest = 0;
    const fccs_status status =
        find_in_formula(&(fccs_lowering){.graph = &graph, .formula = formula, .error = error}, highest);
    fccs_graph_free(&graph);
    return status;
}
