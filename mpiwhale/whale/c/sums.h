/* Turns certificates into their sets of generators, and the sets into their points.
 *
 * A generator is split into its low and its high bits, so that two short tables give all 2^d
 * values of c·g with one addition each. The generators with the same high bits form a group. */

enum { LOW_BITS = 4, GROUP = 1 << LOW_BITS };

/* Only the portable path serves the smallest dimensions, so the others know a group's size. */
INLINE int low_bits(int d) { return LANES == 8 && d < LOW_BITS ? d : LOW_BITS; }
INLINE int group_size(int d) { return 1 << low_bits(d); }
INLINE int groups(int d) { return 1 << (d - low_bits(d)); }

/* c·g = low[g % GROUP] - minus_high[g / GROUP], so one comparison gives its sign. */
typedef struct {
    Lanes low[GROUP], minus_high[MAX_GENERATORS / GROUP];
} Sums;

INLINE void subset_sums(const Lanes *weights, int d, Sums *sums) {
    sums->low[0] = sums->minus_high[0] = splat(0);
    UNROLLED for (unsigned l = 1; l < GROUP; l++) {
        int i = __builtin_ctz(l);
        sums->low[l] = sums->low[l & (l - 1)] + (i < low_bits(d) ? weights[i] : splat(0));
    }
    for (int i = low_bits(d), known = 1; i < d; i++, known *= 2) {
        Lanes weight = weights[i];
        for (int h = 0; h < known; h++) sums->minus_high[known + h] = sums->minus_high[h] - weight;
    }
}

/* Lanes past `count` get the origin. */
INLINE void load_weights(const int16_t *certificates, int count, int d, Lanes *weights) {
    if (count < LANES)
        for (int i = 0; i < d; i++) weights[i] = splat(-1);
    for (int lane = 0; lane < count; lane++)
        UNROLLED for (int i = 0; i < d; i++) set_lane(&weights[i], (unsigned)lane, certificates[lane * d + i]);
}

typedef struct {
    Lanes layer, at[MAX_DIMENSION];
} Points;

/* With `members`, also store the lanes that hold generator g as bits, g·stride bytes further on. */
INLINE void find_points(const Lanes *weights, int d, Points *points, char *members, size_t stride) {
    Sums sums;
    Lanes by_low[GROUP] = {{0}}, by_high[MAX_GENERATORS / GROUP];
    subset_sums(weights, d, &sums);
    for (int h = 0; h < groups(d); h++) {
        Lanes count = {0}, minus_high = sums.minus_high[h];
        UNROLLED for (int l = 0; l < group_size(d); l++) {
            Mask is_member = greater(sums.low[l], minus_high);
            by_low[l] = count_if(is_member, by_low[l]);
            count = count_if(is_member, count);
            LaneBits bits = (LaneBits)bits_of(is_member);
            if (members) memcpy(members + (size_t)(h * group_size(d) + l) * stride, &bits, sizeof bits);
        }
        by_high[h] = count;
    }
    for (int i = d - 1; i >= 0; i--) {
        bool is_low = i < low_bits(d);
        Lanes *counts = is_low ? by_low : by_high, total = {0};
        int half = 1 << (is_low ? i : i - low_bits(d));
        for (int n = 0; n < half; n++) {
            total += counts[half + n];
            counts[n] += counts[half + n];
        }
        points->at[i] = total;
    }
    points->layer = by_low[0];
}

/* Bit i: coordinate i + 1 exceeds coordinate i by exactly `gap`. */
INLINE Lanes gaps_of(const Points *points, int gap, int d) {
    Lanes bits = {0};
    for (int i = 0; i < d - 1; i++) bits = add_if(equal(points->at[i + 1], points->at[i] + (uint16_t)gap), bits, splat(1 << i));
    return bits;
}

/* Write each certificate's point and the certificate into its row, with its orbit size and ties. */
INLINE void describe(const Whale *whale, const int16_t *certificates, int64_t count, char *rows,
                     int64_t row_bytes, int64_t *orbit_sizes, uint16_t *ties, int d) {
    for (int64_t first = 0; first < count; first += LANES) {
        int size = count - first < LANES ? (int)(count - first) : LANES;
        Lanes weights[MAX_DIMENSION];
        Points points;
        load_weights(certificates + first * d, size, d, weights);
        find_points(weights, d, &points, NULL, 0);
        Lanes own_ties = gaps_of(&points, 0, d);
        /* The full group's extra coordinate can only tie with the last block. */
        Lanes all_ties = add_if(equal(points.at[d - 1] << 2, splat(1 << d)), own_ties, splat(1 << (d - 1)));
        for (unsigned lane = 0; lane < (unsigned)size; lane++, rows += row_bytes) {
            int64_t n = first + lane;
            UNROLLED for (int i = 0; i < d; i++) memcpy(rows + 2 * i, &(int16_t){get_lane(&points.at[i], lane)}, 2);
            memcpy(rows + 2 * d, certificates + n * d, 2 * (size_t)d);
            orbit_sizes[n] = whale->orbit_sizes[get_lane(&all_ties, lane)];
            ties[n] = (uint16_t)get_lane(&own_ties, lane);
        }
    }
}
