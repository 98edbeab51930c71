/* Flips and hashes sets of edges in bulk, and keeps a table of distinct ones. */
#include "sets.h"

enum { LOOKAHEAD = 32 }; /* sets whose memory is asked for before the first is needed */

EXPORT(void, set_sizes, (const uint8_t *sets, int64_t count, int64_t width, int64_t *sizes)) {
    for (int64_t i = 0; i < count; i++, sets += width) {
        int64_t size = 0;
        for (int64_t word = 0; 8 * word < width; word++)
            size += count_bits(word_of_set(sets, width, word));
        sizes[i] = size;
    }
}

/* For each set and each of its `flips` in turn, the set with that one edge flipped. */
EXPORT(void, flip_each, (const uint8_t *sets, const uint8_t *flips, int64_t count, int64_t width,
        uint8_t *out)) {
    for (; count; count--, sets += width, flips += width)
        for (int64_t word = 0; 8 * word < width; word++)
            for (uint64_t rest = word_of_set(flips, width, word); rest; rest &= rest - 1) {
                int64_t edge = 64 * word + __builtin_ctzll(rest);
                copy_short(out, sets, width);
                out[edge >> 3] = sets[edge >> 3] ^ (uint8_t)(1 << (edge & 7));
                out += width;
            }
}

INLINE uint64_t hash_set(const uint8_t *set, int64_t width) {
    uint64_t sum = 0;
    for (int64_t word = 0; 8 * word < width; word++)
        sum += mix(word_of_set(set, width, word) + (uint64_t)(word + 1) * 0x9E3779B97F4A7C15u);
    return mix(sum);
}

EXPORT(void, hash_sets, (const uint8_t *sets, int64_t count, int64_t width, uint64_t *hashes)) {
    for (int64_t i = 0; i < count; i++) hashes[i] = hash_set(sets + i * width, width);
}

INLINE bool differ(const uint8_t *one, const uint8_t *other, int64_t width) {
    uint64_t between = 0;
    for (int64_t word = 0; 8 * word < width; word++)
        between |= word_of_set(one, width, word) ^ word_of_set(other, width, word);
    return between;
}

/* Appends to `held` the sets that it lacks, and lists their places in `fresh`. Returns how many.
 * A slot is 0, or 1 + a place in `held`. Whole sets are compared, so no collision can merge two.
 * Owners share the high bits of a hash, so the low ones choose the slot. */
EXPORT(int64_t, insert_sets, (uint32_t *slots, int64_t slot_count, uint8_t *held,
        int64_t held_count, const uint8_t *sets, const uint64_t *hashes, int64_t count,
        int64_t width, int64_t *fresh, OPTIONAL uint32_t *entries)) {
    uint64_t mask = (uint64_t)slot_count - 1;
    int64_t added = 0;
    for (int64_t i = 0; i < count; i++, sets += width) {
        if (i + LOOKAHEAD < count) {
            int64_t soon = slots[hashes[i + LOOKAHEAD / 2] & mask];
            __builtin_prefetch(slots + (hashes[i + LOOKAHEAD] & mask));
            __builtin_prefetch(held + (soon - (soon > 0)) * width);
            __builtin_prefetch(held + soon * width - (soon > 0));
        }
        uint64_t slot = hashes[i] & mask;
        while (slots[slot] && differ(held + (slots[slot] - 1) * width, sets, width))
            slot = (slot + 1) & mask;
        if (!slots[slot]) {
            copy_short(held + (held_count + added) * width, sets, width);
            fresh[added++] = i;
            slots[slot] = (uint32_t)(held_count + added);
        }
        if (entries) entries[i] = slots[slot] - 1;
    }
    return added;
}
