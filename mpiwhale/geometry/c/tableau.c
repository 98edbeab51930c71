/* Eliminates rows in doubles, with bounds on their errors.
 *
 * This is Gauss's elimination along a flag, and no simplex method: it has no objective and no ratio
 * test. A bound that is infinite or NaN fails every test, and leaves the matter to the integers. */
#include "walk.h"

void start_tableau(Walk *walk) {
    const Task *task = &walk->task;
    Level *level = walk->levels;
    int64_t rank = task->rank, size = level->size;
    for (int64_t at = 0; at < task->count * rank; at++)
        resize(level->entries + at * size, size, task->directions + at * task->direction_size,
                   task->direction_size);
    for (int64_t k = 0; k < rank; k++) level->entries[((task->count + k) * rank + k) * size] = 1;
    level->grain = size == 1;
    for (int64_t row = 0; row < task->count; row++) {
        Leading entries[MAX_RANK];
        int64_t scale = 0;
        for (int64_t k = 0; k < rank; k++) {
            entries[k] = leading(entry(walk, 0, row, k), size);
            int64_t top = entries[k].bits && size > 1 ? entries[k].exponent + 127 : 0;
            scale = top > scale ? top : scale;
        }
        walk->scales[row] = scale;
        for (int64_t k = 0; k < rank; k++) {
            double value = mantissa(entries[k]) * power_of_two(entries[k].exponent + 127 - scale);
            level->value[k * walk->stride + row] = value;
            level->error[k * walk->stride + row] = ULP * fabs(value) + TINY;
        }
        level->alive[row] = (int32_t)row;
    }
    level->alive_count = task->count;
}

void set_pivot(Walk *walk, int64_t t, int64_t row) {
    Level *level = &walk->levels[t], *next = level + 1;
    int64_t rank = walk->task.rank, stride = walk->stride, column = -1;
    const double *value = level->value + row, *error = level->error + row;
    double largest = 0;
    for (int64_t k = t; k < rank; k++) {
        double size = fabs(value[k * stride]);
        int better = (size > largest) & (size > SOUND * error[k * stride]) & (size < 1 / TINY);
        column = better ? k : column, largest = better ? size : largest;
    }
    level->pivot = row, level->column = column;
    next->stamp = ++walk->stamps;
    if (column < 0) {
        for (column = t; column < rank - 1 && !entry_sign(walk, t, row, column);) column++;
        level->column = column, next->grain = 0;
        for (int64_t k = 0; k < rank; k++)
            level->factor[k] = 0, level->most[k] = level->doubt[k] = INFINITY;
        return;
    }
    double inverse = 1 / value[column * stride], pivot_error = error[column * stride];
    double reach = 1.01 * fabs(inverse);
    next->grain = level->grain * fabs(inverse) * (1 - 2 / SOUND);
    for (int64_t k = walk->task.mode == VERTICES ? 0 : t + 1; k < rank; k++) {
        int64_t from = source(level, t, k) * stride;
        double factor = (k == t ? -1 : value[from]) * inverse, size = fabs(factor);
        double doubt = ((k == t ? 0 : error[from]) + size * pivot_error + TINY) * reach;
        level->factor[k] = factor;
        level->doubt[k] = doubt + 3 * ULP * size + TINY;
        level->most[k] = size + level->doubt[k];
    }
}

/* One entry less its multiple of the pivot's row. `along` is in the pivot's column. */
INLINE void step(double *value, double *error, double old, double old_error, double along,
                 double along_error, double factor, double most, double doubt) {
    *value = old - factor * along;
    *error = old_error + most * along_error + (doubt * fabs(along) + ULP * fabs(*value)) + TINY;
}

void step_column(Walk *walk, int64_t t, int64_t k, int64_t rows) {
    Level *level = &walk->levels[t], *next = level + 1;
    int64_t stride = walk->stride, from = source(level, t, k) * stride;
    const double *old = k == t ? walk->zeros : level->value + from;
    const double *old_error = k == t ? walk->zeros : level->error + from;
    const double *along = level->value + level->column * stride;
    const double *along_error = level->error + level->column * stride;
    double *restrict value = next->value + k * stride, *restrict error = next->error + k * stride;
    double factor = level->factor[k], most = level->most[k], doubt = level->doubt[k];
#pragma GCC ivdep
    for (int64_t j = 0; j < rows; j++)
        step(value + j, error + j, old[j], old_error[j], along[j], along_error[j], factor, most,
             doubt);
}

void step_row(Walk *walk, int64_t t, int64_t row) {
    Level *level = &walk->levels[t], *next = level + 1;
    int64_t stride = walk->stride, at = level->column * stride + row;
    double along = level->value[at], along_error = level->error[at];
    for (int64_t k = 0; k < walk->task.rank; k++) {
        int64_t from = source(level, t, k) * stride + row, to = k * stride + row;
        step(next->value + to, next->error + to, k == t ? 0 : level->value[from],
             k == t ? 0 : level->error[from], along, along_error, level->factor[k], level->most[k],
             level->doubt[k]);
    }
}

/* Whether anything is left of a row. If the doubles can hardly tell, they are taken afresh. */
int settle_row(Walk *walk, int64_t t, int64_t row) {
    Level *level = &walk->levels[t], *below = level - 1;
    int64_t rank = walk->task.rank, stride = walk->stride, any = 0;
    double *value = level->value + row, *error = level->error + row;
    for (int64_t k = t; k < rank; k++)
        if (fabs(value[k * stride]) > SOUND * error[k * stride]) return 1;
    for (int64_t k = t; k < rank && !any; k++) any = entry_sign(walk, t, row, k);
    if (!any) return 0;
    Leading scale = leading(entry(walk, t - 1, below->pivot, below->column), below->size);
    scale.negative = 0;
    for (int64_t k = t; k < rank; k++) {
        Leading minor = leading(entry(walk, t, row, k), level->size);
        value[k * stride] = quotient(minor, scale, -walk->scales[row]);
        error[k * stride] = 8 * ULP * fabs(value[k * stride]) + TINY;
    }
    return 1;
}
