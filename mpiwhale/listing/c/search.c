/* Finds a vertex's certificate, and then all its walls, on one tableau.
 *
 * This is the one simplex method that lists any zonotope, in each arithmetic.
 * Every verdict rests on proved signs. The sizes in the shadow only choose among the pivots that
 * the signs allow, and after a while the least index takes over, which cannot cycle (Bland). */
#include "tableau.h"

INLINE double shadow(const Tableau *t, int column, int row) {
    return t->shadow[column * t->stride + row];
}

static bool exchange(Tableau *t, const Arithmetic *arithmetic, int row, int column) {
    int32_t entering = t->edge[column];
    t->edge[column] = t->basic[row];
    t->basic[row] = entering;
    return arithmetic->pivot(t, row, column) && !t->arrangement->given_up;
}

/* A column other than `except` that is negative in `row`, or -1: the most negative, each
 * times its weight if there are weights, or else the one of the least edge. */
INLINE int negative_column(const Tableau *t, int row, int except, const double *weight,
                           bool steepest) {
    int best = -1;
    double least = 0;
    for (int column = t->rank; column < t->end; column++) {
        double score = column == except ? 0 : shadow(t, column, row);
        if (!steepest) score = score < 0 ? t->edge[column] - (double)INT32_MAX : 0;
        else if (weight) score *= weight[t->edge[column]];
        best = score < least ? column : best;
        least = score < least ? score : least;
    }
    return best;
}

/* The row of `column` with the given sign that has the least edge, or -1. */
static int least_row(const Tableau *t, int column, double sign) {
    int best = -1;
    for (int row = 0; row < t->rank; row++)
        if (sign * shadow(t, column, row) > 0 && (best < 0 || t->basic[row] < t->basic[best]))
            best = row;
    return best;
}

INLINE double without_tie_bits(double score) {
    union { double score; int64_t bits; } both = {score};
    both.bits &= ~TIE_BITS;
    return both.score;
}

/* The ratio test of the dual simplex method, on approximate dual values, which it updates. */
static int ratio_row(const Tableau *t, int column, double *dual) {
    int best = -1;
    double steepest = 0;
    for (int row = 0; row < t->rank; row++) {
        double slope = without_tie_bits(shadow(t, column, row) / dual[row]);
        best = slope > steepest ? row : best;
        steepest = slope > steepest ? slope : steepest;
    }
    if (best < 0) return -1;
    double step = 1 / steepest;
    for (int row = 0; row < t->rank; row++) {
        double value = dual[row] - step * shadow(t, column, row);
        value = row == best ? step * t->shadow_scale : value;
        dual[row] = value < 0x1p-60 ? 0x1p-60 : value > 0x1p60 ? 0x1p60 : value;
    }
    return best;
}

/* Pivots until c·a >= 1 on every column. A dropped constraint follows from those that stay. */
enum Status find_certificate(Tableau *t, const Arithmetic *arithmetic) {
    t->first = 0;
    arithmetic->load(t);
    double dual[MAX_ROWS];
    for (int row = 0; row < t->rank; row++) dual[row] = 1;
    for (int64_t step = 0;; step++) {
        bool steepest = step < t->arrangement->patience;
        int column = steepest ? negative_column(t, t->rank, -1, NULL, true)
                              : negative_column(t, t->rank, -1, NULL, false);
        if (column < 0) return DONE;
        int row = steepest ? ratio_row(t, column, dual) : least_row(t, column, 1);
        if (row < 0) return NOT_A_VERTEX;
        if (!exchange(t, arithmetic, row, column)) return TOO_NARROW;
    }
}

/* A column that is alone in being negative in some row is no sum of the others: a wall. */
static void mark_walls(Tableau *t) {
    uint64_t once = 0, twice = 0;
    for (int column = t->rank; column < t->end; column++) {
        twice |= once & t->negative[column];
        once |= t->negative[column];
    }
    for (int column = t->rank; column < t->end; column++)
        t->verdict[t->edge[column]] |= t->negative[column] & ~twice ? WALL : 0;
}

static int undecided_column(const Tableau *t, int32_t preferred) {
    int found = -1;
    for (int column = t->rank; column < t->end; column++) {
        if (t->verdict[t->edge[column]] != UNDECIDED) continue;
        if (t->edge[column] == preferred) return column;
        found = column;
    }
    return found;
}

static int most_negative_row(const Tableau *t, int column) {
    int best = -1;
    double least = 0;
    for (int row = 0; row < t->rank; row++) {
        double score = shadow(t, column, row) / t->weight[t->basic[row]];
        best = score < least ? row : best;
        least = score < least ? score : least;
    }
    return best;
}

/* Moves the basis towards each undecided column in turn, until the column is a nonnegative sum
 * of the basis, and is dropped, or is marked as a wall. */
static bool decide_columns(Tableau *t, const Arithmetic *arithmetic) {
    int32_t target = -1;
    for (int64_t step = 0;; step++) {
        mark_walls(t);
        int column = undecided_column(t, target);
        if (column < 0) return true;
        if (t->edge[column] != target) step = 0;
        target = t->edge[column];
        bool steepest = step < t->arrangement->patience;
        int row = steepest ? most_negative_row(t, column) : least_row(t, column, -1);
        int entering = steepest ? negative_column(t, row, column, t->weight, true)
                                : negative_column(t, row, column, NULL, false);
        if (entering < 0) return false; /* only if a sign is in doubt */
        if (!exchange(t, arithmetic, row, entering)) return false;
    }
}

static void weigh(Tableau *t) {
    for (int row = 0; row < t->rank; row++) t->weight[t->basic[row]] = 1;
    for (int column = t->rank; column < t->end; column++) {
        double weight = t->shadow_scale / (t->shadow_scale + shadow(t, column, t->rank));
        t->weight[t->edge[column]] = weight;
    }
}

/* A constraint of the basis is a wall if no column is positive in its row. Otherwise it leaves
 * for such a column, and is decided like the others. */
enum Status find_walls(Tableau *t, const Arithmetic *arithmetic) {
    t->first = t->rank; /* the unit vectors have done their job */
    weigh(t);
    if (!decide_columns(t, arithmetic)) return TOO_NARROW;
    for (int row = 0; row < t->rank; row++) {
        if (t->verdict[t->basic[row]] != UNDECIDED) continue;
        int best = -1;
        double largest = 0;
        for (int column = t->rank; column < t->end; column++) {
            double score = shadow(t, column, row) * t->weight[t->edge[column]];
            best = score > largest ? column : best;
            largest = score > largest ? score : largest;
        }
        if (best < 0) {
            t->verdict[t->basic[row]] = WALL;
            continue;
        }
        if (!exchange(t, arithmetic, row, best) || !decide_columns(t, arithmetic)) return TOO_NARROW;
        row = -1; /* the basis has changed */
    }
    return DONE;
}
