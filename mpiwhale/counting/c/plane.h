/* Counts the lines of the projective plane that a flat of corank 3 leaves. Each point sorts those
 * before it into the lines through it. */

enum { BATCH = 1024 }; /* pairs that share one inversion */

typedef struct {
    const Quotient *quotient; /* point i is its class i + 1 */
    int sure, count;          /* the points before the front's tier, and up to its end */
    Residue *coordinates[3];

    Residue *across, *along, *products;
    struct Line {
        int32_t size;
        uint16_t points, first;
    } *lines;
    Residue *slopes; /* of each line, unless its slope is its slot */
    int32_t *taken;
} Plane;

static Plane new_plane(const Kernel *kernel, Scratch *scratch, const Quotient *quotient) {
    Plane made = {.quotient = quotient};
    int64_t capacity = kernel->stride;
    int64_t slots = BITS == 16 ? (int64_t)kernel->fields->prime + 1 : 16 * capacity;
    for (int k = 0; k < 3; k++) TAKE(scratch, made.coordinates[k], capacity);
    TAKE(scratch, made.across, BATCH + capacity), TAKE(scratch, made.along, BATCH + capacity);
    TAKE(scratch, made.products, BATCH + capacity), TAKE(scratch, made.taken, capacity);
    TAKE(scratch, made.lines, slots), TAKE(scratch, made.slopes, slots);
    return made;
}

INLINE int size_of(const Plane *plane, int point) {
    return point < plane->sure ? SURE : plane->quotient->sizes[point + 1];
}

/* The lines from a centre to the first `count` points are the ratios across : along.
 * Returns the coordinate that completes those two. */
INLINE const Residue *view_from(Modulus m, const Plane *plane, int centre, int count,
                                Residue *across, Residue *along) {
    int lead = plane->coordinates[0][centre] ? 0 : plane->coordinates[1][centre] ? 1 : 2;
    const Residue *depths = plane->coordinates[lead], *first = plane->coordinates[(lead + 1) % 3];
    const Residue *second = plane->coordinates[(lead + 2) % 3];
    Lanes x = spread(first[centre]), y = spread(second[centre]);
    for (int at = 0; at < count; at += LANES) {
        Lanes depth = load(depths + at);
        store(across + at, least_residue(m, load(first + at) - multiply(m, depth, x)));
        store(along + at, least_residue(m, load(second + at) - multiply(m, depth, y)));
    }
    return depths;
}

/* Whether the other fields agree that three points lie on a line. */
static int are_collinear(const Kernel *kernel, const Quotient *quotient, int a, int b, int c) {
    a = quotient->firsts[a + 1], b = quotient->firsts[b + 1], c = quotient->firsts[c + 1];
    for (int64_t field = 1; field < kernel->field_count; field++) {
        Modulus m = modulus_of(kernel->fields + field);
        const Residue *images = quotient->images + field * 3 * kernel->stride;
        Sum sum = {0};
        for (int k = 0; k < 3; k++) {
            const Residue *x = images + (k + 1) % 3 * kernel->stride;
            const Residue *y = images + (k + 2) % 3 * kernel->stride;
            Lanes minor = cross(m, spread(x[a]), spread(y[b]), spread(x[b]), spread(y[a]));
            sum = add_product(m, sum, minor, spread(images[k * kernel->stride + c]));
        }
        Residue determinant[LANES];
        store(determinant, total(m, sum));
        if (*determinant) return 0;
    }
    return 1;
}

INLINE int slot_of(const Plane *plane, Residue slope, int slot_bits) {
    if (BITS == 16) return (int)slope;
    int slot = (int)((uint64_t)slope * 0x9E3779B97F4A7C15 >> (64 - slot_bits));
    while (plane->lines[slot].points && plane->slopes[slot] != slope)
        slot = (slot + 1) & ((1 << slot_bits) - 1);
    plane->slopes[slot] = slope;
    return slot;
}

/* `incidences`, if not null, gets each point once for every line through it. */
INLINE int share_pencil(const Kernel *kernel, const Plane *plane, int point, const Residue *slopes,
                        Shares *shares, Shares *incidences) {
    int count = 0, size = size_of(plane, point), slot_bits = 35 - __builtin_clz((unsigned)point);
    for (int i = 0; i < point; i++) {
        plane->taken[count] = slot_of(plane, slopes[i], slot_bits);
        struct Line *line = plane->lines + plane->taken[count];
        if (BITS == 64 && !line->points) line->first = (uint16_t)i;
        else if (BITS == 64 && !are_collinear(kernel, plane->quotient, point, i, line->first))
            return UNLUCKY;
        count += !line->points++;
        line->size += size_of(plane, i);
    }
    add_share(shares, size, count);
    if (incidences) add_share(incidences, size, count);
    for (int i = 0; i < count; i++) {
        struct Line *line = plane->lines + plane->taken[i];
        if (line->size < SURE) {
            add_share(shares, line->size, 1);
            add_share(shares, line->size + size, -1);
            if (incidences) add_share(incidences, line->size, line->points == 1);
        }
        *line = (struct Line){0};
    }
    return 0;
}

/* Adds what the points from `first` on give to the lines. */
static int share_lines_by_sorting(const Kernel *kernel, const Plane *plane, int first,
                                  Shares *shares, Shares *incidences) {
    Modulus m = modulus_of(kernel->fields);
    for (int point = first ? first : 1; point < plane->count;) {
        int end = point, pairs = 0;
        for (; end < plane->count && pairs < BATCH; pairs += end++)
            view_from(m, plane, end, end, plane->across + pairs, plane->along + pairs);
        invert_all(kernel, kernel->fields, plane->along, pairs, plane->products);
        for (int at = 0; at < pairs; at += LANES) {
            Lanes inverse = load(plane->along + at), upright = is_zero(inverse) & m.prime;
            store(plane->across + at, multiply(m, load(plane->across + at), inverse) | upright);
        }
        for (const Residue *slopes = plane->across; point < end; slopes += point++)
            if (share_pencil(kernel, plane, point, slopes, shares, incidences)) return UNLUCKY;
    }
    return 0;
}
