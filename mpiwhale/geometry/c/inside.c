/* Tests points against facets |n·y| <= reach. Their poles n / reach are kept in a tree of boxes,
 * so that a point meets only the facets that are near it. */
#include "doubles.h"

#define LEAF 8
#define MAX_DEPTH 48
#define WORK_PER_CALL (1 << 25)

enum { INSIDE, OUTSIDE, DOUBTFUL };

SHARED(Tree, {
    int64_t count, rank, size;
    const Limb *facets; /* as the walk gives them, about the origin */
    double *poles, *boxes;
    int64_t *numbers; /* the facet of each pole */
    int64_t *nodes;   /* in preorder: the first pole, the end, and the node after its subtree */
});

static void swap_poles(Tree *tree, int64_t i, int64_t j) {
    int64_t number = tree->numbers[i];
    tree->numbers[i] = tree->numbers[j], tree->numbers[j] = number;
    double *a = tree->poles + i * tree->rank, *b = tree->poles + j * tree->rank;
    for (int64_t k = 0; k < tree->rank; k++) {
        double value = a[k];
        a[k] = b[k], b[k] = value;
    }
}

/* Returns the node after the subtree. A box is halved where it is widest for the root. */
static int64_t grow(Tree *tree, int64_t node, int64_t begin, int64_t end, int64_t depth) {
    int64_t rank = tree->rank, widest = 0, split = begin, after = node + 1;
    double *low = tree->boxes + 2 * rank * node, *high = low + rank, most = 0;
    for (int64_t k = 0; k < rank; k++) {
        double least = INFINITY, greatest = -INFINITY;
        for (int64_t i = begin; i < end; i++) {
            double value = tree->poles[i * rank + k];
            least = value < least ? value : least, greatest = value > greatest ? value : greatest;
        }
        low[k] = least, high[k] = greatest;
        double part = (greatest - least) / (tree->boxes[rank + k] - tree->boxes[k]);
        if (part > most) most = part, widest = k;
    }
    if (depth && end - begin > LEAF) {
        double middle = (low[widest] + high[widest]) / 2;
        for (int64_t i = begin; i < end; i++)
            if (tree->poles[i * rank + widest] < middle) swap_poles(tree, i, split++);
    }
    if (begin < split && split < end)
        after = grow(tree, grow(tree, after, begin, split, depth - 1), split, end, depth - 1);
    int64_t *fields = tree->nodes + 3 * node;
    fields[0] = begin, fields[1] = end, fields[2] = after;
    return after;
}

/* The points to come have the true coordinates: the facets' over `denominator`. */
EXPORT(void, plant_tree, (Tree *tree, const Limb *denominator, int64_t size, int64_t points)) {
    Leading scale = leading(denominator, size);
    for (int64_t i = 0, rank = tree->rank; i < tree->count; i++) {
        const Limb *facet = tree->facets + i * (rank + 2) * tree->size;
        Leading reach = leading(facet + rank * tree->size, tree->size);
        double *pole = tree->poles + i * rank;
        for (int64_t k = 0; k < rank; k++) {
            Leading normal = leading(facet + k * tree->size, tree->size);
            pole[k] = quotient(normal, reach, scale.exponent + 127) * mantissa(scale);
        }
        if (pole[0] < 0)
            for (int64_t k = 0; k < rank; k++) pole[k] = -pole[k];
        tree->numbers[i] = i;
    }
    grow(tree, 0, 0, tree->count, points < MAX_DEPTH ? points / 4 : MAX_DEPTH);
}

/* `point` has the coordinates of y and then their denominator. */
static int is_beyond(const Tree *tree, int64_t pole, const Limb *point, int64_t size) {
    int64_t rank = tree->rank, span = size + tree->size + 1;
    const Limb *facet = tree->facets + tree->numbers[pole] * (rank + 2) * tree->size;
    Limb sum[span];
    clear(sum, span);
    for (int64_t k = 0; k < rank; k++)
        multiply_add(span, sum, point + k * size, size, facet + k * tree->size, tree->size);
    negate_if(sum, span, !extension(sum, span));
    multiply_add(span, sum, point + rank * size, size, facet + rank * tree->size, tree->size);
    return extension(sum, span) != 0;
}

static int judge(const Tree *tree, const double *x, const double *centre, const Limb *exact,
                 int64_t size, int64_t *work) {
    int64_t rank = tree->rank, verdict = INSIDE;
    double y[rank], error = 0;
    for (int64_t k = 0; k < rank; k++) {
        double pole = fabs(tree->boxes[k]) + fabs(tree->boxes[rank + k]) + 0x1p-940;
        y[k] = x[k] - centre[k], error += pole * (fabs(x[k]) + fabs(centre[k]) + 0x1p-940);
    }
    /* With no bound there may be overflow too. NaN then fails every test. */
    error = error < 0x1p900 ? (error + 1) * (rank + 16) * 0x1p-51 : NAN;
    for (int64_t node = 0; node < tree->nodes[2];) {
        const double *low = tree->boxes + 2 * rank * node, *high = low + rank;
        const int64_t *fields = tree->nodes + 3 * node;
        double least = 0, most = 0;
        for (int64_t k = 0; k < rank; k++) {
            double a = low[k] * y[k], b = high[k] * y[k];
            least += a < b ? a : b, most += a > b ? a : b;
        }
        *work += 4 * rank;
        if (most < 1 - error && -least < 1 - error) {
            node = fields[2];
            continue;
        }
        if (fields[2] > ++node) continue;
        *work += rank * (fields[1] - fields[0]);
        for (int64_t i = fields[0]; i < fields[1]; i++) {
            double value = 0;
            for (int64_t k = 0; k < rank; k++) value += tree->poles[i * rank + k] * y[k];
            if (fabs(value) < 1 - error) continue;
            if (fabs(value) > 1 + error) return OUTSIDE;
            if (!exact) verdict = DOUBTFUL;
            else if (*work += rank * (8 + size * tree->size), is_beyond(tree, i, exact, size))
                return OUTSIDE;
        }
    }
    return (int)verdict;
}

/* Judges the points from `next` on, and returns where it stopped. Without `exact`, some may be
 * left doubtful. */
EXPORT(int64_t, judge_points, (const Tree *tree, const double *points, const double *centre,
        OPTIONAL const Limb *exact, int64_t size, uint8_t *verdicts, int64_t next, int64_t count)) {
    for (int64_t work = 0, rank = tree->rank; next < count && work < WORK_PER_CALL; next++) {
        const Limb *point = exact ? exact + next * (rank + 1) * size : NULL;
        verdicts[next] = (uint8_t)judge(tree, points + next * rank, centre, point, size, &work);
    }
    return next;
}
