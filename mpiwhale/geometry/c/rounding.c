/* Turns exact answers into doubles, each rounded once, and doubles into integers.
 * NaN stands for a number that is out of the normal range, or too near the middle of two doubles
 * to tell: Python then works it out. */
#include "doubles.h"

#define SLACK ((TwoLimbs)1 << 40) /* in the last places of 128 bits; the errors are below 2^32 */

/* The upper half of a product, too low by less than 3. */
INLINE TwoLimbs upper_half(TwoLimbs a, TwoLimbs b) {
    Limb a_high = a >> 64, b_high = b >> 64;
    return (TwoLimbs)a_high * b_high + ((TwoLimbs)a_high * (Limb)b >> 64) + ((TwoLimbs)b_high * (Limb)a >> 64);
}

INLINE Leading times(Leading a, Leading b) {
    TwoLimbs bits = upper_half(a.bits, b.bits);
    int zeros = __builtin_clzll((Limb)(bits >> 64) | 1);
    return (Leading){bits << zeros, a.exponent + b.exponent + 128 - zeros, a.negative};
}

INLINE double rounded(Leading x, int is_exact) {
    if (!x.bits) return 0;
    const TwoLimbs half = (TwoLimbs)1 << 74;
    TwoLimbs tail = x.bits & (2 * half - 1);
    int64_t field = x.exponent + 127 + 1023;
    if (field < 1 || field > 2045 || (!is_exact && tail - half + SLACK < 2 * SLACK)) return NAN;
    uint64_t bits = (uint64_t)(x.bits >> 75);
    bits += (tail + (bits & 1) > half) + ((uint64_t)(field - 1) << 52) + (x.negative << 63);
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

INLINE int64_t round_rows(const Limb *x, int64_t count, int64_t size, const Limb *scale,
                          double *out) {
    Leading factor = reciprocal(scale);
    int64_t open = 0;
    int64_t exponent = factor.exponent + 127, is_short = scale[3] && size <= 2 && exponent > -1000;
    double unit = power_of_two(exponent);
    for (int64_t i = 0; i < count; i++) {
        /* Below 2^106 it is the sum of two doubles, which the processor rounds once. */
        const Limb *limbs = x + i * size;
        Limb top = size == 2 ? limbs[1] : extension(limbs, 1);
        if (is_short && top + (1ULL << 42) < 1ULL << 43) {
            double high = (double)(int64_t)(top << 11 | limbs[0] >> 53);
            out[i] = (high * 0x1p53 + (double)(int64_t)(limbs[0] << 11 >> 11)) * unit;
            continue;
        }
        Leading value = leading(limbs, size);
        if (scale[3]) value.exponent += exponent, out[i] = rounded(value, 1);
        else out[i] = rounded(times(value, factor), 0);
        open += isnan(out[i]) != 0;
    }
    return open;
}

/* scale[3] says that the denominator is a power of two. Returns how many are NaN. */
EXPORT(int64_t, round_numbers, (const Limb *x, int64_t count, int64_t size, const Limb *scale,
        double *out)) {
    if (size == 1) return round_rows(x, count, 1, scale, out);
    if (size == 2) return round_rows(x, count, 2, scale, out);
    return round_rows(x, count, size, scale, out);
}

/* One over the length of a vector, to 98 bits: a double's guess, and one step of Newton's. */
static Leading over_length(const Leading *vector, int64_t rank) {
    int64_t top = INT64_MIN;
    for (int64_t k = 0; k < rank; k++)
        if (vector[k].bits && vector[k].exponent > top) top = vector[k].exponent;
    TwoLimbs square = 0;
    for (int64_t k = 0; k < rank; k++) {
        int64_t shift = 2 * (top - vector[k].exponent) + 8;
        if (vector[k].bits && shift < 128)
            square += upper_half(vector[k].bits, vector[k].bits) >> shift;
    }
    int zeros = __builtin_clzll((Limb)(square >> 64)) & ~1;
    square <<= zeros; /* over 2^128, it is between 1/4 and 1 */
    Limb guess = 2 * (Limb)(int64_t)(0x1p61 / sqrt((double)(int64_t)(square >> 65) * 0x1p-63));
    __int128 residue = (__int128)(((TwoLimbs)1 << 124) - upper_half(square, (TwoLimbs)guess * guess));
    TwoLimbs root = ((TwoLimbs)guess << 64) + (TwoLimbs)((residue >> 16) * (int64_t)(guess / 2) >> 44);
    int more = __builtin_clzll((Limb)(root >> 64));
    return (Leading){root << more, -126 - more - (top + 132 - zeros / 2), 0};
}

/* Each facet of the walk as two inequalities with unit normals. Returns how many are NaN. */
EXPORT(int64_t, round_facets, (const Limb *facets, int64_t count, int64_t rank, int64_t size,
        const Limb *scale, double *normals, double *offsets)) {
    int64_t open = 0;
    Leading row[rank + 2];
    for (int64_t i = 0; i < count; i++, normals += 2 * rank, offsets += 2) {
        for (int64_t k = 0; k < rank + 2; k++, facets += size) row[k] = leading(facets, size);
        Leading factor = over_length(row, rank);
        for (int64_t k = 0; k < rank; k++) {
            normals[k] = rounded(times(row[k], factor), 0), normals[rank + k] = 0 - normals[k];
            open += isnan(normals[k]) != 0;
        }
        factor = times(factor, reciprocal(scale));
        for (int64_t k = 0; k < 2; k++) {
            offsets[k] = rounded(times(row[rank + k], factor), 0);
            open += isnan(offsets[k]) != 0;
        }
    }
    return open;
}

/* A finite double that is not zero, as ±odd · 2^exponent. */
INLINE Limb odd_part(double value, int64_t *exponent) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    int64_t field = bits >> 52 & 0x7FF;
    Limb whole = (bits & ((1ULL << 52) - 1)) | (Limb)(field > 0) << 52;
    int zeros = __builtin_ctzll(whole);
    *exponent = field + !field - 1075 + zeros;
    return whole >> zeros;
}

/* Widens `range` so that all values are multiples of 2^range[0], and below 2^range[1]. */
EXPORT(void, measure_doubles, (const double *values, int64_t count, int64_t *range)) {
    int64_t low = range[0], high = range[1], exponent;
    for (int64_t i = 0; i < count; i++) {
        if (values[i] == 0) continue;
        int64_t length = 64 - __builtin_clzll(odd_part(values[i], &exponent));
        low = exponent < low ? exponent : low;
        high = exponent + length > high ? exponent + length : high;
    }
    range[0] = low, range[1] = high;
}

/* The values over 2^lowest, into limbs that are zero. */
EXPORT(void, spread_doubles, (const double *values, int64_t count, int64_t lowest, int64_t size,
        Limb *to)) {
    for (int64_t i = 0, exponent; i < count; i++, to += size) {
        if (values[i] == 0) continue;
        TwoLimbs odd = odd_part(values[i], &exponent);
        int64_t at = (exponent - lowest) >> 6;
        odd <<= (exponent - lowest) & 63;
        to[at] = (Limb)odd;
        if (at + 1 < size) to[at + 1] = (Limb)(odd >> 64);
        negate_if(to, size, values[i] < 0);
    }
}
