/* The known name that a user most likely meant. */
#ifndef FCCS_TEXT_SUGGEST_H
#define FCCS_TEXT_SUGGEST_H

#include <stddef.h>

/* The nearest of `names` by edits, ignoring letter case; NULL if none is near enough to be a slip. */
const char *fccs_suggest(const char *word, size_t count, const char *const *names);

#endif
