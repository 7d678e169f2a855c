#include "quadrature/sparse/tiers.h"

enum {
    OCTAVES = 128,
    SHAPES = 256,
    FIRST_SHARE = 64,    /* the first tier takes at least one in this many of the open nodes */
    FEWEST_NODES = 4096, /* and at least this many, so that a small grid is tested whole */
    GROWTH = 3           /* the open nodes up to a tier, over those up to the one before */
};

/* Of the open blocks, by the octave of their size. */
typedef struct {
    uint64_t nodes[OCTAVES];
    double *corner_sums; /* OCTAVES x channels */
    uint64_t total;
} histogram;

/* Writes the sum of the moduli of a block's surpluses in each channel, and returns by how many octaves the largest sum
 * is below its channel's scale, counted from 1. */
static uint8_t measure(const fccs_marking *marking, uint32_t member, double *sums)
{
    const fccs_work *work = marking->grid->work;
    const double *surpluses = fccs_interpolant_surpluses(&marking->grid->interpolant, member);
    const size_t nodes = marking->grid->set.members[member].nodes;
    double largest = 0;
    uint64_t bits = 0;

    for (size_t c = 0; c < work->problem->channel_count; c++) {
        const fccs_screening *screening = &marking->contributions->screenings[c];
        double sum = 0;
        for (size_t n = 0; n < nodes && screening->counts; n++) {
            sum += fccs_channel_size(surpluses + n * work->width, work->parts, c);
        }
        sums[c] = sum;
        largest = fccs_max(largest, sum / (screening->scale + DBL_MIN));
    }
    largest = fccs_min(largest, 1);
    memcpy(&bits, &largest, sizeof bits);
    return (uint8_t)fccs_min_size(DBL_MAX_EXP - (bits >> (DBL_MANT_DIG - 1)), OCTAVES - 1);
}

/* Cuts the octaves into tiers, and returns how many there are. */
static size_t cut(const histogram *h, uint8_t tier_of[OCTAVES])
{
    uint64_t wanted = fccs_max_size(FEWEST_NODES, h->total / FIRST_SHARE);
    uint64_t nodes = 0;
    uint8_t tier = 0;

    for (size_t octave = 0; octave < OCTAVES; octave++) {
        tier_of[octave] = tier;
        nodes += h->nodes[octave];
        if (nodes >= wanted && nodes < h->total && tier + 1 < FCCS_MOST_TIERS) {
            wanted = GROWTH * nodes;
            tier++;
        }
    }
    return (size_t)tier + 1;
}

/* A hash of the block's levels and of whether it is open, which is odd if they are all 2. */
static uint8_t shape_of(const fccs_member *m, bool open)
{
    uint32_t hash = open;
    bool of_level_two = true;

    for (size_t a = 0; a < m->active; a++) {
        hash = (hash + (uint32_t)m->axes[a].level) * UINT32_C(0x9e3779b1);
        of_level_two &= m->axes[a].level == 2;
    }
    return (uint8_t)(hash >> 25 << 1 | of_level_two);
}

/* A counting sort by tier. Within a tier, blocks of one shape go together, so that the processor predicts the loops. */
static void sort(fccs_tiers *tiers, const fccs_marking *marking, const uint8_t *octaves, const uint8_t *shapes,
                 const uint8_t tier_of[OCTAVES])
{
    uint32_t next[FCCS_MOST_TIERS * SHAPES + 1] = {0};

    for (size_t member = 0; member < marking->count; member++) {
        next[tier_of[octaves[member]] * SHAPES + shapes[member] + 1]++;
    }
    for (size_t n = 0; n < tiers->count * SHAPES; n++) {
        tiers->starts[n / SHAPES + 1] = next[n + 1] += next[n];
    }
    for (uint32_t member = 0; member < marking->count; member++) {
        tiers->entries[next[tier_of[octaves[member]] * SHAPES + shapes[member]]++] =
            (fccs_tier_entry){member, !marking->marks[member].expanded, shapes[member] % 2 == 1};
    }
}

bool fccs_tiers_init(fccs_tiers *tiers, const fccs_marking *marking, bool whole, fccs_arena *arena)
{
    const size_t channels = marking->grid->work->problem->channel_count;
    uint8_t *octaves = FCCS_NEW(arena, uint8_t, marking->count);
    uint8_t *shapes = FCCS_NEW(arena, uint8_t, marking->count);
    double *sums = FCCS_NEW(arena, double, channels);
    histogram h = {.corner_sums = FCCS_NEW(arena, double, channels *OCTAVES)};
    uint8_t tier_of[OCTAVES];

    *tiers = (fccs_tiers){.entries = FCCS_NEW(arena, fccs_tier_entry, marking->count),
                          .corner_rests = FCCS_NEW(arena, double, channels *FCCS_MOST_TIERS)};
    if (arena->failed) {
        return false;
    }
    for (uint32_t member = 0; member < marking->count; member++) {
        const fccs_member *m = &marking->grid->set.members[member];
        shapes[member] = shape_of(m, !marking->marks[member].expanded);
        if (!marking->marks[member].expanded && !whole) {
            const size_t octave = octaves[member] = measure(marking, member, sums);
            h.nodes[octave] += m->nodes;
            h.total += m->nodes;
            for (size_t c = shapes[member] % 2 == 1 ? channels : 0; c-- > 0;) {
                h.corner_sums[octave * channels + c] += sums[c];
            }
        }
    }
    tiers->count = cut(&h, tier_of);
    for (size_t n = 0; n < OCTAVES * channels; n++) {
        for (size_t tier = 0; tier < tier_of[n / channels]; tier++) {
            tiers->corner_rests[tier * channels + n % channels] += h.corner_sums[n];
        }
    }
    sort(tiers, marking, octaves, shapes, tier_of);
    return true;
}
