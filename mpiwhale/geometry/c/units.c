/* Rounds facets to unit normals and offsets, four at a time in pairs of doubles.
 *
 * This is measurably faster than rounding.c, which gets the facets that the error bound does not
 * round for certain: they are left as NaN, and written out in integers. */
#include "../../native/c/simd.h"
#include "walk.h"

/* x / 2^top, to within 2^-104 of its size plus 2^-999. */
static Pair pair_of(Leading x, int64_t top) {
    double unit = power_of_two(x.exponent + 127 - top) * (1 - 2 * (int)x.negative);
    if (!x.bits) return (Pair){0, 0};
    return (Pair){(double)(int64_t)(x.bits >> 75) * 0x1p-52 * unit,
                  (double)(int64_t)((Limb)(x.bits >> 12) & INT64_MAX) * 0x1p-115 * unit};
}

/* A positive multiple of column k of some rows, or of a row if k < 0, with entries below 2. */
static void scale_vector(Walk *walk, int64_t t, int64_t row, int64_t k, Pair *vector) {
    int64_t rank = walk->task.rank, top = INT64_MIN;
    Leading entries[rank];
    for (int64_t i = 0; i < rank; i++) {
        const Limb *x = k < 0 ? entry(walk, t, row, i) : entry(walk, t, row + i, k);
        entries[i] = leading(x, walk->levels[t].size);
        if (entries[i].bits && entries[i].exponent + 127 > top) top = entries[i].exponent + 127;
    }
    for (int64_t i = 0; i < rank; i++) vector[i] = pair_of(entries[i], top);
}

void start_units(Walk *walk) {
    const Task *task = &walk->task;
    Leading scale = reciprocal(task->reciprocal);
    int64_t rank = task->rank, exponent = scale.exponent + 127 + task->load_bits;
    walk->has_pairs = cpu_has_avx2() && llabs(exponent) < 400;
    walk->scale = pair_of(scale, -task->load_bits);
    for (int64_t row = 0; row < task->count; row++)
        scale_vector(walk, 0, row, -1, walk->pairs + row * rank);
    for (int64_t k = 0; k < rank; k++) {
        Leading centre = leading(task->centre + k * task->load_size, task->load_size);
        walk->centre[k] = pair_of(centre, task->load_bits);
    }
}

#if HAVE_AVX2
AVX2_BEGIN

typedef __m256d Lanes;
typedef struct {
    Lanes high, low;
} Pairs;

INLINE Lanes all(double x) { return _mm256_set1_pd(x); }
INLINE Pairs spread(Pair x) { return (Pairs){all(x.high), all(x.low)}; }
INLINE Pairs minus(Pairs x) { return (Pairs){-x.high, -x.low}; }
INLINE Lanes size_of(Pairs x) { return _mm256_andnot_pd(all(-0.0), x.high); }
/* A product that no compiler can fuse with a later sum. */
INLINE Lanes rounded_product(Lanes a, Lanes b) { return _mm256_fmadd_pd(a, b, all(0)); }

INLINE Pairs exact_sum(Lanes a, Lanes b) {
    Lanes sum = a + b, part = sum - a;
    return (Pairs){sum, (a - (sum - part)) + (b - part)};
}

INLINE Pairs product(Pairs a, Pairs b) {
    Lanes high = rounded_product(a.high, b.high), low = _mm256_fmsub_pd(a.high, b.high, high);
    return (Pairs){high, _mm256_fmadd_pd(a.high, b.low, _mm256_fmadd_pd(a.low, b.high, low))};
}

INLINE Pairs plus(Pairs a, Pairs b) {
    Pairs sum = exact_sum(a.high, b.high);
    return (Pairs){sum.high, a.low + (b.low + sum.low)};
}

INLINE Pairs tidy(Pairs x) { return exact_sum(x.high, x.low); }

INLINE Pairs over_root(Pairs square) {
    Lanes guess = 1 / _mm256_sqrt_pd(square.high);
    Pairs near = {guess, all(0)}, one = product(square, product(near, near));
    return tidy((Pairs){guess, ((1 - one.high) - one.low) * guess * 0.5});
}

/* Rounds a · b. `sure` loses the lanes where the error in a, or b's `relative` one, may tell. */
INLINE Lanes round_product(Pairs a, Lanes error, Pairs b, Lanes relative, int *sure) {
    Pairs x = product(a, b);
    error = error * b.high + relative * size_of(x);
    Lanes above = x.high + (x.low + error), below = x.high + (x.low - error);
    *sure &= _mm256_movemask_pd(_mm256_cmp_pd(above, below, _CMP_EQ_OQ));
    return above;
}

/* The sum across a line over 2^load_bits, cut off after 104 bits. */
INLINE void take_across(Walk *walk, int64_t line, int lane, Pairs *across) {
    const Task *task = &walk->task;
    int64_t size = task->load_size, cut = task->load_bits > 104 ? task->load_bits - 104 : 0;
    double unit = power_of_two(cut - task->load_bits);
    sum_across(walk, line, walk->vertex);
    for (int64_t k = 0; k < task->rank; k++) {
        Limb shifted[2];
        const Limb *x = walk->vertex + k * size;
        if (cut || size != 2) shift_down(shifted, 2, x, size, cut), x = shifted;
        across[k].high[lane] = (double)(int64_t)(x[1] << 12 | x[0] >> 52) * (unit * 0x1p52);
        across[k].low[lane] = (double)(int64_t)(x[0] << 12 >> 12) * unit;
    }
}

/* Writes a facet for each of four lines, and returns a mask of those that are right. */
static int round_four(Walk *walk, const int32_t *lines, double *normals, double *offsets) {
    int64_t rank = walk->task.rank;
    const Pair *p = walk->plane, *q = p + rank, *rows[4];
    const Pairs zero = {all(0), all(0)};
    Pairs x = zero, y = zero, square = zero, reach = zero, middle = zero;
    Pairs normal[rank], across[rank];
    Lanes x_size = all(0), y_size = all(0), way = all(0), errors[rank];
    for (int lane = 0; lane < 4; lane++) {
        const Ray *ray = &walk->rays[walk->lines[lines[lane]]];
        rows[lane] = walk->pairs + ray->row * rank, way[lane] = 1 - 2 * ray->turned;
        take_across(walk, lines[lane], lane, across);
    }
    for (int64_t k = 0; k < rank; k++) {
        Lanes high = {rows[0][k].high, rows[1][k].high, rows[2][k].high, rows[3][k].high};
        Lanes low = {rows[0][k].low, rows[1][k].low, rows[2][k].low, rows[3][k].low};
        Pairs row = {high * way, low * way};
        Pairs along = product(spread(p[k]), row), up = product(spread(q[k]), row);
        x = plus(x, along), x_size += size_of(along);
        y = plus(y, up), y_size += size_of(up);
    }
    x = tidy(x), y = tidy(y);
    double epsilon = (rank + 4) * (rank + 4) * 0x1p-100;
    double cut_off = walk->task.load_bits > 104 ? 0x1p-6 : 0;
    Lanes length_error = all(0), offset_error = all(TINY);
    for (int64_t k = 0; k < rank; k++) {
        Pairs sum = tidy(across[k]), centre = spread(walk->centre[k]);
        normal[k] = tidy(plus(product(x, spread(q[k])), minus(product(y, spread(p[k])))));
        errors[k] = epsilon * (x_size * fabs(q[k].high) + y_size * fabs(p[k].high)) + TINY;
        square = plus(square, product(normal[k], normal[k])), length_error += errors[k];
        reach = plus(reach, product(normal[k], sum));
        middle = plus(middle, product(normal[k], centre));
        offset_error += errors[k] * (size_of(sum) + size_of(centre) + cut_off);
    }
    Pairs factor = over_root(tidy(square));
    Lanes relative = 4 * length_error * factor.high;
    int sure = 15;
    for (int64_t k = 0; k < rank; k++) {
        Lanes unit = round_product(normal[k], errors[k], factor, relative, &sure);
        for (int lane = 0; lane < 4; lane++) {
            normals[2 * lane * rank + k] = unit[lane];
            normals[(2 * lane + 1) * rank + k] = -unit[lane];
        }
    }
    factor = tidy(product(factor, spread(walk->scale)));
    for (int side = 0; side < 2; side++, middle = minus(middle)) {
        Pairs end = tidy(plus(reach, middle));
        Lanes offset = round_product(end, offset_error, factor, relative, &sure);
        for (int lane = 0; lane < 4; lane++) offsets[2 * lane + side] = offset[lane];
    }
    return sure;
}

TARGET_END
#else
#define round_four(...) 0
#endif

/* The next facets of the plane, up to four, from row `count` of the task's arrays on. Those have
 * space for three more. Returns their number. */
int64_t write_units(Walk *walk, int64_t count, Limb *out) {
    const Task *task = &walk->task;
    int64_t rank = task->rank, t = rank - 2, found = 0;
    const Level *level = &walk->levels[t];
    int32_t lines[4];
    for (; found < 4 && walk->line < walk->line_count; walk->line++) {
        lines[found] = (int32_t)walk->line;
        found += walk->rays[walk->lines[walk->line]].least >= level->next;
    }
    if (!found) return 0;
    for (int64_t lane = found; lane < 4; lane++) lines[lane] = lines[0];
    if (walk->has_pairs && walk->plane_known != level->stamp) {
        for (int64_t k = 0; k < 2; k++)
            scale_vector(walk, t, task->count, t + k, walk->plane + k * rank);
        walk->plane_known = level->stamp;
    }
    double *normals = task->normals + 2 * count * rank, *offsets = task->offsets + 2 * count;
    int sure = walk->has_pairs ? round_four(walk, lines, normals, offsets) : 0;
    for (int64_t lane = 0; lane < found; lane++) {
        if (sure >> lane & 1) continue;
        offsets[2 * lane] = NAN;
        write_facet(walk, lines[lane], out + walk->written++ * (rank + 2) * task->out_size);
    }
    walk->work += 256 * rank;
    return found;
}
