/* The exact finish. Some optimal plan is a forest, and two moves lead to it:
 *
 *   forest_pivot    keeps the marginals, and brings in violated edges as the network simplex does
 *   forest_balance  keeps the edges, and finds the best potentials, marginals and flows on them,
 *                   cutting those that would carry a negative flow
 *
 * A balance moves no tree by more than a given reach. A tree that wanted to go further keeps its
 * imbalance as an excess at its root, which later pivots send on to other trees. So potentials stay
 * near the ones that chose the working set, and fixed marginals are no special case. */
#ifndef IBPUOT_SOLVER_AUTO_FOREST_H
#define IBPUOT_SOLVER_AUTO_FOREST_H

#include "solver/auto/working_set.h"

enum { NO_NODE = -1 };

typedef struct tree_link {
    int32_t parent; /* NO_NODE for a root */
    int32_t size;   /* of the subtree */
} tree_link;

typedef struct balance_block {
    int32_t first, count; /* a stretch of `order` */
    double shift;         /* of its heights so far */
    double way;           /* the largest that the shift has been */
    double log_scale;     /* of its masses */
} balance_block;

typedef struct forest {
    const level *at;
    const vector_kernels *vector;
    tree_link *link;
    int32_t *next, *previous; /* each tree is a ring in preorder */
    int32_t *last;            /* of the subtree */
    double *cost;             /* of the edge to the parent */
    double *flow;             /* on that edge; at a root, the tree's supply less its demand */
    double *height;           /* f for a source and -g for a target, so a subtree moves as one */
    double *mass;             /* the marginal that the flows are for */
    uint8_t *changed;         /* marks some node of each tree that needs a balance */
    int64_t next_edge;        /* where pricing goes on */
    double tolerance;         /* a smaller violation is rounding error */
    int is_strict;   /* join trees in the one way that is sure to make progress, however slow */
    edge *shortlist; /* the edges that pivots look at */
    int64_t shortlisted;

    int32_t *order, *spare, *label;
    double *net, *gross;
    balance_block *blocks;
    int32_t *ranked[2];
    uint16_t *rank_key;
} forest;

void forest_lay_out(forest *trees, const job *work, const working_set *set, arena *from);

/* Starts from the spanning forest of greatest merit, less its edges of negative flow. Trees are set
 * `reach` above or below the level's potentials, as their excess asks. */
void forest_start(forest *trees, const level *at, const working_set *set, const float *merit,
                  double reach);

typedef struct pivot_report {
    int64_t pivots;
    double moved;   /* no height changed by more */
    int is_optimal; /* no edge is violated */
} pivot_report;

/* Shortlists the edges whose reduced cost is below this share of their source's reach. */
void forest_shortlist(forest *trees, const working_set *set, double share);

/* Pivots until no shortlisted edge is violated, or `budget` times. */
pivot_report forest_pivot(forest *trees, int64_t budget);

/* Hangs each node that has no edge below its nearest neighbour. A balance would send it as far as
 * it may go, and the pivot that fetched it back would throw other trees as far. */
void forest_adopt_lone_nodes(forest *trees, const working_set *set);

typedef struct balance_report {
    int is_held;   /* `reach` held some tree back */
    int is_rough;  /* some tree came so far that its heights have lost digits; balance it again */
    int overflows; /* some tree's mass is too large for a double */
} balance_report;

balance_report forest_balance(forest *trees, double reach);

/* Cuts the edges that carry no more than `noise`, and puts each tree's heaviest node at height 0.
 */
void forest_scatter(forest *trees, double noise);

/* Moves all trees alike, so that the heaviest node is at height 0. */
void forest_ground(forest *trees);

/* Makes `node` the root of its tree, leaving the old root's excess behind. */
void forest_reroot(forest *trees, int32_t node);

/* Turns the subtree of stem[top] so that stem[0] is its root; the stem runs from child to parent.
 * The ring is left open, and the new root's link and edge are the caller's. Returns the last node.
 */
int32_t forest_turn(forest *trees, const int32_t *stem, int32_t top);

/* Builds the ring, sizes and ends of the tree whose nodes these are, in preorder. */
void forest_thread(forest *trees, const int32_t *order, int32_t count);

/* Lists a tree in preorder, and returns its size. */
int32_t forest_list(const forest *trees, int32_t root, int32_t *order);

/* Sets the heights of a listed tree from its costs, keeping the height that is nearest to 0. */
void forest_tighten(forest *trees, const int32_t *order, int32_t count);

/* Sets `tolerance` from the size of the heights. */
void forest_update_tolerance(forest *trees);

void forest_write_potentials(const forest *trees, level *at);

static inline void forest_chain(forest *trees, int32_t first, int32_t second) {
    trees->next[first] = second;
    trees->previous[second] = first;
}

static inline int forest_is_source(const forest *trees, int32_t node) {
    return node < trees->at->sources;
}

/* 1 for a source and -1 for a target, without a branch: in a tree the two are mixed at random. */
static inline double forest_sign(const forest *trees, int32_t node) {
    return 2 * forest_is_source(trees, node) - 1;
}

#endif
