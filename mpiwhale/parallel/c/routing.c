/* Groups records by the rank that owns their hash: a stable counting sort. */
#include "../../exact/c/sets.h"

typedef struct {
    uint64_t ranks, parts, first_part;
} Split;

/* The owner of a record, or at least `ranks` if it belongs to another pass. */
INLINE uint64_t owner_of(const char *record, Split split) {
    uint64_t hash;
    memcpy(&hash, record, sizeof hash);
    return (uint64_t)(((TwoLimbs)hash * split.parts) >> 64) - split.first_part;
}

enum { CHUNK = 1024, FEW_RANKS = 3 };

/* Copy the records that have an owner in `split`, and return their number. Which they are is
 * unpredictable, so there is no branch. */
INLINE int64_t keep(const char *records, int64_t count, size_t width, Split split, char *kept) {
    char *end = kept;
    for (int64_t first = 0; first < count; first += CHUNK, records += CHUNK * width) {
        uint16_t chosen[CHUNK];
        int size = 0;
        for (int i = 0; i < (count - first < CHUNK ? count - first : CHUNK); i++) {
            chosen[size] = (uint16_t)i;
            size += owner_of(records + (size_t)i * width, split) < split.ranks;
        }
        for (int i = 0; i < size; i++, end += width) copy_short(end, records + chosen[i] * width, width);
    }
    return (end - kept) / (int64_t)width;
}

INLINE void sort(const char *records, int64_t count, size_t width, Split split, char *grouped,
                 int64_t *restrict counts, int64_t *restrict next) {
    for (int64_t i = 0; i < count; i++) counts[owner_of(records + (size_t)i * width, split)]++;
    for (uint64_t rank = 1; rank < split.ranks; rank++) next[rank] = next[rank - 1] + counts[rank - 1];
    for (int64_t i = 0; i < count; i++, records += width)
        copy_short(grouped + (size_t)next[owner_of(records, split)]++ * width, records, width);
}

INLINE int64_t group(const char *records, int64_t count, size_t width, Split split, char *grouped,
                     int64_t *counts, int64_t *next) {
    /* With few owners, each cursor of the sort would wait for its own last store. */
    if (split.ranks <= FEW_RANKS) {
        int64_t kept = 0;
        for (uint64_t rank = 0; rank < split.ranks; kept += counts[rank++])
            counts[rank] = keep(records, count, width, (Split){1, split.parts, split.first_part + rank},
                                grouped + (size_t)kept * width);
        return kept;
    }
    char *of_pass = NULL;
    if (split.parts > split.ranks) {
        if (!(of_pass = malloc((size_t)count * width + 1))) return -1;
        count = keep(records, count, width, split, of_pass);
        records = of_pass;
    }
    sort(records, count, width, split, grouped, counts, next);
    free(of_pass);
    return count;
}

/* `counts` and `next` have a zero for each rank. Returns how many records are in the pass, or -1
 * without memory. */
EXPORT(int64_t, group_by_owner, (const void *records, int64_t count, int64_t width, int64_t ranks,
        int64_t pass, int64_t passes, void *grouped, int64_t *counts, int64_t *next)) {
    Split split = {(uint64_t)ranks, (uint64_t)(ranks * passes), (uint64_t)(ranks * pass)};
    /* The whale's width, as a constant, turns the copy into two moves. */
    return width == 14 ? group(records, count, 14, split, grouped, counts, next)
                       : group(records, count, (size_t)width, split, grouped, counts, next);
}
