/* A packet of neighbouring points, one in each lane, goes through the tree together. They open
 * mostly the same boxes, and their lists are kept without a branch. */
#include "kernels/tree.h"

#include "kernels/distance.h"
#include "kernels/scramble.h"

typedef struct packet {
    const point_tree *tree;
    const metric *rule;
    double ratio; /* metric_least_ratio */
    int wanted;
    uint32_t seed;
    vec x[TREE_MOST_DIM];
    vec limit, slack, temperature;
    vec ceiling; /* the first limit, which no bonus lets a sample exceed */
    vec value[NEAREST_MOST], place[NEAREST_MOST];
} packet;

INLINE vec clamp(vec x, double low, double high) {
    return v_min(v_max(x, v_set(low)), v_set(high));
}

INLINE unsigned bits_below(vec values, vec limit) {
    return ~v_bits_at_most(limit, values) & ((1U << LANES) - 1);
}

/* ---- Bounds of the cost less a box's roof, but for its offset ---- */

/* It separates by coordinate, into parabolas. */
INLINE vec squared_bound(const packet *asked, const tree_box *box, int64_t dim) {
    vec squares = v_set(0), gain = v_set(0);
    for (int64_t k = 0; k < dim; k++) {
        const box_axis *axis = &box->axes[k];
        const vec z = v_sub(asked->x[k], v_set(axis->centre));
        const vec pull = v_fma(z, v_set(2 * asked->ratio), v_set(axis->slope));
        const vec w = clamp(v_mul(pull, v_set(box->half_inverse)), -axis->half, axis->half);
        squares = v_fma(z, z, squares);
        gain = v_fma(w, v_fma(w, v_set(-box->flat), pull), gain);
    }
    return v_sub(v_mul(squares, v_set(asked->ratio * (1 - 2 * TREE_MARGIN))), gain);
}

/* The slopes are within +-1, so the least is at the nearest point. */
INLINE vec cityblock_bound(const packet *asked, const tree_box *box, int64_t dim) {
    vec apart = v_set(0), rise = v_set(0);
    for (int64_t k = 0; k < dim; k++) {
        const box_axis *axis = &box->axes[k];
        const vec z = v_sub(asked->x[k], v_set(axis->centre));
        const vec w = clamp(z, -axis->half, axis->half);
        apart = add_coordinate(DISTANCE_CITYBLOCK, apart, z, w);
        rise = v_fma(w, v_set(axis->slope), rise);
    }
    return v_sub(v_mul(apart, v_set(1 - TREE_MARGIN)), rise);
}

/* A distance is at least its projection on the direction of the box's centre. That is linear, so
 * the least is at a corner. */
INLINE vec euclidean_bound(const packet *asked, const tree_box *box, int64_t dim) {
    vec squares = v_set(0x1p-1000), gain = v_set(0);
    for (int64_t k = 0; k < dim; k++)
        squares =
            add_coordinate(DISTANCE_SQUARED, squares, asked->x[k], v_set(box->axes[k].centre));
    const vec length = v_sqrt(squares);
    for (int64_t k = 0; k < dim; k++) {
        const box_axis *axis = &box->axes[k];
        const vec z = v_sub(asked->x[k], v_set(axis->centre));
        gain = v_fma(v_abs(v_fma(length, v_set(axis->slope), z)), v_set(axis->half), gain);
    }
    return v_sub(v_mul(length, v_set(1 - TREE_MARGIN)), v_div(gain, length));
}

/* A value that no cost less potential in the box is below. */
INLINE vec bound_box(distance kind, const packet *asked, const tree_box *box, int64_t dim) {
    const vec by_roof = v_sub(kind == DISTANCE_SQUARED     ? squared_bound(asked, box, dim)
                              : kind == DISTANCE_CITYBLOCK ? cityblock_bound(asked, box, dim)
                                                           : euclidean_bound(asked, box, dim),
                              v_set(box->offset));
    const vec bound = v_max(by_roof, v_set(-INFINITY)); /* a roof that overflowed gives NaN */
    if (asked->rule->cutoff == INFINITY)
        return bound;
    /* These are the steps of a point's own distance, each of which keeps an order: no margin. */
    vec apart = v_set(0);
    for (int64_t k = 0; k < dim; k++)
        apart = add_coordinate(kind, apart, asked->x[k],
                               clamp(asked->x[k], box->axes[k].low, box->axes[k].high));
    return v_if_less(finish(kind, apart), v_set(asked->rule->cutoff), bound, v_set(INFINITY));
}

/* ---- Samples ---- */

/* The noise is drawn from the top down, so that each box knows the most in it (Maddison, Tarlow and
 * Minka, 2014). One member of a box inherits its bonus. The others get about the largest of as many
 * Gumbel numbers as they have points. Bonuses are in temperatures. */
static void draw_bonuses(uint32_t seed, int tier, int32_t box, double inherited, double *bonus) {
    const double log_fan = 1.386, log_leaf = 2.773;
    const int count = tier == 0 ? TREE_LEAF : TREE_FAN;
    const double least = tier == 0 ? 0 : log_leaf + (tier - 1) * log_fan;
    const double step = 0x1p-32 * (tier == 0 ? log_leaf : log_fan);
    const uint32_t word = scramble(seed + (uint32_t)box * TREE_MOST_TIERS * 2 + (uint32_t)tier);
    for (int k = 0; k < count; k++)
        bonus[k] = least + step * scramble(word + (uint32_t)k);
    bonus[word % (uint32_t)count] = inherited;
}

INLINE vec with_bonus(const packet *asked, vec value, vec bonus) {
    return v_if_less(value, asked->ceiling, v_sub(value, v_mul(bonus, asked->temperature)),
                     v_set(INFINITY));
}

/* ---- Leaves ---- */

INLINE void enter(packet *asked, vec value, double place) {
    value = v_if_less(value, asked->limit, value, v_set(INFINITY));
    vec later = v_set(place); /* what a slot gets if the value lies before the next */
    for (int k = 0; k < asked->wanted; k++) {
        const vec held = asked->value[k], held_place = asked->place[k];
        asked->place[k] = v_if_less(value, held, later, held_place);
        later = v_if_less(value, held, held_place, later);
        asked->value[k] = v_min(value, held);
        value = v_max(held, value);
    }
    asked->limit = v_min(v_sub(asked->value[asked->wanted - 1], asked->slack), asked->limit);
}

INLINE vec cost_of(const metric *rule, vec apart) {
    if (rule->wfr_radius == 0)
        return v_if_less(apart, v_set(rule->cutoff), apart, v_set(INFINITY));
    double lanes[LANES];
    v_store(lanes, apart);
    for (int lane = 0; lane < LANES; lane++)
        lanes[lane] = metric_cost(rule, lanes[lane]);
    return v_load(lanes);
}

/* Where a point's value is below `limit`, so is this. For Euclidean distances it takes no root, and
 * is below 0 but for underflow. */
INLINE vec rough_value(distance kind, const packet *asked, vec sum, double potential, vec limit) {
    if (kind != DISTANCE_EUCLIDEAN)
        return v_sub(kind == DISTANCE_SQUARED ? v_mul(sum, v_set(asked->ratio)) : sum,
                     v_set(potential));
    const vec reach = v_add(limit, v_set(potential));
    return v_sub(v_mul(sum, v_set(1 - TREE_MARGIN)), v_mul(reach, v_abs(reach)));
}

INLINE void search_leaf(distance kind, int samples, int64_t dim, packet *asked, int32_t leaf,
                        double inherited) {
    const double *rows = tree_leaf(asked->tree, leaf), *potential = rows + dim * TREE_LEAF;
    const vec limit =
        samples ? v_min(v_fma(v_set(inherited), asked->temperature, asked->limit), asked->ceiling)
                : asked->limit;
    const vec bar = kind == DISTANCE_EUCLIDEAN ? v_set(0x1p-1000) : limit;
    vec sums[TREE_LEAF], rough[TREE_LEAF], least[] = {bar, bar};
    for (int first = 0; first < TREE_LEAF; first += TREE_FAN) {
        vec sum[TREE_FAN] = {0};
        for (int64_t k = 0; k < dim; k++)
            for (int j = 0; j < TREE_FAN; j++)
                sum[j] = add_coordinate(kind, sum[j], asked->x[k],
                                        v_set(rows[k * TREE_LEAF + first + j]));
        for (int j = 0; j < TREE_FAN; j++) {
            sums[first + j] = sum[j];
            rough[first + j] = rough_value(kind, asked, sum[j], potential[first + j], limit);
            least[j % 2] = v_min(rough[first + j], least[j % 2]);
        }
    }
    if (!bits_below(v_min(least[0], least[1]), bar))
        return;
    unsigned hits = 0;
    for (int j = 0; j < TREE_LEAF; j++)
        hits |= (unsigned)(bits_below(rough[j], bar) != 0) << j;
    /* Each lane sees the leaf's bonuses turned by its number, and so draws other points. */
    double bonus[TREE_LEAF + LANES];
    if (samples) {
        draw_bonuses(asked->seed, 0, leaf, inherited, bonus);
        memcpy(bonus + TREE_LEAF, bonus, LANES * sizeof *bonus);
    }
    for (; hits; hits &= hits - 1) {
        const int j = __builtin_ctz(hits);
        vec value = v_sub(cost_of(asked->rule, finish(kind, sums[j])), v_set(potential[j]));
        value = samples ? with_bonus(asked, value, v_load(bonus + j)) : value;
        enter(asked, value, leaf * TREE_LEAF + j);
    }
}

/* ---- The descent ---- */

typedef struct pending_box {
    double bound[LANES], bonus;
    int32_t tier, box;
} pending_box;

/* Depth first, in the order of the first lane that opens a box. The last packet's best leaf comes
 * before all, since a low limit prunes early. */
INLINE void search_tree(distance kind, int samples, int64_t dim, packet *asked, int32_t hint) {
    const point_tree *tree = asked->tree;
    if (hint >= 0)
        search_leaf(kind, 0, dim, asked, hint, 0);
    pending_box stack[TREE_MOST_TIERS * TREE_FAN];
    double bonus[TREE_FAN] = {0};
    if (samples)
        draw_bonuses(asked->seed, tree->tiers + 1, 0, 0, bonus);
    stack[0] = (pending_box){.bonus = fmax(bonus[0], bonus[1]), .tier = tree->tiers};
    v_store(stack[0].bound, v_set(-INFINITY));
    for (int depth = 1; depth > 0;) {
        const pending_box *top = &stack[--depth];
        const unsigned lanes = bits_below(v_load(top->bound), asked->limit);
        const int32_t tier = top->tier, box = top->box;
        if (!lanes || (tier == 0 && box == hint))
            continue;
        if (tier == 0) {
            search_leaf(kind, samples, dim, asked, box, top->bonus);
            continue;
        }
        if (samples)
            draw_bonuses(asked->seed, tier, box, top->bonus, bonus);
        double bounds[TREE_FAN][LANES];
        unsigned open = 0;
        for (int k = 0; k < TREE_FAN; k++) {
            vec bound =
                bound_box(kind, asked, tree_box_at(tree, tier - 1, box * TREE_FAN + k), dim);
            bound = samples ? with_bonus(asked, bound, v_set(bonus[k])) : bound;
            v_store(bounds[k], bound);
            open |= (unsigned)(bits_below(bound, asked->limit) != 0) << k;
        }
        const int leader = __builtin_ctz(lanes), base = depth;
        for (; open; open &= open - 1) {
            const int k = __builtin_ctz(open);
            int place = depth++;
            for (; place > base && stack[place - 1].bound[leader] < bounds[k][leader]; place--)
                stack[place] = stack[place - 1];
            v_store(stack[place].bound, v_load(bounds[k]));
            stack[place].bonus = bonus[k];
            stack[place].tier = tier - 1;
            stack[place].box = box * TREE_FAN + k;
        }
    }
}

/* Constant arguments give the usual cases loops of their own. */
INLINE void search_in_dimensions(distance kind, int samples, packet *asked, int32_t hint) {
    if (asked->tree->dim == 2)
        search_tree(kind, samples, 2, asked, hint);
    else if (asked->tree->dim == 3)
        search_tree(kind, samples, 3, asked, hint);
    else
        search_tree(kind, samples, asked->tree->dim, asked, hint);
}

/* A short packet repeats its last point. */
static void load_packet(packet *asked, const double *points, const nearest *found, int count) {
    double x[TREE_MOST_DIM][LANES], limit[LANES], slack[LANES], temperature[LANES];
    const int64_t dim = asked->tree->dim;
    for (int lane = 0; lane < LANES; lane++) {
        const nearest *own = &found[lane < count ? lane : count - 1];
        for (int64_t k = 0; k < dim; k++)
            x[k][lane] = points[own->point * dim + k];
        limit[lane] = lane < count ? own->limit : -INFINITY;
        slack[lane] = own->slack;
        temperature[lane] = own->temperature;
    }
    for (int64_t k = 0; k < dim; k++)
        asked->x[k] = v_load(x[k]);
    asked->limit = asked->ceiling = v_load(limit);
    asked->slack = v_load(slack);
    asked->temperature = v_load(temperature);
    asked->wanted = found->wanted;
    asked->seed = found->temperature > 0 ? found->seed : 0;
    for (int k = 0; k < asked->wanted; k++) {
        asked->value[k] = v_set(INFINITY);
        asked->place[k] = v_set(0);
    }
}

/* Returns the best leaf of the last point, or -1. */
INLINE int32_t store_packet(distance kind, const packet *asked, nearest *found, int count) {
    const point_tree *tree = asked->tree;
    double value[LANES], place[LANES], cost[LANES], y[TREE_MOST_DIM][LANES];
    int32_t best = -1;
    v_store(value, asked->limit);
    for (int lane = 0; lane < count; lane++)
        found[lane].limit = value[lane];
    for (int k = 0; k < asked->wanted && bits_below(asked->value[k], v_set(INFINITY)); k++) {
        v_store(value, asked->value[k]);
        v_store(place, asked->place[k]);
        for (int lane = 0; lane < LANES; lane++) {
            const int32_t at = (int32_t)place[lane];
            for (int64_t axis = 0; axis < tree->dim; axis++)
                y[axis][lane] = tree_leaf(tree, at / TREE_LEAF)[axis * TREE_LEAF + at % TREE_LEAF];
        }
        vec sum = v_set(0);
        for (int64_t axis = 0; axis < tree->dim; axis++)
            sum = add_coordinate(kind, sum, asked->x[axis], v_load(y[axis]));
        v_store(cost, cost_of(asked->rule, finish(kind, sum)));
        for (int lane = 0; lane < count; lane++) {
            found[lane].value[k] = value[lane];
            found[lane].cost[k] = cost[lane];
            found[lane].partner[k] = tree->point[(int32_t)place[lane]];
            found[lane].count += value[lane] < INFINITY;
        }
        best = k == 0 && value[count - 1] < INFINITY ? (int32_t)place[count - 1] / TREE_LEAF : best;
    }
    return best;
}

INLINE void search_all(distance kind, packet *asked, const double *points, nearest *found,
                       int count) {
    int32_t hint = -1;
    for (int lanes; count > 0; count -= lanes, found += lanes) {
        lanes = count < LANES ? count : LANES;
        load_packet(asked, points, found, lanes);
        if (found->temperature > 0)
            search_in_dimensions(kind, 1, asked, -1);
        else
            search_in_dimensions(kind, 0, asked, hint);
        hint = store_packet(kind, asked, found, lanes);
    }
}

static void search(const point_tree *tree, const metric *rule, const double *points, nearest *found,
                   int count) {
    packet asked = {.tree = tree, .rule = rule, .ratio = metric_least_ratio(rule)};
    if (rule->kind == DISTANCE_SQUARED)
        search_all(DISTANCE_SQUARED, &asked, points, found, count);
    else if (rule->kind == DISTANCE_EUCLIDEAN)
        search_all(DISTANCE_EUCLIDEAN, &asked, points, found, count);
    else
        search_all(DISTANCE_CITYBLOCK, &asked, points, found, count);
}

const tree_kernels SIMD_NAME(tree_kernels) = {search};
