/* Compiles the whale's loops for AVX2. */
#define LANES 16
#define NAMED(loop) loop##_avx2
#include "path.h"
