/* The partial variances of a sparse surrogate. Without envelopes, the total variance of a dimension is the sum of the
 * squares in the blocks that have it, and the first-order one the same in the blocks that have no other. With them,
 * every orthonormal function has a mean, and the sums are taken fibre by fibre. */
#include "surrogate/anova.h"
#include "surrogate/fibres.h"

typedef struct {
    fccs_analysis *analysis;
    size_t width;
    double *covered; /* dim x outputs: the squares in the fibres that reach above level 1 */
    /* The next two are over the product of the means of q_0 in the dimensions that are averaged out. */
    double *means;      /* by component */
    double **marginals; /* by dimension, functions x width: the mean over all other dimensions */
} block_sums;

static fccs_anova *output_of(const block_sums *sums, size_t column)
{
    return &sums->analysis->outputs[column % sums->width / sums->analysis->surrogate->parts];
}

/* Divides each output by its largest coefficient, and sums the squares. The variance gets all but those of block 0. */
static void scale_and_sum(const block_sums *sums)
{
    const fccs_surrogate *s = sums->analysis->surrogate;
    double *coefficients = sums->analysis->coefficients;

    for (size_t n = 0; n < s->offsets[s->block_count]; n++) {
        fccs_anova *output = output_of(sums, n);
        output->scale = fccs_max(output->scale, fabs(coefficients[n]));
    }
    for (size_t n = s->offsets[s->block_count]; n-- > 0;) {
        fccs_anova *output = output_of(sums, n);
        coefficients[n] = output->scale > 0 ? coefficients[n] / output->scale : 0;
        output->mean_square += coefficients[n] * coefficients[n];
        output->variance = n >= sums->width ? output->mean_square : output->variance;
    }
}

static bool add_fibres(void *context, size_t j, int level, size_t columns, double *data)
{
    const block_sums *sums = context;
    const fccs_surrogate *s = sums->analysis->surrogate;
    const fccs_orthonormal *basis = fccs_analysis_basis(sums->analysis, j);
    const size_t count = fccs_level_total(FCCS_FIRST_MIDPOINT, level);

    for (size_t c = 0; c < columns; c++) {
        output_of(sums, c)->total[j] += fccs_orthonormal_variance(basis, count, data + c, columns);
        for (size_t n = 0; n < count && basis->means != NULL; n++) {
            sums->covered[j * s->outputs + c % sums->width / s->parts] += data[n * columns + c] * data[n * columns + c];
        }
    }
    return true;
}

static double relative_mean(const block_sums *sums, size_t j, size_t function)
{
    const fccs_orthonormal *basis = fccs_analysis_basis(sums->analysis, j);

    return fccs_orthonormal_mean_of(basis, function) / fccs_orthonormal_mean_of(basis, 0);
}

/* Adds one function of a block to the mean, and to the marginals of the block's dimensions. */
static void add_marginals(const block_sums *sums, size_t block, size_t number)
{
    const fccs_surrogate *s = sums->analysis->surrogate;
    const size_t active = s->starts[block + 1] - s->starts[block];
    const uint32_t *dims = s->dims + s->starts[block];
    const uint8_t *levels = s->levels + s->starts[block];
    const double *coefficients = sums->analysis->coefficients + s->offsets[block] + number * sums->width;
    size_t functions[FCCS_MAX_AXES];

    for (size_t a = active; a-- > 0; number /= fccs_level_size(levels[a])) {
        functions[a] = fccs_first_function(levels[a]) + number % fccs_level_size(levels[a]);
    }
    for (size_t kept = 0; kept <= active; kept++) {
        double *target = kept < active ? sums->marginals[dims[kept]] + functions[kept] * sums->width : sums->means;
        double factor = 1;
        for (size_t a = 0; a < active; a++) {
            factor *= a == kept ? 1 : relative_mean(sums, dims[a], functions[a]);
        }
        for (size_t c = 0; c < sums->width; c++) {
            target[c] += factor * coefficients[c];
        }
    }
}

/* A block that has two dimensions without an envelope averages to zero over all but any one dimension. */
static bool has_marginals(const fccs_analysis *analysis, size_t block)
{
    const fccs_surrogate *s = analysis->surrogate;
    size_t plain = 0;

    for (size_t a = s->starts[block]; a < s->starts[block + 1]; a++) {
        plain += fccs_analysis_basis(analysis, s->dims[a])->means == NULL;
    }
    return plain < 2;
}

/* `product` is that of the means of q_0 over all dimensions. */
static void complete_dimension(const block_sums *sums, size_t j, double product)
{
    const fccs_surrogate *s = sums->analysis->surrogate;
    const fccs_orthonormal *basis = fccs_analysis_basis(sums->analysis, j);
    const size_t count = fccs_surrogate_functions(s, j);
    const double others = product / fccs_orthonormal_mean_of(basis, 0);
    const double constant = fccs_orthonormal_remainder(basis, 1); /* the deviation of q_0 */

    for (size_t c = 0; c < sums->width; c++) {
        double *marginal = sums->marginals[j] + c;
        marginal[0] = sums->means[c];
        for (size_t n = 1; n < count; n++) {
            marginal[0] -= marginal[n * sums->width] * relative_mean(sums, j, n);
        }
        output_of(sums, c)->first[j] +=
            others * others * fccs_orthonormal_variance(basis, count, marginal, sums->width);
    }
    for (size_t o = 0; o < s->outputs; o++) {
        fccs_anova *output = &sums->analysis->outputs[o];
        output->total[j] += constant * constant * fccs_max(output->mean_square - sums->covered[j * s->outputs + o], 0);
    }
}

bool fccs_analyse_blocks(fccs_analysis *analysis)
{
    const fccs_surrogate *s = analysis->surrogate;
    fccs_arena *arena = &analysis->arena;
    const size_t width = fccs_surrogate_width(s);
    block_sums sums = {analysis, width, FCCS_NEW(arena, double, s->dim * s->outputs), FCCS_NEW(arena, double, width),
                       FCCS_NEW(arena, double *, s->dim)};
    double product = 1;

    for (size_t j = 0; j < s->dim && !arena->failed; j++) {
        sums.marginals[j] = FCCS_NEW(arena, double, fccs_surrogate_functions(s, j) * width);
        product *= fccs_orthonormal_mean_of(fccs_analysis_basis(analysis, j), 0);
    }
    scale_and_sum(&sums);
    if (arena->failed || !fccs_surrogate_map_fibres(s, analysis->coefficients, add_fibres, &sums)) {
        return false;
    }
    for (size_t block = 0; block < s->block_count; block++) {
        const size_t count = has_marginals(analysis, block) ? (s->offsets[block + 1] - s->offsets[block]) / width : 0;
        for (size_t number = 0; number < count; number++) {
            add_marginals(&sums, block, number);
        }
    }
    for (size_t j = 0; j < s->dim; j++) {
        complete_dimension(&sums, j, product);
    }
    for (size_t c = 0; c < width; c++) {
        const double mean = product * sums.means[c];
        fccs_anova *output = output_of(&sums, c);
        output->variance += (analysis->coefficients[c] - mean) * (analysis->coefficients[c] + mean);
    }
    for (size_t o = 0; o < s->outputs; o++) {
        analysis->outputs[o].variance = fccs_max(analysis->outputs[o].variance, 0);
    }
    return true;
}
