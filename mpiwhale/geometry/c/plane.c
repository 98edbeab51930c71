/* Sorts the rows of the last plane by angle. Rounded slopes propose an order, and exact signs
 * of cross products decide. */
#include "walk.h"

#define LONG_LINE 6 /* rays, which are worth a note */
#define FEW 96      /* rays, up to which counting the smaller keys is the quickest sort */

static __attribute__((noinline)) int exact_cross(Walk *walk, const Ray *a, const Ray *b) {
    int64_t t = walk->task.rank - 2, size = walk->levels[t].size;
    int64_t span = limbs_for(2 * walk->task.minor_bits[t + 1] + 1);
    const Limb *ax = entry(walk, t, a->row, t), *ay = entry(walk, t, a->row, t + 1);
    const Limb *bx = entry(walk, t, b->row, t), *by = entry(walk, t, b->row, t + 1);
    if (size == 1) {
        __int128 value = (__int128)(int64_t)*ax * (int64_t)*by;
        value -= (__int128)(int64_t)*ay * (int64_t)*bx;
        return ((value > 0) - (value < 0)) * (a->turned == b->turned ? 1 : -1);
    }
    Limb *sum = walk->spare[0];
    clear(sum, span);
    multiply_add(span, sum, ay, size, bx, size);
    negate_if(sum, span, 1);
    multiply_add(span, sum, ax, size, by, size);
    walk->work += 8 + span * span;
    return a->turned == b->turned ? sign_of(sum, span) : -sign_of(sum, span);
}

/* 1 if b comes after a, and 0 if they are parallel. */
INLINE int cross(Walk *walk, const Ray *a, const Ray *b, double grain) {
    double value = a->x * b->y - a->y * b->x;
    double error = a->x_error * (fabs(b->y) + b->y_error) + fabs(a->x) * b->y_error +
                   (a->y_error * (fabs(b->x) + b->x_error) + fabs(a->y) * b->x_error) + TINY;
    if (fabs(value) > 2 * error) return 2 * (value > 0) - 1;
    if (2 * (fabs(value) + error) < grain) return 0;
    return exact_cross(walk, a, b);
}

/* The keys have a slope in their upper half, and the ray's number in the lower. */
static const uint64_t *propose(uint64_t *keys, uint64_t *spare, int64_t count) {
    if (count <= FEW) {
        int32_t distinct[FEW + 8];
        int64_t padded = (count + 7) & ~7;
        for (int64_t i = 0; i < padded; i++)
            distinct[i] = i < count ? (int32_t)(((keys[i] >> 32 & ~127u) | i) ^ 1u << 31)
                                    : INT32_MAX;
        for (int64_t i = 0; i < padded; i += 8) {
            typedef int32_t Lanes __attribute__((vector_size(16)));
            Lanes low, high, places[2] = {{0}, {0}};
            memcpy(&low, distinct + i, 16), memcpy(&high, distinct + i + 4, 16);
            for (int64_t j = 0; j < count; j++)
                places[0] -= distinct[j] < low, places[1] -= distinct[j] < high;
            for (int lane = 0; lane < 8; lane++)
                spare[places[lane / 4][lane % 4]] = keys[i + lane];
        }
        return spare;
    }
    uint32_t starts[4][256] = {{0}};
    int first = count < 4096;
    for (int64_t i = 0; i < count; i++)
        for (int digit = 0; digit < 4; digit++) starts[digit][keys[i] >> (32 + 8 * digit) & 255]++;
    for (int digit = first; digit < 4; digit++) {
        uint32_t *start = starts[digit], sum = 0;
        for (int i = 0; i < 256; i++) sum += start[i], start[i] = sum - start[i];
        for (int64_t i = 0; i < count; i++)
            spare[start[keys[i] >> (32 + 8 * digit) & 255]++] = keys[i];
        uint64_t *sorted = spare;
        spare = keys, keys = sorted;
    }
    return keys;
}

/* Where a ray belongs that comes before the last line. `side` is 0 if it is on that line. */
static int64_t search(Walk *walk, const Ray *ray, int64_t last, double grain, int *side) {
    int64_t low = -1, high = last;
    for (int64_t leap = 1; high - low > 1; leap *= 1 + (leap < last)) {
        int64_t middle = high - leap > (low + high) / 2 ? high - leap : (low + high) / 2;
        *side = cross(walk, &walk->rays[walk->lines[middle]], ray, grain);
        if (!*side) return middle;
        *(*side > 0 ? &low : &high) = middle;
    }
    walk->work += (last - high) / 8;
    return high;
}

/* Makes a ray of each row, and returns the number of keys. The pivot's bundle gets only one. */
static int64_t make_rays(Walk *walk) {
    int64_t t = walk->task.rank - 2, stride = walk->stride, keys = 0, column = 0;
    const Level *level = &walk->levels[t];
    const double *value = level->value + t * stride, *error = level->error + t * stride;
    uint64_t bundle = t ? walk->bundles[level[-1].pivot].stamp : 0;
    int has_bundle = t && bundle > level[-1].stamp;
    Ray *first = NULL;
    for (int32_t i = 0; i < level->alive_count; i++) {
        Ray *ray = &walk->rays[i];
        int32_t row = ray->row = level->alive[i];
        int in_bundle = has_bundle && walk->bundles[row].stamp == bundle;
        if (in_bundle && first) {
            ray->turned = entry_sign(walk, t, row, column) < 0;
            ray->next = first->next, first->next = i;
            continue;
        }
        double x = value[row], y = value[stride + row];
        int way = entry_sign(walk, t, row, t);
        if (in_bundle) first = ray, column = t + !way;
        if (!way) way = entry_sign(walk, t, row, t + 1), x = 0;
        /* The bounds take in the rounding of a cross product's terms. */
        *ray = (Ray){x * way, y * way, error[row] + ULP * fabs(x),
                     error[stride + row] + ULP * fabs(y), row, way < 0, -1, i};
        float slope = (float)(y * way / fabs(x));
        uint32_t bits;
        memcpy(&bits, &slope, sizeof bits);
        walk->keys[keys++] = (uint64_t)(bits ^ (-(bits >> 31) | 1u << 31)) << 32 | i;
    }
    return keys;
}

static void note_bundles(Walk *walk) {
    uint64_t oldest = walk->levels[walk->task.rank - 3].stamp;
    for (int64_t line = 0; line < walk->line_count; line++) {
        Bundle fresh = {++walk->stamps, 0};
        for (int32_t i = walk->lines[line]; i >= 0; i = walk->rays[i].next) fresh.length++;
        if (fresh.length < LONG_LINE) continue;
        for (int32_t i = walk->lines[line]; i >= 0; i = walk->rays[i].next) {
            Bundle *bundle = &walk->bundles[walk->rays[i].row];
            if (bundle->stamp < oldest || bundle->length < fresh.length) *bundle = fresh;
        }
    }
}

void sort_plane(Walk *walk) {
    const Level *level = &walk->levels[walk->task.rank - 2];
    int64_t count = make_rays(walk), lines = 0;
    const uint64_t *order = propose(walk->keys, walk->spare_keys, count);
    Ray *rays = walk->rays;
    for (int64_t i = 0; i < count; i++) {
        int32_t number = (int32_t)(uint32_t)order[i];
        Ray *ray = &rays[number];
        int side = lines ? cross(walk, &rays[walk->lines[lines - 1]], ray, level->grain) : 1;
        int64_t place = lines - !side;
        if (side < 0) place = search(walk, ray, lines - 1, level->grain, &side);
        if (side) {
            if (place < lines)
                memmove(walk->lines + place + 1, walk->lines + place, (lines - place) * 4);
            walk->lines[place] = number, lines++;
        } else {
            Ray *head = &rays[walk->lines[place]];
            while (ray->next >= 0) ray = &rays[ray->next];
            ray->next = head->next, head->next = number;
            head->least = number < head->least ? number : head->least;
        }
    }
    walk->line_count = lines;
    if (walk->task.rank > 2 && count - lines >= LONG_LINE - 1) note_bundles(walk);
    walk->work += 32 * level->alive_count;
}
