/* Computes with residues of BITS bits, in vectors of VECTOR_BYTES. Only directions matter, so the
 * factor that Montgomery's form puts on every product is never taken off.
 *
 * In 16 and 32 bits, the prime times the rank must fit a lane. In 64 it is below 2^58. */

#if BITS == 64
typedef int64_t Residue, Lanes;
typedef unsigned __int128 Sum;
#else
#if BITS == 16
typedef int16_t Residue;
#else
typedef int32_t Residue;
#endif
typedef Residue Lanes __attribute__((vector_size(VECTOR_BYTES)));
typedef Lanes Sum;
#endif

#if VECTOR_BYTES == 64
#define INTRINSIC(name, a, b) _mm512_##name((__m512i)(a), (__m512i)(b))
#else
#define INTRINSIC(name, a, b) _mm256_##name((__m256i)(a), (__m256i)(b))
#endif

enum { LANES = VECTOR_BYTES / sizeof(Residue) };

INLINE Lanes load(const Residue *from) {
    Lanes lanes;
    memcpy(&lanes, from, sizeof lanes);
    return lanes;
}

INLINE void store(Residue *to, Lanes lanes) { memcpy(to, &lanes, sizeof lanes); }
INLINE Lanes spread(int64_t value) { return (Lanes){0} + (Residue)value; }
INLINE Lanes is_zero(Lanes a) { return LANES > 1 ? a == 0 : -(a == 0); }

typedef struct {
    Lanes prime, inverse, one;
} Modulus;

INLINE Modulus modulus_of(const Field *field) {
    return (Modulus){spread(field->prime), spread(field->inverse), spread(field->one)};
}

/* From a number that is nearer to zero than the prime. */
INLINE Lanes least_residue(Modulus m, Lanes a) { return a + (a >> (BITS - 1) & m.prime); }

#if BITS == 64
INLINE Sum add_product(Modulus m, Sum sum, Lanes a, Lanes b) {
    return (void)m, sum + (Sum)(uint64_t)a * (uint64_t)b;
}

INLINE Lanes total(Modulus m, Sum sum) {
    Sum multiple = (Sum)((uint64_t)sum * (uint64_t)m.inverse) * (uint64_t)m.prime;
    return least_residue(m, (Lanes)(sum >> 64) - (Lanes)(multiple >> 64));
}

INLINE Lanes multiply(Modulus m, Lanes a, Lanes b) { return total(m, add_product(m, 0, a, b)); }
#else
#if BITS == 32
INLINE __m256i high_lanes(__m256i a) { return _mm256_srli_epi64(a, 32); }

INLINE __m256i even_products(Modulus m, __m256i a, __m256i b) {
    __m256i whole = _mm256_mul_epi32(a, b);
    return whole - INTRINSIC(mul_epi32, INTRINSIC(mul_epi32, whole, m.inverse), m.prime);
}

INLINE Lanes product(Modulus m, Lanes a, Lanes b) {
    __m256i odd = even_products(m, high_lanes((__m256i)a), high_lanes((__m256i)b));
    return (Lanes)(odd | high_lanes(even_products(m, (__m256i)a, (__m256i)b)));
}
#else
INLINE Lanes high_half(Lanes a, Lanes b) {
#if VECTOR_BYTES >= 32
    return (Lanes)INTRINSIC(mulhi_epi16, a, b);
#else
    Residue left[LANES], right[LANES];
    store(left, a), store(right, b);
    for (int i = 0; i < LANES; i++) left[i] = (Residue)(left[i] * right[i] >> 16);
    return load(left);
#endif
}

INLINE Lanes product(Modulus m, Lanes a, Lanes b) {
    typedef uint16_t Wrapping __attribute__((vector_size(VECTOR_BYTES)));
    Wrapping multiple = (Wrapping)a * ((Wrapping)b * (Wrapping)m.inverse);
    return high_half(a, b) - high_half((Lanes)multiple, m.prime);
}
#endif

INLINE Sum add_product(Modulus m, Sum sum, Lanes a, Lanes b) { return sum + product(m, a, b); }
INLINE Lanes multiply(Modulus m, Lanes a, Lanes b) { return least_residue(m, product(m, a, b)); }
INLINE Lanes total(Modulus m, Sum sum) { return multiply(m, sum, m.one); }
#endif

/* a b - c d */
INLINE Lanes cross(Modulus m, Lanes a, Lanes b, Lanes c, Lanes d) {
    return total(m, add_product(m, add_product(m, (Sum){0}, a, b), m.prime - c, d));
}

/* Zero stays zero. Where no table serves, one power does for all. Works on whole vectors. */
static void invert_all(const Kernel *kernel, const Field *field, Residue *restrict values,
                       int count, Residue *restrict products) {
    int end = (count + LANES - 1) / LANES * LANES;
    if (BITS == 16) {
        for (int at = 0; at < end; at += 8)
            for (int i = at; i < at + 8; i++) values[i] = kernel->inverses[values[i]];
        return;
    }
    Modulus m = modulus_of(field);
    Lanes all = m.one, inverse = m.one;
    for (int at = 0; at < end; at += LANES) {
        Lanes value = load(values + at);
        store(products + at, all & ~is_zero(value));
        store(values + at, value |= is_zero(value) & m.one);
        all = multiply(m, all, value);
    }
    for (uint64_t power = field->prime - 2; power; power >>= 1, all = multiply(m, all, all))
        if (power & 1) inverse = multiply(m, inverse, all);
    for (int at = end - LANES; at >= 0; at -= LANES) {
        Lanes value = load(values + at);
        store(values + at, multiply(m, inverse, load(products + at)));
        inverse = multiply(m, inverse, value);
    }
}
