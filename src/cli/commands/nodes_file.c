/* Writes the nodes of a rule as CSV or HDF5. */
#include "base/decimal.h"
#include "cli/commands/nodes.h"
#include "cli/input/round_values.h"
#include "cli/report/format.h"
#include "cli/watch.h"
#include "store/dataset.h"

#include <errno.h>
#include <inttypes.h>

/* The limit on nodes times dimensions. The table of values for a larger grid would not fit in memory. */
#define MOST_COORDINATES 1e10

typedef struct {
    fccs_request *request;
    const fccs_grid *grid; /* a fixed rule's, or NULL */
    const double *wanted;  /* the points of an adaptive rule, otherwise */
    size_t dim;
    uint64_t count;
    uint64_t kept; /* so far, for HDF5 */
    const char *name;
    FILE *file;
    uint64_t *numbers; /* for HDF5 */
    double *points;
} node_writer;

static fccs_status visit_nodes(node_writer *writer, fccs_node_fn visit, fccs_error *error)
{
    if (writer->grid != NULL) {
        return fccs_grid_visit(writer->grid, visit, writer, error);
    }
    for (uint64_t n = 0; n < writer->count; n++) {
        const double *point = writer->wanted + n * writer->dim;
        FCCS_TRY(visit(writer, fccs_node_number(fccs_point_key(writer->dim, point)), point, error));
    }
    return FCCS_OK;
}

static fccs_status put_row(void *context, uint64_t node, const double *point, fccs_error *error)
{
    const node_writer *writer = context;
    char text[FCCS_NUMBER_SIZE];

    if (fccs_signal_caught()) {
        return FCCS_FAIL(error, FCCS_FAILED, "interrupted");
    }
    fprintf(writer->file, "%" PRIu64, node);
    for (size_t j = 0; j < writer->dim; j++) {
        fputc(',', writer->file);
        fputs(fccs_number_format(point[j], text), writer->file);
    }
    fputc('\n', writer->file);
    return ferror(writer->file) ? FCCS_FAIL(error, FCCS_FAILED, "cannot write %s: %s", writer->name, strerror(errno))
                                : FCCS_OK;
}

static fccs_status write_csv(node_writer *writer, fccs_error *error)
{
    fputs("node", writer->file);
    for (size_t j = 0; j < writer->dim; j++) {
        fprintf(writer->file, ",y%zu", j + 1);
    }
    fputc('\n', writer->file);
    return visit_nodes(writer, put_row, error);
}

static fccs_status keep_row(void *context, uint64_t node, const double *point, fccs_error *error)
{
    node_writer *writer = context;

    (void)error;
    writer->numbers[writer->kept] = node;
    memcpy(writer->points + writer->kept++ * writer->dim, point, writer->dim * sizeof *point);
    return FCCS_OK;
}

static void put_dataset(fccs_h5 *h5, hid_t file, const char *name, hid_t type, int rank, const hsize_t *shape,
                        const void *data)
{
    const hid_t space = H5Screate_simple(rank, shape, NULL);
    const hid_t dataset = H5Dcreate2(file, name, type, space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT);

    fccs_h5_check(h5, H5Dwrite(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, data) >= 0, name);
    fccs_h5_close(dataset);
    fccs_h5_close(space);
}

/* HDF5 cannot recover from a failed write, so it builds the file in memory, and the bytes are written here. */
static bool put_image(fccs_request *request, const node_writer *writer)
{
    const hsize_t shape[] = {writer->count, writer->dim};
    fccs_h5 h5;

    fccs_h5_begin(&h5);
    const hid_t access = H5Pcreate(H5P_FILE_ACCESS);
    H5Pset_fapl_core(access, (size_t)1 << 20, false);
    /* The name is never used, but must not be that of a file. */
    const hid_t file = H5Fcreate("/dev/null/nodes", H5F_ACC_TRUNC, H5P_DEFAULT, access);
    put_dataset(&h5, file, "node", H5T_NATIVE_UINT64, 1, shape, writer->numbers);
    put_dataset(&h5, file, "y", H5T_NATIVE_DOUBLE, 2, shape, writer->points);
    fccs_h5_write_text_attribute(&h5, file, "command_line", request->command_line);
    const ssize_t size = h5.failed || H5Fflush(file, H5F_SCOPE_LOCAL) < 0 ? -1 : H5Fget_file_image(file, NULL, 0);
    void *image = size < 0 ? NULL : fccs_arena_take(&request->arena, (size_t)size, 1);
    const bool made = image != NULL && H5Fget_file_image(file, image, (size_t)size) == size;
    fccs_h5_close(file);
    fccs_h5_close(access);
    fccs_h5_end(&h5);
    if (made) {
        fwrite(image, 1, (size_t)size, writer->file);
    }
    return made;
}

static fccs_status write_hdf5(node_writer *writer, fccs_error *error)
{
    fccs_arena *arena = &writer->request->arena;
    const double bytes = 3.0 * (double)writer->count * (double)(writer->dim + 1) * sizeof(double);
    char text[FCCS_FIGURE_SIZE];

    if (bytes > fccs_memory_available()) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "writing these nodes as HDF5 needs %s of memory; write them as CSV",
                         fccs_format_bytes(bytes, text));
    }
    writer->numbers = FCCS_NEW(arena, uint64_t, writer->count);
    writer->points = FCCS_NEW(arena, double, writer->count * writer->dim);
    if (arena->failed) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    FCCS_TRY(visit_nodes(writer, keep_row, error));
    return put_image(writer->request, writer) ? FCCS_OK : FCCS_OUT_OF_MEMORY(error);
}

static fccs_status write_all(node_writer *writer, fccs_export *export, FILE *out, fccs_error *error)
{
    writer->name = export->file != NULL ? export->name : "to standard output";
    writer->file = export->file != NULL ? export->file : out;
    FCCS_TRY(export->file != NULL && fccs_is_hdf5_name(export->name) ? write_hdf5(writer, error)
                                                                     : write_csv(writer, error));
    return fccs_export_commit(export, error);
}

static fccs_status write_to(const fccs_grid *grid, fccs_export *export, FILE *out, fccs_error *error)
{
    node_writer writer = {.request = grid->request, .grid = grid, .dim = grid->request->dim};
    char text[FCCS_FIGURE_SIZE];

    FCCS_TRY(fccs_grid_count(grid, &writer.count, error));
    if ((double)writer.count * (double)writer.dim > MOST_COORDINATES) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT,
                         "%s nodes in %zu dimensions are more than %g coordinates; use a smaller rule",
                         fccs_format_count(writer.count, text), writer.dim, MOST_COORDINATES);
    }
    FCCS_TRY(fccs_export_open(export, grid->request, FCCS_OPT_WRITE_NODES, error));
    FCCS_TRY(write_all(&writer, export, out, error));
    if (export->claimed) {
        fprintf(out, "wrote %s node%s in %zu dimension%s to ", fccs_format_count(writer.count, text),
                fccs_plural(writer.count), writer.dim, fccs_plural(writer.dim));
        fccs_print_text(out, export->name);
        fputc('\n', out);
    }
    return FCCS_OK;
}

fccs_status fccs_write_nodes(const fccs_grid *grid, FILE *out, fccs_error *error)
{
    fccs_export export = {0};
    const fccs_status status = write_to(grid, &export, out, error);

    /* There is nothing to resume, so a signal has its usual effect once the unfinished file is gone. */
    fccs_export_close(&export);
    fccs_release_signals();
    return status;
}

fccs_status fccs_write_wanted_nodes(fccs_request *request, const fccs_result *result, fccs_export *export, FILE *out,
                                    fccs_error *error)
{
    node_writer writer = {.request = request,
                          .wanted = fccs_result_nodes(result),
                          .dim = request->dim,
                          .count = fccs_result_node_count(result)};

    return write_all(&writer, export, out, error);
}
