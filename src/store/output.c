#include "store/output.h"

#include "base/error.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <time.h>
#include <unistd.h>

enum {
    /* The ranks of a killed launcher live on for a moment, and keep their lock. */
    LOCK_TRIES = 80,
    LOCK_PAUSE_NS = 50000000,
    SUFFIX_ROOM = 32,
    SPARE_NAMES = 1000
};

static bool same_inode(const struct stat *a, const struct stat *b)
{
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

/* Returns 0, or an errno, which is EWOULDBLOCK if another run has the lock. It is on a file of its own, because one on
 * the output would keep readers out. */
static int try_lock(fccs_output *output)
{
    const int descriptor = open(output->lock_path, O_WRONLY | O_CREAT | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC, 0666);
    struct stat opened;
    struct stat named;

    if (descriptor < 0) {
        return errno;
    }
    /* A file system without locks gives another error, and is trusted. The last holder may just have removed it. */
    if ((flock(descriptor, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) || fstat(descriptor, &opened) != 0 ||
        lstat(output->lock_path, &named) != 0 || !same_inode(&opened, &named)) {
        close(descriptor);
        return EWOULDBLOCK;
    }
    output->lock = descriptor;
    return 0;
}

static fccs_status cannot_write(const fccs_output *output, int cause, fccs_error *error)
{
    return FCCS_FAIL(error, FCCS_BAD_INPUT, "cannot write %s: %s", output->name, strerror(cause));
}

static fccs_status take_lock(fccs_output *output, fccs_error *error)
{
    const struct timespec pause = {.tv_nsec = LOCK_PAUSE_NS};
    int cause = try_lock(output);

    for (int tries = 0; cause == EWOULDBLOCK && tries < LOCK_TRIES; tries++) {
        nanosleep(&pause, NULL);
        cause = try_lock(output);
    }
    if (cause == EWOULDBLOCK) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "another run is writing %s; let it end, or choose another name",
                         output->name);
    }
    return cause == 0 ? FCCS_OK : cannot_write(output, cause, error);
}

/* A temporary file left by a killed run may be a hard link to its output, so it is unlinked and never truncated. */
static bool open_temporary(fccs_output *output)
{
    if (output->descriptor < 0) {
        unlink(output->temporary);
        output->descriptor = open(output->temporary, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    }
    return output->descriptor >= 0;
}

static void drop_temporary(fccs_output *output)
{
    if (output->descriptor >= 0) {
        close(output->descriptor);
        unlink(output->temporary);
        output->descriptor = -1;
    }
}

/* Fills in the paths from `target`, which it overwrites. Returns 0 or an errno. */
static int make_paths(fccs_output *output, char *target)
{
    char *slash = strrchr(target, '/');
    const char *leaf = slash == NULL ? target : slash + 1;
    const char *folder = slash == NULL ? "." : "/";

    if (*leaf == '\0') {
        return EISDIR;
    }
    if (slash != NULL && slash != target) {
        *slash = '\0';
        folder = target;
    }
    output->folder = realpath(folder, NULL);
    if (output->folder == NULL) {
        return errno;
    }
    const size_t size = strlen(output->folder) + strlen(leaf) + SUFFIX_ROOM;
    output->path = malloc(size);
    output->temporary = malloc(size);
    output->lock_path = malloc(size);
    if (output->path == NULL || output->temporary == NULL || output->lock_path == NULL) {
        return ENOMEM;
    }
    snprintf(output->path, size, "%s/%s", output->folder, leaf);
    snprintf(output->temporary, size, "%s/.%s.fccs-part", output->folder, leaf);
    snprintf(output->lock_path, size, "%s/.%s.fccs-lock", output->folder, leaf);
    return 0;
}

static fccs_status check_target(fccs_output *output, fccs_output_mode mode, fccs_error *error)
{
    const char *name = output->name;

    output->exists = lstat(output->path, &output->known) == 0;
    if (!output->exists) {
        return FCCS_OK;
    }
    if (!S_ISREG(output->known.st_mode)) {
        const char *kind = S_ISLNK(output->known.st_mode) ? "a broken link" : "not a regular file";
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "cannot write %s: it is %s", name,
                         S_ISDIR(output->known.st_mode) ? "a directory" : kind);
    }
    if (mode == FCCS_OUTPUT_NEW) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT,
                         "%s exists; use `resume=True` to continue its run, or `force=True` to replace it", name);
    }
    return access(output->path, W_OK) == 0 ? FCCS_OK : cannot_write(output, errno, error);
}

/* A full disk still lets one make an empty file. */
static fccs_status check_room(fccs_output *output, fccs_error *error)
{
    const bool good =
        open_temporary(output) && pwrite(output->descriptor, "", 1, 0) == 1 && ftruncate(output->descriptor, 0) == 0;

    return good ? FCCS_OK : cannot_write(output, errno, error);
}

static fccs_status locate(fccs_output *output, const char *name, fccs_output_mode mode, fccs_error *error)
{
    char *target = realpath(name, NULL);

    *output = (fccs_output){.name = name, .descriptor = -1, .lock = -1, .replace = mode == FCCS_OUTPUT_REPLACE};
    target = target == NULL ? strdup(name) : target;
    const int cause = target == NULL ? ENOMEM : make_paths(output, target);
    free(target);
    if (cause != 0 || output->path == NULL) {
        return cannot_write(output, cause, error);
    }
    return check_target(output, mode, error);
}

fccs_status fccs_output_check(fccs_output *output, const char *name, fccs_output_mode mode, fccs_error *error)
{
    static const char pattern[] = "XXXXXX";

    FCCS_TRY(locate(output, name, mode, error));
    /* The trial file has a name of its own, since a run under way may be using the usual one. */
    memcpy(output->temporary + strlen(output->temporary) - strlen(pattern), pattern, sizeof pattern);
    output->descriptor = mkstemp(output->temporary);
    const fccs_status status = output->descriptor < 0 ? cannot_write(output, errno, error) : check_room(output, error);
    drop_temporary(output);
    return status;
}

fccs_status fccs_output_open(fccs_output *output, const char *name, fccs_output_mode mode, fccs_error *error)
{
    FCCS_TRY(locate(output, name, mode, error));
    FCCS_TRY(take_lock(output, error));
    /* The run that had the lock may have written since. */
    FCCS_TRY(check_target(output, mode, error));
    return check_room(output, error);
}

/* Renames `from` unless `to` exists. Returns 0 or an errno. */
static int move_to_new(const char *from, const char *to)
{
    struct stat present;

    if (link(from, to) == 0) {
        unlink(from);
        return 0;
    }
    /* Some file systems have no hard links. */
    if (errno == EEXIST || lstat(to, &present) == 0) {
        return EEXIST;
    }
    return rename(from, to) == 0 ? 0 : errno;
}

/* Gives the temporary file the output's name. Returns 0 or an errno, which is EEXIST if another program's file is
 * there. */
static int take_name(const fccs_output *output)
{
    struct stat present;

    if (lstat(output->path, &present) != 0) {
        const int cause = move_to_new(output->temporary, output->path);
        if (cause != EEXIST || !output->replace) {
            return cause;
        }
    } else if (output->replace ||
               (output->exists && same_inode(&present, &output->known) && present.st_size == output->known.st_size)) {
        chmod(output->temporary, present.st_mode & (S_IRWXU | S_IRWXG | S_IRWXO));
    } else {
        return EEXIST;
    }
    return rename(output->temporary, output->path) == 0 ? 0 : errno;
}

/* Makes a new name last through a power cut. */
static void sync_folder(const fccs_output *output)
{
    const int folder = open(output->folder, O_RDONLY | O_CLOEXEC);

    if (folder >= 0) {
        fsync(folder);
        close(folder);
    }
}

static fccs_status store_aside(const fccs_output *output, fccs_error *error)
{
    const size_t size = strlen(output->path) + SUFFIX_ROOM;
    char *spare = malloc(size);
    int cause = spare == NULL ? ENOMEM : EEXIST;

    for (int number = 1; cause == EEXIST && number <= SPARE_NAMES; number++) {
        snprintf(spare, size, "%s.%d", output->path, number);
        cause = move_to_new(output->temporary, spare);
    }
    if (cause == 0) {
        fccs_error_format(error, "another program wrote %s during the run, so it was left alone; the output is in %s",
                          output->name, spare);
    } else {
        fccs_error_format(error, "another program wrote %s during the run, and no other name would do: %s",
                          output->name, strerror(cause));
    }
    free(spare);
    return FCCS_FAILED;
}

static fccs_status give_up(fccs_output *output, int cause, fccs_error *error)
{
    drop_temporary(output);
    return FCCS_FAIL(error, FCCS_FAILED, "cannot write %s: %s%s", output->name, strerror(cause),
                     output->exists ? "; it is as it was last stored" : "");
}

fccs_status fccs_output_publish(fccs_output *output, fccs_error *error)
{
    struct stat written;

    if (fsync(output->descriptor) != 0 || fstat(output->descriptor, &written) != 0) {
        return give_up(output, errno, error);
    }
    const int cause = take_name(output);
    if (cause != 0 && cause != EEXIST) {
        return give_up(output, cause, error);
    }
    const fccs_status status = cause == EEXIST ? store_aside(output, error) : FCCS_OK;
    if (status == FCCS_OK) {
        output->exists = true;
        output->known = written;
    }
    drop_temporary(output);
    sync_folder(output);
    return status;
}

fccs_status fccs_output_store(fccs_output *output, const fccs_record *record, const fccs_journal *journal,
                              fccs_error *error)
{
    const int cause = open_temporary(output) ? fccs_record_write(output->descriptor, record, journal) : errno;

    return cause == 0 ? fccs_output_publish(output, error) : give_up(output, cause, error);
}

void fccs_output_close(fccs_output *output)
{
    drop_temporary(output);
    if (output->lock >= 0) {
        unlink(output->lock_path);
        close(output->lock);
    }
    free(output->path);
    free(output->folder);
    free(output->temporary);
    free(output->lock_path);
    *output = (fccs_output){.descriptor = -1, .lock = -1};
}

bool fccs_is_same_file(const char *a, const char *b)
{
    struct stat about[2];

    return stat(a, &about[0]) == 0 && stat(b, &about[1]) == 0 && same_inode(&about[0], &about[1]);
}
