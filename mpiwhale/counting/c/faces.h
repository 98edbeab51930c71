/* Hands on and adds up the weights that count faces. docs/method/counting.md has the proofs.
 *
 * A flat Z carries, for each rank and size, the sum of |mu(X, Z)| over the flats X below it that
 * have them. Its last weight is its own, that of X = Z. There is one tier. */
#include "shares.h"

SHARED(Origin, {
    int32_t rank, size;
});

/* A flat's hyperplanes outside one of that origin. */
INLINE Front outside(Front held, Origin origin) {
    return (Front){0, origin.size < held.size ? held.size - origin.size : 0};
}

static inline void hand_on_faces(const Moduli *moduli, const Origin *origins, int rank, Front held,
                                 Front added, const uint32_t *flat, uint32_t *cover) {
    int64_t count = moduli->count, own = moduli->weights - 1;
    for (int64_t k = 0; k < count; k++) {
        uint32_t prime = moduli->primes[k], sum = 0;
        for (int64_t i = 0; i < own; i++) {
            int is_own = origins[i].rank == rank && origins[i].size == held.size;
            uint32_t weight = flat[(is_own ? own : i) * count + k];
            uint32_t chance = weight ? share(moduli, k, outside(held, origins[i]), added) : 0;
            cover[i * count + k] = weight = weight ? multiply_mod(weight, chance, prime) : 0;
            /* The sum of mu(X, Z) over all X is zero. */
            sum = add_mod(sum, (rank - origins[i].rank) % 2 ? prime - weight : weight, prime);
        }
        cover[own * count + k] = sum;
    }
}

static inline void add_faces(const Moduli *moduli, const Origin *origins, const uint32_t *flat,
                             Front held, const Shares *shares, uint32_t *totals) {
    for (int64_t i = 0, at = 0; i < moduli->weights; i++) {
        int others = i + 1 < moduli->weights ? outside(held, origins[i]).size : 0;
        for (int64_t k = 0; k < moduli->count; k++, at++) {
            uint64_t factor = flat[at] ? value_of(moduli, k, shares, others) : 0;
            totals[at] = (uint32_t)((totals[at] + flat[at] * factor) % moduli->primes[k]);
        }
    }
}
