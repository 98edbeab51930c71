/* Holds all vertices of a zonotope, so that a wall is an edge whose flip is among them.
 *
 * Of two opposite sets, the one with edge 0 is held. Both have one key, which is linear in the
 * set. A filter of bits rules out most keys. The rest are compared as whole sets, so no collision
 * can make a wall. */
#include "../../exact/c/sets.h"

enum { PROBES = 64 }; /* are fetched from memory side by side */

SHARED(Known, {
    int64_t size, slot_count, filter_words;
    const uint64_t *keys; /* of each edge. The exclusive or of all is zero. */
    uint64_t *filter;     /* a power of two long */
    uint64_t *slots;      /* each is a set in whole words, or zero. One at least stays empty. */
});

INLINE uint64_t key_of(const Known *k, const uint64_t *set, int64_t words) {
    uint64_t key = 0;
    for (int64_t word = 0; word < words; word++)
        for (uint64_t rest = set[word]; rest; rest &= rest - 1)
            key ^= k->keys[64 * word + __builtin_ctzll(rest)];
    return key;
}

INLINE uint64_t *filter_word(const Known *k, uint64_t key) {
    return k->filter + (key >> 6 & (uint64_t)(k->filter_words - 1));
}

INLINE uint64_t *first_slot(const Known *k, uint64_t key, int64_t words) {
    return k->slots + (int64_t)((TwoLimbs)key * (uint64_t)k->slot_count >> 64) * words;
}

INLINE void take_side_of_edge_0(const Known *k, uint64_t *set, int64_t words) {
    uint64_t flip = (set[0] & 1) - 1;
    for (int64_t word = 0; word < words; word++) set[word] ^= flip;
    set[words - 1] &= UINT64_MAX >> (-k->size & 63);
}

/* The slot that holds the set, or else the empty one where it belongs. */
INLINE uint64_t *slot_of(const Known *k, const uint64_t *set, uint64_t key, int64_t words) {
    const uint64_t *end = k->slots + k->slot_count * words;
    for (uint64_t *slot = first_slot(k, key, words);; slot = slot + words == end ? k->slots : slot + words) {
        uint64_t difference = 0;
        for (int64_t word = 0; word < words; word++) difference |= slot[word] ^ set[word];
        if (!difference | !slot[0]) return slot;
    }
}

/* A vertex comes as the sum of ±2^j over the edges j, which is 2·set - (2^size - 1). */
EXPORT(void, add_known, (const Known *k, const Limb *sums, int64_t count, int64_t limbs)) {
    int64_t words = words_of(k->size);
    uint64_t sets[PROBES][words], keys[PROBES];
    for (; count > 0; count -= PROBES) {
        int64_t group = count < PROBES ? count : PROBES;
        for (int64_t i = 0; i < group; i++, sums += limbs) {
            shift_down(sets[i], words, sums, limbs, 1);
            sets[i][words - 1] ^= (uint64_t)1 << (k->size - 1) % 64;
            take_side_of_edge_0(k, sets[i], words);
            keys[i] = key_of(k, sets[i], words);
            __builtin_prefetch(first_slot(k, keys[i], words));
            __builtin_prefetch(filter_word(k, keys[i]));
        }
        for (int64_t i = 0; i < group; i++) {
            *filter_word(k, keys[i]) |= (uint64_t)1 << keys[i] % 64;
            copy_short(slot_of(k, sets[i], keys[i], words), sets[i], sizeof sets[i]);
        }
    }
}

INLINE bool holds_flip(const Known *k, const uint64_t *set, uint64_t key, int64_t edge, int64_t words) {
    uint64_t flipped[words];
    for (int64_t word = 0; word < words; word++)
        flipped[word] = set[word] ^ (uint64_t)(word == edge >> 6) << (edge & 63);
    take_side_of_edge_0(k, flipped, words);
    return slot_of(k, flipped, key ^ k->keys[edge], words)[0];
}

INLINE enum Status walls_in_words(const Known *shared, const uint8_t *members, int64_t count,
                                  uint8_t *walls, int64_t words) {
    const Known local = *shared, *k = &local; /* a copy stays in registers across stores */
    int64_t width = bytes_of(k->size);
    uint64_t set[words];
    uint16_t edges[k->size + 1];
    for (; count; count--, members += width, walls += width) {
        for (int64_t word = 0; word < words; word++) set[word] = word_of_set(members, width, word);
        take_side_of_edge_0(k, set, words);
        uint64_t key = key_of(k, set, words);
        __builtin_prefetch(first_slot(k, key, words));
        int64_t passed = 0;
        for (int64_t j = 0; j < k->size; j++) {
            edges[passed] = (uint16_t)j;
            passed += *filter_word(k, key ^ k->keys[j]) >> (key ^ k->keys[j]) % 64 & 1;
        }
        for (int64_t i = 0; i < passed; i++)
            __builtin_prefetch(first_slot(k, key ^ k->keys[edges[i]], words));
        if (!slot_of(k, set, key, words)[0]) return NOT_A_VERTEX;
        for (int64_t i = 0; i < passed; i++)
            walls[edges[i] / 8] |= (uint8_t)(holds_flip(k, set, key, edges[i], words) << edges[i] % 8);
    }
    return DONE;
}

/* The walls are zero at the start. */
EXPORT(int64_t, known_walls, (const Known *k, const uint8_t *members, int64_t count, uint8_t *walls)) {
    switch (words_of(k->size)) {
    case 1: return walls_in_words(k, members, count, walls, 1);
    case 2: return walls_in_words(k, members, count, walls, 2);
    default: return walls_in_words(k, members, count, walls, words_of(k->size));
    }
}
