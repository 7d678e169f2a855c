/* Comparisons and roots on the four lanes of an fccs_real4. They are macros because a function cannot return such a
 * vector in code that is also compiled for processors without AVX. */
#ifndef FCCS_BASE_LANES_H
#define FCCS_BASE_LANES_H

#include "base/numeric.h"

#define FCCS_SPLAT4(number) ((number) - (fccs_real4){0})

/* `mask` is the result of a comparison of vectors. */
#define FCCS_CHOOSE4(mask, yes, no) fccs_choose4(&(fccs_bits4[]){mask}[0], (fccs_real4[]){yes, no}).lanes

/* As fccs_max and fccs_min in each lane. */
#define FCCS_MAX4(a, b) fccs_max4((fccs_real4[]){a, b}).lanes
#define FCCS_MIN4(a, b) fccs_min4((fccs_real4[]){a, b}).lanes
#define FCCS_SQRT4(a) fccs_sqrt4((fccs_real4[]){a}).lanes

typedef struct {
    fccs_real4 lanes;
} fccs_lanes;

FCCS_KERNEL fccs_lanes fccs_choose4(const fccs_bits4 *mask, const fccs_real4 options[2])
{
    return (fccs_lanes){(fccs_real4)((*mask & (fccs_bits4)options[0]) | (~*mask & (fccs_bits4)options[1]))};
}

FCCS_KERNEL fccs_lanes fccs_max4(const fccs_real4 pair[2])
{
    return (fccs_lanes){FCCS_CHOOSE4(pair[0] > pair[1], pair[0], pair[1])};
}

FCCS_KERNEL fccs_lanes fccs_min4(const fccs_real4 pair[2])
{
    return (fccs_lanes){FCCS_CHOOSE4(pair[0] < pair[1], pair[0], pair[1])};
}

FCCS_KERNEL fccs_lanes fccs_sqrt4(const fccs_real4 *a)
{
    return (fccs_lanes){{sqrt((*a)[0]), sqrt((*a)[1]), sqrt((*a)[2]), sqrt((*a)[3])}};
}

#endif
