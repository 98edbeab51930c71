/* Finds the walls and the certificate of each vertex of a batch: by the oracle, and then by the
 * search in the narrowest arithmetic that holds it. */
#include "../../native/c/scratch.h"
#include "../../native/c/simd.h"
#include "tableau.h"

enum { SLICE = 64 };

typedef struct {
    Tableau tableau;
    uint64_t *member_slices, *redundant_slices; /* of each edge: one bit for each vertex */
    uint8_t *in_start_basis;
} Workspace;

static void open_workspace(Workspace *w, Scratch *scratch, const Arrangement *a) {
    Tableau *t = &w->tableau;
    int64_t columns = a->rank + a->size;
    t->arrangement = a;
    t->rank = (int)a->rank;
    t->stride = (t->rank + LANES) / LANES * LANES;
    TAKE(scratch, t->edge, columns), TAKE(scratch, t->negative, columns);
    TAKE(scratch, t->verdict, a->size), TAKE(scratch, t->weight, a->size);
    TAKE(scratch, t->shadow, columns * t->stride), TAKE(scratch, t->start_shadow, columns * t->stride);
    TAKE(scratch, t->words, columns * t->stride);
    TAKE(scratch, t->limbs, columns * (a->rank + 1) * a->limbs), TAKE(scratch, t->limb_scale, a->limbs);
    TAKE(scratch, t->factors, (a->rank + 4) * 2 * a->limbs);
    TAKE(scratch, w->member_slices, a->size), TAKE(scratch, w->redundant_slices, a->size);
    TAKE(scratch, w->in_start_basis, a->size);
    if (scratch->is_short) return;
    for (int row = 0; row < t->rank; row++) w->in_start_basis[a->basis[row]] = 1;
    for (int64_t column = 0; column < columns && a->first_tier == VECTOR_TIER; column++)
        for (int row = 0; row < t->rank; row++)
            t->start_shadow[column * t->stride + row] =
                (double)(int64_t)a->start[(column * a->rank + row) * a->limbs];
}

/* Of three edges with i + j = k, one constraint is the sum of the other two, and so no wall.
 * This is tested for up to 64 vertices at once. */
static void run_oracle(Workspace *w, const Arrangement *a, const uint8_t *members, int64_t count) {
    uint64_t *in = w->member_slices, *redundant = w->redundant_slices;
    for (int64_t j = 0; j < a->size; j++) {
        uint64_t slice = 0;
        for (int64_t v = 0; v < count; v++)
            slice |= (uint64_t)has_bit(members + v * a->width, j) << v;
        in[j] = slice;
        redundant[j] = 0;
    }
    for (int64_t n = 0; n < a->triple_count; n++) {
        const int32_t *triple = a->triples + 3 * n;
        int32_t i = triple[0], j = triple[1], k = triple[2];
        uint64_t split = in[i] ^ in[j], k_with_j = in[i] ^ in[k];
        redundant[k] |= ~split;
        redundant[i] |= split & ~k_with_j;
        redundant[j] |= split & k_with_j;
    }
}

static void list_columns(Workspace *w, int slot) {
    Tableau *t = &w->tableau;
    const Arrangement *a = t->arrangement;
    int end = t->rank;
    for (int row = 0; row < t->rank; row++) t->basic[row] = (int32_t)a->basis[row];
    for (int32_t j = 0, size = (int32_t)a->size; j < size; j++) {
        int redundant = w->redundant_slices[j] >> slot & 1;
        t->verdict[j] = redundant ? REDUNDANT : UNDECIDED;
        t->edge[end] = j;
        end += !(redundant | w->in_start_basis[j]);
    }
    t->end = end;
}

static void store_walls(const Tableau *t, uint8_t *walls) {
    memset(walls, 0, t->arrangement->width);
    for (int row = 0; row < t->rank; row++)
        if (t->verdict[t->basic[row]] == WALL) flip_bit(walls, t->basic[row]);
    for (int column = t->rank; column < t->end; column++) flip_bit(walls, t->edge[column]);
}

/* `tiers` counts the vertices that each arithmetic finished. */
EXPORT(int64_t, solve_vertices, (const Arrangement *a, int64_t vectors, const uint8_t *members,
        int64_t count, uint8_t *walls, Limb *certificates, int64_t *tiers)) {
    const Arithmetic *arithmetics[TIERS] = {NULL, &word_arithmetic, &limb_arithmetic};
#if HAVE_AVX2
    arithmetics[VECTOR_TIER] = &vector_arithmetic;
#endif
    Workspace w = {0};
    Scratch scratch = {0};
    open_workspace(&w, &scratch, a);
    enum Status status = scratch.is_short ? NO_MEMORY : DONE;
    for (int64_t v = 0; v < count && status == DONE; v++) {
        w.tableau.members = members + v * a->width;
        if (v % SLICE == 0 && a->triple_count)
            run_oracle(&w, a, w.tableau.members, count - v < SLICE ? count - v : SLICE);
        status = TOO_NARROW;
        for (int64_t tier = a->first_tier; status == TOO_NARROW && !a->given_up; tier++) {
            if (tier == VECTOR_TIER && !(vectors && HAVE_AVX2)) continue;
            list_columns(&w, (int)(v % SLICE));
            status = search(&w.tableau, arithmetics[tier], certificates + v * a->rank * a->limbs);
            tiers[tier] += status == DONE;
        }
        if (status == DONE) store_walls(&w.tableau, walls + v * a->width);
    }
    give_back(&scratch);
    return status;
}
