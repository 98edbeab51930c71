/* Declares the state of the walk through the flags of flats. docs/method/zones.md has the proofs.
 *
 * Level t is the tableau after t pivots. A row's first t entries are its coefficients on those
 * pivots, and the others are what is left of it. Each entry is at hand as a double with a bound
 * on its error, and is worked out as an integer, a minor, only when it is asked for. */
#pragma once

#include "doubles.h"

#define MAX_RANK 63
#define ULP 0x1p-52
#define TINY 0x1p-500 /* is in every bound, and covers underflow */
#define SOUND 0x1p16   /* an entry this far above its error may be a pivot */

enum { VERTICES, FACETS, VOLUME, BOUNDARY };

/* What Python gives. The arrays outlive the walk. */
SHARED(Task, {
    int64_t mode, count, rank, direction_size;
    int64_t width, load_size; /* numbers in a load, and limbs in each */
    int64_t out_bits, out_size; /* of a number of a facet, or of the volume */
    const Limb *directions, *loads, *centre;
    const int64_t *minor_bits; /* for each order up to the rank */
    /* For facets as doubles: a bound on the loads, one over their denominator, and the rows. */
    int64_t load_bits;
    OPTIONAL const Limb *reciprocal;
    OPTIONAL double *normals, *offsets;
    /* For a part of the walk: the places of the pivots on the way to its first and last plane. */
    OPTIONAL const int64_t *first, *last;
});

typedef struct {
    uint64_t stamp;        /* new whenever the pivot below changes */
    double *value, *error; /* by columns */
    double grain;          /* if not 0: no entry and no cross product lies between 0 and this */
    int32_t *alive;        /* the rows outside the flat, in order */
    int64_t alive_count, next, end;
    uint64_t *taken; /* the stamp, for a row that is parallel to an earlier pivot */

    int64_t pivot, column; /* the way to the next level */
    double factor[MAX_RANK], most[MAX_RANK], doubt[MAX_RANK];
    Limb *load; /* of the pivot and the rows parallel to it */

    int64_t size; /* limbs in an entry */
    Limb *entries;
    uint64_t *known;
    /* To divide by the scale: multiply by `inverse` in `span` limbs, and drop `zeros` bits. */
    int64_t span, zeros;
    Limb *inverse, *multipliers;
    uint64_t inverse_known, multiplier_known[MAX_RANK];
} Level;

/* A row in the plane, turned so that (x, y) is lexicographically positive. */
typedef struct {
    double x, y, x_error, y_error;
    int32_t row, turned;
    int32_t next, least; /* the rays of a line are linked, and the first knows the least */
} Ray;

/* The longest line that a row was seen on. Its rows and its plane's pivot lie in one facet, so
 * they are on one line again wherever one of them takes that pivot's place. */
typedef struct {
    uint64_t stamp;
    int64_t length;
} Bundle;

typedef struct {
    double high, low;
} Pair;

typedef struct {
    Task task;
    int64_t stride, depth, work;
    uint64_t stamps;
    int64_t *scales; /* the doubles of row j are 2^-scales[j] of the true ones */
    double *zeros;
    Limb *spare[3];

    Ray *rays;
    Bundle *bundles;
    uint64_t *keys, *spare_keys;
    int32_t *lines; /* a ray of each, by angle */
    int64_t line_count, line, first_line, first_turned;
    Limb *before; /* for each line, the sum of the loads of those before it */

    Limb *vertex, *groups; /* a flag's vertices are in a Gray code over its groups */
    uint64_t choice, choices;

    Pair *pairs, *centre, *plane, scale; /* the plane is two functionals that vanish on the flat */
    uint64_t plane_known;
    int64_t has_pairs, written;
    Level levels[];
} Walk;

void start_tableau(Walk *walk);
void set_pivot(Walk *walk, int64_t t, int64_t row);
void step_column(Walk *walk, int64_t t, int64_t k, int64_t rows);
void step_row(Walk *walk, int64_t t, int64_t row);
int settle_row(Walk *walk, int64_t t, int64_t row);
void work_out_entry(Walk *walk, int64_t t, int64_t row, int64_t k);
void prepare_division(Walk *walk, int64_t t, int64_t bits);
void sort_plane(Walk *walk);
void enter_level(Walk *walk, int64_t place);
void own_vertices(Walk *walk, int64_t line);
void next_vertex(Walk *walk, Limb *out);
void write_facet(Walk *walk, int64_t line, Limb *out);
void start_units(Walk *walk);
int64_t write_units(Walk *walk, int64_t count, Limb *out);
void add_area(Walk *walk, Limb *volume);

/* The rows past the generators are the unit vectors. */
INLINE const Limb *entry(Walk *walk, int64_t t, int64_t row, int64_t k) {
    Level *level = &walk->levels[t];
    int64_t at = row * walk->task.rank + k;
    if (t && level->known[at] != level->stamp) work_out_entry(walk, t, row, k);
    return level->entries + at * level->size;
}

INLINE int entry_sign(Walk *walk, int64_t t, int64_t row, int64_t k) {
    Level *level = &walk->levels[t];
    double value = level->value[k * walk->stride + row];
    double error = level->error[k * walk->stride + row];
    if (fabs(value) > 2 * error) return 2 * (value > 0) - 1;
    if (2 * (fabs(value) + error) < level->grain) return 0;
    return sign_of(entry(walk, t, row, k), level->size);
}

/* The pivot's column moves to place t. This is where column k of the next level comes from. */
INLINE int64_t source(const Level *level, int64_t t, int64_t k) {
    return k == level->column ? t : k;
}

/* The loads after the line less those before it. */
INLINE void sum_across(const Walk *walk, int64_t line, Limb *to) {
    int64_t width = walk->task.width, size = walk->task.load_size, load = width * size;
    const Limb *before = walk->before + line * load;
    add_rows(to, walk->before + walk->line_count * load, before, 1, width, size);
    add_rows(to, to, before + load, 1, width, size);
}
