/* Adds up the edges and the totals of finished rows, which start with their points. */
#include "whale.h"

/* Count each parent's edges up: all of them, and those to a vertex that is not stored.
 * `edges` has three zeroed numbers for each parent. The third is scratch. */
EXPORT(void, whale_edges_up, (const Whale *whale, const void *rows, int64_t row_bytes,
        int64_t parents, const Candidate *children, const uint8_t *verdicts, int64_t count,
        uint16_t *edges)) {
    for (int64_t n = 0; n < parents; n++, rows += row_bytes) {
        unsigned ties = 0;
        for (int i = 0; i < whale->dimension - 1; i++) ties |= (unsigned)(int16_at(rows, i) == int16_at(rows, i + 1)) << i;
        edges[3 * n + 2] = (uint16_t)ties;
    }
    for (int64_t n = 0; n < count; n++) {
        unsigned generator = children[n].generator;
        uint16_t *own = edges + 3 * children[n].parent;
        unsigned found = verdicts[n] * multiplicity(whale, generator & GENERATOR_BITS, own[2]);
        own[0] += (uint16_t)found;
        own[1] += (uint16_t)(generator & OUTSIDE ? found : 0);
    }
}

/* Add the paper's canonical vertices behind rows to orbits[view] and vertices[degree][view]: with
 * the full group, each distinct view of a row is one of them. `degrees` holds those from below,
 * from above and to the outside. `ends` gets the edges down and up within the stored domain. */
EXPORT(void, whale_tally, (const Whale *whale, int64_t layer, const void *rows, int64_t row_bytes,
        int64_t count, const int64_t *orbit_sizes, const uint16_t *degrees, int64_t *orbits,
        int64_t *vertices, int64_t *ends)) {
    int other_views = whale->full_group ? (int)whale->dimension : 0;
    int64_t views = 1 << whale->dimension, down = 0, up = 0;
    const uint16_t *below = degrees, *above = below + count, *outside = above + count;
    for (int64_t n = 0; n < count; n++, rows += row_bytes) {
        int64_t share = orbit_sizes[n] / (other_views + 1), previous = -1, weight = share;
        int64_t *of_degree = vertices + (below[n] + above[n]) * views;
        for (int i = 0; i < other_views; i++) {
            int64_t view = (views / 2 + layer - 2 * int16_at(rows, i)) & (views - 1);
            orbits[view] += view != previous;
            of_degree[view] += share;
            weight += view == layer ? share : 0;
            previous = view;
        }
        orbits[layer] += layer != previous;
        of_degree[layer] += share;
        down += weight * below[n];
        up += weight * (above[n] - outside[n]);
    }
    ends[0] = down;
    ends[1] = up;
}
