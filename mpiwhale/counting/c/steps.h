/* Exports the two steps of a count, for one width of lanes and one instruction set. The file that
 * includes this defines BITS, VECTOR_BYTES and NAMED. Every build gives the same bytes. */
#include "kernel.h"

#define HAS_MARKS (BITS == 16 && VECTOR_BYTES >= 32)
#if VECTOR_BYTES < 32 || HAVE_AVX2
#if VECTOR_BYTES == 64
AVX512_BEGIN
#elif VECTOR_BYTES == 32
AVX2_BEGIN
#endif
/* Each needs those before it. */
#include "lanes.h"
#include "quotient.h"
#include "words.h"
#include "images.h"
#include "whale_labels.h"
#include "covers.h"
#include "plane.h"
#if HAS_MARKS
#include "chart.h"
#include "histogram.h"
#include "marks.h"
#endif
#include "close.h"
#if VECTOR_BYTES >= 32
TARGET_END
#endif
#endif
