/* Compiles the steps in 16-bit lanes for AVX2. */
#define BITS 16
#define VECTOR_BYTES 32
#define NAMED(step) step##_16_avx2
#include "steps.h"
