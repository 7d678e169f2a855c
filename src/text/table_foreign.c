/* Formats that users keep tables in and that fccs does not read. */
#include "base/error.h"
#include "text/table_formats.h"
#include "text/unicode.h"

#include <string.h>

enum {
    LONGEST_QUOTED_NAME = 200,
    ZIP_NAME_LENGTH_AT = 26,
    ZIP_NAME_AT = 30
};

/* The advice is `before`, the file's name and `after`. */
typedef struct {
    const char *signature; /* the bytes that the file starts with */
    const char *entry;     /* for a ZIP archive, a text in the name of its first entry; otherwise NULL */
    const char *format;
    const char *before;
    const char *after;
} foreign_format;

#define ZIP "PK\3\4"
#define BY_PANDAS(reader)                                                                                              \
    "export it with: python -c \"import pandas; pandas." reader "('", "').to_csv('table.csv', index=False)\""
#define SPREADSHEET "save the sheet as CSV, or " BY_PANDAS("read_excel")

static const foreign_format formats[] = {
    {ZIP, ".npy", "a NumPy archive (.npz)",
     "export it with: python -c \"import h5py, numpy; h5py.File('table.h5', 'w').update(numpy.load('", "'))\""},
    {ZIP, "[Content_Types]", "an Excel workbook", SPREADSHEET},
    {ZIP, "docProps/", "an Excel workbook", SPREADSHEET},
    {ZIP, "_rels/", "an Excel workbook", SPREADSHEET},
    {ZIP, "xl/", "an Excel workbook", SPREADSHEET},
    {ZIP, "mimetype", "an OpenDocument spreadsheet", SPREADSHEET},
    {ZIP, NULL, "a ZIP archive", "unpack it with: unzip ", ""},
    {"\xD0\xCF\x11\xE0", NULL, "an Excel workbook", SPREADSHEET},
    {"MATLAB 5.0 MAT-file", NULL, "a MATLAB file older than version 7.3",
     "save it with -v7.3, or export it with: python -c \"import h5py, scipy.io; h5py.File('table.h5', 'w').update({k: "
     "v for k, v in scipy.io.loadmat('",
     "').items() if k[0] != '_'})\""},
    {"PAR1\x15", NULL, "a Parquet file", BY_PANDAS("read_parquet")},
    {"ARROW1", NULL, "a Feather file", BY_PANDAS("read_feather")},
    {"\x80\x04\x95", NULL, "a Python pickle", "load ", " in Python and write it with to_csv or numpy.savetxt"},
    {"\x80\x05\x95", NULL, "a Python pickle", "load ", " in Python and write it with to_csv or numpy.savetxt"},
    {"CDF\1", NULL, "a classic netCDF file", "convert it with: nccopy -k nc4 ", " table.h5"},
    {"CDF\2", NULL, "a classic netCDF file", "convert it with: nccopy -k nc4 ", " table.h5"},
    {"\x1F\x8B", NULL, "gzip data, or R's .rds or .RData", "use write.csv in R, or unpack it with: gzip -dc ",
     " > table"},
    {"BZh91AY", NULL, "bzip2 data", "unpack it with: bzip2 -dc ", " > table"},
    {"\xFD\x37zXZ", NULL, "xz data", "unpack it with: xz -dc ", " > table"},
    {"\x28\xB5\x2F\xFD", NULL, "zstd data", "unpack it with: zstd -dc ", " > table"},
    {"\x89HDF\r\n", NULL, "HDF5 through a pipe", "write ", " to a regular file and name that"},
};

static bool first_entry_has(const char *start, size_t size, const char *text)
{
    if (size < ZIP_NAME_AT) {
        return false;
    }
    const unsigned char *length = (const unsigned char *)start + ZIP_NAME_LENGTH_AT;
    const size_t end = fccs_min_size(size, ZIP_NAME_AT + length[0] + 256U * length[1]);

    for (size_t at = ZIP_NAME_AT; at + strlen(text) <= end; at++) {
        if (memcmp(start + at, text, strlen(text)) == 0) {
            return true;
        }
    }
    return false;
}

/* The advice is meant to be pasted into a shell, so it holds the name only if no shell would interpret that. */
static bool is_plain_name(const char *name)
{
    bool plain = *name != '-' && strlen(name) <= LONGEST_QUOTED_NAME;

    for (; plain && *name != '\0'; name++) {
        plain = fccs_is_letter(*name) || fccs_is_digit(*name) || strchr("./_-+", *name) != NULL;
    }
    return plain;
}

fccs_status fccs_refuse_foreign_format(const char *name, const char *start, size_t size, fccs_error *error)
{
    for (const foreign_format *known = formats; known < formats + sizeof formats / sizeof *formats; known++) {
        const size_t length = strlen(known->signature);
        if (size >= length && memcmp(start, known->signature, length) == 0 &&
            (known->entry == NULL || first_entry_has(start, size, known->entry))) {
            return FCCS_FAIL(error, FCCS_BAD_INPUT, "%s: this is %s, which fccs does not read; %s%s%s", name,
                             known->format, known->before, is_plain_name(name) ? name : "FILE", known->after);
        }
    }
    return FCCS_OK;
}
