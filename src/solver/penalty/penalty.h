/* The penalty seam: what a side's marginal pays for differing from its weights. Each penalty is a
 * file in this folder, which `penalty_for` picks. The default method and the proof ask it for its
 * formulas, and branch on its properties.
 * docs/method.md has their formulas. */
#ifndef IBPUOT_SOLVER_PENALTY_H
#define IBPUOT_SOLVER_PENALTY_H

#include <math.h>

#include "ibpuot.h"
#include "kernels/vector.h"

/* A constraint on a marginal counts as met when the plan misses at most this share of its mass. */
#define MARGINAL_TOLERANCE 5e-10

typedef struct penalty penalty;

/* The sources or the targets. */
typedef struct side {
    int64_t count;
    double *weight;
    double mass; /* the sum of the weights */
    const penalty *penalty;
    const vector_kernels *vector;
    double lambda; /* times the cost's scale, once job_begin has found it */
    double moved;  /* the mass of partial transport, or 0 */
    double *start; /* the warm start's potentials, or NULL */

    /* The method fills these. */
    double *potential, *marginal;
    double *gradient;
    double *unfinished; /* potentials for the next solve to go on from, if this one is stopped */
    double *blurred;    /* with reg, room for a second potential and marginal: see blur/faint.c */
} side;

/* The marginal that a potential asks for, on a node that stands for `size` points of total
 * `weight`. It falls as the potential rises, and may go below 0, where no plan follows it. */
typedef struct response {
    /* The marginal is the weight times e to a multiple of the potential. Then a point without
     * weight carries nothing, any duplicates can be merged, and an equilibrium has a closed form.
     */
    int is_log_linear;
    double (*marginal)(double lambda, double weight, double size, double potential);
    /* How fast the marginal falls where it has this value. */
    double (*slope)(double lambda, double size, double marginal);
    /* The potential at which it reaches 0, or inf. */
    double (*vanishing)(double lambda, double weight, double size);
} response;

/* A piecewise linear penalty is a fixed marginal, with a spare node on the other side that takes
 * the mass that does not move. These are the spare node's terms. */
typedef struct spare_terms {
    double discard_price;  /* of a unit of weight that does not move */
    double creation_price; /* of a unit beyond the weight, or inf */
} spare_terms;

struct penalty {
    const char *name;

    /* For the proof */
    double (*value)(const side *points, const double *marginal); /* inf if a constraint is missed */
    /* The least of <potential, r> + value(r) over r >= 0, with each term rounded down. */
    double (*dual)(const side *points, const double *potential);
    /* Turns each potential into the derivative of the optimum by that point's weight. */
    void (*differentiate)(const side *points, double *potential);
    /* For the floor of rounding error: the value, for each unit of mass and over epsilon, of the
     * last bits of marginals that are sums of up to `nodes` entries. A huge lambda must not excuse
     * a gap, so it is limited by the plan's largest cost, which is inf if no mass pays. */
    double (*rounding)(const side *points, double nodes, double largest_cost);

    /* For the default method */
    const response *response;
    spare_terms (*spare)(const side *points); /* NULL if it needs no spare node */
};

extern const penalty kl_penalty, l2_penalty, tv_penalty, fixed_penalty, partial_penalty;
extern const response fixed_response;

/* For one side of a checked problem. */
const penalty *penalty_for(ibpuot_penalty named, double lambda, double moved);

/* The share by which a typical marginal of this mass falls for each unit of potential. */
double side_elasticity(const side *points, double mass);

/* Whether a point of weight 0 stays out of the solve, and gets its potential afterwards. */
static inline int side_skips(const side *points, int64_t point) {
    return points->weight[point] == 0 && points->penalty->response->is_log_linear;
}

/* A point can give no more than the moved mass. A weight far beyond that would only add its
 * rounding error; one of twice as much is still never used up. */
static inline double side_usable_weight(const side *points, int64_t point) {
    double weight = points->weight[point];
    return points->moved > 0 && weight > 2 * points->moved ? 2 * points->moved : weight;
}

static inline spare_terms side_spare_terms(const side *points) {
    return points->penalty->spare ? points->penalty->spare(points)
                                  : (spare_terms){INFINITY, INFINITY};
}

#endif
