/* The interface of the solvers. For each y and output a solver gives u as amplitudes that vary slowly in y, times
 * known phases. With X = exp(i k N(x)) and E = exp(i k N(1)),
 *
 *     u = sum over s = -1..1 of X^s (sum over m of terms[s][m] E^m + reflected[s] B),
 *     B = (first E + second E^2) / (1 - ratio E^2).
 *
 * Expanding B in powers of E gives the Bremmer series of the reflections between the two ends. A phase that the
 * instance does not factor out is part of the amplitudes, and counts as 1 in these formulas. */
#ifndef FCCS_HELMHOLTZ_SOLVER_SOLVER_H
#define FCCS_HELMHOLTZ_SOLVER_SOLVER_H

#include "helmholtz/solver/instance.h"

enum {
    FCCS_MOST_TRIPS = 32768,       /* the most round trips in the Bremmer series; each adds two powers of E */
    FCCS_MOST_EXPLICIT_TRIPS = 512 /* the same for a series in `terms`, whose products have no closed form */
};

typedef struct {
    size_t length;       /* the powers of E in `terms` */
    fccs_complex *terms; /* terms[(s + 1) * length + m] */
    fccs_complex reflected[3];
    fccs_complex first;
    fccs_complex second;
    fccs_complex ratio;    /* its modulus also bounds the decay of `terms` from one round trip to the next */
    fccs_complex offset;   /* a further term with no phase, which does not depend on y */
    double error;          /* the summed error of the amplitudes, which the oscillation of their phases damps */
    double undamped_error; /* a further error of u, which no oscillation damps */
    double omission_error; /* the part of that which comes from the medium's omitted terms */
    double offset_error;
} fccs_amplitudes;

typedef struct {
    void *context;
    size_t width; /* doubles in a sample */
    size_t grain; /* samples in a few milliseconds */
    fccs_key key; /* identifies what the samples depend on, beyond the instance */
    /* Identifies what the numbers in a sample stand for, and how accurate they are. Unlike `key`, it leaves out choices
     * that depend on round-off, so it is the same on every kind of node. */
    fccs_key meaning;
    /* Nothing reflects a wave between the ends, so the amplitudes are smooth in y at any k. */
    bool reflection_free;
    bool resonant;            /* the amplitudes hold all the reflections, which interfere as y varies */
    double oscillating_share; /* the largest share of an amplitude that can oscillate in y */
    size_t most_trips;
    double phase_error; /* the error of k N, from the medium and from round-off */
    /* If it is set, a sample is that of this network, and `read` does not apply. */
    const struct fccs_network *network;
    double noise; /* the samples' irregular error, relative to u */

    fccs_status (*solve)(void *context, const fccs_group *group, const fccs_sample_writer *writer, fccs_error *error);
    /* Extracts one output's amplitudes from a sample. `amplitudes` arrives zeroed, except that `terms` points to
     * room for 3 x `longest` numbers. */
    void (*read)(void *context, const double *sample, size_t output, size_t longest, fccs_amplitudes *amplitudes);
    void (*destroy)(void *context); /* optional; frees what is not in the instance's arena */
} fccs_sample_solver;

/* Each fills `solver`, whose `destroy` is to be called even after a failure. */
fccs_status fccs_automatic_create(fccs_instance *instance, fccs_sample_solver *solver, fccs_error *error);
fccs_status fccs_scattering_create(fccs_instance *instance, fccs_sample_solver *solver, fccs_error *error);
fccs_status fccs_expansion_create(fccs_instance *instance, size_t order, fccs_sample_solver *solver, fccs_error *error);
/* `cells` and `degree` may be 0, and come back as chosen. */
fccs_status fccs_elements_create(fccs_instance *instance, double tolerance, uint64_t *cells, int *degree,
                                 fccs_sample_solver *solver, fccs_error *error);

/* The grain of a solver that takes `cost` multiplications for a group of samples. */
static inline size_t fccs_grain_for(double cost)
{
    return FCCS_VECTOR_LENGTH * (size_t)fccs_max(1, fccs_min(1024, 3e6 / cost));
}

/* The number of powers of E for up to `trips` round trips, plus one more trip from which the tail is estimated. */
static inline size_t fccs_series_length(size_t trips)
{
    return 2 * trips + 3;
}

/* The share of a wave's amplitude that is lost through x = 1 on each round trip. */
static inline double fccs_amplitudes_decay(const fccs_amplitudes *u)
{
    return fccs_max(1 - fccs_modulus(u->ratio), DBL_EPSILON);
}

static inline fccs_complex fccs_load_complex(const double *parts)
{
    return CMPLX(parts[0], parts[1]);
}

#endif
