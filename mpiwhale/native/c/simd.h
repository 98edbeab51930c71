/* Lets the vector path be chosen at run time. Nothing is built with -mavx2 or -march=native,
 * since login nodes and compute nodes differ: vector code stands between AVX2_BEGIN and AVX2_END,
 * or their likes for AVX-512. The intrinsics take half a second to compile, in each file. */
#pragma once

#include "linkage.h"

#if defined(__x86_64__)
#define HAVE_AVX2 1
#include <immintrin.h>
#if defined(__clang__)
#define AVX2_BEGIN                                                                      \
    _Pragma("clang attribute push(__attribute__((target(\"avx2,fma,bmi,bmi2,popcnt\"))), \
apply_to=function)")
#define AVX512_BEGIN                                                                     \
    _Pragma("clang attribute push(__attribute__((target(\"avx512bw,avx512vl,avx512vbmi2,\
bmi,bmi2,popcnt\"))), apply_to=function)")
#define AVX2_END _Pragma("clang attribute pop")
#else
#define AVX2_BEGIN _Pragma("GCC push_options") _Pragma("GCC target(\"avx2,fma,bmi,bmi2,popcnt\")")
#define AVX512_BEGIN \
    _Pragma("GCC push_options") _Pragma("GCC target(\"avx512bw,avx512vl,avx512vbmi2,bmi,bmi2,popcnt\")")
#define AVX2_END _Pragma("GCC pop_options")
#endif
#define AVX512_END AVX2_END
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
