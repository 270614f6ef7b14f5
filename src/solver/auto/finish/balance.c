/* The best potentials on the edges of a tree are an isotonic regression: a source may not rise past
 * a target next to it. It is solved by splitting (Maxwell and Muckstadt, 1985). Move the whole
 * block to where its supply meets its demand. If no flow is then negative, it is done. Otherwise
 * some part gains by rising further and the rest by sinking, the edges between them stay slack for
 * good, and each piece is a block of its own. */
#include "solver/auto/invariants.h"

#include <float.h>

#include "solver/progress.h"

enum { NODES_PER_LOOK = 4096 };

typedef struct balancing {
    forest *trees;
    double radius;
    int32_t *roots, root_count; /* the trees to balance, each by the node to root it at */
    balance_report report;
} balancing;

/* Peels the block's leaves. `net` becomes what each subtree gains by rising, where the parts that
 * are better left behind or sent ahead count for nothing. Returns whether there are any such parts.
 */
static int peel(forest *trees, const node_block *part, const double factor[2]) {
    const int32_t *nodes = part->nodes;
    double *net = trees->scratch.balance.net, *gross = trees->scratch.balance.gross;
    for (int32_t k = 0; k < part->count; k++) {
        int32_t node = nodes[k];
        trees->mass[node] *= factor[level_side(trees->at, node)];
        gross[node] = fabs(trees->mass[node]);
        net[node] = level_sign(trees->at, node) * trees->mass[node];
    }
    int has_negative_flow = 0;
    for (int32_t k = part->count - 1; k > 0; k--) {
        int32_t node = nodes[k], parent = trees->link[node].parent;
        double flow =
            forest_flow_for(trees, trees->cost[node], level_sign(trees->at, node) * net[node]);
        int is_negative = flow < -DBL_EPSILON * gross[node];
        trees->scratch.balance.is_negative[node] = (uint8_t)is_negative;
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
static double gain_of_root(const forest *trees, const node_block *part, int held) {
    const int32_t *nodes = part->nodes;
    double net = 0, gross = 0;
    for (int32_t k = 1; k < part->count; k++)
        if (trees->scratch.balance.is_negative[nodes[k]]) {
            net += trees->scratch.balance.net[nodes[k]];
            gross += trees->scratch.balance.gross[nodes[k]];
        }
    return !held && gross < trees->scratch.balance.gross[nodes[0]]
               ? -net
               : trees->scratch.balance.net[nodes[0]];
}

/* Cuts the edges between the rising and the sinking nodes, and returns their number. In the part
 * that is `held`, it cuts every edge of negative flow, since no move is left to mend it. */
static int32_t cut(forest *trees, const node_block *part, int held) {
    const level *at = trees->at;
    const int32_t *nodes = part->nodes;
    const uint8_t *is_negative = trees->scratch.balance.is_negative;
    uint8_t *rises = trees->scratch.balance.rises;
    int32_t cuts = 0;
    double gain = gain_of_root(trees, part, held);
    rises[nodes[0]] = gain > 0 || (gain == 0 && level_side(at, nodes[0]) == 0);
    for (int32_t k = 1; k < part->count; k++) {
        int32_t node = nodes[k];
        uint8_t parent_rises = rises[trees->link[node].parent];
        /* A source's subtree that is short of supply sinks; a target's that has too much rises. */
        rises[node] = is_negative[node] ? level_side(at, node) == 1 : parent_rises;
        if (is_negative[node] && (rises[node] != parent_rises || held == (parent_rises ? 1 : -1))) {
            forest_cut(trees, node);
            cuts++;
        }
    }
    return cuts;
}

int32_t forest_split_block(forest *trees, const node_block *whole, node_block *pieces) {
    int32_t *unsorted = trees->scratch.balance.unsorted,
            *piece_of = trees->scratch.balance.piece_of;
    int32_t count = 0, *end = whole->nodes;
    for (int32_t k = 0; k < whole->count; k++) {
        int32_t node = unsorted[k] = whole->nodes[k], parent = trees->link[node].parent;
        if (parent == NO_NODE)
            pieces[count++] = (node_block){NULL, 0, whole->shift, whole->way, whole->log_scale};
        piece_of[node] = parent == NO_NODE ? count - 1 : piece_of[parent];
        pieces[piece_of[node]].count++;
    }
    for (int32_t piece = 0; piece < count; piece++)
        pieces[piece].nodes = end += pieces[piece].count;
    for (int32_t k = whole->count - 1; k >= 0; k--)
        *--pieces[piece_of[unsorted[k]]].nodes = unsorted[k];
    return count;
}

/* Takes masses and flows from their block's own scale back to the true one. */
static void unscale(balancing *task, const node_block *part, int is_final) {
    const double most = 690; /* the log of a mass whose sums stay finite */
    forest *trees = task->trees;
    const int32_t *nodes = part->nodes;
    double largest = DBL_MIN;
    for (int32_t k = 0; k < part->count; k++)
        largest = trees->mass[nodes[k]] > largest ? trees->mass[nodes[k]] : largest;
    double log_largest = part->log_scale + log(largest), scale = exp(fmin(log_largest, most));
    task->report.overflows |= is_final && log_largest > most && !forest_has_rigid_edges(trees);
    for (int32_t k = 0; k < part->count; k++) {
        trees->mass[nodes[k]] = trees->mass[nodes[k]] / largest * scale;
        trees->flow[nodes[k]] = trees->flow[nodes[k]] / largest * scale;
    }
}

/* Rounding errors gather at the root, and would be all that a very light one has for flows. */
static void requeue_if_lightly_rooted(balancing *task, const node_block *part) {
    const forest *trees = task->trees;
    const int32_t *nodes = part->nodes;
    const double light = 1e-6;
    int32_t heaviest = nodes[0];
    double root_mass = trees->mass[heaviest], most = root_mass;
    for (int32_t k = 1; k < part->count; k++)
        if (trees->mass[nodes[k]] > most)
            most = trees->mass[heaviest = nodes[k]];
    if (root_mass < light * most && most > 0 && task->root_count <= 4 * trees->at->nodes)
        task->roots[task->root_count++] = heaviest;
}

static void finish_block(balancing *task, const node_block *part, int held, int is_whole) {
    forest *trees = task->trees;
    const int32_t *nodes = part->nodes;
    double least = INFINITY, farthest = 0, way = part->way;
    for (int32_t k = 0; k < part->count; k++) {
        double size = fabs(trees->height[nodes[k]] += part->shift);
        least = size < least ? size : least;
        farthest = size > farthest ? size : farthest;
    }
    /* After a long way, the heights' rounding errors are large beside lambda or beside the heights.
     */
    double elasticity = level_elasticity(trees->at);
    int is_rough = (way * elasticity > 4 && way > 1e-12 * least) || way > 16 * farthest;
    trees->flow[nodes[0]] = held ? trees->scratch.balance.net[nodes[0]] : 0;
    trees->changed[nodes[0]] = held || is_rough;
    task->report.is_held |= held != 0;
    task->report.is_rough |= is_rough;
    if (!held)
        requeue_if_lightly_rooted(task, part);
    if (part->log_scale != 0)
        unscale(task, part, !held && !is_rough && least * elasticity < 1e14);
    if (!is_whole)
        forest_thread(trees, nodes, part->count);
}

static double radius_for(const balancing *task, const node_block *part) {
    const forest *trees = task->trees;
    if (!trees->holds_heavy_trees)
        return forest_local_radius(trees, part->nodes, part->count, task->radius);
    double net = 0, gross = 0;
    for (int32_t k = 0; k < part->count; k++) {
        net += level_sign(trees->at, part->nodes[k]) * trees->mass[part->nodes[k]];
        gross += trees->mass[part->nodes[k]];
    }
    return task->radius * fabs(net) / gross;
}

static void balance_tree(balancing *task, int32_t root) {
    forest *trees = task->trees;
    const market nodes = {trees->at, trees->height, trees->mass};
    int32_t *preorder = trees->scratch.balance.preorder, count = forest_list(trees, root, preorder);
    forest_tighten(trees, preorder, count);
    equilibrium_set_masses(nodes, preorder, count, trees->scratch.balance.of_masses);
    for (int32_t k = 0; k < count; k++)
        trees->changed[preorder[k]] = 0;

    node_block *stack = trees->scratch.balance.blocks;
    stack[0] = (node_block){.nodes = preorder, .count = count};
    for (int32_t pending = 1; pending > 0;) {
        node_block part = stack[--pending];
        block_move move = equilibrium_move(nodes, &part, radius_for(task, &part));
        const int is_abandoned =
            part.count > NODES_PER_LOOK && progress_is_abandoned(trees->at->work, 0);
        if (peel(trees, &part, move.factor) && !is_abandoned && cut(trees, &part, move.held) > 0)
            pending += forest_split_block(trees, &part, stack + pending);
        else
            finish_block(task, &part, move.held, part.count == count);
    }
}

double forest_imbalance(const forest *trees) {
    const level *at = trees->at;
    double lost = 0, plan_cost = 0;
    for (int s = 0; s < 2; s++)
        for (int32_t node = level_first(at, s); at->elasticity[s] > 0 && node < level_end(at, s);
             node++) {
            const double asked =
                             level_marginal(at, node, level_sign(at, node) * trees->height[node]),
                         off = trees->mass[node] - asked,
                         slope = at->response[s]->slope(at->lambda[s], at->size[node], asked);
            lost += slope > 0 ? off * off / (2 * slope) : 0;
        }
    for (int32_t node = 0; node < at->nodes; node++)
        plan_cost +=
            trees->link[node].parent == NO_NODE ? 0 : trees->flow[node] * trees->cost[node];
    return lost / fabs(plan_cost);
}

double forest_excess(const forest *trees) {
    double total = 0;
    for (int32_t node = 0; node < trees->at->nodes; node++)
        total += trees->link[node].parent == NO_NODE ? fabs(trees->flow[node]) : 0;
    return total;
}

balance_report forest_balance(forest *trees, double radius) {
    const int32_t nodes = trees->at->nodes;
    int32_t *roots = trees->scratch.balance.roots, count = 0;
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
    balancing task = {.trees = trees, .radius = radius, .roots = roots, .root_count = count};
    for (int32_t k = 0; k < task.root_count && !trees->at->work->is_abandoned; k++) {
        if (trees->link[roots[k]].parent != NO_NODE)
            forest_reroot(trees, roots[k], trees->scratch.balance.unsorted);
        balance_tree(&task, roots[k]);
    }
    forest_update_tolerance(trees);
    CHECK_INVARIANTS(forest_fault(trees));
    return task.report;
}
