/* Samples that another program computes, round after round.
 *
 * The rules are deterministic, so every round runs the rule from its start on the values that are known. At the first
 * request that these cannot answer, the rule lists the points that it lacks and ends as if it were interrupted. Nothing
 * but the values passes from one round to the next. */
#ifndef FCCS_RUN_LOOKUP_H
#define FCCS_RUN_LOOKUP_H

#include "quadrature/engine.h"

/* Finds values by their point. */
typedef struct {
    /* Sets `*values` to the real and imaginary parts of each output at `point`, or to NULL if they are not known. `key`
     * is fccs_point_key of the point. */
    fccs_status (*find)(void *context, fccs_key key, const double *point, const double **values, fccs_error *error);
    void *context;
    fccs_key checksum; /* of all the values, by which a stored run knows them */
} fccs_lookup;

/* Equal for equal coordinates, where -0 is 0. Nodes in users' files are numbered by it, so it must never change. */
fccs_key fccs_point_key(size_t dim, const double *point);

/* Whether two lists of `count` numbers are equal, where any NaN equals any other. */
bool fccs_values_equal(size_t count, const double *a, const double *b);

/* Adds the `count` numbers of one more point to the lookup's checksum, which does not depend on their order. */
void fccs_lookup_add_to_checksum(fccs_lookup *lookup, fccs_key point, size_t count, const double *values);

/* One run on a lookup. Zero it and set the first group. */
typedef struct {
    const fccs_lookup *lookup;
    size_t dim;
    size_t outputs;
    bool real; /* the imaginary parts are left out */

    fccs_engine *engine;
    bool missed; /* since the executor last asked */
    fccs_map wanted;
    size_t count; /* of the points that are wanted */
    size_t most;  /* that the memory allows */
    size_t capacity;
    double *points; /* count x dim */
} fccs_round;

/* The round must stay where it is while the sampler is used. */
fccs_sampler fccs_round_sampler(fccs_round *round);

/* Call it before the engine's first stage. Rank 0 then looks every sample up itself, and stores no checkpoints, since
 * the caller has all that they would hold. */
void fccs_round_attach(fccs_round *round, fccs_engine *engine);

/* Collective, after a stage. Gives every rank the points that are wanted, and sets the engine's `waiting` there. */
fccs_status fccs_round_share(fccs_round *round, fccs_error *error);

/* Also for a zeroed one. */
void fccs_round_free(fccs_round *round);

#endif
