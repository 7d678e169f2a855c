#define _DEFAULT_SOURCE /* for TIOCGWINSZ */
#include "cli/watch.h"

#include "base/numeric.h"
#include "cli/report/format.h"

#include <signal.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

enum {
    LINE_SIZE = 160,
    USUAL_COLUMNS = 80
};

static const int stop_signals[] = {SIGUSR1, SIGTERM, SIGINT};
static volatile sig_atomic_t caught;
static volatile sig_atomic_t caught_at; /* in tenths of a second, modulo a day */

/* A launcher or `timeout` may deliver one signal twice in a moment, which is not a user's second Ctrl-C. */
static void note_signal(int number)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    const sig_atomic_t tenths = (sig_atomic_t)(now.tv_sec % 86400 * 10 + now.tv_nsec / 100000000);
    if (caught == 0) {
        caught = number;
        caught_at = tenths;
    } else if (number == SIGINT && tenths > caught_at + 10) {
        signal(SIGINT, SIG_DFL);
        raise(SIGINT);
    }
}

static void handle_signals(void (*handler)(int))
{
    struct sigaction action = {.sa_handler = handler, .sa_flags = SA_RESTART};

    sigfillset(&action.sa_mask);
    for (size_t n = 0; n < sizeof stop_signals / sizeof *stop_signals; n++) {
        sigaction(stop_signals[n], &action, NULL);
    }
}

void fccs_catch_signals(void)
{
    handle_signals(note_signal);
}

bool fccs_signal_caught(void)
{
    return caught != 0;
}

void fccs_release_signals(void)
{
    handle_signals(SIG_DFL);
    if (caught != 0) {
        raise(caught);
    }
}

/* Negative while it is unknown. The rate is measured from the first line on, because a resumed run races through its
 * stored work at the start. */
static double seconds_left(fccs_watch *watch, const fccs_progress *progress)
{
    double left = -1;

    if (watch->base_seconds == 0) {
        watch->base_seconds = progress->seconds;
        watch->base_samples = progress->samples;
    } else if (progress->fraction > 0 && progress->samples > watch->base_samples) {
        const double samples_left = (double)progress->samples * (1 / progress->fraction - 1);
        left = samples_left * (progress->seconds - watch->base_seconds) /
               (double)(progress->samples - watch->base_samples);
    }
    return left;
}

/* Writes the sooner of the estimate, which is negative if there is none, and the time limit. Returns the length. */
static int describe_time_left(const fccs_watch *watch, const fccs_progress *progress, double estimate, char *line,
                              size_t size)
{
    const double allowed = fccs_max(watch->time_limit - progress->seconds, 0);
    char text[FCCS_FIGURE_SIZE];

    if (watch->time_limit > 0 && (estimate < 0 || estimate > allowed)) {
        return snprintf(line, size, ", time limit in %s", fccs_format_clock(ceil(allowed), text));
    }
    return estimate < 0 ? 0
                        : snprintf(line, size, ", %s%s left", progress->excess >= 0 ? "about " : "",
                                   fccs_format_clock(ceil(estimate), text));
}

static void describe_setup(const fccs_watch *watch, const fccs_progress *progress, char line[LINE_SIZE])
{
    char text[FCCS_FIGURE_SIZE];
    int used = snprintf(line, LINE_SIZE, "%s", fccs_format_clock(progress->seconds, text));

    used += describe_time_left(watch, progress, -1, line + used, LINE_SIZE - used);
    used += snprintf(line + used, LINE_SIZE - used, "  %.80s", progress->phase);
    if (progress->fraction >= 0) {
        snprintf(line + used, LINE_SIZE - used, ": %d%%", (int)fccs_min(100 * progress->fraction, 99));
    }
}

static void describe_sampling(fccs_watch *watch, const fccs_progress *progress, char line[LINE_SIZE])
{
    const double left = seconds_left(watch, progress);
    char text[FCCS_FIGURE_SIZE];
    int used = 0;

    if (progress->fraction >= 0) {
        used += snprintf(line, LINE_SIZE, "%2d%%  ", (int)fccs_min(100 * progress->fraction, 99));
    }
    used += snprintf(line + used, LINE_SIZE - used, "%s", fccs_format_clock(progress->seconds, text));
    used += describe_time_left(watch, progress, left, line + used, LINE_SIZE - used);
    used += snprintf(line + used, LINE_SIZE - used, "  %s samples", fccs_format_count(progress->samples, text));
    if (progress->excess >= 0 && isfinite(progress->excess)) {
        snprintf(line + used, LINE_SIZE - used, "  error/tolerance %.2g", progress->excess);
    }
}

/* A line that wraps cannot be rewritten. */
static int terminal_columns(void)
{
    struct winsize size;

    return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : USUAL_COLUMNS;
}

static bool line_is_due(const fccs_watch *watch, double seconds)
{
    const double pause = watch->style == FCCS_WATCH_IN_LOG ? fccs_min(fccs_max(watch->shown_at / 4, 1), 600) : 0.25;

    return watch->style != FCCS_WATCH_SILENTLY && seconds >= watch->shown_at + pause;
}

fccs_action fccs_watch_progress(const fccs_progress *progress, void *context)
{
    fccs_watch *watch = context;
    char line[LINE_SIZE];

    watch->longest_gap = fccs_max(watch->longest_gap, progress->seconds - watch->called_at);
    watch->called_at = progress->seconds;
    if (line_is_due(watch, progress->seconds)) {
        if (progress->phase != NULL) {
            describe_setup(watch, progress, line);
        } else {
            describe_sampling(watch, progress, line);
        }
        watch->shown_at = progress->seconds;
        watch->on_screen = watch->style == FCCS_WATCH_ON_TERMINAL;
        if (watch->on_screen) {
            fprintf(stderr, "\r%.*s\033[K", terminal_columns() - 1, line);
            fflush(stderr);
        } else {
            fprintf(stderr, "%s\n", line);
        }
    }
    return caught != 0 ? FCCS_INTERRUPT : FCCS_CONTINUE;
}

void fccs_watch_finish(fccs_watch *watch)
{
    if (watch->on_screen) {
        fputs("\r\033[K", stderr);
        fflush(stderr);
        watch->on_screen = false;
    }
}
