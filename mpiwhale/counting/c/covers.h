/* Lists the covers of a flat, as candidates for the next rank. */

enum { REMEMBERED = 16 };

typedef struct {
    Quotient quotient;
    Members members;
    uint16_t *nexts;       /* of each hyperplane: the next one of its class */
    uint16_t *set, *moved; /* the names of a cover's hyperplanes, and of their images */
    /* Most covers of a flat have one of a few fronts, and so the same weights. */
    Front gift_fronts[REMEMBERED];
    uint32_t *gifts;
} Covers;

INLINE int list_class(const Kernel *kernel, int points, Covers *work, Cuts *cuts, int class,
                      int count) {
    int h = work->quotient.firsts[class], end = count + work->quotient.totals[class];
    for (; count < end; h = work->nexts[h])
        add_cut(kernel, points, cuts, work->set[count++] = kernel->names[h]);
    return count;
}

INLINE const uint32_t *gift(const Kernel *kernel, Covers *work, const uint32_t *flat, int rank,
                            Front added) {
    Front *known = work->gift_fronts + added.size % REMEMBERED;
    uint32_t *weights = work->gifts + added.size % REMEMBERED * weight_words(kernel);
    if (known->size == added.size && known->tier == added.tier) return weights;
    Fronts fronts = work->quotient.fronts;
    if (kernel->origins)
        hand_on_faces(&kernel->moduli, kernel->origins, rank, fronts.whole, added, flat, weights);
    else
        hand_on(&kernel->moduli, fronts, added, flat, weights);
    *known = added;
    return weights;
}

/* The key of a set of hyperplanes is the exclusive or of theirs. */
INLINE void write_key(const Kernel *kernel, const uint16_t *set, int count, uint32_t *out) {
    uint64_t key[2] = {0, 0};
    for (int i = 0; i < count; i++)
        for (int half = 0; half < 2; half++) key[half] ^= kernel->keys[2 * set[i] + half];
    memcpy(out, key, sizeof key);
}

INLINE void write_basis(int bits, int words, const uint16_t *set, const int *places, int rank,
                        uint32_t *out) {
    for (int word = 0, i = 0; word < words; word++) {
        uint32_t names = 0;
        for (int shift = 0; shift + bits <= 32 && i < rank; shift += bits)
            names |= (uint32_t)set[places[i++]] << shift;
        out[word] = names;
    }
}

/* With a constant number of the whale's `points`, the cuts stay in registers. */
INLINE int cover_flat(const Kernel *kernel, int points, Covers *work, const uint32_t *flat,
                      int rank, uint32_t *out) {
    Quotient *quotient = &work->quotient;
    size_t weights = (size_t)weight_words(kernel);
    int places[MAX_RANK + 1] = {0}, largest = 0, class = 1;
    if (divide_by(kernel, flat, 0, quotient)) return UNLUCKY;
    for (int h = quotient->seen - 1; h >= 0; h--) {
        work->nexts[h] = quotient->firsts[quotient->class_of[h]];
        quotient->firsts[quotient->class_of[h]] = (uint16_t)h;
    }
    Cuts held_cuts = {0}, cuts;
    int held = places[rank] = list_class(kernel, points, work, &held_cuts, 0, 0);
    for (int i = 0; i < rank; i++) {
        int name = kernel->names[basis_member(kernel, flat, i)];
        while (places[i] < held && work->set[places[i]] != name) places[i]++;
    }
    if (kernel->level_count) {
        for (int i = 1; i < quotient->count; i++)
            largest = quotient->totals[i] > largest ? quotient->totals[i] : largest;
        if (reserve_members(kernel, &work->members, held + largest)) return NO_MEMORY;
        add_members(kernel, work->members, work->set, 0, held);
    }
    memset(work->gift_fronts, 0, sizeof work->gift_fronts);
    const uint16_t *image = points || kernel->level_count ? work->moved : work->set;
    for (; class < quotient->count; class++, out += KEY_WORDS + weights + kernel->basis_words) {
        Front added = front_of(kernel, quotient, class);
        if (added.tier > quotient->fronts.reduced.tier) break; /* no weight */
        EACH_POINT(j) cuts.rows[j] = held_cuts.rows[j];
        int count = list_class(kernel, points, work, &cuts, class, held);
        if (points)
            relabel(points, &cuts, work->set, count, work->moved);
        else if (kernel->level_count)
            move_by_chain(kernel, work->members, work->set, held, count, work->moved);
        write_key(kernel, image, count, out);
        memcpy(out + KEY_WORDS, gift(kernel, work, flat, rank, added), sizeof *out * weights);
        uint32_t *basis = out + KEY_WORDS + weights;
        basis[kernel->basis_words - 1] = 0; /* the whale's three words may be padded */
        write_basis(points ? 10 : 16, points ? 3 : (int)kernel->basis_words, image, places,
                    rank + 1, basis);
        basis[kernel->basis_words - 1] |= (uint32_t)count << 16;
    }
    return class - 1;
}

/* `out` can hold a candidate for each flat and hyperplane. Returns their number. */
EXPORT(int64_t, NAMED(covers), (const Kernel *kernel, const uint32_t *flats, int64_t count,
        int64_t rank, uint32_t *out)) {
    Scratch scratch = {0};
    Covers work = {.quotient = new_quotient(kernel, &scratch, (int)rank)};
    TAKE(&scratch, work.nexts, kernel->stride), TAKE(&scratch, work.set, kernel->stride);
    TAKE(&scratch, work.moved, kernel->stride);
    TAKE(&scratch, work.gifts, REMEMBERED * weight_words(kernel));
    int64_t words = weight_words(kernel) + kernel->basis_words;
    int64_t made = scratch.is_short ? NO_MEMORY : 0;
    int points = BITS == 16 ? (int)kernel->whale_points : 0, at = (int)rank;
    for (; count-- && made >= 0; flats += words) {
        uint32_t *to = out + made * (KEY_WORDS + words);
        int more = points == 11   ? cover_flat(kernel, 11, &work, flats, at, to)
                   : points == 10 ? cover_flat(kernel, 10, &work, flats, at, to)
                                  : cover_flat(kernel, points, &work, flats, at, to);
        made = more < 0 ? more : made + more;
    }
    free(work.members.products);
    give_back(&scratch);
    return made;
}
