#define _DEFAULT_SOURCE /* for flock */
#include "base/error.h"
#include "base/hdf5_lock.h"
#include "text/table_formats.h"
#include "text/unicode.h"

#include <errno.h>
#include <fcntl.h>
#include <float.h>
#include <hdf5.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    LONGEST_NAME = 256,
    DEEPEST_GROUP = 16
};

typedef struct {
    char name[LONGEST_NAME];
    hid_t id;
    size_t rows;
    size_t width;  /* elements in a row */
    size_t fields; /* numbers in an element */
    bool matrix;
    bool is_complex;
    bool transposed; /* stored column by column, as MATLAB, Fortran and Julia do */
} dataset;

typedef struct {
    const char *path;
    const fccs_table_options *options;
    fccs_table *table;
    dataset *datasets;
    size_t count, capacity;
    size_t groups;
    char group[LONGEST_NAME]; /* the first of those in the group that is being listed */
    fccs_status status;
    fccs_error *error;
} reader;

#define REFUSE(in, format, ...) FCCS_FAIL((in)->error, FCCS_BAD_INPUT, "%s: " format, (in)->path, __VA_ARGS__)

bool fccs_is_hdf5(const char *path)
{
    struct stat about;
    htri_t answer = 0;

    if (stat(path, &about) == 0 && S_ISREG(about.st_mode)) { /* looking into a pipe would use it up */
        fccs_hdf5_lock();
        H5E_BEGIN_TRY
        {
            answer = H5Fis_hdf5(path);
        }
        H5E_END_TRY
        fccs_hdf5_unlock();
    }
    return answer > 0;
}

/* The decimal digits of a type of number, or 0 for any other type. */
static int digits_of(hid_t type)
{
    if (H5Tget_class(type) == H5T_FLOAT && H5Tget_size(type) < sizeof(double)) {
        return H5Tget_size(type) == sizeof(float) ? 7 : 3;
    }
    return H5Tget_class(type) == H5T_FLOAT || H5Tget_class(type) == H5T_INTEGER ? 17 : 0;
}

static int digits_of_field(hid_t type, size_t field)
{
    if (H5Tget_class(type) != H5T_COMPOUND) {
        return digits_of(type);
    }
    const hid_t member = H5Tget_member_type(type, (unsigned)field);
    const int digits = digits_of(member);

    H5Tclose(member);
    return digits;
}

/* h5py stores a complex number as the fields r and i, MATLAB as real and imag, and Julia as re and im. */
static bool is_complex_type(hid_t type)
{
    static const char *const pairs[][2] = {{"r", "i"}, {"real", "imag"}, {"re", "im"}};
    bool found = false;

    if (H5Tget_class(type) != H5T_COMPOUND || H5Tget_nmembers(type) != 2) {
        return false;
    }
    char *first = H5Tget_member_name(type, 0);
    char *second = H5Tget_member_name(type, 1);
    for (size_t n = 0; n < sizeof pairs / sizeof *pairs && first != NULL && second != NULL; n++) {
        found |= fccs_equal_ignoring_case(first, pairs[n][0]) && fccs_equal_ignoring_case(second, pairs[n][1]);
    }
    H5free_memory(first);
    H5free_memory(second);
    return found;
}

/* False for what is no array of numbers, such as a scalar or a text. `rows` is 0 for one of too many dimensions. */
static bool measure(dataset *set)
{
    const hid_t space = H5Dget_space(set->id);
    const hid_t type = H5Dget_type(set->id);
    const int rank = H5Sget_simple_extent_ndims(space);
    hsize_t extent[2] = {0, 1};
    bool numeric = rank >= 1;

    if (rank == 1 || rank == 2) {
        H5Sget_simple_extent_dims(space, extent, NULL);
    }
    set->rows = extent[1] == 0 ? 0 : extent[0];
    set->width = extent[1];
    set->matrix = rank == 2;
    set->is_complex = is_complex_type(type);
    set->fields = H5Tget_class(type) == H5T_COMPOUND && H5Tget_nmembers(type) > 0 ? (size_t)H5Tget_nmembers(type) : 1;
    for (size_t f = 0; f < set->fields; f++) {
        numeric &= digits_of_field(type, f) > 0;
    }
    H5Tclose(type);
    H5Sclose(space);
    return numeric;
}

/* An attribute that holds a number, such as a scale factor, could be meant to change the table. Those whose names start
 * with an underscore belong to netCDF. */
static herr_t visit_attribute(hid_t object, const char *name, const H5A_info_t *about, void *context)
{
    reader *in = context;
    const hid_t attribute = H5Aopen(object, name, H5P_DEFAULT);
    const hid_t type = H5Aget_type(attribute);

    (void)about;
    if (*name != '_' && digits_of(type) > 0 && !fccs_table_skips(in->table, in->options, name)) {
        fccs_table_add_unread(in->table, name);
    }
    H5Tclose(type);
    H5Aclose(attribute);
    return 0;
}

static void record_attributes(reader *in, hid_t object)
{
    H5Aiterate2(object, H5_INDEX_NAME, H5_ITER_INC, NULL, visit_attribute, in);
}

/* Reads a dataset that is no column if it is the scalar that the caller asks for, and otherwise records its name. */
static void set_aside(const reader *in, hid_t object, const char *name)
{
    fccs_table *table = in->table;
    bool read = false;

    if (in->options->scalar != NULL && fccs_equal_ignoring_case(name, in->options->scalar) && !table->has_scalar &&
        H5Iget_type(object) == H5I_DATASET) {
        const hid_t space = H5Dget_space(object);
        const hid_t type = H5Dget_type(object);
        read = H5Sget_simple_extent_npoints(space) == 1 && digits_of(type) > 0 &&
               H5Dread(object, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, &table->scalar) >= 0;
        table->has_scalar = read;
        H5Tclose(type);
        H5Sclose(space);
    }
    if (!read) {
        fccs_table_add_unread(table, name);
    }
}

/* Takes over the object's handle. */
static fccs_status add_object(reader *in, hid_t object, const char *name)
{
    dataset set = {.id = object};
    const bool first_group = H5Iget_type(object) == H5I_GROUP && in->groups++ == 0;

    if (first_group) {
        snprintf(in->group, sizeof in->group, "%s", name);
    }
    if (H5Iget_type(object) != H5I_DATASET || !measure(&set)) {
        if (!first_group) {
            set_aside(in, object, name);
        }
        H5Oclose(object);
        return FCCS_OK;
    }
    record_attributes(in, object);
    if (!FCCS_RESERVE(in->datasets, in->capacity, in->count + 1)) {
        H5Oclose(object);
        return FCCS_OUT_OF_MEMORY(in->error);
    }
    fccs_text_excerpt(name, set.name);
    in->datasets[in->count++] = set;
    return FCCS_OK;
}

static herr_t visit_link(hid_t group, const char *name, const H5L_info_t *link, void *context)
{
    reader *in = context;
    char shown[FCCS_EXCERPT_SIZE];

    (void)link;
    if (fccs_table_skips(in->table, in->options, name)) {
        return 0;
    }
    const hid_t object = H5Oopen(group, name, H5P_DEFAULT);
    in->status = object < 0 ? REFUSE(in, "'%s' cannot be opened; the file is damaged, or the link leads nowhere",
                                     fccs_text_excerpt(name, shown))
                            : add_object(in, object, name);
    return in->status != FCCS_OK;
}

/* Gathers a dataset, or those of a group. A group that holds only another group stands for it. */
static fccs_status gather(reader *in, hid_t place, const char *name, int depth)
{
    const hid_t object = H5Oopen(place, name, H5P_DEFAULT);
    char shown[FCCS_EXCERPT_SIZE];
    char inner[LONGEST_NAME];

    if (object < 0) {
        return REFUSE(in, "there is no dataset or group '%s'", fccs_text_excerpt(name, shown));
    }
    if (H5Iget_type(object) != H5I_GROUP) {
        return add_object(in, object, name);
    }
    in->groups = 0;
    record_attributes(in, object);
    if (H5Literate(object, H5_INDEX_NAME, H5_ITER_NATIVE, NULL, visit_link, in) < 0) {
        in->status = REFUSE(in, "the group '%s' is damaged", fccs_text_excerpt(name, shown));
    }
    if (in->status == FCCS_OK && in->count == 0 && in->groups == 1 && depth < DEEPEST_GROUP) {
        in->status = gather(in, object, memcpy(inner, in->group, sizeof inner), depth + 1);
    } else if (in->groups > 0) {
        fccs_table_add_unread(in->table, in->group);
    }
    H5Oclose(object);
    return in->status;
}

/* x first, and the rest by name, with a number at the end taken by its value. */
static int compare_names(const void *left, const void *right)
{
    const char *a = ((const dataset *)left)->name;
    const char *b = ((const dataset *)right)->name;
    const int x_first = (int)fccs_equal_ignoring_case(b, "x") - (int)fccs_equal_ignoring_case(a, "x");
    const size_t stem = strcspn(a, "0123456789");
    const bool same_stem = stem == strcspn(b, "0123456789") && strncmp(a, b, stem) == 0;
    int order = strncmp(a, b, fccs_min_size(stem, strcspn(b, "0123456789")));

    if (order == 0) {
        const size_t a_size = same_stem ? strlen(a) : stem;
        const size_t b_size = same_stem ? strlen(b) : strcspn(b, "0123456789");
        order = a_size == b_size ? strcmp(a, b) : (int)a_size - (int)b_size;
    }
    return x_first != 0 ? x_first : order;
}

/* MATLAB stores a scalar as an array of one element. Beside longer arrays it is no column. */
static void drop_scalars(reader *in)
{
    size_t kept = 0;
    bool longer = false;

    for (const dataset *set = in->datasets; set < in->datasets + in->count; set++) {
        longer |= set->rows > 1 || (fccs_equal_ignoring_case(set->name, "x") && set->width > 1);
    }
    for (const dataset *set = in->datasets; set < in->datasets + in->count; set++) {
        if (longer && set->rows == 1 && set->width == 1) {
            set_aside(in, set->id, set->name);
            H5Oclose(set->id);
        } else {
            in->datasets[kept++] = *set;
        }
    }
    in->count = kept;
}

/* The first vector, which is x if there is one, gives the number of rows. A matrix that has that many columns instead
 * is transposed. */
static void orient(reader *in)
{
    const dataset *first = in->datasets;

    for (const dataset *set = in->datasets + in->count; set-- > in->datasets;) {
        first = !set->matrix ? set : first;
    }
    first = in->datasets->rows == 1 || in->datasets->width == 1 ? in->datasets : first;
    const size_t rows = in->count > 1 && first->rows == 1 ? first->width : first->rows;

    for (dataset *set = in->datasets; set < in->datasets + in->count; set++) {
        set->transposed = set->matrix && set->rows != rows && set->rows > 0 && set->width == rows;
        if (set->transposed) {
            set->width = set->rows;
            set->rows = rows;
        }
        set->matrix &= set->width > 1;
    }
}

static fccs_status count_columns(const reader *in, size_t *columns)
{
    const dataset *first = in->datasets;
    double count = 0;

    for (const dataset *set = first; set < first + in->count; set++) {
        if (set->rows == 0) {
            return REFUSE(in,
                          "the dataset '%s' is empty, or has more than two dimensions; `skip_columns` leaves it out",
                          set->name);
        }
        if (strcmp(set->name, "block0_values") == 0) {
            return REFUSE(in, "%s", "this is pandas' own HDF5 layout, which fccs does not read; use to_csv instead");
        }
        if (set->rows != first->rows) {
            return REFUSE(
                in,
                "'%s' has %zu rows but '%s' has %zu; leave one out with `skip_columns`, or pick the table with %s:NAME",
                first->name, first->rows, set->name, set->rows, in->path);
        }
        count += (double)set->width * (double)set->fields;
    }
    FCCS_TRY(fccs_table_admit(in->table, in->options, (double)first->rows, count, in->error));
    *columns = (size_t)count;
    return FCCS_OK;
}

static bool name_column(const reader *in, const dataset *set, size_t element, const char *field, fccs_column column)
{
    const bool lone = in->count == 1;
    char subscript[24] = "";
    char name[3 * LONGEST_NAME];

    if (set->matrix && (!lone || field != NULL)) {
        snprintf(subscript, sizeof subscript, "[%zu]", element);
    }
    snprintf(name, sizeof name, "%s%s%s%.200s", lone ? "" : set->name, subscript,
             field != NULL && (!lone || set->matrix) ? "." : "", field == NULL ? "" : field);
    column.name = name;
    return fccs_table_add_column(in->table, column);
}

/* Names a dataset's columns, and returns its type with every number a double; negative when memory runs out. */
static hid_t describe(const reader *in, const dataset *set)
{
    const hid_t stored = H5Dget_type(set->id);
    const bool compound = H5Tget_class(stored) == H5T_COMPOUND;
    const hid_t type = compound ? H5Tcreate(H5T_COMPOUND, set->fields * sizeof(double)) : H5Tcopy(H5T_NATIVE_DOUBLE);
    bool named = true;

    for (size_t c = 0; named && c < set->width * set->fields; c++) {
        const size_t f = c % set->fields;
        char *field = compound ? H5Tget_member_name(stored, (unsigned)f) : NULL;
        const fccs_part part = !set->is_complex ? FCCS_PART_WHOLE : f == 0 ? FCCS_PART_REAL : FCCS_PART_IMAGINARY;
        const fccs_column column = {.part = part, .digits = digits_of_field(stored, f), .place = DBL_MIN_10_EXP};
        named = name_column(in, set, c / set->fields, set->is_complex ? NULL : field, column) &&
                (!compound || c != f || H5Tinsert(type, field, f * sizeof(double), H5T_NATIVE_DOUBLE) >= 0);
        H5free_memory(field);
    }
    H5Tclose(stored);
    if (!named) {
        H5Tclose(type);
    }
    return named ? type : H5I_INVALID_HID;
}

static fccs_status copy_numbers(const reader *in, const dataset *set, const double *numbers, size_t columns)
{
    fccs_table *table = in->table;
    const size_t width = set->width * set->fields;

    for (size_t n = 0; n < set->rows * width; n++) {
        const size_t row = n / width;
        const size_t column = n % width;
        const size_t turned = (column / set->fields * set->rows + row) * set->fields + column % set->fields;
        const double value = numbers[set->transposed ? turned : n];
        if (!in->options->allow_non_finite && !isfinite(value) &&
            !fccs_table_skips(table, in->options, table->column[table->columns - width + column].name)) {
            return REFUSE(in, "row %zu, column %zu of '%s' (counting from 0) is not a finite number", row, column,
                          set->name);
        }
        table->values[row * columns + table->columns - width + column] = value;
    }
    return FCCS_OK;
}

static fccs_status read_dataset(const reader *in, const dataset *set, size_t columns)
{
    const hid_t type = describe(in, set);
    double *own = in->count == 1 ? NULL : calloc(fccs_max_size(set->rows * set->width * set->fields, 1), sizeof *own);
    double *numbers = in->count == 1 ? in->table->values : own;
    fccs_status status = FCCS_OK;

    if (type < 0 || numbers == NULL) {
        status = FCCS_OUT_OF_MEMORY(in->error);
    } else if (H5Dread(set->id, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, numbers) < 0) {
        status =
            REFUSE(in, "the dataset '%s' is damaged, or needs a compression filter that is not installed", set->name);
    } else {
        status = copy_numbers(in, set, numbers, columns);
    }
    H5Tclose(type);
    free(own);
    return status;
}

static fccs_status read_all(reader *in, hid_t file, const char *object)
{
    fccs_table *table = in->table;
    size_t columns = 0;

    if (file < 0) {
        return REFUSE(in, "%s", "the HDF5 file cannot be opened; it is damaged, or another program is writing it");
    }
    FCCS_TRY(gather(in, file, *object == '\0' ? "/" : object, 0));
    if (in->count == 0) {
        return REFUSE(in, "found no array of numbers; name a dataset or a group with %s:NAME", in->path);
    }
    drop_scalars(in);
    qsort(in->datasets, in->count, sizeof *in->datasets, compare_names);
    orient(in);
    FCCS_TRY(count_columns(in, &columns));
    table->rows = in->datasets[0].rows;
    table->binary = true;
    table->values = calloc(fccs_max_size(table->rows * columns, 1), sizeof *table->values);
    table->column = FCCS_NEW(&table->arena, fccs_column, columns);
    if (table->values == NULL || table->column == NULL) {
        return FCCS_OUT_OF_MEMORY(in->error);
    }
    for (size_t s = 0; s < in->count; s++) {
        FCCS_TRY(read_dataset(in, &in->datasets[s], columns));
    }
    return FCCS_OK;
}

static bool is_locked_by_writer(const char *path)
{
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    const bool locked = descriptor >= 0 && flock(descriptor, LOCK_SH | LOCK_NB) != 0 && errno == EWOULDBLOCK;

    if (descriptor >= 0) {
        close(descriptor);
    }
    return locked;
}

/* HDF5's lock keeps a half-written file from being read, but some cluster file systems have no locks. */
static hid_t open_file(const char *path)
{
    hid_t file = H5Fopen(path, H5F_ACC_RDONLY, H5P_DEFAULT);

    if (file < 0 && !is_locked_by_writer(path)) {
        const hid_t access = H5Pcreate(H5P_FILE_ACCESS);
#if H5_VERSION_GE(1, 12, 1) || (H5_VERSION_GE(1, 10, 7) && !H5_VERSION_GE(1, 11, 0))
        H5Pset_file_locking(access, false, true);
#endif
        file = H5Fopen(path, H5F_ACC_RDONLY, access);
        H5Pclose(access);
    }
    return file;
}

fccs_status fccs_table_read_hdf5(const char *path, const char *object, const fccs_table_options *options,
                                 fccs_table *table, fccs_error *error)
{
    reader in = {.path = path, .options = options, .table = table, .error = error};
    fccs_status status = FCCS_OK;

    fccs_hdf5_lock();
    H5E_BEGIN_TRY
    {
        const hid_t file = open_file(path);
        status = read_all(&in, file, object);
        for (size_t s = 0; s < in.count; s++) {
            H5Oclose(in.datasets[s].id);
        }
        H5Fclose(file);
    }
    H5E_END_TRY
    fccs_hdf5_unlock();
    free(in.datasets);
    return status;
}
