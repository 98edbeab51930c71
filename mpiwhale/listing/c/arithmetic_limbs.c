/* Pivots on integers of a length that a proved bound on the minors sets, so nothing overflows.
 *
 * With d = odd · 2^twos, the update (p·x - q·y) / d is computed as (p/odd)·x - (q/odd)·y
 * modulo a power of two that leaves space for the shift by `twos`. That needs no long division. */
#include "tableau.h"

INLINE Limb *entry(const Tableau *t, int column, int row) {
    return t->limbs + ((int64_t)column * (t->rank + 1) + row) * t->arrangement->limbs;
}

/* The index of the highest limb that is more than the sign. */
INLINE int64_t top_limb(const Limb *x, int64_t limbs) {
    Limb fill = extension(x, limbs);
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
        negative |= is_negative(x, limbs) << row;
    }
    return settle(t, from, to, negative);
}

/* Returns the unit of the shadow. */
static int64_t set_scale(Tableau *t, const Limb *scale, bool negate) {
    int64_t limbs = t->arrangement->limbs;
    copy_signed(t->limb_scale, scale, limbs, negate);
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
        else copy_signed(slack, a->scale, limbs, true);
        for (int row = 0; row < t->rank; row++) {
            bool negate = column_is_negated(t, from) != row_is_negated(t, row);
            copy_signed(entry(t, to, row), source + row * limbs, limbs, negate);
            if (!row_is_mirror(t, row)) add_signed(slack, slack, entry(t, to, row), 0, limbs);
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
    resize(old_scale, wide, t->limb_scale, limbs);
    shift_down(odd, wide, t->limb_scale, limbs, twos);
    bool negate = is_negative(entry(t, column, pivot_row), limbs);
    int64_t unit = set_scale(t, entry(t, column, pivot_row), negate);
    resize(factors, wide, t->limb_scale, limbs);
    negate_if(factors, wide, true);
    for (int row = 0; row <= t->rank; row++) {
        Limb *q = factors + (row + 1) * wide, *x = entry(t, column, row);
        resize(q, wide, x, limbs);
        memset(x, 0, limbs * sizeof(Limb));
        if (row == pivot_row) {
            memcpy(x, old_scale, limbs * sizeof(Limb));
            add_signed(q, q, old_scale, 1, wide);
        }
        negate_if(q, wide, negate);
    }
    Limb inverse = inverse_of_odd(odd[0]);
    for (int i = 0; i < t->rank + 2; i++) divide_negated(factors + i * wide, odd, inverse, wide);
    return unit;
}

INLINE void pivot_with_lengths(Tableau *t, int pivot_row, int column, int64_t twos, int64_t limbs,
                               int64_t wide) {
    const Limb *p = t->factors;
    int64_t unit = prepare(t, pivot_row, column, twos, wide, t->factors);
    Limb y[limbs], sum[wide];
    int to = t->first;
    for (int from = to; from < t->end; from++) {
        memcpy(y, entry(t, from, pivot_row), sizeof y);
        for (int row = 0; row <= t->rank; row++) {
            memset(sum, 0, sizeof sum);
            add_product(sum, entry(t, from, row), limbs, p, wide);
            add_product(sum, y, limbs, p + (row + 1) * wide, wide);
            shift_down(entry(t, to, row), limbs, sum, wide, twos);
        }
        to = publish(t, from, to, limbs, unit);
    }
    t->end = to;
}

static bool pivot(Tableau *t, int row, int column) {
    int64_t limbs = t->arrangement->limbs, twos = count_twos(t->limb_scale), zeros = twos / 64;
    switch (zeros ? 0 : limbs) { /* constants unroll the lengths that arrays of doubles need */
    case 2: pivot_with_lengths(t, row, column, twos & 63, 2, 3); break;
    case 3: pivot_with_lengths(t, row, column, twos & 63, 3, 4); break;
    case 4: pivot_with_lengths(t, row, column, twos & 63, 4, 5); break;
    case 5: pivot_with_lengths(t, row, column, twos & 63, 5, 6); break;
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
