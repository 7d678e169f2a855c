/* formula CASE FORMULA DIM LEVEL REPEATS: one standard rule on a formula, parsing included, and on the same in C. */
#include "formula/formula.h"
#include "base/error.h"
#include "base/numeric.h"
#include "formula_cases.h"
#include "run/integral.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

typedef struct {
    double seconds; /* the best so far */
    double value;
    uint64_t samples;
} timing;

typedef struct {
    const char *text;
    formula_in_c *in_c;
    formula_context context;
    fccs_options *options;
    fccs_error error;
} job;

static fccs_status integrate(job *work, bool as_formula, timing *best)
{
    const size_t dim = work->context.dim;
    const clock_t start = clock();
    fccs_formula *formula = NULL;
    fccs_integrand *integrand = NULL;
    fccs_integral *integral = NULL;
    fccs_result *result = NULL;

    FCCS_TRY(fccs_integral_create(dim, 1, &integral, &work->error));
    fccs_integral_set_mean(integral, 1);
    if (as_formula) {
        FCCS_TRY(fccs_formula_parse(work->text, FCCS_FORMULA_Y | FCCS_FORMULA_D, NULL, &formula, &work->error));
        FCCS_TRY(fccs_integrand_create(1, (const fccs_formula *[]){formula}, dim, &integrand, &work->error));
        const fccs_sampler sampler = fccs_integrand_sampler(integrand);
        fccs_integral_set_sampler(integral, &sampler, true);
    } else {
        fccs_integral_set_real_integrand(integral, work->in_c, &work->context);
    }
    FCCS_TRY(fccs_integrate(integral, work->options, &result, &work->error));
    *best = (timing){fccs_min(best->seconds, (double)(clock() - start) / CLOCKS_PER_SEC),
                     creal(fccs_result_values(result)[0]), fccs_result_samples(result)};
    fccs_result_destroy(result);
    fccs_integral_destroy(integral);
    fccs_integrand_destroy(integrand);
    fccs_formula_destroy(formula);
    return FCCS_OK;
}

static fccs_status compare(job *work, int level, long repeats)
{
    timing formula = {.seconds = INFINITY};
    timing in_c = formula;

    FCCS_TRY(fccs_options_create(&work->options, &work->error));
    FCCS_TRY(fccs_options_set_level(work->options, level, &work->error));
    for (long r = 0; r < repeats; r++) {
        FCCS_TRY(integrate(work, true, &formula));
        FCCS_TRY(integrate(work, false, &in_c));
    }
    printf("{\"samples\": %llu, \"ours\": %g, \"theirs\": %g, \"our_value\": %.17g, \"their_value\": %.17g}\n",
           (unsigned long long)formula.samples, formula.seconds, in_c.seconds, formula.value, in_c.value);
    fccs_options_destroy(work->options);
    return FCCS_OK;
}

int main(int argc, char **argv)
{
    job work = {.error = {"usage: formula CASE FORMULA DIM LEVEL REPEATS"}};

    if (argc == 6) {
        work.text = argv[2];
        work.in_c = formula_case(argv[1], strtoul(argv[3], NULL, 10), &work.context);
    }
    if (work.in_c == NULL || compare(&work, (int)strtol(argv[4], NULL, 10), strtol(argv[5], NULL, 10)) != FCCS_OK) {
        fprintf(stderr, "%s\n", work.error.message);
        return 1;
    }
    return 0;
}
