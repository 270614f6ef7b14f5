#include "recurrence.h"

typedef long double number;

recipe recipe_for(ibpuot_method method, double beta, int steps) {
    return (recipe){method, steps, 1, {beta}, 0.5, 1, 1, 2.6, IBPUOT_REFERENCE_ONES};
}

static int beta_count(const recipe *how) {
    int count = 1;
    while (count < COUNT(how->betas) && how->betas[count] > 0)
        count++;
    return count;
}

ibpuot_options *recipe_options(const recipe *how) {
    ibpuot_options *options = OPTIONS(
        CHOOSE(METHOD, how->method), CHOOSE(MAX_ITER, how->steps), CHOOSE(TOL, 0),
        CHOOSE(INNER, how->inner), CHOOSE(BETA, how->betas[0]), CHOOSE(EPSILON, how->betas[0]),
        CHOOSE(T, how->t), CHOOSE(SIGMA, how->sigma), CHOOSE(INNER_FACTOR, how->inner_factor),
        CHOOSE(INNER_POWER, how->inner_power), CHOOSE(REFERENCE, how->reference));
    if (beta_count(how) > 1)
        assert_int_equal(ibpuot_options_set_betas(options, how->betas, beta_count(how), NULL), 0);
    return options;
}

/* The log of the sum of exp(terms[k stride] + others[k]); `others` may be NULL. */
static number log_sum(const number *terms, int64_t stride, const number *others, int count) {
    number peak = -INFINITY, total = 0;
    for (int k = 0; k < count; k++)
        peak = fmaxl(peak, terms[k * stride] + (others ? others[k] : 0));
    for (int k = 0; k < count; k++) {
        number relative = terms[k * stride] + (others ? others[k] : 0) - peak;
        total += relative > -50 ? expl(relative) : 0;
    }
    return peak + logl(total);
}

static number log_ratio(double weight, number log_total, number power) {
    return weight == 0 || isinf(log_total) ? -INFINITY : power * (logl(weight) - log_total);
}

typedef struct state {
    const example *data;
    number *plan;
    number gibbs[MOST_PAIRS], z[MOST_PAIRS], u[MOST_POINTS], v[MOST_POINTS];
    number rho, kappa;
} state;

static number row_sum(const state *now, const number *matrix, int64_t i, const number *v) {
    return log_sum(matrix + i * now->data->m, 1, v, now->data->m);
}

static number column_sum(const state *now, const number *matrix, int j, const number *u) {
    return log_sum(matrix + j, now->data->m, u, now->data->n);
}

static void scale(state *now, const number *matrix) {
    for (int i = 0, k = 0; i < now->data->n; i++)
        for (int j = 0; j < now->data->m; j++, k++)
            now->plan[k] = now->u[i] + matrix[k] + now->v[j];
}

static void inner_step(state *now, number beta) {
    const example *data = now->data;
    for (int i = 0; i < data->n; i++)
        now->u[i] = log_ratio(data->a[i], row_sum(now, now->gibbs, i, now->v),
                              1 / (1 + beta / data->lambda1));
    for (int j = 0; j < data->m; j++)
        now->v[j] = log_ratio(data->b[j], column_sum(now, now->gibbs, j, now->u),
                              1 / (1 + beta / data->lambda2));
    scale(now, now->gibbs);
}

static number divergence(number log_x, double weight, number potential, double lambda) {
    if (isinf(potential))
        return 0;
    number log_y = logl(weight) - potential / lambda;
    return lambda * (expl(log_x) * (log_x - log_y - 1) + expl(log_y));
}

static number nu(const state *now, number beta) {
    const example *data = now->data;
    number total = 0;
    for (int i = 0; i < data->n; i++)
        total += divergence(row_sum(now, now->plan, i, NULL), data->a[i], beta * now->u[i],
                            data->lambda1);
    for (int j = 0; j < data->m; j++)
        total += divergence(column_sum(now, now->plan, j, NULL), data->b[j], beta * now->v[j],
                            data->lambda2);
    return total;
}

static void proximal_step(state *now, const recipe *how, number beta, int step) {
    for (int k = 0; k < now->data->n * now->data->m; k++)
        now->gibbs[k] = now->plan[k] - now->data->cost[k] / beta;
    for (int done = 0; done < how->inner || done == 0; done++)
        inner_step(now, beta);
    while (how->inner == IBPUOT_INNER_AUTO &&
           nu(now, beta) > how->inner_factor * beta / powl(step + 1, how->inner_power))
        inner_step(now, beta);
}

static void accelerated_step(state *now, const recipe *how, number beta, int step) {
    const example *data = now->data;
    number low = 0, high = 1, theta = 0;
    for (int round = 0; round < 80; round++) {
        theta = (low + high) / 2;
        if (now->kappa * beta * powl(theta, 1 + how->t) > how->sigma * now->rho * (1 - theta))
            high = theta;
        else
            low = theta;
    }
    number log_theta = logl(theta), log_rest = logl(1 - theta);
    for (int k = 0; k < data->n * data->m; k++)
        now->plan[k] =
            log_sum((number[]){log_theta + now->z[k], log_rest + now->plan[k]}, 1, NULL, 2);
    proximal_step(now, how, beta, step);
    number damping = now->kappa * powl(theta, how->t);
    for (int i = 0, k = 0; i < data->n; i++)
        for (int j = 0; j < data->m; j++, k++)
            now->z[k] += (now->u[i] + now->v[j] - data->cost[k] / beta) / damping;
    now->rho *= 1 - theta;
    now->kappa *= damping < 0.125 ? 2 : 1;
}

static void mm_step(state *now) {
    const example *data = now->data;
    number s = (number)data->lambda1 + data->lambda2;
    for (int i = 0; i < data->n; i++)
        now->u[i] = log_ratio(data->a[i], row_sum(now, now->plan, i, NULL), data->lambda1 / s);
    for (int j = 0; j < data->m; j++)
        now->v[j] = log_ratio(data->b[j], column_sum(now, now->plan, j, NULL), data->lambda2 / s);
    for (int k = 0; k < data->n * data->m; k++)
        now->gibbs[k] = now->plan[k] - data->cost[k] / s;
    scale(now, now->gibbs);
}

void recurrence(const example *data, const recipe *how, long double *log_plan) {
    static state now;
    now = (state){.data = data, .plan = log_plan, .rho = 1, .kappa = 1};
    int is_product =
        how->method == IBPUOT_METHOD_MM ||
        (how->method == IBPUOT_METHOD_SCALING && how->reference == IBPUOT_REFERENCE_PRODUCT);
    for (int i = 0, k = 0; i < data->n; i++)
        for (int j = 0; j < data->m; j++, k++) {
            log_plan[k] = is_product ? logl(data->a[i]) + logl(data->b[j]) : 0;
            now.gibbs[k] = log_plan[k] - data->cost[k] / (number)how->betas[0];
        }
    for (int step = 0; step < how->steps; step++) {
        number beta = how->betas[step < beta_count(how) ? step : beta_count(how) - 1];
        if (how->method == IBPUOT_METHOD_IBPUOT)
            proximal_step(&now, how, beta, step);
        else if (how->method == IBPUOT_METHOD_AIBPUOT)
            accelerated_step(&now, how, beta, step);
        else if (how->method == IBPUOT_METHOD_SCALING)
            inner_step(&now, beta);
        else
            mm_step(&now);
    }
}
