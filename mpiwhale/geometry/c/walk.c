/* Goes through the flags of flats, depth first, and can stop and go on after any step. */
#include "walk.h"

#define WORK_PER_CALL (1 << 25) /* in units of about a nanosecond */
#define WORK_IN_PART (1 << 21)  /* between two chances to end a part */

static void sum_lines(Walk *walk) {
    const Task *task = &walk->task;
    int64_t width = task->width, size = task->load_size, load = width * size;
    Limb *sum = walk->before;
    for (int64_t line = 0; line < walk->line_count; line++, sum += load) {
        const Limb *so_far = sum;
        for (int32_t i = walk->lines[line]; i >= 0; i = walk->rays[i].next, so_far = sum + load) {
            const Ray *ray = &walk->rays[i];
            add_rows(sum + load, so_far, task->loads + ray->row * load, ray->turned, width, size);
            if (!i) walk->first_line = line, walk->first_turned = ray->turned;
        }
    }
    walk->work += walk->levels[walk->depth].alive_count * load;
}

/* Whether the pivots so far were taken at these places. */
static int is_on_way(const Walk *walk, const int64_t *places) {
    for (int64_t t = 0; t < walk->depth; t++)
        if (walk->levels[t].next - 1 != places[t]) return 0;
    return 1;
}

static void keep_to_part(Walk *walk) {
    const int64_t *first = walk->task.first, *last = walk->task.last, t = walk->depth;
    Level *level = &walk->levels[t];
    if (is_on_way(walk, first) && level->next < first[t]) level->next = first[t];
    if (is_on_way(walk, last) && level->end > last[t]) level->end = last[t] + 1;
}

/* `place` of the rows that are alive come before the last pivot. The next pivot is one of the
 * others for facets, and else one of these. It leaves enough rows for the rest of a flag. */
void enter_level(Walk *walk, int64_t place) {
    Level *level = &walk->levels[walk->depth];
    int64_t left = walk->task.rank - walk->depth;
    level->next = walk->task.mode == FACETS ? place : left - 1;
    level->end = walk->task.mode == FACETS ? level->alive_count - (left - 2) : place;
    if (left > 2 && walk->task.first) keep_to_part(walk);
    if (left > 2) return;
    walk->line = walk->line_count = 0;
    if (level->next >= level->end && walk->task.mode != BOUNDARY) return;
    sort_plane(walk);
    if (walk->task.mode != VOLUME) sum_lines(walk);
}

/* Pivots on a row and goes up a level, unless an earlier row stands for the same flat. */
static void try_pivot(Walk *walk, int64_t place) {
    const Task *task = &walk->task;
    int64_t t = walk->depth, load = task->width * task->load_size, kept = 0;
    Level *level = &walk->levels[t], *next = level + 1;
    /* The rows after the pivot play no part in a volume, or in a mere count of vertices. */
    int64_t pivot = level->alive[place];
    int all = task->mode == FACETS || (task->mode == VERTICES && load);
    if (level->taken[pivot] == level->stamp) return;
    set_pivot(walk, t, pivot);
    for (int64_t k = task->mode == VERTICES ? 0 : t + 1; k < task->rank; k++)
        step_column(walk, t, k, k > t && all ? task->count : pivot);
    walk->work += task->count * (task->rank + 8);
    if (task->mode == VERTICES) memcpy(level->load, task->loads + pivot * load, load * 8);
    const double *value = next->value + (t + 1) * walk->stride;
    const double *error = next->error + (t + 1) * walk->stride;
    for (int64_t i = 0, end = all ? level->alive_count : place; i < end; i++) {
        int32_t row = level->alive[i];
        if (i == place) continue;
        if (fabs(value[row]) > SOUND * error[row] || settle_row(walk, t + 1, row)) {
            next->alive[kept++] = row;
        } else if (task->mode != VOLUME) {
            if (i < place) return;
            level->taken[row] = level->stamp;
            if (task->mode != VERTICES) continue;
            Limb minus = entry_sign(walk, t, row, level->column) !=
                         entry_sign(walk, t, pivot, level->column);
            add_rows(level->load, level->load, task->loads + row * load, minus, task->width,
                     task->load_size);
            walk->work += load;
        }
    }
    next->alive_count = kept;
    walk->depth++;
    enter_level(walk, all ? place : kept);
}

/* Returns how many rows the line gives at once. */
static int64_t visit_line(Walk *walk, int64_t line, Limb *out) {
    const Task *task = &walk->task;
    const Level *level = &walk->levels[walk->depth];
    int64_t load = task->width * task->load_size, least = walk->rays[walk->lines[line]].least;
    if (task->mode == BOUNDARY) {
        const Limb *before = walk->before + line * load;
        if (!out) return 1;
        add_rows(out, before, before, 0, task->width, task->load_size);
        add_rows(out, out, walk->before + walk->line_count * load, 1, task->width, task->load_size);
        return 1;
    }
    if (least < level->next || least >= level->end) return 0;
    walk->work += (16 + load) * task->rank;
    if (task->mode == FACETS) {
        if (out) write_facet(walk, line, out);
        return 1;
    }
    own_vertices(walk, line);
    if (out) return 0;
    walk->choice = walk->choices;
    return (int64_t)walk->choices;
}

/* Writes up to `capacity` rows, or only counts them if `out` is NULL, one for each two opposite
 * vertices or facets. A volume is added to `out`. Returns twice their number, plus 1 at the end. */
EXPORT(int64_t, walk_on, (uint64_t *state, OPTIONAL Limb *out, int64_t capacity)) {
    Walk *walk = (Walk *)state;
    const Task *task = &walk->task;
    int64_t count = 0, step = task->mode == FACETS ? (task->rank + 2) * task->out_size
                                                   : task->width * task->load_size;
    walk->work = walk->written = 0;
    int64_t most = task->first ? WORK_IN_PART : WORK_PER_CALL;
    while (walk->depth >= 0 && count < capacity && walk->work < most) {
        Level *level = &walk->levels[walk->depth];
        if (walk->choice < walk->choices) {
            next_vertex(walk, out + count++ * step);
        } else if (walk->depth < task->rank - 2) {
            if (level->next < level->end) try_pivot(walk, level->next++);
            else walk->depth--;
        } else if (task->mode == VOLUME) {
            add_area(walk, out);
            walk->depth--;
        } else if (walk->line < walk->line_count && task->normals) {
            count += write_units(walk, count, out);
        } else if (walk->line < walk->line_count) {
            count += visit_line(walk, walk->line++, out ? out + count * step : NULL);
        } else {
            walk->depth--;
        }
    }
    return 2 * count + (walk->depth < 0);
}

/* Writes the places on the way to the first plane that is not begun, and returns their number. */
EXPORT(int64_t, walk_places, (const uint64_t *state, int64_t *places)) {
    const Walk *walk = (const Walk *)state;
    int64_t count = walk->depth + (walk->depth < walk->task.rank - 2);
    for (int64_t t = 0; t < count; t++) places[t] = walk->levels[t].next - (t < count - 1);
    return count;
}

/* Lets the walk begin no further plane. */
EXPORT(void, cut_walk, (uint64_t *state)) {
    Walk *walk = (Walk *)state;
    for (int64_t t = 0; t < walk->task.rank - 2; t++) walk->levels[t].end = 0;
}
