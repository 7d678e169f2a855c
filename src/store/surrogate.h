/* The groups /sobol and /interpolant of the output file. */
#ifndef FCCS_STORE_SURROGATE_H
#define FCCS_STORE_SURROGATE_H

#include "store/dataset.h"
#include "store/result.h"

/* Each does nothing if the result, or the file, has no such part. `arena` is for temporary arrays, and says if memory
 * runs out. Damage is recorded in `h5`. */
void fccs_write_sobol(fccs_h5 *h5, hid_t file, const fccs_result *result);
void fccs_read_sobol(fccs_h5 *h5, hid_t file, fccs_result *result, fccs_arena *arena);
void fccs_write_surrogate(fccs_h5 *h5, hid_t file, const fccs_result *result, fccs_arena *arena);
void fccs_read_surrogate(fccs_h5 *h5, hid_t file, fccs_result *result, fccs_arena *arena);

#endif
