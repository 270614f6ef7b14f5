/* The blurred problem, of docs/blur.md. Its reg is lowered in stages from the scale of the costs.
 */
#include <string.h>

#include "runtime/error.h"
#include "solver/blur/climb.h"
#include "solver/blur/faint.h"
#include "solver/blur/rows.h"
#include "solver/certificate.h"
#include "solver/cost/statistics.h"
#include "solver/methods.h"
#include "solver/progress.h"
#include "solver/sample.h"

/* From one stage's reg to the next. A greater ratio makes fewer stages, each with further to go. */
static const double cooling = 4;

/* At this error, potentials are no good as a start. */
static const double far_off = 1.5;

/* In steps without a gain of a tenth: before floats are given up, then the start, and then all. */
enum { ROUGH_PATIENCE = 25, FIRST_PATIENCE = 80, LAST_PATIENCE = 400 };

typedef struct blur_run {
    job *work;
    climber climb;
    double reg;      /* the problem's */
    double spread;   /* of the costs in a usual row */
    double *earlier; /* g at the end of the stage before */
    int patience;
    int has_earlier;
    int is_evaluated; /* the present iterate is whole */
    int is_proved;    /* the job's sides and bounds are its own */
} blur_run;

typedef enum ending {
    ENDING_REACHED,
    ENDING_STOPPED,
    ENDING_LOST,  /* the climb gets nowhere */
    ENDING_STUCK, /* rounding error ends it */
    ENDING_FAINT  /* the exact plan will do */
} ending;

static ibpuot_code check_terms(job *work) {
    if (work->settings.method != IBPUOT_METHOD_AUTO)
        return FAIL(work->error, IBPUOT_ERROR_ARGUMENT,
                    "reg needs the method auto, not %s; scaling takes its own blur as epsilon",
                    ibpuot_method_name(work->settings.method));
    for (int s = 0; s < 2; s++) {
        const penalty *given = job_side(work, s)->penalty;
        if (given != &kl_penalty && given != &fixed_penalty)
            return FAIL(work->error, IBPUOT_ERROR_ARGUMENT,
                        "reg goes with the kl penalty or fixed marginals, not with %s",
                        work->problem.mass > 0 ? "partial transport" : given->name);
    }
    return IBPUOT_OK;
}

/* ---- The first stage ---- */

/* The median of a few rows' median costs over their least. */
static double sample_spread(const job *work) {
    enum { FEW = 9 };
    double spreads[FEW];
    int rows = 0;
    for (int64_t draw = 0; draw < FEW; draw++) {
        const int32_t i = (int32_t)(draw * work->costs.n / FEW);
        pair_row row;
        rows_fetch(&work->costs, &i, 1, work->row_buffers, &row);
        double costs[FEW];
        int count = 0;
        for (uint32_t k = 1; k <= 8 * FEW && count < FEW && row.count > 0; k++) {
            costs[count] = row.cost[scramble(k + (uint32_t)i) % row.count];
            count += isfinite(costs[count]) != 0;
        }
        const double median = median_of_few(costs, count, 0);
        if (count > 0)
            spreads[rows++] = median - costs[0];
    }
    return median_of_few(spreads, rows, 0);
}

/* A point that was found to have no pair keeps its infinite potential. */
static void load_start(const blur_run *run) {
    for (int s = 0; s < 2; s++) {
        const side *points = job_side(run->work, s);
        double *potential = run->climb.now.plan.potential[s];
        for (int64_t k = 0; points->start && k < points->count; k++)
            if (potential[k] != INFINITY)
                potential[k] = isfinite(points->start[k]) ? points->start[k] : 0;
    }
}

/* A sample of the sources misplaces the potentials by about the spread over the root of its size,
 * which must be small beside the stage's reg. */
static int begin_stage(blur_run *run) {
    const double reg = run->climb.now.plan.reg, root = 8 * fmax(run->spread / reg, 1);
    const int is_guess = reg > run->reg && !run->work->sources.start;
    blur_sweeper_thin(&run->climb.pass, is_guess ? root * root : INFINITY);
    return run->is_evaluated = climb_begin(&run->climb);
}

/* Scaling converges at once where reg is as large as the costs' spread, or as a lambda. A start
 * that is far off, cold or warm, takes a larger reg too. */
static int begin(blur_run *run) {
    const double largest = 1e300;
    const job *work = run->work;
    climber *climb = &run->climb;
    const double softest = fmin(fmin(work->sources.lambda, work->targets.lambda), largest);
    double *reg = &climb->now.plan.reg;
    iterate_clear(&climb->now, work);
    iterate_clear(&climb->trial, work);
    load_start(run);
    run->spread = sample_spread(work);
    *reg = run->reg;
    while (!work->sources.start && *reg * cooling <= fmin(run->spread, softest))
        *reg *= cooling;
    while (begin_stage(run)) {
        if (!(climb_error(climb) > far_off && *reg * cooling <= softest))
            return 1;
        *reg *= fmin(pow(cooling, ceil(log(climb_error(climb)) / log(cooling))), softest / *reg);
        load_start(run);
    }
    return 0;
}

/* ---- The proof ---- */

/* The stiffer side should be the one whose marginal is met, so the targets may take a last step.
 * The sources are then off by no more than the targets were. */
static int ends_on_targets(const job *work) { return work->targets.lambda > work->sources.lambda; }

static int seems_solved(const blur_run *run) {
    const job *work = run->work;
    const iterate *now = &run->climb.now;
    const double lambda = fmin(work->sources.lambda, work->targets.lambda), margin = 0.8;
    return isinf(lambda)
               ? now->missed <= margin * MARGINAL_TOLERANCE * now->mass
               : lambda * now->misfit / 2 <= margin * work->settings.tol * fabs(now->dual);
}

/* It leaves the present iterate as it is, so that the climb can go on. */
static void prove(blur_run *run) {
    job *work = run->work;
    climber *climb = &run->climb;
    const iterate *now = &climb->now;
    iterate *last = &climb->trial;
    const int holds_sources = ends_on_targets(work) && now->plan.reg == run->reg;
    const double step = holds_sources ? run->reg * blur_step_share(&work->targets, run->reg) : 0;
    progress_set_phase(work, "verify");
    last->plan.reg = run->reg;
    memcpy(last->plan.potential[0], now->plan.potential[0], (size_t)work->costs.n * sizeof(double));
    for (int64_t j = 0; j < work->costs.m; j++) {
        last->plan.potential[1][j] = now->plan.potential[1][j] + step * now->log_ratio[j];
        last->wanted[j] = now->wanted[j];
    }
    run->is_proved =
        blur_sweeper_run(&climb->pass, &last->plan, holds_sources ? SWEEP_HELD : SWEEP_PRICED);
    if (run->is_proved)
        progress_set_bounds(work, iterate_prove(last, work));
}

static int is_converged(const blur_run *run) {
    return run->is_proved && bounds_converged(run->work->bounds, run->work->settings.tol);
}

/* ---- A stage ---- */

static int turn_to_doubles(blur_run *run) {
    climber *climb = &run->climb;
    climb->kind = SWEEP_FINE;
    return run->is_evaluated = climb_begin(climb);
}

static int is_rough(const blur_run *run) { return run->climb.now.plan.rounding.typical > 0; }

/* A lower stage must end nearer its optimum, since mass that is out of place has further to go. */
static double stage_tolerance(const blur_run *run) {
    return fmin(0.5 * pow(run->climb.now.plan.reg / run->spread, 0.75), 0.1);
}

static int is_stage_done(blur_run *run) {
    const job *work = run->work;
    if (run->climb.now.plan.reg > run->reg)
        return climb_error(&run->climb) <= stage_tolerance(run) || seems_solved(run);
    if (!seems_solved(run) || (is_rough(run) && isinf(work->targets.lambda)))
        return 0;
    prove(run);
    return is_converged(run);
}

static ending climb_stage(blur_run *run) {
    job *work = run->work;
    climber *climb = &run->climb;
    double record = INFINITY;
    for (int idle = 0; idle < run->patience; idle++) {
        const iterate *now = &climb->now;
        const double error = climb_error(climb);
        if (!isfinite(now->dual) || !isfinite(error) || !(now->noise < 0.01))
            return ENDING_STUCK;
        if (is_stage_done(run))
            return ENDING_REACHED;
        if (now->plan.reg == run->reg && !run->is_proved)
            progress_set_bounds(work, iterate_rough_bounds(now, work));
        progress_set_phase(work, "blur");
        if (progress_should_stop(work))
            return ENDING_STOPPED;
        idle = error < 0.9 * record ? 0 : idle;
        record = idle == 0 ? error : record;
        const int has_gained = error > 2 * now->plan.rounding.typical + now->noise / 4 &&
                               !(is_rough(run) && (seems_solved(run) || idle > ROUGH_PATIENCE)) &&
                               climb_step(climb);
        run->is_proved = 0;
        if (!has_gained && !work->is_abandoned && !is_rough(run))
            return error > now->noise ? ENDING_LOST : ENDING_STUCK;
        if (work->is_abandoned || (!has_gained && !turn_to_doubles(run)))
            return ENDING_STOPPED;
    }
    return ENDING_LOST;
}

/* Near the exact answer, the potentials are linear in reg. But a light point may have been far off
 * at the end of a stage, and that line can then lead it to take everybody's mass. */
static int cool(blur_run *run) {
    climber *climb = &run->climb;
    blurred_plan *plan = &climb->now.plan;
    const int64_t m = run->work->costs.m;
    const int follows_line = run->has_earlier && plan->reg < run->spread;
    for (int64_t j = 0; j < m; j++) {
        const double g = plan->potential[1][j];
        if (follows_line && g < INFINITY)
            plan->potential[1][j] += (g - run->earlier[j]) / cooling;
        run->earlier[j] = g;
    }
    run->has_earlier = !climb->pass.is_thinned;
    plan->reg = plan->reg < cooling * run->reg * (1 + 1e-9) ? run->reg : plan->reg / cooling;
    climb->remembered = 0;
    climb->spent = climb->has_model ? INFINITY : 0;
    if (!begin_stage(run) || !follows_line ||
        (climb_error(climb) < far_off && climb->now.missed < climb->now.mass / 2))
        return run->is_evaluated;
    for (int64_t j = 0; j < m; j++)
        plan->potential[1][j] = plan->potential[1][j] == INFINITY ? INFINITY : run->earlier[j];
    return begin_stage(run);
}

/* Whether this stage has shown that doubles will hardly resolve the problem's blur, and that the
 * exact plan's blur term is within the tolerance. */
static int is_faint(const blur_run *run) {
    const job *work = run->work;
    const iterate *now = &run->climb.now;
    const double much_noise = 1e-8, product = work->sources.mass * work->targets.mass;
    const double divergence =
        product +
        now->mass * fabs(log(now->mass / product * (double)(work->costs.n + work->costs.m)));
    return now->noise * now->plan.reg > much_noise * run->reg &&
           4 * now->plan.reg * divergence <= fabs(now->dual) &&
           4 * run->reg * divergence <= work->settings.tol * fabs(now->dual);
}

static ending climb_all(blur_run *run) {
    if (!begin(run))
        return ENDING_STOPPED;
    for (;;) {
        const ending end = climb_stage(run);
        if (end == ENDING_REACHED && is_faint(run))
            return ENDING_FAINT;
        if (end != ENDING_REACHED || run->climb.now.plan.reg == run->reg)
            return end;
        if (!cool(run))
            return ENDING_STOPPED;
    }
}

/* ---- The answer ---- */

static void answer_with_nothing(blur_run *run) {
    job *work = run->work;
    certificate_of_nothing(work);
    for (int s = 0; s < 2; s++)
        memset(job_side(work, s)->marginal, 0, (size_t)job_side(work, s)->count * sizeof(double));
    memset(work->plan_start, 0, (size_t)(work->costs.n + 1) * sizeof *work->plan_start);
    work->nnz = 0;
    const double blur = run->reg * work->sources.mass * work->targets.mass;
    progress_set_bounds(
        work, (bounds){certificate_objective(work, (plan_sums){0}) + blur, 0, -INFINITY, 0});
}

static void answer_without_proof(blur_run *run) {
    const iterate *now = &run->climb.now;
    for (int s = 0; s < 2; s++) {
        const side *points = job_side(run->work, s);
        memcpy(points->potential, now->plan.potential[s], (size_t)points->count * sizeof(double));
        memcpy(points->marginal, now->plan.marginal[s], (size_t)points->count * sizeof(double));
    }
    progress_set_bounds(run->work, iterate_rough_bounds(now, run->work));
}

/* Fills the sides and the bounds with the best that there is time for. */
static void answer(blur_run *run, ending end) {
    job *work = run->work;
    const iterate *now = &run->climb.now;
    const int is_usable =
        run->is_evaluated && isfinite(now->dual) && now->noise * now->plan.reg < 0.01 * run->reg;
    if (is_usable && !run->is_proved && (end == ENDING_STOPPED || now->plan.reg == run->reg))
        prove(run);
    work->is_blurred = run->is_proved ? work->bounds.lower_bound > -INFINITY
                                      : is_usable && now->plan.reg == run->reg;
    if (!work->is_blurred)
        answer_with_nothing(run);
    else if (run->is_proved)
        iterate_complete(&run->climb.trial, &run->climb.now, &run->climb.pass);
    else
        answer_without_proof(run);
    for (int s = 0; s < 2; s++) {
        const side *points = job_side(work, s);
        points->penalty->differentiate(points, memcpy(points->gradient, points->potential,
                                                      (size_t)points->count * sizeof(double)));
    }
}

/* The blur's own part: reg times the other side's mass, less the share of the weight that moves. */
static void add_to_gradients(job *work, double reg) {
    for (int s = 0; s < 2; s++) {
        const side *points = job_side(work, s);
        for (int64_t k = 0; k < points->count; k++) {
            const double lost = isinf(points->lambda) ? 0 : points->gradient[k] / points->lambda;
            points->gradient[k] += reg * (job_side(work, !s)->mass - 1 + lost);
        }
    }
}

static void lay_out(blur_run *run, arena *from) {
    climb_lay_out(&run->climb, run->work, from);
    run->earlier = ARENA_TAKE(from, run->work->costs.m, double);
}

static ibpuot_code prepare(blur_run *run) {
    job *work = run->work;
    settings *used = &work->settings;
    const double pairs_an_entry = 4; /* of the exact method, which makes far fewer passes */
    used->tol = used->blurred_tol;
    used->threads =
        rows_pair_count(&work->costs) * (work->costs.is_sparse ? 8 : 1) * pairs_an_entry >=
                (double)used->parallel_entries
            ? used->offered_threads
            : 1;
    arena scratch = {0};
    lay_out(run, &scratch);
    ibpuot_code code = job_begin(work, &scratch, JOB_NO_CACHE);
    if (code == IBPUOT_OK)
        code = cost_check(work);
    if (code != IBPUOT_OK)
        return code;
    run->reg = work->problem.reg * work->cost_scale;
    if (!isnormal(run->reg))
        return FAIL(work->error, IBPUOT_ERROR_ARGUMENT,
                    "reg %g times the cost scale %g is outside the range of a double",
                    work->problem.reg, work->cost_scale);
    lay_out(run, &scratch);
    return IBPUOT_OK;
}

static ending climb_and_answer(blur_run *run) {
    job *work = run->work;
    ending end = work->is_abandoned ? ENDING_STOPPED : ENDING_STUCK;
    if (!work->is_abandoned && work->sources.mass > 0 && work->targets.mass > 0) {
        blur_sweeper_start(&run->climb.pass);
        end = climb_all(run);
        blur_sweeper_thin(&run->climb.pass, INFINITY);
    }
    answer(run, end);
    return end;
}

/* A climb that falls short calls on the exact method. If that is not enough, its potentials start
 * another climb: they have brought mass that has very far to go to its place. */
ibpuot_code solve_blurred(job *work) {
    const cost costs = work->costs;
    const char *profile = work->settings.profile;
    ibpuot_code code = check_terms(work);
    work->starts_from_last = 0;
    for (int patience = FIRST_PATIENCE; code == IBPUOT_OK; patience = LAST_PATIENCE) {
        blur_run run = {.work = work, .patience = patience};
        if ((code = prepare(&run)) != IBPUOT_OK)
            return code;
        const ending end = climb_and_answer(&run);
        if (work->is_stopped || (end != ENDING_FAINT && is_converged(&run)))
            break;
        job_step_back(work, &costs, profile);
        code = faint_solve(work);
        if (end != ENDING_LOST || patience == LAST_PATIENCE || work->is_stopped ||
            bounds_converged(work->bounds, work->settings.tol))
            break;
        for (int s = 0; s < 2; s++)
            job_side(work, s)->start = job_side(work, s)->unfinished;
        job_step_back(work, &costs, profile);
    }
    if (code != IBPUOT_OK)
        return code;
    add_to_gradients(work, work->problem.reg * work->cost_scale);
    progress_should_stop(work); /* only to report the bounds */
    work->status = bounds_converged(work->bounds, work->settings.tol) ? IBPUOT_CONVERGED
                   : work->is_stopped                                 ? work->stop_status
                                                                      : IBPUOT_STALLED;
    return IBPUOT_OK;
}
