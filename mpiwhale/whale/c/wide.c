/* Solves the whale's LP in 64-bit integers, where the lanes of simplex.h give up.
 *
 * It is their twin. The simplex method of listing/c cannot stand in: it would find other
 * certificates, and those are part of a result's bytes.
 *
 * Every entry is a minor of order at most 13 with entries 0 and ±1, but for one column of 0, 1
 * and 2. By Hadamard's bound it is below 2^26, so no product overflows. */
#include "whale.h"

/* From then on Bland's rule, which cannot cycle. */
enum { GREEDY_PIVOTS = 40 };

typedef struct {
    int64_t rows[MAX_DIMENSION + 1][MAX_DIMENSION + 1]; /* as in simplex.h */
    int64_t determinant;
    int basis[MAX_DIMENSION]; /* a generator, or a negative number for a link of the chain */
} WideTableau;

/* The simplex starts from the chain of the weights' absolute values. Link t says that
 * |c[coordinate[t]]| exceeds the link before it, and `least` is the chain's lowest point. */
typedef struct {
    int coordinate[MAX_DIMENSION], sign[MAX_DIMENSION], least[MAX_DIMENSION];
} Chain;

/* `signs[g]` is positive for the members of a shifted set, and negative for the others. */
static void find_chain(const int16_t *signs, unsigned ties, int d, Chain *chain) {
    int high = 0;
    for (int i = 0; i < d; i++) high += signs[1 << i] < 0;
    int low = high - 1, previous_sign = 0, least = 0;
    for (int t = 0; t < d; t++) {
        unsigned low_bit = (1u << (low + 1)) >> 1, high_bit = (1u << high) & ((1u << d) - 1);
        int positive = signs[low_bit | high_bit] < 0;
        positive = (positive & (high < d)) | (low < 0);
        int coordinate = low + (high - low) * positive, sign = 2 * positive - 1;
        int same_side = sign == previous_sign, tied = (ties << 1) >> (coordinate + 1 - positive) & 1;
        least += 1 + same_side * (1 - 2 * tied);
        chain->coordinate[t] = coordinate;
        chain->sign[t] = previous_sign = sign;
        chain->least[t] = least;
        high += positive;
        low -= 1 - positive;
    }
}

static void start(WideTableau *lp, const int16_t *signs, unsigned ties, int d) {
    Chain chain;
    find_chain(signs, ties, d, &chain);
    *lp = (WideTableau){.determinant = 1};
    for (int t = 0; t < d; t++) {
        for (int j = 0; j <= t; j++) lp->rows[chain.coordinate[t]][j] = chain.sign[t];
        lp->rows[chain.coordinate[t]][d] = chain.sign[t] * chain.least[t];
        lp->rows[d][t] = d - t;
        lp->basis[t] = -1 - t;
    }
}

/* The first or the most violated generator, or 0 if there is none. */
static int violated_generator(const WideTableau *lp, const int16_t *signs, int d, bool first) {
    int64_t sums[MAX_GENERATORS], least = lp->determinant;
    int worst = 0;
    sums[0] = 0;
    for (int g = 1; g < 1 << d; g++) {
        sums[g] = sums[g & (g - 1)] + lp->rows[__builtin_ctz((unsigned)g)][d];
        int64_t slack = signs[g] > 0 ? sums[g] : -sums[g];
        if (slack >= least) continue;
        if (first) return g;
        least = slack;
        worst = g;
    }
    return worst;
}

static int leaving_ray(const WideTableau *lp, const int64_t *slopes, int d) {
    int best = -1;
    for (int j = 0; j < d; j++) {
        if (slopes[j] <= 0) continue;
        int64_t excess = best < 0 ? -1 : lp->rows[d][j] * slopes[best] - lp->rows[d][best] * slopes[j];
        if (excess < 0 || (excess == 0 && lp->basis[j] < lp->basis[best])) best = j;
    }
    return best;
}

static void pivot(WideTableau *lp, const int64_t *slopes, int leaving, int d) {
    for (int i = 0; i <= d; i++)
        for (int j = 0; j <= d; j++)
            if (j != leaving)
                lp->rows[i][j] = (lp->rows[i][j] * slopes[leaving] - lp->rows[i][leaving] * slopes[j]) / lp->determinant;
    lp->determinant = slopes[leaving];
}

static Verdict write_certificate(const WideTableau *lp, int d, int16_t *certificate) {
    int64_t divisor = 0, size = 0;
    for (int i = 0; i < d; i++) {
        divisor = gcd(divisor, lp->rows[i][d]);
        size += llabs(lp->rows[i][d]);
    }
    if (size / divisor > INT16_MAX) return TOO_LARGE;
    for (int i = 0; i < d; i++) certificate[i] = (int16_t)(lp->rows[i][d] / divisor);
    sort_weights(certificate, d);
    return A_VERTEX;
}

Verdict solve_wide(Question question, int d, int16_t *certificate) {
    int16_t signs[MAX_GENERATORS];
    signs[0] = 0;
    for (int g = 1; g < 1 << d; g++) signs[g] = (int16_t)(signs[g & (g - 1)] + certificate[__builtin_ctz((unsigned)g)]);
    signs[question.added] = question.added != 0;
    WideTableau lp;
    start(&lp, signs, question.ties, d);
    for (int pivots = 0;; pivots++) {
        int g = violated_generator(&lp, signs, d, pivots >= GREEDY_PIVOTS);
        if (!g) return write_certificate(&lp, d, certificate);
        int64_t slopes[MAX_DIMENSION + 1] = {0};
        for (int i = 0; i < d; i++)
            for (int j = 0; j <= d && g >> i & 1; j++) slopes[j] += signs[g] > 0 ? lp.rows[i][j] : -lp.rows[i][j];
        slopes[d] -= lp.determinant;
        int leaving = leaving_ray(&lp, slopes, d);
        if (leaving < 0) return NO_VERTEX;
        pivot(&lp, slopes, leaving, d);
        lp.basis[leaving] = g;
    }
}

EXPORT(void, decide_wide, (const Whale *whale, const Question *questions, int64_t count,
        int16_t *certificates, uint8_t *verdicts)) {
    int d = (int)whale->dimension;
    for (int64_t n = 0; n < count; n++) verdicts[n] = (uint8_t)solve_wide(questions[n], d, certificates + n * d);
}
