/* A grid whose neighbours are joined by edges of cost 1, with a flow on it. Each node has a height,
 * which is f for its source and -g for its target. Neighbours differ by at most 1, and mass flows
 * only down a whole 1. */
#ifndef IBPUOT_SOLVER_STREETS_NETWORK_H
#define IBPUOT_SOLVER_STREETS_NETWORK_H

#include "solver/job.h"

/* Unused places lie round the nodes, so that every node has a neighbour in every direction. */
typedef struct shape {
    int64_t extent[GRID_AXES];
    int32_t step[2 * GRID_AXES]; /* direction 2 k goes up along axis k, and the next one down */
    int axes;
    int32_t nodes, places;
} shape;

typedef struct network {
    job *work;
    shape grid;
    int32_t *nodes; /* their places, in any order */

    /* For each place */
    double *height;    /* NaN where there is no node */
    double *flow;      /* for each axis: to the next place up */
    double *mass[2];   /* of its source and its target */
    double *excess;    /* what it has yet to send on */
    uint8_t *downhill; /* a bit for each direction in which it may send mass */
    int32_t *distance; /* at most the steps to a node that lacks mass, or CUT_OFF */
    int32_t *queue, *next;
} network;

enum { CUT_OFF = INT32_MAX };

/* Some of a network's nodes, which no downhill edge joins to the others. */
typedef struct district {
    int32_t *nodes, count;
} district;

static inline shape shape_of(const int64_t extent[GRID_AXES]) {
    shape grid = {.axes = extent[2] > 1 ? 3 : 2, .nodes = 1};
    int32_t step = 1;
    for (int64_t axis = 0; axis < GRID_AXES; step *= (int32_t)extent[axis++] + 1) {
        grid.extent[axis] = extent[axis];
        grid.nodes *= (int32_t)extent[axis];
        grid.step[2 * axis] = step;
        grid.step[2 * axis + 1] = -step;
        if (axis < grid.axes)
            grid.places = step * ((int32_t)extent[axis] + 2);
    }
    return grid;
}

typedef struct pixel {
    int64_t at[GRID_AXES];
} pixel;

/* The one with this number in a grid of this extent. */
static inline pixel pixel_of(const int64_t extent[GRID_AXES], int64_t number) {
    const uint32_t line = (uint32_t)number / (uint32_t)extent[0];
    return (pixel){
        {number - line * extent[0], line % (uint32_t)extent[1], line / (uint32_t)extent[1]}};
}

static inline int32_t place_of(const shape *grid, pixel where) {
    return (int32_t)(grid->step[2 * grid->axes - 2] + where.at[0] + where.at[1] * grid->step[2] +
                     where.at[2] * grid->step[4]);
}

/* Where the flow of a node's edge is kept. Its sign is turned for an odd direction. */
static inline double *flow_of(const network *net, int32_t node, int direction) {
    const int64_t lower = node + (direction & 1 ? net->grid.step[direction] : 0);
    return &net->flow[lower * net->grid.axes + direction / 2];
}

static inline double outflow(const network *net, int32_t node, int direction) {
    return direction & 1 ? -*flow_of(net, node, direction) : *flow_of(net, node, direction);
}

#endif
