/* Adds up the edges of sets, from a table of the sums of each group of `bits` edges.
 *
 * `bits` divides 8. The table has 2^bits rows for each group, and a row has `dimension` numbers. */
#include "../../exact/c/limbs.h"

SHARED(SumTable, {
    int64_t width, bits, dimension, limbs;
    const Limb *base;
    Limb *rows; /* zero at the start */
});

EXPORT(void, tabulate_sums, (const SumTable *table, const Limb *edges, int64_t size)) {
    int64_t length = table->dimension * table->limbs;
    for (int64_t j = 0; j < size; j++) {
        Limb *group = table->rows + (j / table->bits << table->bits) * length;
        int64_t known = (int64_t)1 << j % table->bits;
        for (int64_t i = 0; i < known; i++)
            add_rows(group + (known + i) * length, group + i * length, edges + j * length, 0,
                     table->dimension, table->limbs);
    }
}

INLINE void add_up(const SumTable *table, const uint8_t *sets, int64_t count, Limb *restrict sums,
                   int64_t bits, int64_t dimension, int64_t limbs) {
    int64_t length = dimension * limbs, width = table->width;
    for (; count; count--, sums += length) {
        const Limb *group = table->rows;
        memcpy(sums, table->base, (size_t)length * sizeof(Limb));
        for (const uint8_t *end = sets + width; sets < end; sets++)
            for (int64_t shift = 0; shift < 8; shift += bits, group += length << bits) {
                const Limb *row = group + (*sets >> shift & ((1 << bits) - 1)) * length;
                if (limbs == 1)
                    for (int64_t i = 0; i < length; i++) sums[i] += row[i];
                else add_rows(sums, sums, row, 0, dimension, limbs);
            }
    }
}

EXPORT(void, sum_sets, (const SumTable *table, const uint8_t *sets, int64_t count, Limb *sums)) {
#define IN_DIMENSION(n) case n: return add_up(table, sets, count, sums, 8, n, 1)
    switch (table->bits == 8 && table->limbs == 1 ? table->dimension : 0) { /* sums in registers */
        IN_DIMENSION(1); IN_DIMENSION(2); IN_DIMENSION(3); IN_DIMENSION(4); IN_DIMENSION(5);
        IN_DIMENSION(6); IN_DIMENSION(7); IN_DIMENSION(8);
    }
    add_up(table, sets, count, sums, table->bits, table->dimension, table->limbs);
}
