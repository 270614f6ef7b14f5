/* The forest during a run of pivots. Walking a cycle and shifting a subtree node by node would take
 * a millisecond in a huge tree.
 *
 * The list has each largest child first, so any path is a few runs of places (the heavy paths of
 * Sleator and Tarjan, 1983). Pivots never change that list. An edge that leaves cuts its tree into
 * pieces, an edge that enters links two pieces, and a shift changes one offset for each piece.
 *
 * Meanwhile the forest keeps its first shape and heights. Its candidates have places for their
 * nodes and their slack at the first heights for their cost. */
#ifndef IBPUOT_SOLVER_AUTO_FINISH_PIECES_H
#define IBPUOT_SOLVER_AUTO_FINISH_PIECES_H

#include "solver/auto/finish/forest.h"

enum { NO_PIECE = -1 };

typedef struct heavy_path {
    int32_t head, above; /* its first place, and that one's parent */
} heavy_path;

/* The edge by which a piece hangs. A root's piece has the root for `inner`, and no `outer`. */
typedef struct piece_link {
    int32_t inner, outer; /* places */
    double cost;
} piece_link;

typedef struct tree_piece {
    int32_t parent, first_child, next, previous; /* the last two are its siblings */
    int32_t depth, size;
    int32_t top;       /* its first place. The edge above that is gone, so the link has its slot */
    int32_t tree_size; /* of a root's tree_piece */
    piece_link link;
} tree_piece;

typedef struct cut_forest {
    /* The forest's own */
    const int32_t *node, *span;

    /* For each place, in the first shape */
    heavy_path *path;
    double *flow; /* the slots of cycle.h */
    int32_t *piece_of;

    tree_piece *all;
    double *offset; /* of a piece's heights */
    int32_t count;
    int64_t visits;    /* to pieces, by the pivots so far */
    int32_t *slots[2]; /* for the paths of a cycle, and then for a queue */
    double *cost;      /* of each candidate */
} cut_forest;

void pieces_lay_out(cut_forest *parts, int64_t nodes, int64_t candidates, arena *from);

/* Makes a piece of each tree. */
void pieces_begin(forest *trees);

/* Brings in a violated candidate, and lists the edge that leaves in its stead. Returns 0 if
 * only a rigid edge could have left, and the candidate is dropped. */
int pieces_pivot(forest *trees, int64_t candidate);

/* Gives the forest its new shape, heights, flows and candidates. */
void pieces_end(forest *trees);

static inline double pieces_height(const forest *trees, int32_t place) {
    const cut_forest *parts = trees->cut_up;
    return trees->height[parts->node[place]] + parts->offset[parts->piece_of[place]];
}

/* Lists an edge between two places as a candidate. */
void pieces_set_candidate(forest *trees, int64_t candidate, piece_link ends);

static inline int32_t pieces_above(const cut_forest *parts, int32_t place) {
    return parts->path[place].head == place ? parts->path[place].above : place - 1;
}

static inline double pieces_slack(const cut_forest *parts, const edge *candidate) {
    return candidate->cost + (parts->offset[parts->piece_of[candidate->target]] -
                              parts->offset[parts->piece_of[candidate->source]]);
}

#endif
