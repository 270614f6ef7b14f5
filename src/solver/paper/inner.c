#include "solver/paper/inner.h"

#include "solver/progress.h"

#include <string.h>

static double power_for(double lambda, double beta) { return 1 / (1 + beta / lambda); }

/* Sweeps G diag(v). */
static int sweep_gibbs(paper_run *run, matrix_change change, form *scaled) {
    for (int64_t j = 0; j < run->work->costs.m; j++)
        scaled->column[j] = run->gibbs.column[j] + run->log_v[j];
    return sweep(&run->sweeps, scaled, change, power_for(run->work->sources.lambda, run->beta));
}

static void take_factors(paper_run *run) {
    const job *work = run->work;
    const sweeper *sweeps = &run->sweeps;
    double power = power_for(work->targets.lambda, run->beta);
    memcpy(run->log_u, sweeps->log_u, (size_t)work->costs.n * sizeof(double));
    for (int64_t j = 0; j < work->costs.m; j++)
        if (run->log_v[j] != -INFINITY)
            run->log_v[j] =
                log_factor(sweeps->log_b[j], sweeps->log_column_sum[j] - run->log_v[j], power);
}

/* The paper's nu for the present u and v, from a sweep with that v:
 *
 *     lambda1 KL(P 1 | a exp(-f / lambda1)) + lambda2 KL(P'1 | b exp(-g / lambda2))
 *
 * The update of v has made the second term 0. A fixed marginal's term has the factor beta in place
 * of an infinite lambda. Rows that miss by no more than rounding error count as met. */
static double inexactness(const paper_run *run) {
    const job *work = run->work;
    const sweeper *sweeps = &run->sweeps;
    double lambda = work->sources.lambda, total = 0;
    for (int64_t i = 0; i < work->costs.n; i++) {
        if (sweeps->log_u[i] == -INFINITY)
            continue;
        double log_sent = run->log_u[i] + sweeps->log_row_sum[i];
        double log_wanted = sweeps->log_a[i] - run->beta / lambda * run->log_u[i];
        double miss = log_sent - log_wanted;
        double size = fabs(run->gibbs.row[i]) + fabs(run->log_u[i]) + fabs(log_sent);
        if (fabs(miss) <= 16 * sweeps->kept.limits.epsilon + 4 * DBL_EPSILON * size)
            continue;
        total += miss > 0 ? exp(log_sent) * (miss + expm1(-miss))
                          : exp(log_wanted) * (miss * exp(miss) - expm1(miss));
    }
    return (isinf(lambda) ? run->beta : lambda) * total;
}

typedef struct inexactness_test {
    double allowed;
    double least;         /* the least nu so far */
    int64_t steps_waited; /* for a lower one */
} inexactness_test;

/* Rounding error, or fixed marginals that no plan has, can keep nu from falling. */
static int is_passed(inexactness_test *test, double nu) {
    enum { PATIENCE = 64 };
    test->steps_waited = nu < test->least * (1 - 1e-9) ? 0 : test->steps_waited + 1;
    test->least = fmin(test->least, nu);
    return nu <= test->allowed || test->steps_waited >= PATIENCE;
}

int64_t inner_loop(paper_run *run, matrix_change change, int64_t count) {
    enum { STEPS_BETWEEN_STOP_CHECKS = 16 };
    job *work = run->work;
    const settings *chosen = &work->settings;
    int is_tested = count == IBPUOT_INNER_AUTO;
    double decline = is_tested ? pow((double)work->iterations + 1, chosen->inner_power) : 1;
    inexactness_test test = {chosen->inner_factor * run->beta / decline, INFINITY, 0};
    form scaled = run->gibbs;
    scaled.column = run->plan.column; /* free until P is set */
    int64_t done = 0;
    for (; (is_tested || done < count) && !run->is_stopped; done++) {
        if (!sweep_gibbs(run, done == 0 ? change : (matrix_change){0}, &scaled))
            break;
        if (is_tested && done > 0 && is_passed(&test, inexactness(run)))
            break;
        take_factors(run);
        if ((done + 1) % STEPS_BETWEEN_STOP_CHECKS == 0)
            run->is_stopped = progress_should_stop(work);
    }
    for (int64_t i = 0; i < work->costs.n; i++)
        run->plan.row[i] = run->gibbs.row[i] + run->log_u[i];
    for (int64_t j = 0; j < work->costs.m; j++)
        run->plan.column[j] = run->gibbs.column[j] + run->log_v[j];
    run->plan.tau = run->gibbs.tau;
    run->plan.base = run->gibbs.base;
    return done;
}
