/* The axes in the group /interpolant of the output file. */
#ifndef FCCS_STORE_SURROGATE_AXES_H
#define FCCS_STORE_SURROGATE_AXES_H

#include "store/dataset.h"
#include "surrogate/surrogate.h"

void fccs_write_surrogate_axes(fccs_h5 *h5, hid_t parent, const fccs_surrogate *surrogate, fccs_arena *arena);
/* Sets the axes and their count. */
void fccs_read_surrogate_axes(fccs_h5 *h5, hid_t parent, fccs_surrogate *surrogate, fccs_arena *arena);

#endif
