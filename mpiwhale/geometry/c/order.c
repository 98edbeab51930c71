/* Sorts vertices lexicographically, by a radix sort from the top that can stop and go on. */
#include "../../exact/c/limbs.h"

#define DIGIT_BITS 11
#define FEW 12          /* rows, which are sorted by insertion */
#define PIECE (1 << 21) /* rows that a call deals with */

enum { POP, MEASURE, COUNT, SCATTER, COPY };

/* The rows of a range agree before `word`, which counts limbs from the most significant. */
typedef struct {
    int64_t begin, end, word;
} Range;

/* Python gives it as `sort_words` zeros. */
typedef struct {
    int64_t numbered, ranges, left, phase, at, shift;
    Limb low, high;
    Range range;
    int64_t starts[(1 << DIGIT_BITS) + 1];
    Range stack[];
} Sort;

EXPORT(int64_t, sort_words, (int64_t count)) {
    return (int64_t)(sizeof(Sort) + (count / FEW + 1) * sizeof(Range)) / 8;
}

/* Of two opposite rows, keeps the one that is lexicographically negative. */
EXPORT(void, turn_back, (Limb *rows, int64_t count, int64_t width, int64_t size)) {
    for (; count--; rows += width * size) {
        int sign = 0;
        for (int64_t k = 0; k < width && !sign; k++) sign = sign_of(rows + k * size, size);
        for (int64_t k = 0; k < width; k++) negate_if(rows + k * size, size, sign > 0);
    }
}

INLINE int is_before(const Limb *a, const Limb *b, int64_t width, int64_t size) {
    for (; width--; a += size, b += size) {
        if (a[size - 1] != b[size - 1]) return (int64_t)a[size - 1] < (int64_t)b[size - 1];
        for (int64_t i = size - 2; i >= 0; i--)
            if (a[i] != b[i]) return a[i] < b[i];
    }
    return 0;
}

/* The buckets of a range, whose ends are in `starts`, are sorted or left for later. */
static void finish(Sort *sort, const Limb *rows, int64_t width, int64_t size, int64_t *order) {
    int64_t begin = sort->range.begin, step = width * size;
    for (int64_t *end = sort->starts; begin < sort->range.end; begin = *end++) {
        if (*end - begin > FEW) {
            sort->stack[sort->ranges++] = (Range){begin, *end, sort->range.word};
            continue;
        }
        for (int64_t i = begin + 1, j; i < *end; i++) {
            int64_t row = order[i];
            for (j = i; j > begin; j--) {
                if (!is_before(rows + row * step, rows + order[j - 1] * step, width, size)) break;
                order[j] = order[j - 1];
            }
            order[j] = row;
        }
    }
}

/* Lets a fresh state take over some of the ranges that another has left. */
EXPORT(void, adopt_ranges, (int64_t *state, int64_t count, const int64_t *left, int64_t ranges)) {
    Sort *sort = (Sort *)state;
    sort->numbered = sort->range.end = count, sort->ranges = ranges;
    memcpy(sort->stack, left, ranges * sizeof(Range));
}

/* Goes on sorting the rows' numbers into `order`, with `keys` and `spare` as long. A range of at
 * most `longest` rows is only noted in `left`. Returns the number of those once it is done, or -1. */
EXPORT(int64_t, sort_on, (int64_t *state, const Limb *rows, int64_t count, int64_t width,
        int64_t size, int64_t *order, Limb *keys, int64_t *spare, int64_t longest,
        OPTIONAL int64_t *left)) {
    Sort *sort = (Sort *)state;
    Range *range = &sort->range;
    int64_t step = width * size;
    for (int64_t work = 0; sort->numbered < count; sort->numbered++) {
        if (work++ == PIECE) return -1;
        order[sort->numbered] = sort->numbered;
    }
    if (!range->end) sort->stack[sort->ranges++] = (Range){0, count, 0};
    for (int64_t work = 0; work < PIECE;) {
        if (sort->phase == POP) {
            if (!sort->ranges) return sort->left;
            *range = sort->stack[--sort->ranges];
            if (range->end - range->begin <= longest) {
                ((Range *)left)[sort->left++] = *range;
                continue;
            }
            sort->phase += range->word < step;
            sort->at = range->begin, sort->low = ~(Limb)0, sort->high = 0;
            continue;
        }
        int64_t i = sort->at, end = range->end - i > PIECE ? i + PIECE : range->end;
        Limb low = sort->low, high = sort->high, shift = sort->shift;
        work += end - i;
        if (sort->phase == MEASURE) {
            int64_t below = range->word % size;
            const Limb *column = rows + range->word - below + (size - 1 - below);
            for (Limb bias = (Limb)!below << 63; i < end; i++) {
                Limb key = keys[i] = column[order[i] * step] ^ bias;
                low = key < low ? key : low, high = key > high ? key : high;
            }
            sort->low = low, sort->high = high;
        } else if (sort->phase == COUNT) {
            for (; i < end; i++) sort->starts[((keys[i] - low) >> shift) + 1]++;
        } else if (sort->phase == SCATTER) {
            for (; i < end; i++) spare[sort->starts[(keys[i] - low) >> shift]++] = order[i];
        } else {
            memcpy(order + i, spare + i, (end - i) * sizeof *order);
        }
        if ((sort->at = end) < range->end) continue;
        sort->at = range->begin;
        if (sort->phase == MEASURE && low == high) {
            sort->stack[sort->ranges++] = (Range){range->begin, range->end, range->word + 1};
            sort->phase = POP;
        } else if (sort->phase == MEASURE) {
            int bits = 64 - __builtin_clzll(range->end - range->begin);
            int excess = 64 - __builtin_clzll(high - low) - (bits < DIGIT_BITS ? bits : DIGIT_BITS);
            sort->shift = excess > 0 ? excess : 0;
            memset(sort->starts, 0, (((high - low) >> sort->shift) + 2) * sizeof *sort->starts);
            sort->starts[0] = range->begin, sort->phase = COUNT;
        } else if (sort->phase == COUNT) {
            for (Limb k = 0; k < (high - low) >> shift; k++) sort->starts[k + 1] += sort->starts[k];
            sort->phase = SCATTER;
        } else if (sort->phase++ == COPY) {
            finish(sort, rows, width, size, order);
            sort->phase = POP;
        }
    }
    return -1;
}

/* Points `begin` to `end` of the 2 * count: see `placed` in kernel.py. */
EXPORT(void, place_rows, (const Limb *rows, const int64_t *order, int64_t count, int64_t width,
        int64_t size, const Limb *centre, int64_t mirrored, int64_t begin, int64_t end,
        Limb *out)) {
    for (int64_t i = begin, step = width * size; i < end; i++, out += step) {
        int64_t minus = i >= count, back = minus & mirrored;
        int64_t at = back ? 2 * count - 1 - i : i - minus * count, soon = back ? at - 8 : at + 8;
        if (soon >= 0 && soon < count) __builtin_prefetch(rows + order[soon] * step);
        add_rows(out, centre, rows + order[at] * step, minus, width, size);
    }
}

/* a + b and a - b, for each row a of one array and each row b of the other. */
EXPORT(void, cross_rows, (const Limb *a, int64_t a_count, const Limb *b, int64_t b_count,
        int64_t width, int64_t size, Limb *out)) {
    for (int64_t i = 0, step = width * size; i < a_count; i++)
        for (int64_t j = 0; j < 2 * b_count; j++, out += step)
            add_rows(out, a + i * step, b + j / 2 * step, j & 1, width, size);
}

EXPORT(void, sum_rows, (const Limb *rows, int64_t count, int64_t width, int64_t size, Limb *sum)) {
    for (int64_t i = 0; i < count; i++) add_rows(sum, sum, rows + i * width * size, 0, width, size);
}
