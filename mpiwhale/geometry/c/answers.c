/* Turns a line of the last plane into vertices, a facet, or a part of the volume. */
#include "../../exact/c/divisors.h"
#include "walk.h"

INLINE int64_t least_row(const Walk *walk, int64_t line) {
    return walk->rays[walk->rays[walk->lines[line]].least].row;
}

/* The levels on whose pivots a row has a coefficient, and those where it is negative. */
static uint64_t coefficients(Walk *walk, int64_t row, uint64_t *negative) {
    int64_t rank = walk->task.rank;
    uint64_t support = *negative = 0;
    for (int64_t t = 0; t < rank; t++)
        if (walk->levels[t].pivot == row) return 1ULL << t;
    /* The doubles of a coefficient are kept only for the rows before its pivot. */
    int64_t t = rank - 2;
    while (t && walk->levels[t - 1].pivot < row) t--;
    for (; t < rank; t++) step_row(walk, t, row);
    for (t = 0; t < rank; t++) {
        int sign = entry_sign(walk, rank, row, t);
        support |= (uint64_t)(sign != 0) << t, *negative |= (uint64_t)(sign < 0) << t;
    }
    return support;
}

/* Completes the flag with the line and row 0, and sets up the vertices that it owns. */
void own_vertices(Walk *walk, int64_t line) {
    int64_t rank = walk->task.rank, width = walk->task.width, size = walk->task.load_size;
    int64_t load = width * size, groups = 0, group_of[MAX_RANK];
    set_pivot(walk, rank - 2, least_row(walk, line));
    step_row(walk, rank - 2, 0);
    set_pivot(walk, rank - 1, 0);
    uint64_t settled = 1ULL << (rank - 1), minus = 0, negative;
    group_of[rank - 1] = 0;
    for (int64_t row = 1; row < rank && settled != (1ULL << rank) - 1; row++) {
        uint64_t support = coefficients(walk, row, &negative), fresh = support & ~settled;
        int top = 63 - __builtin_clzll(support);
        int64_t group = settled >> top & 1 ? group_of[top] : ++groups;
        minus |= fresh & (negative ^ -((minus ^ negative) >> top & 1));
        for (settled |= fresh; fresh; fresh &= fresh - 1) group_of[__builtin_ctzll(fresh)] = group;
    }
    walk->choice = 0, walk->choices = 1ULL << groups;

    const Limb *before = walk->before + line * load;
    add_rows(walk->levels[rank - 2].load, before + load, before, 1, width, size);
    minus ^= (uint64_t)walk->rays[walk->rays[walk->lines[line]].least].turned << (rank - 2);
    /* Either of two opposite vertices will do, so the others turn instead of the sum across. */
    minus ^= -(uint64_t)((walk->first_line < line) ^ walk->first_turned);
    sum_across(walk, line, walk->vertex);
    clear(walk->groups, groups * load);
    for (int64_t t = 0; t < rank - 1; t++) {
        const Limb *part = walk->levels[t].load;
        add_rows(walk->vertex, walk->vertex, part, minus >> t & 1, width, size);
        if (!group_of[t]) continue;
        Limb *group = walk->groups + (group_of[t] - 1) * load;
        add_rows(group, group, part, minus >> t & 1, width, size);
    }
    add_rows(walk->groups, walk->groups, walk->groups, 0, groups * width, size);
}

void next_vertex(Walk *walk, Limb *out) {
    int64_t width = walk->task.width, size = walk->task.load_size, load = width * size;
    if (walk->choice) {
        int group = __builtin_ctzll(walk->choice);
        Limb minus = !(walk->choice >> group >> 1 & 1);
        add_rows(walk->vertex, walk->vertex, walk->groups + group * load, minus, width, size);
    }
    memcpy(out, walk->vertex, load * sizeof(Limb));
    walk->choice++, walk->work += 8 + load;
}

/* A normal n, and the greatest values of n·x and of -n·x. */
void write_facet(Walk *walk, int64_t line, Limb *out) {
    const Task *task = &walk->task;
    int64_t rank = task->rank, size = task->out_size, short_size = task->load_size;
    int64_t normal_size = walk->levels[rank - 1].size;
    Limb *reach = out + rank * size, *middle = walk->spare[1];
    set_pivot(walk, rank - 2, least_row(walk, line));
    sum_across(walk, line, walk->vertex);
    clear(reach, size), clear(middle, size);
    for (int64_t k = 0; k < rank; k++) {
        const Limb *normal = entry(walk, rank - 1, task->count + k, rank - 1);
        resize(out + k * size, size, normal, normal_size);
        multiply_add(size, reach, walk->vertex + k * short_size, short_size, out + k * size, size);
        multiply_add(size, middle, task->centre + k * short_size, short_size, out + k * size, size);
    }
    Limb inward = is_negative(reach, size);
    for (int64_t k = 0; k <= rank; k++) negate_if(out + k * size, size, inward);
    negate_if(middle, size, inward);
    add_rows(reach + size, reach, middle, 1, 1, size);
    add_rows(reach, reach, middle, 0, 1, size);
    walk->work += rank * size * size;
}

/* Turns each of those into two opposite inequalities (a, b), whose a are coprime. */
EXPORT(void, primitive_facets, (const Limb *facets, int64_t count, int64_t rank, int64_t size,
        Limb *out)) {
    Limb odd[size], x[size];
    for (int64_t row = (rank + 1) * size; count--; facets += row + size, out += 2 * row) {
        int64_t twos = -1;
        for (int64_t k = 0; k < rank; k++) {
            copy_signed(x, facets + k * size, size, is_negative(facets + k * size, size));
            if (!sign_of(x, size)) continue;
            int64_t own = count_twos(x);
            if (twos < 0) shift_down(odd, size, x, size, twos = own);
            else if (size == 1) *odd = odd_gcd_of_words(*x, *odd);
            else if (!is_one(odd, size)) odd_gcd(odd, x, size);
            twos = own < twos ? own : twos;
        }
        memcpy(out, facets, row * sizeof *out);
        memcpy(out + row + rank * size, facets + row, size * sizeof *out);
        for (int64_t k = 0; k <= rank; k++) divide_exactly(out + k * size, odd, twos, size);
        divide_exactly(out + row + rank * size, odd, twos, size);
        for (int64_t k = 0; k < rank; k++) copy_signed(out + row + k * size, out + k * size, size, 1);
    }
}

/* The area of the plane's polygon, over the scale, is a sum of determinants. */
void add_area(Walk *walk, Limb *volume) {
    if (walk->line_count < 2) return;
    int64_t t = walk->task.rank - 2, out_size = walk->task.out_size;
    Level *level = &walk->levels[t];
    prepare_division(walk, t, walk->task.out_bits);
    int64_t span = level->span, size = limbs_for(walk->task.minor_bits[t + 1] + 16);
    Limb sums[2 * size], ray[2 * size], *area = walk->spare[1], *lost = walk->spare[2];
    clear(sums, 2 * size), clear(area, span), clear(lost, span);
    for (int64_t line = 0; line < walk->line_count; line++) {
        for (int32_t i = walk->lines[line]; i >= 0; i = walk->rays[i].next) {
            for (int64_t k = 0; k < 2; k++) {
                const Limb *minor = entry(walk, t, walk->rays[i].row, t + k);
                resize(ray + k * size, size, minor, level->size);
                negate_if(ray + k * size, size, walk->rays[i].turned);
            }
            multiply_add(span, area, ray + size, size, sums, size);
            multiply_add(span, lost, ray, size, sums + size, size);
            add_rows(sums, sums, ray, 0, 2, size);
        }
    }
    add_rows(area, area, lost, 1, 1, span);
    clear(lost, span);
    multiply_add(span, lost, area, span, level->inverse, span);
    shift_down(area, out_size, lost, span, level->zeros);
    add_rows(volume, volume, area, 0, 1, out_size);
    walk->work += level->alive_count * span * span;
}
