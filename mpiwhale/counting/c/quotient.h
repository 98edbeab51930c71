/* Divides the arrangement by a flat, and sorts the hyperplanes into parallel classes. */

enum { MOST_DIRECT = 1 << 20 };

/* Class 0 is the flat itself. The others are numbered as they appear, and so by tier. */
typedef struct {
    int width, seen, count; /* coordinates, hyperplanes that were looked at, classes */
    Fronts fronts;
    Residue *images; /* [field][coordinate][stride], each scaled to start with 1 */
    uint16_t *class_of, *firsts;
    uint16_t *sizes, *totals; /* a class's hyperplanes in its first tier, and in all */

    Residue *leads, *products, *forms; /* each entry of a form fills a vector */
    double code_count;
    uint32_t *codes, *class_codes;
    uint16_t *slots;
} Quotient;

static Quotient new_quotient(const Kernel *kernel, Scratch *scratch, int flat_rank) {
    Quotient made = {.width = (int)kernel->rank - flat_rank, .code_count = 2};
    int64_t capacity = kernel->stride;
    TAKE(scratch, made.images, kernel->field_count * made.width * capacity);
    TAKE(scratch, made.class_of, capacity), TAKE(scratch, made.firsts, capacity);
    TAKE(scratch, made.sizes, capacity), TAKE(scratch, made.totals, capacity);
    TAKE(scratch, made.leads, capacity), TAKE(scratch, made.products, capacity);
    TAKE(scratch, made.codes, capacity), TAKE(scratch, made.class_codes, capacity);
    TAKE(scratch, made.forms, made.width * kernel->rank * LANES);
    for (int k = 1; k < made.width; k++) made.code_count *= (double)kernel->fields->prime;
    int64_t direct = made.code_count <= MOST_DIRECT ? (int64_t)made.code_count : 0;
    TAKE(scratch, made.slots, direct + 17 * capacity);
    return made;
}

/* Linear forms that vanish on the flat, as [coordinate][form]. */
static int find_forms(const Kernel *kernel, Modulus m, const Residue *normals,
                      const uint32_t *flat, int width, Residue forms[][MAX_RANK + 1]) {
    int rank = (int)kernel->rank;
    Residue values[MAX_RANK + 1];
    for (int j = 0; j < rank; j++) {
        for (int k = 0; k < rank; k += LANES) store(forms[j] + k, spread(0));
        forms[j][j] = 1;
    }
    for (int left = rank; left > width; left--) {
        const Residue *normal = normals + basis_member(kernel, flat, rank - left);
        for (int k = 0; k < left; k += LANES) {
            Sum sum = {0};
            for (int j = 0; j < rank; j++)
                sum = add_product(m, sum, load(forms[j] + k), spread(normal[j * kernel->stride]));
            store(values + k, total(m, sum));
        }
        int pivot = left - 1;
        while (!values[pivot])
            if (--pivot < 0) return UNLUCKY;
        Lanes scale = spread(values[pivot]);
        for (int j = 0; j < rank; j++) {
            Residue *row = forms[j];
            Lanes entry = spread(row[pivot]);
            for (int k = 0; k < pivot; k += LANES)
                if (LANES > 1 || values[k])
                    store(row + k, cross(m, load(row + k), scale, load(values + k), entry));
        }
        for (int j = 0; j < rank && pivot < left - 1; j++) forms[j][pivot] = forms[j][left - 1];
    }
    return 0;
}

INLINE Lanes dot(Modulus m, int is_small, const Residue *a, int step, const Residue *b, int rank) {
    Sum sum = {0};
#pragma GCC unroll 4
    for (const Residue *end = b + rank * LANES; b < end; a += step, b += LANES)
        sum = is_small ? sum + load(a) * load(b) : add_product(m, sum, load(a), load(b));
    return total(m, sum);
}

/* If `is_lazy`, this ends with the tier of the flat's second hyperplane: no later one matters. */
static int project(const Kernel *kernel, int64_t field, const uint32_t *flat, int is_lazy,
                   Quotient *quotient) {
    int rank = (int)kernel->rank, width = quotient->width, stride = (int)kernel->stride;
    Modulus m = modulus_of(kernel->fields + field);
    const Residue *normals = (const Residue *)kernel->normals + field * rank * stride;
    Residue *images = quotient->images + field * width * stride, *leads = quotient->leads;
    Residue forms[MAX_RANK][MAX_RANK + 1], is_small = BITS == 16 && kernel->is_small;
    if (find_forms(kernel, m, normals, flat, width, forms)) return UNLUCKY;
    for (int k = 0, at = 0; k < width; k++)
        for (int j = 0; j < rank; j++) store(quotient->forms + at++ * LANES, spread(forms[j][k]));
    for (int at = 0; at < quotient->seen; at += LANES) {
        Lanes lead = {0};
        for (int k = 0; k < width; k++) {
            const Residue *form = quotient->forms + k * rank * LANES;
            Lanes image = is_small ? dot(m, 1, normals + at, stride, form, rank)
                                   : dot(m, 0, normals + at, stride, form, rank);
            store(images + k * stride + at, image);
            lead |= is_zero(lead) & image;
        }
        store(leads + at, lead);
        if (field || quotient->fronts.reduced.tier < kernel->tiers[at]) continue;
        if (!memcmp((Lanes[]){is_zero(lead)}, (Lanes[]){spread(0)}, sizeof lead)) continue;
        for (int h = at; h < at + LANES; h++) {
            if (leads[h] || h >= quotient->seen) continue;
            fronts_add(&quotient->fronts, kernel->tiers[h], 1);
            if (is_lazy && quotient->fronts.reduced.size) quotient->seen = kernel->tier_ends[h];
        }
    }
    invert_all(kernel, kernel->fields + field, leads, quotient->seen, quotient->products);
    for (Residue *image = images; image < images + width * stride; image += stride)
        for (int at = 0; at < quotient->seen; at += LANES)
            store(image + at, multiply(m, load(image + at), load(leads + at)));
    return 0;
}

INLINE int are_equal(const Residue *images, int64_t stride, int64_t coordinates, int a, int b) {
    for (int64_t at = 0; at < coordinates * stride; at += stride)
        if (images[at + a] != images[at + b]) return 0;
    return 1;
}

/* By the first field. A code is the image itself if that fits, and else only a hash. A slot holds
 * its class plus 1. If `is_direct`, each code has a slot of its own. */
INLINE void sort_into_classes(const Kernel *kernel, Quotient *quotient, int is_direct) {
    const Quotient q = *quotient;
    int64_t shift = __builtin_clz((unsigned)q.seen) - 3, count = 1;
    uint32_t base = (uint32_t)kernel->fields->prime, is_exact = q.code_count <= UINT32_MAX;
    for (int h = 0; h < q.seen; h++) q.codes[h] = q.images[h] != 0;
    for (int k = 1; k < q.width; k++)
        for (int h = 0; h < q.seen; h++)
            q.codes[h] = q.codes[h] * base + (uint32_t)q.images[k * kernel->stride + h];
    memset(q.totals, 0, sizeof *q.totals * (size_t)(q.seen + 1));
    q.slots[0] = 1, q.firsts[0] = (uint16_t)kernel->size;
    for (int64_t h = 0; h < q.seen;) {
        int64_t earlier = count, class, is_new;
        for (int end = kernel->tier_ends[h]; h < end; h++) {
            uint32_t code = q.codes[h], slot = is_direct ? code : code * 0x9E3779B1 >> shift;
            q.firsts[count] = (uint16_t)h;
            for (;; slot++) {
                int64_t found = q.slots[slot];
                is_new = !found, class = found - 1 + (-is_new & (count + 1));
                if (is_direct) break;
                if ((q.class_codes[found] ^ code) & (uint32_t)(is_new - 1)) continue;
                if (is_exact || are_equal(q.images, kernel->stride, q.width, h, q.firsts[class]))
                    break;
            }
            q.class_codes[count + 1] = code;
            q.slots[slot] = (uint16_t)(class + 1), q.class_of[h] = (uint16_t)class;
            q.totals[class]++;
            count += is_new;
        }
        for (class = earlier; class < count; class++) q.sizes[class] = q.totals[class];
    }
    for (int class = 1; class < count && is_direct; class++) q.slots[q.class_codes[class + 1]] = 0;
    if (!is_direct) memset(q.slots, 0, sizeof *q.slots * ((UINT32_MAX >> shift) + (size_t)count));
    quotient->count = count;
}

static int divide_by(const Kernel *kernel, const uint32_t *flat, int is_lazy, Quotient *quotient) {
    int64_t coordinates = kernel->field_count * quotient->width;
    quotient->fronts = (Fronts){EMPTY_FRONT, EMPTY_FRONT};
    quotient->seen = (int)kernel->size;
    for (int64_t field = 0; field < kernel->field_count; field++)
        if (project(kernel, field, flat, is_lazy, quotient)) return UNLUCKY;
    if (quotient->code_count <= MOST_DIRECT) sort_into_classes(kernel, quotient, 1);
    else sort_into_classes(kernel, quotient, 0);
    for (int h = 0; h < quotient->seen && kernel->field_count > 1; h++) {
        int first = quotient->firsts[quotient->class_of[h]];
        if (!are_equal(quotient->images, kernel->stride, coordinates, h, first)) return UNLUCKY;
    }
    return 0;
}

INLINE Front front_of(const Kernel *kernel, const Quotient *quotient, int class) {
    return (Front){kernel->tiers[quotient->firsts[class]], quotient->sizes[class]};
}
