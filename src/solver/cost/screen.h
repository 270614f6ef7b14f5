/* Lower bounds of (C - g - offset) scale for whole rows, in float, from |x|^2 + |y|^2 - 2 x.y, or
 * under cityblock from 2 max(x, y) - x - y. Each may be too high only by its own last rounding.
 *
 * The points are taken from a median. Rounding D coordinates to float, and the D + 1 additions,
 * each err by at most 2^-24 of a number below 2 (|x|^2 + |y|^2). So both squared norms are first
 * lowered by 1.01 (D + 8) 2^-23 of themselves, the potentials' terms by 2^-22, and each by 2^-100
 * for underflow. Cityblock has a margin of the same kind. Where floats would overflow, or the
 * margin would clear few pairs, rows are computed in double. */
#ifndef IBPUOT_SOLVER_COST_SCREEN_H
#define IBPUOT_SOLVER_COST_SCREEN_H

#include "solver/cost/cost.h"

/* Rows that are bounded at once, and share one read of the targets. */
enum { SCREEN_ROWS = 6 * SCREEN_PANEL };

typedef struct screen {
    const cost *costs;
    double scale, stretch; /* what costs are multiplied by, and what coordinates are */
    double *centre, usual_g;
    float *tiles;
    float *panels, *bounds; /* for each thread */
    int64_t stride;         /* of the bounds, which leaves SELECT_PADDING free after each row */
} screen;

/* It has room for this cost and for any with fewer points. */
void screen_lay_out(screen *filter, const cost *costs, int threads, arena *from);

/* Takes the targets, with a g of -inf for those to leave out. Returns 0 if floats cannot hold them,
 * or if a usual bound would be off by more than `most_error`. */
int screen_aim(screen *filter, const cost *costs, const double *g, double scale, double most_error);

/* Bounds up to SCREEN_ROWS rows. Returns the first, or NULL if floats cannot hold the sources. */
float *screen_rows(const screen *filter, const int32_t *rows, const double *offset, int count,
                   int rank);

#endif
