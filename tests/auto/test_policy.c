/* The policy may change the time of a solve, and never its answer. */
#include <stdio.h>

#include "runtime/policy.h"
#include "support.h"

/* Mostly the ends of the range, where a heuristic is off or at its wildest. */
static double random_number(int k, uint64_t *seed) {
    /* Thousands of inner steps would only take time. */
    const int counts_steps = strstr(policy_names[k].name, "_inner") != NULL;
    const double lowest = policy_names[k].lowest;
    const double highest = fmin(policy_names[k].highest, counts_steps ? 20 : 1e9);
    const double least = fmax(lowest, 1e-3 * fmin(highest, 1));
    const double values[] = {lowest, highest, least * pow(highest / least, random_unit(seed))};
    return values[random_below(seed, 3)];
}

/* Changes about this share of the numbers. */
static void draw_policy(ibpuot_options *options, double share, uint64_t seed, char *text,
                        size_t room) {
    char key[128];
    ibpuot_cpu_key(key, sizeof key);
    size_t used = (size_t)snprintf(text, room, "ibpuot-profile 2\ncpu %s\nuse sparse-inner=8", key);
    for (int k = 0; k < POLICY_COUNT; k++)
        if (random_unit(&seed) < share)
            used += (size_t)snprintf(text + used, room - used, " %s=%.6f", policy_names[k].name,
                                     random_number(k, &seed));
    snprintf(text + used, room - used, "\nend\n");
    ibpuot_error error;
    if (ibpuot_options_set_profile(options, text, "random", &error) != IBPUOT_OK)
        fail_msg("%s", error.message);
}

TEST(random_policies_give_the_proved_optimum) {
    char text[64 * POLICY_COUNT];
    ibpuot_solver *solver = ibpuot_solver_create(NULL);
    ibpuot_options *options = options_with(IBPUOT_OPTION_THREADS, 1);
    for (uint64_t seed = 0; seed < 200; seed++) {
        draw_policy(options, seed % 3 ? 0.1 : 1, seed, text, sizeof text);
        test_problem problem = awkward_problem(seed + (seed % 4 < 2 ? 0 : FIRST_MIXED_SEED), 90);
        const char *fault = solve_and_check(solver, &problem, (int)(seed % 2), options);
        if (fault)
            fprintf(stderr, "seed %d: %s %s\n%s", (int)seed, fault, problem.recipe, text);
        assert_no_fault(fault, &problem);
        test_problem_free(&problem);
    }
    ibpuot_options_destroy(options);
    ibpuot_solver_destroy(solver);
}

int run_policy_tests(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(random_policies_give_the_proved_optimum)};
    return cmocka_run_group_tests_name("policy", tests, NULL, NULL);
}
