/* Declares the oracle, which rules out walls with no arithmetic. */
#pragma once

#include "tableau.h"

/* One bit for each vertex of a batch. Every processor has vectors of this length. */
typedef uint64_t Slice __attribute__((vector_size(16)));
enum { SLICE_WORDS = sizeof(Slice) / 8, BATCH = 64 * SLICE_WORDS };

typedef struct {
    Slice *positive;  /* of each signed normal: the vertices on which it is positive */
    Slice *redundant; /* of each normal */
    uint64_t *open;   /* of each vertex: `words_of(size)` words, the constraints that may be walls */
} Oracle;

void run_oracle(const Oracle *, const Arrangement *, const uint8_t *members, int64_t count);
