/* Turns the walls of a chamber's part in the cone into those of the whole chamber. */
#include "../../exact/c/sets.h"

SHARED(Mirrors, {
    int64_t edges, count;
    const int64_t *roots;  /* of each mirror: the number of its simple root */
    const int32_t *images; /* of each mirror: the edge to which it sends each edge */
});

/* A mirror that is a wall in the cone fixes the vertex. The walls are the images of the others
 * under those mirrors. `pending` has room for all edges. */
EXPORT(void, unfold_walls, (const Mirrors *m, const uint8_t *in_cone, int64_t count,
        uint8_t *walls, uint64_t *fixing, int32_t *pending)) {
    int64_t width = bytes_of(m->edges), with_mirrors = bytes_of(m->edges + m->count);
    for (; count; count--, in_cone += with_mirrors, walls += width, fixing++) {
        const int32_t *reflections[64];
        int reflection_count = 0;
        copy_short(walls, in_cone, width);
        walls[width - 1] &= (uint8_t)(0xFF >> (8 * width - m->edges));
        *fixing = 0;
        for (int64_t i = 0; i < m->count; i++) {
            int is_wall = has_bit(in_cone, m->edges + i);
            reflections[reflection_count] = m->images + i * m->edges;
            reflection_count += is_wall;
            *fixing |= (uint64_t)is_wall << m->roots[i];
        }
        if (!reflection_count) continue;
        int64_t waiting = 0;
        for (int32_t word = 0; 8 * word < width; word++)
            for (uint64_t rest = word_of_set(walls, width, word); rest; rest &= rest - 1)
                pending[waiting++] = 64 * word + __builtin_ctzll(rest);
        while (waiting) {
            int32_t wall = pending[--waiting];
            for (int i = 0; i < reflection_count; i++) {
                int32_t image = reflections[i][wall];
                if (has_bit(walls, image)) continue;
                flip_bit(walls, image);
                pending[waiting++] = image;
            }
        }
    }
}
