/* The partial variances of a train. Let C be a core less its mean, and take the part of the train on each side of it
 * either as a function, through a factor of its Gram matrix, or by its mean. The sum of the squares of (left C right)
 * is
 *
 *     the total variance of that dimension,            with functions on both sides;
 *     its first-order variance,                        with means on both sides;
 *     its term in a telescoping sum for the variance,  with the mean on the left and the function on the right.
 *
 * The mean of f is never squared and subtracted, so a small variance keeps its digits. */
#include "surrogate/anova.h"
#include "surrogate/triangle.h"

/* One side of a bond, as count x rank numbers times 2^exponent. */
typedef struct {
    size_t count;
    double *rows;
    int64_t exponent;
} factor;

enum {
    FUNCTION,
    MEAN,
    KINDS
};

typedef struct {
    fccs_analysis *analysis;
    double **means;         /* of each core */
    factor (*right)[KINDS]; /* for each bond, from the one before the first core */
    double *slice;          /* room for a matrix of any core's size */
    double *products[2];    /* and for its products with factors */
    double *left[2][KINDS];
    double *room;
} sweep;

/* Writes a b, where b is inner x columns, or a b^T, where b is columns x inner. */
FCCS_VECTORISED static void multiply(size_t rows, size_t inner, size_t columns, const double *a, const double *b,
                                     bool transposed, double *restrict product)
{
    const size_t down = transposed ? 1 : columns;
    const size_t across = transposed ? inner : 1;

    memset(product, 0, rows * columns * sizeof *product);
    for (size_t n = 0; n < rows * inner; n++) {
        double *restrict out = product + n / inner * columns;
        const double *in = b + n % inner * down;
        for (size_t c = 0; c < columns && a[n] != 0; c++) {
            out[c] += a[n] * in[c * across];
        }
    }
}

static void normalise(factor *f, size_t rank)
{
    double largest = 0;

    for (size_t n = 0; n < f->count * rank; n++) {
        largest = fccs_max(largest, fabs(f->rows[n]));
    }
    const int exponent = isnormal(largest) ? ilogb(largest) : 0;
    for (size_t n = 0; n < f->count * rank; n++) {
        f->rows[n] = scalbn(f->rows[n], -exponent);
    }
    f->exponent += exponent;
}

/* Takes both factors of one side through core j, into the room that `to` has. */
static void pass_core(const sweep *w, size_t j, bool leftward, const factor from[KINDS], factor to[KINDS])
{
    const fccs_surrogate *s = w->analysis->surrogate;
    const size_t inner = s->ranks[j + leftward];
    const size_t rank = s->ranks[j + !leftward];

    to[FUNCTION] = (factor){rank, memset(to[FUNCTION].rows, 0, rank * rank * sizeof(double)), from[FUNCTION].exponent};
    for (size_t n = 0; n < fccs_surrogate_functions(s, j); n++) {
        multiply(from[FUNCTION].count, inner, rank, from[FUNCTION].rows,
                 w->analysis->coefficients + s->offsets[j] + n * inner * rank, leftward, w->products[0]);
        fccs_triangle_add(rank, to[FUNCTION].rows, from[FUNCTION].count, w->products[0], w->room);
    }
    to[MEAN] = (factor){from[MEAN].count, to[MEAN].rows, from[MEAN].exponent};
    multiply(from[MEAN].count, inner, rank, from[MEAN].rows, w->means[j], leftward, to[MEAN].rows);
    normalise(&to[FUNCTION], rank);
    normalise(&to[MEAN], rank);
}

/* The sum of the squares of (left matrix right), over 4^exponent. */
static double squares(const sweep *w, size_t j, const factor *left, const double *matrix, const factor *right,
                      int64_t exponent)
{
    const uint64_t *ranks = w->analysis->surrogate->ranks + j;
    double sum = 0;

    multiply(left->count, ranks[0], ranks[1], left->rows, matrix, false, w->products[0]);
    multiply(left->count, ranks[1], right->count, w->products[0], right->rows, true, w->products[1]);
    for (size_t n = 0; n < left->count * right->count; n++) {
        const double entry = scalbln(w->products[1][n], left->exponent + right->exponent - exponent);
        sum += entry * entry;
    }
    return sum;
}

/* Adds the variances of dimension j. The slice past the last is the part of the mean that the basis does not span. */
static void add_dimension(const sweep *w, size_t j, const factor left[KINDS], int64_t exponent, fccs_anova *output)
{
    const fccs_surrogate *s = w->analysis->surrogate;
    const fccs_orthonormal *basis = fccs_analysis_basis(w->analysis, j);
    const size_t count = fccs_surrogate_functions(s, j);
    const size_t size = s->ranks[j] * s->ranks[j + 1];
    const double *core = w->analysis->coefficients + s->offsets[j];
    const factor *right = w->right[j + 1];

    for (size_t n = 0; n <= count; n++) {
        const double share = n < count ? fccs_orthonormal_mean_of(basis, n) : fccs_orthonormal_remainder(basis, count);
        for (size_t entry = 0; entry < size; entry++) {
            w->slice[entry] = (n < count ? core[n * size + entry] : 0) - share * w->means[j][entry];
        }
        output->total[j] += squares(w, j, &left[FUNCTION], w->slice, &right[FUNCTION], exponent);
        output->first[j] += squares(w, j, &left[MEAN], w->slice, &right[MEAN], exponent);
        output->variance += squares(w, j, &left[MEAN], w->slice, &right[FUNCTION], exponent);
    }
}

/* The first core has a row for each component, so it is taken as it is and needs no factor of its own. */
static void analyse_output(const sweep *w, size_t number)
{
    const fccs_surrogate *s = w->analysis->surrogate;
    fccs_anova *output = &w->analysis->outputs[number];
    const size_t size = s->ranks[0] * s->ranks[1];
    const factor *right = &w->right[1][FUNCTION];
    factor left[2][KINDS];
    double largest = 0;

    for (int n = 0; n < 2 * KINDS; n++) {
        left[n / KINDS][n % KINDS] = (factor){s->parts, w->left[n / KINDS][n % KINDS], 0};
    }
    for (size_t n = 0; n < s->parts * s->ranks[0]; n++) {
        left[0][FUNCTION].rows[n] = left[0][MEAN].rows[n] = n % s->ranks[0] == number * s->parts + n / s->ranks[0];
    }
    for (size_t n = 0; n < fccs_surrogate_functions(s, 0) * s->parts * s->ranks[1]; n++) {
        const size_t row = s->parts * s->ranks[1];
        largest = fccs_max(largest, fabs(w->analysis->coefficients[n / row * size + number * row + n % row]));
    }
    const int64_t exponent = right->exponent + (isnormal(largest) ? ilogb(largest) : 0);
    output->scale = scalbln(1, exponent);
    for (size_t n = 0; n < fccs_surrogate_functions(s, 0); n++) {
        output->mean_square += squares(w, 0, &left[0][FUNCTION], w->analysis->coefficients + n * size, right, exponent);
    }
    for (size_t j = 0; j < s->dim; j++) {
        add_dimension(w, j, left[j % 2], exponent, output);
        pass_core(w, j, false, left[j % 2], left[(j + 1) % 2]);
    }
}

static bool open_sweep(sweep *w)
{
    const fccs_surrogate *s = w->analysis->surrogate;
    fccs_arena *arena = &w->analysis->arena;
    size_t rank = 2;

    w->means = FCCS_NEW(arena, double *, s->dim);
    w->right = fccs_arena_zeros(arena, s->dim + 1, sizeof *w->right);
    for (size_t j = 0; j < s->dim && !arena->failed; j++) {
        const size_t columns = s->ranks[j + 1];
        const size_t size = s->ranks[j] * columns;
        rank = fccs_max_size(rank, columns);
        w->right[j + 1][FUNCTION] = (factor){1, FCCS_NEW(arena, double, columns *columns), 0};
        w->right[j + 1][MEAN] = (factor){1, FCCS_NEW(arena, double, columns), 0};
        w->means[j] = FCCS_NEW(arena, double, size);
        for (size_t entry = 0; entry < size && !arena->failed; entry++) {
            w->means[j][entry] =
                fccs_orthonormal_mean(fccs_analysis_basis(w->analysis, j), fccs_surrogate_functions(s, j),
                                      w->analysis->coefficients + s->offsets[j] + entry, size);
        }
    }
    const size_t size = rank * fccs_max_size(rank, s->ranks[0]);
    w->slice = FCCS_NEW(arena, double, size);
    w->room = FCCS_NEW(arena, double, rank);
    for (int n = 0; n < 2; n++) {
        w->products[n] = FCCS_NEW(arena, double, size);
        w->left[n][FUNCTION] = FCCS_NEW(arena, double, size);
        w->left[n][MEAN] = FCCS_NEW(arena, double, size);
    }
    return !arena->failed;
}

bool fccs_analyse_train(fccs_analysis *analysis)
{
    const fccs_surrogate *s = analysis->surrogate;
    sweep w = {.analysis = analysis};

    if (!open_sweep(&w)) {
        return false;
    }
    w.right[s->dim][FUNCTION].rows[0] = w.right[s->dim][MEAN].rows[0] = 1;
    for (size_t j = s->dim - 1; j > 0; j--) {
        pass_core(&w, j, true, w.right[j + 1], w.right[j]);
    }
    for (size_t output = 0; output < s->outputs; output++) {
        analyse_output(&w, output);
    }
    return true;
}
