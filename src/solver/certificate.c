#include "solver/certificate.h"

#include <string.h>

#include "solver/cost/transform.h"
#include "solver/problem.h"
#include "solver/progress.h"

/* How far the optimum moves when this side's weights change in their last bits, and the penalty
 * when its marginals do, which are sums of up to `nodes` entries. Both count only as far as the
 * plan's own costs explain them, so that neither a huge potential nor a huge lambda excuses a gap.
 */
static double sensitivity(const side *points, double nodes, double largest_cost) {
    double total = 0, largest_potential = nodes * largest_cost;
    for (int64_t k = 0; k < points->count; k++) {
        double size = fabs(points->potential[k]);
        total += points->marginal[k] * (size < largest_potential ? size : largest_potential);
    }
    return total + points->mass * points->penalty->rounding(
                                      points, nodes, largest_cost > 0 ? largest_cost : INFINITY);
}

double certificate_dual(const job *work, const double *f, const double *g) {
    const side *sources = &work->sources, *targets = &work->targets;
    double dual = sources->penalty->dual(sources, f) + targets->penalty->dual(targets, g);
    return isnan(dual) ? -INFINITY : dual;
}

double certificate_objective(const job *work, plan_sums plan) {
    const side *sources = &work->sources, *targets = &work->targets;
    return plan.transport_cost + sources->penalty->value(sources, sources->marginal) +
           targets->penalty->value(targets, targets->marginal);
}

bounds certificate_bounds(const job *work, plan_sums plan) {
    const side *sources = &work->sources, *targets = &work->targets;
    bounds proved = {.transport_cost = plan.transport_cost};
    proved.objective = certificate_objective(work, plan);
    proved.lower_bound = certificate_dual(work, sources->potential, targets->potential);
    double nodes = (double)(sources->count + targets->count);
    proved.rounding = 32 * DBL_EPSILON *
                      (plan.absolute_cost + sensitivity(sources, nodes, plan.largest_cost) +
                       sensitivity(targets, nodes, plan.largest_cost));
    return proved;
}

/* Lowers `least`, where it is not -inf, to what is feasible with `given`. */
static void make_feasible(job *work, int which, const double *given, double *least) {
    if (!problem_has_pairs(&work->problem))
        return;
    cost_transform(work, &work->costs, work->settings.threads,
                   (transform){which, given, least, NULL});
    for (int64_t k = 0; k < cost_count(&work->costs, which); k++)
        least[k] = rounded_down(least[k]);
}

/* A side's potentials with -inf for the points that the solve skips, which then bind no other. */
static const double *without_skipped(job *work, int which, const double *potential) {
    const side *points = job_side(work, which);
    for (int64_t k = 0; k < points->count; k++)
        work->some_potentials[k] = side_skips(points, k) ? -INFINITY : potential[k];
    return work->some_potentials;
}

void certificate_best(job *work, int which, const double *given, double *best) {
    given = without_skipped(work, !which, given);
    for (int64_t k = 0; k < cost_count(&work->costs, which); k++)
        best[k] = INFINITY;
    make_feasible(work, which, given, best);
}

void certificate_of_nothing(job *work) {
    for (int s = 0; s < 2; s++)
        for (int64_t k = 0; k < cost_count(&work->costs, s); k++)
            job_side(work, s)->potential[k] = -INFINITY;
}

bounds certificate_of_no_pairs(job *work) {
    for (int s = 0; s < 2; s++) {
        side *points = job_side(work, s);
        for (int64_t k = 0; k < points->count; k++) {
            points->marginal[k] = 0;
            points->potential[k] = side_spare_terms(points).discard_price;
        }
    }
    bounds proved = certificate_bounds(work, (plan_sums){0});
    proved.rounding += 32 * DBL_EPSILON * proved.objective; /* both bounds sum the same terms */
    return proved;
}

static int skips_any(const side *points) {
    for (int64_t k = 0; k < points->count; k++)
        if (side_skips(points, k))
            return 1;
    return 0;
}

/* Lowers the potentials that the method left the skipped points of a side until they are feasible,
 * but not below the price of creating mass: the method has made that feasible. */
static void complete_side(job *work, int which, const double *given, double *completed) {
    const side *points = job_side(work, which);
    const double lowest = -side_spare_terms(points).creation_price;
    for (int64_t k = 0; k < points->count; k++)
        completed[k] = side_skips(points, k) ? points->potential[k] : -INFINITY;
    make_feasible(work, which, given, completed);
    for (int64_t k = 0; k < points->count; k++)
        completed[k] = side_skips(points, k)
                           ? fmax(completed[k], fmin(lowest, points->potential[k]))
                           : points->potential[k];
}

/* Pairs of two skipped points bind neither the optimum nor a gradient, but must be feasible. */
static void complete_skipped_pairs(job *work) {
    side *sources = &work->sources, *targets = &work->targets;
    double *skipped_g = targets->potential; /* the gradients have a copy */
    for (int64_t j = 0; j < targets->count; j++)
        skipped_g[j] = side_skips(targets, j) ? skipped_g[j] : -INFINITY;
    complete_side(work, 0, skipped_g, work->some_potentials);
    memcpy(sources->potential, work->some_potentials, (size_t)sources->count * sizeof(double));
    memcpy(targets->potential, targets->gradient, (size_t)targets->count * sizeof(double));
}

void certificate_complete(job *work) {
    side *sources = &work->sources, *targets = &work->targets;
    const int skips[] = {skips_any(sources), skips_any(targets)};
    progress_set_phase(work, "verify");
    /* The gradients start as the potentials that they are taken from. */
    for (int s = 0; s < 2; s++) {
        side *points = job_side(work, s);
        if (skips[s])
            complete_side(work, s, without_skipped(work, !s, job_side(work, !s)->potential),
                          points->gradient);
        memcpy(skips[s] ? points->potential : points->gradient,
               skips[s] ? points->gradient : points->potential,
               (size_t)points->count * sizeof(double));
    }
    if (skips[0] && skips[1])
        complete_skipped_pairs(work);
    for (int s = 0; s < 2 && !work->skips_gradients; s++)
        job_side(work, s)->penalty->differentiate(job_side(work, s), job_side(work, s)->gradient);
}
