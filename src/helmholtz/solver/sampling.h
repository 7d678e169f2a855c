/* The samples at one wavenumber: a scene, its solvers, and the sampler that runs them. */
#ifndef FCCS_HELMHOLTZ_SOLVER_SAMPLING_H
#define FCCS_HELMHOLTZ_SOLVER_SAMPLING_H

#include "helmholtz/solver/solver.h"

typedef struct {
    fccs_solver solver;
    size_t order;
    bool checked; /* the asymptotic solver is joined by the automatic one, which measures its error */
    uint64_t cells;
    int degree;
    double tolerance; /* for the finite elements */
} fccs_solver_choice;

typedef struct {
    fccs_scene scene;
    fccs_solver_choice choice; /* with the cells and the degree as chosen */
    size_t solver_count;
    fccs_sample_solver solvers[2]; /* a sample is the first one's, then the second one's */
    fccs_sampler sampler;
    fccs_group group;
    /* Samples from which the quadrature is posed. The first is at y = 0. */
    size_t trial_count;
    double *trials;
} fccs_sampling;

/* The first fields of the scene, and the choice, are set and the rest is zero. The sampling must then stay where it
 * is, and be freed even after a failure. */
fccs_status fccs_sampling_init(fccs_sampling *sampling, fccs_error *error);
void fccs_sampling_free(fccs_sampling *sampling);

/* As a solver's `read`, from a whole sample. */
static inline void fccs_sampling_read(const fccs_sampling *sampling, size_t solver, const double *sample, size_t output,
                                      size_t longest, fccs_complex *room, fccs_amplitudes *amplitudes)
{
    const fccs_sample_solver *reader = &sampling->solvers[solver];

    *amplitudes = (fccs_amplitudes){.terms = room};
    reader->read(reader->context, sample + (solver > 0 ? sampling->solvers[0].width : 0), output, longest, amplitudes);
}

#endif
