/* The eigenproblem of a covariance, by a Nystrom method with product integration.
 *
 * An eigenfunction is a polynomial on each panel of a mesh, and the integral equation is imposed at the panels' Gauss
 * nodes. For each node s the function C(s, t) is resolved on either side of t = s and integrated exactly, so a kink or
 * a cusp of the kernel costs no accuracy. Panels are divided until they resolve the eigenfunctions. */
#ifndef FCCS_HELMHOLTZ_MEDIUM_COVARIANCE_NYSTROM_H
#define FCCS_HELMHOLTZ_MEDIUM_COVARIANCE_NYSTROM_H

#include "helmholtz/medium/covariance/eigen.h"
#include "helmholtz/medium/covariance/kernel.h"

enum {
    FCCS_NYSTROM_TERMS = 24, /* on each panel */
    FCCS_NYSTROM_MOST_PANELS = 100,
    FCCS_NYSTROM_MOST_MODES = 300
};

/* Zero it to start, and free its arena whatever the status. */
typedef struct {
    size_t panels;
    double edges[FCCS_NYSTROM_MOST_PANELS + 1];
    /* A vector holds, panel by panel, the coefficients of the orthonormal Legendre polynomials. */
    fccs_eigenpairs pairs;
    size_t modes; /* those asked for whose eigenvalues stand above round-off */
    double noise; /* the largest error of an integral of the kernel along a row */
    fccs_arena arena;
} fccs_nystrom;

fccs_status fccs_nystrom_solve(fccs_nystrom *solution, const fccs_kernel *kernel, size_t modes, fccs_error *error);

/* An eigenfunction at the point u, in [-1, 1], of a panel. */
double fccs_nystrom_value(const fccs_nystrom *solution, size_t mode, size_t panel, double u);
/* The L2 norm of its last terms on a panel, which estimates its error there. */
double fccs_nystrom_tail(const fccs_nystrom *solution, size_t mode, size_t panel);

#endif
