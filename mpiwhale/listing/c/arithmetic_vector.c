/* Pivots on integers below 2^49, held exactly in doubles, four to a vector. This is the fastest
 * arithmetic, and its shadow is the tableau.
 *
 * An update is (p·x - q·y) / d, and is known to be an integer. Kahan's use of the fused
 * multiply-add gets the numerator to a relative error of 2u, with u = 2^-53, however much
 * cancels. The reciprocal and the product add u each. Below 2^49 the error is thus about 1/4
 * at most, and rounding gives the integer. Every result is checked against that limit. */
#include "../../native/c/simd.h"
#include "tableau.h"

#if HAVE_AVX2
AVX2_BEGIN

static const double LIMIT = 0x1p49;

INLINE uint64_t negative_lanes(__m256d x) {
    return (uint64_t)_mm256_movemask_pd(_mm256_cmp_pd(x, _mm256_setzero_pd(), _CMP_LT_OQ));
}

INLINE double sum_of_lanes(__m256d x) {
    __m128d halves = _mm_add_pd(_mm256_castpd256_pd128(x), _mm256_extractf128_pd(x, 1));
    return halves[0] + halves[1];
}

static void load(Tableau *shared) {
    Tableau local = *shared, *t = &local; /* a copy stays in registers across vector stores */
    double row_signs[MAX_ROWS], row_values[MAX_ROWS];
    for (int row = 0; row < t->stride; row++) {
        row_signs[row] = row < t->rank && row_is_negated(t, row) ? -1 : 1;
        row_values[row] = row < t->rank && !row_is_mirror(t, row);
    }
    double scale = (double)t->arrangement->scale[0];
    int to = 0;
    for (int from = 0; from < t->end; from++) {
        const double *source = t->start_shadow + start_column(t, from) * t->stride;
        double *target = t->shadow + to * t->stride;
        __m256d sign = _mm256_set1_pd(1 - 2 * column_is_negated(t, from));
        __m256d sum = _mm256_setzero_pd();
        uint64_t negative = 0;
        for (int row = 0; row < t->stride; row += LANES) {
            __m256d x = _mm256_loadu_pd(source + row) * _mm256_loadu_pd(row_signs + row) * sign;
            _mm256_storeu_pd(target + row, x);
            negative |= negative_lanes(x) << row;
            sum += x * _mm256_loadu_pd(row_values + row);
        }
        target[t->rank] = sum_of_lanes(sum) - (from < t->rank ? 0 : scale);
        to = settle(t, from, to, negative);
    }
    shared->end = to;
    shared->shadow_scale = scale;
}

INLINE __m256d exact_update(__m256d p, __m256d x, __m256d q, __m256d y, __m256d reciprocal) {
    __m256d product = q * y;
    __m256d numerator = _mm256_fmsub_pd(p, x, product) + _mm256_fnmadd_pd(q, y, product);
    return _mm256_round_pd(numerator * reciprocal, _MM_FROUND_TO_NEAREST_INT | _MM_FROUND_NO_EXC);
}

INLINE bool pivot_with_stride(Tableau *shared, int pivot_row, int column, int stride) {
    Tableau local = {.rank = shared->rank, .edge = shared->edge, .negative = shared->negative,
                     .verdict = shared->verdict};
    double *shadow = shared->shadow, *entering = shadow + column * stride;
    double scale = shared->shadow_scale, sign = entering[pivot_row] < 0 ? -1 : 1;
    __m256d p = _mm256_set1_pd(sign * entering[pivot_row]), q[MAX_ROWS / LANES];
    /* The leaving column is scale · e, and q = ±(entering - leaving) serves the pivot row too. */
    for (int row = 0; row < stride; row += LANES) {
        __m256d here = _mm256_cmp_pd(_mm256_setr_pd(0, 1, 2, 3), _mm256_set1_pd(pivot_row - row),
                                     _CMP_EQ_OQ);
        __m256d leaving = _mm256_and_pd(here, _mm256_set1_pd(scale));
        q[row / LANES] = (_mm256_loadu_pd(entering + row) - leaving) * _mm256_set1_pd(sign);
        _mm256_storeu_pd(entering + row, leaving);
    }
    __m256d reciprocal = _mm256_set1_pd(1 / scale), largest = _mm256_setzero_pd();
    int to = shared->first, end = shared->end;
    for (int from = to; from < end; from++) {
        const double *source = shadow + from * stride;
        __m256d y = _mm256_set1_pd(source[pivot_row]);
        uint64_t negative = 0;
        for (int row = 0; row < stride; row += LANES) {
            __m256d x = _mm256_loadu_pd(source + row);
            x = exact_update(p, x, q[row / LANES], y, reciprocal);
            _mm256_storeu_pd(shadow + to * stride + row, x);
            largest = _mm256_max_pd(largest, _mm256_andnot_pd(_mm256_set1_pd(-0.0), x));
            negative |= negative_lanes(x) << row;
        }
        to = settle(&local, from, to, negative);
    }
    shared->end = to;
    shared->shadow_scale = p[0];
    return !_mm256_movemask_pd(_mm256_cmp_pd(largest, _mm256_set1_pd(LIMIT), _CMP_GE_OQ));
}

static bool pivot(Tableau *t, int row, int column) {
    switch (t->stride) { /* constants unroll the loops of the usual ranks */
    case 4: return pivot_with_stride(t, row, column, 4);
    case 8: return pivot_with_stride(t, row, column, 8);
    case 12: return pivot_with_stride(t, row, column, 12);
    default: return pivot_with_stride(t, row, column, t->stride);
    }
}

static void certificate(const Tableau *t, Limb *out) {
    int64_t entries[MAX_ROWS];
    for (int unit = 0; unit < t->rank; unit++)
        entries[unit] = (int64_t)t->shadow[unit * t->stride + t->rank];
    store_primitive(entries, t->arrangement, out);
}

TARGET_END

const Arithmetic vector_arithmetic = {load, pivot, certificate};
#endif
