/* Two ways to solve many problems with one solver: a loop in which each solve starts from the last,
 * and a batch of independent problems on all cores.
 *
 *     cc many.c $(pkg-config --cflags --libs ibpuot) && ./a.out */
#include <ibpuot.h>
#include <stdio.h>
#include <stdlib.h>

enum { POINTS = 200, STEPS = 5, LAMBDAS = 6 };

typedef struct clouds {
    double x[POINTS][2], y[POINTS][2];
} clouds;

static void scatter(clouds *points) {
    for (int i = 0; i < POINTS; i++)
        for (int axis = 0; axis < 2; axis++) {
            points->x[i][axis] = rand() / (double)RAND_MAX;
            points->y[i][axis] = rand() / (double)RAND_MAX + 0.5;
        }
}

static ibpuot_problem problem_between(const clouds *points) {
    ibpuot_problem problem = ibpuot_problem_init(POINTS, POINTS);
    problem.x.data = points->x;
    problem.y.data = points->y;
    problem.dim = 2;
    return problem;
}

/* Returns whether the solve converged, and says why if it did not. */
static int converged(const ibpuot_result *result, const ibpuot_error *error) {
    if (result && result->status == IBPUOT_CONVERGED)
        return 1;
    fprintf(stderr, "%s\n", result ? ibpuot_status_name(result->status) : error->message);
    return 0;
}

/* The sources drift toward the targets. After the first solve, nothing is allocated. */
static int follow_drift(ibpuot_solver *solver, clouds *points) {
    ibpuot_problem problem = problem_between(points);
    for (int step = 0; step < STEPS; step++) {
        const ibpuot_result *result; /* the solver owns it; NULL after an error */
        ibpuot_error error;
        ibpuot_solver_solve_next(solver, &problem, NULL, NULL, &result, &error);
        if (!converged(result, &error))
            return 0;
        printf("step %d: objective %.6f\n", step, result->objective);

        for (int i = 0; i < POINTS; i++)
            points->x[i][0] += 0.002;
    }
    return 1;
}

/* The callbacks run on several threads at once, so each index writes only its own entries. */
typedef struct lambda_scan {
    const clouds *points;
    double lambda[LAMBDAS], mass[LAMBDAS];
    int is_solved[LAMBDAS];
} lambda_scan;

static ibpuot_batch_action fetch(void *user, int worker, int64_t index, ibpuot_problem *problem,
                                 const ibpuot_options **options) {
    (void)worker;
    (void)options;
    const lambda_scan *scan = user;
    *problem = problem_between(scan->points);
    problem->lambda1 = problem->lambda2 = scan->lambda[index];
    return IBPUOT_BATCH_CONTINUE;
}

static ibpuot_batch_action deliver(void *user, int worker, int64_t index,
                                   const ibpuot_result *result, const ibpuot_error *error) {
    (void)worker;
    lambda_scan *scan = user;
    scan->is_solved[index] = converged(result, error);
    if (result)
        scan->mass[index] = result->mass;
    return IBPUOT_BATCH_CONTINUE;
}

/* The larger lambda is, the more of the mass is moved. */
static int scan_lambdas(ibpuot_solver *solver, const clouds *points) {
    lambda_scan scan = {.points = points, .lambda = {0.001, 0.01, 0.1, 1, 10, 100}};
    ibpuot_batch batch = {
        .size = sizeof batch, .count = LAMBDAS, .fetch = fetch, .deliver = deliver, .user = &scan};
    ibpuot_error error;
    if (ibpuot_solver_solve_batch(solver, &batch, NULL, &error) != IBPUOT_OK)
        return converged(NULL, &error);
    for (int k = 0; k < LAMBDAS; k++) {
        if (!scan.is_solved[k])
            return 0;
        printf("lambda %g: mass moved %.6f\n", scan.lambda[k], scan.mass[k]);
    }
    return 1;
}

int main(void) {
    clouds points;
    scatter(&points);
    ibpuot_solver *solver = ibpuot_solver_create(NULL);
    if (!solver) {
        fprintf(stderr, "out of memory\n");
        return 1;
    }
    int succeeded = follow_drift(solver, &points) && scan_lambdas(solver, &points);
    ibpuot_solver_destroy(solver);
    return succeeded ? 0 : 1;
}
