/* The proof: any plan bounds the optimum from above, and any feasible potentials from below.
 * docs/method.md has the formulas. */
#ifndef IBPUOT_SOLVER_CERTIFICATE_H
#define IBPUOT_SOLVER_CERTIFICATE_H

#include "solver/job.h"
#include "solver/sum.h"

/* Sums over the plan's entries that are above 0. */
typedef struct plan_sums {
    double transport_cost; /* of P C */
    double absolute_cost;  /* of P |C| */
    double largest_cost; /* the largest |C| that carries more than a rounding error's mass, or 0 */
} plan_sums;

/* The bounds of the plan with these sums and the sides' marginals, and of the sides' potentials,
 * which must be feasible on all pairs of points that have weight. */
bounds certificate_bounds(const job *work, plan_sums plan);

/* Its objective alone. */
double certificate_objective(const job *work, plan_sums plan);

/* The dual value of these potentials. */
double certificate_dual(const job *work, const double *f, const double *g);

/* One pass: the largest feasible potentials of a side, for those of the other side's points that
 * take part in the solve. */
void certificate_best(job *work, int which, const double *given, double *best);

/* For a job that was abandoned before it proved anything: potentials of -inf. */
void certificate_of_nothing(job *work);

/* Where a side has no points: marginals of 0, potentials that no pair bounds, and their bounds. */
bounds certificate_of_no_pairs(job *work);

/* After the method: gives potentials to the points that it skipped, and gradients to all. */
void certificate_complete(job *work);

#endif
