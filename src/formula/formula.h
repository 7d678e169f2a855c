/* The formula language (docs/formulas.md). A formula is parsed once, and then used as a number, as an integrand in
 * y, or as a curve in x.
 *
 * Messages are one line, and name the column and the text around it. The caller adds the option or the file's line. */
#ifndef FCCS_FORMULA_FORMULA_H
#define FCCS_FORMULA_FORMULA_H

#include "base/sampler.h"
#include "text/unicode.h"

enum {
    FCCS_FORMULA_MAX_BYTES = 1000000,
    FCCS_FORMULA_MAX_DEPTH = 200,          /* of brackets, signs and powers */
    FCCS_FORMULA_MAX_LOOPS = 16,           /* sums and products inside one another */
    FCCS_FORMULA_MAX_TERMS = 1000000,      /* of one sum or product */
    FCCS_FORMULA_MAX_STEPS = 30000000,     /* numbers, names and operations, with every sum and every j written out */
    FCCS_FORMULA_MAX_OPERATIONS = 2000000, /* those that depend on x or y */
    FCCS_MAX_DEFINITIONS = 1000,
    FCCS_MAX_BESSEL_ORDER = 1000,
    FCCS_CURVE_MAX_ORDER = 1000
};

/* The variables, as bits. */
enum {
    FCCS_FORMULA_D = 1,
    FCCS_FORMULA_J = 2, /* outside any sum over j */
    FCCS_FORMULA_X = 4,
    FCCS_FORMULA_Y = 8,
    /* Among the allowed variables only: x1 and x2, which then stand for y1 and y2. It lies above the loops' bits. */
    FCCS_FORMULA_PAIR = 1 << 24
};

/* An ordered list of named parts. NULL is the empty list. */
typedef struct fccs_definitions fccs_definitions;

/* Appends NAME=FORMULA, which may use the names before it. On failure the list holds what it held. */
fccs_status fccs_definitions_add(fccs_definitions **definitions, const char *text, fccs_error *error);
/* A definition as it was typed, or NULL past the last. */
const char *fccs_definitions_text(const fccs_definitions *definitions, size_t index);
void fccs_definitions_destroy(fccs_definitions *definitions);

typedef struct fccs_formula fccs_formula;

/* `text` is UTF-8. A variable that is not in `allowed` is an error. The formula copies the definitions that it uses. */
fccs_status fccs_formula_parse(const char *text, unsigned allowed, const fccs_definitions *definitions,
                               fccs_formula **formula, fccs_error *error);
void fccs_formula_destroy(fccs_formula *formula);
/* The variables that appear in it. */
unsigned fccs_formula_uses(const fccs_formula *formula);
/* Equal for formulas that differ only in spacing, letter case and the spelling of numbers and symbols. */
fccs_key fccs_formula_key(const fccs_formula *formula);
/* The highest N of any yN or y[N] that does not depend on d, or 0: it is 5 for sum(j,1,5,y[j]). */
fccs_status fccs_formula_highest_y(const fccs_formula *formula, size_t *highest, fccs_error *error);

/* ---- Numbers. Each is finite, or an error. A `dim` of 0 means that d is not known, and using it is an error. ---- */

/* Parses and evaluates a formula with no variable but d, such as 16*pi+1. */
fccs_status fccs_formula_real(const char *text, size_t dim, const fccs_definitions *definitions, double *value,
                              fccs_error *error);
fccs_status fccs_formula_complex(const char *text, size_t dim, const fccs_definitions *definitions, fccs_complex *value,
                                 fccs_error *error);
/* The real values of a formula in j and d, for j = 1 to dim. */
fccs_status fccs_formula_sequence(const fccs_formula *formula, size_t dim, double *values, fccs_error *error);
/* The same for `count` values of j, from `first` on. */
fccs_status fccs_formula_subsequence(const fccs_formula *formula, size_t dim, size_t first, size_t count,
                                     double *values, fccs_error *error);
/* Whether the text is inf, infinity or its symbol, with any sign, which no formula may hold. If so it sets `value`. */
bool fccs_formula_is_infinity(const char *text, double *value);

/* ---- Integrands: formulas in y and d ---- */

typedef struct fccs_integrand fccs_integrand;

/* Compiles one output for each formula. The formulas may be destroyed afterwards. */
fccs_status fccs_integrand_create(size_t count, const fccs_formula *const *formulas, size_t dim,
                                  fccs_integrand **integrand, fccs_error *error);
void fccs_integrand_destroy(fccs_integrand *integrand);
/* If so, the sampler gives one double for each output; if not, a real and an imaginary part for each. */
bool fccs_integrand_is_real(const fccs_integrand *integrand);
/* Valid while `integrand` lives, on one thread at a time. */
fccs_sampler fccs_integrand_sampler(fccs_integrand *integrand);

typedef struct {
    double radians;
    char text[FCCS_EXCERPT_SIZE];
} fccs_oscillation;

/* Replaces `fastest` if the formula has a sine, cosine or imaginary exponential whose angle varies by more over the
 * finite box. It only samples the angles, so it is a hint for messages. */
void fccs_formula_find_oscillation(const fccs_formula *formula, size_t dim, const double *lower, const double *upper,
                                   fccs_oscillation *fastest);

/* ---- Curves: formulas in x, j and d ---- */

typedef struct fccs_curve fccs_curve;

/* Compiles the formula for one j, which is ignored if it does not appear. The formula may be destroyed afterwards. */
fccs_status fccs_curve_create(const fccs_formula *formula, size_t dim, size_t j, fccs_curve **curve, fccs_error *error);
void fccs_curve_destroy(fccs_curve *curve);
/* Equal keys promise equal functions, within one version of the library. It must not be stored. */
fccs_key fccs_curve_key(const fccs_curve *curve);
bool fccs_curve_is_real(const fccs_curve *curve);
/* True if x does not appear in it. */
bool fccs_curve_is_constant(const fccs_curve *curve);
/* A bound on the modulus of its real part for x in [lower, upper], by interval arithmetic. It is infinite if the
 * formula has a function that this does not cover, or may not be finite there, or if memory runs out. */
double fccs_curve_bound(const fccs_curve *curve, double lower, double upper);

/* Taylor coefficients at `count` points: real[n * count + p] is the real part of step^n f^(n)(x[p]) / n!, for n = 0 to
 * `order`. `imaginary` is laid out alike, and may be NULL. At a kink they are those of one side. The caller checks
 * that they are finite. A point's bits do not depend on the other points. */
fccs_status fccs_curve_taylor(const fccs_curve *curve, size_t count, const double *x, size_t order, double step,
                              double *real, double *imaginary, fccs_error *error);

/* ---- Separable functions: formulas in y and d that are sums or products of curves ---- */

typedef enum {
    FCCS_INTO_TERMS,  /* of a phase */
    FCCS_INTO_FACTORS /* of a weight */
} fccs_separation;

typedef struct fccs_pieces fccs_pieces;

/* Refuses a complex formula, and quotes a part that couples variables. The formula may be destroyed afterwards. */
fccs_status fccs_pieces_create(const fccs_formula *formula, size_t dim, fccs_separation kind, fccs_pieces **parts,
                               fccs_error *error);
void fccs_pieces_destroy(fccs_pieces *parts);
/* The term or factor in the variable j, from 0; NULL if it has none. */
const fccs_curve *fccs_pieces_curve(const fccs_pieces *parts, size_t j);
/* A number for each variable: 0 if it has no curve, and the same for those that have the same curve. */
const uint32_t *fccs_pieces_classes(const fccs_pieces *parts);

#endif
