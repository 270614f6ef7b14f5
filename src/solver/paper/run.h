/* What the paper's four methods share: their state, and the loop of steps and certificates.
 * docs/paper.md has the recurrences. */
#ifndef IBPUOT_SOLVER_PAPER_RUN_H
#define IBPUOT_SOLVER_PAPER_RUN_H

#include "solver/paper/proof.h"
#include "solver/paper/sweep.h"

typedef struct paper_run {
    job *work;
    form plan;             /* P */
    form gibbs;            /* G, which the inner loop scales */
    form momentum;         /* AIBPUOT's Z, over P without its base */
    double *log_u, *log_v; /* the latest factors */
    double *spare;         /* n numbers for a method to use */
    double beta;           /* the latest; the potentials are near beta log u and beta log v */
    int is_stopped;        /* by the user or the clock, within a step */
    sweeper sweeps;
    proof prover;
    void *own; /* the method's own state */
} paper_run;

typedef struct paper_method {
    int changes; /* TAU_GROWS and BASE_GROWS */
    /* One outer step. Before the first, P, G, Z, u and v are all ones. Returns 0 if the solve
     * was abandoned before the step had a result. */
    int (*step)(paper_run *run);
    /* NULL, or whether an iterate solves the method's own, regularised problem. */
    int (*is_entropic_optimum)(paper_run *run, bounds proved);
} paper_method;

ibpuot_code paper_solve(job *work, const paper_method *method, void *own);

/* Fills the job's dense plan with zeros. */
void paper_clear_plan(job *work);

/* Outer step k's beta, in the user's units. */
double paper_beta(const settings *chosen, int64_t k);

#endif
