/* Declares the types of the White Whale's kernel. docs/method/whale.md has the proofs.
 *
 * Here bit i of a generator is coordinate i. A certificate is d nondecreasing int16 weights,
 * all of whose subset sums fit in an int16. */
#pragma once

#include "../../exact/c/sets.h"

enum { MAX_DIMENSION = 12, MAX_GENERATORS = 1 << MAX_DIMENSION };

/* In `ties`, bit i says that the coordinates i and i + 1 of a point are equal. */
SHARED(Whale, {
    int64_t dimension;
    int64_t full_group;
    const uint64_t *rank_terms;  /* [value][i] = C(value + i, i + 1) */
    const uint32_t *stabilisers; /* [ties]: the permutations of coordinates that fix the point */
    const int64_t *orbit_sizes;  /* [ties], with bit d - 1 for the full group's extra coordinate */
});

/* A parent and a generator to add. This is all that travels to the owner. */
SHARED(Candidate, {
    uint64_t hash;
    uint16_t parent;    /* its number in the sender's shard */
    uint16_t generator; /* with the flag below */
    uint16_t ties;      /* of the child */
} __attribute__((packed)));

enum {
    GENERATOR_BITS = MAX_GENERATORS - 1,
    OUTSIDE = 1 << 15, /* decided for its parents' degrees, but not stored */
};

/* An LP: is the set of a certificate still a vertex with one more generator, or with 0 none? */
SHARED(Question, {
    uint16_t added, ties;
});

typedef enum { NO_VERTEX, A_VERTEX, TOO_LARGE } Verdict;

/* The images of a generator under the permutations that fix a point. Within each block of equal
 * coordinates, its ones must stand together at one end. */
INLINE unsigned multiplicity(const Whale *whale, unsigned generator, unsigned ties) {
    unsigned split = (generator ^ generator >> 1) & ties;
    return split ? whale->stabilisers[ties] / whale->stabilisers[ties ^ split] : 1;
}

/* Rows start with d int16 coordinates, which may be unaligned. */
INLINE int16_t int16_at(const void *bytes, int i) {
    int16_t value;
    memcpy(&value, (const char *)bytes + 2 * i, sizeof value);
    return value;
}

/* Sorting keeps a certificate of a shifted set valid, and it is nearly always sorted already. */
INLINE void sort_weights(int16_t *weights, int d) {
    for (int i = 1; i < d; i++)
        for (int j = i; j > 0 && weights[j - 1] > weights[j]; j--) {
            int16_t moved = weights[j];
            weights[j] = weights[j - 1];
            weights[j - 1] = moved;
        }
}

/* Replaces the certificate by the child's, if that is a vertex. */
Verdict solve_wide(Question question, int d, int16_t *certificate);
