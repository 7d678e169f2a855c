/* train FORMULA DIM LOWER K TOLERANCE SECONDS: the mean of FORMULA times exp(i K sum of y_j) over [LOWER, 1]^DIM by the
 * train rule. Repeats the whole job, parsing included, for about that long and prints the least processor time. */
#include "base/error.h"
#include "base/numeric.h"
#include "formula/formula.h"
#include "run/integral.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

typedef struct {
    const char *text;
    size_t dim;
    double k;
    double *lower;
    double *ones;
    fccs_options *options;
    fccs_result *result;
    fccs_error error;
} job;

static fccs_status integrate(job *j)
{
    fccs_formula *formula = NULL;
    fccs_integrand *integrand = NULL;
    fccs_integral *integral = NULL;

    FCCS_TRY(fccs_formula_parse(j->text, FCCS_FORMULA_Y | FCCS_FORMULA_D, NULL, &formula, &j->error));
    FCCS_TRY(fccs_integrand_create(1, (const fccs_formula *[]){formula}, j->dim, &integrand, &j->error));
    const fccs_sampler sampler = fccs_integrand_sampler(integrand);
    FCCS_TRY(fccs_integral_create(j->dim, 1, &integral, &j->error));
    FCCS_TRY(fccs_integral_set_box(integral, j->lower, j->ones, &j->error));
    FCCS_TRY(fccs_integral_set_direction(integral, j->ones, &j->error));
    FCCS_TRY(fccs_integral_set_wavenumbers(integral, 1, &j->k, &j->error));
    fccs_integral_set_sampler(integral, &sampler, true);
    fccs_integral_set_mean(integral, 1);
    FCCS_TRY(fccs_integrate(integral, j->options, &j->result, &j->error));
    fccs_integral_destroy(integral);
    fccs_integrand_destroy(integrand);
    fccs_formula_destroy(formula);
    return FCCS_OK;
}

static fccs_status measure(job *j, double tolerance, double seconds)
{
    double best = INFINITY;
    double total = 0;

    FCCS_TRY(fccs_options_create(&j->options, &j->error));
    FCCS_TRY(fccs_options_set_rule(j->options, FCCS_RULE_TRAIN, 0, NULL, &j->error));
    FCCS_TRY(fccs_options_set_tolerance(j->options, tolerance, 0, &j->error));
    do {
        fccs_result_destroy(j->result);
        const clock_t start = clock();
        FCCS_TRY(integrate(j));
        const double taken = (double)(clock() - start) / CLOCKS_PER_SEC;
        best = fccs_min(best, taken);
        total += taken;
    } while (total < seconds);
    const fccs_complex value = fccs_result_values(j->result)[0];
    printf("{\"seconds\": %g, \"samples\": %" PRIu64 ", \"status\": \"%s\", \"value\": [%.17g, %.17g]}\n", best,
           fccs_result_samples(j->result), fccs_outcome_name(fccs_result_outcome(j->result)), creal(value),
           cimag(value));
    fccs_result_destroy(j->result);
    fccs_options_destroy(j->options);
    return FCCS_OK;
}

int main(int argc, char **argv)
{
    if (argc != 7) {
        fprintf(stderr, "usage: train FORMULA DIM LOWER K TOLERANCE SECONDS\n");
        return 2;
    }
    job j = {.text = argv[1], .dim = strtoul(argv[2], NULL, 10), .k = strtod(argv[4], NULL)};

    j.lower = calloc(2 * j.dim, sizeof *j.lower);
    j.ones = j.lower + j.dim;
    for (size_t n = 0; n < j.dim; n++) {
        j.lower[n] = strtod(argv[3], NULL);
        j.ones[n] = 1;
    }
    const fccs_status status = measure(&j, strtod(argv[5], NULL), strtod(argv[6], NULL));
    if (status != FCCS_OK) {
        fprintf(stderr, "%s\n", j.error.message);
    }
    free(j.lower);
    return status != FCCS_OK;
}
