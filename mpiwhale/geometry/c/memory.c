/* Lays out a walk and all its arrays in one block, which Python owns. */
#include "walk.h"

INLINE int64_t head_words(const Task *task) {
    return (int64_t)(sizeof(Walk) + (task->rank + 1) * sizeof(Level)) / 8;
}

/* Sets the pointers into `memory`, if that is not null, and returns how many words it needs. */
static int64_t lay_out(Walk *walk, const Task *task, uint64_t *memory) {
    int64_t used = head_words(task), rank = task->rank, count = task->count;
    int64_t load = task->width * task->load_size;
    int64_t longest = 2 * limbs_for(task->minor_bits[rank]) + task->out_size + 1;
#define TAKE(pointer, items)                            \
    (pointer = memory ? (void *)(memory + used) : NULL, \
     used += ((items) * (int64_t)sizeof *pointer + 7) / 8)
    for (int64_t t = 0; t <= rank; t++) {
        Level *level = &walk->levels[t];
        /* Past the plane, only the first basis and the unit vectors are looked at. */
        int64_t rows = t <= rank - 2 ? count : 0;
        level->size = limbs_for(task->minor_bits[t < rank ? t + 1 : rank]);
        TAKE(level->alive, rows), TAKE(level->taken, t < rank - 2 ? count : 0);
        if (t > rank - 2 && (task->mode == VOLUME || task->mode == BOUNDARY)) continue;
        TAKE(level->value, rank * count), TAKE(level->error, rank * count);
        TAKE(level->entries, (count + rank) * rank * level->size);
        TAKE(level->known, t ? (count + rank) * rank : 0);
        TAKE(level->inverse, longest), TAKE(level->multipliers, rank * longest);
        TAKE(level->load, load);
    }
    for (int i = 0; i < 3; i++) TAKE(walk->spare[i], longest);
    TAKE(walk->scales, count), TAKE(walk->zeros, rank > 2 ? count : 0);
    TAKE(walk->rays, count), TAKE(walk->lines, count), TAKE(walk->bundles, rank > 2 ? count : 0);
    TAKE(walk->keys, count + 8), TAKE(walk->spare_keys, count + 8); /* read in eights */
    TAKE(walk->before, (count + 1) * load);
    TAKE(walk->vertex, load), TAKE(walk->groups, rank * load);
    TAKE(walk->pairs, task->normals ? count * rank : 0);
    TAKE(walk->centre, rank), TAKE(walk->plane, 2 * rank);
    return used;
}

EXPORT(int64_t, walk_words, (const Task *task)) {
    uint64_t head[head_words(task)];
    return lay_out((Walk *)head, task, NULL);
}

/* `state` is `walk_words` zeros. The directions span a space of rank 2 or more, and none is zero. */
EXPORT(void, open_walk, (const Task *task, uint64_t *state)) {
    Walk *walk = (Walk *)state;
    walk->task = *task, walk->stride = task->count;
    lay_out(walk, task, state);
    walk->levels[0].stamp = ++walk->stamps;
    start_tableau(walk);
    if (task->normals) start_units(walk);
    enter_level(walk, task->mode == FACETS ? 0 : task->count);
}
