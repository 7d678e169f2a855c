/* The library names an option by its Python keyword, and the command shows the flag instead. */
#ifndef FCCS_CLI_FLAGS_H
#define FCCS_CLI_FLAGS_H

#include "base/memory.h"

/* Rewrites `max_samples` as --max-samples, `solver="fem"` as --solver fem, `paper=True` as --paper and
 * `columns=["x", "n0"]` as --columns x,n0. Other text in backticks stays, as does a user's text in single quotes. The
 * result lives in `arena`; it is `message` itself if memory runs out. */
const char *fccs_message_with_flags(const char *message, fccs_arena *arena);

#endif
