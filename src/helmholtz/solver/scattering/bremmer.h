/* The Bremmer series of a network: the sum over all paths of a wave between the junctions. Paths that cross each
 * stretch equally often have the same phase, the product of the E_l^m_l, and are summed as they arise. */
#ifndef FCCS_HELMHOLTZ_SOLVER_SCATTERING_BREMMER_H
#define FCCS_HELMHOLTZ_SOLVER_SCATTERING_BREMMER_H

#include "base/map.h"
#include "helmholtz/solver/scattering/network.h"

enum {
    FCCS_POWER_OF_X = FCCS_MOST_STRETCHES, /* X is the phase factor from a stretch's left end to an output in it */
    FCCS_POWERS = FCCS_MOST_STRETCHES + 1
};

/* The powers of the E_l, and then that of X. */
typedef struct {
    int32_t of[FCCS_POWERS];
} fccs_powers;

/* The part of a port's wave that has one phase. */
typedef struct {
    fccs_powers powers;
    uint32_t port;
    uint32_t crossings;
    bool last;        /* the series is cut where this wave arrives */
    uint32_t next[2]; /* the reflected and the transmitted wave; FCCS_ABSENT if there is none */
} fccs_partial_wave;

/* Zero it to start. Each wave comes after those that it arises from, and wave n is the first of port n. */
typedef struct {
    size_t count;
    size_t capacity;
    fccs_partial_wave *waves; /* from malloc */
    bool complete;            /* the accuracy was reached with the waves allowed */
} fccs_bremmer;

fccs_key fccs_powers_key(const fccs_powers *powers, uint64_t tag);

/* Follows every wave that, in one of `count` samples, arrives with more than `accuracy` times the field at that place.
 * It stops following them at about `most` waves. Returns false when memory runs out. */
bool fccs_bremmer_plan(fccs_bremmer *series, const fccs_network *network, size_t count, const double *samples,
                       size_t width, double accuracy, size_t most);

/* Finds the amplitudes of the waves for one sample. Sets `cut`, for each port, to the factor that turns the amplitude
 * of one of its last waves into a bound on the relative change of u by all that follows from it. */
void fccs_bremmer_sum(const fccs_bremmer *series, const fccs_network *network, const double *sample,
                      fccs_inexact *amplitudes, double *cut);

#endif
