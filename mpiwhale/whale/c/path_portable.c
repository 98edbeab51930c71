/* Compiles the whale's loops for any processor. */
#define LANES 8
#define NAMED(loop) loop##_portable
#include "path.h"
