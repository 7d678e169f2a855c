#include "quadrature/surrogate/sobol_error.h"

/* The norm of the residual is taken to be at most this many times its root mean square at the probes. */
#define PROBE_SAFETY 2.0
/* The change from a coarser interpolant shows that one's error, if its residual was at least this many times as large.
 */
#define CLEAR_GAIN 4.0
#define CHANGE_SAFETY 3.0
/* A change may be small by accident, so it is not believed below this part of the bound. */
#define LEAST_PART 0.01
/* A residual or a deviation below this part of a channel's size is round-off. */
#define ROUND_OFF 1e-13

bool fccs_sobol_channel_init(fccs_sobol_channel *channel, size_t dim, fccs_arena *arena)
{
    *channel =
        (fccs_sobol_channel){.dim = dim,
                             .anova = {.first = FCCS_NEW(arena, double, dim), .total = FCCS_NEW(arena, double, dim)},
                             .reference = {.indices = FCCS_NEW(arena, double, 2 * dim), .change = INFINITY}};
    return !arena->failed;
}

static double deviation_of(const fccs_sobol_channel *channel)
{
    return channel->anova.scale * sqrt(channel->anova.variance);
}

static double size_of(const fccs_sobol_channel *channel)
{
    return channel->anova.scale * sqrt(channel->anova.mean_square);
}

bool fccs_sobol_channel_is_exact(const fccs_sobol_channel *channel)
{
    return channel->probed <= ROUND_OFF * size_of(channel);
}

bool fccs_sobol_channel_is_constant(const fccs_sobol_channel *channel)
{
    return deviation_of(channel) + channel->probed <= ROUND_OFF * size_of(channel);
}

double fccs_sobol_channel_unit(const fccs_sobol_channel *channel)
{
    const double unit =
        fccs_sobol_channel_is_constant(channel) ? size_of(channel) : fccs_max(channel->probed, deviation_of(channel));

    return isnormal(unit) ? unit : 1;
}

/* How far the indices, and the variance relative to itself, have moved since an interpolant with a clearly larger
 * residual. It is infinite if there is none. */
static double track_change(fccs_sobol_channel *channel, const double *first, const double *total)
{
    const size_t dim = channel->dim;
    double *earlier = channel->reference.indices;
    const double ratio = channel->reference.deviation / deviation_of(channel);
    double change = channel->reference.probed > 0 ? fabs(ratio * ratio - 1) : INFINITY;

    for (size_t j = 0; j < dim; j++) {
        change = fccs_max(change, fccs_max(fabs(first[j] - earlier[j]), fabs(total[j] - earlier[dim + j])));
    }
    if (channel->reference.probed > 0 && CLEAR_GAIN * channel->probed > channel->reference.probed) {
        return change + channel->reference.change;
    }
    channel->reference.probed = channel->probed;
    channel->reference.deviation = deviation_of(channel);
    memcpy(earlier, first, dim * sizeof *first);
    memcpy(earlier + dim, total, dim * sizeof *total);
    return channel->reference.change = change;
}

double fccs_sobol_channel_report(fccs_sobol_channel *channel, const fccs_sobol_table *table, size_t entry)
{
    const fccs_anova *anova = &channel->anova;
    const double deviation = deviation_of(channel);
    double *first = fccs_sobol_first(table, entry);
    double *total = fccs_sobol_total(table, entry);

    fccs_sobol_table_clear(table, entry);
    if (fccs_sobol_channel_is_constant(channel)) {
        return 0;
    }
    for (size_t j = 0; j < channel->dim && anova->variance > 0; j++) {
        first[j] = fccs_min(anova->first[j] / anova->variance, 1);
        total[j] = fccs_min(anova->total[j] / anova->variance, 1);
    }
    table->entries[entry].variance = deviation * deviation;
    if (!(deviation > 0) || isnan(channel->probed)) {
        return table->entries[entry].error = INFINITY;
    }
    const double residual = fmax(PROBE_SAFETY * channel->probed, channel->estimated) / deviation;
    const double change = isnan(channel->estimated) ? INFINITY : track_change(channel, first, total);
    const double reducible =
        fccs_min(fccs_max(CHANGE_SAFETY * change, LEAST_PART * 2 * residual), 2 * residual) + residual * residual;
    const double noise = channel->defect.error / deviation;
    table->entries[entry].error = reducible + noise * (2 + noise) + anova->rounding / anova->variance +
                                  channel->defect.variance / deviation / deviation;
    return reducible;
}
