/* Turns part of a graph into instructions on few registers. */
#ifndef FCCS_FORMULA_PROGRAM_H
#define FCCS_FORMULA_PROGRAM_H

#include "formula/graph.h"

/* Zero it to start. */
typedef struct {
    fccs_instruction *instructions;
    size_t count, capacity;
    size_t registers; /* the most in use at once */
    bool fuse;        /* a product may merge into the sum that uses it */
    /* The caller fills the registers of variables and reductions beforehand, from the first free one on and in the
     * order of the walk. Otherwise variables are loaded by instructions. */
    bool filled_inputs;
} fccs_program;

/* Appends the nodes of the graph's last walk, and replaces each of its `roots` by the register of its value. Registers
 * below `reserved` are left alone. False when memory runs out. */
bool fccs_program_compile(fccs_program *program, const fccs_graph *graph, uint32_t reserved, size_t count,
                          uint32_t *roots);

/* Appends one instruction. `spent` is a register that nothing reads afterwards, or FCCS_ABSENT. */
bool fccs_program_append(fccs_program *program, fccs_instruction instruction, uint32_t spent);

/* Zeroed and aligned room for registers, to be freed; NULL when memory runs out. */
double *fccs_registers_create(size_t count, size_t stride);

#endif
