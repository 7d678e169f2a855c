#include "base/cgroup.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    LONGEST_PATH = 4096
};

/* A group without a limit has no such file, or the word "max" in it. */
static double read_limit(const char *path)
{
    FILE *file = fopen(path, "r");
    char text[32];

    if (file == NULL) {
        return INFINITY;
    }
    const unsigned long long bytes = fgets(text, sizeof text, file) == NULL ? 0 : strtoull(text, NULL, 10);
    fclose(file);
    return bytes == 0 ? INFINITY : (double)bytes;
}

/* Slurm limits the job, which is some levels above the task's own group. Cuts `group` down to nothing. */
static double lowest_limit(const char *mount, const char *controller, char *group, const char *name)
{
    double lowest = INFINITY;

    for (char *end = group + strcspn(group, "\n"); end != NULL; end = strrchr(group, '/')) {
        char path[LONGEST_PATH];
        *end = '\0';
        if (snprintf(path, sizeof path, "%s%s%s/%s", mount, controller, group, name) < (int)sizeof path) {
            lowest = fmin(lowest, read_limit(path));
        }
    }
    return lowest;
}

double fccs_cgroup_memory(const char *membership, const char *mount)
{
    FILE *file = fopen(membership, "r");
    char line[LONGEST_PATH];
    double lowest = INFINITY;

    if (file == NULL) {
        return INFINITY;
    }
    while (fgets(line, sizeof line, file) != NULL) {
        char *version_1 = strstr(line, ":memory:");
        if (strncmp(line, "0::", strlen("0::")) == 0) {
            lowest = fmin(lowest, lowest_limit(mount, "", line + strlen("0::"), "memory.max"));
        } else if (version_1 != NULL) {
            lowest =
                fmin(lowest, lowest_limit(mount, "/memory", version_1 + strlen(":memory:"), "memory.limit_in_bytes"));
        }
    }
    fclose(file);
    return lowest;
}
