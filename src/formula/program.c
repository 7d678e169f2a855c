#include "formula/program.h"

#include <stdlib.h>

typedef struct {
    uint32_t readers; /* still to come */
    uint32_t home;    /* its register */
} placement;

typedef struct {
    fccs_program *program;
    const fccs_graph *graph;
    placement *placed; /* for each node of the walk */
    uint32_t *vacant;
    size_t vacant_count;
    uint32_t first_temporary;
    uint32_t next_register;
} compiler;

/* Merges a sum or difference into the product before it, whose register is read here for the last time. */
static bool fuse(fccs_instruction *last, const fccs_instruction *next)
{
    const bool second = next->in[1] == last->out;
    const bool with_k = last->op == FCCS_OP_MUL_K || last->op == FCCS_OP_DIV_K;
    const uint32_t other = next->in[second ? 0 : 1];

    if (other == last->out) {
        return false;
    }
    if (with_k && (next->op == FCCS_OP_ADD || (next->op == FCCS_OP_SUB && second))) {
        *last = (fccs_instruction){last->op == FCCS_OP_MUL_K ? FCCS_OP_MUL_K_ADD : FCCS_OP_DIV_K_ADD,
                                   next->out,
                                   {last->in[0], other},
                                   next->op == FCCS_OP_SUB ? -last->k : last->k};
        return true;
    }
    if (last->op == FCCS_OP_MUL && next->op == FCCS_OP_ADD) {
        *last = (fccs_instruction){FCCS_OP_MUL_ADD, next->out, {last->in[0], last->in[1], other}, 0};
        return true;
    }
    return false;
}

bool fccs_program_append(fccs_program *program, fccs_instruction instruction, uint32_t spent)
{
    if (program->fuse && program->count > 0 && program->instructions[program->count - 1].out == spent &&
        fuse(&program->instructions[program->count - 1], &instruction)) {
        return true;
    }
    if (!FCCS_RESERVE(program->instructions, program->capacity, program->count + 1)) {
        return false;
    }
    program->instructions[program->count++] = instruction;
    return true;
}

static placement *placement_of(const compiler *state, uint32_t node)
{
    return &state->placed[state->graph->nodes[node].place];
}

static bool is_filled(const compiler *state, const fccs_node *node)
{
    return state->program->filled_inputs && (node->op == FCCS_OP_VARIABLE || node->op == FCCS_OP_REDUCTION);
}

/* The result's register is chosen before the inputs give up theirs, so that the two never coincide. */
static bool emit(compiler *state, const fccs_node *node)
{
    const fccs_program *program = state->program;
    fccs_instruction instruction = {.op = node->op, .in = {node->in[0]}, .k = node->k};
    const uint32_t previous = program->count > 0 ? program->instructions[program->count - 1].out : FCCS_ABSENT;
    uint32_t spent = FCCS_ABSENT;

    instruction.out = state->vacant_count > 0 ? state->vacant[--state->vacant_count] : state->next_register++;
    state->placed[node->place].home = instruction.out;
    for (unsigned i = 0; i < fccs_op_inputs(node->op); i++) {
        placement *input = placement_of(state, node->in[i]);
        instruction.in[i] = input->home;
        if (--input->readers == 0 && input->home >= state->first_temporary) {
            state->vacant[state->vacant_count++] = input->home;
            spent = input->home == previous ? previous : spent;
        }
    }
    return fccs_program_append(state->program, instruction, spent);
}

static bool compile(compiler *state, size_t count, uint32_t *roots)
{
    const fccs_graph *graph = state->graph;

    for (size_t n = 0; n < graph->order_count; n++) {
        const fccs_node *node = &graph->nodes[graph->order[n]];
        for (unsigned i = 0; i < fccs_op_inputs(node->op); i++) {
            placement_of(state, node->in[i])->readers++;
        }
        state->placed[n].home = is_filled(state, node) ? state->next_register++ : 0;
    }
    for (size_t r = 0; r < count; r++) {
        placement_of(state, roots[r])->readers++;
    }
    state->first_temporary = state->next_register;
    for (size_t n = 0; n < graph->order_count; n++) {
        const fccs_node *node = &graph->nodes[graph->order[n]];
        if (!is_filled(state, node) && !emit(state, node)) {
            return false;
        }
    }
    for (size_t r = 0; r < count; r++) {
        roots[r] = placement_of(state, roots[r])->home;
    }
    state->program->registers = fccs_max_size(state->program->registers, state->next_register);
    return true;
}

bool fccs_program_compile(fccs_program *program, const fccs_graph *graph, uint32_t reserved, size_t count,
                          uint32_t *roots)
{
    compiler state = {.program = program, .graph = graph, .next_register = reserved};

    state.placed = calloc(graph->order_count, sizeof *state.placed);
    state.vacant = calloc(graph->order_count, sizeof *state.vacant);
    const bool done = state.placed != NULL && state.vacant != NULL && compile(&state, count, roots);

    free(state.placed);
    free(state.vacant);
    return done;
}

double *fccs_registers_create(size_t count, size_t stride)
{
    const size_t bytes = count * stride * sizeof(double);
    const bool fits = bytes < (1 << 26) || (double)bytes < fccs_memory_available() / 2;
    double *registers = fits ? aligned_alloc(FCCS_WIDEST_VECTOR * sizeof(double), bytes) : NULL;

    return registers == NULL ? NULL : memset(registers, 0, bytes);
}
