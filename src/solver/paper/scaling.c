/* Scaling: the inner loop alone, on G = R * exp(-C / epsilon). It minimises
 * F(P) + epsilon KL(P | R). */
#include <string.h>

#include "solver/methods.h"
#include "solver/paper/inner.h"

static void set_gibbs(paper_run *run) {
    const job *work = run->work;
    run->beta = work->settings.epsilon * work->cost_scale;
    run->gibbs.tau = 1 / run->beta;
    if (work->settings.reference == IBPUOT_REFERENCE_PRODUCT) {
        memcpy(run->gibbs.row, run->sweeps.log_a, (size_t)work->costs.n * sizeof(double));
        memcpy(run->gibbs.column, run->sweeps.log_b, (size_t)work->costs.m * sizeof(double));
    }
}

static int step(paper_run *run) {
    if (run->work->iterations == 0)
        set_gibbs(run);
    return inner_loop(run, (matrix_change){0}, 1) > 0;
}

/* lambda KL(marginal | weight exp(-potential / lambda)), for the potentials epsilon log factor. */
static double side_gap(const side *points, const double *log_factors, double epsilon,
                       double *wanted) {
    side target = *points;
    if (isfinite(points->lambda)) {
        for (int64_t k = 0; k < points->count; k++) {
            double log_wanted = log(points->weight[k]) - epsilon / points->lambda * log_factors[k];
            /* A mass that underflows in the plan must not count as missed, nor make the KL inf. */
            int is_void =
                log_factors[k] == -INFINITY || points->marginal[k] + exp(log_wanted) < 1e-300;
            wanted[k] = is_void ? points->marginal[k] : exp(log_wanted);
        }
        target.weight = wanted;
    }
    return target.penalty->value(&target, points->marginal);
}

/* For P = diag(u) G diag(v), the duality gap of the entropic problem is the sum of these terms. */
static int is_entropic_optimum(paper_run *run, bounds proved) {
    const job *work = run->work;
    double gap = side_gap(&work->sources, run->log_u, run->beta, run->spare) +
                 side_gap(&work->targets, run->log_v, run->beta, work->some_potentials);
    proved.lower_bound = proved.objective - gap;
    return bounds_converged(proved, work->settings.tol);
}

ibpuot_code solve_scaling(job *work) {
    static const paper_method method = {.step = step, .is_entropic_optimum = is_entropic_optimum};
    work->settings.inner = 1;
    return paper_solve(work, &method, NULL);
}
