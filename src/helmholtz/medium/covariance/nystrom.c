#include "helmholtz/medium/covariance/nystrom.h"

#include "base/error.h"
#include "rule/gauss.h"

enum {
    TERMS = FCCS_NYSTROM_TERMS,
    POINTS = 32, /* enough Gauss points for a piece of the kernel times a basis function */
    MODES_PER_PANEL = 3,
    SPARE_PANELS = 40 /* that refinement may add */
};

/* A panel is resolved if each eigenvalue times its function's tail is below this share of the first eigenvalue. */
#define RESOLVED 3e-14
/* If the panels run out, the modes are still used up to this error, which the results then include. */
#define USABLE 1e-6
/* An eigenvalue below this share of the first is round-off. */
#define NEGLIGIBLE 1e-14

static const char phase[] = "finding the modes of the covariance";

typedef struct {
    fccs_nystrom *mesh;
    const fccs_kernel *kernel;
    double nodes[POINTS];
    double weights[POINTS];
} integrator;

/* Adds `weight` times the Legendre polynomials at u. */
static void add_legendre(double u, double weight, double sums[TERMS])
{
    double before = 0;
    double value = weight;

    for (size_t n = 0; n < TERMS; n++) {
        const double next = ((double)(2 * n + 1) * u * value - (double)n * before) * (1 / (double)(n + 1));
        sums[n] += value;
        before = value;
        value = next;
    }
}

static double panel_width(const fccs_nystrom *mesh, size_t panel)
{
    return mesh->edges[panel + 1] - mesh->edges[panel];
}

/* The factor that makes a Legendre polynomial orthonormal on a panel. */
static double normaliser(const fccs_nystrom *mesh, size_t panel, size_t degree)
{
    return sqrt((double)(2 * degree + 1) / panel_width(mesh, panel));
}

double fccs_nystrom_value(const fccs_nystrom *solution, size_t mode, size_t panel, double u)
{
    const double *series = solution->pairs.vectors + mode * solution->pairs.size + panel * TERMS;
    double basis[TERMS] = {0};
    double sum = 0;

    add_legendre(u, 1, basis);
    for (size_t n = TERMS; n-- > 0;) {
        sum += series[n] * basis[n] * normaliser(solution, panel, n);
    }
    return sum;
}

double fccs_nystrom_tail(const fccs_nystrom *solution, size_t mode, size_t panel)
{
    const double *end = solution->pairs.vectors + mode * solution->pairs.size + (panel + 1) * TERMS;

    return hypot(end[-1], end[-2]);
}

/* Adds the integrals of one piece of a section, in which t = s + reach u, against the Legendre polynomials. */
static void add_piece(const integrator *rule, const fccs_piece *piece, double s, double reach, double *moments)
{
    for (size_t panel = 0; panel < rule->mesh->panels; panel++) {
        const double *edges = rule->mesh->edges + panel;
        const double ends[2] = {(edges[0] - s) / reach, (edges[1] - s) / reach};
        const double low = fccs_max(piece->left, fccs_min(ends[0], ends[1]));
        const double high = fccs_min(piece->right, fccs_max(ends[0], ends[1]));
        double u[POINTS];
        double values[POINTS];
        if (high <= low) {
            continue;
        }
        for (size_t p = 0; p < POINTS; p++) {
            u[p] = low + (high - low) * (1 + rule->nodes[p]) / 2;
        }
        fccs_piece_values(piece, POINTS, u, values);
        /* The place in the panel is formed from differences, to keep its digits in a narrow panel far from s. */
        for (size_t p = 0; p < POINTS; p++) {
            const double inside = ((low - ends[0]) + (high - low) * (1 + rule->nodes[p]) / 2) / (ends[1] - ends[0]);
            add_legendre(2 * inside - 1, rule->weights[p] * (high - low) * fabs(reach) * values[p],
                         moments + panel * TERMS);
        }
    }
}

/* Sets `moments` to the integrals of C(s, t) against the Legendre polynomials of every panel. */
static fccs_status integrate_row(const integrator *rule, double s, double *moments, fccs_error *error)
{
    fccs_arena scratch = {0};
    fccs_status status = FCCS_OK;

    memset(moments, 0, rule->mesh->panels * TERMS * sizeof *moments);
    for (int end = 0; end < 2 && status == FCCS_OK; end++) {
        fccs_piecewise section;
        status = fccs_kernel_section(rule->kernel, s, s, end, &scratch, &section, error);
        for (size_t p = 0; status == FCCS_OK && p < section.count; p++) {
            add_piece(rule, &section.pieces[p], s, end - s, moments);
        }
        if (status == FCCS_OK) {
            rule->mesh->noise = fccs_max(rule->mesh->noise, section.integral_error * fabs(end - s));
        }
    }
    fccs_arena_free(&scratch);
    return status;
}

/* Adds the equations at the Gauss nodes of a part of a panel, which is given in fractions of the panel. */
static fccs_status add_rows(const integrator *rule, size_t panel, double from, double to, double *matrix,
                            double *moments, fccs_error *error)
{
    const fccs_nystrom *mesh = rule->mesh;
    const size_t size = mesh->panels * TERMS;
    const double width = panel_width(mesh, panel);
    double nodes[TERMS];
    double weights[TERMS];

    fccs_gauss_rule(TERMS, nodes, weights);
    for (size_t node = 0; node < TERMS; node++) {
        const double inside = from + (to - from) * (1 + nodes[node]) / 2;
        double tests[TERMS] = {0};
        FCCS_TRY(fccs_setup_progress(rule->kernel->setup, phase, -1));
        FCCS_TRY(integrate_row(rule, mesh->edges[panel] + width * inside, moments, error));
        for (size_t column = 0; column < size; column++) {
            moments[column] *= normaliser(mesh, column / TERMS, column % TERMS);
        }
        add_legendre(2 * inside - 1, width * (to - from) * weights[node], tests);
        for (size_t n = 0; n < TERMS; n++) {
            const double test = tests[n] * normaliser(mesh, panel, n);
            for (size_t column = 0; column < size; column++) {
                matrix[(panel * TERMS + n) * size + column] += test * moments[column];
            }
        }
    }
    return FCCS_OK;
}

/* Fills the zeroed matrix of the operator in the orthonormal basis. On a panel of many correlation lengths, the image
 * of a basis function has boundary layers. Graded nodes resolve them, since they would give spurious eigenvalues. */
static fccs_status assemble(fccs_nystrom *mesh, const fccs_kernel *kernel, double correlation_length, double *matrix,
                            double *moments, fccs_error *error)
{
    integrator rule = {.mesh = mesh, .kernel = kernel};

    fccs_gauss_rule(POINTS, rule.nodes, rule.weights);
    for (size_t panel = 0; panel < mesh->panels; panel++) {
        double done = 0;
        double next = fccs_max(16 * correlation_length / panel_width(mesh, panel), 1e-6);
        while (next < 0.4) {
            FCCS_TRY(add_rows(&rule, panel, done, next, matrix, moments, error));
            FCCS_TRY(add_rows(&rule, panel, 1 - next, 1 - done, matrix, moments, error));
            done = next;
            next *= 4;
        }
        FCCS_TRY(add_rows(&rule, panel, done, 1 - done, matrix, moments, error));
    }
    return FCCS_OK;
}

static fccs_status solve_on_mesh(fccs_nystrom *solution, const fccs_kernel *kernel, size_t modes, fccs_error *error)
{
    const size_t size = solution->panels * TERMS;
    /* On a long interval the first eigenvalue is the variance times twice the correlation length. */
    const double correlation_length = solution->modes > 0 ? solution->pairs.values[0] / kernel->scale / 2 : 1;

    fccs_arena_free(&solution->arena);
    FCCS_TRY(fccs_setup_claim(kernel->setup, 4 * (double)(size * size) * sizeof(double), "lower `dim`"));
    double *matrix = FCCS_NEW(&solution->arena, double, size *size);
    double *moments = FCCS_NEW(&solution->arena, double, size);
    if (solution->arena.failed) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    FCCS_TRY(assemble(solution, kernel, correlation_length, matrix, moments, error));
    FCCS_TRY(fccs_eigenpairs_find(size, matrix, modes, &solution->arena, &solution->pairs, error));
    const double *values = solution->pairs.values;
    for (solution->modes = 0; solution->modes < modes && values[solution->modes] > NEGLIGIBLE * fabs(values[0]);) {
        solution->modes++;
    }
    return FCCS_OK;
}

/* Looks for a jump or a kink of C(s, t) in t, well inside a panel, and moves `point` there. */
static fccs_status seek_rough_point(const fccs_kernel *kernel, double s, double from, double to, double *point,
                                    fccs_error *error)
{
    fccs_arena scratch = {0};
    fccs_piecewise section;
    const fccs_status status = fccs_kernel_section(kernel, s, from, to, &scratch, &section, error);
    const double rough = status == FCCS_OK ? fccs_piecewise_rough_point(&section, 2) : -1;

    *point = rough > 1e-5 && rough < 1 - 1e-5 ? from + (to - from) * rough : *point;
    fccs_arena_free(&scratch);
    return status;
}

/* A panel is divided where the kernel is rough, as between two layers. Failing that it is halved, or at an end of the
 * interval quartered, since a cusp on the diagonal makes the eigenfunctions singular there. */
static fccs_status choose_division(const fccs_kernel *kernel, double left, double right, double *point,
                                   fccs_error *error)
{
    const double inset = 1e-9 * (right - left);
    const double from[] = {inset / 1e6, 1 - DBL_EPSILON, left + inset};
    const double share = right - left > 0.2 ? 0.5 : left == 0 ? 0.25 : right == 1 ? 0.75 : 0.5;

    *point = -1;
    for (size_t n = 0; n < sizeof from / sizeof *from && *point < 0; n++) {
        FCCS_TRY(seek_rough_point(kernel, from[n], left + inset, right - inset, point, error));
    }
    *point = *point < 0 ? left + share * (right - left) : *point;
    return FCCS_OK;
}

static double panel_error(const fccs_nystrom *solution, size_t panel)
{
    double worst = 0;

    for (size_t mode = 0; mode < solution->modes; mode++) {
        worst = fccs_max(worst, solution->pairs.values[mode] / solution->pairs.values[0] *
                                    fccs_nystrom_tail(solution, mode, panel));
    }
    return worst;
}

/* Divides the panels that are not resolved, if that leaves at most `most`. Those far better than the worst wait, since
 * their errors may come from it. */
static fccs_status refine(fccs_nystrom *solution, const fccs_kernel *kernel, size_t most, bool *refined,
                          fccs_error *error)
{
    double edges[2 * FCCS_NYSTROM_MOST_PANELS + 1] = {0};
    const double resolved = fccs_max(RESOLVED, solution->modes > 0 ? solution->noise / solution->pairs.values[0] : 0);
    double worst = 0;
    size_t count = 0;

    for (size_t panel = 0; panel < solution->panels; panel++) {
        worst = fccs_max(worst, panel_error(solution, panel));
    }
    for (size_t panel = 0; panel < solution->panels; panel++) {
        if (panel_error(solution, panel) > fccs_max(resolved, 1e-3 * worst) && panel_width(solution, panel) > 1e-7) {
            FCCS_TRY(
                choose_division(kernel, solution->edges[panel], solution->edges[panel + 1], &edges[++count], error));
        }
        edges[++count] = solution->edges[panel + 1];
    }
    *refined = count > solution->panels && count <= most;
    if (!*refined && worst > fccs_max(USABLE, resolved)) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT,
                         "the covariance has too much detail for its modes to be found: %zu panels leave an error of "
                         "%.0e; lower `dim`, or give the modes as `nj` or as a table",
                         solution->panels, worst);
    }
    if (*refined) {
        solution->panels = count;
        memcpy(solution->edges, edges, (count + 1) * sizeof *edges);
    }
    return FCCS_OK;
}

fccs_status fccs_nystrom_solve(fccs_nystrom *solution, const fccs_kernel *kernel, size_t modes, fccs_error *error)
{
    solution->panels = (modes + MODES_PER_PANEL - 1) / MODES_PER_PANEL;
    const size_t most = fccs_min_size(FCCS_NYSTROM_MOST_PANELS, solution->panels + SPARE_PANELS);

    for (size_t n = 0; n <= solution->panels; n++) {
        solution->edges[n] = (double)n / (double)solution->panels;
    }
    for (bool refined = true; refined;) {
        FCCS_TRY(solve_on_mesh(solution, kernel, modes, error));
        FCCS_TRY(refine(solution, kernel, most, &refined, error));
    }
    return FCCS_OK;
}
