/* Computes the results at one wavenumber: sets up its solver, and runs its stages. A long list of x is interpolated
 * from fewer, and only what that leaves open is computed at its own x. */
#ifndef FCCS_HELMHOLTZ_WAVENUMBER_H
#define FCCS_HELMHOLTZ_WAVENUMBER_H

#include "helmholtz/problem.h"
#include "helmholtz/statistics/stages.h"

typedef struct {
    const fccs_helmholtz *problem;
    const fccs_medium *medium;
    const fccs_outputs *outputs;
    bool revised; /* see fccs_revision_agree */
    /* The caller sets all that fccs_stages_run needs but `sampling`, and reads what it finds. */
    fccs_stages stages;
    unsigned explained; /* the kinds of note that the run has given; it is updated */
    bool keeps_phases;  /* set if the samples of all the outputs hold u itself */
} fccs_wavenumber;

/* Collective. Sets the result's outcome to that of this wavenumber alone. */
fccs_status fccs_wavenumber_solve(fccs_wavenumber *wavenumber, fccs_error *error);

#endif
