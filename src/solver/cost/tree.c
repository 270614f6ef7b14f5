/* Builds the trees. */
#include "solver/cost/tree.h"

#include "solver/progress.h"
#include "solver/sample.h"

_Static_assert(TREE_FAN == 1 << 2, "tree_span shifts by 2 for each tier");

static void lay_out(cost *costs, arena *from) {
    for (int s = 0; s < 2; s++) {
        point_tree *tree = &costs->trees[s];
        const int64_t count = cost_count(costs, s);
        *tree = (point_tree){.count = count, .dim = costs->dim};
        const int64_t places = tree_leaf_count(tree) * TREE_LEAF;
        tree->point = ARENA_TAKE(from, places, int32_t);
        tree->leaves = ARENA_TAKE(from, places * (costs->dim + 1), double);
        for (int tier = 0; tier == 0 || tree_span(tier) < count; tier++)
            tree->boxes[tier] =
                ARENA_TAKE(from, tree_tier_room(tree, tier) * tree_box_length(costs->dim), double);
    }
}

typedef struct splitting {
    const double *points;
    int64_t dim;
    int32_t *order;
    double *key; /* beside `order` */
} splitting;

typedef struct building {
    cost *costs;
    job *work;
} building;

static int64_t widest_axis(const splitting *task, int64_t first, int64_t count) {
    enum { SAMPLE = 32 };
    int64_t widest = 0, stride = count < 2 * (int64_t)SAMPLE ? 1 : (count / SAMPLE) | 1;
    double most = -1;
    for (int64_t k = 0; k < task->dim; k++) {
        double low = INFINITY, high = -INFINITY;
        for (int64_t place = first; place < first + count; place += stride) {
            double value = task->points[task->order[place] * task->dim + k];
            low = value < low ? value : low;
            high = value > high ? value : high;
        }
        widest = high - low > most ? k : widest;
        most = high - low > most ? high - low : most;
    }
    return widest;
}

/* Moves the keys below `pivot`, or those up to it, to the front, and returns where they end. It has
 * no branch, since the keys come at random. */
static int64_t partition(const splitting *task, int64_t first, int64_t end, double pivot,
                         int takes_equal) {
    for (int64_t place = first; place < end; place++) {
        double key = task->key[place];
        int32_t point = task->order[place];
        task->key[place] = task->key[first];
        task->order[place] = task->order[first];
        task->key[first] = key;
        task->order[first] = point;
        first += (key < pivot) | (takes_equal & (key == pivot));
    }
    return first;
}

/* Quickselect: no key before `middle` is above one from there on. */
static void select_middle(const splitting *task, int64_t first, int64_t middle, int64_t end) {
    for (uint32_t draw = (uint32_t)middle; first < middle && middle < end;) {
        double sample[3];
        for (int k = 0; k < 3; k++)
            sample[k] = task->key[first + scramble(++draw) % (uint32_t)(end - first)];
        double pivot = median_of_few(sample, 3, 0);
        int64_t below = partition(task, first, end, pivot, 0);
        if (below >= middle)
            end = below;
        else
            first = below > first ? below : partition(task, first, end, pivot, 1);
    }
}

/* Cuts near the median, between two boxes of the highest tier of which the range has several. */
static int64_t split(void *context, team_part part, int rank) {
    enum { POINTS_PER_LOOK = 4096 };
    const building *whole = context;
    const point_tree *tree = &whole->costs->trees[part.side];
    const splitting own = {whole->costs->points[part.side], tree->dim, tree->point, tree->leaves},
                    *task = &own;
    const int64_t first = part.first, count = part.count;
    if (count <= TREE_LEAF ||
        (count >= POINTS_PER_LOOK && progress_is_abandoned(whole->work, rank)))
        return 0;
    int64_t span = TREE_LEAF, axis = widest_axis(task, first, count);
    while (span * TREE_FAN < count)
        span *= TREE_FAN;
    int64_t lower = (count + span - 1) / span / 2 * span;
    for (int64_t place = first; place < first + count; place++)
        task->key[place] = task->points[task->order[place] * task->dim + axis];
    select_middle(task, first, first + lower, first + count);
    return lower;
}

/* The last point is repeated to fill its leaf. The sources' leaves are counted first. */
static double fill_leaves(void *context, int64_t first, int64_t end) {
    const cost *costs = context;
    for (int64_t k = first; k < end; k++) {
        const int which = k >= tree_leaf_count(&costs->trees[0]);
        const point_tree *tree = &costs->trees[which];
        const int64_t leaf = k - which * tree_leaf_count(&costs->trees[0]);
        for (int64_t lane = 0, place = leaf * TREE_LEAF; lane < TREE_LEAF; lane++, place++) {
            tree->point[place] = tree->point[place < tree->count ? place : place - 1];
            const double *point = cost_point(costs, which, tree->point[place]);
            for (int64_t axis = 0; axis < tree->dim; axis++)
                tree_leaf(tree, leaf)[axis * TREE_LEAF + lane] = point[axis];
        }
    }
    return 0;
}

static void build(cost *costs, job *work, int threads) {
    enum { LEAF_GRAIN = 128 };
    team_part sides[2];
    for (int s = 0; s < 2; s++) {
        point_tree *tree = &costs->trees[s];
        tree->count = cost_count(costs, s);
        for (tree->tiers = 1; tree_span(tree->tiers) < tree->count;)
            tree->tiers++;
        for (int32_t point = 0; point < tree->count; point++)
            tree->point[point] = point;
        sides[s] = (team_part){.count = tree->count, .side = s};
    }
    team_divide(threads, sides, split, &(building){costs, work});
    if (!work->is_abandoned)
        team_sum(threads, tree_leaf_count(&costs->trees[0]) + tree_leaf_count(&costs->trees[1]),
                 LEAF_GRAIN, fill_leaves, costs);
}

static void search(const cost *costs, int which, const double *potential, nearest *found,
                   int count) {
    (void)potential; /* the leaves have them */
    costs->kernels->tree->search(&costs->trees[which], &costs->metric, costs->points[!which], found,
                                 count);
}

const cost_index tree_index = {lay_out, build, tree_fit_roofs, search};
