/* Moves mass from two sources to three targets, and prints the plan.
 *
 *     cc minimal.c $(pkg-config --cflags --libs ibpuot) && ./a.out */
#include <ibpuot.h>
#include <stdio.h>

int main(void) {
    const double a[2] = {1.0, 2.0};
    const double b[3] = {0.5, 1.0, 1.0};
    const double cost[2][3] = {{0.0, 1.0, 4.0}, {4.0, 1.0, 0.0}};

    ibpuot_problem problem = ibpuot_problem_init(2, 3);
    problem.a.data = a;
    problem.b.data = b;
    problem.cost.data = cost;
    problem.lambda1 = problem.lambda2 = 5; /* the price of missing a and b */

    const ibpuot_result *result;
    ibpuot_error error;
    if (ibpuot_solve(&problem, NULL, &result, &error) != IBPUOT_OK) {
        fprintf(stderr, "%s\n", error.message);
        return 1;
    }

    printf("%s: objective %.6f, gap %.1e\n", ibpuot_status_name(result->status), result->objective,
           result->gap);
    for (int i = 0; i < result->n; i++)
        for (int64_t k = result->plan_start[i]; k < result->plan_start[i + 1]; k++)
            printf("%d -> %d: %.6f\n", i, (int)result->plan_column[k], result->plan_mass[k]);

    int converged = result->status == IBPUOT_CONVERGED;
    ibpuot_result_destroy(result);
    return converged ? 0 : 1;
}
