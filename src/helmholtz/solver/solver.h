/* What every solver gives: for each y and output, u as amplitudes that vary slowly in y, times known phases. With
 * X = exp(i k N(x)) and E = exp(i k N(1)),
 *
 *     u = sum over s = -1..1 of X^s (sum over m of terms[s][m] E^m  +  echo[s] (first E + second E^2) / (1 - ratio
 * E^2)).
 *
 * A phase that the scene does not make a wave is part of the amplitudes, and counts as 1 here. */
#ifndef FCCS_HELMHOLTZ_SOLVER_SOLVER_H
#define FCCS_HELMHOLTZ_SOLVER_SOLVER_H

#include "helmholtz/solver/scene.h"

enum {
    FCCS_MOST_TRIPS = 32768,       /* of the reflection series, each of which is two powers of E */
    FCCS_MOST_EXPLICIT_TRIPS = 512 /* where its products have no closed form */
};

typedef struct {
    size_t length;       /* the powers of E in `terms` */
    fccs_complex *terms; /* terms[(s + 1) * length + m] */
    fccs_complex echo[3];
    fccs_complex first;
    fccs_complex second;
    fccs_complex ratio;  /* also bounds how `terms` decays */
    fccs_complex offset; /* a further term with no phase, which does not depend on y */
    double error;        /* of the amplitudes together, and so damped as their waves are */
    double flat_error;   /* of u, and not damped */
    double offset_error;
} fccs_amplitudes;

typedef struct {
    void *context;
    size_t width; /* doubles in a sample */
    size_t grain; /* samples in a few milliseconds */
    fccs_key key; /* of what the samples depend on, beyond the scene */
    /* Nothing reflects a wave between the ends, so the amplitudes are smooth in y at any k. */
    bool clean;
    double roughness; /* the most that can oscillate, as a part of an amplitude */
    size_t most_trips;
    double phase_error; /* of k N, beyond the scene's */
    double noise;       /* the samples' irregular error, relative to u */

    fccs_status (*solve)(void *context, const fccs_group *group, const fccs_outlet *outlet, fccs_error *error);
    /* `amplitudes` comes zeroed, but for `terms`, which has room for 3 x `longest` numbers. */
    void (*read)(void *context, const double *sample, size_t output, size_t longest, fccs_amplitudes *amplitudes);
    void (*destroy)(void *context); /* optional; the scene's arena holds the rest */
} fccs_sample_solver;

/* Each fills `solver`, whose `destroy` is to be called even after a failure. */
fccs_status fccs_sweep_create(fccs_scene *scene, fccs_sample_solver *solver, fccs_error *error);
fccs_status fccs_expansion_create(fccs_scene *scene, size_t order, fccs_sample_solver *solver, fccs_error *error);
/* `cells` and `degree` may be 0, and come back as chosen. */
fccs_status fccs_elements_create(fccs_scene *scene, double tolerance, uint64_t *cells, int *degree,
                                 fccs_sample_solver *solver, fccs_error *error);

/* For a solver that takes `cost` multiplications for a group of samples. */
static inline size_t fccs_grain_for(double cost)
{
    return FCCS_LANES * (size_t)fccs_max(1, fccs_min(1024, 3e6 / cost));
}

/* The powers of E from 0 to `trips` round trips, and one trip more to judge the rest by. */
static inline size_t fccs_series_length(size_t trips)
{
    return 2 * trips + 3;
}

/* The part of a wave that leaves at x = 1 on each round trip. */
static inline double fccs_amplitudes_decay(const fccs_amplitudes *u)
{
    return fccs_max(1 - fccs_modulus(u->ratio), DBL_EPSILON);
}

static inline fccs_complex fccs_load_complex(const double *parts)
{
    return CMPLX(parts[0], parts[1]);
}

#endif
