/* Lists whose items may hold brackets, as in "normal(0,1),beta(2,5)". */
#ifndef FCCS_TEXT_LIST_H
#define FCCS_TEXT_LIST_H

#include "base/memory.h"

typedef struct {
    size_t count;
    char **items;
} fccs_list;

/* One more than the separators that are outside brackets. */
size_t fccs_list_length(const char *text, char separator);
/* Cuts a copy of the text at those separators, and trims the items. False when memory runs out. */
bool fccs_list_split(const char *text, char separator, fccs_arena *arena, fccs_list *list);

#endif
