/* Reads, hashes and copies bit sets. A vertex is a set of edges: `width` bytes, with edge j in
 * bit j % 8 of byte j / 8. */
#pragma once

#include "limbs.h"

enum Status { DONE = 0, NO_MEMORY = 1, NOT_A_VERTEX = 2, TOO_NARROW = 3 };

INLINE int has_bit(const uint8_t *set, int64_t j) { return set[j >> 3] >> (j & 7) & 1; }

INLINE void flip_bit(uint8_t *set, int64_t j) { set[j >> 3] ^= (uint8_t)(1 << (j & 7)); }

INLINE int64_t bytes_of(int64_t bits) { return (bits + 7) / 8; }

INLINE int64_t words_of(int64_t bits) { return (bits + 63) / 64; }

INLINE uint64_t little_endian(const uint8_t *bytes, int count) {
    uint64_t bits = 0;
    if (__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__) memcpy(&bits, bytes, count);
    else while (count--) bits = bits << 8 | bytes[count];
    return bits;
}

/* Edges 64 · word onwards, with zeros past the end. A short last word takes loads that overlap. */
INLINE uint64_t word_of_set(const uint8_t *set, int64_t width, int64_t word) {
    int64_t left = width - 8 * word;
    if (left >= 8) return little_endian(set + 8 * word, 8);
    if (width >= 8) return little_endian(set + width - 8, 8) >> 8 * (8 - left);
    if (width >= 4) return little_endian(set, 4) | little_endian(set + width - 4, 4) << 8 * (width - 4);
    return set[0] | set[width / 2] << 8 * (width / 2) | set[width - 1] << 8 * (width - 1);
}

INLINE void store_little_endian(uint8_t *bytes, int count, uint64_t bits) {
    if (__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__) memcpy(bytes, &bits, count);
    else for (int i = 0; i < count; i++) bytes[i] = (uint8_t)(bits >> 8 * i);
}

INLINE void store_word(uint8_t *set, int64_t width, int64_t word, uint64_t bits) {
    int64_t left = width - 8 * word;
    set += 8 * word;
    if (left >= 8) {
        store_little_endian(set, 8, bits);
    } else if (left >= 4) {
        store_little_endian(set, 4, bits);
        store_little_endian(set + left - 4, 4, bits >> 8 * (left - 4));
    } else {
        for (int64_t byte = 0; byte < left; byte++) set[byte] = (uint8_t)(bits >> 8 * byte);
    }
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

INLINE void copy_both_ends(char *restrict to, const char *restrict from, size_t bytes, size_t end) {
    memcpy(to, from, end);
    memcpy(to + bytes - end, from + bytes - end, end);
}

/* For a few dozen bytes, moves that overlap are quicker than a call of memcpy. */
INLINE void copy_short(void *restrict to, const void *restrict from, size_t bytes) {
    if (bytes < 4 || bytes > 64) memcpy(to, from, bytes);
    else if (bytes < 8) copy_both_ends(to, from, bytes, 4);
    else if (bytes < 16) copy_both_ends(to, from, bytes, 8);
    else if (bytes <= 32) copy_both_ends(to, from, bytes, 16);
    else copy_both_ends(to, from, bytes, 32);
}
