/* Tells which walls of a vertex lead up a layer, and which down, from its distances to the origins.
 *
 * A wall that does not meet the cone is the mirror image of one that does, under a reflection that
 * fixes the vertex. It leads to the same orbit. */
#include "../../exact/c/sets.h"

enum { MOST_ORIGINS = 64 };

SHARED(Ascent, {
    int64_t width, origin_count;
    const uint8_t *origins;
    const uint8_t *on_mirrors;  /* the edges along simple roots, which lead back to their orbit */
    const int32_t *first_lower; /* of each signed edge, and one past the last */
    const int32_t *lower;       /* its images under the simple reflections that lower it */
});

/* The wall's next image towards the cone, or -1 if it meets the cone. */
INLINE int64_t lower_wall(const Ascent *a, const uint8_t *members, int64_t wall) {
    int64_t constraint = 2 * wall + !has_bit(members, wall);
    for (int32_t i = a->first_lower[constraint]; i < a->first_lower[constraint + 1]; i++)
        if (has_bit(members, a->lower[i] >> 1) != (a->lower[i] & 1)) return a->lower[i] >> 1;
    return -1;
}

/* Marks the edges whose crossing lowers the least distance, and those that do not raise it. */
static void compare(const Ascent *a, const uint8_t *members, uint64_t *down, uint64_t *not_up) {
    int64_t distances[MOST_ORIGINS], least = INT64_MAX, width = a->width;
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
    memset(ups, 0, count * width);
    for (; count; count--, members += width, walls += width, ups += width) {
        compare(a, members, down, not_up);
        for (int64_t word = 0; word < words; word++)
            for (uint64_t rest = word_of_set(walls, width, word) & ~not_up[word]; rest; rest &= rest - 1) {
                int64_t wall = 64 * word + __builtin_ctzll(rest);
                if (lower_wall(a, members, wall) < 0) flip_bit(ups, wall);
            }
    }
}

/* Of each dominant vertex, how many of all its walls lead down, and how many up. */
EXPORT(void, count_steps, (const Ascent *a, const uint8_t *members, const uint8_t *walls,
        int64_t count, int64_t *steps)) {
    int64_t width = a->width, words = words_of(8 * width);
    uint64_t down[words], not_up[words];
    for (; count; count--, members += width, walls += width, steps += 2) {
        compare(a, members, down, not_up);
        int64_t downs = 0, ups = 0;
        for (int64_t word = 0; word < words; word++)
            for (uint64_t rest = word_of_set(walls, width, word); rest; rest &= rest - 1) {
                int64_t wall = 64 * word + __builtin_ctzll(rest), lower;
                while ((lower = lower_wall(a, members, wall)) >= 0) wall = lower;
                downs += down[wall / 64] >> wall % 64 & 1;
                ups += ~not_up[wall / 64] >> wall % 64 & 1;
            }
        steps[0] = downs, steps[1] = ups;
    }
}
