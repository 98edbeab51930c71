/* Does the work of search.c on small tableaux of short integers, and is measurably faster.
 *
 * The rows lie along the vectors here. Each choice of a pivot waits long for the one before, so a
 * group of vertices takes every step in turn. The certificate takes the same pivots as in search.c.
 * On any trouble this gives a vertex up, and that search starts afresh.
 *
 * The update (p·x - q·y) / d is computed as (p/d)·x - (q/d)·y, and is known to be an integer. If no
 * entry exceeds M and no factor G, the error is at most 8·2^-53·G·M, and rounding removes it. */

#define BIT(n) ((uint64_t)1 << (n))
#define EACH_BIT(i, set) for (uint64_t rest = (set), i; rest && (i = __builtin_ctzll(rest), true); rest &= rest - 1)

enum { GROUP = 8, ROW_VECS = SMALL_COLUMNS / WIDTH, COLUMN_VECS = SMALL_ROWS / WIDTH };

typedef union {
    Vec vecs[ROW_VECS];
    double at[SMALL_COLUMNS];
} Row;

typedef union {
    Vec vecs[COLUMN_VECS];
    double at[SMALL_ROWS];
} Column;

/* The constraints come first, then the unit vectors. A dropped column stays, but is not `alive`. */
typedef struct {
    Vec cells[ROW_VECS][SMALL_ROWS + 1];         /* one more spreads them over the cache */
    Bits negative[ROW_VECS], positive[ROW_VECS]; /* of each column: the rows with that sign */
    Row weights;                                 /* 1 / c·a, which puts all constraints on one scale */
    Column heights, dual, entering, factors;     /* a height is c·a */
    int32_t edge[SMALL_COLUMNS], basic[SMALL_ROWS];
    uint64_t alive, undecided, undecided_rows, redundant_rows;
    double scale;
    int count, row, column, target;
} Small;

/* What the tableaux of a group share. A row has `length` vectors, and a column `height`. */
typedef struct {
    int rank, length, height;
    double factor_limit;
} Shape;

INLINE void read_column(const Small *s, Shape shape, int column, Column *x) {
    const double *first = (const double *)s->cells[column / WIDTH] + column % WIDTH;
    int32_t offsets[WIDTH];
    for (int i = 0; i < WIDTH; i++) offsets[i] = i * WIDTH;
    for (int v = 0; v < shape.height; v++) x->vecs[v] = collect(first + v * WIDTH * WIDTH, offsets);
}

/* Takes in the `allowed` scores of vector v. Their last bits tell their places, and break ties. */
INLINE Vec compete(Vec least, Vec scores, uint64_t allowed, int v) {
    Bits marked = ((Bits)scores & ~TIE_BITS) | (TIE_BITS - v * WIDTH - lane_numbers());
    return smaller(least, choose(allowed >> v * WIDTH, (Vec)marked, splat(0)));
}

/* The place of the most negative score, or -1. */
INLINE int winner(Vec least, double *score) {
    for (int step = WIDTH / 2; step; step /= 2) least = smaller(least, swapped(least, step));
    *score = ((Vec)((Bits)least & ~TIE_BITS))[0];
    return *score < 0 ? (int)(~((Bits)least)[0] & TIE_BITS) : -1;
}

/* Divides the entering column by the determinant. Fails if an error might then reach 1/2. */
INLINE bool find_factors(Small *s, Shape shape) {
    double reciprocal = __builtin_copysign(1 / s->scale, s->entering.at[s->row]);
    Vec largest = splat(0);
    for (int v = 0; v < shape.height; v++) {
        Vec leaving = choose(BIT(s->row) >> v * WIDTH, splat(s->scale), splat(0));
        Vec factors = s->factors.vecs[v] = (s->entering.vecs[v] - leaving) * reciprocal;
        largest = larger(largest, (Vec)((Bits)factors & INT64_MAX));
    }
    return !below(splat(shape.factor_limit), largest);
}

/* Pivots. For the certificate it keeps the slacks too, and for the walls it notes the signs. The
 * determinant, once in the factors and once in y, lets one update serve the pivot's own lines. */
INLINE void exchange(Small *s, Shape shape, enum Goal goal) {
    int row = s->row, column = s->column;
    double pivot = __builtin_fabs(s->entering.at[row]);
    Vec own = splat(pivot / s->scale), scale = splat(s->scale), zero = splat(0);
    uint64_t any_negative = 0;
    for (int v = 0; v < shape.length; v++) {
        Vec *x = s->cells[v], least = zero;
        Vec y = x[row] + choose(BIT(column) >> v * WIDTH, scale, zero);
        Bits negative = {0}, positive = {0}, bit = negative + 1;
        for (int i = 0; i < shape.rank; i++, bit += bit) {
            x[i] = nearest(less_product(own * x[i], splat(s->factors.at[i]), y));
            least = smaller(least, x[i]);
            negative = add_if_below(negative, bit, x[i], zero);
            positive = add_if_below(positive, bit, zero, x[i]);
        }
        if (goal == WALLS) s->negative[v] = negative, s->positive[v] = positive;
        else x[shape.rank] = nearest(less_product(own * x[shape.rank], splat(s->factors.at[shape.rank]), y));
        any_negative |= (goal == WALLS ? nonzero(negative) : below(least, zero)) << v * WIDTH;
    }
    int32_t leaving = s->basic[row];
    s->basic[row] = s->edge[column], s->edge[column] = leaving;
    uint64_t differ = (s->undecided_rows >> row ^ s->undecided >> column) & 1;
    s->undecided_rows ^= differ << row, s->undecided ^= differ << column;
    s->alive &= any_negative & ~((s->redundant_rows >> row & 1) << column);
    s->redundant_rows &= ~BIT(row);
    s->scale = pivot;
}

INLINE void load(Small *s, Shape shape, const Batch *batch, int64_t vertex) {
    const Arrangement *a = batch->arrangement;
    const uint8_t *members = batch->members + vertex * a->width;
    const uint64_t *open = batch->open + vertex * words_of(a->size);
    int rank = shape.rank, count = 0;
    int32_t starts[SMALL_COLUMNS + WIDTH];
    uint64_t negated = 0, any_negative = 0;
    for (int32_t word = 0; word < words_of(a->size); word++)
        EACH_BIT(bit, open[word] & ~batch->in_start_basis[word]) {
            int32_t j = s->edge[count] = 64 * word + (int32_t)bit;
            negated |= (uint64_t)!has_bit(members, j) << count;
            starts[count++] = (rank + j) * stride_of(rank);
        }
    for (int i = 0; i < WIDTH; i++) starts[count + rank + i] = 0;
    double signs[SMALL_ROWS], values[SMALL_ROWS];
    s->undecided_rows = s->redundant_rows = 0;
    for (int row = 0; row < rank; row++) {
        int32_t j = s->basic[row] = (int32_t)a->basis[row];
        uint64_t is_open = open[j >> 6] >> (j & 63) & 1, is_edge = j < a->edges;
        starts[count + row] = row * stride_of(rank);
        signs[row] = is_edge ? 2 * has_bit(members, j) - 1 : 1, values[row] = -(int)is_edge;
        s->undecided_rows |= (is_open & is_edge) << row, s->redundant_rows |= (is_open ^ 1) << row;
    }
    s->count = count, s->scale = (double)(int64_t)a->scale[0];
    for (int v = 0; v < shape.length; v++) {
        Vec sign = choose(negated >> v * WIDTH, splat(-1), splat(1)), least = splat(0);
        Vec slack = choose((BIT(count) - 1) >> v * WIDTH, splat(-s->scale), splat(0));
        for (int row = 0; row < rank; row++) {
            Vec x = collect(batch->start + row, starts + v * WIDTH) * (sign * signs[row]);
            s->cells[v][row] = x;
            slack = less_product(slack, x, splat(values[row]));
            least = smaller(least, x);
        }
        s->cells[v][rank] = slack;
        for (int row = rank + 1; row < shape.height * WIDTH; row++) s->cells[v][row] = splat(0);
        any_negative |= below(least, splat(0)) << v * WIDTH;
    }
    s->undecided = s->alive = any_negative & (BIT(count) - 1);
    for (int v = 0; v < shape.height; v++) s->dual.vecs[v] = s->heights.vecs[v] = splat(1);
}

INLINE bool choose_violated_column(Small *s, Shape shape) {
    Vec least = splat(0);
    double score;
    for (int v = 0; v < shape.length; v++) least = compete(least, s->cells[v][shape.rank], s->alive, v);
    return (s->column = winner(least, &score)) >= 0;
}

INLINE bool test_ratios(Small *s, Shape shape) {
    read_column(s, shape, s->column, &s->entering);
    Vec least = splat(0);
    double score;
    for (int v = 0; v < shape.height; v++)
        least = compete(least, s->entering.vecs[v] / -s->dual.vecs[v], BIT(shape.rank) - 1, v);
    if ((s->row = winner(least, &score)) < 0) return false;
    double step = -1 / score;
    for (int v = 0; v < shape.height; v++) {
        Vec value = s->dual.vecs[v] - step * s->entering.vecs[v];
        value = choose(BIT(s->row) >> v * WIDTH, splat(step * s->scale), value);
        s->dual.vecs[v] = smaller(larger(value, splat(0x1p-60)), splat(0x1p60));
    }
    return true;
}

/* Returns those of the `active` tableaux that have reached their certificates. */
INLINE uint64_t certify(Small *group, uint64_t active, Shape shape, int64_t patience) {
    uint64_t done = 0;
    while (active && patience--) {
        EACH_BIT(g, active) done |= (uint64_t)!choose_violated_column(group + g, shape) << g;
        active &= ~done;
        EACH_BIT(g, active) if (!test_ratios(group + g, shape)) active ^= BIT(g);
        EACH_BIT(g, active) if (!find_factors(group + g, shape)) active ^= BIT(g);
        EACH_BIT(g, active) exchange(group + g, shape, CERTIFICATE);
    }
    return done;
}

/* Moves the live columns to the front, and fills the last vector with copies of a column. */
INLINE void compact(Small *s, Shape shape) {
    int32_t offsets[SMALL_COLUMNS];
    int count = 0;
    uint64_t undecided = 0;
    EACH_BIT(column, s->alive) {
        s->edge[count] = s->edge[column];
        undecided |= (s->undecided >> column & 1) << count;
        offsets[count++] = (int32_t)(column / WIDTH * (SMALL_ROWS + 1) * WIDTH + column % WIDTH);
    }
    s->alive = BIT(count) - 1, s->undecided = undecided;
    while (count < shape.length * WIDTH) offsets[count++] = 0;
    for (int v = 0; v < shape.length; v++)
        for (int row = 0; row <= shape.rank; row++)
            s->cells[v][row] = collect((const double *)(s->cells[0] + row), offsets + v * WIDTH);
}

INLINE void weigh(Small *s, Shape shape) {
    for (int v = 0; v < shape.length; v++) {
        Vec *x = s->cells[v], zero = splat(0);
        s->weights.vecs[v] = s->scale / (s->scale + choose(s->alive >> v * WIDTH, x[shape.rank], zero));
        x[shape.rank] = zero;
        Bits negative = {0}, positive = {0}, bit = negative + 1;
        for (int i = 0; i < shape.rank; i++, bit += bit) {
            negative = add_if_below(negative, bit, x[i], zero);
            positive = add_if_below(positive, bit, zero, x[i]);
        }
        s->negative[v] = negative, s->positive[v] = positive;
    }
    s->target = 0;
}

/* Gives every verdict that the signs show, and tells whether all are given. A column that is
 * positive in one row alone makes that row's constraint a sum of others, and so no wall. */
INLINE bool judge(Small *s, Shape shape) {
    Bits once = {0}, twice = {0}; /* the rows that are negative, positive, and positive alone */
    for (int v = 0; v < shape.length; v++) {
        Bits positive = s->positive[v], alone = positive & ((positive & (positive - 1)) == 0);
        Bits signs = s->negative[v] | positive << SMALL_ROWS | alone << 2 * SMALL_ROWS;
        signs = (Bits)choose(s->alive >> v * WIDTH, (Vec)signs, splat(0));
        twice |= once & signs, once |= signs;
    }
    for (int step = WIDTH / 2; step; step /= 2) {
        Bits other = (Bits)swapped((Vec)once, step);
        twice |= (Bits)swapped((Vec)twice, step) | (once & other), once |= other;
    }
    uint64_t lone = 0, rows = (uint64_t)once[0], sums = rows >> 2 * SMALL_ROWS;
    for (int v = 0; v < shape.length; v++) lone |= nonzero(s->negative[v] & ~twice) << v * WIDTH;
    s->undecided &= s->alive & ~lone;
    s->undecided_rows &= rows >> SMALL_ROWS & ~sums;
    s->redundant_rows |= sums;
    return !(s->undecided | s->undecided_rows);
}

/* The row in which the target is most negative. With no target left, an undecided row leaves. */
INLINE void choose_row(Small *s, Shape shape) {
    int last = 63 - __builtin_clzll(s->undecided | 1);
    s->target = s->undecided >> s->target & 1 ? s->target : last;
    read_column(s, shape, s->target, &s->entering);
    Vec least = splat(0);
    double score;
    for (int v = 0; v < shape.height; v++)
        least = compete(least, s->entering.vecs[v] * s->heights.vecs[v], UINT64_MAX, v);
    uint64_t steepest = BIT(winner(least, &score) & TIE_BITS), aiming = -(uint64_t)(s->undecided != 0);
    s->row = __builtin_ctzll((steepest & aiming) | (s->undecided_rows & ~aiming));
}

INLINE void choose_column(Small *s, Shape shape) {
    int aiming = s->undecided != 0;
    uint64_t allowed = s->alive & ~((uint64_t)aiming << s->target);
    Vec least = splat(0), sign = splat(2 * aiming - 1);
    double score;
    for (int v = 0; v < shape.length; v++)
        least = compete(least, s->cells[v][s->row] * (sign * s->weights.vecs[v]), allowed, v);
    s->column = winner(least, &score);
}

INLINE bool prepare_exchange(Small *s, Shape shape) {
    double height = s->heights.at[s->row];
    s->heights.at[s->row] = 1 / s->weights.at[s->column], s->weights.at[s->column] = 1 / height;
    read_column(s, shape, s->column, &s->entering);
    return find_factors(s, shape);
}

/* Returns those of the `active` tableaux that have all their verdicts. */
INLINE uint64_t decide(Small *group, uint64_t active, Shape shape, int64_t patience) {
    uint64_t done = 0;
    shape.length = 1;
    EACH_BIT(g, active) done |= (uint64_t)!group[g].alive << g; /* the basis is all that is left */
    active &= ~done;
    EACH_BIT(g, active)
        while (shape.length * WIDTH < __builtin_popcountll(group[g].alive)) shape.length++;
    EACH_BIT(g, active) compact(group + g, shape), weigh(group + g, shape);
    while (active && patience--) {
        EACH_BIT(g, active) done |= (uint64_t)judge(group + g, shape) << g;
        active &= ~done;
        EACH_BIT(g, active) choose_row(group + g, shape);
        EACH_BIT(g, active) choose_column(group + g, shape);
        EACH_BIT(g, active) if (!prepare_exchange(group + g, shape)) active ^= BIT(g);
        EACH_BIT(g, active) exchange(group + g, shape, WALLS);
    }
    return done;
}

static void store_certificate(const Small *s, const Arrangement *a, Limb *out) {
    int64_t entries[SMALL_ROWS];
    for (unsigned unit = 0, column = (unsigned)s->count; unit < a->rank; unit++, column++)
        entries[unit] = (int64_t)s->cells[column / WIDTH][a->rank][column % WIDTH];
    store_primitive(entries, a, out);
}

static void store_walls(const Small *s, const Arrangement *a, uint64_t *walls) {
    clear(walls, words_of(a->size));
    EACH_BIT(row, ~s->redundant_rows & (BIT(a->rank) - 1)) add_bit(walls, s->basic[row]);
    EACH_BIT(column, s->alive) add_bit(walls, s->edge[column]);
}

static void search_group(const Batch *batch, const uint8_t *vertices, int count, int length) {
    const Arrangement *a = batch->arrangement;
    int rank = (int)a->rank;
    Shape shape = {rank, length, rank / WIDTH + 1, (double)a->factor_limit};
    Small group[GROUP];
    for (int g = 0; g < count; g++) load(group + g, shape, batch, vertices[g]);
    uint64_t done = certify(group, BIT(count) - 1, shape, a->patience);
    EACH_BIT(g, done) store_certificate(group + g, a, batch->certificates + vertices[g] * rank * a->limbs);
    if (batch->goal == WALLS) {
        done = decide(group, done, shape, a->patience + 4 * WIDTH * length);
        EACH_BIT(g, done) store_walls(group + g, a, batch->open + vertices[g] * words_of(a->size));
    }
    EACH_BIT(g, done) batch->done[vertices[g]] = true;
}

/* Vertices share a group if their rows have one length. */
void SEARCH_SMALL(const Batch *batch) {
    int64_t words = words_of(batch->arrangement->size);
    uint8_t waiting[ROW_VECS + 1][GROUP];
    int counts[ROW_VECS + 1] = {0};
    for (int vertex = 0; vertex < batch->count; vertex++) {
        int columns = (int)batch->arrangement->rank;
        for (int64_t word = 0; word < words; word++)
            columns += __builtin_popcountll(batch->open[vertex * words + word] & ~batch->in_start_basis[word]);
        if (columns > SMALL_COLUMNS) continue;
        int length = (columns + WIDTH - 1) / WIDTH;
        waiting[length][counts[length]++] = (uint8_t)vertex;
        if (counts[length] < GROUP) continue;
        search_group(batch, waiting[length], GROUP, length);
        counts[length] = 0;
    }
    for (int length = 1; length <= ROW_VECS; length++)
        if (counts[length]) search_group(batch, waiting[length], counts[length], length);
}
