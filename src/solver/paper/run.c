#include "solver/paper/run.h"

#include "runtime/error.h"
#include "solver/cost/statistics.h"
#include "solver/progress.h"

double paper_beta(const settings *chosen, int64_t k) {
    return chosen->beta_count > 0 ? chosen->betas[lesser(k, chosen->beta_count - 1)] : chosen->beta;
}

static void lay_out(paper_run *run, const paper_method *method, arena *from) {
    job *work = run->work;
    form_lay_out(&run->plan, work, from);
    form_lay_out(&run->gibbs, work, from);
    form_lay_out(&run->momentum, work, from);
    run->log_u = ARENA_TAKE(from, work->costs.n, double);
    run->log_v = ARENA_TAKE(from, work->costs.m, double);
    run->spare = ARENA_TAKE(from, work->costs.n, double);
    sweeper_lay_out(&run->sweeps, work, method->changes, from);
    proof_lay_out(&run->prover, work, from);
}

static ibpuot_code allocate(paper_run *run, const paper_method *method) {
    enum { CERTIFICATE_PASSES = 6, MANY = 100 };
    const settings *chosen = &run->work->settings;
    int is_stored = chosen->variant != IBPUOT_VARIANT_RECOMPUTED;
    int64_t passes = CERTIFICATE_PASSES + lesser(chosen->max_iter, MANY) / (is_stored ? 8 : 1);
    arena scratch = {0};
    lay_out(run, method, &scratch);
    ibpuot_code code = job_begin(run->work, &scratch, passes);
    if (code == IBPUOT_OK)
        lay_out(run, method, &scratch);
    return code;
}

static ibpuot_code begin(paper_run *run, const paper_method *method) {
    job *work = run->work;
    settings *chosen = &work->settings;
    for (int s = 0; s < 2; s++) {
        const penalty *given = job_side(work, s)->penalty;
        if (given != &kl_penalty && given != &fixed_penalty)
            return FAIL(work->error, IBPUOT_ERROR_ARGUMENT,
                        "the method %s takes only the kl penalty, not %s; use auto",
                        ibpuot_method_name(chosen->method),
                        work->sources.moved > 0 ? "partial transport" : given->name);
    }
    /* Floats could never meet a fixed marginal as closely as the certificate asks. */
    if (isinf(work->sources.lambda) || isinf(work->targets.lambda))
        chosen->precision = IBPUOT_F64;
    if (chosen->variant == IBPUOT_VARIANT_POWERED && method->changes != TAU_GROWS)
        chosen->variant = IBPUOT_VARIANT_STORED; /* its matrix is no power */
    ibpuot_code code = allocate(run, method);
    if (code == IBPUOT_ERROR_MEMORY && chosen->variant != IBPUOT_VARIANT_RECOMPUTED) {
        chosen->variant = IBPUOT_VARIANT_RECOMPUTED;
        code = allocate(run, method);
    }
    if (code == IBPUOT_OK)
        code = cost_check(work);
    if (code != IBPUOT_OK)
        return code;
    if (work->is_abandoned) {
        certificate_of_nothing(work);
        return IBPUOT_OK;
    }
    progress_set_phase(work, "iterate");
    form_set_ones(&run->plan, work);
    form_set_ones(&run->gibbs, work);
    form_set_ones(&run->momentum, work);
    fill(run->log_u, work->costs.n, 0);
    fill(run->log_v, work->costs.m, 0);
    sweeper_start(&run->sweeps);
    return proof_start(&run->prover);
}

/* A certificate costs some 20 stored sweeps. Gaps that grow like the root of the work done balance
 * that against the sweeps that are wasted after the tolerance is met. */
static int is_check_due(const paper_run *run, int64_t sweeps_at_last_check) {
    const job *work = run->work;
    if (work->settings.check_every > 0)
        return work->iterations % work->settings.check_every == 0;
    double since = (double)(run->sweeps.count - sweeps_at_last_check);
    return work->settings.tol > 0 && since >= 8 + 6 * sqrt((double)sweeps_at_last_check);
}

/* Only a point without weight, or without an allowed pair, may have the term -inf. */
static int are_terms_sound(const side *points, const double *terms) {
    for (int64_t k = 0; k < points->count; k++)
        if (!isfinite(terms[k]) &&
            (terms[k] != -INFINITY || (points->weight[k] > 0 && points->potential[k] < INFINITY)))
            return 0;
    return 1;
}

/* Costs over beta can be too large even for the logs. */
static int has_overflowed(const paper_run *run) {
    return !isfinite(run->plan.tau) || !are_terms_sound(&run->work->sources, run->plan.row) ||
           !are_terms_sound(&run->work->targets, run->plan.column);
}

/* Proves bounds, and tells whether they end the solve; if so it sets the status. */
static int check(paper_run *run, const paper_method *method, int writes_plan) {
    job *work = run->work;
    proof_try_potentials(&run->prover, run->log_v, run->beta);
    gains_settle(&run->sweeps.kept.grown, run->plan.base);
    bounds proved = proof_of_plan(&run->prover, &run->plan, writes_plan);
    if (work->is_abandoned && !writes_plan)
        return 0;
    progress_set_bounds(work, proved);
    if (work->settings.tol == 0)
        return 0;
    if (bounds_converged(work->bounds, work->settings.tol))
        work->status = IBPUOT_CONVERGED;
    else if (method->is_entropic_optimum && !has_overflowed(run) &&
             method->is_entropic_optimum(run, work->bounds))
        work->status = IBPUOT_CONVERGED_ENTROPIC;
    else
        return 0;
    return 1;
}

static void clear_share(void *context, int rank, int size) {
    const job *work = context;
    int64_t top = work->costs.n * rank / size, bottom = work->costs.n * (rank + 1) / size;
    fill(work->plan_dense + top * work->costs.m, (bottom - top) * work->costs.m, 0);
}

void paper_clear_plan(job *work) { team_run(work->settings.threads, clear_share, work); }

static void give_empty_plan(job *work) {
    paper_clear_plan(work);
    fill(work->sources.marginal, work->costs.n, 0);
    fill(work->targets.marginal, work->costs.m, 0);
    progress_set_bounds(work, certificate_bounds(work, (plan_sums){0}));
}

ibpuot_code paper_solve(job *work, const paper_method *method, void *own) {
    paper_run run = {.work = work, .own = own};
    ibpuot_code code = begin(&run, method);
    if (code != IBPUOT_OK)
        return code;
    for (int64_t sweeps_at_last_check = 0; !work->is_abandoned && method->step(&run);) {
        work->iterations++;
        if (has_overflowed(&run)) {
            work->status = IBPUOT_STALLED;
            break;
        }
        if (run.is_stopped)
            break;
        if (is_check_due(&run, sweeps_at_last_check)) {
            sweeps_at_last_check = run.sweeps.count;
            if (check(&run, method, 0)) {
                ibpuot_status reached = work->status;
                progress_should_stop(work); /* only to report these bounds */
                work->status = reached;
                proof_of_plan(&run.prover, &run.plan, 1);
                return IBPUOT_OK;
            }
        }
        if (progress_should_stop(work))
            break;
    }
    if (work->iterations > 0)
        check(&run, method, 1);
    else
        give_empty_plan(work);
    return IBPUOT_OK;
}
