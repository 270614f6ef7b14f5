/* The shape of the trees, and sums over them. */
#include "solver/auto/finish/forest.h"

static void lay_out_scratch(forest_scratch *room, int64_t nodes, int64_t most_edges, arena *from) {
    int32_t *whole[7];
    double *real[4];
    uint8_t *mark[3];
    for (int k = 0; k < 7; k++)
        whole[k] = ARENA_TAKE(from, nodes + 1, int32_t);
    for (int k = 0; k < 4; k++)
        real[k] = ARENA_TAKE(from, nodes, double);
    for (int k = 0; k < 3; k++)
        mark[k] = ARENA_TAKE(from, nodes, uint8_t);
    *room = (forest_scratch){
        .start = {.leader = whole[0],
                  .queue = whole[0],
                  .degree = whole[1],
                  .preorder = whole[1],
                  .edge_xor = whole[2],
                  .free_place = whole[2],
                  .of_masses = real[0]},
        .pivot = {{whole[0], whole[1]}, real[0], whole[2], real[1]},
        .clearance = {.root = whole[0]},
        .balance = {.roots = whole[3],
                    .preorder = whole[0],
                    .place = whole[1],
                    .marks = mark[2],
                    .places = {whole[2], whole[4], whole[5], whole[6], mark[0], mark[1], real[0],
                               real[1]}},
        .tighten = {real[2], real[3]},
        .shortage = {.preorder = whole[0], .is_confined = mark[0], .exit_cost = real[0]},
        .flows = {whole[0], mark[0], real[0], real[1]},
    };
    room->start.rank_key = ARENA_TAKE(from, most_edges, uint16_t);
    for (int k = 0; k < 2; k++) {
        arena shared = *from;
        room->shortage.part_mass[k] = ARENA_TAKE(&shared, nodes, sum);
        room->balance.blocks[k] = ARENA_TAKE(from, nodes, node_block);
        room->start.ranked[k] = ARENA_TAKE(from, most_edges + 1, int32_t);
    }
    room->clearance.edges = room->start.ranked[0];
}

void forest_lay_out(forest *trees, int64_t nodes, arena *from) {
    trees->link = ARENA_TAKE(from, nodes, tree_link);
    trees->flow = ARENA_TAKE(from, nodes, double);
    trees->mass = ARENA_TAKE(from, nodes, double);
}

void forest_lay_out_scratch(forest *trees, int64_t nodes, const working_set *set, arena *from) {
    int32_t **indices[] = {&trees->next, &trees->previous, &trees->last};
    for (size_t k = 0; k < sizeof indices / sizeof *indices; k++)
        *indices[k] = ARENA_TAKE(from, nodes, int32_t);
    double **reals[] = {&trees->cost, &trees->height, &trees->clearance};
    for (size_t k = 0; k < sizeof reals / sizeof *reals; k++)
        *reals[k] = ARENA_TAKE(from, nodes, double);
    trees->changed = ARENA_TAKE(from, nodes, uint8_t);
    lay_out_scratch(&trees->scratch, nodes, set->capacity, from);
    trees->candidates = ARENA_TAKE(from, trees->candidate_room = set->capacity + 1, edge);
}

void forest_thread(forest *trees, const int32_t *order, int32_t count) {
    for (int32_t k = 0; k < count; k++)
        trees->link[order[k]].size = 1;
    for (int32_t k = count - 1; k > 0; k--) {
        tree_link link = trees->link[order[k]];
        trees->link[link.parent].size += link.size;
        trees->last[order[k]] = order[k + link.size - 1];
        forest_chain(trees, order[k - 1], order[k]);
    }
    trees->last[order[0]] = order[count - 1];
    forest_chain(trees, order[count - 1], order[0]);
}

/* Sums the sizes, and lists the nodes with children before parents. Each node is followed up for as
 * long as it is the last child, which keeps the reads near each other. */
static void list_upwards(forest *trees, int32_t *order, int32_t *children_left) {
    tree_link *link = trees->link;
    const int32_t nodes = trees->at->nodes;
    for (int32_t node = 0; node < nodes; node++) {
        link[node].size = 1;
        children_left[node] = 0;
    }
    for (int32_t node = 0; node < nodes; node++)
        if (link[node].parent != NO_NODE)
            children_left[link[node].parent]++;
    for (int32_t first = 0; first < nodes; first++)
        for (int32_t node = first; children_left[node] == 0; node = link[node].parent) {
            *order++ = node;
            children_left[node] = -1;
            if (link[node].parent == NO_NODE)
                break;
            link[link[node].parent].size += link[node].size;
            children_left[link[node].parent]--;
        }
}

void forest_thread_all(forest *trees) {
    int32_t *upwards = trees->scratch.start.queue, *preorder = trees->scratch.start.preorder;
    int32_t *free_place = trees->scratch.start.free_place, used = 0;
    list_upwards(trees, upwards, free_place);
    for (int32_t k = trees->at->nodes - 1; k >= 0; k--) {
        const int32_t node = upwards[k];
        const tree_link link = trees->link[node];
        int32_t *counter = link.parent == NO_NODE ? &used : &free_place[link.parent];
        preorder[*counter] = node;
        free_place[node] = *counter + 1;
        *counter += link.size;
    }
    for (int32_t first = 0; first < used; first += trees->link[preorder[first]].size)
        forest_thread(trees, preorder + first, trees->link[preorder[first]].size);
}

int32_t forest_list(const forest *trees, int32_t root, int32_t *order) {
    int32_t count = trees->link[root].size, front = root, back = trees->last[root];
    for (int32_t k = 0; k < (count + 1) / 2; k++) {
        order[k] = front;
        order[count - 1 - k] = back;
        front = trees->next[front];
        back = trees->previous[back];
    }
    return count;
}

/* Sums run in twice the precision, so that a deep tree or a huge cost on the way spoils no height.
 */
void forest_tighten(forest *trees, const int32_t *order, int32_t count) {
    double *high = trees->scratch.tighten.high, *low = trees->scratch.tighten.low;
    int32_t anchor = order[0];
    double least = fabs(trees->height[anchor]);
    high[anchor] = low[anchor] = 0;
    for (int32_t k = 1; k < count; k++) {
        int32_t node = order[k], parent = trees->link[node].parent;
        sum path = {high[parent], low[parent]};
        sum_add(&path, level_sign(trees->at, node) * trees->cost[node]);
        high[node] = path.rounded;
        low[node] = path.lost;
        if (fabs(trees->height[node]) < least) {
            least = fabs(trees->height[node]);
            anchor = node;
        }
    }
    double base = trees->height[anchor];
    for (int32_t k = 0; k < count; k++) {
        int32_t node = order[k];
        trees->height[node] = ((high[node] - high[anchor]) + (low[node] - low[anchor])) + base;
    }
}

void forest_set_unit(forest *trees, double unit) {
    const level *at = trees->at;
    /* A flow against a dearer edge would gain enough to make the marginals run away. */
    const double rigid_cost = fmin(unit, level_leeway(at));
    trees->unit = unit;
    trees->rigid_cost = level_is_graded(at) && unit > at->least_unit ? rigid_cost : 0;
}

double forest_local_radius(const forest *trees, const int32_t *nodes, int32_t count,
                           double radius) {
    const level *at = trees->at;
    double least = INFINITY;
    for (int32_t k = 0; k < count && least > trees->unit; k++)
        least = at->spread[nodes[k]] < least ? at->spread[nodes[k]] : least;
    return least > trees->unit ? fmax(radius, fmin(radius / trees->unit, 1) * least) : radius;
}

double forest_rounding(const forest *trees) {
    double moment = 0, mass = 0;
    for (int32_t node = 0; node < trees->at->nodes; node++) {
        moment += fabs(trees->mass[node] * trees->height[node]);
        mass += fabs(trees->mass[node]);
    }
    return isfinite(moment / mass) ? 8 * DBL_EPSILON * moment / mass : 0;
}

void forest_update_tolerance(forest *trees) {
    const double hidden_share = 1e-10;
    trees->tolerance = forest_rounding(trees) * forest_leniency(trees);
    /* Huge heights on a fixed side must not hide violations that change the other side's masses. */
    trees->tolerance = fmin(trees->tolerance, hidden_share / level_elasticity(trees->at));
    /* A cycle of rigid edges has two that flow falls on. What they cause is left to later stages.
     */
    trees->tolerance = fmax(trees->tolerance, 2 * trees->rigid_cost);
}

void forest_write_potentials(const forest *trees, level *at) {
    for (int32_t node = 0; node < at->nodes; node++)
        at->potential[node] = node < at->sources ? trees->height[node] : -trees->height[node];
}

void forest_write_merits(const forest *trees, const working_set *set) {
    for (int64_t k = 0; k < set->count; k++) {
        const edge e = set->edges[k];
        const int32_t child = trees->link[e.source].parent == e.target   ? e.source
                              : trees->link[e.target].parent == e.source ? e.target
                                                                         : NO_NODE;
        /* A rigid edge has an infinite flow. */
        const double flow = child == NO_NODE ? 0 : fmin(trees->flow[child], trees->mass[child]);
        set->merit[k] = flow > 0 ? (float)log2(flow) : -INFINITY;
    }
}

int32_t forest_turn(forest *trees, const int32_t *stem, int32_t top) {
    int32_t total = trees->link[stem[top]].size, end = trees->last[stem[0]];
    int32_t before = trees->previous[stem[0]], after = trees->next[end];
    for (int32_t k = 1; k <= top; k++) {
        /* What lay before and after the child's subtree now follows it. */
        int32_t node = stem[k], node_before = trees->previous[node], node_after = after;
        int has_after = trees->last[node] != trees->last[stem[k - 1]];
        if (has_after)
            node_after = trees->next[trees->last[node]];
        forest_chain(trees, end, node);
        end = before;
        if (has_after) {
            forest_chain(trees, end, after);
            end = trees->last[node];
        }
        before = node_before;
        after = node_after;
    }
    for (int32_t k = top; k > 0; k--) {
        int32_t node = stem[k], child = stem[k - 1];
        trees->link[node] = (tree_link){child, total - trees->link[child].size};
        trees->cost[node] = trees->cost[child];
        trees->flow[node] = trees->flow[child];
        trees->last[node] = end;
    }
    trees->link[stem[0]].size = total;
    trees->last[stem[0]] = end;
    return end;
}

void forest_reroot(forest *trees, int32_t node, int32_t *stem) {
    int32_t top = -1;
    for (int32_t step = node; step != NO_NODE; step = trees->link[step].parent)
        stem[++top] = step;
    forest_chain(trees, forest_turn(trees, stem, top), node);
    trees->link[node].parent = NO_NODE;
    trees->flow[node] = 0;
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
