/* Declares the fraction-free tableau of one vertex.
 *
 * Each edge gives a constraint c·a > 0, with a its normal for a member and the negative
 * otherwise. `rank` constraints are the basis. A column holds another one's coefficients in
 * that basis, and below them its slack c·a - 1 for the c that is 1 on the basis, all times a
 * positive determinant. So every entry is an integer minor. The first `rank` columns are the
 * unit vectors, whose slacks are c itself.
 *
 * The mirrors that bound a fundamental cone are further constraints, after the edges. They are all
 * in the starting basis, and need only c·a ≥ 0. So c is 0 on them in a basis, and not 1.
 *
 * Three arithmetics keep the entries exact. The search sees only their signs, and a shadow in
 * floating point that guides its choices. A fourth has only the shadow, with an error bound. */
#pragma once

#include "../../exact/c/sets.h"

enum { MAX_ROWS = 64, LANES = 4, SMALL_ROWS = 16, SMALL_COLUMNS = 64 };
enum Tier { VECTOR_TIER, WORD_TIER, LIMB_TIER, DOUBLE_TIER, SMALL_TIER, TIERS };
enum { TIE_BITS = 63 }; /* scores that differ only in these last bits are equal */
enum Goal { CERTIFICATE, WALLS };
enum Verdict { UNDECIDED, REDUNDANT, WALL };

/* The start in doubles. Coordinate i is stretched by 2^shifts[i]. */
SHARED(Rounded, {
    const double *start;   /* as the exact one, with the basis for the unit vectors. At most 1. */
    const double *units;   /* c is this matrix times its values on the basis, up to a factor */
    const double *normals; /* the sizes of each one's entries add up to 1 */
    const int64_t *shifts;
    int64_t certificate_bits;
});

SHARED(Arrangement, {
    int64_t edges, size; /* without the mirrors, and with them */
    int64_t rank, width; /* a set of members has `width` bytes */
    int64_t limbs;      /* enough for every minor, by a proved bound */
    int64_t first_tier; /* the narrowest that holds the start */
    int64_t patience;   /* steep pivots towards one goal, before the least index takes over */
    int64_t factor_limit; /* keeps the search on a small tableau exact. If 0, that is not tried. */
    int64_t triple_count;
    const int64_t *basis;   /* the edges of the starting basis */
    const Limb *start;      /* `rank` entries for each unit vector, then for each edge */
    const Limb *scale;      /* the starting determinant */
    const int32_t *triples; /* for the oracle: 2j is normal j, and 2j + 1 its negative */
    const uint8_t *possible; /* the set of constraints that can be walls at all */
    OPTIONAL const Rounded *rounded; /* if doubles are to try first */
    volatile int64_t given_up; /* set by another thread, which wants no result any more */
});

typedef struct {
    const Arrangement *arrangement;
    const uint8_t *members;
    int rank, stride; /* a column has `rank + 1` entries, padded to whole vectors */
    int first, end;   /* the columns in use */
    int32_t basic[MAX_ROWS];
    int32_t *edge;      /* of each column */
    uint64_t *negative; /* of each column: the rows whose coefficient is negative */
    uint8_t *verdict;   /* of each edge */
    double *weight;     /* of each edge: 1 / c·a, which puts all constraints on one scale */
    double *shadow, *start_shadow, shadow_scale;
    int64_t *words, word_scale;
    Limb *limbs, *limb_scale, *factors;
    double *drift; /* of each column of the start */
    int64_t pivots_left;
    bool doubted;
} Tableau;

/* `load` fills the columns that `edge` lists. `pivot` exchanges a row and a column, and returns
 * false if an entry outgrew the arithmetic. Both end each column with `settle`. */
typedef struct {
    void (*load)(Tableau *);
    bool (*pivot)(Tableau *, int row, int column);
    void (*certificate)(const Tableau *, Limb *out);
} Arithmetic;

extern const Arithmetic vector_arithmetic, word_arithmetic, limb_arithmetic, double_arithmetic;

/* The first loads the tableau, and the second goes on from it. */
enum Status find_certificate(Tableau *, const Arithmetic *);
enum Status find_walls(Tableau *, const Arithmetic *);
/* After `find_certificate` on doubles. Fails unless the result is proved on all the walls. */
bool round_certificate(const Tableau *, const uint64_t *walls, Limb *out);
void store_primitive(int64_t *entries, const Arrangement *, Limb *out);

/* Vertices for the search on small tableaux, which need not finish them all. */
typedef struct {
    const Arrangement *arrangement;
    const double *start; /* as `start_shadow` */
    const uint64_t *in_start_basis;
    enum Goal goal;
    int count;
    const uint8_t *members;
    uint64_t *open; /* of each vertex: the constraints, of which it leaves the walls if they are the goal */
    Limb *certificates;
    bool *done;
} Batch;

void search_small_avx2(const Batch *), search_small_avx512(const Batch *);

INLINE void add_bit(uint64_t *set, int64_t j) { set[j >> 6] |= (uint64_t)1 << (j & 63); }

INLINE int stride_of(int rank) { return (rank + LANES) / LANES * LANES; }

/* Column `from` has just been written at `to`. Returns where the next one goes: over this one
 * if it is a nonnegative sum of the basis, since such a constraint is no wall. */
INLINE int settle(Tableau *t, int from, int to, uint64_t negative) {
    int32_t edge = t->edge[from];
    negative &= ((uint64_t)1 << t->rank) - 1;
    t->edge[to] = edge;
    t->negative[to] = negative;
    return to + (from < t->rank || ((negative != 0) & (t->verdict[edge] != REDUNDANT)));
}

INLINE int64_t start_column(const Tableau *t, int column) {
    return column < t->rank ? column : t->rank + t->edge[column];
}

INLINE bool column_is_negated(const Tableau *t, int column) {
    return column >= t->rank && !has_bit(t->members, t->edge[column]);
}

INLINE bool row_is_mirror(const Tableau *t, int row) {
    return t->basic[row] >= t->arrangement->edges;
}

INLINE bool row_is_negated(const Tableau *t, int row) {
    return !has_bit(t->members, t->basic[row]);
}
