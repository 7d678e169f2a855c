#include "helmholtz/solver/poisson.h"

/* The value of a step's polynomial at s; its slope in s goes to `slope`. */
static fccs_complex evaluate(const fccs_step *step, double s, fccs_complex *slope)
{
    fccs_complex value = 0;

    *slope = 0;
    for (size_t n = step->terms; n-- > 0;) {
        *slope = *slope * s + value;
        value = value * s + step->poisson[n];
    }
    return value;
}

/* Integrates F twice. `value` and `slope` hold the initial values at x = 0, and are left with those at x = 1. */
static void integrate(fccs_mesh *mesh, fccs_complex *value, fccs_complex *slope)
{
    for (size_t number = 0; number < mesh->count; number++) {
        const double half = (mesh->segments[number].right - mesh->segments[number].left) / 2;
        fccs_step *step = &mesh->segments[number].step;
        fccs_complex rise = 0;

        step->poisson[0] = step->poisson[1] = 0;
        for (size_t n = 2; n < step->terms; n++) {
            const double real = step->source_parts > 0 ? step->source[0][n - 2] : 0;
            const double imaginary = step->source_parts > 1 ? step->source[1][n - 2] : 0;
            step->poisson[n] = CMPLX(real, imaginary) / (double)(n * (n - 1));
        }
        const fccs_complex start = evaluate(step, -1, &rise);
        step->poisson[1] = *slope * half - rise;
        step->poisson[0] = *value - start + step->poisson[1];
        *value = evaluate(step, 1, &rise);
        *slope = rise / half;
    }
}

static void read_step(fccs_poisson *poisson, const fccs_segment *segment, const fccs_outputs *outputs)
{
    const fccs_step *step = &segment->step;
    fccs_complex slope = 0;
    double size = 0;

    for (size_t p = segment->first_position; p < segment->first_position + segment->position_count; p++) {
        poisson->outputs[p] = evaluate(step, fccs_segment_coordinate(segment, outputs->positions[p]), &slope);
    }
    for (size_t n = step->terms; n-- > 0;) {
        size += fccs_modulus(step->poisson[n]);
        for (size_t f = 0; f < outputs->functional_count; f++) {
            poisson->outputs[outputs->position_count + f] += step->moments[f][n] * step->poisson[n];
        }
    }
    poisson->size = fccs_max(poisson->size, size);
}

bool fccs_poisson_init(fccs_poisson *poisson, fccs_mesh *mesh, fccs_instance *instance)
{
    const fccs_complex outer = -fccs_boundary_right(&instance->boundary, instance->wavenumber).on_value;
    fccs_complex value = instance->boundary.u_left;
    fccs_complex slope = 0;

    poisson->outputs = FCCS_NEW(&instance->arena, fccs_complex, fccs_outputs_count(instance->outputs));
    for (size_t number = 0; number < mesh->count; number++) {
        fccs_step *step = &mesh->segments[number].step;
        step->poisson = FCCS_NEW(&instance->arena, fccs_complex, step->terms);
    }
    if (instance->arena.failed) {
        return false;
    }
    /* A first pass shows what slope at x = 0 meets the radiation condition. */
    integrate(mesh, &value, &slope);
    slope = (outer * value - slope) / (1 - outer);
    value = instance->boundary.u_left;
    integrate(mesh, &value, &slope);
    for (size_t number = 0; number < mesh->count; number++) {
        read_step(poisson, &mesh->segments[number], instance->outputs);
    }
    return true;
}
