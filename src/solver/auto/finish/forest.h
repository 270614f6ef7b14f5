/* Step 5 works on a forest, since some optimal plan is one. Two moves lead to it:
 *
 *   forest_pivot    keeps the marginals, and brings in violated edges as the network simplex does
 *   forest_balance  keeps the edges, and finds the best potentials, marginals and flows on them,
 *                   cutting those that would carry a negative flow
 *
 * A balance moves no tree by more than a trust radius, as in the boxstep method (Marsten, Hogan and
 * Blankenship, 1975). A tree that is held back keeps its imbalance as an excess at its root, which
 * later pivots send on to other trees. So potentials stay near the ones that chose the working set,
 * and fixed marginals are no special case. */
#ifndef IBPUOT_SOLVER_AUTO_FINISH_FOREST_H
#define IBPUOT_SOLVER_AUTO_FINISH_FOREST_H

#include "solver/auto/equilibrium/equilibrium.h"
#include "solver/auto/select/working_set.h"
#include "solver/sum.h"

enum { NO_PLACE = -1 };

typedef struct tree_link {
    int32_t parent; /* NO_NODE for a root */
    int32_t size;   /* of the subtree */
} tree_link;

/* A balance lists the nodes in preorder, and works by their places in that list, which it can read
 * in order. A block counts places from its own first. */
typedef struct block_places {
    int32_t *above;                        /* the parent's place, or NO_PLACE */
    int32_t *old_node, *old_above, *piece; /* while a block is split */
    uint8_t *is_negative, *rises;
    double *net, *gross;
} block_places;

/* Scratch arrays, by the step that uses them. Each has room for the nodes unless it says otherwise.
 * No step runs inside another but `tighten`, so they share their memory in forest_lay_out. */
typedef struct forest_scratch {
    struct {
        int32_t *ranked[2]; /* of edges */
        uint16_t *rank_key; /* of edges */
        int32_t *leader, *degree, *edge_xor, *queue, *free_place, *preorder;
        double *of_masses;
    } start;
    struct {
        int32_t *path[2];
        double *gained; /* by a node from light leaves */
        int32_t *nearest_edge;
        double *least_slack;
    } pivot;
    struct {
        int32_t *root;
        int32_t *edges; /* of edges: those between two trees */
    } clearance;
    struct {
        int32_t *roots, *preorder, *place;
        uint8_t *marks;
        block_places places;
        node_block *blocks[2];
    } balance;
    struct {
        double *high, *low; /* a node's height over its root's */
    } tighten;
    struct {
        int32_t *preorder;
        uint8_t *is_confined;
        double *exit_cost; /* of rows */
        sum *part_mass[2];
    } shortage;
    struct {
        int32_t *preorder;
        uint8_t *is_on_stem;
        double *least_left, *most_left;
    } flows;
} forest_scratch;

/* Trees are threaded as in the network simplex (Ahuja, Magnanti and Orlin, 1993, chapter 11). */
typedef struct forest {
    const level *at;
    double unit, rigid_cost; /* of the stage, and up to which its edges are rigid: see stages.h */
    tree_link *link;
    int32_t *next, *previous; /* the thread: each tree is a ring in preorder */
    int32_t *last;            /* of the subtree */
    double *cost;             /* of the edge to the parent */
    double *flow;             /* on that edge; at a root, the tree's supply less its demand */
    double *height;           /* f for a source and -g for a target, so a subtree moves as one */
    double *mass;             /* the marginal that the flows are for */
    double *clearance;        /* of a root: how far beyond the radius the next balance may go */
    uint8_t *changed;         /* marks some node of each tree that needs a balance */
    double tolerance;         /* a smaller violation is rounding error */
    int64_t noise_pivots;     /* those on violations just above it; negative if they do not count */
    double overspent; /* the nodes that recent pivots have moved, beyond `shifted_nodes` each */
    int is_strict;    /* join trees in the one way that is sure to make progress, however slow */
    int holds_heavy_trees; /* a tree's trust radius is in proportion to its excess over its mass */

    edge *candidates; /* the edges outside the forest that pivots look at */
    int64_t candidate_count, candidate_room, next_candidate;
    forest_scratch scratch;
    struct cut_forest *cut_up; /* see pieces.h */
} forest;

static inline double forest_slack(const double *height, const edge *e) {
    return reduced_cost(e->cost, height[e->source], -height[e->target]);
}

/* Where costs tie but for their rounding, a long path sums more of it than the tolerance allows,
 * and pivots would chase it without end. So the tolerance doubles with each so many such pivots. */
enum { NOISE_PIVOTS_PER_DOUBLING = 16, MOST_DOUBLINGS = 10 };

static inline double forest_leniency(const forest *trees) {
    int64_t doublings = trees->noise_pivots / NOISE_PIVOTS_PER_DOUBLING;
    return ldexp(1, doublings < 0                ? 0
                    : doublings < MOST_DOUBLINGS ? (int)doublings
                                                 : MOST_DOUBLINGS);
}

static inline int forest_threads(const forest *trees) {
    return trees->at->nodes >= trees->at->policy->long_solve_nodes ? trees->at->threads : 1;
}

static inline int forest_has_rigid_edges(const forest *trees) { return trees->rigid_cost > 0; }

/* A rigid edge is taken to have an infinite flow, so that it never leaves. */
static inline double forest_flow_for(const forest *trees, double entry, double flow) {
    return fabs(entry) < trees->rigid_cost ? INFINITY : flow;
}

static inline edge edge_between(int32_t one, int32_t other, double entry) {
    return one < other ? (edge){one, other, entry} : (edge){other, one, entry};
}

/* Its source is NO_NODE for a root. */
static inline edge forest_edge_above(const forest *trees, int32_t node) {
    return edge_between(node, trees->link[node].parent, trees->cost[node]);
}

/* Makes a root of a node, and a candidate of its edge. The threads are the caller's to mend. A full
 * list does no harm, since only a fresh one can show that the forest is optimal. */
static inline void forest_cut(forest *trees, int32_t node) {
    if (trees->link[node].parent != NO_NODE && trees->candidate_count < trees->candidate_room)
        trees->candidates[trees->candidate_count++] = forest_edge_above(trees, node);
    trees->link[node].parent = NO_NODE;
}

/* For disjoint sets of nodes, with path halving. */
static inline int32_t forest_find_leader(int32_t *leader, int32_t node) {
    while (leader[node] != node)
        node = leader[node] = leader[leader[node]];
    return node;
}

static inline void forest_chain(forest *trees, int32_t first, int32_t second) {
    trees->next[first] = second;
    trees->previous[second] = first;
}

/* ---- forest.c: the shape and the sums of the trees ---- */

/* The first is for the trees and their flows, which outlive a solve, and the second for the rest.
 */
void forest_lay_out(forest *trees, int64_t nodes, arena *from);
void forest_lay_out_scratch(forest *trees, int64_t nodes, const working_set *set, arena *from);

/* Makes `node` the root of its tree, leaving the old root's excess behind. `stem` is scratch. */
void forest_reroot(forest *trees, int32_t node, int32_t *stem);

/* Turns the subtree of stem[top] so that stem[0] is its root; the stem runs from child to parent.
 * The ring is left open, and the new root's link and edge are the caller's. Returns the last node.
 */
int32_t forest_turn(forest *trees, const int32_t *stem, int32_t top);

/* Builds the ring, sizes and ends of the tree whose nodes these are, in preorder. */
void forest_thread(forest *trees, const int32_t *order, int32_t count);

/* Builds all rings, sizes and ends from the parents. It leaves the trees' preorders, one after
 * another, in the scratch of `start`. */
void forest_thread_all(forest *trees);

/* Lists a tree in preorder, and returns its size. */
int32_t forest_list(const forest *trees, int32_t root, int32_t *order);

/* Sets the heights of a listed tree from its costs, keeping the height that is nearest to 0. */
void forest_tighten(forest *trees, const int32_t *order, int32_t count);

/* Also sets `rigid_cost`. The flows and the tolerance follow at the next balance. */
void forest_set_unit(forest *trees, double unit);

/* What the trust radius comes to for these nodes: more, if they all lie far from others. */
double forest_local_radius(const forest *trees, const int32_t *nodes, int32_t count, double radius);

/* The rounding error of a usual height. */
double forest_rounding(const forest *trees);

/* Sets `tolerance` from that. */
void forest_update_tolerance(forest *trees);

/* Gives each edge of the set its merit: log2 of its flow, or -inf. */
void forest_write_merits(const forest *trees, const working_set *set);

void forest_write_potentials(const forest *trees, level *at);

/* Pivots move heights and keep the masses. This is about the gap that comes of it, as a share of
 * the plan's cost: it is of second order in those moves. */
double forest_imbalance(const forest *trees);

/* The sum over the held trees. */
double forest_excess(const forest *trees);

/* ---- start.c ---- */

/* Starts from the spanning forest of greatest merit, less its edges of negative flow. Trees are set
 * `radius` above or below the level's potentials, as their excess asks. */
void forest_start(forest *trees, const level *at, const working_set *set, double radius);

/* ---- entering.c: the pivot rule ---- */

typedef struct pivot_report {
    int64_t pivots;
    double moved;   /* no height changed by more */
    int is_optimal; /* no candidate is violated */
} pivot_report;

/* Makes candidates of the edges whose slack is below this share of their source's spread. */
void forest_list_candidates(forest *trees, const working_set *set, double share);

/* Pivots until no candidate is violated, or `budget` times. */
pivot_report forest_pivot_candidates(forest *trees, int64_t budget);

/* ---- pivot.c ---- */

/* Before a run of pivots. */
void forest_begin_pivots(forest *trees);

typedef struct pivot_result {
    edge gone;     /* its source is NO_NODE if two trees were joined */
    int32_t moved; /* the nodes whose heights changed; 0 if only a rigid edge could have left */
} pivot_result;

/* Brings in an edge that is tight or violated. */
pivot_result forest_pivot(forest *trees, edge entering);

/* Hangs each node that has mass and no edge below its nearest neighbour. A balance would send it as
 * far as it may go, and the pivot that fetched it back would throw other trees as far. */
void forest_adopt_lone_nodes(forest *trees, const working_set *set);

/* ---- clearance.c ---- */

/* Lets each tree with an excess move further in the next balance, by up to `most`. */
void forest_find_clearances(forest *trees, const working_set *set, double most);

/* ---- balance.c ---- */

typedef struct balance_report {
    int is_held;   /* the trust radius held some tree back */
    int is_rough;  /* some tree came so far that its heights have lost digits; balance it again */
    int overflows; /* some tree's mass is too large for a double */
} balance_report;

balance_report forest_balance(forest *trees, double radius);

/* ---- rebase.c ---- */

/* Cuts the edges that carry no more than `noise`, and puts each tree's heaviest node at height 0.
 */
void forest_rebase_trees(forest *trees, double noise);

/* Moves all trees alike, so that the heaviest node is at height 0. */
void forest_rebase_whole(forest *trees);

#endif
