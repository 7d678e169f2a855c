#include "interpolant/contract.h"
#include "interpolant/differences.h"

#include "grid/tile.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#include <cmocka.h>

enum {
    DIM = 3,
    MOST_NODES = 1 << 14
};

static const double lower[DIM] = {-1, 0, 3};
static const double upper[DIM] = {1, 2, -0.5};

typedef fccs_complex (*function)(const double *y, const void *context);

typedef struct {
    fccs_domain domain;
    fccs_index_set set;
    fccs_interpolant interpolant;
} fixture;

static void levels_of(const fccs_member *m, int levels[DIM])
{
    levels[0] = levels[1] = levels[2] = 1;
    for (size_t a = 0; a < m->active; a++) {
        levels[m->axes[a].dim] = m->axes[a].level;
    }
}

/* A seeded downward-closed set, with one axis long enough for the cosine transforms. */
static void grow_set(fixture *f, uint64_t seed)
{
    f->domain = (fccs_domain){DIM, FCCS_FIRST_MIDPOINT, lower, .upper = upper};
    assert_true(fccs_domain_init(&f->domain));
    assert_true(fccs_index_set_init(&f->set, DIM, FCCS_FIRST_MIDPOINT));
    for (uint64_t n = 0; n < 14; n++) {
        fccs_index_set_grow(&f->set, (uint32_t)(fccs_uniform(seed, 2 * n) * (double)f->set.count),
                            (uint32_t)(fccs_uniform(seed, 2 * n + 1) * DIM));
    }
    for (uint32_t level = 1, member = 0; level < 10; level++) {
        member = fccs_index_set_grow(&f->set, member, seed % DIM);
    }
}

static void interpolate(fixture *f, function sample, const void *context)
{
    static double coords[DIM * MOST_NODES];

    f->interpolant = (fccs_interpolant){.set = &f->set, .domain = &f->domain, .width = 2};
    for (size_t member = 0; member < f->set.count; member++) {
        const fccs_member *m = &f->set.members[member];
        fccs_complex *values = (fccs_complex *)fccs_interpolant_reserve(&f->interpolant);
        fccs_tile tile = {.axes = (fccs_tile_axis[DIM]){{0}}};
        uint32_t dims[DIM];
        assert_true(fccs_domain_reach(&f->domain, fccs_member_index(m)));
        fccs_tile_cut(&tile, FCCS_FIRST_MIDPOINT, DIM, fccs_member_index(m), false, 0, m->nodes);
        fccs_tile_fill(&tile, &f->domain, dims, coords);
        for (size_t n = 0; n < m->nodes; n++) {
            double y[DIM];
            memcpy(y, f->domain.centre, sizeof y);
            for (size_t a = 0; a < m->active; a++) {
                y[dims[a]] = coords[a * m->nodes + n];
            }
            values[n] = sample(y, context);
        }
        assert_true(fccs_interpolant_append(&f->interpolant));
    }
}

static void release(fixture *f)
{
    fccs_interpolant_free(&f->interpolant);
    fccs_index_set_free(&f->set);
    fccs_domain_free(&f->domain);
}

/* For every index of the set, products of the highest even and odd degrees that it holds. */
static fccs_complex polynomial(const double *y, const void *context)
{
    const fccs_index_set *set = context;
    fccs_complex sum = 0;

    for (size_t member = 0; member < set->count; member++) {
        fccs_complex product = CMPLX(fccs_uniform(member, 0), fccs_uniform(member, 1));
        int levels[DIM];
        levels_of(&set->members[member], levels);
        for (int j = 0; j < DIM; j++) {
            const double t = (2 * y[j] - lower[j] - upper[j]) / (upper[j] - lower[j]);
            product *= levels[j] == 1 ? 1 : pow(t, ldexp(1, levels[j] - 1) - 1) * (t - 0.5);
        }
        sum += product;
    }
    return sum;
}

static fccs_complex polynomial_at(const fixture *f, const fccs_axis_functionals *functionals, int p, int flips)
{
    double y[DIM];

    for (int j = 0; j < DIM; j++) {
        const fccs_axis *axis = f->domain.axes[j];
        y[j] = axis->kind->coordinate(axis, (flips >> j & 1 ? -1 : 1) * functionals[j].t.at[p]);
    }
    return polynomial(y, &f->set);
}

static void it_reproduces_the_polynomials_of_its_index_set(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < 12; seed++) {
        fixture f;
        fccs_axis_functionals functionals[DIM] = {{{{0}}, {{0}}, {{0}}}};
        fccs_real16 values[2] = {{{0}}};
        fccs_real16 envelopes[2] = {{{0}}};
        grow_set(&f, seed);
        interpolate(&f, polynomial, &f.set);
        /* The first points lie on nodes of levels 1 to 3, and the last half are balanced with their mirror images. */
        for (int n = 0; n < DIM * FCCS_BATCH; n++) {
            const int p = n / DIM;
            functionals[n % DIM].t.at[p] =
                p < 3 ? (double[]){0, -1, sqrt(0.5)}[(p + n) % 3] : 2 * fccs_uniform(~seed, n) - 1;
            functionals[n % DIM].opposite.at[p] = p < 8 ? 0 : fccs_uniform(seed + 99, n);
            functionals[n % DIM].own.at[p] = 1 - functionals[n % DIM].opposite.at[p];
        }
        fccs_evaluator evaluator = {.interpolant = &f.interpolant, .axes = functionals};
        for (uint32_t member = 0; member < f.set.count; member++) {
            assert_true(fccs_evaluate_block(&evaluator, member, values, envelopes));
        }
        for (int p = 0; p < FCCS_BATCH; p++) {
            fccs_complex expected = 0;
            for (int flips = 0; flips < 1 << DIM; flips++) {
                double weight = 1;
                for (int j = 0; j < DIM; j++) {
                    weight *= flips >> j & 1 ? functionals[j].opposite.at[p] : functionals[j].own.at[p];
                }
                expected += weight * polynomial_at(&f, functionals, p, flips);
            }
            assert_true(cabs(CMPLX(values[0].at[p], values[1].at[p]) - expected) < 1e-12);
            assert_true(envelopes[0].at[p] >= fabs(values[0].at[p]) * (1 - 1e-14));
        }
        fccs_evaluator_free(&evaluator);
        release(&f);
    }
}

static void its_differences_are_those_of_its_values(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < 6; seed++) {
        const double point[DIM] = {0.7, -1, 2 * fccs_uniform(seed, 0) - 1};
        fixture f;
        fccs_differences differences;
        grow_set(&f, seed);
        interpolate(&f, polynomial, &f.set);
        assert_true(fccs_differences_init(&differences, &f.interpolant, point, point));
        for (uint32_t member = 0; member < f.set.count; member++) {
            assert_true(fccs_differences_add(&differences, member, false));
        }
        const fccs_complex *sums = (const fccs_complex *)differences.sums;
        for (size_t j = 0; j < DIM; j++) {
            fccs_axis_functionals at[DIM] = {
                {.t = {{point[0], point[0]}}}, {.t = {{point[1], point[1]}}}, {.t = {{point[2], point[2]}}}};
            at[j].t.at[1] = 0;
            const fccs_complex own = polynomial_at(&f, at, 0, 0);
            const fccs_complex opposite = polynomial_at(&f, at, 0, 1 << j);
            assert_true(cabs(sums[2 * j] - ((own + opposite) / 2 - polynomial_at(&f, at, 1, 0))) < 1e-12);
            assert_true(cabs(sums[2 * j + 1] - (own - opposite) / 2) < 1e-12);
            assert_true(cabs(sums[2 * DIM] - own) < 1e-12);
        }
        fccs_differences_free(&differences);
        release(&f);
    }
}

typedef struct {
    const fccs_interpolant *kept;
    size_t copies; /* of its components, side by side */
    size_t calls;
} source;

static void copy_values(void *context, uint32_t member, double *values)
{
    source *from = context;
    const size_t nodes = from->kept->set->members[member].nodes;

    for (size_t n = 0; n < 2 * nodes * from->copies; n++) {
        values[n] = fccs_interpolant_values(from->kept, member)[n / (2 * from->copies) * 2 + n % 2];
    }
    from->calls++;
}

/* With many components the stages pass their limit, and are dropped more than once. */
static void stages_that_are_made_again_give_the_same_surpluses(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < 4; seed++) {
        fixture f;
        grow_set(&f, seed);
        for (uint32_t step = 0, member = 0; step < 9; step++) {
            member = fccs_index_set_grow(&f.set, member, step % DIM);
        }
        interpolate(&f, polynomial, &f.set);
        source from = {&f.interpolant, seed == 0 ? 1500 : 1, 0};
        fccs_interpolant lean = {&f.set, &f.domain, 2 * from.copies, copy_values, .context = &from};
        for (uint32_t member = 0; member < f.set.count; member++) {
            copy_values(&from, member, fccs_interpolant_reserve(&lean));
            assert_true(fccs_interpolant_append(&lean));
            for (size_t n = 0; n < f.set.members[member].nodes; n++) {
                assert_memory_equal(fccs_interpolant_surpluses(&lean, member) + (n + 1) * lean.width - 2,
                                    fccs_interpolant_surpluses(&f.interpolant, member) + 2 * n, 2 * sizeof(double));
            }
        }
        assert_true(seed == 0 ? lean.dropped_bytes > 0 : from.calls < 2 * f.set.count);
        fccs_interpolant_free(&lean);
        release(&f);
    }
}

static fccs_complex rough(const double *y, const void *context)
{
    (void)context;
    return fabs(y[0] - 0.3 * y[1]) + cexp(I * y[1] * y[2]) / (2 + y[0]);
}

/* The tensor-product rule of `levels`, from the nodal weights. */
static fccs_complex tensor_rule(const fixture *f, const fccs_frequency frequencies[DIM], const int levels[DIM])
{
    static fccs_complex weights[DIM][MOST_NODES];
    static double nodes[DIM][MOST_NODES];
    size_t counts[DIM];
    fccs_complex sum = 0;

    for (int j = 0; j < DIM; j++) {
        fccs_axis *axis = f->domain.axes[j];
        assert_true(axis->kind->nodal_weights(axis, &frequencies[j], levels[j], levels[j], weights[j]));
        counts[j] = 0;
        for (int level = 1; level <= levels[j]; level++) {
            for (size_t n = 0; counts[j] < fccs_level_total(FCCS_FIRST_MIDPOINT, level); n++) {
                nodes[j][counts[j]++] = axis->nodes[level][n];
            }
        }
    }
    for (size_t n = 0; n < counts[0] * counts[1] * counts[2]; n++) {
        const size_t at[DIM] = {n % counts[0], n / counts[0] % counts[1], n / counts[0] / counts[1]};
        sum += weights[0][at[0]] * weights[1][at[1]] * weights[2][at[2]] *
               rough((double[]){nodes[0][at[0]], nodes[1][at[1]], nodes[2][at[2]]}, NULL);
    }
    return sum;
}

/* The sum over the indices l of c(l) times their tensor rule, where c(l) sums (-1)^|e| over the e in {0, 1}^d for which
 * l + e is in the set. */
static fccs_complex combination_formula(const fixture *f, const fccs_frequency frequencies[DIM])
{
    fccs_complex sum = 0;

    for (uint32_t member = 0; member < f->set.count; member++) {
        int coefficient = 0;
        int levels[DIM];
        for (int e = 0; e < 1 << DIM; e++) {
            uint32_t above = member;
            for (uint32_t j = 0; j < DIM && above != FCCS_ABSENT; j++) {
                above = e >> j & 1 ? fccs_index_set_child(&f->set, above, j) : above;
            }
            coefficient += above == FCCS_ABSENT ? 0 : __builtin_parity(e) ? -1 : 1;
        }
        levels_of(&f->set.members[member], levels);
        sum += coefficient * tensor_rule(f, frequencies, levels);
    }
    return sum;
}

static void contract_block(const fixture *f, uint32_t member, fccs_frequency frequencies[4][DIM],
                           fccs_block_integral *integral)
{
    static fccs_real4 numbers[DIM][3][MOST_NODES];
    static fccs_block_integral room[MOST_NODES];
    const fccs_member *m = &f->set.members[member];
    fccs_level_weights weights[DIM];

    for (size_t a = 0; a < m->active; a++) {
        const uint32_t j = m->axes[a].dim;
        const fccs_frequency *lanes[4] = {&frequencies[0][j], &frequencies[1][j], &frequencies[2][j],
                                          &frequencies[3][j]};
        weights[a] = (fccs_level_weights){.real = numbers[a][0], .imaginary = numbers[a][1], .bounds = numbers[a][2]};
        assert_true(
            f->domain.axes[j]->kind->hierarchical_weights(f->domain.axes[j], lanes, m->axes[a].level, &weights[a]));
    }
    fccs_contract_block(&f->interpolant, member, (uint32_t[4]){0}, true,
                        (const fccs_level_weights *[]){&weights[0], &weights[1], &weights[2]}, room, integral);
}

static void its_contraction_equals_the_combination_formula(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < 12; seed++) {
        fixture f;
        fccs_frequency frequencies[4][DIM];
        fccs_complex means[4] = {1, 1, 1, 1};
        fccs_complex sums[4] = {0};
        grow_set(&f, seed);
        interpolate(&f, rough, NULL);
        for (int n = 0; n < 4 * DIM; n++) {
            fccs_frequency *frequency = &frequencies[n / DIM][n % DIM];
            *frequency =
                (fccs_frequency){.frequency = (double[]){0, 0.5, 9, 3000}[n / DIM] * (2 * fccs_uniform(seed, n) - 1)};
            assert_true(f.domain.axes[n % DIM]->kind->prepare(f.domain.axes[n % DIM], frequency));
            means[n / DIM] *= frequency->mean;
        }
        for (uint32_t member = 0; member < f.set.count; member++) {
            fccs_block_integral integral;
            contract_block(&f, member, frequencies, &integral);
            for (int i = 0; i < 4; i++) {
                sums[i] += means[i] * CMPLX(integral.real[i], integral.imaginary[i]);
                assert_true(hypot(integral.real[i], integral.imaginary[i]) <= integral.bound[i] * (1 + 1e-13));
            }
        }
        for (int i = 0; i < 4; i++) {
            const fccs_complex expected = combination_formula(&f, frequencies[i]);
            assert_true(cabs(sums[i] - expected) < 1e-11 * (1 + cabs(expected)));
        }
        release(&f);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(it_reproduces_the_polynomials_of_its_index_set),
                                       cmocka_unit_test(its_differences_are_those_of_its_values),
                                       cmocka_unit_test(stages_that_are_made_again_give_the_same_surpluses),
                                       cmocka_unit_test(its_contraction_equals_the_combination_formula)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
