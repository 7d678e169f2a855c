/* Points from many patches are packed into a tile, and each instruction then sweeps the whole tile. */
#include "base/error.h"
#include "base/numeric.h"
#include "formula/lower.h"
#include "formula/program.h"
#include "formula/sparse.h"

#include <stdlib.h>

enum {
    TILE_BYTES = 1 << 18, /* of all registers, unless the tile would be too short to repay the interpreter */
    SHORT_TILE = 32,
    MANY_REGISTERS = 1 << 16,
    GRAIN_COST = 1 << 22, /* in additions on one point: about a millisecond */
    LARGEST_GRAIN = 1 << 14,
    SPARSE_VARIABLES = 8
};

typedef struct {
    fccs_sparse *sparse;
    uint32_t home[2]; /* the registers of its parts */
} reduction;

struct fccs_integrand {
    size_t dim;
    size_t width;
    bool real;
    size_t grain;
    size_t sparse_grain;
    fccs_key key;
    fccs_kernel *kernel;
    fccs_program program;
    uint32_t *outputs; /* `width` registers */
    size_t variable_count;
    uint32_t *variables; /* those that the program reads */
    uint32_t *homes;     /* for every variable its register, or UNREAD */
    size_t reduction_count;
    reduction *reductions;

    size_t tile;
    double *registers;
    const double **rows; /* for every variable its coordinates in the current patch, or NULL */
    double *centre;      /* that the reductions' tables were made for */
    bool has_centre;
    fccs_arena arena;
};

/* The register that takes what the program does not read. */
#define UNREAD 0U

static double *register_at(const fccs_integrand *integrand, uint32_t number)
{
    return integrand->registers + number * integrand->tile;
}

/* ---- Compiling ---- */

static fccs_status lower_outputs(fccs_integrand *integrand, fccs_graph *graph, size_t count,
                                 const fccs_formula *const *formulas, fccs_error *error)
{
    fccs_lowering lowering = {.graph = graph, .dim = integrand->dim, .error = error};
    fccs_value *values = FCCS_NEW(&graph->arena, fccs_value, count);

    integrand->outputs = FCCS_NEW(&integrand->arena, uint32_t, 2 * count);
    if (values == NULL || integrand->outputs == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    for (size_t f = 0; f < count; f++) {
        lowering.formula = formulas[f];
        if ((fccs_formula_uses(formulas[f]) & (FCCS_FORMULA_X | FCCS_FORMULA_J)) != 0) {
            return FCCS_REFUSE_AT(formulas[f]->text, 0, error, "an integrand can depend only on y and d");
        }
        FCCS_TRY(fccs_lowering_measure(&lowering, 1));
        FCCS_TRY(fccs_lower_formula(&lowering, &values[f]));
        integrand->real &= fccs_is_exactly(values[f].im, 0);
        const fccs_key key = fccs_formula_key(formulas[f]);
        integrand->key = fccs_key_add(fccs_key_add(integrand->key, key.word[0]), key.word[1]);
    }
    for (size_t f = 0; f < count; f++) {
        integrand->outputs[integrand->width++] = fccs_graph_node(graph, values[f].re);
        if (!integrand->real) {
            integrand->outputs[integrand->width++] = fccs_graph_node(graph, values[f].im);
        }
    }
    return fccs_graph_status(graph, error);
}

/* Notes the registers that the program expects to be filled. */
static bool find_inputs(fccs_integrand *integrand, const fccs_graph *graph)
{
    uint32_t home = UNREAD + 1;

    integrand->variables = FCCS_NEW(&integrand->arena, uint32_t, integrand->dim);
    integrand->homes = FCCS_NEW(&integrand->arena, uint32_t, integrand->dim);
    integrand->rows = FCCS_NEW(&integrand->arena, const double *, integrand->dim);
    integrand->centre = FCCS_NEW(&integrand->arena, double, integrand->dim);
    integrand->reductions = FCCS_NEW(&integrand->arena, reduction, graph->reduction_count);
    for (size_t n = 0; n < graph->order_count && !integrand->arena.failed; n++) {
        const fccs_node *node = &graph->nodes[graph->order[n]];
        if (node->op == FCCS_OP_VARIABLE) {
            integrand->variables[integrand->variable_count++] = node->in[0];
            integrand->homes[node->in[0]] = home++;
        } else if (node->op == FCCS_OP_REDUCTION) {
            integrand->reductions[node->in[0]].home[node->in[1]] = home++;
        }
    }
    return !integrand->arena.failed;
}

static bool compile_reductions(fccs_integrand *integrand, fccs_graph *graph)
{
    for (size_t r = 0; r < graph->reduction_count; r++) {
        reduction used = integrand->reductions[r];
        if (used.home[0] != UNREAD || used.home[1] != UNREAD) {
            used.sparse = fccs_sparse_create(graph, &graph->reductions[r], integrand->dim);
            if (used.sparse == NULL) {
                return false;
            }
            integrand->reductions[integrand->reduction_count++] = used;
        }
    }
    return true;
}

static size_t choose_grain(const fccs_integrand *integrand, size_t reduction_cost)
{
    size_t cost = 1 + integrand->program.registers + reduction_cost;

    for (size_t i = 0; i < integrand->program.count; i++) {
        const fccs_op op = integrand->program.instructions[i].op;
        cost += op >= FCCS_OP_EXP && (op < FCCS_OP_ADD || (op >= FCCS_OP_POW && op <= FCCS_OP_HYPOT)) ? 32 : 1;
    }
    return fccs_min_size(fccs_max_size(GRAIN_COST / cost, SHORT_TILE), LARGEST_GRAIN);
}

static bool compile(fccs_integrand *integrand, fccs_graph *graph)
{
    fccs_program *program = &integrand->program;

    *program = (fccs_program){.fuse = true, .filled_inputs = true};
    if (!fccs_graph_walk(graph, integrand->width, integrand->outputs, SIZE_MAX) || !find_inputs(integrand, graph) ||
        !fccs_program_compile(program, graph, UNREAD + 1, integrand->width, integrand->outputs) ||
        !compile_reductions(integrand, graph)) {
        return false;
    }
    integrand->tile = program->registers > MANY_REGISTERS ? FCCS_WIDEST_VECTOR : SHORT_TILE;
    while (integrand->tile < FCCS_TILE && 2 * integrand->tile * program->registers * sizeof(double) <= TILE_BYTES) {
        integrand->tile *= 2;
    }
    /* A patch touches a small share of the reductions' terms, and a sparse one those of a few variables. */
    integrand->grain = choose_grain(integrand, graph->reduction_size / 8);
    integrand->sparse_grain = fccs_max_size(
        integrand->grain, choose_grain(integrand, SPARSE_VARIABLES * graph->reduction_size / integrand->dim));
    integrand->registers = fccs_registers_create(program->registers, integrand->tile);
    return integrand->registers != NULL;
}

fccs_status fccs_integrand_create(size_t count, const fccs_formula *const *formulas, size_t dim,
                                  fccs_integrand **integrand, fccs_error *error)
{
    fccs_graph graph = {0};

    *integrand = NULL;
    if (count == 0 || dim == 0 || dim > FCCS_MAX_DIM) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "an integrand needs a formula, and a dimension from 1 to %d",
                         FCCS_MAX_DIM);
    }
    fccs_integrand *made = malloc(sizeof *made);
    if (made == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    *made = (fccs_integrand){.dim = dim, .real = true, .kernel = fccs_kernel_choose()};
    made->key = fccs_key_add(fccs_key_add_text(made->key, "formula"), dim);

    fccs_status status = lower_outputs(made, &graph, count, formulas, error);
    if (status == FCCS_OK && !compile(made, &graph)) {
        status = FCCS_OUT_OF_MEMORY(error);
    }
    fccs_graph_free(&graph);
    if (status != FCCS_OK) {
        fccs_integrand_destroy(made);
        return status;
    }
    *integrand = made;
    return FCCS_OK;
}

void fccs_integrand_destroy(fccs_integrand *integrand)
{
    if (integrand == NULL) {
        return;
    }
    for (size_t r = 0; r < integrand->reduction_count; r++) {
        fccs_sparse_destroy(integrand->reductions[r].sparse);
    }
    free(integrand->program.instructions);
    free(integrand->registers);
    fccs_arena_free(&integrand->arena);
    free(integrand);
}

bool fccs_integrand_is_real(const fccs_integrand *integrand)
{
    return integrand->real;
}

/* ---- Sampling ---- */

static void set_centre(fccs_integrand *integrand, const double *centre)
{
    const size_t bytes = integrand->dim * sizeof *centre;
    const fccs_frame frame = {.count = 1, .variables = integrand->rows, .centre = centre};

    if (integrand->reduction_count == 0 || (integrand->has_centre && memcmp(integrand->centre, centre, bytes) == 0)) {
        return;
    }
    for (size_t r = 0; r < integrand->reduction_count; r++) {
        fccs_sparse_set_centre(integrand->reductions[r].sparse, &frame);
    }
    memcpy(integrand->centre, centre, bytes);
    integrand->has_centre = true;
}

FCCS_VECTORISED static void fill_with_centre(const fccs_integrand *integrand, const double *centre, size_t count)
{
    for (size_t v = 0; v < integrand->variable_count; v++) {
        double *row = register_at(integrand, integrand->homes[integrand->variables[v]]);
        const double value = centre[integrand->variables[v]];
        for (size_t p = 0; p < count; p++) {
            row[p] = value;
        }
    }
}

/* Puts `count` points of a patch, from `first` on, at `place` in the tile. */
static void pack(fccs_integrand *integrand, const fccs_patch *patch, size_t first, size_t count, size_t place)
{
    const fccs_frame frame = {.count = count, .variables = integrand->rows, .centre = integrand->centre};

    for (size_t a = 0; a < patch->active; a++) {
        const uint32_t home = integrand->homes[patch->dims[a]];
        const double *row = patch->coords + a * patch->count + first;
        integrand->rows[patch->dims[a]] = row;
        if (home != UNREAD) {
            memcpy(register_at(integrand, home) + place, row, count * sizeof *row);
        }
    }
    for (size_t r = 0; r < integrand->reduction_count; r++) {
        const reduction *each = &integrand->reductions[r];
        double *const out[2] = {register_at(integrand, each->home[0]) + place,
                                register_at(integrand, each->home[1]) + place};
        fccs_sparse_evaluate(each->sparse, patch, &frame, out);
    }
    for (size_t a = 0; a < patch->active; a++) {
        integrand->rows[patch->dims[a]] = NULL;
    }
}

static void run_tile(const fccs_integrand *integrand, size_t count, double *values)
{
    const fccs_frame frame = {.registers = integrand->registers, .stride = integrand->tile, .count = count};
    const size_t width = integrand->width;

    integrand->kernel(integrand->program.instructions, integrand->program.count, &frame);
    if (width == 1) {
        memcpy(values, register_at(integrand, integrand->outputs[0]), count * sizeof *values);
        return;
    }
    for (size_t w = 0; w < width; w++) {
        const double *output = register_at(integrand, integrand->outputs[w]);
        for (size_t p = 0; p < count; p++) {
            values[p * width + w] = output[p];
        }
    }
}

static fccs_status evaluate(void *context, const fccs_batch *batch, double *values, fccs_error *error)
{
    fccs_integrand *integrand = context;
    const fccs_patch *patch = batch->patches;
    size_t taken = 0; /* from this patch */

    if (batch->dim != integrand->dim) {
        return FCCS_FAIL(error, FCCS_FAILED, "a formula in %zu dimensions was sampled in %zu", integrand->dim,
                         batch->dim);
    }
    set_centre(integrand, batch->centre);
    for (size_t done = 0; done < batch->count; done += integrand->tile) {
        const size_t count = fccs_min_size(integrand->tile, batch->count - done);
        if (patch->active < batch->dim || patch->count - taken < count) {
            fill_with_centre(integrand, batch->centre, count);
        }
        for (size_t place = 0; place < count;) {
            const size_t piece = fccs_min_size(patch->count - taken, count - place);
            pack(integrand, patch, taken, piece, place);
            place += piece;
            taken += piece;
            if (taken == patch->count) {
                patch++;
                taken = 0;
            }
        }
        run_tile(integrand, count, values + done * integrand->width);
    }
    return FCCS_OK;
}

fccs_sampler fccs_integrand_sampler(fccs_integrand *integrand)
{
    return (fccs_sampler){.evaluate = evaluate,
                          .context = integrand,
                          .width = integrand->width,
                          .grain = integrand->grain,
                          .key = integrand->key,
                          .sparse_grain = integrand->sparse_grain};
}
