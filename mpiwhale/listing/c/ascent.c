/* Tells which walls of a vertex lead up a layer, and which down, from its distances to the origins.
 *
 * A wall that does not meet the cone is the mirror image of one that does, under a reflection that
 * fixes the vertex. It leads to the same orbit. */
#include "../../exact/c/sets.h"

SHARED(Ascent, {
    int64_t width, origin_count;
    const uint8_t *origins;
    const uint8_t *on_mirrors;  /* the edges along simple roots, which lead back to their orbit */
    /* Of each signed edge, its images under the simple reflections that lower it. Its own negative
     * fills each list to one length, which spares the processor a wrong guess. */
    int64_t list_length;
    const int32_t *lower;
});

/* The wall's next image towards the cone, or -1 if it meets the cone. */
INLINE int64_t lower_wall(const Ascent *a, const uint8_t *members, int64_t wall) {
    const int32_t *lower = a->lower + (2 * wall + !has_bit(members, wall)) * a->list_length;
    int32_t found = -1;
    for (int64_t i = 0; i < a->list_length; i++) {
        int32_t if_positive = lower[i] | -(has_bit(members, lower[i] >> 1) == (lower[i] & 1));
        found = if_positive > found ? if_positive : found;
    }
    return found >> 1;
}

/* Marks the edges whose crossing lowers the least distance, and those that do not raise it. */
static void compare(const Ascent *a, const uint8_t *members, uint64_t *down, uint64_t *not_up) {
    int64_t distances[a->origin_count], least = INT64_MAX, width = a->width;
    for (int64_t i = 0; i < a->origin_count; i++) {
        distances[i] = distance_between(members, a->origins + i * width, width);
        if (distances[i] < least) least = distances[i];
    }
    for (int64_t word = 0; 8 * word < width; word++) {
        uint64_t own = word_of_set(members, width, word);
        down[word] = 0, not_up[word] = word_of_set(a->on_mirrors, width, word);
        for (int64_t i = 0; i < a->origin_count; i++) {
            uint64_t between = own ^ word_of_set(a->origins + i * width, width, word);
            if (distances[i] == least) down[word] |= between;
            if (distances[i] <= least + 1) not_up[word] |= between;
        }
    }
}

/* Of each dominant vertex, the walls that lead up within the cone. */
EXPORT(void, walls_up, (const Ascent *a, const uint8_t *members, const uint8_t *walls,
        int64_t count, uint8_t *ups)) {
    int64_t width = a->width, words = words_of(8 * width);
    uint64_t down[words], not_up[words];
    for (; count; count--, members += width, walls += width, ups += width) {
        compare(a, members, down, not_up);
        for (int64_t word = 0; word < words; word++) {
            uint64_t up = word_of_set(walls, width, word) & ~not_up[word];
            for (uint64_t rest = a->list_length ? up : 0; rest; rest &= rest - 1)
                if (lower_wall(a, members, 64 * word + __builtin_ctzll(rest)) >= 0) up ^= rest & -rest;
            store_word(ups, width, word, up);
        }
    }
}

/* Of each dominant vertex, all walls that lead down, and all that lead up. */
EXPORT(void, sort_walls, (const Ascent *a, const uint8_t *members, const uint8_t *walls,
        int64_t count, uint8_t *downs, uint8_t *ups)) {
    int64_t width = a->width, words = words_of(8 * width);
    uint64_t down[words], not_up[words];
    for (; count; count--, members += width, walls += width, downs += width, ups += width) {
        compare(a, members, down, not_up);
        for (int64_t word = 0; word < words; word++) {
            uint64_t all = word_of_set(walls, width, word);
            uint64_t leads_down = all & down[word], leads_up = all & ~not_up[word];
            for (uint64_t rest = a->list_length ? all : 0; rest; rest &= rest - 1) {
                int64_t wall = -1, lower = 64 * word + __builtin_ctzll(rest);
                while ((lower = lower_wall(a, members, lower)) >= 0) wall = lower;
                if (wall < 0) continue;
                uint64_t bit = rest & -rest;
                leads_down = (leads_down & ~bit) | (down[wall / 64] >> wall % 64 & 1) * bit;
                leads_up = (leads_up & ~bit) | (~not_up[wall / 64] >> wall % 64 & 1) * bit;
            }
            store_word(downs, width, word, leads_down);
            store_word(ups, width, word, leads_up);
        }
    }
}
