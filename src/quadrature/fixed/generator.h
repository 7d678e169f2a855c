/* The generator of the lattice rule. The journal holds it, so that a resumed run continues its construction and never
 * sums over another lattice. */
#ifndef FCCS_QUADRATURE_FIXED_GENERATOR_H
#define FCCS_QUADRATURE_FIXED_GENERATOR_H

#include "quadrature/work.h"

/* The best second component z ties exactly with 1 / z. New runs take the first. Files without a stored generator were
 * written by a construction in which rounding took either. The journal holds these numbers. */
typedef enum {
    FCCS_GENERATOR_UNKNOWN = 0,
    FCCS_GENERATOR_USUAL = 1,
    FCCS_GENERATOR_INVERSE = 2
} fccs_generator_kind;

/* The memory that the construction takes on rank 0, FFTW's plans included. */
static inline double fccs_generator_bytes(uint64_t size)
{
    return 64 * (double)size;
}

/* Collective. Rank 0 constructs what the journal lacks, and every rank gets the `dim` components. They may be
 * incomplete if rank 0 has been interrupted, but then it hands out no more units. */
fccs_status fccs_generator_obtain(fccs_work *work, uint64_t size, fccs_generator_kind kind, uint32_t *generator,
                                  fccs_error *error);

#endif
