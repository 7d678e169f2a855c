/* Probability laws of one variable. */
#ifndef FCCS_RULE_LAW_H
#define FCCS_RULE_LAW_H

#include "base/error.h"
#include "base/hash.h"

/* An exponential law is a gamma law of shape 1. */
typedef enum {
    FCCS_LAW_UNIFORM,
    FCCS_LAW_NORMAL,
    FCCS_LAW_TRUNCATED_NORMAL,
    FCCS_LAW_LOGNORMAL,
    FCCS_LAW_BETA,
    FCCS_LAW_GAMMA,
    FCCS_LAW_TRIANGULAR
} fccs_law_kind;

/* A plain value, which may be copied. The variable is y = location + scale z, where z has a standard law that depends
 * only on the kind and the shape:
 *
 *   kind              location  scale    shape                             z
 *   uniform           lo        hi - lo                                    in [0, 1]
 *   normal            mean      sd                                         N(0, 1)
 *   truncated normal  mean      sd       the two ends in z, maybe infinite N(0, 1) between them
 *   lognormal         0         exp(mu)  sigma                             exp(sigma N(0, 1))
 *   beta              lo        hi - lo  alpha, beta                       in [0, 1]
 *   gamma             0         scale    shape                             in [0, inf)
 *   triangular        lo        hi - lo  the mode in z                     in [0, 1]
 */
typedef struct {
    fccs_law_kind kind;
    double location;
    double scale;
    double shape[2]; /* 0 where unused */
    double lower;    /* the support; either end may be infinite */
    double upper;
    double mean;
    double deviation;
    /* Beside a finite end, the density is a smooth function times the distance to this power; 0 at an infinite end.
     * A lognormal density vanishes faster than any power, so its first exponent is infinite. */
    double exponents[2];
    double kink;     /* the point strictly inside the support where the density is not smooth, or NaN */
    double log_norm; /* the logarithm of a constant factor in the density, for fccs_law_log_density */
} fccs_law;

enum {
    FCCS_MAX_LAW_PARAMETERS = 4
};

/* The names that fccs_law_make takes, ended by NULL. */
extern const char *const fccs_law_names[];

/* The law that users write as name(parameters). An unknown name or bad parameters are FCCS_BAD_INPUT. */
fccs_status fccs_law_make(const char *name, size_t count, const double *parameters, fccs_law *law, fccs_error *error);
/* Fails with a message that lists the known names. */
fccs_status fccs_law_refuse_name(const char *name, fccs_error *error);

/* The law of z. */
fccs_law fccs_law_standard(const fccs_law *law);

/* Minus infinity outside the support. */
double fccs_law_log_density(const fccs_law *law, double y);
/* The same at many points, for much less each. */
void fccs_law_log_densities(const fccs_law *law, size_t count, const double *y, double *values);

/* The same at `distance` inside a finite end, the lower one if `end` is 0 and the upper one if it is 1. It stays exact
 * where the distance is too small to be added to the end. */
double fccs_law_log_density_beside(const fccs_law *law, int end, double distance);

/* The point with the probability p, in (0, 1), below it; or above it, for the upper quantile. */
double fccs_law_quantile(const fccs_law *law, double p);
double fccs_law_upper_quantile(const fccs_law *law, double p);

/* The quantile of N(0, 1). It is infinite at 0 and 1, and NaN beyond them. */
double fccs_normal_quantile(double p);

bool fccs_law_equal(const fccs_law *a, const fccs_law *b);
fccs_key fccs_law_add_to_key(const fccs_law *law, fccs_key key);

#endif
