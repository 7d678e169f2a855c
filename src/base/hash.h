/* Hashes and seeded random numbers. Stored files hold these keys, so the functions must never change. */
#ifndef FCCS_BASE_HASH_H
#define FCCS_BASE_HASH_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* 128 bits, so that two different things never share a key in practice. Zero it to start. */
typedef struct {
    uint64_t word[2];
} fccs_key;

/* The SplitMix64 finaliser. */
static inline uint64_t fccs_mix(uint64_t x)
{
    x += 0x9e3779b97f4a7c15U;
    x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9U;
    x = (x ^ (x >> 27)) * 0x94d049bb133111ebU;
    return x ^ (x >> 31);
}

static inline fccs_key fccs_key_add(fccs_key key, uint64_t value)
{
    return (fccs_key){{fccs_mix(key.word[0] ^ value) + key.word[1], fccs_mix(key.word[1] + ~value) ^ key.word[0]}};
}

static inline fccs_key fccs_key_add_double(fccs_key key, double value)
{
    uint64_t bits = 0;

    memcpy(&bits, &value, sizeof bits);
    return fccs_key_add(key, bits);
}

static inline fccs_key fccs_key_add_text(fccs_key key, const char *text)
{
    for (; *text != '\0'; text++) {
        key = fccs_key_add(key, (unsigned char)*text);
    }
    return fccs_key_add(key, 0);
}

static inline bool fccs_key_equal(fccs_key a, fccs_key b)
{
    return a.word[0] == b.word[0] && a.word[1] == b.word[1];
}

/* Number `index` of the stream `seed`: uniform in (0, 1). */
static inline double fccs_uniform(uint64_t seed, uint64_t index)
{
    return ((double)(fccs_mix(fccs_mix(seed) + index * 0x9e3779b97f4a7c15U) >> 12) + 0.5) * 0x1p-52;
}

#endif
