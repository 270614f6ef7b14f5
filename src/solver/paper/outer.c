#include "solver/paper/outer.h"

#include "solver/paper/inner.h"

static void swap(form *first, form *second) {
    form spare = *first;
    *first = *second;
    *second = spare;
}

int outer_step(paper_run *run, sum *tau, const form *ratio) {
    const job *work = run->work;
    double last_tau = run->plan.tau;
    run->beta = paper_beta(&work->settings, work->iterations) * work->cost_scale;
    sum_add(tau, 1 / run->beta);
    swap(&run->plan, &run->gibbs);
    run->gibbs.tau = sum_value(*tau);
    matrix_change change = {.tau_step = 1 / run->beta, .trend = run->log_v, .ratio = ratio};
    if (inner_loop(run, change, work->settings.inner) > 0)
        return 1;
    swap(&run->plan, &run->gibbs);
    run->plan.tau = last_tau;
    return 0;
}
