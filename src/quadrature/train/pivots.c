/* Finds new pivots: by a rook search in each bond's superblock, or from a point that validation has found.
 *
 * The superblock of a bond is f at (prefix, node) of the core before it against (node, suffix) of the core after it.
 * Its residual is what the bond's pivots fail to interpolate. All bonds are searched together, so that each move of the
 * search is one batch of samples. */
#include "base/error.h"
#include "quadrature/train/train.h"

enum {
    REDRAWS = 4
};

/* One column of a bond's matrix, over the rows of the core before it. */
typedef struct {
    fccs_complex *residual; /* the samples, until `reduce_column` */
    size_t best;            /* prefix * nodes + node */
    double norm;            /* weighted by its rows */
    double clearance;       /* the best entry over its noise */
} column;

typedef struct {
    size_t row;
    size_t node; /* with `suffix`, a column of the superblock */
    size_t suffix;
    double chance; /* with which the node was drawn */
    fccs_complex *values;
} trial_fibre;

typedef struct {
    size_t bond;
    trial_fibre *trials;
    size_t trial_count;
    double estimate; /* of the residual's norm, from the trials */
    bool open;       /* a cross is worth sampling */
    bool moved;      /* its column is yet to be sampled */
    size_t node;
    size_t suffix;
    column column;
    fccs_complex *row;
    double indicator;
} search;

/* The norm of a residual is the 1-norm over the nodes, and the 2-norm over the prefixes and suffixes, whose weights
 * alternate in sign. This adds one fibre to it, without overflow or underflow. */
static double add_in_quadrature(double a, double b)
{
    const double larger = fccs_max(a, b);
    const double ratio = larger > 0 ? fccs_min(a, b) / larger : 0;

    return larger * sqrt(1 + ratio * ratio);
}

static void subtract_columns(const fccs_core *core, size_t row, const fccs_complex *coefficients, fccs_complex *fibre)
{
    for (size_t j = 0; j < core->columns; j++) {
        fccs_subtract_multiple(core->nodes, coefficients[j], fccs_core_fibre(core, row, j), fibre);
    }
}

/* The coefficients by which the pivots' rows interpolate one row of a core. */
static void row_coefficients(const fccs_core *core, size_t row, size_t node, fccs_complex *coefficients)
{
    for (size_t j = 0; j < core->columns; j++) {
        coefficients[j] = fccs_core_fibre(core, row, j)[node];
    }
    fccs_lu_solve_row(&core->lu, coefficients);
}

/* The sum of the moduli of the terms by which the columns of a core interpolate one entry of another column. */
static double term_sizes(const fccs_core *core, size_t row, size_t node, const fccs_complex *coefficients)
{
    double sum = 0;

    for (size_t j = 0; j < core->columns; j++) {
        sum += fccs_size(coefficients[j]) * fccs_size(fccs_core_fibre(core, row, j)[node]);
    }
    return sum;
}

static double residual_noise(const fccs_train *train, const fccs_core *core, size_t row, size_t node,
                             const fccs_complex *coefficients)
{
    fccs_complex weights[TRAIN_MOST_RANK];
    double noise = term_sizes(core, row, node, coefficients);

    row_coefficients(core, row, node, weights);
    for (size_t i = 0; i < core->columns; i++) {
        const fccs_prefix *pivot = &core[1].prefixes[i];
        noise += fccs_size(weights[i]) * term_sizes(core, pivot->parent, pivot->node, coefficients);
    }
    return train->noise * noise;
}

/* The weighted sum of the moduli of the terms by which the columns of a core interpolate one fibre of another column.
 */
static double fibre_magnitude(const fccs_core *core, size_t row, const fccs_complex *coefficients)
{
    double sum = 0;

    for (size_t j = 0; j < core->columns; j++) {
        sum += fccs_size(coefficients[j]) * core->norms[row * core->columns + j].sum;
    }
    return sum;
}

/* In a column from outside the superblock, noise is passed over. It could hide a residual under a prefix that has no
 * weight, as those of a term that integrates to zero have none. */
static void measure_column(const fccs_train *train, const fccs_core *core, bool in_superblock,
                           const fccs_complex *coefficients, column *c)
{
    double largest = 0;

    c->best = 0;
    c->norm = 0;
    for (size_t row = 0, n = 0; row < core->rows; row++) {
        const double weight = in_superblock ? core->prefixes[row].bond_weight : core->prefixes[row].weight;
        const double noise =
            in_superblock ? 0 : TRAIN_CLEAR_PIVOT * train->noise * fibre_magnitude(core, row, coefficients);
        double sum = 0;
        for (size_t i = 0; i < core->nodes; i++, n++) {
            const double residual = fccs_size(c->residual[n]);
            const double size = weight * core->node_weights[i] * residual;
            sum += size;
            if (residual > noise && (size > largest || (largest == 0 && residual > fccs_size(c->residual[c->best])))) {
                largest = size;
                c->best = n;
            }
        }
        c->norm = add_in_quadrature(c->norm, sum);
    }
}

static void reduce_column(const fccs_train *train, const fccs_core *core, bool in_superblock, column *c)
{
    fccs_complex coefficients[TRAIN_MOST_RANK];

    for (size_t i = 0; i < core->columns; i++) {
        coefficients[i] = c->residual[core[1].prefixes[i].parent * core->nodes + core[1].prefixes[i].node];
    }
    fccs_lu_solve_column(&core->lu, coefficients);
    for (size_t row = 0; row < core->rows; row++) {
        subtract_columns(core, row, coefficients, c->residual + row * core->nodes);
    }
    for (size_t i = 0; i < core->columns; i++) {
        c->residual[core[1].prefixes[i].parent * core->nodes + core[1].prefixes[i].node] = 0;
    }
    measure_column(train, core, in_superblock, coefficients, c);
    const double pivot = fccs_size(c->residual[c->best]);
    const double noise = residual_noise(train, core, c->best / core->nodes, c->best % core->nodes, coefficients);
    c->clearance = pivot < TRAIN_LEAST_VALUE ? 0 : core->columns == 0 ? INFINITY : pivot / noise;
}

static void ask_column(fccs_train *train, size_t k, const fccs_link *suffix, fccs_complex *values)
{
    const fccs_core *core = &train->cores[k];

    for (size_t row = 0; row < core->prefix_count; row++) {
        fccs_train_ask(train, k, row, suffix, core->nodes, values == NULL ? NULL : values + row * core->nodes);
    }
}

static const fccs_link *superblock_suffix(const fccs_train *train, fccs_arena *arena, size_t bond, size_t node,
                                          size_t suffix)
{
    const fccs_core *after = &train->cores[bond + 1];

    return fccs_link_add(arena, &train->work->domain, after->suffixes[suffix].link, bond + 1, after->coordinates[node]);
}

static bool is_pivot_column(const fccs_core *core, const fccs_link *link)
{
    for (size_t j = 0; j < core->columns; j++) {
        const fccs_link *other = core->suffixes[j].link;
        if (other == link || (other != NULL && link != NULL && fccs_key_equal(other->sum, link->sum))) {
            return true;
        }
    }
    return false;
}

/* Draws a node by its weight half of the time, and else uniformly. */
static void draw_node(const fccs_core *core, double u, trial_fibre *trial)
{
    double total = 0;

    for (size_t i = 0; i < core->nodes; i++) {
        total += core->node_weights[i];
    }
    for (size_t i = 0; i < core->nodes && u > 0; i++) {
        trial->node = i;
        trial->chance = 0.5 * core->node_weights[i] / total + 0.5 / (double)core->nodes;
        u -= trial->chance;
    }
}

/* The first trial joins the newest prefix and suffix, which no search has seen. The others go through them in turn. */
static void ask_trials(fccs_train *train, search *s, bool wide)
{
    fccs_core *core = &train->cores[s->bond];
    const size_t rank = fccs_max_size(core->rows, core[1].columns);
    const uint64_t stream = fccs_mix(fccs_mix(train->work->method->seed + s->bond) + core->searches++);
    const size_t first_row = (size_t)(fccs_uniform(stream, 0) * (double)core->rows);
    const size_t first_suffix = (size_t)(fccs_uniform(stream, 1) * (double)core[1].columns);

    s->trial_count = wide ? 2 * (size_t)TRAIN_SEARCH_FIBRES + rank : TRAIN_SEARCH_FIBRES + rank / 4;
    s->trials = FCCS_NEW(&train->scratch, trial_fibre, s->trial_count);
    fccs_complex *values = fccs_arena_take(&train->scratch, s->trial_count * core->nodes, sizeof *values);
    for (size_t m = 0; m < s->trial_count && !train->scratch.failed; m++) {
        trial_fibre *trial = &s->trials[m];
        const fccs_link *link = NULL;
        trial->row = m == 0 ? core->rows - 1 : (first_row + m) % core->rows;
        trial->suffix = m == 0 ? core[1].columns - 1 : (first_suffix + m + m / core->rows * wide) % core[1].columns;
        trial->values = values + m * core->nodes;
        for (size_t draw = 0; draw == 0 || (draw < REDRAWS && is_pivot_column(core, link)); draw++) {
            draw_node(core + 1, fccs_uniform(stream, 2 + m * REDRAWS + draw), trial);
            link = superblock_suffix(train, &train->scratch, s->bond, trial->node, trial->suffix);
        }
        fccs_train_ask(train, s->bond, trial->row, link, core->nodes, trial->values);
    }
}

static void read_trials(const fccs_train *train, search *s, double threshold)
{
    const fccs_core *core = &train->cores[s->bond];
    fccs_complex coefficients[TRAIN_MOST_RANK];
    double largest = -1;
    bool clear = false;

    for (const trial_fibre *trial = s->trials; trial < s->trials + s->trial_count; trial++) {
        const double weight = core->prefixes[trial->row].bond_weight * core[1].node_weights[trial->node] *
                              core[1].suffixes[trial->suffix].weight;
        double sum = 0;
        for (size_t i = 0; i < core->columns; i++) {
            coefficients[i] = fccs_core_fibre(core + 1, i, trial->suffix)[trial->node];
        }
        fccs_lu_solve_column(&core->lu, coefficients);
        subtract_columns(core, trial->row, coefficients, trial->values);
        for (size_t i = 0; i < core->nodes; i++) {
            sum += core->node_weights[i] * fccs_size(trial->values[i]);
        }
        s->estimate = add_in_quadrature(s->estimate, weight * sum / sqrt(trial->chance));
        if (sum > TRAIN_NOISE_PIVOT * train->noise * fibre_magnitude(core, trial->row, coefficients) &&
            weight * sum > largest) {
            clear = true;
            largest = weight * sum;
            s->node = trial->node;
            s->suffix = trial->suffix;
        }
    }
    s->estimate *= TRAIN_BOND_SAFETY * sqrt((double)(core->rows * core[1].columns) / (double)s->trial_count);
    s->open = s->moved = clear && s->estimate >= TRAIN_MARKED * threshold;
    s->column.clearance = clear ? INFINITY : 0;
}

static fccs_status move_along_columns(fccs_train *train, search *searches, size_t count, fccs_error *error)
{
    for (search *s = searches; s < searches + count; s++) {
        const fccs_core *core = &train->cores[s->bond];
        if (s->moved) {
            s->column.residual = fccs_arena_take(&train->scratch, core->rows * core->nodes, sizeof(fccs_complex));
            ask_column(train, s->bond, superblock_suffix(train, &train->scratch, s->bond, s->node, s->suffix),
                       s->column.residual);
        }
    }
    FCCS_TRY(train->scratch.failed ? FCCS_OUT_OF_MEMORY(error) : fccs_fibre_run(&train->source, false, error));
    for (search *s = searches; s < searches + count; s++) {
        if (s->moved) {
            reduce_column(train, &train->cores[s->bond], true, &s->column);
            s->moved = false;
        }
    }
    return FCCS_OK;
}

/* Measures the cross through the column's best entry, and moves to a much larger entry of its row if there is one. */
static void read_row(const fccs_core *core, search *s)
{
    const fccs_core *after = core + 1;
    const double pivot = fccs_size(s->column.residual[s->column.best]);
    fccs_complex coefficients[TRAIN_MOST_RANK];
    double largest = TRAIN_ROOK * after->node_weights[s->node] * after->suffixes[s->suffix].weight * pivot;
    double norm = 0;

    row_coefficients(core, s->column.best / core->nodes, s->column.best % core->nodes, coefficients);
    for (size_t j = 0; j < after->columns; j++) {
        fccs_complex *fibre = s->row + j * after->nodes;
        for (size_t i = 0; i < after->rows; i++) {
            fccs_subtract_multiple(after->nodes, coefficients[i], fccs_core_fibre(after, i, j), fibre);
        }
        double sum = 0;
        for (size_t i = 0; i < after->nodes; i++) {
            const double size = after->node_weights[i] * after->suffixes[j].weight * fccs_size(fibre[i]);
            sum += size;
            if (size > largest) {
                largest = size;
                s->moved = true;
                s->node = i;
                s->suffix = j;
            }
        }
        norm = add_in_quadrature(norm, sum);
    }
    /* The row's norm over its entry in the column that is kept; the column's norm completes the indicator. */
    s->indicator =
        TRAIN_BOND_SAFETY * norm / (s->moved ? fccs_size(s->row[s->suffix * after->nodes + s->node]) : pivot);
}

static fccs_status move_along_rows(fccs_train *train, search *searches, size_t count, fccs_error *error)
{
    for (search *s = searches; s < searches + count; s++) {
        const fccs_core *core = &train->cores[s->bond];
        s->open = s->open && s->column.clearance > 1;
        s->row = s->open ? fccs_arena_take(&train->scratch, core[1].columns * core[1].nodes, sizeof *s->row) : NULL;
        for (size_t j = 0; j < core[1].columns && s->row != NULL; j++) {
            const fccs_prefix *prefix = &core->prefixes[s->column.best / core->nodes];
            const fccs_link *link = fccs_link_add(&train->scratch, &train->work->domain, prefix->link, s->bond,
                                                  core->coordinates[s->column.best % core->nodes]);
            fccs_fibre_ask(&train->source,
                           (fccs_fibre_request){link, core[1].suffixes[j].link, s->bond + 1, core[1].coordinates,
                                                core[1].nodes, prefix->channel, s->row + j * core[1].nodes});
        }
    }
    FCCS_TRY(train->scratch.failed ? FCCS_OUT_OF_MEMORY(error) : fccs_fibre_run(&train->source, false, error));
    for (search *s = searches; s < searches + count; s++) {
        if (s->open) {
            read_row(&train->cores[s->bond], s);
        }
    }
    return FCCS_OK;
}

/* Records what a search has found, and says whether its pivot is to be added. */
static bool conclude(fccs_train *train, const search *s, double threshold)
{
    fccs_core *core = &train->cores[s->bond];
    const double indicator = fccs_max(s->estimate, s->open ? s->indicator * s->column.norm : 0);
    const bool stalled = indicator < fccs_max(TRAIN_RANK_PLATEAU, train->roughness) * core->mass &&
                         indicator > 0.5 * core->lowest_indicator;

    core->stalls = stalled ? core->stalls + 1 : 0;
    core->lowest_indicator = stalled ? core->lowest_indicator : indicator;
    core->rank = (fccs_error_source){.indicator = indicator,
                                     .noisy = s->column.clearance <= TRAIN_NOISE_PIVOT ||
                                              core->stalls >= TRAIN_STALLS + core->columns / 4,
                                     .stuck = core->columns >= TRAIN_MOST_RANK};
    core->rank.indicator *= core->rank.noisy ? TRAIN_NOISE_CANCELLATION : 1;
    core->stale = false;
    core->searched = true;
    if (!s->open || core->rank.noisy || core->rank.stuck) {
        return false;
    }
    if (threshold > 0) {
        return indicator >= TRAIN_KEPT * threshold;
    }
    return s->column.clearance > TRAIN_CLEAR_PIVOT && indicator > train->noise * core->mass;
}

fccs_status fccs_train_search(fccs_train *train, const bool *marked, double threshold, fccs_error *error)
{
    search *searches = FCCS_NEW(&train->scratch, search, train->dim);
    size_t count = 0;

    for (size_t k = 0; k + 1 < train->dim && searches != NULL; k++) {
        if (marked[k]) {
            searches[count].bond = k;
            ask_trials(train, &searches[count++], threshold == 0);
        }
    }
    FCCS_TRY(train->scratch.failed ? FCCS_OUT_OF_MEMORY(error) : fccs_fibre_run(&train->source, false, error));
    for (size_t n = 0; n < count; n++) {
        read_trials(train, &searches[n], threshold);
    }
    FCCS_TRY(move_along_columns(train, searches, count, error));
    FCCS_TRY(move_along_rows(train, searches, count, error));
    FCCS_TRY(move_along_columns(train, searches, count, error));
    for (size_t n = 0; n < count; n++) {
        searches[n].open = conclude(train, &searches[n], threshold);
    }
    for (const search *s = searches; s < searches + count; s++) {
        const size_t nodes = train->cores[s->bond].nodes;
        if (s->open &&
            !fccs_train_add_pivot(train, s->bond, s->column.best / nodes, s->column.best % nodes,
                                  superblock_suffix(train, &train->work->arena, s->bond, s->node, s->suffix))) {
            return FCCS_OUT_OF_MEMORY(error);
        }
    }
    return FCCS_OK;
}

/* The weight for the prefix of a new pivot, until the next contraction gives the true one. Its column of residuals,
 * over the pivot, is its interpolating function; the old pivots show how the weights of the two cores compare. */
static double new_weight(const fccs_core *core, const column *c)
{
    double before = 0;
    double after = 0;

    for (size_t j = 0; j < core->columns; j++) {
        for (size_t i = 0; i < core->rows; i++) {
            before += core->prefixes[i].weight * core->suffixes[j].weight * core->norms[i * core->columns + j].sum;
        }
        for (size_t i = 0; i < core->columns; i++) {
            const fccs_prefix *pivot = &core[1].prefixes[i];
            after += pivot->weight * core->suffixes[j].weight *
                     fccs_size(fccs_core_fibre(core, pivot->parent, j)[pivot->node]);
        }
    }
    const double weight = after / before * c->norm / fccs_size(c->residual[c->best]);
    return isnormal(weight) ? weight : 1;
}

static fccs_status offer_column(fccs_train *train, size_t k, const fccs_link *suffix, fccs_error *error)
{
    fccs_core *core = &train->cores[k];
    column c = {.residual = fccs_arena_take(&train->scratch, core->prefix_count * core->nodes, sizeof *c.residual)};

    if (c.residual == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    ask_column(train, k, suffix, c.residual);
    FCCS_TRY(fccs_train_fill(train, k, k + 1, error));
    reduce_column(train, core, false, &c);
    if (!(c.clearance > TRAIN_CLEAR_PIVOT) || core->columns >= TRAIN_MOST_RANK) {
        return FCCS_OK;
    }
    const double weight = new_weight(core, &c);
    if (!fccs_train_add_pivot(train, k, c.best / core->nodes, c.best % core->nodes, suffix)) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    core[1].prefixes[core[1].prefix_count - 1].weight = weight;
    return FCCS_OK;
}

fccs_status fccs_train_insert(fccs_train *train, const uint32_t *point, fccs_error *error)
{
    fccs_work *work = train->work;
    const fccs_link **suffixes = FCCS_NEW(&train->scratch, const fccs_link *, train->dim);

    for (size_t k = train->dim - 1; k > 0 && suffixes != NULL; k--) {
        suffixes[k - 1] =
            fccs_link_add(&work->arena, &work->domain, suffixes[k], k, train->cores[k].coordinates[point[k]]);
    }
    if (suffixes == NULL || work->arena.failed) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    /* Each bond waits for the new prefix of the one before, but its columns on the old prefixes make one batch. */
    for (size_t k = 0; k + 1 < train->dim; k++) {
        ask_column(train, k, suffixes[k], NULL);
    }
    FCCS_TRY(fccs_fibre_run(&train->source, false, error));
    for (size_t k = 0; k + 1 < train->dim; k++) {
        FCCS_TRY(offer_column(train, k, suffixes[k], error));
    }
    return fccs_train_fill(train, 0, train->dim, error);
}
