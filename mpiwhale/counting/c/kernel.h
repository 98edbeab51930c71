/* Declares the tables of an arrangement, which counting/kernel.py fills.
 *
 * Linear algebra runs in prime fields whose product exceeds every minor. What is independent in
 * one field is independent, and what is dependent in all is dependent. Where the fields
 * disagree, a call returns UNLUCKY. */
#include "../../native/c/scratch.h"
#include "../../native/c/simd.h"
#include "faces.h"

enum { MAX_RANK = 63, KEY_WORDS = 4, UNLUCKY = -1, NO_MEMORY = -2 };

INLINE uint32_t lesser(uint32_t a, uint32_t b) { return a < b ? a : b; }

/* With R = 2^BITS: the prime, its inverse modulo R, and R modulo the prime. */
SHARED(Field, {
    uint64_t prime, inverse, one;
});

/* One step down a stabiliser chain. Point 2h is the normal of hyperplane h, and 2h + 1 its
 * negative. */
SHARED(Level, {
    int64_t cosets;
    const uint16_t *images;  /* [coset][hyperplane]: the point where its normal goes */
    const uint16_t *labels;  /* [point][coset, padded]: the next stabiliser's orbit of its image */
    const int32_t *coset_of; /* [point]: the coset that takes it to the base point, or -1 */
});

SHARED(Kernel, {
    Moduli moduli;
    OPTIONAL const Origin *origins; /* of each weight, or null unless faces are counted */
    int64_t size, stride, rank, field_count;
    int64_t is_small; /* whether a normal's product with any residues fits 16 bits as it is */
    const Field *fields;
    const uint8_t *normals; /* residues: [field][coordinate][stride], in order of tier, then zero */
    OPTIONAL const int16_t *inverses; /* R^2 / a, for 16-bit lanes */
    const int32_t *tiers, *tier_ends;

    /* A flat is its weights and then its basis, with its size in the last half word. */
    int64_t basis_words, name_bits;
    const uint16_t *names, *named; /* of each hyperplane in a basis, and back */
    const uint64_t *keys;          /* two random words for each name */
    const uint16_t *colours;       /* of each name: random, but kept by the symmetry */

    int64_t whale_points, level_count; /* the group: S_(d+1) on the whale, a chain, or neither */
    const Level *levels;
    const uint16_t *edges, *duals; /* [hyperplane][rank]: the group keeps their products */
});

INLINE int64_t weight_words(const Kernel *kernel) {
    return kernel->moduli.weights * kernel->moduli.count;
}

INLINE int basis_member(const Kernel *kernel, const uint32_t *flat, int i) {
    int bits = (int)kernel->name_bits, in_word = 32 / bits;
    uint32_t word = flat[weight_words(kernel) + i / in_word];
    return kernel->named[word >> bits * (i % in_word) & ((1u << bits) - 1)];
}
