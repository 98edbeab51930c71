/* Works out the tableau in integers, by Bareiss's rule. Its divisions are exact, so they are
 * products with an inverse modulo a power of two. */
#include "walk.h"

/* For quotients below 2^bits, which is the same in each call for a level. The level's scale is
 * the absolute value of the pivot below. */
void prepare_division(Walk *walk, int64_t t, int64_t bits) {
    Level *level = &walk->levels[t];
    if (level->inverse_known == level->stamp) return;
    const Limb one = 1, *scale = &one;
    int64_t size = 1;
    if (t) scale = entry(walk, t - 1, level[-1].pivot, level[-1].column), size = level[-1].size;
    level->zeros = count_twos(scale);
    level->span = limbs_for(bits + level->zeros);
    Limb *odd = walk->spare[0];
    shift_down(odd, level->span, scale, size, level->zeros);
    negate_if(odd, level->span, !is_negative(scale, size));
    clear(level->inverse, level->span), level->inverse[0] = 1;
    divide_negated(level->inverse, odd, inverse_of_odd(odd[0]), level->span);
    level->inverse_known = level->stamp;
}

/* The pivot's entry in column k over the scale, with the sign that it has in the rule. */
INLINE const Limb *multiplier(Walk *walk, int64_t t, int64_t k) {
    Level *level = &walk->levels[t];
    Limb *product = level->multipliers + k * level->span;
    if (level->multiplier_known[k] == level[1].stamp) return product;
    Limb negative = is_negative(entry(walk, t, level->pivot, level->column), level->size);
    const Limb *value = entry(walk, t, level->pivot, k);
    clear(product, level->span);
    multiply_add(level->span, product, value, level->size, level->inverse, level->span);
    negate_if(product, level->span, negative ^ (k != level->column));
    level->multiplier_known[k] = level[1].stamp;
    return product;
}

void work_out_entry(Walk *walk, int64_t t, int64_t row, int64_t k) {
    Level *level = &walk->levels[t], *below = level - 1;
    int64_t rank = walk->task.rank, at = row * rank + k, from = source(below, t - 1, k);
    Limb *result = level->entries + at * level->size, *sum = walk->spare[0];
    const Limb *along = entry(walk, t - 1, row, below->column);
    level->known[at] = level->stamp;
    if (k == t - 1) {
        const Limb *pivot = entry(walk, t - 1, below->pivot, below->column);
        resize(result, level->size, along, below->size);
        negate_if(result, level->size, is_negative(pivot, below->size));
        return;
    }
    if (below->inverse_known != below->stamp)
        prepare_division(walk, t - 1, walk->task.minor_bits[t < rank ? t + 1 : rank]);
    const Limb *old = entry(walk, t - 1, row, from);
    const Limb *keep = multiplier(walk, t - 1, below->column);
    const Limb *take = multiplier(walk, t - 1, from);
    int64_t span = below->span;
    walk->work += 8 + span * span;
    if (span == 1) {
        *result = (Limb)((int64_t)(*old * *keep + *along * *take) >> below->zeros);
        return;
    }
    clear(sum, span);
    if (sign_of(old, below->size)) multiply_add(span, sum, old, below->size, keep, span);
    if (sign_of(along, below->size)) multiply_add(span, sum, along, below->size, take, span);
    shift_down(result, level->size, sum, span, below->zeros);
}
