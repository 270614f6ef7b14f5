/* IBPUOT: each outer step scales G = exp(-C / beta) * P. */
#include "solver/methods.h"
#include "solver/paper/inner.h"
#include "solver/sum.h"

static void step(paper_run *run) {
    const job *work = run->work;
    sum *tau = run->own; /* a plain sum would part from the stored plan's count of steps */
    run->beta = paper_beta(&work->settings, work->iterations) * work->cost_scale;
    sum_add(tau, 1 / run->beta);
    form spare = run->gibbs;
    run->gibbs = run->plan;
    run->plan = spare;
    run->gibbs.tau = sum_value(*tau);
    matrix_change change = {.tau_step = 1 / run->beta, .trend = run->log_v};
    inner_loop(run, change, work->settings.inner);
}

ibpuot_code solve_ibpuot(job *work) {
    static const paper_method method = {.tau_grows = 1, .step = step};
    sum tau = {0};
    return paper_solve(work, &method, &tau);
}
