/* Checksummed HDF5 datasets and attributes. Failures stick, so a run of calls needs one check. */
#ifndef FCCS_STORE_DATASET_H
#define FCCS_STORE_DATASET_H

#include "base/memory.h"

#include <hdf5.h>
#include <stdint.h>

/* The time during which this thread uses HDF5, with its error printing turned off. */
typedef struct {
    hid_t complex_type;
    bool failed;
    char failed_name[64]; /* the first name that failed */
    H5E_auto2_t printer;
    void *printer_data;
} fccs_h5;

void fccs_h5_begin(fccs_h5 *h5);
void fccs_h5_end(fccs_h5 *h5);
/* Records a failure at `name` unless `good`, which it returns. */
bool fccs_h5_check(fccs_h5 *h5, bool good, const char *name);
/* Closes an object of any kind; a negative one is skipped. */
void fccs_h5_close(hid_t object);

/* Continues the checksum `sum`, which starts at 0. Only the last piece may have a size that is no multiple of 8. */
uint64_t fccs_h5_checksum(uint64_t sum, const void *data, size_t bytes);

/* A group that remembers the order of its members. */
hid_t fccs_h5_create_group(fccs_h5 *h5, hid_t parent, const char *name);
/* A dataset with its checksum, whose room is not yet allocated. A NULL `count` makes a scalar. */
hid_t fccs_h5_create_dataset(fccs_h5 *h5, hid_t parent, const char *name, hid_t type, const size_t *count,
                             uint64_t checksum);
void fccs_h5_write_attribute(fccs_h5 *h5, hid_t object, const char *name, hid_t type, const void *value);
void fccs_h5_write_text_attribute(fccs_h5 *h5, hid_t object, const char *name, const char *text);
/* The items are `stride` bytes apart, or packed if that is 0. */
void fccs_h5_write_array(fccs_h5 *h5, hid_t parent, const char *name, hid_t type, size_t count, const void *items,
                         size_t stride);
/* A NULL `count` writes one text as a scalar. A NULL text is empty. */
void fccs_h5_write_texts(fccs_h5 *h5, hid_t parent, const char *name, const size_t *count, const char *const *texts);

hid_t fccs_h5_open_group(fccs_h5 *h5, hid_t parent, const char *name);
/* Gives the number of items and the stored checksum. */
hid_t fccs_h5_open_dataset(fccs_h5 *h5, hid_t parent, const char *name, size_t *count, uint64_t *checksum);
void fccs_h5_read_attribute(fccs_h5 *h5, hid_t object, const char *name, hid_t type, void *value);
/* What the rest return lives in `arena`. On failure it is an empty text, or NULL with a count of 0. */
const char *fccs_h5_read_text_attribute(fccs_h5 *h5, hid_t object, const char *name, fccs_arena *arena);
void *fccs_h5_read_array(fccs_h5 *h5, hid_t parent, const char *name, hid_t type, size_t *count, fccs_arena *arena);
/* An array that must have `count` items; NULL on failure. */
void *fccs_h5_read_column(fccs_h5 *h5, hid_t parent, const char *name, hid_t type, size_t count, fccs_arena *arena);
const char **fccs_h5_read_texts(fccs_h5 *h5, hid_t parent, const char *name, size_t *count, fccs_arena *arena);

#endif
