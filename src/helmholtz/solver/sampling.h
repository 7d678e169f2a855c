/* The source of samples at one wavenumber: the problem instance, its solvers, and the sampler that runs them. */
#ifndef FCCS_HELMHOLTZ_SOLVER_SAMPLING_H
#define FCCS_HELMHOLTZ_SOLVER_SAMPLING_H

#include "helmholtz/solver/solver.h"

typedef struct {
    fccs_solver solver;
    size_t order;
    bool measure_error; /* the automatic solver runs beside the asymptotic one, to measure its error */
    /* The automatic solver may factor out the phases between the jumps and kinks of a lossless medium under a Dirichlet
     * condition too. Its samples are then not those that stored runs of the sparse rule hold. */
    bool any_network;
    uint64_t cells;
    int degree;
    double tolerance; /* for the finite elements */
} fccs_solver_choice;

typedef struct {
    fccs_instance instance;
    fccs_solver_choice choice; /* with the cells and the degree as chosen */
    size_t solver_count;
    fccs_sample_solver solvers[2]; /* a sample holds the first solver's numbers, then the second's */
    fccs_sampler sampler;
    fccs_key meaning; /* like the sampler's key, but from the solvers' `meaning` */
    fccs_group group;
    /* Pilot samples, from which the terms of the quadrature problem are chosen. The first is at y = 0. */
    size_t trial_count;
    double *trials;
} fccs_sampling;

/* The caller sets `choice` and the input fields of `instance`, and zeroes the rest. After this call the sampling
 * must not be moved, and it must be freed even if the call fails. */
fccs_status fccs_sampling_init(fccs_sampling *sampling, fccs_setup *setup, fccs_error *error);
void fccs_sampling_free(fccs_sampling *sampling);

/* Extracts one solver's amplitudes of one output from a sample. `room` has space for 3 x `longest` numbers. */
static inline void fccs_sampling_read(const fccs_sampling *sampling, size_t solver, const double *sample, size_t output,
                                      size_t longest, fccs_complex *room, fccs_amplitudes *amplitudes)
{
    const fccs_sample_solver *reader = &sampling->solvers[solver];

    *amplitudes = (fccs_amplitudes){.terms = room};
    reader->read(reader->context, sample + (solver > 0 ? sampling->solvers[0].width : 0), output, longest, amplitudes);
}

#endif
