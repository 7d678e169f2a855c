#include "formula/curve.h"

#include "base/error.h"
#include "formula/enclosure.h"
#include "formula/lower.h"
#include "formula/program.h"
#include "formula/series.h"

#include <math.h>
#include <stdlib.h>

struct fccs_curve {
    fccs_program program; /* x is in register 0 */
    uint32_t outputs[2];
    bool real;
    bool constant;
};

fccs_curve *fccs_curve_compile(fccs_graph *graph, size_t variable, fccs_value value)
{
    fccs_curve *curve = calloc(1, sizeof *curve);
    uint32_t roots[] = {fccs_variable(graph, variable).node, fccs_graph_node(graph, value.re),
                        fccs_graph_node(graph, value.im)};

    if (curve != NULL) {
        curve->real = fccs_is_exactly(value.im, 0);
        curve->constant = fccs_is_constant(value.re) && fccs_is_constant(value.im);
        curve->program.filled_inputs = true;
    }
    if (curve == NULL || !fccs_graph_walk(graph, 3, roots, SIZE_MAX) ||
        !fccs_program_compile(&curve->program, graph, 0, 3, roots)) {
        graph->no_memory = true;
        fccs_curve_destroy(curve);
        return NULL;
    }
    curve->outputs[0] = roots[1];
    curve->outputs[1] = roots[2];
    return curve;
}

static fccs_status compile(fccs_lowering *lowering, fccs_curve **curve)
{
    const unsigned uses = fccs_formula_uses(lowering->formula);
    fccs_value value;

    if ((uses & FCCS_FORMULA_Y) != 0) {
        return FCCS_REFUSE_AT(lowering->formula->text, 0, lowering->error, "a function of x cannot depend on y");
    }
    /* A formula in j is compiled d times, and the limits are on all of them together. */
    FCCS_TRY(fccs_lowering_measure(lowering, (uses & FCCS_FORMULA_J) != 0 ? fccs_max_size(lowering->dim, 1) : 1));
    FCCS_TRY(fccs_lower_formula(lowering, &value));
    *curve = fccs_curve_compile(lowering->graph, 0, value);
    if (*curve == NULL) {
        return fccs_graph_status(lowering->graph, lowering->error);
    }
    return FCCS_OK;
}

fccs_status fccs_curve_create(const fccs_formula *formula, size_t dim, size_t j, fccs_curve **curve, fccs_error *error)
{
    fccs_graph graph = {0};

    *curve = NULL;
    const fccs_status status =
        compile(&(fccs_lowering){.graph = &graph, .formula = formula, .dim = dim, .j = j, .error = error}, curve);
    fccs_graph_free(&graph);
    return status;
}

fccs_key fccs_curve_key(const fccs_curve *curve)
{
    fccs_key key = fccs_key_add(fccs_key_add((fccs_key){{0}}, curve->outputs[0]), curve->outputs[1]);

    for (size_t i = 0; i < curve->program.count; i++) {
        const fccs_instruction *step = &curve->program.instructions[i];
        key = fccs_key_add(key, (uint64_t)step->op << 32 | step->out);
        key = fccs_key_add(fccs_key_add(key, (uint64_t)step->in[0] << 32 | step->in[1]), step->in[2]);
        key = fccs_key_add_double(key, step->k);
    }
    return key;
}

void fccs_curve_destroy(fccs_curve *curve)
{
    if (curve != NULL) {
        free(curve->program.instructions);
        free(curve);
    }
}

bool fccs_curve_is_real(const fccs_curve *curve)
{
    return curve->real;
}

bool fccs_curve_is_constant(const fccs_curve *curve)
{
    return curve->constant;
}

double fccs_curve_bound(const fccs_curve *curve, double lower, double upper)
{
    fccs_enclosure *registers = calloc(curve->program.registers, sizeof *registers);

    if (registers == NULL) {
        return INFINITY;
    }
    registers[0] = (fccs_enclosure){lower, upper};
    for (size_t i = 0; i < curve->program.count; i++) {
        fccs_enclosure_execute(&curve->program.instructions[i], registers);
    }
    const fccs_enclosure range = registers[curve->outputs[0]];
    free(registers);
    return isnan(range.lower) ? INFINITY : fmax(-range.lower, range.upper);
}

static void run(const fccs_curve *curve, fccs_series_frame *frame, fccs_row *rows, const double *x, double step)
{
    fccs_series *variable = &frame->registers[0];

    *variable = (fccs_series){.row = rows, .degree = fccs_min_size(frame->order, 1)};
    for (size_t p = 0; p < FCCS_SERIES_POINTS; p++) {
        variable->row[variable->degree][p] = step;
        variable->row[0][p] = x[fccs_min_size(p, frame->count - 1)];
    }
    for (size_t i = 0; i < curve->program.count; i++) {
        fccs_series_execute(&curve->program.instructions[i], frame);
    }
}

static void copy_out(const fccs_series_frame *frame, uint32_t output, size_t stride, double *out)
{
    const fccs_series *series = &frame->registers[output];

    for (size_t n = 0; n <= frame->order; n++) {
        for (size_t p = 0; p < frame->count; p++) {
            out[n * stride + p] = n <= series->degree ? series->row[n][p] : 0;
        }
    }
}

fccs_status fccs_curve_taylor(const fccs_curve *curve, size_t count, const double *x, size_t order, double step,
                              double *real, double *imaginary, fccs_error *error)
{
    const size_t registers = curve->program.registers;

    if (order > FCCS_CURVE_MAX_ORDER) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "derivatives of order %zu are past the limit of %d", order,
                         FCCS_CURVE_MAX_ORDER);
    }
    fccs_row *rows =
        (fccs_row *)fccs_registers_create(registers + FCCS_SERIES_SPARES, (order + 1) * FCCS_SERIES_POINTS);
    fccs_series_frame frame = {
        .order = order, .registers = calloc(registers, sizeof(fccs_series)), .kernel = fccs_kernel_choose()};
    const bool room = rows != NULL && frame.registers != NULL;

    for (size_t r = 0; room && r < registers + FCCS_SERIES_SPARES; r++) {
        (r < registers ? &frame.registers[r] : &frame.spare[r - registers])->row = rows + r * (order + 1);
    }
    for (size_t first = 0; room && first < count; first += FCCS_SERIES_POINTS) {
        frame.count = fccs_min_size(FCCS_SERIES_POINTS, count - first);
        run(curve, &frame, rows, x + first, step);
        copy_out(&frame, curve->outputs[0], count, real + first);
        if (imaginary != NULL) {
            copy_out(&frame, curve->outputs[1], count, imaginary + first);
        }
    }
    free(rows);
    free(frame.registers);
    return room ? FCCS_OK : FCCS_OUT_OF_MEMORY(error);
}
