/* Pivots on rounded numbers with a proved error bound, measurably faster than on long integers.
 *
 * The tableau is the exact one of slightly moved constraints, and `drift` bounds how far each has
 * moved. The first `rank` columns are the starting basis, so they bound the inverse of the present
 * one. docs/method/zonotopes.md derives the tolerance of a sign from these.
 *
 * A column that is surely a positive sum of the basis gets the verdict REDUNDANT, which is proved.
 * The verdict WALL is proved only if no sign was in doubt. One code serves all instruction sets,
 * so they round alike and find the same certificate. */
#include <math.h>

#include "tableau.h"

typedef double Pair __attribute__((vector_size(16), aligned(8), may_alias));
typedef uint64_t PairBits __attribute__((vector_size(16)));
enum { MAX_PAIRS = MAX_ROWS / 2 };

static const double DRIFT_PER_SIZE = 0x1p-49, MAX_RESIDUAL = 0.25;

/* The sizes of the coefficients in one pair of a column. The slack and the padding count as 0. */
INLINE Pair sizes_of(Pair x, int pair, int rank) {
    PairBits mask = {2 * pair < rank ? INT64_MAX : 0, 2 * pair + 1 < rank ? INT64_MAX : 0};
    return (Pair)((PairBits)x & mask);
}

/* Writes x = column `from` less `step` times its entry in `pivot_row`, and adds the rounding to the
 * drift. Returns a bound on what the true basis times x misses of the true constraint. */
INLINE double update(const Tableau *t, int from, int64_t source, const Pair *step, int pivot_row,
                     double reciprocal, double basis_drift, Pair *x, int rank) {
    const double *column = t->shadow + from * stride_of(rank);
    double factor = column[pivot_row] * reciprocal;
    Pair sizes = {1, 0};
    for (int pair = 0; 2 * pair <= rank; pair++) {
        x[pair] = ((const Pair *)column)[pair] - factor * step[pair];
        sizes += sizes_of(x[pair], pair, rank);
    }
    double size = sizes[0] + sizes[1];
    return (t->drift[source] += DRIFT_PER_SIZE * size) + basis_drift * size;
}

/* Updates every column, and judges its signs. Returns false if the basis may be singular. */
INLINE bool sweep_in_rank(Tableau *shared, const Pair *step, int pivot_row, double reciprocal,
                          int rank) {
    Tableau local = {.rank = rank, .edge = shared->edge, .negative = shared->negative,
                     .verdict = shared->verdict, .shadow = shared->shadow, .drift = shared->drift};
    Tableau *t = &local; /* a copy stays in registers across stores */
    double basis_drift = 0, residuals = 0;
    for (int row = 0; row < rank; row++) {
        double drift = t->drift[rank + shared->basic[row]];
        basis_drift = drift > basis_drift ? drift : basis_drift;
    }
    Pair x[MAX_PAIRS], reach[MAX_PAIRS]; /* of each row of the inverse */
    for (int pair = 0; 2 * pair <= rank; pair++) reach[pair] = (Pair){0, 0};
    for (int unit = 0; unit < rank; unit++) {
        residuals += update(t, unit, unit, step, pivot_row, reciprocal, basis_drift, x, rank);
        for (int pair = 0; 2 * pair <= rank; pair++) {
            ((Pair *)(t->shadow + unit * stride_of(rank)))[pair] = x[pair];
            reach[pair] += sizes_of(x[pair], pair, rank);
        }
    }
    if (!(residuals < MAX_RESIDUAL)) return false;
    int to = rank, doubted = 0;
    for (int from = rank, end = shared->end; from < end; from++) {
        int32_t edge = t->edge[from];
        double error = 2 * update(t, from, rank + edge, step, pivot_row, reciprocal, basis_drift, x, rank);
        PairBits negative = {0, 0}, doubtful = {0, 0};
        for (int pair = 0; 2 * pair <= rank; pair++) {
            Pair tolerance = reach[pair] * error;
            ((Pair *)(t->shadow + to * stride_of(rank)))[pair] = x[pair];
            negative |= (PairBits)(x[pair] <= -tolerance) & (PairBits){1, 2} << 2 * pair;
            doubtful |= (PairBits)(sizes_of(x[pair], pair, rank) < tolerance);
        }
        uint64_t rows = (uint64_t)(negative[0] | negative[1]) & (((uint64_t)1 << rank) - 1);
        bool in_doubt = doubtful[0] | doubtful[1];
        doubted |= in_doubt;
        t->verdict[edge] = rows | in_doubt ? t->verdict[edge] : REDUNDANT;
        to = settle(t, from, to, rows);
    }
    shared->end = to;
    shared->doubted |= doubted;
    return true;
}

static bool sweep(Tableau *t, const Pair *step, int pivot_row, double reciprocal) {
#define IN_RANK(n) case n: return sweep_in_rank(t, step, pivot_row, reciprocal, n)
    switch (t->rank) { /* constants unroll the loops of the usual ranks */
        IN_RANK(2); IN_RANK(3); IN_RANK(4); IN_RANK(5); IN_RANK(6); IN_RANK(7); IN_RANK(8);
    }
    return sweep_in_rank(t, step, pivot_row, reciprocal, t->rank);
}

static void load(Tableau *t) {
    const Arrangement *a = t->arrangement;
    int rank = t->rank;
    double row_signs[MAX_ROWS];
    for (int row = 0; row < rank; row++) {
        row_signs[row] = 1 - 2 * row_is_negated(t, row);
        t->drift[rank + t->basic[row]] = 0;
    }
    for (int column = 0; column < t->end; column++) {
        const double *source = a->rounded->start + start_column(t, column) * rank;
        double *target = t->shadow + column * t->stride;
        double sign = 1 - 2 * column_is_negated(t, column), slack = column < rank ? 0 : -1;
        for (int row = 0; row < rank; row++) slack += target[row] = source[row] * row_signs[row] * sign;
        target[rank] = slack;
        t->drift[start_column(t, column)] = 0;
    }
    t->shadow_scale = 1;
    t->doubted = false;
    t->pivots_left = a->patience + (int64_t)rank * (t->end + rank);
    static const Pair no_step[MAX_PAIRS];
    sweep(t, no_step, 0, 0);
}

static bool pivot(Tableau *t, int pivot_row, int column) {
    double *entering = t->shadow + column * t->stride, reciprocal = 1 / entering[pivot_row];
    Pair step[MAX_PAIRS];
    for (int pair = 0; 2 * pair <= t->rank; pair++) {
        Pair leaving = {2 * pair == pivot_row, 2 * pair + 1 == pivot_row};
        step[pair] = ((Pair *)entering)[pair] - leaving;
        ((Pair *)entering)[pair] = leaving;
    }
    return t->pivots_left-- && sweep(t, step, pivot_row, reciprocal); /* rounded slacks may cycle */
}

/* The least product of c with a wall, to within 2^-46 times the largest entry of c. */
static double margin_of(const Tableau *t, const double *c, const uint64_t *walls) {
    const Arrangement *a = t->arrangement;
    double margin = INFINITY;
    for (int64_t word = 0; word < words_of(a->size); word++)
        for (uint64_t rest = walls[word]; rest; rest &= rest - 1) {
            int64_t j = 64 * word + __builtin_ctzll(rest);
            double product = 0;
            for (int i = 0; i < t->rank; i++) product += c[i] * a->rounded->normals[j * t->rank + i];
            product *= 2 * has_bit(t->members, j) - 1;
            margin = product < margin ? product : margin;
        }
    return margin;
}

/* Writes the primitive multiple of the entries, each times 2^shift. Fails if that is too long. */
static bool store_shifted(const int64_t *entries, const Arrangement *a, Limb *out) {
    const int64_t *shifts = a->rounded->shifts;
    int64_t divisor = 0, twos = INT64_MAX;
    for (int i = 0; i < a->rank && divisor != 1; i++) divisor = gcd(divisor, entries[i]);
    divisor >>= __builtin_ctzll((Limb)divisor);
    for (int i = 0; i < a->rank; i++) {
        int64_t own = entries[i] ? __builtin_ctzll((Limb)entries[i]) + shifts[i] : twos;
        twos = own < twos ? own : twos;
    }
    memset(out, 0, (size_t)(a->rank * a->limbs) * sizeof(Limb));
    for (int i = 0; i < a->rank; i++, out += a->limbs) {
        if (!entries[i]) continue;
        Limb size = (Limb)llabs(divisor > 1 ? entries[i] / divisor : entries[i]);
        int64_t shift = shifts[i] - twos;
        if (64 - __builtin_clzll(size) + shift > a->rounded->certificate_bits) return false;
        if (shift < 0) size >>= -shift, shift = 0;
        out[shift / 64] = size << shift % 64;
        if (shift / 64 + 1 < a->limbs) out[shift / 64 + 1] = size >> 1 >> (63 - shift % 64);
        negate_if(out, a->limbs, entries[i] < 0);
    }
    return true;
}

bool round_certificate(const Tableau *t, const uint64_t *walls, Limb *out) {
    const double *units = t->arrangement->rounded->units;
    double c[MAX_ROWS], largest = 0;
    int64_t entries[MAX_ROWS];
    for (int i = 0; i < t->rank; i++) {
        c[i] = 0;
        for (int unit = 0; unit < t->rank; unit++)
            c[i] += units[i * t->rank + unit] * t->shadow[unit * t->stride + t->rank];
    }
    /* Rounding moves a product by 1/2 at most, so this stretch is about the least that is safe. */
    double stretch = 0.75 / margin_of(t, c, walls);
    for (int i = 0; i < t->rank; i++) {
        double entry = c[i] * stretch;
        if (!(fabs(entry) < 0x1p52)) return false;
        c[i] = (double)(entries[i] = (int64_t)(entry + copysign(0.5, entry)));
        largest = fabs(c[i]) > largest ? fabs(c[i]) : largest;
    }
    return largest > 0 && margin_of(t, c, walls) > 0x1p-46 * largest &&
           store_shifted(entries, t->arrangement, out);
}

const Arithmetic double_arithmetic = {load, pivot, NULL};
