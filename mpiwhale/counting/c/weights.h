/* Hands the weights of a flat on to its covers. docs/method/counting.md has the proofs.
 *
 * Hyperplanes stand in tiers that the symmetry keeps. A weight passes to a cover with the
 * chance that, in a random order within each tier, the cover's first hyperplane is a new one.
 * Weights are fractions, held as residues modulo a few primes below 2^31. */
#include "../../native/c/linkage.h"

/* |mu(0, X)|, and the sums of |mu(H, X)| over the H of X's first tier and over the other H. */
enum { MOBIUS, EDGES_FIRST, EDGES_OTHER, WEIGHTS };
enum { NO_TIER = INT32_MAX };

SHARED(Moduli, {
    int64_t count, weights; /* a flat has a residue for each prime and each weight */
    const uint32_t *primes;
    const uint32_t *inverses; /* [n][prime], for n up to the number of hyperplanes */
});

/* The first tier that a set of hyperplanes meets, and how many of the set lie in it. */
typedef struct {
    int32_t tier, size;
} Front;

/* The front of a flat, and its front once a hyperplane of its first tier is left out. */
typedef struct {
    Front whole, reduced;
} Fronts;

static const Front EMPTY_FRONT = {NO_TIER, 0};

/* Hyperplanes must be added in order of tier. */
INLINE void front_add(Front *front, int32_t tier, int32_t size) {
    if (front->size == 0 && size > 0) front->tier = tier;
    if (front->tier == tier) front->size += size;
}

INLINE void fronts_add(Fronts *fronts, int32_t tier, int32_t size) {
    if (size == 0) return;
    front_add(&fronts->reduced, tier, size - (fronts->whole.size == 0));
    front_add(&fronts->whole, tier, size);
}

INLINE uint32_t add_mod(uint32_t a, uint32_t b, uint32_t prime) {
    return a + b >= prime ? a + b - prime : a + b;
}

INLINE uint32_t multiply_mod(uint32_t a, uint32_t b, uint32_t prime) {
    return (uint32_t)((uint64_t)a * b % prime);
}

/* The chance that one of `added` comes before all of `held`. */
INLINE uint32_t share(const Moduli *moduli, int64_t k, Front held, Front added) {
    if (added.tier != held.tier) return added.tier < held.tier;
    uint32_t inverse = moduli->inverses[(held.size + added.size) * moduli->count + k];
    return multiply_mod((uint32_t)added.size, inverse, moduli->primes[k]);
}

/* The weights that a flat gives to the cover whose new hyperplanes have the front `added`. */
static inline void hand_on(const Moduli *moduli, Fronts fronts, Front added,
                           const uint32_t *flat, uint32_t *cover) {
    int64_t count = moduli->count;
    for (int64_t k = 0; k < count; k++) {
        uint32_t prime = moduli->primes[k], whole = share(moduli, k, fronts.whole, added);
        uint32_t mobius = multiply_mod(flat[MOBIUS * count + k], whole, prime);
        uint32_t other = multiply_mod(flat[EDGES_OTHER * count + k], whole, prime);
        uint32_t first = multiply_mod(flat[EDGES_FIRST * count + k],
                                      share(moduli, k, fronts.reduced, added), prime);
        if (added.tier < fronts.whole.tier) {
            other = add_mod(other, first, prime);
            first = fronts.whole.size == 0 ? mobius : 0; /* mu(H, H) = 1 starts the edges */
        }
        cover[MOBIUS * count + k] = mobius;
        cover[EDGES_FIRST * count + k] = first;
        cover[EDGES_OTHER * count + k] = other;
    }
}
