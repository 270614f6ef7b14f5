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

/* The last point is repeated to fill its leaf. */
static void fill_leaves(const point_tree *tree, const double *points) {
    for (int64_t place = 0; place < tree_leaf_count(tree) * TREE_LEAF; place++) {
        int32_t point = tree->point[place] = tree->point[place < tree->count ? place : place - 1];
        double *lane = tree_leaf(tree, place / TREE_LEAF) + place % TREE_LEAF;
        for (int64_t k = 0; k < tree->dim; k++)
            lane[k * TREE_LEAF] = points[point * tree->dim + k];
    }
}

/* A box beyond the last point gets the place of the last box, and later no potentials. */
static void enclose(const point_tree *tree, int tier, int64_t box) {
    const int64_t last = (tree->count - 1) / tree_span(tier), held = box < last ? box : last;
    for (int64_t k = 0; k < tree->dim; k++) {
        double low = INFINITY, high = -INFINITY;
        for (int lane = 0; tier == 0 && lane < TREE_LEAF; lane++) {
            const double coordinate = tree_leaf(tree, held)[k * TREE_LEAF + lane];
            low = coordinate < low ? coordinate : low;
            high = coordinate > high ? coordinate : high;
        }
        for (int member = 0; tier > 0 && member < TREE_FAN; member++) {
            const box_axis *own = &tree_box_at(tree, tier - 1, held * TREE_FAN + member)->axes[k];
            low = own->low < low ? own->low : low;
            high = own->high > high ? own->high : high;
        }
        const double centre = (low + high) / 2;
        tree_box_at(tree, tier, box)->axes[k] =
            (box_axis){low, high, centre, fmax(high - centre, centre - low), 0};
    }
}

static void fill_side(void *context, int64_t which, int rank) {
    (void)rank;
    const cost *costs = context;
    const point_tree *tree = &costs->trees[which];
    fill_leaves(tree, costs->points[which]);
    for (int tier = 0; tier < tree->tiers; tier++)
        for (int64_t box = 0; box < tree_tier_room(tree, tier); box++)
            enclose(tree, tier, box);
}

static void build(cost *costs, job *work, int threads) {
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
    progress_for(work, threads, 2, fill_side, costs);
}

static void search(const cost *costs, int which, const double *potential, nearest *found,
                   int count) {
    (void)potential; /* the leaves have them */
    costs->kernels->tree->search(&costs->trees[which], &costs->metric, costs->points[!which], found,
                                 count);
}

const cost_index tree_index = {lay_out, build, tree_fit_roofs, search};
