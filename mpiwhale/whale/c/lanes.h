/* Computes in 16-bit lanes, one for each of several vertices or LPs. Arithmetic wraps round.
 * The including file sets LANES. A lane's results do not depend on how many there are. */

typedef uint16_t Lanes __attribute__((vector_size(2 * LANES), may_alias));
typedef int16_t SignedLanes __attribute__((vector_size(2 * LANES), may_alias));

#define EACH_LANE(lane, bits) \
    for (uint32_t rest_ = (bits), lane; rest_ && (lane = (uint32_t)__builtin_ctz(rest_), true); rest_ &= rest_ - 1)

INLINE Lanes splat(int value) { return (Lanes){0} + (uint16_t)value; }

/* Indexing the vector itself would rewrite all of it. */
INLINE int16_t get_lane(const Lanes *vector, unsigned lane) { return int16_at(vector, (int)lane); }
INLINE void set_lane(Lanes *vector, unsigned lane, int value) {
    memcpy((char *)vector + 2 * lane, &(uint16_t){(uint16_t)value}, 2);
}

#if LANES == 32

typedef __mmask32 Mask;
typedef uint32_t LaneBits;

INLINE Mask greater(Lanes a, Lanes b) { return _mm512_cmpgt_epi16_mask((__m512i)a, (__m512i)b); }
INLINE Mask equal(Lanes a, Lanes b) { return _mm512_cmpeq_epi16_mask((__m512i)a, (__m512i)b); }
INLINE Mask holds_bit(Lanes a, int i) { return _mm512_test_epi16_mask((__m512i)a, (__m512i)splat(1 << i)); }
INLINE uint32_t bits_of(Mask mask) { return mask; }
INLINE Mask mask_of(uint32_t bits) { return bits; }
INLINE Lanes choose(Mask mask, Lanes yes, Lanes no) { return (Lanes)_mm512_mask_blend_epi16(mask, (__m512i)no, (__m512i)yes); }
INLINE Lanes add_if(Mask mask, Lanes a, Lanes b) { return (Lanes)_mm512_mask_add_epi16((__m512i)a, mask, (__m512i)a, (__m512i)b); }
INLINE Lanes count_if(Mask mask, Lanes count) { return add_if(mask, count, splat(1)); }
INLINE Lanes least_of(Lanes a, Lanes b) { return (Lanes)_mm512_min_epi16((__m512i)a, (__m512i)b); }
INLINE Lanes rounded_product(Lanes a, Lanes b) { return (Lanes)_mm512_mulhrs_epi16((__m512i)a, (__m512i)b); }
INLINE bool is_zero(Lanes a) { return !_mm512_test_epi64_mask((__m512i)a, (__m512i)a); }
INLINE Lanes signed_by(Lanes value, Lanes a, Lanes b) {
    __m512i v = (__m512i)value;
    return (Lanes)_mm512_mask_sub_epi16(v, _mm512_cmple_epi16_mask((__m512i)a, (__m512i)b), _mm512_setzero_si512(), v);
}

#else

typedef Lanes Mask;

INLINE Mask greater(Lanes a, Lanes b) { return (Mask)((SignedLanes)a > (SignedLanes)b); }
INLINE Mask equal(Lanes a, Lanes b) { return (Mask)(a == b); }
INLINE Mask holds_bit(Lanes a, int i) { return (Mask)((SignedLanes)(a << (15 - i)) >> 15); }
INLINE Lanes add_if(Mask mask, Lanes a, Lanes b) { return a + (b & mask); }
INLINE Lanes count_if(Mask mask, Lanes count) { return count - mask; }

INLINE Mask mask_of(uint32_t bits) {
    Lanes bit;
    for (int lane = 0; lane < LANES; lane++) bit[lane] = (uint16_t)(1 << lane);
    return equal(splat((int)bits) & bit, bit);
}

#if LANES == 16

typedef uint16_t LaneBits;

INLINE uint32_t bits_of(Mask mask) {
    __m128i low = _mm256_castsi256_si128((__m256i)mask), high = _mm256_extracti128_si256((__m256i)mask, 1);
    return (uint32_t)_mm_movemask_epi8(_mm_packs_epi16(low, high));
}
INLINE Lanes choose(Mask mask, Lanes yes, Lanes no) { return (Lanes)_mm256_blendv_epi8((__m256i)no, (__m256i)yes, (__m256i)mask); }
INLINE Lanes least_of(Lanes a, Lanes b) { return (Lanes)_mm256_min_epi16((__m256i)a, (__m256i)b); }
INLINE Lanes rounded_product(Lanes a, Lanes b) { return (Lanes)_mm256_mulhrs_epi16((__m256i)a, (__m256i)b); }
INLINE bool is_zero(Lanes a) { return _mm256_testz_si256((__m256i)a, (__m256i)a); }
INLINE Lanes signed_by(Lanes value, Lanes a, Lanes b) { return (Lanes)_mm256_sign_epi16((__m256i)value, (__m256i)(a - b)); }

#else

typedef uint8_t LaneBits;

INLINE uint32_t bits_of(Mask mask) {
    uint32_t bits = 0;
    for (int lane = 0; lane < LANES; lane++) bits |= mask[lane] & 1u << lane;
    return bits;
}
INLINE Lanes choose(Mask mask, Lanes yes, Lanes no) { return (yes & mask) | (no & ~mask); }
INLINE Lanes least_of(Lanes a, Lanes b) { return choose(greater(a, b), b, a); }
INLINE bool is_zero(Lanes a) { return !bits_of(~equal(a, splat(0))); }

/* a·b / 2^15, to the nearest. */
INLINE Lanes rounded_product(Lanes a, Lanes b) {
    Lanes product;
    for (int lane = 0; lane < LANES; lane++) product[lane] = (uint16_t)(((int16_t)a[lane] * (int16_t)b[lane] + 0x4000) >> 15);
    return product;
}

/* The value if a > b, and its negative if a < b. */
INLINE Lanes signed_by(Lanes value, Lanes a, Lanes b) { return greater(a, b) - (value ^ greater(a, b)); }

#endif
#endif
