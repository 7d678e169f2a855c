/* The medium as a network. A stretch is a part with no jump or kink whose phase factor E_l = exp(i k N_l) varies much
 * with y. Junction j is all that lies between the stretches j - 1 and j, or between an end and a stretch, and may be a
 * single point. A sample holds how each of them scatters waves, without the E_l, so it is smooth in y at any k.
 *
 * Port 2 l is the wave that is launched forward into stretch l, and port 2 l + 1 the one that is launched backward. */
#ifndef FCCS_HELMHOLTZ_SOLVER_SCATTERING_NETWORK_H
#define FCCS_HELMHOLTZ_SOLVER_SCATTERING_NETWORK_H

#include "helmholtz/solver/mesh.h"
#include "helmholtz/solver/scattering/chain.h"

enum {
    FCCS_MOST_STRETCHES = 8,
    FCCS_MOST_PORTS = 2 * FCCS_MOST_STRETCHES
};

typedef struct {
    size_t first; /* its segments run from `first` up to `end` */
    size_t end;
    double left;
    double right;
    bool reflection_free;   /* it consists of panels */
    fccs_jet_table ends[2]; /* for the WKB waves at its two ends, to the orders below */
    size_t orders[2];
} fccs_stretch;

typedef struct fccs_network {
    size_t count;
    fccs_stretch stretches[FCCS_MOST_STRETCHES];
    double range;      /* how far the phases of all the stretches move with y */
    double kept_range; /* the same for the junctions */
} fccs_network;

/* A sample is an array of coefficients, each a complex number and its error. It has a block for each port and then
 * one for each output. A block gives the port's wave or the output as
 *
 *     CONSTANT + FROM_LEFT (forward wave) + FROM_RIGHT (backward wave).
 *
 * For a port these are the two waves as they arrive at its junction, and TRANSIT times E_l is the factor by which its
 * own wave changes across the stretch. For an output they are the waves as launched, and the phases from there to the
 * output are left out. With no stretch, a block holds only CONSTANT. */
enum {
    FCCS_COEFFICIENT_WIDTH = 3,
    FCCS_CONSTANT = 0,
    FCCS_FROM_LEFT = 1,
    FCCS_FROM_RIGHT = 2,
    FCCS_TRANSIT = 3,
    FCCS_OUTPUT_COEFFICIENTS = 3,
    FCCS_PORT_COEFFICIENTS = 4
};

/* The offsets of the blocks, in doubles. */
static inline size_t fccs_port_block(size_t port)
{
    return port * FCCS_PORT_COEFFICIENTS * FCCS_COEFFICIENT_WIDTH;
}

static inline size_t fccs_output_block(const fccs_network *network, size_t output)
{
    return fccs_port_block(2 * network->count) +
           output * (network->count > 0 ? FCCS_OUTPUT_COEFFICIENTS : 1) * FCCS_COEFFICIENT_WIDTH;
}

static inline fccs_inexact fccs_load_coefficient(const double *block, size_t coefficient)
{
    const double *parts = block + coefficient * FCCS_COEFFICIENT_WIDTH;

    return (fccs_inexact){CMPLX(parts[0], parts[1]), parts[2]};
}

/* Divides the mesh, into no stretch at all where factoring out their phases would not pay. Returns false when memory
 * runs out. */
bool fccs_network_divide(fccs_network *network, const fccs_mesh *mesh, fccs_instance *instance);

#endif
