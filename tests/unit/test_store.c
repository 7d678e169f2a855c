#include "base/numeric.h"
#include "scratch.h"
#include "store/dataset.h"
#include "store/output.h"

#include <setjmp.h>
#include <signal.h>
#include <stdarg.h>
#include <sys/resource.h>

#include <cmocka.h>

/* HDF5 leaks when it meets damaged metadata. */
/* NOLINTNEXTLINE(bugprone-reserved-identifier,readability-identifier-naming): the sanitizer chooses this name. */
FCCS_API const char *__lsan_default_suppressions(void)
{
    return "leak:libhdf5";
}

typedef struct {
    fccs_record record;
    fccs_journal journal;
} example;

static void make_example(example *e, size_t entries, size_t longest)
{
    static uint8_t top_levels[] = {3, 1, 2};
    static uint64_t starts[] = {0, 0, 1, 3};
    static uint32_t dims[] = {0, 0, 2};
    static uint8_t levels[] = {2, 3, 2};
    static fccs_milestone milestones[] = {{1, 0.5, 5e7, 1}, {13, 1e-9, 0.1, 2}};
    static fccs_stage stages[] = {{3, top_levels, 3, starts, dims, levels, 2, milestones}, {.dim = 3}};
    fccs_result *result = NULL;

    assert_int_equal(fccs_result_create("helmholtz", 3, 2, &result, NULL), FCCS_OK);
    result->labels[0] = (fccs_label){64, "mean", 0, 0.5};
    result->values[0] = CMPLX(0.1, -0.2);
    result->errors[0] = 1e-9;
    result->outcome = FCCS_BUDGET;
    result->samples = UINT64_C(1) << 40;
    result->has_grid_points = true;
    result->grid_points[2] = 53;
    fccs_result_add_fact(result, "f", "sin(\xcf\x80*y1)", NULL);
    fccs_result_add_numbers(result, "k", 3, (double[]){0.1, -0.0, 1e300}, NULL);
    fccs_result_add_fact(result, "f", "", NULL);
    fccs_result_add_note(result, "A note.", NULL);
    *e = (example){.record = {.result = result,
                              .command_line = "fccs helmholtz 'a b.ini'",
                              .failure = "",
                              .version = "9.9",
                              .created = "then",
                              .written = "now",
                              .runs = 2,
                              .stage_count = 2,
                              .stages = stages}};
    fccs_facts_add(&e->record.settings, "tol", "1e-08", NULL);
    for (size_t n = 0; n < entries; n++) {
        const size_t length = n % 5 == 2 ? 0 : (size_t)(fccs_uniform(1, n) * (double)longest);
        fccs_entry *entry = fccs_journal_add(&e->journal, fccs_key_add((fccs_key){0}, n), length);
        for (size_t i = 0; i < length; i++) {
            entry->data[i] = fccs_uniform(n, i);
        }
    }
}

static void free_example(example *e)
{
    fccs_record_free(&e->record);
    fccs_journal_free(&e->journal);
}

static void store(const example *e, const char *name, fccs_output_mode mode)
{
    fccs_output output;

    assert_int_equal(fccs_output_open(&output, name, mode, NULL), FCCS_OK);
    assert_int_equal(fccs_output_store(&output, &e->record, &e->journal, NULL), FCCS_OK);
    fccs_output_close(&output);
}

static void assert_same(const example *a, const example *b)
{
    const fccs_result *result = b->record.result;
    const fccs_stage *stage = b->record.stages;
    char text[256];

    assert_string_equal(result->command, "helmholtz");
    assert_true(result->outcome == FCCS_BUDGET && result->samples == UINT64_C(1) << 40 && result->dim == 3);
    assert_true(result->count == 2 && result->has_grid_points && result->grid_points[2] == 53);
    assert_string_equal(result->labels[0].quantity, "mean");
    assert_true(result->labels[0].x == 0.5 && result->labels[1].quantity == NULL && isnan(result->labels[1].x));
    assert_memory_equal(result->values, a->record.result->values, 2 * sizeof *result->values);
    assert_memory_equal(result->errors, a->record.result->errors, 2 * sizeof *result->errors);
    assert_false(fccs_facts_differ(&result->facts, &a->record.result->facts, text, sizeof text));
    assert_string_equal(fccs_facts_find(&result->facts, "k"), "0.1,0,1e+300");
    assert_string_equal(fccs_facts_find(&b->record.settings, "tol"), "1e-08");
    assert_string_equal(fccs_result_note(result, 0), "A note.");
    assert_string_equal(b->record.command_line, a->record.command_line);
    assert_string_equal(b->record.problem_text, "");
    assert_true(b->record.stage_count == 2 && stage[1].top_levels == NULL && stage[1].index_count == 0);
    assert_true(stage->index_count == 3 && stage->dims[2] == 2 && stage->levels[1] == 3 && stage->top_levels[2] == 2);
    assert_true(stage->milestone_count == 2);
    assert_memory_equal(stage->milestones, a->record.stages->milestones, 2 * sizeof *stage->milestones);
    assert_int_equal(b->journal.count, a->journal.count);
    for (size_t n = 0; n < a->journal.count; n++) {
        const fccs_entry *entry = fccs_journal_find(&b->journal, a->journal.entries[n].key);
        assert_int_equal(entry->length, a->journal.entries[n].length);
        assert_memory_equal(entry->data, a->journal.entries[n].data, entry->length * sizeof *entry->data);
    }
}

static void assert_holds(const char *name, const example *e)
{
    example found = {0};
    fccs_error error = {""};

    if (fccs_record_read(name, &found.record, &found.journal, &error) != FCCS_OK) {
        fail_msg("%s", error.message);
    }
    assert_same(e, &found);
    free_example(&found);
}

static void assert_unreadable(const char *name, const char *words)
{
    fccs_record record;
    fccs_error error = {""};

    assert_int_equal(fccs_record_read(name, &record, NULL, &error), FCCS_BAD_INPUT);
    ASSERT_MENTIONS(error.message, words);
    ASSERT_MENTIONS(error.message, name);
    fccs_record_free(&record);
}

static size_t read_bytes(const char *name, char *bytes, size_t room)
{
    FILE *file = fopen(name, "rb");
    const size_t count = fread(bytes, 1, room, file);

    fclose(file);
    assert_true(count < room);
    return count;
}

static void reads_back_what_it_wrote(void **state)
{
    static const size_t sizes[][2] = {{0, 0}, {1, 4}, {9, 200}, {20000, 30}, {12, 300000}};

    (void)state;
    for (size_t n = 0; n < sizeof sizes / sizeof *sizes; n++) {
        example e;
        make_example(&e, sizes[n][0], sizes[n][1]);
        store(&e, "run.h5", FCCS_OUTPUT_REPLACE);
        assert_holds("run.h5", &e);
        assert_int_equal(scratch_files(0), 1);
        free_example(&e);
    }
}

/* A changed byte is either refused, or lies in padding and changes nothing. */
static void never_passes_on_damage(void **state)
{
    static char bytes[1 << 17];
    int refused = 0;
    example e;

    (void)state;
    make_example(&e, 9, 200);
    store(&e, "run.h5", FCCS_OUTPUT_NEW);
    const size_t size = read_bytes("run.h5", bytes, sizeof bytes);
    for (uint64_t n = 0; n < 300; n++) {
        const size_t at = (size_t)(fccs_uniform(7, n) * (double)size);
        example found = {0};

        bytes[at] ^= (char)(1U << n % 8);
        write_bytes("bad.h5", bytes, size);
        bytes[at] ^= (char)(1U << n % 8);
        if (fccs_record_read("bad.h5", &found.record, &found.journal, NULL) == FCCS_OK) {
            assert_same(&e, &found);
        } else {
            assert_unreadable("bad.h5", "damaged");
            refused++;
        }
        free_example(&found);
    }
    assert_true(refused > 150);
    for (size_t cut = 0; cut < size; cut += size / 7) {
        write_bytes("cut.h5", bytes, cut);
        assert_unreadable("cut.h5", "damaged");
    }
    free_example(&e);
}

static void refuses_foreign_and_newer_files(void **state)
{
    const uint64_t version = FCCS_FORMAT_VERSION + 1;
    fccs_h5 h5;

    (void)state;
    assert_unreadable("none.h5", "No such file");
    write_bytes("notes.txt", "some notes\n", 11);
    assert_unreadable("notes.txt", "not an HDF5 file");
    for (int newer = 0; newer < 2; newer++) {
        fccs_h5_begin(&h5);
        const hid_t file = H5Fcreate("other.h5", H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT);
        if (newer) {
            fccs_h5_write_text_attribute(&h5, file, "format", "fccs");
            fccs_h5_write_attribute(&h5, file, "format_version", H5T_NATIVE_UINT64, &version);
        }
        fccs_h5_close(file);
        fccs_h5_end(&h5);
        assert_unreadable("other.h5", newer ? "newer format" : "not a run stored by fccs");
    }
}

static void assert_refused(const char *name, fccs_output_mode mode, const char *words)
{
    fccs_output output;
    fccs_error error = {""};

    assert_int_equal(fccs_output_open(&output, name, mode, &error), FCCS_BAD_INPUT);
    ASSERT_MENTIONS(error.message, words);
    fccs_output_close(&output);
}

static void refuses_what_it_cannot_or_may_not_write(void **state)
{
    (void)state;
    write_bytes("mine.h5", "precious", 8);
    assert_int_equal(mkdir("folder", 0700) | mkfifo("pipe", 0600) | symlink("nowhere", "link"), 0);
    assert_refused("mine.h5", FCCS_OUTPUT_NEW, "`force=True`");
    assert_refused("missing/run.h5", FCCS_OUTPUT_REPLACE, "No such file");
    assert_refused("mine.h5/run.h5", FCCS_OUTPUT_REPLACE, "Not a directory");
    assert_refused("folder", FCCS_OUTPUT_REPLACE, "directory");
    assert_refused("pipe", FCCS_OUTPUT_REPLACE, "not a regular file");
    assert_refused("link", FCCS_OUTPUT_REPLACE, "broken link");
    assert_int_equal(scratch_files(0), 4);
}

static void keeps_a_file_that_appears_during_the_run(void **state)
{
    example e;

    (void)state;
    make_example(&e, 3, 10);
    for (int stores = 0; stores < 2; stores++) {
        fccs_output output;
        fccs_error error = {""};
        char bytes[16];

        assert_int_equal(fccs_output_open(&output, "run.h5", FCCS_OUTPUT_RESUME, NULL), FCCS_OK);
        assert_true(stores == 0 || fccs_output_store(&output, &e.record, &e.journal, NULL) == FCCS_OK);
        write_bytes("run.h5", "precious", 8);
        assert_int_equal(fccs_output_store(&output, &e.record, &e.journal, &error), FCCS_FAILED);
        fccs_output_close(&output);
        assert_int_equal(read_bytes("run.h5", bytes, sizeof bytes), 8);
        ASSERT_MENTIONS(error.message, stores == 0 ? "run.h5.1" : "run.h5.2");
        assert_holds(stores == 0 ? "run.h5.1" : "run.h5.2", &e);
        assert_int_equal(remove("run.h5"), 0);
    }
    assert_int_equal(scratch_files(0), 2);
    free_example(&e);
}

static void writes_through_a_link_and_keeps_permissions(void **state)
{
    struct stat status;
    example e;

    (void)state;
    make_example(&e, 3, 10);
    write_bytes("real.h5", "old", 3);
    assert_int_equal(chmod("real.h5", 0640) | symlink("real.h5", "link.h5"), 0);
    store(&e, "link.h5", FCCS_OUTPUT_REPLACE);
    assert_holds("real.h5", &e);
    assert_true(lstat("link.h5", &status) == 0 && S_ISLNK(status.st_mode));
    assert_true(stat("real.h5", &status) == 0 && (status.st_mode & 0777) == 0640);
    free_example(&e);
}

/* A run that is killed between linking and unlinking leaves its output under both names. */
static void clears_a_stale_temporary_without_harm(void **state)
{
    fccs_output output;
    example e;

    (void)state;
    make_example(&e, 3, 10);
    store(&e, "run.h5", FCCS_OUTPUT_NEW);
    assert_int_equal(link("run.h5", ".run.h5.fccs-part"), 0);
    assert_int_equal(fccs_output_open(&output, "run.h5", FCCS_OUTPUT_RESUME, NULL), FCCS_OK);
    fccs_output_close(&output);
    assert_holds("run.h5", &e);
    assert_int_equal(scratch_files(0), 1);
    free_example(&e);
}

static void a_failed_write_leaves_the_last_good_file(void **state)
{
    struct rlimit before;
    fccs_output output;
    fccs_error error = {""};
    example small;
    example large;

    (void)state;
    make_example(&small, 3, 10);
    make_example(&large, 100, 10000);
    assert_int_equal(fccs_output_open(&output, "run.h5", FCCS_OUTPUT_NEW, NULL), FCCS_OK);
    assert_int_equal(fccs_output_store(&output, &small.record, &small.journal, NULL), FCCS_OK);
    signal(SIGXFSZ, SIG_IGN);
    getrlimit(RLIMIT_FSIZE, &before);
    for (rlim_t limit = 1; limit < 3000000; limit *= 8) {
        setrlimit(RLIMIT_FSIZE, &(struct rlimit){limit, before.rlim_max});
        const fccs_status status = fccs_output_store(&output, &large.record, &large.journal, &error);
        setrlimit(RLIMIT_FSIZE, &before);
        assert_int_equal(status, FCCS_FAILED);
        ASSERT_MENTIONS(error.message, "cannot write run.h5");
        assert_holds("run.h5", &small);
        assert_int_not_equal(access(".run.h5.fccs-part", F_OK), 0);
    }
    assert_int_equal(fccs_output_store(&output, &large.record, &large.journal, NULL), FCCS_OK);
    fccs_output_close(&output);
    assert_holds("run.h5", &large);
    free_example(&small);
    free_example(&large);
}

static void names_the_fact_that_differs(void **state)
{
    double numbers[200] = {0};
    fccs_facts lists[2] = {{0}};
    char text[512];

    (void)state;
    fccs_facts_add(&lists[0], "f", "y1", NULL);
    fccs_facts_add(&lists[1], "f", "y1", NULL);
    fccs_facts_add(&lists[1], "f", "y2\n\x1b", NULL);
    assert_true(fccs_facts_differ(&lists[0], &lists[1], text, sizeof text));
    assert_string_equal(text, "f is not given there and 'y2  ' here");
    fccs_facts_add_numbers(&lists[0], "a", 200, numbers, NULL);
    fccs_facts_add(&lists[0], "f", "y2\n\x1b", NULL);
    numbers[100] = 0.25;
    fccs_facts_add_numbers(&lists[1], "a", 200, numbers, NULL);
    assert_true(fccs_facts_differ(&lists[0], &lists[1], text, sizeof text));
    ASSERT_MENTIONS(text, "a is '...");
    ASSERT_MENTIONS(text, ",0.25,");
    fccs_facts_free(&lists[0]);
    fccs_facts_free(&lists[1]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SCRATCH_TEST(reads_back_what_it_wrote),
        SCRATCH_TEST(never_passes_on_damage),
        SCRATCH_TEST(refuses_foreign_and_newer_files),
        SCRATCH_TEST(refuses_what_it_cannot_or_may_not_write),
        SCRATCH_TEST(keeps_a_file_that_appears_during_the_run),
        SCRATCH_TEST(writes_through_a_link_and_keeps_permissions),
        SCRATCH_TEST(clears_a_stale_temporary_without_harm),
        SCRATCH_TEST(a_failed_write_leaves_the_last_good_file),
        cmocka_unit_test(names_the_fact_that_differs),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
