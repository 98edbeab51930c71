/* Tells which vector instructions this processor has. */
#include "simd.h"

/* 0 for neither, 1 for AVX2, 2 for AVX-512 too. */
EXPORT(int64_t, vector_level, (void)) { return cpu_has_avx2() + cpu_has_avx512(); }
