/* A run's results with their labels: what is reported and stored. */
#ifndef FCCS_STORE_RESULT_H
#define FCCS_STORE_RESULT_H

#include "parallel/executor.h"
#include "quadrature/surrogate/sobol.h"
#include "store/facts.h"

typedef struct {
    double wavenumber;
    const char *quantity; /* a static string, or NULL for a plain integral */
    size_t output;        /* of a plain integral, from 0 */
    double x;             /* NaN where there is none */
} fccs_label;

struct fccs_result {
    const char *command; /* "integrate" or "helmholtz" */
    size_t dim;
    size_t count;
    fccs_label *labels;
    fccs_complex *values; /* NaN until computed */
    double *errors;
    fccs_outcome outcome;
    fccs_rule rule;
    fccs_result *check; /* a second computation of the same rows, or NULL */
    bool verified;
    fccs_sobol_table sobol;    /* empty unless it is asked for */
    fccs_surrogate *surrogate; /* NULL likewise, and on all ranks but 0 */
    size_t node_count;         /* of the points whose values a waiting run needs */
    double *nodes;

    bool has_grid_points; /* the published adaptive Helmholtz method: N_mu, N_nu, N_F, summed over k and x */
    uint64_t grid_points[3];

    fccs_facts facts;   /* what defines the problem: a run resumes only if all are equal */
    fccs_facts details; /* for the record alone, such as a mesh that was chosen; add to it with fccs_facts_add */
    /* Optional. The name of a fact that is known only once computing has begun. The task adds it then, and checks it
     * against the value in a resumed file, which rank 0 can read while it computes. */
    const char *late_fact;
    const char *stored_late_fact;
    size_t note_count;
    char **notes;

    /* Set by fccs_run. */
    bool resumed;              /* from a stored run; known before the computing starts */
    bool adopted;              /* some inexact facts may have been replaced; likewise */
    bool reuses;               /* it resumes, or starts from another run's samples; likewise */
    const fccs_result *stored; /* that run, on rank 0 while it computes; the resumed one if there are two */
    uint64_t samples;
    uint64_t fresh_samples;
    double bytes;
    double seconds;
    int ranks;
    fccs_traffic traffic;
};

/* The detail of a check that says how its samples were computed, if not as the first computation's were. */
#define FCCS_DETAIL_CHECK_SOLVER "check-solver"
#define FCCS_MOST_AGREED_DIGITS 16

/* The significant digits that two values share: the largest n with |a - b| <= 10^-n max(|a|, |b|). */
int fccs_agreed_digits(fccs_complex a, fccs_complex b);

/* The inverse of fccs_rule_name; a value past FCCS_RULE_AUTO for any other text. */
fccs_rule fccs_rule_from_name(const char *name);

fccs_status fccs_result_create(const char *command, size_t dim, size_t count, fccs_result **result, fccs_error *error);
fccs_status fccs_result_add_fact(fccs_result *result, const char *name, const char *value, fccs_error *error);
/* A list of numbers that round-trip, in any locale. */
fccs_status fccs_result_add_numbers(fccs_result *result, const char *name, size_t count, const double *numbers,
                                    fccs_error *error);
/* Skips a note that is empty or already there. */
fccs_status fccs_result_add_note(fccs_result *result, const char *note, fccs_error *error);

#endif
