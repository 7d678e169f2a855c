/* Means over [-1, 1]^d that are meant to fool cross interpolation, whose pivots see only the lines through each other:
 * peaks that are far apart, f that is zero on most of the box, and couplings of variables that are far apart in order.
 */
#ifndef FCCS_BENCH_STUDY_CROSSES_H
#define FCCS_BENCH_STUDY_CROSSES_H

#include "case.h"

enum {
    CROSSES_PEAKS,
    CROSSES_SUPPORTS,
    CROSSES_COUPLINGS,
    CROSSES_MOST_TERMS = 5,
    CROSSES_STEPS = 256 /* of the tanh-sinh rule that gives the true values, on either side of the middle */
};

typedef struct {
    double height;
    double centres[STUDY_MOST_DIMS];
    double widths[STUDY_MOST_DIMS];
    size_t pair[2]; /* of a coupling, whose strength is `height` */
} crosses_term;

typedef struct {
    int variant;
    bool multiplied; /* the couplings are factors, and else terms */
    size_t dim;
    size_t count;
    crosses_term terms[CROSSES_MOST_TERMS];
    double a[STUDY_MOST_DIMS];
} crosses_problem;

static double crosses_factor(int variant, double t)
{
    const double base = fccs_max(0, 1 - t * t);

    return variant == CROSSES_PEAKS ? exp(-t * t / 2) : base * base * base * base * base * base;
}

static int crosses_integrand(size_t count, const double *y, double *values, void *context)
{
    const crosses_problem *p = context;

    for (size_t n = 0; n < count; n++, y += p->dim) {
        values[n] = p->multiplied;
        for (const crosses_term *term = p->terms; term < p->terms + p->count; term++) {
            double part = p->variant == CROSSES_COUPLINGS ? exp(term->height * y[term->pair[0]] * y[term->pair[1]])
                                                          : term->height;
            for (size_t j = 0; j < p->dim && p->variant != CROSSES_COUPLINGS; j++) {
                part *= crosses_factor(p->variant, (y[j] - term->centres[j]) / term->widths[j]);
            }
            values[n] = p->multiplied ? values[n] * part : values[n] + part;
        }
    }
    return 0;
}

/* The mean of exp(z y). */
static study_value crosses_exponential(study_value z)
{
    return z == 0 ? 1 : csinhl(z) / z;
}

/* The mean along dimension j of one term's factor times the oscillator. For a coupling it is over both variables. */
static study_value crosses_mean(const crosses_problem *p, const crosses_term *term, size_t j, long double k)
{
    const bool bounded = p->variant == CROSSES_SUPPORTS;
    const long double low = bounded ? fmaxl(-1, (long double)term->centres[j] - term->widths[j]) : -1;
    const long double high = bounded ? fminl(1, (long double)term->centres[j] + term->widths[j]) : 1;
    const long double step = 3.5L / CROSSES_STEPS;
    study_value sum = 0;

    for (int n = -CROSSES_STEPS; n <= CROSSES_STEPS; n++) {
        const long double s = sinhl(n * step);
        const long double y = (high + low) / 2 + (high - low) / 2 * tanhl(s * 1.5L);
        const long double weight = (high - low) / 4 * step * 1.5L * coshl(n * step) / powl(coshl(s * 1.5L), 2);
        const long double t = p->variant == CROSSES_COUPLINGS ? 0 : (y - term->centres[j]) / term->widths[j];
        const study_value factor = p->variant == CROSSES_COUPLINGS
                                       ? crosses_exponential(term->height * y + I * k * p->a[term->pair[1]])
                                   : bounded ? powl(1 - t * t, 6)
                                             : expl(-t * t / 2);
        sum += weight * factor * cexpl(I * k * p->a[j] * y);
    }
    return sum;
}

/* Adds the terms' moduli to `moduli`. */
static study_value crosses_truth(const crosses_problem *p, long double k, double *moduli)
{
    study_value constant = 1;
    study_value total = p->multiplied;

    for (size_t j = 0; j < p->dim && p->variant == CROSSES_COUPLINGS; j++) {
        constant *= crosses_exponential(I * k * p->a[j]);
    }
    for (const crosses_term *term = p->terms; term < p->terms + p->count; term++) {
        study_value part = term->height;
        if (p->variant == CROSSES_COUPLINGS) {
            part = crosses_mean(p, term, term->pair[0], k) / crosses_exponential(I * k * p->a[term->pair[0]]) /
                   crosses_exponential(I * k * p->a[term->pair[1]]);
        }
        for (size_t j = 0; j < p->dim && p->variant != CROSSES_COUPLINGS; j++) {
            part *= crosses_mean(p, term, j, k);
        }
        total = p->multiplied ? total * part : total + part;
        *moduli += (double)cabsl(constant * (p->multiplied ? total : part));
    }
    return constant * total;
}

/* Peaks sit towards the corners, with standard deviations from 0.12 to 0.4. A support has a radius from 0.35 to 0.7. */
static void crosses_draw_bumps(crosses_problem *p, study_random *random)
{
    const bool peaks = p->variant == CROSSES_PEAKS;

    p->dim = (size_t)study_integer(random, 2, peaks ? 10 : 5);
    p->count = (size_t)(peaks ? study_integer(random, 2, CROSSES_MOST_TERMS) : study_integer(random, 1, 3));
    for (crosses_term *term = p->terms; term < p->terms + p->count; term++) {
        const double width = peaks ? study_uniform(random, 0.15, 0.32) : study_uniform(random, 0.44, 0.56);
        term->height = pow(10, study_uniform(random, -2, 0));
        for (size_t j = 0; j < p->dim; j++) {
            term->centres[j] = study_uniform(random, 0.3, 0.8) * (study_chance(random, 0.5) ? 1 : -1);
            term->widths[j] = width * study_uniform(random, 0.8, 1.25);
        }
    }
}

/* Each coupling joins one of the first three variables to one of the last three. */
static void crosses_draw_couplings(crosses_problem *p, study_random *random)
{
    const size_t shift = (size_t)study_integer(random, 0, 2);

    p->dim = (size_t)study_integer(random, 6, STUDY_MOST_DIMS);
    p->multiplied = study_chance(random, 0.5);
    p->count = (size_t)study_integer(random, 1, p->multiplied ? 2 : 3);
    for (size_t n = 0; n < p->count; n++) {
        p->terms[n].height = pow(10, study_uniform(random, -3, 0.3));
        p->terms[n].pair[0] = n;
        p->terms[n].pair[1] = p->dim - 1 - (n + shift) % 3;
    }
}

static bool crosses_run(int variant, study_random *random, study_case *c)
{
    crosses_problem p = {.variant = variant};
    double moduli = 0;

    if (variant == CROSSES_COUPLINGS) {
        crosses_draw_couplings(&p, random);
    } else {
        crosses_draw_bumps(&p, random);
    }
    for (size_t j = 0; j < p.dim; j++) {
        p.a[j] = study_short(study_uniform(random, 0.2, 1));
    }
    c->dim = p.dim;
    c->k = study_chance(random, 0.5) ? 0 : study_short(study_uniform(random, 0, variant == CROSSES_COUPLINGS ? 20 : 8));
    c->tolerance = pow(10, -study_integer(random, 3, 9));
    const study_value truth = crosses_truth(&p, c->k, &moduli);
    return study_mean(c, crosses_integrand, &p, p.a, truth, 1e-15 * moduli);
}

#endif
