/* A problem at one wavenumber, as the solvers see it.
 *
 * They measure length by t = unit x, where `unit` is a power of two near k n, or 1 if that is less. With the local
 * wavenumber v = k n / unit the equation is u_tt + v^2 u = F / unit^2, and every slope is taken in t. */
#ifndef FCCS_HELMHOLTZ_SOLVER_SCENE_H
#define FCCS_HELMHOLTZ_SOLVER_SCENE_H

#include "helmholtz/medium/medium.h"
#include "helmholtz/solver/lanes.h"

enum {
    FCCS_FUNCTIONALS = 2,
    FCCS_GAUSS_RULES = 8,
    FCCS_LONGEST_GAUSS_RULE = 40
};

/* What is read off a solution: its value at each position, and then the functionals. */
typedef struct {
    size_t position_count;
    const double *positions; /* increasing, in (0, 1] */
    size_t functional_count;
    bool slopes[FCCS_FUNCTIONALS]; /* the functional is h1, not l2 */
} fccs_outputs;

/* Which phases are left to the quadrature. */
typedef enum {
    FCCS_SPLIT_NONE,  /* the amplitude is u itself */
    FCCS_SPLIT_PAPER, /* exp(+-i k N(x)) */
    FCCS_SPLIT_FULL   /* those and the powers of E = exp(i k N(1)), wherever they vary enough to matter */
} fccs_split;

typedef struct {
    const fccs_medium *medium;
    const fccs_outputs *outputs;
    double wavenumber;
    double n_inf;
    fccs_complex u_left;
    fccs_split split;
    bool adaptive; /* the grid will follow the amplitudes, so a solver may leave more in them than `split` says */

    /* Set by fccs_scene_init. */
    double unit;
    double outer;       /* v beyond x = 1 */
    double phase_error; /* of k N, from the medium and from round-off */
    double spread;      /* how far k N(1) can move from its mean */
    double widest;      /* and k N(x), at any output */
    bool series;        /* the powers of E are waves */
    bool *carried;      /* for each output: exp(+-i k N(x)) are waves; for a functional, x is 1 */
    bool calm;          /* nothing is */
    bool smooth;
    fccs_group trial; /* points at which a plan is tried */
    struct {
        size_t count;
        double nodes[FCCS_LONGEST_GAUSS_RULE];
        double weights[FCCS_LONGEST_GAUSS_RULE];
    } rules[FCCS_GAUSS_RULES]; /* made as they are needed */
    fccs_arena arena;          /* also holds the solvers' tables */
} fccs_scene;

/* Completes a scene whose first fields are set, and the rest zero. False when memory runs out. */
bool fccs_scene_init(fccs_scene *scene);

/* Makes the amplitude u itself. */
void fccs_scene_calm(fccs_scene *scene);

static inline size_t fccs_outputs_count(const fccs_outputs *outputs)
{
    return outputs->position_count + outputs->functional_count;
}

/* The x of an output's phase. */
static inline double fccs_outputs_position(const fccs_outputs *outputs, size_t output)
{
    return output < outputs->position_count ? outputs->positions[output] : 1;
}

/* Rows for k (N(x) - N(from)), in turns, at `count` values of x; NULL when memory runs out. */
double *fccs_scene_phases(fccs_scene *scene, double from, size_t count, const double *x);

/* Moves the trial points to corners of the box that are hard for [left, right]: where the index is least. */
void fccs_scene_aim(fccs_scene *scene, double left, double right);
/* Spreads them over the box instead, at corners if `corners`. The same `seed` gives the same points, and 0 puts the
 * first at y = 0. */
void fccs_scene_scatter(fccs_scene *scene, uint64_t seed, bool corners);

/* The most that |F| / (k n)^2 can be, or |F| at a low wavenumber: the size of the wave that the source drives. */
double fccs_scene_driven_size(const fccs_scene *scene);

#endif
