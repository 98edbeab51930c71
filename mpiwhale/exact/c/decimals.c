/* Writes integers of any length as decimal text. */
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

/* Each text has `length` bytes, which are zero at the start. Returns whether all numbers fitted. */
EXPORT(int64_t, write_decimals, (const Limb *numbers, int64_t count, int64_t limbs, uint8_t *texts,
        int64_t length)) {
    Limb x[limbs];
    char digits[20 * limbs + 1], *end = digits + sizeof digits;
    for (; count; count--, numbers += limbs, texts += length) {
        Limb minus = is_negative(numbers, limbs);
        copy_signed(x, numbers, limbs, minus);
        char *first = end;
        for (int64_t size = limbs;;) {
            while (size > 1 && !x[size - 1]) size--;
            if (size == 1) break;
            first -= GROUP_DIGITS;
            memset(first, '0', GROUP_DIGITS);
            write_word(first + GROUP_DIGITS, take_group(x, size));
        }
        first = write_word(first, x[0]);
        if (minus) *--first = '-';
        if (end - first > length) return false;
        memcpy(texts, first, (size_t)(end - first));
    }
    return true;
}
