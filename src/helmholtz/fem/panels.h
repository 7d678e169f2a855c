/* The index as polynomials on panels that resolve it, the source and the weight. Forming n for a sample then costs the
 * same at every k, and a mesh that follows the panels puts kinks and jumps between cells. */
#ifndef FCCS_HELMHOLTZ_FEM_PANELS_H
#define FCCS_HELMHOLTZ_FEM_PANELS_H

#include "helmholtz/fem/fem.h"

enum {
    FCCS_FEM_TERMS = 20 /* Chebyshev coefficients on a panel */
};

/* What the panels must resolve. */
enum {
    FCCS_FEM_INDEX,
    FCCS_FEM_SOURCE,
    FCCS_FEM_WEIGHT,
    FCCS_FEM_SLOPE, /* g' */
    FCCS_FEM_KINDS
};

typedef struct {
    double start;
    double end;
    double largest_index; /* the largest |n| on the panel, for any y */
} fccs_fem_panel;

/* Zero it to start. */
typedef struct {
    size_t dim;
    bool absorbing;
    size_t count;
    fccs_fem_panel *items;
    size_t capacity;
    double *terms; /* for each panel, the series of n_0 to n_dim, and then that of kappa if `absorbing` */
    size_t term_capacity;
    double defect[FCCS_FEM_KINDS]; /* the integral of the fits' errors */
    double path;                   /* about the integral of |n_0|, the optical path length */
} fccs_fem_panels;

fccs_status fccs_fem_panels_fit(fccs_fem_panels *panels, const fccs_fem_problem *problem, fccs_error *error);
void fccs_fem_panels_free(fccs_fem_panels *panels);

static inline double *fccs_fem_panel_terms(const fccs_fem_panels *panels, size_t panel)
{
    return panels->terms + panel * (panels->dim + 1 + panels->absorbing) * FCCS_FEM_TERMS;
}

/* Fills `index_series` (count x FCCS_FEM_TERMS) with the coefficients of the real part of n at `y`. */
void fccs_fem_panels_combine(const fccs_fem_panels *panels, const double *y, double *index_series);
/* The panel that holds `x`, searched upwards from `from`. */
size_t fccs_fem_panels_find(const fccs_fem_panels *panels, size_t from, double x);
/* A panel's polynomial at `x`. */
double fccs_fem_panel_value(const fccs_fem_panel *panel, const double *terms, double x);

/* Whether the problem has the function of this `kind`: the source, g or g'. */
bool fccs_fem_has(const fccs_fem_problem *problem, int kind);
/* Evaluates that function, and refuses values that are not finite. */
fccs_status fccs_fem_sample(const fccs_fem_problem *problem, int kind, size_t count, const double *x,
                            fccs_complex *values, fccs_error *error);

#endif
