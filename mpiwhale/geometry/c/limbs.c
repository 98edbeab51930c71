/* Products of limbs, and doubles as limbs. */
#include "limbs.h"

INLINE void multiply_add_in(int64_t size, Limb *restrict sum, const Limb *a, int64_t a_size,
                            const Limb *b, int64_t b_size) {
    Limb a_above = extension(a, a_size), b_above = extension(b, b_size), long_b[size];
#pragma GCC unroll 8
    for (int64_t k = 0; k < size; k++) long_b[k] = k < b_size ? b[k] : b_above;
#pragma GCC unroll 8
    for (int64_t i = 0; i < size; i++) {
        Limb carry = 0;
        if (i == a_size) { /* the limbs above `a` stand for 0 or -1 here */
#pragma GCC unroll 8
            for (int64_t k = 0; k < size - i; k++) {
                Limb part = sum[i + k] - carry, term = long_b[k] & a_above;
                carry = (sum[i + k] < carry) | (part < term);
                sum[i + k] = part - term;
            }
            return;
        }
#pragma GCC unroll 8
        for (int64_t k = 0; k < size - i; k++) {
            Wide product = (Wide)a[i] * long_b[k];
            Limb low = (Limb)product, high = (Limb)(product >> 64);
            high += __builtin_add_overflow(low, sum[i + k], &low);
            carry = high + __builtin_add_overflow(low, carry, &low);
            sum[i + k] = low;
        }
    }
}

#define IN_SIZE(n) \
    case n:        \
        return multiply_add_in(n, sum, a, a_size, b, b_size)

void multiply_add(int64_t size, Limb *sum, const Limb *a, int64_t a_size, const Limb *b,
                  int64_t b_size) {
    switch (size) {
        IN_SIZE(1);
        IN_SIZE(2);
        IN_SIZE(3);
        IN_SIZE(4);
        IN_SIZE(5);
        IN_SIZE(6);
        IN_SIZE(7);
        IN_SIZE(8);
    }
    multiply_add_in(size, sum, a, a_size, b, b_size);
}

void add_long_rows(Limb *to, const Limb *a, const Limb *b, Limb minus, int64_t width,
                   int64_t size) {
    for (int64_t k = 0; k < width * size; k += size) {
        Limb carry = minus;
        for (int64_t i = k; i < k + size; i++) {
            Limb part = a[i] + carry, sum = part + (b[i] ^ -minus);
            carry = (part < carry) | (sum < part);
            to[i] = sum;
        }
    }
}

void invert(int64_t size, Limb *inverse, const Limb *odd, Limb *spare) {
    Limb first = odd[0]; /* right in 3 bits, and each step doubles them */
    for (int step = 0; step < 5; step++) first *= 2 - odd[0] * first;
    for (int64_t i = 0; i < size; i++) spare[i] = opaque(~(Limb)0);
    for (int64_t i = 0; i < size; i++) { /* spare = odd * inverse - 1 loses a limb each time */
        Limb digit = inverse[i] = -spare[i] * first, carry = 0;
        for (int64_t k = 0; k < size - i; k++) {
            Wide sum = (Wide)digit * odd[k] + spare[i + k] + carry;
            spare[i + k] = (Limb)sum, carry = (Limb)(sum >> 64);
        }
    }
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
EXPORT void measure_doubles(const double *values, int64_t count, int64_t *range) {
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
EXPORT void spread_doubles(const double *values, int64_t count, int64_t lowest, int64_t size,
                           Limb *to) {
    for (int64_t i = 0, exponent; i < count; i++, to += size) {
        if (values[i] == 0) continue;
        Wide odd = odd_part(values[i], &exponent);
        int64_t at = (exponent - lowest) >> 6;
        odd <<= (exponent - lowest) & 63;
        to[at] = (Limb)odd;
        if (at + 1 < size) to[at + 1] = (Limb)(odd >> 64);
        turn(to, size, values[i] < 0);
    }
}

EXPORT void sum_rows(const Limb *rows, int64_t count, int64_t width, int64_t size, Limb *sum) {
    for (int64_t i = 0; i < count; i++) add_rows(sum, sum, rows + i * width * size, 0, width, size);
}
