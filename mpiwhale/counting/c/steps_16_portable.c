/* Compiles the steps in 16-bit lanes for any processor. */
#define BITS 16
#define VECTOR_BYTES 16
#define NAMED(step) step##_16_portable
#include "steps.h"
