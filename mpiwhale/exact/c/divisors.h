/* Cancels common factors of long integers. Here all numbers are unsigned, with a clear top bit. */
#pragma once

#include "limbs.h"

INLINE int64_t used_limbs(const Limb *x, int64_t size) {
    while (size && !x[size - 1]) size--;
    return size;
}

INLINE int is_one(const Limb *x, int64_t size) { return x[0] == 1 && used_limbs(x, size) == 1; }

/* Stein's algorithm, for an odd b. */
INLINE Limb odd_gcd_of_words(Limb a, Limb b) {
    while (a && b > 1) {
        a >>= __builtin_ctzll(a);
        Limb least = a < b ? a : b;
        a = a < b ? b - a : a - b, b = least;
    }
    return b;
}

/* x >>= its factors of two. Returns the limbs that it then uses. */
INLINE int64_t drop_twos(Limb *x, int64_t used) {
    int64_t twos = count_twos(x), at = twos >> 6, bits = twos & 63;
    for (int64_t i = 0; i < used; i++, at++) {
        Limb low = at < used ? x[at] : 0, high = at + 1 < used ? x[at + 1] : 0;
        x[i] = low >> bits | high << 1 << (63 - bits);
    }
    return used_limbs(x, used);
}

/* odd = gcd(odd, x), for an odd number and any x. */
OUT_OF_LINE void odd_gcd(Limb *odd, const Limb *x, int64_t size) {
    Limb first[size + 1], second[size + 1], *a = first, *b = second;
    resize(a, size + 1, x, size), resize(b, size + 1, odd, size);
    int64_t a_used = used_limbs(a, size), b_used = used_limbs(b, size);
    while (a_used && (a_used > 1 || b_used > 1)) {
        a_used = drop_twos(a, a_used);
        int64_t top = (a_used > b_used ? a_used : b_used) - 1;
        while (top && a[top] == b[top]) top--;
        if (a[top] < b[top]) {
            Limb *other = a;
            int64_t used = a_used;
            a = b, a_used = b_used, b = other, b_used = used;
        }
        /* Either step makes a even, and smaller once the twos are dropped. */
        if (a_used > b_used) add_multiple(a, -a[0] * inverse_of_odd(b[0]), b, ++a_used);
        else add_signed(a, a, b, 1, a_used);
        a_used = used_limbs(a, a_used);
    }
    if (a_used) b[0] = odd_gcd_of_words(a[0], b[0]);
    memcpy(odd, b, size * sizeof *odd);
}

/* x /= odd · 2^twos, which must divide it. This x may be negative. */
INLINE void divide_exactly(Limb *x, const Limb *odd, int64_t twos, int64_t size) {
    shift_down(x, size, x, size, twos);
    if (is_one(odd, size)) return;
    divide_negated(x, odd, inverse_of_odd(odd[0]), size);
    negate_if(x, size, 1);
}
