/* Finds the generators that may be added to canonical vertices.
 *
 * A vector holds one bit for each parent of a block, so one instruction tests them all. */

enum { BLOCK = 16 * LANES, BLOCK_WORDS = BLOCK / 64 };

typedef int16_t Coordinates __attribute__((vector_size(32)));

typedef struct {
    Lanes members[MAX_GENERATORS];
    /* The parents' points, as places in rank_terms. */
    Coordinates places[BLOCK];
    uint16_t ties[BLOCK], near_ties[BLOCK], margin_above[BLOCK], margin_below[BLOCK];
    /* The parents that may take the generator in hand. A few more are written, and ignored. */
    uint16_t chosen[BLOCK + LANES];
} Block;

INLINE void load_block(const Whale *whale, const int16_t *certificates, int count, Block *block, int d) {
    if (count < BLOCK) memset(block->members, 0xff, sizeof(Lanes) << d); /* nothing left to add */
    for (int first = 0; first < count; first += LANES) {
        int size = count - first < LANES ? count - first : LANES;
        Lanes weights[MAX_DIMENSION];
        Points points;
        load_weights(certificates + first * d, size, d, weights);
        for (int lane = size; lane < LANES; lane++)
            for (int i = 0; i < d; i++) set_lane(&weights[i], (unsigned)lane, 1);
        find_points(weights, d, &points, (char *)block->members + first / 8, sizeof(Lanes));
        /* A child is stored if its last coordinate grows by less than `above`, and its layer by
         * less than `below` more than its first coordinate. */
        Lanes above = splat(2), below = choose(greater(splat((1 << (d - 1)) - 1), points.layer), splat(2), splat(0));
        if (whale->full_group) {
            above = splat((1 << d) / 4 + 1) - points.at[d - 1];
            below = splat((1 << d) / 4) - points.layer + points.at[0];
        }
        Lanes ties = gaps_of(&points, 0, d), near_ties = gaps_of(&points, 1, d);
        memcpy(block->margin_above + first, &above, sizeof above);
        memcpy(block->margin_below + first, &below, sizeof below);
        memcpy(block->ties + first, &ties, sizeof ties);
        memcpy(block->near_ties + first, &near_ties, sizeof near_ties);
        for (int i = 0; i < d; i++) points.at[i] = points.at[i] * (uint16_t)d + (uint16_t)i;
        for (int lane = 0; lane < size; lane++)
            UNROLLED for (int i = 0; i < d; i++)
                memcpy((char *)&block->places[first + lane] + 2 * i, &(int16_t){get_lane(&points.at[i], (unsigned)lane)}, 2);
    }
}

/* The parents that stay shifted with g, and pass the paper's oracle and its mirror image. */
INLINE Lanes may_add(const Lanes *members, unsigned g, int d) {
    Lanes allowed = ~members[g];
    for (unsigned movable = g & ~(g >> 1) & ((1u << (d - 1)) - 1); movable; movable &= movable - 1)
        allowed &= members[g + (movable & -movable)];
    if (is_zero(allowed)) return allowed;
    /* Of two parts of g, one is a member. */
    unsigned rest = g & (g - 1);
    for (unsigned part = rest; part; part = (part - 1) & rest) allowed &= members[part] | members[g ^ part];
    if (is_zero(allowed)) return allowed;
    /* A member that is disjoint from g stays one with g. */
    unsigned others = ~g & ((1u << d) - 1);
    for (unsigned h = others; h; h = (h - 1) & others) allowed &= ~members[h] | members[g | h];
    return allowed;
}

/* Several at a time, wanted or not, costs less than a mispredicted loop. */
INLINE int list_bits(Lanes vector, uint16_t *list) {
    int count = 0;
    for (int w = 0; w < BLOCK_WORDS; w++) {
        uint64_t bits;
        memcpy(&bits, (char *)&vector + 8 * w, sizeof bits);
        uint16_t *next = list + count;
        count += __builtin_popcountll(bits);
#if LANES == 32
        Lanes numbers;
        for (int lane = 0; lane < LANES; lane++) numbers[lane] = (uint16_t)(64 * w + lane);
        _mm512_storeu_si512(next, _mm512_maskz_compress_epi16((uint32_t)bits, (__m512i)numbers));
        next += __builtin_popcount((uint32_t)bits);
        _mm512_storeu_si512(next, _mm512_maskz_compress_epi16((uint32_t)(bits >> 32), (__m512i)(numbers + 32)));
#else
        do {
            UNROLLED for (int j = 0; j < 4; j++, bits &= bits - 1)
                *next++ = (uint16_t)(64 * w + (bits ? __builtin_ctzll(bits) : 64));
        } while (bits);
#endif
    }
    return count;
}

INLINE void write_children(const Whale *whale, const Block *block, int first_parent, unsigned g,
                           int count, Candidate *restrict children, int d) {
    const uint64_t *terms = whale->rank_terms;
    Coordinates step = {0};
    UNROLLED for (int i = 0; i < d; i++) step[i] = (int16_t)(g >> i & 1 ? d : 0);
    int last_grows = (int)(g >> (d - 1)), gap_grows = !(g & 1);
    unsigned kept_ties = ~(g ^ g >> 1), new_ties = g & ~(g >> 1);
    for (int n = 0; n < count; n++) {
        int parent = block->chosen[n];
        uint64_t rank = 0;
        UNROLLED for (int i = 0; i < d; i++) rank += terms[(uint16_t)(block->places[parent][i] + step[i])];
        bool stored = (last_grows < (int16_t)block->margin_above[parent]) & (gap_grows < (int16_t)block->margin_below[parent]);
        /* `mix` is one-to-one, so equal hashes mean equal points. */
        children[n] = (Candidate){mix(rank), (uint16_t)(first_parent + parent), (uint16_t)(g | OUTSIDE * !stored),
                                  (uint16_t)((block->ties[parent] & kept_ties) | (block->near_ties[parent] & new_ties))};
    }
}

/* Returns the number of children, which are all written only if they fit, or -1 without memory. */
INLINE int64_t expand(const Whale *whale, const int16_t *certificates, int64_t parents,
                      Candidate *children, int64_t capacity, int d) {
    Block *block = aligned_alloc(_Alignof(Block), sizeof *block);
    if (!block) return -1;
    int64_t written = 0;
    for (int first = 0; first < parents; first += BLOCK) {
        load_block(whale, certificates + first * d, parents - first < BLOCK ? (int)parents - first : BLOCK, block, d);
        for (unsigned g = 1; g < 1u << d; g++) {
            Lanes allowed = may_add(block->members, g, d);
            if (is_zero(allowed)) continue;
            int count = list_bits(allowed, block->chosen);
            if (written + count <= capacity) write_children(whale, block, first, g, count, children + written, d);
            written += count;
        }
    }
    free(block);
    return written;
}
