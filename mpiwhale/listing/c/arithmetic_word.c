/* Pivots on integers below 2^61, measurably faster than on limbs. Below 2^49 the shadow is exact,
 * so the search takes the same steps here as on vectors, and finds the same certificate. */
#include "tableau.h"

enum { LIMIT_BITS = 61 };

static int publish(Tableau *t, int from, int to) {
    uint64_t negative = 0;
    for (int row = 0; row <= t->rank; row++) {
        int64_t entry = t->words[to * t->stride + row];
        t->shadow[to * t->stride + row] = (double)entry;
        negative |= (uint64_t)(entry < 0) << row;
    }
    return settle(t, from, to, negative);
}

static void set_scale(Tableau *t, int64_t scale) {
    t->word_scale = scale;
    t->shadow_scale = (double)scale;
}

static void load(Tableau *t) {
    const Arrangement *a = t->arrangement;
    set_scale(t, (int64_t)a->scale[0]);
    int to = 0;
    for (int from = 0; from < t->end; from++) {
        const Limb *source = a->start + start_column(t, from) * a->rank * a->limbs;
        int64_t *target = t->words + to * t->stride, sum = 0;
        bool negated = column_is_negated(t, from);
        for (int row = 0; row < t->rank; row++) {
            int64_t sign = 1 - 2 * (negated != row_is_negated(t, row));
            target[row] = sign * (int64_t)source[row * a->limbs];
            sum += row_is_mirror(t, row) ? 0 : target[row];
        }
        target[t->rank] = sum - (from < t->rank ? 0 : t->word_scale);
        to = publish(t, from, to);
    }
    t->end = to;
}

static bool pivot(Tableau *t, int pivot_row, int column) {
    int64_t *entering = t->words + column * t->stride, q[MAX_ROWS];
    int64_t sign = entering[pivot_row] < 0 ? -1 : 1, p = sign * entering[pivot_row];
    for (int row = 0; row <= t->rank; row++) {
        int64_t leaving = row == pivot_row ? t->word_scale : 0;
        q[row] = sign * (entering[row] - leaving);
        entering[row] = leaving;
    }
    /* An exact division is a shift, and a product with the inverse of the odd part. */
    int twos = __builtin_ctzll((Limb)t->word_scale);
    Limb inverse = inverse_of_odd((Limb)t->word_scale >> twos);
    TwoLimbs limit = (TwoLimbs)t->word_scale << LIMIT_BITS;
    int to = t->first;
    for (int from = to; from < t->end; from++) {
        const int64_t *source = t->words + from * t->stride;
        int64_t y = source[pivot_row];
        for (int row = 0; row <= t->rank; row++) {
            TwoLimbs numerator = (TwoLimbs)((__int128)p * source[row] - (__int128)q[row] * y);
            if (numerator + limit >= 2 * limit) return false;
            t->words[to * t->stride + row] = (int64_t)((Limb)(numerator >> twos) * inverse);
        }
        to = publish(t, from, to);
    }
    t->end = to;
    set_scale(t, p);
    return true;
}

void store_primitive(int64_t *entries, const Arrangement *a, Limb *out) {
    int64_t divisor = 0, limbs = a->limbs;
    for (int i = 0; i < a->rank && divisor != 1; i++) divisor = gcd(divisor, entries[i]);
    for (int i = 0; i < a->rank; i++) {
        Limb entry = (Limb)(divisor > 1 ? entries[i] / divisor : entries[i]);
        resize(out + i * limbs, limbs, &entry, 1);
    }
}

static void certificate(const Tableau *t, Limb *out) {
    int64_t entries[MAX_ROWS];
    for (int unit = 0; unit < t->rank; unit++) entries[unit] = t->words[unit * t->stride + t->rank];
    store_primitive(entries, t->arrangement, out);
}

const Arithmetic word_arithmetic = {load, pivot, certificate};
