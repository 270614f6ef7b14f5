#include "solver/paper/proof.h"

#include <string.h>

#include "runtime/error.h"
#include "runtime/team.h"
#include "solver/progress.h"
#include "solver/sum.h"

void proof_lay_out(proof *prover, job *work, arena *from) {
    int64_t n = work->costs.n, m = work->costs.m;
    *prover = (proof){.work = work, .cut = stripes_for(n, m, COST_PANEL)};
    prover->f = ARENA_TAKE(from, n, double);
    prover->g = ARENA_TAKE(from, m, double);
    prover->of_row = ARENA_TAKE(from, n, row_tally);
    prover->stripe_sums = ARENA_TAKE(from, prover->cut.count * sweep_padded(m), double);
    prover->plan_rows = ARENA_TAKE(from, work->settings.threads * sweep_padded(m), double);
}

/* The log of the mass that potentials ask for: of the sum of weight exp(-potential / lambda). */
static double log_wanted_mass(const side *points, const double *potential) {
    if (isinf(points->lambda))
        return log(points->mass);
    double least = INFINITY, total = 0;
    for (int64_t k = 0; k < points->count; k++)
        if (points->weight[k] > 0)
            least = fmin(least, potential[k]);
    for (int64_t k = 0; k < points->count; k++)
        if (points->weight[k] > 0)
            total += points->weight[k] * exp((least - potential[k]) / points->lambda);
    return log(total) - least / points->lambda;
}

/* f + s and g - s are as feasible as f and g, and prove most when they ask for equal masses. */
static void recentre(proof *prover) {
    const side *sources = &prover->work->sources, *targets = &prover->work->targets;
    double shift = (log_wanted_mass(sources, prover->f) - log_wanted_mass(targets, prover->g)) /
                   (1 / sources->lambda + 1 / targets->lambda);
    if (!isfinite(shift))
        return;
    for (int64_t i = 0; i < sources->count; i++)
        prover->f[i] = rounded_down(prover->f[i] + shift);
    for (int64_t j = 0; j < targets->count; j++)
        prover->g[j] = rounded_down(prover->g[j] - shift);
}

static void keep_if_better(proof *prover) {
    side *sources = &prover->work->sources, *targets = &prover->work->targets;
    double dual = certificate_dual(prover->work, prover->f, prover->g);
    dual = dual < INFINITY ? dual : -INFINITY;
    if (dual <= prover->best_dual)
        return;
    prover->best_dual = dual;
    memcpy(sources->potential, prover->f, (size_t)sources->count * sizeof(double));
    memcpy(targets->potential, prover->g, (size_t)targets->count * sizeof(double));
}

static void make_feasible(proof *prover) {
    certificate_best(prover->work, 0, prover->g, prover->f);
    certificate_best(prover->work, 1, prover->f, prover->g);
}

static ibpuot_code check_reachable(const job *work, const side *points, const double *potential) {
    int is_source = points == &work->sources;
    for (int64_t k = 0; isinf(points->lambda) && k < points->count; k++)
        if (points->weight[k] > 0 && potential[k] == INFINITY)
            return FAIL_AT(
                work->error, IBPUOT_ERROR_INFEASIBLE, is_source ? IBPUOT_INPUT_A : IBPUOT_INPUT_B,
                k, -1,
                "infeasible: the marginal of %s %lld is fixed, but all of its pairs with "
                "points that have weight are forbidden",
                is_source ? "source" : "target", (long long)k);
    return IBPUOT_OK;
}

ibpuot_code proof_start(proof *prover) {
    const job *work = prover->work;
    fill(prover->g, work->costs.m, 0);
    make_feasible(prover);
    ibpuot_code code = check_reachable(work, &work->sources, prover->f);
    if (code == IBPUOT_OK)
        code = check_reachable(work, &work->targets, prover->g);
    prover->best_dual = NAN;
    keep_if_better(prover);
    recentre(prover);
    keep_if_better(prover);
    return code;
}

void proof_try_potentials(proof *prover, const double *log_v, double beta) {
    for (int64_t j = 0; j < prover->work->costs.m; j++) {
        prover->g[j] = beta * log_v[j];
        if (prover->g[j] == INFINITY || isnan(prover->g[j]))
            return;
    }
    make_feasible(prover);
    recentre(prover);
    keep_if_better(prover);
}

static void tally_stripe(void *context, int64_t stripe, int rank) {
    const proof *prover = context;
    job *work = prover->work;
    int64_t m = work->costs.m, bottom = stripe_top(prover->cut, stripe + 1);
    double limit = DBL_MAX / 2 / (double)(work->costs.n * m);
    double *entries = prover->plan_rows + rank * sweep_padded(m);
    double *column_sum = prover->stripe_sums + stripe * sweep_padded(m);
    fill(column_sum, m, 0);
    for (int64_t i = stripe_top(prover->cut, stripe); i < bottom;) {
        if (!prover->writes_plan && progress_is_abandoned(work, rank))
            return;
        int height = (int)lesser(COST_PANEL, bottom - i);
        cost_panel panel = cost_row_range(&work->costs, i, height, job_row_buffer(work, rank));
        for (int r = 0; r < height; r++, i++) {
            log_row row = form_row(prover->plan, i, m, panel.row[r]);
            work->kernels->sweep[IBPUOT_F64]->exponentiate(&row, m, entries);
            prover->of_row[i] =
                work->kernels->tally->plan_row(entries, panel.row[r], m, limit, column_sum);
            if (prover->writes_plan)
                memcpy(work->plan_dense + i * m, entries, (size_t)m * sizeof(double));
        }
    }
}

static plan_sums join_rows(const proof *prover) {
    job *work = prover->work;
    sum transport = {0};
    plan_sums sums = {0};
    double mass = 0;
    work->nnz = 0;
    for (int64_t i = 0; i < work->costs.n; i++) {
        row_tally row = prover->of_row[i];
        work->sources.marginal[i] = row.mass;
        work->nnz += row.nnz;
        mass += row.mass;
        sum_add(&transport, row.transport_cost);
        sums.absolute_cost += row.absolute_cost;
    }
    for (int64_t i = 0; i < work->costs.n; i++)
        if (prover->of_row[i].mass > DBL_EPSILON * mass)
            sums.largest_cost = fmax(sums.largest_cost, prover->of_row[i].largest_cost);
    sums.transport_cost = sum_value(transport);
    return sums;
}

bounds proof_of_plan(proof *prover, const form *plan, int writes_plan) {
    job *work = prover->work;
    int64_t m = work->costs.m;
    prover->plan = plan;
    prover->writes_plan = writes_plan;
    team_for(work->settings.threads, prover->cut.count, tally_stripe, prover);
    if (!writes_plan && work->is_abandoned)
        return work->bounds;
    fill(work->targets.marginal, m, 0);
    for (int64_t stripe = 0; stripe < prover->cut.count; stripe++)
        for (int64_t j = 0; j < m; j++)
            work->targets.marginal[j] += prover->stripe_sums[stripe * sweep_padded(m) + j];
    bounds proved = certificate_bounds(work, join_rows(prover));
    if (!isfinite(proved.objective)) /* its sums overflowed, or it misses a fixed marginal */
        proved.objective = INFINITY;
    return proved;
}
