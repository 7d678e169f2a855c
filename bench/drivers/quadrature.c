/* quadrature DIM POWER K LEVEL TOLERANCE SECONDS: the mean of exp((1 + i k) sum of y_j / j^POWER) through the public
 * interface, by the standard rule or, with level 0, the adaptive one. Repeats the whole job for about that long and
 * prints the best time, beside that of the integrand alone on as many points. */
#include "base/hash.h"
#include "base/memory.h"
#include "base/numeric.h"
#include "parallel/executor.h"

#include <stdio.h>
#include <stdlib.h>

typedef struct {
    size_t dim;
    double k;
    int level;
    double tolerance;
    double *rates;
} job;

static __attribute__((noinline)) int integrand(size_t count, const double *points, double *values, void *context)
{
    const job *j = context;

    for (size_t p = 0; p < count; p++, points += j->dim) {
        double sum = 0;
        for (size_t n = 0; n < j->dim; n++) {
            sum += j->rates[n] * points[n];
        }
        values[p] = exp(sum);
    }
    return 0;
}

static fccs_result *integrate(job *j)
{
    fccs_integral *integral = NULL;
    fccs_options *options = NULL;
    fccs_result *result = NULL;
    fccs_error error;

    if (fccs_integral_create(j->dim, 1, &integral, &error) || fccs_options_create(&options, &error) ||
        fccs_integral_set_direction(integral, j->rates, &error) ||
        fccs_integral_set_wavenumbers(integral, 1, &j->k, &error) ||
        fccs_options_set_level(options, j->level, &error) ||
        fccs_options_set_tolerance(options, j->tolerance, 0, &error)) {
        fprintf(stderr, "%s\n", error.message);
        exit(2);
    }
    fccs_integral_set_real_integrand(integral, integrand, j);
    fccs_integral_set_mean(integral, 1);
    if (fccs_integrate(integral, options, &result, &error) != FCCS_OK) {
        fprintf(stderr, "%s\n", error.message);
        exit(1);
    }
    fccs_options_destroy(options);
    fccs_integral_destroy(integral);
    return result;
}

/* On points that stay in the first-level cache: the least that any rule could cost. */
static double time_integrand(job *j, uint64_t samples)
{
    const size_t rows = fccs_max_size(2048 / j->dim, 4);
    const uint64_t timed = fccs_min_size(samples, 100000000 / j->dim);
    double *points = calloc(rows * (j->dim + 1), sizeof *points);

    for (size_t n = 0; n < rows * j->dim; n++) {
        points[n] = 2 * fccs_uniform(0, n) - 1;
    }
    const double started = fccs_clock();
    for (uint64_t done = 0; done < timed; done += rows) {
        integrand(rows, points, points + rows * j->dim, j);
    }
    const double seconds = fccs_clock() - started;
    free(points);
    return seconds * (double)samples / (double)timed;
}

/* Not from getrusage, whose peak includes that of the parent before the exec. */
static double peak_megabytes(void)
{
    FILE *status = fopen("/proc/self/status", "r");
    char line[256];
    double kilobytes = NAN;

    if (status == NULL) {
        return NAN;
    }
    while (fgets(line, sizeof line, status) != NULL) {
        if (strncmp(line, "VmHWM:", strlen("VmHWM:")) == 0) {
            kilobytes = strtod(line + strlen("VmHWM:"), NULL);
        }
    }
    fclose(status);
    return kilobytes / 1024;
}

int main(int argc, char **argv)
{
    if (argc != 7) {
        fprintf(stderr, "usage: quadrature DIM POWER K LEVEL TOLERANCE SECONDS\n");
        return 2;
    }
    job j = {strtoul(argv[1], NULL, 10), strtod(argv[3], NULL), (int)strtol(argv[4], NULL, 10), strtod(argv[5], NULL),
             NULL};
    const double end = fccs_clock() + strtod(argv[6], NULL);
    fccs_result *result = NULL;
    double best = INFINITY;
    double bare = INFINITY;

    j.rates = calloc(j.dim, sizeof *j.rates);
    for (size_t n = 0; n < j.dim; n++) {
        j.rates[n] = pow((double)n + 1, -strtod(argv[2], NULL));
    }
    do {
        fccs_result_destroy(result);
        const double started = fccs_clock();
        result = integrate(&j);
        best = fccs_min(best, fccs_clock() - started);
        bare = fccs_min(bare, time_integrand(&j, fccs_result_samples(result)));
    } while (fccs_clock() < end);

    printf("{\"seconds\": %g, \"bare\": %g, \"samples\": %.0f, \"status\": \"%s\", \"value\": [%.17g, %.17g], "
           "\"error\": %g, \"megabytes\": %g}\n",
           best, bare, (double)fccs_result_samples(result), fccs_outcome_name(fccs_result_outcome(result)),
           creal(fccs_result_values(result)[0]), cimag(fccs_result_values(result)[0]), fccs_result_errors(result)[0],
           peak_megabytes());
    fccs_result_destroy(result);
    free(j.rates);
    return 0;
}
