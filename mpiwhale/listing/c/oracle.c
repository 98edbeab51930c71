/* Rules out walls by triples, for a batch of vertices at once.
 *
 * Positive multiples of a triple's signed normals add up to zero. So at any vertex two of them have
 * one sign, and the third constraint is a sum of those two. That one is no wall. */
#include "oracle.h"

INLINE void swap_blocks(Slice *rows, int step, uint64_t mask) {
    for (int first = 0; first < 64; first += 2 * step)
        for (int i = first; i < first + step; i++) {
            Slice change = (rows[i] >> step ^ rows[i + step]) & mask;
            rows[i] ^= change << step;
            rows[i + step] ^= change;
        }
}

/* Each lane holds a matrix of 64 × 64 bits. */
static void transpose(Slice *rows) {
    swap_blocks(rows, 32, 0x00000000FFFFFFFFu);
    swap_blocks(rows, 16, 0x0000FFFF0000FFFFu);
    swap_blocks(rows, 8, 0x00FF00FF00FF00FFu);
    swap_blocks(rows, 4, 0x0F0F0F0F0F0F0F0Fu);
    swap_blocks(rows, 2, 0x3333333333333333u);
    swap_blocks(rows, 1, 0x5555555555555555u);
}

static void slice_members(const Oracle *o, const Arrangement *a, const uint8_t *members,
                          int64_t count) {
    for (int64_t word = 0; word < words_of(a->edges); word++) {
        Slice rows[64] = {0}, *positive = o->positive + 128 * word;
        for (int64_t v = 0; v < count; v++)
            rows[v % 64][v / 64] = word_of_set(members + v * a->width, a->width, word);
        transpose(rows);
        for (int j = 0; j < 64; j++) positive[2 * j] = rows[j], positive[2 * j + 1] = ~rows[j];
    }
    for (int64_t mirror = a->edges; mirror < a->size; mirror++)
        o->positive[2 * mirror] = ~(Slice){0}, o->positive[2 * mirror + 1] = (Slice){0};
}

void run_oracle(const Oracle *o, const Arrangement *a, const uint8_t *members, int64_t count) {
    int64_t words = words_of(a->size);
    const Slice *positive = o->positive;
    Slice *redundant = o->redundant;
    memset(redundant, 0, 64 * words * sizeof(Slice));
    if (a->triple_count) slice_members(o, a, members, count);
    for (const int32_t *t = a->triples, *end = t + 3 * a->triple_count; t < end; t += 3) {
        int32_t i = t[0], j = t[1], k = t[2];
        Slice split = positive[i] ^ positive[j], k_with_j = positive[i] ^ positive[k];
        redundant[k >> 1] |= ~split;
        redundant[i >> 1] |= split & k_with_j;
        redundant[j >> 1] |= split & ~k_with_j;
    }
    for (int64_t word = 0; word < words; word++, redundant += 64) {
        uint64_t possible = word_of_set(a->possible, bytes_of(a->size), word);
        if (a->triple_count) transpose(redundant);
        for (int64_t v = 0; v < count; v++)
            o->open[v * words + word] = possible & ~redundant[v % 64][v / 64];
    }
}
