/* Step 5 works on a forest, since some optimal plan is one. Two moves lead to it:
 *
 *   a pivot    keeps the marginals, and brings in a violated edge as the network simplex does
 *   a balance  keeps the edges, and finds the best potentials, marginals and flows on them,
 *              cutting those that would carry a negative flow
 *
 * A balance moves no tree by more than a trust radius, as in the boxstep method (Marsten, Hogan and
 * Blankenship, 1975). A tree that is held back keeps its imbalance as an excess at its root, which
 * later pivots send on to other trees. What pivots have moved may go back. So potentials
 * stay near the ones that chose the working set, and fixed marginals are no special case. */
#ifndef IBPUOT_SOLVER_AUTO_FINISH_FOREST_H
#define IBPUOT_SOLVER_AUTO_FINISH_FOREST_H

#include "solver/auto/equilibrium/equilibrium.h"
#include "solver/auto/select/working_set.h"
#include "solver/sum.h"

enum { NO_PLACE = -1 };

/* A balance works by the places of the nodes, which it can read in order. */
typedef struct block_places {
    int32_t *back;                        /* the forest's own */
    int32_t *old_node, *old_back, *piece; /* while a block is split */
    uint8_t *is_negative, *rises;
    double *net, *gross;
} block_places;

/* Of a place, while the list is arranged: first from the leaves up, and then from the roots down.
 */
typedef struct subtree {
    int32_t size, largest; /* of its children */
    union {
        int32_t waiting; /* for so many of those to be counted */
        int32_t new_place;
    };
    union {
        int32_t largest_size;
        int32_t next_free; /* for the other children */
    };
} subtree;

/* Scratch arrays, by the step that uses them. Each has room for the nodes unless it says otherwise.
 * They share their memory, but for the last three. */
typedef struct forest_scratch {
    struct {
        int32_t *ranked[2]; /* of edges */
        uint16_t *rank_key; /* of edges */
        int32_t *leader, *degree, *edge_xor, *queue;
        double *of_masses;
    } start;
    struct {
        subtree *subtrees;
        int32_t *upwards;
    } arrange;
    struct {
        int32_t *root;
        int32_t *edges; /* of edges: those between two trees */
    } clearance;
    struct {
        block_places places; /* forest_tighten takes `net` and `gross` */
        double *mass;
        uint8_t *marks;
        node_block *blocks[2];
    } balance;
    struct {
        int32_t *leader;
        uint8_t *is_confined;
        double *exit_cost; /* of rows */
        sum *part_mass[2];
    } shortage;
    struct {
        uint8_t *is_on_stem;
        double *least_left, *most_left;
    } flows;
    int32_t *roots;     /* of the trees to balance */
    double *gained;     /* by a node from light leaves, during a run of pivots */
    double *clearances; /* between that run and the balance, in the same memory */
} forest_scratch;

/* The trees lie one after another in a list, each in preorder, so that every pass over them reads
 * it in order. Pivots leave it alone (see pieces.h), and it is arranged afresh after them. */
typedef struct forest {
    const level *at;
    double unit, rigid_cost; /* of the stage, and up to which its edges are rigid: see stages.h */

    /* For each node */
    int32_t *parent;  /* NO_NODE for a root */
    int32_t *degree;  /* the number of its edges */
    int32_t *place;   /* in the list */
    double *cost;     /* of the edge to the parent */
    double *flow;     /* on that edge; at a root, the tree's supply less its demand */
    double *height;   /* f for a source and -g for a target, so a subtree moves as one */
    double *mass;     /* the marginal that the flows are for */
    uint8_t *changed; /* marks some node of each tree that needs a balance */

    /* For each place */
    int32_t *order;  /* its node */
    int32_t *back;   /* how many places before it the parent is; 0 for a root */
    int32_t *size;   /* of its subtree */
    int is_arranged; /* otherwise the list is no preorder, and the sizes are not known */
    int32_t *spare_order, *spare_back;

    double tolerance;     /* a smaller violation is rounding error */
    int64_t noise_pivots; /* those on violations just above it; negative if they do not count */
    int is_strict;   /* join trees in the one way that is sure to make progress, however slow */
    int is_crawling; /* only whole trees may go back beyond the radius, and not their pieces */
    int holds_heavy_trees; /* a tree's trust radius is in proportion to its excess over its mass */

    edge *candidates; /* the edges outside the forest that pivots look at */
    int64_t candidate_count, candidate_room, next_candidate;
    int64_t front; /* so many of them are searched more often */
    forest_scratch scratch;
    struct cut_forest *cut_up; /* see pieces.h */
} forest;

/* The context of a loop over the set's edges. */
typedef struct forest_and_set {
    const forest *trees;
    const working_set *set;
} forest_and_set;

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
    return edge_between(node, trees->parent[node], trees->cost[node]);
}

static inline void forest_count_edge(forest *trees, int32_t one, int32_t other, int32_t more) {
    trees->degree[one] += more;
    trees->degree[other] += more;
}

/* It leaves the degrees alone. */
static inline void forest_set_parent(forest *trees, int32_t node, int32_t parent) {
    trees->parent[node] = parent;
    trees->back[trees->place[node]] =
        parent == NO_NODE ? 0 : trees->place[node] - trees->place[parent];
    trees->is_arranged = 0;
}

/* Makes a root of a node that has a parent, and a candidate of its edge. A full list does no harm,
 * since only a fresh one can show that the forest is optimal. */
static inline void forest_cut(forest *trees, int32_t node) {
    if (trees->candidate_count < trees->candidate_room)
        trees->candidates[trees->candidate_count++] = forest_edge_above(trees, node);
    forest_count_edge(trees, node, trees->parent[node], -1);
    forest_set_parent(trees, node, NO_NODE);
}

/* For disjoint sets of nodes, with path halving. */
static inline int32_t forest_find_leader(int32_t *leader, int32_t node) {
    while (leader[node] != node)
        node = leader[node] = leader[leader[node]];
    return node;
}

/* ---- lay_out.c ---- */

/* For the trees and their flows, which outlive a solve; for their other arrays but the candidates;
 * and for the scratch arrays that are shared. */
void forest_lay_out(forest *trees, int64_t nodes, arena *from);
void forest_lay_out_nodes(forest *trees, int64_t nodes, arena *from);
void forest_lay_out_scratch(forest_scratch *room, int64_t nodes, int64_t edges, arena *from);

/* ---- arrange.c: the shape of the trees ---- */

/* Brings the list into preorder, with each largest child first, unless it is arranged. */
void forest_arrange(forest *trees);

/* The edge from a node to its parent. */
typedef struct upward_edge {
    int32_t parent;
    double cost, flow;
} upward_edge;

/* Turns the path from `node` up to `top` round, and hangs it by a new edge in place of top's. */
void forest_turn(forest *trees, int32_t node, int32_t top, upward_edge up);

/* ---- forest.c: heights, and sums over the trees ---- */

/* Sets the heights of the tree at a place from its costs, keeping the one that is nearest to 0. */
void forest_tighten(forest *trees, int32_t first);

/* Also sets `rigid_cost`. The flows and the tolerance follow at the next balance. */
void forest_set_unit(forest *trees, double unit);

/* The rounding error of a usual height. */
double forest_rounding(const forest *trees);

/* Sets `tolerance` from that. */
void forest_update_tolerance(forest *trees);

/* Gives each edge of the set its merit: log2 of its flow, or -inf. */
void forest_write_merits(const forest *trees, const working_set *set, int threads);

void forest_write_potentials(const forest *trees, level *at);

/* Pivots move heights and keep the masses. This is about the gap that comes of it: it is of second
 * order in those moves. */
double forest_imbalance(const forest *trees);

double forest_plan_cost(const forest *trees);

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

/* ---- clearance.c ---- */

/* For each root with an excess: how much further the next balance may move it. That is up to
 * `most`, or more if all its spreads are above the unit, since the set reaches as much further. */
const double *forest_find_clearances(forest *trees, const working_set *set, double most);

/* ---- balance.c ---- */

typedef struct balance_report {
    int is_held;   /* the trust radius held some tree back */
    int is_rough;  /* some tree came so far that its heights have lost digits; balance it again */
    int overflows; /* some tree's mass is too large for a double */
} balance_report;

/* `clearances` may be NULL. */
balance_report forest_balance(forest *trees, double radius, const double *clearances);

/* ---- rebase.c ---- */

/* Cuts the edges that carry no more than `noise`, and puts each tree's heaviest node at height 0.
 */
void forest_rebase_trees(forest *trees, double noise);

/* Moves all trees alike, so that the heaviest node is at height 0. */
void forest_rebase_whole(forest *trees);

#endif
