/* The nodes are the eigenvalues of the law's Jacobi matrix, found by bisection, and the weights are the values of its
 * Christoffel function. Long doubles hold the polynomials, which are huge where the weights are tiny. */
#include "rule/law_gauss.h"

#include "base/numeric.h"
#include "rule/gauss.h"

enum {
    MOST = FCCS_MAX_LAW_GAUSS_POINTS,
    SPARE_POINTS = 128, /* on each half of a discretised law, for its density */
    BISECTIONS = 100
};

/* A truncated normal law is cut off where its density has fallen by exp(-DEPTH). */
#define DEPTH 600

/* The orthonormal polynomials obey z p_n = b_(n+1) p_(n+1) + a_n p_n + b_n p_(n-1), with b_0 = 0. */
typedef struct {
    size_t count;
    long double a[MOST];
    long double b[MOST];
} recurrence;

static void set_jacobi(long double alpha, long double beta, recurrence *r)
{
    const long double s = alpha + beta;

    r->a[0] = alpha / s;
    for (size_t m = 1; m < r->count; m++) {
        const long double n = (long double)m;
        const long double t = 2 * n + s - 2;
        const long double last = m == 1 ? 1 : (n + s - 2) / (t - 1);
        r->a[m] = 0.5L + (alpha - beta) * (s - 2) / (2 * t * (t + 2));
        r->b[m] = sqrtl(n * (n + alpha - 1) * (n + beta - 1) * last / (t + 1)) / t;
    }
}

/* Stieltjes's procedure, on Gauss-Legendre points between each two of the three `ends`. */
static void set_by_discretising(const fccs_law *standard, const double ends[3], recurrence *r)
{
    const size_t half = r->count + SPARE_POINTS;
    double nodes[MOST + SPARE_POINTS];
    double weights[MOST + SPARE_POINTS];
    struct {
        long double z;
        long double at;    /* p_n times the root of the point's mass */
        long double below; /* the same for p_(n-1) */
    } points[2 * (MOST + SPARE_POINTS)] = {{0}};

    fccs_gauss_rule(half, nodes, weights);
    for (size_t i = 0; i < 2 * half; i++) {
        const long double width = (long double)ends[i / half + 1] - ends[i / half];
        points[i].z = ends[i / half] + width * (1 + (long double)nodes[i % half]) / 2;
        points[i].at = sqrtl(width * weights[i % half] * expl(fccs_law_log_density(standard, (double)points[i].z)));
    }
    for (size_t n = 0; n < r->count; n++) {
        long double square = 0;
        long double moment = 0;
        for (size_t i = 0; i < 2 * half; i++) {
            square += points[i].at * points[i].at;
            moment += points[i].z * points[i].at * points[i].at;
        }
        const long double norm = sqrtl(square);
        r->a[n] = moment / square;
        r->b[n] = n == 0 ? 0 : norm;
        for (size_t i = 0; i < 2 * half; i++) {
            const long double at = points[i].at / norm;
            points[i].at = (points[i].z - r->a[n]) * at - r->b[n] * points[i].below;
            points[i].below = at;
        }
    }
}

static void set_recurrence(const fccs_law *law, recurrence *r)
{
    const fccs_law standard = fccs_law_standard(law);
    const double *shape = law->shape;

    if (law->kind == FCCS_LAW_UNIFORM || law->kind == FCCS_LAW_BETA) {
        set_jacobi(law->kind == FCCS_LAW_BETA ? shape[0] : 1, law->kind == FCCS_LAW_BETA ? shape[1] : 1, r);
    } else if (law->kind == FCCS_LAW_TRIANGULAR) {
        set_by_discretising(&standard, (double[]){0, shape[0], 1}, r);
    } else if (law->kind == FCCS_LAW_TRUNCATED_NORMAL) {
        const double reach = hypot(fmax(fmax(shape[0], -shape[1]), 0), sqrt(2 * DEPTH));
        const double lower = fmax(shape[0], -reach);
        const double upper = fmin(shape[1], reach);
        set_by_discretising(&standard, (double[]){lower, (lower + upper) / 2, upper}, r);
    } else {
        for (size_t m = 0; m < r->count; m++) {
            const long double n = (long double)m;
            r->a[m] = law->kind == FCCS_LAW_GAMMA ? 2 * n + shape[0] : 0;
            r->b[m] = sqrtl(law->kind == FCCS_LAW_GAMMA ? fabsl(n * (n + shape[0] - 1)) : n);
        }
    }
}

/* Sturm's count of the nodes below z. */
static size_t count_below(const recurrence *r, long double z)
{
    long double pivot = 1;
    size_t count = 0;

    for (size_t n = 0; n < r->count; n++) {
        pivot = r->a[n] - z - r->b[n] * r->b[n] / (pivot == 0 ? LDBL_MIN : pivot);
        count += pivot < 0;
    }
    return count;
}

/* Every node lies within `reach` of 0. */
static long double find_node(const recurrence *r, size_t number, long double reach)
{
    long double lower = -reach;
    long double upper = reach;

    for (int step = 0; step < BISECTIONS && upper - lower > LDBL_EPSILON * fabsl(upper); step++) {
        const long double middle = (lower + upper) / 2;
        *(count_below(r, middle) > number ? &upper : &lower) = middle;
    }
    return lower == 0 || upper == 0 ? 0 : (lower + upper) / 2;
}

static void fill_node(const fccs_law *law, const recurrence *r, long double z, const fccs_law_rule *rule, size_t i)
{
    long double p[MOST] = {1};
    long double sum = 1;

    for (size_t n = 1; n < r->count; n++) {
        p[n] = ((z - r->a[n - 1]) * p[n - 1] - (n > 1 ? r->b[n - 1] * p[n - 2] : 0)) / r->b[n];
        sum += p[n] * p[n];
    }
    const double y =
        (double)(law->location + law->scale * (law->kind == FCCS_LAW_LOGNORMAL ? expl(law->shape[0] * z) : z));
    rule->nodes[i] = fmin(fmax(y, law->lower), law->upper);
    rule->weights[i] = (double)(1 / sum);
    for (size_t d = 0; d < rule->degree_count; d++) {
        rule->polynomials[i * rule->degree_count + d] = rule->weights[i] == 0 ? 0 : (double)p[rule->degrees[d]];
    }
}

void fccs_law_gauss_rule(const fccs_law *law, const fccs_law_rule *rule)
{
    recurrence r = {.count = rule->count};
    long double reach = 1;

    set_recurrence(law, &r);
    for (size_t n = 0; n < r.count; n++) {
        reach = fmaxl(reach, fabsl(r.a[n]) + r.b[n] + (n + 1 < r.count ? r.b[n + 1] : 0));
    }
    for (size_t i = 0; i < r.count; i++) {
        fill_node(law, &r, find_node(&r, i, 2 * reach), rule, i);
    }
}
