#include "base/cgroup.h"
#include "scratch.h"
#include "trial.h"

#include <sys/stat.h>

static void write_file(const char *path, const char *text)
{
    write_bytes(path, text, strlen(text));
}

static void a_group_above_can_set_the_limit(void **state)
{
    (void)state;
    assert_int_equal(mkdir("job", 0700), 0);
    write_file("self", "0::/job/step/task\n");
    write_file("job/memory.max", "4294967296\n");
    write_file("memory.max", "8589934592\n");
    assert_true(fccs_cgroup_memory("self", ".") == 4294967296.0);
    write_file("job/memory.max", "max\n");
    assert_true(fccs_cgroup_memory("self", ".") == 8589934592.0);
    remove("job/memory.max");
}

static void version_1_has_a_folder_for_the_controller(void **state)
{
    (void)state;
    assert_int_equal(mkdir("memory", 0700), 0);
    write_file("self", "5:cpu:/other\n4:memory:/slurm/job_7\n0::/\n");
    write_file("memory/memory.limit_in_bytes", "1000000\n");
    assert_true(fccs_cgroup_memory("self", ".") == 1e6);
    remove("memory/memory.limit_in_bytes");
}

static void missing_files_mean_no_limit(void **state)
{
    (void)state;
    assert_true(isinf(fccs_cgroup_memory("self", ".")));
    write_file("self", "0::/job\n");
    assert_true(isinf(fccs_cgroup_memory("self", ".")));
}

int main(void)
{
    const struct CMUnitTest tests[] = {SCRATCH_TEST(a_group_above_can_set_the_limit),
                                       SCRATCH_TEST(version_1_has_a_folder_for_the_controller),
                                       SCRATCH_TEST(missing_files_mean_no_limit)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
