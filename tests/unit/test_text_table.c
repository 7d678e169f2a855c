/* Tables, in text and in HDF5. */
#include "messages.h"
#include "scratch.h"
#include "text/table.h"

#include <hdf5.h>
#include <math.h>
#include <unistd.h>

static const double CLEAN[] = {0, 1, -0.25, 0.5, 1.5, 1e-3};

static fccs_status read_text(const char *text, fccs_table_options options, fccs_table *table, fccs_error *error)
{
    FILE *file = fmemopen((void *)text, strlen(text), "r");
    const fccs_status status = fccs_table_read_stream(file, "t", &options, table, error);

    fclose(file);
    return status;
}

static void assert_clean(fccs_table *table, const char *names)
{
    char found[100];

    assert_true(table->rows == 2 && table->columns == 3);
    assert_memory_equal(table->values, CLEAN, sizeof CLEAN);
    snprintf(found, sizeof found, "%s|%s|%s", table->column[0].name, table->column[1].name, table->column[2].name);
    assert_string_equal(table->named ? found : "", names);
    fccs_table_free(table);
}

static void untidy_tables_give_the_same_numbers(void **state)
{
    static const char *const cases[][2] = {
        {"0,1,-0.25\n0.5,1.5,0.001", ""},
        {"X, N0, N1\r\n0, 1, -.25,\r\n,,\r\n+.5, 1.5, 1E-3,\r\n", "x|n0|n1"},
        {"sep=;\nMedium, run 3;;\n;;\nx;n0;n1\n0;1;-0,25\n0,5;1,500;1,0E-03\n", "x|n0|n1"},
        {"position\tmean index\tmode 1\n0\t1\t-0,25\n0,5\t1,5\t0,001\n", "position|mean index|mode 1"},
        {"# made by hand\n# x n0 n1\n  0.0D0  1.0D+00 -2.5D-01 ! first\n\n% note\n 0.5 1.5 1.0d-3 # last\n", "x|n0|n1"},
        {"# a short note\n0 1 -0.25\n0.5 1.5 0.001\n", ""},
        {"The model medium\nx n0 n1\nm - -\n0 1 -0.25\n0.5 1.5 0.001\n", "x|n0|n1"},
        {"\"x\",\"n0\",\"n1, first\"\n\"0\",\"1\",\"-0,25\"\n\"0,5\",\"1,5\",\"0,001\"\n", "x|n0|n1, first"},
        {u8"0\u00A01\u00A0\u22120.25\n0.5 1.5 1e\u22123\n\x1a", ""},
        {",x,n0,n1\n0,0,1,-0.25\n1,0.5,1.5,0.001\n", "x|n0|n1"},
        {"\tx\tn0\tn1\n1\t0\t1\t-0.25\n2\t0.5\t1.5\t0.001\n", "x|n0|n1"},
        {"```\nx,n0,host,n1,status\n0,1,node7,-0.25,all done\n0.5,1.5,,0.001,\n```\n", "x|n0|n1"},
        {";x;;n0;n1\n;0;;1;-0.25\n;0.5;;1.5;0.001\n", "x|n0|n1"},
        {u8"x,n0,n1\n0,1,-0.25\n\uFEFFx,n0,n1\n0.5,1.5,0.001\n", "x|n0|n1"},
        {"Milieu \xe9tudi\xe9\nx,0,1\n0,1,-0.25 # \xb5m\n0.5,1.5,0.001\n", "x|0|1"},
        {",0,1,2\n0,0,1,-0.25\n1,0.5,1.5,0.001\n", ""},
        {"\t0\t1\t2\n0\t0\t1\t-0.25\n1\t0.5\t1.5\t0.001\n", ""},
        {"\"x\" \"n0\" \"n1\"\n\"1\" 0 1 -0.25\n\"2\" 0.5 1.5 0.001\n", "x|n0|n1"},
        {"Unnamed: 0,x,n0,n1\n0,0,1,-0.25\n1,0.5,1.5,0.001\n", "x|n0|n1"},
        {"x,\"\"\"a\"\",b\",\"c\"\"\"\n0,1,-0.25\n0.5,1.5,0.001\n", "x|\"a\",b|c\""},
        {"| x | n0 | n1 |\n|---|---|---|\n| 0 | 1 | -0.25 |\n| 0.5 | 1.5 | 0.001 |\n", "x|n0|n1"},
    };
    fccs_table table;
    fccs_error error;

    (void)state;
    for (size_t c = 0; c < COUNT(cases); c++) {
        assert_accepted(cases[c][0], read_text(cases[c][0], (fccs_table_options){0}, &table, &error), &error);
        assert_clean(&table, cases[c][1]);
    }
}

static void doubtful_tables_are_refused(void **state)
{
    static const char *const cases[][2] = {
        {"x,n0\n", "t: the file has no row of numbers"},
        {"0,1.5,2\n1,1.5", "t:2: the row has 2 cells, but line 1 has 3"},
        {"0,1.5,2\n1,,2", "t:2: column 2 is empty"},
        {"0,,2\n1,1.5,2", "t:1: column 2 is empty"},
        {"x,n0,n1\n0,,2\n1,,2", "t:2: column 2 is empty"},
        {"x,n0\n0,5,1,5\n1,0,1,5", "t:2: the row has 4 cells, but the header on line 1 has 2"},
        {"0,1.O,2\n1,1.5,2", "t:1: '1.O' in column 2 is not a number"},
        {"O.0,1.5,2\n1,1.5,2", "t:1: 'O.0' in column 1"},
        {"x,n0\n0.0,?\n1,1.5", "t:2: '?' in column 2"},
        {"x,n0,n1\n0,1,failed\n1,1.5,failed", "t:2: 'failed' in column 3"},
        {"x,n0,lift\n0,1,failed\n1,1.5,2", "t:2: column 3 is not a number, but on line 3 it is"},
        {"0.5x\n1.5", "t:1: '0.5x'"},
        {"1.5\n#N/A\n2.5", "t:2: '#N/A'"},
        {"#DIV/0!\n2.5", "t:1: '#DIV/0!'"},
        {"0 1.5\n1 ******", "t:2: '******'"},
        {"0 1.5\n1 1+2j", "t:2: column 2 is complex here but real on line 1"},
        {"x n0\n0 1.5 2\n0.5 1.5 2", "t:2: the row has 3 cells, but the header on line 1 has 2"},
        {",0,1\n0,1,failed\n1,1.5,2", "t:2:"},
        {"0 1.5\nend of table", "start a line of text with '#'"},
        {"0 1.5\n1 \x96"
         "2",
         "save the file as UTF-8"},
        {"0;1,5\n1;1.234", "points (from line 2) and commas (from line 1)"},
        {"0\t1,234\n1\t12,500", "t:1: the commas"},
        {"0,5\n1,25", "two whole numbers or one with a decimal comma"},
        {"0 1.5\n1 nan", "t:2: 'nan' in column 2 is not a finite number"},
        {"0 1e999", "not a finite number"},
    };
    fccs_table table;
    fccs_error error;

    (void)state;
    for (size_t c = 0; c < COUNT(cases); c++) {
        assert_refused(cases[c][0], read_text(cases[c][0], (fccs_table_options){0}, &table, &error), &error,
                       cases[c][1]);
        assert_null(table.values);
    }
    assert_refused("large", read_text("1\n2\n3\n4\n", (fccs_table_options){.max_bytes = 32}, &table, &error), &error,
                   "limit");
}

static void complex_cells_take_two_columns(void **state)
{
    static const char *const cases[] = {"7 (1.5e+00-2e-01j)", "7,1.5-0.2j",    "7,1.5-0.2i", "7, 1.5 - 0.2im",
                                        "7 (1.5,-0.2)",       "7,(1.5, -0.2)", "7;1,5-0,2i", "7 (1.5+-0.2j)"};
    fccs_table table;
    fccs_error error;

    (void)state;
    for (size_t c = 0; c < COUNT(cases); c++) {
        assert_accepted(cases[c], read_text(cases[c], (fccs_table_options){0}, &table, &error), &error);
        assert_true(table.columns == 3 && table.column[1].part == FCCS_PART_REAL);
        assert_int_equal(table.column[2].part, FCCS_PART_IMAGINARY);
        assert_memory_equal(table.values, ((double[]){7, 1.5, -0.2}), 3 * sizeof(double));
        fccs_table_free(&table);
    }
    assert_int_equal(read_text("1 -2j\n3 4", (fccs_table_options){0}, &table, NULL), FCCS_OK);
    assert_memory_equal(table.values, ((double[]){1, 0, -2, 3, 4, 0}), 6 * sizeof(double));
    fccs_table_free(&table);
}

static void every_truncated_npy_file_is_refused(void **state)
{
    static const char header[] = "\x93NUMPY\1\0\x3b\0{'descr': '<f8', 'fortran_order': False, 'shape': (2, 3), }";
    char bytes[sizeof header - 1 + sizeof CLEAN];
    fccs_table table;

    (void)state;
    memcpy(bytes, header, sizeof header - 1);
    memcpy(bytes + sizeof header - 1, CLEAN, sizeof CLEAN);
    for (size_t size = 1; size <= sizeof bytes; size++) {
        FILE *file = fmemopen(bytes, size, "r");
        const fccs_status status = fccs_table_read_stream(file, "t", &(fccs_table_options){0}, &table, NULL);
        fclose(file);
        assert_int_equal(status, size == sizeof bytes ? FCCS_OK : FCCS_BAD_INPUT);
    }
    assert_clean(&table, "");
}

static void tables_keep_lines_and_precision(void **state)
{
    fccs_table table;

    (void)state;
    assert_int_equal(read_text("title\nfixed digits v\n\n0.001200 1.234e-5 NaN\n# c\n12.500000 25 -Inf\n",
                               (fccs_table_options){.allow_non_finite = true}, &table, NULL),
                     FCCS_OK);
    assert_true(table.lines[0] == 4 && table.lines[1] == 6);
    assert_true(isnan(table.values[2]) && table.values[5] == -INFINITY);
    assert_string_equal(table.column[1].name, "digits");
    assert_true(fabs(fccs_table_rounding(&table, 0, 0.0012) / 0.5e-6 - 1) < 1e-9);
    assert_true(fabs(fccs_table_rounding(&table, 1, 1.234e-5) / 0.5e-8 - 1) < 1e-9);
    assert_true(fabs(fccs_table_rounding(&table, 1, 25) / 0.5e-2 - 1) < 1e-9);
    fccs_table_free(&table);
}

/* A `width` of 0 writes a vector. */
static void write_dataset(hid_t file, const char *name, hid_t type, hsize_t rows, hsize_t width, const void *data)
{
    const hid_t links = H5Pcreate(H5P_LINK_CREATE);
    const hid_t space = H5Screate_simple(width == 0 ? 1 : 2, (hsize_t[]){rows, width}, NULL);

    H5Pset_create_intermediate_group(links, 1);
    const hid_t set = H5Dcreate2(file, name, type, space, links, H5P_DEFAULT, H5P_DEFAULT);
    assert_true(data == NULL || H5Dwrite(set, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, data) >= 0);
    H5Dclose(set);
    H5Sclose(space);
    H5Pclose(links);
}

static void write_examples(const char *path)
{
    const hid_t file = H5Fcreate(path, H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT);
    const hid_t pair = H5Tcreate(H5T_COMPOUND, 2 * sizeof(double));
    const double rest[] = {1, -0.25, 1.5, 1e-3};

    H5Tinsert(pair, "r", 0, H5T_NATIVE_DOUBLE);
    H5Tinsert(pair, "i", sizeof(double), H5T_NATIVE_DOUBLE);
    write_dataset(file, "deep/er/table", H5T_NATIVE_DOUBLE, 2, 3, CLEAN);
    write_dataset(file, "apart/n10", H5T_NATIVE_DOUBLE, 2, 0, (double[]){-0.25, 1e-3});
    write_dataset(file, "apart/n2", H5T_NATIVE_FLOAT, 2, 0, (float[]){1, 1.5F});
    write_dataset(file, "apart/x", H5T_NATIVE_DOUBLE, 2, 0, (double[]){0, 0.5});
    write_dataset(file, "mixed/n", H5T_NATIVE_DOUBLE, 2, 2, rest);
    write_dataset(file, "mixed/x", H5T_NATIVE_DOUBLE, 2, 0, (double[]){0, 0.5});
    write_dataset(file, "matlab/n", H5T_NATIVE_DOUBLE, 2, 3, CLEAN);
    write_dataset(file, "matlab/x", H5T_NATIVE_DOUBLE, 1, 3, (double[]){7, 8, 9});
    write_dataset(file, "sideways", H5T_NATIVE_INT, 3, 8, (int[3][8]){{0, 1, 2, 3, 4, 5, 6, 7}, {5, 6}, {-1, -2}});
    write_dataset(file, "complex/f", pair, 2, 0, rest);
    write_dataset(file, "complex/x", H5T_NATIVE_DOUBLE, 2, 0, (double[]){0, 0.5});
    write_dataset(file, "uneven/a", H5T_NATIVE_DOUBLE, 2, 0, CLEAN);
    write_dataset(file, "uneven/b", H5T_NATIVE_DOUBLE, 3, 0, CLEAN);
    write_dataset(file, "bad/nan", H5T_NATIVE_DOUBLE, 2, 0, (double[]){0, NAN});
    write_dataset(file, "bad/huge", H5T_NATIVE_DOUBLE, 1000000000000, 3, NULL);
    H5Gclose(H5Gcreate2(file, "empty", H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT));
    H5Tclose(pair);
    H5Fclose(file);
}

static void hdf5_datasets_and_groups_are_tables(void **state)
{
    static const char *const good[][2] = {
        {"/deep/er/table", ""}, {"deep", ""}, {"apart", "x|n2|n10"}, {"mixed", "x|n[0]|n[1]"}, {"complex", "x|f|f"}};
    static const char *const bad[][2] = {{"empty", "name a dataset"},
                                         {"absent", "no dataset or group 'absent'"},
                                         {"uneven", "'b' has 3"},
                                         {"bad/nan", "row 1, column 0"},
                                         {"bad/huge", "past the limit"}};
    const fccs_table_options options = {0};
    const char *path = "with:colon.h5";
    char name[100];
    fccs_table table;
    fccs_error error;

    (void)state;
    write_examples(path);
    for (size_t c = 0; c < COUNT(good); c++) {
        snprintf(name, sizeof name, "%s:%s", path, good[c][0]);
        assert_accepted(name, fccs_table_read(name, &options, &table, &error), &error);
        assert_int_equal(table.column[1].digits, c == 2 ? 7 : 17);
        assert_clean(&table, good[c][1]);
    }
    for (size_t c = 0; c < COUNT(bad); c++) {
        snprintf(name, sizeof name, "%s:%s", path, bad[c][0]);
        assert_refused(name, fccs_table_read(name, &options, &table, &error), &error, bad[c][1]);
    }
    assert_int_equal(H5Fget_obj_count(H5F_OBJ_ALL, H5F_OBJ_FILE | H5F_OBJ_DATASET | H5F_OBJ_GROUP), 0);
    assert_int_equal(truncate(path, 1000), 0);
    assert_refused("cut", fccs_table_read(path, &options, &table, &error), &error, "damaged");
    assert_refused("folder", fccs_table_read(".", &options, &table, &error), &error, "cannot be read");
}

static void matrices_stored_by_columns_are_turned(void **state)
{
    fccs_table table;

    (void)state;
    write_examples("t.h5");
    assert_int_equal(fccs_table_read("t.h5:matlab", &(fccs_table_options){0}, &table, NULL), FCCS_OK);
    assert_true(table.rows == 3 && table.columns == 3 && strcmp(table.column[0].name, "x") == 0);
    assert_memory_equal(table.values, ((double[]){7, 0, 0.5, 8, 1, 1.5, 9, -0.25, 1e-3}), 9 * sizeof(double));
    fccs_table_free(&table);
    assert_int_equal(fccs_table_read("t.h5:sideways", &(fccs_table_options){0}, &table, NULL), FCCS_OK);
    assert_true(table.rows == 8 && table.columns == 3);
    assert_memory_equal(table.values, ((double[]){0, 5, -1, 1, 6, -2}), 6 * sizeof(double));
    fccs_table_free(&table);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(untidy_tables_give_the_same_numbers), cmocka_unit_test(doubtful_tables_are_refused),
        cmocka_unit_test(tables_keep_lines_and_precision),     SCRATCH_TEST(hdf5_datasets_and_groups_are_tables),
        cmocka_unit_test(complex_cells_take_two_columns),      cmocka_unit_test(every_truncated_npy_file_is_refused),
        SCRATCH_TEST(matrices_stored_by_columns_are_turned),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
