/* Moves a flat to a canonical image under any group.
 *
 * The products of its normals, in a form that the group keeps, give each a sign and a colour of
 * its own. Those then choose a coset at each level of a stabiliser chain. Every choice is a
 * symmetry, so a tie that is broken badly costs time and never truth. */

enum { FEW_COSETS = 2 * WORDS };

typedef struct {
    int stride;         /* of the two tables, which grow with the flats */
    uint16_t *products; /* [member][member], scrambled but for their signs */
    uint16_t *duals;    /* [coordinate][member] */
    uint16_t *colours, *leanings, *next; /* a leaning changes sign with its member */
} Members;

INLINE int padded(int count) { return (count + WORDS - 1) / WORDS * WORDS; }

INLINE Words scramble_oddly(Words a) { return (scramble(magnitude(a)) ^ signs(a)) - signs(a); }

static int reserve_members(const Kernel *kernel, Members *members, int count) {
    if (count <= members->stride) return 0;
    int64_t stride = members->stride = padded(count);
    free(members->products);
    members->products = calloc((size_t)((stride + kernel->rank + 3) * stride), sizeof(uint16_t));
    if (!members->products) return NO_MEMORY;
    members->duals = members->products + stride * stride;
    members->colours = members->duals + kernel->rank * stride;
    members->leanings = members->colours + stride, members->next = members->leanings + stride;
    return 0;
}

INLINE void add_members(const Kernel *kernel, Members m, const uint16_t *set, int held, int count) {
    int rank = (int)kernel->rank;
    for (int i = held; i < count; i++)
        for (int k = 0; k < rank; k++) m.duals[k * m.stride + i] = kernel->duals[set[i] * rank + k];
    for (int i = held; i < count; i++) {
        uint16_t *row = m.products + i * m.stride;
        for (int at = 0; at < count; at += WORDS) {
            Words sum = {0};
            for (int k = 0; k < rank; k++)
                sum += WORDS_AT(m.duals + k * m.stride + at) * kernel->edges[set[i] * rank + k];
            WORDS_AT(row + at) = scramble_oddly(sum);
        }
        for (int j = 0; j < held; j++) m.products[j * m.stride + i] = row[j];
    }
}

INLINE void refine_members(Members m, int count, const uint16_t *colours, uint16_t *refined) {
    for (int at = 0; at < count; at += WORDS) {
        Words sum = WORDS_AT(colours + at);
        for (int j = 0; j < count; j++)
            sum += magnitude(WORDS_AT(m.products + j * m.stride + at)) * colours[j];
        WORDS_AT(refined + at) = scramble(sum);
    }
}

/* The member of least colour that lacks a sign or shares its colour, or -1. */
INLINE int first_in_doubt(Members m, int count, int is_first) {
    uint32_t least = UINT32_MAX;
    for (int at = 0; at < count; at += WORDS) {
        Words colours = WORDS_AT(m.colours + at), is_beyond = is_less(each(count - 1 - at), PLACES);
        Words alike = is_equal(WORDS_AT(m.leanings + at), each(0));
        for (int j = 0; j < count && !is_first; j++) alike += is_equal(colours, each(m.colours[j]));
        Words is_clear = is_equal(alike, each(is_first ? 0 : -1)) | is_beyond;
        least = lesser(least, least_of(colours >> 1 | is_clear) + (uint32_t)at);
    }
    return least >> 31 ? -1 : (uint16_t)least;
}

INLINE void single_out(Members m, int count, int member) {
    uint16_t sign = (int16_t)m.leanings[member] < 0 ? UINT16_MAX : 1;
    for (int at = 0; at < count; at += WORDS) {
        Words own = WORDS_AT(m.products + member * m.stride + at) * sign;
        WORDS_AT(m.next + at) = (WORDS_AT(m.leanings + at) + own) * (WORDS_AT(m.colours + at) | 1);
    }
    for (int at = 0; at < count; at += WORDS) {
        Words sum = WORDS_AT(m.next + at);
        for (int j = 0; j < count; j++) sum += WORDS_AT(m.products + j * m.stride + at) * m.next[j];
        WORDS_AT(m.leanings + at) = sum = scramble_oddly(sum);
        WORDS_AT(m.colours + at) = scramble(WORDS_AT(m.colours + at) + magnitude(sum));
    }
}

INLINE int choose_coset(const Level *level, const uint16_t *colours, const uint16_t *points,
                        int count) {
    int stride = padded((int)level->cosets);
    uint32_t least = UINT32_MAX;
    for (int i = 0; i < count && level->cosets > FEW_COSETS; i++)
        least = lesser(least, (uint32_t)(colours[i] >> 1 << 16 | level->coset_of[points[i]]));
    if (least < UINT32_MAX) return (uint16_t)least;
    for (int at = 0; at < stride; at += WORDS) {
        Words score = {0};
        for (int i = 0; i < count; i++)
            score += WORDS_AT(level->labels + points[i] * stride + at) * colours[i];
        least = lesser(least, least_of(~score) + (uint32_t)at);
    }
    return (uint16_t)least;
}

/* The first `held` members have been added already. */
static void move_by_chain(const Kernel *kernel, Members m, const uint16_t *set, int held, int count,
                          uint16_t *restrict points) {
    add_members(kernel, m, set, held, count);
    for (int i = 0; i < count; i++) m.colours[i] = kernel->colours[set[i]];
    for (int at = 0; at < count; at += WORDS) WORDS_AT(m.leanings + at) = each(0);
    refine_members(m, count, m.colours, m.next);
    refine_members(m, count, m.next, m.colours);
    for (int step = 0, member; step <= kernel->rank; step++) {
        if ((member = first_in_doubt(m, count, !step)) < 0) break;
        single_out(m, count, member);
    }
    for (int at = 0; at < count; at += WORDS) {
        WORDS_AT(points + at) = WORDS_AT(set + at) * 2 + (WORDS_AT(m.leanings + at) >> 15);
        WORDS_AT(m.colours + at) |= 1;
    }
    for (int depth = 0; depth < kernel->level_count; depth++) {
        int coset = choose_coset(kernel->levels + depth, m.colours, points, count);
        const uint16_t *images = kernel->levels[depth].images + coset * kernel->size;
        for (int i = 0; i < count; i++) points[i] = images[points[i] >> 1] ^ (points[i] & 1);
    }
    for (int i = 0; i < count; i++) points[i] >>= 1;
}
