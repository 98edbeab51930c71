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
    const Arithmetic *arithmetics[TIERS];
    void (*search_small)(const Batch *); /* if it applies */
    int64_t *tiers;
} Workspace;

static void open_workspace(Workspace *w, Scratch *scratch, const Arrangement *a) {
    Tableau *t = &w->tableau;
    int64_t columns = a->rank + a->size, words = words_of(a->size);
    t->arrangement = a;
    t->rank = (int)a->rank;
    t->stride = stride_of(t->rank);
    TAKE(scratch, t->edge, columns), TAKE(scratch, t->negative, columns);
    TAKE(scratch, t->verdict, a->size), TAKE(scratch, t->weight, a->size);
    TAKE(scratch, t->shadow, columns * t->stride), TAKE(scratch, t->start_shadow, columns * t->stride);
    TAKE(scratch, t->words, columns * t->stride), TAKE(scratch, t->drift, columns);
    TAKE(scratch, t->limbs, columns * (a->rank + 1) * a->limbs), TAKE(scratch, t->limb_scale, a->limbs);
    TAKE(scratch, t->factors, (a->rank + 4) * 2 * a->limbs);
    TAKE(scratch, w->oracle.positive, 128 * words), TAKE(scratch, w->oracle.redundant, 64 * words);
    TAKE(scratch, w->oracle.open, BATCH * words);
    TAKE(scratch, w->members, 8 * words), TAKE(scratch, w->in_start_basis, words);
    if (scratch->is_short) return;
    t->members = w->members;
    for (int row = 0; row < t->rank; row++) add_bit(w->in_start_basis, a->basis[row]);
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

static void keep_walls(const Tableau *t, uint64_t *open) {
    memset(open, 0, words_of(t->arrangement->size) * sizeof *open);
    for (int row = 0; row < t->rank; row++)
        if (t->verdict[t->basic[row]] == WALL) add_bit(open, t->basic[row]);
    for (int column = t->rank; column < t->end; column++) add_bit(open, t->edge[column]);
}

/* Searches among the `open` constraints. `certificate` may be null, if it is not wanted. */
static enum Status search_exactly(Workspace *w, uint64_t *open, enum Goal goal, Limb *certificate) {
    Tableau *t = &w->tableau;
    enum Status status = TOO_NARROW;
    for (int64_t tier = t->arrangement->first_tier; status == TOO_NARROW; tier++) {
        if (t->arrangement->given_up) return status;
        const Arithmetic *arithmetic = w->arithmetics[tier];
        if (!arithmetic) continue;
        list_columns(w, open);
        status = find_certificate(t, arithmetic);
        if (status == DONE && certificate) {
            arithmetic->certificate(t, certificate);
            certificate = NULL; /* a wider arithmetic for the walls must not change it */
        }
        if (status == DONE && goal == WALLS) status = find_walls(t, arithmetic);
        w->tiers[tier] += status == DONE;
    }
    if (status == DONE && goal == WALLS) keep_walls(t, open);
    return status;
}

/* Leaves only the walls open. Integers decide what the doubles could not rule out, if any sign was
 * in doubt. */
static enum Status walls_by_doubles(Workspace *w, uint64_t *open) {
    Tableau *t = &w->tableau;
    list_columns(w, open);
    if (find_certificate(t, &double_arithmetic) == DONE && find_walls(t, &double_arithmetic) == DONE &&
        !t->doubted) {
        keep_walls(t, open);
        return DONE;
    }
    for (int64_t j = 0; j < t->arrangement->size; j++)
        open[j / 64] &= ~((uint64_t)(t->verdict[j] == REDUNDANT) << j % 64);
    return search_exactly(w, open, WALLS, NULL);
}

static bool certificate_by_doubles(Workspace *w, const uint64_t *walls, Limb *certificate) {
    list_columns(w, walls);
    bool found = find_certificate(&w->tableau, &double_arithmetic) == DONE &&
                 round_certificate(&w->tableau, walls, certificate);
    w->tiers[DOUBLE_TIER] += found;
    return found;
}

/* Leaves only the walls open. The certificate must not depend on whether they are `known`. */
static enum Status solve_with_doubles(Workspace *w, uint64_t *open, const uint8_t *known, Limb *certificate) {
    int64_t size = w->tableau.arrangement->size;
    for (int64_t word = 0; known && word < words_of(size); word++)
        open[word] = word_of_set(known, bytes_of(size), word);
    enum Status status = known ? DONE : walls_by_doubles(w, open);
    if (status != DONE || certificate_by_doubles(w, open, certificate)) return status;
    return search_exactly(w, open, CERTIFICATE, certificate);
}

static enum Status solve_batch(Workspace *w, const uint8_t *members, int count, enum Goal goal,
                               uint8_t *walls, Limb *certificates) {
    const Arrangement *a = w->tableau.arrangement;
    uint64_t *open = w->oracle.open;
    bool done[BATCH] = {0};
    run_oracle(&w->oracle, a, members, count);
    if (w->search_small)
        w->search_small(&(Batch){a, w->tableau.start_shadow, w->in_start_basis, goal, count, members,
                                 open, certificates, done});
    for (int v = 0; v < count; v++, open += words_of(a->size), walls += bytes_of(a->size)) {
        w->tiers[SMALL_TIER] += done[v];
        if (!done[v]) {
            take_members(w, a, members + v * a->width);
            Limb *certificate = certificates + v * a->rank * a->limbs;
            enum Status status = a->rounded ? solve_with_doubles(w, open, goal == WALLS ? NULL : walls, certificate)
                                            : search_exactly(w, open, goal, certificate);
            if (status != DONE) return status;
        }
        for (int64_t word = 0; goal == WALLS && word < words_of(a->size); word++)
            store_word(walls, bytes_of(a->size), word, open[word]);
    }
    return DONE;
}

/* The walls have a bit for each mirror too, and are written unless they are `known`. `vectors` is 1
 * for AVX2, and 2 for AVX-512. `tiers` counts the searches that each exact arithmetic finished, and
 * the certificates from doubles. */
EXPORT(int64_t, solve_vertices, (const Arrangement *a, int64_t vectors, const uint8_t *members,
        int64_t count, int64_t known, uint8_t *walls, Limb *certificates, int64_t *tiers)) {
    Workspace w = {.arithmetics = {NULL, &word_arithmetic, &limb_arithmetic}, .tiers = tiers};
#if HAVE_AVX2
    if (vectors) w.arithmetics[VECTOR_TIER] = &vector_arithmetic;
    if (vectors && a->factor_limit && a->rank < SMALL_ROWS)
        w.search_small = vectors == 1 ? search_small_avx2 : search_small_avx512;
#endif
    Scratch scratch = {0};
    open_workspace(&w, &scratch, a);
    enum Status status = scratch.is_short ? NO_MEMORY : DONE;
    for (int64_t v = 0; v < count && status == DONE; v += BATCH)
        status = solve_batch(&w, members + v * a->width, (int)(count - v < BATCH ? count - v : BATCH),
                             known ? CERTIFICATE : WALLS, walls + v * bytes_of(a->size),
                             certificates + v * a->rank * a->limbs);
    give_back(&scratch);
    return status;
}
