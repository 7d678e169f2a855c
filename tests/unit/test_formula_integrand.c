/* Formulas as samplers, against the same functions written in C. */
#include "base/memory.h"
#include "base/numeric.h"
#include "formula/formula.h"
#include "messages.h"

#include <stdio.h>

typedef long double _Complex exact;

enum {
    DIM = 70,
    PATCHES = 60
};

static uint64_t draws;

static size_t draw(size_t count)
{
    return (size_t)(fccs_uniform(1, draws++) * (double)count);
}

static fccs_integrand *compile(size_t count, const char *const *texts, size_t dim)
{
    fccs_formula *formulas[4] = {0};
    fccs_integrand *integrand = NULL;
    fccs_error error;

    for (size_t f = 0; f < count; f++) {
        assert_accepted(texts[f],
                        fccs_formula_parse(texts[f], FCCS_FORMULA_Y | FCCS_FORMULA_D, NULL, &formulas[f], &error),
                        &error);
    }
    assert_accepted(
        *texts, fccs_integrand_create(count, (const fccs_formula *const *)formulas, dim, &integrand, &error), &error);
    for (size_t f = 0; f < count; f++) {
        fccs_formula_destroy(formulas[f]);
    }
    return integrand;
}

static double *sample(fccs_integrand *integrand, const fccs_batch *batch, fccs_arena *arena)
{
    const fccs_sampler sampler = fccs_integrand_sampler(integrand);
    double *values = FCCS_NEW(arena, double, batch->count *sampler.width);

    assert_int_equal(sampler.evaluate(sampler.context, batch, values, NULL), FCCS_OK);
    return values;
}

/* Patches of every kind: the centre, a few dimensions, many, and all; short, and longer than a tile. */
static fccs_batch random_batch(fccs_arena *arena)
{
    fccs_patch *patches = FCCS_NEW(arena, fccs_patch, PATCHES);
    double *centre = FCCS_NEW(arena, double, DIM);
    fccs_batch batch = {.dim = DIM, .centre = centre, .patch_count = PATCHES, .patches = patches};

    for (size_t j = 0; j < DIM; j++) {
        centre[j] = fccs_uniform(2, draws++) - 0.5;
    }
    for (size_t n = 0; n < PATCHES; n++) {
        const size_t share = n % 10 == 7 ? DIM : n % 10 == 3 ? DIM / 2 : draw(5);
        const size_t count = n % 29 == 7 ? 530 : 1 + draw(17);
        uint32_t *dims = FCCS_NEW(arena, uint32_t, DIM);
        size_t active = 0;
        for (uint32_t j = 0; j < DIM; j++) {
            dims[active] = j;
            active += draw(DIM) < share;
        }
        double *coords = FCCS_NEW(arena, double, active *count);
        for (size_t c = 0; c < active * count; c++) {
            coords[c] = 2 * fccs_uniform(2, draws++) - 1;
        }
        patches[n] = (fccs_patch){count, active, dims, coords};
        batch.count += count;
    }
    return batch;
}

static const char *const LONG_FORMULAS[] = {
    "exp(sum(j,1,d,y[j]/j^4))",
    "prod(j,1,d,1/(1+y[j]^2/j))",
    "sum(j,1,d-1,(y[j]-y[j+1])^2)+y3",
    "prod(j,1,d,1+i*y[j]/j)",
    "sum(j,1,d,exp(i*y[d+1-j]*j)+j)",
    "sum(j,1,d,sum(m,1,j,y[j]*y[m]/(j+m)))",
    "sum(j,1,d,(y[j]-sum(m,1,d,y[m])/d)^2)",
    "im(prod(j,1,d,1+i*y[j]/j))*sum(j,1,d/2,y1*y[2*j])",
    "sum(j,1,d,sum(m,1,j,y[m]/m)*prod(m,j,d,1+y[m]/d))/d",
};

static exact long_formula(size_t which, const double *y)
{
    exact sums[COUNT(LONG_FORMULAS)] = {0, 1, y[2], 1};
    long double mean = 0;
    long double running = 0;

    for (int j = 0; j < DIM; j++) {
        mean += (long double)y[j] / DIM;
    }
    for (int j = 1; j <= DIM; j++) {
        const long double v = y[j - 1];
        sums[0] += v / (j * j * j * j);
        sums[1] /= 1 + v * v / j;
        sums[2] += j < DIM ? (v - y[j]) * (v - y[j]) : 0;
        sums[3] *= 1 + I * v / j;
        sums[4] += which == 4 ? cexp(I * y[DIM - j] * j) + j : 0;
        for (int m = 1; which == 5 && m <= j; m++) {
            sums[5] += v * y[m - 1] / (j + m);
        }
        sums[6] += (v - mean) * (v - mean);
        sums[7] += j % 2 == 0 ? y[0] * v : 0;
        running += v / j;
        sums[8] = (sums[8] + running / DIM) * (1 + v / DIM);
    }
    sums[0] = cexpl(sums[0]);
    sums[7] *= cimagl(sums[3]);
    return sums[which];
}

static void assert_long_formula(size_t which, const fccs_batch *batch, const double *values, bool real)
{
    double y[DIM];

    for (size_t p = 0; p < batch->count; p++) {
        fccs_batch_point(batch, p, y);
        const exact truth = long_formula(which, y);
        const exact value = real ? values[p] : CMPLX(values[2 * p], values[2 * p + 1]);
        if (!(cabsl(value - truth) <= 1e-14 * (1 + cabsl(truth)))) {
            fail_msg("%s at point %zu is off by %Lg", LONG_FORMULAS[which], p, cabsl(value - truth));
        }
    }
}

static void long_sums_and_products_match_plain_loops(void **state)
{
    fccs_arena arena = {0};
    const fccs_batch batches[] = {random_batch(&arena), random_batch(&arena)}; /* with different centres */

    (void)state;
    for (size_t f = 0; f < COUNT(LONG_FORMULAS); f++) {
        fccs_integrand *integrand = compile(1, &LONG_FORMULAS[f], DIM);
        const bool real = fccs_integrand_is_real(integrand);
        assert_int_equal(real, f != 3 && f != 4);
        for (const fccs_batch *batch = batches; batch < batches + 2; batch++) {
            assert_long_formula(f, batch, sample(integrand, batch, &arena), real);
        }
        fccs_integrand_destroy(integrand);
    }
    fccs_arena_free(&arena);
}

static void bits_do_not_depend_on_the_batch(void **state)
{
    const char *const texts[] = {LONG_FORMULAS[0], LONG_FORMULAS[2], LONG_FORMULAS[3], "sin(1e7*y1)*log(2+y2)"};
    fccs_integrand *integrand = compile(4, texts, DIM);
    fccs_arena arena = {0};
    const fccs_batch batch = random_batch(&arena);
    const double *together = sample(integrand, &batch, &arena);
    double coords[DIM];

    (void)state;
    for (const fccs_patch *patch = batch.patches; patch < batch.patches + PATCHES; patch++) {
        for (size_t p = 0; p < patch->count; p++, together += 8) {
            const fccs_patch alone = {1, patch->active, patch->dims, coords};
            for (size_t a = 0; a < patch->active; a++) {
                coords[a] = patch->coords[a * patch->count + p];
            }
            assert_memory_equal(together,
                                sample(integrand, &(fccs_batch){DIM, batch.centre, 1, 1, &alone, 0, false}, &arena),
                                8 * sizeof(double));
        }
    }
    fccs_integrand_destroy(integrand);
    fccs_arena_free(&arena);
}

/* The value where y20 has moved from a centre of 0, and the other coordinates stay at `others`. */
static double with_one_moved(const char *text, double others, double moved)
{
    fccs_integrand *integrand = compile(1, &text, DIM);
    const fccs_patch patch = {1, 1, (uint32_t[]){19}, &moved};
    fccs_arena arena = {0};
    double centre[DIM];

    for (size_t j = 0; j < DIM; j++) {
        centre[j] = j == 19 ? 0 : others;
    }
    const double value = *sample(integrand, &(fccs_batch){DIM, centre, 1, 1, &patch, 0, false}, &arena);
    fccs_integrand_destroy(integrand);
    fccs_arena_free(&arena);
    return value;
}

static void terms_at_the_centre_leave_no_trace(void **state)
{
    (void)state;
    assert_true(with_one_moved("sum(j,1,d,1/y[j])", 1, 0.5) == DIM + 1);
    assert_true(with_one_moved("sum(j,1,d,1+1e30*(1-y[j]))", 1, 1) == DIM);
    assert_true(with_one_moved("prod(j,1,d,y[j])", 1, 0.5) == 0.5);
}

static void undefined_values_are_not_hidden(void **state)
{
    static const char *const texts[] = {"sqrt(y20)",       "0*log(y20)",           "im(sqrt(y20))",   "re(i*log(y20))",
                                        "max(1,log(y20))", "min(log(y20),1)",      "step(sqrt(y20))", "1^sqrt(y20)",
                                        "y20^0.3",         "sum(j,1,d,sqrt(y[j]))"};

    (void)state;
    for (size_t t = 0; t < COUNT(texts); t++) {
        assert_true(isnan(with_one_moved(texts[t], 1, -1)));
    }
    assert_true(with_one_moved("sqrt(cos(y20)-cos(0.7))+sqrt(0.7^3-y20^3)+sqrt(exp(0.7)-exp(y20))", 1, 0.7) == 0);
}

/* A random formula with its value at one point, and a bound on the rounding error in units of DBL_EPSILON. */
typedef struct {
    char text[2048];
    exact value;
    long double error;
} expression;

static expression random_expression(int depth, const double *y, bool with_i)
{
    expression out = {.error = 0};
    const size_t choice = depth == 0 ? draw(3) : 3 + draw(11);

    if (choice < 3) {
        const size_t n = draw(4);
        const bool imaginary = choice == 2 && with_i;
        out.value = choice == 0 ? y[n] : (double)(n + 1) * (imaginary ? I : 1);
        snprintf(out.text, sizeof out.text, choice == 0 ? "y%zu" : imaginary ? "(%zu*i)" : "%zu", n + 1);
        return out;
    }
    const expression a = random_expression(depth - 1, y, with_i);
    const expression b = random_expression((int)draw((size_t)depth), y, with_i);
    const exact u = a.value;
    const exact v = b.value;
    const struct {
        const char *format;
        exact value, slope_u, slope_v;
    } forms[] = {
        {"(%s+%s)", u + v, 1, 1},
        {"(%s-%s)", u - v, 1, 1},
        {"(%s*%s)", u * v, v, u},
        {"(%s/(1+abs(%s)))", u / (1 + cabsl(v)), 1, u},
        {"(%s/(17+0.1*%s))", u / (17 + 0.1 * v), 1, u},
        {"(%s-%s/3)", u - v / 3, 1, 1},
        {"(sin(%s/9)*%s)", csinl(u / 9) * v, ccosl(u / 9) * v, csinl(u / 9)},
        {"(exp(-%s/9)+%s)", cexpl(-u / 9) + v, cexpl(-u / 9), 1},
        {"(-%s^2/8+%s)", -u * u / 8 + v, u, 1},
        {"(log(1+abs(%s))*%s)", logl(1 + cabsl(u)) * v, v, u},
        {"max(re(%s),re(%s))", fmaxl(creall(u), creall(v)), 1, 1},
    };

    assert_in_range(snprintf(out.text, sizeof out.text, forms[choice - 3].format, a.text, b.text), 1,
                    sizeof out.text - 1);
    out.value = forms[choice - 3].value;
    out.error = cabsl(forms[choice - 3].slope_u) * (a.error + 1 + cabsl(u)) +
                cabsl(forms[choice - 3].slope_v) * (b.error + cabsl(v)) + 4 * cabsl(out.value);
    return out;
}

static void random_formulas_match_a_naive_evaluation(void **state)
{
    const double y[] = {0.3, -0.7, 0.9, -0.125};
    const fccs_patch patch = {1, 2, (uint32_t[]){0, 2}, (double[]){y[0], y[2]}};
    const fccs_batch batch = {4, (double[]){9, y[1], 9, y[3]}, 1, 1, &patch, 0, false};
    fccs_arena arena = {0};

    (void)state;
    for (int trial = 0; trial < 2000; trial++) {
        const expression pair[] = {random_expression(1 + trial % 5, y, trial % 2), random_expression(2, y, false)};
        fccs_integrand *integrand = compile(2, (const char *[]){pair[0].text, pair[1].text}, 4);
        const double *values = sample(integrand, &batch, &arena);
        const bool real = fccs_integrand_is_real(integrand);
        assert_true(real || trial % 2);
        for (int f = 0; f < 2; f++) {
            const exact value = real ? values[f] : CMPLX(values[2 * f], values[2 * f + 1]);
            if (!(cabsl(value - pair[f].value) <= DBL_EPSILON * pair[f].error)) {
                fail_msg("%s is off by %Lg", pair[f].text, cabsl(value - pair[f].value));
            }
        }
        fccs_integrand_destroy(integrand);
    }
    fccs_arena_free(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(long_sums_and_products_match_plain_loops), cmocka_unit_test(bits_do_not_depend_on_the_batch),
        cmocka_unit_test(terms_at_the_centre_leave_no_trace),       cmocka_unit_test(undefined_values_are_not_hidden),
        cmocka_unit_test(random_formulas_match_a_naive_evaluation),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
