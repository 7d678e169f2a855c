/* The families of the reliability study. */
#ifndef FCCS_BENCH_STUDY_FAMILIES_H
#define FCCS_BENCH_STUDY_FAMILIES_H

#include "axes.h"
#include "crosses.h"
#include "genz.h"
#include "media.h"
#include "products.h"
#include "ridges.h"
#include "stacks.h"

static const study_family study_families[] = {
    {"Genz: oscillatory", true, 1500, genz_run, GENZ_OSCILLATORY},
    {"Genz: product peak", true, 1500, genz_run, GENZ_PRODUCT_PEAK},
    {"Genz: corner peak", true, 1500, genz_run, GENZ_CORNER_PEAK},
    {"Genz: Gaussian", true, 1500, genz_run, GENZ_GAUSSIAN},
    {"sparse polynomials", true, 4500, products_run, PRODUCTS_POLYNOMIAL},
    {"background and corner term", true, 3000, products_run, PRODUCTS_CORNER},
    {"unlike products, mixed", true, 3000, products_run, PRODUCTS_MIXED},
    {"unlike products, one hidden", true, 3000, products_run, PRODUCTS_HIDDEN},
    {"far-apart peaks", true, 1000, crosses_run, CROSSES_PEAKS},
    {"zero on most of the box", true, 500, crosses_run, CROSSES_SUPPORTS},
    {"distant couplings", true, 500, crosses_run, CROSSES_COUPLINGS},
    {"Helmholtz", true, 500, media_run, 0},
    {"Helmholtz: layers", true, 500, stacks_run, 0},
    {"Genz: kinks", false, 500, genz_run, GENZ_CONTINUOUS},
    {"Genz: jumps", false, 500, genz_run, GENZ_DISCONTINUOUS},
    {"oblique kinks and jumps", false, 300, ridge_run, 0},
    {"singular ends", false, 500, axes_run, AXES_ENDS},
    {"kinks and jumps", false, 500, axes_run, AXES_KINKS},
    {"weights", false, 500, axes_run, AXES_WEIGHTS},
    {"phases", false, 500, axes_run, AXES_PHASES},
    {"infinite, fast decay", false, 500, axes_run, AXES_DECAY},
    {"infinite, slow decay", false, 500, axes_run, AXES_SLOW_DECAY},
    {"laws", false, 500, axes_run, AXES_LAWS},
    {"mixtures", false, 500, axes_run, AXES_MIXED},
    {"mixtures with laws", false, 500, axes_run, AXES_MIXED_LAWS},
};

#define STUDY_FAMILIES (sizeof study_families / sizeof *study_families)

/* A case depends on the family's name, so that adding a family changes no other. Set the case's budget and rule. */
static inline bool study_run(const study_family *family, uint64_t seed, uint64_t number, study_case *c)
{
    study_random random = {fccs_key_add(fccs_key_add_text((fccs_key){{seed, 0}}, family->name), number).word[0], 0};

    return family->run(family->variant, &random, c);
}

#endif
