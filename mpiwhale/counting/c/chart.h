/* Draws a chart of a plane with the two points of most hyperplanes at infinity. The heaviest
 * is the centre: the lines through it are few, and become the columns of equal x. */

enum { MAX_PRIME = 2048, MAX_POINTS = 2048, CAPACITY = MAX_POINTS + 2 * LANES, MAX_MARK = 255 };

/* Points, column by column. Then comes the centre, and last column 0: the rest of the line at
 * infinity, where y is a slope. */
typedef struct {
    int16_t y[CAPACITY], starts[CAPACITY], ends[CAPACITY];
    uint8_t sizes[CAPACITY];
} List;

typedef struct {
    int centre, columns;
    int16_t x[CAPACITY];
    List sure, unsure;
} Chart;

INLINE int heaviest_but(const Plane *plane, int other) {
    int best = 0;
    for (int i = 0; i < plane->count; i++) {
        int ranked = (plane->quotient->totals[i + 1] * MAX_POINTS + i) & -(i != other);
        best = ranked > best ? ranked : best;
    }
    return best % MAX_POINTS;
}

/* At infinity, x is the prime. */
static void place_points(const Kernel *kernel, const Plane *plane, int centre, int16_t *x,
                         int16_t *y) {
    Modulus m = modulus_of(kernel->fields);
    int count = plane->count, second = heaviest_but(plane, centre);
    int16_t *across = plane->across, *along = plane->along, *heights = plane->products;
    const int16_t *depths = view_from(m, plane, centre, count, across, along);
    const int16_t *widths = across[second] ? across : along;
    Lanes a = spread(across[second]), b = spread(along[second]);
    for (int at = 0; at < count; at += LANES) {
        Lanes height = cross(m, load(across + at), b, load(along + at), a);
        store(x + at, is_zero(height));
        store(heights + at, height | (is_zero(height) & load(widths + at)));
    }
    invert_all(kernel, kernel->fields, heights, count, NULL);
    for (int at = 0; at < count; at += LANES) {
        Lanes is_far = load(x + at), inverse = load(heights + at);
        store(x + at, (multiply(m, load(widths + at), inverse) & ~is_far) | (m.prime & is_far));
        store(y + at, multiply(m, load(depths + at), inverse));
    }
}

static void fill_list(List *list, int columns, const int16_t *column_of, const int16_t *y,
                      const uint16_t *sizes, int start, int end) {
    memset(list->ends, 0, sizeof(int16_t) * (size_t)(columns + 2));
    for (int i = start; i < end; i++) list->ends[column_of[i]]++;
    int filled = 0;
    for (int column = 1; column <= columns + 1; column++) {
        int size = list->ends[column];
        list->starts[column] = list->ends[column] = (int16_t)filled;
        filled += size;
    }
    list->starts[0] = list->ends[0] = (int16_t)filled;
    for (int i = start; i < end; i++) {
        int at = list->ends[column_of[i]]++;
        list->y[at] = y[i], list->sizes[at] = (uint8_t)sizes[i];
    }
    store(list->y + end - start, spread(0));
    memset(list->sizes + end - start, 0, LANES);
}

/* Fails if a point is too large for a mark. */
static int draw_chart(const Kernel *kernel, const Plane *plane, Chart *chart) {
    const uint16_t *sizes = plane->quotient->sizes + 1;
    int16_t x[CAPACITY], y[CAPACITY], column_of[CAPACITY], numbers[MAX_PRIME];
    int centre = chart->centre = heaviest_but(plane, -1), taken = 1;
    if (plane->quotient->totals[centre + 1] >= MAX_MARK) return 0;
    place_points(kernel, plane, centre, x, y);
    memset(numbers, 0, sizeof *numbers * kernel->fields->prime);
    numbers[kernel->fields->prime] = 1; /* one more than the column */
    for (int i = 0; i < plane->count; i++) {
        int number = numbers[x[i]], is_new = number == 0;
        taken += is_new;
        numbers[x[i]] = (int16_t)(number |= -is_new & taken);
        chart->x[column_of[i] = (int16_t)(number - 1)] = x[i];
    }
    column_of[centre] = (int16_t)taken;
    chart->columns = taken - 1;
    fill_list(&chart->sure, taken - 1, column_of, y, sizes, 0, plane->sure);
    fill_list(&chart->unsure, taken - 1, column_of, y, sizes, plane->sure, plane->count);
    return 1;
}
