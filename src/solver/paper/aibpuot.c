/* AIBPUOT: IBPUOT's step from Y = theta Z + (1 - theta) P.
 *
 * Write P = F exp(base), where F takes all the factors of rows, columns and costs. Then
 *
 *     Y = (1 - theta) F (exp(base) + ratio),   with ratio = theta / (1 - theta) Z / F
 *
 * and Z / F is a form without a base. The base is stored in the place where the plan will end up.
 * It is a log, so no entry underflows. */
#include "solver/methods.h"
#include "solver/paper/outer.h"

typedef struct estimate {
    double log_rho, kappa;
    sum tau;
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

static void add_to_all(double *terms, int64_t count, double amount) {
    for (int64_t k = 0; k < count; k++)
        terms[k] += amount;
}

/* Takes IBPUOT's step from Y, where z is the log of theta / (1 - theta). */
static int step_from_y(paper_run *run, double z) {
    int64_t n = run->work->costs.n;
    estimate *state = run->own;
    double log_rest = log_share(-z);
    form ratio = run->momentum;
    ratio.row = run->spare;
    for (int64_t i = 0; i < n; i++)
        ratio.row[i] = run->momentum.row[i] + z;
    add_to_all(run->plan.row, n, log_rest);
    add_to_all(run->momentum.row, n, -log_rest);
    if (outer_step(run, &state->tau, &ratio))
        return 1;
    add_to_all(run->plan.row, n, -log_rest);
    return 0;
}

static void raise_side(double *terms, int64_t count, const double *log_factors, double power) {
    for (int64_t k = 0; k < count; k++)
        terms[k] = log_factors[k] == -INFINITY ? -INFINITY : terms[k] + power * log_factors[k];
}

/* Z *= (P / Y)^power, where P / Y = diag(u) exp(-C / beta) diag(v), which F has taken once. */
static void update_z(paper_run *run, double power) {
    double excess = power - 1;
    raise_side(run->momentum.row, run->work->costs.n, run->log_u, excess);
    raise_side(run->momentum.column, run->work->costs.m, run->log_v, excess);
    run->momentum.tau += excess / run->beta;
}

static int step(paper_run *run) {
    job *work = run->work;
    const settings *chosen = &work->settings;
    estimate *state = run->own;
    double beta = paper_beta(chosen, work->iterations);
    double z = solve_for_theta(log(state->kappa) + log(beta) - log(chosen->sigma) - state->log_rho,
                               chosen->t);
    if (work->iterations == 0) {
        paper_clear_plan(work);
        run->plan.base = work->plan_dense;
    }
    if (!step_from_y(run, z))
        return 0;
    double damping = state->kappa * exp(chosen->t * log_share(z));
    update_z(run, 1 / damping);
    state->log_rho += log_share(-z);
    if (damping < 0.125)
        state->kappa *= 2;
    return 1;
}

ibpuot_code solve_aibpuot(job *work) {
    static const paper_method method = {.changes = TAU_GROWS | BASE_GROWS, .step = step};
    estimate state = {.log_rho = 0, .kappa = 1};
    return paper_solve(work, &method, &state);
}
