/* A cmocka set-up and tear-down that run a test in an empty folder of its own. */
#ifndef FCCS_TESTS_SCRATCH_H
#define FCCS_TESTS_SCRATCH_H

#include <dirent.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* After the headers that it needs. */
#include <cmocka.h>

/* Counts the files in the current folder, hidden ones too, and removes them if asked. */
static inline int scratch_files(int remove_them)
{
    DIR *folder = opendir(".");
    int count = 0;

    for (const struct dirent *entry = NULL; folder != NULL && (entry = readdir(folder)) != NULL;) {
        if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0) {
            count += !remove_them || remove(entry->d_name) == 0;
        }
    }
    return folder == NULL || closedir(folder) != 0 ? -1 : count;
}

static inline int enter_scratch(void **state)
{
    const char *base = getenv("TMPDIR");
    char path[4096];

    snprintf(path, sizeof path, "%s/fccs-test-XXXXXX", base == NULL ? "/tmp" : base);
    if (mkdtemp(path) == NULL || chdir(path) != 0) {
        return -1;
    }
    *state = realpath(".", NULL);
    return *state == NULL;
}

static inline int leave_scratch(void **state)
{
    const int failed = chdir(*state) != 0 || scratch_files(1) < 0 || chdir("/") != 0 || rmdir(*state) != 0;

    free(*state);
    return failed;
}

#define SCRATCH_TEST(test) cmocka_unit_test_setup_teardown(test, enter_scratch, leave_scratch)

static inline void write_bytes(const char *name, const void *bytes, size_t count)
{
    FILE *file = fopen(name, "wb");

    assert_non_null(file);
    assert_int_equal(fwrite(bytes, 1, count, file), count);
    fclose(file);
}

#define ASSERT_MENTIONS(text, words)                                                                                   \
    do {                                                                                                               \
        if (strstr((text), (words)) == NULL) {                                                                         \
            fail_msg("'%s' lacks '%s'", (text), (words));                                                              \
        }                                                                                                              \
    } while (0)

#endif
