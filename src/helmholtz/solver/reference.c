#include "helmholtz/solver/reference.h"

/* The value of a step's polynomial at s; its slope in s goes to `slope`. */
static fccs_complex evaluate(const fccs_step *step, double s, fccs_complex *slope)
{
    fccs_complex value = 0;

    *slope = 0;
    for (size_t n = step->terms; n-- > 0;) {
        *slope = *slope * s + value;
        value = value * s + step->reference[n];
    }
    return value;
}

/* Integrates F twice from x = 0, where `value` and `slope` start, to x = 1, where they end. */
static void integrate(fccs_route *route, fccs_complex *value, fccs_complex *slope)
{
    for (size_t number = 0; number < route->count; number++) {
        const double half = (route->segments[number].right - route->segments[number].left) / 2;
        fccs_step *step = &route->segments[number].step;
        fccs_complex rise = 0;

        step->reference[0] = step->reference[1] = 0;
        for (size_t n = 2; n < step->terms; n++) {
            const double real = step->source_parts > 0 ? step->source[0][n - 2] : 0;
            const double imaginary = step->source_parts > 1 ? step->source[1][n - 2] : 0;
            step->reference[n] = CMPLX(real, imaginary) / (double)(n * (n - 1));
        }
        const fccs_complex start = evaluate(step, -1, &rise);
        step->reference[1] = *slope * half - rise;
        step->reference[0] = *value - start + step->reference[1];
        *value = evaluate(step, 1, &rise);
        *slope = rise / half;
    }
}

static void read_step(fccs_reference *reference, const fccs_segment *segment, const fccs_outputs *outputs)
{
    const fccs_step *step = &segment->step;
    fccs_complex slope = 0;
    double size = 0;

    for (size_t p = segment->first_position; p < segment->first_position + segment->position_count; p++) {
        reference->outputs[p] = evaluate(step, fccs_segment_place(segment, outputs->positions[p]), &slope);
    }
    for (size_t n = step->terms; n-- > 0;) {
        size += fccs_modulus(step->reference[n]);
        for (size_t f = 0; f < outputs->functional_count; f++) {
            reference->outputs[outputs->position_count + f] += step->moments[f][n] * step->reference[n];
        }
    }
    reference->size = fccs_max(reference->size, size);
}

bool fccs_reference_init(fccs_reference *reference, fccs_route *route, fccs_scene *scene)
{
    const fccs_complex outer = CMPLX(0, scene->wavenumber * scene->n_inf);
    fccs_complex value = scene->u_left;
    fccs_complex slope = 0;

    reference->outputs = FCCS_NEW(&scene->arena, fccs_complex, fccs_outputs_count(scene->outputs));
    for (size_t number = 0; number < route->count; number++) {
        fccs_step *step = &route->segments[number].step;
        step->reference = FCCS_NEW(&scene->arena, fccs_complex, step->terms);
    }
    if (scene->arena.failed) {
        return false;
    }
    /* A first pass shows what slope at x = 0 meets the radiation condition. */
    integrate(route, &value, &slope);
    slope = (outer * value - slope) / (1 - outer);
    value = scene->u_left;
    integrate(route, &value, &slope);
    for (size_t number = 0; number < route->count; number++) {
        read_step(reference, &route->segments[number], scene->outputs);
    }
    return true;
}
