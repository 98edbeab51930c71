/* Computes with sixteen numbers of 16 bits, in which the canonical forms keep their colours. */

enum { WORDS = 16 };
typedef uint16_t Words __attribute__((vector_size(2 * WORDS), aligned(2), may_alias));
typedef int16_t Signed __attribute__((vector_size(2 * WORDS)));

#define PLACES ((Words){0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15})
#define WORDS_AT(pointer) (*(Words *)(pointer))

INLINE Words each(int value) { return (Words){0} + (uint16_t)value; }
INLINE Words signs(Words a) { return (Words)((Signed)a >> 15); }
INLINE Words has_bit(Words a, int bit) { return signs(a << (15 - bit)); }

INLINE Words scramble(Words a) {
    a *= 0x9E3B;
    return a ^ a >> 7;
}

#if VECTOR_BYTES >= 32
INLINE Words is_equal(Words a, Words b) { return (Words)(a == b); }
INLINE Words is_less(Words a, Words b) { return (Words)((Signed)a < (Signed)b); }
INLINE Words magnitude(Words a) { return (Words)_mm256_abs_epi16((__m256i)a); }

INLINE uint32_t least_of_half(__m128i half) {
    uint32_t found = (uint32_t)_mm_cvtsi128_si32(_mm_minpos_epu16(half));
    return found << 16 | found >> 16;
}

/* The least value times 2^16, plus its first place. */
INLINE uint32_t least_of(Words a) {
    uint32_t low = least_of_half(_mm256_castsi256_si128((__m256i)a));
    return lesser(low, least_of_half(_mm256_extracti128_si256((__m256i)a, 1)) + 8);
}
#else
/* Compilers take a comparison of vectors wider than the machine's apart. */
INLINE Words is_equal(Words a, Words b) { return ~signs((a - b) | (b - a)); }
INLINE Words is_less(Words a, Words b) { return signs((a - b) ^ ((a ^ b) & ((a - b) ^ a))); }
INLINE Words magnitude(Words a) { return (a ^ signs(a)) - signs(a); }

INLINE uint32_t least_of(Words a) {
    uint32_t least = UINT32_MAX;
    for (uint32_t i = 0; i < WORDS; i++) least = lesser(least, (uint32_t)a[i] << 16 | i);
    return least;
}
#endif
