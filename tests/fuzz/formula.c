/* Parses, compiles and evaluates. The input is tried as an integrand, as a curve and as a list in j. */
#include "formula/laws.h"
#include "fuzz.h"

#include <math.h>

enum {
    DIM = 14, /* enough for sums to be sparse */
    POINTS = 3,
    ORDER = 5
};

static const double COORDS[2 * POINTS] = {-1, 0.25, 1, 0, 0.5, -0.75};

static bool same(double a, double b)
{
    return a == b || (isnan(a) && isnan(b));
}

/* The same patch must give the same values at the start of a batch and later in it. */
static void try_integrand(const fccs_formula *formula)
{
    static const double centre[DIM] = {0, 0.5, -1};
    static const uint32_t dims[] = {0, DIM - 2};
    const fccs_patch patches[] = {{POINTS, 2, dims, COORDS}, {1, 0, NULL, NULL}, {POINTS, 2, dims, COORDS}};
    double values[2 * (2 * POINTS + 1)];
    fccs_integrand *integrand = NULL;
    fccs_error error = {""};
    size_t highest = 0;

    accepted(fccs_formula_highest_y(formula, &highest, &error), &error);
    REQUIRE(highest <= FCCS_MAX_DIM);
    if (!accepted(fccs_integrand_create(1, &formula, DIM, &integrand, &error), &error)) {
        return;
    }
    const fccs_sampler sampler = fccs_integrand_sampler(integrand);
    REQUIRE(sampler.evaluate(sampler.context, &(fccs_batch){DIM, centre, 2 * POINTS + 1, 3, patches, 0, false}, values,
                             &error) == FCCS_OK);
    for (size_t v = 0; v < POINTS * sampler.width; v++) {
        REQUIRE(same(values[v], values[v + (POINTS + 1) * sampler.width]));
    }
    fccs_integrand_destroy(integrand);
}

/* The values must not depend on how many derivatives come with them. */
static void try_curve(const fccs_formula *formula)
{
    double series[2][(ORDER + 1) * POINTS];
    double values[POINTS];
    fccs_curve *curve = NULL;
    fccs_error error = {""};

    if (!accepted(fccs_curve_create(formula, DIM, 2, &curve, &error), &error)) {
        return;
    }
    REQUIRE(fccs_curve_taylor(curve, POINTS, COORDS, ORDER, 1, series[0], series[1], &error) == FCCS_OK);
    REQUIRE(fccs_curve_taylor(curve, POINTS, COORDS, 0, 1, values, NULL, &error) == FCCS_OK);
    for (size_t p = 0; p < POINTS; p++) {
        REQUIRE(same(values[p], series[0][p]));
    }
    fccs_curve_destroy(curve);
}

static void try_pieces(const fccs_formula *formula, fccs_separation kind)
{
    fccs_pieces *pieces = NULL;
    fccs_error error;

    accepted(fccs_pieces_create(formula, DIM, kind, &pieces, &error), &error);
    fccs_pieces_destroy(pieces);
}

static void try_sequence(const fccs_formula *formula)
{
    double values[DIM];
    fccs_error error = {""};

    if (accepted(fccs_formula_sequence(formula, DIM, values, &error), &error)) {
        REQUIRE(isfinite(values[0]) && isfinite(values[DIM - 1]));
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const unsigned all = FCCS_FORMULA_D | FCCS_FORMULA_J | FCCS_FORMULA_X | FCCS_FORMULA_Y;
    char *text = strndup((const char *)data, size);
    fccs_formula *formula = NULL;
    fccs_error error = {""};

    REQUIRE(text != NULL);
    /* Each part of the text that ends in ';' is a definition. */
    fccs_definitions *definitions = NULL;
    char *rest = text;
    for (char *end = strchr(rest, ';'); end != NULL; rest = end + 1, end = strchr(rest, ';')) {
        *end = '\0';
        accepted(fccs_definitions_add(&definitions, rest, &error), &error);
    }
    accepted(fccs_laws_parse(rest, DIM, definitions, (fccs_law[DIM]){{0}}, &error), &error);
    if (accepted(fccs_formula_parse(rest, all, definitions, &formula, &error), &error)) {
        try_pieces(formula, FCCS_INTO_TERMS);
        try_pieces(formula, FCCS_INTO_FACTORS);
        try_integrand(formula);
        try_curve(formula);
        try_sequence(formula);
    }
    fccs_formula_destroy(formula);
    fccs_definitions_destroy(definitions);
    free(text);
    return 0;
}
