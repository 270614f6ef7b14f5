#include "solver/blur/iterate.h"

#include <string.h>

#include "solver/blur/rows.h"
#include "solver/certificate.h"
#include "solver/cost/transform.h"

/* As shares of the plan's mass. A sweep may have dropped terms of a column sum below the first. A
 * target that neither has nor wants more than the second changes no bound. */
static const double underflow = 1e-22, negligible = 1e-19;

void iterate_lay_out(iterate *at, const job *work, arena *from) {
    const int64_t padded = sweep_padded(work->costs.m);
    at->plan.potential[0] = ARENA_TAKE(from, work->costs.n, double);
    at->plan.marginal[0] = ARENA_TAKE(from, work->costs.n, double);
    double **vectors[] = {&at->plan.potential[1], &at->plan.marginal[1], &at->wanted,
                          &at->shortfall, &at->log_ratio};
    for (size_t k = 0; k < sizeof vectors / sizeof *vectors; k++)
        *vectors[k] = ARENA_TAKE(from, padded, double);
}

void iterate_clear(iterate *at, const job *work) {
    double *vectors[] = {at->plan.potential[0], at->plan.marginal[0], at->plan.potential[1],
                         at->plan.marginal[1], at->shortfall};
    for (int k = 0; k < 5; k++)
        memset(vectors[k], 0,
               (size_t)(k < 2 ? work->costs.n : sweep_padded(work->costs.m)) * sizeof(double));
}

static double total_of(const double *values, int64_t count) {
    sum total = {0};
    for (int64_t k = 0; k < count; k++)
        sum_add(&total, values[k]);
    return sum_value(total);
}

/* The sum of marginal times potential, or times its square. */
static double moment(const blurred_plan *plan, int which, int64_t count, int is_squared) {
    const double *marginal = plan->marginal[which], *potential = plan->potential[which];
    sum total = {0};
    for (int64_t k = 0; k < count; k++)
        if (marginal[k] > 0)
            sum_add(&total, marginal[k] * potential[k] * (is_squared ? potential[k] : 1));
    return sum_value(total);
}

/* Returns the sum. */
static double find_wanted(iterate *at, const blur_sweeper *pass) {
    const side *targets = &pass->work->targets;
    for (int64_t j = 0; j < targets->count; j++)
        at->wanted[j] = pass->log_weight[1][j] > -INFINITY
                            ? -at->plan.potential[1][j] / targets->lambda
                            : -INFINITY;
    targets->vector->exp(at->wanted, targets->count, at->wanted);
    for (int64_t j = 0; j < targets->count; j++)
        at->wanted[j] *= targets->weight[j];
    return total_of(at->wanted, targets->count);
}

/* The log of the largest marginal that a side's potentials ask for. */
static double log_of_largest(const blurred_plan *plan, const blur_sweeper *pass, int which) {
    const side *points = job_side(pass->work, which);
    double largest = -INFINITY;
    for (int64_t k = 0; k < points->count; k++)
        if (pass->log_weight[which][k] > -INFINITY)
            largest = fmax(largest,
                           pass->log_weight[which][k] - plan->potential[which][k] / points->lambda);
    return largest;
}

/* Raises g, and lowers f to stay the best for it. */
static void move_apart(blurred_plan *plan, const job *work, double rise) {
    const double fall = rise * blur_step_share(&work->sources, plan->reg);
    for (int64_t i = 0; i < work->costs.n; i++)
        plan->potential[0][i] -= fall;
    for (int64_t j = 0; j < work->costs.m; j++)
        plan->potential[1][j] += rise;
}

static void scale(double *values, int64_t count, double factor) {
    for (int64_t k = 0; factor != 1 && k < count; k++)
        values[k] *= factor;
}

/* Makes the plan's mass what the targets ask for in all (Sejourne et al., 2022). Where both
 * marginals are fixed, any move is as good, and this one leaves the potentials smallest. */
static int recentre(iterate *at, blur_sweeper *pass, sweep_kind kind) {
    const job *work = pass->work;
    const int64_t n = work->costs.n, m = work->costs.m;
    blurred_plan *plan = &at->plan;
    const double gains = 1 / (work->sources.lambda + plan->reg), loses = 1 / work->targets.lambda;
    double mass = total_of(plan->marginal[0], n), wanted = find_wanted(at, pass);
    if (gains + loses > 0 && !isnormal(wanted / mass) && wanted + mass > 0) {
        const double rise =
            (log_of_largest(plan, pass, 1) - log_of_largest(plan, pass, 0)) / (gains + loses);
        move_apart(plan, work, isfinite(rise) ? rise : 0);
        if (!blur_sweeper_run(pass, plan, kind))
            return 0;
        mass = total_of(plan->marginal[0], n);
        wanted = find_wanted(at, pass);
    }
    double rise = gains + loses > 0 ? log(wanted / mass) / (gains + loses)
                                    : (moment(plan, 0, n, 0) - moment(plan, 1, m, 0)) / (2 * mass);
    /* Rounding errors in the masses must not be magnified by a huge lambda. */
    if (!isfinite(rise) || (gains + loses > 0 && fabs(wanted / mass - 1) < 64 * DBL_EPSILON))
        rise = 0;
    move_apart(plan, work, rise);
    scale(plan->marginal[0], n, exp(gains * rise));
    scale(plan->marginal[1], m, exp(gains * rise));
    scale(at->wanted, m, exp(-loses * rise));
    at->mass = mass * exp(gains * rise);
    return 1;
}

static double blur_dual(const iterate *at, const job *work) {
    return at->plan.reg * (work->sources.mass * work->targets.mass - at->mass);
}

static void find_dual(iterate *at, const job *work) {
    for (int64_t j = 0; j < work->costs.m; j++)
        at->shortfall[j] = at->wanted[j] - at->plan.marginal[1][j];
    at->dual =
        certificate_dual(work, at->plan.potential[0], at->plan.potential[1]) + blur_dual(at, work);
}

int iterate_evaluate(iterate *at, blur_sweeper *pass, sweep_kind kind) {
    if (!blur_sweeper_run(pass, &at->plan, kind) || !recentre(at, pass, kind))
        return 0;
    find_dual(at, pass->work);
    return 1;
}

static int is_negligible(const iterate *at, int64_t j) {
    return at->wanted[j] <= negligible * at->mass &&
           at->plan.marginal[1][j] <= negligible * at->mass;
}

double iterate_mean_marginal(const iterate *at, int64_t j) {
    return is_negligible(at, j)            ? 0
           : fabs(at->log_ratio[j]) < 1e-3 ? at->wanted[j]
                                           : at->shortfall[j] / at->log_ratio[j];
}

static int is_lost(const iterate *at, int64_t j) {
    return at->plan.marginal[1][j] <= underflow * at->mass && !is_negligible(at, j);
}

/* For each chosen target, the g at which its largest entry is its weight, or inf if it has no pair.
 * The others get -inf. */
static void find_tight(const iterate *at, blur_sweeper *pass,
                       int (*is_chosen)(const iterate *, int64_t), double *tight) {
    job *work = pass->work;
    double *offered = pass->term[0];
    for (int64_t i = 0; i < work->costs.n; i++)
        offered[i] = rows_term(at->plan.potential[0][i], 1, at->plan.reg * pass->log_weight[0][i]);
    for (int64_t j = 0; j < work->costs.m; j++)
        tight[j] = is_chosen(at, j) ? INFINITY : -INFINITY;
    cost_transform(work, &work->costs, work->settings.threads,
                   (transform){1, offered, tight, NULL});
}

/* A column's largest entry stands in for a sum that has underflowed. */
static void find_lost(iterate *at, blur_sweeper *pass) {
    const job *work = pass->work;
    double *tight = work->some_potentials, *g = at->plan.potential[1];
    find_tight(at, pass, is_lost, tight);
    for (int64_t j = 0; j < work->costs.m; j++) {
        if (tight[j] == INFINITY) {
            pass->log_weight[1][j] = -INFINITY;
            g[j] = INFINITY;
            at->wanted[j] = at->log_ratio[j] = 0;
        } else if (tight[j] > -INFINITY) {
            at->log_ratio[j] =
                fmax((tight[j] - g[j]) / at->plan.reg - g[j] / work->targets.lambda, 1);
        }
    }
    find_dual(at, work);
}

static void find_noise(iterate *at, const job *work) {
    const double roundings_of_logs = 32, squares = moment(&at->plan, 0, work->costs.n, 1) +
                                                   moment(&at->plan, 1, work->costs.m, 1);
    const double size = at->mass > 0 ? sqrt(2 * squares / at->mass) / at->plan.reg : 0;
    at->noise = DBL_EPSILON * (size + roundings_of_logs);
}

void iterate_describe(iterate *at, blur_sweeper *pass) {
    const job *work = pass->work;
    const int64_t m = work->costs.m;
    int has_lost = 0;
    for (int64_t j = 0; j < m; j++) {
        has_lost |= is_lost(at, j);
        at->log_ratio[j] = is_negligible(at, j) || is_lost(at, j)
                               ? 1
                               : fmax(at->wanted[j] / at->plan.marginal[1][j], DBL_MIN);
    }
    work->kernels->vector->log(at->log_ratio, m, at->log_ratio);
    if (has_lost)
        find_lost(at, pass);
    at->missed = at->misfit = 0;
    for (int64_t j = 0; j < m; j++) {
        at->missed += fabs(at->shortfall[j]);
        at->misfit += fabs(at->shortfall[j] * at->log_ratio[j]);
    }
    find_noise(at, work);
}

/* What a side's penalty may add to the gap, if its marginals may be off by the share `error` from
 * those that gave this misfit and missed this much. */
static double gap_of_side(const iterate *at, const side *points, double error, double misfit,
                          double missed) {
    if (isinf(points->lambda))
        return missed + error * at->mass <= MARGINAL_TOLERANCE * points->mass ? 0 : INFINITY;
    const double root = sqrt(misfit) + error * sqrt(at->mass);
    return points->lambda * root * root;
}

bounds iterate_rough_bounds(const iterate *at, const job *work) {
    const double error = 2 * expm1(at->plan.rounding.worst + at->noise);
    const double dual_error = at->plan.reg * at->mass * error;
    return (bounds){.objective = at->dual + dual_error +
                                 gap_of_side(at, &work->sources, error, 0, 0) +
                                 gap_of_side(at, &work->targets, error, at->misfit, at->missed),
                    .transport_cost = NAN,
                    .lower_bound = at->dual - dual_error};
}

/* The gap of a side is its divergence from the marginal that its potentials ask for. Noise adds to
 * the root of that. */
static double allowance_for_noise(const iterate *at, const side *points, double gap) {
    if (isfinite(points->lambda)) {
        const double root = at->noise * sqrt(points->lambda * at->mass);
        return root * (root + 2 * sqrt(gap));
    }
    double missed = 0;
    for (int64_t k = 0; k < points->count; k++)
        missed += fabs(points->marginal[k] - points->weight[k]);
    return gap_of_side(at, points, at->noise, 0, missed);
}

/* The log of an entry is linear in the potentials and the cost, so the blur's term needs no pass.
 */
bounds iterate_prove(iterate *at, job *work) {
    const blurred_plan *plan = &at->plan;
    double linear = 0;
    for (int s = 0; s < 2; s++) {
        side *points = job_side(work, s);
        memcpy(points->potential, plan->potential[s], (size_t)points->count * sizeof(double));
        memcpy(points->marginal, plan->marginal[s], (size_t)points->count * sizeof(double));
        linear += moment(plan, s, points->count, 0);
    }
    at->mass = total_of(plan->marginal[0], work->costs.n);
    find_noise(at, work);
    const double paid = fabs(plan->transport_cost);
    bounds proved = certificate_bounds(
        work, (plan_sums){linear, paid, plan->reg + (at->mass > 0 ? paid / at->mass : 0)});
    proved.transport_cost = plan->transport_cost;
    proved.objective += blur_dual(at, work);
    proved.lower_bound += blur_dual(at, work) - plan->reg * at->mass * expm1(at->noise);
    proved.rounding +=
        64 * DBL_EPSILON * plan->reg * (work->sources.mass * work->targets.mass + at->mass);
    const double gap = fmax(proved.objective - proved.lower_bound, 0);
    for (int s = 0; s < 2 && isfinite(proved.objective); s++)
        proved.objective += allowance_for_noise(at, job_side(work, s), gap);
    if (isnan(proved.objective))
        proved.objective = INFINITY;
    return proved;
}

/* A huge potential leaves its entries to rounding error. So those of a point that should carry
 * nothing are made to err on the low side. */
static void lower_idle(const iterate *at, job *work) {
    for (int s = 0; s < 2; s++) {
        const side *points = job_side(work, s);
        for (int64_t k = 0; k < points->count; k++)
            if (points->marginal[k] <= negligible * at->mass)
                points->potential[k] = rounded_down(rounded_down(points->potential[k]));
    }
}

/* With f held, each column is on its own. So one sweep sums them all without underflow, at
 * potentials that make each one's largest entry 1. */
static void complete_targets(iterate *at, iterate *spare, blur_sweeper *pass) {
    job *work = pass->work;
    const side *targets = &work->targets;
    const double reg = at->plan.reg, share = blur_step_share(targets, reg);
    double *tight = spare->plan.potential[1], *log_weight = pass->log_weight[1];
    int is_needed = 0;
    for (int64_t j = 0; j < targets->count; j++)
        is_needed |= is_negligible(at, j);
    if (!is_needed)
        return;
    find_tight(at, pass, is_negligible, tight);
    memcpy(spare->plan.potential[0], at->plan.potential[0], (size_t)work->costs.n * sizeof(double));
    spare->plan.reg = reg;
    pass->log_weight[1] = memset(spare->log_ratio, 0, (size_t)targets->count * sizeof(double));
    const int is_summed = blur_sweeper_run(pass, &spare->plan, SWEEP_HELD);
    pass->log_weight[1] = log_weight;
    for (int64_t j = 0; is_summed && j < targets->count; j++) {
        if (!is_negligible(at, j))
            continue;
        /* Where huge costs drown the exponents, the sum is known to be from 1 to n. */
        const double total = fmin(fmax(spare->plan.marginal[1][j], 1), (double)work->costs.n);
        const double g = targets->potential[j] = share * (tight[j] - reg * log(total));
        targets->marginal[j] = log_weight[j] > -INFINITY && g < INFINITY
                                   ? targets->weight[j] * exp(-g / targets->lambda)
                                   : 0;
    }
}

void iterate_complete(iterate *at, iterate *spare, blur_sweeper *pass) {
    job *work = pass->work;
    if (blur_sweeper_run(pass, &at->plan, SWEEP_WEIGHTLESS))
        memcpy(work->sources.potential, at->plan.potential[0],
               (size_t)work->costs.n * sizeof(double));
    complete_targets(at, spare, pass);
    lower_idle(at, work);
}
