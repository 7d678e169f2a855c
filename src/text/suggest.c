#include "text/suggest.h"

#include "base/memory.h"
#include "text/unicode.h"

#include <string.h>

enum {
    LONGEST = 40
};

/* Insertions, deletions, changes and swaps of neighbours (the optimal string alignment distance). */
static size_t edits(const char *a, size_t a_length, const char *b, size_t b_length)
{
    size_t cost[LONGEST + 1][LONGEST + 1] = {{0}};

    for (size_t i = 0; i <= a_length; i++) {
        for (size_t j = 0; j <= b_length; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = i + j;
                continue;
            }
            const size_t changed = cost[i - 1][j - 1] + (fccs_lower(a[i - 1]) != fccs_lower(b[j - 1]));
            cost[i][j] = fccs_min_size(changed, fccs_min_size(cost[i - 1][j], cost[i][j - 1]) + 1);
            if (i > 1 && j > 1 && fccs_lower(a[i - 1]) == fccs_lower(b[j - 2]) &&
                fccs_lower(a[i - 2]) == fccs_lower(b[j - 1])) {
                cost[i][j] = fccs_min_size(cost[i][j], cost[i - 2][j - 2] + 1);
            }
        }
    }
    return cost[a_length][b_length];
}

static size_t common_prefix(const char *a, const char *b)
{
    size_t length = 0;

    while (a[length] != '\0' && fccs_lower(a[length]) == fccs_lower(b[length])) {
        length++;
    }
    return length;
}

static bool same_letters(const char *a, const char *b)
{
    return a[strspn(a, b)] == '\0' && b[strspn(b, a)] == '\0';
}

/* Lower is nearer, and SIZE_MAX is too far. A name cut short or spelled out ("tolerance") ranks after a single slip;
 * among equals, the same letters win, then the nearer length, then the longer common start. */
static size_t remoteness(const char *word, const char *name)
{
    const size_t word_length = strlen(word);
    const size_t name_length = strlen(name);

    if (word_length > LONGEST || name_length > LONGEST) {
        return SIZE_MAX;
    }
    const size_t distance = edits(word, word_length, name, name_length);
    const size_t prefix = common_prefix(word, name);
    const size_t shorter = fccs_min_size(word_length, name_length);
    const size_t longer = fccs_max_size(word_length, name_length);
    size_t halves = SIZE_MAX;

    if (distance < longer && (shorter > 1 || prefix > 0) && distance <= 1 + word_length / 4) {
        halves = 2 * distance;
    }
    if (prefix == shorter && prefix >= 3) {
        halves = fccs_min_size(halves, 3);
    }
    if (halves == SIZE_MAX) {
        return SIZE_MAX;
    }
    return halves << 24 | (size_t)!same_letters(word, name) << 16 | (longer - shorter) << 8 | (LONGEST - prefix);
}

const char *fccs_suggest(const char *word, size_t count, const char *const *names)
{
    const char *nearest = NULL;
    size_t least = SIZE_MAX;

    for (size_t n = 0; n < count; n++) {
        const size_t score = remoteness(word, names[n]);
        if (score < least) {
            least = score;
            nearest = names[n];
        }
    }
    return nearest;
}
