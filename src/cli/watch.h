/* Watches a run: shows its progress, and ends it with a checkpoint on a signal. */
#ifndef FCCS_CLI_WATCH_H
#define FCCS_CLI_WATCH_H

#include <fccs/fccs.h>

#include <stdbool.h>

typedef enum {
    FCCS_WATCH_SILENTLY,
    FCCS_WATCH_ON_TERMINAL, /* one line that is rewritten */
    FCCS_WATCH_IN_LOG       /* lines at growing intervals */
} fccs_watch_style;

/* Zero it and set the first group. */
typedef struct {
    fccs_watch_style style;
    double time_limit; /* 0 for none */

    double called_at;
    double longest_gap; /* between calls: how late an answer to a signal could be */
    double shown_at;
    bool on_screen;
    /* Where the rate of progress is measured from. */
    double base_seconds;
    uint64_t base_samples;
} fccs_watch;

/* From here on SIGUSR1, SIGTERM and SIGINT interrupt a watched run. A second Ctrl-C ends the process at once. */
void fccs_catch_signals(void);
bool fccs_signal_caught(void);
/* Gives those signals their usual effect again, and delivers one that was caught meanwhile. */
void fccs_release_signals(void);

/* A fccs_progress_fn, whose context is the watch. */
fccs_action fccs_watch_progress(const fccs_progress *progress, void *context);
/* Clears the line. */
void fccs_watch_finish(fccs_watch *watch);

#endif
