/* Comparisons, roots and sums on the four lanes of an fccs_real4. They are macros because a function cannot return such
 * a vector in code that is also compiled for processors without AVX. */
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
/* Lane i is the sum of the lanes of vectors[i]. */
#define FCCS_SUMS4(vectors) fccs_sums4(vectors).lanes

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

FCCS_KERNEL fccs_lanes fccs_sums4(const fccs_real4 vectors[4])
{
    const fccs_real4 a = vectors[0];
    const fccs_real4 b = vectors[1];
    const fccs_real4 c = vectors[2];
    const fccs_real4 d = vectors[3];
    const fccs_real4 first = (fccs_real4){a[0], b[0], a[2], b[2]} + (fccs_real4){a[1], b[1], a[3], b[3]};
    const fccs_real4 second = (fccs_real4){c[0], d[0], c[2], d[2]} + (fccs_real4){c[1], d[1], c[3], d[3]};

    return (fccs_lanes){(fccs_real4){first[0], first[1], second[0], second[1]} +
                        (fccs_real4){first[2], first[3], second[2], second[3]}};
}

#endif
