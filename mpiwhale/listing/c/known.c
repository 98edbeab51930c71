/* Holds all vertices of a zonotope, so that a wall is an edge whose flip is among them.
 *
 * Of two opposite sets, the one with edge 0 is held. Both have one key, which is linear in the
 * set. A filter of bits rules out most keys. The rest are compared as whole sets, so no collision
 * can make a wall. */
#include "../../exact/c/sets.h"

enum { GROUP = 32 }; /* vertices whose slots are fetched from memory side by side */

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

INLINE uint64_t *next_slot(const Known *k, uint64_t *slot, int64_t words) {
    return slot + words == k->slots + k->slot_count * words ? k->slots : slot + words;
}

INLINE void take_side_of_edge_0(const Known *k, uint64_t *set, int64_t words) {
    uint64_t flip = (set[0] & 1) - 1;
    for (int64_t word = 0; word < words; word++) set[word] ^= flip;
    set[words - 1] &= UINT64_MAX >> (-k->size & 63);
}

/* A vertex comes once, as the sum of ±2^j over the edges j, which is 2·set - (2^size - 1). */
EXPORT(void, add_known, (const Known *k, const Limb *sums, int64_t count, int64_t limbs)) {
    int64_t words = words_of(k->size);
    uint64_t sets[GROUP][words], keys[GROUP];
    for (; count > 0; count -= GROUP) {
        int64_t group = count < GROUP ? count : GROUP;
        for (int64_t i = 0; i < group; i++, sums += limbs) {
            shift_down(sets[i], words, sums, limbs, 1);
            sets[i][words - 1] ^= (uint64_t)1 << (k->size - 1) % 64;
            take_side_of_edge_0(k, sets[i], words);
            keys[i] = key_of(k, sets[i], words);
            __builtin_prefetch(first_slot(k, keys[i], words));
            __builtin_prefetch(filter_word(k, keys[i]));
        }
        for (int64_t i = 0; i < group; i++) {
            uint64_t *slot = first_slot(k, keys[i], words);
            while (slot[0]) slot = next_slot(k, slot, words);
            copy_short(slot, sets[i], sizeof sets[i]);
            *filter_word(k, keys[i]) |= (uint64_t)1 << keys[i] % 64;
        }
    }
}

/* Asks whether a slot holds a vertex of the group with one edge flipped, or with none if that is -1. */
typedef struct {
    uint64_t *slot;
    int32_t vertex, edge;
} Probe;

INLINE bool finds(const Known *k, Probe probe, const uint64_t *sets, int64_t words) {
    uint64_t difference = 0, opposite = -(uint64_t)(probe.edge == 0);
    for (int64_t word = 0; word < words; word++) {
        uint64_t flips = opposite ^ (uint64_t)(word == probe.edge >> 6) << (probe.edge & 63);
        if (word == words - 1) flips &= UINT64_MAX >> (-k->size & 63);
        difference |= probe.slot[word] ^ sets[probe.vertex * words + word] ^ flips;
    }
    return !difference;
}

/* Takes all probes a step at a time, which needs no branch. Returns how many vertices it met. */
INLINE int64_t follow(const Known *k, Probe *probes, int64_t count, const uint64_t *sets,
                      uint8_t *walls, int64_t words) {
    int64_t vertices = 0, width = bytes_of(k->size);
    for (int64_t left; count; count = left) {
        left = 0;
        for (int64_t i = 0; i < count; i++) {
            Probe probe = probes[i];
            int found = finds(k, probe, sets, words), is_flip = probe.edge >= 0, edge = probe.edge & -is_flip;
            walls[probe.vertex * width + (edge >> 3)] |= (uint8_t)((found & is_flip) << (edge & 7));
            vertices += found & !is_flip;
            probes[left] = (Probe){next_slot(k, probe.slot, words), probe.vertex, probe.edge};
            left += !found & (probe.slot[0] != 0);
        }
    }
    return vertices;
}

INLINE bool group_walls(const Known *shared, const uint8_t *members, int32_t count, uint8_t *walls,
                        Probe *probes, int64_t words) {
    const Known local = *shared, *k = &local; /* a copy stays in registers across stores */
    int64_t width = bytes_of(k->size), listed = 0;
    uint64_t sets[GROUP * words];
    for (int32_t vertex = 0; vertex < count; vertex++, members += width) {
        uint64_t *set = sets + vertex * words;
        for (int64_t word = 0; word < words; word++) set[word] = word_of_set(members, width, word);
        take_side_of_edge_0(k, set, words);
        uint64_t key = key_of(k, set, words);
        int64_t first = listed;
        for (int32_t j = 0; j < k->size; j++) {
            probes[listed].edge = j;
            listed += *filter_word(k, key ^ k->keys[j]) >> (key ^ k->keys[j]) % 64 & 1;
        }
        for (int64_t i = first; i < listed; i++) {
            probes[i].vertex = vertex;
            __builtin_prefetch(probes[i].slot = first_slot(k, key ^ k->keys[probes[i].edge], words));
        }
        probes[listed++] = (Probe){first_slot(k, key, words), vertex, -1};
    }
    return follow(k, probes, listed, sets, walls, words) == count;
}

/* The walls are zero at the start. */
EXPORT(int64_t, known_walls, (const Known *k, const uint8_t *members, int64_t count, uint8_t *walls)) {
    int64_t width = bytes_of(k->size), words = words_of(k->size);
    Probe *probes = malloc(GROUP * (size_t)(k->size + 1) * sizeof(Probe));
    enum Status status = probes ? DONE : NO_MEMORY;
    for (; count > 0 && status == DONE; count -= GROUP, members += GROUP * width, walls += GROUP * width) {
        int32_t group = count < GROUP ? (int32_t)count : GROUP;
        bool are_vertices = words == 1   ? group_walls(k, members, group, walls, probes, 1)
                            : words == 2 ? group_walls(k, members, group, walls, probes, 2)
                                         : group_walls(k, members, group, walls, probes, words);
        status = are_vertices ? DONE : NOT_A_VERTEX;
    }
    free(probes);
    return status;
}
