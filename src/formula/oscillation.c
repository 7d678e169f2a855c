/* Finds a sine, cosine or imaginary exponential whose angle varies widely, by sampling the angles of all of them. */
#include "base/numeric.h"
#include "formula/syntax.h"

#include <stdlib.h>

enum {
    POINTS = 16,
    MOST_ANGLES = 16 /* each is compiled, so only the first few are tried */
};

typedef struct {
    const fccs_formula *formula;
    fccs_batch batch;
    bool *visited; /* for each part */
    int tried;
    fccs_oscillation *fastest;
} search;

/* The spread over the points of the real part of a node, or of its imaginary part. It is 0 if that cannot be found. */
static double spread(const search *s, const fccs_syntax *node, bool imaginary)
{
    fccs_formula alone = *s->formula;
    fccs_integrand *integrand = NULL;
    double values[2 * POINTS];
    double least = INFINITY;
    double most = -INFINITY;

    alone.root = node;
    if (fccs_integrand_create(1, (const fccs_formula *[]){&alone}, s->batch.dim, &integrand, NULL) != FCCS_OK) {
        return 0;
    }
    const fccs_sampler sampler = fccs_integrand_sampler(integrand);
    const size_t part = imaginary ? 1 : 0;
    if (part < sampler.width && sampler.evaluate(sampler.context, &s->batch, values, NULL) == FCCS_OK) {
        for (size_t p = 0; p < POINTS; p++) {
            least = fmin(least, values[p * sampler.width + part]);
            most = fmax(most, values[p * sampler.width + part]);
        }
    }
    fccs_integrand_destroy(integrand);
    return isfinite(most - least) ? most - least : 0;
}

static void try_call(search *s, const fccs_syntax *call)
{
    const fccs_op op = call->function->op;
    const fccs_syntax *angle = op == FCCS_OP_POW ? call->first->next : call->first;
    const bool exponential = op == FCCS_OP_EXP || (op == FCCS_OP_POW && call->first->value == M_E);
    const bool circular = (op == FCCS_OP_SIN || op == FCCS_OP_COS) && (call->function->traits & FCCS_RECIPROCAL) == 0;

    if ((circular || (exponential && angle->is_complex)) && angle->uses < FCCS_USES_INDEX(0) &&
        s->tried++ < MOST_ANGLES) {
        const double radians = spread(s, angle, exponential);
        if (radians > s->fastest->radians) {
            s->fastest->radians = radians;
            fccs_syntax_excerpt(call, s->fastest->text);
        }
    }
}

static void visit(search *s, const fccs_syntax *node)
{
    if (!fccs_syntax_varies(node)) {
        return;
    }
    if (node->kind == FCCS_SYNTAX_PART && !s->visited[node->part->number]) {
        s->visited[node->part->number] = true;
        visit(s, node->part->root);
    } else if (node->kind == FCCS_SYNTAX_CALL) {
        try_call(s, node);
    }
    for (const fccs_syntax *child = node->first; child != NULL; child = child->next) {
        visit(s, child);
    }
}

void fccs_formula_find_oscillation(const fccs_formula *formula, size_t dim, const double *lower, const double *upper,
                                   fccs_oscillation *fastest)
{
    fccs_arena arena = {0};
    uint32_t *dims = FCCS_NEW(&arena, uint32_t, dim);
    double *coords = FCCS_NEW(&arena, double, POINTS *dim);
    const fccs_patch patch = {.count = POINTS, .active = dim, .dims = dims, .coords = coords};
    search s = {.formula = formula,
                .batch = {.dim = dim, .centre = lower, .count = POINTS, .patch_count = 1, .patches = &patch},
                .visited = FCCS_NEW(&arena, bool, formula->part_count + 1),
                .fastest = fastest};

    /* Each variable takes one value in each of POINTS equal parts of its range, in an order of its own. */
    for (size_t j = 0; j < dim && !arena.failed; j++) {
        dims[j] = (uint32_t)j;
        for (size_t p = 0; p < POINTS; p++) {
            const double share = ((double)((p * (2 * j + 1) + j) % POINTS) + fccs_uniform(j, p)) / POINTS;
            coords[j * POINTS + p] = lower[j] + (upper[j] - lower[j]) * share;
        }
    }
    if (!arena.failed) {
        visit(&s, formula->root);
    }
    fccs_arena_free(&arena);
}
