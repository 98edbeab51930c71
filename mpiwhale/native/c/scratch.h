/* Holds the zeroed arrays of one call, so that they are checked and freed together. */
#pragma once

#include "linkage.h"

typedef struct {
    void *blocks[32];
    int count, is_short;
} Scratch;

static void *take(Scratch *scratch, int64_t count, size_t size) {
    void *block = scratch->blocks[scratch->count++] = calloc((size_t)count, size);
    scratch->is_short |= !block;
    return block;
}

#define TAKE(scratch, pointer, count) ((pointer) = take(scratch, count, sizeof *(pointer)))

static void give_back(Scratch *scratch) {
    while (scratch->count) free(scratch->blocks[--scratch->count]);
}
