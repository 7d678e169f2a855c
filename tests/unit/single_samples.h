/* Runs the Helmholtz solvers at chosen points y, without a quadrature. */
#ifndef FCCS_TESTS_SINGLE_SAMPLES_H
#define FCCS_TESTS_SINGLE_SAMPLES_H

#include "base/error.h"
#include "helmholtz/problem.h"
#include "helmholtz/solver/sampling.h"

#define MODEL_TERMS "exp(-j)*sin(j*pi*x)"

enum {
    FIXTURE_MOST_DIMS = 16
};

typedef struct {
    fccs_medium medium;
    fccs_outputs outputs;
    fccs_sampling sampling;
} fixture;

static inline fccs_status fit_medium(fccs_medium *medium, const fccs_helmholtz *problem, fccs_error *error)
{
    *medium = fccs_medium_describe(&problem->inputs, (fccs_medium_laws){0}, false);
    FCCS_TRY(fccs_medium_compile(medium, NULL, error));
    return fccs_medium_fit(medium, (fccs_omission){0}, NULL, error);
}

/* At the problem's positions, which increase. The fixture must not be moved afterwards. */
static inline fccs_status fixture_open(fixture *bench, const fccs_helmholtz *problem, double k, fccs_split split,
                                       fccs_solver_choice choice, fccs_error *error)
{
    *bench = (fixture){.outputs = {.position_count = problem->position_count, .positions = problem->positions},
                       .sampling = {.instance = {.medium = &bench->medium,
                                                 .outputs = &bench->outputs,
                                                 .wavenumber = k,
                                                 .boundary = {problem->incident, problem->u_left, problem->n_inf},
                                                 .split = split},
                                    .choice = choice}};
    FCCS_TRY(fit_medium(&bench->medium, problem, error));
    return fccs_sampling_init(&bench->sampling, NULL, error);
}

static inline void fixture_close(fixture *bench)
{
    fccs_sampling_free(&bench->sampling);
    fccs_medium_free(&bench->medium);
}

/* coords[j * count + p] is y_j of point p. */
static inline fccs_status fixture_sample(const fixture *bench, size_t count, const double *coords, double *samples,
                                         fccs_error *error)
{
    static const uint32_t dims[FIXTURE_MOST_DIMS] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    static const double centre[FIXTURE_MOST_DIMS] = {0};
    const fccs_patch patch = {count, bench->medium.dim, dims, coords};
    const fccs_batch batch = {bench->medium.dim, centre, count, 1, &patch, 0, false};

    return bench->sampling.sampler.evaluate(bench->sampling.sampler.context, &batch, samples, error);
}

static inline fccs_complex fixture_phase(const fixture *bench, const double *y, double x)
{
    long double sum = fccs_piecewise_integral(&bench->medium.index[0].pieces, x);

    for (size_t j = 0; j < bench->medium.dim; j++) {
        sum += y[j] * fccs_piecewise_integral(&bench->medium.index[j + 1].pieces, x);
    }
    return cexpl(I * bench->sampling.instance.wavenumber * sum);
}

/* Puts the phases back into a sample's amplitudes, whose series must be geometric. Gives the solver's own error. */
static inline fccs_complex fixture_value(const fixture *bench, const double *sample, const double *y, size_t output,
                                         double *error)
{
    const fccs_instance *instance = &bench->sampling.instance;
    const fccs_complex wave =
        instance->phase_factored[output] ? fixture_phase(bench, y, bench->outputs.positions[output]) : 1;
    const fccs_complex end = fixture_phase(bench, y, 1);
    const fccs_complex waves[3] = {conj(wave), 1, wave};
    fccs_complex room[3];
    fccs_amplitudes u;

    fccs_sampling_read(&bench->sampling, 0, sample, output, 1, room, &u);
    const fccs_complex reflected = (u.first + u.second * end) * end / (1 - u.ratio * end * end);
    fccs_complex value = u.offset;
    for (size_t s = 0; s < 3; s++) {
        value += (u.terms[s] + u.reflected[s] * reflected) * waves[s];
    }
    *error = u.error + u.undamped_error + u.offset_error;
    return value;
}

#endif
