/* AIBPUOT: IBPUOT's step from Y = theta Z + (1 - theta) P.
 *
 * A sum has no short form, so log Y is stored, in the place where the plan will end up. It is the
 * base of G = exp(-C / beta) * Y and of P. Kept as a log, no entry of it underflows. */
#include "runtime/team.h"
#include "solver/methods.h"
#include "solver/paper/inner.h"

typedef struct estimate {
    double log_rho, kappa;
} estimate;

/* The log of theta, for z = log(theta / (1 - theta)); with -z, the log of 1 - theta. */
static double log_share(double z) { return fmin(z, 0) - log1p(exp(-fabs(z))); }

/* Solves ratio theta^(1 + t) = 1 - theta for z. In z the logs of the two sides differ by a concave
 * function with a slope from 1 to 1 + t, so Newton's method converges from anywhere. */
static double solve_for_theta(double log_ratio, double t) {
    double z = 0;
    for (int round = 0; round < 50; round++) {
        double move = (log_ratio + z + t * log_share(z)) / (1 + t * exp(log_share(-z)));
        z -= move;
        if (fabs(move) < 1e-10)
            break;
    }
    return z;
}

static void clear_base(void *context, int rank, int size) {
    const job *work = context;
    int64_t top = work->costs.n * rank / size, bottom = work->costs.n * (rank + 1) / size;
    fill(work->plan_dense + top * work->costs.m, (bottom - top) * work->costs.m, 0);
}

/* The terms theta Z and (1 - theta) P. The inner loop writes over P's columns, which equal log v.
 */
static void split_y(const paper_run *run, double z, form *terms) {
    const job *work = run->work;
    terms[0] = run->momentum;
    terms[0].row = run->spare;
    terms[1] = run->plan;
    terms[1].column = run->log_v;
    double log_theta = log_share(z), log_rest = log_share(-z);
    for (int64_t i = 0; i < work->costs.n; i++) {
        terms[0].row[i] = run->momentum.row[i] + log_theta;
        terms[1].row[i] += log_rest;
    }
}

/* Z *= (P / Y)^power, where P / Y = diag(u) exp(-C / beta) diag(v). */
static void update_z(paper_run *run, double power) {
    for (int64_t i = 0; i < run->work->costs.n; i++)
        run->momentum.row[i] += power * run->log_u[i];
    for (int64_t j = 0; j < run->work->costs.m; j++)
        run->momentum.column[j] += power * run->log_v[j];
    run->momentum.tau += power / run->beta;
}

static void step(paper_run *run) {
    job *work = run->work;
    const settings *chosen = &work->settings;
    estimate *state = run->own;
    double beta = paper_beta(chosen, work->iterations);
    double z = solve_for_theta(log(state->kappa) + log(beta) - log(chosen->sigma) - state->log_rho,
                               chosen->t);
    form terms[2];
    matrix_change change = {0};
    if (work->iterations == 0) {
        team_run(chosen->threads, clear_base, work); /* Z and P are ones, and so is Y */
    } else {
        split_y(run, z, terms);
        change.blended = terms;
    }
    run->beta = beta * work->cost_scale;
    run->gibbs.tau = 1 / run->beta;
    run->gibbs.base = work->plan_dense;
    inner_loop(run, change, chosen->inner);

    double damping = state->kappa * exp(chosen->t * log_share(z));
    update_z(run, 1 / damping);
    state->log_rho += log_share(-z);
    if (damping < 0.125)
        state->kappa *= 2;
}

ibpuot_code solve_aibpuot(job *work) {
    static const paper_method method = {.step = step};
    /* With one inner step, a stored G would never be read. */
    if (work->settings.inner == 1)
        work->settings.variant = IBPUOT_VARIANT_RECOMPUTED;
    estimate state = {.log_rho = 0, .kappa = 1};
    return paper_solve(work, &method, &state);
}
