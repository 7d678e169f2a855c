/* singular_gsl CASE FIRST_K COUNT TOLERANCE SECONDS [alone]: a 1-D integral of f(y) w(y) exp(i k g(y)) from 0, for
 * k = FIRST_K times 1 to COUNT, by fccs and by each routine of GSL that applies, unless `alone`. Prints the time and
 * the largest relative error of fccs, and those of the fastest routine that reports success and meets the tolerance.
 * The true values are integrals along the paths of steepest descent. */
#include "base/numeric.h"

#include <fccs/fccs.h>

#include <gsl/gsl_errno.h>
#include <gsl/gsl_integration.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum {
    MOST_WAVENUMBERS = 1000,
    INTERVALS = 1000000,
    MOST_TABLE_LEVELS = 40
};

typedef enum {
    QAG,
    QAGS,
    QAWS,
    QAWO,
    QAGIU,
    QAWF,
    ROUTINES
} routine;

static const char *const routine_names[ROUTINES] = {"QAG", "QAGS", "QAWS", "QAWO", "QAGIU", "QAWF"};

typedef enum {
    SMOOTH,     /* exp(y) / (3 + y) on [0, 1] */
    FAST_DECAY, /* exp(-y) / (1 + y) on the half line */
    SLOW_DECAY  /* 1 / (1 + y) on the half line */
} amplitude;

typedef enum {
    NONE,
    INVERSE_ROOT,
    LOGARITHM
} singularity;

typedef struct {
    const char *name;
    amplitude f;
    singularity w;
    bool declared;  /* fccs gets w as its weight, and not as a part of the integrand */
    bool quadratic; /* g is y^2, and not y */
} problem;

static const problem problems[] = {{"root-weight", SMOOTH, INVERSE_ROOT, true, false},
                                   {"root", SMOOTH, INVERSE_ROOT, false, false},
                                   {"log-weight", SMOOTH, LOGARITHM, true, false},
                                   {"log", SMOOTH, LOGARITHM, false, false},
                                   {"fast-decay", FAST_DECAY, NONE, false, false},
                                   {"slow-decay", SLOW_DECAY, NONE, false, false},
                                   {"phase", SMOOTH, NONE, false, true}};

static double f_at(const problem *p, double y)
{
    return p->f == SMOOTH ? exp(y) / (3 + y) : (p->f == FAST_DECAY ? exp(-y) : 1) / (1 + y);
}

static double w_at(const problem *p, double y)
{
    return p->w == INVERSE_ROOT ? 1 / sqrt(y) : p->w == LOGARITHM ? log(y) : 1;
}

/* The integral from `start` along the path on which k g grows by i t, by the double exponential rule in t. */
static fccs_complex descend(const problem *p, double start, double k)
{
    const double step = 1.0 / 32;
    fccs_complex sum = 0;

    for (int n = -176; n <= 128; n++) {
        const double t = exp(n * step - exp(-n * step));
        const fccs_complex y = p->quadratic ? csqrt(CMPLX(start, t / k)) : CMPLX(start, t / k);
        const fccs_complex f = p->f == SMOOTH ? cexp(y) / (3 + y) : (p->f == FAST_DECAY ? cexp(-y) : 1) / (1 + y);
        const fccs_complex w = p->w == INVERSE_ROOT ? 1 / csqrt(y) : p->w == LOGARITHM ? clog(y) : 1;
        sum += f * w / (p->quadratic ? 2 * y : 1) * exp(-t) * t * (1 + exp(-n * step));
    }
    return sum * step * I / k * cexp(I * k * start);
}

typedef struct {
    const problem *problem;
    double tolerance;
    size_t count;
    double wavenumbers[MOST_WAVENUMBERS];
    fccs_complex truths[MOST_WAVENUMBERS];
    fccs_complex values[MOST_WAVENUMBERS];
    gsl_integration_workspace *workspaces[2];
} task;

static int integrand(size_t count, const double *y, double *values, void *context)
{
    const problem *p = ((const task *)context)->problem;

    for (size_t n = 0; n < count; n++) {
        values[n] = f_at(p, y[n]) * (p->declared ? 1 : w_at(p, y[n]));
    }
    return 0;
}

/* The weight, or the phase of the problem that has one. */
static int axis_function(size_t j, size_t count, const double *y, double *values, void *context)
{
    const problem *p = ((const task *)context)->problem;

    (void)j;
    for (size_t n = 0; n < count; n++) {
        values[n] = p->quadratic ? y[n] * y[n] : w_at(p, y[n]);
    }
    return 0;
}

static bool run_fccs(task *t)
{
    const problem *p = t->problem;
    fccs_integral *integral = NULL;
    fccs_options *options = NULL;
    fccs_result *result = NULL;

    fccs_options_create(&options, NULL);
    fccs_options_set_tolerance(options, t->tolerance, 0, NULL);
    fccs_integral_create(1, 1, &integral, NULL);
    fccs_integral_set_real_integrand(integral, integrand, t);
    fccs_integral_set_box(integral, &(double){0}, &(double){p->f == SMOOTH ? 1 : INFINITY}, NULL);
    fccs_integral_set_wavenumbers(integral, t->count, t->wavenumbers, NULL);
    fccs_integral_set_weight_callback(integral, p->declared ? axis_function : NULL, t);
    fccs_integral_set_phase_callback(integral, p->quadratic ? axis_function : NULL, t);
    if (!p->quadratic) {
        fccs_integral_set_direction(integral, &(double){1}, NULL);
    }
    const bool converged =
        fccs_integrate(integral, options, &result, NULL) == FCCS_OK && fccs_result_outcome(result) == FCCS_CONVERGED;
    if (converged) {
        memcpy(t->values, fccs_result_values(result), t->count * sizeof *t->values);
    }
    fccs_result_destroy(result);
    fccs_integral_destroy(integral);
    fccs_options_destroy(options);
    return converged;
}

/* The real or the imaginary part of one integral, as one routine sees it. */
typedef struct {
    const problem *problem;
    routine routine;
    double k;
    int key; /* of QAG's rule */
    bool imaginary;
} part;

/* Leaves out the factor that the routine integrates exactly. QAWO samples the singular end, where it is given 0. */
static double part_at(double y, void *context)
{
    const part *c = context;
    const double value = f_at(c->problem, y) * (c->routine == QAWS ? 1 : w_at(c->problem, y));
    const double angle = c->k * y * (c->problem->quadratic ? y : 1);

    if (c->routine == QAWO || c->routine == QAWF) {
        return isfinite(value) ? value : 0;
    }
    return value * (c->imaginary ? sin(angle) : cos(angle));
}

static bool applies(routine r, const problem *p)
{
    if (p->f != SMOOTH) {
        return r == QAGIU || r == QAWF;
    }
    return p->quadratic ? r == QAG : r == QAGS || r == QAWS || r == QAWO;
}

static int run_part(task *t, part *c, double absolute, gsl_integration_qaws_table *singular,
                    gsl_integration_qawo_table *moments, double *value)
{
    gsl_function f = {part_at, c};
    gsl_integration_workspace *w = t->workspaces[0];
    double error = 0;

    moments->sine = c->imaginary ? GSL_INTEG_SINE : GSL_INTEG_COSINE;
    switch (c->routine) {
    case QAG:
        return gsl_integration_qag(&f, 0, 1, absolute, 0, INTERVALS, c->key, w, value, &error);
    case QAGS:
        return gsl_integration_qags(&f, 0, 1, absolute, 0, INTERVALS, w, value, &error);
    case QAWS:
        return gsl_integration_qaws(&f, 0, 1, singular, absolute, 0, INTERVALS, w, value, &error);
    case QAWO:
        return gsl_integration_qawo(&f, 0, absolute, 0, INTERVALS, w, moments, value, &error);
    case QAGIU:
        return gsl_integration_qagiu(&f, 0, absolute, 0, INTERVALS, w, value, &error);
    default:
        return gsl_integration_qawf(&f, 0, absolute, INTERVALS, w, t->workspaces[1], moments, value, &error);
    }
}

/* GSL is told the size of each integral, and one table of moments serves its two parts. */
static bool run_gsl(task *t, routine r, size_t levels)
{
    const singularity w = t->problem->w;
    gsl_integration_qaws_table *singular =
        gsl_integration_qaws_table_alloc(w == INVERSE_ROOT ? -0.5 : 0, 0, w == LOGARITHM, 0);
    gsl_integration_qawo_table *moments =
        gsl_integration_qawo_table_alloc(t->wavenumbers[0], 1, GSL_INTEG_COSINE, levels);
    bool done = true;

    for (size_t n = 0; n < t->count && done; n++) {
        double parts[2] = {0, 0};
        if (r == QAWO && n > 0) {
            gsl_integration_qawo_table_set(moments, t->wavenumbers[n], 1, GSL_INTEG_COSINE);
        }
        moments->omega = t->wavenumbers[n]; /* QAWF fills the table itself */
        for (int i = 0; i < 2 && done; i++) {
            done = run_part(t, &(part){t->problem, r, t->wavenumbers[n], GSL_INTEG_GAUSS61 + 1 - (int)levels, i == 1},
                            M_SQRT1_2 * t->tolerance * cabs(t->truths[n]), singular, moments, &parts[i]) == GSL_SUCCESS;
        }
        t->values[n] = CMPLX(parts[0], parts[1]);
    }
    gsl_integration_qawo_table_free(moments);
    gsl_integration_qaws_table_free(singular);
    return done;
}

static double largest_error(const task *t)
{
    double largest = 0;

    for (size_t n = 0; n < t->count; n++) {
        const double error = cabs(t->values[n] / t->truths[n] - 1);
        largest = isnan(error) ? INFINITY : fccs_max(largest, error);
    }
    return largest;
}

/* A routine of GSL, or fccs if it is ROUTINES. */
typedef struct {
    routine routine;
    size_t levels; /* of the table of moments, whose cost is in proportion; or the place of QAG's rule from the top */
    double seconds;
    double error;
} timing;

static double cpu_seconds(void)
{
    struct timespec now;

    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* False unless it reports success. */
static bool time_once(task *t, timing *best)
{
    const double started = cpu_seconds();
    const bool done = best->routine == ROUTINES ? run_fccs(t) : run_gsl(t, best->routine, best->levels);

    best->seconds = fccs_min(best->seconds, cpu_seconds() - started);
    best->error = largest_error(t);
    return done;
}

/* Tries a routine with the smallest table that succeeds, or QAG with the highest rule that does not take the
 * oscillation for round-off. The time is infinite if it fails. */
static timing try_routine(task *t, routine r)
{
    const size_t most = r == QAWO || r == QAWF ? MOST_TABLE_LEVELS : r == QAG ? GSL_INTEG_GAUSS61 : 1;

    for (size_t levels = 1; applies(r, t->problem) && levels <= most; levels++) {
        timing trial = {r, levels, INFINITY, 0};
        if (time_once(t, &trial) && trial.error <= t->tolerance) {
            return trial;
        }
    }
    return (timing){r, 0, INFINITY, 0};
}

static bool read_task(int argc, char **argv, task *t)
{
    for (size_t n = 0; argc >= 6 && n < sizeof problems / sizeof *problems; n++) {
        t->problem = strcmp(argv[1], problems[n].name) == 0 ? &problems[n] : t->problem;
    }
    if (t->problem == NULL) {
        return false;
    }
    t->count = strtoul(argv[3], NULL, 10);
    t->tolerance = strtod(argv[4], NULL);
    for (size_t n = 0; n < t->count && n < MOST_WAVENUMBERS; n++) {
        const double k = t->wavenumbers[n] = strtod(argv[2], NULL) * (double)(n + 1);
        t->truths[n] = descend(t->problem, 0, k) - (t->problem->f == SMOOTH ? descend(t->problem, 1, k) : 0);
    }
    return t->count > 0 && t->count <= MOST_WAVENUMBERS;
}

int main(int argc, char **argv)
{
    static task t;
    timing timings[ROUTINES + 1] = {[ROUTINES] = {ROUTINES, 0, INFINITY, 0}};
    timing *best = timings;

    if (!read_task(argc, argv, &t)) {
        fprintf(stderr, "usage: singular_gsl CASE FIRST_K COUNT TOLERANCE SECONDS [alone]\n");
        return 2;
    }
    gsl_set_error_handler_off();
    t.workspaces[0] = gsl_integration_workspace_alloc(INTERVALS);
    t.workspaces[1] = gsl_integration_workspace_alloc(INTERVALS);
    for (routine r = QAG; r < ROUTINES; r++) {
        timings[r] = argc > 6 ? (timing){r, 0, INFINITY, 0} : try_routine(&t, r);
    }
    const double seconds = strtod(argv[5], NULL);
    const double end = cpu_seconds() + seconds;
    do {
        for (routine r = QAG; r < ROUTINES; r++) {
            if (timings[r].seconds < seconds) {
                time_once(&t, &timings[r]);
            }
            best = timings[r].seconds < best->seconds ? &timings[r] : best;
        }
        if (!time_once(&t, &timings[ROUTINES])) {
            fprintf(stderr, "fccs did not converge\n");
            return 1;
        }
    } while (cpu_seconds() < end);
    printf("{\"ours\": %g, \"error\": %g", timings[ROUTINES].seconds, timings[ROUTINES].error);
    if (isfinite(best->seconds)) {
        printf(", \"peer\": \"%s\", \"theirs\": %g, \"peer_error\": %g", routine_names[best->routine], best->seconds,
               best->error);
    }
    printf("}\n");
    gsl_integration_workspace_free(t.workspaces[0]);
    gsl_integration_workspace_free(t.workspaces[1]);
    return 0;
}
