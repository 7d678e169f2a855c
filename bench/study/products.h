/* Means over [-1, 1]^d of sums of products of 1-D factors, times exp(i k a.y). Their blocks are often zero, or small,
 * by accident, which can hide the blocks above them from an adaptive rule. */
#ifndef FCCS_BENCH_STUDY_PRODUCTS_H
#define FCCS_BENCH_STUDY_PRODUCTS_H

#include "case.h"

enum {
    PRODUCTS_POLYNOMIAL,
    PRODUCTS_CORNER,
    PRODUCTS_MIXED,
    PRODUCTS_HIDDEN,
    PRODUCTS_MOST_TERMS = 7
};

/* size y^power exp(rate y) cos(ripple y) */
typedef struct {
    double size;
    int power;
    double rate;
    double ripple;
} products_part;

typedef struct {
    size_t dim;
    products_part parts[2]; /* it is their sum */
} products_factor;

typedef struct {
    double coefficient;
    size_t count;
    products_factor factors[STUDY_MOST_DIMS]; /* in distinct dimensions */
} products_term;

typedef struct {
    size_t dim;
    size_t count;
    products_term terms[PRODUCTS_MOST_TERMS];
    double a[STUDY_MOST_DIMS];
} products_sum;

static double products_part_at(const products_part *part, double y)
{
    double value = part->size;

    for (int n = 0; n < part->power; n++) {
        value *= y;
    }
    return value * (part->rate == 0 ? 1 : exp(part->rate * y)) * (part->ripple == 0 ? 1 : cos(part->ripple * y));
}

static int products_integrand(size_t count, const double *points, double *values, void *context)
{
    const products_sum *sum = context;

    for (size_t p = 0; p < count; p++, points += sum->dim) {
        values[p] = 0;
        for (const products_term *term = sum->terms; term < sum->terms + sum->count; term++) {
            double product = term->coefficient;
            for (const products_factor *f = term->factors; f < term->factors + term->count && product != 0; f++) {
                product *=
                    products_part_at(&f->parts[0], points[f->dim]) + products_part_at(&f->parts[1], points[f->dim]);
            }
            values[p] += product;
        }
    }
    return 0;
}

/* The mean of y^power exp((rate + i w) y), by parts, in the direction in which the recurrence is stable. */
static study_value products_moment(int power, long double rate, long double w)
{
    const study_value z = rate + I * w;
    const study_value ends[2] = {csinhl(z), ccoshl(z)};
    study_value moment = 0;

    if (cabsl(z) > power + 1) {
        for (int p = 0; p <= power; p++) {
            moment = (ends[p % 2] - p * moment) / z;
        }
        return moment;
    }
    for (int p = power + 150; p > power; p--) {
        moment = (ends[p % 2] - z * moment) / p;
    }
    return moment;
}

/* Adds the terms' moduli to `moduli`. */
static study_value products_truth(const products_sum *sum, double k, double *moduli)
{
    study_value total = 0;

    for (const products_term *term = sum->terms; term < sum->terms + sum->count; term++) {
        study_value means[STUDY_MOST_DIMS];
        study_value product = term->coefficient;
        for (size_t j = 0; j < sum->dim; j++) {
            means[j] = products_moment(0, 0, (long double)k * sum->a[j]);
        }
        for (const products_factor *f = term->factors; f < term->factors + term->count; f++) {
            const long double w = (long double)k * sum->a[f->dim];
            means[f->dim] = 0;
            for (int n = 0; n < 4; n++) {
                const products_part *part = &f->parts[n / 2];
                means[f->dim] +=
                    part->size / 2 * products_moment(part->power, part->rate, w + (n % 2 ? -1 : 1) * part->ripple);
            }
        }
        for (size_t j = 0; j < sum->dim; j++) {
            product *= means[j];
        }
        total += product;
        *moduli += (double)cabsl(product);
    }
    return total;
}

/* Adds a term with factors, still zero, in `count` dimensions chosen at random. */
static products_term *products_add(products_sum *sum, study_random *random, double coefficient, size_t count)
{
    products_term *term = &sum->terms[sum->count++];

    term->coefficient = coefficient;
    for (size_t j = 0; j < sum->dim; j++) {
        if (study_chance(random, (double)(count - term->count) / (double)(sum->dim - j))) {
            term->factors[term->count++].dim = j;
        }
    }
    return term;
}

static void products_draw_polynomial(products_sum *sum, study_random *random)
{
    const int terms = study_integer(random, 2, 6);
    const int degree = (int[]){4, 12, 30, 30}[study_integer(random, 0, 3)];
    const double spread = study_chance(random, 0.3) ? 4 : 0;

    sum->dim = (size_t)study_integer(random, 2, STUDY_MOST_DIMS);
    products_add(sum, random, study_chance(random, 0.8) ? 1 : 0, 0);
    for (int n = 0; n < terms; n++) {
        const double size = study_uniform(random, -3, 3);
        const double coefficient = size * pow(10, -study_uniform(random, 0, spread));
        products_term *term =
            products_add(sum, random, coefficient, (size_t)study_integer(random, 1, sum->dim < 5 ? (int)sum->dim : 5));
        for (size_t f = 0; f < term->count; f++) {
            const int power = study_integer(random, 1, degree);
            term->factors[f].parts[0] = (products_part){1, power + (study_chance(random, 0.5) ? power % 2 : 0), 0, 0};
        }
    }
}

/* An exponential, and a term that lives in all corners of up to six dimensions, or in one of them.  */
static void products_draw_corner(products_sum *sum, study_random *random)
{
    const double decay = study_integer(random, 0, 3);
    const double strength = study_chance(random, 0.2) ? 0 : pow(10, study_uniform(random, -2, 0));
    const bool one_corner = study_chance(random, 0.5);
    const int steepness = study_integer(random, 2, 15);

    sum->dim = (size_t)study_integer(random, 2, 12);
    products_term *term = products_add(sum, random, 1, sum->dim);
    for (size_t j = 0; j < sum->dim; j++) {
        term->factors[j].parts[0] =
            (products_part){1, 0, strength * study_uniform(random, -1, 1) / pow((double)j + 1, decay), 0};
    }
    const double height = pow(10, study_uniform(random, -4, 1));
    term = products_add(sum, random, height, (size_t)study_integer(random, 2, sum->dim < 6 ? (int)sum->dim : 6));
    for (size_t f = 0; f < term->count; f++) {
        term->factors[f].parts[0] =
            one_corner ? (products_part){exp(-steepness), 0, study_chance(random, 0.5) ? steepness : -steepness, 0}
                       : (products_part){1, 2 * steepness, 0, 0};
    }
}

/* Of kinds 0 to 4: 1, 1 + y, an exponential, a ripple on 1, and y + c y^4, which is zero at the centre. */
static void products_draw_factor(products_factor *factor, study_random *random, int kind)
{
    const double size = pow(10, -study_integer(random, 0, 3));
    const double rate = study_uniform(random, 0.1, 2.5);

    factor->parts[0] = (products_part){1, kind == 4, kind == 2 ? rate : 0, 0};
    factor->parts[1] = kind == 1   ? (products_part){1, 1, 0, 0}
                       : kind == 3 ? (products_part){size, 0, 0, 3 * rate}
                       : kind == 4 ? (products_part){size, 4, 0, 0}
                                   : (products_part){0};
}

/* Two products of random factors. If one is `hidden`, it vanishes at the centre in one or two dimensions and is mostly
 * exponentials, while the other does not vanish and is simpler. */
static void products_draw_unlike(products_sum *sum, study_random *random, bool hidden)
{
    sum->dim = (size_t)study_integer(random, hidden ? 4 : 2, 8);
    for (int n = 0; n < 2; n++) {
        products_term *term =
            products_add(sum, random, hidden && n == 1 ? pow(10, study_uniform(random, -2, 0.5)) : 1, sum->dim);
        for (size_t j = 0; j < sum->dim; j++) {
            const int kind = !hidden                               ? study_integer(random, 0, 4)
                             : n == 1 && study_chance(random, 0.5) ? 2
                                                                   : study_integer(random, 0, 3);
            products_draw_factor(&term->factors[j], random, kind);
        }
        for (int zeros = hidden && n == 1 ? study_integer(random, 1, 2) : 0; zeros > 0; zeros--) {
            products_draw_factor(&term->factors[study_integer(random, 0, (int)sum->dim - 1)], random, 4);
        }
    }
}

static bool products_run(int variant, study_random *random, study_case *c)
{
    const bool unlike = variant == PRODUCTS_MIXED || variant == PRODUCTS_HIDDEN;
    const bool equal = study_chance(random, 0.5);
    products_sum sum = {0};
    double moduli = 0;

    if (unlike) {
        products_draw_unlike(&sum, random, variant == PRODUCTS_HIDDEN);
    } else if (variant == PRODUCTS_CORNER) {
        products_draw_corner(&sum, random);
    } else {
        products_draw_polynomial(&sum, random);
    }
    for (size_t j = 0; j < sum.dim; j++) {
        sum.a[j] = equal ? 1 : study_short(study_uniform(random, -1, 1));
    }
    c->dim = sum.dim;
    c->k =
        study_chance(random, unlike ? 0.6 : 0.35) ? 0 : study_short(pow(10, study_uniform(random, -2, unlike ? 2 : 4)));
    c->tolerance = pow(10, -study_integer(random, 2, unlike ? 7 : 10));
    const study_value truth = products_truth(&sum, c->k, &moduli);
    return study_mean(c, products_integrand, &sum, sum.a, truth, 1e-16 * moduli);
}

#endif
