/* Cancels common factors of long integers. Unless stated, they are not negative. */
#pragma once

#include "limbs.h"

INLINE int64_t used_limbs(const Limb *x, int64_t size) {
    while (size && !x[size - 1]) size--;
    return size;
}

INLINE int is_one(const Limb *x, int64_t size) { return x[0] == 1 && used_limbs(x, size) == 1; }

/* Stein's algorithm, for an odd b. Unlike `gcd` it takes whole limbs, and never divides. */
INLINE Limb odd_gcd_of_words(Limb a, Limb b) {
    while (a && b > 1) {
        a >>= __builtin_ctzll(a);
        Limb least = a < b ? a : b;
        a = a < b ? b - a : a - b, b = least;
    }
    return b;
}

#define STEPS 62 /* that the lowest limbs decide, and whose matrix fits in limbs */

/* (f, g) = matrix · (f, g) / 2^STEPS. These two are signed. */
INLINE void apply_steps(Limb *f, Limb *g, int64_t size, const int64_t matrix[4]) {
    __int128 upper = 0, lower = 0;
    Limb f_rest = 0, g_rest = 0;
    for (int64_t i = 0; i <= size; i++, upper >>= 64, lower >>= 64) {
        if (i < size) {
            __int128 a = i < size - 1 ? (__int128)f[i] : (int64_t)f[i];
            __int128 b = i < size - 1 ? (__int128)g[i] : (int64_t)g[i];
            upper += matrix[0] * a + matrix[1] * b, lower += matrix[2] * a + matrix[3] * b;
        }
        if (i) f[i - 1] = f_rest | (Limb)upper << (64 - STEPS);
        if (i) g[i - 1] = g_rest | (Limb)lower << (64 - STEPS);
        f_rest = (Limb)upper >> STEPS, g_rest = (Limb)lower >> STEPS;
    }
}

/* Whether a signed x and its negative fit in one limb less. */
INLINE int is_short(const Limb *x, int64_t size) {
    return x[size - 1] == extension(x, size - 1) && x[size - 2] != 1ULL << 63;
}

/* f = gcd(f, x) for an odd f, by the division steps of Bernstein and Yang. Each step halves g, after
 * adding f if g is odd, and may first turn (f, g) into (g, -f). So the gcd stays, and neither grows. */
OUT_OF_LINE void odd_gcd(Limb *f, const Limb *x, int64_t whole_size) {
    int64_t size = whole_size, delta = 1;
    if (used_limbs(f, size) == 1) {
        Limb rest = 0;
        for (int64_t i = used_limbs(x, size); i--;) rest = ((TwoLimbs)rest << 64 | x[i]) % *f;
        *f = odd_gcd_of_words(rest, *f);
        return;
    }
    Limb g[size];
    for (resize(g, size, x, size); sign_of(g, size);) {
        Limb a = *f, b = *g, u = 1, v = 0, q = 0, r = 1;
        for (int left = STEPS;; b += a, q += u, r += v) {
            int twos = __builtin_ctzll(b | 1ULL << left);
            b >>= twos, u <<= twos, v <<= twos, delta += twos;
            if (!(left -= twos)) break;
            Limb turn = -(Limb)(delta > 0), other; /* a branch here could not be predicted */
#define TURN(x, y) (other = (x ^ y) & turn, x ^= other, y = (y ^ other ^ turn) - turn)
            TURN(a, b), TURN(u, q), TURN(v, r);
            delta = delta > 0 ? -delta : delta;
        }
        apply_steps(f, g, size, (int64_t[]){(int64_t)u, (int64_t)v, (int64_t)q, (int64_t)r});
        while (size > 1 && is_short(f, size) && is_short(g, size)) size--;
    }
    negate_if(f, size, is_negative(f, size));
    clear(f + size, whole_size - size);
}

/* x /= odd · 2^twos, which must divide it. This x may be negative. */
INLINE void divide_exactly(Limb *x, const Limb *odd, int64_t twos, int64_t size) {
    shift_down(x, size, x, size, twos);
    if (is_one(odd, size)) return;
    divide_negated(x, odd, inverse_of_odd(odd[0]), size);
    negate_if(x, size, 1);
}
