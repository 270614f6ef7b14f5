/* The best potentials on the edges of a tree are an isotonic regression: a source may not rise past
 * a target next to it. It is solved by splitting. Move the whole block to where its supply meets
 * its demand. If no flow is then negative, it is done. Otherwise some part gains by rising further
 * and the rest by sinking, the edges between them stay slack for good, and each piece is a block of
 * its own. */
#include "solver/auto/forest.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "solver/sum.h"

typedef struct balancing {
    forest *trees;
    double reach;
    int32_t pending;            /* blocks on the stack */
    int32_t *roots, root_count; /* the trees to balance, each by the node to root it at */
    balance_report report;
} balancing;

static double log_mass(const forest *trees, int32_t node, double shift) {
    const level *at = trees->at;
    double rate = at->rate[!forest_is_source(trees, node)];
    return at->log_weight[node] -
           (rate > 0 ? forest_sign(trees, node) * (trees->height[node] + shift) * rate : 0);
}

/* log(supply / demand), for masses beyond the range of a double. */
static double imbalance_by_logs(const forest *trees, const balance_block *part) {
    const int32_t *nodes = trees->order + part->first;
    double largest[2] = {-INFINITY, -INFINITY}, total[2] = {0, 0};
    for (int32_t k = 0; k < part->count; k++) {
        int s = !forest_is_source(trees, nodes[k]);
        largest[s] = fmax(largest[s], log_mass(trees, nodes[k], part->shift));
    }
    for (int32_t k = 0; k < part->count; k++) {
        int s = !forest_is_source(trees, nodes[k]);
        total[s] += exp(log_mass(trees, nodes[k], part->shift) - largest[s]);
    }
    double imbalance = (largest[0] - largest[1]) + log(total[0] / total[1]);
    return isnan(imbalance) ? 0 : imbalance;
}

static void set_masses_by_logs(forest *trees, balance_block *part) {
    const int32_t *nodes = trees->order + part->first;
    part->log_scale = -DBL_MAX;
    for (int32_t k = 0; k < part->count; k++)
        part->log_scale = fmax(part->log_scale, log_mass(trees, nodes[k], part->shift));
    for (int32_t k = 0; k < part->count; k++)
        trees->mass[nodes[k]] = exp(log_mass(trees, nodes[k], part->shift) - part->log_scale);
}

static int is_moderate(double mass) { return mass > 1e-200 && mass < 1e200; }

/* Moves a block to its balance, or as far as it may go. Gives the factors by which each side's
 * masses are still to be multiplied, and returns the direction in which it was held back, or 0. */
static int move_block(const balancing *task, balance_block *part, double factor[2]) {
    forest *trees = task->trees;
    const int32_t *nodes = trees->order + part->first;
    const double *rate = trees->at->rate;
    sum net = {0};
    double total[2] = {0, 0};
    for (int32_t k = 0; k < part->count; k++) {
        double mass = trees->mass[nodes[k]], supply = forest_is_source(trees, nodes[k]) * mass;
        sum_add(&net, 2 * supply - mass);
        total[0] += supply;
        total[1] += mass - supply;
    }
    int needs_logs =
        !level_is_balanced(trees->at) && !(is_moderate(total[0]) && is_moderate(total[1]));
    double surplus = sum_value(net) / total[1];
    double imbalance = part->count == 1      ? forest_sign(trees, nodes[0]) * INFINITY
                       : needs_logs          ? imbalance_by_logs(trees, part)
                       : fabs(surplus) < 0.5 ? log1p(surplus)
                                             : log(total[0]) - log(total[1]);
    /* A huge or infinite lambda would turn a rounding error into a huge move. */
    double wanted =
        part->shift + (fabs(imbalance) > 4 * DBL_EPSILON ? imbalance / (rate[0] + rate[1]) : 0);
    double shift = wanted > task->reach    ? task->reach
                   : wanted < -task->reach ? -task->reach
                                           : wanted;
    double exponent[2] = {(part->shift - shift) * rate[0], (shift - part->shift) * rate[1]};
    part->shift = shift;
    part->way = fmax(part->way, fabs(shift));
    if (needs_logs || fabs(exponent[0]) + fabs(exponent[1]) > 30) {
        set_masses_by_logs(trees, part);
        factor[0] = factor[1] = 1;
    } else {
        factor[0] = exp(exponent[0]);
        factor[1] = exp(exponent[1]);
    }
    return (wanted > shift) - (wanted < shift);
}

/* Peels the block's leaves. `net` becomes what each subtree gains by rising, where the parts that
 * are better left behind or sent ahead count for nothing. Returns whether there are any such parts.
 */
static int peel(forest *trees, const balance_block *part, const double factor[2]) {
    const int32_t *nodes = trees->order + part->first;
    double *net = trees->net, *gross = trees->gross;
    for (int32_t k = 0; k < part->count; k++) {
        int32_t node = nodes[k];
        gross[node] = trees->mass[node] *= factor[!forest_is_source(trees, node)];
        net[node] = forest_sign(trees, node) * gross[node];
    }
    int has_negative_flow = 0;
    for (int32_t k = part->count - 1; k > 0; k--) {
        int32_t node = nodes[k], parent = trees->link[node].parent;
        double flow = forest_sign(trees, node) * net[node];
        int is_negative = flow < -DBL_EPSILON * gross[node];
        trees->label[node] = is_negative;
        trees->flow[node] = flow > 0 ? flow : 0;
        has_negative_flow |= is_negative;
        if (!is_negative) {
            net[parent] += net[node];
            gross[parent] += gross[node];
        }
    }
    return has_negative_flow;
}

/* In a block at its balance, the root's part gains what the other parts lose. The sum over the
 * lighter of the two has the smaller rounding error. */
static double gain_of_root(const forest *trees, const balance_block *part, int held) {
    const int32_t *nodes = trees->order + part->first;
    double net = 0, gross = 0;
    for (int32_t k = 1; k < part->count; k++)
        if (trees->label[nodes[k]]) {
            net += trees->net[nodes[k]];
            gross += trees->gross[nodes[k]];
        }
    return !held && gross < trees->gross[nodes[0]] ? -net : trees->net[nodes[0]];
}

/* Cuts the edges between the rising and the sinking nodes, and returns their number. In the part
 * that is `held`, it cuts every edge of negative flow, since no move is left to mend it. `label`
 * goes from telling a negative flow to telling a rising node. */
static int32_t cut(forest *trees, const balance_block *part, int held) {
    const int32_t *nodes = trees->order + part->first;
    int32_t *label = trees->label, cuts = 0;
    double gain = gain_of_root(trees, part, held);
    label[nodes[0]] = gain > 0 || (gain == 0 && forest_is_source(trees, nodes[0]));
    for (int32_t k = 1; k < part->count; k++) {
        int32_t node = nodes[k], parent_rises = label[trees->link[node].parent];
        if (!label[node]) {
            label[node] = parent_rises;
            continue;
        }
        /* A source's subtree that is short of supply sinks; a target's that has too much rises. */
        label[node] = !forest_is_source(trees, node);
        if (label[node] != parent_rises || held == (parent_rises ? 1 : -1)) {
            trees->link[node].parent = NO_NODE;
            cuts++;
        }
    }
    return cuts;
}

/* Sorts a block that was cut into its pieces, each still in preorder, and puts them on the stack.
 */
static void push_pieces(balancing *task, const balance_block *part) {
    forest *trees = task->trees;
    int32_t *nodes = trees->order + part->first, *piece_of = trees->label,
            first_piece = task->pending;
    for (int32_t k = 0; k < part->count; k++) {
        int32_t node = trees->spare[k] = nodes[k], parent = trees->link[node].parent;
        if (parent == NO_NODE)
            trees->blocks[task->pending++] =
                (balance_block){0, 0, part->shift, part->way, part->log_scale};
        piece_of[node] = parent == NO_NODE ? task->pending - 1 : piece_of[parent];
        trees->blocks[piece_of[node]].count++;
    }
    for (int32_t piece = first_piece, end = part->first; piece < task->pending; piece++)
        trees->blocks[piece].first = end += trees->blocks[piece].count;
    for (int32_t k = part->count - 1; k >= 0; k--)
        trees->order[--trees->blocks[piece_of[trees->spare[k]]].first] = trees->spare[k];
}

/* Takes masses and flows from their block's own scale back to the true one. */
static void unscale(balancing *task, const balance_block *part, int is_final) {
    const double most = 690;
    forest *trees = task->trees;
    const int32_t *nodes = trees->order + part->first;
    double largest = DBL_MIN;
    for (int32_t k = 0; k < part->count; k++)
        largest = trees->mass[nodes[k]] > largest ? trees->mass[nodes[k]] : largest;
    double log_largest = part->log_scale + log(largest), scale = exp(fmin(log_largest, most));
    task->report.overflows |= is_final && log_largest > most;
    for (int32_t k = 0; k < part->count; k++) {
        trees->mass[nodes[k]] = trees->mass[nodes[k]] / largest * scale;
        trees->flow[nodes[k]] = trees->flow[nodes[k]] / largest * scale;
    }
}

/* Rounding errors gather at the root, and would be all that a very light one has for flows. */
static void requeue_if_lightly_rooted(balancing *task, const balance_block *part) {
    const forest *trees = task->trees;
    const int32_t *nodes = trees->order + part->first;
    int32_t heaviest = nodes[0];
    double root_mass = trees->mass[heaviest], most = root_mass;
    for (int32_t k = 1; k < part->count; k++)
        if (trees->mass[nodes[k]] > most)
            most = trees->mass[heaviest = nodes[k]];
    if (root_mass < 1e-6 * most && task->root_count <= 4 * trees->at->nodes)
        task->roots[task->root_count++] = heaviest;
}

static void finish_block(balancing *task, const balance_block *part, int held, int is_whole) {
    forest *trees = task->trees;
    const int32_t *nodes = trees->order + part->first;
    double nearest = INFINITY, farthest = 0, way = part->way;
    for (int32_t k = 0; k < part->count; k++) {
        double size = fabs(trees->height[nodes[k]] += part->shift);
        nearest = size < nearest ? size : nearest;
        farthest = size > farthest ? size : farthest;
    }
    /* After a long way, the heights' rounding errors are large beside lambda or beside the heights.
     */
    double rate = trees->at->rate[0] + trees->at->rate[1];
    int is_rough = (way * rate > 4 && way > 1e-12 * nearest) || way > 16 * farthest;
    trees->flow[nodes[0]] = held ? trees->net[nodes[0]] : 0;
    trees->changed[nodes[0]] = held || is_rough;
    task->report.is_held |= held != 0;
    task->report.is_rough |= is_rough;
    if (!held)
        requeue_if_lightly_rooted(task, part);
    if (part->log_scale != 0)
        unscale(task, part, !held && !is_rough && nearest * rate < 1e14);
    if (!is_whole)
        forest_thread(trees, nodes, part->count);
}

static void balance_tree(balancing *task, int32_t root) {
    forest *trees = task->trees;
    const level *at = trees->at;
    int32_t count = forest_list(trees, root, trees->order);
    forest_tighten(trees, trees->order, count);
    double *growth = trees->net;
    for (int32_t k = 0; k < count; k++) {
        int32_t node = trees->order[k];
        growth[k] = -forest_sign(trees, node) * trees->height[node] *
                    at->rate[!forest_is_source(trees, node)];
        trees->changed[node] = 0;
    }
    if (!level_is_balanced(at))
        trees->vector->exp(growth, count, growth);
    for (int32_t k = 0; k < count; k++)
        trees->mass[trees->order[k]] =
            at->weight[trees->order[k]] * (level_is_balanced(at) ? 1 : growth[k]);

    trees->blocks[0] = (balance_block){.count = count};
    for (task->pending = 1; task->pending > 0;) {
        balance_block part = trees->blocks[--task->pending];
        double factor[2];
        int held = move_block(task, &part, factor);
        if (peel(trees, &part, factor) && cut(trees, &part, held) > 0)
            push_pieces(task, &part);
        else
            finish_block(task, &part, held, part.count == count);
    }
}

/* The node that splits its tree most evenly. With it as the root, a pivot moves the smaller part.
 */
static int32_t centroid(const forest *trees, int32_t root) {
    int32_t half = trees->link[root].size / 2, centre = root;
    for (int32_t child = trees->next[root]; trees->link[child].parent == centre;)
        if (trees->link[child].size > half) {
            centre = child;
            child = trees->next[child];
        } else {
            child = trees->next[trees->last[child]];
        }
    return centre;
}

void forest_update_tolerance(forest *trees) {
    double moment = 0, mass = 0;
    for (int32_t node = 0; node < trees->at->nodes; node++) {
        moment += trees->mass[node] * fabs(trees->height[node]);
        mass += trees->mass[node];
    }
    trees->tolerance = isfinite(moment / mass) ? 8 * DBL_EPSILON * moment / mass : 0;
    /* Huge heights on a fixed side must not hide violations that change the other side's masses. */
    trees->tolerance = fmin(trees->tolerance, 1e-10 / (trees->at->rate[0] + trees->at->rate[1]));
}

balance_report forest_balance(forest *trees, double reach) {
    const int32_t nodes = trees->at->nodes;
    int32_t *roots = trees->ranked[0], count = 0;
    for (int32_t node = 0; node < nodes; node++)
        for (int32_t up = node; trees->changed[up];) {
            up = trees->link[up].parent;
            if (up == NO_NODE || trees->changed[up])
                break;
            trees->changed[up] = 1;
        }
    for (int32_t node = 0; node < nodes; node++) {
        roots[count] = node;
        count += trees->changed[node] & (trees->link[node].parent == NO_NODE);
    }
    for (int32_t k = 0; k < count; k++)
        roots[k] = trees->link[roots[k]].size > 32 ? centroid(trees, roots[k]) : roots[k];
    balancing task = {.trees = trees, .reach = reach, .roots = roots, .root_count = count};
    for (int32_t k = 0; k < task.root_count; k++) {
        if (trees->link[roots[k]].parent != NO_NODE)
            forest_reroot(trees, roots[k]);
        balance_tree(&task, roots[k]);
    }
    forest_update_tolerance(trees);
    return task.report;
}

void forest_scatter(forest *trees, double noise) {
    const int32_t nodes = trees->at->nodes;
    int32_t listed = 0;
    for (int32_t root = 0; root < nodes; root++)
        if (trees->link[root].parent == NO_NODE)
            listed += forest_list(trees, root, trees->order + listed);
    for (int32_t node = 0; node < nodes; node++)
        if (trees->flow[node] <= noise && trees->link[node].size > 1) {
            trees->link[node].parent = NO_NODE;
            trees->flow[node] = 0;
        }
    balancing task = {.trees = trees};
    push_pieces(&task, &(balance_block){.count = nodes});
    for (const balance_block *part = trees->blocks; part < trees->blocks + task.pending; part++) {
        const int32_t *order = trees->order + part->first;
        int32_t heaviest = order[0];
        for (int32_t k = 0; k < part->count; k++)
            heaviest = trees->mass[order[k]] > trees->mass[heaviest] ? order[k] : heaviest;
        forest_thread(trees, order, part->count);
        for (int32_t k = 0; k < part->count; k++)
            trees->height[order[k]] = order[k] == heaviest ? 0 : INFINITY;
        forest_tighten(trees, order, part->count);
        trees->changed[order[0]] = 1;
    }
    forest_update_tolerance(trees);
}

void forest_ground(forest *trees) {
    const int32_t nodes = trees->at->nodes;
    int32_t heaviest = 0;
    for (int32_t node = 0; node < nodes; node++)
        heaviest = trees->mass[node] > trees->mass[heaviest] ? node : heaviest;
    const double ground = trees->height[heaviest];
    for (int32_t node = 0; node < nodes; node++) {
        trees->height[node] -= ground;
        trees->changed[node] = 1;
    }
    forest_update_tolerance(trees);
}
