/* Compiles the steps in 16-bit lanes for AVX-512. */
#define BITS 16
#define VECTOR_BYTES 64
#define NAMED(step) step##_16_avx512
#include "steps.h"
