/* Reads, hashes and copies bit sets. A vertex is a set of edges: `width` bytes, with edge j in
 * bit j % 8 of byte j / 8. */
#pragma once

#include "limbs.h"

enum Status { DONE = 0, NO_MEMORY = 1, NOT_A_VERTEX = 2, TOO_NARROW = 3 };

INLINE int has_bit(const uint8_t *set, int64_t j) { return set[j >> 3] >> (j & 7) & 1; }

INLINE void flip_bit(uint8_t *set, int64_t j) { set[j >> 3] ^= (uint8_t)(1 << (j & 7)); }

INLINE int64_t bytes_of(int64_t bits) { return (bits + 7) / 8; }

INLINE int64_t words_of(int64_t bits) { return (bits + 63) / 64; }

/* Edges 64 · word onwards, with zeros past the end. */
INLINE uint64_t word_of_set(const uint8_t *set, int64_t width, int64_t word) {
    const uint8_t *bytes = set + 8 * word;
    uint64_t bits = 0;
    if (8 * word + 8 <= width) /* with a constant length, the loop is one load */
        for (int i = 0; i < 8; i++) bits |= (uint64_t)bytes[i] << 8 * i;
    else
        for (int64_t i = 0; 8 * word + i < width; i++) bits |= (uint64_t)bytes[i] << 8 * i;
    return bits;
}

/* Without the processor's instruction, the compiler's own count is a slow call. */
INLINE int64_t count_bits(uint64_t x) {
    x -= x >> 1 & 0x5555555555555555u;
    x = (x & 0x3333333333333333u) + (x >> 2 & 0x3333333333333333u);
    return (int64_t)(((x + (x >> 4)) & 0x0F0F0F0F0F0F0F0Fu) * 0x0101010101010101u >> 56);
}

INLINE int64_t distance_between(const uint8_t *one, const uint8_t *other, int64_t width) {
    int64_t distance = 0;
    for (int64_t word = 0; 8 * word < width; word++)
        distance += count_bits(word_of_set(one, width, word) ^ word_of_set(other, width, word));
    return distance;
}

INLINE uint64_t mix(uint64_t x) { /* the finaliser of splitmix64 */
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9u;
    x = (x ^ x >> 27) * 0x94D049BB133111EBu;
    return x ^ x >> 31;
}

/* For a few dozen bytes, moves that overlap are quicker than a call of memcpy. */
INLINE void copy_short(void *restrict to, const void *restrict from, size_t bytes) {
    if (bytes < 8 || bytes > 32) {
        memcpy(to, from, bytes);
    } else if (bytes < 16) {
        memcpy(to, from, 8);
        memcpy((char *)to + bytes - 8, (const char *)from + bytes - 8, 8);
    } else {
        memcpy(to, from, 16);
        memcpy((char *)to + bytes - 16, (const char *)from + bytes - 16, 16);
    }
}
