/* Passes over the cost that look for the pairs of least reduced cost, for sources and targets at
 * once. */
#ifndef IBPUOT_SOLVER_AUTO_SCAN_H
#define IBPUOT_SOLVER_AUTO_SCAN_H

#include "solver/auto/level.h"

typedef struct edge {
    int32_t source, target; /* nodes */
    double cost;
} edge;

static inline int32_t edge_end(const edge *e, int which) {
    return which == 0 ? e->source : e->target;
}

/* Sources take turns in this many classes, and a target picks its best two of each. Neighbours fall
 * in different classes, so these are nearly its best few overall, at the price of finding two. */
enum { SCAN_CLASSES = 3, SCAN_TARGET_PICKS = 2 * SCAN_CLASSES, SCAN_SOURCE_PICKS = 16 };

typedef struct scan_buffers {
    float *reduced[SELECT_PANEL], *values;
    int32_t *places;
    column_leaders leaders[SCAN_CLASSES];
    int suspect;
} scan_buffers;

typedef struct target_pick {
    int32_t target, next; /* the same source's next one, or -1 */
} target_pick;

typedef struct scanner {
    const job *work;
    double *g; /* by column; -inf for a column that is no node */
    int32_t *node_of_column;
    int32_t *rows, *row_nodes, row_count; /* what the next scan reads */
    scan_buffers *buffers;                /* for each thread */

    /* What a scan finds for each source that it reads */
    double *least;   /* the least C - g: its largest feasible f */
    double *outside; /* a lower bound of C - g over the targets that it did not pick */
    edge *picks;     /* SCAN_SOURCE_PICKS places */
    int32_t *pick_count;
    int32_t *first_target_pick; /* the targets that picked it */
    target_pick *target_picks;
    int64_t total_picks;
    int suspect; /* the cost may hold a NaN or -inf */
} scanner;

void scan_lay_out(scanner *scan, const job *work, arena *from);

/* Scans lower each g by its own rounding error, so that a huge g never costs a small f its digits.
 */
static inline double lowered(double g) { return g - 0x1p-50 * fabs(g); }

/* Takes the level's g, and lists all of its rows. */
void scan_aim(scanner *scan, const level *at);

typedef enum scan_purpose {
    SCAN_FIRST,  /* f is only a hint, and targets judge sources by `least` */
    SCAN_AGAIN,  /* targets judge sources by f */
    SCAN_VERIFY, /* targets pick only sources that violate them */
} scan_purpose;

/* `seed` varies the choice among ties. */
void scan_rows(scanner *scan, const level *at, scan_purpose purpose, double tolerance,
               uint32_t seed);

/* Moves each target's g to the mean of its best few C - f, over the sources that stand for the
 * nodes of `coarse`. The very best alone would be noisier, and would tie with many others. */
void scan_guess(scanner *scan, const level *coarse, level *fine);

/* Whether a reduced cost is below 0 by more than the potentials' rounding error. */
static inline int is_violation(double reduced, double f, double g, double tolerance) {
    return reduced < -tolerance - 0x1p-50 * (fabs(f) + fabs(g));
}

#endif
