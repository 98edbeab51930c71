/* Adds up the totals of the two ranks above the last stored one. */

enum { POINTS, LINES, INCIDENCES, KINDS };

INLINE int points_before(const Kernel *kernel, const Quotient *quotient, int64_t tier) {
    int count = 0;
    for (int step = 1 << (31 - __builtin_clz((unsigned)quotient->count)); step; step /= 2)
        if (count + step < quotient->count && front_of(kernel, quotient, count + step).tier < tier)
            count += step;
    return count;
}

/* What a weight is multiplied by under a front of some tier. The plane and `earlier`, if that is
 * not null, are as an earlier tier left them. */
static int share_plane(const Kernel *kernel, Plane *plane, int tier, const Shares *earlier,
                       Shares shares[KINDS]) {
    const Quotient *quotient = plane->quotient;
    int known = earlier ? plane->count : 0;
    for (int kind = 0; kind < KINDS; kind++) clear_shares(shares + kind);
    add_share(shares + POINTS, SURE, plane->sure = points_before(kernel, quotient, tier));
    int count = plane->count = points_before(kernel, quotient, (int64_t)tier + 1);
    for (int i = plane->sure; i < count; i++) add_share(shares + POINTS, quotient->sizes[i + 1], 1);
    if (quotient->width < 3) return 0;
    for (int i = known; i < count; i++) {
        const Residue *image = quotient->images + quotient->firsts[i + 1];
        for (int k = 0; k < 3; k++) plane->coordinates[k][i] = image[k * kernel->stride];
    }

    /* The earlier points are now sure, so they give their old sum with every chance set to 1. */
    int of_known = earlier ? number_of(earlier + LINES) : 0;
#if HAS_MARKS
    int is_known = known == plane->sure;
    shares[LINES].sure = is_known ? of_known : 0;
    if (!kernel->origins && share_lines_by_marks(kernel, plane, is_known, shares + LINES)) return 0;
    clear_shares(shares + LINES);
#endif
    shares[LINES].sure = of_known;
    Shares *incidences = kernel->origins ? shares + INCIDENCES : NULL;
    return share_lines_by_sorting(kernel, plane, known, shares + LINES, incidences);
}

static int close_flat(const Kernel *kernel, const uint32_t *flat, Quotient *quotient, Plane *plane,
                      Shares whole[KINDS], Shares apart[KINDS], uint32_t *totals) {
    if (divide_by(kernel, flat, 1, quotient)) return UNLUCKY;
    Fronts fronts = quotient->fronts;
    if (share_plane(kernel, plane, fronts.whole.tier, NULL, whole)) return UNLUCKY;
    if (kernel->origins || fronts.reduced.tier == fronts.whole.tier) apart = whole;
    else if (share_plane(kernel, plane, fronts.reduced.tier, whole, apart)) return UNLUCKY;
    for (int kind = 0; kind < KINDS; kind++, totals += weight_words(kernel))
        if (kernel->origins)
            add_faces(&kernel->moduli, kernel->origins, flat, fronts.whole, whole + kind, totals);
        else if (kind != INCIDENCES)
            add_to_totals(&kernel->moduli, flat, fronts, whole + kind, apart + kind, totals);
    return 0;
}

/* Adds to `totals`, which is [kind][weight][prime]. */
EXPORT(int64_t, NAMED(close), (const Kernel *kernel, const uint32_t *flats, int64_t count,
        int64_t rank, uint32_t *totals)) {
    Scratch scratch = {0};
    Quotient quotient = new_quotient(kernel, &scratch, (int)rank);
    Plane plane = new_plane(kernel, &scratch, &quotient);
    Shares shares[2 * KINDS];
    for (int i = 0; i < 2 * KINDS; i++) TAKE(&scratch, shares[i].times, kernel->stride + 256);
    int status = scratch.is_short ? NO_MEMORY : 0;
    for (; count-- && !status; flats += weight_words(kernel) + kernel->basis_words)
        status = close_flat(kernel, flats, &quotient, &plane, shares, shares + KINDS, totals);
    give_back(&scratch);
    return status;
}
