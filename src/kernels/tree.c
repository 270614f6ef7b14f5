#include "kernels/tree.h"

#include "kernels/distance.h"
#include "kernels/scramble.h"

typedef struct query {
    const point_tree *tree;
    const metric *rule;
    const double *x;
    double ratio; /* metric_least_ratio */
    nearest *found;
    double ceiling; /* the first limit, which no bonus lets a sample exceed */
} query;

static inline double lesser(double x, double y) { return x < y ? x : y; }

INLINE vec clamp(vec x, vec low, vec high) { return v_min(v_max(x, low), high); }

/* A bound on the distance less the plane's rise, as it is summed over the coordinates. */
typedef struct plane_bound {
    vec distance, rise;
    vec size; /* of the terms, for the margin */
} plane_bound;

/* The squared and the cityblock distance separate by coordinate, so the bound is the true least:
 * at the difference where the distance's slope is the plane's. The slopes are within +-1 for the
 * second. */
INLINE plane_bound separable_bound(distance kind, query asked, const double *box) {
    plane_bound bound = {v_set(0), v_set(0), v_set(0)};
    for (int64_t k = 0; k < asked.tree->dim; k++) {
        vec x = v_set(asked.x[k]), slope = v_load(box + box_row(BOX_SLOPE, k));
        vec low = v_sub(v_load(box + box_row(BOX_LOW, k)), x);
        vec high = v_sub(v_load(box + box_row(BOX_HIGH, k)), x);
        vec best = kind == DISTANCE_SQUARED ? v_mul(slope, v_set(0.5 / asked.ratio)) : v_set(0);
        best = clamp(best, low, high);
        bound.distance = add_difference(kind, bound.distance, best);
        bound.rise = v_fma(slope, v_sub(best, low), bound.rise);
        bound.size = v_fma(v_abs(slope), v_add(v_abs(low), v_abs(high)), bound.size);
    }
    bound.distance = v_mul(bound.distance, v_set(asked.ratio));
    return bound;
}

/* A Euclidean distance is at least its projection on the direction of the box's centre. That is
 * linear, so the least is at a corner. */
INLINE plane_bound tangent_bound(query asked, const double *box) {
    vec low[TREE_MOST_DIM], high[TREE_MOST_DIM], squares = v_set(0x1p-900);
    for (int64_t k = 0; k < asked.tree->dim; k++) {
        low[k] = v_sub(v_load(box + box_row(BOX_LOW, k)), v_set(asked.x[k]));
        high[k] = v_sub(v_load(box + box_row(BOX_HIGH, k)), v_set(asked.x[k]));
        squares = add_difference(DISTANCE_SQUARED, squares, v_add(low[k], high[k]));
    }
    vec per_length = v_div(v_set(1), v_sqrt(squares));
    plane_bound bound = {v_set(0), v_set(0), v_set(0)};
    for (int64_t k = 0; k < asked.tree->dim; k++) {
        vec slope = v_load(box + box_row(BOX_SLOPE, k));
        vec direction = v_mul(v_add(low[k], high[k]), per_length);
        vec best = v_if_less(direction, slope, high[k], low[k]);
        bound.distance = v_fma(direction, best, bound.distance);
        bound.rise = v_fma(slope, v_sub(best, low[k]), bound.rise);
        bound.size =
            v_fma(v_add(v_abs(slope), v_set(1)), v_add(v_abs(low[k]), v_abs(high[k])), bound.size);
    }
    return bound;
}

/* For LANES boxes, a value that no cost less potential in them is below. */
INLINE vec bound_boxes(distance kind, query asked, const double *box) {
    /* What squares lose when they underflow. */
    const vec underflow =
        v_set(kind == DISTANCE_EUCLIDEAN ? 0x1p-500 : 0x1p-1010 * (1 + asked.ratio));
    vec apart = v_set(0);
    for (int64_t k = 0; k < asked.tree->dim; k++) {
        vec x = v_set(asked.x[k]);
        vec nearest_point =
            clamp(x, v_load(box + box_row(BOX_LOW, k)), v_load(box + box_row(BOX_HIGH, k)));
        apart = add_coordinate(kind, apart, x, nearest_point);
    }
    /* These are the steps of a point's own value, each of which keeps an order: no margin. */
    apart = finish(kind, apart);
    vec by_peak = v_sub(v_mul(apart, v_set(asked.ratio)), v_load(box + box_row(BOX_PEAK, 0)));
    plane_bound plane =
        kind == DISTANCE_EUCLIDEAN ? tangent_bound(asked, box) : separable_bound(kind, asked, box);
    vec margin = v_fma(v_add(plane.size, v_abs(plane.distance)), v_set(TREE_MARGIN), underflow);
    vec by_plane = v_sub(v_sub(v_sub(plane.distance, plane.rise), margin),
                         v_load(box + box_row(BOX_OFFSET, 0)));
    /* A plane that overflowed gives NaN, which loses here. */
    return v_if_less(apart, v_set(asked.rule->cutoff), v_max(by_plane, by_peak), v_set(INFINITY));
}

INLINE unsigned bits_below(vec values, double limit) {
    return ~v_bits_at_most(v_set(limit), values) & ((1U << LANES) - 1);
}

/* Writes the distances to a leaf's points, and returns those whose value may be below `limit`. */
INLINE unsigned measure_leaf(distance kind, query asked, int32_t leaf, double limit,
                             double *distances) {
    const int64_t dim = asked.tree->dim;
    const double *rows = tree_leaf(asked.tree, leaf), *potential = rows + dim * TREE_WIDTH;
    unsigned hits = 0;
    for (int lane = 0; lane < TREE_WIDTH; lane += LANES) {
        vec apart = v_set(0);
        for (int64_t k = 0; k < dim; k++)
            apart = add_coordinate(kind, apart, v_set(asked.x[k]),
                                   v_load(rows + k * TREE_WIDTH + lane));
        apart = finish(kind, apart);
        v_store(distances + lane, apart);
        vec least = v_sub(v_mul(apart, v_set(asked.ratio)), v_load(potential + lane));
        hits |= bits_below(least, limit) << lane;
    }
    return hits;
}

/* The same for the boxes in a box. */
INLINE unsigned bound_members(distance kind, query asked, int tier, int32_t box, double limit,
                              double *bounds) {
    const double *boxes = tree_box(asked.tree, tier - 1, (int64_t)box * TREE_WIDTH);
    unsigned open = 0;
    for (int lane = 0; lane < TREE_WIDTH; lane += LANES) {
        vec bound = bound_boxes(kind, asked, boxes + lane);
        v_store(bounds + lane, bound);
        open |= bits_below(bound, limit) << lane;
    }
    return open;
}

INLINE void search_leaf(distance kind, query asked, int32_t leaf) {
    const double *potential = tree_leaf(asked.tree, leaf) + asked.tree->dim * TREE_WIDTH;
    nearest *found = asked.found;
    double distances[TREE_WIDTH];
    unsigned hits = measure_leaf(kind, asked, leaf, found->limit, distances);
    for (; hits; hits &= hits - 1) {
        int lane = __builtin_ctz(hits);
        double cost = metric_cost(asked.rule, distances[lane]), value = cost - potential[lane];
        if (value < found->limit && (found->count == 0 || value < found->value[0]))
            found->hint = leaf;
        nearest_offer(found, asked.tree->point[leaf * TREE_WIDTH + lane], cost, value);
    }
}

static inline int lowest_lane(const double *bounds, unsigned open) {
    int best = __builtin_ctz(open);
    for (open &= open - 1; open; open &= open - 1)
        best = bounds[__builtin_ctz(open)] < bounds[best] ? __builtin_ctz(open) : best;
    return best;
}

typedef struct pending_box {
    double bound;
    int32_t tier, box;
} pending_box;

/* Depth first, and the box of the lowest bound before the others, which are not worth sorting. The
 * last search's best leaf comes before all, since searches run in an order that keeps neighbours
 * together, and a low limit prunes early. */
INLINE void search_tree(distance kind, query asked) {
    nearest *found = asked.found;
    const int32_t hint = found->hint;
    if (hint >= 0)
        search_leaf(kind, asked, hint);
    pending_box stack[TREE_MOST_TIERS * TREE_WIDTH];
    stack[0] = (pending_box){-INFINITY, asked.tree->tiers, 0};
    for (int depth = 1; depth > 0;) {
        pending_box top = stack[--depth];
        if (!(top.bound < found->limit))
            continue;
        if (top.tier == 0) {
            if (top.box != hint)
                search_leaf(kind, asked, top.box);
            continue;
        }
        double bounds[TREE_WIDTH];
        unsigned open = bound_members(kind, asked, top.tier, top.box, found->limit, bounds);
        if (!open)
            continue;
        const int best = lowest_lane(bounds, open);
        for (open &= ~(1U << best); open; open &= open - 1) {
            const int lane = __builtin_ctz(open);
            stack[depth++] = (pending_box){bounds[lane], top.tier - 1, top.box * TREE_WIDTH + lane};
        }
        stack[depth++] = (pending_box){bounds[best], top.tier - 1, top.box * TREE_WIDTH + best};
    }
}

/* A sample's noise is drawn from the top down, so that each box knows the most in it (Maddison,
 * Tarlow and Minka, 2014). One member of a box inherits its bonus. The others get about the largest
 * of as many Gumbel numbers as they have points. */
typedef struct lottery {
    uint32_t word;
    int winner;
    double inherited, step, base;
} lottery;

static lottery lottery_for(const nearest *found, int tier, int32_t box, double bonus) {
    const double log_width = 2.77, step = log_width * found->temperature;
    const uint32_t word =
        scramble(found->seed + (uint32_t)box * TREE_MOST_TIERS * 2 + (uint32_t)tier);
    return (lottery){word, (int)(word % TREE_WIDTH), bonus, step, tier * step};
}

static double bonus_of(const lottery *drawn, int lane) {
    return lane == drawn->winner
               ? drawn->inherited
               : drawn->base + drawn->step * 0x1p-32 * scramble(drawn->word + (uint32_t)lane);
}

INLINE void sample_leaf(distance kind, query asked, int32_t leaf, const lottery *drawn) {
    const double *potential = tree_leaf(asked.tree, leaf) + asked.tree->dim * TREE_WIDTH;
    double distances[TREE_WIDTH];
    for (unsigned hits =
             measure_leaf(kind, asked, leaf,
                          lesser(asked.found->limit + drawn->inherited, asked.ceiling), distances);
         hits; hits &= hits - 1) {
        const int lane = __builtin_ctz(hits);
        const double cost = metric_cost(asked.rule, distances[lane]);
        nearest_offer(asked.found, asked.tree->point[leaf * TREE_WIDTH + lane], cost,
                      cost - potential[lane] - bonus_of(drawn, lane));
    }
}

INLINE void sample_tree(distance kind, query asked) {
    nearest *found = asked.found;
    struct {
        double bound, bonus;
        int32_t tier, box;
    } stack[TREE_MOST_TIERS * TREE_WIDTH];
    stack[0].bound = -INFINITY;
    stack[0].tier = asked.tree->tiers;
    stack[0].box = 0;
    stack[0].bonus = lottery_for(found, asked.tree->tiers + 1, 0, 0).base;
    for (int depth = 1; depth > 0;) {
        if (!(stack[--depth].bound < found->limit))
            continue;
        const int32_t tier = stack[depth].tier, box = stack[depth].box;
        const lottery drawn = lottery_for(found, tier, box, stack[depth].bonus);
        if (tier == 0) {
            sample_leaf(kind, asked, box, &drawn);
            continue;
        }
        double bounds[TREE_WIDTH];
        const int base = depth;
        for (unsigned open =
                 bound_members(kind, asked, tier, box,
                               lesser(found->limit + drawn.inherited, asked.ceiling), bounds);
             open; open &= open - 1) {
            const int lane = __builtin_ctz(open);
            const double bonus = bonus_of(&drawn, lane), bound = bounds[lane] - bonus;
            if (!(bound < found->limit))
                continue;
            int place = depth++;
            for (; place > base && stack[place - 1].bound < bound; place--)
                stack[place] = stack[place - 1];
            stack[place].bound = bound;
            stack[place].bonus = bonus;
            stack[place].tier = tier - 1;
            stack[place].box = box * TREE_WIDTH + lane;
        }
    }
}

INLINE void search_or_sample(distance kind, query asked) {
    if (asked.found->temperature > 0)
        sample_tree(kind, asked);
    else
        search_tree(kind, asked);
}

static void search(const point_tree *tree, const metric *rule, const double *x, nearest *found) {
    const query asked = {tree, rule, x, metric_least_ratio(rule), found, found->limit};
    if (rule->kind == DISTANCE_SQUARED)
        search_or_sample(DISTANCE_SQUARED, asked);
    else if (rule->kind == DISTANCE_EUCLIDEAN)
        search_or_sample(DISTANCE_EUCLIDEAN, asked);
    else
        search_or_sample(DISTANCE_CITYBLOCK, asked);
}

const tree_kernels SIMD_NAME(tree_kernels) = {search};
