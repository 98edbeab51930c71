/* Finds the decimal digits of unsigned integers of any length. */
#pragma once

#include "limbs.h"

enum { GROUP_DIGITS = 18 };
static const Limb GROUP = 1000000000000000000u;

/* x /= GROUP, for an unsigned x. Returns the remainder. */
INLINE Limb take_group(Limb *x, int64_t size) {
    Limb rest = x[size - 1] % GROUP;
    x[size - 1] /= GROUP;
    for (int64_t i = size - 2; i >= 0; i--) {
        Limb quotient = (Limb)(((TwoLimbs)rest << 64 | x[i]) / GROUP);
        rest = x[i] - quotient * GROUP;
        x[i] = quotient;
    }
    return rest;
}

/* Writes backwards from `end`, with no zero in front. Returns the first digit. */
INLINE char *write_word(char *end, Limb word) {
    for (; word >= 100; word /= 100) {
        unsigned pair = (unsigned)(word % 100);
        *--end = (char)('0' + pair % 10);
        *--end = (char)('0' + pair / 10);
    }
    *--end = (char)('0' + word % 10);
    if (word >= 10) *--end = (char)('0' + word / 10);
    return end;
}

/* The same for a long x, which is destroyed. It takes up to 20 bytes a limb. */
INLINE char *write_limbs(char *end, Limb *x, int64_t size) {
    for (;;) {
        while (size > 1 && !x[size - 1]) size--;
        if (size == 1) return write_word(end, x[0]);
        end -= GROUP_DIGITS;
        memset(end, '0', GROUP_DIGITS);
        write_word(end + GROUP_DIGITS, take_group(x, size));
    }
}
