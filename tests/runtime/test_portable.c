/* The library on the fallbacks of runtime/system.c. */
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "ibpuot.h"
#include "runtime/system.h"

/* A cloud and a shifted copy of it are the squared shift apart. */
static void a_team_solves_without_linux(void **state) {
    (void)state;
    assert_int_equal(system_core(), -1);
    enum { SIDE = 2000 };
    static double x[SIDE][2], y[SIDE][2];
    for (int k = 0; k < SIDE; k++)
        for (int d = 0; d < 2; d++) {
            x[k][d] = fmod(k * sqrt(2 + d), 1);
            y[k][d] = x[k][d] + 0.5;
        }
    ibpuot_problem problem = ibpuot_problem_init(SIDE, SIDE);
    problem.x.data = x;
    problem.y.data = y;
    problem.dim = 2;
    problem.lambda1 = problem.lambda2 = INFINITY;
    ibpuot_options *options = ibpuot_options_create(NULL);
    ibpuot_options_set(options, IBPUOT_OPTION_THREADS, 2, NULL);
    ibpuot_options_set(options, IBPUOT_OPTION_PARALLEL_ENTRIES, 0, NULL);
    const ibpuot_result *result;
    assert_int_equal(ibpuot_solve(&problem, options, &result, NULL), IBPUOT_OK);
    assert_int_equal(result->status, IBPUOT_CONVERGED);
    assert_true(fabs(result->objective - 0.5) < 1e-9);
    ibpuot_result_destroy(result);
    ibpuot_options_destroy(options);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_team_solves_without_linux)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
