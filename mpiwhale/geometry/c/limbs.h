/* Integers as 64-bit limbs: two's complement, lowest first. Arithmetic wraps round, and each
 * caller has a bound that says how many limbs hold its result. */
#ifndef MPIWHALE_ZONES_LIMBS_H
#define MPIWHALE_ZONES_LIMBS_H

#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "../../native/c/linkage.h"

typedef uint64_t Limb;
typedef unsigned __int128 Wide;

/* sum += a * b, in `size` limbs. */
void multiply_add(int64_t size, Limb *sum, const Limb *a, int64_t a_size, const Limb *b,
                  int64_t b_size);
void add_long_rows(Limb *to, const Limb *a, const Limb *b, Limb minus, int64_t width, int64_t size);
/* The inverse of an odd number, in `size` limbs. */
void invert(int64_t size, Limb *inverse, const Limb *odd, Limb *spare);

INLINE int64_t limbs_for(int64_t bits) { return bits / 64 + 1; }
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

/* to = a + b, or a - b if `minus` is 1, for rows of `width` numbers. `to` may be either. */
INLINE void add_rows(Limb *to, const Limb *a, const Limb *b, Limb minus, int64_t width,
                     int64_t size) {
    Limb flip = -minus;
    if (size == 1) {
        for (int64_t k = 0; k < width; k++) to[k] = opaque(a[k] + (b[k] ^ flip) + minus);
    } else if (size == 2) {
        for (int64_t k = 0; k < 2 * width; k += 2) {
            Wide sum = ((Wide)a[k + 1] << 64 | a[k]) + minus;
            sum += (Wide)(b[k + 1] ^ flip) << 64 | (b[k] ^ flip);
            to[k] = (Limb)sum, to[k + 1] = opaque((Limb)(sum >> 64));
        }
    } else {
        add_long_rows(to, a, b, minus, width, size);
    }
}

/* Negates x if `minus` is 1. */
INLINE void turn(Limb *x, int64_t size, Limb minus) {
    Limb carry = minus;
    for (int64_t i = 0; i < size; i++) {
        x[i] = (x[i] ^ -minus) + carry;
        carry &= x[i] == 0;
    }
}

/* ±bits · 2^exponent. The top bit is set unless it is 0, and the lowest if more follow. */
typedef struct {
    Wide bits;
    int64_t exponent;
    Limb negative;
} Leading;

INLINE Leading leading(const Limb *x, int64_t size) {
    Limb flip = extension(x, size), carry = flip & 1;
    Limb last = 0, before = 0, rest = 0, high = 0, middle = 0, low = 0, sticky = 0, third = 0;
    int64_t top = 0;
    for (int64_t i = 0; i < size; i++) {
        Limb limb = (x[i] ^ flip) + carry;
        carry &= limb == 0;
        rest |= third;
        if (limb) high = limb, middle = last, low = before, sticky = rest, top = i;
        third = before, before = last, last = limb;
    }
    if (!high) return (Leading){0, 0, 0};
    int zeros = __builtin_clzll(high);
    high = high << zeros | middle >> 1 >> (63 - zeros);
    middle = middle << zeros | low >> 1 >> (63 - zeros) | ((sticky | low << zeros) != 0);
    return (Leading){(Wide)high << 64 | middle, 64 * (top - 1) - zeros, flip & 1};
}

/* One over the denominator: the low and high limb of its leading bits, and its exponent. */
INLINE Leading reciprocal(const Limb *given) {
    return (Leading){(Wide)given[1] << 64 | given[0], (int64_t)given[2], 0};
}

/* Zero or infinity far out of range. */
INLINE double power_of_two(int64_t exponent) {
    if (exponent < -1000 || exponent > 1000) return exponent < 0 ? 0 : INFINITY;
    uint64_t bits = (uint64_t)(exponent + 1023) << 52;
    double power;
    memcpy(&power, &bits, sizeof power);
    return power;
}

/* x / 2^(its exponent + 127), with a relative error of at most 2^-52. */
INLINE double mantissa(Leading x) {
    return (double)(int64_t)(x.bits >> 65) * 0x1p-62 * (1 - 2 * (int)x.negative);
}

/* a / b · 2^shift, to within 2^-50 of its size plus 2^-999, or infinite. */
INLINE double quotient(Leading a, Leading b, int64_t shift) {
    return a.bits ? mantissa(a) / mantissa(b) * power_of_two(a.exponent - b.exponent + shift) : 0;
}

#endif
