/* Flips and hashes sets of edges in bulk, and keeps a table of distinct ones. */
#include "sets.h"

/* For each set and each of its `flips` in turn, the set with that one edge flipped. */
EXPORT(void, flip_each, (const uint8_t *sets, const uint8_t *flips, int64_t count, int64_t width,
        uint8_t *out)) {
    for (; count; count--, sets += width, flips += width)
        for (int64_t byte = 0; byte < width; byte++)
            for (unsigned rest = flips[byte]; rest; rest &= rest - 1, out += width) {
                memcpy(out, sets, width);
                out[byte] ^= (uint8_t)(rest & -rest);
            }
}

static uint64_t hash_set(const uint8_t *set, int64_t width) {
    uint64_t sum = 0;
    for (int64_t word = 0; 8 * word < width; word++)
        sum += mix(word_of_set(set, width, word) + (uint64_t)(word + 1) * 0x9E3779B97F4A7C15u);
    return mix(sum);
}

EXPORT(void, hash_sets, (const uint8_t *sets, int64_t count, int64_t width, uint64_t *hashes)) {
    for (int64_t i = 0; i < count; i++) hashes[i] = hash_set(sets + i * width, width);
}

/* Appends to `held` the sets that it lacks, and lists their places in `fresh`. Returns how many.
 * A slot is 0, or 1 + a place in `held`. Whole sets are compared, so no collision can merge two. */
EXPORT(int64_t, insert_sets, (uint32_t *slots, int64_t slot_count, uint8_t *held,
        int64_t held_count, const uint8_t *sets, int64_t count, int64_t width, int64_t *fresh,
        OPTIONAL uint32_t *entries)) {
    int64_t added = 0;
    for (int64_t i = 0; i < count; i++, sets += width) {
        uint64_t slot = hash_set(sets, width); /* owners share the high bits, so use the low */
        for (;; slot++) {
            uint32_t *place = slots + (slot & (uint64_t)(slot_count - 1));
            if (*place && memcmp(held + (*place - 1) * width, sets, width)) continue;
            if (!*place) {
                memcpy(held + (held_count + added) * width, sets, width);
                fresh[added++] = i;
                *place = (uint32_t)(held_count + added);
            }
            if (entries) entries[i] = *place - 1;
            break;
        }
    }
    return added;
}
