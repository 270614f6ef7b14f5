#include "solver/streets/heights.h"

#include <string.h>

#include "solver/progress.h"
#include "solver/streets/route.h"
#include "solver/sum.h"

void pyramid_lay_out(pyramid *all, shape finest, arena *from) {
    all->count = 0;
    for (shape grid = finest;; grid = shape_of(grid.extent)) {
        all->grids[all->count] = grid;
        for (int s = 0; s < 2; s++)
            all->weight[all->count][s] = ARENA_TAKE(from, grid.places, double);
        all->count++;
        if (grid.nodes == 1)
            break;
        for (int axis = 0; axis < GRID_AXES; axis++)
            grid.extent[axis] = (grid.extent[axis] + 1) / 2;
    }
    all->coarser_height = ARENA_TAKE(from, all->grids[all->count > 1].places, double);
}

static void sum_weights(const pyramid *all, int level) {
    const shape *fine = &all->grids[level - 1], *coarse = &all->grids[level];
    for (int s = 0; s < 2; s++)
        memset(all->weight[level][s], 0, (size_t)coarse->places * sizeof(double));
    for (int32_t k = 0; k < fine->nodes; k++) {
        const pixel own = pixel_of(fine->extent, k);
        const pixel group = {{own.at[0] / 2, own.at[1] / 2, own.at[2] / 2}};
        for (int s = 0; s < 2; s++)
            all->weight[level][s][place_of(coarse, group)] +=
                all->weight[level - 1][s][place_of(fine, own)];
    }
}

/* Linear along each axis, which keeps neighbours within 1. A whole height stands for the unit above
 * it. */
static double interpolate(const shape *coarse, const double *height, pixel own) {
    const int32_t group = place_of(coarse, (pixel){{own.at[0] / 2, own.at[1] / 2, own.at[2] / 2}});
    int32_t aside[GRID_AXES];
    for (int axis = 0; axis < GRID_AXES; axis++) {
        const int is_lower = own.at[axis] % 2 == 0;
        const int64_t other = own.at[axis] / 2 + (is_lower ? -1 : 1);
        aside[axis] =
            other >= 0 && other < coarse->extent[axis] ? coarse->step[2 * axis + is_lower] : 0;
    }
    double mean = 0;
    for (int corner = 0; corner < 1 << GRID_AXES; corner++) {
        double share = 1;
        int32_t place = group;
        for (int axis = 0; axis < GRID_AXES; axis++) {
            share *= corner >> axis & 1 ? 0.25 : 0.75;
            place += corner >> axis & 1 ? aside[axis] : 0;
        }
        mean += share * height[place];
    }
    return floor(2 * mean + 1);
}

/* Makes the network that of a level, without flow. The coarsest has the height `top`. */
static void enter_level(network *net, const pyramid *all, int level, double top) {
    const int is_coarsest = level == all->count - 1;
    if (!is_coarsest)
        memcpy(all->coarser_height, net->height, (size_t)net->grid.places * sizeof(double));
    const shape *grid = &all->grids[level];
    net->grid = *grid;
    memset(net->flow, 0, (size_t)grid->places * (size_t)grid->axes * sizeof(double));
    for (int32_t place = 0; place < grid->places; place++) {
        net->height[place] = NAN;
        net->downhill[place] = 0;
        net->distance[place] = 0;
    }
    for (int32_t k = 0; k < grid->nodes; k++) {
        const pixel own = pixel_of(grid->extent, k);
        net->nodes[k] = place_of(grid, own);
        net->height[net->nodes[k]] =
            is_coarsest ? top : interpolate(grid + 1, all->coarser_height, own);
    }
}

/* For each unit of height on a level, the log of a side's masses changes by this much. */
static double slope_of(const network *net, int which, int level) {
    return ldexp((which == 0 ? -1 : 1) / job_side(net->work, which)->lambda, level);
}

/* Finds the downhill edges, and the masses that the heights would ask for if they rose by `rise`.
 * No optimal mass is above 1, and `most` keeps a guess from drowning the others in its rounding. */
static void survey(network *net, const pyramid *all, int level, double rise, double most) {
    const double most_exponent = 700;
    const double slope[] = {slope_of(net, 0, level), slope_of(net, 1, level)};
    double height = NAN, factor[2] = {1, 1};
    for (const int32_t *node = net->nodes; node < net->nodes + net->grid.nodes; node++) {
        for (int s = 0; s < 2; s++) {
            if (net->height[*node] != height && slope[s] != 0)
                factor[s] = exp(fmin(slope[s] * (net->height[*node] + rise), most_exponent));
            const double mass = all->weight[level][s][*node] * factor[s];
            net->mass[s][*node] = mass < most ? mass : most;
        }
        height = net->height[*node];
        int downhill = 0;
        for (int direction = 0; direction < 2 * net->grid.axes; direction++)
            downhill |= (height - net->height[*node + net->grid.step[direction]] == 1) << direction;
        net->downhill[*node] = (uint8_t)downhill;
    }
}

/* Steepest ascent on whole heights, first up and then down (Kolmogorov and Shioura, 2009): the
 * nodes that gain by a step are one side of a minimum cut. That leaves each optimal height rounded
 * down. Returns 0 if it gives up. */
static int find_whole_heights(network *net, const pyramid *all, int level) {
    const double most_mass = 2;
    const district whole = {net->nodes, net->grid.nodes};
    const int64_t *extent = net->grid.extent;
    int64_t steps_left = 64 + 4 * (extent[0] + extent[1] + extent[2]); /* of which it takes a few */
    for (int rises = 1; rises >= 0; rises--)
        for (;; net->work->iterations += level == 0) {
            if (steps_left-- == 0 || progress_should_stop(net->work))
                return 0;
            survey(net, all, level, rises, most_mass);
            const leftovers left = route(net, whole);
            if (!(rises ? left.has_excess : left.has_lack))
                break;
            for (const int32_t *node = whole.nodes; node < whole.nodes + whole.count; node++)
                net->height[*node] += rises - (net->distance[*node] != CUT_OFF);
        }
    return 1;
}

/* A district whose heights lack a fraction from `low` to `high`. Its masses are for `fraction`. */
typedef struct undecided {
    district part;
    double low, fraction, high;
} undecided;

/* Moves it to where its supply meets its demand. */
static void balance(network *net, undecided *open) {
    const int32_t *nodes = open->part.nodes;
    const double slope[] = {slope_of(net, 0, 0), slope_of(net, 1, 0)};
    sum total[2] = {{0}};
    for (int s = 0; s < 2; s++)
        for (int32_t k = 0; k < open->part.count; k++)
            sum_add(&total[s], net->mass[s][nodes[k]]);
    const double way = log(sum_value(total[0]) / sum_value(total[1])) / (slope[1] - slope[0]);
    const double fraction = fmin(fmax(open->fraction + way, open->low), open->high);
    for (int s = 0; s < 2; s++) {
        const double factor = exp(slope[s] * (fraction - open->fraction));
        for (int32_t k = 0; k < open->part.count; k++)
            net->mass[s][nodes[k]] *= factor;
    }
    open->fraction = fraction;
}

/* Puts the nodes that are cut off first, parts them from the rest, and returns their number. */
static int32_t split(network *net, district part) {
    int32_t count = 0, others = 0;
    for (const int32_t *node = part.nodes; node < part.nodes + part.count; node++) {
        const int32_t own = *node;
        if (net->distance[own] == CUT_OFF) {
            part.nodes[count++] = own;
            continue;
        }
        net->queue[others++] = own;
        for (int direction = 0; direction < 2 * net->grid.axes; direction++)
            if (net->distance[own + net->grid.step[direction]] == CUT_OFF)
                net->downhill[own] &= (uint8_t) ~(1 << direction);
    }
    memcpy(part.nodes + count, net->queue, (size_t)others * sizeof *part.nodes);
    return count;
}

/* The fractions are an isotonic regression along the downhill edges, which is solved by splitting
 * (Maxwell and Muckstadt, 1985). They are rounded to multiples of `last_bit`, so that the heights
 * are exact. The larger part waits, which keeps the stack short. */
static void add_fractions(network *net, double last_bit) {
    undecided stack[MOST_GRIDS + 1] = {{{net->nodes, net->grid.nodes}, 0, 0, 1}};
    for (int count = 1; count > 0 && !progress_is_abandoned(net->work, 0);) {
        undecided open = stack[--count];
        const district part = open.part;
        balance(net, &open);
        const leftovers left = route(net, part);
        const int32_t rising = left.has_excess || left.has_lack ? split(net, part) : 0;
        if (rising == 0 || rising == part.count) {
            for (int32_t k = 0; k < part.count; k++)
                net->height[part.nodes[k]] += round(open.fraction / last_bit) * last_bit;
            continue;
        }
        const int is_smaller = 2 * rising < part.count;
        stack[count + is_smaller] =
            (undecided){{part.nodes, rising}, open.fraction, open.fraction, open.high};
        stack[count + !is_smaller] = (undecided){
            {part.nodes + rising, part.count - rising}, open.low, open.fraction, open.fraction};
        count += 2;
    }
}

int heights_find(network *net, const pyramid *all) {
    const double highest = 0x1p40; /* up to which an interpolation is exact */
    const int last = all->count - 1;
    for (int level = 1; level <= last; level++)
        sum_weights(all, level);
    const double slopes = slope_of(net, 1, 0) - slope_of(net, 0, 0);
    const double common =
        slopes > 0 ? log(net->work->sources.mass / net->work->targets.mass) / slopes : 0;
    if (!(fabs(common) < highest))
        return 0;
    for (int level = last; level >= 0; level--) {
        enter_level(net, all, level, floor(ldexp(common, -last)));
        if (!find_whole_heights(net, all, level))
            return 0;
    }
    if (slopes > 0) {
        double farthest = 0;
        for (int32_t k = 0; k < net->grid.nodes; k++)
            farthest = fmax(farthest, fabs(net->height[net->nodes[k]]));
        survey(net, all, 0, 0, INFINITY);
        add_fractions(net, ldexp(1, ilogb(farthest + 2) - 51));
    }
    return !progress_should_stop(net->work);
}
