/* Integrals with singular ends, kinks, jumps, weights, phases, infinite ranges and laws, of
 *
 *     f(y) = (product of r_j(y_j)) (product of s_j(y_j) + c product of t_j(y_j)),
 *
 * where r_j holds what is rough or decays, and s_j and t_j are smooth. The true value is then made of 1-D integrals,
 * which are computed by brute force in long double: Gauss panels, graded towards each special point and bisected. */
#ifndef FCCS_BENCH_STUDY_SEPARABLE_H
#define FCCS_BENCH_STUDY_SEPARABLE_H

#include "case.h"

enum {
    AXES_MOST_DIMS = 8,
    AXES_POINTS = 16
};

/* The factor r, in the distance u from the variable's special point. */
typedef enum {
    AXES_ONE,
    AXES_POWER,        /* u^p */
    AXES_POWER_LOG,    /* u^p log(u / 8) */
    AXES_OFFSET_POWER, /* 1 + u^p */
    AXES_CUSP,         /* exp(-p u) */
    AXES_JUMP,         /* p below the point, and 1 from there on */
    AXES_EXPONENTIAL,  /* u^p exp(-u / scale) */
    AXES_GAUSSIAN,     /* exp(-(u / scale)^2) */
    AXES_ALGEBRAIC     /* (1 + u / scale)^-p */
} axes_shape;

typedef enum {
    AXES_NO_LAW,
    AXES_UNIFORM,
    AXES_NORMAL,
    AXES_TRUNCATED,
    AXES_LOGNORMAL,
    AXES_BETA,
    AXES_GAMMA,
    AXES_TRIANGULAR
} axes_law;

/* The term g of the phase, in the offset v from its own special point, over the scale. */
typedef enum {
    AXES_LINEAR,   /* slope y */
    AXES_MONOMIAL, /* slope v^order */
    AXES_MODULUS,  /* slope |v|^order */
    AXES_COSINE    /* slope cos(order v) */
} axes_phase;

typedef struct {
    double lower, upper;
    double centre, scale; /* of the smooth factors */
    axes_shape shape;
    double point, power;
    bool declared; /* r is given as a weight, and its point as a breakpoint */
    axes_law law;
    double parameters[2];
    axes_phase phase;
    double slope, order, phase_point;
    double rates[2], ripples[2]; /* of s and t */
} axes_variable;

typedef struct {
    size_t dim;
    double second; /* c */
    double k;
    axes_variable variables[AXES_MOST_DIMS];
    long double nodes[AXES_POINTS], weights[AXES_POINTS]; /* on [0, 1] */
} axes_problem;

/* A value of a variable as a sum, so that its distance from `origin` is exact however small it is. */
typedef struct {
    long double origin, offset;
} axes_place;

static long double axes_offset(axes_place y, double point)
{
    return (y.origin - point) + y.offset;
}

static long double axes_power(long double u, long double p)
{
    return p == 0 ? 1 : expl(p * logl(u));
}

static long double axes_rough(const axes_variable *v, axes_place y)
{
    const long double u = fabsl(axes_offset(y, v->point));

    switch (v->shape) {
    case AXES_POWER:
        return axes_power(u, v->power);
    case AXES_POWER_LOG:
        return axes_power(u, v->power) * logl(u / 8);
    case AXES_OFFSET_POWER:
        return 1 + axes_power(u, v->power);
    case AXES_CUSP:
        return expl(-v->power * u / v->scale);
    case AXES_JUMP:
        return axes_offset(y, v->point) < 0 ? v->power : 1;
    case AXES_EXPONENTIAL:
        return axes_power(u, v->power) * expl(-u / v->scale);
    case AXES_GAUSSIAN:
        return expl(-u * u / v->scale / v->scale);
    case AXES_ALGEBRAIC:
        return axes_power(1 + u / v->scale, -v->power);
    default:
        return 1;
    }
}

/* Beside an algebraic decay the smooth factor is rational, so that the path of integration can be turned. */
static long double axes_smooth(const axes_variable *v, int term, long double y)
{
    const long double s = (y - v->centre) / v->scale;

    if (v->shape == AXES_ALGEBRAIC) {
        return 1 + v->ripples[term] / (2 + fabsl(s));
    }
    return (v->rates[term] == 0 ? 1 : expl(v->rates[term] * s)) * cosl(v->ripples[term] * s + 0.3L);
}

static long double axes_term(const axes_variable *v, axes_place y)
{
    const long double offset = axes_offset(y, v->phase_point) / v->scale;

    switch (v->phase) {
    case AXES_MONOMIAL:
        return v->slope * powl(offset, v->order);
    case AXES_MODULUS:
        return v->slope * powl(fabsl(offset), v->order);
    case AXES_COSINE:
        return v->slope * cosl(v->order * offset);
    default:
        return v->slope * (y.origin + y.offset);
    }
}

/* Up to a constant factor. */
static long double axes_density(const axes_variable *v, axes_place y)
{
    const long double a = v->parameters[0];
    const long double b = v->parameters[1];
    const long double above = axes_offset(y, v->lower);
    const long double z = axes_offset(y, v->parameters[0]) / b;

    switch (v->law) {
    case AXES_NORMAL:
    case AXES_TRUNCATED:
        return expl(-z * z / 2);
    case AXES_LOGNORMAL:
        return expl(-(logl(above) - a) * (logl(above) - a) / (2 * b * b)) / above;
    case AXES_BETA:
        return axes_power(above, a - 1) * axes_power(-axes_offset(y, v->upper), b - 1);
    case AXES_GAMMA:
        return axes_power(above, a - 1) * expl(-above / b);
    case AXES_TRIANGULAR:
        return fminl(above / (a - v->lower), axes_offset(y, v->upper) / (a - v->upper));
    default:
        return 1;
    }
}

/* ---- The callbacks ---- */

static int axes_integrand(size_t count, const double *points, double *values, void *context)
{
    const axes_problem *problem = context;

    for (size_t p = 0; p < count; p++, points += problem->dim) {
        long double rough = 1;
        long double terms[2] = {1, problem->second};
        for (size_t j = 0; j < problem->dim; j++) {
            const axes_variable *v = &problem->variables[j];
            rough *= v->declared ? 1 : axes_rough(v, (axes_place){points[j], 0});
            terms[0] *= axes_smooth(v, 0, points[j]);
            terms[1] *= problem->second == 0 ? 0 : axes_smooth(v, 1, points[j]);
        }
        values[p] = (double)(rough * (terms[0] + terms[1]));
    }
    return 0;
}

static int axes_weight(size_t j, size_t count, const double *y, double *values, void *context)
{
    const axes_variable *v = &((const axes_problem *)context)->variables[j];

    for (size_t p = 0; p < count; p++) {
        values[p] = v->declared ? (double)axes_rough(v, (axes_place){y[p], 0}) : 1;
    }
    return 0;
}

static int axes_phase_of(size_t j, size_t count, const double *y, double *values, void *context)
{
    for (size_t p = 0; p < count; p++) {
        values[p] = (double)axes_term(&((const axes_problem *)context)->variables[j], (axes_place){y[p], 0});
    }
    return 0;
}

/* ---- The true value ---- */

/* The integrals along one variable: those with s and with t, that of the density, and that of the moduli. */
typedef struct {
    study_value terms[2];
    long double mass;
    long double size;
} axes_sums;

/* The points origin + direction u, for u > 0. */
typedef struct {
    const axes_problem *problem;
    const axes_variable *variable;
    double origin;
    int direction;
} axes_path;

static void axes_make_rule(axes_problem *problem)
{
    for (int i = 0; i < AXES_POINTS; i++) {
        long double x = cos(FCCS_PI * (i + 0.75) / (AXES_POINTS + 0.5));
        long double slope = 1;
        for (int round = 0; round < 6; round++) {
            long double p[2] = {1, 0};
            for (int n = 0; n < AXES_POINTS; n++) {
                const long double next = ((2 * n + 1) * x * p[0] - n * p[1]) / (n + 1);
                p[1] = p[0];
                p[0] = next;
            }
            slope = AXES_POINTS * (p[1] - x * p[0]) / (1 - x * x);
            x -= p[0] / slope;
        }
        problem->nodes[i] = (1 + x) / 2;
        problem->weights[i] = 1 / ((1 - x * x) * slope * slope);
    }
}

/* Adds one point. An algebraic tail is followed along the imaginary direction in which its oscillator decays. */
static void axes_add_point(const axes_path *path, long double u, long double weight, axes_sums *sums)
{
    const axes_variable *v = path->variable;
    const long double k = path->problem->k;
    const axes_place y = {path->origin, path->direction * u};
    const bool turned = v->shape == AXES_ALGEBRAIC;
    const study_value turn = k * v->slope * path->direction < 0 ? -I : I;
    const study_value s = turn * u / v->scale;
    const long double density = weight * axes_density(v, y);
    const study_value common = turned ? weight * turn * cpowl(1 + s, -v->power) *
                                            cexpl(I * k * v->slope * path->origin - fabsl(k * v->slope) * u)
                                      : density * axes_rough(v, y) * cexpl(I * k * axes_term(v, y));

    for (int term = 0; term < 2; term++) {
        sums->terms[term] +=
            common * (turned ? 1 + v->ripples[term] / (2 + s) : axes_smooth(v, term, y.origin + y.offset));
    }
    sums->mass += density;
    sums->size += fabsl(creall(common)) + fabsl(cimagl(common));
}

static axes_sums axes_panel(const axes_path *path, long double from, long double to)
{
    axes_sums sums = {0};

    for (int i = 0; i < AXES_POINTS; i++) {
        axes_add_point(path, from + (to - from) * path->problem->nodes[i], (to - from) * path->problem->weights[i],
                       &sums);
    }
    return sums;
}

static void axes_add(axes_sums *total, axes_sums part)
{
    *total = (axes_sums){{total->terms[0] + part.terms[0], total->terms[1] + part.terms[1]},
                         total->mass + part.mass,
                         total->size + part.size};
}

/* Where the halves agree with the whole to 1e-13, they are themselves right to the last digit. */
static void axes_bisect(const axes_path *path, long double from, long double to, axes_sums whole, axes_sums *total)
{
    const long double middle = (from + to) / 2;
    const axes_sums halves[2] = {axes_panel(path, from, middle), axes_panel(path, middle, to)};
    axes_sums both = halves[0];

    axes_add(&both, halves[1]);
    if (cabsl(both.terms[0] - whole.terms[0]) + cabsl(both.terms[1] - whole.terms[1]) >
        1e-13L * both.size + 1e-21L * total->size) {
        axes_bisect(path, from, middle, halves[0], total);
        axes_bisect(path, middle, to, halves[1], total);
    } else {
        axes_add(total, both);
    }
}

/* Adds panels from `start` on, each `ratio` times the last, until they no longer matter. */
static void axes_grade(const axes_path *path, long double start, long double ratio, axes_sums *total)
{
    for (int n = 0; n < 2000; n++) {
        const long double from = fminl(start, start * ratio);
        const long double to = fmaxl(start, start * ratio);
        const axes_sums before = *total;
        axes_bisect(path, from, to, axes_panel(path, from, to), total);
        if (n > 3 && total->size == before.size && (path->variable->law == AXES_NO_LAW || total->mass == before.mass)) {
            return;
        }
        start *= ratio;
    }
}

/* The first special point or limit above y, or infinity. */
static double axes_next_point(const axes_variable *v, double y)
{
    const bool has_mode = v->law == AXES_TRIANGULAR || v->law == AXES_NORMAL;
    const double points[] = {v->point, v->phase == AXES_LINEAR ? v->point : v->phase_point,
                             has_mode ? v->parameters[0] : v->point};
    double next = v->upper;

    for (int n = 0; n < 3; n++) {
        next = points[n] > y && points[n] < next ? points[n] : next;
    }
    return next;
}

static axes_sums axes_integrate(const axes_problem *problem, const axes_variable *v)
{
    axes_sums total = {0};

    for (double from = v->lower; from < v->upper;) {
        const double to = axes_next_point(v, from);
        const long double half = isinf(to - from) ? v->scale : ((long double)to - from) / 2;
        for (int direction = -1; direction <= 1; direction += 2) {
            const axes_path path = {problem, v, direction > 0 ? from : to, direction};
            if (isfinite(path.origin)) {
                axes_grade(&path, half, 0.25L, &total);
            }
            if (isfinite(path.origin) && isinf(to - from)) {
                axes_grade(&path, half, 2, &total);
            }
        }
        from = to;
    }
    return total;
}

static study_value axes_truth(axes_problem *problem, double *uncertainty)
{
    study_value terms[2] = {1, problem->second};
    long double losses = 0; /* the digits that each factor loses by cancellation, as a ratio */

    axes_make_rule(problem);
    for (const axes_variable *v = problem->variables; v < problem->variables + problem->dim; v++) {
        const axes_sums sums = axes_integrate(problem, v);
        for (int term = 0; term < 2; term++) {
            terms[term] *= sums.terms[term] / (v->law == AXES_NO_LAW ? 1 : sums.mass);
            losses += sums.size / cabsl(sums.terms[term]);
        }
    }
    *uncertainty = (double)((cabsl(terms[0]) + cabsl(terms[1])) * losses * (1e-17L + 1e-19L * problem->k));
    return terms[0] + terms[1];
}

#endif
