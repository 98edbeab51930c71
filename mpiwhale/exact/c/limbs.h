/* Computes with long integers, which are 64-bit limbs in two's complement, the lowest first.
 *
 * Arithmetic wraps round, and each caller has a bound that says how many limbs hold its result.
 * An argument `minus` is 0 or 1. */
#pragma once

#include "../../native/c/linkage.h"

#define OUT_OF_LINE static __attribute__((noinline, unused))

typedef uint64_t Limb;
typedef unsigned __int128 TwoLimbs;

INLINE int64_t limbs_for(int64_t bits) { return bits / 64 + 1; }
INLINE Limb is_negative(const Limb *x, int64_t size) { return x[size - 1] >> 63; }
INLINE Limb extension(const Limb *x, int64_t size) { return (Limb)((int64_t)x[size - 1] >> 63); }

/* Keeps the compiler from turning a loop over a few limbs into a call, or into vectors. */
INLINE Limb opaque(Limb value) {
    __asm__("" : "+r"(value));
    return value;
}

INLINE int sign_of(const Limb *x, int64_t size) {
    Limb any = 0;
    for (int64_t i = 0; i < size; i++) any |= opaque(x[i]);
    return (int)extension(x, size) | (any != 0);
}

/* The factors of two in a number that is not zero. */
INLINE int64_t count_twos(const Limb *x) {
    int64_t at = 0;
    while (!x[at]) at++;
    return 64 * at + __builtin_ctzll(x[at]);
}

INLINE void clear(Limb *x, int64_t size) {
    for (int64_t i = 0; i < size; i++) x[i] = opaque(0);
}

/* to = x >> shift, in another size. */
INLINE void shift_down(Limb *to, int64_t to_size, const Limb *x, int64_t size, int64_t shift) {
    Limb above = extension(x, size);
    int64_t at = shift >> 6, bits = shift & 63;
    for (int64_t i = 0; i < to_size; i++, at++) {
        Limb low = at < size ? x[at] : above, high = at + 1 < size ? x[at + 1] : above;
        to[i] = low >> bits | high << 1 << (63 - bits);
    }
}

INLINE void resize(Limb *to, int64_t to_size, const Limb *x, int64_t size) {
    shift_down(to, to_size, x, size, 0);
}

/* to = ±x */
INLINE void copy_signed(Limb *to, const Limb *x, int64_t size, Limb minus) {
    Limb carry = minus;
    for (int64_t i = 0; i < size; i++) {
        to[i] = (x[i] ^ -minus) + carry;
        carry &= to[i] == 0;
    }
}

INLINE void negate_if(Limb *x, int64_t size, Limb minus) { copy_signed(x, x, size, minus); }

/* to = a ± b, where `to` may be either. */
INLINE void add_signed(Limb *to, const Limb *a, const Limb *b, Limb minus, int64_t size) {
    Limb carry = minus;
    for (int64_t i = 0; i < size; i++) {
        Limb part = a[i] + carry, sum = part + (b[i] ^ -minus);
        carry = (part < carry) | (sum < part);
        to[i] = sum;
    }
}

OUT_OF_LINE void add_long_rows(Limb *to, const Limb *a, const Limb *b, Limb minus, int64_t width,
                               int64_t size) {
    for (int64_t k = 0; k < width * size; k += size) add_signed(to + k, a + k, b + k, minus, size);
}

/* The same for rows of `width` numbers. */
INLINE void add_rows(Limb *to, const Limb *a, const Limb *b, Limb minus, int64_t width,
                     int64_t size) {
    Limb flip = -minus;
    if (size == 1) {
        for (int64_t k = 0; k < width; k++) to[k] = opaque(a[k] + (b[k] ^ flip) + minus);
    } else if (size == 2) {
        for (int64_t k = 0; k < 2 * width; k += 2) {
            TwoLimbs sum = ((TwoLimbs)a[k + 1] << 64 | a[k]) + minus;
            sum += (TwoLimbs)(b[k + 1] ^ flip) << 64 | (b[k] ^ flip);
            to[k] = (Limb)sum, to[k + 1] = opaque((Limb)(sum >> 64));
        }
    } else {
        add_long_rows(to, a, b, minus, width, size);
    }
}

/* sum += factor · x */
INLINE void add_multiple(Limb *sum, Limb factor, const Limb *x, int64_t size) {
    Limb carry = 0;
#pragma GCC unroll 8
    for (int64_t i = 0; i < size; i++) {
        TwoLimbs product = (TwoLimbs)factor * x[i];
        Limb low = (Limb)product, high = (Limb)(product >> 64);
        high += __builtin_add_overflow(low, sum[i], &low);
        carry = high + __builtin_add_overflow(low, carry, &low);
        sum[i] = low;
    }
}

/* sum += a · b, where only `a` may have another size. A constant size unrolls it. */
INLINE void add_product(Limb *restrict sum, const Limb *a, int64_t a_size, const Limb *b,
                        int64_t size) {
#pragma GCC unroll 8
    for (int64_t i = 0; i < size; i++) {
        if (i == a_size) { /* the limbs above `a` stand for 0 or -1 here */
            Limb above = extension(a, a_size), borrow = 0;
#pragma GCC unroll 8
            for (int64_t k = 0; k < size - i; k++) {
                Limb part = sum[i + k] - borrow, term = b[k] & above;
                borrow = (sum[i + k] < borrow) | (part < term);
                sum[i + k] = part - term;
            }
            return;
        }
        add_multiple(sum + i, a[i], b, size - i);
    }
}

INLINE void multiply_add_in(int64_t size, Limb *sum, const Limb *a, int64_t a_size, const Limb *b,
                            int64_t b_size) {
    Limb wide[size];
    if (b_size < size) resize(wide, size, b, b_size), b = wide;
    add_product(sum, a, a_size, b, size);
}

/* sum += a · b, in any sizes. */
OUT_OF_LINE void multiply_add(int64_t size, Limb *sum, const Limb *a, int64_t a_size, const Limb *b,
                              int64_t b_size) {
#define IN_SIZE(n) case n: return multiply_add_in(n, sum, a, a_size, b, b_size)
    switch (size) {
        IN_SIZE(1); IN_SIZE(2); IN_SIZE(3); IN_SIZE(4); IN_SIZE(5); IN_SIZE(6); IN_SIZE(7); IN_SIZE(8);
    }
    multiply_add_in(size, sum, a, a_size, b, b_size);
}

/* Modulo 2^64. An odd number is its own inverse to 3 bits, and Newton's step doubles them. */
INLINE Limb inverse_of_odd(Limb odd) {
    Limb inverse = odd;
    for (int step = 0; step < 5; step++) inverse *= 2 - odd * inverse;
    return inverse;
}

/* x = -x / odd: the digits of the multiple of `odd` that clears x. `inverse` is that of odd[0]. */
OUT_OF_LINE void divide_negated(Limb *x, const Limb *odd, Limb inverse, int64_t size) {
    for (int64_t i = 0; i < size; i++) {
        Limb digit = -x[i] * inverse;
        add_multiple(x + i, digit, odd, size - i);
        x[i] = digit;
    }
}

static inline int64_t gcd(int64_t a, int64_t b) { return b ? gcd(b, a % b) : llabs(a); }
