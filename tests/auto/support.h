/* What the tests of the default method share. */
#ifndef IBPUOT_TESTS_AUTO_SUPPORT_H
#define IBPUOT_TESTS_AUTO_SUPPORT_H

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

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

/* The short cuts start closed, so that any problem can test the general path. */
void open_small_path(int is_open);
void open_line(int is_open);
void open_streets(int is_open);
/* How often the general path has run since the last call. */
int general_solves(void);
/* With these choices of a profile, and these threads whatever the problem's size. */
static inline ibpuot_options *steered(const char *choices, int threads) {
    ibpuot_options *options = options_with(IBPUOT_OPTION_THREADS, threads);
    assert_int_equal(ibpuot_options_set(options, IBPUOT_OPTION_PARALLEL_ENTRIES, 0, NULL),
                     IBPUOT_OK);
    assert_true(steer(options, choices));
    return options;
}

static inline int64_t random_below(uint64_t *seed, int64_t limit) {
    return (int64_t)(random_unit(seed) * (double)limit);
}

static inline int by_value(const void *one, const void *other) {
    return (*(const double *)one > *(const double *)other) -
           (*(const double *)one < *(const double *)other);
}

/* For a test that changes the matrix. */
static inline void drop_points(test_problem *problem) {
    free(problem->x);
    free(problem->y);
    problem->x = problem->y = NULL;
}

/* KL, L2 and TV, one of each on the two sides, fixed marginals and partial transport. */
enum { PENALTY_MIXES = 8 };

static inline void give_penalties(test_problem *problem, int mix) {
    enum { KL = IBPUOT_PENALTY_KL, L2 = IBPUOT_PENALTY_L2, TV = IBPUOT_PENALTY_TV, FIXED };
    static const int kinds[PENALTY_MIXES][2] = {{KL, KL}, {L2, L2}, {TV, TV},       {KL, L2},
                                                {L2, TV}, {TV, KL}, {FIXED, FIXED}, {KL, KL}};
    for (int s = 0; s < 2; s++) {
        const int kind = kinds[mix][s];
        const double lambdas[] = {0.5, 0.2 * (double)(s ? problem->m : problem->n), 0.04, INFINITY};
        problem->penalty[s] = (ibpuot_penalty)(kind == FIXED ? KL : kind);
        *(s ? &problem->lambda2 : &problem->lambda1) = lambdas[kind];
    }
    problem->mass = mix == PENALTY_MIXES - 1 ? 0.7 : 0;
}

static inline void assert_refusal(const ibpuot_problem *problem, const ibpuot_options *options,
                                  ibpuot_code code, const char *words) {
    const ibpuot_result *result;
    ibpuot_error error;
    assert_int_equal(ibpuot_solve(problem, options, &result, &error), code);
    assert_null(result);
    if (!strstr(error.message, words))
        fail_msg("\"%s\" does not say \"%s\"", error.message, words);
}

/* Each returns its number of failures. */
int run_order_tests(void);
int run_index_tests(void);
int run_pricing_tests(void);
int run_multigrid_tests(void);
int run_forest_tests(void);
int run_geometry_tests(void);
int run_heuristic_tests(void);
int run_kept_tests(void);
int run_checker_tests(void);
int run_penalty_tests(void);
int run_policy_tests(void);
int run_property_tests(void);
int run_case_tests(void);
int run_feature_tests(void);
int run_last_bit_tests(void);
int run_line_tests(void);
int run_small_tests(void);
int run_stack_tests(void);
int run_street_tests(void);
int run_wide_tests(void);

#endif
