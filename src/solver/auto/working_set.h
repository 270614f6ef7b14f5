/* The few pairs that the plan is allowed to use, and the pass over the cost that finds them. */
#ifndef IBPUOT_SOLVER_AUTO_WORKING_SET_H
#define IBPUOT_SOLVER_AUTO_WORKING_SET_H

#include "solver/auto/level.h"

typedef struct edge {
    int32_t source, target; /* nodes */
    double cost;
} edge;

typedef struct scan_buffers {
    float *reduced, *values;
    int32_t *places;
    column_leaders leaders;
    int suspect; /* the cost may hold a NaN or -inf */
} scan_buffers;

typedef struct working_set {
    edge *edges; /* by source */
    int64_t count, capacity;
    int64_t *start; /* a source's first edge */

    /* For each source, under the g of the last scan */
    double *least;   /* the least C - g over all targets: its largest feasible f */
    double *outside; /* a lower bound of C - g over the targets that it has no edge to */
    double *g;       /* that g, by column; -inf for a column that is no node */

    /* What a scan found, until it is merged */
    int wanted, slots;
    edge *picks;
    int32_t *pick_count, *column_pick_head, *column_pick_next;
    edge *column_picks;

    int32_t *node_of_column, *seen, *rows, *row_nodes;
    scan_buffers *buffers;
    const job *work;
} working_set;

void working_set_lay_out(working_set *set, const job *work, arena *from);

typedef enum selection {
    SELECTION_DONE,
    SELECTION_SUSPECT, /* done, if the cost holds no NaN or -inf */
    SELECTION_STRANDED /* some nodes have no allowed pair; their weights were set to 0 */
} selection;

/* Starts afresh with the pairs of least reduced cost under the level's g, for every source and
 * every target. Makes the level's potentials feasible and tight, and sets its unit. */
selection working_set_select(working_set *set, level *at);

/* Checks the level's potentials against all pairs, adds those that they violate and their near
 * rivals, and brings `least` up to date. Returns the number of sources that were violated by more
 * than `tolerance`. */
int32_t working_set_extend(working_set *set, const level *at, double tolerance);

/* Whether a reduced cost is below 0 by more than the potentials' rounding error. */
static inline int is_violation(double reduced, double f, double g, double tolerance) {
    return reduced < -tolerance - 0x1p-50 * (__builtin_fabs(f) + __builtin_fabs(g));
}

#endif
