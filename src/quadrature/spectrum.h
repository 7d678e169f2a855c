/* The problem's waves on [-1, 1]^dim: a frequency in each dimension, and a factor for each term. */
#ifndef FCCS_QUADRATURE_SPECTRUM_H
#define FCCS_QUADRATURE_SPECTRUM_H

#include "quadrature/work.h"

/* One frequency w, shared by all the waves and dimensions that have it. */
typedef struct {
    double frequency;
    fccs_complex turn; /* exp(i w), from the unrounded w */
    /* Its weights are divided by this, which is about the size of their sum: a product over a thousand dimensions
     * would otherwise underflow where the integral does not. */
    double norm;
    bool plain; /* the paper's Clenshaw-Curtis rule on f exp(i w y), in place of Filon's */
} fccs_tone;

typedef struct {
    size_t tone_count;
    fccs_tone *tones;
    uint32_t *tone_of;     /* [wave * dim + j] */
    double *rounding;      /* for each wave, the relative error of a product of its weights */
    fccs_complex *factors; /* for each term: its coefficient, the volume, the centre's phase and the norms */
    double volume;         /* its modulus; 1 for a mean */
    double *moments;       /* scratch */
    size_t moment_capacity;
} fccs_spectrum;

/* Zero `spectrum` first. */
fccs_status fccs_spectrum_init(fccs_spectrum *spectrum, fccs_work *work, fccs_error *error);
void fccs_spectrum_free(fccs_spectrum *spectrum);

/* Fills the tone's weights, over its norm, for all nodes of each level from `lowest` to `highest`, one level after
 * another. False when memory runs out. */
bool fccs_tone_weights(fccs_spectrum *spectrum, fccs_line *line, const fccs_tone *tone, int lowest, int highest,
                       fccs_complex *weights);

/* The mean of exp(i w y), over the norm. */
static inline double fccs_tone_mean(const fccs_tone *tone)
{
    return (tone->frequency == 0 ? 1 : cimag(tone->turn) / tone->frequency) / tone->norm;
}

#endif
