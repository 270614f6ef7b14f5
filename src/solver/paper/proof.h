/* The certificate of an iterate: its plan's value, and the best feasible potentials found so far.
 */
#ifndef IBPUOT_SOLVER_PAPER_PROOF_H
#define IBPUOT_SOLVER_PAPER_PROOF_H

#include "solver/certificate.h"
#include "solver/paper/form.h"
#include "solver/paper/stripes.h"

typedef struct proof {
    job *work;
    stripes cut;
    double *f, *g; /* candidates; the best pair is in the job */
    double best_dual;
    row_tally *of_row;
    double *stripe_sums, *plan_rows;
    const form *plan;
    int writes_plan;
} proof;

void proof_lay_out(proof *prover, job *work, arena *from);

/* Finds first potentials from the cost alone, and refuses a fixed point with no allowed pair. */
ibpuot_code proof_start(proof *prover);

/* Makes feasible potentials from g = beta log v, and keeps them if they prove more. */
void proof_try_potentials(proof *prover, const double *log_v, double beta);

/* Sets the job's marginals and nnz, and returns the bounds. Writing the plan uses up its base, and
 * is never abandoned; otherwise the results of an abandoned solve mean nothing. */
bounds proof_of_plan(proof *prover, const form *plan, int writes_plan);

#endif
