/* MM: from P = a b', with s = lambda1 + lambda2,
 *
 *     P *= exp(-C / s) (a / P 1)^(lambda1 / s) (b / P'1)^(lambda2 / s) */
#include "runtime/error.h"
#include "solver/methods.h"
#include "solver/paper/run.h"

/* P = a b', whose sums need no sweep. */
static void start_side(int64_t count, const double *log_weight, double other_mass, double *term,
                       double *log_sum) {
    double log_other_mass = log(other_mass);
    for (int64_t k = 0; k < count; k++) {
        term[k] = log_weight[k];
        log_sum[k] = log_weight[k] + log_other_mass;
    }
}

static void scale_side(const side *points, const double *log_weight, const double *log_sum,
                       double s, double *log_factors, double *term) {
    for (int64_t k = 0; k < points->count; k++) {
        log_factors[k] = log_factor(log_weight[k], log_sum[k], points->lambda / s);
        term[k] += log_factors[k];
    }
}

static int step(paper_run *run) {
    const job *work = run->work;
    const side *sources = &work->sources, *targets = &work->targets;
    sweeper *sweeps = &run->sweeps;
    form *plan = &run->plan;
    double s = run->beta = sources->lambda + targets->lambda;
    if (work->iterations == 0) {
        start_side(sources->count, sweeps->log_a, targets->mass, plan->row, sweeps->log_row_sum);
        start_side(targets->count, sweeps->log_b, sources->mass, plan->column,
                   sweeps->log_column_sum);
    } else if (!sweep(sweeps, plan, (matrix_change){.tau_step = 1 / s, .trend = run->log_v}, 0)) {
        return 0;
    }
    scale_side(sources, sweeps->log_a, sweeps->log_row_sum, s, run->log_u, plan->row);
    scale_side(targets, sweeps->log_b, sweeps->log_column_sum, s, run->log_v, plan->column);
    plan->tau = (double)(work->iterations + 1) / s;
    return 1;
}

ibpuot_code solve_mm(job *work) {
    static const paper_method method = {.changes = TAU_GROWS, .step = step};
    if (isinf(work->sources.lambda + work->targets.lambda) && work->sources.moved == 0)
        return FAIL(
            work->error, IBPUOT_ERROR_ARGUMENT,
            "the method mm needs finite lambdas, since its step is 1 / (lambda1 + lambda2)");
    work->settings.inner = 1;
    return paper_solve(work, &method, NULL);
}
