/* Adds up chances, for the two ranks that are counted without being stored.
 *
 * Under a front of size m, a point or a line of a quotient is present for sure if it has a
 * hyperplane of an earlier tier, and else with chance n / (m + n), where n, its size, counts its
 * hyperplanes of the front's tier. */
#include "weights.h"

enum { SURE = 1 << 15 }; /* as a size: more than the number of hyperplanes */

/* So many times 1, and so many times the chance of each size up to the largest. */
typedef struct {
    int32_t sure, largest;
    int32_t *times;
} Shares;

INLINE void clear_shares(Shares *shares) { shares->sure = shares->largest = shares->times[0] = 0; }

INLINE void add_share(Shares *shares, int size, int times) {
    if (size >= SURE) {
        shares->sure += times;
        return;
    }
    while (shares->largest < size) shares->times[++shares->largest] = 0;
    shares->times[size] += times;
}

/* The sum with every chance set to 1. */
INLINE int32_t number_of(const Shares *shares) {
    int32_t number = shares->sure;
    for (int size = 1; size <= shares->largest; size++) number += shares->times[size];
    return number;
}

/* A chance is 1 - m / (m + n). Each pair of points has added at most three times, so with under
 * 2^15 points the sums stay below 2^62. */
static inline uint32_t value_of(const Moduli *moduli, int64_t k, const Shares *shares, int held) {
    int64_t prime = moduli->primes[k], ones = shares->sure, fractions = 0;
    for (int size = 1; size <= shares->largest; size++) {
        ones += shares->times[size];
        int64_t inverse = moduli->inverses[(held + size) * moduli->count + k];
        fractions += shares->times[size] * inverse;
    }
    int64_t value = (ones - fractions % prime * held) % prime;
    return (uint32_t)(value < 0 ? value + prime : value);
}

/* Adds a flat's weights, times the shares under its two fronts, to the totals of a rank. */
static inline void add_to_totals(const Moduli *moduli, const uint32_t *weights, Fronts fronts,
                                 const Shares *whole, const Shares *reduced, uint32_t *totals) {
    for (int64_t k = 0; k < moduli->count; k++) {
        uint32_t prime = moduli->primes[k], factors[WEIGHTS];
        factors[MOBIUS] = factors[EDGES_OTHER] = value_of(moduli, k, whole, fronts.whole.size);
        factors[EDGES_FIRST] = value_of(moduli, k, reduced, fronts.reduced.size);
        for (int weight = 0; weight < WEIGHTS; weight++) {
            int64_t at = weight * moduli->count + k;
            uint32_t part = multiply_mod(weights[at], factors[weight], prime);
            totals[at] = add_mod(totals[at], part, prime);
        }
    }
}
