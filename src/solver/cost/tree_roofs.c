/* Bounds the potentials in each box of a tree by a roof: a plane, or for squared distances a
 * paraboloid. They have a steep slope, so their largest alone would prune poorly. Where a plan
 * spreads mass out, they also curve almost as the cost does, and a plane would hide all that is
 * left. The shape comes from least squares, and may be anything: the offset is then raised until
 * the roof is above every point. */
#include "solver/cost/tree.h"

#include "solver/progress.h"

enum { MOST_TERMS = TREE_MOST_DIM + 1 };

/* Of the terms, and then the potential less its peak. The terms are the coordinates in units of the
 * box's size, and for a paraboloid the sum of their squares. */
typedef struct moments {
    double count, total[MOST_TERMS + 1], products[MOST_TERMS][MOST_TERMS + 1];
} moments;

typedef struct box_fit {
    const point_tree *tree;
    const metric *rule;
    tree_box *box;
    int64_t first_leaf, end_leaf, terms;
    double curvature;
} box_fit;

static double *potentials_of(const point_tree *tree, int64_t leaf) {
    return tree_leaf(tree, leaf) + tree->dim * TREE_LEAF;
}

static void sample_moments(const box_fit *fit, double per_size, moments *sums) {
    enum { SAMPLE = 32 };
    const int64_t dim = fit->tree->dim, terms = fit->terms;
    const int64_t places = (fit->end_leaf - fit->first_leaf) * TREE_LEAF;
    for (int64_t place = 0; place < places; place += (places / SAMPLE) | 1) {
        const double *lane =
            tree_leaf(fit->tree, fit->first_leaf + place / TREE_LEAF) + place % TREE_LEAF;
        if (lane[dim * TREE_LEAF] == -INFINITY)
            continue;
        double values[MOST_TERMS + 1], squares = 0;
        for (int64_t k = 0; k < dim; k++) {
            values[k] = (lane[k * TREE_LEAF] - fit->box->axes[k].centre) * per_size;
            squares += values[k] * values[k];
        }
        values[dim] = squares;
        values[terms] = lane[dim * TREE_LEAF] - fit->box->peak;
        sums->count++;
        sums->total[terms] += values[terms];
        for (int64_t k = 0; k < terms; k++) {
            sums->total[k] += values[k];
            for (int64_t l = k; l <= terms; l++)
                sums->products[k][l] += values[k] * values[l];
        }
    }
}

/* No potential rises faster than the distance. Under cityblock most rise just as fast, and only the
 * very slope can prune the pairs that then tie. */
static double usable_slope(distance kind, double slope) {
    const double steepest = kind == DISTANCE_SQUARED ? 1e152 : 1; /* times a coordinate is finite */
    const double snapped = kind == DISTANCE_CITYBLOCK ? 0.9 : steepest;
    return !isfinite(slope) ? 0 : fabs(slope) < snapped ? slope : copysign(steepest, slope);
}

/* The cost less the roof must stay convex. A roof that curved down would bound no better, since the
 * box's corners then decide. */
static double usable_curvature(const metric *rule, double curvature) {
    const double most = 1 - 0x1p-20;
    return curvature > 0 ? fmin(curvature, most * metric_least_ratio(rule)) : 0;
}

/* Gaussian elimination on the normal equations. A small ridge keeps flat directions level. */
static void fit_shape(box_fit *fit) {
    const double ridge = 1e-6;
    const int64_t dim = fit->tree->dim, terms = fit->terms;
    double size = 0, factors[MOST_TERMS];
    for (int64_t k = 0; k < dim; k++)
        size += fit->box->axes[k].half;
    moments sums;
    sums.count = sums.total[terms] = 0;
    for (int64_t k = 0; k < terms; k++) {
        sums.total[k] = 0;
        for (int64_t l = k; l <= terms; l++)
            sums.products[k][l] = 0;
    }
    sample_moments(fit, 1 / size, &sums);
    for (int64_t k = 0; k < terms; k++)
        for (int64_t l = k; l <= terms; l++)
            sums.products[k][l] -= sums.total[k] * sums.total[l] / sums.count;
    for (int64_t k = 0; k < terms; k++) {
        sums.products[k][k] += k < dim ? ridge : ridge * ridge;
        for (int64_t row = k + 1; row < terms; row++) {
            const double factor = sums.products[k][row] / sums.products[k][k];
            for (int64_t l = row; l <= terms; l++)
                sums.products[row][l] -= factor * sums.products[k][l];
        }
    }
    for (int64_t k = terms - 1; k >= 0; k--) {
        double rest = sums.products[k][terms];
        for (int64_t l = k + 1; l < terms; l++)
            rest -= sums.products[k][l] * factors[l];
        const double slope = rest / sums.products[k][k] / size;
        if (k == dim) {
            fit->curvature = usable_curvature(fit->rule, slope / size);
            factors[k] = fit->curvature * size * size;
        } else {
            fit->box->axes[k].slope = usable_slope(fit->rule->kind, slope);
            factors[k] = fit->box->axes[k].slope * size;
        }
    }
}

static double highest_rest(const box_fit *fit) {
    double highest[TREE_LEAF], most = -INFINITY;
    for (int lane = 0; lane < TREE_LEAF; lane++)
        highest[lane] = -INFINITY;
    for (int64_t leaf = fit->first_leaf; leaf < fit->end_leaf; leaf++) {
        const double *rows = tree_leaf(fit->tree, leaf),
                     *potential = potentials_of(fit->tree, leaf);
        double rise[TREE_LEAF] = {0};
        for (int64_t k = 0; k < fit->tree->dim; k++)
            for (int lane = 0; lane < TREE_LEAF; lane++) {
                const double w = rows[k * TREE_LEAF + lane] - fit->box->axes[k].centre;
                rise[lane] += w * (fit->box->axes[k].slope + fit->curvature * w);
            }
        for (int lane = 0; lane < TREE_LEAF; lane++) {
            const double rest = potential[lane] - rise[lane];
            highest[lane] = rest > highest[lane] ? rest : highest[lane];
        }
    }
    for (int lane = 0; lane < TREE_LEAF; lane++)
        most = highest[lane] > most ? highest[lane] : most;
    return most;
}

/* The margin also covers what squares lose when they underflow. A roof whose terms overflow gets
 * an offset of NaN or inf, and bounds nothing. */
static void set_offset(const box_fit *fit) {
    tree_box *box = fit->box;
    const double ratio = metric_least_ratio(fit->rule), rest = highest_rest(fit);
    double size = fabs(rest);
    for (int64_t k = 0; k < fit->tree->dim; k++) {
        const double half = box->axes[k].half;
        size += half * (fabs(box->axes[k].slope) +
                        (fit->rule->kind == DISTANCE_SQUARED ? 4 * ratio * half : 1));
    }
    const double underflow =
        fit->rule->kind == DISTANCE_EUCLIDEAN ? 0x1p-490 : 0x1p-1000 * (1 + ratio);
    box->flat = ratio - fit->curvature;
    box->half_inverse = 0.5 / box->flat;
    box->offset = box->peak == -INFINITY ? -INFINITY : rest + TREE_MARGIN * size + underflow;
}

typedef struct roof_pass {
    const point_tree *tree;
    const metric *rule;
    const double *potential;
    int tier;
} roof_pass;

static double take_potentials(const roof_pass *pass, int64_t leaf) {
    const point_tree *tree = pass->tree;
    double *row = potentials_of(tree, leaf), peak = -INFINITY;
    for (int64_t lane = 0, place = leaf * TREE_LEAF; lane < TREE_LEAF; lane++, place++) {
        row[lane] = place < tree->count ? pass->potential[tree->point[place]] : -INFINITY;
        peak = row[lane] > peak ? row[lane] : peak;
    }
    return peak;
}

static double peak_of_members(const point_tree *tree, int tier, int64_t box) {
    double peak = -INFINITY;
    for (int k = 0; k < TREE_FAN; k++)
        peak = fmax(peak, tree_box_at(tree, tier - 1, box * TREE_FAN + k)->peak);
    return peak;
}

/* A box holds only the points that have a potential. Its roof would run wild far from those. */
static box_axis enclose(const point_tree *tree, int tier, int64_t box, int64_t axis) {
    double low = INFINITY, high = -INFINITY;
    for (int lane = 0; tier == 0 && lane < TREE_LEAF; lane++) {
        const double coordinate = tree_leaf(tree, box)[axis * TREE_LEAF + lane];
        const int counts = potentials_of(tree, box)[lane] > -INFINITY;
        low = counts && coordinate < low ? coordinate : low;
        high = counts && coordinate > high ? coordinate : high;
    }
    for (int k = 0; tier > 0 && k < TREE_FAN; k++) {
        const tree_box *member = tree_box_at(tree, tier - 1, box * TREE_FAN + k);
        const box_axis *own = &member->axes[axis];
        low = member->peak > -INFINITY && own->low < low ? own->low : low;
        high = member->peak > -INFINITY && own->high > high ? own->high : high;
    }
    const double centre = (low + high) / 2;
    return (box_axis){low, high, centre, fmax(high - centre, centre - low), 0};
}

static void fit_box(const roof_pass *pass, int64_t number) {
    const point_tree *tree = pass->tree;
    const int64_t leaves = tree_leaf_count(tree), span = tree_span(pass->tier) / TREE_LEAF;
    tree_box *box = tree_box_at(tree, pass->tier, number);
    box_fit fit = {.tree = tree,
                   .rule = pass->rule,
                   .box = box,
                   .terms = tree->dim + (pass->rule->kind == DISTANCE_SQUARED),
                   .first_leaf = number * span,
                   .end_leaf = (number + 1) * span < leaves ? (number + 1) * span : leaves};
    box->peak = fit.first_leaf >= leaves ? -INFINITY
                : pass->tier == 0        ? take_potentials(pass, number)
                                         : peak_of_members(tree, pass->tier, number);
    for (int64_t k = 0; k < tree->dim; k++)
        box->axes[k] = box->peak > -INFINITY ? enclose(tree, pass->tier, number, k) : (box_axis){0};
    if (isfinite(box->peak))
        fit_shape(&fit);
    set_offset(&fit);
}

/* About as much work on every tier. */
static int64_t boxes_per_item(int tier) {
    enum { POINTS = 1024 };
    return (POINTS + tree_span(tier) - 1) / tree_span(tier);
}

static void fit_item(void *context, int64_t item, int rank) {
    (void)rank;
    const roof_pass *pass = context;
    const int64_t count = boxes_per_item(pass->tier), room = tree_tier_room(pass->tree, pass->tier);
    for (int64_t box = item * count; box < (item + 1) * count && box < room; box++)
        fit_box(pass, box);
}

void tree_fit_roofs(const cost *costs, job *work, int threads, int which, const double *potential) {
    roof_pass pass = {&costs->trees[which], &costs->metric, potential, 0};
    for (; pass.tier < pass.tree->tiers; pass.tier++) {
        const int64_t count = boxes_per_item(pass.tier);
        progress_for(work, threads, (tree_tier_room(pass.tree, pass.tier) + count - 1) / count,
                     fit_item, &pass);
    }
}
