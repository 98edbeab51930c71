/* Lets the vector path be chosen at run time. Nothing is built with -mavx2 or -march=native,
 * since login nodes and compute nodes differ: vector code stands between AVX2_BEGIN, or
 * AVX512_BEGIN, and TARGET_END. The intrinsics take half a second to compile, in each file. */
#pragma once

#include "linkage.h"

#if defined(__x86_64__)
#define HAVE_AVX2 1
#include <immintrin.h>
#define PRAGMA(...) _Pragma(#__VA_ARGS__)
#if defined(__clang__)
#define TARGET_BEGIN(list) PRAGMA(clang attribute push(__attribute__((target(list))), apply_to = function))
#define TARGET_END PRAGMA(clang attribute pop)
#else
#define TARGET_BEGIN(list) PRAGMA(GCC push_options) PRAGMA(GCC target(list))
#define TARGET_END PRAGMA(GCC pop_options)
#endif
#define AVX2_BEGIN TARGET_BEGIN("avx2,fma,bmi,bmi2,popcnt")
#define AVX512_BEGIN TARGET_BEGIN("avx512bw,avx512vl,avx512vbmi2,bmi,bmi2,popcnt")
static inline int cpu_has_avx2(void) {
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
           __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2") &&
           __builtin_cpu_supports("popcnt");
}
static inline int cpu_has_avx512(void) {
    return cpu_has_avx2() && __builtin_cpu_supports("avx512bw") &&
           __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512vbmi2");
}
#else
#define HAVE_AVX2 0
static inline int cpu_has_avx512(void) { return 0; }
static inline int cpu_has_avx2(void) { return 0; }
#endif
