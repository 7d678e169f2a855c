/* States some of a wavenumber's results as a problem for the quadrature. */
#ifndef FCCS_HELMHOLTZ_STATISTICS_STATEMENT_H
#define FCCS_HELMHOLTZ_STATISTICS_STATEMENT_H

#include "base/map.h"
#include "helmholtz/solver/sampling.h"
#include "helmholtz/statistics/products.h"
#include "quadrature/problem.h"

/* One result. */
typedef struct {
    size_t row; /* among those of its wavenumber */
    size_t output;
    fccs_quantity quantity;
} fccs_wish;

/* What a term needs for the error floor. */
typedef struct {
    double envelope; /* how far its wave can damp a smooth amplitude */
    double steady;   /* the response of a constant amplitude to an error in the phase */
    double swing;    /* how far the amplitude was from constant in the trials */
    double phases;   /* how many times k N is in its phase */
    int side;        /* the power of X */
} fccs_term_bound;

/* One integral: a product of u, or of u less its value at y = 0. Each term that matters has a channel of its own. */
typedef struct {
    size_t view;
    fccs_product product;
    bool centred;
    size_t length;   /* the powers of E that are expanded; the last two stand for all the rest */
    int *slots;      /* for each entry of the product, its channel from `first_channel`, or -1 */
    double *weights; /* how much an entry without a channel can add to the integral */
    size_t first_channel;
    size_t first_term;
    size_t term_count;
    double far_envelope;
    double allowance; /* for all that is left out */
} fccs_target;

/* Channels that are in no term, whose peaks bound the errors at every sample. Each holds the largest ratio of an error
 * to what the trials showed, or to its allowance, so that many outputs can share them. */
enum {
    FCCS_WATCH_ERROR,
    FCCS_WATCH_FLAT_ERROR,
    FCCS_WATCH_TAIL,
    FCCS_WATCH_CHANNELS
};

/* One solver's account of one output. */
typedef struct {
    size_t solver;
    size_t output;
    size_t watch; /* the first of its watching channels */
    size_t first_target;
    size_t target_count;
    size_t longest;

    /* From the trials. */
    fccs_complex centre;
    double error;
    double flat_error;
    double norm;
    fccs_complex offset;
    double offset_error;
    double level; /* about the size of the mean */
} fccs_view;

typedef struct {
    fccs_wish wish;
    size_t targets[2]; /* the second is the mean that a variance takes away */
} fccs_entry_plan;

typedef struct {
    const fccs_sampling *sampling;
    double tolerance; /* that the series' tails are held below, relative to their integrals */
    double absolute_tolerance;

    /* Result n is entry n of the first solver; the second solver's follow. */
    fccs_entry_plan *entries[2];
    size_t entry_count;
    fccs_view *views;
    size_t view_count;
    fccs_target *targets;
    fccs_term *terms;
    fccs_term_bound *bounds;
    fccs_wave *waves;
    fccs_map wave_map;
    size_t capacities[7];

    fccs_complex *amplitudes; /* room for reading one sample */
    fccs_complex *expanded;
    fccs_complex *firsts; /* and for trying a target */
    double *sizes;
    double *swings;
    double centred_noise; /* the round-off of u, against the smallest centred u */
    fccs_problem problem;
    fccs_arena arena;
} fccs_statement;

/* The statement must stay where it is, and be freed even after a failure. False when memory runs out. */
bool fccs_statement_init(fccs_statement *statement, const fccs_sampling *sampling, double tolerance,
                         double absolute_tolerance);
/* Adds `count` wishes for one output. */
bool fccs_statement_add(fccs_statement *statement, size_t count, const fccs_wish *wishes);
void fccs_statement_free(fccs_statement *statement);

/* The problem's callbacks (readings.c). */
void fccs_statement_expand(void *context, size_t count, const double *samples, fccs_complex *channels);
void fccs_statement_finish(void *context, const fccs_complex *integrals, const double *peaks, fccs_reading *readings);

/* Fills `expanded` with a target's product, for a sample that has been read. */
void fccs_target_expand(const fccs_statement *statement, const fccs_target *target, fccs_amplitudes *u);
/* The size of the series beyond the powers that can get a term. */
double fccs_target_tail(const fccs_statement *statement, const fccs_target *target, const fccs_amplitudes *u);

/* The error floor of a result, with the parts that come from the series' tail and from the waves' phases. */
typedef struct {
    double whole;
    double tail;
    double phase;
} fccs_floor;

fccs_floor fccs_statement_floor(const fccs_statement *statement, size_t result, const double *peaks, double size);

#endif
