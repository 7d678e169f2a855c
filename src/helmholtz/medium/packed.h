/* A fitted medium as an array of doubles, for other ranks and for checkpoints. */
#ifndef FCCS_HELMHOLTZ_MEDIUM_PACKED_H
#define FCCS_HELMHOLTZ_MEDIUM_PACKED_H

#include "helmholtz/medium/medium.h"

/* It is part of a stored medium's key. Raise it whenever the layout of the array changes. */
#define FCCS_PACKED_MEDIUM_VERSION 3

/* Returns the length of the array, and fills `packed` unless that is NULL. */
size_t fccs_medium_pack(const fccs_medium *medium, double *packed);

/* Takes the place of fccs_medium_fit, and gives the same bits as the medium that was packed. */
fccs_status fccs_medium_unpack(fccs_medium *medium, size_t length, const double *packed, fccs_error *error);

/* Sets `matches` to whether this process's callbacks give the medium's values, up to round-off. */
fccs_status fccs_medium_check_callbacks(const fccs_medium *medium, fccs_setup *setup, bool *matches, fccs_error *error);

#endif
