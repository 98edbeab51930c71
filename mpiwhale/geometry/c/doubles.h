/* Approximates long integers and their quotients by doubles, with known errors. */
#pragma once

#include <math.h>

#include "../../exact/c/limbs.h"

/* ±bits · 2^exponent. The top bit is set unless it is 0, and the lowest if more follow. */
typedef struct {
    TwoLimbs bits;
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
    return (Leading){(TwoLimbs)high << 64 | middle, 64 * (top - 1) - zeros, flip & 1};
}

/* One over the denominator: the low and high limb of its leading bits, and its exponent. */
INLINE Leading reciprocal(const Limb *given) {
    return (Leading){(TwoLimbs)given[1] << 64 | given[0], (int64_t)given[2], 0};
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
