/* The search for tails, singular points, kinks and jumps along the axes, and the restart of a stage on what it finds.
 *
 * A stage starts on the axes that the problem declares. The search runs before it if a range is infinite or has a law,
 * after it if it met a sample that is not finite, and within it when the rule reports an axis on which f is slow to be
 * resolved. Its samples go through the journal and the ranks like any others. */
#ifndef FCCS_QUADRATURE_LAYOUT_SEARCH_H
#define FCCS_QUADRATURE_LAYOUT_SEARCH_H

#include "quadrature/fetch.h"

struct fccs_look {
    int level; /* of the last report that was followed up */
    bool full; /* every segment has been searched with patience */
};

/* What outlasts the attempts at one stage. Zero it to start. */
typedef struct fccs_search {
    /* On every rank. */
    fccs_layout *layouts; /* NULL, or one for each dimension, with no knots where nothing was found */
    bool tails_known;
    bool densities_checked;
    bool at_failure; /* the last attempt met a sample that is not finite */
    bool deferred;   /* or it ended so that the axes could be looked at */
    uint64_t spent;  /* samples that count against the budget, and that the next attempt will not ask for again */
    fccs_arena arena;

    /* On rank 0. */
    uint64_t samples_before; /* the engine's, at the start of the stage */
    uint64_t pending;        /* those of the rule that this search follows, which are spent if the axes change */
    bool changed;            /* the layouts have, since the attempt began */
    int deferred_level;
    bool searched; /* the attempt was a search */
    bool ended;    /* it was a rule, and a report ended it */
    int restarts;
    struct fccs_look *looks; /* by dimension */
    double *undefined;       /* the point of the failure */
    fccs_error failure;
} fccs_search;

/* Whether the next attempt is to be fccs_drive_search and not the rule. */
bool fccs_search_is_due(const fccs_work *work);
fccs_status fccs_drive_search(fccs_work *work, fccs_error *error);

/* The next three are for an adaptive rule on rank 0 that still resolves f poorly along a dimension at some level. The
 * rule passes a failure on as any other; it may only mean that the rule is to be run again. */

/* Whether a report would lead to a look that has not been taken. */
bool fccs_search_wants(const fccs_work *work, size_t dim, int level);

/* Looks at once, near `point`, with the rule's fetcher, which must be between two rounds. */
fccs_status fccs_search_rough_axis(fccs_fetcher *fetcher, size_t dim, int level, const double *point,
                                   fccs_error *error);

/* For a rule that has no fetcher: ends the attempt if a look is wanted. The next one finds its samples in the journal
 * if the axes stay as they are. */
fccs_status fccs_search_defer(fccs_work *work, size_t dim, int level, fccs_error *error);

/* Collective, after each attempt. Returns whether there is to be another, for which all ranks then have the layouts.
 * It may change `status`. */
bool fccs_search_restarts(fccs_work *work, fccs_status *status, fccs_error *error);

#endif
