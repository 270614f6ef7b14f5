/* The best potentials on the edges of a tree are an isotonic regression: a source may not rise past
 * a target next to it. It is solved by splitting (Maxwell and Muckstadt, 1985). Move the whole
 * block to where its supply meets its demand. If no flow is then negative, it is done. Otherwise
 * some part gains by rising further and the rest by sinking, the edges between them stay slack for
 * good, and each piece is a block of its own. */
#include "solver/auto/invariants.h"

#include <float.h>
#include <string.h>

#include "solver/progress.h"

enum { NODES_PER_LOOK = 4096 };

/* What a finished block leaves in the marks of its nodes. */
enum { IS_HELD = 1, IS_ROUGH = 2, OVERFLOWS = 4, IS_BETTER_ROOT = 8 };

/* The blocks of a wave share no node and no place, so threads take them in any order. Their pieces
 * are the next wave. */
typedef struct balancing {
    forest *trees;
    double radius;
    const double *clearances;
    node_block *wave, *next_wave;
    int32_t count, per_item;
    atomic_int next_count;
    int is_first; /* its blocks are whole trees */
} balancing;

/* The scratch arrays from the block's first place on. */
static block_places places_of(const forest *trees, const node_block *part) {
    const block_places all = trees->scratch.balance.places;
    const ptrdiff_t first = part->nodes - trees->order;
    return (block_places){trees->back + first, all.old_node + first,    all.old_back + first,
                          all.piece + first,   all.is_negative + first, all.rises + first,
                          all.net + first,     all.gross + first};
}

/* Peels the block's leaves. `net` becomes what each subtree gains by rising, where the parts that
 * are better left behind or sent ahead count for nothing. Returns whether there are any such parts.
 */
static int peel(forest *trees, const node_block *part, const double factor[2]) {
    const int32_t *nodes = part->nodes;
    const block_places own = places_of(trees, part);
    const int has_rigid_edges = forest_has_rigid_edges(trees);
    const int32_t sources = trees->at->sources;
    const double sign[] = {1, -1};
    for (int32_t k = 0; k < part->count; k++) {
        const double mass = part->mass[k] *= factor[nodes[k] >= sources];
        own.gross[k] = fabs(mass);
        own.net[k] = sign[nodes[k] >= sources] * mass;
    }
    int has_negative_flow = 0;
    for (int32_t k = part->count - 1; k > 0; k--) {
        const double net = own.net[k], gross = own.gross[k];
        const int32_t above = k - own.back[k];
        double flow = sign[nodes[k] >= sources] * net;
        flow = has_rigid_edges ? forest_flow_for(trees, trees->cost[nodes[k]], flow) : flow;
        const int is_negative = flow < -DBL_EPSILON * gross;
        if (!is_negative) {
            own.net[above] += net;
            own.gross[above] += gross;
        }
        has_negative_flow |= own.is_negative[k] = (uint8_t)is_negative;
    }
    return has_negative_flow;
}

/* In a block at its balance, the root's part gains what the other parts lose. The sum over the
 * lighter of the two has the smaller rounding error. */
static double gain_of_root(block_places own, int32_t count, int held) {
    double net = 0, gross = 0;
    for (int32_t k = 1; k < count; k++)
        if (own.is_negative[k]) {
            net += own.net[k];
            gross += own.gross[k];
        }
    return !held && gross < own.gross[0] ? -net : own.net[0];
}

/* Cuts the edges between the rising and the sinking nodes, and returns the number of pieces. In the
 * part that is `held`, it cuts every edge of negative flow, since no move is left to mend it. */
static int32_t cut(const forest *trees, const node_block *part, int held) {
    const block_places own = places_of(trees, part);
    const double gain = gain_of_root(own, part->count, held);
    int32_t pieces = 1;
    own.rises[0] = gain > 0 || (gain == 0 && level_side(trees->at, part->nodes[0]) == 0);
    own.piece[0] = 0;
    for (int32_t k = 1; k < part->count; k++) {
        const uint8_t parent_rises = own.rises[k] = own.rises[k - own.back[k]];
        own.piece[k] = own.piece[k - own.back[k]];
        if (!own.is_negative[k])
            continue;
        /* A source's subtree that is short of supply sinks; a target's that has too much rises. */
        own.rises[k] = level_side(trees->at, part->nodes[k]) == 1;
        if (own.rises[k] != parent_rises || held == (parent_rises ? 1 : -1)) {
            own.back[k] = 0;
            own.piece[k] = pieces++;
        }
    }
    return pieces;
}

/* Sorts the nodes into their pieces, each still in preorder. */
static void split(balancing *task, const node_block *whole, int32_t count) {
    const block_places own = places_of(task->trees, whole);
    node_block *pieces = task->next_wave + atomic_fetch_add(&task->next_count, count);
    double *old_mass = own.net;
    for (int32_t piece = 0; piece < count; piece++) {
        pieces[piece] = *whole;
        pieces[piece].count = 0;
    }
    memcpy(own.old_node, whole->nodes, (size_t)whole->count * sizeof *own.old_node);
    memcpy(own.old_back, own.back, (size_t)whole->count * sizeof *own.old_back);
    memcpy(old_mass, whole->mass, (size_t)whole->count * sizeof *old_mass);
    for (int32_t k = 0; k < whole->count; k++)
        pieces[own.piece[k]].count++;
    for (int32_t piece = 0, first = 0; piece < count; piece++) {
        pieces[piece].nodes += first;
        pieces[piece].mass += first;
        first += pieces[piece].count;
        pieces[piece].count = 0;
    }
    for (int32_t k = 0; k < whole->count; k++) {
        node_block *piece = &pieces[own.piece[k]];
        const int32_t place = piece->count++, above = k - own.old_back[k];
        own.old_back[k] = place; /* which its children look up */
        piece->nodes[place] = own.old_node[k];
        piece->mass[place] = old_mass[k];
        own.back[piece->nodes - whole->nodes + place] = place - own.old_back[above];
    }
}

/* Gives the nodes of a piece their places, and its subtrees their sizes. */
static void make_tree(forest *trees, const node_block *part) {
    const int32_t first = (int32_t)(part->nodes - trees->order), *back = trees->back + first;
    int32_t *size = trees->size + first;
    for (int32_t k = 0; k < part->count; k++) {
        trees->place[part->nodes[k]] = first + k;
        size[k] = 1;
    }
    for (int32_t k = part->count - 1; k > 0; k--)
        size[k - back[k]] += size[k];
}

/* Takes masses and flows from their block's own scale back to the true one, and returns whether
 * that overflows. */
static int unscale(forest *trees, const node_block *part) {
    const double most = 690; /* the log of a mass whose sums stay finite */
    const int32_t *nodes = part->nodes;
    double largest = DBL_MIN;
    for (int32_t k = 0; k < part->count; k++)
        largest = trees->mass[nodes[k]] > largest ? trees->mass[nodes[k]] : largest;
    double log_largest = part->log_scale + log(largest), scale = exp(fmin(log_largest, most));
    for (int32_t k = 0; k < part->count; k++) {
        trees->mass[nodes[k]] = trees->mass[nodes[k]] / largest * scale;
        trees->flow[nodes[k]] = trees->flow[nodes[k]] / largest * scale;
    }
    return log_largest > most;
}

/* Rounding errors gather at the root, and would be all that a very light one has for flows. */
static void look_for_better_root(const forest *trees, const node_block *part) {
    const double light = 1e-6;
    int32_t heaviest = 0;
    double most = part->mass[0];
    for (int32_t k = 1; k < part->count; k++)
        if (part->mass[k] > most)
            most = part->mass[heaviest = k];
    if (part->mass[0] < light * most && most > 0)
        trees->scratch.balance.marks[part->nodes[heaviest]] |= IS_BETTER_ROOT;
}

static void finish_block(forest *trees, const node_block *part, int held) {
    const int32_t *nodes = part->nodes;
    const double *net = places_of(trees, part).net;
    double least = INFINITY, farthest = 0, way = part->way;
    for (int32_t k = 0; k < part->count; k++) {
        const int32_t node = nodes[k];
        const double size = fabs(trees->height[node] += part->shift),
                     flow = level_sign(trees->at, node) * net[k];
        least = size < least ? size : least;
        farthest = size > farthest ? size : farthest;
        trees->flow[node] = flow > 0 ? flow : 0;
        trees->mass[node] = part->mass[k];
    }
    for (int32_t k = 1; forest_has_rigid_edges(trees) && k < part->count; k++)
        trees->flow[nodes[k]] =
            forest_flow_for(trees, trees->cost[nodes[k]], trees->flow[nodes[k]]);
    /* After a long way, the heights' rounding errors are large beside lambda or beside the heights.
     */
    const double elasticity = level_elasticity(trees->at);
    const int is_rough = (way * elasticity > 4 && way > 1e-12 * least) || way > 16 * farthest;
    trees->flow[nodes[0]] = held ? net[0] : 0;
    trees->changed[nodes[0]] = held || is_rough;
    if (!held)
        look_for_better_root(trees, part);
    const int is_final =
        !held && !is_rough && least * elasticity < 1e14 && !forest_has_rigid_edges(trees);
    const int overflows = part->log_scale != 0 && unscale(trees, part) && is_final;
    trees->scratch.balance.marks[nodes[0]] |=
        (held ? IS_HELD : 0) | (is_rough ? IS_ROUGH : 0) | (overflows ? OVERFLOWS : 0);
}

static double radius_for(const balancing *task, const node_block *part) {
    const forest *trees = task->trees;
    if (!trees->holds_heavy_trees)
        return task->is_first && task->clearances
                   ? task->radius + fabs(task->clearances[part->nodes[0]])
                   : fmax(task->radius, fabs(part->shift));
    double net = 0, gross = 0;
    for (int32_t k = 0; k < part->count; k++) {
        net += level_sign(trees->at, part->nodes[k]) * part->mass[k];
        gross += part->mass[k];
    }
    return task->radius * fabs(net) / gross;
}

/* About the way to a block's home, where it has the excess that the pivots left it. It applies the
 * factors. */
static double way_home(const forest *trees, const node_block *part, const double factor[2]) {
    const level *at = trees->at;
    double surplus = 0, slope = 0;
    for (int32_t k = 0; k < part->count; k++) {
        const int32_t node = part->nodes[k], s = level_side(at, node);
        const double now = part->mass[k] *= factor[s], before = trees->mass[node];
        surplus += level_sign(at, node) * (now - before);
        slope += at->response[s]->slope(at->lambda[s], at->size[node], now > before ? now : before);
    }
    return slope > 0 ? surplus / slope : 0;
}

/* Pivots keep the masses, and may move the heights far. A block that was held short of its home
 * would get an excess that it never had, so the radius then counts from there. */
static block_move move_block(const balancing *task, node_block *part) {
    const forest *trees = task->trees;
    const market nodes = {trees->at, trees->height};
    const double radius = radius_for(task, part);
    const block_move move = equilibrium_move(nodes, part, radius);
    if (!move.held || level_is_balanced(trees->at) || part->log_scale != 0 ||
        (trees->is_crawling && !task->is_first))
        return move;
    const double way = move.held * way_home(trees, part, move.factor);
    /* Further than lambda, a slope says nothing. */
    const double wider = radius + fmin(way, 1 / level_elasticity(trees->at)) + task->radius;
    return way > 0 ? equilibrium_move(nodes, part, wider) : (block_move){move.held, {1, 1}};
}

static void balance_block(balancing *task, node_block part, int rank) {
    forest *trees = task->trees;
    if (task->is_first) {
        forest_tighten(trees, (int32_t)(part.nodes - trees->order));
        equilibrium_set_masses((market){trees->at, trees->height}, &part,
                               places_of(trees, &part).net);
    }
    const block_move move = move_block(task, &part);
    job *work = trees->at->work;
    const int is_abandoned =
        part.count > NODES_PER_LOOK ? progress_is_abandoned(work, rank) : work->is_abandoned;
    const int32_t pieces =
        peel(trees, &part, move.factor) && !is_abandoned ? cut(trees, &part, move.held) : 1;
    if (pieces > 1) {
        split(task, &part, pieces);
        return;
    }
    finish_block(trees, &part, move.held);
    if (!task->is_first)
        make_tree(trees, &part);
}

static void balance_item(void *context, int64_t item, int rank) {
    balancing *task = context;
    for (int64_t k = item * task->per_item; k < (item + 1) * task->per_item && k < task->count; k++)
        balance_block(task, task->wave[k], rank);
}

/* Of the listed roots. */
static void balance_trees(forest *trees, double radius, const double *clearances, int32_t count) {
    enum { FEWEST_ITEMS = 1024 };
    node_block *const *blocks = trees->scratch.balance.blocks;
    for (int32_t k = 0; k < count; k++) {
        const int32_t first = trees->place[trees->scratch.roots[k]];
        blocks[0][k] = (node_block){.nodes = trees->order + first,
                                    .count = trees->size[first],
                                    .mass = trees->scratch.balance.mass + first};
    }
    for (int wave = 0; count > 0; wave++) {
        balancing task = {.trees = trees,
                          .radius = radius,
                          .clearances = clearances,
                          .wave = blocks[wave % 2],
                          .next_wave = blocks[!(wave % 2)],
                          .count = count,
                          .per_item = count / FEWEST_ITEMS + 1,
                          .is_first = wave == 0};
        team_for(forest_threads(trees), (count + task.per_item - 1) / task.per_item, balance_item,
                 &task);
        count = task.next_count;
    }
    for (int32_t first = 0; first < trees->at->nodes; first += trees->size[first])
        if (trees->parent[trees->order[first]] != NO_NODE)
            forest_cut(trees, trees->order[first]);
    trees->is_arranged = 1;
}

/* Lists the roots of the trees that have changed, and returns their number. */
static int32_t list_changed(forest *trees) {
    int32_t count = 0;
    uint8_t *changed = trees->changed;
    for (int32_t first = 0; first < trees->at->nodes; first += trees->size[first]) {
        const int32_t *node = trees->order + first, *last = node + trees->size[first] - 1;
        while (node < last && !changed[*node])
            node++;
        trees->scratch.roots[count] = trees->order[first];
        count += changed[*node];
    }
    memset(changed, 0, (uint32_t)trees->at->nodes);
    return count;
}

/* Lists the nodes that it has made roots, and returns their number. */
static int32_t take_better_roots(forest *trees) {
    int32_t count = 0;
    for (int32_t first = 0; first < trees->at->nodes; first += trees->size[first])
        for (const int32_t *node = trees->order + first, *end = node + trees->size[first];
             node < end; node++)
            if (trees->scratch.balance.marks[*node] & IS_BETTER_ROOT)
                forest_turn(trees, trees->scratch.roots[count++] = *node, trees->order[first],
                            (upward_edge){NO_NODE, 0, 0});
    forest_arrange(trees);
    return count;
}

balance_report forest_balance(forest *trees, double radius, const double *clearances) {
    enum { MOST_TRIES = 8 };
    const int32_t nodes = trees->at->nodes;
    uint8_t *marks = trees->scratch.balance.marks, found = 0;
    forest_arrange(trees);
    for (int32_t count = list_changed(trees), tries = 1;
         count > 0 && !trees->at->work->is_abandoned; tries++) {
        memset(marks, 0, (size_t)nodes);
        balance_trees(trees, radius, tries == 1 ? clearances : NULL, count);
        uint8_t all = 0;
        for (int32_t node = 0; node < nodes; node++)
            all |= marks[node];
        found |= all;
        count = all & IS_BETTER_ROOT && tries < MOST_TRIES ? take_better_roots(trees) : 0;
    }
    forest_update_tolerance(trees);
    CHECK_INVARIANTS(forest_fault(trees));
    return (balance_report){!!(found & IS_HELD), !!(found & IS_ROUGH), !!(found & OVERFLOWS)};
}
