/* Merges equal flats and adds up their weights. A record is 32-bit words: four of key, the
 * weights, then a basis. Records lie densely, behind an index that is nearly in order of hash. */
#include "weights.h"

enum { KEY_WORDS = 4, AHEAD = 16, CHUNK_BITS = 20 };

SHARED(Chunk, {
    uint32_t *words;
});

SHARED(Table, {
    const Chunk *chunks; /* entries never move, so growing copies nothing */
    int64_t words;
    uint32_t *index; /* numbers of entries, from 1; long enough that probing never wraps */
    uint64_t homes;  /* the slots where probing may start */
    uint64_t parts;  /* the hashes lie in one of so many equal ranges */
});

INLINE uint32_t *home(const Table *table, const uint32_t *record) {
    uint64_t hash;
    memcpy(&hash, record, sizeof hash);
    return table->index + (uint64_t)((unsigned __int128)(hash * table->parts) * table->homes >> 64);
}

INLINE uint32_t *entry(const Table *table, uint32_t number) {
    uint32_t place = number - 1;
    return table->chunks[place >> CHUNK_BITS].words + place % (1u << CHUNK_BITS) * table->words;
}

INLINE void merge(const Moduli *moduli, int64_t words, uint32_t *held, const uint32_t *record) {
    int64_t at = KEY_WORDS;
    for (int weight = 0; weight < moduli->weights; weight++)
        for (int64_t k = 0; k < moduli->count; k++, at++)
            held[at] = add_mod(held[at], record[at], moduli->primes[k]);
    /* The least basis stays, so that the order of arrival leaves no trace. */
    while (at < words && record[at] == held[at]) at++;
    if (at < words && record[at] < held[at])
        for (; at < words; at++) held[at] = record[at];
}

INLINE void prefetch_entries(const Table *table, const uint32_t *slot) {
    for (const uint32_t *end = slot + 2; slot < end && *slot; slot++) {
        __builtin_prefetch(entry(table, *slot));
        __builtin_prefetch(entry(table, *slot) + table->words - 1);
    }
}

/* There must be space for every record to be new. Returns the number of entries. */
EXPORT(int64_t, flats_admit, (const Table *table, int64_t held, const Moduli *moduli,
        const uint32_t *records, int64_t count)) {
    int64_t words = table->words;
    for (int64_t i = 0; i < count; i++) {
        const uint32_t *record = records + i * words;
        if (i + 2 * AHEAD < count) {
            __builtin_prefetch(home(table, record + 2 * AHEAD * words));
            prefetch_entries(table, home(table, record + AHEAD * words));
        }
        uint32_t *slot = home(table, record);
        while (*slot && memcmp(entry(table, *slot), record, 4 * KEY_WORDS)) slot++;
        if (*slot) {
            merge(moduli, words, entry(table, *slot), record);
        } else {
            *slot = (uint32_t)++held;
            memcpy(entry(table, *slot), record, 4 * (size_t)words);
        }
    }
    return held;
}

/* Fills an empty index. */
EXPORT(void, flats_reindex, (const Table *table, int64_t held)) {
    for (uint32_t number = 1; number <= held; number++) {
        if (number + (int64_t)AHEAD <= held)
            __builtin_prefetch(home(table, entry(table, number + AHEAD)));
        uint32_t *slot = home(table, entry(table, number));
        while (*slot) slot++;
        *slot = number;
    }
}

EXPORT(void, flats_gather, (const Table *table, const uint32_t *numbers, int64_t count,
        uint32_t *out)) {
    for (int64_t i = 0; i < count; i++) {
        if (i + AHEAD < count) __builtin_prefetch(entry(table, numbers[i + AHEAD]));
        memcpy(out + i * table->words, entry(table, numbers[i]), 4 * (size_t)table->words);
    }
}
