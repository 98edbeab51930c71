/* Compiles the search on a small tableau for AVX2. */
#include "../../native/c/simd.h"
#include "tableau.h"

#if HAVE_AVX2
AVX2_BEGIN

typedef __m256d Vec;
typedef int64_t Bits __attribute__((vector_size(sizeof(Vec))));
enum { WIDTH = 4 };

INLINE Vec splat(double x) { return _mm256_set1_pd(x); }
INLINE Vec smaller(Vec a, Vec b) { return _mm256_min_pd(a, b); }
INLINE Vec larger(Vec a, Vec b) { return _mm256_max_pd(a, b); }
INLINE Vec less_product(Vec x, Vec a, Vec b) { return _mm256_fnmadd_pd(a, b, x); }
INLINE Vec nearest(Vec x) { return _mm256_round_pd(x, _MM_FROUND_TO_NEAREST_INT | _MM_FROUND_NO_EXC); }
INLINE uint64_t below(Vec a, Vec b) { return (unsigned)_mm256_movemask_pd(_mm256_cmp_pd(a, b, _CMP_LT_OQ)); }

INLINE Vec choose(uint64_t lanes, Vec yes, Vec no) {
    __m256i signs = _mm256_sllv_epi64(_mm256_set1_epi64x((int64_t)lanes), _mm256_setr_epi64x(63, 62, 61, 60));
    return _mm256_blendv_pd(no, yes, _mm256_castsi256_pd(signs));
}

INLINE uint64_t nonzero(Bits x) { return (unsigned)_mm256_movemask_pd((Vec)(x > 0)); }
INLINE Bits lane_numbers(void) { return (Bits){0, 1, 2, 3}; }

/* The lanes in which a < b gain the `bit`. */
INLINE Bits add_if_below(Bits set, Bits bit, Vec a, Vec b) { return set | (bit & (Bits)(a < b)); }

/* Lane i gets lane i ^ step. */
INLINE Vec swapped(Vec x, int step) {
    return step == 2 ? _mm256_permute2f128_pd(x, x, 1) : _mm256_permute_pd(x, 5);
}

INLINE Vec collect(const double *x, const int32_t *at) {
    return (Vec){x[at[0]], x[at[1]], x[at[2]], x[at[3]]};
}

#define SEARCH_SMALL search_small_avx2
#include "small.h"

TARGET_END
#endif
