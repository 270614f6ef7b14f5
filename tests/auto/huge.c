/* Solves one dense problem of more than 2^31 entries, in about 9 GB, and checks its proof. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "awkward.h"

enum { N = 47000, M = 46000, DIM = 3 };

static void fill_cost(float *cost) {
    static double points[N + M][DIM];
    uint64_t seed = 1;
    for (int k = 0; k < (N + M) * DIM; k++)
        points[k / DIM][k % DIM] = random_unit(&seed);
    for (int64_t i = 0; i < N; i++)
        for (int64_t j = 0; j < M; j++) {
            double squares = 0;
            for (int k = 0; k < DIM; k++)
                squares += (points[i][k] - points[N + j][k]) * (points[i][k] - points[N + j][k]);
            cost[i * M + j] = (float)squares;
        }
}

/* The relative gap of the plan and the potentials, or inf if those are not feasible. */
static long double proved_gap(const float *cost, const ibpuot_result *result) {
    static long double marginal[N + M];
    long double primal = 0, dual = 0;
    for (int64_t i = 0; i < N; i++) {
        for (int64_t j = 0; j < M; j++)
            if (!(result->g[j] <= cost[i * M + j] - result->f[i]))
                return INFINITY;
        for (int64_t k = result->plan_start[i]; k < result->plan_start[i + 1]; k++) {
            primal += (long double)result->plan_mass[k] * cost[i * M + result->plan_column[k]];
            marginal[i] += result->plan_mass[k];
            marginal[N + result->plan_column[k]] += result->plan_mass[k];
        }
    }
    for (int k = 0; k < N + M; k++) {
        long double weight = 1.0 / (k < N ? N : M);
        primal += marginal[k] * logl(marginal[k] / weight) - marginal[k] + weight;
        dual -= weight * expm1l(-(k < N ? result->f[k] : result->g[k - N]));
    }
    return (primal - dual) / primal;
}

int main(void) {
    float *cost = malloc(sizeof(float) * N * M);
    if (!cost) {
        fputs("This needs about 9 GB of memory.\n", stderr);
        return 3;
    }
    fill_cost(cost);
    ibpuot_problem problem = ibpuot_problem_init(N, M);
    problem.cost = (ibpuot_array){cost, IBPUOT_F32, 0};
    const ibpuot_result *result;
    ibpuot_error error;
    int is_right = 0;
    if (ibpuot_solve(&problem, NULL, &result, &error) == IBPUOT_OK) {
        long double gap = proved_gap(cost, result);
        printf("%d x %d: %s in %.1f s, %lld entries in the plan, checked gap %.1Le\n", N, M,
               ibpuot_status_name(result->status), result->seconds, (long long)result->nnz, gap);
        is_right = result->status == IBPUOT_CONVERGED && gap <= 1e-9;
    } else {
        puts(error.message);
    }
    ibpuot_result_destroy(result);
    free(cost);
    return !is_right;
}
