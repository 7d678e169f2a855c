/* Refines an interpolant until its Sobol indices meet the tolerance. docs/sensitivity.md derives their error. */
#ifndef FCCS_QUADRATURE_SURROGATE_SOBOL_H
#define FCCS_QUADRATURE_SURROGATE_SOBOL_H

#include "quadrature/engine.h"

#include <fccs/surrogate.h>

/* Sobol indices for some of a run's results, with their memory. */
typedef struct {
    size_t count;
    size_t dim;
    fccs_sobol *entries;
    double *indices; /* that the entries point to: count x dim first-order ones, then as many total ones */
} fccs_sobol_table;

/* Every number starts as NaN. False when memory runs out. */
bool fccs_sobol_table_init(fccs_sobol_table *table, size_t count, size_t dim);
/* Makes an entry that of a constant. */
void fccs_sobol_table_clear(const fccs_sobol_table *table, size_t entry);
void fccs_sobol_table_free(fccs_sobol_table *table);

static inline double *fccs_sobol_first(const fccs_sobol_table *table, size_t entry)
{
    return table->indices + entry * table->dim;
}

static inline double *fccs_sobol_total(const fccs_sobol_table *table, size_t entry)
{
    return table->indices + (table->count + entry) * table->dim;
}

/* What the samples of one channel miss, however many there are. */
typedef struct {
    double error;    /* the root mean square of their error */
    double variance; /* that variables beyond the problem's would add */
} fccs_sample_defect;

typedef struct {
    const fccs_problem *problem;       /* of which the domain, the samples and the channels count */
    fccs_method method;                /* the tolerance, the rule and the budget */
    const fccs_sample_defect *defects; /* optional, by channel */
    const size_t *entries;             /* by channel, its place in the table */
    const fccs_sobol_table *table;
    /* On rank 0, and the caller's to destroy. It may come as an interpolant of the channels from an earlier stage, and
     * is replaced by the one that gave the indices. */
    fccs_surrogate *surrogate;
    bool is_validated;     /* that earlier stage has passed its checks */
    fccs_estimate verdict; /* gets the outcome and the note */
} fccs_sobol_task;

/* Refuses variables that have no probability measure. Not collective. */
fccs_status fccs_sobol_check_measure(const fccs_problem *problem, fccs_error *error);

/* Collective, and fills the table's entries on every rank. Its stages stay out of the record. */
fccs_status fccs_sobol_solve(fccs_engine *engine, fccs_sobol_task *task, fccs_error *error);

#endif
