/* Reads the paper's layers from the rows of the full group. */
#include "whale.h"

typedef int16_t Eight __attribute__((vector_size(16)));

/* The first place from `at` on that holds the value, or `size`. Few do. */
INLINE int64_t find_value(const int16_t *values, int64_t at, int64_t size, int16_t value) {
    for (; at + 8 <= size; at += 8) {
        Eight block;
        uint64_t halves[2];
        memcpy(&block, values + at, sizeof block);
        block = block == value;
        memcpy(halves, &block, sizeof halves);
        if (halves[0] | halves[1]) break;
    }
    while (at < size && values[at] != value) at++;
    return at;
}

/* Replace entry i of d numbers, and put them in order, times the sign and plus the offset.
 * Returns whether they fit. */
INLINE bool exchanged(const int16_t *numbers, int d, int64_t i, int64_t other, int64_t sign, int64_t offset,
                      int16_t *sorted) {
    bool fit = true;
    for (int j = 0; j < d; j++) {
        int from = sign < 0 ? d - 1 - j : j;
        int64_t number = (from == i ? other : numbers[from]) * sign + offset;
        fit &= number == (sorted[j] = (int16_t)number);
    }
    sort_weights(sorted, d);
    return fit;
}

/* For each row with a coordinate of that value, write its number, and its certificate and the hash
 * of its point as seen through that coordinate, with `sign` -1 those of the opposite. Returns how
 * many there are, or -1 if a number is out of range. */
EXPORT(int64_t, whale_views, (const Whale *whale, const int16_t *points,
        const int16_t *certificates, int64_t count, int64_t value, int64_t sign, int16_t *views,
        uint64_t *hashes, int64_t *rows)) {
    int d = (int)whale->dimension;
    int64_t found = 0, size = count * d, half = 1 << (d - 1);
    for (int64_t at = 0; (at = find_value(points, at, size, (int16_t)value)) < size; found++) {
        int64_t row = rows[found] = at / d, i = at - row * d, sum = 0;
        for (int j = 0; j < d; j++) sum += certificates[row * d + j];
        int16_t point[MAX_DIMENSION] = {0};
        if (!exchanged(certificates + row * d, d, i, -sum, sign, 0, views + found * d) ||
            !exchanged(points + row * d, d, i, half / 2, sign, half / 2 - sign * value, point) ||
            point[0] < 0 || point[d - 1] > half)
            return -1;
        uint64_t rank = 0;
        for (int j = 0; j < d; j++) rank += whale->rank_terms[point[j] * d + j];
        hashes[found] = mix(rank);
        at = (row + 1) * d;
    }
    return found;
}

/* A set of hashes is their sorted list, and where each of 2^bits equal ranges starts in it. */
EXPORT(void, whale_are_among, (const uint64_t *sorted, const int64_t *starts, int64_t bits,
        const Candidate *children, int64_t count, uint8_t *verdicts)) {
    enum { AHEAD = 24 };
    int shift = 64 - (int)bits;
    for (int64_t n = 0; n < count; n++) {
        if (n + 2 * AHEAD < count) {
            __builtin_prefetch(starts + (children[n + 2 * AHEAD].hash >> shift));
            const int64_t *next = starts + (children[n + AHEAD].hash >> shift);
            __builtin_prefetch(sorted + next[0]);
            __builtin_prefetch(sorted + next[1]);
        }
        uint64_t hash = children[n].hash;
        const int64_t *range = starts + (hash >> shift);
        bool found = false;
        for (int64_t at = range[0]; at < range[1]; at++) found |= sorted[at] == hash;
        verdicts[n] = found ? A_VERTEX : NO_VERTEX;
    }
}
