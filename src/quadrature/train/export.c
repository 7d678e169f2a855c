#include "quadrature/train/export.h"

#include "quadrature/surrogate/request.h"

#include <stdlib.h>

/* Whether every fibre has its samples, and every bond its factors. */
static bool is_whole(const fccs_train *train)
{
    bool whole = true;

    for (size_t k = 0; k < train->dim && whole; k++) {
        const fccs_core *core = &train->cores[k];
        whole = k + 1 == train->dim || (core->lu.order == core->columns && core[1].rows == core->columns);
        for (size_t f = 0; f < core->rows * core->columns && whole; f++) {
            whole = core->norms[f].sum >= 0;
        }
    }
    return whole;
}

static bool is_real(const fccs_train *train)
{
    bool real = true;

    for (const fccs_core *core = train->cores; core < train->cores + train->dim; core++) {
        for (size_t n = 0; n < core->rows * core->columns * core->filled_nodes && real; n++) {
            real = cimag(core->values[n]) == 0;
        }
    }
    return real;
}

/* Sets `matrices`, nodes x rows x columns, to the core times the inverse of its pivot matrix. */
static void divide_by_pivots(const fccs_core *core, bool last, fccs_complex *matrices)
{
    for (size_t n = 0; n < core->filled_nodes * core->rows; n++, matrices += core->columns) {
        for (size_t column = 0; column < core->columns; column++) {
            matrices[column] = fccs_core_fibre(core, n % core->rows, column)[n / core->rows];
        }
        if (!last) {
            fccs_lu_solve_row(&core->lu, matrices);
        }
    }
}

/* An entry z becomes the block (Re z, -Im z; Im z, Re z), or as much of it as the ranks leave room for. */
static void place_entries(const fccs_train *train, size_t k, const fccs_complex *matrices, size_t parts,
                          const fccs_surrogate *s, double *real)
{
    const fccs_core *core = &train->cores[k];
    const size_t columns = s->ranks[k + 1];
    const size_t across = k + 1 < train->dim ? parts : 1;

    for (size_t n = 0; n < core->filled_nodes * core->rows; n++) {
        const size_t row = k == 0 ? core->prefixes[n % core->rows].channel * s->parts : n % core->rows * parts;
        for (size_t column = 0; column < core->columns; column++) {
            const fccs_complex z = *matrices++;
            const double block[2][2] = {{creal(z), -cimag(z)}, {cimag(z), creal(z)}};
            double *corner = real + (n / core->rows * s->ranks[k] + row) * columns + column * across;
            for (size_t i = 0; i < parts * across; i++) {
                corner[i / across * columns + i % across] = block[i / across][i % across];
            }
        }
    }
}

static bool copy_core(const fccs_train *train, size_t k, size_t parts, fccs_surrogate *s)
{
    const fccs_core *core = &train->cores[k];
    const size_t size = s->ranks[k] * s->ranks[k + 1];
    fccs_complex *matrices = malloc(core->filled_nodes * core->rows * core->columns * sizeof *matrices);
    double *values = calloc(core->filled_nodes * size, sizeof *values);
    double *surpluses = s->coefficients + s->offsets[k];
    fccs_fibres fibres = {.outer = 1, .inner = size, .values[1] = values};
    bool done = matrices != NULL && values != NULL;

    if (done) {
        divide_by_pivots(core, k + 1 == train->dim, matrices);
        place_entries(train, k, matrices, parts, s, values);
        memcpy(surpluses, values, size * sizeof *values);
    }
    for (fibres.level = 2; fibres.level <= s->top_levels[k] && done; fibres.level++) {
        fibres.values[fibres.level] = values + fccs_first_function(fibres.level) * size;
        fibres.surpluses = surpluses + fccs_first_function(fibres.level) * size;
        done = core->axis->kind->hierarchize(core->axis, &fibres);
    }
    free(matrices);
    free(values);
    return done;
}

/* A train without a pivot is the function 0. */
static bool copy_cores(const fccs_train *train, fccs_surrogate *s)
{
    const bool empty = fccs_train_is_empty(train);
    const size_t parts = empty || is_real(train) ? 1 : 2;
    bool done = (s->ranks = FCCS_NEW(&s->arena, uint64_t, s->dim + 1)) != NULL;

    for (size_t k = 0; k <= s->dim && done; k++) {
        s->ranks[k] = k == 0 ? fccs_surrogate_width(s) : k == s->dim || empty ? 1 : parts * train->cores[k].rows;
        while (k < s->dim && !empty && fccs_surrogate_functions(s, k) < train->cores[k].filled_nodes) {
            s->top_levels[k]++;
        }
    }
    done = done && fccs_surrogate_make_room(s);
    for (size_t k = 0; k < s->dim && done && !empty; k++) {
        done = copy_core(train, k, parts, s);
    }
    return done;
}

fccs_status fccs_train_export(const fccs_train *train, fccs_error *error)
{
    fccs_work *work = train->work;

    if (work->method->surrogates == NULL || (fccs_train_is_empty(train) ? train->source.halted : !is_whole(train))) {
        return FCCS_OK;
    }
    fccs_surrogate *surrogate =
        fccs_surrogate_create(FCCS_RULE_TRAIN, train->dim, work->problem->channel_count, work->parts);
    if (surrogate != NULL && !copy_cores(train, surrogate)) {
        fccs_surrogate_destroy(surrogate);
        surrogate = NULL;
    }
    return fccs_work_leave_surrogate(work, surrogate, error);
}
