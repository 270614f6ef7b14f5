/* What the tests of the default method share. */
#ifndef IBPUOT_TESTS_AUTO_SUPPORT_H
#define IBPUOT_TESTS_AUTO_SUPPORT_H

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>

#include "verdict.h"

#define TEST(name) static void name(__attribute__((unused)) void **state)

#define assert_near(value, wanted, tolerance)                                                      \
    do {                                                                                           \
        if (!(fabs((value) - (wanted)) <= (tolerance)))                                            \
            fail_msg("%s is %.17g, not %.17g", #value, (double)(value), (double)(wanted));         \
    } while (0)

static inline void assert_no_fault(const char *fault, const test_problem *problem) {
    if (fault)
        fail_msg("%s (%lld x %lld, lambda %g and %g,%s)", fault, (long long)problem->n,
                 (long long)problem->m, problem->lambda1, problem->lambda2, problem->recipe);
}

/* The caller destroys the result. */
static inline const ibpuot_result *solved(const ibpuot_problem *problem,
                                          const ibpuot_options *options) {
    const ibpuot_result *result = NULL;
    ibpuot_error error;
    if (ibpuot_solve(problem, options, &result, &error) != IBPUOT_OK)
        fail_msg("%s", error.message);
    return result;
}

/* The optimum, with its proof checked. */
static inline double optimum(const test_problem *problem, int by_points) {
    ibpuot_problem view = test_problem_view(problem, by_points);
    const ibpuot_result *result = solved(&view, NULL);
    assert_no_fault(check_optimal(problem, result), problem);
    double objective = result->objective;
    ibpuot_result_destroy(result);
    return objective;
}

static inline ibpuot_options *options_with(ibpuot_option key, double value) {
    ibpuot_options *options = ibpuot_options_create(NULL);
    assert_int_equal(ibpuot_options_set(options, key, value, NULL), IBPUOT_OK);
    return options;
}

/* The small path starts closed, so that small problems can test the general one. */
void open_small_path(int is_open);
/* How often the general path has run since the last call. */
int general_solves(void);

/* Each returns its number of failures. */
int run_property_tests(void);
int run_case_tests(void);
int run_feature_tests(void);
int run_small_tests(void);
int run_stack_tests(void);

#endif
