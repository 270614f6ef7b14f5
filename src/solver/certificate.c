#include "solver/certificate.h"

#include <string.h>

#include "solver/problem.h"
#include "solver/sum.h"

/* x log(x/y) - x + y. Near x = y its terms cancel, and a large lambda would magnify the error. */
static double divergence(double x, double y) {
    if (x == 0)
        return y;
    double d = (x - y) / y;
    if (fabs(d) < 0.01) {
        static const double series[] = {1. / 2,  -1. / 6,  1. / 12, -1. / 20,
                                        1. / 30, -1. / 42, 1. / 56, -1. / 72};
        double value = 0;
        for (int k = 7; k >= 0; k--)
            value = value * d + series[k];
        return y * d * d * value;
    }
    if (fabs(d) < 0.5)
        return x * log1p(d) - (x - y);
    return x * (isnormal(x / y) ? log(x / y) : log(x) - log(y)) - (x - y);
}

double certificate_penalty(const side *points, const double *marginal) {
    sum total = {0};
    if (isinf(points->lambda)) {
        for (int64_t k = 0; k < points->count; k++)
            sum_add(&total, fabs(marginal[k] - points->weight[k]));
        return sum_value(total) <= MARGINAL_TOLERANCE * points->mass ? 0 : INFINITY;
    }
    for (int64_t k = 0; k < points->count; k++)
        sum_add(&total, divergence(marginal[k], points->weight[k]));
    return points->lambda * sum_value(total);
}

/* The derivative of the optimum by a point's weight. */
static double weight_gradient(double potential, double lambda) {
    return isinf(lambda) ? potential : -lambda * expm1(-potential / lambda);
}

double certificate_dual_term(const side *points, const double *potential) {
    sum total = {0};
    for (int64_t k = 0; k < points->count; k++)
        if (points->weight[k] > 0)
            sum_add(&total, rounded_down(points->weight[k] *
                                         weight_gradient(potential[k], points->lambda)));
    return sum_value(total);
}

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
    double price = isinf(points->lambda) ? 0 : DBL_EPSILON * nodes * nodes * points->lambda;
    return total + points->mass * (largest_cost > 0 ? fmin(price, largest_cost) : price);
}

bounds certificate_bounds(const job *work, plan_sums plan) {
    const side *sources = &work->sources, *targets = &work->targets;
    bounds proved = {.transport_cost = plan.transport_cost};
    proved.objective = plan.transport_cost + certificate_penalty(sources, sources->marginal) +
                       certificate_penalty(targets, targets->marginal);
    proved.lower_bound = certificate_dual_term(sources, sources->potential) +
                         certificate_dual_term(targets, targets->potential);
    if (isnan(proved.lower_bound))
        proved.lower_bound = -INFINITY;
    double nodes = (double)(sources->count + targets->count);
    proved.rounding = 32 * DBL_EPSILON *
                      (plan.absolute_cost + sensitivity(sources, nodes, plan.largest_cost) +
                       sensitivity(targets, nodes, plan.largest_cost));
    return proved;
}

double bounds_gap(bounds proved) {
    if (isinf(proved.objective))
        return INFINITY;
    double difference = proved.objective - proved.lower_bound;
    return difference <= 0 ? 0 : difference / fabs(proved.objective);
}

int bounds_converged(bounds proved, double tol) {
    double difference = proved.objective - proved.lower_bound;
    return isfinite(difference) &&
           (difference <= tol * fabs(proved.objective) || difference <= proved.rounding);
}

typedef struct transform_pass {
    const job *work;
    const double *given;
    double *best;
} transform_pass;

static void transform_row(void *context, int64_t i, const double *row, int rank) {
    (void)rank;
    const transform_pass *pass = context;
    const cost *costs = &pass->work->costs;
    pass->best[i] = rounded_down(costs->kernels->least_difference(row, pass->given, costs->m));
}

/* g with -inf for the targets of weight 0, which then bind no source. */
static const double *without_weightless(const job *work, const double *g) {
    for (int64_t j = 0; j < work->targets.count; j++)
        work->column_buffers[j] = work->targets.weight[j] > 0 ? g[j] : -INFINITY;
    return work->column_buffers;
}

void certificate_best_f(const job *work, const double *g, double *f) {
    transform_pass pass = {work, without_weightless(work, g), f};
    cost_visit_rows(&work->costs, work->settings.threads, work->row_buffers, transform_row, &pass);
}

static double *column_minima(const job *work, int rank) {
    return work->column_buffers + rank * cost_padded(work->costs.m);
}

static void lower_columns(void *context, int64_t i, const double *row, int rank) {
    const transform_pass *pass = context;
    const job *work = pass->work;
    if (work->sources.weight[i] > 0)
        work->costs.kernels->lower_to_difference(row, pass->given[i], work->costs.m,
                                                 column_minima(work, rank));
}

void certificate_best_g(const job *work, const double *f, double *g) {
    int threads = work->settings.threads;
    for (int64_t k = 0; k < threads * cost_padded(work->costs.m); k++)
        work->column_buffers[k] = INFINITY;
    transform_pass pass = {work, f, NULL};
    cost_visit_rows(&work->costs, threads, work->row_buffers, lower_columns, &pass);
    for (int64_t j = 0; j < work->costs.m; j++) {
        double least = INFINITY;
        for (int rank = 0; rank < threads; rank++)
            least = fmin(least, column_minima(work, rank)[j]);
        g[j] = rounded_down(least);
    }
}

static int has_weightless(const side *points) {
    for (int64_t k = 0; k < points->count; k++)
        if (points->weight[k] == 0)
            return 1;
    return 0;
}

/* Pairs of two weightless points bind neither the optimum nor a gradient, but must be feasible. */
static void complete_source(void *context, int64_t i, const double *row, int rank) {
    (void)rank;
    const transform_pass *pass = context;
    const job *work = pass->work;
    if (work->sources.weight[i] > 0)
        return;
    const cost_kernels *scan = work->costs.kernels;
    work->sources.gradient[i] = scan->least_difference(row, pass->given, work->costs.m);
    work->sources.potential[i] =
        rounded_down(scan->least_difference(row, work->targets.potential, work->costs.m));
}

void certificate_complete(job *work) {
    side *sources = &work->sources, *targets = &work->targets;
    if (has_weightless(targets)) {
        certificate_best_g(work, sources->potential, targets->gradient);
        for (int64_t j = 0; j < targets->count; j++)
            if (targets->weight[j] == 0)
                targets->potential[j] = targets->gradient[j];
    }
    /* The gradients start as the potentials that they are taken from. */
    memcpy(targets->gradient, targets->potential, (size_t)targets->count * sizeof(double));
    memcpy(sources->gradient, sources->potential, (size_t)sources->count * sizeof(double));
    if (has_weightless(sources)) {
        transform_pass pass = {work, without_weightless(work, targets->potential), NULL};
        cost_visit_rows(&work->costs, work->settings.threads, work->row_buffers, complete_source,
                        &pass);
    }
    side *sides[] = {sources, targets};
    for (int s = 0; s < 2; s++)
        for (int64_t k = 0; k < sides[s]->count; k++)
            sides[s]->gradient[k] = weight_gradient(sides[s]->gradient[k], sides[s]->lambda);
}
