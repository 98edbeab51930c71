/* Compiles the steps in 64-bit lanes for any processor. */
#define BITS 64
#define VECTOR_BYTES 8
#define NAMED(step) step##_64_portable
#include "steps.h"
