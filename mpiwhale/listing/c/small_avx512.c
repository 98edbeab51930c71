/* Compiles the search on a small tableau for AVX-512. */
#include "../../native/c/simd.h"
#include "tableau.h"

#if HAVE_AVX2
AVX512_BEGIN

typedef __m512d Vec;
typedef int64_t Bits __attribute__((vector_size(sizeof(Vec))));
enum { WIDTH = 8 };

INLINE Vec splat(double x) { return _mm512_set1_pd(x); }
INLINE Vec smaller(Vec a, Vec b) { return _mm512_min_pd(a, b); }
INLINE Vec larger(Vec a, Vec b) { return _mm512_max_pd(a, b); }
INLINE Vec less_product(Vec x, Vec a, Vec b) { return _mm512_fnmadd_pd(a, b, x); }
INLINE Vec nearest(Vec x) { return _mm512_roundscale_pd(x, _MM_FROUND_TO_NEAREST_INT | _MM_FROUND_NO_EXC); }
INLINE uint64_t below(Vec a, Vec b) { return _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ); }
INLINE Vec choose(uint64_t lanes, Vec yes, Vec no) { return _mm512_mask_blend_pd((__mmask8)lanes, no, yes); }

INLINE uint64_t nonzero(Bits x) { return _mm512_test_epi64_mask((__m512i)x, (__m512i)x); }
INLINE Bits lane_numbers(void) { return (Bits){0, 1, 2, 3, 4, 5, 6, 7}; }

/* The lanes in which a < b gain the `bit`. */
INLINE Bits add_if_below(Bits set, Bits bit, Vec a, Vec b) {
    return (Bits)_mm512_mask_or_epi64((__m512i)set, (__mmask8)below(a, b), (__m512i)set, (__m512i)bit);
}

/* Lane i gets lane i ^ step. */
INLINE Vec swapped(Vec x, int step) {
    return step == 4 ? _mm512_shuffle_f64x2(x, x, 0x4E) : step == 2 ? _mm512_permutex_pd(x, 0x4E) : _mm512_permute_pd(x, 0x55);
}

INLINE Vec collect(const double *x, const int32_t *at) {
    return (Vec){x[at[0]], x[at[1]], x[at[2]], x[at[3]], x[at[4]], x[at[5]], x[at[6]], x[at[7]]};
}

#define SEARCH_SMALL search_small_avx512
#include "small.h"

TARGET_END
#endif
