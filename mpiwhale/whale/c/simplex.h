/* Proposes answers to the whale's LPs by a fraction-free dual simplex, with one LP in each lane.
 * It exists because it is measurably faster than wide.c: 30 times with AVX2, at d = 9.
 *
 * Its arithmetic may wrap round, and it may cycle. An answer counts only once it is checked in
 * integers that cannot have wrapped; anything else goes to solve_wide. A lane whose LP is done
 * takes the next one, so all lanes stay busy though some LPs need many more pivots than others. */

enum { LANES_TO_REFILL = (LANES + 4) / 5 };

typedef struct {
    /* The set: that of the parent's certificate, and one more generator. */
    Lanes parent[MAX_DIMENSION], added, ties;
    /* Entry [i][j] is weight i: for j < d along the ray that leaves constraint j, and for j = d
     * at the current point. Row d is the cost. All are scaled by the determinant. */
    Lanes rows[MAX_DIMENSION + 1][MAX_DIMENSION + 1], determinant, pivots;
    /* Constraint j: a member, minus a non-member, or 0 for link j of the starting chain. */
    Lanes basis[MAX_DIMENSION];
    /* Each coordinate's link of that chain, and the sign of its weight. */
    Lanes link[MAX_DIMENSION], sign[MAX_DIMENSION];
    Lanes entering, slopes[MAX_DIMENSION + 1];
    Sums parent_sums;
} Simplex;

INLINE Mask is_member(const Simplex *lp, Lanes parent_sum, int generator) {
    return greater(parent_sum, splat(0)) | equal(lp->added, splat(generator));
}

/* Start the fresh lanes from the chain of the weights' absolute values, at its lowest point. */
INLINE void start(Simplex *lp, Mask fresh, int d) {
    Lanes *link = lp->link, *sign = lp->sign, gap[MAX_DIMENSION] = {{0}};
    UNROLLED for (int i = 0; i < d; i++) {
        sign[i] = choose(is_member(lp, lp->parent[i], 1 << i), splat(1), splat(-1));
        link[i] = splat(d - 1 - i);
    }
    /* For i < j, |c_i| < |c_j| just if e_i + e_j is a member. */
    UNROLLED for (int j = 1; j < d; j++)
        UNROLLED for (int i = 0; i < j; i++) {
            Mask ascends = is_member(lp, lp->parent[i] + lp->parent[j], 1 << i | 1 << j);
            link[i] = add_if(ascends, link[i], splat(-1));
            link[j] = count_if(ascends, link[j]);
        }
    /* A link is 1 above the one before. After one of its own sign it is 2 above, or 0 if tied. */
    UNROLLED for (int i = 0; i < d; i++) gap[i] = splat(1);
    UNROLLED for (int i = 0; i < d - 1; i++) {
        Lanes change = choose(holds_bit(lp->ties, i), splat(-1), splat(1));
        Mask adjacent = equal(link[i + 1] - link[i], sign[i]) & equal(sign[i], sign[i + 1]);
        gap[i] = add_if(adjacent & greater(splat(0), sign[i]), gap[i], change);
        gap[i + 1] = add_if(adjacent & greater(sign[i], splat(0)), gap[i + 1], change);
    }
    for (int i = 0; i < d; i++) {
        Lanes height = {0}, above = link[i] + 1;
        UNROLLED for (int j = 0; j < d; j++) {
            height = add_if(greater(above, link[j]), height, gap[j]);
            lp->rows[i][j] = choose(fresh, choose(greater(above, splat(j)), sign[i], splat(0)), lp->rows[i][j]);
        }
        lp->rows[i][d] = choose(fresh, height * sign[i], lp->rows[i][d]);
        lp->rows[d][i] = choose(fresh, splat(d - i), lp->rows[d][i]); /* minimise the sum of the |c| */
        lp->basis[i] = choose(fresh, splat(0), lp->basis[i]);
    }
    lp->determinant = choose(fresh, splat(1), lp->determinant);
    lp->pivots = choose(fresh, splat(0), lp->pivots);
    subset_sums(lp->parent, d, &lp->parent_sums);
}

/* The least slack in each lane's own group, and the first constraint that has it. */
INLINE Lanes price_group(const Simplex *lp, const Lanes *weights, const Sums *sums, Lanes first, Lanes *constraint, int d) {
    Lanes high = {0}, parent_high = {0}, least = splat(INT16_MAX);
    UNROLLED for (int i = low_bits(d); i < d; i++) {
        high = add_if(holds_bit(first, i), high, weights[i]);
        parent_high = add_if(holds_bit(first, i), parent_high, lp->parent[i]);
    }
    *constraint = splat(0);
    UNROLLED for (int l = 0; l < group_size(d); l++) {
        Lanes generator = first + (uint16_t)l, sum = sums->low[l] + high;
        Mask member = greater(lp->parent_sums.low[l] + parent_high, splat(0)) | equal(generator, lp->added);
        Lanes slack = choose(member, sum, -sum);
        if (!l) slack = choose(equal(generator, splat(0)), splat(INT16_MAX), slack);
        *constraint = choose(greater(least, slack), choose(member, generator, -generator), *constraint);
        least = least_of(least, slack);
    }
    return least;
}

/* Enter the first generator that is furthest on its wrong side. Returns its slack. */
INLINE Lanes price(Simplex *lp, int d) {
    Lanes weights[MAX_DIMENSION], unused;
    Sums sums;
    UNROLLED for (int i = 0; i < d; i++) weights[i] = lp->rows[i][d];
    subset_sums(weights, d, &sums);
    /* The parent's sums give the added generator the wrong sign, so its group is priced apart. */
    Lanes added_first = lp->added & (uint16_t)-group_size(d);
    Lanes added_least = price_group(lp, weights, &sums, added_first, &unused, d);
    Lanes least = splat(INT16_MAX), least_first = {0}, first = {0};
    Lanes no_generator = splat(INT16_MAX), parent_low[GROUP] = {{0}}, low[GROUP] = {{0}};
    UNROLLED for (int l = 0; l < group_size(d); l++) low[l] = sums.low[l], parent_low[l] = lp->parent_sums.low[l];
    for (int h = 0; h < groups(d); h++, first += (uint16_t)group_size(d)) {
        Lanes minus_high = sums.minus_high[h], parent_minus_high = lp->parent_sums.minus_high[h];
        Lanes slacks[2] = {h ? signed_by(-minus_high, splat(0), parent_minus_high) : no_generator, no_generator};
        UNROLLED for (int l = 1; l < group_size(d); l++) {
            Lanes slack = signed_by(low[l] - minus_high, parent_low[l], parent_minus_high);
            slacks[l & 1] = l == 1 ? slack : least_of(slacks[l & 1], slack);
        }
        Lanes slack = choose(equal(first, added_first), added_least, least_of(slacks[0], slacks[1]));
        least_first = choose(greater(least, slack), first, least_first);
        least = least_of(least, slack);
    }
    price_group(lp, weights, &sums, least_first, &lp->entering, d);
    return least;
}

/* The ratio test. Returns the ray that mends the entering constraint, and in `slope` 0 if none does. */
INLINE Lanes choose_leaving(Simplex *lp, Lanes *slope, int d) {
    Lanes slopes[MAX_DIMENSION + 1] = {{0}}, generator = signed_by(lp->entering, lp->entering, splat(0));
    for (int i = 0; i < d; i++) {
        Mask has_i = holds_bit(generator, i);
        UNROLLED for (int j = 0; j <= d; j++) slopes[j] = add_if(has_i, slopes[j], lp->rows[i][j]);
    }
    UNROLLED for (int j = 0; j <= d; j++) lp->slopes[j] = slopes[j] = signed_by(slopes[j], lp->entering, splat(0));
    lp->slopes[d] -= lp->determinant;
    Lanes leaving = {0}, cost = splat(1), least_slope = {0};
    UNROLLED for (int j = 0; j < d; j++) {
        Mask better = greater(slopes[j], splat(0)) & greater(cost * slopes[j] - lp->rows[d][j] * least_slope, splat(0));
        leaving = choose(better, splat(j), leaving);
        cost = choose(better, lp->rows[d][j], cost);
        least_slope = choose(better, slopes[j], least_slope);
    }
    *slope = least_slope;
    return leaving;
}

/* -2^15 over the largest power of two that divides each lane. */
INLINE Lanes minus_reciprocal_of_twos(Lanes number) {
    Lanes twos = number & -number, reciprocal = splat(INT16_MIN);
    static const uint16_t exponent_has_bit[4] = {0xaaaa, 0xcccc, 0xf0f0, 0xff00};
    UNROLLED for (int bit = 0; bit < 4; bit++)
        reciprocal = choose(equal(twos & exponent_has_bit[bit], splat(0)), reciprocal, (Lanes)((SignedLanes)reciprocal >> (1 << bit)));
    return reciprocal;
}

/* Bareiss's update. The division is exact, so it is a product with the inverse of the
 * determinant's odd part modulo 2^16, and a rounded one with the reciprocal of its twos. */
INLINE void pivot(Simplex *lp, Lanes leaving, Lanes slope, int d) {
    Lanes shift = minus_reciprocal_of_twos(lp->determinant), odd = rounded_product(-lp->determinant, shift);
    Lanes guess = (3 * odd) ^ 2, error = 1 - odd * guess; /* Newton's iteration, from five right bits */
    Lanes inverse = guess * (1 + error) * (1 + error * error), scale = slope * inverse;
    Lanes slopes[MAX_DIMENSION + 1], column[MAX_DIMENSION + 1] = {{0}};
    for (int j = 0; j < d; j++) {
        Mask leaves = equal(leaving, splat(j));
        UNROLLED for (int i = 0; i <= d; i++) column[i] = choose(leaves, lp->rows[i][j], column[i]);
        slopes[j] = add_if(leaves, lp->slopes[j], -lp->determinant) * inverse;
        lp->basis[j] = choose(leaves, lp->entering, lp->basis[j]);
    }
    slopes[d] = lp->slopes[d] * inverse;
    for (int i = 0; i <= d; i++)
        UNROLLED for (int j = 0; j <= d; j++)
            lp->rows[i][j] = rounded_product(column[i] * slopes[j] - lp->rows[i][j] * scale, shift);
    lp->determinant = slope;
    lp->pivots += 1;
}

#include "proofs.h"

/* Answer the questions, and replace the certificate of each parent whose child is a vertex by the
 * child's. That depends on the child's set alone. Returns how many LPs needed 64-bit integers. */
INLINE int64_t decide(const Question *questions, int64_t count, int16_t *certificates, uint8_t *verdicts,
                      int most_pivots, int d) {
    Simplex lp;
    memset(&lp, 0, offsetof(Simplex, parent_sums));
    int64_t in_lane[LANES], next = 0, wide_solves = 0;
    uint32_t busy = 0, all_lanes = (uint32_t)((1ull << LANES) - 1);
    while (busy || next < count) {
        if (next < count && __builtin_popcount(all_lanes & ~busy) >= LANES_TO_REFILL) {
            uint32_t fresh = 0;
            EACH_LANE(lane, all_lanes & ~busy) {
                if (next == count) break;
                UNROLLED for (int i = 0; i < d; i++) set_lane(&lp.parent[i], lane, certificates[next * d + i]);
                set_lane(&lp.added, lane, questions[next].added);
                set_lane(&lp.ties, lane, questions[next].ties);
                in_lane[lane] = next++;
                fresh |= 1u << lane;
            }
            start(&lp, mask_of(fresh), d);
            busy |= fresh;
        }
        uint32_t feasible = busy & bits_of(greater(price(&lp, d), splat(0)));
        Lanes slope, leaving = choose_leaving(&lp, &slope, d);
        uint32_t stuck = busy & ~feasible & bits_of(equal(slope, splat(0)));
        uint32_t unproved = busy & ~feasible & ~stuck & bits_of(equal(lp.pivots, splat(most_pivots - 1)));
        busy &= ~(feasible | stuck | unproved);
        EACH_LANE(lane, feasible) {
            verdicts[in_lane[lane]] = A_VERTEX;
            unproved |= (uint32_t)!take_certificate(&lp, lane, certificates + in_lane[lane] * d, d) << lane;
        }
        EACH_LANE(lane, stuck) {
            verdicts[in_lane[lane]] = NO_VERTEX;
            unproved |= (uint32_t)!proves_no_vertex(&lp, lane, d) << lane;
        }
        EACH_LANE(lane, unproved) {
            int64_t n = in_lane[lane];
            verdicts[n] = (uint8_t)solve_wide(questions[n], d, certificates + n * d);
            wide_solves++;
        }
        pivot(&lp, leaving, slope, d);
    }
    return wide_solves;
}
