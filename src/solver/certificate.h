/* The proof: any plan bounds the optimum from above, and any feasible potentials from below.
 * docs/method.md has the formulas. */
#ifndef IBPUOT_SOLVER_CERTIFICATE_H
#define IBPUOT_SOLVER_CERTIFICATE_H

#include <float.h>
#include <math.h>

#include "solver/job.h"

/* Sums over the plan's entries that are above 0. */
typedef struct plan_sums {
    double transport_cost; /* of P C */
    double absolute_cost;  /* of P |C| */
    double largest_cost; /* the largest |C| that carries more than a rounding error's mass, or 0 */
} plan_sums;

/* The bounds of the plan with these sums and the sides' marginals, and of the sides' potentials,
 * which must be feasible on all pairs of points that have weight. */
bounds certificate_bounds(const job *work, plan_sums plan);

/* One side's part of the dual value, with each term rounded down. */
double certificate_dual_term(const side *points, const double *potential);

/* lambda KL(marginal | weight); for a fixed marginal, 0 if it is met and inf if not. */
double certificate_penalty(const side *points, const double *marginal);

/* A little below x, so that a difference of doubles errs on the feasible side. */
static inline double rounded_down(double x) { return isinf(x) ? x : x - 2 * DBL_EPSILON * fabs(x); }

/* One pass: the largest feasible f for g, ignoring targets of weight 0. */
void certificate_best_f(const job *work, const double *g, double *f);

/* One pass: the largest feasible g for f, ignoring sources of weight 0. */
void certificate_best_g(const job *work, const double *f, double *g);

/* After the method: gives points of weight 0 their potentials, and all points their gradients. */
void certificate_complete(job *work);

double bounds_gap(bounds proved);

/* The only test for "converged": the gap is within `tol`, or it is down to rounding error. */
int bounds_converged(bounds proved, double tol);

#endif
