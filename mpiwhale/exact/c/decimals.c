/* Writes integers of any length as decimal text. */
#include "digits.h"

/* Each text has `length` bytes, which are zero at the start. Returns whether all numbers fitted. */
EXPORT(int64_t, write_decimals, (const Limb *numbers, int64_t count, int64_t limbs, uint8_t *texts,
        int64_t length)) {
    Limb x[limbs];
    char digits[20 * limbs + 1], *end = digits + sizeof digits;
    for (; count; count--, numbers += limbs, texts += length) {
        Limb minus = is_negative(numbers, limbs);
        copy_signed(x, numbers, limbs, minus);
        char *first = write_limbs(end, x, limbs);
        if (minus) *--first = '-';
        if (end - first > length) return false;
        memcpy(texts, first, (size_t)(end - first));
    }
    return true;
}
