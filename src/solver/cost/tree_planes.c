/* Bounds the potentials in each box of a tree. They have a steep slope, so their largest alone
 * prunes poorly. The slope comes from least squares, and may be anything: the offset is then raised
 * until the plane is above every point, with a margin for its rounding. */
#include "solver/cost/tree.h"

#include "solver/progress.h"

/* Of (y - low, potential - peak) over the points that have a potential. */
typedef struct moments {
    double count, mean[TREE_MOST_DIM + 1], products[TREE_MOST_DIM][TREE_MOST_DIM + 1];
} moments;

typedef struct box_fit {
    const point_tree *tree;
    int64_t first_leaf, end_leaf;
    double low[TREE_MOST_DIM], slope[TREE_MOST_DIM], peak;
} box_fit;

static const double *potentials_of(const point_tree *tree, int64_t leaf) {
    return tree_leaf(tree, leaf) + tree->dim * TREE_WIDTH;
}

static double find_peak(const box_fit *fit) {
    double peak = -INFINITY;
    for (int64_t leaf = fit->first_leaf; leaf < fit->end_leaf; leaf++)
        for (int lane = 0; lane < TREE_WIDTH; lane++) {
            double potential = potentials_of(fit->tree, leaf)[lane];
            peak = potential > peak ? potential : peak;
        }
    return peak;
}

static void sample_moments(const box_fit *fit, moments *sums) {
    enum { SAMPLE = 64 };
    const int64_t dim = fit->tree->dim, places = (fit->end_leaf - fit->first_leaf) * TREE_WIDTH;
    for (int64_t place = 0; place < places; place += (places / SAMPLE) | 1) {
        const double *lane =
            tree_leaf(fit->tree, fit->first_leaf + place / TREE_WIDTH) + place % TREE_WIDTH;
        double values[TREE_MOST_DIM + 1];
        values[dim] = lane[dim * TREE_WIDTH] - fit->peak;
        if (values[dim] == -INFINITY)
            continue;
        for (int64_t k = 0; k < dim; k++)
            values[k] = lane[k * TREE_WIDTH] - fit->low[k];
        sums->count++;
        sums->mean[dim] += values[dim];
        for (int64_t k = 0; k < dim; k++) {
            sums->mean[k] += values[k];
            for (int64_t l = k; l <= dim; l++)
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

/* Gaussian elimination on the normal equations. A small ridge keeps flat directions level. */
static void fit_slope(box_fit *fit, distance kind) {
    const double ridge = 1e-4;
    const int64_t dim = fit->tree->dim;
    moments sums;
    sums.count = sums.mean[dim] = 0;
    for (int64_t k = 0; k < dim; k++) {
        sums.mean[k] = 0;
        for (int64_t l = k; l <= dim; l++)
            sums.products[k][l] = 0;
    }
    sample_moments(fit, &sums);
    double trace = 0;
    for (int64_t k = 0; k < dim; k++) {
        for (int64_t l = k; l <= dim; l++)
            sums.products[k][l] -= sums.mean[k] * sums.mean[l] / sums.count;
        trace += sums.products[k][k];
    }
    for (int64_t k = 0; k < dim; k++) {
        sums.products[k][k] += ridge * trace;
        for (int64_t row = k + 1; row < dim; row++) {
            double factor = sums.products[k][row] / sums.products[k][k];
            for (int64_t l = row; l <= dim; l++)
                sums.products[row][l] -= factor * sums.products[k][l];
        }
    }
    for (int64_t k = dim - 1; k >= 0; k--) {
        double rest = sums.products[k][dim];
        for (int64_t l = k + 1; l < dim; l++)
            rest -= sums.products[k][l] * fit->slope[l];
        fit->slope[k] = usable_slope(kind, rest / sums.products[k][k]);
    }
}

/* The margin for the slope's terms is the search's. */
static double find_offset(const box_fit *fit) {
    double offset = -INFINITY;
    for (int64_t leaf = fit->first_leaf; leaf < fit->end_leaf; leaf++) {
        const double *rows = tree_leaf(fit->tree, leaf),
                     *potential = potentials_of(fit->tree, leaf);
        double rise[TREE_WIDTH] = {0};
        for (int64_t k = 0; k < fit->tree->dim; k++)
            for (int lane = 0; lane < TREE_WIDTH; lane++)
                rise[lane] += fit->slope[k] * (rows[k * TREE_WIDTH + lane] - fit->low[k]);
        for (int lane = 0; lane < TREE_WIDTH; lane++)
            offset = potential[lane] - rise[lane] > offset ? potential[lane] - rise[lane] : offset;
    }
    return offset + TREE_MARGIN * fabs(offset);
}

typedef struct plane_pass {
    const point_tree *tree;
    const double *potential;
    distance kind;
    int tier;
} plane_pass;

static void take_potentials(const plane_pass *pass, int64_t leaf) {
    const point_tree *tree = pass->tree;
    double *row = tree_leaf(tree, leaf) + tree->dim * TREE_WIDTH;
    for (int64_t lane = 0, place = leaf * TREE_WIDTH; lane < TREE_WIDTH; lane++, place++)
        row[lane] = place < tree->count ? pass->potential[tree->point[place]] : -INFINITY;
}

static void fit_group(void *context, int64_t group, int rank) {
    (void)rank;
    const plane_pass *pass = context;
    const point_tree *tree = pass->tree;
    const int64_t leaves = cost_padded(tree->count) / TREE_WIDTH,
                  span = tree_span(pass->tier) / TREE_WIDTH;
    for (int64_t box = group * TREE_WIDTH; box < (group + 1) * TREE_WIDTH; box++) {
        double *rows = tree_box(tree, pass->tier, box);
        box_fit fit = {.tree = tree,
                       .first_leaf = box * span,
                       .end_leaf = (box + 1) * span < leaves ? (box + 1) * span : leaves};
        if (pass->tier == 0 && box < leaves)
            take_potentials(pass, box);
        for (int64_t k = 0; k < tree->dim; k++)
            fit.low[k] = rows[box_row(BOX_LOW, k)];
        rows[box_row(BOX_PEAK, 0)] = fit.peak = find_peak(&fit);
        if (isfinite(fit.peak))
            fit_slope(&fit, pass->kind);
        rows[box_row(BOX_OFFSET, 0)] = isfinite(fit.peak) ? find_offset(&fit) : fit.peak;
        for (int64_t k = 0; k < tree->dim; k++)
            rows[box_row(BOX_SLOPE, k)] = fit.slope[k];
    }
}

void tree_fit_planes(const cost *costs, job *work, int threads, int which,
                     const double *potential) {
    plane_pass pass = {&costs->trees[which], potential, costs->metric.kind, 0};
    for (; pass.tier < pass.tree->tiers; pass.tier++)
        progress_for(work, threads, tree_tier_room(pass.tree, pass.tier) / TREE_WIDTH, fit_group,
                     &pass);
}
