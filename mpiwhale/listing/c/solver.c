/* Finds the walls and the certificate of each vertex of a batch: by the oracle, and then by the
 * search in the narrowest arithmetic that holds it. */
#include "../../native/c/scratch.h"
#include "../../native/c/simd.h"
#include "oracle.h"

typedef struct {
    Tableau tableau;
    Oracle oracle;
    uint8_t *members;         /* of the vertex at hand, with the mirrors */
    uint64_t *in_start_basis; /* a bit for each constraint */
} Workspace;

static void open_workspace(Workspace *w, Scratch *scratch, const Arrangement *a) {
    Tableau *t = &w->tableau;
    int64_t columns = a->rank + a->size, words = words_of(a->size);
    t->arrangement = a;
    t->rank = (int)a->rank;
    t->stride = (t->rank + LANES) / LANES * LANES;
    TAKE(scratch, t->edge, columns), TAKE(scratch, t->negative, columns);
    TAKE(scratch, t->verdict, a->size), TAKE(scratch, t->weight, a->size);
    TAKE(scratch, t->shadow, columns * t->stride), TAKE(scratch, t->start_shadow, columns * t->stride);
    TAKE(scratch, t->words, columns * t->stride);
    TAKE(scratch, t->limbs, columns * (a->rank + 1) * a->limbs), TAKE(scratch, t->limb_scale, a->limbs);
    TAKE(scratch, t->factors, (a->rank + 4) * 2 * a->limbs);
    TAKE(scratch, w->oracle.positive, 128 * words), TAKE(scratch, w->oracle.redundant, 64 * words);
    TAKE(scratch, w->oracle.open, BATCH * words);
    TAKE(scratch, w->members, 8 * words), TAKE(scratch, w->in_start_basis, words);
    if (scratch->is_short) return;
    t->members = w->members;
    for (int row = 0; row < t->rank; row++)
        w->in_start_basis[a->basis[row] / 64] |= (uint64_t)1 << a->basis[row] % 64;
    for (int64_t column = 0; column < columns && a->first_tier == VECTOR_TIER; column++)
        for (int row = 0; row < t->rank; row++)
            t->start_shadow[column * t->stride + row] =
                (double)(int64_t)a->start[(column * a->rank + row) * a->limbs];
}

static void take_members(Workspace *w, const Arrangement *a, const uint8_t *members) {
    copy_short(w->members, members, a->width);
    for (int64_t mirror = a->edges; mirror < a->size; mirror++)
        w->members[mirror >> 3] |= (uint8_t)(1 << (mirror & 7));
}

/* A mirror that no triple rules out fixes the vertex, and so is a wall. */
static void list_columns(Workspace *w, const uint64_t *open) {
    Tableau *t = &w->tableau;
    const Arrangement *a = t->arrangement;
    for (int row = 0; row < t->rank; row++) {
        int32_t j = t->basic[row] = (int32_t)a->basis[row];
        t->verdict[j] = !(open[j / 64] >> j % 64 & 1) ? REDUNDANT : j < a->edges ? UNDECIDED : WALL;
    }
    int end = t->rank;
    for (int32_t word = 0; word < words_of(a->size); word++)
        for (uint64_t rest = open[word] & ~w->in_start_basis[word]; rest; rest &= rest - 1) {
            int32_t j = t->edge[end++] = 64 * word + __builtin_ctzll(rest);
            t->verdict[j] = UNDECIDED;
        }
    t->end = end;
}

static void store_walls(const Tableau *t, uint8_t *walls) {
    memset(walls, 0, bytes_of(t->arrangement->size));
    for (int row = 0; row < t->rank; row++)
        if (t->verdict[t->basic[row]] == WALL) flip_bit(walls, t->basic[row]);
    for (int column = t->rank; column < t->end; column++) flip_bit(walls, t->edge[column]);
}

/* The walls have a bit for each mirror too. `tiers` counts the vertices that each arithmetic finished. */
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
        if (v % BATCH == 0)
            run_oracle(&w.oracle, a, members + v * a->width, count - v < BATCH ? count - v : BATCH);
        take_members(&w, a, members + v * a->width);
        status = TOO_NARROW;
        for (int64_t tier = a->first_tier; status == TOO_NARROW && !a->given_up; tier++) {
            if (tier == VECTOR_TIER && !(vectors && HAVE_AVX2)) continue;
            list_columns(&w, w.oracle.open + v % BATCH * words_of(a->size));
            status = search(&w.tableau, arithmetics[tier], certificates + v * a->rank * a->limbs);
            tiers[tier] += status == DONE;
        }
        if (status == DONE) store_walls(&w.tableau, walls + v * bytes_of(a->size));
    }
    give_back(&scratch);
    return status;
}
