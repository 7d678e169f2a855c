#include "formula/sparse.h"

#include "base/numeric.h"
#include "formula/program.h"
#include "formula/ranges.h"
#include "formula/terms.h"

#include <stdlib.h>

/* The registers that every term's instructions share. */
enum {
    TOTAL_RE,
    TOTAL_IM,
    SPARE_ONE,
    SPARE_TWO,
    RESERVED
};

struct fccs_sparse {
    fccs_reduction_kind kind;
    size_t count;
    size_t dim;
    fccs_kernel *kernel;
    fccs_program program; /* each term's instructions join it to the total */
    uint32_t *code;       /* where those of each term start */
    uint32_t *starts;     /* for each variable, where its list in `entered` starts */
    uint32_t *entered;    /* the terms that it enters, in order */
    uint32_t *touched;
    fccs_ranges ranges;
    double *registers;
    fccs_arena arena;
};

static bool append_join(fccs_sparse *sparse, uint32_t re, uint32_t im)
{
    const fccs_instruction product[] = {{FCCS_OP_MUL, SPARE_ONE, {TOTAL_IM, im}, 0},
                                        {FCCS_OP_MUL, SPARE_TWO, {TOTAL_RE, re}, 0},
                                        {FCCS_OP_MUL, TOTAL_IM, {TOTAL_IM, re}, 0},
                                        {FCCS_OP_MUL_ADD, TOTAL_IM, {TOTAL_RE, im, TOTAL_IM}, 0},
                                        {FCCS_OP_SUB, TOTAL_RE, {SPARE_TWO, SPARE_ONE}, 0}};

    if (sparse->kind != FCCS_COMPLEX_PRODUCT) {
        const fccs_op op = sparse->kind == FCCS_REAL_SUM ? FCCS_OP_ADD : FCCS_OP_MUL;
        return fccs_program_append(&sparse->program, (fccs_instruction){op, TOTAL_RE, {TOTAL_RE, re}, 0}, re);
    }
    for (size_t i = 0; i < sizeof product / sizeof *product; i++) {
        if (!fccs_program_append(&sparse->program, product[i], FCCS_ABSENT)) {
            return false;
        }
    }
    return true;
}

static bool compile_terms(fccs_sparse *sparse, fccs_graph *graph, const fccs_reduction *reduction)
{
    sparse->program.fuse = true;
    sparse->code = FCCS_NEW(&sparse->arena, uint32_t, sparse->count + 1);
    for (size_t t = 0; t < sparse->count; t++) {
        uint32_t roots[2];
        if (sparse->code == NULL || !fccs_term_walk(graph, sparse->kind, reduction->terms[t], roots) ||
            !fccs_program_compile(&sparse->program, graph, RESERVED, 2, roots) ||
            !append_join(sparse, roots[0], roots[1])) {
            return false;
        }
        sparse->code[t + 1] = (uint32_t)sparse->program.count;
    }
    return true;
}

/* A counting sort of the terms by the variables that they load. */
static bool index_terms(fccs_sparse *sparse)
{
    const fccs_instruction *instructions = sparse->program.instructions;
    uint32_t entries = 0;

    sparse->starts = FCCS_NEW(&sparse->arena, uint32_t, sparse->dim + 1);
    if (sparse->starts == NULL) {
        return false;
    }
    for (size_t i = 0; i < sparse->program.count; i++) {
        if (instructions[i].op == FCCS_OP_VARIABLE) {
            sparse->starts[instructions[i].in[0]]++;
        }
    }
    for (size_t v = 0; v <= sparse->dim; v++) {
        entries += sparse->starts[v];
        sparse->starts[v] = entries;
    }
    sparse->entered = FCCS_NEW(&sparse->arena, uint32_t, entries);
    sparse->touched = FCCS_NEW(&sparse->arena, uint32_t, 2 * sparse->count);
    for (size_t t = sparse->count; !sparse->arena.failed && t-- > 0;) {
        for (size_t i = sparse->code[t]; i < sparse->code[t + 1]; i++) {
            if (instructions[i].op == FCCS_OP_VARIABLE) {
                sparse->entered[--sparse->starts[instructions[i].in[0]]] = (uint32_t)t;
            }
        }
    }
    return !sparse->arena.failed;
}

fccs_sparse *fccs_sparse_create(fccs_graph *graph, const fccs_reduction *reduction, size_t dim)
{
    fccs_sparse *sparse = malloc(sizeof *sparse);

    if (sparse == NULL) {
        return NULL;
    }
    *sparse =
        (fccs_sparse){.kind = reduction->kind, .count = reduction->count, .dim = dim, .kernel = fccs_kernel_choose()};
    if (compile_terms(sparse, graph, reduction) && index_terms(sparse) &&
        fccs_ranges_create(&sparse->ranges, sparse->kind, sparse->count, &sparse->arena)) {
        sparse->registers = fccs_registers_create(sparse->program.registers, FCCS_TILE);
    }
    if (sparse->registers == NULL) {
        fccs_sparse_destroy(sparse);
        return NULL;
    }
    return sparse;
}

void fccs_sparse_destroy(fccs_sparse *sparse)
{
    if (sparse != NULL) {
        free(sparse->program.instructions);
        free(sparse->registers);
        fccs_arena_free(&sparse->arena);
        free(sparse);
    }
}

/* Takes the caller's points, with the total set to that of no terms. */
static fccs_frame start_total(const fccs_sparse *sparse, const fccs_frame *points)
{
    const fccs_instruction clear[] = {{FCCS_OP_CONSTANT, TOTAL_RE, {0}, sparse->kind != FCCS_REAL_SUM},
                                      {FCCS_OP_CONSTANT, TOTAL_IM, {0}, 0}};
    const fccs_frame frame = {sparse->registers, FCCS_TILE, points->count, points->variables, points->centre};

    sparse->kernel(clear, fccs_reduction_parts(sparse->kind), &frame);
    return frame;
}

static void join_terms(const fccs_sparse *sparse, size_t first, size_t end, const fccs_frame *frame)
{
    sparse->kernel(sparse->program.instructions + sparse->code[first], sparse->code[end] - sparse->code[first], frame);
}

void fccs_sparse_set_centre(fccs_sparse *sparse, const fccs_frame *frame)
{
    for (size_t t = 0; t < sparse->count; t++) {
        const fccs_frame own = start_total(sparse, frame);
        join_terms(sparse, t, t + 1, &own);
        fccs_ranges_set(&sparse->ranges, t, CMPLX(own.registers[0], own.registers[FCCS_TILE]));
    }
    fccs_ranges_finish(&sparse->ranges);
}

/* Merges one variable's terms into the sorted list. Most often they all come after it. */
static size_t merge_touched(const fccs_sparse *sparse, size_t count, const uint32_t *next, const uint32_t *end)
{
    uint32_t *touched = sparse->touched;
    uint32_t *moved = touched + sparse->count;
    size_t waiting = 0;

    while (count > 0 && next < end && touched[count - 1] >= *next) {
        moved[waiting++] = touched[--count];
    }
    for (; next < end; next++) {
        while (waiting > 0 && moved[waiting - 1] < *next) {
            touched[count++] = moved[--waiting];
        }
        waiting -= waiting > 0 && moved[waiting - 1] == *next;
        touched[count++] = *next;
    }
    while (waiting > 0) {
        touched[count++] = moved[--waiting];
    }
    return count;
}

/* Computes the terms that the patch touches, and returns the total of the others. */
static fccs_complex join_touched(const fccs_sparse *sparse, const fccs_patch *patch, const fccs_frame *frame)
{
    fccs_complex rest = sparse->kind != FCCS_REAL_SUM;
    size_t count = 0;
    size_t done = 0;

    if (patch->active == sparse->dim) {
        join_terms(sparse, 0, sparse->count, frame);
        return rest;
    }
    for (size_t a = 0; a < patch->active; a++) {
        const uint32_t *start = sparse->starts + patch->dims[a];
        count = merge_touched(sparse, count, sparse->entered + start[0], sparse->entered + start[1]);
    }
    for (size_t t = 0; t < count;) {
        const size_t first = sparse->touched[t];
        rest = fccs_ranges_join(&sparse->ranges, rest, done, first);
        for (done = first; t < count && sparse->touched[t] == done; t++) {
            done++;
        }
        join_terms(sparse, first, done, frame);
    }
    return fccs_ranges_join(&sparse->ranges, rest, done, sparse->count);
}

void fccs_sparse_evaluate(fccs_sparse *sparse, const fccs_patch *patch, const fccs_frame *frame, double *const out[2])
{
    const fccs_frame own = start_total(sparse, frame);
    const fccs_complex rest = join_touched(sparse, patch, &own);
    const double *total = sparse->registers;

    for (size_t p = 0; sparse->kind == FCCS_REAL_SUM && p < own.count; p++) {
        out[0][p] = total[p] + creal(rest);
    }
    for (size_t p = 0; sparse->kind == FCCS_REAL_PRODUCT && p < own.count; p++) {
        out[0][p] = total[p] * creal(rest);
    }
    for (size_t p = 0; sparse->kind == FCCS_COMPLEX_PRODUCT && p < own.count; p++) {
        const fccs_complex product = fccs_times(CMPLX(total[p], total[FCCS_TILE + p]), rest);
        out[0][p] = creal(product);
        out[1][p] = cimag(product);
    }
}
