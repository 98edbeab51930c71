/* Integers of any fixed length. A proved bound on the minors sets it, so nothing overflows.
 *
 * With d = odd · 2^twos, the update (p·x - q·y) / d is computed as (p/odd)·x - (q/odd)·y
 * modulo a power of two that leaves room for the shift by `twos`. That needs no long division. */
#include "tableau.h"

INLINE bool is_negative(const Limb *x, int64_t limbs) { return x[limbs - 1] >> 63; }

INLINE Limb *entry(const Tableau *t, int column, int row) {
    return t->limbs + ((int64_t)column * (t->rank + 1) + row) * t->arrangement->limbs;
}

INLINE void copy_signed(Limb *out, const Limb *x, bool negate, int64_t limbs) {
    Limb flip = -(Limb)negate, carry = negate;
    for (int64_t i = 0; i < limbs; i++) {
        out[i] = (x[i] ^ flip) + carry;
        carry &= out[i] == 0;
    }
}

INLINE void widen(Limb *out, int64_t wide, const Limb *x, int64_t limbs) {
    Limb fill = -(Limb)is_negative(x, limbs);
    for (int64_t i = 0; i < wide; i++) out[i] = i < limbs ? x[i] : fill;
}

/* sum += factor · x, modulo 2^(64 limbs) */
INLINE void add_multiple(Limb *sum, Limb factor, const Limb *x, int64_t limbs) {
    Limb carry = 0;
    for (int64_t i = 0; i < limbs; i++) {
        TwoLimbs part = (TwoLimbs)factor * x[i] + sum[i] + carry;
        sum[i] = (Limb)part;
        carry = (Limb)(part >> 64);
    }
}

/* x = -x / odd, modulo 2^(64 limbs): the digits of the multiple of `odd` that clears x. */
static void divide_negated(Limb *x, const Limb *odd, Limb inverse, int64_t limbs) {
    for (int64_t i = 0; i < limbs; i++) {
        Limb digit = -x[i] * inverse;
        add_multiple(x + i, digit, odd, limbs - i);
        x[i] = digit;
    }
}

/* Needs a limb of x beyond the last one that it reads from. */
INLINE void shift_down(Limb *out, int64_t limbs, const Limb *x, int64_t bits) {
    x += bits / 64;
    for (int64_t i = 0; i < limbs; i++)
        out[i] = (Limb)(((TwoLimbs)x[i + 1] << 64 | x[i]) >> bits % 64);
}

/* The index of the highest limb that is more than the sign. */
INLINE int64_t top_limb(const Limb *x, int64_t limbs) {
    Limb fill = -(Limb)is_negative(x, limbs);
    int64_t top = limbs - 1;
    while (top > 0 && x[top] == fill) top--;
    return top;
}

/* About x / 2^(64 unit), clamped far from overflow and underflow, and with the exact sign. */
INLINE double approximate(const Limb *x, int64_t limbs, int64_t unit) {
    static const double powers[] = {0x1p-256, 0x1p-192, 0x1p-128, 0x1p-64, 1,
                                    0x1p64,   0x1p128,  0x1p192,  0x1p256};
    bool negative = is_negative(x, limbs);
    Limb flip = -(Limb)negative;
    int64_t top = top_limb(x, limbs), power = top - unit;
    double rest = top ? (double)(int64_t)((x[top - 1] ^ flip) >> 1) * 0x1p-63 : negative;
    double size = (double)(x[top] ^ flip) + rest;
    return (1 - 2 * negative) * size * powers[4 + (power < -4 ? -4 : power > 4 ? 4 : power)];
}

INLINE int publish(Tableau *t, int from, int to, int64_t limbs, int64_t unit) {
    uint64_t negative = 0;
    for (int row = 0; row <= t->rank; row++) {
        const Limb *x = entry(t, to, row);
        t->shadow[to * t->stride + row] = approximate(x, limbs, unit);
        negative |= (uint64_t)is_negative(x, limbs) << row;
    }
    return settle(t, from, to, negative);
}

/* Returns the unit of the shadow. */
static int64_t set_scale(Tableau *t, const Limb *scale, bool negate) {
    int64_t limbs = t->arrangement->limbs;
    copy_signed(t->limb_scale, scale, negate, limbs);
    int64_t unit = top_limb(t->limb_scale, limbs);
    t->shadow_scale = approximate(t->limb_scale, limbs, unit);
    return unit;
}

static void load(Tableau *t) {
    const Arrangement *a = t->arrangement;
    int64_t limbs = a->limbs, unit = set_scale(t, a->scale, false);
    int to = 0;
    for (int from = 0; from < t->end; from++) {
        const Limb *source = a->start + start_column(t, from) * a->rank * limbs;
        Limb *slack = entry(t, to, t->rank);
        if (from < t->rank) memset(slack, 0, limbs * sizeof(Limb));
        else copy_signed(slack, a->scale, true, limbs);
        for (int row = 0; row < t->rank; row++) {
            bool negate = column_is_negated(t, from) != row_is_negated(t, row);
            copy_signed(entry(t, to, row), source + row * limbs, negate, limbs);
            add_limbs(slack, entry(t, to, row), limbs);
        }
        to = publish(t, from, to, limbs, unit);
    }
    t->end = to;
}

/* Leaves p/odd in the first `wide` limbs of `factors`, and -q/odd for each row after it. Puts
 * the leaving column in the place of the entering one. Returns the unit of the new shadow. */
static int64_t prepare(Tableau *t, int pivot_row, int column, int64_t twos, int64_t wide,
                       Limb *factors) {
    int64_t limbs = t->arrangement->limbs;
    Limb *odd = factors + (t->rank + 2) * wide, *old_scale = odd + wide;
    widen(old_scale, limbs + wide, t->limb_scale, limbs);
    shift_down(odd, wide, old_scale, twos);
    bool negate = is_negative(entry(t, column, pivot_row), limbs);
    int64_t unit = set_scale(t, entry(t, column, pivot_row), negate);
    widen(factors, wide, t->limb_scale, limbs);
    copy_signed(factors, factors, true, wide);
    for (int row = 0; row <= t->rank; row++) {
        Limb *q = factors + (row + 1) * wide, *x = entry(t, column, row);
        widen(q, wide, x, limbs);
        memset(x, 0, limbs * sizeof(Limb));
        if (row == pivot_row) {
            memcpy(x, old_scale, limbs * sizeof(Limb));
            copy_signed(old_scale, old_scale, true, wide);
            add_limbs(q, old_scale, wide);
        }
        copy_signed(q, q, negate, wide);
    }
    Limb inverse = inverse_of_odd(odd[0]);
    for (int i = 0; i < t->rank + 2; i++) divide_negated(factors + i * wide, odd, inverse, wide);
    return unit;
}

INLINE void pivot_with_lengths(Tableau *t, int pivot_row, int column, int64_t twos, int64_t limbs,
                               int64_t wide) {
    const Limb *p = t->scratch;
    int64_t unit = prepare(t, pivot_row, column, twos, wide, t->scratch);
    Limb x[wide], y[wide], sum[wide];
    int to = t->first;
    for (int from = to; from < t->end; from++) {
        widen(y, wide, entry(t, from, pivot_row), limbs);
        for (int row = 0; row <= t->rank; row++) {
            widen(x, wide, entry(t, from, row), limbs);
            memset(sum, 0, wide * sizeof(Limb));
#pragma GCC unroll 6
            for (int64_t i = 0; i < wide; i++) {
                add_multiple(sum + i, x[i], p, wide - i);
                add_multiple(sum + i, y[i], p + (row + 1) * wide, wide - i);
            }
            shift_down(entry(t, to, row), limbs, sum, twos);
        }
        to = publish(t, from, to, limbs, unit);
    }
    t->end = to;
}

static bool pivot(Tableau *t, int row, int column) {
    int64_t limbs = t->arrangement->limbs, zeros = 0;
    while (!t->limb_scale[zeros]) zeros++;
    int64_t twos = 64 * zeros + __builtin_ctzll(t->limb_scale[zeros]);
    switch (zeros ? 0 : limbs) { /* constants unroll the lengths that arrays of doubles need */
    case 2: pivot_with_lengths(t, row, column, twos % 64, 2, 3); break;
    case 3: pivot_with_lengths(t, row, column, twos % 64, 3, 4); break;
    case 4: pivot_with_lengths(t, row, column, twos % 64, 4, 5); break;
    case 5: pivot_with_lengths(t, row, column, twos % 64, 5, 6); break;
    default: pivot_with_lengths(t, row, column, twos, limbs, limbs + zeros + 1);
    }
    return true;
}

static void certificate(const Tableau *t, Limb *out) {
    int64_t limbs = t->arrangement->limbs;
    for (int unit = 0; unit < t->rank; unit++)
        memcpy(out + unit * limbs, entry(t, unit, t->rank), limbs * sizeof(Limb));
}

const Arithmetic limb_arithmetic = {load, pivot, certificate};
