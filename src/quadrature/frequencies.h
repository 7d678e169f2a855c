/* The problem's waves on [-1, 1]^dim: a frequency in each dimension, and a factor for each term. */
#ifndef FCCS_QUADRATURE_FREQUENCIES_H
#define FCCS_QUADRATURE_FREQUENCIES_H

#include "quadrature/work.h"

/* One frequency w, shared by all the waves and dimensions that have it. */
typedef struct {
    double frequency;
    fccs_complex turn; /* exp(i w), from the unrounded w */
    /* Its weights are divided by this, which is about the size of their sum: a product over a thousand dimensions
     * would otherwise underflow where the integral does not. */
    double norm;
    bool plain; /* the paper's Clenshaw-Curtis rule on f exp(i w y), in place of Filon's */
} fccs_frequency;

typedef struct {
    size_t count;
    fccs_frequency *entries;
    uint32_t *entry_of;    /* [wave * dim + j] */
    double *rounding;      /* for each wave, the relative error of a product of its weights */
    fccs_complex *factors; /* for each term: its coefficient, the volume, the centre's phase and the norms */
    double volume;         /* its modulus; 1 for a mean */
    double *moments;       /* scratch */
    size_t moment_capacity;
} fccs_frequency_table;

/* Zero `frequencies` first. */
fccs_status fccs_frequency_table_init(fccs_frequency_table *frequencies, fccs_work *work, fccs_error *error);
void fccs_frequency_table_free(fccs_frequency_table *frequencies);

/* Fills the tone's weights, over its norm, for all nodes of each level from `lowest` to `highest`, one level after
 * another. False when memory runs out. */
bool fccs_frequency_weights(fccs_frequency_table *frequencies, fccs_line *line, const fccs_frequency *tone, int lowest,
                            int highest, fccs_complex *weights);

/* The mean of exp(i w y), over the norm. */
static inline double fccs_frequency_mean(const fccs_frequency *tone)
{
    return (tone->frequency == 0 ? 1 : cimag(tone->turn) / tone->frequency) / tone->norm;
}

#endif
