/* Finds the least image of a vertex under a group, along a stabiliser chain.
 *
 * A vertex is known by its values under some linear forms, the probes, which the group permutes
 * up to sign. Each level brings the least value that it can to its base probe, and keeps all
 * images that tie. Equal images merge and add their multiplicities, so the multiplicity of the
 * last one is the order of the stabiliser. Values are modulo 2^64, and compare as signed. */
#include "../../exact/c/sets.h"

enum { TIES_BEFORE_PRESORT = 256 };

/* A signed index is 2x for x, and 2x + 1 for its negative. */
SHARED(Chain, {
    int64_t size, width, probes, levels, limbs, inner;
    const Limb *left;  /* size × inner: the sums are those of ±rows, with + for members */
    OPTIONAL const Limb *right; /* probes × inner: values are right · sums ± 1, or else the sums */
    const int64_t *first_coset;                /* of each level, and one past the last */
    const int32_t *orbit;                      /* of each coset: its image of the base probe */
    const int32_t *probe_images, *edge_images; /* of each coset */
});

/* A tie is `probes` values, `limbs` of multiplicity, a coset for each level, and a last word
 * that says whether it began as the opposite vertex. */
typedef struct {
    Limb *words;
    int64_t count, capacity;
} Ties;

typedef struct {
    const Chain *chain;
    int64_t tie_words, first_level;
    Ties now, next, slots;
    Limb *sums;
    uint8_t *spare;
} Descent;

static bool reserve(Ties *ties, int64_t words) {
    if (words > ties->capacity) {
        free(ties->words);
        ties->words = malloc(2 * words * sizeof(Limb));
        ties->capacity = ties->words ? 2 * words : 0;
    }
    return ties->words;
}

INLINE Limb signed_value(const Limb *values, int32_t index) {
    Limb flip = -(Limb)(index & 1);
    return (values[index >> 1] ^ flip) - flip;
}

static void evaluate(const Descent *d, const uint8_t *members, Limb *values) {
    const Chain *c = d->chain;
    Limb *restrict sums = c->right ? d->sums : values;
    int64_t inner = c->inner;
    memset(sums, 0, inner * sizeof(Limb));
    for (int64_t j = 0; j < c->size; j++) {
        Limb flip = (Limb)has_bit(members, j) - 1;
        for (int64_t i = 0; i < inner; i++) sums[i] += (c->left[j * inner + i] ^ flip) - flip;
    }
    for (int64_t j = 0; c->right && j < c->probes; j++) {
        Limb value = 2 * (Limb)has_bit(members, j) - 1;
        for (int64_t i = 0; i < inner; i++) value += c->right[j * inner + i] * sums[i];
        values[j] = value;
    }
}

static void begin(Descent *d, const uint8_t *members, bool with_opposite) {
    const Chain *c = d->chain;
    Limb *tie = d->now.words, *opposite = tie + d->tie_words;
    memset(tie, 0, 2 * d->tie_words * sizeof(Limb));
    evaluate(d, members, tie);
    for (int64_t x = 0; x < c->probes; x++) opposite[x] = -tie[x];
    tie[c->probes] = opposite[c->probes] = opposite[d->tie_words - 1] = 1;
    d->now.count = 1 + with_opposite;
}

/* Keeps the tie just past the end of `next`, or adds it to its equal. */
static void merge(Descent *d, int64_t slot_count) {
    const Chain *c = d->chain;
    Limb *tie = d->next.words + d->next.count * d->tie_words, hash = 0;
    for (int64_t x = 0; x < c->probes && slot_count > 2; x++) hash += tie[x] * mix((Limb)x + 1);
    for (Limb slot = mix(hash);; slot++) {
        Limb *held = d->slots.words + (slot & (Limb)(slot_count - 1));
        if (!*held) {
            *held = (Limb)++d->next.count;
            return;
        }
        Limb *other = d->next.words + (*held - 1) * d->tie_words;
        if (!memcmp(other, tie, c->probes * sizeof(Limb))) {
            add_signed(other + c->probes, other + c->probes, tie + c->probes, 0, c->limbs);
            return;
        }
    }
}

/* The least value that a level can bring to its base probe, and in how many ways. */
static int64_t count_ties(const Descent *d, int64_t level, int64_t *least) {
    const Chain *c = d->chain;
    int64_t ways = 0, best = INT64_MAX;
    for (int64_t i = 0; i < d->now.count; i++)
        for (int64_t k = c->first_coset[level]; k < c->first_coset[level + 1]; k++) {
            int64_t value = (int64_t)signed_value(d->now.words + i * d->tie_words, c->orbit[k]);
            ways = value < best ? 1 : ways + (value == best);
            best = value < best ? value : best;
        }
    *least = best;
    return ways;
}

/* Follows at most `most` of the ways. */
static bool step_down(Descent *d, int64_t level, int64_t most) {
    const Chain *c = d->chain;
    int64_t least, ways = count_ties(d, level, &least), slot_count = 2, probes = c->probes;
    if (ways > most) ways = most;
    while (slot_count < 2 * ways) slot_count *= 2;
    if (!reserve(&d->next, (ways + 1) * d->tie_words) || !reserve(&d->slots, slot_count))
        return false;
    memset(d->slots.words, 0, slot_count * sizeof(Limb));
    d->next.count = 0;
    for (const Limb *tie = d->now.words; ways; tie += d->tie_words)
        for (int64_t k = c->first_coset[level]; k < c->first_coset[level + 1] && ways; k++) {
            if ((int64_t)signed_value(tie, c->orbit[k]) != least) continue;
            Limb *image = d->next.words + d->next.count * d->tie_words;
            const int32_t *sources = c->probe_images + k * probes;
            for (int64_t x = 0; x < probes; x++) image[x] = signed_value(tie, sources[x]);
            memcpy(image + probes, tie + probes, (d->tie_words - probes) * sizeof(Limb));
            image[probes + c->limbs + level] = (Limb)k;
            merge(d, slot_count);
            ways--;
        }
    Ties done = d->now;
    d->now = d->next;
    d->next = done;
    return true;
}

static const Limb *least_tie(const Descent *d) {
    const Limb *best = d->now.words;
    for (int64_t i = 1; i < d->now.count; i++) {
        const Limb *tie = d->now.words + i * d->tie_words;
        int64_t x = 0;
        while (x + 1 < d->chain->probes && tie[x] == best[x]) x++;
        if ((int64_t)tie[x] < (int64_t)best[x]) best = tie;
    }
    return best;
}

static void complement(const Chain *c, uint8_t *members) {
    for (int64_t byte = 0; byte < c->width; byte++) members[byte] = (uint8_t)~members[byte];
    if (c->size % 8) members[c->width - 1] &= (uint8_t)((1 << c->size % 8) - 1);
}

/* Takes the members along the cosets that led to a tie. */
static void follow(const Descent *d, const Limb *tie, uint8_t *members) {
    const Chain *c = d->chain;
    int64_t size = c->size;
    if (tie[d->tie_words - 1]) complement(c, members);
    uint8_t *before = d->spare, *after = before + size;
    for (int64_t j = 0; j < size; j++) before[j] = (uint8_t)has_bit(members, j);
    for (int64_t level = d->first_level; level < c->levels; level++) {
        if (c->first_coset[level + 1] - c->first_coset[level] == 1) continue;
        const int32_t *sources = c->edge_images + tie[c->probes + c->limbs + level] * size;
        for (int64_t j = 0; j < size; j++) after[j] = before[sources[j] >> 1] ^ (sources[j] & 1);
        uint8_t *done = before;
        before = after;
        after = done;
    }
    memset(members, 0, c->width);
    for (int64_t j = 0; j < size; j++) members[j >> 3] |= (uint8_t)(before[j] << (j & 7));
}

/* Ties multiply on a vertex that is far from its least image. One greedy descent first brings
 * it close, and does not change the result. */
static bool descend(Descent *d, uint8_t *members, bool with_opposite, bool presorted) {
    begin(d, members, with_opposite);
    for (int64_t level = d->first_level; level < d->chain->levels; level++) {
        if (!step_down(d, level, INT64_MAX)) return false;
        if (d->now.count <= TIES_BEFORE_PRESORT || presorted) continue;
        while (++level < d->chain->levels)
            if (!step_down(d, level, 1)) return false;
        follow(d, d->now.words, members);
        return descend(d, members, with_opposite, true);
    }
    return true;
}

/* Under the subgroup of the levels from `first_level`. With `halves`, the central symmetry joins
 * it, and the image is one with at most half of the edges as members. */
EXPORT(int64_t, least_images, (const Chain *c, int64_t first_level, int64_t halves,
        uint8_t *members, int64_t count, Limb *stabilisers)) {
    Descent d = {.chain = c, .first_level = first_level,
                 .tie_words = c->probes + c->limbs + c->levels + 1};
    d.sums = malloc(c->inner * sizeof(Limb));
    d.spare = malloc(2 * c->size);
    bool fine = d.sums && d.spare && reserve(&d.now, 2 * d.tie_words);
    memset(stabilisers, 0, count * c->limbs * sizeof(Limb));
    for (; count && fine; count--, members += c->width, stabilisers += c->limbs) {
        int64_t excess = -c->size;
        for (int64_t byte = 0; byte < c->width; byte++)
            excess += 2 * __builtin_popcount(members[byte]);
        if (halves && excess > 0) complement(c, members);
        bool with_opposite = halves && excess == 0;
        stabilisers[0] = 1;
        if (first_level == c->levels && !with_opposite) continue;
        if (!(fine = descend(&d, members, with_opposite, false))) break;
        const Limb *tie = least_tie(&d);
        follow(&d, tie, members);
        memcpy(stabilisers, tie + c->probes, c->limbs * sizeof(Limb));
    }
    free(d.now.words);
    free(d.next.words);
    free(d.slots.words);
    free(d.sums);
    free(d.spare);
    return fine ? DONE : NO_MEMORY;
}
