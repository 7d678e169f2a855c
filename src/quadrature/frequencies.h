/* The problem's waves, axis by axis: a frequency in each dimension, and a factor for each term. */
#ifndef FCCS_QUADRATURE_FREQUENCIES_H
#define FCCS_QUADRATURE_FREQUENCIES_H

#include "quadrature/work.h"

typedef struct {
    size_t dim;
    size_t count;
    fccs_frequency *entries; /* each shared by all the waves and dimensions that have it */
    uint32_t *entry_of;      /* [wave * dim + j] */
    double *rounding;        /* for each wave, the relative error of a product of its weights */
    double *defects;         /* and the sum of its frequencies' defects */
    fccs_complex *factors;   /* for each term: its coefficient, the volume, the constant phase and the norms */
    fccs_complex *mantissas; /* a factor that never underflows: this for the term, times 2^exponent for its wave */
    int64_t *exponents;
    double volume; /* its modulus; 1 for a mean */
} fccs_frequency_table;

/* Zero `table` first. */
fccs_status fccs_frequency_table_init(fccs_frequency_table *table, fccs_work *work, fccs_error *error);
void fccs_frequency_table_free(fccs_frequency_table *table);

static inline const fccs_frequency *fccs_frequency_of(const fccs_frequency_table *table, size_t wave, size_t j)
{
    return &table->entries[table->entry_of[wave * table->dim + j]];
}

/* As the axis's `nodal_weights`. */
static inline bool fccs_frequency_weights(const fccs_frequency *frequency, int lowest, int highest,
                                          fccs_complex *weights)
{
    return frequency->axis->kind->nodal_weights(frequency->axis, frequency, lowest, highest, weights);
}

#endif
