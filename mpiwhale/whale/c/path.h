/* Exports the loops of one instruction set. The file that includes this defines LANES and NAMED.
 * The dimensions of the long runs get loops of their own, which the compiler unrolls. */
#include <stddef.h>

#include "../../native/c/simd.h"
#include "whale.h"

#define UNROLLED _Pragma("GCC unroll 16")

#if LANES == 8 || HAVE_AVX2
#if LANES == 32
AVX512_BEGIN
#elif LANES == 16
AVX2_BEGIN
#endif
#include "lanes.h"
#include "sums.h"
#include "oracle.h"
#include "simplex.h"

#if LANES > 8 && !defined(__SANITIZE_ADDRESS__) /* under which each copy takes long to compile */
#define IN_DIMENSION(call)                                           \
    switch (whale->dimension) {                                      \
    case 8: { enum { d = 8 }; call; break; }                         \
    case 9: { enum { d = 9 }; call; break; }                         \
    case 10: { enum { d = 10 }; call; break; }                       \
    default: { int d = dimension_of(whale); call; }                  \
    }
#else
#define IN_DIMENSION(call) { int d = dimension_of(whale); call; }
#endif

INLINE int dimension_of(const Whale *whale) {
    if (whale->dimension < (LANES > 8 ? LOW_BITS : 1) || whale->dimension > MAX_DIMENSION) __builtin_trap();
    return (int)whale->dimension;
}

EXPORT(int64_t, NAMED(expand), (const Whale *whale, const int16_t *certificates, int64_t parents,
        Candidate *children, int64_t capacity)) {
    IN_DIMENSION(return expand(whale, certificates, parents, children, capacity, d))
}

EXPORT(int64_t, NAMED(decide), (const Whale *whale, const Question *questions, int64_t count,
        int16_t *certificates, uint8_t *verdicts, int64_t most_pivots)) {
    IN_DIMENSION(return decide(questions, count, certificates, verdicts, (int)most_pivots, d))
}

EXPORT(void, NAMED(describe), (const Whale *whale, const int16_t *certificates, int64_t count,
        void *rows, int64_t row_bytes, int64_t *orbit_sizes, uint16_t *ties)) {
    IN_DIMENSION(describe(whale, certificates, count, rows, row_bytes, orbit_sizes, ties, d))
}

#if LANES > 8
TARGET_END
#endif
#endif
