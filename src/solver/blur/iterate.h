/* Potentials of a blurred plan, with what a sweep has shown about them. */
#ifndef IBPUOT_SOLVER_BLUR_ITERATE_H
#define IBPUOT_SOLVER_BLUR_ITERATE_H

#include "solver/blur/sweep.h"

typedef struct iterate {
    blurred_plan plan;
    /* For each target: the marginal that its potential asks for, that less the one that it has,
     * which is the dual's gradient, and the log of their ratio. */
    double *wanted, *shortfall, *log_ratio;
    double mass, dual;
    double missed; /* the sum of |shortfall| */
    double misfit; /* the sum of shortfall times log_ratio, which is at least either divergence */
    double noise;  /* the share by which doubles leave an entry unsure, as a rule */
} iterate;

void iterate_lay_out(iterate *at, const job *work, arena *from);
void iterate_clear(iterate *at, const job *work);

/* Sweeps, moves f against g as far as gains most, and finds the dual value and the shortfalls.
 * Returns 0 if the job is abandoned. */
int iterate_evaluate(iterate *at, blur_sweeper *pass, sweep_kind kind);

/* Finds the rest, for an iterate that is kept. */
void iterate_describe(iterate *at, blur_sweeper *pass);

/* The logarithmic mean of what a target has and wants; 0 if both are negligible. A scaling step is
 * the shortfall over this. */
double iterate_mean_marginal(const iterate *at, int64_t j);

/* Bounds that hold in spite of the rounding in any kind of sweep. */
bounds iterate_rough_bounds(const iterate *at, const job *work);

/* The bounds of a plan whose sweep found its transport cost. It is copied to the job's sides. */
bounds iterate_prove(iterate *at, job *work);

/* After the proof: gives the points that carry next to nothing the potentials that their gradients
 * need. `spare` is overwritten. */
void iterate_complete(iterate *at, iterate *spare, blur_sweeper *pass);

#endif
