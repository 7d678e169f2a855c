#include "store/dataset.h"

#include "base/hash.h"
#include "base/hdf5_lock.h"

#include <stdio.h>
#include <stdlib.h>

void fccs_h5_begin(fccs_h5 *h5)
{
    fccs_hdf5_lock();
    *h5 = (fccs_h5){0};
    H5Eget_auto2(H5E_DEFAULT, &h5->printer, &h5->printer_data);
    H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
    h5->complex_type = H5Tcreate(H5T_COMPOUND, 2 * sizeof(double));
    H5Tinsert(h5->complex_type, "r", 0, H5T_NATIVE_DOUBLE);
    H5Tinsert(h5->complex_type, "i", sizeof(double), H5T_NATIVE_DOUBLE);
}

void fccs_h5_end(fccs_h5 *h5)
{
    fccs_h5_close(h5->complex_type);
    H5Eclear2(H5E_DEFAULT);
    /* HDF5 leaks a little when it meets damage, and would complain of that at exit if it could print. */
    if (!h5->failed) {
        H5Eset_auto2(H5E_DEFAULT, h5->printer, h5->printer_data);
    }
    fccs_hdf5_unlock();
}

bool fccs_h5_check(fccs_h5 *h5, bool good, const char *name)
{
    if (!good && !h5->failed) {
        h5->failed = true;
        snprintf(h5->failed_name, sizeof h5->failed_name, "%s", name);
    }
    return good;
}

void fccs_h5_close(hid_t object)
{
    if (object >= 0) {
        H5Idec_ref(object);
    }
}

uint64_t fccs_h5_checksum(uint64_t sum, const void *data, size_t bytes)
{
    const char *next = data;
    uint64_t word = 0;

    for (; bytes >= sizeof word; bytes -= sizeof word, next += sizeof word) {
        memcpy(&word, next, sizeof word);
        sum = fccs_mix(sum ^ word);
    }
    if (bytes > 0) {
        word = 0;
        memcpy(&word, next, bytes);
        sum = fccs_mix(sum ^ word);
    }
    return sum;
}

/* Texts have a fixed length because HDF5 keeps those of variable length in a heap that has no checksum, and can crash
 * on reading a damaged one. */
static hid_t text_type(size_t width)
{
    const hid_t type = H5Tcopy(H5T_C_S1);

    H5Tset_size(type, width);
    H5Tset_cset(type, H5T_CSET_UTF8);
    H5Tset_strpad(type, H5T_STR_NULLPAD);
    return type;
}

/* ---- Writing ---- */

hid_t fccs_h5_create_group(fccs_h5 *h5, hid_t parent, const char *name)
{
    const hid_t properties = H5Pcreate(H5P_GROUP_CREATE);

    H5Pset_link_creation_order(properties, H5P_CRT_ORDER_TRACKED | H5P_CRT_ORDER_INDEXED);
    const hid_t group = H5Gcreate2(parent, name, H5P_DEFAULT, properties, H5P_DEFAULT);
    fccs_h5_close(properties);
    fccs_h5_check(h5, group >= 0, name);
    return group;
}

void fccs_h5_write_attribute(fccs_h5 *h5, hid_t object, const char *name, hid_t type, const void *value)
{
    const hid_t space = H5Screate(H5S_SCALAR);
    const hid_t attribute = H5Acreate2(object, name, type, space, H5P_DEFAULT, H5P_DEFAULT);

    fccs_h5_check(h5, H5Awrite(attribute, type, value) >= 0, name);
    fccs_h5_close(attribute);
    fccs_h5_close(space);
}

void fccs_h5_write_text_attribute(fccs_h5 *h5, hid_t object, const char *name, const char *text)
{
    const hid_t type = text_type(fccs_max_size(strlen(text), 1));

    fccs_h5_write_attribute(h5, object, name, type, text);
    fccs_h5_close(type);
}

hid_t fccs_h5_create_dataset(fccs_h5 *h5, hid_t parent, const char *name, hid_t type, const size_t *count,
                             uint64_t checksum)
{
    const hsize_t extent = count == NULL ? 1 : *count;
    const hid_t space = count == NULL ? H5Screate(H5S_SCALAR) : H5Screate_simple(1, &extent, NULL);
    const hid_t dataset = H5Dcreate2(parent, name, type, space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT);

    fccs_h5_close(space);
    fccs_h5_check(h5, dataset >= 0, name);
    fccs_h5_write_attribute(h5, dataset, "checksum", H5T_NATIVE_UINT64, &checksum);
    return dataset;
}

static void write_packed(fccs_h5 *h5, hid_t parent, const char *name, hid_t type, const size_t *count, const void *data)
{
    const size_t bytes = (count == NULL ? 1 : *count) * H5Tget_size(type);
    const hid_t dataset = fccs_h5_create_dataset(h5, parent, name, type, count, fccs_h5_checksum(0, data, bytes));

    fccs_h5_check(h5, bytes == 0 || H5Dwrite(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, data) >= 0, name);
    fccs_h5_close(dataset);
}

void fccs_h5_write_array(fccs_h5 *h5, hid_t parent, const char *name, hid_t type, size_t count, const void *items,
                         size_t stride)
{
    const size_t size = H5Tget_size(type);

    if (stride == 0 || count == 0) {
        write_packed(h5, parent, name, type, &count, items);
        return;
    }
    char *packed = calloc(count, size);
    if (packed == NULL) {
        fccs_h5_check(h5, false, name);
        return;
    }
    for (size_t n = 0; n < count; n++) {
        memcpy(packed + n * size, (const char *)items + n * stride, size);
    }
    write_packed(h5, parent, name, type, &count, packed);
    free(packed);
}

void fccs_h5_write_texts(fccs_h5 *h5, hid_t parent, const char *name, const size_t *count, const char *const *texts)
{
    const size_t rows = count == NULL ? 1 : *count;
    size_t width = 1;

    for (size_t n = 0; n < rows; n++) {
        width = fccs_max_size(width, texts[n] == NULL ? 0 : strlen(texts[n]));
    }
    char *packed = calloc(rows + 1, width);
    if (packed == NULL) {
        fccs_h5_check(h5, false, name);
        return;
    }
    for (size_t n = 0; n < rows; n++) {
        if (texts[n] != NULL) {
            memcpy(packed + n * width, texts[n], strlen(texts[n]));
        }
    }
    const hid_t type = text_type(width);
    write_packed(h5, parent, name, type, count, packed);
    fccs_h5_close(type);
    free(packed);
}

/* ---- Reading ---- */

hid_t fccs_h5_open_group(fccs_h5 *h5, hid_t parent, const char *name)
{
    const hid_t group = h5->failed ? H5I_INVALID_HID : H5Gopen2(parent, name, H5P_DEFAULT);

    fccs_h5_check(h5, group >= 0, name);
    return group;
}

/* Closes `space`, and returns its number of items, or a negative number. */
static hssize_t take_count(hid_t space)
{
    const hssize_t count = space < 0 ? -1 : H5Sget_simple_extent_npoints(space);

    fccs_h5_close(space);
    return count;
}

/* The width of a type of fixed-length texts, else 0. */
static size_t text_width(hid_t type)
{
    return H5Tget_class(type) == H5T_STRING && H5Tis_variable_str(type) == 0 ? H5Tget_size(type) : 0;
}

void fccs_h5_read_attribute(fccs_h5 *h5, hid_t object, const char *name, hid_t type, void *value)
{
    const hid_t attribute = h5->failed ? H5I_INVALID_HID : H5Aopen(object, name, H5P_DEFAULT);

    fccs_h5_check(h5, take_count(H5Aget_space(attribute)) == 1 && H5Aread(attribute, type, value) >= 0, name);
    fccs_h5_close(attribute);
}

const char *fccs_h5_read_text_attribute(fccs_h5 *h5, hid_t object, const char *name, fccs_arena *arena)
{
    const hid_t attribute = h5->failed ? H5I_INVALID_HID : H5Aopen(object, name, H5P_DEFAULT);
    const hid_t type = H5Aget_type(attribute);
    const size_t width = text_width(type);
    char *text = width == 0 ? NULL : FCCS_NEW(arena, char, width + 1);

    fccs_h5_close(attribute);
    if (fccs_h5_check(h5, text != NULL, name)) {
        fccs_h5_read_attribute(h5, object, name, type, text);
    }
    fccs_h5_close(type);
    return h5->failed ? "" : text;
}

hid_t fccs_h5_open_dataset(fccs_h5 *h5, hid_t parent, const char *name, size_t *count, uint64_t *checksum)
{
    const hid_t dataset = h5->failed ? H5I_INVALID_HID : H5Dopen2(parent, name, H5P_DEFAULT);
    const hssize_t items = take_count(H5Dget_space(dataset));

    *count = fccs_h5_check(h5, items >= 0, name) ? (size_t)items : 0;
    if (!h5->failed) {
        fccs_h5 probe = {0};
        fccs_h5_read_attribute(&probe, dataset, "checksum", H5T_NATIVE_UINT64, checksum);
        fccs_h5_check(h5, !probe.failed, name);
    }
    return dataset;
}

void *fccs_h5_read_array(fccs_h5 *h5, hid_t parent, const char *name, hid_t type, size_t *count, fccs_arena *arena)
{
    uint64_t checksum = 0;
    const hid_t dataset = fccs_h5_open_dataset(h5, parent, name, count, &checksum);
    const size_t size = H5Tget_size(type);
    void *items = h5->failed ? NULL : fccs_arena_zeros(arena, *count, size);
    const bool good = items != NULL && H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, items) >= 0 &&
                      fccs_h5_checksum(0, items, *count * size) == checksum;

    fccs_h5_close(dataset);
    if (!fccs_h5_check(h5, good, name)) {
        *count = 0;
        return NULL;
    }
    return items;
}

void *fccs_h5_read_column(fccs_h5 *h5, hid_t parent, const char *name, hid_t type, size_t count, fccs_arena *arena)
{
    size_t found = 0;
    void *items = fccs_h5_read_array(h5, parent, name, type, &found, arena);

    return fccs_h5_check(h5, found == count, name) ? items : NULL;
}

const char **fccs_h5_read_texts(fccs_h5 *h5, hid_t parent, const char *name, size_t *count, fccs_arena *arena)
{
    const hid_t dataset = h5->failed ? H5I_INVALID_HID : H5Dopen2(parent, name, H5P_DEFAULT);
    const hid_t type = H5Dget_type(dataset);
    const size_t width = text_width(type);

    fccs_h5_close(dataset);
    fccs_h5_check(h5, width > 0, name);
    const char *packed = fccs_h5_read_array(h5, parent, name, type, count, arena);
    const char **texts = FCCS_NEW(arena, const char *, *count);
    char *room = fccs_arena_zeros(arena, *count, width + 1);

    fccs_h5_close(type);
    if (packed == NULL || texts == NULL || room == NULL) {
        fccs_h5_check(h5, false, name);
        *count = 0;
        return NULL;
    }
    for (size_t n = 0; n < *count; n++) {
        texts[n] = memcpy(room + n * (width + 1), packed + n * width, width);
    }
    return texts;
}
