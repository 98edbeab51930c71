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
    int64_t origin_count;
    const uint8_t *origins;
    const int32_t *origin_images; /* of each origin: the edge images that bring it to the first */
});

/* A tie is `probes` values, `limbs` of multiplicity, a coset for each level, and a last word
 * for the origin that it began from. */
typedef struct {
    Limb *words;
    int64_t count, capacity;
} Ties;

typedef struct {
    const Chain *chain;
    int64_t tie_words, first_level;
    Ties now, next, slots;
    Limb *sums, *at_base; /* the second is the sums for no members */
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
    copy_short(sums, d->at_base, inner * sizeof(Limb));
    for (int64_t word = 0; 8 * word < c->width; word++)
        for (uint64_t rest = word_of_set(members, c->width, word); rest; rest &= rest - 1) {
            const Limb *row = c->left + (64 * word + __builtin_ctzll(rest)) * inner;
            for (int64_t i = 0; i < inner; i++) sums[i] += 2 * row[i];
        }
    for (int64_t j = 0; c->right && j < c->probes; j++) {
        Limb value = 2 * (Limb)has_bit(members, j) - 1;
        for (int64_t i = 0; i < inner; i++) value += c->right[j * inner + i] * sums[i];
        values[j] = value;
    }
}

static void move(const Chain *c, const int32_t *sources, const uint8_t *members, uint8_t *image) {
    for (int64_t word = 0; 8 * word < c->width; word++) {
        uint64_t bits = 0;
        for (int64_t j = 64 * word + 64 < c->size ? 64 * word + 64 : c->size; j-- > 64 * word;)
            bits = 2 * bits + (uint64_t)(has_bit(members, sources[j] >> 1) ^ (sources[j] & 1));
        store_word(image, c->width, word, bits);
    }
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

/* Empties `next`, with room for so many ties. Returns its number of slots, or 0 without memory. */
static int64_t open_next(Descent *d, int64_t ties) {
    int64_t slot_count = 2;
    while (slot_count < 2 * ties) slot_count *= 2;
    if (!reserve(&d->next, (ties + 1) * d->tie_words) || !reserve(&d->slots, slot_count)) return 0;
    memset(d->slots.words, 0, slot_count * sizeof(Limb));
    d->next.count = 0;
    return slot_count;
}

static void advance(Descent *d) {
    Ties done = d->now;
    d->now = d->next;
    d->next = done;
}

/* `nearest` has a bit for each origin from which to begin. */
static bool begin(Descent *d, const uint8_t *members, uint64_t nearest) {
    const Chain *c = d->chain;
    int64_t slot_count = open_next(d, count_bits(nearest));
    for (; nearest && slot_count; nearest &= nearest - 1) {
        int origin = __builtin_ctzll(nearest);
        Limb *tie = d->next.words + d->next.count * d->tie_words;
        memset(tie, 0, d->tie_words * sizeof(Limb));
        if (origin) move(c, c->origin_images + origin * c->size, members, d->spare);
        evaluate(d, origin ? d->spare : members, tie);
        tie[c->probes] = 1;
        tie[d->tie_words - 1] = (Limb)origin;
        merge(d, slot_count);
    }
    advance(d);
    return slot_count;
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
    int64_t least, ways = count_ties(d, level, &least), probes = c->probes;
    if (ways > most) ways = most;
    int64_t slot_count = open_next(d, ways);
    if (!slot_count) return false;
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
    advance(d);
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

static void move_in_place(const Descent *d, const int32_t *sources, uint8_t *members) {
    move(d->chain, sources, members, d->spare);
    copy_short(members, d->spare, d->chain->width);
}

/* Takes the members along the origin and the cosets that led to a tie. */
static void follow(const Descent *d, const Limb *tie, uint8_t *members) {
    const Chain *c = d->chain;
    Limb origin = tie[d->tie_words - 1];
    if (origin) move_in_place(d, c->origin_images + origin * c->size, members);
    for (int64_t level = d->first_level; level < c->levels; level++)
        if (c->first_coset[level + 1] - c->first_coset[level] > 1)
            move_in_place(d, c->edge_images + tie[c->probes + c->limbs + level] * c->size, members);
}

/* The origins at the least distance, or else just the bit that leaves the vertex as it is. */
INLINE uint64_t nearest_origins(const Chain *c, const uint8_t *members, bool from_origins) {
    uint64_t nearest = 1;
    int64_t least = INT64_MAX;
    for (int64_t origin = 0; from_origins && origin < c->origin_count; origin++) {
        int64_t distance = distance_between(members, c->origins + origin * c->width, c->width);
        nearest = (distance < least ? 0 : nearest) | (uint64_t)(distance <= least) << origin;
        least = distance < least ? distance : least;
    }
    return nearest;
}

/* Ties multiply on a vertex that is far from its least image. One greedy descent first brings
 * it close, and does not change the result. */
static bool descend(Descent *d, uint8_t *members, bool from_origins, bool presorted) {
    if (!begin(d, members, nearest_origins(d->chain, members, from_origins))) return false;
    for (int64_t level = d->first_level; level < d->chain->levels; level++) {
        if (!step_down(d, level, INT64_MAX)) return false;
        if (d->now.count <= TIES_BEFORE_PRESORT || presorted) continue;
        while (++level < d->chain->levels)
            if (!step_down(d, level, 1)) return false;
        follow(d, d->now.words, members);
        return descend(d, members, from_origins, true);
    }
    return true;
}

/* Under the subgroup of the levels from `first_level`. With `from_origins`, the symmetries that
 * move the origins join it, and the image is one to which no origin is nearer than the first. */
EXPORT(int64_t, least_images, (const Chain *c, int64_t first_level, int64_t from_origins,
        uint8_t *members, int64_t count, Limb *stabilisers)) {
    Descent d = {.chain = c, .first_level = first_level,
                 .tie_words = c->probes + c->limbs + c->levels + 1};
    d.sums = calloc(2 * c->inner, sizeof(Limb));
    d.spare = malloc(c->width);
    bool fine = d.sums && d.spare;
    if (fine) d.at_base = d.sums + c->inner;
    for (int64_t entry = 0; fine && entry < c->size * c->inner; entry += c->inner)
        for (int64_t i = 0; i < c->inner; i++) d.at_base[i] -= c->left[entry + i];
    memset(stabilisers, 0, count * c->limbs * sizeof(Limb));
    for (; count && fine; count--, members += c->width, stabilisers += c->limbs) {
        stabilisers[0] = 1;
        if (first_level == c->levels && nearest_origins(c, members, from_origins) == 1) continue;
        if (!(fine = descend(&d, members, from_origins, false))) break;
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
