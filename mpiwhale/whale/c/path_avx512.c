/* Compiles the whale's loops for AVX-512. */
#define LANES 32
#define NAMED(loop) loop##_avx512
#include "path.h"
