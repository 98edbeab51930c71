/* Counts the lines of a plane over a small field, where most of the time of a large count goes.
 * It exists because it is measurably faster than the sorting of plane.h.
 *
 * Points are ordered with the sure ones first, and within each kind those at infinity first.
 * Each marks, in a row of bytes, its slopes to the points before it. A column shares the inverses
 * of its differences in x, so a slope costs one product. Slopes to infinity cost nothing. */

enum { ROWS = 8 }; /* at each stage at once, so that the stores have landed before they are read */

typedef struct {
    /* A row has a further vector, for the lanes with no slope. */
    Bytes marks[ROWS * (MAX_PRIME / VECTOR_BYTES + 1)];
    Lanes slopes[ROWS * 2 * CAPACITY / LANES], spill;
    Histogram histogram;
    struct Row {
        int size, unsure, sure; /* of its point, and how many slopes of each kind it has */
    } rows[ROWS];
    int vectors, used, filled;
} Marks;

/* With no `sizes`, the marks are sure. Loads set the pace, so one takes two slopes. */
INLINE const Lanes *mark(uint8_t *restrict row, const Lanes *slopes, const uint8_t *sizes, int n) {
    for (int64_t at = 0; at < n; at += 8)
        for (int64_t j = at; j < at + 8; j += 2) {
            uint32_t two;
            memcpy(&two, (const uint16_t *)slopes + j, sizeof two);
            row[two & 0xFFFF] = sizes ? row[two & 0xFFFF] + sizes[j] : MAX_MARK;
            row[two >> 16] = sizes ? row[two >> 16] + sizes[j + 1] : MAX_MARK;
        }
    return slopes + (unsigned)(n + LANES - 1) / LANES;
}

static void mark_rows(Marks *marks, const Chart *chart, Shares *shares) {
    const Lanes *slopes = marks->slopes;
    int vectors = marks->vectors;
    for (int i = 0; i < marks->used; i++) {
        uint8_t *row = (uint8_t *)(marks->marks + i * (vectors + 1));
        slopes = mark(row, slopes, chart->unsure.sizes, marks->rows[i].unsure);
        slopes = mark(row, slopes, NULL, marks->rows[i].sure);
    }
    for (int i = 0; i < marks->used; i++) {
        Bytes *row = marks->marks + i * (vectors + 1);
        int size = marks->rows[i].size;
        if (size == SURE) count_sure_marks(&marks->histogram, row, vectors);
        for (int at = 0; size != SURE && at < vectors; at += NIBBLE)
            count_marks(&marks->histogram, row, at, lesser(vectors, at + NIBBLE), size, shares);
    }
    marks->used = marks->filled = 0;
}

/* For the points of the columns before `end`: 1 / (x - x0), or from infinity x, but never as 0.
 * Returns their number. */
INLINE int find_turns(const Kernel *kernel, const Chart *chart, const List *list, int from, int end,
                      int16_t *turns) {
    int count = list->starts[end];
    for (int column = 1; column < end && count; column++) {
        int at = list->starts[column], x = chart->x[column];
        Lanes turn = spread(from ? kernel->inverses[x - chart->x[from]] : x + chart->x[0]);
        do store(turns + at, turn);
        while ((at += LANES) < list->ends[column]);
    }
    store(turns + count, spread(0));
    return count;
}

/* A turn of zero means no slope. */
INLINE void find_slopes(Modulus m, Marks *marks, const List *list, const int16_t *turns, int count,
                        int from, int y) {
    Lanes *slopes = marks->slopes + marks->filled, spill = marks->spill;
    for (int at = 0; at < count; at += LANES) {
        Lanes turn = load(turns + at), ys = load(list->y + at), is_idle = is_zero(turn);
        Lanes slope = from ? product(m, ys - spread(y), turn)
                           : (ys & ~is_idle) - multiply(m, turn, spread(y));
        *slopes++ = least_residue(m, slope) | (is_idle & spill);
    }
    marks->filled = (int)(slopes - marks->slopes);
}

INLINE void share_rows(const Kernel *kernel, const Chart *chart, const List *list, int column,
                       Marks *marks, Shares *shares) {
    if (list->starts[column] == list->ends[column]) return;
    Modulus m = modulus_of(kernel->fields);
    const List *sure = &chart->sure, *unsure = &chart->unsure;
    int16_t turns[2][CAPACITY];
    int unsure_end = list == sure || !column ? 1 : column;
    int sure_end = list == sure ? column : chart->columns + 1;
    struct Row row = {SURE, find_turns(kernel, chart, unsure, column, unsure_end, turns[0]),
                      find_turns(kernel, chart, sure, column, sure_end, turns[1])};
    for (int at = list->starts[column]; at < list->ends[column]; at++) {
        find_slopes(m, marks, unsure, turns[0], row.unsure, column, list->y[at]);
        find_slopes(m, marks, sure, turns[1], row.sure, column, list->y[at]);
        if (list == unsure) row.size = list->sizes[at];
        marks->rows[marks->used] = row;
        if (++marks->used == ROWS) mark_rows(marks, chart, shares);
    }
}

/* Puts the list's points at infinity into the histogram, and then gives the others their rows. */
static void share_list(const Kernel *kernel, const Chart *chart, const List *list, int is_known,
                       Marks *marks, Shares *shares) {
    uint8_t *far = (uint8_t *)marks->histogram.far;
    for (int at = list->starts[0]; at < list->ends[0]; at++)
        far[list->y[at]] = list == &chart->sure ? MAX_MARK : list->sizes[at];
    for (int column = 1; column <= chart->columns && !is_known; column++)
        share_rows(kernel, chart, list, column, marks, shares);
    mark_rows(marks, chart, shares);
}

/* A column and the centre make one line. Returns how many of its points are sure. */
static int share_column(const Chart *chart, int column, int centre_size, Shares *shares) {
    int sure = chart->sure.ends[column] - chart->sure.starts[column], size = centre_size;
    add_share(shares, centre_size, 1);
    add_share(shares, SURE, sure);
    for (int at = chart->unsure.starts[column]; at < chart->unsure.ends[column]; at++) {
        add_share(shares, chart->unsure.sizes[at], 1);
        size += chart->unsure.sizes[at];
    }
    add_share(shares, sure ? SURE : size, -1);
    return sure + (centre_size == SURE);
}

/* Leaves out what the sure points give among themselves, if that `is_known`.
 * Returns 0, with the shares spoilt, for a plane that does not suit the bytes and the chart. */
static int share_lines_by_marks(const Kernel *kernel, const Plane *plane, int is_known,
                                Shares *shares) {
    int prime = (int)kernel->fields->prime;
    Chart chart;
    Marks marks;
    /* With few points, the rows would be nearly empty. */
    if (plane->count < 12 + prime / VECTOR_BYTES || plane->count > MAX_POINTS) return 0;
    if (prime > MAX_PRIME || !draw_chart(kernel, plane, &chart)) return 0;
    marks.used = marks.filled = marks.histogram.largest = 0;
    marks.histogram.sure = (Counts){0};
    marks.vectors = (prime + VECTOR_BYTES - 1) / VECTOR_BYTES;
    for (int i = 0; i < LANES; i++) marks.spill[i] = (int16_t)(marks.vectors * VECTOR_BYTES + i);
    memset(marks.marks, 0, sizeof(Bytes) * ROWS * (size_t)(marks.vectors + 1));
    memset(marks.histogram.far, 0, sizeof(Bytes) * (size_t)marks.vectors);
    share_rows(kernel, &chart, &chart.unsure, 0, &marks, shares);
    mark_rows(&marks, &chart, shares);
    share_list(kernel, &chart, &chart.sure, is_known, &marks, shares);
    share_list(kernel, &chart, &chart.unsure, 0, &marks, shares);
    share_histogram(&marks.histogram, shares);
    /* A line that would outgrow its byte shows first when a point joins it. */
    if (shares->largest >= MAX_MARK) return 0;
    for (int column = 0; column <= chart.columns; column++) {
        int sure = share_column(&chart, column, size_of(plane, chart.centre), shares);
        if (is_known && sure) shares->sure -= sure - 1;
    }
    return 1;
}
