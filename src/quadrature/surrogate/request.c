#include "quadrature/surrogate/request.h"

#include "base/error.h"
#include "quadrature/fetch.h"

enum {
    PROBES = 128,
    BUDGET_PER_PROBE = 16,
    FEWEST_PROBES = 4,
    PROBES_AT_ONCE = 16 /* that are compared with the surrogate */
};

fccs_status fccs_solve_with_surrogate(fccs_engine *engine, const fccs_problem *problem, const fccs_method *method,
                                      fccs_estimate *estimate, fccs_surrogate **surrogate, fccs_error *error)
{
    const uint64_t budget = fccs_sample_budget(method);
    const size_t probes = fccs_min_size(method->probes > 0 ? method->probes : PROBES, budget / BUDGET_PER_PROBE);
    fccs_surrogate_request request = {.probes = probes < FEWEST_PROBES ? 0 : probes};
    fccs_method own = *method;

    own.surrogates = &request;
    own.max_samples = budget - request.probes;
    const fccs_status status = fccs_engine_solve(engine, problem, &own, estimate, error);
    *surrogate = NULL;
    if (status == FCCS_OK && engine->interrupted) {
        estimate->outcome = FCCS_INTERRUPTED;
    } else if (status == FCCS_OK) {
        *surrogate = *fccs_surrogate_slot(&request, estimate->rule);
        *fccs_surrogate_slot(&request, estimate->rule) = NULL;
    }
    fccs_surrogate_destroy(request.made[0]);
    fccs_surrogate_destroy(request.made[1]);
    return status;
}

fccs_status fccs_work_leave_surrogate(fccs_work *work, fccs_surrogate *surrogate, fccs_error *error)
{
    if (surrogate == NULL || !fccs_surrogate_convert(surrogate, &work->domain)) {
        fccs_surrogate_destroy(surrogate);
        return FCCS_OUT_OF_MEMORY(error);
    }
    fccs_surrogate **slot = fccs_surrogate_slot(work->method->surrogates, surrogate->rule);
    fccs_surrogate_destroy(*slot);
    *slot = surrogate;
    work->engine->bytes += (double)surrogate->arena.bytes;
    return FCCS_OK;
}

/* The probes follow the axes' own laws, which are about the measure of the integral. */
static double probe_coordinate(const fccs_work *work, size_t probe, size_t j)
{
    const fccs_axis *axis = work->domain.axes[j];
    const double u = fccs_uniform(fccs_mix(work->method->seed) ^ PROBES, probe * work->domain.dim + j);

    return axis->kind->coordinate(axis, axis->kind->draw(axis, u, false));
}

static void generate(const void *context, size_t first, size_t count, double *points)
{
    const fccs_work *work = context;

    for (size_t n = 0; n < count * work->domain.dim; n++) {
        points[n] = probe_coordinate(work, first + n % count, n / count);
    }
}

/* A probe at which f is not finite lies on a singular point, and is left out. */
static fccs_status compare(fccs_work *work, const double *channels, fccs_surrogate *surrogate, fccs_error *error)
{
    const size_t dim = surrogate->dim;
    const size_t outputs = surrogate->outputs;
    const size_t count = work->method->surrogates->probes;
    double *points = FCCS_NEW(&work->arena, double, PROBES_AT_ONCE *dim);
    fccs_complex *values = FCCS_NEW(&work->arena, fccs_complex, count * outputs);

    if (work->arena.failed) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    for (size_t first = 0; first < count; first += PROBES_AT_ONCE) {
        const size_t batch = fccs_min_size(PROBES_AT_ONCE, count - first);
        for (size_t n = 0; n < batch * dim; n++) {
            points[n] = probe_coordinate(work, first + n / dim, n % dim);
        }
        FCCS_TRY(fccs_surrogate_evaluate(surrogate, batch, points, values + first * outputs, error));
    }
    for (size_t c = 0; c < outputs; c++) {
        double length = 0;
        size_t finite = 0;
        for (size_t p = 0; p < count; p++) {
            const fccs_complex sample = fccs_channel_at(channels + p * work->width, work->parts, c);
            if (isfinite(creal(sample)) && isfinite(cimag(sample))) {
                length = hypot(length, fccs_modulus(sample - values[p * outputs + c]));
                finite++;
            }
        }
        surrogate->errors[c] = finite < FEWEST_PROBES ? NAN : length / sqrt((double)finite);
    }
    return FCCS_OK;
}

static fccs_status lead(void *context, fccs_error *error)
{
    fccs_fetcher *fetcher = context;
    fccs_work *work = fetcher->work;
    fccs_surrogate *surrogate = *fccs_surrogate_slot(work->method->surrogates, work->estimate->rule);
    const fccs_key key = fccs_key_add_text((fccs_key){{work->method->seed, 0}}, "probes of a surrogate");
    const fccs_cloud cloud = {.key = fccs_domain_add_to_key(&work->domain, key),
                              .count = work->method->surrogates->probes,
                              .generate = generate,
                              .context = work};
    bool complete = false;

    if (surrogate == NULL || cloud.count == 0) {
        return FCCS_OK;
    }
    double *channels = FCCS_NEW(&work->arena, double, cloud.count * work->width);
    if (channels == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    fetcher->raw = true;
    fccs_fetch_cloud(fetcher, &cloud);
    FCCS_TRY(fccs_fetch_run(fetcher, &complete, error));
    if (!complete) {
        return FCCS_OK;
    }
    fccs_fetch_read(fetcher, cloud.count, channels);
    return compare(work, channels, surrogate, error);
}

fccs_status fccs_work_probe_surrogate(fccs_work *work, fccs_error *error)
{
    fccs_fetcher fetcher;
    const fccs_status prepared = fccs_fetcher_init(&fetcher, work) ? FCCS_OK : FCCS_OUT_OF_MEMORY(error);
    const fccs_worker worker = fccs_fetcher_worker(&fetcher);
    const fccs_status status = fccs_work_lead(work, prepared, &worker, lead, &fetcher, error);

    fccs_fetcher_free(&fetcher);
    return status;
}
