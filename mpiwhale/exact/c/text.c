/* Writes rows of fractions or doubles as the text that Python gives them. */
#include "digits.h"
#include "divisors.h"

#define MOST_FIVES 55 /* that fit in two limbs */

/* Gap k stands before number k of a row, and one more after the last. */
SHARED(Gaps, {
    int64_t width;
    const uint8_t *text; /* with 8 spare bytes */
    const int64_t *starts;
});

INLINE uint8_t *write_gap(uint8_t *out, const Gaps *gaps, int64_t k) {
    int64_t start = gaps->starts[k], length = gaps->starts[k + 1] - start;
    if (length <= 8) memcpy(out, gaps->text + start, 8);
    else memcpy(out, gaps->text + start, length);
    return out + length;
}

/* This destroys x, and may write up to 24 bytes too many. */
INLINE uint8_t *write_unsigned(uint8_t *out, Limb *x, int64_t size) {
    if (size == 1) {
        char digits[48] = {0}, *first = write_word(digits + 24, *x);
        memcpy(out, first, 24);
        return out + (digits + 24 - first);
    }
    char digits[20 * size + 1], *end = digits + sizeof digits, *first = write_limbs(end, x, size);
    memcpy(out, first, end - first);
    return out + (end - first);
}

/* Brings top / bottom to lowest terms. `bottom` is odd · 2^twos. */
INLINE void cancel(Limb *top, Limb *bottom, const Limb *odd, int64_t twos, int64_t size) {
    Limb common[size];
    int64_t own = sign_of(top, size) ? count_twos(top) : twos;
    resize(common, size, odd, size);
    if (!is_one(common, size)) odd_gcd(common, top, size);
    divide_exactly(top, common, own < twos ? own : twos, size);
    divide_exactly(bottom, common, own < twos ? own : twos, size);
}

INLINE int64_t write_rows(const Limb *x, int64_t count, int64_t x_size, const uint8_t *is_divided,
                          const Limb *denominator, int64_t size, int64_t quotes, const Gaps *gaps,
                          uint8_t *start) {
    Limb top[size], bottom[size], odd[size];
    int64_t twos = count_twos(denominator);
    shift_down(odd, size, denominator, size, twos);
    uint8_t *out = start;
    for (; count--; out = write_gap(out, gaps, gaps->width)) {
        for (int64_t k = 0; k < gaps->width; k++, x += x_size) {
            Limb minus = is_negative(x, x_size);
            resize(top, size, x, x_size), negate_if(top, size, minus);
            if (is_divided[k]) {
                resize(bottom, size, denominator, size);
                cancel(top, bottom, odd, twos, size);
            }
            int is_fraction = is_divided[k] && !is_one(bottom, size);
            out = write_gap(out, gaps, k);
            *out = '"', out += is_fraction && quotes;
            *out = '-', out += minus;
            out = write_unsigned(out, top, size);
            if (!is_fraction) continue;
            *out++ = '/', out = write_unsigned(out, bottom, size);
            *out = '"', out += quotes;
        }
    }
    return out - start;
}

/* Writes x, over the denominator in the columns that are divided, and returns the length. In such
 * a column, the absolute values must fit the denominator's `size`, which is no less than x's. */
EXPORT(int64_t, write_quotients, (const Limb *x, int64_t count, int64_t x_size,
        const uint8_t *is_divided, const Limb *denominator, int64_t size, int64_t quotes,
        const Gaps *gaps, uint8_t *out)) {
    if (size == 1) return write_rows(x, count, 1, is_divided, denominator, 1, quotes, gaps, out);
    return write_rows(x, count, x_size, is_divided, denominator, size, quotes, gaps, out);
}

/* The floor of x · power / 2^shift, which must fit a limb, for a shift below 128. */
INLINE Limb scaled(Limb x, TwoLimbs power, int shift, int *is_exact) {
    TwoLimbs low = (TwoLimbs)x * (Limb)power, high = x * (power >> 64) + (low >> 64);
    *is_exact = __builtin_ctzll(x) >= shift; /* the power is odd */
    return shift >= 64 ? high >> (shift - 64) : (high << 64 | (Limb)low) >> shift;
}

/* The shortest decimal that rounds to the double, and of those the nearest, all in exact integers.
 * Returns NULL unless the double is 0, or from 2^-127 to below 2^53 in size. */
INLINE uint8_t *write_double(uint8_t *out, double value, const TwoLimbs *fives) {
    Limb bits;
    memcpy(&bits, &value, sizeof bits);
    *out = '-', out += bits >> 63;
    if (value == 0) return memcpy(out, "0.0", 3), out + 3;
    /* It is whole / 2^twos. Times 10^tens, its neighbours are 10 to 100 away, or 5 at the least. */
    int twos = 1075 - (int)(bits >> 52 & 0x7FF), tens = twos * 30103 / 100000 + 2;
    if (twos < 0 || tens > MOST_FIVES) return NULL;
    Limb fraction = bits << 12 >> 12, whole = fraction | 1ULL << 52, unit = 1;
    int shift = twos + 2 - tens, is_even = !(whole & 1), is_exact;
    Limb low = scaled(4 * whole - (fraction ? 2 : 1), fives[tens], shift, &is_exact);
    low += !(is_exact && is_even);
    Limb high = scaled(4 * whole + 2, fives[tens], shift, &is_exact);
    high -= is_exact && !is_even;
    Limb twice = scaled(8 * whole, fives[tens], shift, &is_exact);
    for (; (low + 9) / 10 <= high / 10; unit *= 10, tens--) low = (low + 9) / 10, high /= 10;
    Limb near = twice / (2 * unit), rest = twice % (2 * unit);
    near += rest > unit || (rest == unit && (!is_exact || near & 1));
    near = near < low ? low : near > high ? high : near;

    char text[72];
    memset(text, '0', sizeof text);
    const char *digits = write_word(text + 24, near);
    int length = (int)(text + 24 - digits), point = length - tens;
    if (point <= -4) {
        out[0] = digits[0], out[1] = '.', memcpy(out + 2, digits + 1, 16);
        out += length + (length > 1);
        *out++ = 'e', *out++ = '-', *out++ = '0' + (1 - point) / 10, *out++ = '0' + (1 - point) % 10;
        return out;
    }
    int before = point > 0 ? point : 1;
    memcpy(out, digits + point - before, 16);
    out[before] = '.', memcpy(out + before + 1, digits + point, 24);
    return out + before + 1 + (tens > 0 ? tens : 1);
}

/* Returns the length, or -1 if a double is out of range. `out` has 48 spare bytes. */
EXPORT(int64_t, write_doubles, (const double *x, int64_t count, const Gaps *gaps, uint8_t *start)) {
    TwoLimbs fives[MOST_FIVES + 1] = {1};
    for (int i = 0; i < MOST_FIVES; i++) fives[i + 1] = 5 * fives[i];
    uint8_t *out = start;
    for (; count--; out = write_gap(out, gaps, gaps->width))
        for (int64_t k = 0; k < gaps->width; k++)
            if (!(out = write_double(write_gap(out, gaps, k), *x++, fives))) return -1;
    return out - start;
}
