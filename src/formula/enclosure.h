/* Interval arithmetic on the instructions of a formula. Rounding is monotone, so an enclosure holds the values that the
 * kernels compute, up to the last bits of the elementary functions. */
#ifndef FCCS_FORMULA_ENCLOSURE_H
#define FCCS_FORMULA_ENCLOSURE_H

#include "formula/operation.h"

/* Both ends are NaN if nothing is known, not even that the value is finite. */
typedef struct {
    double lower;
    double upper;
} fccs_enclosure;

/* Sets the register that the instruction writes. Operations that are rare in a medium's terms give NaN. */
void fccs_enclosure_execute(const fccs_instruction *instruction, fccs_enclosure *registers);

#endif
