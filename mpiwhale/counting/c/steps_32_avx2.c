/* Compiles the steps in 32-bit lanes for AVX2. */
#define BITS 32
#define VECTOR_BYTES 32
#define NAMED(step) step##_32_avx2
#include "steps.h"
