/* IBPUOT: each outer step scales G = exp(-C / beta) * P. */
#include "solver/methods.h"
#include "solver/paper/outer.h"

static int step(paper_run *run) { return outer_step(run, run->own, NULL); }

ibpuot_code solve_ibpuot(job *work) {
    static const paper_method method = {.changes = TAU_GROWS, .step = step};
    sum tau = {0};
    return paper_solve(work, &method, &tau);
}
