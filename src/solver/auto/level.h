/* A problem as the default method sees it: the given one, or a coarser copy of it. Its nodes are
 * the points that can carry mass, sources first, in an order that keeps similar points together.
 * A side may end with a spare node, which is no point: see order/spares.h. */
#ifndef IBPUOT_SOLVER_AUTO_LEVEL_H
#define IBPUOT_SOLVER_AUTO_LEVEL_H

#include <math.h>

#include "runtime/team.h"
#include "solver/job.h"

enum { NO_NODE = -1, NO_POINT = -1, SPARE_NODES = 2 };

/* Its inverse must be a double, with room to spare. */
#define SMALLEST_UNIT 1e-280

typedef struct edge {
    int32_t source, target; /* nodes */
    double cost;
} edge;

typedef struct span {
    int32_t first, end;
} span;

/* Where a level's first potentials come from. The last is a warm start whose forest goes on as it
 * is. */
typedef enum guess { GUESS_NONE, GUESS_COARSE, GUESS_WARM, GUESS_FOREST } guess;

typedef struct level {
    job *work;
    const policy *policy;
    cost costs;
    int threads, is_finest;
    int32_t sources, nodes;
    int has_spare[2];
    int32_t pinned; /* a spare node that takes any mass at the potential 0, or NO_NODE */

    int32_t *point;  /* a node's row or column in `costs` */
    int32_t *origin; /* the same in the cost of the next finer level */
    span *members;   /* the nodes of that level that it stands for */
    span *points;    /* those of the finest level */
    int32_t *cut;    /* how large a part of the order was split just before it */
    double *weight, *log_weight;
    double *size;       /* the number of given points that it stands for */
    double *spare_cost; /* of its edge to the other side's spare node, or inf */
    double *potential;  /* f for a source, g for a target */
    double *spread;     /* see select/spread.h */
    uint8_t *is_tied;   /* most of its best pairs cost just the same, but for the potentials */

    const response *response[2];
    double lambda[2];
    double elasticity[2]; /* see side_elasticity; 0 for a fixed marginal */
    double mass;          /* of the sources */

    double width;      /* a typical cost of any pair */
    double unit;       /* a typical spread */
    double least_unit; /* the same in the densest cluster of a graded level, and otherwise 0 */
    double beta;       /* the last of step 4, at a spread of one unit: how near it has come */
    double big_m;    /* guesses take a cost this large for a forbidden pair; exact steps never do */
    double cost_cap; /* a dearer pair carries a negligible mass, so the set may give it this cost */
} level;

static inline int32_t edge_end(const edge *e, int which) {
    return which == 0 ? e->source : e->target;
}

static inline double reduced_cost(double entry, double f, double g) { return entry - g - f; }

static inline double level_slack(const level *at, const edge *e) {
    return reduced_cost(e->cost, at->potential[e->source], at->potential[e->target]);
}

/* Whether a reduced cost is below 0 by more than the potentials' rounding error. */
static inline int is_violation(double reduced, double f, double g, double tolerance) {
    return reduced < -tolerance - 0x1p-50 * (fabs(f) + fabs(g));
}

static inline int level_side(const level *at, int32_t node) { return node >= at->sources; }

/* 1 for a source and -1 for a target, without a branch: in a tree the two are mixed at random. */
static inline double level_sign(const level *at, int32_t node) {
    return 2 * (node < at->sources) - 1;
}

/* The first node of side 0, the sources, or of side 1; side 2 starts where the nodes end. */
static inline int32_t level_first(const level *at, int which) {
    return which == 0 ? 0 : which == 1 ? at->sources : at->nodes;
}

/* Where a side's points end. If it has a spare node, this is it. */
static inline int32_t level_end(const level *at, int which) {
    return level_first(at, which + 1) - at->has_spare[which];
}

static inline int32_t level_points(const level *at, int which) {
    return level_end(at, which) - level_first(at, which);
}

static inline int level_is_spare(const level *at, int32_t node) {
    return at->point[node] == NO_POINT;
}

/* The spare target if the two spare nodes are linked, so that its potential belongs at 0. */
static inline int32_t level_ground(const level *at) {
    return at->has_spare[1] && at->spare_cost[at->nodes - 1] == 0 ? at->nodes - 1 : NO_NODE;
}

/* Under partial transport they are not, and their potentials sum to a price that must be found. */
static inline int level_has_price(const level *at) {
    return at->has_spare[0] && at->has_spare[1] && level_ground(at) == NO_NODE;
}

static inline int level_has_pairs(const level *at) {
    return at->sources > 0 && at->sources < at->nodes;
}

/* How fast supply and demand come apart as f rises and g falls. */
static inline double level_elasticity(const level *at) {
    return at->elasticity[0] + at->elasticity[1];
}

static inline int level_is_balanced(const level *at) { return level_elasticity(at) == 0; }

static inline int level_is_log_linear(const level *at) {
    return at->response[0]->is_log_linear && at->response[1]->is_log_linear;
}

/* Whether a node may end far below all its pairs with other points, and carry nothing on them. */
static inline int level_has_idle_nodes(const level *at) {
    return at->has_spare[0] || at->has_spare[1] || !level_is_log_linear(at);
}

/* Oblong levels make shallow trees, so the sides count by their geometric mean. */
static inline double level_size_factor(const level *at) {
    const double nodes = 2 * sqrt((double)at->sources * (at->nodes - at->sources));
    return fmin(fmax(1, nodes / at->policy->size_factor_nodes), at->policy->most_size_factor);
}

/* The smaller side decides, as the other's points have few edges each and make shallow trees. */
static inline int level_is_large(const level *at) {
    return 2 * fmin(at->sources, at->nodes - at->sources) >= at->policy->large_nodes;
}

/* Its costs span many orders of magnitude, and its unit is that of the coarser ones. */
static inline int level_is_graded(const level *at) { return at->least_unit > 0; }

/* On a large level pivots would take longer than all else, and make the guess no better. */
static inline int level_is_only_relaxed(const level *at) {
    return !at->is_finest && level_is_large(at);
}

static inline int level_is_worth_coarsening(const level *at) {
    int32_t sources = level_points(at, 0), targets = level_points(at, 1);
    return sources > 0 && targets > 0 &&
           (sources > targets ? sources : targets) > at->policy->coarsest_points;
}

static inline int level_has_coarser(const level *at) {
    return level_is_worth_coarsening(at) && !at->costs.is_sparse;
}

/* The side whose picks set the spreads. */
static inline int level_scaling_side(const level *at) {
    return level_points(at, 1) > at->policy->oblong_ratio * level_points(at, 0);
}

/* How far a potential may move before that changes its marginal much. A trust radius starts from
 * it, and could not grow from 0. */
static inline double level_leeway(const level *at) {
    const double least = 1e-3;
    return fmax(at->policy->guess_leeway, least) / level_elasticity(at);
}

static inline double level_capped(const level *at, double entry) {
    return entry < at->cost_cap ? entry : at->cost_cap;
}

/* The marginal that this potential asks of a node. */
static inline double level_marginal(const level *at, int32_t node, double potential) {
    int s = level_side(at, node);
    return at->response[s]->marginal(at->lambda[s], at->weight[node], at->size[node], potential);
}

/* Its log, for a log-linear response, where it may be beyond the range of a double. */
static inline double level_log_marginal(const level *at, int32_t node, double potential) {
    double elasticity = at->elasticity[level_side(at, node)];
    return at->log_weight[node] - (elasticity > 0 ? potential * elasticity : 0);
}

/* The potential from which a node carries nothing. */
static inline double level_vanishing(const level *at, int32_t node) {
    int s = level_side(at, node);
    return at->response[s]->vanishing(at->lambda[s], at->weight[node], at->size[node]);
}

/* A thread takes at least so many of a loop's nodes or edges at a time, or of its sources with
 * their lists. */
enum { NODE_GRAIN = 1024, EDGE_GRAIN = 4096, LIST_GRAIN = 256 };

/* The potential from which a point carries nothing to other points. */
double level_idle_potential(const level *at, int32_t node);

/* The cost of any pair of nodes. */
double level_entry(const level *at, int32_t source, int32_t target);

void level_lay_out(level *at, int64_t nodes, arena *from);

void level_copy_node(level *at, int32_t to, int32_t from);

/* Removes the nodes of size 0. Each node's new number, or NO_NODE, goes to `renamed`. */
void level_compact(level *at, int32_t *renamed);

ibpuot_code level_refuse_overflow(const level *at);

#endif
