/* A problem as the default method sees it: the given one, or a coarser copy of it. Its nodes are
 * the points that can carry mass, sources first, in an order that keeps similar points together. */
#ifndef IBPUOT_SOLVER_AUTO_LEVEL_H
#define IBPUOT_SOLVER_AUTO_LEVEL_H

#include <math.h>

#include "solver/job.h"

typedef struct level {
    cost costs;
    int threads;
    int32_t sources, nodes;
    int32_t *index;  /* a node's row or column in `costs` */
    int32_t *origin; /* the same in the cost of the next finer level */

    int32_t *group; /* the node of the next coarser level that stands for it */
    int32_t *cut;   /* how large a part of the order was split just before it */
    double *weight, *log_weight;
    double *potential; /* f for a source, g for a target */
    double rate[2];    /* 1 / lambda of the sources and of the targets */
    double unit;       /* a typical reduced cost at the edge of the working set */
    double noise;      /* a smaller reduced cost may be a tie that the guess has blurred */
    double stand_in; /* guesses take a cost this large for a forbidden pair; exact steps never do */
    double ceiling;  /* a dearer pair carries under e^-300 of its weights, so the set may give it
                        this cost */
} level;

static inline int level_is_balanced(const level *at) { return at->rate[0] + at->rate[1] == 0; }

static inline int level_has_pairs(const level *at) {
    return at->sources > 0 && at->sources < at->nodes;
}

/* A pivot's cost grows with the trees and an IBPUOT step's does not, so a large level comes this
 * much nearer before it pivots, and chooses its pivots with more care. */
static inline double level_care(const level *at) { return fmax(1, at->nodes / 3500.0); }

/* On a small level pivots are so cheap that a few steps of IBPUOT are enough. */
static inline int level_is_small(const level *at) { return at->nodes <= 600; }

/* The first node of side 0, the sources, or of side 1; side 2 starts where the nodes end. */
static inline int32_t level_first(const level *at, int which) {
    return which == 0 ? 0 : which == 1 ? at->sources : at->nodes;
}

/* Whether this side has more than twice the nodes of the other. */
static inline int level_outnumbers(const level *at, int which) {
    int32_t count = level_first(at, which + 1) - level_first(at, which);
    return count / 2 > at->nodes - count;
}

/* The side whose reaches give the pairs their scale. A node of a much smaller side has pairs of
 * many scales. */
static inline int level_scaling_side(const level *at) { return level_outnumbers(at, 1); }

static inline double level_capped(const level *at, double entry) {
    return entry < at->ceiling ? entry : at->ceiling;
}

/* The log of the marginal that a node's potential asks for. */
static inline double level_log_marginal(const level *at, int32_t node) {
    return at->log_weight[node] - at->potential[node] * at->rate[node >= at->sources];
}

void level_lay_out(level *at, int64_t nodes, arena *from);

/* Makes the finest level in two steps, between which `index` may be permuted. */
void level_list_points(level *at, const job *work);
void level_load_points(level *at, const job *work);

/* How far the sources' potentials have moved against each other from the job's warm start: the mean
 * in units, with each counted up to 1. */
double level_drift(const level *at, const job *work);

/* Back to the state of a cold start. */
void level_forget_potentials(level *at);

/* Removes the nodes of weight 0. */
void level_compact(level *at);

/* Adds to f and takes from g the amount that maximises the dual value. `scratch` has room for the
 * nodes. */
void level_recentre(level *at, const vector_kernels *vector, double *scratch);

/* A quick hash, to break ties and pick samples the same way in every run. */
static inline uint32_t scramble(uint32_t x) {
    x = (x ^ x >> 15) * 0x2C1B3C6DU;
    x = (x ^ x >> 12) * 0x297A2D39U;
    return x ^ x >> 15;
}

/* The median of a few values, which it sorts; `otherwise` if there are none. */
double median_of_few(double *values, int count, double otherwise);

#endif
