#include "quadrature/trend.h"

#include "base/numeric.h"

/* The rate is measured from this part of the samples on. */
#define RATE_WINDOW 0.125

fccs_trend fccs_stage_trend(const fccs_stage *stage)
{
    const fccs_milestone *now = &stage->milestones[stage->milestone_count - 1];
    const fccs_milestone *then = now;
    fccs_trend trend = {now->samples, now->excess, 0};

    while (then > stage->milestones && (double)then->samples > RATE_WINDOW * (double)now->samples) {
        then--;
    }
    if (then->samples < now->samples && then->excess > now->excess && now->excess > 0) {
        trend.rate = log(then->excess / now->excess) / log((double)now->samples / (double)then->samples);
    }
    return trend;
}

double fccs_trend_excess(const fccs_trend *trend, double samples)
{
    return trend->excess * pow((double)trend->samples / fccs_max(samples, (double)trend->samples), trend->rate);
}

double fccs_trend_samples(const fccs_trend *trend)
{
    return trend->rate > 0 ? (double)trend->samples * pow(trend->excess, 1 / trend->rate) : INFINITY;
}
