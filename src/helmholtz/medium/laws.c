#include "helmholtz/medium/laws.h"

#include <math.h>

/* Replaces a bounded law by that of (y - centre) / radius. */
static fccs_status standardise(fccs_law *law, double centre, double radius, fccs_error *error)
{
    const fccs_law given = *law;

    switch (given.kind) {
    case FCCS_LAW_TRUNCATED_NORMAL:
        return fccs_law_make("truncnormal", 4,
                             (const double[]){(given.location - centre) / radius, given.scale / radius, -1, 1}, law,
                             error);
    case FCCS_LAW_BETA:
        return fccs_law_make("beta", 4, (const double[]){given.shape[0], given.shape[1], -1, 1}, law, error);
    case FCCS_LAW_TRIANGULAR:
        return fccs_law_make("triangular", 3, (const double[]){-1, 2 * given.shape[0] - 1, 1}, law, error);
    default:
        return fccs_law_make("uniform", 2, (const double[]){-1, 1}, law, error);
    }
}

fccs_status fccs_medium_laws_parse(const char *text, size_t dim, const fccs_definitions *definitions, fccs_arena *arena,
                                   fccs_medium_laws *laws, fccs_error *error)
{
    fccs_law *each = FCCS_NEW(arena, fccs_law, dim);
    double *centres = FCCS_NEW(arena, double, dim);
    double *radii = FCCS_NEW(arena, double, dim);

    *laws = (fccs_medium_laws){0};
    if (arena->failed) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    FCCS_TRY(fccs_laws_parse(text, dim, definitions, each, error));
    for (size_t j = 0; j < dim; j++) {
        if (!(fabs(each[j].lower) < 1e50 && fabs(each[j].upper) < 1e50)) {
            return FCCS_FAIL(error, FCCS_BAD_INPUT,
                             "the law of y%zu is not bounded, so the index could be negative; use uniform, beta, "
                             "triangular, or truncnormal(mean,sd,lo,hi) with finite ends",
                             j + 1);
        }
        centres[j] = (each[j].lower + each[j].upper) / 2;
        radii[j] = (each[j].upper - each[j].lower) / 2;
        FCCS_TRY(standardise(&each[j], centres[j], radii[j], error));
        laws->standard = each[j].kind != FCCS_LAW_UNIFORM ? each : laws->standard;
        laws->centres = centres[j] != 0 ? centres : laws->centres;
        laws->radii = radii[j] != 1 ? radii : laws->radii;
    }
    return FCCS_OK;
}

bool fccs_medium_laws_are_centred(const fccs_medium_laws *laws, size_t variable)
{
    const fccs_law *law = laws->standard != NULL ? &laws->standard[variable] : NULL;

    return fabs(fccs_medium_laws_shift(laws, variable) + (law != NULL ? law->mean : 0)) <= 1e-13;
}
